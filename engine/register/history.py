"""What a plant has on record, and the part of it that counts on a given day.

Times are local, with no zone. An entry that has only a date stands at that day's midnight.
"""

from dataclasses import dataclass, field, replace
from datetime import date, datetime, time
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from engine.errors import InputError
from engine.model.wear import share_of
from engine.numerics.arrays import Floats
from engine.results.plant_outlook import DAY, Moments
from engine.scenario import Scenario, UnitGroup
from engine.wording.sentences import wear_text

# How far a reading may plausibly lie before new and past failure, in spans between the two.
_BEFORE_NEW, _PAST_FAILURE = 0.3, 1.0
# A fall of the damage by this share of a life, and to half or less, is not noise.
_FALL = 0.3


def midnight(day: date) -> datetime:
    return datetime.combine(day, time())


@dataclass(frozen=True)
class UnitRecord:
    """One unit's entries, each kind in order of time. A load that is not known is NaN."""

    times: Moments = field(default_factory=lambda: np.zeros(0, "datetime64[us]"))
    readings: Floats = field(default_factory=lambda: np.zeros(0))
    loads: Floats = field(default_factory=lambda: np.zeros(0))
    renewals: tuple[datetime, ...] = ()
    breakdowns: tuple[datetime, ...] = ()

    def count_before(self, moment: datetime) -> int:
        return int(np.searchsorted(self.times, np.datetime64(moment)))

    def part(self, first: int, stop: int | None = None) -> "UnitRecord":
        """With only these of the readings."""
        own = slice(first, stop)
        return replace(
            self, times=self.times[own], readings=self.readings[own], loads=self.loads[own]
        )

    def before(self, moment: datetime) -> "UnitRecord":
        return replace(
            self.part(0, self.count_before(moment)),
            renewals=tuple(at for at in self.renewals if at < moment),
            breakdowns=tuple(at for at in self.breakdowns if at < moment),
        )

    @property
    def latest(self) -> datetime | None:
        """The time of the last entry of any kind."""
        return max([*self.times[-1:].tolist(), *self.renewals, *self.breakdowns], default=None)


class Booking(NamedTuple):
    """From `made` on, the crew was expected on `due`. With no `due` the visit was called off."""

    made: datetime
    due: date | None


@dataclass(frozen=True)
class History:
    units: tuple[UnitRecord, ...]
    bookings: tuple[Booking, ...] = ()

    def until(self, day: date) -> "History":
        """What was known by the end of `day`."""
        end = midnight(day) + DAY
        bookings = tuple(booking for booking in self.bookings if booking.made < end)
        return History(tuple(unit.before(end) for unit in self.units), bookings)

    @property
    def latest(self) -> datetime | None:
        """The time of the last reading, renewal or breakdown."""
        return max(filter(None, (unit.latest for unit in self.units)), default=None)


class Life(NamedTuple):
    """A unit since it was last new."""

    record: UnitRecord
    renewed: datetime | None
    broke_down: datetime | None
    # When its reading fell as it does at a renewal, although none is on record.
    fell: datetime | None


def current_life(unit: UnitGroup, record: UnitRecord) -> Life:
    renewed, first = None, 0
    if record.renewals:
        renewed, first = start_of_life(unit, record, record.renewals[-1])
    broke = next((at for at in record.breakdowns if not _repaired(at, record)), None)
    life, fell = record.part(first), None
    if (after := last_fall(unit, life.readings)) is not None:
        life, renewed, fell = life.part(after), None, life.times[after].item()
    return Life(life, renewed, broke, fell)


def way_of(unit: UnitGroup, readings: ArrayLike) -> Floats:
    """How far readings have gone from new (0) to failure (1), and beyond either."""
    span = unit.failure_level - unit.new_level
    return (np.asarray(readings, np.float64) - unit.new_level) / span


def plausible_range(unit: UnitGroup) -> tuple[float, float]:
    """Readings outside this are taken for mistakes."""
    span = unit.failure_level - unit.new_level
    ends = (unit.new_level - _BEFORE_NEW * span, unit.failure_level + _PAST_FAILURE * span)
    return min(ends) - 4 * unit.reading_sd, max(ends) + 4 * unit.reading_sd


def check_reading(scenario: Scenario, place: int, reading: float, name: str) -> None:
    """Refuse a reading of the unit at `place` that must be a mistake."""
    group = scenario.each_unit[place]
    low, high = plausible_range(group)
    if not low <= reading <= high:
        raise InputError(
            f"{name} reads {reading:g}, far outside its range from {group.new_level:g} when new "
            f"to {wear_text(scenario, group.failure_level)} at failure"
        )


def _repaired(breakdown: datetime, record: UnitRecord) -> bool:
    """A renewal that has only a date repairs any breakdown of that day."""
    if not record.renewals:
        return False
    renewal = record.renewals[-1]
    return breakdown <= renewal or (renewal.time() == time() and breakdown < renewal + DAY)


def start_of_life(unit: UnitGroup, record: UnitRecord, renewal: datetime) -> tuple[datetime, int]:
    """When the life began, and its first reading.

    Where dates alone do not tell whether a reading came before the work or after it, the
    readings do: the new life begins where they fall.
    """
    first = record.count_before(midnight(renewal.date()))
    stop = record.count_before(midnight(renewal.date()) + DAY)
    # A log that has dates alone keeps the order of one day's rows by a second or two.
    in_order = renewal.time() < time(0, 1) or first == stop
    if renewal.time() != time() and (in_order or record.times[first].item().time() != time()):
        return renewal, record.count_before(renewal)
    shares = share_of(unit, record.readings[max(first - 1, 0) : stop])
    before = shares[:-1] if first else np.r_[0.0, shares][:-1]
    own = shares[len(shares) - len(before) :]
    new = np.flatnonzero((own <= before / 2) & (own < _FALL))
    if not len(new):
        new = np.flatnonzero(own < _FALL / 3)
    start = first + int(new[np.argmax((before - own)[new])]) if len(new) else stop
    if start > first:
        renewal = max(renewal, record.times[start - 1].item())
    if start < stop:
        renewal = min(renewal, record.times[start].item())
    return renewal, start


def last_fall(unit: UnitGroup, readings: Floats, fall: float = _FALL) -> int | None:
    """The first reading after the last lasting fall. One stray reading makes none."""
    if len(readings) < 2:
        return None
    noise = 3 * unit.reading_sd * np.sign(unit.failure_level - unit.new_level)
    least, most = share_of(unit, readings - noise), share_of(unit, readings + noise)
    # The lower of the two readings before each gap, and the higher of the two after it.
    before = np.minimum(least[:-1], np.r_[1.0, least[:-2]])
    after = np.maximum(most[1:], np.r_[most[2:], 0.0])
    falls = np.flatnonzero((before - after >= fall) & (after <= before / 2))
    return int(falls[-1]) + 1 if len(falls) else None
