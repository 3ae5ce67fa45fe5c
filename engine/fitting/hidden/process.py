"""A unit group's wear as the filter sees it: readings scaled to run from 0 to 1 at failure."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from engine.fitting.hidden.step import NO_GROWTH
from engine.model.estimation import life_spread
from engine.model.wear import gamma_shape, mean_rate, wear_of
from engine.numerics.arrays import Floats
from engine.scenario import LoadedGroup, UnitGroup


@dataclass(frozen=True)
class Process:
    new_level: float
    span: float  # from new to failure, with its sign
    growth: float
    rate: float  # of a unit of middle pace at full load; `shape` is its gamma shape
    shape: float
    idle_share: float = 0.0
    exponent: float = 1.0
    clocked: bool = False
    noise: float = 0.0
    offset_sd: float = 0.0
    pace_sd: float = 0.0  # of its logarithm
    sudden_rate: float = 0.0

    def scaled(self, reading: ArrayLike) -> Floats:
        return (np.asarray(reading, np.float64) - self.new_level) / self.span

    def reading(self, scaled: ArrayLike) -> Floats:
        return self.new_level + self.span * np.asarray(scaled, np.float64)

    def damage(self, rise: ArrayLike) -> Floats:
        return damage_of(rise, self.growth)

    def rise(self, damage: ArrayLike) -> Floats:
        bent = np.expm1(np.minimum(self.growth * np.asarray(damage), 200.0))
        return np.asarray(bent / self.growth)

    def at_load(self, load: float) -> tuple[float, float]:
        """The mean damage and its gamma shape, per time unit."""
        rate = mean_rate(load, self.idle_share * self.rate, self.rate, self.exponent)
        return rate, gamma_shape(rate, self.rate, self.shape, self.clocked)


def damage_of(rise: ArrayLike, growth: float) -> Floats:
    """The damage behind a rise. One that slowing wear never reaches counts as very much."""
    return np.asarray(np.log1p(np.maximum(growth * np.asarray(rise), 1e-12 - 1)) / growth)


def usual_load(unit: UnitGroup) -> float:
    return unit.life_load if isinstance(unit, LoadedGroup) else 1.0


def process_of(unit: UnitGroup) -> Process:
    wear, growth = wear_of(unit), unit.acceleration - 1 or NO_GROWTH
    spread = life_spread(unit)
    return Process(
        unit.new_level,
        unit.failure_level - unit.new_level,
        growth,
        wear.full / wear.span * float(damage_of(1.0, growth)),
        spread.shape,
        wear.idle / wear.full,
        wear.exponent,
        wear.clocked,
        unit.reading_sd / wear.span,
        unit.new_level_sd / wear.span,
        spread.pace_sd,
        wear.sudden_rate,
    )
