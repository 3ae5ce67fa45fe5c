"""The numbers behind the picture of a recommended model, thinned so that it draws at once."""

from typing import NamedTuple

import numpy as np

from engine.fitting.hidden.recommendation import Recommendation
from engine.fitting.hidden.state import UnitHistory, estimate_states
from engine.numerics.arrays import Floats

_MOST_LIVES, _MOST_POINTS = 20, 3_000


class ModelPicture(NamedTuple):
    # The readings of some lives, with NaN between one life and the next.
    age: Floats
    reading: Floats
    lives_shown: int
    lives: int
    full_load_time: bool  # age is the time at full load that gives the same wear
    # A new unit's readings at these ages: a row each for the 80% band's ends and the median.
    ages: Floats
    band: Floats


def draw_model(model: Recommendation) -> ModelPicture:
    tracks, unit = model.tracks, model.unit_group()
    (new,) = estimate_states(unit, [UnitHistory([], [])])
    process = new.process
    lives = np.unique(np.linspace(0, tracks.lives - 1, _MOST_LIVES).astype(np.intp))
    stride = int((tracks.last - tracks.first)[lives].sum()) // _MOST_POINTS + 1
    loads, ages, readings = np.delete(tracks.load, tracks.first), [], []
    varied = bool(np.ptp(loads) > 0)
    for first, last in zip(tracks.first[lives], tracks.last[lives], strict=True):
        own = slice(first, last + 1)
        step = np.diff(tracks.time[own], prepend=tracks.time[first])
        if varied:
            strain = tracks.load[own] ** process.exponent
            step *= process.idle_share + (1 - process.idle_share) * strain
        known = np.flatnonzero(~np.isnan(tracks.wear[own]))
        drawn = np.union1d(known[::stride], known[-1:])
        ages += [np.cumsum(step)[drawn], np.array([np.nan])]
        readings += [tracks.sign * tracks.wear[own][drawn], np.array([np.nan])]
    age = np.concatenate(ages)
    ahead, load = np.linspace(0.0, np.nanmax(age), 61), 1.0 if varied else float(loads[0])
    band = np.array([new.aged(time, load).as_read().reading_band() for time in ahead]).T
    return ModelPicture(
        age, np.concatenate(readings), len(lives), tracks.lives, varied, ahead, band
    )
