"""A gamma variable as a mixture of a few normal ones, which a Kalman filter can take in turn.

The mixture has the variable's mean and variance, and is fitted to its density by the EM
algorithm, so that estimates made through it are not biased. The parts start evenly spaced
by how much wear they carry: a process that wears in rare leaps keeps one for each size of leap.
"""

from functools import cache

import numpy as np
from scipy.special import gammainccinv, ndtr

from engine.numerics.arrays import Floats

PARTS = 7
LEAST_LOG_SHAPE, LOG_SHAPE_STEP, ROWS = -12.0, 0.2, 110
# The density is fitted as seen through noise of this share of the scale, as it has no bound at 0.
_BLUR = 0.05
_ROUNDS = 30


@cache
def parts_table() -> Floats:
    """By log shape: each part's chance, and its mean and variance in standard deviations."""
    shape = np.exp(LEAST_LOG_SHAPE + LOG_SHAPE_STEP * np.arange(ROWS + 1))[:, None]
    score = np.linspace(-5.0, 6.0, 45)
    value = gammainccinv(shape + 1, ndtr(-score))
    density = np.exp(-(score**2) / 2)
    chance = density / density.sum() * shape / value
    chance[:, 0] += np.maximum(1 - chance.sum(axis=1), 0.0)
    value, blur = (value - shape) / np.sqrt(shape), _BLUR / np.sqrt(shape)
    # Three-point Gauss–Hermite nodes stand for the blur.
    value = np.hstack([value - 3**0.5 * blur, value, value + 3**0.5 * blur])[:, None]
    chance = np.hstack([chance, 4 * chance, chance])[:, None] / 6
    powers = np.stack([value[:, 0] ** power for power in range(3)], axis=-1)
    apart = np.tile(score, 3) - np.linspace(-2.5, 3.0, PARTS)[:, None]
    belongs = np.exp(-((apart / 0.55) ** 2) / 2)[None]
    for _ in range(_ROUNDS):
        sums = (chance * belongs / belongs.sum(axis=1, keepdims=True)) @ powers
        weight, mean = sums[..., 0], sums[..., 1] / sums[..., 0]
        variance = np.maximum(sums[..., 2] / weight - mean**2, 1.001 * blur**2)
        misfit = (value - mean[..., None]) ** 2 / variance[..., None]
        belongs = (weight / np.sqrt(variance))[..., None] * np.exp(-np.minimum(misfit / 2, 200))
    weight, variance = weight / weight.sum(axis=1, keepdims=True), variance - blur**2
    mean -= (weight * mean).sum(axis=1, keepdims=True)
    whole = (weight * (variance + mean**2)).sum(axis=1, keepdims=True)
    return np.ascontiguousarray(np.stack([weight, mean / np.sqrt(whole), variance / whole], axis=1))


def parts_at(shape: Floats) -> Floats:
    """The table between its rows, as [chance, mean or variance; part; shape]."""
    place = np.clip((np.log(shape) - LEAST_LOG_SHAPE) / LOG_SHAPE_STEP, 0, ROWS - 1e-9)
    row, table = place.astype(np.intp), parts_table()
    between = table[row] + (place - row)[:, None, None] * (table[row + 1] - table[row])
    return np.ascontiguousarray(between.transpose(1, 2, 0))
