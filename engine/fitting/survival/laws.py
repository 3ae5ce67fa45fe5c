"""Life distributions, fitted by maximum likelihood to censored and left-truncated lives.

Confidence intervals come from the profile likelihood, or from its curvature where failures are
many. SciPy's `CensoredData` has neither head counts nor late entry, so the likelihood is here.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq, minimize, minimize_scalar
from scipy.special import chdtrc, gammainc, gammaincc, stdtrit

from engine.fitting.survival.lifetimes import Lifetimes
from engine.numerics.arrays import Floats
from engine.numerics.passage import WIDEST_SPREAD, level_with_spread, passage_moments
from engine.numerics.task import Task

# Past this many distinct ages, close ones are merged; the error is far below the intervals.
_MOST_AGES = 4_000
# From this many failures on, the likelihood is as good as normal in the logarithms.
_MANY_FAILURES = 150
# An interval that reaches this far, as a logarithm, has no end.
_FARTHEST = 12.0
# Where a few weak units of thousands fail early, the Weibull scale's logarithm may lie far off.
_FARTHEST_SCALE = 250.0
_TINY = 1e-300
# A Weibull shape from here on is taken for wear, even if the lives are too few to prove it.
CLEAR_AGEING = 1.5


class Law(NamedTuple):
    """A family with a scale and a shape, both as logarithms. Ages are in units of the scale."""

    log_survival: Callable[[Floats, float], Floats]
    log_density: Callable[[Floats, float], Floats]
    shapes: Callable[[], tuple[float, float]]


def weibull_hazard(age: Floats, shape: float) -> Floats:
    """The cumulative hazard at `age` scales, held below overflow. `shape` is a logarithm."""
    return np.exp(np.minimum(math.exp(shape) * np.log(np.maximum(age, _TINY)), 300.0))


def _wear_survival(age: Floats, shape: float) -> Floats:
    level = math.exp(shape)
    time = np.maximum(age * passage_moments(level)[0], _TINY)
    return np.asarray(np.log(np.maximum(gammainc(time, level), _TINY)))


def _wear_density(age: Floats, shape: float) -> Floats:
    """By differences, in whichever tail is the small one."""
    level = math.exp(shape)
    mean, deviation = passage_moments(level)
    time = age * mean
    step = 1e-4 * np.minimum(time, deviation)
    early, fall = age < 1, np.empty(len(age))
    for chosen, tail, sign in ((early, gammaincc, 1), (~early, gammainc, -1)):
        at, by = time[chosen], step[chosen]
        fall[chosen] = sign * (tail(at + by, level) - tail(at - by, level))
    return np.asarray(np.log(np.maximum(fall * mean / (2 * step), _TINY)))


WEIBULL = Law(
    lambda age, shape: -weibull_hazard(age, shape),
    lambda age, shape: shape + math.expm1(shape) * np.log(age) - weibull_hazard(age, shape),
    lambda: (math.log(0.05), math.log(500.0)),
)


def weibull_with_shape(shape: float) -> Law:
    """The Weibull distributions whose shape is given, so that only the scale is estimated."""
    return WEIBULL._replace(shapes=lambda: (math.log(shape), math.log(shape)))


EXPONENTIAL = weibull_with_shape(1.0)
# The time for gamma wear to pass a level. Its scale is the mean life, and its shape that level.
WEAR = Law(
    _wear_survival,
    _wear_density,
    lambda: (math.log(level_with_spread(WIDEST_SPREAD - 0.005)), math.log(1e6)),
)


def _merged(count: Floats, *ages: Floats) -> tuple[Floats, ...]:
    """Head counts and ages, with equal ages as one entry, and close ones too if there are many."""
    if not len(count):
        return count, *ages
    keys = [np.unique(age, return_inverse=True)[1] for age in ages]
    if math.prod(int(key.max()) + 1 for key in keys) > _MOST_AGES < len(count):
        bins = _MOST_AGES ** (1 / len(ages)) * len(ages)
        keys = [(key * bins / (key.max() + 1)).astype(np.intp) for key in keys]
    group = np.unique(keys[0] * (keys[-1].max() + 1) + keys[-1], return_inverse=True)[1]
    total = np.bincount(group, count).astype(np.float64)
    return total, *(np.bincount(group, count * age) / total for age in ages)


class Likelihood:
    """The likelihood of a set of lives, which are sorted once by the term that each adds."""

    def __init__(self, lives: Lifetimes, task: Task) -> None:
        self.failures, self._task = max(lives.failures, 1), task
        exact, late = lives.low == lives.high, lives.entry > 0
        vague, alive = lives.failed & ~exact, ~lives.failed
        self._exact = _merged(lives.count[exact], lives.low[exact])
        self._vague = _merged(lives.count[vague], lives.low[vague], lives.high[vague])
        self._alive = _merged(lives.count[alive], lives.low[alive])
        self._late = _merged(lives.count[late], lives.entry[late])
        age = np.where(alive, lives.low, (lives.low + lives.high) / 2)
        self.typical = float(lives.count @ age / lives.count.sum())

    def log(self, law: Law, scale: float, shape: float) -> float:
        self._task.check()
        unit, total = math.exp(min(max(scale, -600.0), 600.0)), 0.0
        for sign, (count, age) in ((1, self._alive), (-1, self._late)):
            if len(count):
                total += sign * float(count @ law.log_survival(age / unit, shape))
        count, age = self._exact
        if len(count):
            total += float(count @ (law.log_density(age / unit, shape) - scale))
        count, low, high = self._vague
        if len(count):
            start, end = (law.log_survival(ages / unit, shape) for ages in (low, high))
            total += float(count @ (start + np.log(np.maximum(-np.expm1(end - start), _TINY))))
        return max(total, -1e100)


class Weibull(NamedTuple):
    shape: float
    scale: float

    def age_at(self, failed_share: float) -> float:
        return float(self.scale * (-math.log1p(-failed_share)) ** (1 / self.shape))


@dataclass(frozen=True)
class LawFit:
    """The most likely member of a law. Its scale and shape are logarithms."""

    law: Law
    likelihood: Likelihood
    scale: float
    shape: float
    log_likelihood: float
    converged: bool

    @property
    def weibull(self) -> Weibull:
        """The parameters as they are usually written, if the law is a Weibull distribution."""
        return Weibull(math.exp(self.shape), math.exp(self.scale))

    def survival(self, age: Floats) -> Floats:
        return np.exp(self.law.log_survival(age / math.exp(self.scale), self.shape))

    def interval(self, factor: Callable[[float], float] | None) -> tuple[float, float]:
        """The 95% interval of the scale times `factor(shape)`; with None, of the shape."""
        extra = (lambda shape: math.log(factor(shape))) if factor else None
        centre = self.scale + extra(self.shape) if extra else self.shape
        lowest, highest = self.law.shapes()
        failures = self.likelihood.failures
        if failures > _MANY_FAILURES and (error := self._standard_error(extra)):
            return math.exp(centre - 1.96 * error), math.exp(centre + 1.96 * error)

        def height(value: float) -> float:
            at = self.likelihood.log
            if extra is None:
                return _peak(lambda scale: at(self.law, scale, value), self.scale)[1]
            if lowest == highest:
                return at(self.law, value - extra(lowest), lowest)
            along = lambda shape: at(self.law, value - extra(shape), shape)  # noqa: E731
            return _peak(along, self.shape, lowest, highest)[1]

        # As for a normal sample, where this cut gives Student's interval exactly.
        spare = max(failures - 1, 2)
        cut = (spare + 1) / 2 * math.log1p(stdtrit(spare, 0.975) ** 2 / spare)
        floor = self.log_likelihood - (1.92 if lowest == highest else cut)
        reach = min(_FARTHEST * max(math.exp(-self.shape), 1.0), _FARTHEST_SCALE)
        limits = (centre - reach, centre + reach) if extra else (lowest, highest)
        low, high = (_crossing(lambda at: height(at) - floor, centre, end) for end in limits)
        return (0.0 if low is None else math.exp(low), math.inf if high is None else math.exp(high))

    def _standard_error(self, extra: Callable[[float], float] | None) -> float | None:
        """From the curvature at the peak; None if that is no peak."""
        lowest, highest = self.law.shapes()
        step = 1e-3

        def at(right: int, up: int) -> float:
            scale, shape = self.scale + step * right, self.shape + 10 * step * up
            return self.likelihood.log(self.law, scale, shape) - self.log_likelihood

        across = -(at(1, 0) + at(-1, 0)) / step**2
        if lowest == highest:
            return across**-0.5 if across > 0 else None
        along = -(at(0, 1) + at(0, -1)) / (10 * step) ** 2
        both = -(at(1, 1) + at(-1, -1) - at(1, -1) - at(-1, 1)) / (40 * step**2)
        if across <= 0 or across * along <= both**2:
            return None
        slope = np.array([0.0, 1.0])
        if extra:
            slope = np.array([1.0, (extra(self.shape + step) - extra(self.shape)) / step])
        return math.sqrt(slope @ np.linalg.solve([[across, both], [both, along]], slope))


def fit_law(law: Law, likelihood: Likelihood, start: tuple[float, float] | None = None) -> LawFit:
    """The most likely member of `law`. `start` is a scale and a shape near it, as logarithms."""
    lowest, highest = law.shapes()
    scale, shape = start or (math.log(likelihood.typical), 0.0)
    shape = min(max(shape, lowest), highest)
    scale, height = _peak(lambda scale: likelihood.log(law, scale, shape), scale)
    if lowest == highest:
        return LawFit(law, likelihood, scale, shape, height, True)
    inwards = 0.3 if shape < (lowest + highest) / 2 else -0.3
    corners = np.array([[scale, shape], [scale + 0.1, shape], [scale, shape + inwards]])

    def cost(point: Floats) -> float:
        return -likelihood.log(law, point[0], point[1]) / likelihood.failures

    options: Any = {"initial_simplex": corners, "xatol": 1e-7, "fatol": 1e-9, "maxfev": 1_500}
    bounds = [(scale - _FARTHEST_SCALE, scale + _FARTHEST_SCALE), (lowest, highest)]
    found = minimize(cost, corners[0], method="Nelder-Mead", bounds=bounds, options=options)
    scale, shape = map(float, found.x)
    # The wear law is meant to stop at its widest spread; a Weibull fit at a bound is no peak.
    inside = law is not WEIBULL or lowest + 1e-3 < shape < highest - 1e-3
    height = -found.fun * likelihood.failures
    return LawFit(law, likelihood, scale, shape, height, bool(found.success) and inside)


def ageing_p_value(weibull: LawFit) -> float:
    """The likelihood-ratio test of a Weibull fit against a constant failure rate."""
    gain = weibull.log_likelihood - fit_law(EXPONENTIAL, weibull.likelihood).log_likelihood
    return float(chdtrc(1, max(2 * gain, 0.0)))


def _peak(
    height: Callable[[float], float], near: float, low: float = -math.inf, high: float = math.inf
) -> tuple[float, float]:
    """The place and height of the peak uphill of `near`."""
    low, high = max(low, near - _FARTHEST_SCALE), min(high, near + _FARTHEST_SCALE)
    top, ends = height(near), []
    for limit in (low, high):
        # Walking out until the ground falls keeps the search off the flats far from the peak.
        step, best = math.copysign(0.2, limit - near), top
        while abs(step) < abs(limit - near) and (there := height(near + step)) >= best:
            step, best = 2 * step, there
        ends.append(min(max(near + step, low), high))
    found = minimize_scalar(
        lambda at: -height(at), bounds=(ends[0], ends[1]), method="bounded", options={"xatol": 1e-6}
    )
    return (float(found.x), -float(found.fun)) if -found.fun > top else (near, top)


def _crossing(above: Callable[[float], float], start: float, end: float) -> float | None:
    """The first place from `start` towards `end` at which `above` turns negative."""
    inside, step = start, math.copysign(0.15, end - start)
    while inside != end:
        outside = start + step if abs(step) < abs(end - start) else end
        if above(outside) < 0:
            return float(brentq(above, inside, outside, xtol=1e-4)) if above(inside) > 0 else inside
        inside, step = outside, 2.5 * step
    return None
