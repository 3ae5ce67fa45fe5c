"""Whether a signal goes one way with time, which way, and how clearly."""

import math

import numpy as np

from engine.fitting.screening.segments import Indices, follows, run_bounds, run_starts
from engine.numerics.arrays import Floats

# A long life is judged by this many means, so that slow swings do not pass for many proofs.
_BLOCKS = 24
_CONVINCING = 3.3


def mostly_falls(group: Indices, value: Floats) -> bool:
    """Which way readings, in order of time, move between replacements."""
    lag, evidence = 1, 0.0
    while len(changes := _changes(group, value, lag)):
        ups, downs = int((changes > 0).sum()), int((changes < 0).sum())
        # Replacements can cancel the net change, so a clear majority counts first. Noise hides
        # it between neighbours, but not between readings further apart.
        score = (ups - downs) / math.sqrt(max(ups + downs, 1) * lag)
        if (
            ups + downs
            and max(ups, downs) >= 2 * min(ups, downs)
            and (lag == 1 or abs(score) > 1.5)
        ):
            return downs > ups
        evidence = max(evidence, score, key=abs)
        lag *= 2
    if len(steps := _changes(group, value, 1)) < 12:
        return bool(steps.sum() < 0)
    return evidence < 0 if abs(evidence) > 3 else bool(np.dot(*_centred_ranks(group, value)) < 0)


def has_trend(life: Indices, all_wear: Floats) -> bool:
    """Whether wear, in order of time, rises within its lives by more than chance explains."""
    known = ~np.isnan(all_wear)
    life, wear = life[known], all_wear[known]
    if _heads_up(life, wear):
        return True
    life, wear = _block_means(life, wear)
    if _heads_up(life, wear):
        return True
    place, rank = _centred_ranks(life, wear)
    spare = len(wear) - int(run_starts(life).sum()) - 1
    if spare < 2 or not rank.any():
        return False
    slope = float(place @ rank / (place @ place))
    rest = rank - slope * place
    scatter = float(rest @ rest)
    memory = float((rest * np.roll(rest, 1))[follows(life)].sum()) / max(scatter, 1e-300)
    # The estimate of a short series' memory is too low by about this much.
    memory = min(max(memory + (2 + 3 * memory) * run_starts(life).mean(), 0.0), 0.95)
    error = math.sqrt(scatter / spare / float(place @ place) * (1 + memory) / (1 - memory))
    return slope > _CONVINCING * error


def late_pace(life: Indices, time: Floats, all_wear: Floats) -> float | None:
    """How many times faster wear is in the last third of a life than before, if clearly so."""
    pace = _pace(life, time, all_wear, (2 / 3, 1.0), (0.0, 2 / 3))
    return pace if pace > 2 else None


def stages(life: Indices, time: Floats, all_wear: Floats) -> tuple[float, float]:
    """How many times faster wear is at the start and at the end of a life than in its middle.

    Either is 1 unless it is clearly faster.
    """
    early, late = (_pace(life, time, all_wear, end, (0.25, 0.7)) for end in ((0, 0.17), (0.83, 1)))
    return early, late


def _pace(
    life: Indices,
    time: Floats,
    all_wear: Floats,
    part: tuple[float, float],
    other: tuple[float, float],
) -> float:
    """The wear rate in one part of the lives over that in another; 1 unless it is clearly more."""
    from scipy.stats import mannwhitneyu

    known = ~np.isnan(all_wear)
    time = _block_means(life[known], time[known])[1]
    life, wear = _block_means(life[known], all_wear[known])
    begin, end = run_bounds(life)
    steps = follows(life) & (end - begin >= 9)
    share = ((np.arange(len(life)) - begin + 1e-9) / (end - begin))[steps]
    own, rest = ((low <= share) & (share < high) for low, high in (part, other))
    rise, span = (np.diff(values, prepend=0.0)[steps] for values in (wear, time))
    if not own.any() or rise[rest].sum() <= 0:
        return 1.0
    pace = rise[own].sum() / span[own].sum() / (rise[rest].sum() / span[rest].sum())
    chance = mannwhitneyu((rise / span)[own], (rise / span)[rest], alternative="greater").pvalue
    return float(pace) if chance < 0.002 else 1.0


def trend_score(group: Indices, all_values: Floats) -> float:
    """How well a signal, in order of time, shows wear: 1 always rises, −1 always falls."""
    known = ~np.isnan(all_values)
    group, value = group[known], all_values[known]
    if not follows(group).any():
        return 0.0
    place, rank = _centred_ranks(group, value)
    scores = [float(place @ rank) / max(math.sqrt((place @ place) * (rank @ rank)), 1e-300)]
    # A sawtooth has little correlation with time, but most of its short stretches go one way.
    for lag in (1, 4, 16):
        if len(changes := _changes(group, value, lag)) >= 10 * lag:
            scores.append(float(np.sign(changes).mean()))
    return max(scores, key=abs)


def age_effect(time: Floats, value: Floats) -> float:
    """For units read once each: by how many standard errors the older ones read higher."""
    from scipy.stats import rankdata

    if len(time) < 4 or not np.ptp(time) or not np.ptp(value):
        return math.nan
    correlation = float(np.corrcoef(rankdata(time), rankdata(value))[0, 1])
    return correlation * math.sqrt((len(time) - 2) / max(1 - correlation**2, 1e-12))


def _block_means(life: Indices, values: Floats) -> tuple[Indices, Floats]:
    begin, end = run_bounds(life)
    block = (np.arange(len(life)) - begin) * np.minimum(end - begin, _BLOCKS) // (end - begin)
    first = run_starts(life) | run_starts(block)
    merged = np.cumsum(first) - 1
    return life[first], np.bincount(merged, values) / np.bincount(merged)


def _changes(group: Indices, value: Floats, lag: int) -> Floats:
    return np.asarray((value[lag:] - value[:-lag])[group[lag:] == group[:-lag]])


def _heads_up(life: Indices, wear: Floats) -> bool:
    """Whether the net rise is at least half of all the movement."""
    steps = _changes(life, wear, 1)
    return bool(steps.sum() > 0.5 * np.abs(steps).sum())


def _centred_ranks(group: Indices, value: Floats) -> tuple[Floats, Floats]:
    """Each entry's place in its run and the rank of its value there, both from −½ to ½."""
    begin, end = run_bounds(group)
    order = np.lexsort((value, begin))
    tie_begin, tie_end = run_bounds(np.cumsum(~(follows(begin) & follows(value[order]))))
    rank = np.empty(len(value))
    rank[order] = (tie_begin + tie_end - 1) / 2
    middle, length = (begin + end - 1) / 2, end - begin
    return (np.arange(len(value)) - middle) / length, (rank - middle) / length
