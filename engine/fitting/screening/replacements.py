"""Replacements that the log does not mark: drops that stay down, and that noise cannot explain."""

import math

import numpy as np
import scipy  # It loads `ndimage` on first use, which advice never comes to.

from engine.fitting.screening.segments import (
    Flags,
    Indices,
    follows,
    robust_sd,
    run_bounds,
    shifted,
)
from engine.numerics.arrays import Floats

# A log is noisy if this share of its steps are drops that are no replacement.
_NOISY = 0.08
# Under noise, a replacement takes away at least this share of the wear so far.
_RESTORED = 0.45
# A drop of less than this share of the usual range may be a passing recovery.
_PARTIAL = 0.35
_WIDEST_WINDOW = 200


def sudden_returns(group: Indices, all_wear: Floats) -> Flags:
    """The first reading after each replacement. `all_wear` rises with wear, in order of time."""
    found = np.zeros(len(group), dtype=bool)
    known = np.flatnonzero(~np.isnan(all_wear))
    group, wear = group[known], all_wear[known]
    inner = follows(group)
    drop = np.where(inner, np.roll(wear, 1) - wear, 0.0)
    if not (drop > 0).any():
        return found
    height = wear - _lowest(group, wear)
    reach = float(np.quantile(height, 0.9, method="lower"))
    usual = float(np.median(np.abs(drop[drop != 0])))
    after_spike = wear > shifted(group, wear, 2)
    bounces_back = shifted(group, wear, -1) >= np.roll(wear, 1)
    stays = ~after_spike & ~bounces_back
    far = stays & _most_of_the_wear(drop, height, reach) & (drop > usual)
    if inner.sum() < 8:
        # So few readings say little about the noise, so the drop must be large in itself.
        far &= drop > 0.1 * np.maximum(np.abs(wear), np.abs(wear + drop))
    noise = np.where((drop > 0) & ~far, drop, 0.0)
    drops = noise[noise > 0]
    if len(drops) >= max(2, _NOISY * inner.sum()):
        spread = min(robust_sd(drop[inner]), 2.2 * float(np.median(drops)))
        # Noise often grows with wear, so the drops nearby count too.
        nearby = scipy.ndimage.maximum_filter1d(noise, 17)
        far &= (drop > _rare(len(wear)) * spread) & (drop > 2.5 * nearby)
        far &= drop > _RESTORED * (drop + height)
        # At either end of the log, nothing tells a drop from one wild reading.
        far &= ~np.isnan(shifted(group, wear, 2) + shifted(group, wear, -1)) | (drop > 12 * spread)
        middle = _median_of_three(group, wear)
        far &= ~(shifted(group, middle, 2) - shifted(group, middle, -1) < drop / 2)
        far &= drop > _rare(len(wear)) * _noise_before(group, np.abs(wear - middle))
        others = np.fmax(
            *(shifted(group, scipy.ndimage.maximum_filter1d(noise, 9), by) for by in (5, -5))
        )
        far |= stays & (drop > np.fmax(max(12 * spread, 0.1 * reach), 8 * others))
        far &= _lasts(group, wear, drop)
        far |= _shifts_under_noise(np.cumsum(~inner | far), wear, spread / math.sqrt(2))
    else:
        partial = stays & (drop > max(3 * usual, 0.03 * reach)) & _lasts(group, wear, drop)
        far |= partial & ~np.isnan(shifted(group, wear, -1))
        if len(drops := drop[(drop > 0) & ~far]) >= 3:
            far &= drop > 5 * np.median(drops)
    found[known] = far & ~_passing(group, wear, np.where(far, drop, 0.0), usual, reach)
    return found


def _passing(group: Indices, wear: Floats, drop: Floats, usual: float, reach: float) -> Flags:
    """The small drops, if together they are soon lost again, as a rested battery's recovery is.

    After a cleaning, wear goes on at its old pace. After a rest, it hurries back to where it was.
    """
    small = (drop > 0) & (drop < _PARTIAL * reach)
    at, (begin, end) = np.flatnonzero(small), run_bounds(group)
    steps = np.maximum(drop[at] / usual / 2, 3).astype(np.intp)
    steps = np.minimum(steps, np.minimum(at - 1 - begin[at], end[at] - 1 - at))
    at, steps = at[steps >= 2], steps[steps >= 2]
    before, after = wear[at - 1] - wear[at - 1 - steps], wear[at + steps] - wear[at]
    hurries = (after > 1.5 * before) & (after - before > 0.25 * drop[at])
    return small & bool(len(at) >= 2 and hurries.mean() > 0.6)


