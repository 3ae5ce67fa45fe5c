"""The numbers behind the Kaplan-Meier curve and the Weibull probability plot."""

from typing import NamedTuple

import numpy as np

from engine.fitting.screening.segments import Flags
from engine.fitting.survival.life_analysis import LifeAnalysis
from engine.fitting.survival.lifetimes import Lifetimes
from engine.numerics.arrays import Floats

_MOST_POINTS = 500
_MOST_EDGES = 120


class SurvivalCurve(NamedTuple):
    """The share surviving from each age until the next, with its 95% band."""

    time: Floats
    survival: Floats
    low: Floats
    high: Floats


class LifePictures(NamedTuple):
    km_time: Floats
    km_survival: Floats
    km_low: Floats
    km_high: Floats
    curve_time: Floats
    weibull_survival: Floats
    model_survival: Floats
    # On Weibull paper, x is ln(time) and y is ln(−ln(1 − failed)).
    plot_time: Floats
    plot_failed: Floats


def kaplan_meier(lives: Lifetimes) -> SurvivalCurve:
    """The product-limit estimate; Turnbull's, if some failures are known only to an interval."""
    vague = lives.failed & (lives.low < lives.high)
    time, deaths, at_risk = _shared_out(lives, vague) if vague.any() else _risk_table(lives)
    survival = np.cumprod(1 - deaths / at_risk, dtype=np.float64)
    # Greenwood's variance, on the log-log scale that keeps the band between 0 and 1.
    variance = np.cumsum(deaths / (at_risk * np.maximum(at_risk - deaths, 1e-9)))
    hazard = -np.log(np.clip(survival, 1e-300, 1 - 1e-16))
    factor = np.exp(np.minimum(1.96 * np.sqrt(variance) / hazard, 50.0))
    return SurvivalCurve(time, survival, survival**factor, survival ** (1 / factor))


def _below(time: Floats, ages: Floats, count: Floats) -> Floats:
    """How many of `ages` lie below each time."""
    passed = np.searchsorted(time, ages, side="right")
    return np.cumsum(np.bincount(passed, count, len(time) + 1), dtype=np.float64)[:-1]


def _risk_table(lives: Lifetimes) -> tuple[Floats, Floats, Floats]:
    """The ages at which units failed, how many did, and how many could have."""
    time, at = np.unique(lives.high[lives.failed], return_inverse=True)
    deaths = np.bincount(at, lives.count[lives.failed]).astype(np.float64)
    at_risk = _below(time, lives.entry, lives.count) - _below(time, lives.low, lives.count)
    return time, deaths, np.maximum(at_risk, deaths)


def _shared_out(lives: Lifetimes, vague: Flags) -> tuple[Floats, Floats, Floats]:
    """The same, with each interval's failures spread over it until the curve agrees with itself."""
    edges = np.unique(lives.high[lives.failed])
    if len(edges) > _MOST_EDGES:
        edges = edges[np.linspace(0, len(edges) - 1, _MOST_EDGES).round().astype(np.intp)]
    size, failed = len(edges), lives.failed
    last = np.searchsorted(edges, lives.high[failed])
    first = np.searchsorted(edges, lives.low[failed], side="right")
    first = np.where(vague[failed], np.minimum(first, last), last)
    spans, span = np.unique(first * size + last, return_inverse=True)
    counts, places = np.bincount(span, lives.count[failed]), np.arange(size)
    inside = 1.0 * ((places >= spans[:, None] // size) & (places <= spans[:, None] % size))
    watched = _below(edges, lives.entry, lives.count)
    watched -= _below(edges, lives.low[~failed], lives.count[~failed])
    mass = np.full(size, 1 / size)
    for _ in range(500):
        deaths = mass * ((counts / (inside @ mass)) @ inside)
        at_risk = np.maximum(watched - np.cumsum(deaths) + deaths, deaths + 1e-12)
        hazard = deaths / at_risk
        mass = hazard * np.append(1.0, np.cumprod(1 - hazard)[:-1]) + 1e-15
    kept = deaths > 1e-6
    return edges[kept], deaths[kept], at_risk[kept]


def draw_lives(analysis: LifeAnalysis) -> LifePictures:
    lives = analysis.lives
    time, *curves = kaplan_meier(lives)
    # Nothing is known before the first unit came on record, so the curve starts on the fit.
    start = float(analysis.weibull_fit.survival(lives.entry.min(keepdims=True))[0])
    survival, low, high = (start * curve for curve in curves)
    failed = 1 - survival
    if not (lives.failed & (lives.low < lives.high)).any():
        # A point stands halfway up its step, which keeps the last one on the paper.
        failed = 1 - (survival + np.append(start, survival[:-1])) / 2
    some = np.unique(np.linspace(0, len(time) - 1, _MOST_POINTS).round().astype(np.intp))
    points = some[(failed[some] > 1e-9) & (failed[some] < 1 - 1e-9)]
    ages = np.linspace(0.0, 1.1 * lives.oldest, 241)

    def steps(curve: Floats) -> Floats:
        return np.concatenate([[start], curve[some], curve[-1:]])

    return LifePictures(
        np.concatenate([[lives.entry.min()], time[some], [lives.oldest]]),
        steps(survival),
        steps(low),
        steps(high),
        ages,
        analysis.weibull_fit.survival(ages),
        analysis.model_fit.survival(ages),
        time[points],
        failed[points],
    )
