"""Puts readings in order, and splits each unit's into lives from one replacement to the next."""

from dataclasses import dataclass

import numpy as np

from engine.fitting.screening.replacements import sudden_returns
from engine.fitting.screening.segments import Flags, Indices, follows, run_starts
from engine.fitting.screening.trend import mostly_falls
from engine.numerics.arrays import Floats

__all__ = ["Flags", "Indices", "Lives", "Readings", "run_starts", "split_lives", "time_order"]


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
    order, clock = time_order(readings, find_replacements)
    copy = follows(clock[order]) & follows(time[order]) & follows(value[order])
    copies, order = order[copy], order[~copy]
    if falls is None:
        falls = mostly_falls(*_moments(clock[order], time[order], value[order]))
    wear = -value if falls else value
    # Of two readings at one time, the more worn was taken before the replacement.
    if not falls and (follows(clock[order]) & follows(time[order])).any():
        order = order[np.lexsort((-wear[order], time[order], clock[order]))]
    unit, time, wear = readings.unit[order], time[order], wear[order]

    marked = np.zeros(len(order), dtype=bool)
    if readings.replaced is not None:
        marked = _marked_starts(unit, wear, readings.replaced[order])
    guessed = ~follows(clock[order]) & follows(unit)
    if find_replacements:
        guessed |= sudden_returns(np.cumsum(~follows(unit) | marked | guessed), wear)
    life = np.cumsum(~follows(unit) | marked | guessed) - 1

    first = ~(follows(life) & follows(time))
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


def time_order(readings: Readings, find_restarts: bool = True) -> tuple[Indices, Indices]:
    """The entries in order of time, and per entry a label for its unit or its run of the clock."""
    order = np.lexsort((readings.value, readings.time, readings.unit))
    clock = _clock_runs(readings, order) if find_restarts else None
    if clock is None:
        return order, readings.unit
    return order[np.lexsort((readings.time[order], clock[order]))], clock


def _moments(group: Indices, time: Floats, value: Floats) -> tuple[Indices, Floats]:
    """A group's successive readings; those at one time count as their mean."""
    known = ~np.isnan(value)
    group, time, value = group[known], time[known], value[known]
    first = ~(follows(group) & follows(time))
    moment = np.cumsum(first) - 1
    return group[first], np.bincount(moment, value) / np.bincount(moment)


def _steps(group: Indices, time: Floats, value: Floats) -> Floats:
    group, value = _moments(group, time, value)
    return np.diff(value)[follows(group)[1:]]


def _clock_runs(readings: Readings, by_time: Indices) -> Indices | None:
    """A label per entry if units' clocks start again, as an hour meter does at a replacement.

    Rows that are merely out of order make sense once sorted. Restarted clocks make sense as
    written, and zigzag once sorted.
    """
    unit, time, value = readings.unit, readings.time, readings.value
    written = np.sort(by_time)
    written = written[np.argsort(unit[written], kind="stable")]
    back = follows(unit[written]) & (np.diff(time[written], prepend=0.0) < 0)
    restarts = np.isin(unit, unit[written][back])
    if not back.any() or restarts.sum() < 3 * (back.sum() + len(np.unique(unit[restarts]))):
        return None
    runs = np.zeros(len(unit), dtype=np.intp)
    runs[written] = np.cumsum(back | ~follows(unit[written]))

    def zigzags(group: Indices, order: Indices) -> int:
        order = order[restarts[order]]
        steps = _steps(group[order], time[order], value[order])
        ties = (follows(group[order]) & follows(time[order]) & ~follows(value[order])).sum()
        return int(min((steps > 0).sum(), (steps < 0).sum()) + ties)

    gain = zigzags(unit, by_time) - zigzags(runs, written)
    # Noise zigzags in any order, but a long run as written was not shuffled.
    tied = follows(unit[by_time]) & follows(time[by_time]) & ~follows(value[by_time])
    long_runs = restarts.sum() >= 20 * (back.sum() + len(np.unique(unit[restarts])))
    retraced = long_runs and tied.sum() > 0.3 * restarts.sum()
    return runs if retraced or gain >= max(2, 0.15 * restarts.sum()) else None


def _marked_starts(unit: Indices, wear: Floats, replaced: Flags) -> Flags:
    """Where lives start. A marked reading may be the old part's last or the new part's first."""
    step = np.where(follows(unit), np.diff(wear, prepend=np.nan), np.nan)
    into, out_of = np.nan_to_num(step), np.nan_to_num(np.roll(step, -1))
    is_last = replaced & ~np.isnan(wear) & (into >= 0) & (out_of <= 0)
    is_last |= replaced & (out_of < np.minimum(into, 0))
    return np.asarray(((replaced & ~is_last) | np.roll(is_last, 1)) & follows(unit))
