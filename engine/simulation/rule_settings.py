"""A policy's best settings, in readings and times, by simulating continuous wear."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from engine import limits
from engine.model.seasons import season_ends
from engine.model.service_life import service_lives
from engine.model.shutdowns import shutdown_times
from engine.model.wear import life_moments, reading_at, wear_of
from engine.numerics.arrays import Floats
from engine.numerics.task import Task
from engine.numerics.threads import map_threads
from engine.results.profiles import SearchScan
from engine.scenario import MonitoredScenario
from engine.simulation import costing, searching
from engine.simulation.costing import Effort
from engine.simulation.plant import PlantModel, with_settings
from engine.simulation.running import Runner
from engine.simulation.searching import ROUNDS, Axis, TrialCosts
from engine.simulation.simple_rules import rule_runner
from engine.simulation.state import stream_of
from engine.simulation.tally import COST_PARTS, SHORTAGE, TIME
from engine.strategies import Strategy

Settings = dict[str, Any]

# The first rounds take only so many steps a life, or more where lives vary little. The later ones
# of a threshold rule add to the period only half the notice, or a life over the second number, as
# a longer wait for the next reading would lower the best level.
_STEPS_PER_LIFE, _FINE_STEPS_PER_LIFE = 40, 400
# Per round: the lives in all its trials together, as a multiple of `Effort.lives`. Those of the
# later rounds are scaled within these limits, for a trial to have `_LOOSER` × its `precision`.
_LENGTHS, _SCALES = (0.8, 1.2, 2.0, 4.0), (0.5, 2.5)
_LOOSER = 1.3
# As many lives as `Effort.lives` may take this share of `Effort.most_work`.
_TRIAL_WORK = 1 / 80
# A round with fewer candidates than this gives each no more than its share among so many.
_FEWEST_TRIALS = (16, 7, 7, 7)
_STRETCHES, _WEIGHINGS = 24, 4
# Times are tried from this share of the shortest life, to this many of the longest.
_SHORTEST, _LONGEST = 0.02, 4.0
_SHUTDOWN_AXIS, _ORDER_AXIS = Axis(0.0, 1.0, 0.55, 0.1), Axis(0.0, 1.0, 0.45, 0.12)


@dataclass(frozen=True)
class BestSettings:
    settings: Settings
    scan: SearchScan = field(default_factory=SearchScan)
    # A later visit is always cheaper, so that the rule has no best time.
    endless: bool = False


class _Trials:
    """Costs candidates for `searching`. `runner_of` gives a candidate's runner in a round."""

    def __init__(
        self, runner_of: Callable[[Settings, int], Runner], life: float, effort: Effort, task: Task
    ) -> None:
        self._runner_of, self._life, self._effort, self._task = runner_of, life, effort, task
        self._scale, self._round = 1.0, 0
        self._weighs_shortages: bool | None = None
        self._effects: Floats | None = None

    def costs_of(self, settings: Callable[[Floats], Settings]) -> TrialCosts:
        return lambda points, round_: self._costs([*map(settings, points)], round_)

    def _costs(self, candidates: Sequence[Settings], round_: int) -> Floats:
        """Each candidate's cost and standard error."""
        runners, effort = [self._runner_of(own, round_) for own in candidates], self._effort
        trials = max(len(candidates), _FEWEST_TRIALS[round_])
        length = _LENGTHS[round_] / trials * (self._scale if round_ > 1 else 1.0)
        # Where shortages are weighed apart, what is left is much less noisy.
        plain = length / 2 if self._weighs_shortages else length
        runs = np.array(map_threads(lambda own: self._run(own, round_, plain), runners, self._task))
        if self._weighs_shortages is None:
            # Whether one shortage more or less in a trial of the last round would tell on its cost.
            totals = runs.sum(axis=1)
            rates = totals[:, : len(COST_PARTS)].sum(axis=1) / totals[:, TIME]
            last = totals[0, TIME] * _LENGTHS[-1] / _FEWEST_TRIALS[-1] / length
            stake = costing.shortage_stake(runners[0].plant)
            self._weighs_shortages = bool(stake / last > 2 * effort.precision * abs(rates.min()))
        shortages = self._rare_shortages(runners, runs, round_, length)
        # Neighbouring candidates share their control variates' effects, which steadies the fit.
        self._effects = costing.control_effects(runs, self._effects)
        found = np.array([_cost(run, self._effects if round_ else None) for run in runs])
        # A run that met no shortage has not shown that it is free of their noise.
        unmet = costing.shortage_stake(runners[0].plant) / 2 / runs[:, :, TIME].sum(axis=1)
        found[:, 1] = np.hypot(found[:, 1], 0.0 if self._weighs_shortages else unmet)
        found = np.column_stack([found[:, 0] + shortages[:, 0], np.hypot(found, shortages)[:, 1]])
        cost, error = found[np.argmin(found[:, 0])].tolist()
        if 0 < round_ < ROUNDS - 1 and math.isfinite(cost) and cost:
            needed = length * (error / cost / (_LOOSER * effort.precision)) ** 2
            self._scale = float(np.clip(needed * _FEWEST_TRIALS[-1] / _LENGTHS[-1], *_SCALES))
        self._round = max(self._round, round_)
        self._task.report((self._round + 1) / ROUNDS)
        return found

    def _work(self, plant: PlantModel, length: float) -> float:
        """The most steps of one unit in a trial. Bands and noise make a step slower."""
        slowness = (1 + len(plant.bands)) / 2 * (1.5 if plant.is_hidden else 1.0)
        return self._effort.most_work * _TRIAL_WORK * length / math.sqrt(slowness)

    def _run(self, runner: Runner, round_: int, length: float) -> Floats:
        plant, count = runner.plant, len(runner.plant.units)
        duration = self._life * max(self._effort.lives * length / count, 12)
        duration = min(duration, self._work(plant, length) / (count + 1) * plant.period)
        warm_up = min(max(duration / 50, 2 * self._life), duration / 4)
        state = costing.settled_state(runner, stream_of(1, 4, round_), warm_up, self._task)
        stretch = costing.whole_rounds(plant, duration / _STRETCHES)
        return costing.run_stretches(runner, state, stretch, _STRETCHES, self._task)

    def _rare_shortages(
        self, runners: Sequence[Runner], runs: Floats, round_: int, length: float
    ) -> Floats:
        """Take rare shortages out of the `runs`, and give their weighed cost and its error."""
        streams = [stream_of(1, 10, round_, part) for part in range(_WEIGHINGS)]
        totals, found = runs.sum(axis=1), np.zeros((len(runs), 2))

        def weighed(place: int) -> tuple[float, float]:
            runner, total = runners[place], totals[place]
            work = self._work(runner.plant, length) / _WEIGHINGS
            parts = [costing.rare_shortages(runner, total, s, work, self._task)[0] for s in streams]
            return float(np.mean(parts)), float(np.std(parts, ddof=1)) / math.sqrt(_WEIGHINGS)

        rare = [n for n, own in enumerate(totals) if costing.is_rare(runners[n].plant, own)]
        if rare and self._weighs_shortages:
            found[rare], runs[rare, :, SHORTAGE] = map_threads(weighed, rare, self._task), 0.0
        return found


