"""What kind of policy a result is, and the readings at which it acts."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from engine.model.seasons import season_ends, seasons_of
from engine.model.wear import reading_at
from engine.numerics.arrays import Floats
from engine.results.solution import Solution, StrategyResult
from engine.scenario import MonitoredScenario, Scenario
from engine.strategies import CURRENT, TUNED

# Arrays that `engine.business_case` adds to a result. Levels are shares of a life's damage.
# [group, time of year, (alone, together, join, waiting)]; the last may be missing.
CALL_SHARES = "call_shares"
# [(damage, load), unit]: the loads while one unit is well worn and the others are new.
LOAD_EXAMPLE = "load_example"
# The same in the season with the lowest target, where the targets differ.
QUIET_LOAD_EXAMPLE = "quiet_load_example"

_BY_HAND = ("failure", "block", "calendar", "age", "threshold")
_INSPECTED_BY_HAND = ("block", "failure-based", "periodic", "best-interval")


class Rules(NamedTuple):
    """The two halves of a strategy's name. An inspected system has no load rule."""

    maintenance: str
    load: str

    @property
    def on_readings(self) -> bool:
        return self.maintenance in ("threshold", "optimal")


@dataclass(frozen=True)
class CallLevels:
    """One group's readings at each of `times` of the year. NaN: not even when it has failed."""

    times: Floats
    # A unit calls the crew, while the others are new.
    alone: Floats
    # The crew is called, if all units are equally worn.
    together: Floats
    # A unit is overhauled by a crew that came for another.
    join: Floats
    # A unit calls the crew, while one other is at its `join`. Waiting for both pays most there.
    waiting: Floats | None = None


def feasible(solution: Solution) -> list[StrategyResult]:
    return [result for result in solution.results if result.cost_rate is not None]


def rules_of(scenario: Scenario, result: StrategyResult) -> Rules:
    # An optimal strategy names the policy that it follows, if it took over a cheaper one.
    name, practice = result.parameters.get("strategy", result.strategy), scenario.current_practice
    if name == CURRENT and practice is not None:
        name = practice.strategy
    maintenance, _, load = ("optimal/optimal" if name == TUNED else name).partition("/")
    return Rules(maintenance, load)


def settings_of(scenario: Scenario, result: StrategyResult) -> Mapping[str, Any]:
    """A rule's levels and times; for the current practice, as they were typed."""
    if result.strategy == CURRENT and scenario.current_practice is not None:
        return {**result.parameters, **scenario.current_practice.model_dump(exclude_none=True)}
    return result.parameters


def is_simple(scenario: Scenario, result: StrategyResult) -> bool:
    """Whether a sentence or two say all of the policy, so that it can be followed by hand."""
    maintenance, load = rules_of(scenario, result)
    if not isinstance(scenario, MonitoredScenario):
        return maintenance in _INSPECTED_BY_HAND
    # For one unit the optimal rule is itself a threshold.
    threshold = len(scenario.each_unit) == 1 and not scenario.seasons
    threshold = threshold and not scenario.maintenance.may_cancel
    threshold = threshold and result.parameters.get("call_level") is not None
    return load in ("equal", "standby") and (maintenance in _BY_HAND or threshold)


def best_simple(solution: Solution) -> StrategyResult | None:
    """The cheapest simple rule other than the current practice."""
    scenario, best = solution.scenario, solution.result()
    # Beside a map over two inspected units, a table of levels is simple too.
    mapped = best.strategy == "optimal" and len(scenario.each_unit) > 1
    simple = [
        result
        for result in feasible(solution)
        if result.strategy != CURRENT
        and (is_simple(scenario, result) or (mapped and result.strategy == "multi-threshold"))
    ]
    return min(simple, key=lambda result: result.cost_rate or 0.0, default=None)


def hurried_share(result: StrategyResult) -> float:
    """The share of visits that are emergencies, or 0 if they are too few to mention."""
    share = result.statistics.get("hurried_share") or 0.0
    return share if share >= 0.001 else 0.0


def gives_up(scenario: Scenario, result: StrategyResult) -> bool:
    """Whether the policy leaves the plant idle or failed for good, though it has a target."""
    output = result.statistics.get("production")
    if not isinstance(scenario, MonitoredScenario) or output is None:
        return False
    return (result.statistics.get("shortage_probability") or 0.0) > 0.99 and (
        output < 1e-3 * min(unit.capacity for unit in scenario.units)
    )


def call_levels(scenario: Scenario, result: StrategyResult) -> list[CallLevels]:
    """For the first few groups; nothing if the run has no business case."""
    if CALL_SHARES not in result.arrays or not isinstance(scenario, MonitoredScenario):
        return []
    shares = np.asarray(result.arrays[CALL_SHARES][...], dtype=np.float64)
    times = times_of_year(scenario, shares.shape[1])
    return [
        CallLevels(times, *reading_at(group, own).T)
        for group, own in zip(scenario.units, shares, strict=False)
    ]


def times_of_year(scenario: MonitoredScenario, count: int) -> Floats:
    """The middles of `count` equal parts of the seasons' round."""
    length = sum(season.length for season in scenario.seasons)
    return (np.arange(count, dtype=np.float64) + 0.5) * length / count


def busiest_time(scenario: MonitoredScenario) -> float:
    """The middle of the season with the highest target, for which loads are given as an example."""
    return _middle_of_season(scenario, max)


def quietest_time(scenario: MonitoredScenario) -> float:
    """The middle of the season with the lowest target; `busiest_time` if all have the same."""
    return _middle_of_season(scenario, min)


def _middle_of_season(scenario: MonitoredScenario, pick: Callable[[list[float]], float]) -> float:
    if not scenario.seasons:
        return 0.0
    seasons = seasons_of(scenario)
    targets = [season.contract.target for season in seasons]
    place = targets.index(pick(targets))
    return float(season_ends(scenario)[place] - seasons[place].length / 2)
