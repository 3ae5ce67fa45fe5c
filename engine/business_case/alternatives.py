"""Policies that leave out one idea each: grouping visits, and heeding the seasons."""

import math
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from engine.business_case.recosting import Recoster
from engine.findings.policies import calls_on_readings, feasible, is_simple, rules_of, settings_of
from engine.findings.saving import Saving, best_on_readings
from engine.model.wear import reading_at, share_of
from engine.numerics.task import Task
from engine.results.policy_case import Estimated
from engine.results.solution import StrategyResult
from engine.scenario import MonitoredScenario, Scenario, per_group
from engine.solving.methods import load_backend, on_own_grid
from engine.strategies import CURRENT

# Without grouping the best call level may differ, so these moves of it are tried too.
_NEAR = (0.0, -0.06, 0.04)


def grouping_gain(recoster: Recoster, saving: Saving, task: Task) -> float | None:
    """What a join level adds to a plain call level; None if the run has no rule to try it on."""
    solution, baseline = recoster.solution, saving.baseline
    scenario, before = solution.scenario, rules_of(solution.scenario, baseline)
    rules = [
        result
        for result in feasible(solution)
        if result.strategy != CURRENT
        and result.followed.maintenance == "threshold"
        and result.followed.is_simple
        and result.parameters.get("call_level") is not None
    ]
    splits = calls_on_readings(rules_of(scenario, saving.result)) and is_simple(scenario, baseline)
    if not rules or not splits or len(scenario.each_unit) < 2:
        return None
    rule = min(rules, key=lambda result: result.cost_rate or 0.0)

    @cache
    def simulated(of_rule: bool, load: str, move: float | None) -> float:
        result = rule if of_rule else baseline
        name = rules_of(scenario, result).with_load(load).name
        parameters = {**settings_of(scenario, result), "strategy": name}
        if move is not None:
            levels = _moved(scenario, parameters["call_level"], move)
            parameters |= {"call_level": levels, "join_level": levels}
        tried = StrategyResult(CURRENT, "rule", result.cost_rate, parameters=parameters)
        return float(recoster.cost(tried, scenario, task).mean())

    def cost(result: StrategyResult, load: str, move: float | None = None) -> float:
        """The result's own cost, changed by as much as the simulation's is."""
        own = rules_of(scenario, result).load
        if load == own and move is None:
            return result.cost_rate or 0.0
        change = simulated(result is rule, load, move) - simulated(result is rule, own, None)
        return (result.cost_rate or 0.0) + change

    bests = {
        load: min(best_on_readings(solution, load), cost(rule, load))
        for load in dict.fromkeys((before.load, rules_of(scenario, rule).load))
    }
    load = min(bests, key=bests.__getitem__)
    alone = min(cost(rule, load, move) for move in _NEAR)
    return min(cost(baseline, load), alone) - cost(rule, load)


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
