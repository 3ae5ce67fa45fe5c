"""Readings into a plant: from a log, from pasted text, or typed. All of them are kept, or none."""

import json
import re
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

import polars as pl

from engine.errors import InputError
from engine.numerics.task import Task
from engine.register.changes import change_of_advice
from engine.register.history import PlantHistory, unrecorded_renewals
from engine.scenario.fields import parse_number
from engine.scenario.spelling import fold
from engine.wording.dates import day_text
from engine.wording.plants.record_warnings import change_warnings
from store.importing.cells.table import Table
from store.importing.logs import keep_mapping, open_log, settled
from store.importing.mapping import Mapping
from store.importing.options import LogOptions, Proposal
from store.importing.phrases import counted, listed, quoted
from store.importing.reading.rounds import read_round
from store.importing.readings import MAX_PASTED_CHARACTERS, parse_readings
from store.plants.dates import check_past
from store.plants.entries import Added
from store.plants.journal import Journal
from store.plants.mappings import KEPT_AS, expected_of, kept_mappings, open_for, with_mapping
from store.plants.rounds import READING_COLUMNS, SortedRound, sort_round, with_places

_OTHER_TAGS, _MOST_OTHER_TAGS = "other tags", 20_000
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
_DATE = re.compile(
    r"\d{1,4}([-./])\d{1,2}\1\d{2,4}|\d[ -][^\W\d]{3,9}[ -]\d\d|[^\W\d]{3} \d\d?, \d{4}"
)


class UnknownTags(InputError):
    """A log has tags that the plant has not. Leaving them out is for the user to decide."""


@dataclass(frozen=True)
class Import:
    added: Added
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    # The advice has turned to calling the crew; and the tags that got no reading.
    newly_due: bool = False
    unread: tuple[str, ...] = ()

    @property
    def text(self) -> str:
        added = self.added
        events = {"renewal": added.renewals, "breakdown": added.breakdowns}
        counts = [counted(count, noun) for noun, count in events.items() if count]
        parts = [f"Added {listed([counted(added.readings, 'reading'), *counts])}"]
        if added.known:
            parts.append(f"{added.known:,} had been read before")
        if added.replaced:
            parts.append(f"{added.replaced:,} took the place of another for the same time")
        return "; ".join(parts) + "." + " The crew is now needed." * self.newly_due


def read_log(
    journal: Journal,
    path: Path | str,
    options: LogOptions | None = None,
    skip_unknown: bool = False,
    task: Task | None = None,
    afresh: bool = False,
) -> Import:
    """Add the dated readings of a log, and the renewals that it shows, and keep its mapping.

    Raises `Question` for what only the user can settle. `afresh` sets the kept mappings aside.
    """
    given, known = options or LogOptions(), kept_mappings(journal.plants, journal.plant)
    table, options = open_for(known, journal.plant.tags, path, given, afresh)
    proposal = settled(table, options, expected_of(journal))
    said = replace(given, mapping=options.mapping)
    kept = {KEPT_AS: with_mapping(known, table, proposal.mapping, said)}
    # A mapping that cannot be saved stops the read, as nothing may be half done.
    keep_mapping(proposal.mapping, options)
    return _read(
        journal, table, proposal, Path(path).name, skip_unknown, kept, task, options.skip_unreadable
    )


def _read(
    journal: Journal,
    table: Table,
    proposal: Proposal,
    source: str,
    skip_unknown: bool,
    kept: dict[str, str],
    task: Task | None = None,
    skip_wrong: bool = False,
) -> Import:
    frame, account = read_round(table, proposal.mapping, task)
    done = add_round(journal, frame, source, proposal.mapping, skip_unknown, kept, task, skip_wrong)
    notes = (*proposal.notes, *account.notes, *done.notes)
    return replace(done, notes=notes, warnings=(*done.warnings, *account.warnings))


def add_round(
    journal: Journal,
    frame: pl.DataFrame,
    source: str,
    mapping: Mapping,
    skip_unknown: bool = False,
    kept: dict[str, str] | None = None,
    task: Task | None = None,
    skip_wrong: bool = False,
) -> Import:
    """Add this plant's rows of a round. Tags that were left out once are left out from then on."""
    plant, kept, warnings = journal.plant, dict(kept or {}), []
    try:
        rows = with_places(plant, frame)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    others = rows.filter(pl.col("place").is_null())["tag"].drop_nulls().unique(maintain_order=True)
    skipped = json.loads(journal.plants.kept(plant, _OTHER_TAGS) or "[]") if len(others) else []
    strange = others.filter(~others.is_in(skipped)).to_list() if skipped else others.to_list()
    rows = rows.drop_nulls("place")
    if (strange and not skip_unknown) or (len(others) and rows.is_empty()):
        strange = strange or others.to_list()
        raise UnknownTags(
            f"{source}: {listed([quoted(tag) for tag in strange[:6]], len(strange))} "
            f"{'is not a tag' if len(strange) == 1 else 'are not tags'} of {plant.name}"
            f"{plant.tags_hint(strange[0])}. Nothing was added."
        )
    if len(others):
        kept[_OTHER_TAGS] = json.dumps([*skipped, *strange][-_MOST_OTHER_TAGS:])
        named = listed([*map(quoted, others[:12])], len(others))
        warnings.append(f"Not read, for being other tags: {named}.")
    found = sort_round(journal, rows, mapping, source, skip_wrong)
    if task is not None:
        task.check()
    found = found._replace(warnings=[*warnings, *found.warnings])
    return _saved(journal, found, source, kept, mapping.find_replacements)


