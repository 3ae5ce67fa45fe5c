"""Slices of an exact policy for drawing, in the user's units. Units count from 0 here.

Only the part of each table that is drawn is read from the workspace.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.exact.discrete.levels import DRAWN_LEVELS, places_among
from engine.exact.policy_tables import PolicyTables, WearDistribution, stage_before_shutdown
from engine.model.demand import main_band
from engine.model.seasons import season_at, seasons_of, stage_at, stage_seasons
from engine.model.shutdowns import shutdown_stages, shutdown_times
from engine.model.wear import nearest_level, reading_at, share_of
from engine.numerics.arrays import Floats, Table
from engine.results.solution import Solution, StrategyResult
from engine.scenario import MonitoredScenario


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


def wear_axis(solution: Solution, result: StrategyResult, unit: int) -> Floats:
    """The reading that each level of `unit` stands for; the last is failed."""
    return reading_at(solution.scenario.each_unit[unit], _drawn_shares(PolicyTables.of(result)))


def _drawn_shares(tables: PolicyTables) -> Floats:
    return np.linspace(0.0, 1.0, (tables.top if tables.level_shares is None else DRAWN_LEVELS) + 1)


def _levels_at(tables: PolicyTables, shares: Floats) -> NDArray[np.int64]:
    if tables.level_shares is None:
        return nearest_level(shares, 1.0, tables.top)
    return nearest_level(places_among(tables.level_shares[...], shares), tables.top, tables.top)


def _stage_at(scenario: MonitoredScenario, period: float, at: float) -> int:
    stages, shutdown = shutdown_stages(scenario, period)
    if shutdown is None:
        return stage_at(scenario, period, at)
    times, seasons = shutdown_times(scenario), np.resize(stage_seasons(scenario, period), stages)
    # At the very moment of a shutdown, its own decisions have been made.
    left = (times.time_to_next(at) or times.every) / times.every * stages
    season = seasons_of(scenario).index(season_at(scenario, at))
    return stage_before_shutdown(left, shutdown, seasons, season)


class _Plane:
    """Reads a policy's tables over some units' levels, with the others' levels fixed."""

    def __init__(
        self,
        solution: Solution,
        tables: PolicyTables,
        axes: tuple[int, ...],
        wear: Sequence[float] | None,
        at: float | None,
        band: int | None,
    ) -> None:
        scenario, self._tables, self._axes = solution.scenario, tables, axes
        assert isinstance(scenario, MonitoredScenario)
        self._stage, bands = (
            _stage_at(scenario, tables.timing.period, at or 0.0),
            tables.timing.bands,
        )
        own = main_band(scenario) if band is None or band >= bands else band
        self.row = self._stage * bands + own
        readings = [unit.new_level for unit in scenario.each_unit] if wear is None else wear
        shares = [share_of(*pair) for pair in zip(scenario.each_unit, readings, strict=True)]
        drawn = _levels_at(tables, _drawn_shares(tables))
        # [unit, axes…]
        self.levels = np.empty((len(readings), *(len(drawn),) * len(axes)), np.int64)
        self.levels.T[:] = _levels_at(tables, np.array(shares))
        self.levels[list(axes)] = drawn[np.indices(self.levels.shape[1:])]
        self._bits = (1 << np.arange(len(readings))).reshape(-1, *(1,) * len(axes))

    def read(self, table: Table, *front: int, renewed: Any = 0) -> np.ndarray:
        """A table at each level of the axes, once the units in the masks `renewed` are new."""
        renewed, found = np.broadcast_to(renewed, self.levels.shape[1:]), None
        by_band = table is self._tables.loads or table is self._tables.hurried_loads
        for mask in np.unique(renewed):
            levels = np.where(mask & self._bits, 0, self.levels)
            key = (
                slice(None) if u in self._axes else int(own.flat[0]) for u, own in enumerate(levels)
            )
            part = np.asarray(table[(self.row if by_band else self._stage, *front, *key)])
            part = part[tuple(levels[sorted(self._axes)])]
            found = part if found is None else found
            found[renewed == mask] = part[renewed == mask]
        return np.asarray(found)

    def hurry(self, left: int) -> NDArray[np.bool_]:
        if self._tables.hurry is None:
            return np.zeros(self.levels.shape[1:], np.bool_)
        return self.read(self._tables.hurry, left).astype(bool)

    def whole_visit(self, first: np.ndarray) -> np.ndarray:
        renewed, going, later = first, first > 0, self._tables.later_jobs
        if later is None:
            return first
        for done in range(1, later.shape[1] + 1):
            choosing = going & (np.bitwise_count(renewed) == done)
            more = self.read(later, done - 1, renewed=renewed) & ~renewed
            going = np.where(choosing, more > 0, going)
            renewed = np.where(choosing, renewed | more, renewed)
        return renewed

    def booked(self, left: int) -> np.ndarray:
        """[axes…, unit]: the columns of the loads with the crew so many steps away."""
        if left == 0:
            return self._on_arrival()
        hurry, usual = self.hurry(left), self.read(self._tables.loads, left)
        if not hurry.any():
            return usual
        table = self._tables.hurried_loads
        hurried = self._on_arrival() if table is None else self.read(table, table.shape[1] - 1)
        return np.where(hurry[..., None], hurried, usual)

    def _on_arrival(self) -> np.ndarray:
        tables = self._tables
        job = self.read(tables.renew).astype(np.int64)
        columns = self.read(tables.loads, 0, renewed=self.whole_visit(job))
        if tables.job_rows is None or tables.job_steps is None or tables.job_loads is None:
            return columns
        failed = ((self.levels == tables.top) * self._bits).sum(axis=0) & job
        start = np.asarray(tables.job_rows[0])[job, failed]
        row = np.asarray(tables.job_steps[...])[job, failed, 0].astype(np.int64) - 1
        running = (job & self._bits) == 0
        for levels, runs in zip(self.levels, running, strict=True):
            row = np.where(runs, row * (tables.top + 1) + levels, row)
        loads = np.asarray(tables.job_loads[self.row, :])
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
    band: int | None = None,
) -> PolicyMap:
    """The policy over two units, with the others at `wear` (one reading per unit; default new).

    `visit_in` is None for no visit booked; a fixed schedule then shows the period after a visit.
    A time that the policy does not know is taken as the nearest that it does. `at` is the time
    since the first season began, and `band` is by default the one with the largest share.
    """
    tables = PolicyTables.of(result)
    plane, lead = _Plane(solution, tables, axes, wear, at, band), len(tables.visit_times) - 1
    if visit_in is None:
        call = plane.read(tables.call).astype(bool)
        columns = np.where(call[..., None], plane.booked(lead), plane.read(tables.loads, 0))
        hurry = call & plane.hurry(lead)
        call &= not (tables.timing.scheduled and lead)
    else:
        left = min(max(round(visit_in / tables.timing.notice_step), visit_in > 0), lead)
        columns, hurry = plane.booked(int(left)), plane.hurry(int(left))
        call = np.full(hurry.shape, left == 0)
    table, first = tables.load_table[...], plane.read(tables.renew).astype(np.int64)
    loads = np.stack([own[columns[..., unit]] for unit, own in enumerate(table)])
    x_wear, y_wear = (wear_axis(solution, result, unit) for unit in axes)
    return PolicyMap(x_wear, y_wear, loads, call, plane.whole_visit(first), first, hurry)


