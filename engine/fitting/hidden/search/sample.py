"""Prepares a log for the likelihood: scales its readings, and gathers them into blocks."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from engine.fitting.hidden.blocks import Blocks, gather
from engine.fitting.hidden.search.reading_errors import ReadingErrors
from engine.fitting.hidden.tracks import Tracks
from engine.fitting.renewals import Flags, Indices, run_starts
from engine.numerics.arrays import Floats

_MOST_BLOCKS = 5_000
_BLOCKS_PER_LIFE = (15, 40)
# A few long lives may have more blocks each, up to this many in all.
_BLOCKS_TO_SPARE = 1_000
# With less gamma shape than this in a block, most of its damage is too near 0 for the mixture.
_LEAST_SHAPE = 1.0
_FEWEST_BLOCKS = 12
# Noise below this share of the gamma scale is finer than `gamma_mixture` resolves.
_FAINT = 0.04


@dataclass(frozen=True)
class Sample:
    """Blocks whose readings are scaled so that they start at about 0 and reach about 1."""

    tracks: Tracks
    errors: ReadingErrors
    blocks: Blocks
    origin: float
    reach: float
    known_start: bool  # every life starts at exactly 0
    starts: Floats  # roughly, per life, as are the next
    ends: Floats
    # The variance of the noise as the readings within blocks show it, with its standard error.
    noise_within: tuple[float, float] | None
    rounding: float  # the noise that the gauge leaves in a block's reading
    exact: bool  # there is no noise to speak of


class _Plan(NamedTuple):
    size: int  # readings to a block
    averaged: bool  # or else only a block's last reading is used
    exact: bool
    faint_noise: float  # its variance, where wear mostly stands still and the falls show it


def some_lives(tracks: Tracks) -> Tracks:
    """As many lives as the budget of blocks allows, drawn at random but the same every time."""
    each = min(len(tracks.life) / tracks.lives, _BLOCKS_PER_LIFE[0])
    if tracks.lives * each <= _MOST_BLOCKS:
        return tracks
    drawn = np.random.default_rng(0).permutation(tracks.lives) < _MOST_BLOCKS / each
    return tracks.only(drawn[tracks.life])


def sample_of(tracks: Tracks, errors: ReadingErrors, like: Sample | None = None) -> Sample:
    """With `like`, on its scale, so that a point means the same for both."""
    wear, first = tracks.wear.copy(), tracks.first
    size, averaged, exact, faint_noise = _plan(tracks, errors)
    closes, rounding = _closes(tracks, size, averaged), errors.gauge / math.sqrt(12)
    weight = np.ones(len(wear))
    if errors.ticks:
        wear, closes, rounding, weight = _at_ticks(tracks, errors.gauge)
    alike = np.ptp(wear[first]) == 0 and (tracks.lives >= 3 or not errors.falls_back)
    known_start = like.known_start if like else bool(alike)
    if not averaged:
        wear[~closes] = np.nan
    if known_start:
        wear[first], closes[first] = np.nan, False
    blocks = gather(tracks.life, tracks.time, wear, tracks.load, closes)
    opens = run_starts(blocks.life)
    starts = tracks.wear[first] if known_start else blocks.reading[opens]
    origin = like.origin if like else float(np.median(starts))
    reach = float(blocks.reading.max() - origin) or float(np.ptp(blocks.reading)) or 1.0
    reach = like.reach if like else reach
    within = None
    if faint_noise:
        within = faint_noise, 0.3 * faint_noise
    elif (
        size > 1 and errors.correlation_length == 1 and (errors.falls_back or errors.may_hide_noise)
    ):
        within = _noise_within(tracks, closes, size)
    scaled = (blocks.reading - origin) / reach
    return Sample(
        tracks,
        errors,
        replace(blocks, reading=scaled, count=blocks.count * weight[closes]),
        origin,
        reach,
        known_start,
        (starts - origin) / reach,
        scaled[np.roll(opens, -1)],
        within and (within[0] / reach**2, within[1] / reach**2),
        rounding / reach,
        exact,
    )


def _at_ticks(tracks: Tracks, gauge: float) -> tuple[Floats, Flags, float, Floats]:
    """Just after a gauge moves, the wear is known far better than to one step: it is just past
    the point at which the gauge moves. Gives those levels, where they are, their error, and a
    weight that is small for a life's first and last readings, which are merely rounded.
    """
    before, after = tracks.steps()
    moved = tracks.wear[after] > tracks.wear[before]
    ticks, step = after[moved], gauge * float(moved.mean())
    waits = np.diff(tracks.time[ticks])[np.diff(tracks.life[ticks]) == 0]
    uneven = np.mean((np.diff(waits) / (waits[1:] + waits[:-1])) ** 2) if len(waits) > 2 else 0.1
    # How far past, on average; and the error from not knowing when in a step the gauge moved.
    past, error = step / 2 + gauge * float(uneven), step / math.sqrt(12)
    wear, weight = tracks.wear.copy(), np.full(len(tracks.wear), 12 * (error / gauge) ** 2)
    closes = np.zeros(len(wear), dtype=bool)
    closes[ticks] = closes[tracks.first] = closes[tracks.last] = True
    wear[ticks] += min(past - gauge / 2, 0.0)
    weight[ticks] = 1.0
    return wear, closes, error, weight


def _ranks(tracks: Tracks) -> Indices:
    """How many readings of its life come before each entry's."""
    count = np.cumsum(~np.isnan(tracks.wear))
    return np.asarray(count - count[tracks.first][tracks.life])


