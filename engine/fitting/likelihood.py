"""The likelihood of increments under a gamma process whose rate depends on load.

With h(u) = r + (1 − r)·u^γ the rate relative to full load, an increment over stretches of length
τ has mean `wear_full`·H, where H = Σ τ·h. Its shape is H / cv² if load changes the shape, and
H² / (cv²·Σ τ·h²) if it changes the scale; cv is `wear_sd` / `wear_full`. Both are exact at a
steady load, and the first always. Where a merged increment spans several loads, the second is the
gamma distribution with the right mean and variance.

A point is (log wear_full, log cv, log(r + IDLE_OFFSET), log γ, log q). The time exponent q puts
age^q in the place of age; it is 1 except in the test for a steady rate.
"""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np
from scipy.optimize import minimize
from scipy.special import digamma, gammaln

from engine.fitting.increments import Increments
from engine.numerics.arrays import Floats
from engine.numerics.task import Task
from engine.numerics.threads import map_threads

Form: TypeAlias = Literal["scale", "shape"]
Objective: TypeAlias = Callable[[Floats], tuple[float, Floats]]

FULL, SPREAD, IDLE, EXPONENT, TREND = range(5)
EXPONENT_RANGE = (0.05, 20.0)
# On this scale a step in idle wear matters about as much near 0 as near full wear.
IDLE_OFFSET = 0.02
# Keeps the likelihood finite when a unit wears at a load of 0.
_LEAST_RATE = 1e-9
_CHUNK = 65_536


def idle_share(point: Floats) -> float:
    """Idle wear as a share of wear at full load."""
    share = math.exp(point[IDLE]) - IDLE_OFFSET
    return 0.0 if share < 1e-12 else min(share, 1.0)


def relative_rate(point: Floats, load: Floats) -> Floats:
    share = idle_share(point)
    return np.asarray(share + (1 - share) * load ** math.exp(point[EXPONENT]))


