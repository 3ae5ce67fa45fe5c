"""The exact method for monitored systems, as `engine.solving.methods.Backend` describes it."""

import time
from dataclasses import replace

from engine.exact.bellman import Infeasible
from engine.exact.following import call_penalty, runner, season_blind
from engine.exact.lookup import lookup_table
from engine.exact.policy_tables import timing_of
from engine.exact.results import full_result, with_reading_cost
from engine.exact.strategy_solver import solve_strategy
from engine.exact.transfer import transferred_result
from engine.numerics.task import Task
from engine.results.solution import Resolution, Solution, StrategyResult
from engine.scenario import Contract, LoadedGroup, MonitoredScenario, Scenario
from engine.strategies import strategy_label

__all__ = ["call_penalty", "evaluate", "lookup_table", "runner", "season_blind", "solve", "warm_up"]


def warm_up() -> None:
    unit = LoadedGroup(
        failure_level=4, wear_full=1, wear_sd=1, preventive_cost=1, corrective_cost=2
    )
    scenario = MonitoredScenario(units=(unit,), contract=Contract(target=1, shortage_fixed=50))
    solve(scenario, Resolution(2, 20, 1.0, "nearest"), ("optimal/optimal",), Task())


def solve(
    scenario: Scenario, grid: Resolution | None, strategies: tuple[str, ...], task: Task
) -> list[StrategyResult]:
    assert isinstance(scenario, MonitoredScenario) and grid is not None
    results = []
    for number, name in enumerate(strategies):
        label = strategy_label(name)
        part = task.part(number / len(strategies), (number + 1) / len(strategies), label)
        part.report(0.0)
        results.append(_solve_one(scenario, grid, name, part))
    return results


def evaluate(
    solution: Solution, result: StrategyResult, scenario: Scenario, task: Task
) -> StrategyResult:
    assert isinstance(scenario, MonitoredScenario)
    start = time.perf_counter()
    try:
        costed = transferred_result(solution, result, scenario, task)
    except Infeasible as reason:
        costed = StrategyResult(result.strategy, "monitored", obstacle=reason.notice)
    seconds, period = time.perf_counter() - start, timing_of(result).period
    costed = replace(costed, parameters=result.parameters, solve_seconds=seconds)
    return with_reading_cost(costed, scenario, period)


def _solve_one(
    scenario: MonitoredScenario, grid: Resolution, name: str, task: Task
) -> StrategyResult:
    practice = scenario.practice_for(name)
    strategy, start = scenario.strategy(name), time.perf_counter()
    try:
        outcome = solve_strategy(scenario, grid, strategy, practice, task.part(0, 0.85))
    except Infeasible as reason:
        return StrategyResult(name, "monitored", obstacle=reason.notice)
    seconds = time.perf_counter() - start
    task.report(0.85)
    result = full_result(name, outcome, task)
    parameters = ({"strategy": strategy.name} if practice else {}) | dict(result.parameters)
    result = replace(result, solve_seconds=seconds, parameters=parameters)
    return with_reading_cost(result, scenario, grid.period)
