"""The kinds of entry in a plant's journal, and the history that they add up to."""

from collections.abc import Sequence
from datetime import date, datetime
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from duckdb import DuckDBPyConnection as Connection
from numpy.typing import NDArray

from engine.errors import InputError
from engine.limits import LARGEST_NUMBER
from engine.register.history import Booking, PlantHistory, SpareEntry, UnitRecord
from engine.wording.dates import day_text
from store.plants.plants import Plant
from store.workspace.records import checked_text

Kind: TypeAlias = Literal[
    "reading", "renewal", "breakdown", "booking", "stock", "order", "delivery"
]

LIVE = "FROM plant_entries WHERE plant = ? AND removed IS NULL"
_SPARE_KINDS: dict[str, Literal["stock", "order", "delivery", "used"]] = {
    "stock": "stock", "order": "order", "delivery": "delivery", "renewal": "used",
}  # fmt: skip
_MICROSECONDS_A_DAY = 86_400_000_000


class Details(NamedTuple):
    """What an event really cost, why it came about, and where the plant's own records have it."""

    cost: float | None = None
    cause: str = ""
    work_order: str = ""


class PossibleRepeat(InputError):
    """A renewal may be one that was taken from a log already. Only the user can tell."""


class JournalEntry(NamedTuple):
    """A booking has no tag. It is `dated` when it was made, and with no `due` it cancels.

    A count of the spares of a unit's group has its number in `reading`.
    """

    number: int
    kind: Kind
    tag: str | None
    dated: datetime
    reading: float | None
    load: float | None
    due: date | None
    details: Details = Details()

    @property
    def text(self) -> str:
        if self.kind == "booking":
            return booking_text(self.due)
        if self.kind == "stock":
            return f"Spares counted: {self.reading:g}"
        if self.kind == "order":
            return "Spare ordered" + (f", due on {day_text(self.due)}" if self.due else "")
        if self.kind == "delivery":
            return "Spare delivered"
        cost, cause, order = self.details
        parts = (cause, cost is not None and f"cost {cost:,.10g}", order and f"work order {order}")
        told = "; ".join(part for part in parts if part)
        return self.kind.capitalize() + (f": {told}" if told else "")


class Added(NamedTuple):
    """What became of a batch of readings."""

    readings: int
    # Readings that were on record already, or that were removed or corrected before.
    known: int
    # Readings on record that gave way to another value for the same unit and time.
    replaced: int
    renewals: int
    breakdowns: int = 0


def checked_details(details: Details, units: int) -> Details:
    """Each unit's part of the details."""
    if (cost := details.cost) is not None and not 0 <= cost <= LARGEST_NUMBER:
        raise InputError(f"cost: must be from 0 to {LARGEST_NUMBER:g}, not {cost:g}")
    texts = []
    for name, text in (("cause", details.cause), ("work-order", details.work_order)):
        try:
            texts.append(" ".join(checked_text(text, "notes").split()))
        except InputError as error:
            raise InputError(name + str(error).removeprefix("notes")) from None
    return Details(None if cost is None else cost / units, *texts)


def booking_text(due: date | None) -> str:
    return "Visit called off" if due is None else f"Visit booked for {day_text(due)}"


def select_history(con: Connection, plant: Plant) -> PlantHistory:
    found = con.execute(
        "SELECT unit, entry, epoch_us(dated), reading, coalesce(load, 'nan') "
        f"{LIVE} AND kind = 'reading'",
        [plant.id],
    ).fetchnumpy()
    events = con.execute(
        f"SELECT kind, unit, dated, due, reading {LIVE} AND kind <> 'reading' ORDER BY entry",
        [plant.id],
    ).fetchall()
    unit, entry, times, readings, loads = (np.asarray(column) for column in found.values())
    # Rows mostly lie in order already, which this sort is quick to see; DuckDB's is not.
    by_unit = np.argsort(unit, kind="stable")
    ends = np.searchsorted(unit[by_unit], np.add.outer(plant.units, (0, 1)))
    by_number: dict[int, list[tuple[str, datetime]]] = {}
    for kind, number, dated, *_ in events:
        by_number.setdefault(number, []).append((kind, dated))
    records = []
    for number, (first, stop) in zip(plant.units, ends, strict=True):
        rows = by_unit[first:stop]
        rows = rows[np.argsort(times[rows], kind="stable")]
        moments = _in_order_of_entry(times[rows], entry[rows])
        order = np.argsort(moments, kind="stable")
        columns = moments[order].astype("datetime64[us]"), readings[rows][order]
        own = _unit_events(by_number.get(number, []))
        records.append(UnitRecord(*columns, loads[rows][order], *own))
    bookings = (Booking(dated, due) for kind, _, dated, due, _ in events if kind == "booking")
    places = {number: place for place, number in enumerate(plant.units)}
    spares = [
        SpareEntry(_SPARE_KINDS[kind], places[number], dated.date(), int(count or 0), due)
        for kind, number, dated, due, count in events
        if kind in _SPARE_KINDS and number in places
    ]
    spares.sort(key=lambda entry: entry.on)
    return PlantHistory(tuple(records), tuple(bookings), tuple(spares))


def _in_order_of_entry(times: NDArray[np.int64], entries: NDArray[np.int64]) -> NDArray[np.int64]:
    """Move a reading that has only a date to just after those of its day that were there before."""
    moved, days = times.copy(), times // _MICROSECONDS_A_DAY
    starts = np.flatnonzero(np.diff(days, prepend=days[:1] - 1))
    if len(starts) < len(times):
        later = entries[starts] > np.minimum.reduceat(entries, starts)
        for first in starts[later & (times[starts] % _MICROSECONDS_A_DAY == 0)]:
            day = slice(first, np.searchsorted(days, days[first], side="right"))
            moved[first] = times[day][entries[day] < entries[first]].max() + 1
    return moved


def _unit_events(events: Sequence[tuple[str, datetime]]) -> list[tuple[datetime, ...]]:
    """A unit's renewals and breakdowns as `UnitRecord` has them, from the order of their entry."""
    renewed = {at.date(): place for place, (kind, at) in enumerate(events) if kind == "renewal"}
    broke = [(place, at) for place, (kind, at) in enumerate(events) if kind == "breakdown"]
    return [
        tuple(sorted(at for kind, at in events if kind == "renewal")),
        tuple(sorted(at for _, at in broke)),
        tuple(at for place, at in broke if place > renewed.get(at.date(), place)),
    ]
