"""Solves one strategy: picks its rule or search, and weighs the answer against doing nothing."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from engine.model.contract import falls_short
from engine.model.loads import total_capacity
from engine.monitored import block, sizing, solver, threshold
from engine.monitored.actions import rule_actions
from engine.monitored.chain import Decisions
from engine.monitored.kernels.minimise import minimise
from engine.monitored.model import Model
from engine.monitored.rules import Optimal, Rule, threshold_rule
from engine.monitored.solver import Infeasible, Optimum
from engine.numerics.task import Task
from engine.result import Resolution
from engine.scenario import Levels, MonitoredPractice, MonitoredScenario, per_group

_LONG = "This schedule is so long that it was worked out in steps of {:g} time units."


@dataclass(frozen=True)
class Outcome:
    """A strategy's best policy, with what its search found on the way."""

    model: Model
    optimum: Optimum
    # Gains per period on the coarser grids, the finest last.
    coarse_gains: list[float] = field(default_factory=list)
    scheduled: bool = False
    parameters: dict[str, Any] = field(default_factory=dict)
    arrays: dict[str, np.ndarray] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()


def solve_strategy(
    scenario: MonitoredScenario,
    grid: Resolution,
    strategy: str,
    practice: MonitoredPractice | None,
    task: Task,
) -> Outcome:
    """`strategy`, with its parameters searched or taken from `practice`. May raise `Infeasible`."""
    rule, load_rule = strategy.split("/")
    contract, capacity = scenario.contract, total_capacity(scenario)
    if contract.firm and falls_short(contract, capacity):
        raise Infeasible(
            f"The target ({contract.target:g}) is firm, but above the total capacity "
            f"({capacity:g})."
        )
    model = Model(scenario, grid, rule_actions(scenario, load_rule, grid.load_steps))
    if rule == "block":
        if practice and practice.block_length:
            return _given_block(model, practice.block_length, task)
        return _best_block(model, task)
    if rule == "optimal":
        outcome = _unless_idle(model, lambda: _staged(model, Optimal, task), task)
        return replace(outcome, parameters=_own_call_level(outcome))
    call = practice.call_level if practice else None

    def wearing() -> Outcome:
        if rule == "threshold" and call is None:
            return _best_thresholds(model, load_rule, task)
        join = practice.join_level if practice and practice.join_level is not None else call
        outcome = _staged(
            model, lambda m: threshold_rule(m, _on_grid(m, call), _on_grid(m, join)), task
        )
        given = {"call_level": _plain(call), "join_level": _plain(join)}
        return outcome if call is None else replace(outcome, parameters=given)

    # Under these rules, only units that never wear can be left alone for ever.
    may_idle = model.stuck[0] and min(_on_grid(model, call)) > 0
    return _unless_idle(model, wearing, task, from_new=True) if may_idle else wearing()


def _staged(model: Model, rule_for: Callable[[Model], Rule], task: Task) -> Outcome:
    coarse = solver.rough_optima(solver.coarse_to_fine(model)[:-1], rule_for, task.part(0, 0.15))
    start = solver.refined(coarse[-1], model)
    optimum = solver.optimise(model, rule_for(model), start, task.part(0.15, 1))
    return Outcome(model, optimum, [rough.gain for rough in coarse])


def _unless_idle(
    model: Model, wearing: Callable[[], Outcome], task: Task, from_new: bool = False
) -> Outcome:
    """The outcome of `wearing`, or of never maintaining if that is no dearer."""
    idle, lower, arrays = model.idle_cost, model.idle_cost, {}
    if idle > model.costs.min():
        outcome = wearing()
        own, best = outcome.model, outcome.optimum
        if best.gain < own.idle_cost - solver.tolerance(own, best.gain) / 2:
            return outcome
        lower = min(best.lower * model.grid.period / own.grid.period, idle)
        arrays = outcome.arrays
    action = np.zeros((model.lead + 1, model.states), np.int32)
    if not from_new:
        action[:] = minimise(model, np.zeros(model.states), model.costs, task)[1]
    # The renewals of a visit that was booked all the same.
    renew = Optimal(model).renew(np.zeros(model.states))[1]
    decisions = Decisions(np.zeros(model.states, np.bool_), renew, action)
    fate = "idle" if model.stuck[0] and action[0, 0] == 0 else "failed"
    warning = f"Maintenance does not pay: it is cheapest to leave the units {fate} for ever."
    optimum = Optimum(np.zeros(0), idle, lower, idle, decisions)
    return Outcome(model, optimum, [idle], arrays=arrays, warnings=(warning,))


