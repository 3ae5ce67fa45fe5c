"""Policies that leave out one idea each: grouping visits, and heeding the seasons."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from engine.backend import load_backend
from engine.business_case.costing import Trials
from engine.findings.policies import feasible, rules_of, settings_of
from engine.findings.saving import RULE_LOADS, Saving
from engine.model.wear import reading_at, share_of
from engine.numerics.task import Task
from engine.result import Floats, StrategyResult
from engine.scenario import MonitoredScenario, per_group
from engine.strategies import CURRENT

# Without grouping the best call level may differ, so these moves of it are tried too.
_NEAR = (0.0, -0.06, 0.04)


def rule_costs(
    trials: Trials, saving: Saving, task: Task
) -> Iterator[tuple[StrategyResult, Floats]]:
    """The run's best threshold rule with its `RULE_COSTS`, if the saving can be split so."""
    scenario = trials.solution.scenario
    before, after = rules_of(scenario, saving.baseline), rules_of(scenario, saving.result)
    rules = [
        result
        for result in feasible(trials.solution)
        if result.strategy in (f"threshold/{load}" for load in RULE_LOADS)
        and result.parameters.get("call_level") is not None
    ]
    splits = after.on_readings and before.maintenance != "optimal" and before.load in RULE_LOADS
    if not rules or not splits or len(scenario.each_unit) < 2:
        return
    rule = min(rules, key=lambda r: (not r.strategy.endswith(before.load), r.cost_rate or 0.0))
    call = per_group(tuple(np.ravel(rule.parameters["call_level"]).tolist()), scenario)
    rotate = settings_of(scenario, saving.baseline).get("rotate", True)

    def cost(load: str, **settings: object) -> float:
        parameters = {**rule.parameters, "strategy": f"threshold/{load}", **settings}
        tried = StrategyResult(CURRENT, "rule", rule.cost_rate, parameters=parameters)
        return float(trials.cost(tried, scenario, task).mean())

    def alone(move: float) -> float:
        levels = [
            float(reading_at(unit, np.clip(share_of(unit, level) + move, 0.02, 1.0)))
            for unit, level in zip(scenario.units, call, strict=True)
        ]
        return cost(before.load, call_level=levels, join_level=levels, rotate=rotate)

    offset = (rule.cost_rate or 0.0) - cost(rules_of(scenario, rule).load)
    costs = np.full((len(RULE_LOADS), 2), np.nan)
    costs[RULE_LOADS.index(before.load)] = min(map(alone, _NEAR)), cost(before.load, rotate=rotate)
    yield rule, costs + offset


def season_blind_cost(trials: Trials, result: StrategyResult, task: Task) -> Floats | None:
    """The `SEASON_BLIND` of `result`; None if there are no seasons, or it does not heed them."""
    solution, scenario = trials.solution, trials.solution.scenario
    if not isinstance(scenario, MonitoredScenario) or len(scenario.seasons) < 2:
        return None
    if result.method == "rule" or rules_of(scenario, result).maintenance != "optimal":
        return None
    blind = getattr(load_backend(result.method), "season_blind")(solution, result)  # noqa: B009
    if not blind:
        return None
    # The pick is costed again, at greater length, as the least of noisy costs is too low.
    pick = min(blind, key=lambda own: trials.cost(own, scenario, task).mean())
    careful = replace(trials, saving=0.0)
    extra = careful.cost(pick, scenario, task, 3) - careful.cost(result, scenario, task, 3)
    error = float(extra.std(ddof=1)) / math.sqrt(len(extra)) if len(extra) > 1 else 0.0
    # The run's simple rules ignore the seasons too, and may do so more cheaply.
    rivals = [
        (own.cost_rate or 0.0) - (result.cost_rate or 0.0)
        for own in feasible(solution)
        if rules_of(scenario, own).maintenance in ("threshold", "failure", "age")
    ]
    return np.array([min(float(extra.mean()), *rivals, math.inf), error])
