"""A scenario in the form that the simulator's kernels read.

Damage is a share of a unit's life, so that 1 is failed. Times are in the scenario's time unit.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import gammaincc

from engine.model.curves import scaled
from engine.model.demand import bands_of, main_band
from engine.model.estimation import life_spread
from engine.model.loads import full_energy, full_running_cost
from engine.model.monitoring import alarm_share, reading_cost_rate, uses_readings
from engine.model.seasons import seasons_of, stage_counts
from engine.model.shutdowns import shutdown_stages, shutdown_times
from engine.model.visits import jobs_take_time, most_renewals
from engine.model.wear import share_of, wear_of
from engine.numerics.arrays import Floats
from engine.numerics.draws import gamma_table
from engine.scenario import LoadedGroup, MonitoredScenario, per_group
from engine.strategies import Strategy

# A NumPy structured array, or one record of it, whose fields read as attributes.
Records = Any

TAIL_NODES = 256
# Two dates are the same if they are less than this share of a period apart.
SAME_DATE = 1e-5
# A reading that was typed as the level itself has reached it, whatever the rounding.
REACHED = 1 - 1e-12
# The curves in `PlantModel.curves`.
WEAR_CURVE, RUNNING_CURVE = range(2)

# A policy from tables orders a spare at this share of a life, until a level has been searched.
_USUAL_ORDER_SHARE = 0.5
# Standard gamma draws below this make up less than 0.01% of the variance of wear.
_SMALL_DRAW = 0.01

_GIVEN = (
    *("capacity", "min_load", "no_load_share", "running_exponent", "worn_running_factor"),
    *("preventive_cost", "corrective_cost", "preventive_time", "corrective_time"),
    *("minor_repair_cost", "minor_repair_time"),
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
    floats=(
        *_GIVEN,
        # Per time unit, at full load and when new.
        "running_cost energy",
        "idle full exponent shape sudden_rate minor_rate",
        # The step of `PlantModel.tails`, the unit's weight in the control variates, and the
        # chance that a period's draw is not small.
        "tail_step weight large_draw",
        # As in `engine.model.estimation`, with readings scaled to rise from 0 to 1.
        "growth log_growth noise_sd offset_sd pace_sd",
        # The shares from which the unit is past its alarm, and from which its spare is ordered.
        "alarm order_at",
    ),
    # `by_size` of the nth record is the number of the nth largest unit.
    integers=("group by_size wear_points running_points",),
    flags=("clocked",),
)
# `spares` is -1 if one is always at hand.
_GROUP = record_type(("lead_time holding_cost",), ("first count spares",))
_SEASON = record_type(("length target fixed per_unit bonus running_factor",))
_BAND = record_type(("share factor running_factor",))


class Schedule(NamedTuple):
    """What a rule does by the clock. Steps are shortened to end on these times."""

    # All units are renewed at `block_start` plus every `block_length`.
    block_length: float = math.inf
    block_start: float = 0.0
    # A visit is called so as to arrive when a unit is this old.
    overhaul_age: float = math.inf
    counts_running: bool = False


class Tilt(NamedTuple):
    """How `pieces.tilting` seeks out rare shortages. With a `life` of 0 it does not."""

    # The usual time between a unit's renewals, and about how long a failure keeps it down.
    life: float = 0.0
    outage: float = 0.0
    # An excursion runs for `lead` and then counts for a `life`. The next starts `gap` after it did.
    lead: float = 0.0
    gap: float = 0.0
    # By the number of units that are down: each other unit's rate of failing outright.
    failure_rates: Floats = np.zeros(0)


class PlantModel(NamedTuple):
    """What really happens, whatever the policy believes."""

    units: Records
    groups: Records
    seasons: Records
    bands: Records
    # [group, curve, load or value, point]
    curves: Floats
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
    # On the seasons' clock; infinite if there are no shutdowns.
    shutdown_every: float
    shutdown_first: float
    # The factor of the highest band, and what readings cost per time unit.
    peak_factor: float
    reading_rate: float
    most_renewals: int
    at_once: int
    main_band: int
    reserve: int
    # Policies see the mean of so many readings; with 0, the filtered estimate.
    average_of: int
    may_cancel: bool
    jobs_take_time: bool
    unlike_minimums: bool
    has_alarms: bool
    has_spares: bool
    has_minor_repairs: bool
    # What policies see is not the true damage.
    is_hidden: bool
    # The seasons move in stages of one period, by chance, as they do on a grid.
    staged: bool
    # A step meets one band, by chance, and all lives of a group are alike.
    on_grid: bool
    tilt: Tilt = Tilt()


def build_plant(
    scenario: MonitoredScenario,
    period: float,
    schedule: Schedule | None = None,
    staged: bool = False,
    on_grid: bool = False,
) -> PlantModel:
    """The plant as a policy from tables works in it; `with_settings` adapts it to another.

    A `period` that is longer than the scenario's own stands for several readings a step.
    """
    visits, read_every = scenario.maintenance, scenario.grid.period or period
    staged = staged and bool(scenario.seasons or scenario.shutdowns)
    per_kind = np.concatenate([_unit(scenario, own, on_grid) for own in scenario.units])
    per_kind["group"] = range(len(per_kind))
    per_kind["noise_sd"] *= math.sqrt(min(read_every / period, 1.0))
    shapes = period * per_kind["shape"]
    per_kind["tail_step"] = (shapes + 5 * np.sqrt(shapes) + 8) / TAIL_NODES
    per_kind["large_draw"] = gammaincc(shapes, _SMALL_DRAW)
    groups = _groups(scenario)
    units = np.repeat(per_kind, groups["count"]).view(_UNIT)
    units["by_size"] = np.argsort(-units["capacity"], kind="stable")
    bands = np.array([band[1:] for band in bands_of(scenario)], _BAND)
    every, first = shutdown_times(scenario)
    stages, shutdown_stage = shutdown_stages(scenario, period)
    if staged and shutdown_stage is not None:
        every, first = stages * period, shutdown_stage * period
    plant = PlantModel(
        units,
        groups,
        _seasons(scenario, period, staged),
        bands,
        _curves(scenario),
        gammaincc(shapes[:, None], per_kind["tail_step"][:, None] * np.arange(TAIL_NODES)),
        np.array([gamma_table(shape) for shape in shapes.tolist()]),
        Schedule(),
        period=float(period),
        notice=float(visits.planning_time),
        emergency_time=math.inf if visits.emergency_time is None else float(visits.emergency_time),
        setup_cost=float(visits.setup_cost),
        surcharge=float(visits.emergency_surcharge),
        shutdown_every=float(every),
        shutdown_first=float(first),
        peak_factor=float(bands["factor"].max()),
        reading_rate=float(reading_cost_rate(scenario, read_every)),
        most_renewals=most_renewals(scenario),
        at_once=visits.units_at_once,
        main_band=main_band(scenario),
        reserve=scenario.contract.running_reserve,
        average_of=0,
        may_cancel=visits.may_cancel,
        jobs_take_time=jobs_take_time(scenario),
        unlike_minimums=bool(np.ptp(units["min_load"])),
        has_alarms=bool(np.isfinite(units["alarm"]).any()),
        has_spares=bool((groups["spares"] >= 0).any()),
        has_minor_repairs=bool(units["minor_rate"].any()),
        is_hidden=bool(units["noise_sd"].any() or units["offset_sd"].any()),
        staged=staged,
        on_grid=on_grid,
    )
    return with_schedule(plant, schedule or Schedule())


def with_schedule(plant: PlantModel, schedule: Schedule) -> PlantModel:
    # A whole number in place of a float would make Numba compile the kernels anew.
    length, start, age, running = schedule
    return plant._replace(schedule=Schedule(float(length), float(start), float(age), bool(running)))


def with_settings(
    plant: PlantModel, scenario: MonitoredScenario, strategy: Strategy, settings: Mapping[str, Any]
) -> PlantModel:
    """A plant from `build_plant`, read and supplied as a strategy with these settings has it."""
    watches = not strategy.is_simple or strategy.maintenance == "threshold"
    heeds_alarms = strategy.maintenance != "block"
    reads = uses_readings(scenario, strategy)
    average_of = int(settings.get("average_of") or strategy.maintenance != "optimal")
    units = plant.units
    if plant.has_spares:
        units, level = units.copy(), settings.get("order_level")
        if level is not None or not watches:
            units["order_at"] = 1.0 if level is None else unit_shares(scenario, level)
        units["order_at"] = np.minimum(units["order_at"], units["alarm"] if heeds_alarms else 1.0)
    return plant._replace(
        units=units,
        reading_rate=plant.reading_rate * reads,
        average_of=average_of,
        is_hidden=reads and (plant.is_hidden or average_of > 1),
    )


def unit_shares(scenario: MonitoredScenario, readings: Any) -> Floats:
    """Per unit: the share from which it has reached a level, given for all groups or for each."""
    given = per_group(tuple(readings) if isinstance(readings, list) else readings, scenario)
    shares = [share_of(group, at) for group, at in zip(scenario.units, given, strict=True)]
    return np.repeat(shares, [group.count for group in scenario.units]) * REACHED


def _unit(scenario: MonitoredScenario, group: LoadedGroup, on_grid: bool) -> Records:
    wear, spread, unit = wear_of(group), life_spread(group), np.zeros(1, _UNIT)
    alarm = alarm_share(scenario, group)
    fields = {name: getattr(group, name) for name in _GIVEN} | {
        "running_cost": full_running_cost(scenario, group),
        "energy": full_energy(scenario, group),
        "idle": wear.idle / wear.span,
        "full": wear.full / wear.span,
        "exponent": wear.exponent,
        "shape": wear.shape if on_grid else spread.shape,
        "clocked": wear.clocked,
        "sudden_rate": wear.sudden_rate,
        "minor_rate": 1 / (group.minor_repair_every or math.inf),
        "weight": group.corrective_cost + scenario.maintenance.setup_cost + 1e-12,
        "growth": group.acceleration - 1,
        "log_growth": math.log(group.acceleration),
        "noise_sd": group.reading_sd / wear.span,
        "offset_sd": 0.0 if on_grid else group.new_level_sd / wear.span,
        "pace_sd": 0.0 if on_grid else spread.pace_sd,
        "alarm": alarm if group.alarm_level is None else alarm * REACHED,
        "order_at": min(_USUAL_ORDER_SHARE, alarm * REACHED),
        "wear_points": len(group.wear_curve or ()),
        "running_points": len(group.running_curve or ()),
    }
    for name, value in fields.items():
        unit[name] = value
    return unit


def _groups(scenario: MonitoredScenario) -> Records:
    firsts = np.cumsum([0, *(group.count for group in scenario.units)])
    rows = [
        (own.spare_lead_time, own.spare_holding_cost, first, own.count, spares)
        for own, first in zip(scenario.units, firsts, strict=False)
        for spares in [-1 if own.spares is None else own.spares]
    ]
    return np.array(rows, _GROUP)


def _seasons(scenario: MonitoredScenario, period: float, staged: bool) -> Records:
    counts, rows = stage_counts(scenario, period), []
    for count, (_, length, terms, factor) in zip(counts, seasons_of(scenario), strict=True):
        prices = (terms.shortage_fixed, terms.shortage_per_unit, terms.surplus_bonus, factor)
        lasts = count * period if staged and scenario.seasons else length
        rows.append((lasts, terms.target, *prices))
    return np.array(rows, _SEASON)


def _curves(scenario: MonitoredScenario) -> Floats:
    given = [(scaled(own.wear_curve), scaled(own.running_curve)) for own in scenario.units]
    curves = np.zeros((len(given), 2, 2, max(len(own or ()) for pair in given for own in pair)))
    for group, kind in np.ndindex(len(given), 2):
        if points := given[group][kind]:
            curves[group, kind, :, : len(points)] = np.transpose(points)
    return curves
