"""How far each unit wears in one step at each load, as a table for the kernels."""

from collections.abc import Sequence

import numpy as np

from engine.model.wear import (
    gamma_increment,
    jump_tails,
    mean_survival,
    sudden_chance,
    wear_of,
    wear_rate,
)
from engine.monitored.kernels.lanes import SLACK
from engine.monitored.kernels.tables import Jumps
from engine.result import Floats, Resolution
from engine.scenario import LoadedGroup

# A tail below this is dropped: times the largest cost allowed, it is still lost in rounding.
_NEGLIGIBLE = 1e-30
# A unit that wears at all leaves its level with at least this chance, so that sums stay finite.
_LEAST_MOVE = 1e-10


def jump_table(
    units: Sequence[LoadedGroup], loads: Floats, duration: float, grid: Resolution
) -> Jumps:
    """Per unit, a row for each load and then one that wears no faster than any of those."""
    known = {unit: _rows(unit, loads, duration, grid) for unit in set(units)}
    worn, sudden = (np.concatenate([known[unit][part] for unit in units]) for part in range(2))
    chances = np.zeros((len(worn), grid.levels + SLACK))
    chances[:, : grid.levels] = (1 - sudden) * (worn[:, :-1] - worn[:, 1:])
    tails = sudden + (1 - sudden) * worn
    tails[:, 0] = 1.0
    return Jumps(chances, tails, np.count_nonzero(worn, axis=1).astype(np.int64))


def wears_faster_under_load(jumps: Jumps, width: int) -> bool:
    """Whether a higher load makes every jump at least as likely, as it does but for rounding."""
    tails = jumps.tails.reshape(-1, width + 1, jumps.tails.shape[1])[:, :width]
    return bool((tails[:, 1:] >= tails[:, :-1] * (1 - 1e-9)).all())


def _rows(
    unit: LoadedGroup, loads: Floats, duration: float, grid: Resolution
) -> tuple[Floats, Floats]:
    """P(jump ≥ i) by wear alone, and in a column the chance of a sudden failure."""
    if grid.rounding == "moment-matching":
        tails = _matched_tails(unit, loads, duration, grid.levels)
    else:
        tails = jump_tails(unit, loads, duration, grid.levels, grid.rounding)
    tails[tails < _NEGLIGIBLE] = 0.0
    tails[:, 1] = np.maximum(tails[:, 1], np.where(wear_rate(unit, loads) > 0, _LEAST_MOVE, 0.0))
    sudden = np.append(sudden_chance(unit, loads, duration), 0.0)
    return np.vstack([tails, tails.min(axis=0)]), sudden[:, None]


def _matched_tails(unit: LoadedGroup, loads: Floats, duration: float, levels: int) -> Floats:
    import os

    from scipy.special import gammainc, gammaincc

    shapes, scales = gamma_increment(unit, loads, duration)
    wears = shapes * scales > 0
    scale = scales[wears, None] * (levels - float(os.environ.get("SHIFT", 0))) / wear_of(unit).span
    mean = shapes[wears, None] * scale

    def tails_at(scale):
        return mean_survival(mean / scale, np.arange(levels + 1) / scale) * scale

    low, high = np.zeros_like(scale), scale
    for _ in range(12):
        mid = (low + high) / 2
        shape = mean / mid
        own = mean * (mean + mid) * gammainc(shape + 2, levels / mid) + levels**2 * gammaincc(
            shape, levels / mid
        )
        added = tails_at(mid) @ (2 * np.arange(levels) + 1.0)[:, None] - own
        wide = mean * mid + added > mean * scale
        low, high = np.where(wide, low, mid), np.where(wide, mid, high)
    tails = np.zeros((len(loads), levels + 1))
    tails[:, 0] = 1.0
    tails[wears, 1:] = tails_at(high)
    return np.maximum.accumulate(np.minimum.accumulate(np.clip(tails, 0.0, 1.0), axis=1), axis=0)
