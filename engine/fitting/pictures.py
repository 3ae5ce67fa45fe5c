"""The numbers behind the three pictures of a fit, thinned so that a long log draws at once."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv, gammainc, gammaincc, gammaincinv, ndtri

from engine.fitting.diagnostics import load_bands, mean_loads
from engine.fitting.fit import WearFit
from engine.fitting.increments import History
from engine.fitting.likelihood import FULL, IDLE, SPREAD, relative_rate
from engine.fitting.lives import Flags, run_starts
from engine.result import Floats

_MOST_LIVES = 40
_MOST_POINTS = 2_000
_MOST_BANDS = 4
_TAILS = np.array([[0.025], [0.975]])


@dataclass(frozen=True)
class Band:
    """A line with its 95% band."""

    x: Floats
    middle: Floats
    low: Floats
    high: Floats


@dataclass(frozen=True)
class Paths:
    """Readings of lives at one load (None for all loads), with the fitted mean and band."""

    load: float | None
    time: Floats
    wear: Floats
    starts: Flags
    merged: Flags
    fitted: Band


@dataclass(frozen=True)
class Pictures:
    paths: tuple[Paths, ...]
    full_load_time: bool  # the paths' time is the time at full load that gives the same wear
    lives_shown: int
    lives: int
    rates: Band  # observed wear rate by load
    curve: tuple[Floats, Floats] | None
    quantiles: Band  # observed against expected normal scores, and where they should lie


def draw_up(history: History, fit: WearFit) -> Pictures:
    lives = int(history.life[-1]) + 1
    shown = np.unique(np.linspace(0, lives - 1, _MOST_LIVES).astype(np.intp))
    paths, full_load_time = _paths(history, fit, np.isin(history.life, shown))
    loads = np.linspace(0.0, max(1.0, fit.data.load.max()), 101)
    curve = loads, math.exp(fit.point[FULL]) * relative_rate(fit.point, loads)
    mean, shape = fit.moments()
    return Pictures(
        paths,
        full_load_time,
        len(shown),
        lives,
        _rates(fit, shape),
        curve if IDLE in fit.free else None,
        _quantiles(fit.data.rise / mean * shape, shape),
    )


def _paths(history: History, fit: WearFit, shown: Flags) -> tuple[tuple[Paths, ...], bool]:
    starts = run_starts(history.life[shown])
    life, wear = np.cumsum(starts) - 1, history.wear[shown]
    load = history.load[shown] if IDLE in fit.free else np.full(len(life), fit.data.load[0])
    load = np.where(starts, np.roll(load, -1), load)
    step = np.where(starts, 0.0, np.diff(history.time[shown], prepend=0.0))
    levels = np.unique(load)
    mixed = len(levels) > _MOST_BANDS or bool((load != load[starts][life]).any())
    rate = relative_rate(fit.point, load)
    clock = np.cumsum(step * rate if mixed else step)
    clock -= clock[starts][life]
    drawn = ~np.isnan(wear) & (
        starts | (np.arange(len(life)) % (len(life) // _MOST_POINTS + 1) == 0)
    )

    paths = []
    for level in [None] if mixed else levels.tolist():
        own = np.ones(len(life), dtype=bool) if level is None else load == level
        exposure = max(float((step * rate)[own].sum()), 1e-300)
        squares = float((step * rate**2)[own].sum()) if fit.form == "scale" else exposure
        scale = max(math.exp(fit.point[FULL] + 2 * fit.point[SPREAD]) * squares / exposure, 1e-300)
        time = np.linspace(0.0, clock[own].max(), 121)
        mean = math.exp(fit.point[FULL]) * time * (1.0 if mixed else rate[own][0])
        low, high = scale * gammaincinv(np.maximum(mean / scale, 1e-9), _TAILS)
        own &= drawn
        paths.append(
            Paths(
                level if IDLE in fit.free else None,
                clock[own],
                wear[own],
                starts[own],
                ~history.kept[shown][own],
                Band(time, mean, low, high),
            )
        )
    return tuple(paths), mixed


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
