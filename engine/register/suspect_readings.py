"""Finds the readings that must not make a worn unit look sound.

Wear does not go back. A reading that falls by more than noise comes from a stopped machine, from
the wrong point or unit, or from a renewal that nobody recorded. It is believed only once it has
lasted. A reading that stands still while the unit wears comes from a dead sensor.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import gammainc

from engine.model.wear import gamma_increment, share_of, wear_of
from engine.numerics.arrays import Floats
from engine.results.plant_outlook import Moments
from engine.scenario import UnitGroup

# A fall has lasted once it has been read on this many days.
LASTING_DAYS = 3
# Noise explains a fall of three standard deviations of the difference between two readings, and
# in any case one of this share of the way from new to failure.
_NOISE_SDS, _LEAST_FALL = 3 * 2**0.5, 0.05
# A fall of the damage by this share of a life, and to half or less, looks like a renewal.
RENEWAL_FALL = 0.3
# A sensor is dead after this many equal readings, if so little wear has less than this chance.
_DEAD_READINGS, _DEAD_CHANCE = 4, 1e-3


class Falls(NamedTuple):
    """What the falls among one life's readings mean. The numbers are places among the readings."""

    believed: NDArray[np.bool_]
    # The first reading after each lasting fall that looks like a renewal.
    renewals: tuple[int, ...]


def way_of(unit: UnitGroup, readings: ArrayLike) -> Floats:
    """How far readings have gone from new (0) to failure (1), and beyond either."""
    span = unit.failure_level - unit.new_level
    return (np.asarray(readings, np.float64) - unit.new_level) / span


def below_running(unit: UnitGroup, readings: Floats) -> NDArray[np.bool_]:
    """Readings far below those of a new unit that runs, such as the vibration of a stopped pump."""
    if not 0 < unit.new_level < unit.failure_level:
        return np.zeros(len(readings), dtype=bool)
    return readings < min(unit.new_level / 2, unit.new_level - _spread_when_new(unit))


def find_falls(unit: UnitGroup, times: Moments, readings: Floats, loads: Floats) -> Falls:
    """Sort the falls in readings that have no recorded renewal between them."""
    span = abs(unit.failure_level - unit.new_level)
    margin, way = max(_NOISE_SDS * unit.reading_sd / span, _LEAST_FALL), way_of(unit, readings)
    # Where new units read about 0, so do stopped ones, and only a rise tells them apart.
    nothing = np.abs(readings) <= max(2 * unit.reading_sd, span / 500)
    better_than_new = way < -max(_spread_when_new(unit) / span, _LEAST_FALL / 2)
    stopped = better_than_new | (nothing & (way < margin)) | (loads == 0)
    believed = ~(stopped & (np.maximum.accumulate(way) - way > margin))
    places = np.flatnonzero(believed)
    way, shares = way[places], share_of(unit, readings[places])
    days = times[places].astype("datetime64[D]")
    # The days on which it was read, counted up to each reading.
    count = np.cumsum(np.r_[True, days[1:] != days[:-1]])[: len(days)]
    deep = (shares[:-1] - shares[1:] >= RENEWAL_FALL) & (shares[1:] <= shares[:-1] / 2)
    recent = count[-1:] - count[1:] + 1 < LASTING_DAYS
    renewals, settled = [], 0
    for first in (np.flatnonzero((way[:-1] - way[1:] > margin) & (deep | recent)) + 1).tolist():
        if first < settled:
            continue
        back = way[first:] >= way[first - 1] - margin
        stop = first + int(back.argmax()) if back.any() else len(way)
        if count[stop - 1] - count[first] + 1 < LASTING_DAYS:
            if deep[first - 1] or stop == len(way):
                believed[places[first:stop]], settled = False, stop + 1
        elif first > 1 and way[first] >= way[first - 2] - margin:
            # The readings go on from where they were, so the high one was the stray.
            believed[places[first - 1]] = False
        else:
            # One reading of about nothing, from which the wear then climbs, was the new unit's.
            start = int(places[first])
            start -= bool(start - places[first - 1] == 2 and not better_than_new[start - 1])
            believed[start] = True
            renewals.append(start)
    return Falls(believed, tuple(renewals))


def live_count(unit: UnitGroup, times: Floats, readings: Floats, loads: Floats) -> int:
    """How many readings came before the sensor died; all of them if it lives.

    A gauge may show the same figure for as long as the wear stays within one of its steps.
    """
    if len(readings) < _DEAD_READINGS or readings[-1] != readings[-_DEAD_READINGS]:
        return len(readings)
    last = int(np.flatnonzero(readings != readings[-1]).max(initial=-1)) + 1
    span = unit.failure_level - unit.new_level
    step = float(np.diff(np.unique(readings)).min(initial=abs(span) / 10))
    low, high = share_of(unit, readings[-1] + np.copysign(step, span) * np.array([-0.5, 0.5]))
    shape, scale = gamma_increment(unit, loads[last:].mean(), times[-1] - times[last])
    if len(readings) - last < _DEAD_READINGS or not shape * scale > 0 or high <= low:
        return len(readings)
    wear = (high - low) * wear_of(unit).span
    dead = shape * scale > 3 * wear and gammainc(shape, wear / scale) < _DEAD_CHANCE
    return last + 1 if dead else len(readings)


def _spread_when_new(unit: UnitGroup) -> float:
    return 3 * float(np.hypot(unit.reading_sd, unit.new_level_sd))
