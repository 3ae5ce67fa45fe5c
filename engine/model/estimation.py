"""The estimate of a unit's wear that `optimal` and `tuned` act on, from noisy readings.

Readings are scaled to rise from 0 when new to 1 at failure. A reading is the *rise* that damage
causes, plus the life's own *offset*, plus noise; damage is the gamma process times the life's own
*pace*. An extended Kalman filter tracks those three. The simulator compiles the same lines that
serve Today and a replay, so a simulated cost is that of the advice as it is really given.
"""

import math
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from engine.model.wear import gamma_increment, wear_of
from engine.numerics.arrays import Floats
from engine.scenario import LoadedGroup, UnitGroup

# The means of rise, offset and pace; then the covariances of rise with each, of offset with offset
# and pace, and of pace.
Belief: TypeAlias = tuple[float, float, float, float, float, float, float, float, float]

# Only a failure itself says that a unit has failed, so an estimate stops here.
MOST_WORN = 0.995
# However much the lives differ, this share of the spread of wear is left to chance.
_LEAST_CHANCE = 0.002
# The mean and variance of the rise of a unit whose age is unknown.
_UNKNOWN = (0.4, 1.0)


class LifeSpread(NamedTuple):
    """A group's spread of wear, split into what lasts for a life and what is chance."""

    # The standard deviation of the logarithm of a life's pace, whose median is 1.
    pace_sd: float
    # The gamma shape per time unit at full load, within one life.
    shape: float


def life_spread(unit: UnitGroup) -> LifeSpread:
    """With these, a life at the usual load varies as much as it does in the exact solver."""
    wear, load = wear_of(unit), unit.life_load if isinstance(unit, LoadedGroup) else 1.0
    whole = max(float(gamma_increment(unit, load, 1.0)[1]) / wear.span, 1e-300)
    lasting = min(unit.pace_sd**2, (1 - _LEAST_CHANCE) * whole)
    return LifeSpread(math.sqrt(math.log1p(lasting)), wear.shape * whole / (whole - lasting))


def rise_at(damage: float, growth: float, log_growth: float) -> float:
    """`growth` is the acceleration less 1, and `log_growth` the acceleration's logarithm."""
    return math.expm1(damage * log_growth) / growth if growth else damage


def damage_at(rise: float, growth: float, log_growth: float) -> float:
    """The reverse of `rise_at`. A rise that slowing wear never reaches takes very much damage."""
    return math.log1p(max(growth * rise, 1e-12 - 1)) / log_growth if growth else rise


def new_belief(offset_sd: float, pace_sd: float) -> Belief:
    spread = math.exp(pace_sd * pace_sd)
    return 0.0, 0.0, math.sqrt(spread), 0.0, 0.0, 0.0, offset_sd**2, 0.0, spread * (spread - 1)


def settled_belief(rise: float, noise_sd: float, pace_sd: float) -> Belief:
    """That of a unit whose rise is known as well as the mean of four readings would show it."""
    _, offset, pace, _, ro, rp, oo, op, pp = new_belief(0.0, pace_sd)
    return rise, offset, pace, noise_sd**2 / 4, ro, rp, oo, op, pp


def filter_step(
    belief: Belief,
    growth: float,
    log_growth: float,
    mean: float,
    variance: float,
    reading: float,
    noise_sd: float,
) -> Belief:
    """The belief after damage of this `mean` and `variance` at a pace of 1, and then a reading."""
    rise, offset, pace, rr, ro, rp, oo, op, pp = belief
    when_new = log_growth / growth if growth else 1.0
    slope = max(when_new + log_growth * max(rise, 0.0), 1e-3 * when_new)
    damage, spread = pace * mean, pace * pace * variance
    # The mean of exp(log_growth × damage), by the first terms of its series.
    bend = min(max(log_growth * damage, -1.0), 2.0)
    gain = damage * (1 + bend / 2 * (1 + bend / 3)) + log_growth * min(spread, 0.1) / 2
    by_rise = max(1 + log_growth * gain, 0.0)
    by_pace = slope * by_rise * mean
    rise += slope * gain
    rr = by_rise**2 * (rr + slope * slope * spread) + by_pace * (2 * by_rise * rp + by_pace * pp)
    ro, rp = by_rise * ro + by_pace * op, by_rise * rp + by_pace * pp

    with_rise, with_offset, with_pace = rr + ro, ro + oo, rp + op
    total = with_rise + with_offset + noise_sd * noise_sd
    if total < 1e-20:
        return reading - offset, offset, pace, rr, ro, rp, oo, op, pp
    trust = 1 / total
    pull = (reading - rise - offset) * trust
    return (
        rise + with_rise * pull,
        offset + with_offset * pull,
        max(pace + with_pace * pull, 0.05),
        max(rr - with_rise * with_rise * trust, 0.0),
        ro - with_rise * with_offset * trust,
        rp - with_rise * with_pace * trust,
        max(oo - with_offset * with_offset * trust, 0.0),
        op - with_offset * with_pace * trust,
        max(pp - with_pace * with_pace * trust, 0.0),
    )


def estimated_shares(
    unit: UnitGroup,
    times: ArrayLike,
    readings: ArrayLike,
    loads: ArrayLike = 1.0,
    renewed_at: float | None = None,
) -> Floats:
    """The share of its life that a working unit has used, as estimated at each of its readings.

    A load is that since the reading before. With no `renewed_at`, the unit's age is unknown.
    A reading that is NaN is passed over.
    """
    at, span = np.asarray(times, np.float64), unit.failure_level - unit.new_level
    scaled = (np.asarray(readings, np.float64) - unit.new_level) / span
    spread, wear = life_spread(unit), wear_of(unit)
    curve = (unit.acceleration - 1, math.log(unit.acceleration))
    shapes, scales = gamma_increment(unit, np.broadcast_to(loads, at.shape), 1.0)
    gaps = np.maximum(np.diff(at, prepend=at[:1] if renewed_at is None else renewed_at), 0.0)
    means = gaps * shapes * scales / wear.span
    variances = means * scales / wear.span * wear.shape / spread.shape
    belief, shares = new_belief(unit.new_level_sd / wear.span, spread.pace_sd), []
    if renewed_at is None:
        belief = (_UNKNOWN[0], *belief[1:3], _UNKNOWN[1], *belief[4:])
    for mean, variance, reading in zip(means, variances, scaled.tolist(), strict=True):
        read = (0.0, 1e9) if math.isnan(reading) else (reading, unit.reading_sd / wear.span)
        belief = filter_step(belief, *curve, float(mean), float(variance), *read)
        shares.append(damage_at(max(belief[0] + belief[1], 0.0), *curve))
    return np.minimum(shares, MOST_WORN)
