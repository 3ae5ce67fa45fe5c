"""The filtered distribution of one unit's state, and its predicted readings and remaining life."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammainc, gammaincinv, ndtri

from engine.fitting.hidden.process import Process
from engine.numerics.arrays import Floats
from engine.results.notice import Notice, notice

BAND = (0.1, 0.5, 0.9)
# A Fibonacci number of points, and strides that spread them evenly in every pair of directions.
POINTS = 377
_STRIDES = (1, 233, 110, 67)
_GROUPS = 40


@dataclass(frozen=True)
class HistoryFit:
    """Whether a unit's history could have come from its model."""

    p_value: float = 1.0  # the chance of wear this far from the expected
    pace: float | None = None  # the wear that was seen, over the expected
    scatter: float | None = None  # the least noise in the readings, if far above the model's

    @property
    def fits(self) -> bool:
        return self.p_value > 0.002 and self.scatter is None

    @property
    def misfit(self) -> Notice | None:
        if self.fits:
            return None
        if self.scatter is not None or self.pace is None:
            return notice("history_scatters", scatter=self.scatter or 0.0)
        fast = self.pace > 1
        return notice("history_fast" if fast else "history_slow", pace=max(self.pace, 0))


@dataclass(frozen=True)
class UnitState:
    """A unit's possible states at `time`, as weighted points."""

    process: Process
    time: float
    chances: Floats
    rises: Floats
    offsets: Floats
    paces: Floats
    fit: HistoryFit = HistoryFit()

    @property
    def shares(self) -> Floats:
        """The share of a life's damage that each point's noise-free reading stands for."""
        level = np.clip(self.rises + self.offsets, 0.0, 1.0)
        return self.process.damage(level) / self.process.damage(1.0)

    @property
    def share(self) -> float:
        """The median of `shares`, which is the share that `reading` stands for."""
        return float(_quantiles(self.shares, self.chances, [0.5])[0])

    @property
    def reading(self) -> float:
        """What the unit would most plausibly read without noise."""
        return float(self.reading_band([0.5])[0])

    @property
    def failed_chance(self) -> float:
        return float(self.chances @ (self.rises + self.offsets >= 1))

    def reading_band(self, quantiles: Sequence[float] = BAND) -> Floats:
        """Noise-free readings, from less worn to more."""
        return self.process.reading(_quantiles(self.rises + self.offsets, self.chances, quantiles))

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        """Shares of damage, drawn at random."""
        return rng.choice(self.shares, size, p=self.chances)

    def working(self) -> "UnitState":
        """Given that the unit has not failed, unless it most likely has."""
        if self.failed_chance >= 0.5:
            return self
        chances = self.chances * (self.rises + self.offsets < 1)
        return replace(self, chances=chances / chances.sum())

    def aged(self, duration: float, load: float = 1.0) -> "UnitState":
        """The state after `duration` more at `load`; see `working` if it is known to run still."""
        rate, shape = self.process.at_load(load)
        if duration <= 0 or rate <= 0:
            return replace(self, time=self.time + max(duration, 0.0))
        # Assigned by rank, the increments are stratified over the worn and the less worn points.
        more = np.empty(POINTS)
        more[np.lexsort((self.paces, self.rises))] = _slices(shape * duration)[lattice()[1]]
        more *= rate * duration * self.paces
        rises = self.process.rise(self.process.damage(self.rises) + more)
        return replace(self, time=self.time + duration, rises=rises)

    def as_read(self) -> "UnitState":
        """With the noise of one reading added, for the band that readings should lie in."""
        noise = self.process.noise * ndtri((lattice()[3] + 0.5) / POINTS)
        return replace(self, offsets=self.offsets + noise)

    def fan(
        self, durations: ArrayLike, load: float = 1.0, quantiles: Sequence[float] = BAND
    ) -> Floats:
        """Noise-free readings after each duration, in a row per quantile."""
        ahead = np.atleast_1d(np.asarray(durations, np.float64))
        return np.array([self.aged(time, load).reading_band(quantiles) for time in ahead]).T

    def remaining_life(
        self, load: float = 1.0, quantiles: Sequence[float] = BAND, until: float | None = None
    ) -> Floats:
        """Quantiles of the time to failure at a steady load, sudden failures included.

        With `until`, the time to wear to that reading instead. Infinite if it never comes.
        """
        process, wanted = self.process, np.asarray(quantiles, np.float64)
        rate, shape = process.at_load(load)
        sudden = process.sudden_rate if load > 0 and until is None else 0.0
        end = 1.0 if until is None else float(process.scaled(until))
        left = (process.damage(end - self.offsets) - process.damage(self.rises)) / self.paces
        there = float(self.chances @ (left <= 1e-12))
        if there >= wanted.max() or rate <= 0:
            with np.errstate(divide="ignore", invalid="ignore"):
                return np.where(wanted <= there, 0.0, np.log((1 - there) / (1 - wanted)) / sudden)
        levels, chances = _grouped(left * shape / rate, self.chances * (left > 1e-12))

        def ended(time: Floats) -> Floats:
            lasts = gammainc(shape * time[..., None], levels) @ chances
            return np.asarray(1 - lasts * np.exp(-sudden * time))

        longest = (levels.max() + 8 * math.sqrt(levels.max()) + 8) / shape
        low, high = np.zeros(len(wanted)), np.full(len(wanted), longest)
        if sudden:
            high = np.minimum(high, -np.log1p(-wanted) / sudden)
        at_low, at_high = np.full(len(wanted), there), ended(high)
        for _ in range(10):
            middle = (low + high) / 2
            early = (at_middle := ended(middle)) < wanted
            low, at_low = np.where(early, (middle, at_middle), (low, at_low))
            high, at_high = np.where(early, (high, at_high), (middle, at_middle))
        way = np.clip((wanted - at_low) / np.maximum(at_high - at_low, 1e-300), 0.0, 1.0)
        return np.asarray(low + way * (high - low))


@cache
def lattice() -> np.ndarray:
    """For each of four directions, the rank of each point."""
    return np.outer(_STRIDES, np.arange(POINTS)) % POINTS


def _slices(shape: float) -> Floats:
    """The means of equally likely slices of a gamma variable of mean 1."""
    edges = gammaincinv(shape, np.arange(POINTS + 1) / POINTS)
    return np.asarray(POINTS * np.diff(gammainc(shape + 1, edges)))


def _quantiles(values: Floats, chances: Floats, wanted: Sequence[float]) -> Floats:
    order = np.flatnonzero(chances)
    order = order[np.argsort(values[order])]
    return np.interp(wanted, np.cumsum(chances[order]) - chances[order] / 2, values[order])


def _grouped(values: Floats, chances: Floats) -> tuple[Floats, Floats]:
    """Fewer points with nearly the same distribution."""
    order = np.argsort(values)
    values, chances = values[order], chances[order]
    group = (_GROUPS * (np.cumsum(chances) - chances / 2) / chances.sum()).clip(0).astype(np.intp)
    weight = np.bincount(group, chances).astype(np.float64)
    held = weight > 1e-12
    return np.bincount(group, chances * values)[held] / weight[held], weight[held]
