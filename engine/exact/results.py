"""Puts a policy together with its statistics, as a `StrategyResult` whose arrays `maps` lists."""

import numpy as np

from engine.exact import policy_iteration
from engine.exact.bellman import Optimum
from engine.exact.discrete.grid_model import Leg, Model
from engine.exact.discrete.levels import CROWDED, level_shares
from engine.exact.markov_chain import Decisions
from engine.exact.policy_maps import Timing
from engine.exact.stationary import Analysis, analyse
from engine.exact.strategy_solver import Outcome
from engine.numerics.task import Task
from engine.results.notice import notice
from engine.results.solution import StrategyResult


def full_result(
    strategy: str, outcome: Outcome, task: Task, analysis: Analysis | None = None
) -> StrategyResult:
    model, optimum, period = outcome.model, outcome.optimum, outcome.model.grid.period
    model.release()
    analysis = analysis or analyse(model, optimum.decisions, task)
    # The distribution gives the policy's own cost, which must agree with the certificate.
    own = analysis.cost_rate * period
    gain = min(max(own, optimum.lower), optimum.upper)
    width = max(optimum.upper, own) - min(optimum.lower, own)
    notices = outcome.notices
    if 0 < sum(analysis.abandoned) < model.count:
        left = np.flatnonzero(analysis.abandoned) + 1
        notices += (notice("abandoned", units=tuple(left.tolist())),)
    converged = analysis.settled and width <= policy_iteration.tolerance(model, gain)
    return StrategyResult(
        strategy,
        "monitored",
        cost_rate=float(gain / period),
        cost_lower=float(optimum.lower if converged else min(optimum.lower, own)) / period,
        cost_upper=float(optimum.upper if converged else max(optimum.upper, own)) / period,
        converged=bool(converged),
        grid_error=_grid_error(gain, outcome.coarse_gains, model.grid.rounding),
        parameters=outcome.parameters,
        statistics=analysis.statistics,
        cost_split=analysis.cost_split,
        notices=notices,
        arrays=_policy_arrays(model, optimum) | analysis.arrays | outcome.arrays,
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
    return 0.0 if error <= 1e-12 else float(min(error / max(abs(gain), 1e-300), 9.99))


def _policy_arrays(model: Model, optimum: Optimum) -> dict[str, np.ndarray]:
    states, decisions, jobs = model.states, optimum.decisions, model.jobs
    by_stage = {
        "call": states.on_grid(decisions.call),
        "renew": states.masks_on_grid(decisions.jobs[0]),
        "loads": _loads(model, decisions, ("free", "notice")),
    }
    if optimum.call_penalty is not None:
        by_stage["call_penalty"] = states.on_grid(optimum.call_penalty.astype(np.float32))
    if decisions.hurry:
        never, lefts = np.zeros_like(decisions.call), range(model.notice.number + 1)
        hurry = np.stack([decisions.hurry.get(left, never) for left in lefts], axis=1)
        by_stage["hurry"] = states.on_grid(hurry)
        if model.emergency.number:
            by_stage["hurried_loads"] = _loads(model, decisions, ("emergency",))
    if jobs.choices > 1:
        later = np.zeros((model.plant.stages, jobs.choices - 1, len(states)), np.uint8)
        later[:, :, jobs.faces] = np.stack(decisions.jobs[1:], axis=1)
        by_stage["later_jobs"] = states.masks_on_grid(later)
    arrays = {"load_table": np.tile(model.loading.table, (model.count, 1))}
    if model.grid.rounding == CROWDED:
        arrays["level_shares"] = level_shares(model.grid)
    if any(job.steps.number for job in jobs.all):
        by_stage["job_loads"], arrays["job_rows"] = _job_loads(model, decisions)
        arrays["job_steps"] = np.array([job.steps for job in jobs.all])[jobs.numbers]
    stages = model.plant.stages if model.scenario.seasons else 0
    lengths = model.notice.length, model.emergency.length
    arrays["timing"] = np.array(Timing(model.grid.period, bool(model.block), *lengths, stages))
    return arrays | {name: own if stages else own[0] for name, own in by_stage.items()}


def _columns(model: Model, decisions: Decisions, leg: Leg) -> np.ndarray:
    """[stage, point, running unit]: a column of the load table."""
    running = model.step(leg).running
    columns = running.actions.small_columns.take(decisions.loads[leg], axis=0)
    return running.states.units_on_grid(columns)


def _loads(model: Model, decisions: Decisions, phases: tuple[str, ...]) -> np.ndarray:
    legs = [leg for leg in model.legs if leg.phase in phases]
    shape = (model.plant.stages, len(legs), model.states.points, model.count)
    loads = np.empty(shape, model.plant.actions.small_columns.dtype)
    for row, leg in enumerate(legs):
        loads[:, row] = _columns(model, decisions, leg)
    return loads.reshape(*shape[:2], *model.states.shape, model.count)


def _job_loads(model: Model, decisions: Decisions) -> tuple[np.ndarray, np.ndarray]:
    """The loads during every job, one step after another, and the row at which each job starts."""
    jobs, parts, length = model.jobs, [], 0
    # The last column is for `Jobs.numbers` of -1.
    starts = np.full((jobs.choices, len(jobs.all) + 1), -1)
    for leg in (leg for leg in model.legs if leg.phase == "job"):
        if leg.left == 1:
            starts[leg.done, leg.job] = length
        own = _columns(model, decisions, leg)
        parts.append(np.pad(own, ((0, 0), (0, 0), (0, model.count - own.shape[2]))))
        length += own.shape[1]
    return np.concatenate(parts, axis=1), starts[:, jobs.numbers]
