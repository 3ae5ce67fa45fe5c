"""Carries out a plan: finds each policy, costs it, and then selects among the results.

Every choice of method is the planner's. The only things decided here are those that need figures:
whether a fallback's trigger holds, and which of a step's alternatives is cheapest.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from engine import strategies as names
from engine.errors import InputError
from engine.inspected.inspection_effort import run_notices
from engine.numerics.task import Task
from engine.results.notice import Notice, notice
from engine.results.solution import NOISY, Solution, StrategyResult
from engine.scenario import InspectedScenario, MonitoredScenario, Scenario
from engine.scenario.oddities import oddities
from engine.solving import grids, methods
from engine.solving.estimating import estimate_of
from engine.solving.plan import Effort, Plan, Route, Step, Trigger
from engine.solving.planner import plan as make_plan
from engine.solving.shortage_limit import (
    IMPLIED_PENALTY,
    PenaltySearch,
    keeps_limit,
    with_limit_notice,
    with_penalty,
)
from engine.solving.support import as_modelled, left_out_notices
from engine.solving.yearly import with_yearly

# A solve that is expected to take longer than this is worth a rough answer first.
_SLOW_SECONDS = 2.0
# The estimate of a grid's error is about twice the truth, so below this the cost stands.
_SMALL_GRID_ERROR = 0.006
# For the progress bar: tuning takes about as long as so many other strategies.
_TUNING_SHARE = 5


def solve(
    scenario: Scenario,
    strategies: Iterable[str] | None = None,
    baseline: str | None = None,
    task: Task | None = None,
) -> Solution:
    """Solve the named strategies, or a short list from simple to optimal."""
    plan = make_plan(scenario, strategies, baseline)
    estimate_of(plan)
    return run(plan, task or Task())


def rough(
    scenario: Scenario,
    strategies: Iterable[str] | None = None,
    baseline: str | None = None,
    task: Task | None = None,
) -> Solution | None:
    """A first answer in about a second, good to a few per cent; None if `solve` is that quick."""
    asked = strategies if strategies is None or isinstance(strategies, str) else list(strategies)
    seconds = estimate_of(make_plan(scenario, asked, baseline)).seconds
    if isinstance(scenario, InspectedScenario) or seconds < _SLOW_SECONDS:
        return None
    return run(make_plan(scenario, asked, baseline, Effort.ROUGH), task or Task())


def run(plan: Plan, task: Task) -> Solution:
    batches = _batches(plan)
    sizes = [sum(_TUNING_SHARE if s.name == names.TUNED else 1 for s in own) for own in batches]
    ends = np.cumsum([0, *sizes]) / sum(sizes)
    results: dict[str, StrategyResult] = {}
    search = PenaltySearch(plan.modelled)
    for batch, start, end in zip(batches, ends, ends[1:], strict=False):
        part = task.part(start, end)
        limit = batch[0].shortage_limit
        if limit is None:
            solved = _solve_steps(plan, batch, part)
        else:
            solver = partial(_solve_raised, plan, batch[0])
            raised = search.within(limit, solver, part, batch[0].route.finder != "rule")
            solved = [_without_raise(plan, raised, part.silent())]
        results |= {result.strategy: result for result in solved}
    shown = [(step, _select(plan, step, results)) for step in plan.steps if step.shown]
    kept = [result for step, result in shown if not (step.optional and result.obstacle)]
    task.report(1.0, "Done")
    final = _finished(plan.scenario, kept or [result for _, result in shown])
    notices = _notices(plan.scenario) + left_out_notices(plan.left_out)
    return Solution(plan.scenario, plan.grid, _baseline(plan, final), final, notices=notices)


def evaluate(solution: Solution, scenario: Scenario, task: Task | None = None) -> Solution:
    """The solution's policies, unchanged, costed under another scenario as they were at first."""
    task, solved = task or Task(), solution.scenario
    if scenario.kind != solved.kind or len(scenario.each_unit) != len(solved.each_unit):
        raise InputError("units: a policy fits only the same kind of system with as many units")
    results, modelled = [], as_modelled(scenario)
    for index, result in enumerate(solution.results):
        part = task.part(index / len(solution.results), (index + 1) / len(solution.results))
        results.append(
            result if result.obstacle else methods.evaluate(solution, result, modelled, part)
        )
    costed = _finished(scenario, results)
    return Solution(scenario, solution.grid, solution.baseline, costed, notices=_notices(scenario))


def _batches(plan: Plan) -> list[list[Step]]:
    """A step at a time, but together those whose method shares work between strategies."""
    shared = [
        step
        for step in plan.steps
        if step.route.finder in ("fleet", "inspected") and step.shortage_limit is None
    ]
    return [[step] for step in plan.steps if step not in shared] + [shared] * bool(shared)


def _solve_steps(plan: Plan, steps: list[Step], task: Task) -> list[StrategyResult]:
    found = _find(plan, steps, steps[0].route, task.part(0.0, 0.8))
    pairs = zip(steps, found, strict=True)
    return [_cost_with_fallback(plan, step, own, task.part(0.8, 1.0)) for step, own in pairs]


def _solve_raised(
    plan: Plan, step: Step, penalty: float, roughly: bool, task: Task
) -> StrategyResult:
    """The step's result with `penalty` added to that of a shortage, and charged."""
    if roughly:
        step = replace(step, effort=Effort.ROUGH, fallback=None)
    return _solve_steps(replace(plan, modelled=with_penalty(plan.modelled, penalty)), [step], task)[
        0
    ]


def _without_raise(plan: Plan, result: StrategyResult, task: Task) -> StrategyResult:
    if result.obstacle or not result.parameters[IMPLIED_PENALTY]:
        return result
    solution = Solution(plan.modelled, plan.grid, None, (result,))
    bare = replace(result, notices=())
    costed = methods.evaluate(solution, bare, plan.modelled, task)
    return replace(
        costed, arrays={**result.arrays, **costed.arrays}, solve_seconds=result.solve_seconds
    )


