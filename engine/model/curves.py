"""Curves of wear or running cost against load: straight between their points, and flat beyond."""

import numpy as np
from numpy.typing import ArrayLike

from engine.numerics.arrays import Floats
from engine.scenario import Curve


def scaled(curve: Curve | None) -> Curve | None:
    """The curve as a multiple of its value at full load."""
    return curve and tuple((load, value / curve[-1][1]) for load, value in curve)


def curve_at(curve: Curve, loads: ArrayLike) -> Floats:
    """The curve at each load, as a multiple of its value at full load."""
    points, values = zip(*curve, strict=True)
    return np.asarray(np.interp(np.asarray(loads, np.float64), points, values) / values[-1])
