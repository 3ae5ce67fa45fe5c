"""Readings into a plant: from a log, from pasted text, or typed. All of them are kept, or none."""

import re
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime
from pathlib import Path

import polars as pl

from engine.errors import InputError
from engine.numerics.task import Task
from engine.register.history import plausible_range
from engine.scenario.fields import parse_number
from engine.scenario.spelling import fold
from engine.wording.dates import day_text
from store.importing.histories import read_dated
from store.importing.options import LogOptions
from store.importing.phrases import counted, listed, quoted
from store.importing.proposing.tables import read_table
from store.importing.readings import MAX_PASTED_CHARACTERS, parse_readings
from store.plants.dates import FIRST_DAY, check_past
from store.plants.entries import Added
from store.plants.journal import Journal
from store.plants.plants import Plant

READING_COLUMNS = pl.Schema(
    {"unit": pl.Int32(), "dated": pl.Datetime("us"), "reading": pl.Float64(), "load": pl.Float64()}
)
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
_FEWEST_CODES = 3
# The log as a whole has shown such a fall to be more than noise, so a smaller one will do.
_FALL_IN_LOG = 0.15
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

    @property
    def text(self) -> str:
        added = self.added
        renewals = f" and {counted(added.renewals, 'renewal')}" if added.renewals else ""
        parts = [f"Added {counted(added.readings, 'reading')}{renewals}"]
        if added.known:
            parts.append(f"{added.known:,} had been read before")
        if added.replaced:
            parts.append(f"{added.replaced:,} took the place of another for the same time")
        return "; ".join(parts) + "."


def read_log(
    journal: Journal,
    path: Path | str,
    options: LogOptions | None = None,
    skip_unknown: bool = False,
    task: Task | None = None,
    source: str | None = None,
) -> Import:
    """Add the dated readings of a log, and the renewals that it shows."""
    plant, options, source = journal.plant, options or LogOptions(), source or Path(path).name
    groups = journal.solution.scenario.units
    if options.direction is None and len({g.failure_level < g.new_level for g in groups}) == 1:
        falls = groups[0].failure_level < groups[0].new_level
        options = replace(options, direction="falls" if falls else "rises")
    table = read_table(path, options.sheet)
    log = read_dated(table, options, task, list(_spellings(plant)))
    if (strange := log.other_tags) and not skip_unknown:
        raise UnknownTags(
            f"{source}: {listed([quoted(tag) for tag in strange[:6]], len(strange))} "
            f"{'is not a tag' if len(strange) == 1 else 'are not tags'} of {plant.name}"
            f"{plant.tags_hint(strange[0])}. Nothing was added."
        )
    # A logger repeats its code for no reading. A lone 999 is more likely a slip, and is refused.
    coded = log.left_out.get("no reading", [])
    if 0 < len(coded) < _FEWEST_CODES and not options.skip_unreadable:
        whole = read_dated(
            table, replace(options, keep_all=True), task, list(_spellings(plant))
        ).readings
        _check(journal, _placed(plant, whole.filter(pl.col("row").is_in(coded))), source)
    rows = _placed(plant, log.readings)
    _check(journal, rows, source)
    load = pl.col("load").shift().over("place") if options.load_holds == "after" else pl.col("load")
    frame = (
        rows.with_columns(load)
        .group_by("place", dated="at")
        .agg(reading=pl.mean("value"), load=pl.mean("load"))
        .sort("place", "dated")
        .with_columns(unit=pl.lit(pl.Series(plant.units)).gather(pl.col("place")))
        .select(READING_COLUMNS.names())
        .cast(READING_COLUMNS)
    )
    renewals, guessed = _renewals(journal, rows, _placed(plant, log.renewals), source)
    if task is not None:
        task.check()
    added = journal.add_readings(frame, renewals, source)
    warnings = [text for text in log.warnings if not text.startswith("A replacement is assumed")]
    if guessed and added.renewals:
        warnings.insert(
            0, f"Taken as renewed, as the reading falls back: {listed(guessed, most=6)}."
        )
    return Import(added, log.notes, tuple(warnings))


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
                return read_log(journal, path, None, skip_unknown, source="the pasted text")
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


def add_typed(journal: Journal, readings: Mapping[int, float], at: datetime) -> Import:
    """Add a reading for some units, by place from 0. It replaces any other for the same time."""
    if not readings:
        raise InputError("there are no readings")
    check_past(at)
    for place, reading in readings.items():
        journal.check_reading(place, reading)
    rows = [(journal.plant.units[place], at, own, None) for place, own in sorted(readings.items())]
    return Import(journal.add_readings(pl.DataFrame(rows, READING_COLUMNS, orient="row")))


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


def _spellings(plant: Plant) -> dict[str, int]:
    """Each tag's unit, from 0. In a CSV file, an apostrophe keeps a tag from being a formula."""
    guarded = {f"'{tag}": at for at, tag in enumerate(plant.tags) if tag[0] in "=+-@"}
    return guarded | {tag: at for at, tag in enumerate(plant.tags)}


def _placed(plant: Plant, rows: pl.DataFrame) -> pl.DataFrame:
    """With each row's unit, from 0."""
    places = pl.col("tag").replace_strict(_spellings(plant), return_dtype=pl.Int32)
    return rows.with_columns(place=places)


def _renewals(
    journal: Journal, rows: pl.DataFrame, found: pl.DataFrame, source: str
) -> tuple[list[tuple[int, datetime]], list[str]]:
    """The log's renewals that are to be kept, and in words those that only its readings show."""
    if found.is_empty():
        return [], []
    plant = journal.plant
    records, by_unit = journal.history().units, rows.partition_by("place", as_dict=True)
    kept, guessed = [], []
    for place, at, marked, row in found.select("place", "at", "marked", "row").iter_rows():
        check_past(at, f"{source}, row {row}: ")
        if not marked:
            own = by_unit[(place,)]
            index = own["at"].search_sorted(at)
            around = own["value"].slice(max(index - 1, 0), 2).to_numpy()
            since = own["at"][max(index - 1, 0)].date()
            on_record = any(since <= known.date() <= at.date() for known in records[place].renewals)
            if on_record or len(around) < 2 or index + 3 > own.height:
                continue
            guessed.append(f"{plant.tags[place]} on {day_text(at.date())}")
        kept.append((plant.units[place], at))
    return kept, guessed


def _check(journal: Journal, rows: pl.DataFrame, source: str) -> None:
    """Name the first row that cannot be right."""
    ranges = [plausible_range(group) for group in journal.solution.scenario.each_unit]
    low, high = (
        pl.lit(pl.Series(ends)).gather(pl.col("place")) for ends in zip(*ranges, strict=True)
    )
    in_time = pl.col("at").dt.date().is_between(FIRST_DAY, date.today())
    wrong = rows.filter(~(in_time & pl.col("value").is_between(low, high))).sort("row")
    if wrong.height:
        row = wrong.row(0, named=True)
        where = f"{source}, row {row['row']}: "
        more = f" ({counted(wrong.height - 1, 'more row')} cannot be right)" * (wrong.height > 1)
        try:
            check_past(row["at"], where)
            journal.check_reading(row["place"], row["value"], where)
        except InputError as error:
            raise InputError(f"{error}{more}. Nothing was added.") from None
