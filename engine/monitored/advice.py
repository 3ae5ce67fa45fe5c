"""A saved policy put to use: today's decision, and the look-up table for the control room."""

import numpy as np

from engine.errors import InputError
from engine.model.wear import nearest_level
from engine.monitored.chain import Decisions, advance
from engine.monitored.model import Model
from engine.monitored.policy import Policy, saved_policy
from engine.numerics.task import Task
from engine.result import Advice, Floats, Solution, StrategyResult
from engine.scenario import MonitoredScenario
from engine.wording.sentences import time_text

MAX_TABLE_ROWS = 20_000_000


def advise(
    solution: Solution, result: StrategyResult, readings: tuple[float, ...], visit_in: float | None
) -> Advice:
    """The policy's decision at the grid levels nearest to `readings`."""
    scenario, grid, policy = saved_policy(solution, result)
    failure = [unit.failure_level for unit in scenario.each_unit]
    levels = nearest_level(readings, failure, grid.levels)
    warnings: tuple[str, ...] = ()
    due = _periods_until(scenario, policy, grid.period, visit_in)
    if policy.scheduled and due is None:
        due = policy.lead + 1
        warnings = (
            "On a fixed schedule the next visit is always booked. Give the time until it; "
            "these loads take it to be a whole block away.",
        )
    called, renewed, loads = (part[0] for part in policy.decide(levels[None], due))

    model, decisions = policy.on(scenario, grid)
    coming = list(range(policy.lead if due is None else due, 0, -1))
    chance, each = _failure_chances(model, decisions, levels, coming)
    extra = if_waiting = None
    if due is None and "call_penalty" in result.arrays:
        penalty = float(result.arrays["call_penalty"][tuple(levels.tolist())])
        if np.isfinite(penalty):
            extra = -penalty if called else penalty
            if_waiting = _failure_chances(model, decisions, levels, [0, *coming])[0]
    due = policy.lead if called else due
    mask = int(policy.renew[tuple(levels)])
    return Advice(
        result.strategy,
        call_visit=bool(called),
        maintain=tuple(int(unit) + 1 for unit in np.flatnonzero(renewed)),
        loads=tuple(loads.tolist()),
        visit_in=None if due is None else float(f"{due * grid.period:.12g}"),
        would_maintain=tuple(unit + 1 for unit in range(len(levels)) if mask >> unit & 1),
        other_choice_cost=extra,
        failure_chance=chance,
        failure_chance_if_waiting=if_waiting,
        unit_failure_chances=each,
        warnings=warnings,
    )


def lookup_table(solution: Solution, result: StrategyResult) -> dict[str, np.ndarray]:
    """A row per state and time until the visit, which is NaN where none is booked."""
    rows = int(np.prod(result.arrays["loads"].shape[:-1], dtype=np.int64))
    if rows > MAX_TABLE_ROWS:
        raise InputError(
            f"strategy: the table of {result.strategy} would have {rows:,} rows, and at most "
            f"{MAX_TABLE_ROWS:,} can be written; solve with fewer grid.levels"
        )
    scenario, grid, policy = saved_policy(solution, result)
    levels = np.indices(policy.call.shape, np.int32).reshape(policy.call.ndim, -1).T
    dues = [*range(policy.lead + 1)] if policy.scheduled else [None, *range(policy.lead)]
    decided = zip(*(policy.decide(levels, due) for due in dues), strict=True)
    call, renewed, loads = (np.concatenate(parts) for parts in decided)
    times = np.array([np.nan if due is None else due * grid.period for due in dues])
    table = {"visit_in": np.repeat(times, len(levels))}
    units = range(len(scenario.each_unit))
    for unit, group in enumerate(scenario.each_unit):
        wear = levels[:, unit] * group.failure_level / grid.levels
        table[f"wear_{unit + 1}"] = np.tile(wear, len(dues))
    table["call_visit"] = call
    table |= {f"renew_{unit + 1}": renewed[:, unit] for unit in units}
    return table | {f"load_{unit + 1}": loads[:, unit] for unit in units}


def _periods_until(
    scenario: MonitoredScenario, policy: Policy, period: float, visit_in: float | None
) -> int | None:
    if visit_in is None:
        return None
    # The period may be the product's own choice, so a time between two takes the nearer.
    periods = max(round(visit_in / period), visit_in > 0)
    most = policy.lead + policy.scheduled
    if periods > most:
        limit = "the block length" if policy.scheduled else "the planning time"
        raise InputError(
            f"visit-in: must be at most {limit}, {time_text(scenario, most * period)}, "
            f"not {visit_in:g}"
        )
    return int(periods)


def _failure_chances(
    model: Model, decisions: Decisions, levels: np.ndarray, phases: list[int]
) -> tuple[float, tuple[float, ...]]:
    """The chance that some working unit fails over these phases, and that each unit does."""
    chances: Floats = np.zeros(model.states)
    chances[np.ravel_multi_index(tuple(levels), model.shape)] = 1.0
    for phase in phases:
        chances = advance(model, chances, decisions.action[phase % len(decisions.action)], Task())
    working = levels < model.grid.levels
    fails = [model.flat(model.along(unit, model.failed) & up) for unit, up in enumerate(working)]
    return float(chances @ np.any(fails, axis=0)), tuple(float(chances @ own) for own in fails)
