"""The plants of a workspace: their names and tags, and the runs that they follow."""

import json
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime
from typing import Any

from duckdb import DuckDBPyConnection as Connection

from engine.errors import InputError
from engine.findings.ladder import advised
from engine.register.clock import clock_of
from engine.register.history import plausible_range
from engine.results.solution import Solution
from engine.scenario import Scenario, unit_names
from engine.scenario.fields import did_you_mean
from engine.scenario.spelling import fold
from engine.scenario.time_units import days_in
from engine.wording.sentences import joined, wear_text
from store.workspace.plant_rows import free_name, next_plant_id
from store.workspace.plants_schema import VERSIONED_TABLES
from store.workspace.records import Run, checked_text, insert_copy
from store.workspace.runs import Workspace
from store.workspace.sql import insert_rows, select_rows

# In the tables of changes and of kept values, this number stands for all plants together.
SITE = 0


@dataclass(frozen=True)
class Plant:
    """A real set of units that follows one strategy of a saved run."""

    id: int
    name: str
    run: int
    strategy: str
    # What one of the run's time units is on the calendar.
    time_unit: str
    tags: tuple[str, ...]
    # The number by which entries name each tag's unit.
    units: tuple[int, ...]

    def place_of(self, tag: str) -> int:
        """The unit with this tag, from 0, whatever the letter case."""
        known = [fold(own) for own in self.tags]
        if fold(tag) not in known:
            raise InputError(f'"{tag[:200]}" is not a tag of {self.name}{self.tags_hint(tag)}')
        return known.index(fold(tag))

    def tags_hint(self, tag: str) -> str:
        if len(self.tags) <= 6:
            return f"; it has {joined(self.tags)}"
        return did_you_mean(tag, self.tags) or f"; its tags are like {self.tags[0]}"


