"""A simple rule's best settings, in readings and times, by simulating continuous wear."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from engine.model.seasons import season_ends
from engine.model.service_life import service_lives
from engine.model.wear import life_moments, reading_at
from engine.numerics.arrays import Floats
from engine.numerics.task import Task
from engine.numerics.threads import map_threads
from engine.results.profiles import SearchScan
from engine.scenario import MonitoredScenario
from engine.simulation.costing import Effort, corrected_costs, settled_state, whole_rounds
from engine.simulation.searching import ROUNDS, TrialCosts, best_levels, best_time
from engine.simulation.simple_rules import rule_runner
from engine.simulation.state import stream_of
from engine.simulation.tally import TIME
from engine.strategies import Strategy

Settings = dict[str, Any]

# The best settings hardly depend on the period, so the search takes only this many steps a life,
# or more where lives vary little.
_STEPS_PER_LIFE = 40
# Per round: the lives in each trial, as a share of `Effort.lives`.
_LENGTHS = (0.12, 0.25, 0.5, 1.0)
_STRETCHES = 24
# Times are tried from this share of the shortest life, to this many of the longest.
_SHORTEST, _LONGEST = 0.03, 4.0


@dataclass(frozen=True)
class BestSettings:
    settings: Settings
    scan: SearchScan = field(default_factory=SearchScan)
    # A later visit is always cheaper, so that the rule has no best time.
    endless: bool = False


class _Trials:
    def __init__(
        self,
        scenario: MonitoredScenario,
        period: float,
        rules: Strategy,
        effort: Effort,
        task: Task,
    ) -> None:
        self.scenario, self.lives = scenario, service_lives(scenario)
        spread = min(np.divide(*life_moments(group)[::-1]) for group in scenario.units)
        coarsest = min(self.lives) * min(1 / _STEPS_PER_LIFE, float(spread) / 8)
        self.period = max(period, coarsest)
        self._rules, self._effort, self._task = rules, effort, task

    def costs(self, candidates: Sequence[Settings], round_: int) -> Floats:
        count, life = len(self.scenario.each_unit), max(self.lives)
        duration = life * max(self._effort.lives * _LENGTHS[round_] / count, 12)
        work = self._effort.most_work * _LENGTHS[round_] / 100
        duration = min(duration, work / (count + 1) * self.period)

        def trial(settings: Settings) -> float:
            runner = rule_runner(self.scenario, self.period, self._rules, settings)
            state = settled_state(runner, stream_of(1, 4, round_), duration / 50, self._task)
            length = whole_rounds(runner.plant, duration / _STRETCHES)
            ends = state.now["time"][0] + length * np.arange(1, _STRETCHES + 1)
            tallies = np.array([runner.run(state, end, self._task) for end in ends])
            return float(corrected_costs(tallies).sum() / tallies[:, TIME].sum())

        costs = np.array(map_threads(trial, candidates, self._task))
        self._task.report((round_ + 1) / ROUNDS)
        return costs

    def costs_of(self, settings: Callable[[Floats], Settings]) -> TrialCosts:
        return lambda points, round_: self.costs([*map(settings, points)], round_)


def best_settings(
    scenario: MonitoredScenario, period: float, rules: Strategy, effort: Effort, task: Task
) -> BestSettings:
    trials = _Trials(scenario, period, rules, effort, task)
    if rules.maintenance == "failure":
        return BestSettings({})
    if rules.maintenance == "threshold":

        def levels(shares: Floats) -> Settings:
            call, join = (_readings(scenario, share) for share in shares)
            return {"call_level": call, "join_level": join}

        shares, scan = best_levels(trials.costs_of(levels), len(scenario.each_unit))
        return BestSettings(levels(shares), scan)
    name = "block_length" if rules.is_scheduled else "overhaul_age"
    longest = _LONGEST * max(trials.lives)
    shortest = min(max(_SHORTEST * min(trials.lives), period), longest / 4)
    (time,), scan = best_time(trials.costs_of(lambda at: {name: at[0]}), shortest, longest)
    found = BestSettings({name: float(time)}, scan, bool(time == longest))
    return _best_dates(trials, found) if scenario.seasons and rules.is_scheduled else found


def _readings(scenario: MonitoredScenario, share: float) -> float | list[float]:
    """Each group's reading, to about a thousandth of its range: all that a gauge can tell."""
    each = []
    for group in scenario.units:
        digits = 2 - math.floor(math.log10(abs(group.failure_level - group.new_level)) - 0.5)
        low, high = sorted((group.new_level, group.failure_level))
        each.append(min(max(round(float(reading_at(group, share)), digits), low), high))
    return each[0] if len(set(each)) == 1 else each


def _best_dates(trials: _Trials, drifting: BestSettings) -> BestSettings:
    """The best schedule that keeps step with the seasons, if that beats one that drifts."""
    year, length = float(season_ends(trials.scenario)[-1]), drifting.settings["block_length"]
    if length >= year:
        lengths = year * np.unique(np.maximum(math.floor(length / year) + np.arange(-1, 2), 1))
    else:
        lengths = year / np.unique([math.floor(year / length), math.ceil(year / length)])
    dated = [
        {"block_length": float(own), "block_start": min(float(own), year) * part / 12}
        for own in lengths
        for part in range(12)
    ]
    likeliest = np.argsort(trials.costs(dated, 0), kind="stable")[:5]
    finalists = [drifting.settings, *(dated[index] for index in likeliest)]
    best = int(np.argmin(trials.costs(finalists, ROUNDS - 1)))
    return BestSettings(finalists[best], drifting.scan) if best else drifting
