"""Slices of a monitored result for drawing, in the user's units. Units count from 0 here.

Only the part that is drawn is read from `result.arrays`, which holds:

| Array | Shape | Holds |
|---|---|---|
| `timing` | 5, or its first 2 | a `Timing` |
| `load_table` | unit, load | the loads in use, from 0 to 1 |
| `level_shares` | levels | each level's share of a life's damage, if they are not even |
| `call` † | levels per unit | whether a visit is called when none is booked |
| `call_penalty` † | levels per unit | cost of calling less that of waiting |
| `renew` † | levels per unit | bit i set: unit i is in the crew's first job |
| `loads` † | steps until the visit, levels per unit, unit | a column of `load_table` |
| `hurry` † | steps until the visit, levels per unit | whether the visit is hurried |
| `hurried_loads` † | steps until the visit less 1, levels per unit, unit | as `loads` |
| `later_jobs` † | renewals done less 1, levels per unit | as `renew`; 0 if the crew leaves |
| `job_loads` † | row, running unit | as `loads`: per job, steps left and running units' levels |
| `job_rows` | renewals done, job, its failed units | the job's first row of `job_loads`, or -1 |
| `job_steps` | job, its failed units, 2 | the number and the length of the job's steps |
| `through_year` | 4, stages | start, visits, share of time short, failures |
| `distribution` | levels per unit | the long-run chance of each state as a period starts |
| `pairs` | pair of units, level, level | `distribution` of two units, on even levels |
| `mean_path` | 3, periods until the visit | one unit: 2.5%, mean and 97.5% wear |
| `block_curve` | 2, lengths | block length and cost rate |
| `threshold_shares`, `threshold_costs` | m; m, m | cost rate by call and join level |
| `threshold_levels` | 1 | the levels of the grid on which those were scanned |

Row 0 of `loads` is for no visit booked, and for the period of a visit after its maintenance.
With seasons, those marked † have the stage as a further first axis. Arrays that a plant has no use
for are left out; if no job takes time, the first job is the whole visit.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.exact.discrete.levels import DRAWN_LEVELS, places_among
from engine.model.seasons import stage_at
from engine.model.wear import nearest_level, reading_at, share_of
from engine.numerics.arrays import Floats
from engine.results.solution import Solution, StrategyResult
from engine.scenario import MonitoredScenario


class Timing(NamedTuple):
    period: float
    # Visits are on a fixed schedule, so that one is always booked.
    scheduled: bool
    # The lengths of the steps of a notice, and of an emergency's.
    notice_step: float
    emergency_step: float
    # 0 without seasons.
    stages: int


@dataclass(frozen=True)
class PolicyMap:
    """The decision over two units' wear. Arrays are indexed [x level, y level]."""

    # Readings, from new to failed.
    x_wear: Floats
    y_wear: Floats
    # [unit, x, y]: the load in this step, after any maintenance that takes no time.
    loads: Floats
    # A visit is called (with none booked), or takes place (on arrival).
    call: NDArray[np.bool_]
    # Bit i set: the crew would renew unit i on finding this wear, if no other unit wore meanwhile.
    renew: NDArray[np.int64]
    # The same for the units that it takes first.
    first_job: NDArray[np.int64]
    # The booked visit, or the one called now, is hurried.
    hurry: NDArray[np.bool_]


@dataclass(frozen=True)
class SingleUnitMap:
    """One unit's load by wear and by time until the visit."""

    wear: Floats
    # From one step up to the planning time, or the block length; empty with no planning time.
    time_to_visit: Floats
    # [time, wear]
    loads: Floats
    # With no visit booked (a fixed schedule has no such state): load and call by wear.
    unbooked_loads: Floats | None
    call: NDArray[np.bool_] | None
    # [2.5%, mean, 97.5%] of wear, at time to visit 0 and then at each of `time_to_visit`.
    path: Floats | None
    # [time, wear]: the visit is hurried.
    hurry: NDArray[np.bool_]


@dataclass(frozen=True)
class ThresholdCosts:
    """Cost rate [call, join] over thresholds, as shares of the failure level; NaN if not tried."""

    shares: Floats
    costs: Floats
    # The grid on which they were scanned, which for a large system is coarser than the run's.
    levels: int


def timing_of(result: StrategyResult) -> Timing:
    period, scheduled, *later = np.asarray(result.arrays["timing"][...]).tolist()
    notice_step, emergency_step, stages = later or (period, period, 0)
    return Timing(period, bool(scheduled), notice_step, emergency_step, int(stages))


def is_scheduled(result: StrategyResult) -> bool:
    """Whether visits are on a fixed schedule, so that one is always booked."""
    return timing_of(result).scheduled


def visit_times(result: StrategyResult) -> Floats:
    """Every time until a booked visit that the policy knows, from 0."""
    timing = timing_of(result)
    steps = result.arrays["loads"].shape[bool(timing.stages)]
    return np.arange(steps, dtype=np.float64) * timing.notice_step


