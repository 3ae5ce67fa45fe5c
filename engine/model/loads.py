"""The loads that a unit may carry, and what running at them costs."""

import numpy as np
from numpy.typing import ArrayLike

from engine.numerics.arrays import Floats
from engine.scenario import LoadedGroup, MonitoredScenario


def shared_load(target: float, running_capacity: float, min_load: float) -> float:
    """One unit's load when units of this total capacity share the target equally."""
    if target <= 0 or running_capacity <= 0:
        return 0.0
    return max(min(1.0, target / running_capacity), min_load)


def running_rate(load: float, full_cost: float, no_load_share: float, exponent: float) -> float:
    """What a unit costs to run, per time unit. Kernels compile this and `shared_load`."""
    if load <= 0 or full_cost == 0:
        return 0.0
    return float(full_cost * (no_load_share + (1 - no_load_share) * load**exponent))


def running_cost(unit: LoadedGroup, loads: ArrayLike) -> Floats:
    """`running_rate` at each load, before a season's factor."""
    terms = (unit.running_cost, unit.no_load_share, unit.running_exponent)
    return np.asarray(np.vectorize(running_rate, otypes=[np.float64])(loads, *terms))


def load_choices(unit: LoadedGroup, load_steps: int) -> Floats:
    """What the optimal load rule offers, rising: off, the least load, and the steps above it."""
    steps = np.arange(load_steps + 1) / load_steps
    return np.unique([0.0, unit.min_load, *steps[steps > unit.min_load + 1e-12]])


def total_capacity(scenario: MonitoredScenario) -> float:
    return sum(group.count * group.capacity for group in scenario.units)


def usual_load(scenario: MonitoredScenario) -> float:
    """The equal load while every unit works, at the contract's own target."""
    return shared_load(scenario.contract.target, total_capacity(scenario), 0.0)