def _lowest(group: Indices, wear: Floats) -> Floats:
    starts = ~follows(group)
    return np.asarray(np.minimum.reduceat(wear, np.flatnonzero(starts))[np.cumsum(starts) - 1])


def _median_of_three(group: Indices, wear: Floats) -> Floats:
    around = np.array([shifted(group, wear, 1), wear, shifted(group, wear, -1)])
    return np.asarray(np.median(np.where(np.isnan(around), wear, around), axis=0))


def _noise_before(group: Indices, wobble: Floats) -> Floats:
    """The noise in the last few readings, from their distance to the median of three."""
    sums, at = np.append(0.0, np.cumsum(wobble)), np.arange(len(wobble))
    end = np.maximum(at - 1, begin := run_bounds(group)[0])
    start = np.maximum(end - 8, begin)
    return np.asarray((sums[end] - sums[start]) / np.maximum(end - start, 1) / 0.56)


def _most_of_the_wear(drop: Floats, height: Floats, reach: float) -> Flags:
    """Whether a drop, which ends at `height`, halves the wear or is much of its usual range."""
    return drop > np.where(drop > height, 0.15, 0.4) * reach


def _rare(count: int) -> float:
    """A number of standard deviations that none of `count` normal values is likely to pass."""
    return math.sqrt(2 * math.log(count)) + 1.5


def _lasts(group: Indices, wear: Floats, drop: Floats) -> Flags:
    """Whether no rise that mirrors a drop comes shortly before it or after it."""
    rise = np.where(follows(group), wear - np.roll(wear, 1), 0.0)
    return np.asarray(scipy.ndimage.maximum_filter1d(rise, 9) < 0.7 * drop)


def _shifts_under_noise(group: Indices, wear: Floats, noise: float) -> Flags:
    """Drops that show only between the mean of several readings before and of several after."""
    found = np.zeros(len(wear), dtype=bool)
    middle = _median_of_three(group, wear)
    spikes = np.abs(wear - middle) > 4 * noise
    wear = np.where(spikes, middle, wear)
    reach = float(np.quantile(middle - _lowest(group, middle), 0.9))
    if reach <= 0:
        return found
    begin, end = run_bounds(group)
    rare = _rare(len(wear))
    needed = 2 * (rare * noise / (0.4 * reach)) ** 2
    width = int(max(3, min(needed, _WIDEST_WINDOW, np.median(end - begin) / 12)))

    at = np.arange(len(wear))
    sums = np.append(0.0, np.cumsum(wear - wear[begin]))
    early, late = np.maximum(at - width, begin), np.minimum(at + width, end)
    usable = (at - early >= 3) & (late - at >= 3)
    if usable.sum() < 10:
        return found
    count_before, count_after = np.maximum(at - early, 1), late - at
    after = (sums[late] - sums[at]) / count_after
    drop = np.where(usable, (sums[at] - sums[early]) / count_before - after, 0.0)
    error = np.sqrt(1 / count_before + 1 / count_after)
    # Measured on the contrasts themselves, because noise that wanders does not average out.
    spread = max(robust_sd((drop / error)[usable]), noise)
    steps = np.where(follows(group), np.abs(wear - np.roll(wear, 1)), 0.0)
    height = after - _lowest(group, np.where(usable | (end - begin < 6), after, np.inf))
    peaks = usable & (drop == scipy.ndimage.maximum_filter1d(drop, 2 * width + 1))
    peaks &= (drop > rare * spread * error) & _most_of_the_wear(drop, height, reach)
    peaks &= drop > _RESTORED * (drop + height)
    peaks &= scipy.ndimage.maximum_filter1d(-drop, 12 * width + 1) < 0.7 * drop
    where = np.flatnonzero(peaks)
    local = np.zeros(len(where))
    for side in (np.arange(-10, 0), np.arange(1, 11)):
        nearby = np.clip(where[:, None] + side, begin[where, None], end[where, None] - 1)
        local = np.maximum(local, steps[nearby].mean(axis=1) / 1.13)
    found[where] = drop[where] > 0.7 * rare * local * error[where]
    return found