def wear_axis(solution: Solution, result: StrategyResult, unit: int) -> Floats:
    """The reading that each level of `unit` stands for; the last is failed."""
    return reading_at(solution.scenario.each_unit[unit], _drawn_shares(result))


def _drawn_shares(result: StrategyResult) -> Floats:
    crowded = "level_shares" in result.arrays
    return np.linspace(0.0, 1.0, DRAWN_LEVELS + 1 if crowded else result.arrays["call"].shape[-1])


def _levels_at(result: StrategyResult, shares: Floats) -> NDArray[np.int64]:
    top = result.arrays["call"].shape[-1] - 1
    if "level_shares" in result.arrays:
        return nearest_level(places_among(result.arrays["level_shares"][...], shares), top, top)
    return nearest_level(shares, 1.0, top)


class _Plane:
    """Reads a policy's tables over some units' levels, with the others' levels fixed."""

    def __init__(
        self,
        solution: Solution,
        result: StrategyResult,
        axes: tuple[int, ...],
        wear: Sequence[float] | None,
        at: float | None,
    ) -> None:
        scenario, self._arrays, self.timing = solution.scenario, result.arrays, timing_of(result)
        assert isinstance(scenario, MonitoredScenario)
        self.lead, self._top = len(visit_times(result)) - 1, result.arrays["call"].shape[-1] - 1
        stage = stage_at(scenario, self.timing.period, at or 0.0)
        self._stage, self._axes = (stage,) if self.timing.stages else (), axes
        readings = [unit.new_level for unit in scenario.each_unit] if wear is None else wear
        shares = [share_of(*pair) for pair in zip(scenario.each_unit, readings, strict=True)]
        drawn = _levels_at(result, _drawn_shares(result))
        # [unit, axes…]
        self.levels = np.empty((len(readings), *(len(drawn),) * len(axes)), np.int64)
        self.levels.T[:] = _levels_at(result, np.array(shares))
        self.levels[list(axes)] = drawn[np.indices(self.levels.shape[1:])]
        self._bits = (1 << np.arange(len(readings))).reshape(-1, *(1,) * len(axes))

    def read(self, name: str, *front: int, renewed: Any = 0) -> np.ndarray:
        """A table at each level of the axes, once the units in the masks `renewed` are new."""
        renewed, found = np.broadcast_to(renewed, self.levels.shape[1:]), None
        for mask in np.unique(renewed):
            levels = np.where(mask & self._bits, 0, self.levels)
            key = (
                slice(None) if u in self._axes else int(own.flat[0]) for u, own in enumerate(levels)
            )
            part = np.asarray(self._arrays[name][(*self._stage, *front, *key)])
            part = part[tuple(levels[sorted(self._axes)])]
            found = part if found is None else found
            found[renewed == mask] = part[renewed == mask]
        return np.asarray(found)

    def hurry(self, left: int) -> NDArray[np.bool_]:
        if "hurry" not in self._arrays:
            return np.zeros(self.levels.shape[1:], np.bool_)
        return self.read("hurry", left).astype(bool)

    def whole_visit(self, first: np.ndarray) -> np.ndarray:
        renewed, going = first, first > 0
        later = (
            self._arrays["later_jobs"].shape[len(self._stage)]
            if "later_jobs" in self._arrays
            else 0
        )
        for done in range(1, later + 1):
            choosing = going & (np.bitwise_count(renewed) == done)
            more = self.read("later_jobs", done - 1, renewed=renewed) & ~renewed
            going = np.where(choosing, more > 0, going)
            renewed = np.where(choosing, renewed | more, renewed)
        return renewed

    def booked(self, left: int) -> np.ndarray:
        """[axes…, unit]: the columns of the loads with the crew so many steps away."""
        if left == 0:
            return self._on_arrival()
        hurry = self.hurry(left)
        if not hurry.any():
            return self.read("loads", left)
        if "hurried_loads" in self._arrays:
            steps = self._arrays["hurried_loads"].shape[len(self._stage)]
            hurried = self.read("hurried_loads", steps - 1)
        else:
            hurried = self._on_arrival()
        return np.where(hurry[..., None], hurried, self.read("loads", left))

    def _on_arrival(self) -> np.ndarray:
        job = self.read("renew").astype(np.int64)
        columns = self.read("loads", 0, renewed=self.whole_visit(job))
        if "job_rows" in self._arrays:
            failed = ((self.levels == self._top) * self._bits).sum(axis=0) & job
            start = np.asarray(self._arrays["job_rows"][0])[job, failed]
            row = np.asarray(self._arrays["job_steps"][...])[job, failed, 0].astype(np.int64) - 1
            running = (job & self._bits) == 0
            for levels, runs in zip(self.levels, running, strict=True):
                row = np.where(runs, row * (self._top + 1) + levels, row)
            loads = np.asarray(self._arrays["job_loads"][(*self._stage, slice(None))])
            timed, place = start >= 0, np.moveaxis(running.cumsum(axis=0) - 1, 0, -1)
            during = np.take_along_axis(loads[(start + row)[timed]], place[timed], axis=1)
            columns[timed] = during * np.moveaxis(running, 0, -1)[timed]
        return columns


