"""From a maintenance system's list of failures and overhauls to `Lifetimes`."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from engine.errors import InputError
from engine.fitting.renewals import Indices
from engine.fitting.survival.life_analysis import chance_of_waiting
from engine.fitting.survival.lifetimes import Event, Lifetimes, LivesBetween, between_events
from engine.numerics.arrays import Floats
from engine.numerics.task import Task
from engine.wording.sentences import number
from store.importing.account import Account
from store.importing.cells.dates import date_text
from store.importing.cells.labels import unit_numbers
from store.importing.cells.table import Table
from store.importing.lifetimes.tables import column_times
from store.importing.options import Choice, LogOptions, Question
from store.importing.phrases import counted, listed, quoted
from store.importing.proposing.lives import outcomes
from store.importing.proposing.lives.columns import INSTALLED, LifeColumns
from store.importing.proposing.marks import is_switch
from store.importing.proposing.words import mentions
from store.importing.times import Times

_IGNORED = -1
_MEANINGS = {
    Event.FAILURE: "a failure",
    Event.OVERHAUL: "an overhaul, which ends a life without a failure",
    Event.START: "a start as new",
    Event.END: "the end of the record",
    _IGNORED: "passed over",
}


def read_events(
    table: Table,
    columns: LifeColumns,
    options: LogOptions,
    time_unit: str,
    account: Account,
    task: Task,
) -> tuple[Lifetimes, Times]:
    """The lives between events in `time_unit`, or else the list's own, and how time was read."""
    assert columns.life is not None
    times = column_times(table, columns.life, options, time_unit, account)
    account.notes += times.notes
    account.warnings += times.warnings
    time, event = times.written, _events(table, columns, options, account)
    unit = np.zeros(len(time), dtype=np.intp)
    if columns.unit:
        unit = unit_numbers(table.cells[columns.unit])
    else:
        account.warnings.append("No column names the unit, so all events are taken to be of one.")
    used = (event != _IGNORED) & times.window(options)
    for lacking, what in ((np.isnan(time), "time"), (unit < 0, "unit")):
        rows = np.flatnonzero(used & lacking)
        account.add(table, f"no {what}", f"Left out for having no {what}", rows)
        used &= ~lacking
    if not used.any():
        raise InputError(f"{table.path}: no failures are left to fit.")
    # Any row shows that the list was still being kept.
    last = float(np.nanmax(time[times.window(options)]))
    row, new = np.flatnonzero(used), np.full(len(time), np.nan)
    if not options.since and columns.entry and mentions(columns.entry, INSTALLED):
        new = column_times(table, columns.entry, options, time_unit, account).written
    elif not options.since and not times.dated and 0 <= time[row].min() < np.ptp(time[row]):
        new = np.zeros(len(time))
        account.notes.append("Every unit is taken to be new at time 0.")
    born = np.flatnonzero(~np.isnan(new) & (unit >= 0))
    time = np.concatenate([time[row], new[born]])
    event = np.concatenate([event[row], np.full(len(born), Event.START)])
    row = np.concatenate([row, born])
    found = between_events(unit[row], time, event)

    _account_for(table, found, row, account)
    waits = _waits(times, options, last, time[found.opens])
    given = bool(options.observed_until or options.until)
    lives = Lifetimes.of(
        np.concatenate([found.age, waits]) * times.factor,
        np.concatenate([found.failed, np.zeros(len(waits), dtype=bool)]),
    )
    if found.failed.sum() < 2:
        raise InputError(
            f"{table.path}: {counted(int(found.failed.sum()), 'failure')} followed a known renewal "
            "of the same unit, and a fit needs at least two. Check the unit column, or add a row "
            'that says "installed" for each unit.'
        )
    if not len(waits):
        return lives, times
    events_each = np.unique(unit[row], return_counts=True)[1]
    # A list that has as many events of every unit was cut by number, not by date.
    level = 0.3 if len(events_each) > 2 and not np.ptp(events_each) else 0.005
    end = date_text(last) if times.dated else number(last)
    if given or (times.dated and chance_of_waiting(lives, waits * times.factor, task) > level):
        until = options.observed_until or options.until or f"{end}, the last date in the list"
        account.notes.append(f"After its last event, each unit is taken to run until {until}.")
        return lives, times
    account.warnings.append(
        f"The list does not seem to follow every unit until its end ({end}), so the time since "
        f"each unit's last event is left out. If it does, say until when it was observed: those "
        f"{counted(len(waits), 'running unit')} would lengthen the life."
    )
    return lives.only(np.arange(len(lives.low)) < len(found.age)), times


