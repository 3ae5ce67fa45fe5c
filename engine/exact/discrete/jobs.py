"""The jobs that a crew can do. While it does one, the other units are a smaller plant."""

from collections.abc import Callable
from itertools import combinations
from typing import NamedTuple

import numpy as np

from engine.exact.discrete.actions import Kinds
from engine.exact.discrete.steps import RunningUnits
from engine.exact.kernels.picking import JobTable, best_jobs, price_jobs
from engine.exact.kernels.tables import Flags, Integers, Masks
from engine.model import visits
from engine.numerics.arrays import Floats
from engine.scenario import MonitoredScenario


class Job(NamedTuple):
    """All the jobs that take as long, and leave units of the same kinds running."""

    # The units of one such job, and the failed ones among them.
    units: tuple[int, ...]
    failed: int
    running: RunningUnits
    steps: visits.Steps
    # Per state of the running units: which of the `Jobs.faces` the job ends in.
    ends: Integers


class Jobs:
    """The crew chooses on arrival and after each job, knowing how many renewals it has `done`.

    If no job takes time it chooses once, and that one job is the whole visit.
    """

    def __init__(
        self,
        scenario: MonitoredScenario,
        period: float,
        plant: RunningUnits,
        running: Callable[[Kinds], RunningUnits],
        alarms: Integers,
    ) -> None:
        states, timed = plant.states, visits.jobs_take_time(scenario)
        self.most, self.may_cancel = visits.most_renewals(scenario), scenario.maintenance.may_cancel
        self.at_once = min(scenario.maintenance.units_at_once if timed else self.most, self.most)
        self.choices = self.most if timed else 1
        # The states in which a unit is new, as one is after any job.
        self.faces = np.flatnonzero(states.levels.min(axis=1) == 0)
        self._levels = states.levels, states.levels[self.faces]
        self.all: list[Job] = []

        count, groups = states.count, scenario.each_unit
        sizes = range(1, min(self.at_once, count) + 1)
        sets = [units for size in sizes for units in combinations(range(count), size)]
        # [mask, the failed units among it]: the job's place in `all`, or -1.
        self.numbers = np.full((2**count, 2**count), -1)
        cost, stride = np.zeros(self.numbers.shape), np.zeros((2**count, count), np.int64)
        known: dict[tuple[Kinds, float], int] = {}
        for units in sets:
            mask, others = mask_of(units), [unit for unit in range(count) if unit not in units]
            rest = running(tuple(plant.kinds[unit] for unit in others))
            stride[mask, others] = rest.states.stride
            for failed in (bits for bits in range(mask + 1) if bits & mask == bits):
                work = [(groups[unit], bool(failed >> unit & 1)) for unit in units]
                key = rest.kinds, visits.job_time(work)
                if key not in known:
                    known[key] = len(self.all)
                    ends = states.state[rest.states.levels @ states.stride[others]]
                    steps, faces = visits.cut(key[1], period), np.searchsorted(self.faces, ends)
                    self.all.append(Job(units, failed, rest, steps, faces))
                self.numbers[mask, failed] = known[key]
                cost[mask, failed] = sum(
                    group.corrective_cost if down else group.preventive_cost for group, down in work
                )
        # Where each job starts in a row of the pool, and then where the values of leaving do.
        self.starts = np.cumsum([0, *(len(job.ends) for job in self.all)]).tolist()
        entries = [
            job.running.states.state + at for job, at in zip(self.all, self.starts, strict=False)
        ]
        start = np.cumsum([0, *map(len, entries)])[self.numbers]
        masks = np.array([mask_of(units) for units in sets], np.uint8)
        limits = alarms, np.bitwise_count(np.arange(2**count)), not timed
        self._table = JobTable(
            states.top, masks, cost, start, stride, np.concatenate(entries), *limits
        )

    def levels(self, done: int) -> np.ndarray:
        """[state, unit] for the states in which the crew may have to choose."""
        return self._levels[done > 0]

    def room(self, done: int) -> int:
        """The most units that the next job may take."""
        return min(self.at_once, self.most - done)

    def may_leave(self, done: int) -> bool:
        return done > 0 or self.may_cancel

    def best(self, done: int, pool: Floats) -> tuple[Floats, Masks]:
        """The value as the crew chooses, and the units of its next job: none if it leaves."""
        levels = self.levels(done)
        least = np.empty((len(pool), len(levels)))
        masks = np.empty(least.shape, np.uint8)
        options = int(np.count_nonzero(np.bitwise_count(self._table.masks) <= self.room(done)))
        may_leave, left = self.may_leave(done), self.most - done
        best_jobs(self._table, levels, options, may_leave, left, pool, least, masks)
        return least, masks

    def keep_alarms(self, done: int, masks: Masks) -> Flags:
        """Whether the alarms allow each of these choices, as `best_jobs` has it."""
        levels, left = self.levels(done), self.most - done
        past = ((levels >= self._table.alarms) @ (1 << np.arange(levels.shape[1]))).astype(np.uint8)
        reserved = np.minimum(np.bitwise_count(past), left)
        stays = np.bitwise_count(masks & past) >= reserved if self._table.whole_visit else masks > 0
        return np.asarray(
            (past == 0) | (stays & (np.bitwise_count(masks & ~past) <= left - reserved))
        )

    def priced(self, done: int, masks: Masks) -> tuple[Floats, Integers]:
        """The cost of these choices, and their entries in the flattened pool."""
        levels = self.levels(done)
        costs, entries = np.empty(masks.shape), np.empty(masks.shape, np.int64)
        price_jobs(self._table, levels, masks, self.starts[-1] + len(levels), costs, entries)
        return costs, entries


def mask_of(units: tuple[int, ...]) -> int:
    return sum(1 << unit for unit in units)
