"""The one search for a simple rule's best settings, whichever simulator costs the candidates.

Candidates are compared on common random numbers. Very short runs scan the whole range, and only
the best few are run further. Then a quadratic response surface is fitted around the best, on ever
longer runs. Its reach is kept such that the cost at its edges rises well above the noise, but not
so far that the cost is no parabola.
"""

import math
from collections.abc import Callable, Sequence
from itertools import combinations, combinations_with_replacement, product
from typing import NamedTuple

import numpy as np

from engine.numerics.arrays import Floats
from engine.results.profiles import SearchScan

# The cost of each candidate on the random numbers of a round, with a second column for its standard
# error if that is known. Later rounds have longer runs.
TrialCosts = Callable[[Sequence[Floats], int], Floats]

ROUNDS = 4
_MOST_SURFACES = 8
# So many of a scan's best candidates are run again.
_SURVIVORS = 4
# The cost at a surface's edges should rise by so many standard errors. An error that is not
# known is taken as the first of these shares of the cost, and none as less than the second.
_RISE, _USUAL_ERROR, _LEAST_ERROR = 3.0, 0.003, 3e-5
# A surface is trusted over no greater rise than this share of the cost, unless the noise is more.
_MOST_RISE = 0.025


class Axis(NamedTuple):
    """A further setting: its range, where the search starts, and how far it first reaches."""

    low: float
    high: float
    start: float
    reach: float
    # The caller rounds it, so it is settled before the others are.
    is_rounded: bool = False


def best_levels(
    costs: TrialCosts, units: int, step: float = 0.0, more: Sequence[Axis] = ()
) -> tuple[Floats, SearchScan]:
    """The shares of a life at which to call and to join, and then the settings along `more` axes.

    With a `step`, the shares are multiples of it.
    """
    single = units == 1
    # A point has the share that calls, and then the part of it from which a unit joins.
    axes = [Axis(0.005, 1.0, 0.0, 0.09), *[Axis(0.0, 1.0, 0.0, 0.25)] * (not single), *more]

    def settings(point: Floats) -> Floats:
        return np.array([point[0], point[0] * (1.0 if single else point[1]), *point[2 - single :]])

    def costs_at(points: Sequence[Floats], round_: int) -> Floats:
        return costs([_snapped(settings(point), step) for point in points], round_)

    shares = np.linspace(0.0, 1.0, 17 if single else 9)
    pairs = [
        (call, join)
        for call in range(1, len(shares))
        for join in ([call] if single else range(call, -1, -2))
    ]
    starts = [axis.start for axis in more]
    points = [np.r_[[shares[call], join / call][: 2 - single], starts] for call, join in pairs]
    best, scanned = _scan(costs_at, points)
    table = np.full((len(shares),) * 2, np.nan)
    for (call, join), cost in zip(pairs, scanned, strict=True):
        # Every other join level is tried, and stands for the one below it too.
        table[call, max(join - (not single), 0) : join + 1] = cost if np.isfinite(cost) else np.nan
    # Each further setting moves the best call level, which is therefore scanned again.
    for place in [*range(2 - single, len(axes)), 0] if more else []:
        best = _scan_along(costs_at, best, place, axes[place])
    best = settings(_refine(costs_at, best, axes))
    if step:
        near = [own for own in _neighbours(best, step) if own[1] <= own[0] <= 1 + 1e-9]
        best = near[np.argmin(_means(costs(near, ROUNDS - 1)))]
    return best, SearchScan(None, shares, table, np.array([len(shares) - 1]))


def best_time(
    costs: TrialCosts, shortest: float, longest: float, step: float = 0.0
) -> tuple[Floats, SearchScan]:
    """The time between overhauls, which is `longest` if no shorter one pays."""

    def costs_at(logarithms: Sequence[Floats], round_: int) -> Floats:
        return costs([_snapped(np.exp(point), step) for point in logarithms], round_)

    points, gap = np.linspace(math.log(shortest), math.log(longest), 16, retstep=True)
    best, scanned = _scan(costs_at, list(points[:, None]))
    best = _refine(costs_at, best, [Axis(points[0], points[-1], 0.0, float(gap))])
    finalists = [np.array([longest])]
    if best[0] <= points[-2]:
        finalists += _neighbours(np.exp(best), step) if step else [np.exp(best)]
    scan = SearchScan(block_curve=np.stack([np.exp(points), scanned]))
    if not step and scanned[-1] - scanned.min() > 0.25 * abs(scanned.min()):
        return finalists[-1], scan
    return finalists[np.argmin(_means(costs(finalists, ROUNDS - 1)))], scan


def best_along(costs: TrialCosts, axis: Axis) -> float:
    """The best value of one setting."""
    return float(_refine(costs, _scan_along(costs, np.array([axis.start]), 0, axis), [axis])[0])


