"""A log's readings by unit and life, without what is no reading. Nothing is fitted here."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import polars as pl

from engine.errors import InputError
from engine.fitting.renewals import Flags, Indices, Lives, run_starts
from engine.numerics.arrays import Floats
from engine.numerics.task import Task
from engine.scenario import Scenario
from engine.scenario.time_units import days_in
from store.importing.cells.labels import unit_key
from store.importing.cells.table import Table
from store.importing.logs import settled
from store.importing.mapping import Mapping
from store.importing.options import Choice, Expected, LogOptions, Proposal, Question
from store.importing.phrases import listed, quoted
from store.importing.reading.cleaning import LEFT_OUT, CleanLog, cleaned
from store.importing.reading.log import Log
from store.importing.reading.readings import read

_SECOND = 1 / 86_400


def time_unit_for(options: LogOptions, scenario: Scenario | None) -> str:
    """The time unit of the results; empty if the log's own will do."""
    own, asked = scenario.time_unit if scenario else "", (options.time_unit or "").strip()
    if asked and days_in(own) and days_in(own) != days_in(asked):
        text = f"The scenario's time unit is {quoted(own)}, so the fit cannot be per {asked}."
        usage = "only to give the length of a unit such as a shift"
        raise Question(text, "time_unit", usage, [Choice(f"Fit per {own}", None)])
    return asked or own or (options.mapping and options.mapping.time_unit) or ""


def read_log(
    table: Table,
    options: LogOptions | None = None,
    time_unit: str = "",
    task: Task | None = None,
    falls: bool | None = None,
    measure: str = "",
) -> CleanLog:
    """The readings of one quantity, in lives. With `falls` None, they decide which way is wear.

    They are converted to the unit of measure `measure`, if one is given and the log has another.
    Raises `Question` for what only the user can settle, and `InputError` for what cannot be used.
    """
    options, task = replace(options or LogOptions(), kind="readings"), task or Task()
    task.report(0.0, "Looking at the file")
    proposal = settled(table, options, Expected(time_unit, measure))
    return read_proposed(table, proposal, time_unit, task.part(0.2, 1.0), falls)


def read_proposed(
    table: Table, proposal: Proposal, time_unit: str, task: Task, falls: bool | None = None
) -> CleanLog:
    """As `read_log`, once it is settled how the table is read."""
    reading = task.part(0.0, 0.5, "Reading the columns")
    log, account = read(table, proposal.mapping, time_unit, reading)
    account.notes += proposal.notes
    return cleaned(log, account, falls, task.part(0.5, 1.0))


@dataclass(frozen=True)
class UnitHistory:
    """A unit's readings since it was last renewed. It has none if its last row renews it."""

    name: str
    time: Floats
    value: Floats
    load: Floats | None  # from 0 for idle to 1 for full, since the reading before
    rows: Indices  # as the file numbers them
    renewed_at: float | None


@dataclass(frozen=True)
class Histories:
    units: tuple[UnitHistory, ...]
    time_unit: str
    dated: bool
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    mapping: Mapping


def read_histories(
    table: Table,
    options: LogOptions | None = None,
    time_unit: str = "",
    task: Task | None = None,
    falls: bool | None = None,
    measure: str = "",
) -> Histories:
    """Each unit's present life, with times in `time_unit`. Raises as `read_log` does."""
    log, lives, account = read_log(table, options, time_unit, task, falls, measure)
    value = -lives.wear if lives.falls else lives.wear
    load = None if log.readings.load is None else log.readings.load[lives.entry]
    if load is not None and log.mapping.load_holds == "after":
        load = np.where(run_starts(lives.life), load, np.roll(load, 1))
    rows, renewals = log.table.rows.to_numpy()[log.row[lives.entry]], _renewals(log, lives)
    firsts = np.flatnonzero(run_starts(lives.unit))
    spans = dict(zip(lives.unit[firsts], np.split(np.arange(len(value)), firsts[1:]), strict=True))
    units = []
    for number, name in log.unit_names().items():
        at, renewed_at = spans[number], None
        if len(renewed := at[renewals.before[at] | renewals.after[at]]):
            renewed_at = float(lives.time[renewed[-1]])
            at = at[at >= renewed[-1] + renewals.after[renewed[-1]]]
        at = at[~np.isnan(value[at])]
        if len(at) or renewed_at is not None:
            loads = None if load is None else load[at]
            units.append(UnitHistory(name, lives.time[at], value[at], loads, rows[at], renewed_at))
        else:
            account.warnings.append(f"{quoted(name)} has no usable reading.")
    said = tuple(account.notes), tuple(account.warnings)
    return Histories(tuple(units), log.time_unit, log.dated, *said, log.mapping)


