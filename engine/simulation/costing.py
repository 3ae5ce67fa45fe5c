"""Estimates a policy's long-run cost with continuous wear, from independent runs.

The runs go on until the standard error is small. Each is cut into stretches, whose costs are
regressed on the tally's control variates; as those have a mean of 0, the part that they explain is
noise, and is taken out. Shortages that are too rare to count are weighed by importance sampling.
All policies meet the same random numbers, which sharpens their comparison.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, xlogy

from engine.model.service_life import service_lives
from engine.numerics.arrays import Floats
from engine.numerics.task import Task
from engine.numerics.threads import map_threads
from engine.scenario import MonitoredScenario
from engine.simulation import tally as places
from engine.simulation.plant import PlantModel, Tilt
from engine.simulation.running import Runner, Watch
from engine.simulation.state import State, new_state, stream_of
from engine.simulation.tally import (
    COST_PARTS,
    EXCESS_WEAR,
    SHORT_SPELLS,
    SHORT_TIME,
    SHORTAGE,
    TIME,
)

RUNS = 32
CENSUS_LEVELS = 100
_STRETCHES = 4
_YEAR_BINS = 24
_WARM_UP_LIVES = 4
_ENOUGH_EVENTS = 15
# Short runs may overstate their error, so they are lengthened by at most this multiple at a time.
_MOST_GROWTH = 4
# Importance sampling beat counting where there were fewer shortages than this for each renewal.
_RARE = 0.003
# The failures that an excursion forces with no unit down, with one down, and so on.
_FORCED_FAILURES = 0.7
# Excursions start this share of a life apart. It is irrational, so they meet all of any cycle.
_EXCURSION_GAP = 0.381966
# A step of an excursion takes about as long as so many plain ones.
_TILTED_WORK = 2.5


@dataclass(frozen=True)
class Effort:
    """First so many lives in all, then more until the standard error is `precision`."""

    lives: float = 8_000
    precision: float = 0.002
    # In steps of one unit, which take about 60 ns each.
    most_work: float = 6e7


# For a policy from tables. The least change of input may turn a tie in them and so change its
# sampling error, whereas a simple rule meets the same error again.
CLOSE = Effort(precision=0.0012)
ROUGH = Effort(lives=1_000, precision=0.02, most_work=1.5e6)


@dataclass(frozen=True)
class Costing:
    # Per run: its tally, its corrected cost per time unit, and what was watched.
    tallies: Floats
    run_costs: Floats
    watches: Sequence[Watch]
    standard_error: float
    # The cost could be a per cent higher through shortages too rare for these runs to weigh.
    misses_rare_shortages: bool

    @property
    def cost_rate(self) -> float:
        return float(self.run_costs.mean())


def cost_policy(
    runner: Runner,
    scenario: MonitoredScenario,
    task: Task,
    effort: Effort | None = None,
    seed: int = 1,
    life: float | None = None,
) -> Costing:
    """`life` is about that of the longest-lived unit under this policy, if not the usual."""
    plant, effort = runner.plant, effort or Effort()
    life, count = life or max(service_lives(scenario)), len(plant.units)
    affordable = effort.most_work / (count + 1) * plant.period / RUNS
    duration = min(life * max(effort.lives / count / RUNS, 8), affordable)
    warm_up = min(_WARM_UP_LIVES * life, duration)
    states = [settled_state(runner, stream_of(seed, 0, run), warm_up, task) for run in range(RUNS)]
    watches = [_new_watch(scenario) for _ in states]
    stretches, shortages = np.zeros((RUNS, 0, len(states[0].tally))), None
    while True:
        length, first = whole_rounds(plant, duration / _STRETCHES), not stretches.size

        def go_on(run: int, length: float = length) -> Floats:
            return run_stretches(runner, states[run], length, _STRETCHES, task, watches[run])

        stretches = np.concatenate([stretches, map_threads(go_on, range(RUNS), task)], axis=1)
        total = stretches.sum(axis=(0, 1))
        wanted = effort.precision * abs(total[: len(COST_PARTS)].sum() / total[TIME])
        if first and is_rare(plant, total) and shortage_doubt(plant, total) > wanted:
            shortages = _weighed_shortages(runner, total, effort, seed, task)
        costing = _costing(plant, stretches, watches, shortages)
        wanted, error = effort.precision * abs(costing.cost_rate), costing.standard_error
        if shortages is not None:
            # Longer plain runs shrink only their own part of the error.
            weighed = _standard_error(shortages[:, 0])
            error = _standard_error(costing.run_costs - shortages[:, 0])
            wanted = math.sqrt(max(wanted**2 - weighed**2, weighed**2 / 2))
        done = total[TIME] / RUNS
        room = done * (effort.most_work / (count + 1) / total[places.STEPS] - 1)
        if not error > wanted or room < 0.2 * done:
            return costing
        task.report(done / (done + room))
        shortfall = (error / wanted) ** 2 if wanted else math.inf
        duration = min(done * min(max(1.1 * shortfall - 1, 0.3), _MOST_GROWTH), room)


def run_stretches(
    runner: Runner, state: State, length: float, count: int, task: Task, watch: Watch | None = None
) -> Floats:
    """The tallies of the next `count` stretches of this length."""
    ends = state.now["time"][0] + length * np.arange(1, count + 1)
    return np.array([runner.run(state, end, task, watch) for end in ends.tolist()])


def settled_state(runner: Runner, stream: int, warm_up: float, task: Task) -> State:
    """A state after about `warm_up` from new, at a random place in the plant's cycles."""
    plant, random = runner.plant, np.random.default_rng(stream)
    length, start = plant.schedule[:2]
    # A schedule that drifts through the seasons or shutdowns meets every part of their round.
    drifts = length < math.inf and (len(plant.seasons) > 1 or plant.shutdown_every < math.inf)
    at = start + length * int(random.integers(2_000)) if drifts else start
    state = new_state(plant, stream, at=at)
    runner.run(state, at + whole_rounds(plant, warm_up * random.uniform(1.0, 1.5)), task)
    return state


