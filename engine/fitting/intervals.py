"""95% profile-likelihood intervals: the values at which the best fit is not clearly worse."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np
from scipy.optimize import brentq
from scipy.special import fdtri

from engine.fitting.likelihood import (
    EXPONENT,
    FULL,
    IDLE,
    IDLE_OFFSET,
    SPREAD,
    Likelihood,
    idle_share,
    log_gap,
)
from engine.numerics.arrays import Floats

CONFIDENCE = 0.95
_MOST_PROFILED = 3_000


def profile_intervals(
    likelihood: Likelihood, best: Floats, free: Sequence[int]
) -> dict[int, tuple[float, float]]:
    """For each free coordinate, the interval of its scenario field. An open end is 0 or inf."""
    count = len(likelihood.data)
    spare = count - (len(free) - 1)
    # Exact for normal increments, and the usual chi-square cut once the log is long.
    cut = count * math.log1p(fdtri(1, spare, CONFIDENCE) / spare)
    if count > _MOST_PROFILED:
        likelihood = _expected(likelihood, best)
    return {index: _Profile(likelihood, best, free, index).interval(cut) for index in free}


def _expected(likelihood: Likelihood, best: Floats) -> Likelihood:
    """The likelihood to be expected of a log like this one, from a sample of its times and loads.

    It peaks at `best` and has the shape of the real one, at a small part of the cost.
    """
    sample = likelihood.data.sample(_MOST_PROFILED)
    mean, shape = Likelihood(sample, likelihood.form, likelihood.task).moments(best)
    return Likelihood(
        replace(sample, rise=mean),
        likelihood.form,
        likelihood.task,
        weight=len(likelihood.data) / len(sample),
        log_rise=np.log(mean) - log_gap(shape),
    )


class _Profile:
    """The likelihood with one field held, and the others at their best.

    The field is moved along a position: its logarithm, offset for idle wear so that 0 is in reach.
    """

    def __init__(self, likelihood: Likelihood, best: Floats, free: Sequence[int], index: int):
        self.likelihood, self.best, self.index = likelihood, best, index
        self.others = [other for other in free if other != index]
        self.peak = likelihood(best)[0]
        self.full = math.exp(best[FULL])

    def interval(self, cut: float) -> tuple[float, float]:
        low, high = self.likelihood.bounds[self.index]
        centre = self.best[self.index]
        if self.index == IDLE:
            high += 10
        ends = [self._end(centre, limit, cut) for limit in (low, high)]
        values = [self._value(end) for end in ends]
        if self.index != EXPONENT:
            return (
                0.0 if ends[0] == low else values[0],
                math.inf if ends[1] == high else values[1],
            )
        return values[0], values[1]

    def _value(self, position: float) -> float:
        if self.index == IDLE:
            return self.full * max(math.exp(position) - IDLE_OFFSET, 0.0)
        return math.exp(position) * (self.full if self.index == SPREAD else 1.0)

    def _end(self, centre: float, limit: float, cut: float) -> float:
        """The position between `centre` and `limit` at which the deviance reaches `cut`."""
        inside = self.best

        @cache
        def overshoot(distance: float) -> float:
            nonlocal inside
            if distance == 0:
                return -math.sqrt(cut)
            point, value = self._best_at(centre + math.copysign(distance, limit - centre), inside)
            over = math.sqrt(max(2 * (self.peak - value), 0.0)) - math.sqrt(cut)
            inside = point if over < 0 else inside
            return over

        step = 2 / self.likelihood.precision(self.best)[self.index]
        distance = _first_root(overshoot, min(step, 0.5), abs(limit - centre))
        return limit if distance is None else centre + math.copysign(distance, limit - centre)

    def _best_at(self, position: float, start: Floats) -> tuple[Floats, float]:
        likelihood, index, value = self.likelihood, self.index, self._value(position)
        start, bounds = start.copy(), likelihood.bounds.copy()
        if index in (FULL, EXPONENT):
            start[index] = position
            return likelihood.maximise(start, self.others, tolerance=1e-3)[:2]
        offset = IDLE_OFFSET if index == IDLE else 0.0
        if index == IDLE and value > 0:
            bounds[FULL] = np.maximum(bounds[FULL], math.log(value))

        def tied(point: Floats) -> tuple[float, Floats]:
            # The coordinate is a ratio to wear at full load, so it moves when that does.
            ratio, point = value / math.exp(point[FULL]), point.copy()
            point[index] = math.log(ratio + offset)
            height, slope = likelihood(point)
            share = idle_share(point) if index == IDLE else ratio
            slope[FULL] -= slope[index] * share / (ratio + offset)
            return height, slope

        found = likelihood.maximise(
            start, self.others, objective=tied, bounds=bounds, tolerance=1e-3
        )
        return found[:2]


def _first_root(function: Callable[[float], float], step: float, limit: float) -> float | None:
    """Where `function`, negative at 0, first reaches 0; None if not by `limit`."""
    near, far = 0.0, min(step, limit)
    while function(far) < 0:
        if far >= limit:
            return None
        near, far = far, min(2.5 * far, limit)
    return float(brentq(function, near, far, xtol=2e-3 * far))
