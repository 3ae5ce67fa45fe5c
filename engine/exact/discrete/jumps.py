"""The transition probabilities of each unit's wear over one step, at each load."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from engine.exact.discrete.levels import CROWDED, level_shares
from engine.exact.kernels.lanes import SLACK, WIDTH
from engine.exact.kernels.tables import Jumps
from engine.model.wear import (
    gamma_increment,
    jump_tails,
    mean_survival,
    sudden_chance,
    wear_of,
    wear_rate,
)
from engine.numerics.arrays import Floats
from engine.numerics.task import Task
from engine.numerics.threads import map_threads
from engine.results.solution import Resolution
from engine.scenario import LoadedGroup

# A tail below this is dropped: times the largest cost allowed, it is still lost in rounding.
_NEGLIGIBLE = 1e-30
# A unit that wears at all leaves its level with at least this chance, so that sums stay finite.
_LEAST_MOVE = 1e-10
# So many chances take a few milliseconds, which is worth a thread.
_TAILS_AT_ONCE = 10_000


def jump_table(
    units: Sequence[LoadedGroup], loads: Floats, duration: float, grid: Resolution
) -> Jumps:
    """Per unit, rows for each load and then for wear that is no faster than at any of those."""
    known = {unit: _rows(unit, loads, duration, grid) for unit in set(units)}
    worn, sudden = (np.concatenate([known[unit][part] for unit in units]) for part in range(2))
    top, per_load = grid.levels, worn.shape[1]
    chances = np.zeros((len(worn), per_load, top + SLACK))
    chances[..., :top] = (1 - sudden) * (worn[..., :-1] - worn[..., 1:])
    tails = sudden + (1 - sudden) * worn
    tails[..., 0] = 1.0
    across = np.zeros((len(worn), top + 1, top + WIDTH) if per_load > 1 else (0, 0, 0))
    for level in range(top if per_load > 1 else 0):
        across[:, : top - level, level] = chances[:, level, : top - level]
        across[:, top - level, level] = tails[:, level, top - level]
    reach = np.count_nonzero(worn, axis=2).astype(np.int64).ravel()
    rows, shares = (len(reach), -1), np.append(level_shares(grid), np.zeros(SLACK))
    return Jumps(chances.reshape(rows), tails.reshape(rows), reach, per_load, across, shares)


def wears_faster_under_load(jumps: Jumps, width: int) -> bool:
    """Whether a higher load makes every jump at least as likely. With a curve it need not."""
    tails = jumps.tails.reshape(-1, width + 1, jumps.per_load * jumps.tails.shape[1])[:, :width]
    return bool((tails[:, 1:] >= tails[:, :-1] * (1 - 1e-9)).all())


def _rows(
    unit: LoadedGroup, loads: Floats, duration: float, grid: Resolution
) -> tuple[Floats, Floats]:
    """[load, level, i]: P(jump ≥ i) by wear alone; and the chance of a sudden failure."""
    if grid.rounding == CROWDED:
        tails = _uneven_tails(unit, loads, duration, level_shares(grid))
    else:
        tails = _even_tails(unit, loads, duration, grid)[:, None]
    tails[tails < _NEGLIGIBLE] = 0.0
    least = np.where(wear_rate(unit, loads) > 0, _LEAST_MOVE, 0.0)[:, None]
    tails[..., 1] = np.maximum(tails[..., 1], least)
    sudden = np.append(sudden_chance(unit, loads, duration), 0.0)
    return np.concatenate([tails, tails.min(axis=0)[None]]), sudden[:, None, None]


def _even_tails(unit: LoadedGroup, loads: Floats, duration: float, grid: Resolution) -> Floats:
    parts = np.array_split(loads, min(len(loads), 1 + len(loads) * grid.levels // _TAILS_AT_ONCE))
    tails = partial(jump_tails, unit, period=duration, levels=grid.levels, rounding=grid.rounding)
    return np.concatenate(map_threads(tails, parts, Task()))


def _uneven_tails(unit: LoadedGroup, loads: Floats, duration: float, shares: Floats) -> Floats:
    """Wear that ends between two levels is split between them so as to keep its mean."""
    shapes, scales = gamma_increment(unit, loads, duration)
    wears, size = shapes * scales > 0, len(shares)
    tails = np.zeros((len(loads), size, size))
    tails[..., 0] = 1.0
    for level in range(size - 1):
        edges = (shares[level:] - shares[level]) * wear_of(unit).span / scales[wears, None]
        tails[wears, level, 1 : size - level] = mean_survival(shapes[wears, None], edges) / np.diff(
            edges
        )
    return np.minimum.accumulate(np.clip(tails, 0.0, 1.0), axis=2)