def whole_rounds(plant: PlantModel, duration: float) -> float:
    """`duration` as whole blocks, shutdown cycles or years, so that each part counts alike."""
    for length in (plant.schedule[0], plant.shutdown_every, float(plant.seasons["length"].sum())):
        if length < math.inf:
            return length * max(round(duration / length), 1)
    return duration


def control_effects(runs: Floats, before: Floats | None = None) -> Floats:
    """What each control variate adds to the cost, by regression on [policy, stretch, place].

    An effect that these runs cannot tell is taken from `before`, or else as 0.
    """
    runs = runs[np.isfinite(runs).all(axis=(1, 2))]
    known = np.zeros(runs.shape[-1] - EXCESS_WEAR) if before is None else before
    if not len(runs):
        return known
    costs, times = runs[..., : len(COST_PARTS)].sum(axis=-1), runs[..., TIME]
    # The noise of a sum grows with the root of its length.
    weights = 1 / np.sqrt(np.maximum(times, 1e-300))
    rates = costs.sum(axis=1, keepdims=True) / times.sum(axis=1, keepdims=True)
    surprise = (costs - times * rates) * weights
    # Policies count by the inverse of their noise, so that a reckless one does not spoil the fit.
    noise = surprise.std(axis=1, keepdims=True) + 1e-9 * np.abs(costs * weights).max() + 1e-300
    weights, surprise = weights * (noise.min() / noise), surprise * (noise.min() / noise)
    excess = runs[..., EXCESS_WEAR:] * weights[..., None]
    centred = (excess - excess.mean(axis=1, keepdims=True)).reshape(-1, len(known))
    # An excess that is nearly all of one sign saw too few of the rare events that make its mean 0.
    signs = np.minimum((excess > 0).sum(axis=1), (excess < 0).sum(axis=1))
    seen = signs.max(axis=0) >= min(runs.shape[1] / 5, _ENOUGH_EVENTS)
    effects = np.where(seen, 0.0, known)
    surprise = surprise.ravel() - centred @ effects
    effects[seen] = np.linalg.lstsq(centred[:, seen], surprise, rcond=1e-6)[0]
    return effects


def corrected_costs(stretches: Floats, effects: Floats | None = None) -> Floats:
    """The cost of each stretch [..., place in the tally], corrected by the control variates.

    Their `effects` are fitted to these stretches, unless they are given.
    """
    if effects is None:
        effects = control_effects(stretches.reshape(1, -1, stretches.shape[-1]))
    costs = stretches[..., : len(COST_PARTS)].sum(axis=-1)
    return np.asarray(costs - stretches[..., EXCESS_WEAR:] @ effects)


def shortage_stake(plant: PlantModel) -> float:
    """About what one shortage would cost that failures force on the plant; 0 if none can."""
    units, seasons = plant.units, plant.seasons
    wait = min(plant.notice, plant.emergency_time) + float(units["corrective_time"].max())
    groups = plant.groups
    wait += float(groups["lead_time"][groups["spares"] < groups["count"]].max(initial=0.0)) / 2
    if wait == 0 and plant.most_renewals >= len(units):
        return 0.0
    penalty = seasons["fixed"] + seasons["per_unit"] * float(units["capacity"].max())
    at_risk = penalty[(seasons["target"] > 0) & np.isfinite(penalty)]
    return float(at_risk.max(initial=0.0)) * max(wait, plant.period)


def shortage_doubt(plant: PlantModel, tally: Floats) -> float:
    """The error of a run's shortage cost: a count is uncertain by its root, and by 1 if it is 0."""
    return float(shortage_stake(plant) * math.sqrt(tally[SHORT_SPELLS] + 1) / tally[TIME])


def is_rare(plant: PlantModel, tally: Floats) -> bool:
    """Whether a run's shortages are better weighed by `rare_shortages` than counted."""
    renewals = tally[places.RENEWALS]
    seldom = tally[SHORT_SPELLS] < _RARE * renewals + 3 and renewals > 50
    finite = np.isfinite(plant.seasons["fixed"]).all()
    return bool(seldom and finite and tally[SHORT_TIME] < 0.01 * tally[TIME])