def best_of(costs: TrialCosts, candidates: Sequence[Floats]) -> Floats:
    """A race: each round drops the dearer two thirds of the candidates."""
    for round_ in range(ROUNDS):
        order = np.argsort(_means(costs(candidates, round_)), kind="stable")
        candidates = [candidates[place] for place in order[: max(len(order) // 3, 2)]]
    return candidates[0]


def _means(found: Floats) -> Floats:
    return found if found.ndim == 1 else found[:, 0]


def _scan(costs: TrialCosts, points: Sequence[Floats]) -> tuple[Floats, Floats]:
    """The best of the points, and the rough cost of each."""
    scanned = _means(costs(points, 0))
    survivors = [points[place] for place in np.argsort(scanned, kind="stable")[:_SURVIVORS]]
    return survivors[np.argmin(_means(costs(survivors, 1)))], scanned


def _scan_along(costs: TrialCosts, best: Floats, place: int, axis: Axis) -> Floats:
    values = [best[place], *np.linspace(axis.low, axis.high, 8)[int(place == 0 < len(best) - 1) :]]
    return _scan(costs, [np.where(np.arange(len(best)) == place, at, best) for at in values])[0]


def _snapped(settings: Floats, step: float) -> Floats:
    """The nearest multiples of `step`, of which the first is never 0."""
    least = np.arange(len(settings)) == 0
    return np.maximum(np.rint(settings / step), least) * step if step else settings


def _neighbours(settings: Floats, step: float) -> list[Floats]:
    """The multiples of `step` to either side."""
    moves = product((-step / 2, step / 2), repeat=len(settings))
    return list(np.unique([_snapped(settings + move, step) for move in moves], axis=0))


def _refine(costs: TrialCosts, best: Floats, axes: Sequence[Axis]) -> Floats:
    """Close in on the least cost from `best`."""
    low, high, _, reach, rounded = np.array(axes, np.float64).T
    round_, repeated, best = 1, False, best.copy()
    for left in range(_MOST_SURFACES - 1, -1, -1):
        last = round_ == ROUNDS - 1
        free = np.flatnonzero(rounded * last == 0)
        reach = np.minimum(reach, (high - low) / 2)
        offsets, points = _design(len(free)), np.tile(best, (len(_design(len(free))), 1))
        centre = np.clip(best, low + reach, high - reach)[free]
        points[:, free] = centre + offsets * reach[free]
        found = costs(list(points), round_)
        means, cheapest = _means(found), np.argsort(_means(found), kind="stable")
        if not np.isfinite(size := abs(means[cheapest[0]])):
            return best
        known = found.ndim > 1
        error = (
            np.median(found[cheapest[: len(cheapest) // 2 + 1], 1])
            if known
            else _USUAL_ERROR * size
        )
        error = max(float(error), _LEAST_ERROR * size, 1e-300)
        aim = min(_RISE * error, max(_MOST_RISE * size, error))
        # Where wear is steady or a shortage dear, the best setting lies at the foot of a cliff.
        steep = not np.ptp(means) < max(4 * len(free) * aim + 3 * error, 0.05 * size)
        ends = np.minimum(means[1 : 2 * len(free) + 1], 1e300).reshape(2, -1)
        rises = np.abs(ends.mean(axis=0) - min(means[0], 1e300))
        move, gain = (offsets[cheapest[0]], math.inf) if steep else _lowest(offsets, means, error)
        best[free] = centre + move * reach[free]
        at_edge = (np.abs(move) > 0.9) & (low < best - 1e-9)[free] & (best + 1e-9 < high)[free]
        factor = np.clip(np.sqrt(aim / np.maximum(rises - error, 1e-300)), 0.4, 1.2)
        reach[free] *= np.where(at_edge | (rounded[free] > 0), np.maximum(factor, 0.8), factor)
        settled = (
            not steep and not (at_edge.any() and gain > error) and rises.max() < 4 * aim + error
        )
        if last and (settled or (repeated and not steep)):
            break
        repeated = last
        round_ += int(
            not last and (settled or left <= ROUNDS - round_ or (round_ > 1 and not steep))
        )
    return best


def _design(size: int) -> Floats:
    """Offsets that determine a quadratic: the centre, the ends of each axis, and some corners.

    The first axis has all its corners, as the call level is tied to every other setting.
    """
    axes = np.eye(size)
    pairs = [axes[one] + axes[other] for one, other in combinations(range(size), 2)]
    more = [axes[0] / 2] if size == 1 else pairs + [axes[0] - own for own in axes[1:]]
    return np.array([np.zeros(size), *axes, *-axes, *more, *(-own for own in more)])


def _lowest(offsets: Floats, costs: Floats, error: float) -> tuple[Floats, float]:
    """Where a quadratic through the costs is lowest, and by how much.

    A move is charged for its length, so that noise does not lead far from what was tried.
    """
    size = offsets.shape[1]

    def terms(points: Floats) -> Floats:
        pairs = combinations_with_replacement(range(size), 2)
        squares = [points[:, one] * points[:, other] for one, other in pairs]
        return np.column_stack([np.ones(len(points)), points, *squares])

    fit, move = np.linalg.lstsq(terms(offsets), costs)[0], np.zeros(size)
    steps = np.linspace(-1, 1, 41)
    for place in [*range(size)] * 4:
        line = np.where(np.arange(size) == place, steps[:, None], move)
        lengths = (line**2).sum(axis=1)
        heights = np.where(lengths <= 2, terms(line) @ fit + error / 8 * lengths, math.inf)
        move = line[np.argmin(heights)]
    return move, float(fit[0] - heights.min())
