"""The loads that a unit may carry, and what running at them costs."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from engine.model.curves import curve_at
from engine.numerics.arrays import Floats
from engine.scenario import LoadedGroup, MonitoredScenario
from engine.scenario.time_units import days_in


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


def running_shape(unit: LoadedGroup, loads: ArrayLike) -> Floats:
    """A new unit's running cost and power at each load, as a multiple of that at full load."""
    if unit.running_curve:
        return np.where(np.asarray(loads) > 0, curve_at(unit.running_curve, loads), 0.0)
    terms = (1.0, unit.no_load_share, unit.running_exponent)
    return np.asarray(np.vectorize(running_rate, otypes=[np.float64])(loads, *terms))


def full_running_cost(scenario: MonitoredScenario, unit: LoadedGroup) -> float:
    """What a new unit costs to run at full load per time unit, with its power."""
    return unit.running_cost + full_energy(scenario, unit) * scenario.energy.price


def full_energy(scenario: MonitoredScenario, unit: LoadedGroup) -> float:
    """The kWh that a new unit uses at full load per time unit."""
    return unit.power * 24 * (days_in(scenario.time_unit) or 0.0) if unit.power else 0.0


def running_cost(scenario: MonitoredScenario, unit: LoadedGroup, loads: ArrayLike) -> Floats:
    """What a new unit costs to run at each load, before the factors of a season and a band."""
    return full_running_cost(scenario, unit) * running_shape(unit, loads)


def worn_factor(share: float, at_failure: float) -> float:
    """What wear multiplies the running cost and the energy by. Kernels compile this."""
    return 1 + (at_failure - 1) * share


def shared_loads(target: float, units: Sequence[LoadedGroup]) -> list[float]:
    """The running `units` at the least common load that meets the target, or at their minimums."""
    common = shared_load(target, sum(unit.capacity for unit in units), 0.0)
    # Units that are held up by their minimum leave less for the others, which may hold up more.
    for _ in range(len({unit.min_load for unit in units}) - 1):
        held = sum(unit.capacity * unit.min_load for unit in units if unit.min_load > common)
        free = sum(unit.capacity for unit in units if unit.min_load <= common)
        common = min(shared_load(target - held, free, 0.0), common)
    return [max(common, unit.min_load) if target > 0 else 0.0 for unit in units]


def secure_capacity(capacities: Iterable[float], reserve: int) -> float:
    """What running units can still give when the `reserve` largest of them trip."""
    return sum(sorted(capacities, reverse=True)[reserve:])


def load_choices(unit: LoadedGroup, load_steps: int) -> Floats:
    """What the optimal load rule offers, rising: off, the least load, and the steps above it."""
    steps = np.arange(load_steps + 1) / load_steps
    return np.unique([0.0, unit.min_load, *steps[steps > unit.min_load + 1e-12]])


def total_capacity(scenario: MonitoredScenario) -> float:
    return sum(group.count * group.capacity for group in scenario.units)


def usual_load(scenario: MonitoredScenario) -> float:
    """The equal load while every unit works, at the contract's own target."""
    return shared_load(scenario.contract.target, total_capacity(scenario), 0.0)
