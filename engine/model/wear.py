"""Wear as a gamma process: its parameters, its readings, and its jumps on a grid of levels.

What wears is *damage*, from 0 when new to `Wear.span` at failure. A *share* is damage divided by
the span. A *reading* is what the user sees: it may start anywhere, fall, or speed up.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from engine.model.curves import curve_at, scaled
from engine.numerics.arrays import Floats
from engine.numerics.passage import level_with_spread, passage_moments
from engine.scenario import Curve, LoadedGroup, UnitGroup


@dataclass(frozen=True)
class Wear:
    """A unit's gamma process, however it was described. Rates are damage per time unit."""

    span: float
    idle: float
    full: float
    # Over one time unit at full load.
    sd: float
    exponent: float
    # Load makes the steps of wear more frequent, and not larger.
    clocked: bool
    sudden_rate: float
    # In place of `exponent`, if there is one. It is scaled to 1 at full load.
    curve: Curve | None = None

    @property
    def shape(self) -> float:
        """The gamma shape per time unit at full load."""
        return (self.full / self.sd) ** 2


@lru_cache(maxsize=1024)
def wear_of(unit: UnitGroup) -> Wear:
    """The process that has the unit's wear rates, or its life."""
    span = abs(unit.failure_level - unit.new_level)
    idle, share, exponent, clocked, sudden, load = 0.0, 0.0, 1.0, False, 0.0, 1.0
    curve = scaled(unit.wear_curve) if isinstance(unit, LoadedGroup) else None
    if isinstance(unit, LoadedGroup):
        idle, share, exponent = unit.wear_idle, unit.wear_idle_share, unit.load_exponent
        clocked, sudden = unit.load_changes == "shape", unit.sudden_failure_rate
        load = unit.life_load
    if unit.mean_life is None or unit.life_sd is None:
        assert unit.wear_full is not None and unit.wear_sd is not None
        full, sd = unit.wear_full, unit.wear_sd
    else:
        level = level_with_spread(unit.life_sd / unit.mean_life)
        shape, scale = passage_moments(level)[0] / unit.mean_life, span / level
        strain = load**exponent
        full = (shape * scale - idle * (1 - strain)) / (share + (1 - share) * strain)
        if curve:
            full = shape * scale / float(curve_at(curve, load))
        sd = math.sqrt(scale * full) if clocked else full / math.sqrt(shape)
    return Wear(span, idle + share * full, full, sd, exponent, clocked, sudden, curve)


def mean_rate(load: float, idle: float, full: float, exponent: float) -> float:
    """Mean wear per time unit, with no curve. Kernels compile this and `gamma_shape`."""
    return float(idle + (full - idle) * load**exponent)


def gamma_shape(rate: float, full: float, full_shape: float, clocked: bool) -> float:
    """The shape per time unit at a mean `rate`; the scale is the rate divided by it."""
    return full_shape * rate / full if clocked else full_shape


def wear_rate(unit: UnitGroup, load: ArrayLike = 1.0) -> Floats:
    """Mean wear per time unit at each load. An inspected unit is always at full load."""
    wear = wear_of(unit)
    loads = load if isinstance(unit, LoadedGroup) else np.ones_like(load, dtype=np.float64)
    if wear.curve:
        return np.where(np.asarray(loads) > 0, wear.full * curve_at(wear.curve, loads), wear.idle)
    rates = np.vectorize(mean_rate, otypes=[np.float64])
    return np.asarray(rates(loads, wear.idle, wear.full, wear.exponent))


def gamma_increment(unit: UnitGroup, load: ArrayLike, duration: float) -> tuple[Floats, Floats]:
    """Shape and scale of the damage over `duration` at each load. The scale is 0 for no wear."""
    wear, rate = wear_of(unit), wear_rate(unit, load)
    shapes = np.vectorize(gamma_shape, otypes=[np.float64])
    shape = shapes(rate, wear.full, wear.shape, wear.clocked)
    return duration * shape, np.asarray(rate / np.where(shape > 0, shape, 1.0))


def sudden_chance(unit: UnitGroup, load: ArrayLike, duration: float) -> Floats:
    """The chance of a failure that no reading foretells. A unit that is off has none."""
    return np.where(np.asarray(load) > 0, -math.expm1(-wear_of(unit).sudden_rate * duration), 0.0)


