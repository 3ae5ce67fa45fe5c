"""A plant's dated entries: readings, renewals, breakdowns and booked visits.

Every method that changes them is one transaction and one step of undo, and says what it did.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

from duckdb import DuckDBPyConnection as Connection

from engine.errors import InputError
from engine.limits import MAX_SPARES
from engine.numerics.task import Task
from engine.register.clock import clock_of
from engine.register.history import (
    Booking,
    PlantHistory,
    check_reading,
    midnight,
)
from engine.results.plant_outlook import PlantReview
from engine.results.solution import Solution
from engine.scenario import MonitoredScenario
from engine.scenario.spelling import fold
from engine.wording.dates import day_text
from engine.wording.sentences import joined
from store.plants.dates import check_day, check_past
from store.plants.entries import (
    LIVE,
    Added,
    Details,
    JournalEntry,
    Kind,
    PossibleRepeat,
    booking_text,
    checked_details,
    select_history,
)
from store.plants.plants import Plant, Plants, keep_value
from store.workspace.plant_rows import IMPORTS
from store.workspace.sql import insert_rows, lent

if TYPE_CHECKING:
    import polars as pl

    from engine.register.today import RegisteredPlant


_LIVE_DETAILS = "FROM plant_details WHERE plant = ? AND removed IS NULL"
# Two renewals of one unit within this many days are likely to be one.
_SAME_RENEWAL_DAYS = 14
_COLUMNS = "entry, kind, unit, dated, reading, load, due"


class Journal:
    def __init__(self, plants: Plants, plant: Plant) -> None:
        self.plants, self.plant = plants, plant

    @cached_property
    def solution(self) -> Solution:
        return self.plants.solution(self.plant)

    def history(self) -> PlantHistory:
        """Everything on record, as the engine takes it."""
        with self.plants.connect() as con:
            return select_history(con, self.plant)

    def following(self) -> "RegisteredPlant":
        """The plant as the engine decides on it, for any day."""
        from engine.register.today import RegisteredPlant

        plant, clock = self.plant, clock_of(self.plant.time_unit)
        with self.plants.connect():
            return RegisteredPlant(self.solution, plant.strategy, plant.tags, clock, self.history())

    def review(self, day: date, since: date | None = None, task: Task | None = None) -> PlantReview:
        """What has happened up to `day`, beside what was to be expected."""
        from engine.register.review import Event, review

        entries = [own for own in self.entries(most=0) if own.kind in ("renewal", "breakdown")]
        entries.sort(key=lambda own: (own.dated.date(), own.number))
        events = [
            Event(
                own.dated,
                self.plant.place_of(own.tag or ""),
                own.kind == "breakdown",
                *own.details[:2],
            )
            for own in entries
        ]
        found = review(self.following(), events, day, since, task=task)
        return replace(found, registered=self.plants.created(self.plant).date())

    def entries(self, tag: str | None = None, most: int | None = None) -> list[JournalEntry]:
        """The newest first: those of one tag, or all. `most` limits the readings only."""
        own = f"SELECT {_COLUMNS} {LIVE} AND coalesce(list_contains(?::INTEGER[], unit), ?)"
        order = "ORDER BY dated DESC, entry DESC"
        chosen = [self.plant.id, self._units(tag), tag is None]
        with self.plants.connect() as con:
            rows = con.execute(
                f"({own} AND kind = 'reading' {order} LIMIT ?) "
                f"UNION ALL ({own} AND kind <> 'reading') {order}",
                [*chosen, most, *chosen],
            ).fetchall()
            query = f"SELECT entry, cost, cause, work_order {_LIVE_DETAILS}"
            found = con.execute(query, [self.plant.id]).fetchall()
        tags = dict(zip(self.plant.units, self.plant.tags, strict=True))
        details = {number: Details(*own) for number, *own in found}
        return [
            JournalEntry._make(
                (number, kind, tags.get(unit), *rest, details.get(number, Details()))
            )
            for number, kind, unit, *rest in rows
        ]

    def reading_count(self, tag: str | None = None) -> int:
        query = f"SELECT count(*) {LIVE} AND kind = 'reading' AND list_contains(?::INTEGER[], unit)"
        with self.plants.connect() as con:
            return int(con.execute(query, [self.plant.id, self._units(tag)]).fetchall()[0][0])

    def add_readings(
        self,
        readings: "pl.DataFrame",
        renewals: Sequence[tuple[int, datetime]] = (),
        source: str = "",
        breakdowns: Sequence[tuple[int, datetime]] = (),
        kept: Mapping[str, str] | None = None,
        find_renewals: Callable[[PlantHistory], Iterable[tuple[int, datetime]]] | None = None,
    ) -> Added:
        """Keep checked rows of unit, dated, reading and load, with no two of one unit and time.

        With a `source`, the last file read holds, but what the user has removed or corrected is
        not brought back; typing it is. `kept` are texts to keep with the plant in the same step,
        and `find_renewals` gives the further renewals that the history then shows.
        """
        own = "e.plant = $plant AND e.kind = 'reading' AND e.unit = r.unit AND e.dated = r.dated"
        by_user = f"e.removed NOT IN ({IMPORTS.format('$plant')})" if source else "false"
        text = f"Read {source}" if source else "Added readings"
        with self._change(text) as (con, change), lent(con, readings) as rows:
            names = {"plant": self.plant.id, "change": change}
            con.execute(
                f"CREATE TEMP TABLE fresh AS FROM {rows} r ANTI JOIN (FROM plant_entries e WHERE "
                f"plant = $plant AND (removed IS NULL OR {by_user})) e "
                f"ON {own} AND e.reading = r.reading ORDER BY unit, dated",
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
            broke = self._add_logged(con, change, "breakdown", breakdowns)
            renewed = self._add_logged(con, change, "renewal", renewals)
            if find_renewals is not None and added:
                found = list(find_renewals(select_history(con, self.plant)))
                renewed += self._add_logged(con, change, "renewal", found)
            for name, value in (kept or {}).items():
                keep_value(con, self.plant.id, name, value, change)
        return Added(added, readings.height - added, replaced, renewed, broke)

    def record(
        self,
        kind: Literal["renewal", "breakdown"],
        tags: Sequence[str],
        at: datetime,
        details: Details | None = None,
        same: bool | None = None,
    ) -> str:
        """Note that these units were renewed, or broke down. They share the cost equally.

        If a log has shown a renewal near that day, `same` must say whether this is that one.
        Recording an event again changes only its details.
        """
        check_past(at)
        places = sorted({self.plant.place_of(tag) for tag in tags})
        if not places:
            raise InputError("name at least one tag")
        named = joined(self.plant.tags[place] for place in places)
        named = named if len(places) <= 6 else f"{len(places)} units"
        text = f"{named} {'renewed' if kind == 'renewal' else 'broke down'} on {day_text(at)}"
        each, changed = checked_details(details or Details(), len(places)), False
        with self._change(text) as (con, change):
            for place in places:
                unit = self.plant.units[place]
                if (number := self._on_record(con, kind, unit, at)) is None:
                    if kind == "renewal" and same is not False:
                        self._replace_logged_renewal(con, change, place, at, bool(same))
                    self._insert(con, change, [(kind, unit, at, None, None, None)])
                    number, changed = self._last_entry(con), True
                changed |= self._describe(con, change, number, each)
        return f"Recorded: {text}." if changed else f"On record already: {text}."

    def record_spares(
        self,
        kind: Literal["stock", "order", "delivery"],
        tags: Sequence[str],
        on: date,
        count: int = 1,
        due: date | None = None,
    ) -> str:
        """Note a count of spares, or `count` orders or deliveries, for each tag's unit.

        A group's name stands for its first unit. Spares are shared within a group.
        """
        check_past(midnight(on))
        if due is not None and check_day(due) < on:
            raise InputError(f"a spare cannot be due before it is ordered, on {day_text(on)}")
        if not (kind != "stock") <= count <= MAX_SPARES:
            raise InputError(f"count: must be from {int(kind != 'stock')} to {MAX_SPARES}")
        places = [self._keeper_of_spares(tag) for tag in tags]
        if not places:
            raise InputError("name at least one tag")
        named = joined(self.plant.tags[place] for place in places[:6])
        what = {"stock": "in stock", "order": "ordered", "delivery": "delivered"}[kind]
        each = " each" * (len(places) > 1)
        text = f"{count} spare{'s' * (count != 1)} {what} for {named}{each} on {day_text(on)}"
        counted, repeats = (count, 1) if kind == "stock" else (None, count)
        rows = [(kind, self.plant.units[own], midnight(on), counted, None, due) for own in places]
        with self._change(text) as (con, change):
            self._insert(con, change, rows * repeats)
        return f"Recorded: {text}."

    def book(self, due: date | None, made: date | None = None) -> str:
        """Note the day on which the crew comes, in place of any other; None calls it off."""
        scenario = self.solution.scenario
        if not isinstance(scenario, MonitoredScenario):
            raise InputError("an inspected system has no booked visits")
        _check_booking(made, due)
        days = scenario.maintenance.planning_time * clock_of(self.plant.time_unit).days_per_unit
        text = booking_text(due)
        with self._change(text) as (con, change):
            query = f"SELECT dated, due {LIVE} AND kind = 'booking' ORDER BY entry"
            rows = con.execute(query, [self.plant.id]).fetchall()
            last = PlantHistory((), tuple(map(Booking._make, rows))).booking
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
            query = f"SELECT entry {LIVE} AND kind = ? AND unit = ? AND dated = ?"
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

    def _keeper_of_spares(self, name: str) -> int:
        """The place of the unit with this tag, or of the first of the group with this name."""
        groups = self.solution.scenario.each_unit
        names = [fold(group.name) for group in groups]
        by_group = fold(name) in names and fold(name) not in map(fold, self.plant.tags)
        place = names.index(fold(name)) if by_group else self.plant.place_of(name)
        if getattr(groups[place], "spares", None) is None:
            raise InputError(
                f"the run takes a spare for {self.plant.tags[place]} to be always at hand; "
                "give the spares held in the scenario to keep track of them"
            )
        return place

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

    def _add_logged(
        self, con: Connection, change: int, kind: Kind, events: Sequence[tuple[int, datetime]]
    ) -> int:
        """Add those of a log's events that have never been on record for their day."""
        if not events:
            return 0
        query = "SELECT unit, dated::DATE FROM plant_entries WHERE plant = ? AND kind = ?"
        known = set(con.execute(query, [self.plant.id, kind]).fetchall())
        by_day = {(unit, at.date()): (kind, unit, at, None, None, None) for unit, at in events}
        new = [row for day, row in by_day.items() if day not in known]
        self._insert(con, change, new)
        return len(new)

    def _on_record(self, con: Connection, kind: Kind, unit: int, at: datetime) -> int | None:
        """The number of this very event, unless one of the other kind has followed it that day."""
        rows = con.execute(
            f"SELECT entry, kind, dated {LIVE} AND kind IN ('renewal', 'breakdown') AND unit = ? "
            "AND dated::DATE = ? ORDER BY entry DESC",
            [self.plant.id, unit, at.date()],
        ).fetchall()
        for number, own, dated in rows:
            if own == kind and dated == at:
                return int(number)
            if own != kind and at == midnight(at.date()):
                break
        return None

    def _replace_logged_renewal(
        self, con: Connection, change: int, place: int, at: datetime, confirmed: bool
    ) -> None:
        """A log shows a renewal only by the next reading, so its true day is often another."""
        rows = con.execute(
            "SELECT entry, dated FROM plant_entries e WHERE plant = $1 AND unit = $2 "
            f"AND removed IS NULL AND kind = 'renewal' AND added IN ({IMPORTS.format('$1')}) "
            f"AND (abs(dated::DATE - $3) <= {_SAME_RENEWAL_DAYS} OR dated > $3 AND $3 >= ("
            "SELECT max(dated)::DATE FROM plant_entries WHERE plant = $1 AND unit = $2 "
            "AND removed IS NULL AND dated < e.dated)) ORDER BY abs(dated::DATE - $3) LIMIT 1",
            [self.plant.id, self.plant.units[place], at.date()],
        ).fetchall()
        for number, dated in rows:
            if not confirmed and dated.date() != at.date():
                raise PossibleRepeat(
                    f"A log has shown a renewal of {self.plant.tags[place]} on "
                    f"{day_text(dated.date())}. Is this the same renewal, on its true day?"
                )
            self._take_out(con, change, [number])

    def _describe(self, con: Connection, change: int, number: int, details: Details) -> bool:
        """Give an entry those of the details that are filled in. Says whether any was new."""
        chosen = [self.plant.id, number]
        query = f"SELECT cost, cause, work_order {_LIVE_DETAILS} AND entry = ?"
        was = next(map(Details._make, con.execute(query, chosen).fetchall()), Details())
        pairs = zip(was, details, strict=True)
        if (now := Details._make(old if new in (None, "") else new for old, new in pairs)) == was:
            return False
        con.execute(
            "UPDATE plant_details SET removed = ? "
            "WHERE plant = ? AND entry = ? AND removed IS NULL",
            [change, *chosen],
        )
        insert_rows(con, "plant_details", [(*chosen, *now, change, None)])
        return True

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
        query = f"SELECT max(dated)::DATE {LIVE} AND dated::DATE <= ?"
        latest = con.execute(query, [self.plant.id, latest]).fetchall()[0][0] or latest
        if due is None or (last is not None and last.made.date() <= latest < (last.due or latest)):
            return latest
        called = min(latest, due - timedelta(days=min(round(notice), 3_650)))
        # It must not slip in before the last visit, or the booking of that.
        query = f"SELECT max(dated)::DATE {LIVE} AND kind IN ('renewal', 'booking') AND dated < ?"
        before = con.execute(query, [self.plant.id, midnight(due)]).fetchall()[0][0]
        return max(called, before or called)


def _check_booking(made: date | None, due: date | None) -> None:
    if due is not None:
        check_day(due)
    if made is not None and check_past(midnight(made)).date() > (due or date.max):
        raise InputError(f"the crew cannot come before it is called, on {day_text(made)}")
