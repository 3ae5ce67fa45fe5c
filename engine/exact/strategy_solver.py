"""Solves one strategy on a grid, and compares the result with never maintaining at all."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from engine.exact import block, exact_effort, policy_iteration, threshold
from engine.exact.bellman import Infeasible, Optimum, may_give_up
from engine.exact.discrete.grid_model import FREE, GridModel, build_model
from engine.exact.discrete.levels import crowded_if_open
from engine.exact.kernels.minimise import Terms
from engine.exact.maintenance_rules import OPTIMAL, MaintenanceRule, threshold_rule
from engine.exact.markov_chain import Decisions
from engine.model import visits
from engine.model.contract import falls_short
from engine.model.loads import total_capacity
from engine.model.seasons import seasons_of
from engine.model.wear import reading_at, share_of
from engine.numerics.task import Task
from engine.results.notice import Notice, notice
from engine.results.profiles import SearchScan
from engine.results.solution import Resolution
from engine.scenario import Levels, MonitoredPractice, MonitoredScenario, per_group
from engine.strategies import Strategy


@dataclass(frozen=True)
class SolvedStrategy:
    """A strategy's best policy, with what its search found on the way."""

    model: GridModel
    optimum: Optimum
    # Gains per period on the coarser grids, the finest last.
    coarse_gains: list[float] = field(default_factory=list)
    parameters: dict[str, Any] = field(default_factory=dict)
    scan: SearchScan = field(default_factory=SearchScan)
    notices: tuple[Notice, ...] = ()


def solve_strategy(
    scenario: MonitoredScenario,
    grid: Resolution,
    strategy: Strategy,
    practice: MonitoredPractice | None,
    task: Task,
) -> SolvedStrategy:
    """`strategy`, with its parameters searched or taken from `practice`. May raise `Infeasible`."""
    rule, load_rule = strategy.maintenance, strategy.load
    capacity = total_capacity(scenario)
    for contract in (terms.contract for terms in seasons_of(scenario)):
        if contract.firm and falls_short(contract, capacity):
            reason = notice("firm_above_capacity", target=contract.target, capacity=capacity)
            raise Infeasible(reason)
    model = build_model(
        scenario, crowded_if_open(scenario, grid) if rule == "optimal" else grid, load_rule
    )
    if rule == "block":
        if practice and practice.block_length:
            return _given_block(model, practice.block_length, task)
        return _best_block(model, task)
    if rule == "optimal":
        outcome = _unless_idle(model, lambda: _coarse_to_fine(model, lambda _: OPTIMAL, task), task)
        return replace(outcome, parameters=_own_call_level(outcome))
    call = practice.call_level if practice else None

    def maintaining() -> SolvedStrategy:
        if rule == "threshold" and call is None:
            return _best_thresholds(model, task)
        join = practice.join_level if practice and practice.join_level is not None else call
        outcome = _coarse_to_fine(
            model, lambda m: threshold_rule(m, _on_grid(m, call), _on_grid(m, join)), task
        )
        given = {"call_level": _plain(call), "join_level": _plain(join)}
        return outcome if call is None else replace(outcome, parameters=given)

    levels = _on_grid(model, call)
    may_idle = may_give_up(model, threshold_rule(model, levels, levels))
    return _unless_idle(model, maintaining, task, from_new=True) if may_idle else maintaining()


def _coarse_to_fine(
    model: GridModel, rule_for: Callable[[GridModel], MaintenanceRule], task: Task
) -> SolvedStrategy:
    models = policy_iteration.coarse_to_fine(model)
    coarse = policy_iteration.rough_optima(models[:-1], rule_for, task.part(0, 0.15))
    start = policy_iteration.refined(coarse[-1], models[-2], model)
    gains = [rough.gain for rough in coarse]
    del models, coarse
    return SolvedStrategy(
        model, policy_iteration.optimise(model, rule_for(model), start, task.part(0.15, 1)), gains
    )


def _unless_idle(
    model: GridModel, maintaining: Callable[[], SolvedStrategy], task: Task, from_new: bool = False
) -> SolvedStrategy:
    """The outcome of `maintaining`, or of never maintaining if that is no dearer."""
    idle, lower, scan = model.idle_cost, model.idle_cost, SearchScan()
    actions = model.plant.actions
    if any(actions.costs[own.start] > actions.costs[own].min() for own, _ in actions.by_season()):
        outcome = maintaining()
        own, best = outcome.model, outcome.optimum
        if best.gain < own.idle_cost - policy_iteration.tolerance(own, best.gain) / 2:
            return outcome
        lower = min(best.lower * model.grid.period / own.grid.period, idle)
        scan = outcome.scan
    decisions = _never_calling(model, from_new, task)
    rests = model.stuck[:, :1] & (decisions.loads[FREE][:, :1] == model.plant.all_off)
    warning = notice("never_maintain", fate="idle" if rests.all() else "failed")
    optimum = Optimum(np.zeros(0), idle, lower, idle, decisions)
    return SolvedStrategy(model, optimum, [idle], scan=scan, notices=(warning,))


def _never_calling(model: GridModel, all_off: bool, task: Task) -> Decisions:
    """The cheapest loads for the moment, and the cheapest use of a visit booked all the same."""
    cheapest, loads, jobs = {}, {}, model.jobs
    for leg in model.legs:
        step = model.step(leg)
        if step not in cheapest:
            nothing = np.zeros((model.plant.stages, len(step.running.states)))
            best = step.best(nothing, Terms(1.0, 0.0, 0.0, False, False), 0.0, task)[1]
            cheapest[step] = np.where(all_off, step.running.all_off, best)
        loads[leg] = cheapest[step]
    pools = (jobs.starts[-1] + len(jobs.levels(done)) for done in range(jobs.choices))
    masks = [
        jobs.best(done, np.zeros((model.shape[0], size)))[1] for done, size in enumerate(pools)
    ]
    never = np.zeros(model.shape, np.bool_)
    masks[1:] = map(np.zeros_like, masks[1:])
    return Decisions(never, dict.fromkeys(model.hurry_points, never), masks, loads)


