"""What kind of policy a result is, and the readings at which it acts."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.model.seasons import season_ends, seasons_of
from engine.model.shutdowns import shutdown_times
from engine.model.wear import expected_life, reading_at
from engine.numerics.arrays import Floats
from engine.results.solution import Solution, StrategyResult
from engine.scenario import MonitoredScenario, Scenario
from engine.strategies import CURRENT, CURRENT_WITH_LOAD, Strategy, parse_strategy

_INSPECTED_BY_HAND = ("block", "failure-based", "periodic", "best-interval")
# Readings foretell nothing if a smaller share of lives than this would end by wear.
_HARDLY_ANY = 0.01


@dataclass(frozen=True)
class CallLevels:
    """One group's `CallShares` as readings, at each of `times` of the year."""

    times: Floats
    alone: Floats
    together: Floats
    join: Floats
    waiting: Floats | None = None


def feasible(solution: Solution) -> list[StrategyResult]:
    return [result for result in solution.results if result.cost_rate is not None]


def rules_of(scenario: Scenario, result: StrategyResult) -> Strategy:
    """The strategy that a result really follows, whatever it was asked for as."""
    practice, followed = scenario.current_practice, result.followed
    if practice and followed.name == CURRENT:
        return parse_strategy(practice.strategy)
    # Where no overhaul by the clock pays, its search ends with no time at all.
    time = {"calendar": "block_length", "age": "overhaul_age"}.get(followed.maintenance, "")
    if result.parameters.get(time, True) is None:
        return parse_strategy("failure/equal").with_load(followed.load)
    return followed


def is_typed(result: StrategyResult) -> bool:
    """Whether the result has the current practice's settings, and not searched ones."""
    return result.strategy in (CURRENT, *CURRENT_WITH_LOAD)


def needs_readings(scenario: Scenario, result: StrategyResult) -> bool:
    """Whether following the policy takes readings, and not only knowing which units have failed."""
    rules = rules_of(scenario, result)
    if not isinstance(scenario, MonitoredScenario):
        return rules.maintenance not in ("block", "failure-based")
    return not (rules.is_simple and rules.maintenance != "threshold") and readings_foretell(
        scenario
    )


def readings_foretell(scenario: Scenario) -> bool:
    """False if nearly every unit fails suddenly, long before it could wear out."""
    return not isinstance(scenario, MonitoredScenario) or any(
        not (rate := group.sudden_failure_rate)
        or math.exp(-rate * expected_life(group)) > _HARDLY_ANY
        for group in scenario.units
    )


def calls_on_readings(rules: Strategy) -> bool:
    return rules.maintenance in ("threshold", "optimal")


def settings_of(scenario: Scenario, result: StrategyResult) -> Mapping[str, Any]:
    """A rule's levels and times; for the current practice, as they were typed."""
    if result.strategy == CURRENT and scenario.current_practice is not None:
        return {**result.parameters, **scenario.current_practice.model_dump(exclude_none=True)}
    return result.parameters


def is_simple(scenario: Scenario, result: StrategyResult) -> bool:
    """Whether a sentence or two say all of the policy, so that it can be followed by hand."""
    rules = rules_of(scenario, result)
    if not isinstance(scenario, MonitoredScenario):
        return rules.maintenance in _INSPECTED_BY_HAND
    # For one unit the optimal rule is itself a threshold.
    threshold = len(scenario.each_unit) == 1 and not scenario.seasons
    threshold = threshold and not scenario.maintenance.may_cancel
    threshold = threshold and result.parameters.get("call_level") is not None
    return rules.is_simple or (threshold and rules.load == "equal")


def best_simple(solution: Solution) -> StrategyResult | None:
    """The cheapest simple rule other than the current practice."""
    scenario, best = solution.scenario, solution.result()
    # Beside a map over two inspected units, a table of levels is simple too.
    mapped = best.strategy == "optimal" and len(scenario.each_unit) > 1
    simple = [
        result
        for result in feasible(solution)
        if result.strategy != CURRENT
        and not gives_up(scenario, result)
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
    shares = result.case.call_shares
    if not shares or not isinstance(scenario, MonitoredScenario):
        return []
    times = times_of_year(scenario, len(shares[0]))
    tables = (np.array([[v for v in row if v is not None] for row in own]) for own in shares)
    return [
        CallLevels(times, *reading_at(group, table).T)
        for group, table in zip(scenario.units, tables, strict=False)
    ]


def times_of_year(scenario: MonitoredScenario, count: int) -> Floats:
    """The middles of `count` equal parts of the seasons' round, or else between two shutdowns."""
    length, start = sum(season.length for season in scenario.seasons), 0.0
    if scenario.shutdowns and len(scenario.seasons) < 2:
        length, start = shutdown_times(scenario)
    return start + (np.arange(count, dtype=np.float64) + 0.5) * length / count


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
