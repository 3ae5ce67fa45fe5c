"""Where a log's lives begin and end, and whether that suits the unit group it is fitted for."""

import math

import numpy as np

from engine.fitting.hidden.search.sample import Sample
from engine.fitting.hidden.tracks import Tracks
from engine.fitting.renewals import Indices
from engine.numerics.arrays import Floats
from engine.scenario import UnitGroup

_ENDS = 5


def first_and_last(tracks: Tracks) -> tuple[Floats, Floats]:
    """Each life's wear at its start and its end: the median of a few, where it has many."""
    few = np.minimum((tracks.last - tracks.first) // 20, _ENDS - 1)[:, None]
    inwards = np.minimum(np.arange(_ENDS), few)
    starts, ends = tracks.first[:, None] + inwards, tracks.last[:, None] - inwards
    return np.nanmedian(tracks.wear[starts], axis=1), np.nanmedian(tracks.wear[ends], axis=1)


def usual_range(tracks: Tracks) -> tuple[float, float]:
    """The reading at which lives usually start, and that which the most worn reach."""
    starts, ends = first_and_last(tracks)
    return tracks.sign * float(np.median(starts)), tracks.sign * float(np.quantile(ends, 0.9))


def run_to_failure(
    sample: Sample, ends: Floats, renewed_on_failure: bool
) -> tuple[float, Indices] | None:
    """If most lives end at about one reading, after different times: that reading, and they.

    `ends` is each life's last level without noise, on the sample's scale.
    """
    tracks = sample.tracks
    renewed = np.roll(tracks.renewed[tracks.first], -1)
    # Overhauls at a set reading look just the same.
    if renewed.mean() > 0.25 and not renewed_on_failure:
        return None
    # A unit's last life may still be running.
    over = renewed if renewed.sum() >= 3 else np.ones(len(ends), dtype=bool)
    way, length = ends[over], (tracks.time[tracks.last] - tracks.time[tracks.first])[over]
    near = np.abs(way / max(float(np.quantile(way, 0.7)), 1e-9) - 1) < 0.25
    if near.sum() < max(3, 0.7 * len(way)):
        return None
    varies, ends_vary = (values[near].std() / values[near].mean() for values in (length, way))
    # Few lives agree by chance more easily.
    if varies < 0.05 or ends_vary > varies * (0.75 if near.sum() >= 8 else 0.35):
        return None
    level = sample.origin + sample.reach * float(np.median(way[near]))
    digits = 2 - math.floor(math.log10(sample.reach * 1.5))
    return tracks.sign * round(level, digits), np.flatnonzero(over)[near]


def misfits(tracks: Tracks, unit: UnitGroup) -> list[str]:
    """Reasons to doubt that these readings are of `unit`, as it would be with the fit in it."""
    if not tracks.lives:
        return []
    starts, ends = first_and_last(tracks)
    new, failure = unit.new_level, unit.failure_level
    span, (start, furthest) = abs(failure - new), usual_range(tracks)
    way = float(np.quantile(ends - starts, 0.9)) / span
    if way > 1.5:
        return [
            f"Units in the log wear {way:.2g} times as far as from new ({new:.4g}) to failure "
            f"({failure:.4g}): they reach {furthest:.4g}. Check the reading at failure."
        ]
    if way < 0.02:
        return [
            f"Units in the log wear only {100 * way:.1g}% of the way from new ({new:.4g}) to "
            f"failure ({failure:.4g}), so the life is a long extrapolation. Check the reading at "
            "failure."
        ]
    if tracks.falls != (failure < new):
        return [
            f"The log's readings {'fall' if tracks.falls else 'rise'} with wear, but this unit "
            f"goes from {new:.4g} to {failure:.4g}. Give the reading at failure on the log's scale."
        ]
    began, ended = ((level - new) / (failure - new) for level in (start, furthest))
    if not -0.5 < began < 1 or ended > 1.5:
        return [
            f"The log's readings run from {start:.4g} to {furthest:.4g}, but this unit goes from "
            f"{new:.4g} when new to {failure:.4g}. Give the reading at failure on the log's scale."
        ]
    return []