def failure_chance(unit: UnitGroup, share: ArrayLike, load: ArrayLike, duration: float) -> Floats:
    """The chance that a working unit fails within `duration` at a steady load, in any way."""
    from scipy.special import gammaincc

    shape, scale = gamma_increment(unit, load, duration)
    wears = shape * scale > 0
    left = np.maximum(1 - np.asarray(share), 0.0) * wear_of(unit).span
    worn = wears * gammaincc(np.where(wears, shape, 1.0), left / np.where(wears, scale, 1.0))
    return np.asarray(worn + (1 - worn) * sudden_chance(unit, load, duration))


def share_of(unit: UnitGroup, reading: ArrayLike) -> Floats:
    """The share of its life's damage that each reading stands for, from 0 to 1."""
    way = (np.asarray(reading, np.float64) - unit.new_level) / (unit.failure_level - unit.new_level)
    way, growth = np.clip(way, 0.0, 1.0), unit.acceleration - 1
    return np.asarray(np.log1p(growth * way) / np.log1p(growth) if growth else way) + 0.0


def reading_at(unit: UnitGroup, share: ArrayLike) -> Floats:
    """The reading at each share of damage: the reverse of `share_of`."""
    way, growth = np.asarray(share, np.float64), unit.acceleration - 1
    if growth:
        way = np.where(way == 1, 1.0, np.expm1(way * math.log1p(growth)) / growth)
    return np.asarray(unit.new_level * (1 - way) + unit.failure_level * way)


def jump_tails(unit: UnitGroup, loads: Floats, period: float, levels: int, rounding: str) -> Floats:
    """P(jump ≥ i) over `period`, for i = 0 … `levels`, in a row per load; sudden failures aside.

    Tails are computed directly, never as 1 − F, so that tiny chances keep their digits.
    """
    from scipy.special import gammaincc

    shapes, scales = gamma_increment(unit, loads, period)
    tails = np.zeros((len(loads), levels + 1))
    tails[:, 0] = 1.0
    wears = (shapes > 0) & (scales > 0)
    shape = shapes[wears, None]
    step = wear_of(unit).span / levels / scales[wears, None]
    if rounding == "nearest":
        tails[wears, 1:] = gammaincc(shape, (np.arange(levels) + 0.5) * step)
    else:
        tails[wears, 1:] = mean_survival(shape, np.arange(levels + 1) * step) / step
    return np.minimum.accumulate(np.clip(tails, 0.0, 1.0), axis=1)


def mean_survival(shape: Floats, edges: Floats) -> Floats:
    """The integral of a standard gamma variable's survival function between successive edges."""
    from scipy.special import gammainc, gammaincc

    beyond = edges * gammaincc(shape, edges)
    above = gammaincc(shape + 1, edges)
    below, small = 1 - above, above > 0.5
    below[small] = gammainc(*(own[small] for own in np.broadcast_arrays(shape + 1, edges)))
    # E[min(X, x)] is the small number below the mean, and E[(X − x)⁺] above it.
    capped, excess = shape * below + beyond, shape * above - beyond
    use_capped = capped[:, 1:] < excess[:, :-1]
    return np.where(use_capped, np.diff(capped, axis=1), -np.diff(excess, axis=1))


def nearest_level(wear: ArrayLike, failure_level: ArrayLike, levels: int) -> np.ndarray:
    """The nearest grid level to each amount of damage, but failed only at `failure_level`."""
    share = np.asarray(wear, dtype=np.float64) / np.asarray(failure_level)
    nearest = np.minimum(np.floor(share * levels + 0.5), levels - 1)
    return np.where(share >= 1, levels, nearest).astype(np.int64)


def level_of(unit: UnitGroup, reading: ArrayLike, levels: int) -> NDArray[np.int64]:
    """The grid level of each reading: the nearest, and failed only at the failure level."""
    return nearest_level(share_of(unit, reading), 1.0, levels)


def life_moments(unit: UnitGroup, load: float = 1.0) -> tuple[float, float]:
    """Mean and standard deviation of the time to wear out at a steady load; infinite if never."""
    shape, scale = (float(value) for value in gamma_increment(unit, load, 1.0))
    if shape * scale == 0:
        return math.inf, math.inf
    mean, deviation = passage_moments(wear_of(unit).span / scale)
    return mean / shape, deviation / shape


def expected_life(unit: UnitGroup, load: float = 1.0) -> float:
    return life_moments(unit, load)[0]
