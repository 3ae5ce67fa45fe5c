"""Gives each plant its own readings from one file. All of them are added, or none."""

import json
from collections import Counter
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import NamedTuple

import polars as pl

from engine.errors import InputError
from engine.numerics.task import Task
from engine.scenario.spelling import fold
from engine.wording.dates import day_text
from engine.wording.plants.site_text import some_names
from store.files.scenario_files import scenario_from_toml
from store.importing.cells.labels import unit_key
from store.importing.cells.measures import conversion
from store.importing.cells.table import Table
from store.importing.logs import keep_mapping, settled
from store.importing.mapping import Mapping
from store.importing.options import Expected, LogOptions, Question, column_choices
from store.importing.phrases import counted, listed, quoted
from store.importing.proposing.readings.clues import loosely
from store.importing.reading.rounds import read_round
from store.plants import mappings
from store.plants.entries import Added
from store.plants.journal import Journal
from store.plants.plants import Plant, Plants
from store.plants.readings import Import, UnknownTags, add_round

_OTHERS = "other stations"
_MOST_LABELS = 2_000


class UnknownStations(UnknownTags):
    """A file has stations that the site has not. Leaving them out is for the user to decide."""


@dataclass(frozen=True)
class SiteImport:
    by_plant: dict[str, Import]
    # The plants that got no reading at all.
    unread_plants: tuple[str, ...]
    file_notes: tuple[str, ...]
    file_warnings: tuple[str, ...]

    @property
    def added(self) -> Added:
        return Added(*map(sum, zip(*(own.added for own in self.by_plant.values()), strict=True)))

    @property
    def newly_due(self) -> list[str]:
        return [name for name, own in self.by_plant.items() if own.newly_due]

    @property
    def unread_units(self) -> dict[str, tuple[str, ...]]:
        """Of the plants that were read, the tags that were not."""
        read = (name for name in self.by_plant if name not in self.unread_plants)
        return {name: tags for name in read if (tags := self.by_plant[name].unread)}

    @property
    def notes(self) -> list[str]:
        each = (f"{name}: {text}" for name, own in self.by_plant.items() for text in own.notes)
        return [*self.file_notes, *each]

    @property
    def warnings(self) -> list[str]:
        each = (f"{name}: {text}" for name, own in self.by_plant.items() for text in own.warnings)
        return [*each, *self.file_warnings]

    @property
    def lines(self) -> list[str]:
        count = counted(len(self.by_plant.keys() - set(self.unread_plants)), "plant")
        lines = [f"{count} read. {Import(self.added).text}"]
        due = some_names(self.newly_due)
        lines.append(f"Newly due: {due}." if due else "No plant has become due by these readings.")
        units = [f"{name} {tag}" for name, tags in self.unread_units.items() for tag in tags]
        if unread := [*self.unread_plants, *units]:
            lines.append(f"Not read: {listed(unread, most=30)}.")
        return lines


class OpenedFile(NamedTuple):
    """A file, and what the site knows about such files."""

    table: Table
    options: LogOptions  # with the kept mapping that fits, if one does
    expected: Expected
    plants: list[Plant]


def open_file(
    plants: Plants, path: Path | str, options: LogOptions, afresh: bool = False
) -> OpenedFile:
    query = "SELECT id, scenario FROM runs WHERE id IN (SELECT run FROM plants WHERE NOT deleted)"
    with plants.connect() as con:
        listing, kept = plants.listed(), mappings.kept_mappings(plants, None)
        texts = con.execute(query).fetchall()
    if not listing:
        raise InputError("there are no plants yet; set the site up from a table first")
    # Only the scenarios are read here, as the policies of a large site would fill the memory.
    scenarios = {run: scenario_from_toml(text) for run, text in texts}
    tags = tuple(dict.fromkeys(tag for plant in listing for tag in plant.tags))
    table, options = mappings.open_for(kept, tags, path, options, afresh)
    # A file measures one thing, which is what most of the plants that it names go by.
    cells = (column.drop_nulls().unique().head(_MOST_LABELS) for column in table.cells)
    labels = {loosely(label) for column in cells for label in column}
    named = [plant for plant in listing if loosely(plant.name) in labels]
    named = named or [plant for plant in listing if loosely(plant.tags[0]) in labels] or listing
    measure = Counter(scenarios[plant.run].wear_unit for plant in named).most_common(1)[0][0]
    groups = [it for own in scenarios.values() if own.wear_unit == measure for it in own.units]
    ends = [end for group in groups for end in (group.new_level, group.failure_level)]
    rises = all(group.new_level < group.failure_level for group in groups)
    expected = Expected(
        time_unit="day",
        measure=measure,
        is_round=True,
        tags=tags,
        span=(min(ends), max(ends)) if rises else (max(ends), min(ends)),
        today=date.today(),
        stations=tuple(plant.name for plant in listing),
    )
    return OpenedFile(table, options, expected, listing)


