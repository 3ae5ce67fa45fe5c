"""Policy evaluation: the exact cost of a saved policy under another scenario.

The policy is tabulated on that scenario's grid by asking it, as the simulator does, what it would
do in every state. The table is then costed as a fixed policy.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from engine.exact import block, policy_iteration
from engine.exact.bellman import Infeasible, Values
from engine.exact.discrete.actions import Kinds, LoadRule
from engine.exact.discrete.grid_model import FREE, GridModel, Leg
from engine.exact.discrete.levels import CROWDED, level_shares
from engine.exact.following import TablePolicy, table_policy
from engine.exact.kernels.tables import Integers, Masks
from engine.exact.maintenance_rules import fixed_rule, threshold_rule
from engine.exact.markov_chain import Decisions
from engine.exact.policy_tables import timing_of
from engine.exact.results import full_result
from engine.exact.stationary import analyse
from engine.exact.strategy_solver import SolvedStrategy
from engine.model.seasons import season_ends, seasons_of, stage_starts
from engine.model.visits import most_renewals
from engine.numerics.arrays import Floats
from engine.numerics.compiling import inlined, kernel
from engine.numerics.task import Task
from engine.results.notice import notice
from engine.results.solution import Solution, StrategyResult
from engine.scenario import MonitoredScenario
from engine.simulation import state as phases
from engine.simulation.plant import PlantModel, build_plant
from engine.simulation.state import BOOKED, HURRIED, WORKING, State, new_state

_CALLS, _HURRIES, _JOB, _SHUTDOWN, _LOADS = range(5)
_PHASES = {"free": phases.FREE, "notice": BOOKED, "emergency": HURRIED}
# A level is taken this share of a level higher, so that it reaches a reading typed as that level.
_REACHED = 1e-7


def transferred_result(
    solution: Solution, result: StrategyResult, scenario: MonitoredScenario, task: Task
) -> StrategyResult:
    """The policy of `result`, costed under `scenario`. May raise `Infeasible`."""
    assert solution.grid is not None
    timing = timing_of(result)
    saved = table_policy(solution, result, scenario)._replace(between_levels=False)
    grid = replace(solution.grid, levels=saved.top, period=timing.period)
    if len(saved.places):
        grid = replace(grid, rounding=CROWDED)
    if timing.scheduled:
        block.check_available(scenario)
    elif not saved.by_rule:
        _check_visits(saved, scenario)
    periods = saved.loads.shape[1] if timing.scheduled else 0

    def model_of(plant: MonitoredScenario, given: dict[Kinds, Integers] | None) -> GridModel:
        loading = LoadRule(plant, grid.period, "equal", more_loads=saved.load_table, given=given)
        return GridModel(
            plant, grid, loading, symmetric=False, block=periods, heeds_alarms=not periods
        )

    decisions, given = _Tabulator(saved, model_of(scenario, None), task).decisions()
    model = model_of(scenario, given)
    analysis = analyse(model, decisions, task.part(0, 0.5))
    if not np.isfinite(analysis.cost_rate):
        raise Infeasible(notice("policy_misses_firm"))
    if np.isinf(model.plant.actions.costs).any():
        # Actions that miss a firm target are never reached, so any finite cost will do for them.
        model = model_of(_not_firm(scenario), given)
    start = Values(np.zeros(model.shape), analysis.cost_rate * grid.period)
    optimum = policy_iteration.optimise(model, fixed_rule(decisions), start, task.part(0.5, 1))
    optimum = replace(optimum, call_penalty=None) if periods else optimum
    return full_result(result.strategy, SolvedStrategy(model, optimum), task, analysis)


def _check_visits(saved: TablePolicy, scenario: MonitoredScenario) -> None:
    visited = saved.call if scenario.maintenance.planning_time == 0 else np.ones_like(saved.call)
    renewals, crew = np.bitwise_count(saved.renew[visited]), most_renewals(scenario)
    if np.any(renewals > crew):
        raise Infeasible(notice("policy_crew_too_small", crew=crew))
    if saved.call.any() and not renewals.all() and not scenario.maintenance.may_cancel:
        raise Infeasible(notice("policy_cancels"))


def _not_firm(scenario: MonitoredScenario) -> MonitoredScenario:
    free = {"shortage_fixed": 0.0}
    seasons = tuple(
        season.model_copy(update=free if terms.contract.firm else {})
        for season, terms in zip(scenario.seasons, seasons_of(scenario), strict=False)
    )
    contract = scenario.contract.model_copy(update=free if scenario.contract.firm else {})
    return scenario.model_copy(update={"contract": contract, "seasons": seasons})


class _Tabulator:
    def __init__(self, saved: TablePolicy, model: GridModel, task: Task) -> None:
        self._saved, self._model, self._task = saved, model, task
        scenario, period, stages = model.scenario, model.grid.period, model.plant.stages
        self._plant, starts = build_plant(scenario, period), stage_starts(scenario, period)
        ends = np.append(starts[1:], season_ends(scenario)[-1] if scenario.seasons else 0.0)
        dates = np.resize((starts + ends) / 2, stages)
        self._states = [new_state(self._plant, 0, at=at) for at in dates]
        if shutdown := model.shutdown:
            for stage, state in enumerate(self._states):
                share = ((shutdown.before - stage) % stages + 1) / stages
                state.now["next_shutdown"] = dates[stage] + share * self._plant.shutdown_every

    def decisions(self) -> tuple[Decisions, dict[Kinds, Integers]]:
        """Also the load vectors that they use, as `LoadRule` takes them."""
        model, jobs, levels = self._model, self._model.jobs, self._model.states.levels
        codes = {leg: self._load_codes(leg) for leg in model.legs}
        given: dict[Kinds, Integers] = {}
        for leg, own in codes.items():
            kinds = self._kinds(leg)
            given[kinds] = np.union1d(given.get(kinds, own.flat[:1]), own)
        loads = {}
        for leg in model.legs:
            known = given[self._kinds(leg)]
            action = (
                np.searchsorted(known, codes.pop(leg)) + len(known) * model.plant.regimes[..., None]
            )
            loads[leg] = action.astype(np.int32)
        call = self._ask(_CALLS, levels)[0].astype(bool) | bool(model.block) | model.alarmed
        hurry = {
            left: self._ask(_HURRIES, levels, left=left * model.notice.length)[0].astype(bool)
            for left in model.hurry_points
        }
        masks = [
            self._ask(_JOB, jobs.levels(done), done=done, scheduled=bool(model.block))[0]
            for done in range(jobs.choices)
        ]
        # Where the policy would break an alarm's rule, the crew takes the units that are past it.
        forced = threshold_rule(model, model.grid.levels, model.grid.levels).jobs or ()
        masks = [np.where(jobs.keep_alarms(n, own), own, forced[n]) for n, own in enumerate(masks)]
        renewed = self._ask(_SHUTDOWN, levels)[0][0] if model.shutdown else None
        return Decisions(call, hurry, masks, loads, renewed), given

    def _kinds(self, leg: Leg) -> Kinds:
        return (
            self._model.jobs.all[leg.job].running if leg.phase == "job" else self._model.plant
        ).kinds

    def _load_codes(self, leg: Leg) -> Integers:
        model, units = self._model, list(self._kinds(leg))
        levels, out, now = model.states.levels, 0, {"phase": float(_PHASES.get(leg.phase, 0))}
        if leg.phase == "job":
            job = model.jobs.all[leg.job]
            levels = np.zeros((len(job.ends), model.count), np.int16)
            levels[:] = [
                model.grid.levels * (job.failed >> unit & 1) for unit in range(model.count)
            ]
            levels[:, units], out = job.running.states.levels, sum(1 << unit for unit in job.units)
            now = {"phase": WORKING, "left": leg.left * job.steps.length}
            now["done"] = leg.done + len(job.units)
        elif leg != FREE:
            now["left"] = (
                leg.left * (model.notice if leg.phase == "notice" else model.emergency).length
            )
        bands = range(len(model.plant.bands))
        loads = (self._ask(_LOADS, levels, out, band=band, **now)[1][..., units] for band in bands)
        return np.array([model.loading.codes_of(model.loading.columns_of(own)) for own in loads])

    def _ask(
        self, question: int, levels: NDArray[np.int16], out: int = 0, **now: float
    ) -> tuple[Masks, Floats]:
        """[stage, state]: the answers, and with an axis for the units the loads."""
        shape = (len(self._states), *levels.shape)
        grid = self._model.grid
        shares = np.minimum(level_shares(grid) + _REACHED / grid.levels, 1.0)[levels]
        answers, loads = np.zeros(shape[:2], np.uint8), np.zeros(shape)
        for state, *own in zip(self._states, answers, loads, strict=True):
            self._task.check()
            for name in ("phase", "left", "done", "scheduled", "band"):
                state.now[name] = now.get(name, 0)
            season, band = (
                self._plant.seasons[state.now["season"]],
                self._plant.bands[state.now["band"]],
            )
            state.now["target"] = season["target"] * band["factor"]
            _answer(self._saved, self._plant, state, question, shares, out, *own)
        return answers, loads


@inlined
def _whole_job(saved: TablePolicy, plant: PlantModel, state: State) -> int:
    """The next job. Jobs that take no time add up to one."""
    now, done, mask = state.now[0], state.now[0].done, 0
    while now.done < plant.most_renewals:
        taken = saved.take_job(plant, state, min(plant.at_once, plant.most_renewals - now.done))
        now.done += taken
        for number in range(len(state.units)):
            unit = state.units[number]
            if unit.out:
                mask, unit.share, unit.out, unit.served = mask | 1 << number, 0.0, False, True
        if plant.jobs_take_time or not taken:
            break
    now.done = done
    return mask


@kernel
def _answer(
    saved: TablePolicy,
    plant: PlantModel,
    state: State,
    question: int,
    shares: Floats,
    out: int,
    answers: Masks,
    loads: Floats,
) -> None:
    for row in range(len(shares)):
        for number in range(len(state.units)):
            unit = state.units[number]
            unit.share, unit.out = shares[row, number], out >> number & 1
            unit.served = unit.share * saved.top < 2 * _REACHED and state.now[0].done > 0
        if question == _CALLS:
            answers[row] = saved.calls(plant, state)
        elif question == _HURRIES:
            answers[row] = saved.hurries(plant, state)
        elif question == _JOB:
            answers[row] = _whole_job(saved, plant, state)
        elif question == _SHUTDOWN:
            saved.shutdown_job(plant, state)
            for number in range(len(state.units)):
                answers[row] |= int(state.units[number].out) << number
        else:
            saved.share_load(plant, state)
            for number in range(len(state.units)):
                loads[row, number] = state.units[number].load