def _cost(stretches: Floats, effects: Floats | None) -> tuple[float, float]:
    """The cost rate of a run, and its standard error."""
    costs, times = costing.corrected_costs(stretches, effects), stretches[:, TIME]
    if not np.isfinite(costs).all():
        return math.inf, 0.0
    rate = float(costs.sum() / times.sum())
    return rate, float(np.std(costs - rate * times) * math.sqrt(len(costs)) / times.sum())


def best_settings(
    scenario: MonitoredScenario,
    period: float,
    rules: Strategy,
    lives: Sequence[float],
    effort: Effort,
    task: Task,
) -> BestSettings:
    """`lives` are about those of each group under this rule's loads."""
    if rules.maintenance == "failure":
        return BestSettings({})
    spread = min(np.divide(*life_moments(group)[::-1]) for group in scenario.units)
    coarse = fine = max(period, min(lives) * min(1 / _STEPS_PER_LIFE, float(spread) / 8))
    if rules.maintenance == "threshold":
        added = max(scenario.maintenance.planning_time / 2, min(lives) / _FINE_STEPS_PER_LIFE)
        fine = min(coarse, period + added)
    # With noise the period is a fact of the plant.
    if rule_runner(scenario, period, rules, {"call_level": 0.0}).plant.is_hidden:
        coarse = fine = period

    def runner_of(settings: Settings, round_: int) -> Runner:
        return rule_runner(scenario, fine if round_ > 1 else coarse, rules, settings)

    trials = _Trials(runner_of, max(lives), effort, task)
    if rules.maintenance == "threshold":
        return _best_levels(trials, scenario, min(lives) / period)
    name, longest = "block_length" if rules.is_scheduled else "overhaul_age", _LONGEST * max(lives)
    shortest = min(max(_SHORTEST * min(lives), period), longest / 4)
    costs = trials.costs_of(lambda at: {name: at[0]})
    (time,), scan = searching.best_time(costs, shortest, longest)
    found = BestSettings({name: float(time)}, scan, bool(time == longest))
    dated = rules.is_scheduled and (scenario.seasons or scenario.shutdowns)
    return _best_dates(trials, scenario, found) if dated else found


