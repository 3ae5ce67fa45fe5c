"""A scenario, and where a simulation of it stands, in the form that the kernels read.

Damage is a share of a unit's life, so that 1 is failed. Times are in the scenario's time unit.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaincc

from engine.model.seasons import seasons_of, stage_counts
from engine.model.visits import jobs_take_time, most_renewals
from engine.model.wear import wear_of
from engine.numerics.arrays import Floats
from engine.numerics.draws import gamma_table
from engine.scenario import MonitoredScenario

# A NumPy record array, whose fields read as attributes both here and in kernels.
Records = Any

# The phases of `engine.model.visits`. ON_SITE lasts no time: the crew chooses its next job.
FREE, BOOKED, HURRIED, ON_SITE, WORKING, LEFT = range(6)

# The places in a tally. The first are the parts of the cost, as `COST_PARTS` names them.
COST_PARTS = ("setup", "emergency", "preventive", "corrective", "running", "shortage", "bonus")
SETUP, EMERGENCY, PREVENTIVE, CORRECTIVE, RUNNING, SHORTAGE, BONUS = range(7)
TIME, STEPS, SQUARES, OUTPUT, SHORT_TIME, SHORT_SPELLS = range(7, 13)
VISITS, HURRIES, RENEWALS, FAILURES = range(13, 17)
SCRATCH = 257
# With SQUARES, for the spread of cost: the sums of cost × length and of length² over the steps.
COST_TIMES, SQUARED_TIMES = range(17, 19)
# `TIME`, in periods.
PERIODS = 19
# Sums with a mean of exactly 0 that tell how unlucky a run was: in its wear, in sudden failures,
# and in passing failure and marks just short of it. `costing.py` takes out their effect.
EXCESS_WEAR, EXCESS_SUDDEN, EXCESS_PASSES = range(20, 23)
MARKS, MARK_GAP = 3, 0.15
TALLIES = EXCESS_PASSES + MARKS
TAIL_NODES = 256

_GIVEN = (
    *("capacity", "min_load", "running_cost", "no_load_share", "running_exponent"),
    *("preventive_cost", "corrective_cost", "preventive_time", "corrective_time"),
)


def _fields(floats: str, integers: str = "", flags: str = "", places: str = "") -> np.dtype[Any]:
    # Kernels index faster by `places`, which cannot be negative.
    kinds = ((floats, np.float64), (integers, np.int64), (places, np.uint32), (flags, np.bool_))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


_UNIT = _fields(
    " ".join(_GIVEN) + " idle full exponent shape sudden_rate tail_step weight", "group", "clocked"
)
_SEASON = _fields("length target fixed per_unit bonus running_factor")

_UNIT_STATE = _fields(
    # `found` is the damage at which the crew took the unit in this step, else -1. A sudden failure
    # comes when the unit has run for `sudden_in` more. The last three belong to `known_load`.
    "share load age running_age found sudden_in known_load known_rate known_cost",
    # The random stream of this life, the lives so far, and the draws in this one.
    "stream lives draws",
    # In a job now; renewed in this visit.
    "out served",
    # A policy's working space.
    "cell bid row order",
)
_NOW = _fields(
    # `date` is the time on the seasons' clock. `left` remains of the notice or of the job.
    # `step` is the length of the step at hand and `cost` what it has cost so far.
    "time date season_end left step cost next_block",
    # `steps` remain of the notice or of the job, and `done` counts this visit's renewals.
    # A policy may keep a hint for its next search in `hint`.
    "phase steps done season turn stream hint",
    # What happened as this step began; whether the visit is a scheduled one; a shortage goes on.
    "called hurried arrived scheduled short",
)


class Schedule(NamedTuple):
    """What a rule does by the clock. Steps are shortened to end on these times."""

    # All units are renewed at `block_start` plus every `block_length`.
    block_length: float = math.inf
    block_start: float = 0.0
    # A visit is called so as to arrive when a unit is this old.
    overhaul_age: float = math.inf
    counts_running: bool = False


class Plant(NamedTuple):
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


class State(NamedTuple):
    units: Records
    # One record.
    now: Records
    tally: Floats
    # A policy's working space; the policy itself is shared between threads.
    scratch: Floats


def build_plant(
    scenario: MonitoredScenario,
    period: float,
    schedule: Schedule | None = None,
    staged: bool = False,
) -> Plant:
    units = np.zeros(len(scenario.each_unit), _UNIT).view(np.recarray)
    units.group = np.repeat(range(len(scenario.units)), [group.count for group in scenario.units])
    for name in _GIVEN:
        units[name] = [getattr(unit, name) for unit in scenario.each_unit]
    wears = [wear_of(unit) for unit in scenario.each_unit]
    for name in ("idle", "full"):
        units[name] = [getattr(wear, name) / wear.span for wear in wears]
    for name in ("exponent", "shape", "sudden_rate", "clocked"):
        units[name] = [getattr(wear, name) for wear in wears]
    units.weight = units.corrective_cost + scenario.maintenance.setup_cost + 1e-12
    shapes = period * np.array([[wear_of(group).shape] for group in scenario.units])
    tail_steps = (shapes + 5 * np.sqrt(shapes) + 8) / TAIL_NODES
    units.tail_step = tail_steps[units.group, 0]

    terms, counts = seasons_of(scenario), stage_counts(scenario, period)
    seasons = np.zeros(len(terms), _SEASON).view(np.recarray)
    for number, (_, length, contract, factor) in enumerate(terms):
        seasons[number] = (
            counts[number] * period if staged and scenario.seasons else length,
            *(contract.target, contract.shortage_fixed, contract.shortage_per_unit),
            *(contract.surplus_bonus, factor),
        )
    visits, clock = scenario.maintenance, schedule or Schedule()
    return Plant(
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


def new_state(
    plant: Plant, stream: int, shares: ArrayLike = 0.0, at: float = 0.0, ages: ArrayLike = 0.0
) -> State:
    """No visit is booked, `at` after the first season began. `stream` picks the random numbers."""
    units = np.zeros(len(plant.units), _UNIT_STATE).view(np.recarray)
    units.share, units.age, units.running_age = shares, ages, ages
    units.found = units.known_load = -1.0
    now = np.zeros(1, _NOW).view(np.recarray)
    now.time = now.date = at
    now.stream = stream
    ends = np.cumsum(plant.seasons.length)
    within = at % ends[-1]
    now.season = season = int(np.searchsorted(ends, within, side="right"))
    now.season_end = at - within + ends[season]
    length, start = plant.schedule[:2]
    now.next_block = at + length - (at - start) % length if length < math.inf else math.inf
    return State(units, now, np.zeros(TALLIES), np.zeros(SCRATCH))


def stream_of(*key: int) -> int:
    """A stream of random numbers that is independent of that of any other key."""
    return int(np.random.SeedSequence(key).generate_state(1, np.uint64)[0]) >> 1
