"""The wear process on a grid of cells.

A unit is exactly new, in one of the cells between 0 and its failure level, or failed. A function
of wear is kept as two numbers per cell, its mean and its slope, so that row 2c of a table is the
mean over cell c and row 2c + 1 the slope (a Galerkin method with straight pieces). Keeping the
slope removes the false spreading of wear that plain cells cause. The error then falls with about
the fourth power of the cell width, and slow or erratic wear needs no special grid.

Wear is measured here as a share of the damage at failure, and time in steps, called periods.

A unit on its own gets a *partner*: a second unit with one cell, which never wears and is renewed
with it for nothing. The solver for two units then serves one as well.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammainc, gammaincc

from engine.inspected.damage import increment
from engine.numerics.arrays import Floats
from engine.numerics.task import Task
from engine.scenario import InspectedScenario
from engine.scenario.inspection import Rounds

ROOT3 = float(np.sqrt(3.0))
# Narrower cells keep no slope, since it would be lost to rounding.
NARROW = 2e-4
# Below this shape most steps are next to nothing, and only the departure from that is computed.
RARE_JUMPS = 0.01
NEGLIGIBLE = 1e-24


@dataclass(frozen=True)
class CellModel:
    """Both units on their grids. Tables are indexed by interval − 1 first."""

    edges: tuple[Floats, Floats]
    # Per unit: [interval, from, to].
    moves: tuple[Floats, Floats]
    # [interval, cell of unit 2]: one past the last column of `moves` that is not zero.
    reach: NDArray[np.int64]
    # [interval, unit 1, unit 2]: expected downtime until the next inspection.
    downtime: Floats

    @property
    def shape(self) -> tuple[int, int]:
        """States per unit: new, the cells, failed."""
        return len(self.edges[0]) + 1, len(self.edges[1]) + 1

    @property
    def tables(self) -> tuple[Floats, Floats, NDArray[np.int64], Floats]:
        return *self.moves, self.reach, self.downtime


def build_model(
    scenario: InspectedScenario, edges: tuple[Floats, Floats], rounds: Rounds, task: Task
) -> CellModel:
    """The tables for intervals of 1 to `rounds.most` periods."""
    longest = rounds.most
    instants, weights = _instants(scenario.inspection.downtime, len(edges[0]))
    processes = [increment(unit, rounds.step) for unit in scenario.each_unit]
    first = second = _unit_tables(edges[0], *processes[0], longest, instants, task)
    if len(processes) == 1:
        second = _partner_tables(longest, len(instants))
    elif processes[0] != processes[1] or not np.array_equal(*edges):
        second = _unit_tables(edges[1], *processes[1], longest, instants, task)
    (moves_1, failing_1), (moves_2, failing_2) = first, second
    downtime = np.zeros((longest, len(failing_1), len(failing_2)))
    for period in range(longest):
        task.check()
        down_1 = moves_1[period - 1] @ failing_1 if period else failing_1
        down_2 = moves_2[period - 1] @ failing_2 if period else failing_2
        downtime[period] = downtime[period - 1] - (down_1 * weights) @ down_2.T
        downtime[period, :, ::2] += (down_1 @ weights)[:, None]
        downtime[period, ::2, :] += down_2 @ weights
    used = (moves_2[:, ::2] != 0) | (moves_2[:, 1::2] != 0)
    reach = used.shape[2] - np.argmax(used[:, :, ::-1], axis=2)
    return CellModel(edges, (moves_1, moves_2), reach.astype(np.int64), downtime)


def _instants(method: str, cells: int) -> tuple[Floats, Floats]:
    """Instants within a period, and weights, at which to ask whether the system is down."""
    if method == "upper-bound":
        return np.ones(1), np.ones(1)
    # The panels follow the grid, so that comparing two grids also shows this rule's error.
    even = np.linspace(0.0, 1.0, cells // 5 + 1)
    ends = np.concatenate([[0.0], even[1] / 3.0 ** np.arange(5, 0, -1), even[1:]])
    nodes, weights = np.polynomial.legendre.leggauss(4)
    widths = np.diff(ends)[:, None]
    return (ends[:-1, None] + widths * (nodes + 1) / 2).ravel(), (widths * weights / 2).ravel()


def _partner_tables(longest: int, instants: int) -> tuple[Floats, Floats]:
    """As `_unit_tables`, for a unit that stays in its one cell."""
    new, cell, failed = 0, 2, 4
    moves, failing = np.zeros((longest, 6, 6)), np.zeros((6, instants))
    moves[:, new, cell] = moves[:, cell, cell] = moves[:, failed, failed] = failing[failed] = 1.0
    return moves, failing


def _unit_tables(
    edges: Floats, shape: float, scale: float, longest: int, instants: Floats, task: Task
) -> tuple[Floats, Floats]:
    """One unit's moves, and its chance of being failed at each instant of the coming period."""
    gaps = edges[None, :] - edges[:, None]
    # An even grid has few distinct gaps, and the gamma functions are the dear part.
    _, first, inverse = np.unique(gaps.round(14), return_index=True, return_inverse=True)
    moves = np.zeros((longest, 2 * len(edges) + 2, 2 * len(edges) + 2))
    for periods in range(1, longest + 1):
        task.check()
        below, above = _integrals(gaps.ravel()[first], periods * shape, scale)
        spread = inverse.reshape(gaps.shape)
        moves[periods - 1] = _moves(edges, below[:, spread], above[:, spread], periods * shape)
    below, above = _integrals((1 - edges)[:, None] / instants, shape, scale)
    stretch = instants ** np.arange(4)[:, None, None]
    return moves, _failing(edges, below * stretch, above * stretch, shape)


