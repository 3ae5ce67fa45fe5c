"""An exact policy's tables, wrapped as a policy that the simulator can run.

The plant need not be the one that the policy was solved for. So the tables are looked up by
reading, time left and time of year, and not by the indices of the solver's grid.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from engine.exact.discrete.levels import places_among
from engine.exact.kernels.tables import Flags, Integers, Masks
from engine.exact.policy_tables import PolicyTables, stage_before_shutdown, timing_of
from engine.model.demand import bands_of
from engine.model.seasons import season_ends, stage_counts, stage_seasons, stage_starts
from engine.model.shutdowns import shutdown_stages, shutdown_times
from engine.model.visits import jobs_take_time
from engine.numerics.arrays import Floats, Table
from engine.numerics.compiling import inlined, kernel, shared
from engine.results.solution import Solution, StrategyResult
from engine.scenario import MonitoredScenario
from engine.simulation.plant import PlantModel, Schedule, build_plant
from engine.simulation.policy_protocol import cannot_meet_target, share_equally, time_to_shutdown
from engine.simulation.running import Runner, Watch, run_steps
from engine.simulation.simple_rules import Rule, rule_calls, rule_job, rule_of, rule_shutdown
from engine.simulation.state import BOOKED, HURRIED, WORKING, State, new_state
from engine.strategies import parse_strategy

# The rows of `TablePolicy.scales`.
_NEW, _FAILED, _GROWTH = range(3)
_PLACES = 4096
_MOST_BLIND_COPIES = 4

_stage_before_shutdown = inlined(stage_before_shutdown)


class TablePolicy(NamedTuple):
    """`PolicyTables` for compiled code: loaded whole, with one axis for the points of the grid."""

    top: int
    # For crowded levels: the place among them of many even shares of damage. Otherwise empty.
    places: Floats
    # [the plant's or the policy's, row, unit]: what damage reads as. Empty if they are the same.
    scales: Floats
    # Per season, its first stage, and then the number of stages; per stage, when it ends.
    first_stages: Integers
    stage_ends: Floats
    # With shutdowns: each stage's season, the stage that follows one or -1, and when they fall.
    stage_seasons: Integers
    shutdown_stage: int
    shutdown_every: float
    shutdown_first: float
    # The number of the policy's bands, and the one that stands for each of the plant's.
    band_count: int
    bands: Integers
    notice_step: float
    emergency_step: float
    # A simple rule makes the calls, hurries and jobs, and the tables only share the load.
    by_rule: bool
    rule: Rule
    # Calls follow the sign of `call_penalty`, taken between the levels.
    between_levels: bool
    jobs_take_time: bool
    call: Flags
    call_penalty: NDArray[np.float32]
    hurry: Flags
    renew: Masks
    later_jobs: Masks
    shutdown_renew: Masks
    load_table: Floats
    loads: NDArray[np.integer]
    hurried_loads: NDArray[np.integer]
    job_loads: NDArray[np.integer]
    job_rows: Integers
    job_steps: Floats

    def calls(self, plant: PlantModel, state: State) -> bool:
        if self.by_rule:
            return rule_calls(self.rule, plant, state)
        stage = _stage(self, plant, state)
        if self.between_levels:
            if _shutdown_comes_first(plant, state):
                return False
            penalty = _call_penalty(self, state, stage)
            if np.isfinite(penalty):
                return penalty < 0
        return bool(self.call[stage, _point(self, state, 0, False)])

    def hurries(self, plant: PlantModel, state: State) -> bool:
        if self.by_rule:
            return cannot_meet_target(plant, state)
        if self.between_levels and _shutdown_comes_first(plant, state):
            return False
        left = min(int(state.now[0].left / self.notice_step + 0.5), self.hurry.shape[1] - 1)
        stage, point = _stage(self, plant, state), _point(self, state, 0, False)
        return left > 0 and bool(self.hurry[stage, left, point])

    def take_job(self, plant: PlantModel, state: State, room: int) -> int:
        if self.by_rule:
            return rule_job(self.rule, plant, state, room)
        return _take_job(self, plant, state, room)

    def shutdown_job(self, plant: PlantModel, state: State) -> None:
        if self.by_rule or not len(self.shutdown_renew):
            rule_shutdown(self.rule, state)
            return
        mask = self.shutdown_renew[_point(self, state, 0, False)]
        for unit in range(len(state.units)):
            state.units[unit].out = mask >> unit & 1

    def share_load(self, plant: PlantModel, state: State) -> None:
        now = state.now[0]
        stage = _stage(self, plant, state) * self.band_count + self.bands[now.band]
        if now.phase == WORKING:
            _share_during_job(self, plant, state, stage)
            return
        table, row, lead = self.loads, 0, self.loads.shape[1] - 1
        if now.phase == HURRIED and self.hurried_loads.shape[1]:
            table = self.hurried_loads
            row = _steps_in(now.left, self.emergency_step, table.shape[1]) - 1
        elif now.phase == BOOKED or now.phase == HURRIED:
            row = _steps_in(now.left, self.notice_step, lead)
        elif now.next_block < np.inf:
            # A whole block before a visit, the loads are those that follow the last one.
            row = _steps_in(now.next_block - now.time, self.notice_step, lead + 1) % (lead + 1)
        point = _point(self, state, 0, False)
        for unit in range(len(state.units)):
            state.units[unit].load = self.load_table[unit, table[stage, row, point, unit]]


@inlined
def _steps_in(time: float, step: float, most: int) -> int:
    return min(max(int(time / step + 0.5), 1), most)


@inlined
def _shutdown_comes_first(plant: PlantModel, state: State) -> bool:
    """No crew can be there before it. On a grid one might, as its stages pass by chance."""
    return bool(time_to_shutdown(state) <= min(plant.notice, plant.emergency_time))


@inlined
def _stage(saved: TablePolicy, plant: PlantModel, state: State) -> int:
    now = state.now[0]
    if saved.shutdown_stage >= 0:
        left, seasons = time_to_shutdown(state), saved.stage_seasons
        if left == np.inf:
            left = (saved.shutdown_first - now.date) % saved.shutdown_every
        season = now.season if len(saved.first_stages) == len(plant.seasons) + 1 else -1
        steps = left / saved.shutdown_every * len(seasons)
        return int(_stage_before_shutdown(steps, saved.shutdown_stage, seasons, season))
    if len(saved.stage_ends) == 1:
        return 0
    if len(saved.first_stages) == len(plant.seasons) + 1:
        first, end = saved.first_stages[now.season], saved.first_stages[now.season + 1]
        passed = 1 - (now.season_end - now.date) / plant.seasons[now.season].length
        return int(min(first + max(int(passed * (end - first) + 1e-6), 0), end - 1))
    stage, date = 0, now.date % saved.stage_ends[-1]
    while stage + 1 < len(saved.stage_ends) and saved.stage_ends[stage] <= date:
        stage += 1
    return stage


@shared
def _as_believed(scales: Floats, unit: int, share: float) -> float:
    """The damage that the policy takes a unit with this reading to have."""
    own, believed = scales[0, :, unit], scales[1, :, unit]
    way = np.expm1(share * np.log1p(own[_GROWTH])) / own[_GROWTH] if own[_GROWTH] else share
    reading = own[_NEW] + way * (own[_FAILED] - own[_NEW])
    way = min(max((reading - believed[_NEW]) / (believed[_FAILED] - believed[_NEW]), 0.0), 1.0)
    return float(
        np.log1p(believed[_GROWTH] * way) / np.log1p(believed[_GROWTH])
        if believed[_GROWTH]
        else way
    )


@inlined
def _place(saved: TablePolicy, state: State, unit: int) -> float:
    """Where the unit is among the levels. Only one that has failed is past the last but one."""
    share = state.units[unit].share
    if share >= 1:
        return float(saved.top)
    if len(saved.scales):
        share = _as_believed(saved.scales, unit, share)
    place = share * saved.top
    if len(saved.places):
        below, part = int(share * _PLACES), share * _PLACES - int(share * _PLACES)
        place = saved.places[below] + part * (saved.places[below + 1] - saved.places[below])
    return float(min(place, saved.top - 1))


@inlined
def _point(saved: TablePolicy, state: State, point: int, served_failed: bool) -> int:
    """The nearest point over the units that are not out, as further digits of `point`."""
    for unit in range(len(state.units)):
        if not state.units[unit].out:
            failed = served_failed and state.units[unit].served
            level = saved.top if failed else int(_place(saved, state, unit) + 0.5)
            point = point * (saved.top + 1) + level
    return point


@inlined
def _call_penalty(saved: TablePolicy, state: State, stage: int) -> float:
    if not saved.between_levels:
        return float(saved.call_penalty[stage, _point(saved, state, 0, False)])
    total = 0.0
    for unit in range(len(state.units)):
        state.units[unit].bid = _place(saved, state, unit)
    for corner in range(1 << len(state.units)):
        point, weight = 0, 1.0
        for unit in range(len(state.units)):
            place, above = state.units[unit].bid, corner >> unit & 1
            point = point * (saved.top + 1) + int(place) + above
            weight *= place - int(place) if above else 1 - (place - int(place))
        if weight > 0:
            total += weight * saved.call_penalty[stage, point]
    return total


@shared
def _take_job(saved: TablePolicy, plant: PlantModel, state: State, room: int) -> int:
    """The units that the tables name, the most worn first if there is no room for all."""
    done, stage, mask = state.now[0].done, _stage(saved, plant, state), 0
    if done == 0:
        mask = saved.renew[stage, _point(saved, state, 0, False)]
    elif done <= saved.later_jobs.shape[1]:
        mask = saved.later_jobs[stage, done - 1, _point(saved, state, 0, False)]
    elif plant.jobs_take_time and not saved.jobs_take_time:
        # The policy names a whole visit at once: it is asked what else goes with the units done.
        mask = saved.renew[stage, _point(saved, state, 0, True)]
        for unit in range(len(state.units)):
            mask &= ~(int(state.units[unit].served) << unit)
    if mask == 0 and done == 0 and not plant.may_cancel:
        mask, room = -1, 1
    elif not plant.jobs_take_time:
        room = plant.most_renewals - done
    for taken in range(room):
        best = -1
        for unit in range(len(state.units)):
            wanted = mask >> unit & 1 and not state.units[unit].out
            if wanted and (best < 0 or state.units[unit].share > state.units[best].share):
                best = unit
        if best < 0:
            return taken
        state.units[best].out = True
    return room


@shared
def _share_during_job(saved: TablePolicy, plant: PlantModel, state: State, stage: int) -> None:
    now, job, failed, done = state.now[0], 0, 0, state.now[0].done
    for unit in range(len(state.units)):
        if state.units[unit].out:
            job, done = job | 1 << unit, done - 1
            failed |= int(state.units[unit].share >= 1) << unit
    if done >= len(saved.job_rows) or saved.job_rows[done, job, failed] < 0:
        share_equally(plant, state, 0, False)
        return
    number, length = saved.job_steps[job, failed, 0], saved.job_steps[job, failed, 1]
    left = _steps_in(now.left, length, int(number))
    row, place = saved.job_rows[done, job, failed] + _point(saved, state, left - 1, False), 0
    for unit in range(len(state.units)):
        state.units[unit].load = 0.0
        if not state.units[unit].out:
            state.units[unit].load = saved.load_table[unit, saved.job_loads[stage, row, place]]
            place += 1


@kernel
def run_saved(
    saved: TablePolicy, plant: PlantModel, state: State, watch: Watch, until: float, most: int
) -> None:
    run_steps(saved, plant, state, watch, until, most)


@kernel
def _penalty_now(saved: TablePolicy, plant: PlantModel, state: State) -> float:
    return _call_penalty(saved, state, _stage(saved, plant, state))


def runner(
    solution: Solution, result: StrategyResult, scenario: MonitoredScenario, period: float
) -> Runner:
    """The policy of `result` at work in `scenario`, with readings taken every `period`."""
    saved, timing = table_policy(solution, result, scenario), timing_of(result)
    schedule = Schedule(saved.loads.shape[1] * timing.period) if timing.scheduled else None
    return Runner(run_saved, saved, build_plant(scenario, period, schedule))


def call_penalty(
    solution: Solution, result: StrategyResult, shares: ArrayLike, at: float | None
) -> float | None:
    """The one-off cost of calling now less that of waiting, at these shares of damage."""
    scenario = solution.scenario
    assert isinstance(scenario, MonitoredScenario)
    if PolicyTables.of(result).call_penalty is None:
        return None
    plant = build_plant(scenario, timing_of(result).period)
    state = new_state(plant, 0, shares, at or 0.0)
    penalty = _penalty_now(table_policy(solution, result, scenario), plant, state)
    return penalty if np.isfinite(penalty) else None


def season_blind(solution: Solution, result: StrategyResult) -> list[StrategyResult]:
    """Copies that call and renew all year as the policy does in the middle of one season."""
    scenario, timing = solution.scenario, timing_of(result)
    assert isinstance(scenario, MonitoredScenario)
    if timing.stages < 2 or scenario.shutdowns or result.followed.maintenance != "optimal":
        return []
    counts = np.array(stage_counts(scenario, timing.period))
    middles = np.cumsum(counts) - counts + counts // 2
    picked = np.linspace(0, len(middles), min(len(middles), _MOST_BLIND_COPIES), endpoint=False)
    tables = vars(PolicyTables.of(result))
    names = [n for n in ("call", "call_penalty", "renew", "later_jobs") if tables[n] is not None]

    def frozen_at(stage: int) -> StrategyResult:
        frozen = {name: np.asarray(tables[name][stage]) for name in names}
        all_year = {name: np.repeat(own[None], timing.stages, 0) for name, own in frozen.items()}
        return replace(result, arrays={**result.arrays, **all_year})

    return [frozen_at(int(stage)) for stage in middles[picked.astype(int)]]


def table_policy(
    solution: Solution, result: StrategyResult, scenario: MonitoredScenario
) -> TablePolicy:
    believed, tables, timing = solution.scenario, PolicyTables.of(result), timing_of(result)
    assert isinstance(believed, MonitoredScenario)
    count, size, stages = len(believed.each_unit), tables.top + 1, timing.stages or 1
    points, columns = size**count, np.min_scalar_type(tables.load_table.shape[1])

    def table(own: Table | None, kind: Any, *shape: int) -> NDArray[Any]:
        if own is None:
            return np.zeros((0,) * len(shape), kind)
        return np.asarray(np.require(own[...], kind, ["C", "W"])).reshape(shape)

    call, penalty = (
        table(tables.call, bool, stages, points),
        table(tables.call_penalty, "f4", stages, points),
    )
    name = "block" if timing.scheduled else result.followed.maintenance
    # A rule under which nothing is ever called was found not to pay, and only the tables say so.
    has_levels = name != "threshold" or "call_level" in result.parameters
    by_rule = name != "optimal" and has_levels and bool(call.any())
    # The penalty of a policy that was carried over from another plant does not make its calls.
    own = penalty.size > 0 and bool(np.mean((penalty < 0) != call) < 1e-3)
    crowded = table(tables.level_shares, np.float64, -1)
    scales = np.array([_scales(scenario), _scales(believed)])
    shutdown_stage, rows = shutdown_stages(believed, timing.period)[1], stages * timing.bands
    return TablePolicy(
        size - 1,
        places_among(crowded, np.arange(_PLACES + 2) / _PLACES) if len(crowded) else crowded,
        scales[: 0 if np.array_equal(*scales) else 2],
        np.cumsum([0, *stage_counts(believed, timing.period)]),
        np.append(stage_starts(believed, timing.period)[1:], season_ends(believed)[-1]),
        np.resize(stage_seasons(believed, timing.period), stages),
        -1 if shutdown_stage is None else shutdown_stage,
        *shutdown_times(believed),
        timing.bands,
        _matching_bands(believed, scenario),
        timing.notice_step,
        timing.emergency_step,
        by_rule,
        rule_of(
            scenario,
            parse_strategy(f"{name if by_rule else 'failure'}/equal"),
            _per_unit(result, believed, scenario),
        ),
        not believed.grid.is_given and not by_rule and own,
        jobs_take_time(believed),
        call,
        penalty,
        table(tables.hurry, bool, stages, -1, points),
        table(tables.renew, np.uint8, stages, points),
        table(tables.later_jobs, np.uint8, stages, -1, points),
        table(tables.shutdown_renew, np.uint8, -1),
        table(tables.load_table, np.float64, count, -1),
        table(tables.loads, columns, rows, -1, points, count),
        table(tables.hurried_loads, columns, rows, -1, points, count),
        table(tables.job_loads, columns, rows, -1, count),
        table(tables.job_rows, np.int64, -1, 2**count, 2**count),
        table(tables.job_steps, np.float64, 2**count, 2**count, 2),
    )


def _per_unit(
    result: StrategyResult, believed: MonitoredScenario, scenario: MonitoredScenario
) -> dict[str, Any]:
    """The result's levels, one for each group of `scenario`, whose groups may be others."""
    counts, groups = ([group.count for group in own.units] for own in (believed, scenario))
    firsts = np.cumsum(groups) - groups
    return {
        key: np.repeat(np.broadcast_to(level, len(counts)), counts)[firsts].tolist()
        for key in ("call_level", "join_level", "shutdown_level")
        if (level := result.parameters.get(key)) is not None
    }


def _matching_bands(believed: MonitoredScenario, scenario: MonitoredScenario) -> Integers:
    """Per band of `scenario`: the one in the same place, or else that with the nearest demand."""
    known, factors = ([band.factor for band in bands_of(own)] for own in (believed, scenario))
    if len(known) == len(factors):
        return np.arange(len(known))
    return np.asarray(np.abs(np.subtract.outer(factors, known)).argmin(axis=1))


def _scales(scenario: MonitoredScenario) -> Floats:
    rows = [(u.new_level, u.failure_level, u.acceleration - 1) for u in scenario.each_unit]
    return np.array(rows, np.float64).T.copy()