def _find(plan: Plan, steps: list[Step], route: Route, task: Task) -> list[StrategyResult]:
    """Each step's policy, with the cost that its finder gives it."""
    strategies, roughly = tuple(step.name for step in steps), steps[0].effort is Effort.ROUGH
    scenario = plan.modelled
    if (
        isinstance(scenario, MonitoredScenario)
        and route.evaluator == "simulation"
        and route.finder == "fleet"
    ):
        scenario = grids.without_levels(scenario)
    found = methods.find(route.finder, scenario, route.grid, strategies, task, roughly)
    own = "grid" if route.finder == "monitored" else route.evaluator
    return [
        methods.with_own_grid(replace(result, evaluator=own), route.grid, plan.grid)
        for result in found
    ]


def _cost(
    plan: Plan, step: Step, route: Route, found: StrategyResult, task: Task
) -> StrategyResult:
    # A policy that never calls the crew has no long run that a simulation from new would reach.
    if found.evaluator == route.evaluator or found.statistics.get("time_between_visits") is None:
        return found
    solution, roughly = Solution(plan.modelled, plan.grid, None, ()), step.effort is Effort.ROUGH
    return methods.simulated_cost(solution, found, plan.modelled, task, roughly)


def _cost_with_fallback(
    plan: Plan, step: Step, found: StrategyResult, task: Task
) -> StrategyResult:
    result, fallback = _cost(plan, step, step.route, found, task), step.fallback
    if fallback is None:
        return result
    if fallback.trigger is Trigger.RARE_EVENTS:
        triggered = _is_noisy(result, found.grid_error)
    else:
        maintains = result.statistics.get("time_between_visits") is not None
        triggered = maintains and (result.grid_error or 0.0) > _SMALL_GRID_ERROR
    if not triggered:
        return result
    if fallback.route.finder != step.route.finder:
        (found,) = _find(plan, [step], fallback.route, task)
    second = _cost(plan, step, fallback.route, found, task)
    is_worse = fallback.trigger is Trigger.GRID_ERROR and _is_noisy(second, result.grid_error)
    return result if second.obstacle or is_worse else second


def _is_noisy(result: StrategyResult, rival_error: float | None) -> bool:
    """Whether the standard error could change a decision, and is above a rival's relative error."""
    tolerated = max(rival_error or 0.0, NOISY) * abs(result.cost_rate or 0.0)
    return (result.standard_error or 0.0) > tolerated


def _relative_error(result: StrategyResult) -> float:
    return (result.standard_error or 0.0) / (abs(result.cost_rate or 0.0) or 1.0)


def _select(plan: Plan, step: Step, results: Mapping[str, StrategyResult]) -> StrategyResult:
    """The step's own result, or under its name that of its cheapest trustworthy alternative."""
    own = results[step.name]
    if own.obstacle:
        return own
    cheaper = [
        other
        for other in map(results.__getitem__, step.alternatives)
        if not _is_noisy(other, _relative_error(own))
        and keeps_limit(plan.scenario, other)
        and (
            _is_cheaper(other, own, plan.step(other.strategy).shown)
            or not keeps_limit(plan.scenario, own)
        )
    ]
    if not cheaper:
        return own
    best = min(cheaper, key=lambda other: other.cost_rate or 0.0)
    adopted = replace(
        best,
        strategy=own.strategy,
        parameters={**best.parameters, "strategy": best.followed.name},
        solve_seconds=own.solve_seconds + best.solve_seconds,
    )
    if own.method != "fleet":
        return adopted
    # A fleet's bound on the optimum holds whichever policy is followed.
    return replace(adopted, cost_lower=own.cost_lower, cost_upper=None)


def _is_cheaper(result: StrategyResult, other: StrategyResult, is_shown: bool) -> bool:
    """By more than the brackets; and if nobody sees `result`, by more than chance explains too."""
    if result.cost_rate is None or other.cost_rate is None:
        return False
    noise = math.hypot(result.standard_error or 0.0, other.standard_error or 0.0)
    margin = 0.0 if is_shown else min(2 * noise, 0.004 * abs(other.cost_rate))
    return result.cost_rate < other.cost_rate - max(margin, 2e-6 * abs(other.cost_rate))


def _baseline(plan: Plan, results: Iterable[StrategyResult]) -> str | None:
    costs = {own.strategy: own.cost_rate for own in results if own.cost_rate is not None}
    for group in plan.baselines:
        if feasible := [name for name in group if name in costs]:
            return min(feasible, key=costs.__getitem__)
    return plan.baselines[0][0] if len(plan.baselines) == 1 else None


def _finished(scenario: Scenario, results: Iterable[StrategyResult]) -> tuple[StrategyResult, ...]:
    yearly = (replace(own, statistics=with_yearly(scenario, own.statistics)) for own in results)
    return tuple(with_limit_notice(scenario, own) for own in yearly)


def _notices(scenario: Scenario) -> tuple[Notice, ...]:
    """What holds for the whole run."""
    notices = [notice("odd_input", **problem._asdict()) for problem in oddities(scenario)]
    if isinstance(scenario, InspectedScenario):
        notices += run_notices(scenario)
    # Someone who gives the levels expects an exact answer on them.
    if (
        isinstance(scenario, MonitoredScenario)
        and scenario.grid.is_given
        and grids.is_fleet(scenario)
    ):
        count = len(scenario.each_unit)
        kind = "too_many_levels" if count <= grids.FEW_UNITS else "too_many_units"
        notices.insert(0, notice(kind, count=count))
    return tuple(notices)