def read_site(
    plants: Plants,
    path: Path | str,
    options: LogOptions | None = None,
    skip_unknown: bool = False,
    task: Task | None = None,
    afresh: bool = False,
) -> SiteImport:
    """Add a file's readings as one step of undo, and keep its mapping for the next such file.

    Raises `Question` for what only the user can settle, and `InputError`; then nothing is added.
    """
    given, task, source = options or LogOptions(), task or Task(), Path(path).name
    task.report(0.0, "Reading the file")
    table, options, expected, listing = open_file(plants, path, given, afresh)
    proposal = settled(table, options, expected)
    mapping = proposal.mapping
    frame, account = read_round(table, mapping, task.part(0.1, 0.2))
    frame, strange = _with_plants(frame, listing, table, mapping)
    skipped = json.loads(plants.kept(None, _OTHERS) or "[]")
    new = [name for name in strange if name not in skipped]
    parts = frame.drop_nulls("plant").partition_by("plant", as_dict=True)
    if (new and not skip_unknown) or not parts:
        raise _unknown(source, new or strange, by_station=bool(frame["station"].count()))
    warnings = [
        f"Not read, for being of no plant here: {some_names([*map(quoted, strange)])}."
    ] * bool(strange)
    keep_mapping(mapping, options)
    by_plant: dict[str, Import] = {}
    with plants.together(f"Read {source}") as batch:
        for (at,), rows in sorted(parts.items()):
            journal, name = Journal(batch, listing[at]), listing[at].name
            task.report(0.2 + 0.8 * len(by_plant) / len(parts), f"Reading {name}")
            try:
                rows = _in_own_measure(rows, expected.measure, journal)
                by_plant[name] = add_round(
                    journal,
                    rows,
                    source,
                    mapping,
                    skip_unknown,
                    None,
                    task,
                    options.skip_unreadable,
                )
            except InputError as error:
                error.args = (f"{name}: {error}",)
                raise
        said = replace(given, mapping=options.mapping)
        kept = mappings.kept_mappings(batch, None)
        batch.keep(None, mappings.KEPT_AS, mappings.with_mapping(kept, table, mapping, said))
        if new:
            batch.keep(None, _OTHERS, json.dumps([*skipped, *new][-_MOST_LABELS:]))
    unread = tuple(
        plant.name
        for plant in listing
        if plant.name not in by_plant or len(by_plant[plant.name].unread) == len(plant.tags)
    )
    notes = [*proposal.notes, *account.notes]
    return SiteImport(by_plant, unread, tuple(notes), (*warnings, *account.warnings))


def preview_text(plants: Plants, table: Table, frame: pl.DataFrame, mapping: Mapping) -> str:
    """What a round's rows hold, in a sentence. Raises as `read_site` does about their stations."""
    frame, strange = _with_plants(frame, plants.listed(), table, mapping)
    rows, others = frame.drop_nulls(["plant", "value", "at"]), some_names([*map(quoted, strange)])
    text = f"{counted(rows.height, 'reading')} of {counted(rows['plant'].n_unique(), 'plant')}"
    if rows.height:
        first, last = (day_text(at.date()) for at in rows["at"].sort().gather([0, -1]))
        text += f", on {last}" if first == last else f", from {first} to {last}"
    return f"{text}." + f" Of no plant here: {others}." * bool(strange)


def _with_plants(
    frame: pl.DataFrame, plants: list[Plant], table: Table, mapping: Mapping
) -> tuple[pl.DataFrame, list[str]]:
    """The rows with the place of their `plant` among `plants`, and the labels that have none."""
    by = "station" if frame["station"].count() else "tag"
    labels = frame[by].cast(pl.String).drop_nulls().unique(maintain_order=True).to_list()
    aliases = {fold(alias): name for alias, name in mapping.aliases.items()}
    owners: dict[object, set[int]] = {}
    for at, plant in enumerate(plants):
        keys = (
            (fold(plant.name), loosely(plant.name))
            if by == "station"
            else map(unit_key, plant.tags)
        )
        for key in keys:
            owners.setdefault(key, set()).add(at)
    places: dict[str, int | None] = {}
    for label in labels:
        name = aliases.get(fold(label), label) if by == "station" else label
        found = owners.get(fold(name) if by == "station" else unit_key(name)) or owners.get(
            loosely(name), set()
        )
        if len(found) > 1:
            names = some_names([plants[at].name for at in sorted(found)])
            if by == "station":
                raise InputError(
                    f"{table.path}: {quoted(label)} could be {names}; give it an alias"
                )
            raise _ask_for_stations(f"{quoted(label)} is a tag of {names}.", table, mapping)
        places[label] = min(found, default=None)
    if not labels:
        raise _ask_for_stations("Nothing names the stations or the units.", table, mapping)
    if by == "station" and len(
        blank := frame.filter(pl.col(by).is_null() & pl.col("value").is_not_null())
    ):
        raise InputError(
            f"{table.path}, row {blank['row'][0]}: a reading names no station. Nothing was added."
        )
    found_at = frame[by].cast(pl.String).replace_strict(places, default=None, return_dtype=pl.Int32)
    return frame.with_columns(plant=found_at), [label for label, at in places.items() if at is None]


def _ask_for_stations(reason: str, table: Table, mapping: Mapping) -> Question:
    unused = [name for name in table.names if name not in mapping.roles]
    choices = [own._replace(value=f"{own.value}=station") for own in column_choices(unused)]
    question = Question(f"{reason} Which column names the plant?", "role", choices=choices)
    question.args = (f"{question.text} Use --plant-column NAME.",)
    return question


def _unknown(source: str, labels: list[str], by_station: bool) -> InputError:
    if not labels:
        return InputError(f"{source}: has no readings")
    verb = "is" if len(labels) == 1 else "are"
    what = "no plant" if by_station else "no plant's tag"
    return UnknownStations(
        f"{source}: {some_names([*map(quoted, labels)])} {verb} {what} here. Nothing was added."
    )


def _in_own_measure(rows: pl.DataFrame, measure: str, journal: Journal) -> pl.DataFrame:
    own = journal.solution.scenario.wear_unit
    if (change := conversion(measure, own)) is None:
        raise InputError(
            f"its readings are in {own}, and the others' in {measure}. Leave its rows out with a "
            "filter, and read them by themselves. Nothing was added."
        )
    return rows.with_columns(pl.col("value", "number") * change[0] + change[1])
