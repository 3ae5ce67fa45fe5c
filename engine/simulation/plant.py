"""A scenario in the form that the simulator's kernels read.

Damage is a share of a unit's life, so that 1 is failed. Times are in the scenario's time unit.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import gammaincc

from engine.model.seasons import seasons_of, stage_counts
from engine.model.visits import jobs_take_time, most_renewals
from engine.model.wear import wear_of
from engine.numerics.arrays import Floats
from engine.numerics.draws import gamma_table
from engine.scenario import MonitoredScenario

# A NumPy structured array, or one record of it, whose fields read as attributes.
Records = Any

TAIL_NODES = 256

_GIVEN = (
    *("capacity", "min_load", "running_cost", "no_load_share", "running_exponent"),
    *("preventive_cost", "corrective_cost", "preventive_time", "corrective_time"),
)


def record_type(
    floats: Sequence[str],
    integers: Sequence[str] = (),
    flags: Sequence[str] = (),
    indices: Sequence[str] = (),
) -> np.dtype[Any]:
    """Each string names some fields. Kernels index faster by `indices`, which are unsigned."""
    kinds = ((floats, "f8"), (integers, "i8"), (indices, "u4"), (flags, "?"))
    fields = [(name, kind) for names, kind in kinds for name in " ".join(names).split()]
    return np.dtype((np.record, np.dtype(fields, align=True)))


_UNIT = record_type(
    floats=(*_GIVEN, "idle full exponent shape sudden_rate tail_step weight"),
    integers=("group",),
    flags=("clocked",),
)
_SEASON = record_type(("length target fixed per_unit bonus running_factor",))


class Schedule(NamedTuple):
    """What a rule does by the clock. Steps are shortened to end on these times."""

    # All units are renewed at `block_start` plus every `block_length`.
    block_length: float = math.inf
    block_start: float = 0.0
    # A visit is called so as to arrive when a unit is this old.
    overhaul_age: float = math.inf
    counts_running: bool = False


class PlantModel(NamedTuple):
    """What really happens, whatever the policy believes."""

    units: Records
    seasons: Records
    # [group, i]: the chance that a period's standard gamma draw is above i times `tail_step`.
    tails: Floats
    # Per group: `gamma_table` for that draw.
    quantiles: Floats
    schedule: Schedule
    period: float
    notice: float
    # Infinite if a visit cannot be hurried.
    emergency_time: float
    setup_cost: float
    surcharge: float
    most_renewals: int
    at_once: int
    may_cancel: bool
    jobs_take_time: bool
    # The seasons move in stages of one period, by chance, as they do on a grid.
    staged: bool


def build_plant(
    scenario: MonitoredScenario,
    period: float,
    schedule: Schedule | None = None,
    staged: bool = False,
) -> PlantModel:
    units = np.zeros(len(scenario.each_unit), _UNIT)
    units["group"] = [number for number, own in enumerate(scenario.units) for _ in range(own.count)]
    for name in _GIVEN:
        units[name] = [getattr(unit, name) for unit in scenario.each_unit]
    wears = [wear_of(unit) for unit in scenario.each_unit]
    for name in ("idle", "full"):
        units[name] = [getattr(wear, name) / wear.span for wear in wears]
    for name in ("exponent", "shape", "sudden_rate", "clocked"):
        units[name] = [getattr(wear, name) for wear in wears]
    units["weight"] = units["corrective_cost"] + scenario.maintenance.setup_cost + 1e-12
    shapes = period * np.array([[wear_of(group).shape] for group in scenario.units])
    tail_steps = (shapes + 5 * np.sqrt(shapes) + 8) / TAIL_NODES
    units["tail_step"] = tail_steps[units["group"], 0]

    terms, counts = seasons_of(scenario), stage_counts(scenario, period)
    seasons = np.zeros(len(terms), _SEASON)
    for number, (_, length, contract, factor) in enumerate(terms):
        seasons[number] = (
            counts[number] * period if staged and scenario.seasons else length,
            *(contract.target, contract.shortage_fixed, contract.shortage_per_unit),
            *(contract.surplus_bonus, factor),
        )
    visits, clock = scenario.maintenance, schedule or Schedule()
    return PlantModel(
        units,
        seasons,
        gammaincc(shapes, tail_steps * np.arange(TAIL_NODES)),
        np.array([gamma_table(float(shape)) for shape in shapes[:, 0]]),
        Schedule(
            float(clock.block_length),
            float(clock.block_start),
            float(clock.overhaul_age),
            bool(clock.counts_running),
        ),
        float(period),
        float(visits.planning_time),
        math.inf if visits.emergency_time is None else float(visits.emergency_time),
        float(visits.setup_cost),
        float(visits.emergency_surcharge),
        most_renewals(scenario),
        visits.units_at_once,
        visits.may_cancel,
        jobs_take_time(scenario),
        staged and bool(scenario.seasons),
    )