def _closes(tracks: Tracks, size: int, averaged: bool) -> Flags:
    closes = ~np.isnan(tracks.wear) & ((_ranks(tracks) + averaged) % size == 0)
    closes[tracks.last] = True
    return np.asarray(closes)


def _plan(tracks: Tracks, errors: ReadingErrors) -> _Plan:
    before, after = tracks.steps()
    count, lives = len(after), tracks.lives
    wanted = min(max(_BLOCKS_PER_LIFE[1] * lives, _BLOCKS_TO_SPARE), _MOST_BLOCKS)
    steps = tracks.wear[after] - tracks.wear[before]
    mean, size = max(float(steps.mean()), 1e-300), count / wanted
    # Noise adds twice its variance to a step's, and takes it once from two steps' covariance.
    apart = steps - mean
    noise = max(-float(apart[1:] @ apart[:-1]) / count, 0.0) if errors.falls_back else 0.0
    scale = max(float(apart.var()) - 2 * noise, 0.0) / mean
    noisy = errors.falls_back or errors.may_hide_noise
    exact = not noisy and not errors.ticks and errors.gauge < _FAINT * scale
    faint = errors.correlation_length == 1 and errors.least_noise < _FAINT * scale
    if faint:
        needed = 0.1 * scale if exact else max(_LEAST_SHAPE * scale, 1.5 * errors.gauge)
        size = max(size, min(needed / mean, count / _FEWEST_BLOCKS))
    whole = max(round(size), errors.correlation_length)
    # Two readings are too few to show the noise within a block.
    whole = 3 if whole == 2 and noisy else whole
    # A mean blurs the leaps of wear, which is worth it only where there is noise to average out.
    quiet = errors.correlation_length == 1 and 3 * errors.least_noise**2 < scale * mean * whole
    falls = steps[steps < 0]
    seen = float(np.mean(falls**2)) / 2 if faint and len(falls) > 0.15 * count else 0.0
    return _Plan(whole, whole > 1 and errors.falls_back and not quiet, exact, seen)


def _noise_within(tracks: Tracks, closes: Flags, size: int) -> tuple[float, float] | None:
    """From successive steps within blocks: noise alone makes them move against each other."""
    known = np.flatnonzero(~np.isnan(tracks.wear))
    block: Indices = (np.cumsum(closes) - closes)[known]
    life = tracks.life[known]
    time, wear = tracks.time[known], tracks.wear[known]
    first, last = (
        np.flatnonzero(ends)[life] for ends in (run_starts(life), np.roll(run_starts(life), -1))
    )
    at = np.flatnonzero(block[2:] == block[:-2]) + 1
    if len(at) < 10:
        return None
    window = max(2 * size, 10)
    low, high = np.maximum(at - window, first[at]), np.minimum(at + window, last[at])
    rate = (wear[high] - wear[low]) / (time[high] - time[low])
    into, out_of = (wear[k] - wear[k - 1] - rate * (time[k] - time[k - 1]) for k in (at, at + 1))
    # The rate was measured on these very steps, which sets them a little against each other too.
    own = float(np.mean(1 / (high - low)))
    square, product = float(np.mean(into**2)), into * out_of
    noise = -float(product.mean())
    noise -= own * max(square - 2 * noise, 0.0) / (1 - own)
    spread = max(float(product.var()), square**2 + noise**2) + 2 * noise**2
    return noise, math.sqrt(spread / len(at)) + 1e-300
