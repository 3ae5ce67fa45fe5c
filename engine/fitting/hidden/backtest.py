"""Calibrates the band of remaining life on the log's lives that ran to failure.

A unit's pace is seldom as constant as the model assumes, which makes the band too narrow. So only
as much of the variance is attributed to the pace as lets the band hold its nominal 80%.
"""

import numpy as np

from engine.fitting.hidden.holdout import even_load, history_of
from engine.fitting.hidden.state import estimate_states
from engine.fitting.hidden.tracks import Tracks
from engine.fitting.renewals import Indices
from engine.numerics.task import Task
from engine.scenario import LoadedGroup

FEWEST_LIVES, _MOST_LIVES = 10, 60
_AGES = (0.55, 0.7, 0.8, 0.9)
_CREDITS = (1.0, 0.94, 0.85, 0.7, 0.4)
_WANTED = 0.8


def lasting_share(tracks: Tracks, failed: Indices, unit: LoadedGroup, task: Task) -> float:
    """The share of the variance between units' paces to count as lasting."""
    lives, held = failed[:: (len(failed) - 1) // _MOST_LIVES + 1], []
    for credit in _CREDITS:
        task.check()
        held.append(_held(tracks, lives, unit, credit))
        if held[-1] >= _WANTED:
            return float(np.interp(_WANTED, held[-2:], _CREDITS[: len(held)][-2:]))
    return _CREDITS[int(np.argmax(held))]


def _held(tracks: Tracks, lives: Indices, unit: LoadedGroup, credit: float) -> float:
    unit = unit.model_copy(update={"pace_sd": unit.pace_sd * credit**0.5})
    cuts = [
        (first, first + round(age * (last - first)), last)
        for first, last in zip(tracks.first[lives], tracks.last[lives], strict=True)
        for age in _AGES
    ]
    histories = [history_of(tracks, np.arange(first, cut + 1)) for first, cut, _ in cuts]
    inside = []
    for (_, cut, last), state in zip(cuts, estimate_states(unit, histories), strict=True):
        if cut < last:
            load = even_load(tracks, cut, last, unit.load_exponent)
            low, high = state.time + state.remaining_life(load, (0.1, 0.9))
            # It failed at some time within about one step of its last reading.
            step = tracks.time[last] - tracks.time[last - 1]
            times = tracks.time[last] + step * np.linspace(-0.5, 0.5, 5)
            inside.append(np.mean((low <= times) & (times <= high)))
    return float(np.mean(inside)) if inside else 1.0