def read_text(journal: Journal, text: str, at: datetime, skip_unknown: bool = False) -> Import:
    """Add pasted readings: a table with dates, or else readings that were taken `at` one time."""
    if len(text) > MAX_PASTED_CHARACTERS:
        raise InputError(f"the text has more than {MAX_PASTED_CHARACTERS:,} characters")
    plain = text
    for tag in journal.plant.tags:
        plain = plain.replace(tag, "")
    if _DATE.search(plain):
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder) / "pasted.txt").write_text(text, "utf-8", "replace")
            try:
                table = open_log(path)
                proposal = settled(table, None, expected_of(journal))
                return _read(journal, table, proposal, "the pasted text", skip_unknown, {})
            except InputError as error:
                error.args = (str(error).replace(str(path), "the pasted text"),)
                raise
    return add_typed(journal, pasted_readings(journal, text), at)


def pasted_readings(journal: Journal, text: str) -> dict[int, float]:
    """By unit from 0: a tag and its reading on each line, or a reading for every unit in order."""
    plant, lines = journal.plant, [line.strip() for line in text.splitlines() if line.strip()]
    known = set(map(fold, plant.tags))
    pairs = [_tag_and_reading(line, known) for line in lines]
    if not any(pair and fold(pair[0]) in known for pair in pairs):
        if labelled := [pair for pair in pairs if pair and re.search(r"[^\W\d]", pair[0])]:
            plant.place_of(labelled[0][0])
        return dict(enumerate(parse_readings(text, journal.solution.scenario, plant.tags)))
    readings: dict[int, float] = {}
    for row, (line, pair) in enumerate(zip(lines, pairs, strict=True), start=1):
        if pair is None and (row == 1 or fold(line.rstrip("\t;=, ")) in known):
            continue  # A heading, or a unit that was not read.
        if pair is None:
            raise InputError(f"line {row}: {quoted(line)} is not a tag and a reading")
        if (place := plant.place_of(pair[0])) in readings:
            raise InputError(f"line {row}: {plant.tags[place]} has a reading already")
        readings[place] = parse_number(pair[1])
    return readings


def add_typed(journal: Journal, readings: dict[int, float], at: datetime) -> Import:
    """Add a reading for some units, by place from 0. It replaces any other for the same time."""
    if not readings:
        raise InputError("there are no readings")
    check_past(at)
    for place, reading in readings.items():
        journal.check_reading(place, reading)
    rows = [(journal.plant.units[place], at, own, None) for place, own in sorted(readings.items())]
    frame = pl.DataFrame(rows, READING_COLUMNS, orient="row")
    return _saved(journal, SortedRound(frame, [], [], [], []))


def _tag_and_reading(line: str, known: set[str]) -> tuple[str, str] | None:
    """The split that leaves a known tag: "Pump 1,5" may be Pump 1 at 5, or Pump at 1,5."""
    splits = [
        (line[: mark.start()].strip().strip('"'), line[mark.end() :].strip())
        for mark in re.finditer(r"[\t;=, ]+", line[:400])
        if _NUMBER.fullmatch(line[mark.end() :].strip())
    ]
    if fold(line) in known:
        return None
    return next((split for split in splits if fold(split[0]) in known), next(iter(splits), None))


def _saved(
    journal: Journal,
    found: SortedRound,
    source: str = "",
    kept: dict[str, str] | None = None,
    find_renewals: bool = False,
) -> Import:
    """Add the entries, and say how they change the advice."""
    plant, groups = journal.plant, journal.solution.scenario.each_unit
    before, fell = journal.following(), list[str]()

    def falls(history: PlantHistory) -> Iterator[tuple[int, datetime]]:
        for place, record in enumerate(history.units):
            for at in unrecorded_renewals(groups[place], record):
                fell.append(f"{plant.tags[place]} on {day_text(at.date())}")
                yield plant.units[place], at

    finds = falls if find_renewals else None
    added = journal.add_readings(
        found.readings, found.renewals, source, found.breakdowns, kept, finds
    )
    warnings, newly_due = list(found.warnings), False
    if fell and added.renewals:
        text = "Taken as renewed, as the reading has fallen back and stayed there"
        warnings.insert(0, f"{text}: {listed(fell, most=6)}.")
    if added.readings or added.renewals or added.breakdowns:
        change = change_of_advice(before, replace(before, history=journal.history()))
        warnings, newly_due = [*change_warnings(change), *warnings], change.newly_due
    read = set(found.readings["unit"].unique())
    unread = tuple(
        tag for tag, unit in zip(plant.tags, plant.units, strict=True) if unit not in read
    )
    return Import(added, tuple(found.notes), tuple(warnings), newly_due, unread)