def policy_map(
    solution: Solution,
    result: StrategyResult,
    axes: tuple[int, int] = (0, 1),
    wear: Sequence[float] | None = None,
    visit_in: float | None = None,
    at: float | None = None,
) -> PolicyMap:
    """The policy over two units, with the others at `wear` (one reading per unit; default new).

    `visit_in` is None for no visit booked; a fixed schedule then shows the period after a visit.
    A time that the policy does not know is taken as the nearest that it does. `at` is the time
    since the first season began.
    """
    plane = _Plane(solution, result, axes, wear, at)
    if visit_in is None:
        call = plane.read("call").astype(bool)
        columns = np.where(call[..., None], plane.booked(plane.lead), plane.read("loads", 0))
        hurry = call & plane.hurry(plane.lead)
        call &= not (plane.timing.scheduled and plane.lead)
    else:
        left = min(max(round(visit_in / plane.timing.notice_step), visit_in > 0), plane.lead)
        columns, hurry = plane.booked(int(left)), plane.hurry(int(left))
        call = np.full(hurry.shape, left == 0)
    table, first = result.arrays["load_table"][...], plane.read("renew").astype(np.int64)
    loads = np.stack([own[columns[..., unit]] for unit, own in enumerate(table)])
    x_wear, y_wear = (wear_axis(solution, result, unit) for unit in axes)
    return PolicyMap(x_wear, y_wear, loads, call, plane.whole_visit(first), first, hurry)


def single_unit_map(
    solution: Solution, result: StrategyResult, at: float | None = None
) -> SingleUnitMap:
    """The policy of a system of one unit, `at` after the first season began."""
    plane, arrays = _Plane(solution, result, (0,), None, at), result.arrays
    table, times, wear = (
        arrays["load_table"][0],
        visit_times(result),
        wear_axis(solution, result, 0),
    )
    path = arrays["mean_path"][...] if "mean_path" in arrays else None
    if plane.timing.scheduled:
        loads = np.roll(table[arrays["loads"][...][..., 0]], -1, axis=0)
        never = np.zeros(loads.shape, np.bool_)
        return SingleUnitMap(wear, times + plane.timing.period, loads, None, None, path, never)
    loads = table[np.array([plane.booked(left)[:, 0] for left in range(len(times))])]
    hurry = np.array([plane.hurry(left) for left in range(len(times))])
    call = plane.read("call").astype(bool)
    unbooked = np.where(call, loads[-1], table[plane.read("loads", 0)[:, 0]])
    return SingleUnitMap(wear, times[1:], loads[1:], unbooked, call, path, hurry[1:])


def pair_distribution(result: StrategyResult, axes: tuple[int, int] = (0, 1)) -> Floats:
    """The long-run chance of each pair of levels [x, y] of two units, whatever the others'."""
    count = len(result.arrays["distribution"].shape)
    index = list(combinations(range(count), 2)).index((min(axes), max(axes)))
    pair: Floats = np.asarray(result.arrays["pairs"][index], dtype=np.float64)
    return pair if axes[0] < axes[1] else pair.T


def marginal_distribution(result: StrategyResult, unit: int) -> Floats:
    """The long-run chance of each level of one unit."""
    if len(result.arrays["distribution"].shape) == 1:
        return np.asarray(result.arrays["distribution"][...], dtype=np.float64)
    return np.asarray(pair_distribution(result, (unit, int(unit == 0))).sum(axis=1))


def gap_distribution(
    result: StrategyResult, axes: tuple[int, int] = (0, 1)
) -> tuple[Floats, Floats]:
    """Gaps between two units' wear, as shares of their lives' damage, and the chance of each."""
    pair = pair_distribution(result, axes)
    level = np.arange(len(pair))
    chances = np.bincount(np.abs(level[:, None] - level).ravel(), weights=pair.ravel())
    return level / level[-1], chances.astype(np.float64)


def block_curve(result: StrategyResult) -> tuple[Floats, Floats] | None:
    """Block lengths and the cost rate of each, if the result searched them."""
    if "block_curve" not in result.arrays:
        return None
    lengths, costs = result.arrays["block_curve"][...]
    return lengths, costs


def threshold_costs(result: StrategyResult) -> ThresholdCosts | None:
    """Cost over the threshold pairs, if the result searched them. One unit has only a diagonal."""
    if "threshold_costs" not in result.arrays:
        return None
    arrays = result.arrays
    shares, costs = arrays["threshold_shares"][...], arrays["threshold_costs"][...]
    return ThresholdCosts(shares, costs, int(arrays["threshold_levels"][0]))
