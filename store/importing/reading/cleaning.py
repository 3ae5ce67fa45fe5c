"""Sorts a log into lives, without the values that their neighbours show to be no readings."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl

from engine.errors import InputError
from engine.fitting.renewals import Flags, Lives, split_lives, time_order
from engine.fitting.screening.gaps import dropout_codes, stops
from engine.fitting.screening.slips import frozen, mistyped_times
from engine.numerics.task import Task
from store.importing.account import Account
from store.importing.options import Choice, Question, column_choices
from store.importing.phrases import listed
from store.importing.reading.log import Log

# The keys of `Account.listed` for values that are not readings.
LEFT_OUT = ("no reading", "flagged bad", "stopped", "frozen", "mistyped time", "other measure")
# Past this share, something other than the odd slip is going on.
_MANY_REPEATS = 0.2


class CleanLog(NamedTuple):
    log: Log
    lives: Lives
    account: Account


def cleaned(log: Log, account: Account, falls: bool | None, task: Task) -> CleanLog:
    """With `falls` None, the readings decide which way is wear. Raises `InputError`."""
    task.report(0.0, "Leaving out what is not a reading")
    mapping, whole = log.mapping, log
    log = log.placed()
    marked = log.readings.replaced is not None and log.readings.replaced.any()
    if np.isnan(log.readings.value).all() and not marked:
        raise InputError(f"{log.table.path}: no readings are left to fit.")
    log = _with_loads_filled(log)
    if not mapping.keep_all:
        log = _screened(log, account)
    task.report(0.5, "Ordering the readings")
    falls = falls if mapping.direction is None else mapping.direction == "falls"
    lives = split_lives(log.readings, falls, mapping.find_replacements)
    _check_repeats(log, lives)
    renewed = np.unique(log.row[lives.marked_starts])
    text = "Overhauled as the log records, with a new baseline"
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
    whole.account_for_rows(account)
    final = log.without(np.isin(np.arange(len(log.row)), lives.copies), "copies")
    final.account_for_rows(account)
    return CleanLog(log, lives, account)


def _screened(log: Log, account: Account) -> Log:
    def leave_out(out: Flags, reason: str, text: str) -> Log:
        log.report(account, reason, text, np.flatnonzero(out))
        return log.without(out, reason)

    codes = dropout_codes(log.readings.value)
    said = listed([f"{code:g}" for code in np.unique(log.readings.value[codes])])
    text = f"Left out, because {said} is taken for a logger's code for no reading"
    log = leave_out(codes, "no reading", text)
    slips = mistyped_times(log.readings.unit, log.readings.time, log.readings.value)
    text = "Left out, for an ordinary reading at a time far out of line. Check that time"
    log = leave_out(slips, "mistyped time", text)
    order, clock = time_order(log.readings, log.mapping.find_replacements)
    out = np.zeros(len(order), dtype=bool)
    out[order] = stops(clock[order], log.readings.value[order])
    text = "Left out as a stopped machine or a dropout, for lying far below the usual readings"
    log = leave_out(out, "stopped", text)
    out[order] = frozen(clock[order], log.readings.value[order])
    if log.readings.load is not None:
        # A unit that carries no load may well not wear at all.
        out &= log.readings.load > 0
    text = "Left out as a dead sensor, for repeating one value in a series that otherwise moves"
    return leave_out(out, "frozen", text)


def _with_loads_filled(log: Log) -> Log:
    """A blank load is the unit's last one, or failing that its next."""
    readings = log.readings
    if readings.load is None or not (blank := np.isnan(readings.load)).any():
        return log
    columns = {"load": readings.load, "unit": readings.unit, "time": readings.time}
    nearest = pl.col("load").forward_fill().backward_fill().over("unit", order_by="time")
    filled = pl.DataFrame(columns, nan_to_null=True).select(nearest).to_series()
    if filled.null_count():
        place = log.table.place(int(log.row[filled.is_null().arg_true()[0]]))
        text = f"The unit in {place} has no load in any row. Fill it in, or fit without load."
        raise Question(text, "load_column", "none for that", column_choices([], "Fit without load"))
    return replace(log, readings=replace(readings, load=filled.to_numpy()), load_borrowed=blank)


def _check_repeats(log: Log, lives: Lives) -> None:
    if log.mapping.average_repeats or len(lives.averaged) <= max(4, _MANY_REPEATS * len(log.row)):
        return
    text = (
        f"{len(lives.averaged):,} readings share their unit and time with another, such as "
        f"{log.describe(lives.averaged[:2])}. Which column tells them apart? Or filter the "
        "rows, or have repeated readings averaged."
    )
    role = "point" if log.mapping.name("unit") else "unit"
    choices = [Choice(name, f"{name}={role}") for name in log.mapping.names("unused")]
    choices.append(Choice("None: average the repeated readings", True, "average_repeats"))
    usage = f"COLUMN={role}, --unit-column NAME, --where COLUMN=VALUE or --average-repeats"
    raise Question(text, "role", usage, choices)
