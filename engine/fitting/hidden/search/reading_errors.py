"""Noise, rounding, outliers and correlated errors, as the readings show them before any fit."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import median_filter

from engine.fitting.hidden.tracks import Tracks
from engine.fitting.renewals import run_starts


@dataclass(frozen=True)
class ReadingErrors:
    falls_back: bool
    least_noise: float  # that the falls imply
    gauge: float  # the step that readings are rounded to, if they often repeat; else 0
    # Steps are large and regular enough to hold noise, though none falls back.
    may_hide_noise: bool
    # Readings mostly repeat and then move by one step of the gauge: when they move tells the wear.
    ticks: bool
    # Over how many readings an error lasts, as one does that follows the weather or the duty.
    correlation_length: int = 1


def without_outliers(tracks: Tracks) -> Tracks:
    """Blank the readings that stand far out of line with both neighbours, such as mistyped ones.

    A leap of wear stays, because the readings after it stay there too.
    """
    before, after = tracks.steps()
    wear = tracks.wear.copy()
    fell = np.flatnonzero(wear[after] < wear[before])
    if not len(fell) or len(after) < 30:
        return tracks
    if len(fell) <= 1 + len(after) // 300:
        earlier = np.maximum(fell - 1, 0)
        too_low = (after[earlier] == before[fell]) & (wear[after[fell]] < wear[before[earlier]])
        wear[np.where(too_low, after[fell], before[fell])] = np.nan
    else:
        known = np.flatnonzero(~np.isnan(wear))
        life, usual = tracks.life[known], np.quantile(np.abs(wear[after] - wear[before]), 0.9)
        read, first = wear[known], run_starts(life)
        apart = np.abs(read - median_filter(read, 3))
        # At a life's ends, only a fall is surely no leap of wear.
        apart[first] = (read - np.roll(read, -1))[first]
        apart[np.roll(first, -1)] = (np.roll(read, 1) - read)[np.roll(first, -1)]
        wear[known[(apart > 4 * usual) & (usual > 0)]] = np.nan
    return replace(tracks, wear=wear).only(np.ones(len(wear), dtype=bool))


def reading_errors_of(tracks: Tracks) -> ReadingErrors:
    before, after = tracks.steps()
    steps = tracks.wear[after] - tracks.wear[before]
    falls_back, gauge = bool((steps < 0).any()), 0.0
    if not falls_back and np.mean(steps == 0) > 0.02 and steps.any():
        gauge = float(steps[steps > 0].min())
    regular = not gauge and np.quantile(steps, 0.1) > 0.1 * np.median(steps)
    least = math.sqrt(float(np.mean(np.minimum(steps, 0.0) ** 2)))
    moves = steps[steps > 0]
    ticks = gauge > 0 and 10 <= len(moves) < len(steps) / 2 and np.mean(moves < 1.5 * gauge) > 0.9
    return ReadingErrors(
        falls_back, least, gauge, bool(regular), bool(ticks), _correlation_length(tracks, least)
    )


def _correlation_length(tracks: Tracks, least_noise: float) -> int:
    """Means of m readings fall back at most 1/√m as far as single ones, unless the errors last."""
    known = ~np.isnan(tracks.wear)
    life, total = tracks.life[known], np.r_[0.0, np.cumsum(tracks.wear[known] - tracks.wear[0])]
    size, correlation_length, worst = 4, 1, 3 * least_noise**2
    while least_noise and (apart := life[2 * size - 1 :] == life[: 1 - 2 * size]).sum() > 10 * size:
        steps = (total[2 * size :] - 2 * total[size:-size] + total[: -2 * size])[apart] / size
        if (falls := size * float(np.mean(np.minimum(steps, 0.0) ** 2))) > worst:
            correlation_length, worst = size, 1.2 * falls
        size *= 2
    return correlation_length
