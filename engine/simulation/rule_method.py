"""The simple rules as a method of solving: searched and costed by simulation."""

import math
import time
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from engine.model.contract import contract_cost, falls_short
from engine.model.demand import all_terms
from engine.model.loads import total_capacity
from engine.model.service_life import lives_in_use, service_lives
from engine.model.visits import most_renewals
from engine.model.wear import reading_at
from engine.numerics.task import Task
from engine.results.notice import Notice, notice
from engine.results.profiles import Census
from engine.results.solution import Resolution, Solution, StrategyResult
from engine.scenario import Contract, LoadedGroup, MonitoredScenario, Scenario
from engine.scenario.conflicts import practice_fields
from engine.simulation.costing import ROUGH, Effort, cost_policy
from engine.simulation.rule_settings import BestSettings, best_settings
from engine.simulation.run_statistics import with_costing
from engine.simulation.running import Runner
from engine.simulation.simple_rules import rule_of, rule_runner, with_default_levels
from engine.simulation.state import new_state
from engine.strategies import Strategy, parse_strategy, strategy_label

_TABLE_ROWS = 50
_MOST_STEPS_PER_LIFE = 500


def warm_up() -> None:
    unit = LoadedGroup(
        failure_level=4, wear_full=1, wear_sd=1, preventive_cost=1, corrective_cost=2
    )
    scenario = MonitoredScenario(units=(unit,), contract=Contract(target=1))
    idle = rule_runner(scenario, 1.0, parse_strategy("failure/equal"), {})
    idle.decide(new_state(idle.plant, 0))


def solve(
    scenario: Scenario,
    grid: Resolution | None,
    strategies: tuple[str, ...],
    task: Task,
    roughly: bool = False,
) -> list[StrategyResult]:
    assert isinstance(scenario, MonitoredScenario) and grid is not None
    results = []
    for number, name in enumerate(strategies):
        part = task.part(
            number / len(strategies), (number + 1) / len(strategies), strategy_label(name)
        )
        part.report(0.0)
        results.append(
            _solve_one(scenario, grid.period, name, ROUGH if roughly else Effort(), part)
        )
    return results


def evaluate(
    solution: Solution, result: StrategyResult, scenario: Scenario, task: Task
) -> StrategyResult:
    assert isinstance(scenario, MonitoredScenario) and solution.grid is not None
    bare = StrategyResult(result.strategy, "rule", parameters=result.parameters)
    if reason := obstacle(scenario, result.followed):
        return replace(bare, obstacle=reason)
    return _costed(bare, scenario, solution.grid.period, Effort(), task)


def runner(
    solution: Solution, result: StrategyResult, scenario: MonitoredScenario, period: float
) -> Runner:
    return rule_runner(scenario, period, result.followed, result.parameters)


def lookup_table(
    solution: Solution, result: StrategyResult, most_rows: int | None = None
) -> dict[str, np.ndarray]:
    """A row per group and reading. What the rule does by the clock is in its settings."""
    scenario = solution.scenario
    assert isinstance(scenario, MonitoredScenario)
    rule, groups = rule_of(scenario, result.followed, result.parameters), scenario.units
    firsts = np.cumsum([0, *(group.count for group in groups)])[:-1, None]
    shares = np.linspace(0.0, 1.0, _TABLE_ROWS + 1)
    scheduled = bool(result.parameters.get("block_length"))
    return {
        "group": np.repeat(np.arange(1, len(groups) + 1), len(shares)),
        "name": np.repeat([group.name for group in groups], len(shares)),
        "wear": np.concatenate([reading_at(group, shares) for group in groups]),
        "call_visit": (shares >= rule.call[firsts]).ravel(),
        "renewed_on_visit": (shares >= rule.join[firsts]).ravel() | scheduled,
    }


def obstacle(scenario: MonitoredScenario, strategy: Strategy) -> Notice | None:
    """Why the rule cannot be carried out, if it cannot."""
    count, crew = len(scenario.each_unit), most_renewals(scenario)
    firm = [terms.contract for _, terms in all_terms(scenario) if terms.contract.firm]
    capacities = sorted(unit.capacity for unit in scenario.each_unit)
    if strategy.is_scheduled and crew < count:
        return notice("schedule_needs_crew", count=count, crew=crew)
    if any(falls_short(contract, total_capacity(scenario)) for contract in firm):
        return notice("firm_above_all_units")
    if strategy.maintenance == "block" and any(own.target for own in firm):
        return notice("firm_breakdowns_wait")
    if any(falls_short(contract, sum(capacities[-crew:])) for contract in firm):
        return notice("firm_needs_crew", crew=crew)
    return None