class _Renewals(NamedTuple):
    """Per entry of the lives: whether the unit was renewed just before it, or just after."""

    before: Flags
    after: Flags


def _renewals(log: Log, lives: Lives) -> _Renewals:
    starts, first = run_starts(lives.life), run_starts(lives.unit)
    marked = np.zeros(len(starts), dtype=bool)
    if log.readings.replaced is not None:
        marked = log.readings.replaced[lives.entry]
    # A marked reading that ends a life was the old part's last.
    after = marked & np.roll(starts, -1) & ~np.isnan(lives.wear) & (first | ~starts)
    before = (starts & ~first & ~np.roll(after, 1)) | (marked & first & ~after)
    return _Renewals(before, after)


@dataclass(frozen=True)
class DatedReadings:
    """Frames in order of tag and time. A reading at or after a renewal is the new part's."""

    readings: pl.DataFrame  # tag, at, value, load, row
    renewals: pl.DataFrame  # tag, at, row, marked (false if only the readings show it)
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    left_out: dict[str, list[int]]  # rows of the file, by cause
    other_tags: tuple[str, ...] = ()  # those of the file that were not asked for


def read_dated(
    table: Table,
    options: LogOptions | None = None,
    task: Task | None = None,
    tags: Sequence[str] = (),
) -> DatedReadings:
    """The readings of a dated log, however few; of `tags` only, spelt as there, if any are given.

    Raises as `read_log` does.
    """
    task, wanted = task or Task(), {unit_key(tag): tag for tag in tags}
    options = replace(options or LogOptions(), kind="readings")
    log, account = read(table, settled(table, options, Expected("day", tags=tuple(tags))).mapping)
    if not log.dated:
        text = "The readings need their dates. Which column holds them?"
        raise Question(text, "time_column", "NAME")
    names = log.placed().unit_names()
    strange = tuple(name for name in names.values() if wanted and unit_key(name) not in wanted)
    if len(tags) == 1 and not log.mapping.name("unit") and len(names) == 1:
        names, strange = dict.fromkeys(names, tags[0]), ()
    if wanted:
        others = [quoted(name) for name in names.values() if unit_key(name) not in wanted]
        names = {n: wanted[unit_key(name)] for n, name in names.items() if unit_key(name) in wanted}
        if not names:
            raise InputError(
                f"{table.path}: none of its tags ({listed(others)}) is one of "
                f"{listed([*map(quoted, tags)])}."
            )
        if others:
            account.warnings.append(f"Not read, for being other tags: {listed(others)}.")
            log = log.only(np.isin(log.readings.unit, list(names)))
    readings, renewals = _frames(*cleaned(log, account, None, task)[:2], names)
    readings, renewals = readings.sort("tag", "at"), renewals.sort("tag", "at")
    left_out = {
        why: log.table.rows.gather(account.listed[why]).to_list()
        for why in (*LEFT_OUT, "unreadable", "no time", "no unit")
        if why in account.listed
    }
    return DatedReadings(
        readings, renewals, tuple(account.notes), tuple(account.warnings), left_out, strange
    )


def _frames(log: Log, lives: Lives, names: dict[int, str]) -> tuple[pl.DataFrame, pl.DataFrame]:
    renewals, days = _renewals(log, lives), log.written[lives.entry]
    # Readings before and after a renewal often bear the same date.
    days = days + 2 * _SECOND * (~run_starts(lives.unit) & (days == np.roll(days, 1)))
    load = log.readings.load

    def moments(days: Floats) -> pl.Series:
        return pl.Series(np.round(days * 86_400e3).astype(np.int64) * 1000).cast(pl.Datetime("us"))

    frame = pl.DataFrame(
        {
            "tag": pl.Series(lives.unit).replace_strict(names, return_dtype=pl.String),
            "at": moments(days),
            "value": (-lives.wear if lives.falls else lives.wear) + 0.0,
            "load": np.full(len(days), np.nan) if load is None else load[lives.entry],
            "row": log.table.rows.gather(log.row[lives.entry]),
        },
        nan_to_null=True,
    )
    marked = pl.Series("marked", ~np.isin(lives.entry, lives.guessed_starts))
    renewed = frame.select(
        "tag", moments(days + _SECOND * renewals.after).alias("at"), "row", marked
    )
    return frame.drop_nulls("value"), renewed.filter(renewals.before | renewals.after)