class Likelihood:
    """The log-likelihood of `data`, with its gradient. Each increment counts `weight` times."""

    def __init__(
        self,
        data: Increments,
        form: Form,
        task: Task,
        *,
        weight: float = 1.0,
        log_rise: Floats | None = None,
    ) -> None:
        self.data, self.form, self.task, self.weight = data, form, task, weight
        self._log_rise = np.log(data.rise) if log_rise is None else log_rise
        self._log_load = np.log(np.maximum(data.load, 1e-300))
        log_step = math.log(data.duration.sum() / len(data))
        log_rate = math.log(data.rise.sum() / data.duration.sum())
        self.bounds = np.array(
            [
                (log_rate - 25, log_rate + 25),
                (log_step / 2 - 12, log_step / 2 + 12),
                np.log([IDLE_OFFSET, 1 + IDLE_OFFSET]),
                np.log(EXPONENT_RANGE),
                np.log([0.02, 10.0]),
            ]
        )

    @cached_property
    def _parts(self) -> list["Likelihood"]:
        """A long log in pieces that fit the processor's cache and can share its cores."""
        part = np.arange(len(self.data)) // _CHUNK
        return [
            Likelihood(self.data.only(part == number), self.form, self.task)
            for number in range(part[-1] + 1)
        ]

    def moments(self, point: Floats) -> tuple[Floats, Floats]:
        """The mean and the shape of each increment."""
        rate = relative_rate(point, self.data.load) + _LEAST_RATE * (self.data.load < 1)
        exposure, _, shape = self._sums(point, self.data.duration, rate)
        return math.exp(point[FULL]) * exposure, shape

    def start(self, share: float, exponent: float) -> Floats:
        """A point with this load curve, and the mean and spread that roughly go with it."""
        point = np.array([0.0, 0.0, math.log(share + IDLE_OFFSET), math.log(exponent), 0.0])
        exposure, shape = self.moments(point)
        full = np.average(self.data.rise / exposure, weights=shape)
        variance = float(np.mean(shape * (self.data.rise / exposure / full - 1) ** 2))
        point[[FULL, SPREAD]] = math.log(full), math.log(max(variance, 1e-300)) / 2
        point[:IDLE] = np.clip(point[:IDLE], self.bounds[:IDLE, 0], self.bounds[:IDLE, 1])
        return point

    def __call__(self, point: Floats) -> tuple[float, Floats]:
        self.task.check()
        if len(self.data) > _CHUNK:
            parts = map_threads(lambda part: part(point), self._parts, self.task)
            return sum(value for value, _ in parts), np.sum([slope for _, slope in parts], axis=0)
        data, share, exponent = self.data, idle_share(point), math.exp(point[EXPONENT])
        power = np.exp(np.maximum(exponent * self._log_load, -200.0))
        rate = share + (1 - share) * power + _LEAST_RATE * (data.load < 1)
        duration, duration_slope = self._clock(point)
        exposure, squares, shape = self._sums(point, duration, rate)
        mean = math.exp(point[FULL]) * exposure
        excess = data.rise / mean - 1
        misfit = self._log_rise - np.log(mean) - excess
        value = (shape * misfit + _normaliser(shape) - self._log_rise).sum()

        by_mean, by_shape = shape * excess, shape * (misfit + log_gap(shape))
        if self.form == "scale":
            by_exposure = data.spread((by_mean + 2 * by_shape) / exposure)
            by_squares = data.spread(by_shape / squares) * rate
        else:
            by_exposure = data.spread((by_mean + by_shape) / exposure)
            by_squares = np.zeros(1)
        by_rate = duration * (by_exposure - 2 * by_squares)
        slope = np.zeros(5)
        slope[FULL], slope[SPREAD] = by_mean.sum(), -2 * by_shape.sum()
        slope[IDLE] = (share + IDLE_OFFSET) * (by_rate * (1 - power)).sum()
        slope[EXPONENT] = (1 - share) * exponent * (by_rate * power * self._log_load).sum()
        if duration_slope is not None:
            slope[TREND] = (rate * (by_exposure - by_squares) * duration_slope).sum()
        return self.weight * float(value), self.weight * slope

    def _sums(self, point: Floats, duration: Floats, rate: Floats) -> tuple[Floats, Floats, Floats]:
        exposure = self.data.total(duration * rate)
        squares = self.data.total(duration * rate**2) if self.form == "scale" else exposure
        return exposure, squares, exposure**2 / squares * math.exp(-2 * point[SPREAD])

    def _clock(self, point: Floats) -> tuple[Floats, Floats | None]:
        """The length of each stretch, and its slope in log q where that is wanted."""
        return self.data.duration, None

    def precision(self, point: Floats) -> Floats:
        """Roughly one over the standard error of each coordinate: the optimiser's scale."""
        of_mean = math.sqrt(self.weight * self.moments(point)[1].sum())
        of_spread = math.sqrt(2 * self.weight * len(self.data))
        of_curve = max(of_mean / 3, 1.0)
        return np.array([max(of_mean, 1.0), of_spread, of_curve, of_curve, max(of_mean, of_spread)])

    def maximise(
        self,
        start: Floats,
        free: Sequence[int],
        *,
        objective: Objective | None = None,
        bounds: Floats | None = None,
        tolerance: float = 1e-6,
    ) -> tuple[Floats, float, bool]:
        """The best point that differs from `start` only in `free`, its value, and if it settled.

        `tolerance` is in standard errors.
        """
        chosen = list(free)
        limits = (self.bounds if bounds is None else bounds)[chosen]
        scale = self.precision(start)[chosen]

        def point_at(step: Floats) -> Floats:
            point = start.copy()
            point[chosen] = np.clip(start[chosen] + step / scale, limits[:, 0], limits[:, 1])
            return point

        def loss(step: Floats) -> tuple[float, Floats]:
            value, slope = (objective or self)(point_at(step))
            return -value, -slope[chosen] / scale

        room = (limits - start[chosen, None]) * scale[:, None]
        found = minimize(
            loss,
            np.clip(0.0, room[:, 0], room[:, 1]),
            jac=True,
            method="L-BFGS-B",
            bounds=[(low, high) for low, high in room],
            options={"gtol": tolerance, "ftol": 1e-14, "maxiter": 300},
        )
        left = np.clip(found.x - found.jac, room[:, 0], room[:, 1]) - found.x
        return point_at(found.x), -float(found.fun), bool(np.abs(left).max() < 0.05)


class AgeingLikelihood(Likelihood):
    """The same with age^q in the place of age."""

    def _clock(self, point: Floats) -> tuple[Floats, Floats | None]:
        data, power = self.data, math.exp(point[TREND])
        # Measured against a typical age, a change of q leaves the mean rate about the same.
        typical = float(np.mean(data.age + data.duration))
        ages = np.array([data.age, data.age + data.duration]) / typical
        clock = ages**power
        slope = power * clock * np.log(np.maximum(ages, 1e-300))
        duration = np.maximum(typical * (clock[1] - clock[0]), 1e-12 * data.duration)
        return duration, typical * (slope[1] - slope[0])


def log_gap(shape: Floats) -> Floats:
    """log k − ψ(k), by its series where the two would cancel."""
    series = (0.5 + 1 / (12 * shape)) / shape
    return np.where(shape > 1e3, series, np.log(shape) - digamma(shape))


def _normaliser(shape: Floats) -> Floats:
    """k·log k − k − log Γ(k), by Stirling's series where the terms would cancel."""
    log_shape = np.log(shape)
    series = (log_shape - math.log(2 * math.pi)) / 2 - 1 / (12 * shape)
    return np.where(shape > 1e3, series, shape * (log_shape - 1) - gammaln(shape))
