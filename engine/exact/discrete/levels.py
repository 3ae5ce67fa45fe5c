"""Where the levels of a grid lie, as shares of a life's damage.

Three or more units leave time for only a few levels each, and decisions close to failure matter
most. So unless the file gives the grid, an optimal policy's levels are denser towards failure.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from engine.numerics.arrays import Floats
from engine.results.solution import Resolution
from engine.scenario import MonitoredScenario

# A value of `Resolution.rounding` that never leaves the solver: mean-preserving, on such levels.
CROWDED = "crowded"
# Pictures show crowded levels on so many even ones.
DRAWN_LEVELS = 100

# The first step between levels is about this many times the last.
_CROWDING = 14.0


def crowded_if_open(scenario: MonitoredScenario, grid: Resolution) -> Resolution:
    open_to_choice = not scenario.grid.is_given and grid.rounding == "mean-preserving"
    return (
        replace(grid, rounding=CROWDED) if open_to_choice and len(scenario.each_unit) > 2 else grid
    )


def level_shares(grid: Resolution) -> Floats:
    even = np.linspace(0.0, 1.0, grid.levels + 1)
    if grid.rounding != CROWDED:
        return even
    return np.asarray(1 - (_CROWDING ** (1 - even) - 1) / (_CROWDING - 1))


def first_levels(grid: Resolution, shares: ArrayLike) -> NDArray[np.int64]:
    """The first level at or past each share, whatever the rounding; past 1, one above failure."""
    return np.asarray(np.searchsorted(level_shares(grid), np.subtract(shares, 1e-7 / grid.levels)))


def places_among(levels: Floats, shares: ArrayLike) -> Floats:
    """Each share as a level and a fraction of the way to the next."""
    return np.asarray(np.interp(np.asarray(shares, np.float64), levels, np.arange(len(levels))))


def spread_evenly(levels: Floats) -> Floats:
    """[drawn level, level]: how a level's chance is shared out over the damage nearest to it."""
    drawn = np.linspace(0.0, 1.0, DRAWN_LEVELS + 1)
    cells, own = (np.r_[0.0, (at[:-2] + at[1:-1]) / 2, 1.0, 2.0] for at in (drawn, levels))
    passed = np.clip((cells[:, None] - own[:-1]) / np.diff(own), 0.0, 1.0)
    return np.asarray(np.diff(passed, axis=0))
