"""A gamma variable as a mixture of a few normal ones, which a Kalman filter can take in turn.

The parts overlap, so that the mixture's density is smooth, and together they have the variable's
mean and variance. They are spaced evenly by how much wear they carry, not by how likely they are:
a process that wears in rare leaps then keeps a part for each size of leap.
"""

from functools import cache

import numpy as np
from scipy.special import gammainccinv, ndtr

from engine.result import Floats

PARTS = 7
LEAST_LOG_SHAPE, LOG_SHAPE_STEP, ROWS = -12.0, 0.125, 192


@cache
def parts_table() -> Floats:
    """By log shape: each part's chance, and its mean and variance in standard deviations."""
    shape = np.exp(LEAST_LOG_SHAPE + LOG_SHAPE_STEP * np.arange(ROWS + 1))[:, None]
    score = np.linspace(-6.0, 7.0, 53)
    value = gammainccinv(shape + 1, ndtr(-score))
    density = np.exp(-(score**2) / 2)
    chance = density / density.sum() * shape / value
    belongs = np.exp(-(((score[:, None] - np.linspace(-3.0, 3.0, PARTS)) / 0.55) ** 2) / 2)
    belongs /= belongs.sum(axis=1, keepdims=True)
    chance[:, 0] += np.maximum(1 - chance.sum(axis=1), 0.0)
    chance /= chance.sum(axis=1, keepdims=True)
    value = value - (chance * value).sum(axis=1, keepdims=True)
    value /= np.sqrt((chance * value**2).sum(axis=1, keepdims=True))
    weight = chance @ belongs
    mean = (chance * value) @ belongs / weight
    variance = np.maximum((chance * value**2) @ belongs / weight - mean**2, 1e-12)
    return np.ascontiguousarray(np.stack([weight, mean, variance], axis=1))


def parts_at(shape: Floats) -> Floats:
    """The table between its rows, as [chance, mean or variance; part; shape]."""
    place = np.clip((np.log(shape) - LEAST_LOG_SHAPE) / LOG_SHAPE_STEP, 0, ROWS - 1e-9)
    row, table = place.astype(np.intp), parts_table()
    between = table[row] + (place - row)[:, None, None] * (table[row + 1] - table[row])
    return np.ascontiguousarray(between.transpose(1, 2, 0))
