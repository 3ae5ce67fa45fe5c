"""A log's readings by unit and life, without what is no reading. Nothing is fitted here."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from engine.fitting.renewals import Flags, Indices, Lives, run_starts
from engine.numerics.arrays import Floats
from engine.numerics.task import Task
from engine.scenario import Scenario
from engine.scenario.time_units import days_in
from store.importing.cells.table import Table
from store.importing.logs import settled
from store.importing.mapping import Mapping
from store.importing.options import Choice, Expected, LogOptions, Proposal, Question
from store.importing.phrases import quoted
from store.importing.reading.cleaning import CleanLog, cleaned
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