def _account_for(table: Table, found: LivesBetween, row: Indices, account: Account) -> None:
    account.notes.append("Every failure and overhaul is taken to leave the unit as good as new.")
    text = "A unit's first event only starts a life, because its age then is not known"
    account.add(table, "first event", text, np.sort(row[found.unknown_age]), warn=False)
    text = "Counted once, for repeating a failure of the same moment"
    account.add(table, "copies", text, np.sort(row[found.repeats]))
    if found.failed.sum() > 4:
        brief = found.failed & (found.age < 0.02 * np.median(found.age[found.failed]))
        # Failures at random bring a few such lives by themselves.
        if brief.sum() > 0.05 * found.failed.sum():
            text = "Kept, but so soon after the unit's last event that it may be the same failure"
            account.add(table, "soon after", text, np.sort(row[found.ends[brief]]))


def _waits(times: Times, options: LogOptions, last: float, since: Floats) -> Floats:
    """How long each unit has run since its last event."""
    end = last
    if options.observed_until:
        end = times.moment(options.observed_until, "observed_until", options)
        if end + times.dated < last:
            raise InputError(
                f"The list has events after {options.observed_until}, the end of observation. "
                "To leave them out, give a time window."
            )
    elif options.until:
        end = min(times.moment(options.until, "until", options), float(np.nanmax(times.written)))
    return np.asarray((end - since)[since < end])


def _events(table: Table, columns: LifeColumns, options: LogOptions, account: Account) -> Indices:
    """Each row's `Event`, or `_IGNORED`."""
    name = columns.status
    if name is None:
        account.notes.append("Every row is taken to be a failure.")
        return np.full(table.cells.height, Event.FAILURE, dtype=np.intp)
    texts, of_failures = (
        outcomes.texts_of(table, name),
        mentions(columns.life or "", outcomes.FAILURE),
    )
    said = {text: outcomes.event_of(text) for text in texts}
    if is_switch(table, name) and not options.failed_value:
        failed = outcomes.outcomes(table, name, options)[0] == "failed"
        account.notes.append(f"Rows that column {quoted(name)} marks as no failure are overhauls.")
        return np.where(failed.fill_null(False), Event.FAILURE, Event.OVERHAUL).astype(np.intp)
    if options.failed_value:
        said = {text: "minor" if it == Event.FAILURE else it for text, it in said.items()}
    for values, option, event in (
        (options.failed_value, "failed_value", Event.FAILURE),
        (options.overhaul_value, "overhaul_value", Event.OVERHAUL),
    ):
        said |= dict.fromkeys(outcomes.named_by_user(table, name, values, option), event)
    # Under a heading such as "Failure date", the words only say what kind of failure it was.
    all_failures = (of_failures or mentions(name, outcomes.FAILURE)) and not options.failed_value
    otherwise = Event.FAILURE if all_failures else _IGNORED
    meaning = {
        text: otherwise
        if it is None or (it == "minor" and of_failures)
        else _IGNORED
        if it == "minor"
        else it
        for text, it in said.items()
    }
    if Event.FAILURE not in meaning.values():
        raise outcomes.ask_which(texts, f"What does column {quoted(name)} say for a failure?")
    parts = [
        f"{listed(these, most=5).replace(' and ', ' or ')} is {what}"
        for event, what in _MEANINGS.items()
        if (these := [quoted(text) for text in texts if meaning[text] == event])
    ]
    account.notes.append(f"In column {quoted(name)}, {'; '.join(parts)}.")
    if not all_failures and (unknown := [quoted(text) for text in texts if said[text] is None]):
        if not options.failed_value:
            _ask_about_unknown(table, name, said)
        account.warnings.append(
            f"Rows that say {listed(unknown, most=6)} in column {quoted(name)} are passed "
            "over. Say so if they are failures or overhauls."
        )
    codes = {text: int(event) for text, event in meaning.items()}
    blank = int(Event.FAILURE if of_failures else _IGNORED)
    read = table.cells[name].replace_strict(codes, default=blank, return_dtype=pl.Int64)
    return read.to_numpy().astype(np.intp)


def _ask_about_unknown(table: Table, name: str, said: Mapping[str, object]) -> None:
    """Passing over many rows that were failures would make the life far too long."""
    failures = tuple(text for text, event in said.items() if event is Event.FAILURE)
    unknown = tuple(text for text, event in said.items() if event is None)
    cells = table.cells[name]
    if 10 * int(cells.is_in(unknown).sum()) <= int(cells.is_in(failures).sum()):
        return
    raise Question(
        f"Column {quoted(name)} also says {listed([*map(quoted, unknown)], most=6)}. Are those "
        "failures too?",
        "failed_value",
        "VALUE for each kind of failure, or --status-column none if every row is one",
        [
            Choice("Yes, they are failures", failures + unknown),
            Choice("No, pass over them", failures),
        ],
    )