def _on_grid(model: GridModel, readings: Levels | None) -> list[int]:
    """Per unit, the first grid level at or past its reading; with none given, failure."""
    top, groups = model.grid.levels, model.scenario.units
    if readings is None:
        return [top] * model.count
    return [
        math.ceil(float(share_of(group, reading)) * top - 1e-7)
        for reading, group in zip(per_group(readings, model.scenario), groups, strict=True)
        for _ in range(group.count)
    ]


def _as_readings(model: GridModel, level: int) -> float | list[float]:
    """One number, or one per group if they differ."""
    share = level / model.grid.levels
    readings = [float(f"{reading_at(group, share):.12g}") for group in model.scenario.units]
    return readings if len(set(readings)) > 1 else readings[0]


def _plain(levels: Levels | None) -> float | list[float] | None:
    return list(levels) if isinstance(levels, tuple) else levels


def _own_call_level(outcome: SolvedStrategy) -> dict[str, Any]:
    """For one unit without seasons, the first reading at which the optimal policy calls."""
    if outcome.model.count > 1 or outcome.model.scenario.seasons:
        return {}
    calls = np.flatnonzero(outcome.optimum.decisions.call)
    return {"call_level": _as_readings(outcome.model, int(calls[0])) if len(calls) else None}


def _best_thresholds(model: GridModel, task: Task) -> SolvedStrategy:
    models, levels = policy_iteration.coarse_to_fine(model), model.grid.levels
    search = threshold.search_thresholds(models, task)
    coarse = policy_iteration.rough_optima(
        models[:-1],
        lambda m: threshold.pair_rule(m, threshold.rescaled(search.pair, levels, m)),
        task.silent(),
    )
    call, join = (_as_readings(model, level) for level in search.pair)
    scan = SearchScan(
        threshold_shares=np.array(search.tried) / search.levels,
        threshold_costs=np.where(np.isinf(search.gains), np.nan, search.gains / model.grid.period),
        threshold_levels=np.array([search.levels]),
    )
    parameters = {"call_level": call, "join_level": join}
    gains = [rough.gain for rough in coarse]
    return SolvedStrategy(model, search.best, gains, parameters=parameters, scan=scan)


def _with_period(model: GridModel, period: float) -> GridModel:
    if period == model.grid.period:
        return model
    return build_model(model.scenario, replace(model.grid, period=period), model.loading.rule)


def _in_long_steps(model: GridModel) -> tuple[Notice, ...]:
    return (notice("block_long", step=model.grid.period),)


def _scheduled(
    model: GridModel,
    periods: int,
    optimum: Optimum,
    gain_on: Callable[[GridModel], float],
    **found: Any,
) -> SolvedStrategy:
    needed = 2 if model.grid.rounding == "nearest" else 1
    gains = [gain_on(rough) for rough in policy_iteration.coarse_to_fine(model)[:-1][-needed:]]
    parameters = {"block_length": float(f"{periods * model.grid.period:.12g}")}
    return SolvedStrategy(replace(model, block=periods), optimum, gains, parameters, **found)


def _given_block(model: GridModel, length: float, task: Task) -> SolvedStrategy:
    periods, period = visits.cut(length, model.grid.period)
    most = exact_effort.block_steps(model.states.points)
    block.check_feasible(model, periods)
    if too_long := periods > most:
        periods = most // 2
        period = length / periods
    model = _with_period(model, period)
    return _scheduled(
        model,
        periods,
        block.fixed_block(model, periods, task),
        lambda rough: block.fixed_block(rough, periods, task.silent()).gain,
        notices=_in_long_steps(model) if too_long else (),
    )


def _best_block(model: GridModel, task: Task) -> SolvedStrategy:
    block.check_feasible(model)
    most, given = exact_effort.block_steps(model.states.points), model.grid.period
    life = exact_effort.service_life(model.scenario) / given
    first = 1 if life < most else math.ceil(life / min(100, most / 4))

    def rough_gain(rough: GridModel, longest: int) -> float:
        return block.search_blocks(rough, longest, task.silent(), for_picture=False).best.gain

    def search(factor: int) -> SolvedStrategy:
        own = _with_period(model, given * factor)
        found = block.search_blocks(own, most, task)
        best = found.best
        floor = min(best.lower, found.beyond)
        gap = min(best.gain, own.idle_cost) - floor
        if gap > policy_iteration.tolerance(own, floor) and factor < 1e12:
            return search(8 * factor)
        lengths = np.arange(1, len(found.gains) + 1) * own.grid.period
        scan = SearchScan(block_curve=np.stack([lengths, found.gains / own.grid.period]))
        best = replace(best, lower=floor)
        if best.gain >= own.idle_cost:
            return SolvedStrategy(own, best, scan=scan)
        return _scheduled(
            own,
            found.periods,
            best,
            lambda rough: rough_gain(rough, len(lengths)),
            scan=scan,
            notices=_in_long_steps(own) if factor > 1 else (),
        )

    outcome = _unless_idle(model, lambda: search(first), task)
    return outcome if outcome.model.block else replace(outcome, parameters={"block_length": None})
