"""Values that are not readings of wear: a logger's code for none, and a machine that is off."""

import re

import numpy as np

from engine.fitting.screening.runs import Flags, Indices, follows, shifted
from engine.result import Floats

# Rows of nines or eights, and the ends of the integer types, with the decimal point anywhere.
_CODE_DIGITS = re.compile(
    r"9{2,}(25)?|8{4,}|7{4,}|3276[6-8]|6553[56]|214748364[78]|4294967295|27315"
)
# A stopped machine reads less than this share of what it reads when it runs.
_OFF = 0.3
# Up to this share where it happens again and again: a temperature only falls to the room's.
_COOLED = 0.6


def dropout_codes(value: Floats) -> Flags:
    """Values far from all the others that look like a code, or recur exactly."""
    distinct, counts = np.unique(value[~np.isnan(value)], return_counts=True)
    ends = {*range(min(4, len(distinct))), *range(max(len(distinct) - 4, 0), len(distinct))}
    coded = {at for at in ends if _looks_coded(distinct[at])}
    recurring = {at for at in ends if counts[at] >= 3 and distinct[at] != 0}
    # Among few distinct values, as of a coarse gauge, all recur.
    suspects = coded | (recurring if len(distinct) > 12 else set())
    rest = np.delete(distinct, list(suspects))
    codes = []
    for at in suspects:
        code = distinct[at]
        if not len(rest):
            far = abs(code) >= 999
        else:
            gap, size = max(rest[0] - code, code - rest[-1]), max(abs(rest[0]), abs(rest[-1]))
            if at not in coded:
                far = gap > 3 * size
            elif code < 0 <= rest[0]:
                far = code <= -9 or len(rest) > 5
            else:
                far = gap > max(np.ptp(rest), size / 2) and (abs(code) > 100 or gap > 2 * size)
        codes += [code] * bool(far)
    return np.isin(value, codes)


def _looks_coded(number: float) -> bool:
    digits = f"{abs(number):.10g}".replace(".", "")
    return number in (-1, -9) or (abs(number) > 9 and bool(_CODE_DIGITS.fullmatch(digits)))


def stops(group: Indices, all_values: Floats) -> Flags:
    """Readings, in order of time, that plunge to about nothing and leap back.

    A replacement may also bring a reading to 0, but wear then climbs by ordinary steps.
    """
    found = np.zeros(len(group), dtype=bool)
    known = np.flatnonzero(~np.isnan(all_values))
    group, value = group[known], all_values[known]
    if len(value) < 4:
        return found
    value = -value if np.quantile(value, 0.9) < -np.quantile(value, 0.1) else value
    before = shifted(group, value, 1)
    size = np.abs(value - before)
    sharp = np.minimum(value, before) < _COOLED * np.maximum(value, before)
    ordinary = size[follows(group) & ~sharp & (np.minimum(value, before) > _OFF * value.mean())]
    if not len(ordinary):
        return found
    # A coarse gauge mostly stands still, and its one tick is an ordinary step too.
    step = max(float(np.quantile(ordinary, 0.9)), float(size[size > 0].min(initial=np.inf)))
    edges = ~follows(group) | (sharp & (size > 2 * step))
    first, stretch = np.flatnonzero(edges), np.cumsum(edges) - 1
    last = np.append(first[1:], len(value)) - 1
    top = np.maximum.reduceat(np.abs(value), first)
    # The reading next to a stop may have been taken while the machine ran up or down.
    left = np.fmax(before, shifted(group, value, 2))[first]
    right = np.fmax(shifted(group, value, -1), shifted(group, value, -2))[last]
    level = np.fmin(left, right)
    deep = (top < _OFF * level) & (level - top > 3 * step)
    returns = right > 0.75 * left
    if np.quantile(value[~deep[stretch]], 0.02) < step:
        # New units read about 0 here too, so only a dead level and a full return are a stop.
        returns &= (right > left - 2 * step) & (value[last] <= value[first] + step / 100)
    cooled = returns & (top < _COOLED * level) & (level - top > 6 * step)
    cooled &= top - np.minimum.reduceat(value, first) < (level - top) / 2
    off = (deep & returns) | (cooled & (cooled.sum() >= 3))

    # At either end, or around an overhaul, only a signal that never runs near 0 can tell.
    others = ~(deep | off)[stretch]
    others &= ~_beside(group, ~others) | (others.sum() < 10)
    floor = float(np.quantile(value[others], 0.002)) if others.any() else 0.0
    lone = (first == last) & (np.isnan(left) | np.isnan(right))
    if floor > 1.5 * step:
        new = lone & np.isnan(left) & (top == 0)
        off |= deep & (top < np.where(lone, 0.05, _OFF) * floor) & ~new
    stopped = off[stretch]
    if stopped.any():
        ceiling = 1.25 * float(np.quantile(value[stopped], 0.9))
        rest = value[others & (value > ceiling)]
        if len(rest) and np.quantile(rest, 0.02) > 1.25 * ceiling + 1.5 * step and floor != 0:
            stopped |= value <= ceiling
        elif off.sum() > 1:
            stopped |= (deep & np.isnan(right) & (top <= ceiling))[stretch]
        stopped |= _running_up_or_down(group, value, stopped, step)
    found[known] = stopped
    return found


def _beside(group: Indices, marked: Flags) -> Flags:
    flags = marked.astype(np.float64)
    return np.asarray((shifted(group, flags, 1) == 1) | (shifted(group, flags, -1) == 1))


def _running_up_or_down(group: Indices, value: Floats, stopped: Flags, step: float) -> Flags:
    """Readings next to a stop that lie well below their neighbour on the other side."""
    running = np.where(stopped, np.nan, value)
    other = np.fmax(shifted(group, running, 1), shifted(group, running, -1))
    return _beside(group, stopped) & (other - value > np.maximum(4 * step, 0.15 * other))


def out_of_line(group: Indices, value: Floats, marked: Flags) -> bool:
    """Whether most `marked` readings, in order of time, lie far from the others on both sides."""
    plain, at = (
        np.flatnonzero(~marked & ~np.isnan(value)),
        np.flatnonzero(marked & ~np.isnan(value)),
    )
    steps = np.abs(np.diff(value[plain]))[follows(group[plain])[1:]]
    if len(steps) < 10 or not len(at):
        return False
    place = np.searchsorted(plain, at)
    before, after = (
        np.where(group[near] == group[at], value[near], np.nan)
        for near in (plain[np.maximum(place - 1, 0)], plain[np.minimum(place, len(plain) - 1)])
    )
    away = np.maximum(value[at] - np.fmax(before, after), np.fmin(before, after) - value[at])
    far = away > 4 * max(float(np.quantile(steps, 0.9)), float(steps.mean()))
    # An alarm marks the last and highest readings, which are true; so some must be in mid-log.
    return bool(far.mean() > 0.6 and (far & (place < len(plain)) & ~np.isnan(after)).any())
