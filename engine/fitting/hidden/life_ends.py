"""The readings at which a log's lives begin and end, and whether they match a unit group."""

import math

import numpy as np

from engine.fitting.hidden.scenario_fields import FittedModel
from engine.fitting.hidden.search.estimate import HEAD
from engine.fitting.hidden.search.sample import Sample
from engine.fitting.hidden.tracks import Tracks
from engine.fitting.renewals import Indices
from engine.numerics.arrays import Floats
from engine.results.notice import Notice, notice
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
    """If most lives end at about one reading, after different times: that reading, and the
    lives that ran to failure.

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
    # Lives that end far from that reading are the hardest to predict, so a backtest needs them too.
    # Only one that has not gone half the way is taken to be still running.
    failed = np.flatnonzero(over)[way > 0.5 * np.median(way[near])]
    return tracks.sign * round(level, digits), failed


def missed_lives(model: FittedModel) -> Notice | None:
    """Set if the log's own lives took clearly more or less time to wear than the model does."""
    tracks = model.sample.tracks
    comparable = not tracks.loads_logged and HEAD not in model.estimate.free
    if not comparable or (common := _times_to_a_common_reading(tracks)) is None:
        return None
    reading, times = common
    life, seen = model.values(reading, None).get("mean_life"), float(times.mean())
    error = float(times.std(ddof=1)) / math.sqrt(len(times))
    if life is None or not abs(life - seen) > 0.2 * seen + 3 * error:
        return None
    return notice("wear_model_misses_lives", model=life, seen=seen, reading=reading)


def _times_to_a_common_reading(tracks: Tracks) -> tuple[float, Floats] | None:
    """A reading that most lives reach from about new, and how long each of those took.

    That is the time spent short of it, which noise does not shorten as it does a first crossing.
    """
    starts, ends = first_and_last(tracks)
    new, level = float(np.median(starts)), float(np.quantile(ends, 0.2, method="lower"))
    level -= 0.05 * (level - new)
    reached = (ends >= level) & (np.abs(starts - new) < 0.15 * (level - new))
    if reached.sum() < max(3, 0.7 * tracks.lives) or level - new < 0.4 * (ends.max() - new):
        return None
    before, after = tracks.steps()
    low, high = np.sort([tracks.wear[before], tracks.wear[after]], axis=0)
    short = np.clip((level - low) / np.maximum(high - low, 1e-12 * (level - new)), 0, 1)
    spent = short * (tracks.time[after] - tracks.time[before])
    return tracks.sign * level, np.bincount(tracks.life[after], spent)[reached].astype(float)


def misfits(tracks: Tracks, unit: UnitGroup) -> list[Notice]:
    """Reasons to doubt that these readings are of `unit`, as it would be with the fit in it."""
    if not tracks.lives:
        return []
    starts, ends = first_and_last(tracks)
    new, failure = unit.new_level, unit.failure_level
    span, (start, furthest) = abs(failure - new), usual_range(tracks)
    way = float(np.quantile(ends - starts, 0.9)) / span
    began, ended = ((level - new) / (failure - new) for level in (start, furthest))
    facts = {"new": new, "failure": failure, "start": start, "furthest": furthest}
    if way > 1.5:
        return [notice("log_wears_further", way=way, **facts)]
    if way < 0.02:
        return [notice("log_wears_little", percent=100 * way, **facts)]
    if tracks.falls != (failure < new):
        return [notice("log_falls" if tracks.falls else "log_rises", **facts)]
    return [] if -0.5 < began < 1 and ended <= 1.5 else [notice("log_other_scale", **facts)]
