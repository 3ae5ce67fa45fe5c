"""The saving by cause: load, schedule, condition and grouping. The parts add up to the whole.

Each step of the ladder goes to the one thing that it changes. A step that changes both the loads
and the maintenance is split at a result that changes only one of them, or else by its cost split.
"""

from collections.abc import Iterable

from engine.findings.ladder import Kind, Step, ladder
from engine.findings.objections import leaves_broken
from engine.findings.policies import (
    calls_on_readings,
    feasible,
    is_typed,
    readings_foretell,
    rules_of,
)
from engine.findings.saving import Saving
from engine.results.solution import Solution, StrategyResult
from engine.scenario import MonitoredScenario
from engine.strategies import CURRENT_WITH_LOAD, Strategy

_BOTH = "condition and grouping"


def sources_of(solution: Solution, steps: Iterable[Step] | None = None) -> dict[str, float]:
    """Of the whole ladder, or of its first `steps`. A cause that saves nothing has 0."""
    steps = list(ladder(solution) if steps is None else steps)
    if not steps:
        return {}
    if not isinstance(solution.scenario, MonitoredScenario):
        fixed = sum(step.saving.amount for step in steps if step.kind <= Kind.HAND_RULE)
        return {"replacing": fixed, "inspecting": sum(s.saving.amount for s in steps) - fixed}
    parts = dict.fromkeys(("load", "schedule", "condition", "grouping"), 0.0)
    for step in steps:
        load = _due_to_loads(solution, step.saving)
        parts["load"] += load
        on_readings = calls_on_readings(rules_of(solution.scenario, step.result))
        parts["condition" if on_readings else "schedule"] += step.saving.amount - load
    return _with_grouping(solution, parts)


def _with_grouping(solution: Solution, parts: dict[str, float]) -> dict[str, float]:
    scenario, visits = solution.scenario, parts["condition"]
    measured = [own.case.grouping for own in solution.results if own.case.grouping is not None]
    if len(scenario.each_unit) == 1:
        return parts
    if not readings_foretell(scenario):
        return parts | {"condition": 0.0, "grouping": visits}
    if measured or not visits:
        grouping = _within(max(measured, default=0.0), visits)
        return parts | {"condition": visits - grouping, "grouping": grouping}
    return {"load": parts["load"], "schedule": parts["schedule"], _BOTH: visits}


def _due_to_loads(solution: Solution, step: Saving) -> float:
    scenario = solution.scenario
    before, after = rules_of(scenario, step.baseline), rules_of(scenario, step.result)
    if before.load == after.load:
        return 0.0
    if before.maintenance == after.maintenance in ("failure", "optimal"):
        return step.amount
    if step.result.strategy in CURRENT_WITH_LOAD:
        return step.amount
    # What is spent on running, or earned by it, is the loads' doing whatever else changes.
    running = step.fall_in("running") + step.fall_in("bonus")
    if (between := _cheapest(solution, after, before.load)) is not None:
        return _within(max(between - (step.result.cost_rate or 0.0), running), step.amount)
    if (between := _cheapest(solution, before, after.load)) is not None:
        return _within(max((step.baseline.cost_rate or 0.0) - between, running), step.amount)
    if calls_on_readings(before) or not readings_foretell(scenario):
        # The crew was called at the right readings already, so only fewer visits are not load.
        visits = step.fall_in("setup") + step.fall_in("emergency")
        return step.amount - _within(visits, step.amount - _within(running, step.amount))
    return _within(running, step.amount)


def _cheapest(solution: Solution, like: Strategy, load: str) -> float | None:
    """The least cost of the run's searched policies with this load rule, that call as `like` does.

    All rules that need no readings count as calling alike. A policy must keep all its units.
    """

    def fits(result: StrategyResult) -> bool:
        rules = rules_of(solution.scenario, result)
        searched = rules.maintenance == like.maintenance == "failure" or not is_typed(result)
        blind = not (calls_on_readings(rules) or calls_on_readings(like))
        same = (blind or rules.maintenance == like.maintenance) and rules.load == load
        return same and searched and not leaves_broken(solution.scenario, result)

    return min((own.cost_rate or 0.0 for own in feasible(solution) if fits(own)), default=None)


def _within(part: float, whole: float) -> float:
    return min(max(part, 0.0), whole)
