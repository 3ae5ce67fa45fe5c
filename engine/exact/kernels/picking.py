"""Kernels for the crew's choice of its next job.

The values of all jobs, as they start, lie side by side in a *pool*, which has a row per stage.
Each job has an entry for every state of the units that it leaves running. Last come the values
of leaving, one for each state in which the crew chooses.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.exact.kernels.tables import Integers, Masks, unsigned
from engine.numerics.arrays import Floats
from engine.numerics.compiling import inlined, kernel


class JobTable(NamedTuple):
    top: int
    # The sets of units that a job may take, small ones first.
    masks: Masks
    # [mask, the failed units among it]: the job's cost, and where its points start in `entry`.
    cost: Floats
    start: Integers
    # [mask, unit]: the distance between the points of the running units; 0 for a unit that is out.
    stride: Integers
    entry: NDArray[np.int32]
    # Per unit, the level from which it is past its alarm; per mask, the number of its units.
    alarms: Integers
    sizes: Masks
    # No job takes time, so the one job is the whole visit.
    whole_visit: bool


@inlined
def _look_up(table: JobTable, levels: NDArray[np.int16], mask: int) -> tuple[float, int]:
    """A job's cost, and its entry in the pool."""
    failed, point = 0, 0
    for unit in range(len(levels)):
        failed |= int(levels[unit] == table.top) << unit
        point += levels[unit] * table.stride[mask, unit]
    failed &= mask
    return table.cost[mask, failed], table.entry[unsigned(table.start[mask, failed] + point)]


@kernel
def best_jobs(
    table: JobTable,
    levels: NDArray[np.int16],
    options: int,
    may_leave: bool,
    renewals_left: int,
    pool: Floats,
    least: Floats,
    chosen: Masks,
) -> None:
    """The best of the first so many `options` that the alarms allow.

    Ties go to the smaller job, but not to leaving.
    """
    leave = pool.shape[1] - len(levels)
    for state in range(len(levels)):
        past, first = 0, True
        for unit in range(levels.shape[1]):
            past |= int(levels[state, unit] >= table.alarms[unit]) << unit
        reserved = min(int(table.sizes[past]), renewals_left)
        for option in range(options):
            mask = int(table.masks[option])
            if table.sizes[mask & ~past] > renewals_left - reserved or (
                table.whole_visit and table.sizes[mask & past] < reserved
            ):
                continue
            cost, entry = _look_up(table, levels[state], mask)
            for stage in range(len(pool)):
                value = cost + pool[stage, unsigned(entry)]
                if first or value < least[stage, state]:
                    least[stage, state], chosen[stage, state] = value, mask
            first = False
        for stage in range(len(pool) if may_leave and not past else 0):
            if pool[stage, leave + state] < least[stage, state]:
                least[stage, state], chosen[stage, state] = pool[stage, leave + state], 0


@kernel
def price_jobs(
    table: JobTable,
    levels: NDArray[np.int16],
    masks: Masks,
    width: int,
    costs: Floats,
    entries: Integers,
) -> None:
    """The cost of given jobs, and their entries in the flattened pool, whose rows are so wide."""
    for stage in range(len(masks)):
        for state in range(len(levels)):
            cost, entry = 0.0, width - len(levels) + state
            if masks[stage, state]:
                cost, entry = _look_up(table, levels[state], masks[stage, state])
            costs[stage, state], entries[stage, state] = cost, stage * width + entry
