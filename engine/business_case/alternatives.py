"""Policies that leave out one idea each: grouping visits, and heeding the seasons."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from engine.business_case.recosting import Recoster
from engine.findings.policies import feasible, rules_of
from engine.model.wear import reading_at, share_of
from engine.numerics.task import Task
from engine.results.policy_case import Estimated
from engine.results.solution import StrategyResult
from engine.scenario import MonitoredScenario, Scenario, per_group
from engine.solving.methods import load_backend, on_own_grid

# Without grouping the best call level may differ, so these moves of it are tried too.
_NEAR = (0.0, -0.06, 0.04)


def grouping_gain(recoster: Recoster, rule: StrategyResult, task: Task) -> float:
    """What a hand rule's join level saves, against overhauling only the units that call."""
    scenario = recoster.solution.scenario
    simulated = StrategyResult(rule.strategy, "rule", rule.cost_rate, parameters=rule.parameters)

    def cost(**levels: list[float]) -> float:
        tried = replace(simulated, parameters={**rule.parameters, **levels})
        return float(recoster.cost(tried, scenario, task).mean())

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
