"""Runs of readings taken together, so that the filter's work does not grow with the log."""

from dataclasses import dataclass

import numpy as np

from engine.fitting.hidden.step import LEAST_SHAPE
from engine.fitting.renewals import Flags, Indices, run_starts
from engine.numerics.arrays import Floats

_LOAD_LEVELS = 25


@dataclass(frozen=True)
class Blocks:
    """A row per block, by life and time. A block runs from the last one's end to its own."""

    life: Indices
    count: Floats
    reading: Floats  # the mean
    loads: Floats  # the levels that the next two have a column for
    time_at: Floats
    lead_at: Floats  # the part of that time which came before the block's average reading
    bend: Floats  # the mean of f·(1 − f), f being the share of the block's time at a reading
    bridge: Floats  # the variance of the mean of a Brownian bridge at those shares

    def __len__(self) -> int:
        return len(self.life)

    def wear(
        self, rate: float, shape: float, idle_share: float, exponent: float, clocked: bool
    ) -> tuple[Floats, Floats, Floats]:
        """Each block's mean damage, its gamma shape, and the share that its readings have seen.

        `rate` and `shape` are per time unit at full load.
        """
        relative = idle_share + (1 - idle_share) * self.loads**exponent
        exposure = self.time_at @ relative + 1e-300
        squares = exposure if clocked else self.time_at @ relative**2 + 1e-300
        shapes = np.maximum(shape * exposure * (exposure / squares), LEAST_SHAPE)
        return rate * exposure, shapes, self.lead_at @ relative / exposure


def gather(life: Indices, time: Floats, reading: Floats, load: Floats, closes: Flags) -> Blocks:
    """Blocks that end at the readings marked in `closes`, which must include each life's last.

    A life starts at its first entry. A blank reading (NaN) only gives its load, which is that
    since the entry before it.
    """
    block: Indices = np.cumsum(closes) - closes
    size, known = int(closes.sum()), ~np.isnan(reading)
    step = np.where(run_starts(life), 0.0, np.diff(time, prepend=0.0))
    count, length = np.bincount(block, known), np.bincount(block, step)
    to_come = (np.cumsum(count)[block] - np.cumsum(known) + known) / count[block]
    share = known * (1 - (time[closes][block] - time) / np.where(length > 0, length, 1.0)[block])
    lead = np.bincount(block, share) / count
    earlier = np.bincount(block, share * (2 * to_come - 1 / count[block])) / count
    levels, below, above = _between_levels(load)

    def by_level(amount: Floats) -> Floats:
        if len(levels) == 1:
            return np.bincount(block, amount)[:, None].astype(np.float64)
        cell, cells = block * len(levels) + below, size * len(levels)
        table = np.bincount(cell, amount * (1 - above), cells)
        table += np.bincount(cell + 1, amount * above, cells)
        return np.asarray(table, np.float64).reshape(size, -1)

    return Blocks(
        life[closes],
        count.astype(np.float64),
        np.bincount(block, np.where(known, reading, 0.0)) / count,
        levels,
        by_level(step),
        by_level(step * to_come),
        lead - np.bincount(block, share**2) / count,
        np.maximum(earlier - lead**2, 0.0),
    )


def _between_levels(load: Floats) -> tuple[Floats, Indices, Floats]:
    """A few levels of load, and for each load the level below it and its way to the next."""
    ends = np.unique([load.min(), load.max()])
    if len(ends) == 1:
        return ends, np.zeros(0, dtype=np.intp), np.zeros(0)
    some = load[:: len(load) // 20_011 + 1]
    levels = np.union1d(some, ends)
    if len(levels) > _LOAD_LEVELS:
        levels = np.linspace(ends[0], ends[1], _LOAD_LEVELS)
    place = np.interp(load, levels, np.arange(len(levels)))
    below = np.minimum(place.astype(np.intp), len(levels) - 2)
    return levels, below, place - below
