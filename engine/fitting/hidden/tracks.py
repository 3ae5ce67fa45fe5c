"""A log's readings as they were taken, life by life: nothing is merged or smoothed."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.fitting.increments import timeline
from engine.fitting.renewals import Flags, Indices, Lives, run_starts
from engine.numerics.arrays import Floats


@dataclass(frozen=True)
class Tracks:
    """Entries by life and time. Each life starts and ends with a reading, and has two or more."""

    life: Indices  # from 0, without gaps
    unit: Indices
    time: Floats
    wear: Floats  # the reading, negated if it falls; NaN where it is blank
    load: Floats  # since the entry before
    renewed: Flags  # the entry's life began with a renewal that the log shows
    falls: bool
    loads_logged: bool

    @cached_property
    def first(self) -> Indices:
        return np.flatnonzero(run_starts(self.life))

    @cached_property
    def last(self) -> Indices:
        return np.flatnonzero(np.roll(run_starts(self.life), -1))

    @property
    def lives(self) -> int:
        return len(self.first)

    @property
    def sign(self) -> float:
        """Turns wear into a reading, and back."""
        return -1.0 if self.falls else 1.0

    @property
    def reading_interval(self) -> float:
        """The usual time from one reading to the next. A few long gaps do not move it."""
        before, after = self.steps()
        gaps = self.time[after] - self.time[before]
        return float(gaps[gaps <= np.quantile(gaps, 0.9) * 2].mean())

    def only(self, chosen: Flags) -> "Tracks":
        """These entries, less what is then outside the readings of a life that has two."""
        known = np.flatnonzero(chosen & ~np.isnan(self.wear))
        starts = run_starts(self.life[known])
        first, last = known[starts], known[np.roll(starts, -1)]
        edges = np.zeros(len(self.life) + 1, dtype=np.intp)
        edges[first[last > first]] += 1
        edges[last[last > first] + 1] -= 1
        used = chosen & (np.cumsum(edges[:-1]) > 0)
        return Tracks(
            np.cumsum(run_starts(self.life[used])) - 1,
            self.unit[used],
            self.time[used],
            self.wear[used],
            self.load[used],
            self.renewed[used],
            self.falls,
            self.loads_logged,
        )

    def steps(self) -> tuple[Indices, Indices]:
        """The entries at the start and at the end of each step from one reading to the next."""
        known = np.flatnonzero(~np.isnan(self.wear))
        follows = ~run_starts(self.life[known])[1:]
        return known[:-1][follows], known[1:][follows]


def tracks_of(
    lives: Lives,
    load: Floats | None = None,
    *,
    from_zero: bool = False,
    load_holds_after: bool = False,
) -> Tracks:
    """The arguments are those of `build_history`."""
    life, unit, time, wear, loads = timeline(lives, load, from_zero, load_holds_after)[1:]
    renewed = ~np.isin(life, life[run_starts(unit)])
    whole = Tracks(life, unit, time, wear, loads, renewed, lives.falls, load is not None)
    return whole.only(np.ones(len(life), dtype=bool))
