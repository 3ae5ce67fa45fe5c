"""Holdout validation: hides the ends of some lives, refits without them, and predicts them."""

from dataclasses import dataclass, replace

import numpy as np

from engine.fitting.hidden.outlook import UnitState
from engine.fitting.hidden.scenario_fields import FittedModel
from engine.fitting.hidden.search.estimate import HiddenLikelihood, process_at
from engine.fitting.hidden.search.sample import sample_of
from engine.fitting.hidden.state import UnitHistory, filter_histories
from engine.fitting.hidden.tracks import Tracks
from engine.numerics.arrays import Floats
from engine.numerics.task import Task

_MOST_LIVES, _FEWEST_READINGS, _STAGES = 30, 6, 10


@dataclass(frozen=True)
class Prediction:
    """One life's readings by age, and what was predicted from the first `seen` of them."""

    unit: int
    age: Floats
    reading: Floats
    seen: int
    ahead: Floats  # ages, from the last reading that was seen
    band: Floats  # a row each for the low end, the median and the high end of an 80% band


@dataclass(frozen=True)
class HeldBack:
    predictions: tuple[Prediction, ...]
    readings: int
    inside: float  # the share of them within the 80% band
    error: float  # the median's mean error
    steady_error: float  # that of the last reading seen plus steady wear


def hold_back(fitted: FittedModel, task: Task) -> HeldBack | None:
    """Hide the last part of some lives. None if the log is too short to spare any."""
    tracks, known = fitted.sample.tracks, ~np.isnan(fitted.sample.tracks.wear)
    long = np.flatnonzero(np.bincount(tracks.life, known) >= _FEWEST_READINGS)
    if not len(long):
        return None
    many = len(long) >= 6
    lives = long[
        np.linspace(0, len(long) - 1, min(len(long) // (1 + many), _MOST_LIVES), dtype=int)
    ]
    shown = np.ones(len(known), dtype=bool)
    entries = [np.arange(tracks.first[life], tracks.last[life] + 1) for life in lives]
    for own in entries:
        read = own[known[own]]
        shown[read[round(len(read) * (0.6 if many else 0.75)) - 1] + 1 : own[-1] + 1] = False
    sample = sample_of(tracks.only(shown), fitted.sample.errors, like=fitted.sample)
    # The climb starts from the full fit to save time; where it ends owes nothing to what is hidden.
    estimate = HiddenLikelihood(sample, fitted.clocked, task).maximise(
        fitted.estimate.point, fitted.estimate.free
    )
    process = process_at(estimate.point, sample, fitted.clocked)
    if sample.errors.ticks:
        process = replace(process, noise=sample.errors.gauge / 12**0.5 / sample.reach)
    histories = [history_of(tracks, own[shown[own]]) for own in entries]
    predictions = []
    for own, state in zip(entries, filter_histories(process, histories, 1.0), strict=True):
        task.check()
        predictions.append(_predict(tracks, own, int(shown[own].sum()), state))
    seen = sample.tracks
    rise, time = (values[seen.last] - values[seen.first] for values in (seen.wear, seen.time))
    return _score(predictions, tracks.sign * float(rise.sum() / time.sum()))


def history_of(tracks: Tracks, own: np.ndarray) -> UnitHistory:
    time = tracks.time[own]
    return UnitHistory(time, tracks.sign * tracks.wear[own], tracks.load[own], float(time[0]))


def even_load(tracks: Tracks, start: int, end: int, exponent: float) -> float:
    """The steady load that wears as much as the logged ones between two entries."""
    steps, loads = np.diff(tracks.time[start : end + 1]), tracks.load[start + 1 : end + 1]
    return float((steps @ loads**exponent / (steps.sum() or 1.0)) ** (1 / exponent))


def _predict(tracks: Tracks, own: np.ndarray, seen: int, state: UnitState) -> Prediction:
    process, time = state.process, tracks.time[own]
    stages = np.unique(np.linspace(seen - 1, len(own) - 1, _STAGES + 1).round().astype(np.intp))
    bands = []
    for stage in stages:
        load = even_load(tracks, own[seen - 1], own[stage], process.exponent)
        later = state.aged(time[stage] - time[seen - 1], load)
        bands.append(later.as_read().reading_band())
    known = ~np.isnan(tracks.wear[own])
    return Prediction(
        int(tracks.unit[own[0]]),
        (time - time[0])[known],
        tracks.sign * tracks.wear[own][known],
        int(known[:seen].sum()),
        time[stages] - time[0],
        np.array(bands).T,
    )


def _score(predictions: list[Prediction], steady_rate: float) -> HeldBack:
    """Each life counts the same, however often it was read."""
    scores = []
    for own in predictions:
        age, reading = own.age[own.seen :], own.reading[own.seen :]
        low, middle, high = (np.interp(age, own.ahead, row) for row in own.band)
        steady = own.reading[own.seen - 1] + steady_rate * (age - own.ahead[0])
        inside = (reading - low) * (high - reading) >= 0
        scores.append(np.mean([inside, abs(reading - middle), abs(reading - steady)], axis=1))
    count = sum(len(own.age) - own.seen for own in predictions)
    return HeldBack(tuple(predictions), count, *np.mean(scores, axis=0).tolist())
