"""Values that are not readings of wear: a logger's code for none, and a machine that is off."""

import re

import numpy as np

from engine.fitting.screening.segments import Flags, Indices, follows, shifted
from engine.numerics.arrays import Floats

# Rows of nines or eights, and the ends of the integer types, with the decimal point anywhere.
_CODE_DIGITS = re.compile(
    r"9{2,}(25)?|8{4,}|7{4,}|3276[6-8]|6553[56]|214748364[78]|4294967295|27315"
)
# A stopped machine reads less than this share of what it reads when it runs.
_OFF = 0.3
# Up to this share where it happens again and again: a temperature only falls to the room's.
_COOLED = 0.6
# Below this share it is off, even if that is how it spends most of its time.
_NOTHING = 0.08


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
                far = code <= -99 or (len(rest) > 5 and gap > 1.5 * np.diff(rest).min())
            else:
                far = gap > max(np.ptp(rest), size / 2) and (
                    abs(code) > 100 or (gap > 2 * size and len(rest) > 10)
                )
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
    tick = float(size[size > 0].min(initial=np.inf))
    step = max(float(np.quantile(ordinary, 0.9)), 3.5 * float(np.nanquantile(size, 0.35)), tick)
    stretches = _Stretches(group, value, ~follows(group) | (sharp & (size > 2 * step)), step)
    stopped = stretches.returning()
    stopped |= stretches.at_ends(stopped, float(ordinary.max()))
    stopped = stopped[stretches.of]
    if stopped.any():
        # Once the level of a stop is known, and running is well above it, that level tells.
        ceiling = 1.25 * float(np.quantile(value[stopped], 0.9))
        rest = value[~stopped & ~_beside(group, stopped) & (value > ceiling)]
        if len(rest) and np.quantile(rest, 0.02) > 1.25 * ceiling + 1.5 * step:
            stopped |= value <= ceiling
        stopped |= _running_up_or_down(group, value, stopped, step)
    found[known] = stopped
    return found


class _Stretches:
    """The readings from one leap to the next, and the level on either side of each stretch."""

    def __init__(self, group: Indices, value: Floats, leaps: Flags, step: float) -> None:
        self.group, self.value, self.step = group, value, step
        self.first, self.of = np.flatnonzero(leaps), np.cumsum(leaps) - 1
        self.last = np.append(self.first[1:], len(value)) - 1
        self.top = np.maximum.reduceat(np.abs(value), self.first)
        self.left, self.right = self._side(self.first, 1), self._side(self.last, -1)
        self.level = np.fmin(self.left, self.right)
        self.deep = (self.top < _OFF * self.level) & (self.level - self.top > 3 * step)

    def _side(self, edge: Indices, way: int) -> Floats:
        """The middle of three readings: one may be a spike, or taken as the machine ran up."""
        near, next_, far = (shifted(self.group, self.value, way * by)[edge] for by in (1, 2, 3))
        two = np.where(np.isnan(next_), near, np.minimum(near, next_))
        return np.where(np.isnan(far), two, np.median([near, next_, far], axis=0))

    def returning(self) -> Flags:
        """Stretches after which the reading is back where it was."""
        value, top, level, step = self.value, self.top, self.level, self.step
        returns = self.right > 0.75 * self.left
        if np.quantile(value[~self.deep[self.of]], 0.02) < step:
            # New units read about 0 here too, so only a dead level and a full return are a stop.
            dead = value[self.last] <= value[self.first] + step / 100
            returns &= dead & (self.right > self.left - 2 * step)
        cooled = returns & (top < _COOLED * level) & (level - top > 6 * step)
        cooled &= top - np.minimum.reduceat(value, self.first) < (level - top) / 2
        return self._unusual((self.deep & returns) | (cooled & (cooled.sum() >= 3)))

    def _unusual(self, low: Flags) -> Flags:
        """Those of the `low` stretches that are not just the usual level between bursts."""
        others = np.sort(self.value[~low[self.of]])
        rare = np.searchsorted(others, 1.5 * self.top) < 0.25 * len(others)
        mostly_running = len(others) > 0.4 * len(self.value)
        return np.asarray(low & ((self.top < _NOTHING * self.level) | (rare & mostly_running)))

    def at_ends(self, stopped: Flags, longest_step: float) -> Flags:
        """Stops at either end or for an overhaul. Only a signal that never runs near 0 can tell."""
        value, top, deep = self.value, self.top, self._unusual(self.deep)
        trailing = deep & np.isnan(self.right)
        alike = trailing & (top <= 1.25 * top[stopped].max(initial=-np.inf)) & (stopped.sum() > 1)
        others = ~(deep | stopped)[self.of]
        others &= ~_beside(self.group, ~others) | (others.sum() < 10)
        floor = float(np.quantile(value[others], 0.002)) if others.any() else 0.0
        if floor <= 1.5 * self.step:
            return np.asarray(alike)
        lone = (self.first == self.last) & (np.isnan(self.left) | np.isnan(self.right))
        # Wear may well start at 0 and then leap, but not by far more than it ever does later.
        leaps = (self.right - top > 10 * longest_step) & (others.sum() >= 20) & ~(lone & (top == 0))
        wavers = np.add.reduceat(value < shifted(self.of, value, 1), self.first) > 0
        begun = ~np.isnan(self.left) | leaps | wavers
        return np.asarray(alike | (deep & begun & (top < np.where(lone, 0.05, _OFF) * floor)))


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
