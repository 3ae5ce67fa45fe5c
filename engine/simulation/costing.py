"""Estimates a policy's long-run cost with continuous wear, from independent runs.

The runs go on until the standard error is small. Each is cut into stretches, whose costs are
regressed on the tally's control variates; as those have a mean of 0, the part that they explain is
noise, and is taken out. All policies meet the same random numbers, which sharpens their comparison.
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
from engine.simulation.simple_rules import Rule
from engine.simulation.state import State, new_state, stream_of
from engine.simulation.tally import COST_PARTS, EXCESS_WEAR, SHORT_SPELLS, STEPS, TIME

RUNS = 32
CENSUS_LEVELS = 100
_STRETCHES = 4
_YEAR_BINS = 24
_WARM_UP_LIVES = 4
_FORCED_FAILURES = 0.7
# A run with excursions takes about so many times as long as a plain one.
_TILTED_WORK = 12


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
) -> Costing:
    plant, effort = runner.plant, effort or Effort()
    life, count = max(service_lives(scenario)), len(plant.units)
    affordable = effort.most_work / (count + 1) * plant.period / RUNS
    duration = min(life * max(effort.lives / count / RUNS, 8), affordable)
    warm_up = min(_WARM_UP_LIVES * life, duration)
    states = [settled_state(runner, stream_of(seed, 0, run), warm_up, task) for run in range(RUNS)]
    watches = [_new_watch(scenario) for _ in states]
    stretches = np.zeros((RUNS, 0, len(states[0].tally)))
    while True:
        length = whole_rounds(plant, duration / _STRETCHES)

        def go_on(run: int, length: float = length) -> list[Floats]:
            state, watch = states[run], watches[run]
            ends = state.now["time"][0] + length * np.arange(1, _STRETCHES + 1)
            return [runner.run(state, end, task, watch) for end in ends]

        stretches = np.concatenate([stretches, map_threads(go_on, range(RUNS), task)], axis=1)
        costing = _costing(plant, stretches, watches)
        done = float(costing.tallies[:, TIME].mean())
        room = done * (effort.most_work / (count + 1) / costing.tallies[:, STEPS].sum() - 1)
        wanted = effort.precision * abs(costing.cost_rate)
        if not costing.standard_error > wanted or room < 0.2 * done:
            return costing
        task.report(done / (done + room))
        shortfall = (costing.standard_error / wanted) ** 2 if wanted else math.inf
        duration = min(done * max(1.1 * shortfall - 1, 0.3), room)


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


def rare_shortages(runner: Runner, plain: Floats, stream: int, work: float, task: Task) -> Floats:
    """The shortage's cost per time unit and its share of the time, by importance sampling.

    The tally of a `plain` run sets the tilt. This takes about as long as `work` plain unit steps.
    """
    plant, units = runner.plant, runner.plant.units
    time, renewals, failures = plain[[places.TIME, places.RENEWALS, places.FAILURES]].tolist()
    repair = plant.notice + float(units["corrective_time"].max() + plant.groups["lead_time"].max())
    life = len(units) * time / (renewals + 1)
    waits = isinstance(runner.policy, Rule) and runner.policy.call[0] == math.inf
    outage = life / 2 if waits else repair + plant.period
    half = max(life, 1.5 * outage, 4 * plant.period)
    down = (renewals * float(units["preventive_time"].mean()) + failures * outage) / time
    # About as many failures are forced with no unit down as with one, with two and so on.
    counts = np.arange(len(units) + 1)
    chances = np.exp(xlogy(counts, down) - down - gammaln(counts + 1))
    rates = _FORCED_FAILURES / (len(units) * (half * chances + outage))
    tilted = runner._replace(plant=plant._replace(tilt=Tilt(half, outage, rates)))
    state = settled_state(tilted, stream, _WARM_UP_LIVES * half, task)
    start = state.now["excursion_at"] = state.now["time"][0]
    length = max(work / _TILTED_WORK / (len(units) + 1) * plant.period, half) + 2 * half
    tally = tilted.run(state, start + length, task)
    found = tally[[places.TILTED_SHORTAGE, places.TILTED_SHORT_TIME]]
    return np.asarray(found / tally[places.TILTED_TIME])


def corrected_costs(stretches: Floats) -> Floats:
    """The cost of each stretch [..., place in the tally], corrected by control variates."""
    rows = stretches.reshape(-1, stretches.shape[-1])
    costs, times = rows[:, : len(COST_PARTS)].sum(axis=1), rows[:, TIME]
    if np.isfinite(costs).all():
        # The noise of a sum grows with the root of its length.
        weights = 1 / np.sqrt(np.maximum(times, 1e-300))
        surprise = (costs - times * costs.sum() / times.sum()) * weights
        excess = rows[:, EXCESS_WEAR:] * weights[:, None]
        effects = np.linalg.lstsq(excess - excess.mean(axis=0), surprise, rcond=1e-6)[0]
        # An excess that is all of one sign saw none of the rare events that make its mean 0.
        signs = np.minimum((excess > 0).sum(axis=0), (excess < 0).sum(axis=0))
        costs = costs - rows[:, EXCESS_WEAR:] @ np.where(signs >= len(rows) / 5, effects, 0.0)
    return np.asarray(costs.reshape(stretches.shape[:-1]))


def shortage_stake(plant: PlantModel) -> float:
    """About what one shortage would cost that failures force on the plant; 0 if none can."""
    units, seasons = plant.units, plant.seasons
    wait = min(plant.notice, plant.emergency_time) + float(units["corrective_time"].max())
    wait += float(plant.groups["lead_time"].max()) / 2
    if wait == 0 and plant.most_renewals >= len(units):
        return 0.0
    penalty = seasons["fixed"] + seasons["per_unit"] * float(units["capacity"].max())
    at_risk = penalty[(seasons["target"] > 0) & np.isfinite(penalty)]
    return float(at_risk.max(initial=0.0)) * max(wait, plant.period)


def _new_watch(scenario: MonitoredScenario) -> Watch:
    groups = len(scenario.units)
    return Watch(
        census=np.zeros((4, groups, CENSUS_LEVELS + 1)),
        out_time=np.zeros(groups),
        year=np.zeros((4 * bool(scenario.seasons), _YEAR_BINS)),
    )


def _costing(plant: PlantModel, stretches: Floats, watches: Sequence[Watch]) -> Costing:
    tallies = stretches.sum(axis=1)
    costs = corrected_costs(stretches).sum(axis=1) / tallies[:, TIME]
    if not np.isfinite(costs).all():
        return Costing(tallies, costs, watches, 0.0, False)
    error = float(costs.std(ddof=1)) / math.sqrt(len(costs))
    spells = tallies[:, SHORT_SPELLS].sum()
    # A count of rare events is uncertain by its root, and by one even if it is 0.
    unseen = shortage_stake(plant) * math.sqrt(spells + 1) / tallies[:, TIME].sum() * (spells < 30)
    return Costing(
        tallies, costs, watches, max(error, unseen), bool(unseen > 0.01 * abs(costs.mean()))
    )
