"""Tabulates each unit's supply curve: the load that is best for it at each price of output.

A *cell* is a table of worth, a group and a wear level. A *column* is a price. Costs need not be
convex in the load, or even rise with it, so the curve is that of their lower convex hull.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.fleet.fleet_effort import PRICES
from engine.numerics.arrays import Floats
from engine.numerics.compiling import array_kernel


class Offers(NamedTuple):
    # [cell, row]: the worth expected a period later, and the period's running cost.
    outlook: Floats
    # [cell, column]: the row offered, from the least to all; then at the shortage and bonus prices;
    # and at those two again for a unit that must run.
    rows: NDArray[np.uint16]
    # Per cell, where it matters which units are on: the price, and the first column, at which
    # running beats being off. The offers up to `PRICES` are then those of a unit that runs.
    start_price: Floats
    start_column: NDArray[np.uint16]


def make_offers(outlook: Floats, output: Floats, switching: bool, prices: Floats) -> Offers:
    """`outlook` is [slot, table, group, level, row], and `output` [group, row of the ladder].

    `prices` has, per slot, those of a shortage and of a surplus.
    """
    cells = outlook.reshape(-1, outlook.shape[-1])
    asking, start = np.empty((len(cells), output.shape[1] - 1)), np.empty(len(cells))
    _asking_prices(cells, output, outlook.shape[-2], int(switching), asking, start)
    sample = np.sort(asking.ravel()[:: 2 * (asking.size // 16_000) + 1])
    if switching:
        starts = start[:: 2 * (len(start) // 4_000) + 1]
        sample = np.unique(np.concatenate([sample, starts]))
    sample = sample[np.isfinite(sample)]
    ladder = sample[np.linspace(0, len(sample) - 1, PRICES - 2).astype(np.int64)]
    ladder = np.concatenate([[-np.inf], ladder, [np.inf]])
    rows = np.empty((len(cells), PRICES + 4), dtype=np.uint16)
    _count_steps(asking, start, ladder, prices, int(switching), rows)
    columns = np.searchsorted(ladder[:-1], start, side="right") if switching else np.zeros(1)
    return Offers(cells, rows, start, columns.astype(np.uint16))


@array_kernel
def _asking_prices(
    outlook: Floats, output: Floats, levels: int, first: int, asking: Floats, start: Floats
) -> None:
    """The price per output above which each next row pays: slopes of the lower convex hull."""
    corners = np.empty(output.shape[1], dtype=np.int64)
    for cell in range(len(asking)):
        cost, gives = outlook[cell], output[cell // levels % len(output)]
        start[cell] = np.inf if first else -np.inf
        if cell % levels == levels - 1:
            asking[cell] = np.inf
            continue
        # The rows below a unit's least load are all that load.
        least = first
        while least < len(gives) - 1 and gives[least + 1] == gives[least]:
            least += 1
        asking[cell, :least] = -np.inf
        top, corners[0] = 0, least
        for row in range(least + 1, len(gives)):
            while top > 0:
                a, b = corners[top - 1], corners[top]
                rise, next_rise = cost[b] - cost[a], cost[row] - cost[b]
                if rise * (gives[row] - gives[b]) < next_rise * (gives[b] - gives[a]):
                    break
                top -= 1
            top += 1
            corners[top] = row
        for corner in range(top):
            a, b = corners[corner], corners[corner + 1]
            slope = (cost[b] - cost[a]) / (gives[b] - gives[a])
            for row in range(a, b):
                # Where more load costs less it is always taken, as a surplus can be let go.
                asking[cell, row] = -np.inf if first and slope < 0 else slope
        for corner in range(top + 1 if first else 0):
            row = corners[corner]
            start[cell] = min(start[cell], (cost[row] - cost[0]) / gives[row])


@array_kernel
def _count_steps(
    asking: Floats,
    start: Floats,
    ladder: Floats,
    prices: Floats,
    first: int,
    rows: NDArray[np.uint16],
) -> None:
    top, per_slot = asking.shape[1], len(asking) // len(prices)
    for cell in range(len(asking)):
        asks, row = asking[cell], 0
        while first and row < top and asks[row] == -np.inf:
            row += 1
        for column in range(PRICES):
            while row < top and asks[row] < ladder[column]:
                row += 1
            rows[cell, column] = row
        for column in range(2):
            price, row = prices[cell // per_slot, column], 0
            while row < top and asks[row] < price:
                row += 1
            rows[cell, PRICES + column] = row if start[cell] < price else 0
            rows[cell, PRICES + 2 + column] = row
