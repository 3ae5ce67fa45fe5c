"""The numbers behind the pictures of a steady fit, thinned so that a long log draws at once."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv, gammainc, gammaincc, gammaincinv, ndtri

from engine.fitting.diagnostics import load_bands, mean_loads
from engine.fitting.fit import WearFit
from engine.fitting.likelihood import FULL, IDLE, relative_rate
from engine.numerics.arrays import Floats

_MOST_POINTS = 2_000
_TAILS = np.array([[0.025], [0.975]])


@dataclass(frozen=True)
class Band:
    """A line with its 95% band."""

    x: Floats
    middle: Floats
    low: Floats
    high: Floats


@dataclass(frozen=True)
class Pictures:
    rates: Band  # observed wear rate by load
    curve: tuple[Floats, Floats] | None
    quantiles: Band  # observed against expected normal scores, and where they should lie


def draw_up(fit: WearFit) -> Pictures:
    loads = np.linspace(0.0, max(1.0, fit.data.load.max()), 101)
    curve = loads, math.exp(fit.point[FULL]) * relative_rate(fit.point, loads)
    mean, shape = fit.moments()
    return Pictures(
        _rates(fit, shape),
        curve if IDLE in fit.free else None,
        _quantiles(fit.data.rise / mean * shape, shape),
    )


def _rates(fit: WearFit, shape: Floats) -> Band:
    data = fit.data
    band = np.unique(load_bands(data), return_inverse=True)[1]
    durations = data.total(data.duration)
    time, weight = np.bincount(band, durations), np.maximum(np.bincount(band, shape), 0.1)
    rate = np.bincount(band, data.rise) / time
    high, low = rate * weight / gammaincinv(weight, _TAILS)
    return Band(np.bincount(band, mean_loads(data) * durations) / time, rate, low, high)


def _quantiles(scaled: Floats, shape: Floats) -> Band:
    """Increments differ in length and load, so each is first put on one common, normal scale."""
    some = np.random.default_rng(0).permutation(len(shape))[:_MOST_POINTS]
    below, above = gammainc(shape[some], scaled[some]), gammaincc(shape[some], scaled[some])
    scores = np.sort(np.clip(np.where(below < 0.5, ndtri(below), -ndtri(above)), -8, 8))
    rank = np.arange(1.0, len(scores) + 1)
    low, high = ndtri(betaincinv(rank, rank[::-1], _TAILS))
    return Band(ndtri((rank - 0.375) / (len(rank) + 0.25)), scores, low, high)