def _on_grid(model: Model, levels: Levels | None) -> list[int]:
    """Per unit, the first grid level at or above its wear level; with none given, failure."""
    top, groups = model.grid.levels, model.scenario.units
    if levels is None:
        return [top] * model.count
    return [
        math.ceil(level / group.failure_level * top - 1e-7)
        for level, group in zip(per_group(levels, model.scenario), groups, strict=True)
        for _ in range(group.count)
    ]


def _in_wear(model: Model, level: int) -> float | list[float]:
    """A grid level in wear units: one number, or one per group if they differ."""
    share = level / model.grid.levels
    wear = [float(f"{share * group.failure_level:.12g}") for group in model.scenario.units]
    return wear if len(set(wear)) > 1 else wear[0]


def _plain(levels: Levels | None) -> float | list[float] | None:
    return list(levels) if isinstance(levels, tuple) else levels


def _own_call_level(outcome: Outcome) -> dict[str, Any]:
    """For one unit, the lowest wear at which the optimal policy calls."""
    if outcome.model.count > 1:
        return {}
    calls = np.flatnonzero(outcome.optimum.decisions.call)
    return {"call_level": _in_wear(outcome.model, int(calls[0])) if len(calls) else None}


def _best_thresholds(model: Model, load_rule: str, task: Task) -> Outcome:
    models, levels = solver.coarse_to_fine(model), model.grid.levels
    search = threshold.search_thresholds(models, load_rule, task)
    coarse = solver.rough_optima(
        models[:-1],
        lambda m: threshold.pair_rule(m, threshold.rescaled(search.pair, levels, m)),
        task.silent(),
    )
    call, join = (_in_wear(model, level) for level in search.pair)
    arrays = {
        "threshold_shares": np.array(search.tried) / search.levels,
        "threshold_costs": np.where(np.isfinite(search.gains), search.gains, np.nan)
        / model.grid.period,
        "threshold_levels": np.array([search.levels]),
    }
    parameters = {"call_level": call, "join_level": join}
    gains = [rough.gain for rough in coarse]
    return Outcome(model, search.best, gains, parameters=parameters, arrays=arrays)


def _scheduled(
    model: Model, optimum: Optimum, gain_on: Callable[[Model], float], **found: Any
) -> Outcome:
    needed = 2 if model.grid.rounding == "nearest" else 1
    gains = [gain_on(rough) for rough in solver.coarse_to_fine(model)[:-1][-needed:]]
    length = (optimum.decisions.lead + 1) * model.grid.period
    return Outcome(model, optimum, gains, True, {"block_length": float(f"{length:.12g}")}, **found)


def _given_block(model: Model, length: float, task: Task) -> Outcome:
    periods, most = round(length / model.grid.period), sizing.block_steps(model.states)
    block.check_feasible(model, periods)
    warnings: tuple[str, ...] = ()
    if periods > most:
        periods = most // 2
        grid = replace(model.grid, period=length / periods)
        model, warnings = replace(model, grid=grid), (_LONG.format(grid.period),)
    return _scheduled(
        model,
        block.fixed_block(model, periods, task),
        lambda rough: block.fixed_block(rough, periods, task.silent()).gain,
        warnings=warnings,
    )


def _best_block(model: Model, task: Task) -> Outcome:
    block.check_feasible(model)
    most, given = sizing.block_steps(model.states), model.grid.period
    life = sizing.service_life(model.scenario) / given
    first = 1 if life < most else math.ceil(life / min(100, most / 4))

    def search(factor: int) -> Outcome:
        own = replace(model, grid=replace(model.grid, period=given * factor))
        found = block.search_blocks(own, most, task)
        best = found.best
        floor = min(best.lower, found.beyond)
        if min(best.gain, own.idle_cost) - floor > solver.tolerance(own, floor) and factor < 1e12:
            return search(8 * factor)
        lengths = np.arange(1, len(found.gains) + 1) * own.grid.period
        arrays = {"block_curve": np.stack([lengths, found.gains / own.grid.period])}
        best = replace(best, lower=floor)
        if best.gain >= own.idle_cost:
            return Outcome(own, best, arrays=arrays)
        warnings = (_LONG.format(own.grid.period),) if factor > 1 else ()
        return _scheduled(
            own,
            best,
            lambda rough: block.search_blocks(rough, len(lengths), task.silent()).best.gain,
            arrays=arrays,
            warnings=warnings,
        )

    outcome = _unless_idle(model, lambda: search(first), task)
    return outcome if outcome.scheduled else replace(outcome, parameters={"block_length": None})
