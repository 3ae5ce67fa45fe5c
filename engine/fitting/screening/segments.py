"""Arrays that hold several series one after another, told apart by a label per entry."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from engine.numerics.arrays import Floats

Indices: TypeAlias = NDArray[np.intp]
Flags: TypeAlias = NDArray[np.bool_]


def follows(values: NDArray[np.generic]) -> Flags:
    """True where a value equals the one before it."""
    same = np.zeros(len(values), dtype=bool)
    same[1:] = values[1:] == values[:-1]
    return same


def run_starts(labels: Indices) -> Flags:
    """True at the first of each run of equal labels."""
    return ~follows(labels)


def run_bounds(labels: Indices) -> tuple[Indices, Indices]:
    """Per entry, where its run begins, and where the next does."""
    starts = run_starts(labels)
    edges, run = np.append(np.flatnonzero(starts), len(labels)), np.cumsum(starts) - 1
    return edges[run], edges[run + 1]


def shifted(labels: Indices, values: Floats, by: int) -> Floats:
    """The value `by` entries earlier (later if negative) in the same run, or NaN."""
    source = np.arange(len(values)) - by
    inside = np.clip(source, 0, max(len(values) - 1, 0))
    return np.where((source == inside) & (labels[inside] == labels), values[inside], np.nan)


def robust_sd(values: Floats) -> float:
    """The standard deviation of the bulk, which a few wild values do not sway."""
    if not len(values):
        return 0.0
    away = np.abs(values - np.median(values))
    # A coarse gauge mostly repeats itself, which the median alone would take for no noise.
    return float(max(1.4826 * np.median(away), np.quantile(away, 0.8) / 1.2816))
