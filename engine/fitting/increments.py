"""Turns lives into rises of wear, each over its own stretch of time and loads.

A gamma process cannot stand still or fall, so such steps are merged: a life keeps its first and
last reading, and one in between only if it is above the last one kept and below the last one.
That preserves total wear and total time; dropping the steps would overstate the mean.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.fitting.renewals import Flags, Indices, Lives, run_starts
from engine.numerics.arrays import Floats


@dataclass(frozen=True)
class Increments:
    """Rises of wear. Each covers one or more stretches, which run from one entry to the next."""

    rise: Floats
    unit: Indices
    owner: Indices  # per stretch, as are the rest: the increment that it belongs to
    duration: Floats
    load: Floats
    age: Floats  # at the start of the stretch

    def __len__(self) -> int:
        return len(self.rise)

    @cached_property
    def _starts(self) -> Indices:
        return np.flatnonzero(run_starts(self.owner))

    def total(self, per_stretch: Floats) -> Floats:
        """The sum over each increment's stretches."""
        if len(self.owner) == len(self):
            return per_stretch
        return np.add.reduceat(per_stretch, self._starts)

    def spread(self, per_increment: Floats) -> Floats:
        """Each stretch's increment's value."""
        return per_increment if len(self.owner) == len(self) else per_increment[self.owner]

    def only(self, chosen: Flags) -> "Increments":
        stretches = chosen[self.owner]
        return Increments(
            self.rise[chosen],
            self.unit[chosen],
            (np.cumsum(chosen) - 1)[self.owner[stretches]],
            self.duration[stretches],
            self.load[stretches],
            self.age[stretches],
        )

    def sample(self, size: int) -> "Increments":
        """At most `size` increments, drawn at random but the same every time."""
        if len(self) <= size:
            return self
        chosen = np.zeros(len(self), dtype=bool)
        chosen[np.random.default_rng(0).choice(len(self), size, replace=False)] = True
        return self.only(chosen)


@dataclass(frozen=True)
class History:
    """The lives as they were fitted, from first to last reading, and the increments in them."""

    increments: Increments
    life: Indices
    time: Floats
    wear: Floats  # since the life's baseline; NaN where the reading is blank
    load: Floats  # over the stretch that ends here
    kept: Flags
    # Entries of the readings:
    loads_from: Indices  # whose load is that of a stretch
    closing: Indices  # at which each increment ends
    spanned: Indices  # blank, between two readings
    merged: Indices
    setbacks: Indices  # no higher than the reading before, which is why others were merged
    flat: Indices  # the last of each life that ends no higher than it began, and is left out
    lone: Indices  # the only reading of its life


def timeline(
    lives: Lives, load: Floats | None, from_zero: bool, load_holds_after: bool
) -> tuple[Indices, Indices, Indices, Floats, Floats, Floats]:
    """Entry, life, unit, time, wear and the load since the entry before; see `build_history`."""
    entry, life, unit, time, wear = lives.entry, lives.life, lives.unit, lives.time, lives.wear
    loads = np.ones(len(entry)) if load is None else load[entry]
    if load_holds_after:
        loads = np.where(run_starts(life), loads, np.roll(loads, 1))
    if from_zero:
        at = np.flatnonzero(run_starts(unit))
        wear = wear.copy()
        wear[at[(time[at] == 0) & np.isnan(wear[at])]] = 0.0
        at = at[time[at] > 0]
        entry, life, unit = (np.insert(a, at, a[at]) for a in (entry, life, unit))
        time, wear, loads = (np.insert(a, at, 0.0) for a in (time, wear, loads))
    return entry, life, unit, time, wear, loads


def build_history(
    lives: Lives,
    load: Floats | None = None,
    *,
    from_zero: bool = False,
    load_holds_after: bool = False,
) -> History:
    """The increments of `lives`. `load` is per entry of the readings.

    An entry's load is that since the entry before it, or until the next with `load_holds_after`.
    With `from_zero`, each unit's first life starts with no wear at time 0.
    """
    entry, life, unit, time, wear, loads = timeline(lives, load, from_zero, load_holds_after)
    known = np.flatnonzero(~np.isnan(wear))
    starts = run_starts(life[known])
    first, last = known[starts], known[np.roll(starts, -1)]
    rises = wear[last] > wear[first]
    flat, lone = entry[last[~rises & (last > first)]], entry[last[last == first]]
    edges = np.zeros(len(life) + 1, dtype=np.intp)
    edges[first[rises]] += 1
    edges[last[rises] + 1] -= 1
    used = np.cumsum(edges[:-1]) > 0
    entry, life, unit = entry[used], life[used], unit[used]
    time, wear, loads = time[used], wear[used], loads[used]

    starts = run_starts(life)
    ends, life = np.roll(starts, -1), np.cumsum(starts) - 1
    kept = _rising(life, wear, starts, ends)
    closes = kept & ~starts
    increments = Increments(
        rise=np.diff(wear[kept], prepend=0.0)[closes[kept]],
        unit=unit[closes],
        owner=(np.cumsum(closes) - closes)[~starts],
        duration=np.diff(time, prepend=0.0)[~starts],
        load=loads[~starts],
        age=(time - _origins(unit[starts], time[starts], time[ends])[life])[~ends],
    )
    read = ~np.isnan(wear)
    setback = (np.diff(wear[read], prepend=0.0) <= 0) & ~starts[read]
    return History(
        increments,
        life,
        time,
        wear - wear[starts][life],
        loads,
        kept,
        loads_from=entry[~ends if load_holds_after else ~starts],
        closing=entry[closes],
        spanned=entry[~read],
        merged=entry[read & ~kept],
        setbacks=entry[read][setback],
        flat=flat,
        lone=lone,
    )


def _rising(life: Indices, wear: Floats, starts: Flags, ends: Flags) -> Flags:
    """The readings that the merging rule keeps."""
    candidate = np.flatnonzero(wear < wear[ends][life])
    # Whole-number ranks let one running maximum serve all lives with no rounding.
    rank = np.unique(wear[candidate], return_inverse=True)[1] + life[candidate] * len(wear)
    kept = starts | ends
    kept[candidate[1:]] |= rank[1:] > np.maximum.accumulate(rank)[:-1]
    return kept


def _origins(unit: Indices, start: Floats, end: Floats) -> Floats:
    """When each life's age was 0: time 0 if its clock plausibly counts from new, else its start."""
    counts_from_new = run_starts(unit) & (start >= 0) & (start <= end - start)
    return np.where(counts_from_new, 0.0, start)