class Plants:
    """Like the workspace, it holds nothing open and may be used from any thread."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        # Inside `together`: its transaction, and the number of the site's change.
        self._batch: tuple[Connection, int] | None = None

    def connect(self, write: bool = False) -> AbstractContextManager[Connection]:
        return nullcontext(self._batch[0]) if self._batch else self.workspace.connect(write=write)

    @contextmanager
    def together(self, text: str) -> Iterator["Plants"]:
        """Plants whose changes are one transaction, which `undo_together` takes back as one.

        Save runs before the block: inside it, nothing else may write to the workspace.
        """
        with self.workspace.connect(write=True) as con:
            batch, number = Plants(self.workspace), _begin_change(con, SITE, text)
            batch._batch = con, number
            yield batch
            con.execute(
                "DELETE FROM plant_changes WHERE plant = $1 AND change = $2 "
                "AND NOT EXISTS (FROM plant_batches WHERE batch = $2) "
                "AND NOT EXISTS (FROM plant_values WHERE plant = $1 AND added = $2)",
                [SITE, number],
            )

    def kept(self, plant: Plant | None, name: str) -> str | None:
        """The text that is kept under `name` for a plant, or with None for the site."""
        query = "SELECT value FROM plant_values WHERE plant = ? AND name = ? AND removed IS NULL"
        with self.connect() as con:
            rows = con.execute(query, [plant.id if plant else SITE, name]).fetchall()
        return rows[0][0] if rows else None

    def keep(self, plant: Plant | None, name: str, value: str) -> None:
        """Keep a text under `name`. It is no step of undo, except the site's in `together`."""
        change = self._batch[1] if self._batch and plant is None else 0
        with self.connect(write=True) as con:
            keep_value(con, plant.id if plant else SITE, name, value, change)

    def listed(self, deleted: bool = False) -> list[Plant]:
        with self.connect() as con:
            query = "FROM plants WHERE deleted = ? ORDER BY lower(name), id DESC"
            return [_plant(row) for row in select_rows(con, query, deleted)]

    def find(self, name: str, deleted: bool = False) -> Plant:
        """The plant of this name, whatever the letter case."""
        plants = self.listed(deleted)
        for plant in plants:
            if fold(plant.name) == fold(name):
                return plant
        hint = did_you_mean(name, (plant.name for plant in plants))
        if not deleted and any(fold(p.name) == fold(name) for p in self.listed(deleted=True)):
            hint = "; it has been deleted, and `wearwise plant restore` brings it back"
        kind = "deleted plant" if deleted else "plant"
        raise InputError(f'there is no {kind} "{name[:200]}" in {self.workspace.path}{hint}')

    def created(self, plant: Plant) -> datetime:
        """When the plant was added, in UTC."""
        with self.connect() as con:
            rows = select_rows(con, "SELECT created FROM plants WHERE id = ?", plant.id)
        return rows[0]["created"] if rows else datetime.min

    def solution(self, plant: Plant) -> Solution:
        """What the plant follows. A run that names no time unit takes the plant's."""
        solution = self.workspace.load_run(plant.run).solution
        if solution.scenario.time_unit:
            return solution
        named = solution.scenario.model_copy(update={"time_unit": plant.time_unit})
        return replace(solution, scenario=named)

    def add(
        self,
        name: str,
        run: int,
        tags: Sequence[str] = (),
        strategy: str | None = None,
        time_unit: str | None = None,
    ) -> Plant:
        """Register a plant, by default with the run's own tags and recommended strategy."""
        saved = self.workspace.load_run(run)
        scenario = saved.solution.scenario
        own = checked_tags(tags or unit_names(scenario), scenario)
        settings = (_strategy(saved, strategy), _time_unit(scenario, time_unit), own)
        with self.connect(write=True) as con:
            name, units = _unused_name(con, name), tuple(range(1, len(own) + 1))
            plant = Plant(next_plant_id(con), name, _on_list(con, saved), *settings, units)
            created = datetime.now(UTC).replace(tzinfo=None)
            insert_rows(con, "plants", [(*asdict(plant).values(), created, False)])
        return plant

    def move(
        self,
        plant: Plant,
        run: int,
        tags: Sequence[str] = (),
        strategy: str | None = None,
        time_unit: str | None = None,
    ) -> Plant:
        """Follow another run. Each tag keeps its history, so units may be added or left out."""
        saved = self.workspace.load_run(run)
        scenario = saved.solution.scenario
        if not tags:
            named = unit_names(scenario)
            # The run's own tags say which unit is which, if they are the plant's.
            tagged = any(group.tags for group in scenario.units)
            known = tagged and not set(map(fold, named)).isdisjoint(map(fold, plant.tags))
            tags = named if known else plant.tags
        own = checked_tags(tags, scenario)
        if strategy is None and any(
            r.strategy == plant.strategy and not r.infeasible for r in saved.solution.results
        ):
            was = advised(self.workspace.load_run(plant.run).solution).strategy
            strategy = None if was == plant.strategy else plant.strategy
        unnamed = not time_unit and days_in(scenario.time_unit) is None
        unit = plant.time_unit if unnamed else _time_unit(scenario, time_unit)
        text = f"Moved to run {run}" if run != plant.run else "Changed the strategy"
        with self.changing(plant, text, settings=True) as (con, now, _):
            moved = replace(
                now,
                run=_on_list(con, saved),
                strategy=_strategy(saved, strategy),
                time_unit=unit,
                tags=own,
                units=_units_by_tag(con, now, own),
            )
            _check_readings_suit(con, moved, scenario)
            return _update(con, moved)

    def rename(self, plant: Plant, name: str | None = None, tags: Sequence[str] = ()) -> Plant:
        """Give the plant a new name, or its units new tags in the same order."""
        own = checked_tags(tags, self.solution(plant).scenario) if tags else ()
        with self.changing(plant, "Renamed", settings=True) as (con, now, _):
            name = now.name if name is None else _unused_name(con, name, but=now)
            return _update(con, replace(now, name=name, tags=own or now.tags))

    def delete(self, plant: Plant) -> None:
        """Take a plant off the list. `restore` brings it back, until the workspace is purged."""
        with self.connect(write=True) as con:
            con.execute("UPDATE plants SET deleted = true WHERE id = ?", [plant.id])

    def restore(self, plant: Plant) -> Plant:
        """Bring it back with its run, under another name if its own has been taken since."""
        with self.connect(write=True) as con:
            now = _current(con, plant, deleted=True)
            restored = _update(con, replace(now, name=free_name(con, now.name)))
            con.execute("UPDATE plants SET deleted = false WHERE id = ?", [plant.id])
            return restored

    @contextmanager
    def changing(
        self, plant: Plant, text: str, settings: bool = False
    ) -> Iterator[tuple[Connection, Plant, int]]:
        """One change that `undo` takes back: a transaction, the plant as it is, and its number.

        A change that touches neither the settings nor any row leaves nothing to undo.
        """
        with self.connect(write=True) as con:
            now = _current(con, plant)
            change = _begin_change(con, plant.id, text, now if settings else None)
            yield con, now, change
            touched = "SELECT 1 FROM {} WHERE plant = $1 AND $2 IN (added, removed) LIMIT 1"
            own = [plant.id, change]
            if not settings and not any(
                con.execute(touched.format(table), own).fetchall() for table in VERSIONED_TABLES
            ):
                con.execute("DELETE FROM plant_changes WHERE plant = ? AND change = ?", own)
            elif self._batch:
                insert_rows(con, "plant_batches", [(*own, self._batch[1])])

    def revisions(self) -> dict[Plant, object]:
        """The listed plants, each with something that differs after any change to it."""
        query = "SELECT plant, max(made) FROM plant_changes GROUP BY plant"
        with self.connect() as con:
            made = dict(con.execute(query).fetchall())
            return {plant: made.get(plant.id) for plant in self.listed()}

    def last_change(self, plant: Plant | None) -> str | None:
        """What `undo` would take back; with None, what `undo_together` would."""
        with self.connect() as con:
            rows = _last_change(con, plant.id if plant else SITE)
        return rows[0]["text"] if rows else None

    def undo(self, plant: Plant) -> str:
        """Take back the plant's last change, and say what that was."""
        with self.connect(write=True) as con:
            now = _current(con, plant)
            if not (rows := _last_change(con, plant.id)):
                raise InputError(f"there is nothing to undo in {now.name}")
            return _take_back(con, rows[0], now)

    def undo_together(self) -> str:
        """Take back the last changes that were made `together`, and say what they were."""
        with self.connect(write=True) as con:
            if not (rows := _last_change(con, SITE)):
                raise InputError("there is nothing to undo for the site")
            query = (
                "SELECT plants.*, change FROM plant_batches JOIN plants ON id = plant "
                "WHERE batch = ? ORDER BY change DESC"
            )
            for part in select_rows(con, query, rows[0]["change"]):
                (last,) = _last_change(con, part["id"])
                if last["change"] != part["change"]:
                    raise InputError(
                        f"{part['name']} has been changed since ({last['text']}); undo that first"
                    )
                _take_back(con, last, _plant(part))
            return _take_back(con, rows[0], None)