def rare_shortages(runner: Runner, plain: Floats, stream: int, work: float, task: Task) -> Floats:
    """The shortage's cost per time unit and its share of the time, by importance sampling.

    The tally of a `plain` run sets the tilt. This takes about as long as `work` plain unit steps.
    """
    plant, (tilt, offset) = runner.plant, _tilt(runner.plant, plain)
    tilted = runner._replace(plant=plant._replace(tilt=tilt))
    state = settled_state(tilted, stream, _WARM_UP_LIVES * tilt.life, task)
    now, span = state.now[0], tilt.lead + tilt.life
    now.excursion_at = now.time if tilt.lead else now.next_block + offset
    each = (len(plant.units) + 1) * (tilt.gap + _TILTED_WORK * span) / plant.period
    tally = tilted.run(
        state, now.excursion_at + math.ceil(work / each) * tilt.gap + 1.1 * span, task
    )
    found = tally[[places.TILTED_SHORTAGE, places.TILTED_SHORT_TIME]]
    return np.asarray(found / tally[places.TILTED_TIME])


def _tilt(plant: PlantModel, plain: Floats) -> tuple[Tilt, float]:
    """Also how long after a scheduled visit its jobs are usually done."""
    units, block = plant.units, plant.schedule.block_length
    time, renewals, failures = plain[[TIME, places.RENEWALS, places.FAILURES]].tolist()
    repair, overhauls = float(units["corrective_time"].max()), units["preventive_time"]
    outage = plant.notice + repair + float(plant.groups["lead_time"].max()) + plant.period
    jobs = repair + float(overhauls.sum())
    if block < math.inf and jobs < 0.3 * block and not plant.has_spares:
        # A scheduled visit leaves no wear behind, so an excursion from there needs no lead.
        life, lead, gap = block, 0.0, block
    else:
        life = lead = max(len(units) * time / (renewals + 1), 1.5 * outage, 4 * plant.period)
        gap = _EXCURSION_GAP * life
    down = (renewals * float(overhauls.mean()) + failures * outage) / time
    counts = np.arange(len(units) + 1)
    chances = np.exp(xlogy(counts, down) - down - gammaln(counts + 1))
    rates = _FORCED_FAILURES / (len(units) * (life * chances + outage))
    return Tilt(float(life), float(outage), float(lead), float(gap), rates), jobs


def _weighed_shortages(
    runner: Runner, plain: Floats, effort: Effort, seed: int, task: Task
) -> Floats:
    """`rare_shortages` for each run, until their error is small or the work is spent."""
    others = (plain[: len(COST_PARTS)].sum() - plain[SHORTAGE]) / plain[TIME]
    sums, done, work = np.zeros((RUNS, 2)), 0.0, effort.most_work / 50
    while True:

        def weigh(run: int, done: float = done, work: float = work) -> Floats:
            return rare_shortages(
                runner, plain, stream_of(seed, 9, run, int(done)), work / RUNS, task
            )

        sums += work * np.array(map_threads(weigh, range(RUNS), task))
        done += work
        costs = sums[:, 0] / done
        shortfall = _standard_error(costs) / (
            0.8 * effort.precision * abs(others + costs.mean()) or 1
        )
        work = min(
            done * min(1.1 * shortfall**2 - 1, 2 * _MOST_GROWTH), effort.most_work / 2 - done
        )
        if work < 0.2 * done:
            return sums / done


def _new_watch(scenario: MonitoredScenario) -> Watch:
    groups = len(scenario.units)
    return Watch(
        census=np.zeros((4, groups, CENSUS_LEVELS + 1)),
        out_time=np.zeros(groups),
        year=np.zeros((4 * bool(scenario.seasons), _YEAR_BINS)),
    )


def _costing(
    plant: PlantModel, stretches: Floats, watches: Sequence[Watch], shortages: Floats | None
) -> Costing:
    if shortages is not None:
        stretches = stretches.copy()
        stretches[..., [SHORTAGE, SHORT_TIME]] = 0.0
    tallies = stretches.sum(axis=1)
    costs = corrected_costs(stretches).sum(axis=1) / tallies[:, TIME]
    if shortages is not None:
        tallies[:, [SHORTAGE, SHORT_TIME]] = shortages * tallies[:, TIME, None]
        costs = costs + shortages[:, 0]
    total = tallies.sum(axis=0)
    counted = shortages is None and total[SHORT_SPELLS] < 30 and np.isfinite(costs).all()
    unseen = shortage_doubt(plant, total) if counted else 0.0
    missed = bool(unseen > 0.01 * abs(costs.mean()))
    return Costing(tallies, costs, watches, max(_standard_error(costs), unseen), missed)


def _standard_error(costs: Floats) -> float:
    return float(costs.std(ddof=1)) / math.sqrt(len(costs)) if np.isfinite(costs).all() else 0.0
