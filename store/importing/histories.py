"""A log's readings by unit and life, without what is no reading. Nothing is fitted here."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import polars as pl

from engine.errors import InputError
from engine.fitting.renewals import Flags, Indices, Lives, run_starts, split_lives, time_order
from engine.fitting.screening.gaps import dropout_codes, out_of_line, stops
from engine.numerics.arrays import Floats
from engine.numerics.task import Task
from engine.scenario import Scenario
from engine.scenario.time_units import days_in
from store.importing.account import Account
from store.importing.cells.labels import unit_key
from store.importing.cells.table import Table
from store.importing.extract import extract
from store.importing.log import Log
from store.importing.options import NO_COLUMN, Choice, LogOptions, Question, column_choices
from store.importing.phrases import listed, quoted
from store.importing.proposing import words
from store.importing.proposing.columns import Columns, choose_columns
from store.importing.proposing.formats import holds_days
from store.importing.proposing.marks import rare_marks
from store.importing.proposing.tags import quantities, refuse_mixed
from store.importing.proposing.words import mentions

# The keys of `Account.listed` for values that are not readings.
LEFT_OUT = ("no reading", "flagged bad", "stopped")
# Past this share, something other than the odd slip is going on.
_MANY_REPEATS = 0.2
_SECOND = 1 / 86_400


class CleanLog(NamedTuple):
    log: Log
    lives: Lives
    account: Account


def time_unit_for(options: LogOptions, scenario: Scenario | None) -> str:
    """The time unit of the results; empty if the log's own will do."""
    own, asked = scenario.time_unit if scenario else "", (options.time_unit or "").strip()
    if asked and days_in(own) and days_in(own) != days_in(asked):
        text = f"The scenario's time unit is {quoted(own)}, so the fit cannot be per {asked}."
        usage = "only to give the length of a unit such as a shift"
        raise Question(text, "time_unit", usage, [Choice(f"Fit per {own}", None)])
    return asked or own


def read_log(
    table: Table,
    options: LogOptions | None = None,
    time_unit: str = "",
    task: Task | None = None,
    falls: bool | None = None,
) -> CleanLog:
    """The readings of one quantity, in lives. With `falls` None, they decide which way is wear.

    Raises `Question` for what only the user can settle, and `InputError` for what cannot be used.
    """
    options, task = options or LogOptions(), task or Task()
    log, account = _extracted(table, options, time_unit, task.part(0.0, 0.6))
    if not options.pool:
        refuse_mixed(log, repeats=False)
    return _cleaned(log, options, account, falls, task.part(0.6, 1.0))


def _extracted(
    table: Table, options: LogOptions, time_unit: str, task: Task
) -> tuple[Log, Account]:
    task.report(0.0, "Reading the columns")
    columns = choose_columns(table, options)
    if columns.question:
        raise columns.question
    account = Account(notes=[_columns_text(columns), *table.notes, *_unused(table, columns)])
    reading = task.part(0.2, 1.0, "Reading the columns")
    return extract(table, columns, options, time_unit, account, reading), account


def _cleaned(
    log: Log, options: LogOptions, account: Account, falls: bool | None, task: Task
) -> CleanLog:
    task.report(0.0, "Leaving out what is not a reading")
    find_replacements = options.replaced_column != NO_COLUMN
    if not options.keep_all:
        codes = dropout_codes(log.readings.value)
        said = listed([f"{code:g}" for code in np.unique(log.readings.value[codes])])
        text = f"Left out, because {said} is taken for a logger's code for no reading"
        log = _without(log, codes, account, "no reading", text)
        order, clock = time_order(log.readings, find_replacements)
        unused = [name for name in log.table.names if name not in log.columns.roles]
        for name, rows in rare_marks(log.table, unused):
            marked = rows[log.row] & ~np.isnan(log.readings.value) & ~log.failed
            if out_of_line(clock[order], log.readings.value[order], marked[order]):
                text = f"Left out, because column {quoted(name)} marks values that are out of line"
                log = _without(log, marked, account, "flagged bad", text)
        stopped = np.zeros(len(order), dtype=bool)
        stopped[order] = stops(clock[order], log.readings.value[order])
        text = "Left out as a stopped machine or a dropout, for lying far below the usual readings"
        log = _without(log, stopped, account, "stopped", text)
    task.report(0.5, "Ordering the readings")
    falls = falls if options.direction is None else options.direction == "falls"
    lives = split_lives(log.readings, falls, find_replacements)
    _check_repeats(log, lives, options)
    renewed = np.unique(log.row[lives.marked_starts])
    text = "Renewed as the log records, with a new baseline"
    account.add(log.table, "replaced", text, renewed, warn=False)
    for key, entries, text in (
        (
            "replacement assumed",
            lives.guessed_starts,
            "A replacement is assumed, with a new baseline, where wear drops back by more than "
            "noise explains or time restarts",
        ),
        ("copies", lives.copies, "Counted once, for repeating another row"),
        ("averaged", lives.averaged, "Averaged, for sharing a unit and time"),
    ):
        log.report(account, key, text, entries)
    return CleanLog(log, lives, account)


