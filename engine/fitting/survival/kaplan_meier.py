"""The Kaplan-Meier estimate of survival, and Turnbull's where failures lie in intervals."""

import math
from typing import NamedTuple

import numpy as np

from engine.fitting.screening.segments import Flags
from engine.fitting.survival.lifetimes import Lifetimes
from engine.numerics.arrays import Floats

_MOST_EDGES = 120
# With fewer units at risk, one failure takes so large a step that it spoils the whole curve.
_ENOUGH_AT_RISK = 10


class SurvivalCurve(NamedTuple):
    """Of the units that reach the age `start`, the share that survives each `time`."""

    time: Floats
    survival: Floats
    low: Floats  # the 95% band
    high: Floats
    at_risk: Floats
    start: float
    earlier_failures: int  # how many came before `start`, and so are not in the curve


def kaplan_meier(lives: Lifetimes) -> SurvivalCurve:
    """The product-limit estimate. With late entry it starts where enough units are at risk."""
    start, failures = _start(lives), lives.failures
    if start > lives.entry.min():
        lives = lives.only(np.where(lives.failed, lives.high, lives.low) > start)
        low, entry = np.maximum(lives.low, start), np.maximum(lives.entry, start)
        lives = Lifetimes(low, lives.high, entry, lives.count)
    vague = lives.vague
    time, deaths, at_risk = _shared_out(lives, vague) if vague.any() else _risk_table(lives)
    survival = np.cumprod(1 - deaths / at_risk, dtype=np.float64)
    # Greenwood's variance, on the log-log scale that keeps the band between 0 and 1.
    variance = np.cumsum(deaths / (at_risk * np.maximum(at_risk - deaths, 1e-9)))
    hazard = -np.log(np.clip(survival, 1e-300, 1 - 1e-16))
    factor = np.exp(np.minimum(1.96 * np.sqrt(variance) / hazard, 50.0))
    band = survival**factor, survival ** (1 / factor)
    return SurvivalCurve(time, survival, *band, at_risk, start, failures - lives.failures)


def _start(lives: Lifetimes) -> float:
    """The first entry; or, if units failed while few were at risk, the entry that made enough."""
    entries = np.unique(lives.entry)
    if len(entries) == 1 or not lives.failures:
        return float(entries[0])
    after = np.nextafter(entries, np.inf)
    watched = _below(after, lives.entry, lives.count) - _below(after, lives.age, lives.count)
    enough = min(_ENOUGH_AT_RISK, math.ceil(watched.max() / 2))
    time, _, at_risk = _risk_table(Lifetimes(lives.age, lives.high, lives.entry, lives.count))
    thin = time[(at_risk < enough) & (time <= entries[watched.argmax()])]
    if not len(thin) or thin[-1] == time[-1]:
        return float(entries[0])
    return float(entries[(entries >= thin[-1]) & (watched >= enough)][0])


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
