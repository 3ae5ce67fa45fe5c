"""The search for a simple rule's best settings, in readings and times.

Settings are tried on common random numbers: first all over their range on short runs, then ever
closer to the best on longer ones. A parabola through the last trials smooths out their noise.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np

from engine.model.seasons import season_ends
from engine.model.service_life import service_lives
from engine.model.wear import life_moments, reading_at
from engine.numerics.arrays import Floats
from engine.numerics.task import Task
from engine.numerics.threads import map_threads
from engine.scenario import MonitoredScenario
from engine.simulation.costing import Effort, settled_state, steadied_costs, whole_rounds
from engine.simulation.plant import TIME, stream_of
from engine.simulation.simple_rules import rule_runner

Settings = dict[str, Any]

# The best settings hardly depend on the period, so the search takes only this many steps a life,
# or more where lives vary little.
_STEPS_PER_LIFE = 40
# Per round: the lives in each trial, as a share of `Effort.lives`.
_LENGTHS = (0.12, 0.25, 0.5, 1.0)
_MOST_ROUNDS = 8
_STRETCHES = 24
# Times are tried from this share of the shortest life, to this many of the longest.
_SHORTEST, _LONGEST = 0.03, 4.0


@dataclass(frozen=True)
class Found:
    settings: Settings
    # The cost over the range that was scanned, named as in `engine.exact.policy_maps`.
    arrays: dict[str, np.ndarray] = field(default_factory=dict)
    # A later visit is always cheaper, so that the rule has no best time.
    endless: bool = False


class _Trials:
    def __init__(
        self, scenario: MonitoredScenario, period: float, strategy: str, effort: Effort, task: Task
    ) -> None:
        self.scenario, self.lives = scenario, service_lives(scenario)
        spread = min(np.divide(*life_moments(group)[::-1]) for group in scenario.units)
        coarsest = min(self.lives) * min(1 / _STEPS_PER_LIFE, float(spread) / 8)
        self.period = max(period, coarsest)
        self._strategy, self._effort, self._task = strategy, effort, task

    def costs(self, candidates: Sequence[Settings], round_: int) -> Floats:
        count, life = len(self.scenario.each_unit), max(self.lives)
        duration = life * max(self._effort.lives * _LENGTHS[round_] / count, 12)
        work = self._effort.most_work * _LENGTHS[round_] / 100
        duration = min(duration, work / (count + 1) * self.period)

        def trial(settings: Settings) -> float:
            runner = rule_runner(self.scenario, self.period, self._strategy, settings)
            state = settled_state(runner, stream_of(1, 4, round_), duration / 50, self._task)
            length = whole_rounds(runner.plant, duration / _STRETCHES)
            ends = state.now["time"][0] + length * np.arange(1, _STRETCHES + 1)
            tallies = np.array([runner.run(state, end, self._task) for end in ends])
            return float(steadied_costs(tallies).sum() / tallies[:, TIME].sum())

        costs = np.array(map_threads(trial, candidates, self._task))
        self._task.report((round_ + 1) / len(_LENGTHS))
        return costs

    def refine(
        self, settings: Callable[[Floats], Settings], best: Floats, reach: Floats, ends: Floats
    ) -> Floats:
        """Close in on the least cost from `best`, keeping each coordinate within its `ends`."""
        offsets = np.array(
            list(product(np.linspace(-1, 1, 5 if len(best) == 1 else 3), repeat=len(best)))
        )
        rounds = [*range(1, len(_LENGTHS))]
        for tried, round_ in enumerate(rounds, start=1):
            points = np.clip(best, ends[0] + reach, ends[1] - reach) + offsets * reach
            costs = self.costs([settings(point) for point in points], round_)
            step = _lowest(offsets, costs)
            best = points.mean(axis=0) + step * reach
            reach = reach * np.where(np.abs(step) > 0.9, 0.85, 0.6)
            # Where wear is steady, the best setting lies at the edge of a cliff.
            if tried == len(rounds) < _MOST_ROUNDS and not _is_smooth(costs):
                rounds.append(1)
                reach = 0.7 * reach
        return best


def best_settings(
    scenario: MonitoredScenario, period: float, strategy: str, effort: Effort, task: Task
) -> Found:
    trials, rule = _Trials(scenario, period, strategy, effort, task), strategy.split("/")[0]
    if rule == "failure":
        return Found({})
    if rule == "threshold":
        return _best_levels(trials)
    found = _best_time(trials, "overhaul_age" if rule == "age" else "block_length", period)
    return _best_dates(trials, found) if scenario.seasons and rule != "age" else found


def _best_levels(trials: _Trials) -> Found:
    """A point is the damage that calls, and the part of it from which a unit joins."""
    groups, single = trials.scenario.units, len(trials.scenario.each_unit) == 1

    def readings(share: float) -> float | list[float]:
        each = []
        for group in groups:
            # To about a thousandth of its range, which is all that a gauge can tell.
            digits = 2 - math.floor(math.log10(abs(group.failure_level - group.new_level)) - 0.5)
            low, high = sorted((group.new_level, group.failure_level))
            each.append(min(max(round(float(reading_at(group, share)), digits), low), high))
        return each[0] if len(set(each)) == 1 else each

    def settings(point: Floats) -> Settings:
        join = point[0] if single else point[0] * point[1]
        return {"call_level": readings(point[0]), "join_level": readings(join)}

    shares = np.linspace(0.0, 1.0, 17 if single else 9)
    pairs = [
        (call, join)
        for call in range(1, len(shares))
        for join in ([call] if single else range(call, -1, -2))
    ]
    points = np.array([(shares[call], join / call) for call, join in pairs])[:, : 2 - single]
    costs = trials.costs([settings(point) for point in points], 0)
    table = np.full((len(shares),) * 2, np.nan)
    for (call, join), cost in zip(pairs, costs, strict=True):
        # Every other join level is tried, and stands for the one below it too.
        table[call, max(join - (not single), 0) : join + 1] = cost if np.isfinite(cost) else np.nan
    reach, ends = np.array([0.09, 0.25]), np.array([[0.005, 0.0], [1.0, 1.0]])
    size = points.shape[1]
    best = trials.refine(settings, points[np.argmin(costs)], reach[:size], ends[:, :size])
    arrays = {"threshold_shares": shares, "threshold_costs": table}
    return Found(settings(best), arrays | {"threshold_levels": np.array([len(shares) - 1])})


def _best_time(trials: _Trials, name: str, period: float) -> Found:
    """A point is the logarithm of the time."""
    longest = _LONGEST * max(trials.lives)
    ends = np.log([[min(max(_SHORTEST * min(trials.lives), period), longest / 4)], [longest]])

    def settings(point: Floats) -> Settings:
        return {name: math.exp(point[0])}

    points = np.linspace(ends[0], ends[1], 20)
    costs = trials.costs([settings(point) for point in points], 0)
    arrays = {"block_curve": np.stack([np.exp(points[:, 0]), costs])}
    best = trials.refine(settings, points[np.argmin(costs)], points[1] - points[0], ends)
    at_best, at_end = trials.costs([settings(best), settings(ends[1])], len(_LENGTHS) - 1)
    return Found(settings(best), arrays, bool(at_end <= at_best or best[0] > points[-2, 0]))


def _best_dates(trials: _Trials, drifting: Found) -> Found:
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
    best = int(np.argmin(trials.costs(finalists, len(_LENGTHS) - 1)))
    return Found(finalists[best], drifting.arrays) if best else drifting


def _is_smooth(costs: Floats) -> bool:
    return bool(np.isfinite(costs).all() and np.ptp(costs) <= 0.1 * abs(costs.min()))


def _lowest(offsets: Floats, costs: Floats) -> Floats:
    """Where a parabola through the costs is lowest; the best trial if the costs are no parabola."""

    def terms(points: Floats) -> Floats:
        pairs = [(a, b) for a in range(points.shape[1]) for b in range(a + 1)]
        squares = [points[:, a] * points[:, b] for a, b in pairs]
        return np.column_stack([np.ones(len(points)), points, *squares])

    if not _is_smooth(costs):
        return np.asarray(offsets[np.argmin(costs)])
    fit = np.linalg.lstsq(terms(offsets), costs)[0]
    fine = np.array(list(product(np.linspace(-1, 1, 21), repeat=offsets.shape[1])))
    return np.asarray(fine[np.argmin(terms(fine) @ fit)])
