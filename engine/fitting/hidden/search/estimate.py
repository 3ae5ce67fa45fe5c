"""The maximum-likelihood estimate of the hidden model's free parameters, and its covariance.

On the sample's scale a point is: the reading when new; the logarithms of the share of the way to 1
that is worn per time unit, of the gamma shape over that way, of the acceleration over it, of the
noise, of the offsets' spread and of the paces' spread; the mean head start of units that were in
use when the log began, and the logarithm of its spread; idle wear as a share; log load exponent.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.optimize import minimize

from engine.fitting.hidden.gamma_mixture import parts_table
from engine.fitting.hidden.process import Process, damage_of
from engine.fitting.hidden.search import kernel
from engine.fitting.hidden.search.noise_free import read_off
from engine.fitting.hidden.search.sample import Sample
from engine.fitting.hidden.state import LEAST_NOISE
from engine.fitting.hidden.step import (
    NO_GROWTH,
    OFFSET,
    OFFSET_VARIANCE,
    PACE,
    PACE_VARIANCE,
    RISE,
    RISE_VARIANCE,
)
from engine.fitting.likelihood import EXPONENT_RANGE
from engine.numerics.arrays import Floats
from engine.numerics.task import Task

NEW, RATE, SHAPE, BEND, NOISE, OFFSETS, PACES, HEAD, HEADS, IDLE, EXPONENT = range(11)
# The logarithm of a spread that is not in the model.
ABSENT = -40.0
# In standard errors, and in log-likelihood gained.
_CLIMB = {"gtol": 0.02, "ftol": 1e-5, "eps": 1e-3, "maxiter": 20}


@dataclass(frozen=True)
class Estimate:
    point: Floats
    free: tuple[int, ...]
    height: float
    converged: bool


def process_at(point: Floats, sample: Sample, clocked: bool) -> Process:
    growth, share, sign = math.expm1(point[BEND]), math.exp(point[RATE]), sample.tracks.sign
    growth = growth if abs(growth) > NO_GROWTH else NO_GROWTH
    noise, offsets, paces = np.exp(point[NOISE : PACES + 1]) * (point[NOISE : PACES + 1] > ABSENT)
    return Process(
        sign * (sample.origin + sample.reach * point[NEW]),
        sign * sample.reach,
        growth,
        share * math.log1p(growth) / growth,
        share * math.exp(point[SHAPE]),
        point[IDLE],
        math.exp(point[EXPONENT]),
        clocked,
        noise,
        offsets,
        paces,
    )


class HiddenLikelihood:
    def __init__(self, sample: Sample, clocked: bool, task: Task, least_bend: float = -6.0) -> None:
        self.sample, self.clocked, self.task = sample, clocked, task
        blocks, tracks = sample.blocks, sample.tracks
        self._edges = np.searchsorted(blocks.life, np.arange(tracks.lives + 1))
        self._used = ~tracks.renewed[tracks.first]
        self._rows = np.zeros((len(blocks), 7))
        self._rows[:, kernel.BEND], self._rows[:, kernel.BRIDGE] = blocks.bend, blocks.bridge
        rate = -math.log(blocks.time_at.sum() / tracks.lives)
        noise = math.log(max(0.8 * sample.errors.least_noise / sample.reach, LEAST_NOISE))
        # Lives that all start at one mark of a gauge may truly start half a step either side.
        new = sample.errors.gauge / 2 / sample.reach if sample.known_start else 10.0
        ranges = {NEW: (-new, new), RATE: (rate - 15, rate + 15), SHAPE: (-3, 12)}
        ranges |= {BEND: (least_bend, 12), NOISE: (noise, noise + 12), OFFSETS: (-10, 5)}
        ranges |= {PACES: (-6, 0.3), HEAD: (-1, 10), HEADS: (-10, 5), IDLE: (0, 1)}
        self.bounds = np.array([*ranges.values(), np.log(EXPONENT_RANGE)])

    def run(self, point: Floats) -> tuple[Floats, Floats]:
        """The log-likelihood of each block, and each life's noise-free level at its end."""
        heights, beliefs = self._filter(point)
        return np.fmax(heights, -1e12), beliefs[:, RISE] + beliefs[:, OFFSET] + point[NEW]

    def _filter(self, point: Floats) -> tuple[Floats, Floats]:
        self.task.check()
        blocks, rows = self.sample.blocks, self._rows
        own = process_at(point, self.sample, self.clocked)
        beliefs, heights = np.zeros((len(self._used), 9)), np.empty(len(blocks))
        beliefs[:, OFFSET_VARIANCE], beliefs[:, PACE_VARIANCE] = own.offset_sd**2, own.pace_sd**2
        beliefs[:, RISE] = self._used * point[HEAD]
        beliefs[:, RISE_VARIANCE] = self._used * math.exp(2 * point[HEADS])
        if self.sample.exact:
            return read_off(self.sample, own, point[NEW], beliefs), beliefs
        rows[:, kernel.DAMAGE], rows[:, kernel.SHAPE], rows[:, kernel.LEAD] = blocks.wear(
            own.rate, own.shape, own.idle_share, own.exponent, own.clocked
        )
        rows[:, kernel.READING] = blocks.reading - point[NEW]
        rows[:, kernel.NOISE] = max(own.noise, LEAST_NOISE) ** 2 / blocks.count
        kernel.run_filter(parts_table(), rows, self._edges, beliefs, own.growth, heights)
        return heights, beliefs

    def __call__(self, point: Floats) -> float:
        return float(self.run(point)[0].sum()) + self._within(point)

    def _within(self, point: Floats) -> float:
        if self.sample.noise_within is None:
            return 0.0
        variance, error = self.sample.noise_within
        return -(((math.exp(2 * point[NOISE]) - variance) / error) ** 2) / 2

    def matched(self, point: Floats) -> Floats:
        """`point` with the rate that matches the wear from start to end, given its curves."""
        sample, point = self.sample, point.copy()
        own = process_at(point, sample, self.clocked)
        start = np.maximum(sample.starts - point[NEW], 0.0) if point[HEADS] > ABSENT else 0.0
        end = np.clip(sample.ends - sample.starts + start, 1e-3, 1.0)
        worn = float(np.sum(damage_of(end, own.growth) - damage_of(start, own.growth)))
        expected = sample.blocks.wear(own.rate, 1.0, own.idle_share, own.exponent, True)[0].sum()
        point[RATE] += math.log(max(worn, 1e-6) / expected)
        return point

    def expected_over_seen(self, point: Floats) -> float:
        """The damage that the model expects of the log's lives, over what they end with."""
        own = process_at(point, self.sample, self.clocked)
        expected = self.sample.blocks.wear(own.rate, 1.0, own.idle_share, own.exponent, True)[0]
        beliefs = self._filter(point)[1]
        seen = own.damage(beliefs[:, RISE]) - own.damage(self._used * point[HEAD])
        return float(expected.sum() / max((seen / np.exp(beliefs[:, PACE])).sum(), 1e-300))

    def balanced(self, estimate: Estimate) -> Estimate:
        """`estimate` with the scale at which the damage expected is the damage seen.

        The true likelihood peaks there. The filter's falls a little short where wear comes in
        rare leaps. Where units differ, the equation is another, and nothing is done.
        """
        point = estimate.point.copy()
        if self.sample.exact or {PACES, HEAD} & set(estimate.free):
            return estimate
        shift = float(np.clip(-math.log(self.expected_over_seen(point)), -0.5, 0.5))
        point[RATE], point[SHAPE] = point[RATE] + shift, point[SHAPE] - shift
        return replace(estimate, point=point)

    def _scores(self, point: Floats, free: Sequence[int], steps: Floats) -> Floats:
        """Each block's slope along each free coordinate, per step."""
        moves = np.zeros((len(free), len(point)))
        moves[np.arange(len(free)), list(free)] = steps
        return np.array([(self.run(point + m)[0] - self.run(point - m)[0]) / 2 for m in moves])

    def _errors(self, point: Floats, free: Sequence[int]) -> Floats:
        """Roughly each coordinate's standard error with the others held: the optimiser's scale."""
        size, here = np.full(len(free), 1e-3), self(point)
        for at, index in enumerate(free):
            move = np.zeros(len(point))
            move[index] = size[at] = 1e-4 if index in (NEW, HEAD) else 0.02
            above, below = (self(self._possible(point + way * move)) for way in (1, -1))
            size[at] /= math.sqrt(max(abs(2 * here - above - below), 1e-300))
        return np.asarray(np.minimum(size, np.where(np.array(free) == IDLE, 0.2, 0.7)))

    @staticmethod
    def _possible(point: Floats) -> Floats:
        point[IDLE] = max(point[IDLE], 0.0)
        return point

    def maximise(self, start: Floats, free: Sequence[int], rival: float = -math.inf) -> Estimate:
        """Climb from `start`, but give up once the height `rival` is plainly out of reach."""
        chosen, point = list(free), start.copy()
        point[chosen] = np.clip(point[chosen], *self.bounds[chosen].T)
        trail = [self(point)]
        # A climb from afar was scaled for where it began, so it is repeated from where it ended.
        for _ in range(4):
            before = trail[-1]
            point, settled = self._climb(point, chosen, trail, rival)
            gain = trail[-1] - before
            if (converged := gain < 0.05 or (settled and gain < 20)) or _hopeless(trail, rival):
                break
        return Estimate(point, tuple(free), trail[-1], converged)

    def _climb(
        self, start: Floats, free: list[int], trail: list[float], rival: float
    ) -> tuple[Floats, bool]:
        """A better point, and whether it is a peak. The heights on the way are added to `trail`."""
        scale, limits, height = self._errors(start, free), self.bounds[free], trail[-1]

        def at(step: Floats) -> Floats:
            point = start.copy()
            point[free] = np.clip(start[free] + step * scale, limits[:, 0], limits[:, 1])
            return point

        def loss(step: Floats) -> float:
            return height - self(at(step))

        def watch(intermediate_result: Any) -> None:
            trail.append(height - float(intermediate_result.fun))
            if _hopeless(trail, rival):
                raise StopIteration

        room = (limits - start[free, None]) / scale[:, None]
        settings: Any = {"method": "L-BFGS-B", "bounds": room, "callback": watch, "options": _CLIMB}
        found = minimize(loss, np.zeros(len(free)), **settings)
        trail[-1] = height - float(found.fun)
        return at(found.x), bool(found.success)

    def covariance(self, estimate: Estimate) -> Floats:
        """The inverse of the observed information, widened to the sandwich estimate's variances."""
        point, free = estimate.point, list(estimate.free)
        steps = 0.5 * self._errors(point, free)
        # The curvature is measured just inside a bound that cannot be crossed.
        if IDLE in free:
            point = point.copy()
            point[IDLE] = max(point[IDLE], 2 * steps[free.index(IDLE)])
        moves = np.zeros((len(free), len(point)))
        moves[np.arange(len(free)), free] = steps
        here = self(point)

        def drop(move: Floats) -> float:
            return 2 * here - self(point + move) - self(point - move)

        curvature = np.diag([drop(move) for move in moves])
        for one, other in zip(*np.triu_indices(len(free), 1), strict=True):
            both = drop(moves[one] + moves[other]) - curvature[one, one] - curvature[other, other]
            curvature[one, other] = curvature[other, one] = both / 2
        # Nothing is less sure than its bounds allow, however flat the likelihood.
        sizes, axes = np.linalg.eigh(curvature)
        loose = np.diag((4 * steps / np.ptp(self.bounds[free], axis=1)) ** 2)
        plain = np.linalg.inv((axes * np.abs(sizes)) @ axes.T + loose)
        robust = ((plain @ self._scores(point, free, steps)) ** 2).sum(axis=1)
        widened = steps * np.sqrt(np.clip(robust / np.diag(plain), 1.0, 25.0))
        whole = np.zeros((len(point), len(point)))
        whole[np.ix_(free, free)] = plain * np.outer(widened, widened)
        return whole


def _hopeless(trail: list[float], rival: float) -> bool:
    return len(trail) > 4 and rival - trail[-1] > 20 + 5 * (trail[-1] - trail[-4])