def best_order_level(
    runner: Runner, scenario: MonitoredScenario, rules: Strategy, effort: Effort, task: Task
) -> float | list[float]:
    """The readings at which a policy from tables should order its spares."""

    def runner_of(settings: Settings, round_: int) -> Runner:
        return runner._replace(plant=with_settings(runner.plant, scenario, rules, settings))

    trials = _Trials(runner_of, max(service_lives(scenario)), effort, task)
    costs = trials.costs_of(lambda at: {"order_level": _readings(scenario, at[0])})
    return _readings(scenario, searching.best_along(costs, _ORDER_AXIS))


def _best_levels(trials: _Trials, scenario: MonitoredScenario, periods: float) -> BestSettings:
    """`periods` are those in a life."""
    axes = {"shutdown_level": _SHUTDOWN_AXIS} if scenario.shutdowns else {}
    if any(group.spares is not None for group in scenario.units):
        axes["order_level"] = _ORDER_AXIS
    if noise := max(group.reading_sd / wear_of(group).span for group in scenario.units):
        # The mean of k readings has a noise that falls with the root of k, and a lag that grows.
        most = math.log(min(limits.MAX_AVERAGE_OF, max(periods / 2, 3)))
        start = min(max(math.log(noise * periods) * 2 / 3, 0.0), most)
        axes["average_of"] = Axis(0.0, most, start, 0.6, is_rounded=True)

    def settings(point: Floats) -> Settings:
        named = zip(("call_level", "join_level", *axes), point.tolist(), strict=True)
        return {
            name: round(math.exp(at)) if name == "average_of" else _readings(scenario, at)
            for name, at in named
        }

    costs, units = trials.costs_of(settings), len(scenario.each_unit)
    best, scan = searching.best_levels(costs, units, more=[*axes.values()])
    return BestSettings(settings(best), scan)


def _readings(scenario: MonitoredScenario, share: float) -> float | list[float]:
    """Each group's reading, to about a thousandth of its range: all that a gauge can tell."""
    each = []
    for group in scenario.units:
        digits = 2 - math.floor(math.log10(abs(group.failure_level - group.new_level)) - 0.5)
        low, high = sorted((group.new_level, group.failure_level))
        each.append(min(max(round(float(reading_at(group, share)), digits), low), high))
    return each[0] if len(set(each)) == 1 else each


def _best_dates(trials: _Trials, scenario: MonitoredScenario, free: BestSettings) -> BestSettings:
    """The best schedule in step with the seasons or shutdowns, if it beats one that drifts."""
    length, (every, first) = free.settings["block_length"], shutdown_times(scenario)

    def in_step(cycle: float) -> set[float]:
        if length < cycle:
            return {cycle / math.floor(cycle / length), cycle / math.ceil(cycle / length)}
        return {cycle * max(math.floor(length / cycle) + more, 1) for more in (-1, 0, 1)}

    dated = []
    if scenario.seasons:
        lengths = sorted(in_step(year := float(season_ends(scenario)[-1])))
        dated = [(own, min(own, year) * part / 12) for own in lengths for part in range(12)]
    if scenario.shutdowns:
        # Overhauls are cheaper in a shutdown, so they may pay far more often there.
        counts = np.unique(np.rint(np.geomspace(1, max(length / every, 1), 12)))
        dated += [(own, first % own) for own in sorted(in_step(every).union(every * counts))]
    costs = trials.costs_of(lambda at: {"block_length": at[0], "block_start": at[1]})
    own, start = searching.best_of(costs, list(np.array([(length, 0.0), *dated]))).tolist()
    if (own, start) == (length, 0.0):
        return free
    return BestSettings({"block_length": own, "block_start": start}, free.scan)
