"""What a plant has on record, and the part of it that counts on a given day.

Times are local, with no zone. An entry that has only a date stands at that day's midnight.
"""

from dataclasses import dataclass, field, replace
from datetime import date, datetime, time
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.errors import InputError
from engine.model.wear import share_of
from engine.numerics.arrays import Floats
from engine.register.suspect_readings import RENEWAL_FALL, find_falls, live_count
from engine.results.plant_outlook import DAY, Clock, Moments, Reading
from engine.scenario import Scenario, UnitGroup

# How far a reading may plausibly lie before new and past failure, in spans between the two.
_BEFORE_NEW, _PAST_FAILURE = 0.3, 1.0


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
    # Those of the breakdowns that were entered after the last renewal of their day.
    broke_after_renewal: tuple[datetime, ...] = ()

    def count_before(self, moment: datetime) -> int:
        return int(np.searchsorted(self.times, np.datetime64(moment)))

    def part(self, own: slice | NDArray[np.bool_]) -> "UnitRecord":
        """The record with only these of the readings."""
        return replace(
            self, times=self.times[own], readings=self.readings[own], loads=self.loads[own]
        )

    def before(self, moment: datetime) -> "UnitRecord":
        return replace(
            self.part(slice(self.count_before(moment))),
            renewals=tuple(at for at in self.renewals if at < moment),
            breakdowns=tuple(at for at in self.breakdowns if at < moment),
        )

    def read_failed(self, unit: UnitGroup, renewal: datetime) -> bool:
        """Whether the last reading before this renewal was past the failure level."""
        first = start_of_life(unit, self, renewal)[1]
        earlier = max((at for at in self.renewals if at < renewal), default=datetime.min)
        read = first > 0 and self.times[first - 1].item() > earlier
        return read and bool(share_of(unit, self.readings[first - 1]) >= 1)

    @property
    def latest(self) -> datetime | None:
        """The time of the last entry of any kind."""
        return max([*self.times[-1:].tolist(), *self.renewals, *self.breakdowns], default=None)


class Booking(NamedTuple):
    """From `made` on, the crew was expected on `due`. With no `due` the visit was called off."""

    made: datetime
    due: date | None


class SpareEntry(NamedTuple):
    """A count, an order or a delivery of the spares of the unit at `place`; or its renewal."""

    kind: Literal["stock", "order", "delivery", "used"]
    place: int
    on: date
    counted: int = 0
    # When an order is expected, if that is not after the lead time.
    due: date | None = None


@dataclass(frozen=True)
class PlantHistory:
    """A record for each unit, in the order of the scenario's units, and the booked visits."""

    units: tuple[UnitRecord, ...]
    # In the order in which they were entered.
    bookings: tuple[Booking, ...] = ()
    # By day, and within a day as they were entered.
    spares: tuple[SpareEntry, ...] = ()

    @property
    def booking(self) -> Booking | None:
        """The booking that holds: the last one entered, unless it only fills in an older visit."""
        found = None
        for booking in self.bookings:
            if found is None or (booking.due or date.max) >= found.made.date():
                found = booking
        return found

    def until(self, day: date) -> "PlantHistory":
        """What was known by the end of `day`."""
        end = midnight(day) + DAY
        bookings = tuple(booking for booking in self.bookings if booking.made < end)
        spares = tuple(entry for entry in self.spares if entry.on <= day)
        return PlantHistory(tuple(unit.before(end) for unit in self.units), bookings, spares)

    @property
    def earliest(self) -> datetime | None:
        """The time of the first reading, renewal or breakdown."""
        firsts = ([*u.times[:1].tolist(), *u.renewals[:1], *u.breakdowns[:1]] for u in self.units)
        return min((at for own in firsts for at in own), default=None)

    @property
    def latest(self) -> datetime | None:
        """The time of the last reading, renewal or breakdown."""
        return max(filter(None, (unit.latest for unit in self.units)), default=None)


class Life(NamedTuple):
    """A unit since it was last new. `record` has only the readings that are believed."""

    record: UnitRecord
    renewed: datetime | None
    broke_down: datetime | None
    # When its reading fell for good as it does at a renewal, although none is on record.
    fell: datetime | None = None
    # Its latest reading, if that has fallen and is not believed yet.
    doubted: Reading | None = None
    # Its latest reading, if that only repeats the last one of `record`, as a dead sensor does.
    stuck: Reading | None = None


def current_life(unit: UnitGroup, record: UnitRecord, clock: Clock, load: float) -> Life:
    """The unit's present life. `load` stands in for loads that were not logged."""
    renewed, first = None, 0
    if record.renewals:
        renewed, first = start_of_life(unit, record, record.renewals[-1])
    broke = next((at for at in record.breakdowns if not _repaired(at, record)), None)
    own = record.part(slice(first, None))
    if not len(own.times):
        return Life(own, renewed, broke)
    latest, fell = Reading(own.times[-1].item(), float(own.readings[-1])), None
    believed, falls = find_falls(unit, own.times, own.readings, own.loads)
    if falls:
        believed[: falls[-1]], renewed, fell = False, None, own.times[falls[-1]].item()
    own = own.part(believed)
    times, loads = clock.since(latest.at, own.times), np.nan_to_num(own.loads, nan=load)
    live = live_count(unit, times, own.readings, loads)
    doubted, stuck = None if believed[-1] else latest, latest if live < len(times) else None
    return Life(own.part(slice(live)), renewed, broke, fell, doubted, stuck)


def unrecorded_renewals(unit: UnitGroup, record: UnitRecord) -> list[datetime]:
    """The first reading after each lasting fall that no renewal on record explains."""
    starts = [0, *(start_of_life(unit, record, at)[1] for at in record.renewals), len(record.times)]
    lives = (record.part(slice(*ends)) for ends in pairwise(starts))
    return [
        life.times[place].item()
        for life in lives
        for place in find_falls(unit, life.times, life.readings, life.loads).renewals
    ]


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
        failure = f"{group.failure_level:g} {scenario.wear_unit}".strip()
        raise InputError(
            f"{name} reads {reading:g}, far outside its range from {group.new_level:g} when new "
            f"to {failure} at failure"
        )


def _repaired(breakdown: datetime, record: UnitRecord) -> bool:
    """Whether a renewal followed. Within a day that has no times, the order of entry decides."""
    if not record.renewals:
        return False
    renewal = record.renewals[-1]
    if renewal.date() == breakdown.date() and time() in (renewal.time(), breakdown.time()):
        return breakdown not in record.broke_after_renewal
    return breakdown <= renewal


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
    new = np.flatnonzero((own <= before / 2) & (own < RENEWAL_FALL))
    if not len(new):
        new = np.flatnonzero(own < RENEWAL_FALL / 3)
    start = first + int(new[np.argmax((before - own)[new])]) if len(new) else stop
    if start > first:
        renewal = max(renewal, record.times[start - 1].item())
    if start < stop:
        renewal = min(renewal, record.times[start].item())
    return renewal, start
