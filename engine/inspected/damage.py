"""Converts between readings, which the user sees, and damage, in which policies are kept."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from engine.model.wear import gamma_increment, reading_at, share_of, wear_of
from engine.numerics.arrays import Floats
from engine.scenario import UnitGroup

# Wear that is steadier than this cannot be told from it on any grid.
LARGEST_SHAPE = 1e10


def span_of(unit: UnitGroup) -> float:
    """The damage at which a unit has failed."""
    return wear_of(unit).span


def increment(unit: UnitGroup, step: float) -> tuple[float, float]:
    """Shape and scale of one step's damage, as a share of the span."""
    shape, scale = (float(value) for value in gamma_increment(unit, 1.0, step))
    kept = min(shape, LARGEST_SHAPE)
    return kept, scale / span_of(unit) * (shape / kept)


def rough_life(unit: UnitGroup, step: float) -> float:
    """About how many steps a unit lasts. The jump that ends a life overshoots by half a scale."""
    shape, scale = increment(unit, step)
    return (1 + min(scale / 2, 1e3)) / (shape * scale)


def damage_of(unit: UnitGroup, reading: ArrayLike) -> Floats:
    """A reading before new counts as new, and one past failure as failed."""
    return share_of(unit, reading) * span_of(unit)


def reading_of(unit: UnitGroup, damage: ArrayLike) -> Floats:
    shares = np.asarray(damage) / span_of(unit)
    readings = _tidy(reading_at(unit, shares))
    readings = np.where(np.abs(readings) < 1e-13 * span_of(unit), 0.0, readings)
    return np.where(shares >= 1, unit.failure_level, readings)


def as_readings(groups: Sequence[UnitGroup], levels: Floats) -> Floats:
    """Levels of damage, [..., group, level], as readings."""
    rows = [reading_of(group, levels[..., place, :]) for place, group in enumerate(groups)]
    return np.stack(rows, axis=-2)


def on_steps(groups: Sequence[UnitGroup], levels: ArrayLike, steps: int) -> Floats:
    """Levels that are counted in `steps` of the span, [..., group, level], as damage."""
    spans, counted = np.array([[span_of(group)] for group in groups]), np.asarray(levels)
    return np.where(counted == steps, spans, _tidy(counted * spans / steps))


def same_readings(solved: UnitGroup, unit: UnitGroup, damage: Floats) -> Floats:
    """The damage at which `unit` reads what `solved` does at `damage`."""
    return damage_of(unit, reading_at(solved, damage / span_of(solved)))


def _tidy(values: Floats) -> Floats:
    """Without the stray last digits of arithmetic."""
    return np.reshape([float(f"{value:.14g}") for value in values.ravel()], values.shape)