def _integrals(gaps: Floats, shape: float, scale: float) -> tuple[Floats, Floats]:
    """The gamma density integrated one to four times, from below and from above.

    The two differ by a polynomial that drops out of every move, so the smaller can be used and
    tiny chances keep their digits.
    """
    moments = np.cumprod([1.0, *((shape + order) * scale for order in range(3))])
    points = np.maximum(gaps, 0.0) / scale
    sides = []
    for sign, share in ((1, gammainc), (-1, gammaincc)):
        m0, m1, m2, m3 = (sign * moments[k] * share(shape + k, points) for k in range(4))
        if sign > 0 and shape < RARE_JUMPS:
            m0 = np.where(gaps > 0, -gammaincc(shape, points), 0.0)
        second = (gaps * (gaps * m0 - 2 * m1) + m2) / 2
        third = (gaps * (gaps * (gaps * m0 - 3 * m1) + 3 * m2) - m3) / 6
        sides.append(np.stack([m0, gaps * m0 - m1, second, third]))
    return sides[0], sides[1]


def _over_source(edges: Floats, integrals: Floats) -> Floats:
    """Mean and slope over each source state of `integrals[0]`, given at [edge, anything]."""
    value, once, twice = integrals[:3]
    widths = np.diff(edges)[:, None]
    rows = np.zeros((2 * len(edges) + 2, value.shape[1]))
    rows[0] = value[0]
    rows[2:-2:2] = (once[:-1] - once[1:]) / widths
    slopes = ROOT3 * (2 * (twice[:-1] - twice[1:]) / widths - once[:-1] - once[1:]) / widths
    rows[3:-2:2] = np.where(widths < NARROW, 0.0, slopes)
    return rows


def _from_above(near: Floats, far: Floats) -> NDArray[np.bool_]:
    """Per source state, whether the integrals from above are the smaller over its range."""
    cells = np.abs(near[1:]) < np.abs(far[:-1])
    new = np.abs(near[:1]) < np.abs(far[:1])
    return np.repeat(np.concatenate([new, cells, np.zeros_like(new)]), 2, axis=0)


def _failing(edges: Floats, below: Floats, above: Floats, shape: float) -> Floats:
    """The chance of passing the failure level, from integrals at [edge, anything]."""
    complement = -_over_source(edges, below)
    complement[slice(-2, -1) if shape < RARE_JUMPS else slice(0, None, 2)] += 1.0
    chances = np.where(_from_above(above[2], below[2]), -_over_source(edges, above), complement)
    return np.where(np.abs(chances) < NEGLIGIBLE, 0.0, chances)


def _moves(edges: Floats, below: Floats, above: Floats, shape: float) -> Floats:
    """The table [from, to] of one interval, from integrals at [source edge, target edge]."""
    widths, size = np.diff(edges), 2 * len(edges) + 2
    means, slopes = [], []
    for integrals in (below, above):
        once, twice = _over_source(edges, integrals), _over_source(edges, integrals[1:])
        means.append(np.diff(once, axis=1))
        slopes.append(ROOT3 * (once[:, 1:] + once[:, :-1] - 2 * np.diff(twice, axis=1) / widths))
    if shape < RARE_JUMPS:
        cells = np.arange(len(widths))
        means[0][2 * cells + 2, cells] += 1.0
        slopes[0][2 * cells + 3, cells] += widths >= NARROW
        means[0][0, 0] += 1.0
        slopes[0][0, 0] -= ROOT3
    from_above = _from_above(above[3, :, :-1], below[3, :, 1:])
    moves = np.zeros((size, size))
    moves[:, 2:-2:2] = np.where(from_above, means[1], means[0])
    moves[:, 3:-2:2] = np.where(from_above, slopes[1], slopes[0]) * (widths >= NARROW)
    moves[:, -2] = _failing(edges, below[:, :, -1:], above[:, :, -1:], shape)[:, 0]
    rows = np.arange(size)
    moves[(rows[:, None] // 2 > rows // 2) | (np.abs(moves) < NEGLIGIBLE)] = 0.0
    # Over a long life even a rounding error in the total chance would add up.
    total = moves[:, ::2].sum(axis=1)
    moves[rows[2:], rows[2:] // 2 * 2] += (rows[2:] % 2 == 0) - total[2:]
    return moves
