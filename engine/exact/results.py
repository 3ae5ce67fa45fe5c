"""Builds the `StrategyResult` of a solved strategy: its cost, statistics and policy tables."""

from dataclasses import replace

import numpy as np

from engine.exact import policy_iteration
from engine.exact.bellman import Optimum
from engine.exact.discrete.grid_model import GridModel, Leg
from engine.exact.discrete.levels import CROWDED, level_shares
from engine.exact.markov_chain import Decisions
from engine.exact.policy_tables import PolicyTables, Timing
from engine.exact.stationary import LongRun, analyse
from engine.exact.strategy_solver import SolvedStrategy
from engine.model.monitoring import as_read_today, reading_cost_rate, uses_readings
from engine.numerics.task import Task
from engine.results.notice import notice
from engine.results.solution import StrategyResult
from engine.scenario import MonitoredScenario


def full_result(
    strategy: str, outcome: SolvedStrategy, task: Task, analysis: LongRun | None = None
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
        arrays=_policy_tables(model, optimum).arrays() | analysis.arrays | outcome.scan.arrays(),
    )


def with_reading_cost(
    result: StrategyResult, scenario: MonitoredScenario, period: float
) -> StrategyResult:
    """Readings are paid at an even rate, so they change the cost and no decision."""
    if result.cost_rate is None or result.cost_lower is None or result.cost_upper is None:
        return result
    plant = as_read_today(scenario) if scenario.practice_for(result.strategy) else scenario
    if not any(group.reading_cost for group in (*scenario.units, *plant.units)):
        return result
    rate = reading_cost_rate(plant, plant.grid.period or period)
    rate *= uses_readings(scenario, result.followed)
    return replace(
        result,
        cost_rate=result.cost_rate + rate,
        cost_lower=result.cost_lower + rate,
        cost_upper=result.cost_upper + rate,
        cost_split={**result.cost_split, "readings": rate},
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


def _policy_tables(model: GridModel, optimum: Optimum) -> PolicyTables:
    states, decisions, jobs = model.states, optimum.decisions, model.jobs
    stages = model.plant.stages if model.scenario.seasons or model.shutdown else 0
    lengths = model.notice.length, model.emergency.length
    tables = PolicyTables(
        Timing(model.grid.period, bool(model.block), *lengths, stages, len(model.plant.bands)),
        load_table=np.tile(model.loading.table, (model.count, 1)),
        call=states.on_grid(decisions.call),
        renew=states.masks_on_grid(decisions.jobs[0]),
        loads=_loads(model, decisions, ("free", "notice")),
        level_shares=level_shares(model.grid) if model.grid.rounding == CROWDED else None,
    )
    if decisions.shutdown is not None:
        tables = replace(tables, shutdown_renew=states.masks_on_grid(decisions.shutdown))
    if (penalty := optimum.call_penalty) is not None:
        tables = replace(tables, call_penalty=states.on_grid(penalty.astype(np.float32)))
    if decisions.hurry:
        never, lefts = np.zeros_like(decisions.call), range(model.notice.number + 1)
        hurry = np.stack([decisions.hurry.get(left, never) for left in lefts], axis=1)
        loads = _loads(model, decisions, ("emergency",)) if model.emergency.number else None
        tables = replace(tables, hurry=states.on_grid(hurry), hurried_loads=loads)
    if jobs.choices > 1:
        later = np.zeros((model.plant.stages, jobs.choices - 1, len(states)), np.uint8)
        later[:, :, jobs.faces] = np.stack(decisions.jobs[1:], axis=1)
        tables = replace(tables, later_jobs=states.masks_on_grid(later))
    if any(job.steps.number for job in jobs.all):
        loads, rows = _job_loads(model, decisions)
        steps = np.array([job.steps for job in jobs.all])[jobs.numbers]
        tables = replace(tables, job_loads=loads, job_rows=rows, job_steps=steps)
    return tables


def _columns(model: GridModel, decisions: Decisions, leg: Leg) -> np.ndarray:
    """[stage and band, point, running unit]: a column of the load table."""
    running = model.step(leg).running
    action = decisions.loads[leg].swapaxes(0, 1).reshape(running.regimes.size, -1)
    columns = running.actions.small_columns.take(action, axis=0)
    return running.states.units_on_grid(columns)


def _loads(model: GridModel, decisions: Decisions, phases: tuple[str, ...]) -> np.ndarray:
    legs = [leg for leg in model.legs if leg.phase in phases]
    shape = (model.plant.regimes.size, len(legs), model.states.points, model.count)
    loads = np.empty(shape, model.plant.actions.small_columns.dtype)
    for row, leg in enumerate(legs):
        loads[:, row] = _columns(model, decisions, leg)
    return loads.reshape(*shape[:2], *model.states.shape, model.count)


def _job_loads(model: GridModel, decisions: Decisions) -> tuple[np.ndarray, np.ndarray]:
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
