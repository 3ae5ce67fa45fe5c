"""Puts readings in order, and splits each unit's into lives from one replacement to the next."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from engine.result import Floats

Indices: TypeAlias = NDArray[np.intp]
Flags: TypeAlias = NDArray[np.bool_]


@dataclass(frozen=True)
class Readings:
    """One entry per reading, in the order of the log. A blank reading is NaN."""

    unit: Indices
    time: Floats
    value: Floats
    load: Floats | None = None  # 0 is idle and 1 is full load
    replaced: Flags | None = None  # the log says that the unit was renewed at this entry


@dataclass(frozen=True)
class Lives:
    """Readings by life and time. `entry` and the lists of findings index the `Readings`."""

    entry: Indices
    life: Indices
    unit: Indices
    time: Floats
    wear: Floats  # rises with wear, even where the indicator falls
    falls: bool
    marked_starts: Indices  # first entries after a replacement that the log records
    guessed_starts: Indices  # first entries after a replacement seen only in the readings
    copies: Indices  # entries that repeat another exactly
    averaged: Indices  # entries that share their unit and time with a different reading


def split_lives(
    readings: Readings, falls: bool | None = None, find_replacements: bool = True
) -> Lives:
    """Sort `readings` into lives. With `falls` None, the readings decide which way is wear."""
    time, value = readings.time, readings.value
    order = np.lexsort((value, time, readings.unit))
    clock = _clock_runs(readings, order) if find_replacements else None
    if clock is None:
        clock = readings.unit
    else:
        order = order[np.lexsort((time[order], clock[order]))]
    copy = _same(clock[order]) & _same(time[order]) & _same(value[order])
    copies, order = order[copy], order[~copy]
    if falls is None:
        falls = _mostly_falls(clock[order], time[order], value[order])
    wear = -value if falls else value
    # Of two readings at one time, the more worn was taken before the replacement.
    if not falls and (_same(clock[order]) & _same(time[order])).any():
        order = order[np.lexsort((-wear[order], time[order], clock[order]))]
    unit, time, wear = readings.unit[order], time[order], wear[order]

    marked = np.zeros(len(order), dtype=bool)
    if readings.replaced is not None:
        marked = _marked_starts(unit, wear, readings.replaced[order])
    guessed = ~_same(clock[order]) & _same(unit)
    if find_replacements:
        guessed |= _sudden_returns(np.cumsum(~_same(unit) | marked | guessed), wear)
    life = np.cumsum(~_same(unit) | marked | guessed) - 1

    first = ~(_same(life) & _same(time))
    moment, known = np.cumsum(first) - 1, ~np.isnan(wear)
    count = np.bincount(moment, known)
    total = np.bincount(moment, np.where(known, wear, 0.0))
    return Lives(
        entry=order[first],
        life=life[first],
        unit=unit[first],
        time=time[first],
        wear=total / np.where(count > 0, count, np.nan),
        falls=falls,
        marked_starts=order[marked],
        guessed_starts=order[guessed & ~marked],
        copies=copies,
        averaged=order[known & (count[moment] > 1)],
    )


def run_starts(labels: Indices) -> Flags:
    """True at the first of each run of equal labels."""
    return ~_same(labels)


def _same(values: NDArray[np.generic]) -> Flags:
    """True where a value equals the one before it."""
    same = np.zeros(len(values), dtype=bool)
    same[1:] = values[1:] == values[:-1]
    return same


def _steps(group: Indices, time: Floats, value: Floats) -> Floats:
    """Changes between a group's successive times; readings at one time count as their mean."""
    known = ~np.isnan(value)
    group, time, value = group[known], time[known], value[known]
    first = ~(_same(group) & _same(time))
    moment = np.cumsum(first) - 1
    return np.diff(np.bincount(moment, value) / np.bincount(moment))[_same(group[first])[1:]]


def _mostly_falls(group: Indices, time: Floats, value: Floats) -> bool:
    steps = _steps(group, time, value)
    ups, downs = int((steps > 0).sum()), int((steps < 0).sum())
    # Replacements can cancel the net change, so a clear majority of steps counts first.
    return downs > ups if max(ups, downs) >= 2 * min(ups, downs) else bool(steps.sum() < 0)


def _clock_runs(readings: Readings, by_time: Indices) -> Indices | None:
    """A label per entry if units' clocks start again, as an hour meter does at a replacement.

    Rows that are merely out of order make sense once sorted. Restarted clocks make sense as
    written, and zigzag once sorted.
    """
    unit, time, value = readings.unit, readings.time, readings.value
    written = np.sort(by_time)
    written = written[np.argsort(unit[written], kind="stable")]
    back = _same(unit[written]) & (np.diff(time[written], prepend=0.0) < 0)
    restarts = np.isin(unit, unit[written][back])
    if not back.any() or restarts.sum() < 3 * (back.sum() + len(np.unique(unit[restarts]))):
        return None
    runs = np.zeros(len(unit), dtype=np.intp)
    runs[written] = np.cumsum(back | ~_same(unit[written]))

    def zigzags(group: Indices, order: Indices) -> int:
        order = order[restarts[order]]
        steps = _steps(group[order], time[order], value[order])
        ties = (_same(group[order]) & _same(time[order]) & ~_same(value[order])).sum()
        return int(min((steps > 0).sum(), (steps < 0).sum()) + ties)

    gain = zigzags(unit, by_time) - zigzags(runs, written)
    return runs if gain >= max(2, 0.15 * restarts.sum()) else None


def _marked_starts(unit: Indices, wear: Floats, replaced: Flags) -> Flags:
    """Where lives start. A marked reading may be the old part's last or the new part's first."""
    step = np.where(_same(unit), np.diff(wear, prepend=np.nan), np.nan)
    into, out_of = np.nan_to_num(step), np.nan_to_num(np.roll(step, -1))
    is_last = replaced & ~np.isnan(wear) & (into >= 0) & (out_of <= 0)
    is_last |= replaced & (out_of < np.minimum(into, 0))
    return np.asarray(((replaced & ~is_last) | np.roll(is_last, 1)) & _same(unit))


def _sudden_returns(group: Indices, all_wear: Floats) -> Flags:
    """Readings at which wear drops far and stays down, unlike noise or one mistyped value."""
    found = np.zeros(len(group), dtype=bool)
    known = np.flatnonzero(~np.isnan(all_wear))
    group, wear = group[known], all_wear[known]
    follows = _same(group)
    drop = np.where(follows, np.roll(wear, 1) - wear, 0.0)
    if not (drop > 0).any():
        return found
    lowest = np.minimum.reduceat(wear, np.flatnonzero(~follows))[np.cumsum(~follows) - 1]
    reach = np.quantile(wear - lowest, 0.9, method="lower")
    halved = drop > wear - lowest
    far = (drop > np.where(halved, 0.15, 0.4) * reach) & (drop > np.median(np.abs(drop[follows])))
    noise = drop[(drop > 0) & ~far]
    if len(noise) >= 3:
        far &= drop > 5 * np.median(noise)
    after_spike = np.roll(follows, 1) & (wear > np.roll(wear, 2))
    bounces_back = np.roll(follows, -1) & (np.roll(wear, -1) >= np.roll(wear, 1))
    found[known] = far & ~after_spike & ~bounces_back
    return found
