"""Puts a solved or a transferred policy together with its statistics, as a `StrategyResult`."""

from dataclasses import replace

import numpy as np

from engine.model.wear import nearest_level
from engine.monitored import solver
from engine.monitored.analysis import Analysis, analyse
from engine.monitored.policy import Policy, policy_of
from engine.monitored.rules import Fixed
from engine.monitored.solver import Infeasible
from engine.monitored.strategies import Outcome
from engine.numerics.task import Task
from engine.result import Resolution, StrategyResult
from engine.scenario import MonitoredScenario, unit_names
from engine.scenario.validation import planning_periods


def full_result(
    strategy: str, outcome: Outcome, task: Task, analysis: Analysis | None = None
) -> StrategyResult:
    model, optimum, period = outcome.model, outcome.optimum, outcome.model.grid.period
    analysis = analysis or analyse(model, optimum.decisions, outcome.scheduled, task)
    # The distribution gives the policy's own cost, which must agree with the certificate.
    own = analysis.cost_rate * period
    gain = min(max(own, optimum.lower), optimum.upper)
    width = max(optimum.upper, own) - min(optimum.lower, own)
    arrays = policy_of(model, optimum.decisions, outcome.scheduled).arrays(period)
    if optimum.call_penalty is not None:
        arrays["call_penalty"] = optimum.call_penalty.reshape(model.shape).astype(np.float32)
    warnings = outcome.warnings
    if 0 < sum(analysis.abandoned) < model.count:
        names = np.array(unit_names(model.scenario))[list(analysis.abandoned)]
        warnings += (f"It is cheapest to leave {' and '.join(names)} failed for ever.",)
    converged = analysis.settled and width <= solver.tolerance(model, gain)
    return StrategyResult(
        strategy,
        "monitored",
        cost_rate=gain / period,
        cost_lower=(optimum.lower if converged else min(optimum.lower, own)) / period,
        cost_upper=(optimum.upper if converged else max(optimum.upper, own)) / period,
        converged=bool(converged),
        grid_error=_grid_error(gain, outcome.coarse_gains, model.grid.rounding),
        parameters=outcome.parameters,
        statistics=analysis.statistics,
        cost_split=analysis.cost_split,
        warnings=warnings,
        arrays=arrays | analysis.arrays | outcome.arrays,
    )


def _grid_error(gain: float, coarse: list[float], rounding: str) -> float | None:
    """The distance to the cost on an endless grid, as a share of the cost.

    With mean-preserving rounding, halving the levels at least doubles the error, so the change
    covers it. The papers' rounding errs the other way; its cost is compared with the limit of the
    two coarser, mean-preserving grids, for errors of the first and of the second order.
    """
    if not coarse:
        return None
    limits = coarse[-1:]
    if rounding == "nearest" and len(coarse) > 1:
        limits = [coarse[-1] + (coarse[-1] - coarse[-2]) / ratio for ratio in (1, 3)]
    error = max(abs(gain - limit) for limit in limits)
    return 0.0 if error <= 1e-12 else min(error / max(abs(gain), 1e-300), 9.99)


def transferred_result(
    strategy: str,
    policy: Policy,
    believed: MonitoredScenario,
    scenario: MonitoredScenario,
    grid: Resolution,
    task: Task,
) -> StrategyResult:
    """`policy`, made for `believed`, costed under `scenario`. May raise `Infeasible`."""
    model, decisions = _carried_over(policy, believed, scenario, grid).on(scenario, grid)
    visited = decisions.call if decisions.lead == 0 else np.ones_like(decisions.call)
    renewals = np.bitwise_count(decisions.renew[visited])
    if np.any(renewals > model.crew):
        raise Infeasible(f"The policy renews more units than the crew can ({model.crew}).")
    if decisions.call.any() and not renewals.all() and not scenario.maintenance.may_cancel:
        raise Infeasible("The policy leaves visits unused, which this scenario does not allow.")
    analysis = analyse(model, decisions, policy.scheduled, task.part(0, 0.5))
    if not np.isfinite(analysis.cost_rate):
        raise Infeasible("The policy misses the target, which is firm.")
    gain = analysis.cost_rate * grid.period
    if np.isinf(model.costs).any():
        # Actions that miss a firm target are never reached, so any finite cost will do for them.
        free = scenario.contract.model_copy(update={"shortage_fixed": 0.0})
        model = replace(model, scenario=scenario.model_copy(update={"contract": free}))
    start = solver.Guess(np.zeros(model.states), gain)
    optimum = solver.optimise(model, Fixed(model, decisions), start, task.part(0.5, 1))
    optimum = replace(optimum, call_penalty=None) if policy.scheduled else optimum
    return full_result(strategy, Outcome(model, optimum, [], policy.scheduled), task, analysis)


def _carried_over(
    policy: Policy, believed: MonitoredScenario, scenario: MonitoredScenario, grid: Resolution
) -> Policy:
    """The policy as it would be followed: by wear readings, and by time until the visit."""
    top, axes = grid.levels, []
    for old, new in zip(believed.each_unit, scenario.each_unit, strict=True):
        wear = np.linspace(0.0, new.failure_level, top + 1)[:-1]
        axes.append(np.append(nearest_level(wear, old.failure_level, top).clip(0, top - 1), top))
    lead = policy.lead if policy.scheduled else planning_periods(scenario, grid.period)
    phases = np.minimum(np.arange(lead + 1), policy.lead)
    at = np.ix_(*axes)
    loads = policy.loads[np.ix_(phases, *axes)]
    return replace(policy, call=policy.call[at], renew=policy.renew[at], loads=loads)
