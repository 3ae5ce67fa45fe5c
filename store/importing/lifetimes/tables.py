"""From a table with a row per life, or per group of like lives, to `Lifetimes`."""

from dataclasses import replace

import numpy as np
import polars as pl

from engine import limits
from engine.errors import InputError
from engine.fitting.renewals import Flags
from engine.fitting.survival.lifetimes import Lifetimes
from engine.numerics.arrays import Floats
from store.importing.account import Account
from store.importing.cells.dates import date_text
from store.importing.cells.table import Table
from store.importing.options import LogOptions, Question, column_choices
from store.importing.phrases import quoted
from store.importing.proposing.lives.columns import LifeColumns
from store.importing.proposing.lives.outcomes import FAILURE, outcomes, texts_of
from store.importing.proposing.marks import is_switch
from store.importing.proposing.words import mentions
from store.importing.times import Times, read_times

_NO_END = r"(?i)^(\+?inf(inity)?|∞|running|still running|in service|open|ongoing|present)$"


def column_times(
    table: Table, name: str, options: LogOptions, time_unit: str, account: Account
) -> Times:
    """A column of ages or dates, without the + that marks a survivor."""
    cells = table.cells[name].set(table.says(name, _NO_END), None).str.strip_suffix("+")
    plain = replace(table, cells=table.cells.with_columns(cells.str.strip_chars()))
    times = read_times(plain, name, None, options, time_unit)
    huge = np.abs(times.written) > limits.LARGEST_NUMBER
    kind = "a date" if times.dated else "an age"
    account.refuse_unreadable(table, name, times.unreadable | pl.Series(huge), kind, options)
    return replace(times, written=np.where(huge, np.nan, times.written))


def read_lives(
    table: Table, columns: LifeColumns, options: LogOptions, time_unit: str, account: Account
) -> tuple[Lifetimes, Times]:
    """The lives in `time_unit`, or else in the table's own, and how time was read."""
    assert columns.life is not None
    if options.since or options.until:
        text = "A table of lives has no time window. Filter its rows instead."
        raise Question(text, "where", "COLUMN=VALUE in place of --since and --until")
    names = [
        columns.life,
        columns.upper,
        columns.entry,
        None if columns.count else columns.survivors,
    ]
    read = {n: column_times(table, n, options, time_unit, account) for n in names if n}
    # A unit of time in any one heading holds for those that name none.
    leading = next((t for t in read.values() if t.own_unit), read[columns.life])
    account.notes += leading.notes
    account.warnings += leading.warnings
    ages = {n: t.written * (t if t.own_unit else leading).factor for n, t in read.items()}
    low, entry = ages[columns.life], np.zeros(table.cells.height)
    said = _said(table, columns, options, account)
    if columns.entry and columns.counts_from_entry:
        if (running := np.isnan(low) & (said != "failed" if columns.status else True)).any():
            low = np.where(
                running, _now(list(read.values()), options, account) * leading.factor, low
            )
            said[running] = "survived"
        ages = {
            name: age - ages[columns.entry] for name, age in (ages | {columns.life: low}).items()
        }
        low = ages[columns.life]
    elif leading.dated:
        text = "A life runs from one date to another. Which column says when each unit was new?"
        others = column_choices(name for name in table.names if name not in columns.roles)
        raise Question(text, "entry_column", "NAME, or --kind events", others)
    elif columns.entry:
        entry = np.nan_to_num(ages[columns.entry])

    high = low
    if columns.upper:
        high = ages[columns.upper]
        said[np.isnan(high) & (said != "before")] = "survived"
        low = np.where(
            np.isnan(low) & (said != "survived"), entry, np.where(np.isnan(low), high, low)
        )
        high = np.where(np.isnan(high), low, high)
    elif (said == "between").any():
        text = "Some failures are known only to an interval. Which column holds its end?"
        others = column_choices(n for n in table.value_columns if n not in columns.roles)
        raise Question(text, "upper_column", "NAME", others)
    high = np.where(said == "survived", np.inf, high)
    low = np.where((said == "before") & ~np.isnan(high), entry, low)
    count = _counts(table, columns.count, options, account)
    if columns.count and mentions(columns.count, FAILURE) and not columns.upper:
        account.notes.append(
            "Failures are taken to come at the ages given. If they were only found then, give "
            "both ends of each interval, or the life comes out too long."
        )
    row = np.arange(len(low))
    lives, unknown = Lifetimes(low, high, entry, count), said == ""
    if columns.survivors:
        alive = np.full(len(low), np.inf)
        if columns.count:
            more = (np.where(np.isfinite(high), high, low), alive, entry)
            more_count = _leaving(
                count, _counts(table, columns.survivors, options, account), account
            )
        else:
            more, more_count = (ages[columns.survivors], alive, entry), count
        both = zip((low, high, entry, count), (*more, more_count), strict=True)
        lives = Lifetimes(*map(np.concatenate, both))
        row, unknown = np.tile(row, 2), np.tile(unknown, 2)
        if not columns.count:
            # The two columns need not be equally long.
            lives = replace(lives, count=np.where(np.isnan(lives.low), 0.0, lives.count))
    return _sound(lives, table, row, unknown, account), leading