def _without(log: Log, out: Flags, account: Account, key: str, text: str) -> Log:
    if not out.any():
        return log
    log.report(account, key, text, np.flatnonzero(out))
    value = np.where(out, np.nan, log.readings.value)
    return replace(log, readings=replace(log.readings, value=value))


def _columns_text(columns: Columns) -> str:
    parts = [f"{role} {quoted(name)}" for name, role in columns.roles.items() if role != "wear"]
    each = " (a unit each)" if len(columns.wear) > 1 and not columns.times_across else ""
    wear = listed([quoted(name) for name in columns.wear], most=6)
    return f"Columns: {'; '.join([*parts, f'wear {wear}{each}'])}."


def _unused(table: Table, columns: Columns) -> list[str]:
    names = [name for name in table.names if name not in columns.roles]
    could_be_load = columns.load is None and any(name in table.value_columns for name in names)
    hint = " If one is the load, name it as the load column." if could_be_load else ""
    return [f"Other columns: {listed([*map(quoted, names)])}.{hint}"] if names else []


def _check_repeats(log: Log, lives: Lives, options: LogOptions) -> None:
    if options.average_repeats or len(lives.averaged) <= max(4, _MANY_REPEATS * len(log.row)):
        return
    if not options.pool:
        refuse_mixed(log, repeats=True)
    text = (
        f"{len(lives.averaged):,} readings share their unit and time with another, such as "
        f"{log.describe(lives.averaged[:2])}. Which column tells the units apart? Or filter the "
        "rows, or have repeated readings averaged."
    )
    choices = column_choices(name for name in log.table.names if name not in log.columns.roles)
    choices.append(Choice("None: average the repeated readings", True, "average_repeats"))
    raise Question(text, "unit_column", "NAME, --where COLUMN=VALUE or --average-repeats", choices)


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


def read_histories(
    table: Table,
    options: LogOptions | None = None,
    time_unit: str = "",
    task: Task | None = None,
    falls: bool | None = None,
) -> Histories:
    """Each unit's present life, with times in `time_unit`. Raises as `read_log` does."""
    options = options or LogOptions()
    log, lives, account = read_log(table, options, time_unit, task, falls)
    value = -lives.wear if lives.falls else lives.wear
    load = None if log.readings.load is None else log.readings.load[lives.entry]
    if load is not None and options.load_holds == "after":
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
    return Histories(
        tuple(units), log.time_unit, log.dated, tuple(account.notes), tuple(account.warnings)
    )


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
    options = _guided_by_tags(table, options or LogOptions(), wanted)
    log, account = _extracted(table, options, "day", task.part(0.0, 0.6))
    if not log.dated:
        text = "The readings need their dates. Which column holds them?"
        dates = [name for name in table.names if holds_days(table, name)]
        raise Question(text, "time_column", "NAME", column_choices(dates))
    names = log.unit_names()
    strange = tuple(name for name in names.values() if wanted and unit_key(name) not in wanted)
    if len(tags) == 1 and log.columns.unit is None and len(names) == 1:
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
    groups = [np.concatenate([*group.values()]) for group in quantities(log, log.columns.unit)]
    parts = [
        log.only(np.isin(np.arange(len(log.row)), at))
        for at in groups[: len(groups) * (len(groups) > 1)]
    ]
    frames = [
        _frames(*_cleaned(part, options, account, None, task.part(0.6, 1.0))[:2], names)
        for part in parts or [log]
    ]
    readings, renewals = (pl.concat(each).sort("tag", "at") for each in zip(*frames, strict=True))
    left_out = {
        why: log.table.rows.gather(account.listed[why]).to_list()
        for why in (*LEFT_OUT, "unreadable", "no time", "no unit")
        if why in account.listed
    }
    return DatedReadings(
        readings, renewals, tuple(account.notes), tuple(account.warnings), left_out, strange
    )


def _guided_by_tags(table: Table, options: LogOptions, wanted: dict[str, str]) -> LogOptions:
    """Known tags show where the units are, and a dated log's time is its dates."""
    dates = [
        name
        for name in table.value_columns
        if holds_days(table, name) and not mentions(name, words.RENEWAL)
    ]
    if len(dates) == 1 and options.time_column is None and options.time_step is None:
        options = replace(options, time_column=dates[0])
    if not wanted or options.unit_column is not None:
        return options
    for name in table.names:
        whole = name not in table.value_columns or mentions(name, words.UNIT)
        labels = table.cells[name].drop_nulls().unique().head(5_000) if whole else ()
        if any(unit_key(label) in wanted for label in labels):
            return replace(options, unit_column=name)
    headed = tuple(name for name in table.names if unit_key(name) in wanted)
    if headed and not options.wear_column:
        return replace(options, wear_column=headed, unit_column=NO_COLUMN)
    return options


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