def _solve_one(
    scenario: MonitoredScenario, period: float, name: str, effort: Effort, task: Task
) -> StrategyResult:
    practice = scenario.practice_for(name)
    strategy, started = scenario.strategy(name), time.perf_counter()
    named: dict[str, Any] = {"strategy": strategy.name} if practice else {}
    if reason := obstacle(scenario, strategy):
        return StrategyResult(name, "rule", parameters=named, obstacle=reason)
    if practice:
        found = BestSettings(
            _typed(scenario, practice.model_dump(include=set(practice_fields(strategy.name))))
        )
    else:
        lives, step = _lives_and_period(scenario, strategy, period)
        found = best_settings(scenario, step, strategy, lives, effort, task.part(0.0, 0.5))
    result = StrategyResult(
        name, "rule", parameters=named | found.settings, arrays=found.scan.arrays()
    )
    never = replace(result, parameters=dict.fromkeys(found.settings))
    waits = not practice and strategy.maintenance == "block"
    if found.endless and not waits:
        result = replace(never, notices=(notice("no_time_pays"),))
    result = _costed(result, scenario, period, effort, task.part(0.5, 1.0))
    if waits and _neglect_cost(scenario) <= (result.cost_rate or 0.0):
        result = _neglected(never, scenario)
    elif waits and found.endless:
        result = replace(result, notices=(*result.notices, notice("longest_schedule")))
    return replace(result, solve_seconds=time.perf_counter() - started)


def _typed(scenario: MonitoredScenario, settings: Mapping[str, Any]) -> dict[str, Any]:
    given = {name: list(own) if isinstance(own, tuple) else own for name, own in settings.items()}
    given = {name: own for name, own in given.items() if own is not None}
    if given.get("average_of") == 1 and not any(group.reading_sd for group in scenario.units):
        del given["average_of"]
    return with_default_levels(scenario, given) if "call_level" in given else given


def _costed(
    result: StrategyResult, scenario: MonitoredScenario, period: float, effort: Effort, task: Task
) -> StrategyResult:
    rule = result.followed
    if rule.maintenance == "block" and not result.parameters.get("block_length"):
        return _neglected(result, scenario)
    lives, period = _lives_and_period(scenario, rule, period)
    working = rule_runner(scenario, period, rule, result.parameters)
    costing = cost_policy(working, scenario, task, effort, life=max(lives))
    return with_costing(result, scenario, costing)


def _lives_and_period(
    scenario: MonitoredScenario, rule: Strategy, period: float
) -> tuple[list[float], float]:
    """About each group's life under the rule, and a period with which such lives can be simulated.

    Units that are hardly loaded may last for millions of periods, and still do not last for ever.
    """
    usual, lives = service_lives(scenario), lives_in_use(scenario, rule.load == "equal")
    if not max(usual) < min(lives) / 2 < math.inf:
        return usual, period
    lives = [min(own, 10 * min(lives)) for own in lives]
    noisy = any(group.reading_sd for group in scenario.units) and rule.maintenance == "threshold"
    fixed = noisy or scenario.seasons or scenario.shutdowns
    return lives, period if fixed else max(period, min(lives) / _MOST_STEPS_PER_LIFE)


def _neglect_cost(scenario: MonitoredScenario) -> float:
    """The mean cost of producing nothing. Shutdowns renew failed units, so they rule it out."""
    costs = (share * float(contract_cost(own.contract, 0.0)) for share, own in all_terms(scenario))
    return math.inf if scenario.shutdowns else sum(costs)


def _neglected(result: StrategyResult, scenario: MonitoredScenario) -> StrategyResult:
    """No visit ever comes, so in the long run all units have failed."""
    cost = _neglect_cost(scenario)
    split = dict.fromkeys(("setup", "preventive", "corrective"), 0.0) | {
        "shortage": cost,
        "bonus": 0.0,
    }
    failed = np.tile([0.0, 1.0], (len(scenario.units), 1))
    return replace(
        result,
        cost_rate=cost,
        cost_lower=cost,
        cost_upper=cost,
        standard_error=0.0,
        cost_split=split,
        statistics={
            "production": 0.0,
            "shortage_probability": float(scenario.contract.target > 0),
            "time_between_visits": None,
        },
        notices=(notice("neglect_pays"),),
        arrays={**result.arrays, **Census(failed, 0 * failed, failed, 0 * failed).arrays()},
    )