def _said(table: Table, columns: LifeColumns, options: LogOptions, account: Account) -> np.ndarray:
    """Each row's `Outcome`, or nothing where it is blank."""
    assert columns.life is not None
    said = np.full(table.cells.height, "failed", dtype="U8")
    marked = table.says(columns.life, r"\d ?\+$").to_numpy()
    if columns.status:
        read, note = outcomes(table, columns.status, options)
        said = read.fill_null("").to_numpy().astype("U8")
        account.notes.append(note)
    elif marked.any():
        account.notes.append("An age with a + after it is that of a unit that had not failed.")
    elif not (columns.upper or columns.survivors):
        _ask_for_status(table, columns, options)
        sure = mentions(columns.life, FAILURE) and not columns.count
        (account.notes if sure else account.warnings).append(
            "Every life that ended is taken to have ended in a failure. If other units are still "
            "running or were overhauled in time, add them with a status column: without them "
            "the life comes out too short."
        )
    said[marked] = "survived"
    return said


def _ask_for_status(table: Table, columns: LifeColumns, options: LogOptions) -> None:
    """A column of two values may tell failures from survivors in words that are not known here."""
    names = [name for name in table.names if name not in columns.roles]
    names = [name for name in names if len(texts_of(table, name)) == 2 or is_switch(table, name)]
    if names and options.status_column is None and table.cells.height > 3:
        text = f"Does a column such as {quoted(names[0])} say which units failed?"
        choices = column_choices(names, none="No: they all failed")
        raise Question(text, "status_column", "NAME, or none if they all did", choices)


def _now(read: list[Times], options: LogOptions, account: Account) -> float:
    if options.observed_until:
        return read[0].moment(options.observed_until, "observed_until", options)
    last = float(np.nanmax(np.concatenate([times.written for times in read])))
    account.notes.append(
        "Units with no end are taken to be running still at the last moment in the file, "
        f"{date_text(last) if read[0].dated else f'{last:g}'}. Say so if it was observed longer."
    )
    return last


def _counts(table: Table, name: str | None, options: LogOptions, account: Account) -> Floats:
    if name is None:
        return np.ones(table.cells.height)
    values, unreadable, *_ = table.parse(name, options.decimal)
    odd = ((values < 0) | (values % 1 != 0) | (values > 1e9)).fill_null(False)
    account.refuse_unreadable(table, name, unreadable | odd, "a head count", options)
    return values.set(odd, None).fill_null(0.0).to_numpy().astype(np.float64)


def _leaving(failures: Floats, survivors: Floats, account: Account) -> Floats:
    """How many units leave the record at each age. The table may list all that still run."""
    lost = survivors[:-1] - failures[1:] - survivors[1:]
    if len(lost) < 2 or (lost < 0).any() or (lost == 0).mean() < 0.5 or not survivors[0]:
        return survivors
    account.notes.append("The survivors are a running total, so each is counted once.")
    return np.append(lost, survivors[-1])


def _sound(
    lives: Lifetimes, table: Table, row: np.ndarray, unknown: Flags, account: Account
) -> Lifetimes:
    """Refuse what cannot be, and leave out what says nothing."""
    kept = lives.count > 0
    for wrong, what in (
        ((lives.low < 0) | (lives.entry < 0), "the age is below 0, or ends before it starts"),
        (lives.high < lives.low, "the interval ends before it starts"),
        (
            lives.entry > np.where(lives.failed, lives.high, lives.low),
            "the unit entered the records after its life ended",
        ),
    ):
        if (wrong & kept).any():
            raise InputError(
                f"{table.path}: in {table.places(np.unique(row[wrong & kept]))}, {what}."
            )
    at_entry = (
        np.where(lives.failed, lives.high, lives.low) <= lives.entry + limits.SMALLEST_POSITIVE
    )
    for key, out, text in (
        ("no time", np.isnan(lives.low) | np.isnan(lives.high), "Left out for having no age"),
        ("no status", unknown, "Left out for not saying whether the unit failed"),
        ("no life", at_entry & lives.failed, "Left out, for failing before any running on record"),
    ):
        account.add(table, key, text, np.unique(row[out & kept]))
        kept &= ~out
    lives = lives.only(kept & ~at_entry)
    return replace(lives, low=np.maximum(lives.low, lives.entry))
