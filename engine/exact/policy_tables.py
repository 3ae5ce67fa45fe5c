"""What an exact result keeps in its `arrays`: the policy, and its long-run distribution."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from engine.numerics.arrays import Floats, Table
from engine.results.named_arrays import NamedArrays
from engine.results.solution import StrategyResult

_LOADS = ("loads", "hurried_loads", "job_loads")
_BY_STAGE = ("call", "call_penalty", "renew", "later_jobs", "hurry", *_LOADS)


class Timing(NamedTuple):
    period: float
    # Visits are on a fixed schedule, so that one is always booked.
    scheduled: bool
    # The lengths of the steps of a notice, and of an emergency's.
    notice_step: float
    emergency_step: float
    # 0 without seasons or shutdowns.
    stages: int
    bands: int = 1


def timing_of(result: StrategyResult) -> Timing:
    period, scheduled, *later = np.asarray(result.arrays["timing"][...]).tolist()
    # Earlier releases saved only the first two, or five.
    notice_step, emergency_step, *counts = later or (period, period, 0)
    return Timing(period, bool(scheduled), notice_step, emergency_step, *map(int, counts))


def stage_before_shutdown(
    steps_left: float, shutdown_stage: int, seasons: NDArray[np.int64], season: int
) -> int:
    """The stage that lies so many before the shutdown's, or the nearest one of the right `season`.

    Stages are rounded, so the two can disagree by a stage. `seasons` has each stage's, and a
    `season` of -1 is any. Kernels compile this.
    """
    stages = len(seasons)
    stage = shutdown_stage - min(max(int(steps_left + 0.5), 1), stages)
    for shift in range(stages if season >= 0 else 0):
        near = (stage + (shift // 2 + 1 if shift % 2 else -(shift // 2))) % stages
        if seasons[near] == season:
            return near
    return stage % stages


@dataclass(frozen=True)
class PolicyTables(NamedArrays):
    """A decision for every state. In the shapes, "levels" stands for one axis per unit.

    In the tables of loads, the first axis goes through the bands of each stage in turn.
    Tables that a plant has no use for are None. If no job takes time, the first is the whole visit.
    """

    timing: Timing
    # [unit, column]: the loads in use, from 0 to 1. The tables of loads hold its columns.
    load_table: Table
    # [stage, levels]: whether a visit is called when none is booked.
    call: Table
    # [stage, levels]: bit i is set if unit i is in the crew's first job.
    renew: Table
    # [stage, steps until the visit, levels, unit]. Step 0 is for no visit booked, and for the
    # period that follows a visit.
    loads: Table
    # [stage, levels]: the cost of calling less that of waiting.
    call_penalty: Table | None = None
    # [stage, steps until the visit, levels]: whether the visit is hurried.
    hurry: Table | None = None
    # [stage, steps until the visit less 1, levels, unit]
    hurried_loads: Table | None = None
    # [stage, renewals done less 1, levels]: as `renew`, and 0 if the crew leaves.
    later_jobs: Table | None = None
    # [stage, row, running unit]: a row per job, steps left and levels of the running units.
    job_loads: Table | None = None
    # [renewals done, job, its failed units]: the job's first row of `job_loads`, or -1.
    job_rows: Table | None = None
    # [job, its failed units, 2]: the number and the length of the job's steps.
    job_steps: Table | None = None
    # [levels]: as `renew`, for a shutdown.
    shutdown_renew: Table | None = None
    # Each level's share of a life's damage, if the levels are uneven.
    level_shares: Table | None = None

    @classmethod
    def of(cls, result: StrategyResult) -> Self:
        tables = replace(super().of(result), timing=timing_of(result))
        added: dict[str, Any] = {name: _OneStage(own) for name, own in tables._single().items()}
        return replace(tables, **added)

    def arrays(self) -> dict[str, Table]:
        single = {name: own[0] for name, own in self._single().items()}
        return super().arrays() | single | {"timing": np.array(self.timing)}

    @property
    def top(self) -> int:
        """The level of a failed unit."""
        return self.call.shape[-1] - 1

    @property
    def visit_times(self) -> Floats:
        """Every time until a booked visit that the policy knows, from 0."""
        return np.arange(self.loads.shape[1], dtype=np.float64) * self.timing.notice_step

    def _single(self) -> dict[str, Table]:
        """The tables that are stored without their first axis, as the plant has no use for it."""
        names = set(_BY_STAGE) - set(_LOADS if self.timing.bands > 1 else ())
        tables = {name: own for name in names if (own := getattr(self, name)) is not None}
        return {} if self.timing.stages else tables


class _OneStage:
    """A stored table with a first axis of length 1 put in front, still read only in part."""

    def __init__(self, table: Table) -> None:
        self._table, self.shape = table, (1, *table.shape)

    def __getitem__(self, key: Any) -> Any:
        if key is Ellipsis:
            return np.asarray(self._table[...])[None]
        return self._table[key[1:] if isinstance(key, tuple) else ...]


@dataclass(frozen=True)
class WearDistribution(NamedArrays):
    """Where the plant spends its time in the long run."""

    # [levels]: the chance of each state as a period starts.
    distribution: Table
    # [pair of units, level, level]: the same for two units, on even levels.
    pairs: Table | None = None
    # For a lone unit, [2.5%, mean and 97.5%, periods until the visit]: its reading.
    mean_path: Table | None = None
