"""Solves one strategy on a grid, and compares the result with never maintaining at all."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from engine.exact import block, exact_effort, policy_iteration, threshold
from engine.exact.bellman import Infeasible, Optimum, may_give_up
from engine.exact.discrete.grid_model import FREE, GridModel, build_model
from engine.exact.discrete.levels import crowded_if_open, first_levels
from engine.exact.kernels.minimise import StepTerms
from engine.exact.kernels.tables import Integers
from engine.exact.maintenance_rules import OPTIMAL, MaintenanceRule, threshold_rule
from engine.exact.markov_chain import Decisions
from engine.model import visits
from engine.model.contract import falls_short
from engine.model.demand import all_terms
from engine.model.loads import total_capacity
from engine.model.monitoring import alarm_share
from engine.model.wear import reading_at, share_of
from engine.numerics.task import Task
from engine.results.notice import Notice, notice
from engine.results.profiles import SearchScan
from engine.results.solution import Resolution
from engine.scenario import MonitoredPractice, MonitoredScenario
from engine.strategies import Strategy

_LEVELS = ("call_level", "join_level", "shutdown_level")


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
    for contract in (terms.contract for _, terms in all_terms(scenario)):
        if contract.firm and falls_short(contract, capacity):
            reason = notice("firm_above_capacity", target=contract.target, capacity=capacity)
            raise Infeasible(reason)
    model = build_model(
        scenario, crowded_if_open(scenario, grid) if rule == "optimal" else grid, load_rule
    )
    if rule == "block":
        model = replace(model, heeds_alarms=False)
        if practice and practice.block_length:
            return _given_block(model, practice.block_length, task)
        return _best_block(model, task)
    given = _given_levels(scenario, practice)

    def rule_for(own: GridModel) -> MaintenanceRule:
        if rule == "optimal":
            return OPTIMAL
        levels = [_on_grid(own, readings) for readings in given.values()]
        failed = own.grid.levels
        return threshold_rule(own, *levels) if levels else threshold_rule(own, failed, failed)

    def maintaining() -> SolvedStrategy:
        if rule == "threshold" and not given:
            return _best_thresholds(model, task)
        return replace(_coarse_to_fine(model, rule_for, task), parameters=given)

    # An alarm would bring a call in the end, unless the units stay off.
    from_new = rule != "optimal" or bool(model.alarmed.any())
    may_idle = may_give_up(model, rule_for(model))
    outcome = _unless_idle(model, maintaining, task, from_new) if may_idle else maintaining()
    return replace(outcome, parameters=_own_call_level(outcome)) if rule == "optimal" else outcome


def _given_levels(
    scenario: MonitoredScenario, practice: MonitoredPractice | None
) -> dict[str, Any]:
    """A practice's levels, each of which defaults to the one before."""
    given, last = {}, None
    for name in _LEVELS[: 3 if scenario.shutdowns else 2] if practice else ():
        if (last := last if (own := getattr(practice, name)) is None else own) is not None:
            given[name] = list(last) if isinstance(last, tuple) else last
    return given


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
    least = actions.costs + actions.worn.clip(max=0.0).sum(axis=1)
    if any(actions.costs[own.start] > least[own].min() for own, _ in actions.by_regime()):
        outcome = maintaining()
        own, best = outcome.model, outcome.optimum
        if best.gain < own.idle_cost - policy_iteration.tolerance(own, best.gain) / 2:
            return outcome
        lower = min(best.lower * model.grid.period / own.grid.period, idle)
        scan = outcome.scan
    decisions = _never_calling(model, from_new, task)
    rests = model.stuck[:, :1] & (decisions.loads[FREE][..., :1] == model.plant.all_off)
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
            best = step.best(nothing, StepTerms(1.0, 0.0, 0.0, False, False), 0.0, task)[1]
            cheapest[step] = np.where(all_off, step.running.all_off, best)
        loads[leg] = cheapest[step]
    pools = (jobs.starts[-1] + len(jobs.levels(done)) for done in range(jobs.choices))
    masks = [
        jobs.best(done, np.zeros((model.shape[0], size)))[1] for done, size in enumerate(pools)
    ]
    never = np.zeros(model.shape, np.bool_)
    if not model.alarmed.any():
        masks[1:] = map(np.zeros_like, masks[1:])
    renewed = np.zeros(len(model.states), np.uint8) if model.shutdown else None
    hurry = dict.fromkeys(model.hurry_points, never)
    return Decisions(never | model.alarmed, hurry, masks, loads, renewed)


def _on_grid(model: GridModel, readings: float | list[float]) -> Integers:
    """Per unit, the first grid level at or past its reading."""
    groups = model.scenario.units
    shares = list(map(share_of, groups, np.broadcast_to(readings, len(groups))))
    return np.repeat(first_levels(model.grid, shares), [group.count for group in groups])


def _as_readings(model: GridModel, level: int) -> float | list[float]:
    """One number, or one per group if they differ. None is past the group's alarm."""
    groups, share = model.scenario.units, level / model.grid.levels
    capped = (reading_at(group, min(share, alarm_share(model.scenario, group))) for group in groups)
    readings = [float(f"{reading:.12g}") for reading in capped]
    return readings if len(set(readings)) > 1 else readings[0]


def _own_call_level(outcome: SolvedStrategy) -> dict[str, Any]:
    """For one unit without a calendar, the first reading at which the optimal policy calls."""
    if outcome.model.count > 1 or outcome.model.scenario.seasons or outcome.model.shutdown:
        return {}
    calls = np.flatnonzero(outcome.optimum.decisions.call)
    return {"call_level": _as_readings(outcome.model, int(calls[0])) if len(calls) else None}


def _best_thresholds(model: GridModel, task: Task) -> SolvedStrategy:
    models, levels = policy_iteration.coarse_to_fine(model), model.grid.levels
    search = threshold.search_thresholds(models, task)
    coarse = policy_iteration.rough_optima(
        models[:-1],
        lambda m: threshold_rule(m, *threshold.rescaled(search.setting, levels, m)),
        task.silent(),
    )
    scan = SearchScan(
        threshold_shares=np.array(search.tried) / search.levels,
        threshold_costs=np.where(np.isinf(search.gains), np.nan, search.gains / model.grid.period),
        threshold_levels=np.array([search.levels]),
    )
    readings = (_as_readings(model, level) for level in search.setting)
    parameters = dict(zip(_LEVELS, readings, strict=False))
    gains = [rough.gain for rough in coarse]
    return SolvedStrategy(model, search.best, gains, parameters=parameters, scan=scan)


def _with_period(model: GridModel, period: float) -> GridModel:
    if period == model.grid.period:
        return model
    longer = build_model(model.scenario, replace(model.grid, period=period), model.loading.rule)
    return replace(longer, heeds_alarms=model.heeds_alarms)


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