def keep_value(con: Connection, plant: int, name: str, value: str, change: int) -> None:
    """Keep `value` as part of `change`, or with change 0 for good."""
    own, chosen = [plant, name], "WHERE plant = ? AND name = ?"
    live = f"{chosen} AND removed IS NULL"
    if con.execute(f"SELECT value FROM plant_values {live}", own).fetchall() == [(value,)]:
        return
    if change:
        con.execute(f"UPDATE plant_values SET removed = ? {live}", [change, *own])
    else:
        con.execute(f"DELETE FROM plant_values {chosen}", own)
    insert_rows(con, "plant_values", [(*own, value, change, None)])


def _begin_change(con: Connection, plant: int, text: str, before: Plant | None = None) -> int:
    change: int = 1 + next((row["change"] for row in _last_change(con, plant)), 0)
    made, settings = datetime.now(UTC).replace(tzinfo=None), before and json.dumps(asdict(before))
    insert_rows(con, "plant_changes", [(plant, change, made, text, settings)])
    return change


def _take_back(con: Connection, change: dict[str, Any], now: Plant | None) -> str:
    own = [change["plant"], change["change"]]
    for table in VERSIONED_TABLES:
        con.execute(f"DELETE FROM {table} WHERE plant = ? AND added = ?", own)
        con.execute(f"UPDATE {table} SET removed = NULL WHERE plant = ? AND removed = ?", own)
    for table in ("plant_changes", "plant_batches"):
        con.execute(f"DELETE FROM {table} WHERE plant = ? AND change = ?", own)
    if change["settings"]:
        before = _plant(json.loads(change["settings"]))
        _update(con, replace(before, name=_unused_name(con, before.name, but=now)))
    return str(change["text"])


def _plant(row: dict[str, Any]) -> Plant:
    about = (row["id"], row["name"], row["run"], row["strategy"], row["time_unit"])
    return Plant(*about, tuple(row["tags"]), tuple(row["units"]))


def _current(con: Connection, plant: Plant, deleted: bool = False) -> Plant:
    """Another window or command may have changed the plant since it was read."""
    if not (
        rows := select_rows(con, "FROM plants WHERE id = ? AND deleted = ?", plant.id, deleted)
    ):
        raise InputError(f"{plant.name} has been {'restored or purged' if deleted else 'deleted'}")
    return _plant(rows[0])


