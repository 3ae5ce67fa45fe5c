"""Wear as a gamma process, and its jumps on a grid of levels."""

import numpy as np
from numpy.typing import ArrayLike

from engine.result import Floats
from engine.scenario import LoadedGroup, UnitGroup


def wear_rate(unit: UnitGroup, load: ArrayLike = 1.0) -> Floats:
    """Mean wear per time unit at each load. An inspected unit is always at full load."""
    loads = np.asarray(load, dtype=np.float64)
    if not isinstance(unit, LoadedGroup):
        return np.full_like(loads, unit.wear_full)
    return np.asarray(
        unit.wear_idle + (unit.wear_full - unit.wear_idle) * loads**unit.load_exponent
    )


def gamma_increment(unit: UnitGroup, load: ArrayLike, duration: float) -> tuple[Floats, Floats]:
    """Shape and scale of the wear over `duration` at each load. Either is 0 for no wear."""
    rate = wear_rate(unit, load)
    if isinstance(unit, LoadedGroup) and unit.load_changes == "shape":
        scale = unit.wear_sd**2 / unit.wear_full
        return duration * rate / scale, np.full_like(rate, scale)
    shape = (unit.wear_full / unit.wear_sd) ** 2
    return np.full_like(rate, duration * shape), rate / shape


def jump_tails(unit: UnitGroup, loads: Floats, period: float, levels: int, rounding: str) -> Floats:
    """P(jump ≥ i) over one period, for i = 0 … `levels`, in a row per load.

    Tails are computed directly, never as 1 − F, so that tiny chances keep their digits.
    """
    from scipy.special import gammaincc

    shapes, scales = gamma_increment(unit, loads, period)
    tails = np.zeros((len(loads), levels + 1))
    tails[:, 0] = 1.0
    wears = (shapes > 0) & (scales > 0)
    shape = shapes[wears, None]
    step = unit.failure_level / levels / scales[wears, None]
    if rounding == "nearest":
        tails[wears, 1:] = gammaincc(shape, (np.arange(levels) + 0.5) * step)
    else:
        tails[wears, 1:] = _mean_survival(shape, np.arange(levels + 1) * step) / step
    return np.minimum.accumulate(np.clip(tails, 0.0, 1.0), axis=1)


def _mean_survival(shape: Floats, edges: Floats) -> Floats:
    """The integral of a standard gamma variable's survival function between successive edges."""
    from scipy.special import gammainc, gammaincc

    beyond = edges * gammaincc(shape, edges)
    # E[min(X, x)] is the small number below the mean, and E[(X − x)⁺] above it.
    capped = shape * gammainc(shape + 1, edges) + beyond
    excess = shape * gammaincc(shape + 1, edges) - beyond
    use_capped = capped[:, 1:] < excess[:, :-1]
    return np.where(use_capped, np.diff(capped, axis=1), -np.diff(excess, axis=1))


def nearest_level(wear: ArrayLike, failure_level: ArrayLike, levels: int) -> np.ndarray:
    """The grid level of each reading: the nearest, and failed only at the failure level."""
    share = np.asarray(wear, dtype=np.float64) / np.asarray(failure_level)
    nearest = np.minimum(np.floor(share * levels + 0.5), levels - 1)
    return np.where(share >= 1, levels, nearest).astype(np.int64)


def expected_life(unit: UnitGroup, load: float = 1.0) -> float:
    """Mean time from new to failure at a steady load; infinite if the unit does not wear."""
    from scipy.special import gammainc

    shape, scale = (float(value) for value in gamma_increment(unit, load, 1.0))
    if shape * scale == 0:
        return float("inf")
    # The life, in units of shape, has survival function P(s, level).
    level = unit.failure_level / scale
    if level > 30:
        return (level + 0.5) / shape
    clock = np.linspace(0.0, level + 10 * np.sqrt(level) + 10, 2001)
    survival = np.concatenate([[1.0], gammainc(clock[1:], level)])
    return float(np.trapezoid(survival, clock)) / shape
