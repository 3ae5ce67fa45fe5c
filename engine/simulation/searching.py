"""The one search for a simple rule's best settings, whichever simulator costs the candidates.

Candidates are compared on common random numbers: first all over their range on short runs, then
ever closer to the best on longer ones. A parabola through each round's costs smooths their noise.
"""

from collections.abc import Callable, Sequence
from itertools import product

import numpy as np

from engine.numerics.arrays import Floats
from engine.results.profiles import SearchScan

# The cost of each candidate, on the random numbers of a round. Later rounds have longer runs.
TrialCosts = Callable[[Sequence[Floats], int], Floats]

ROUNDS = 4
_MOST_ROUNDS = 8


def best_levels(costs: TrialCosts, units: int, step: float = 0.0) -> tuple[Floats, SearchScan]:
    """The shares of a life at which to call and to join; multiples of `step`, if that is given."""
    single = units == 1

    def levels(point: Floats) -> Floats:
        """A point is the share that calls, and the part of it from which a unit joins."""
        return np.array([point[0], point[0] if single else point[0] * point[1]])

    def costs_at(points: Sequence[Floats], round_: int) -> Floats:
        return costs([_snapped(levels(point), step) for point in points], round_)

    shares = np.linspace(0.0, 1.0, 17 if single else 9)
    pairs = [
        (call, join)
        for call in range(1, len(shares))
        for join in ([call] if single else range(call, -1, -2))
    ]
    size = 1 if single else 2
    points = [np.array([shares[call], join / call])[:size] for call, join in pairs]
    scanned, table = costs_at(points, 0), np.full((len(shares),) * 2, np.nan)
    for (call, join), cost in zip(pairs, scanned, strict=True):
        # Every other join level is tried, and stands for the one below it too.
        table[call, max(join - (not single), 0) : join + 1] = cost if np.isfinite(cost) else np.nan
    reach, ends = np.array([0.09, 0.25]), np.array([[0.005, 0.0], [1.0, 1.0]])
    best = levels(_refine(costs_at, points[np.argmin(scanned)], reach[:size], ends[:, :size]))
    if step:
        near = [own for own in _neighbours(best, step) if own[1] <= own[0] <= 1 + 1e-9]
        best = near[np.argmin(costs(near, ROUNDS - 1))]
    return best, SearchScan(None, shares, table, np.array([len(shares) - 1]))


def best_time(
    costs: TrialCosts, shortest: float, longest: float, step: float = 0.0
) -> tuple[Floats, SearchScan]:
    """The time between overhauls, which is `longest` if no shorter one pays."""

    def costs_at(logarithms: Sequence[Floats], round_: int) -> Floats:
        return costs([_snapped(np.exp(point), step) for point in logarithms], round_)

    ends = np.log([[shortest], [longest]])
    points = np.linspace(ends[0], ends[1], 20)
    scanned = costs_at(list(points), 0)
    best = _refine(costs_at, points[np.argmin(scanned)], points[1] - points[0], ends)
    finalists = [np.array([longest])]
    if best[0] <= points[-2, 0]:
        finalists += _neighbours(np.exp(best), step) if step else [np.exp(best)]
    scan = SearchScan(block_curve=np.stack([np.exp(points[:, 0]), scanned]))
    return finalists[np.argmin(costs(finalists, ROUNDS - 1))], scan


def _snapped(settings: Floats, step: float) -> Floats:
    """The nearest multiples of `step`, of which the first is never 0."""
    least = np.arange(len(settings)) == 0
    return np.maximum(np.rint(settings / step), least) * step if step else settings


def _neighbours(settings: Floats, step: float) -> list[Floats]:
    """The multiples of `step` to either side."""
    moves = product((-step / 2, step / 2), repeat=len(settings))
    return list(np.unique([_snapped(settings + move, step) for move in moves], axis=0))


def _refine(costs: TrialCosts, best: Floats, reach: Floats, ends: Floats) -> Floats:
    """Close in on the least cost from `best`, keeping each coordinate within its `ends`."""
    steps = np.linspace(-1, 1, 5 if len(best) == 1 else 3)
    offsets, rounds = np.array(list(product(steps, repeat=len(best)))), [*range(1, ROUNDS)]
    for tried, round_ in enumerate(rounds, start=1):
        points = np.clip(best, ends[0] + reach, ends[1] - reach) + offsets * reach
        found = costs(list(points), round_)
        move = _lowest(offsets, found)
        best = points.mean(axis=0) + move * reach
        reach = reach * np.where(np.abs(move) > 0.9, 0.85, 0.6)
        # Where wear is steady, the best setting lies at the edge of a cliff.
        if tried == len(rounds) < _MOST_ROUNDS and not _is_smooth(found):
            rounds.append(1)
            reach = 0.7 * reach
    return best


def _is_smooth(costs: Floats) -> bool:
    return bool(np.isfinite(costs).all() and np.ptp(costs) <= 0.1 * abs(costs.min()))


def _lowest(offsets: Floats, costs: Floats) -> Floats:
    """Where a parabola through the costs is lowest; the best trial if the costs are no parabola."""

    def terms(points: Floats) -> Floats:
        pairs = [(a, b) for a in range(points.shape[1]) for b in range(a + 1)]
        squares = [points[:, a] * points[:, b] for a, b in pairs]
        return np.column_stack([np.ones(len(points)), points, *squares])

    if not _is_smooth(costs):
        return np.asarray(offsets[np.argmin(costs)])
    fit = np.linalg.lstsq(terms(offsets), costs)[0]
    fine = np.array(list(product(np.linspace(-1, 1, 21), repeat=offsets.shape[1])))
    return np.asarray(fine[np.argmin(terms(fine) @ fit)])
