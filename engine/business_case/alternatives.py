"""Policies that do without one thing each: grouping visits, the seasons, or new instruments."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from engine import solving
from engine.business_case.recosting import Recoster
from engine.business_case.wrong_inputs import cost_shifts
from engine.findings.objections import objections
from engine.findings.policies import feasible, rules_of
from engine.findings.saving import Saving
from engine.model.monitoring import as_read_today
from engine.model.wear import reading_at, share_of
from engine.numerics.task import Task
from engine.results.policy_case import Estimated, RuleOnTodaysReadings
from engine.results.solution import Solution, StrategyResult
from engine.scenario import MonitoredScenario, Scenario, per_group
from engine.solving.methods import load_backend, on_own_grid
from engine.strategies import parse_strategy

# Without grouping the best call level may differ, so these moves of it are tried too.
_NEAR = (0.0, -0.06)


def grouping_gain(recoster: Recoster, rule: StrategyResult, task: Task) -> float:
    """What a hand rule's join level saves, against overhauling only the units that call."""
    from engine.simulation.simple_rules import with_default_levels

    scenario = recoster.solution.scenario
    simulated = StrategyResult(rule.strategy, "rule", rule.cost_rate)
    # The levels for shutdowns and orders stay, and must not follow the other two.
    assert isinstance(scenario, MonitoredScenario)
    settings = with_default_levels(scenario, rule.parameters)

    def cost(**levels: list[float]) -> float:
        tried = replace(simulated, parameters={**settings, **levels})
        return float(recoster.cost(tried, scenario, task, care=0.5).mean())

    moved = (_moved(scenario, rule.parameters["call_level"], move) for move in _NEAR)
    return min(cost(call_level=levels, join_level=levels) for levels in moved) - cost()


def _moved(scenario: Scenario, call_level: Any, move: float) -> list[float]:
    levels = per_group(tuple(np.ravel(call_level).tolist()), scenario)
    return [
        float(reading_at(unit, np.clip(share_of(unit, level) + move, 0.02, 1.0)))
        for unit, level in zip(scenario.units, levels, strict=True)
    ]


def season_blind_cost(recoster: Recoster, result: StrategyResult, task: Task) -> Estimated | None:
    """The extra cost of acting alike all year; None unless `result` heeds any seasons."""
    solution, scenario = recoster.solution, recoster.solution.scenario
    if not isinstance(scenario, MonitoredScenario) or len(scenario.seasons) < 2:
        return None
    if result.method == "rule" or rules_of(scenario, result).maintenance != "optimal":
        return None
    make = getattr(load_backend(result.method), "season_blind")  # noqa: B009
    blind = make(on_own_grid(solution, result), result)
    if not blind:
        return None
    # The pick is costed again, at greater length, as the least of noisy costs is too low.
    pick = min(blind, key=lambda own: recoster.cost(own, scenario, task).mean())
    careful = replace(recoster, saving=0.0)
    extra = careful.cost(pick, scenario, task, 3) - careful.cost(result, scenario, task, 3)
    error = float(extra.std(ddof=1)) / math.sqrt(len(extra)) if len(extra) > 1 else 0.0
    # The run's simple rules ignore the seasons too, and may do so more cheaply.
    rivals = [
        (own.cost_rate or 0.0) - (result.cost_rate or 0.0)
        for own in feasible(solution)
        if rules_of(scenario, own).maintenance in ("threshold", "failure", "age")
    ]
    return Estimated(min(float(extra.mean()), *rivals, math.inf), error)


def on_todays_readings(
    solution: Solution, saving: Saving, task: Task
) -> RuleOnTodaysReadings | None:
    """None if no hand rule on today's readings can be recommended."""
    scenario = solution.scenario
    assert isinstance(scenario, MonitoredScenario)
    simple = [own for own in feasible(solution) if rules_of(scenario, own).is_simple]
    if not simple:
        return None
    load = rules_of(scenario, min(simple, key=lambda own: own.cost_rate or 0.0)).load
    name = parse_strategy("threshold/equal").with_load(load).name
    today = as_read_today(scenario).model_copy(update={"current_practice": None})
    other = solving.solve(today, [name], task=task.part(0.0, 0.7))
    if (rule := other.results[0]).cost_rate is None or objections(other, rule):
        return None
    shifts = cost_shifts(Recoster(other, abs(saving.amount)), rule, task.part(0.7, 1.0))
    cost = Estimated(rule.cost_rate, rule.standard_error or 0.0)
    return RuleOnTodaysReadings(name, cost, dict(rule.cost_split), shifts)
