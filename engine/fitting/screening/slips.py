"""Entries that look like readings and are none: those of a dead sensor, or at a mistyped time."""

import numpy as np

from engine.fitting.screening.segments import (
    Flags,
    Indices,
    follows,
    run_bounds,
    run_starts,
    shifted,
)
from engine.numerics.arrays import Floats

_SHORTEST_FREEZE = 5
# A run of repeats is a dead sensor if the whole log would have one by chance less often than this.
_CHANCE = 1e-3
# A mistyped time lies this many ordinary steps away from its unit's other times.
_FAR = 15


def frozen(series: Indices, all_values: Floats) -> Flags:
    """The repeats of a dead sensor, among readings in order of time. The first value is live.

    A coarse gauge repeats itself too, so the readings before must have moved by several ticks.
    """
    found = np.zeros(len(series), dtype=bool)
    known = np.flatnonzero(~np.isnan(all_values))
    series, value = series[known], all_values[known]
    repeats = follows(series) & follows(value)
    begin, end = run_bounds(np.cumsum(~repeats))
    long = (end - begin >= _SHORTEST_FREEZE) & (value != 0)
    if not long.any() or len(levels := np.unique(value)) < 3:
        return found
    others = follows(series) & ~long
    chance = ((repeats & others).sum() + 1) / (others.sum() + 2)
    unlikely = np.log(len(value)) + (end - begin - 1) * np.log(chance) < np.log(_CHANCE)
    steps = np.abs(value - shifted(series, value, 1))
    last, *earlier = (shifted(series, steps, by)[begin] for by in range(3))
    before = np.median([last, *(np.where(np.isnan(it), last, it) for it in earlier)], axis=0)
    found[known] = repeats & long & unlikely & (before > 2.5 * np.diff(levels).min())
    return found


def mistyped_times(series: Indices, all_times: Floats, all_values: Floats) -> Flags:
    """Readings, in the order of the file, that fit their neighbours while their times do not."""
    found = np.zeros(len(series), dtype=bool)
    known = np.flatnonzero(~np.isnan(all_values))
    known = known[np.argsort(series[known], kind="stable")]
    series, time, value = series[known], all_times[known], all_values[known]
    if follows(series).sum() < 6:
        return found
    out = _out_of_sequence(series, time, value)
    found[known] = out
    order = np.flatnonzero(~out)[np.lexsort((time[~out], series[~out]))]
    found[known[order]] = _far_from_the_rest(series[order], time[order], value[order])
    return found


def _out_of_sequence(series: Indices, time: Floats, value: Floats) -> Flags:
    """In a file that is otherwise in order, a time far outside those of the rows around it."""
    steps = time - shifted(series, time, 1)
    if (steps < 0).sum() > 0.1 * follows(series).sum():
        return np.zeros(len(series), dtype=bool)
    earlier, later = shifted(series, time, 1), shifted(series, time, -1)
    away = np.maximum(earlier - time, time - later)
    between = (value - shifted(series, value, 1)) * (shifted(series, value, -1) - value) > 0
    return np.asarray((earlier < later) & (away > later - earlier) & between)


def _far_from_the_rest(series: Indices, time: Floats, value: Floats) -> Flags:
    """A unit's first or last time, beyond a gap over which its wear hardly changes."""
    gap, rise = time - shifted(series, time, 1), np.abs(value - shifted(series, value, 1))
    steps = np.nan_to_num(gap) > 0
    if steps.sum() < 6:
        return np.zeros(len(series), dtype=bool)
    wide = gap > _FAR * np.quantile(gap[steps], 0.8)
    ordinary = steps & ~wide
    net = np.abs(np.bincount(series[ordinary], (value - np.roll(value, 1))[ordinary])).sum()
    wide &= rise < 0.2 * gap * net / gap[ordinary].sum()
    begin, end = run_bounds(series)
    wide &= (end - begin >= 4) & (2 * gap > time[end - 1] - time[begin])
    first, last = run_starts(series), np.roll(run_starts(series), -1)
    out = (wide & last) | (first & np.roll(wide, -1))
    # Where most units have such a gap, it is the schedule.
    return np.asarray(out & (out.sum() <= max(1, first.sum() / 3)))