def _last_change(con: Connection, plant: int) -> list[dict[str, Any]]:
    query = "FROM plant_changes WHERE plant = ? ORDER BY change DESC LIMIT 1"
    return select_rows(con, query, plant)


def _update(con: Connection, plant: Plant) -> Plant:
    """Write the plant's row. Its run comes back if it was deleted."""
    revived = "UPDATE runs SET deleted = false WHERE id = ? RETURNING id"
    if not con.execute(revived, [plant.run]).fetchall():
        raise InputError(f"{plant.name} cannot go back to run {plant.run}, which has been purged")
    con.execute(
        "UPDATE plants SET name = ?, run = ?, strategy = ?, time_unit = ?, tags = ?, units = ? "
        "WHERE id = ?",
        [*list(asdict(plant).values())[1:], plant.id],
    )
    return plant


def _on_list(con: Connection, run: Run) -> int:
    """The run's id; for a study's point that of a copy, which outlives the study."""
    query = "SELECT id FROM runs WHERE id = ? AND listed AND NOT deleted"
    return run.id if con.execute(query, [run.id]).fetchall() else insert_copy(con, run, listed=True)


def _unused_name(con: Connection, name: str, but: Plant | None = None) -> str:
    if not (name := " ".join(checked_text(name, "name").split())):
        raise InputError("name: must not be blank")
    if free_name(con, name) != name and not (but and fold(but.name) == fold(name)):
        raise InputError(f'name: there is a plant "{name}" already')
    return name


def checked_tags(tags: Sequence[str], scenario: Scenario) -> tuple[str, ...]:
    if len(tags) != (count := len(scenario.each_unit)):
        raise InputError(f"tags: give one tag per unit of the run ({count}), not {len(tags)}")
    seen: dict[str, str] = {}
    for tag in tags:
        try:
            tag = checked_text(tag, "name").strip()
        except InputError as error:
            raise InputError(f"tags:{str(error).removeprefix('name:')}") from None
        if not fold(tag):
            raise InputError("tags: a tag must not be blank")
        if fold(tag) in seen:
            raise InputError(f'tags: "{seen[fold(tag)]}" and "{tag}" are the same tag')
        seen[fold(tag)] = tag
    return tuple(seen.values())


def _strategy(run: Run, strategy: str | None) -> str:
    result = run.solution.result(strategy) if strategy else advised(run.solution)
    if result.infeasible:
        raise InputError(f"strategy: {result.strategy} has no policy. {result.infeasible}")
    return result.strategy


def _time_unit(scenario: Scenario, given: str | None) -> str:
    unit = (given or scenario.time_unit).strip()
    if days_in(scenario.time_unit) not in (None, clock_of(unit).days_per_unit):
        raise InputError(f"time-unit: the run counts in {scenario.time_unit!r}, not in {unit!r}")
    return unit


def _units_by_tag(con: Connection, plant: Plant, tags: Sequence[str]) -> tuple[int, ...]:
    known = dict(zip(map(fold, plant.tags), plant.units, strict=True))
    if known.keys().isdisjoint(map(fold, tags)):
        raise InputError(
            f"tags: none of these is a tag of {plant.name}, so no history would be kept; "
            "rename the tags first, or add a new plant"
        )
    query = "SELECT coalesce(max(unit), 0) FROM plant_entries WHERE plant = ?"
    last = max(con.execute(query, [plant.id]).fetchall()[0][0], *plant.units)
    return tuple(known.get(fold(tag), last + n) for n, tag in enumerate(tags, start=1))


def _check_readings_suit(con: Connection, plant: Plant, scenario: Scenario) -> None:
    """A run in other units of wear would make nonsense of the history."""
    latest = dict(
        con.execute(
            "SELECT unit, arg_max(reading, dated) FROM plant_entries "
            "WHERE plant = ? AND kind = 'reading' AND removed IS NULL GROUP BY unit",
            [plant.id],
        ).fetchall()
    )
    for tag, unit, group in zip(plant.tags, plant.units, scenario.each_unit, strict=True):
        low, high = plausible_range(group)
        if unit in latest and not low <= latest[unit] <= high:
            raise InputError(
                f"run {plant.run} does not suit {plant.name}: {tag} last read {latest[unit]:g}, "
                f"and the run's units go from {group.new_level:g} to "
                f"{wear_text(scenario, group.failure_level)}"
            )
