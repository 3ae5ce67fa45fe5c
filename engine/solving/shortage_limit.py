"""Keeps a strategy within `contract.most_time_short`, by Lagrangian relaxation.

The policy is found with the penalty for a shortage raised just enough, and is costed without the
raise. That keeps the limit, but is not proven to be the cheapest way to keep it.
"""

import math
from collections.abc import Callable
from dataclasses import replace

from engine.model.loads import full_running_cost
from engine.model.seasons import seasons_of
from engine.model.service_life import service_lives
from engine.numerics.task import Task
from engine.results.notice import notice
from engine.results.solution import StrategyResult
from engine.scenario import MonitoredScenario, Scenario, Season

IMPLIED_PENALTY = "implied_penalty"

# Solves one strategy with so much added to the penalty, roughly or in full.
Solver = Callable[[float, bool, Task], StrategyResult]

# The raise is bracketed in steps of this factor, and then bisected until it is known to the next.
_STEP, _ENOUGH = 6.0, 1.6
_MOST_STEPS = 5
# The rough solves of the search may err, so the full one has this many tries.
_FULL_TRIES = 3


class PenaltySearch:
    """Each strategy's search starts at the raise that the last one needed."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._start = scenario, 0.0

    def within(self, limit: float, solve: Solver, task: Task, may_idle: bool) -> StrategyResult:
        """The result with the least raise that keeps to `limit`, or with the largest one tried.

        Its cost still has the raise in it. A strategy that `may_idle` produces nothing while a
        shortage is free, so it is not tried with no raise then.
        """

        def keeps(penalty: float) -> bool:
            result = solve(penalty, True, task.silent())
            return bool(result.obstacle) or _time_short(result) <= limit

        is_kept = not (may_idle and self._is_shortage_free) and keeps(0.0)
        penalty, is_reached = (0.0, True) if is_kept else self._least_raise(keeps, limit)
        task.report(0.5)
        result = solve(penalty, False, task.part(0.5, 1.0))
        for _ in range(_FULL_TRIES - 1 if is_reached else 0):
            if result.obstacle or _time_short(result) <= limit:
                break
            penalty = 2 * penalty or self._first_guess(limit) / _STEP
            result = solve(penalty, False, task.silent())
        return replace(result, parameters={**result.parameters, IMPLIED_PENALTY: penalty})

    @property
    def _is_shortage_free(self) -> bool:
        assert isinstance(self._scenario, MonitoredScenario)
        contracts = [terms.contract for terms in seasons_of(self._scenario)]
        return not any(
            c.shortage_fixed or c.shortage_per_unit or c.surplus_bonus for c in contracts
        )

    def _least_raise(self, keeps: Callable[[float], bool], limit: float) -> tuple[float, bool]:
        low, high, tried = 0.0, math.inf, self._start or self._first_guess(limit)
        for _ in range(_MOST_STEPS):
            low, high = (low, tried) if keeps(tried) else (tried, high)
            if low > 0 and high < math.inf:
                break
            tried = high / _STEP if low == 0 else low * _STEP
        if high == math.inf:
            return low, False
        while low > 0 and high / low > _ENOUGH:
            tried = math.sqrt(low * high)
            low, high = (low, tried) if keeps(tried) else (tried, high)
        self._start = high
        return high, True

    def _first_guess(self, limit: float) -> float:
        """A raise that makes producing pay, and at which the limit costs a tenth of the upkeep."""
        scenario = self._scenario
        assert isinstance(scenario, MonitoredScenario)
        pairs = list(zip(scenario.units, service_lives(scenario), strict=True))
        upkeep = sum(own.count * own.corrective_cost / life for own, life in pairs)
        running = sum(own.count * full_running_cost(scenario, own) for own in scenario.units)
        return max(0.1 * upkeep / limit, 2 * (upkeep + running)) or 1.0


def with_penalty(scenario: Scenario, penalty: float) -> Scenario:
    """The scenario with `penalty` added to `shortage_fixed`, in every season."""
    if not penalty or not isinstance(scenario, MonitoredScenario):
        return scenario
    data = scenario.model_dump(include={"contract", "seasons"})
    for terms in (data["contract"], *data["seasons"]):
        if terms["shortage_fixed"] is not None:
            terms["shortage_fixed"] += penalty
    contract = scenario.contract.model_copy(update=data["contract"])
    seasons = tuple(Season.model_construct(**terms) for terms in data["seasons"])
    return scenario.model_copy(update={"contract": contract, "seasons": seasons})


def keeps_limit(scenario: Scenario, result: StrategyResult) -> bool:
    limit = scenario.contract.most_time_short if isinstance(scenario, MonitoredScenario) else None
    return limit is None or _time_short(result) <= limit


def with_limit_notice(scenario: Scenario, result: StrategyResult) -> StrategyResult:
    if keeps_limit(scenario, result):
        return result
    assert isinstance(scenario, MonitoredScenario)
    limit = scenario.contract.most_time_short or 0.0
    missed = notice("misses_short_limit", share=_time_short(result), limit=limit)
    return replace(result, notices=(*result.notices, missed))


def _time_short(result: StrategyResult) -> float:
    return result.statistics.get("shortage_probability") or 0.0