def single_unit_map(
    solution: Solution, result: StrategyResult, at: float | None = None, band: int | None = None
) -> SingleUnitMap:
    """The policy of a system of one unit, `at` after the first season began."""
    tables, mean_path = PolicyTables.of(result), WearDistribution.of(result).mean_path
    plane, wear = _Plane(solution, tables, (0,), None, at, band), wear_axis(solution, result, 0)
    table, times = tables.load_table[0], tables.visit_times
    path = None if mean_path is None else mean_path[...]
    if tables.timing.scheduled:
        loads = np.roll(table[tables.loads[plane.row][..., 0]], -1, axis=0)
        never = np.zeros(loads.shape, np.bool_)
        return SingleUnitMap(wear, times + tables.timing.period, loads, None, None, path, never)
    loads = table[np.array([plane.booked(left)[:, 0] for left in range(len(times))])]
    hurry = np.array([plane.hurry(left) for left in range(len(times))])
    call = plane.read(tables.call).astype(bool)
    unbooked = np.where(call, loads[-1], table[plane.read(tables.loads, 0)[:, 0]])
    return SingleUnitMap(wear, times[1:], loads[1:], unbooked, call, path, hurry[1:])


def pair_distribution(result: StrategyResult, axes: tuple[int, int] = (0, 1)) -> Floats:
    """The long-run chance of each pair of levels [x, y] of two units, whatever the others'."""
    wear = WearDistribution.of(result)
    assert wear.pairs is not None
    count = len(wear.distribution.shape)
    index = list(combinations(range(count), 2)).index((min(axes), max(axes)))
    pair: Floats = np.asarray(wear.pairs[index], dtype=np.float64)
    return pair if axes[0] < axes[1] else pair.T


def marginal_distribution(result: StrategyResult, unit: int) -> Floats:
    """The long-run chance of each level of one unit."""
    if (wear := WearDistribution.of(result)).pairs is None:
        return np.asarray(wear.distribution[...], dtype=np.float64)
    return np.asarray(pair_distribution(result, (unit, int(unit == 0))).sum(axis=1))


def gap_distribution(
    result: StrategyResult, axes: tuple[int, int] = (0, 1)
) -> tuple[Floats, Floats]:
    """Gaps between two units' wear, as shares of their lives' damage, and the chance of each."""
    pair = pair_distribution(result, axes)
    level = np.arange(len(pair))
    chances = np.bincount(np.abs(level[:, None] - level).ravel(), weights=pair.ravel())
    return level / level[-1], chances.astype(np.float64)
