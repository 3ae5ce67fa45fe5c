"""A plant's dated entries: readings, renewals, breakdowns and booked visits.

Every method that changes them is one transaction and one step of undo, and says what it did.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias

import numpy as np
from duckdb import DuckDBPyConnection as Connection

from engine.errors import InputError
from engine.register.clock import clock_of
from engine.register.history import (
    Booking,
    History,
    UnitRecord,
    check_reading,
    midnight,
)
from engine.results.solution import Solution
from engine.scenario import MonitoredScenario
from engine.wording.dates import day_text
from engine.wording.sentences import joined
from store.plants.dates import check_day, check_past
from store.plants.plants import Plant, Plants
from store.workspace.sql import insert_rows, lent

if TYPE_CHECKING:
    import polars as pl

    from engine.register.today import Following

Kind: TypeAlias = Literal["reading", "renewal", "breakdown", "booking"]

_LIVE = "FROM plant_entries WHERE plant = ? AND removed IS NULL"
_COLUMNS = "entry, kind, unit, dated, reading, load, due"


class Entry(NamedTuple):
    """A booking has no tag. It is `dated` when it was made, and with no `due` it cancels."""

    number: int
    kind: Kind
    tag: str | None
    dated: datetime
    reading: float | None
    load: float | None
    due: date | None

    @property
    def text(self) -> str:
        if self.kind != "booking":
            return self.kind.capitalize()
        return _booking_text(self.due)


class Added(NamedTuple):
    """What became of a batch of readings."""

    readings: int
    # Readings that were on record already, or that were removed or corrected before.
    known: int
    # Readings on record that gave way to another value for the same unit and time.
    replaced: int
    renewals: int


class Journal:
    def __init__(self, plants: Plants, plant: Plant) -> None:
        self.plants, self.plant = plants, plant

    @cached_property
    def solution(self) -> Solution:
        return self.plants.solution(self.plant)

    def history(self) -> History:
        """Everything on record, as the engine takes it."""
        with self.plants.connect() as con:
            found = con.execute(
                "SELECT unit, epoch_us(dated) AS dated, reading, coalesce(load, 'nan') AS load "
                f"{_LIVE} AND kind = 'reading'",
                [self.plant.id],
            ).fetchnumpy()
            events = con.execute(
                f"SELECT kind, unit, dated, due {_LIVE} AND kind <> 'reading' "
                "ORDER BY dated, entry",
                [self.plant.id],
            ).fetchall()
        unit, times, readings, loads = (np.asarray(column) for column in found.values())
        # Rows mostly lie in order already, which this sort is quick to see; DuckDB's is not.
        by_unit = np.argsort(unit, kind="stable")
        ends = np.searchsorted(unit[by_unit], np.add.outer(self.plant.units, (0, 1)))
        dates: dict[tuple[str, int], list[datetime]] = {}
        for kind, number, dated, _ in events:
            dates.setdefault((kind, number), []).append(dated)
        records = []
        for number, (first, stop) in zip(self.plant.units, ends, strict=True):
            rows = by_unit[first:stop]
            rows = rows[np.argsort(times[rows], kind="stable")]
            own = (tuple(dates.get((kind, number), ())) for kind in ("renewal", "breakdown"))
            moments = times[rows].astype("datetime64[us]")
            records.append(UnitRecord(moments, readings[rows], loads[rows], *own))
        bookings = (Booking(dated, due) for kind, _, dated, due in events if kind == "booking")
        return History(tuple(records), tuple(bookings))

    def following(self) -> "Following":
        """The plant as the engine decides on it, for any day."""
        from engine.register.today import Following

        plant, clock = self.plant, clock_of(self.plant.time_unit)
        return Following(self.solution, plant.strategy, plant.tags, clock, self.history())

    def entries(self, tag: str | None = None, most: int | None = None) -> list[Entry]:
        """The newest first: those of one tag, or all. `most` limits the readings only."""
        own = f"SELECT {_COLUMNS} {_LIVE} AND coalesce(list_contains(?::INTEGER[], unit), ?)"
        order = "ORDER BY dated DESC, entry DESC"
        chosen = [self.plant.id, self._units(tag), tag is None]
        with self.plants.connect() as con:
            rows = con.execute(
                f"({own} AND kind = 'reading' {order} LIMIT ?) "
                f"UNION ALL ({own} AND kind <> 'reading') {order}",
                [*chosen, most, *chosen],
            ).fetchall()
        tags = dict(zip(self.plant.units, self.plant.tags, strict=True))
        return [Entry(number, kind, tags.get(unit), *rest) for number, kind, unit, *rest in rows]

    def reading_count(self, tag: str | None = None) -> int:
        query = (
            f"SELECT count(*) {_LIVE} AND kind = 'reading' AND list_contains(?::INTEGER[], unit)"
        )
        with self.plants.connect() as con:
            return int(con.execute(query, [self.plant.id, self._units(tag)]).fetchall()[0][0])

    def add_readings(
        self,
        readings: "pl.DataFrame",
        renewals: Sequence[tuple[int, datetime]] = (),
        source: str = "",
    ) -> Added:
        """Keep checked rows of unit, dated, reading and load, with no two of one unit and time.

        With a `source`, what has been removed or corrected is not brought back; typing it is.
        """
        own = "e.plant = $plant AND e.kind = 'reading' AND e.unit = r.unit AND e.dated = r.dated"
        ever = "true" if source else "e.removed IS NULL"
        text = f"Read {source}" if source else "Added readings"
        with self._change(text) as (con, change), lent(con, readings) as rows:
            names = {"plant": self.plant.id, "change": change}
            con.execute(
                f"CREATE TEMP TABLE fresh AS FROM {rows} r ANTI JOIN plant_entries e "
                f"ON {own} AND e.reading = r.reading AND {ever} ORDER BY unit, dated",
                {"plant": self.plant.id},
            )
            replaced = con.execute(
                "UPDATE plant_entries e SET removed = $change FROM fresh r "
                f"WHERE {own} AND e.removed IS NULL",
                names,
            ).fetchall()[0][0]
            added = con.execute(
                "INSERT INTO plant_entries SELECT $plant, $last + row_number() OVER (), 'reading', "
                "unit, dated, reading, load, NULL, $change, NULL FROM fresh",
                names | {"last": self._last_entry(con)},
            ).fetchall()[0][0]
            con.execute("DROP TABLE fresh")
            marked = self._add_events(con, change, "renewal", renewals, ever=True)
        return Added(added, readings.height - added, replaced, marked)

    def record(
        self, kind: Literal["renewal", "breakdown"], tags: Sequence[str], at: datetime
    ) -> str:
        """Note that these units were renewed, or broke down."""
        check_past(at)
        places = sorted({self.plant.place_of(tag) for tag in tags})
        if not places:
            raise InputError("name at least one tag")
        named = joined(self.plant.tags[place] for place in places)
        named = named if len(places) <= 6 else f"{len(places)} units"
        text = f"{named} {'renewed' if kind == 'renewal' else 'broke down'} on {day_text(at)}"
        with self._change(text) as (con, change):
            added = self._add_events(con, change, kind, [(self.plant.units[p], at) for p in places])
        return f"Recorded: {text}." if added else f"On record already: {text}."

    def book(self, due: date | None, made: date | None = None) -> str:
        """Note the day on which the crew comes, in place of any other; None calls it off."""
        scenario = self.solution.scenario
        if not isinstance(scenario, MonitoredScenario):
            raise InputError("an inspected system has no booked visits")
        _check_booking(made, due)
        days = scenario.maintenance.planning_time * clock_of(self.plant.time_unit).days_per_unit
        text = _booking_text(due)
        with self._change(text) as (con, change):
            query = (
                f"SELECT dated, due {_LIVE} AND kind = 'booking' ORDER BY dated DESC, entry DESC"
            )
            last = next(map(Booking._make, con.execute(query, [self.plant.id]).fetchall()), None)
            if due is None and (last is None or last.due is None):
                raise InputError(f"{self.plant.name} has no booked visit to call off")
            if made is None and last is not None and last.due == due:
                return f"On record already: {text[0].lower()}{text[1:]}."
            made = made or self._day_of_call(con, due, days, last)
            self._insert(con, change, [("booking", None, midnight(made), None, None, due)])
        return f"{text}."

    def correct(self, number: int, reading: float | None = None, at: datetime | None = None) -> str:
        """Change an entry's reading or its date; the date of a booking is when the crew comes."""
        if reading is None and at is None:
            raise InputError("give the right reading, the right date, or both")
        with self._change(f"Corrected entry {number}") as (con, change):
            ((_, kind, unit, dated, was, load, due),) = self._take_out(con, change, [number])
            if reading is not None:
                if kind != "reading":
                    raise InputError(f"entry {number} is a {kind}, which has no reading")
                self.check_reading(self.plant.units.index(unit), reading)
            if at is not None and kind == "booking":
                dated, due = min(dated, midnight(at.date())), check_day(at.date())
            elif at is not None:
                dated = check_past(at)
            query = f"SELECT entry {_LIVE} AND kind = ? AND unit = ? AND dated = ?"
            for (other,) in con.execute(query, [self.plant.id, kind, unit, dated]).fetchall():
                raise InputError(f"entry {other} is that unit's {kind} for {day_text(dated)}")
            row = (number, kind, unit, dated, was if reading is None else reading, load, due)
            insert_rows(con, "plant_entries", [(self.plant.id, *row, change, None)])
        return f"Corrected entry {number}."

    def remove(self, numbers: Sequence[int]) -> str:
        count = len(set(numbers))
        text = f"Removed entry {numbers[0]}" if count == 1 else f"Removed {count:,} entries"
        with self._change(text) as (con, change):
            self._take_out(con, change, numbers)
        return f"{text}."

    def check_reading(self, place: int, reading: float, where: str = "") -> None:
        check_reading(self.solution.scenario, place, reading, where + self.plant.tags[place])

    @contextmanager
    def _change(self, text: str) -> Iterator[tuple[Connection, int]]:
        with self.plants.changing(self.plant, text) as (con, _, change):
            yield con, change

    def _units(self, tag: str | None) -> list[int]:
        units = self.plant.units
        return list(units) if tag is None else [units[self.plant.place_of(tag)]]

    def _last_entry(self, con: Connection) -> int:
        query = "SELECT coalesce(max(entry), 0) FROM plant_entries WHERE plant = ?"
        return int(con.execute(query, [self.plant.id]).fetchall()[0][0])

    def _insert(self, con: Connection, change: int, rows: Sequence[tuple[object, ...]]) -> None:
        numbered = enumerate(rows, start=self._last_entry(con) + 1)
        whole = [(self.plant.id, number, *row, change, None) for number, row in numbered]
        insert_rows(con, "plant_entries", whole)

    def _add_events(
        self,
        con: Connection,
        change: int,
        kind: Kind,
        events: Sequence[tuple[int, datetime]],
        ever: bool = False,
    ) -> int:
        """Add those that are not on record; with `ever`, those that never were on that day."""
        rows = con.execute(
            "SELECT unit, dated FROM plant_entries "
            "WHERE plant = ? AND kind = ? AND (? OR removed IS NULL)",
            [self.plant.id, kind, ever],
        ).fetchall()
        known = {(unit, at.date() if ever else at) for unit, at in rows}
        new = [(unit, at) for unit, at in events if (unit, at.date() if ever else at) not in known]
        self._insert(con, change, [(kind, unit, at, None, None, None) for unit, at in new])
        return len(new)

    def _take_out(self, con: Connection, change: int, numbers: Sequence[int]) -> list[Any]:
        chosen = (
            "plant = ? AND removed IS NULL AND entry IN (SELECT unnest(?::BIGINT[])) "
            "AND coalesce(list_contains(?::INTEGER[], unit), true)"
        )
        own = [self.plant.id, [n for n in numbers if 0 < n < 2**63], list(self.plant.units)]
        rows = con.execute(f"SELECT {_COLUMNS} FROM plant_entries WHERE {chosen}", own).fetchall()
        if unknown := set(numbers) - {row[0] for row in rows}:
            raise InputError(f"there is no entry {min(unknown)} in {self.plant.name}")
        con.execute(f"UPDATE plant_entries SET removed = ? WHERE {chosen}", [change, *own])
        return rows

    def _day_of_call(
        self, con: Connection, due: date | None, notice: float, last: Booking | None
    ) -> date:
        """When a booking was made, if nobody said. It may be entered long afterwards.

        That is the day of the plant's latest entry up to the visit, or sooner if the crew's
        notice demands it. A booking that is still open is changed on that day itself.
        """
        latest = min(date.today(), due or date.max)
        query = f"SELECT max(dated)::DATE {_LIVE} AND dated::DATE <= ?"
        latest = con.execute(query, [self.plant.id, latest]).fetchall()[0][0] or latest
        if due is None or (last is not None and last.made.date() <= latest < (last.due or latest)):
            return latest
        called = min(latest, due - timedelta(days=min(round(notice), 3_650)))
        # It must not slip in before the last visit, or the booking of that.
        query = f"SELECT max(dated)::DATE {_LIVE} AND kind IN ('renewal', 'booking') AND dated < ?"
        before = con.execute(query, [self.plant.id, midnight(due)]).fetchall()[0][0]
        return max(called, before or called)


def _booking_text(due: date | None) -> str:
    return "Visit called off" if due is None else f"Visit booked for {day_text(due)}"


def _check_booking(made: date | None, due: date | None) -> None:
    if due is not None:
        check_day(due)
    if made is not None and check_past(midnight(made)).date() > (due or date.max):
        raise InputError(f"the crew cannot come before it is called, on {day_text(made)}")
