"""Early or random failures mixed with wear-out, where no column tells them apart.

Every unit wears out by one Weibull distribution, and a share of them is also liable to a second,
earlier one. With a share of 1 and an early shape of 1, these are random failures beside wear-out.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from engine.fitting.survival.laws import CLEAR_AGEING, WEIBULL, Law, LawFit, Weibull, weibull_hazard
from engine.fitting.survival.lifetimes import Lifetimes
from engine.numerics.arrays import Floats

_FEWEST_EARLY, _FEWEST_WORN = 1.5, 4.5
# A steeper wear-out could close in on a chance cluster of ages.
_STEEPEST_WEAR, _STEEPEST_EARLY = 15.0, 6.0
_ALL = 1 - 1e-9


@dataclass(frozen=True)
class TwoWays:
    share: float  # of the units that are liable to fail early
    early: Weibull
    wear: Weibull
    log_likelihood: float
    parameters: int  # how many were estimated

    def survival(self, age: Floats) -> Floats:
        return np.asarray(np.exp(-np.add(*self._hazards(age))))

    def worn_share(self, lives: Lifetimes) -> Floats:
        """For each failure, the chance that it came by wear."""
        high = np.where(lives.failed, lives.high, lives.low)
        before, after = self._hazards(lives.low * (1 - 1e-4)), self._hazards(high)
        early, wear = (end - start for start, end in zip(before, after, strict=True))
        return np.asarray(wear / np.maximum(early + wear, 1e-300))

    def _hazards(self, age: Floats) -> tuple[Floats, Floats]:
        early, wear = (
            weibull_hazard(age / law.scale, math.log(law.shape)) for law in (self.early, self.wear)
        )
        return -np.log1p(self.share * np.expm1(-early)), wear


def fit_two_ways(lives: Lifetimes, single: LawFit) -> TwoWays | None:
    """The most likely mixture, or None if it is not one of early failures and a steeper wear-out.

    `single` is the plain Weibull fit. The caller judges whether the gain in likelihood is enough.
    """
    if lives.failures < _FEWEST_EARLY + _FEWEST_WORN:
        return None
    likelihood, oldest = single.likelihood, math.log(lives.oldest)

    def cost(point: Floats) -> float:
        share, early_scale, early_shape, scale, shape = point
        law = _mixed_law(share, early_scale - scale, early_shape)
        return -likelihood.log(law, scale, shape) / likelihood.failures

    bounds = [
        (1e-5, _ALL),
        (oldest - 25, oldest + 8),
        (math.log(0.2), math.log(_STEEPEST_EARLY)),
        (oldest - 8, oldest + 3),
        (0.0, math.log(max(_STEEPEST_WEAR, 3 * single.weibull.shape))),
    ]
    *splits, at_random = _starts(lives)
    constant = [(_ALL, _ALL), bounds[1], (0.0, 0.0), *bounds[3:]]
    searches = [(5, at, bounds) for at in splits] + [(3, at_random, constant)]
    fits = [(size, minimize(cost, at, method="L-BFGS-B", bounds=box)) for size, at, box in searches]
    # By Akaike's criterion, so random failures beside wear win unless the lives show more.
    size, best = min(fits, key=lambda fit: fit[0] + fit[1].fun * likelihood.failures)
    early_scale, early_shape, scale, shape = map(math.exp, best.x[1:])
    early, wear = Weibull(early_shape, early_scale), Weibull(shape, scale)
    found = TwoWays(float(best.x[0]), early, wear, -best.fun * likelihood.failures, size)
    worn = lives.of_one_cause(found.worn_share(lives)).failures
    steeper = wear.shape > max(2.0, CLEAR_AGEING * single.weibull.shape)
    apart = early.shape < 2 or early.age_at(0.9) < wear.age_at(0.1)
    enough = worn > _FEWEST_WORN and lives.failures - worn > _FEWEST_EARLY
    return found if steeper and apart and enough else None


def _mixed_law(share: float, early_scale: float, early_shape: float) -> Law:
    """The mixture as a law of the wear-out's scale and shape. `early_scale` is relative to that."""
    unit = math.exp(early_scale)

    def log_spared(age: Floats) -> Floats:
        return np.log1p(share * np.expm1(-weibull_hazard(age / unit, early_shape)))

    def log_density(age: Floats, shape: float) -> Floats:
        early = WEIBULL.log_density(age / unit, early_shape) - early_scale + math.log(share)
        worn = WEIBULL.log_density(age, shape) + log_spared(age)
        return np.asarray(np.logaddexp(early + WEIBULL.log_survival(age, shape), worn))

    return Law(
        lambda age, shape: log_spared(age) + WEIBULL.log_survival(age, shape),
        log_density,
        WEIBULL.shapes,
    )


def _starts(lives: Lifetimes) -> list[Floats]:
    """Searches start from two splits of the failures, and from random failures beside wear."""
    failures = lives.only(lives.failed)
    order = np.argsort(failures.age)
    passed = np.cumsum(failures.count[order]) / lives.count.sum()
    ages = np.log(np.maximum(failures.age[order], 1e-300))

    def age_at(share: float) -> float:
        return float(np.interp(share * passed[-1], passed, ages))

    steep, late = math.log(4.0), max(age_at(0.85), math.log(lives.oldest) - 0.3)
    splits = [
        (share * passed[-1], age_at(0.6 * share), 0.0, age_at(0.6 + 0.4 * share), steep)
        for share in (0.15, 0.5)
    ]
    return [np.array(at) for at in (*splits, (_ALL, late - math.log(passed[-1]), 0.0, late, steep))]
