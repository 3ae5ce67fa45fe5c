"""From a maintenance system's list of failures and overhauls to `Lifetimes`."""

from typing import NamedTuple

import numpy as np
import polars as pl

from engine.errors import InputError
from engine.fitting.screening.segments import Flags, Indices, follows
from engine.fitting.survival.lifetimes import Event, Labels, Lifetimes, between_events
from engine.numerics.arrays import Floats
from engine.scenario.time_units import days_in
from engine.wording.sentences import number
from store.importing.account import Account
from store.importing.cells.dates import date_text
from store.importing.cells.table import Table
from store.importing.lifetimes.columns import FoundLives, column_times, labels, outcomes
from store.importing.mapping import Mapping, Meaning
from store.importing.options import Choice, Question, column_choices
from store.importing.phrases import counted, listed, quoted
from store.importing.reading.times import Times

_EVENTS: dict[Meaning, Event] = {
    "failure": Event.FAILURE,
    "failed before": Event.FAILURE,
    "failed between": Event.FAILURE,
    "other failure": Event.OVERHAUL,
    "overhaul": Event.OVERHAUL,
    "start": Event.START,
    "end": Event.END,
    "still running": Event.END,
}


class Events(NamedTuple):
    """Events in no order. A row gives several if it also says when its unit was new again."""

    row: Indices
    time: Floats
    event: Indices

    def only(self, chosen: Indices) -> "Events":
        return Events(self.row[chosen], self.time[chosen], self.event[chosen])


class EventList(NamedTuple):
    events: Events
    series: Labels  # with a code per event
    times: Times
    last: float  # until when the list was still being kept


def read_events(table: Table, mapping: Mapping, time_unit: str, account: Account) -> FoundLives:
    """The lives between the events of each unit, and the time that it has run since its last."""
    (row, time, event), series, times, last = list_events(table, mapping, time_unit, account)
    found = between_events(series.codes, time, event)
    account.notes.append("Every failure and overhaul is taken to leave the unit as good as new.")
    text = "A unit's first event only starts a life, because its age then is not known"
    account.add(table, "first event", text, np.unique(row[found.unknown_age]), warn=False)
    if not len(found.age):
        raise InputError(
            f"{table.path}: no failure followed a known renewal of the same unit, and a fit needs "
            'at least two. Check the unit column, or add a row that says "installed" for each unit.'
        )
    end, told = _end_of_list(times, mapping, last)
    waiting = found.opens[time[found.opens] < end]
    if len(waiting) and not (told or mapping.lives.follows_units):
        account.warnings.append(
            f"The list does not seem to follow every unit until its end ({_text(times, last)}), so "
            "the time since each unit's last event is left out. If it does, say until when it was "
            f"observed: those {counted(len(waiting), 'running unit')} would lengthen the life."
        )
        waiting = waiting[:0]
    elif len(waiting):
        until = told or f"{_text(times, last)}, the last date in the list"
        account.notes.append(f"After its last event, each unit is taken to run until {until}.")
    lives = Lifetimes.of(
        np.concatenate([found.age, end - time[waiting]]) * times.factor,
        np.concatenate([found.failed, np.zeros(len(waiting), dtype=bool)]),
    )
    source = np.concatenate([found.ends, waiting])
    return FoundLives(lives, row[source], times, series._replace(codes=series.codes[source]))


def list_events(table: Table, mapping: Mapping, time_unit: str, account: Account) -> EventList:
    """Every event that begins or ends a life, each failure once."""
    if (name := mapping.name("age") or mapping.name("date")) is None:
        text = "Which column says when each event happened?"
        raise Question(text, "life_column", "NAME", column_choices(table.names))
    times = column_times(table, mapping, name, time_unit, account)
    account.notes += times.notes
    account.warnings += times.warnings
    time, said = times.written, outcomes(table, mapping, account)
    if not mapping.name("status"):
        account.notes.append("Every row is taken to be a failure.")
    units = Labels("", ("",), np.zeros(len(time), dtype=np.intp))
    if names := mapping.names("station", "unit"):
        units = labels(table, *names)
    else:
        account.warnings.append("No column names the unit, so all events are taken to be of one.")
    event = np.select([said == meaning for meaning in _EVENTS], list(_EVENTS.values()), -1)
    used = current = (said != "not done") & times.window(mapping)
    account.leave_out(table, "outside the window", "", np.flatnonzero(~times.window(mapping)))
    status = mapping.name("status")
    unknown: pl.Series | list[str] = (
        table.cells[status].filter(said == "no value").drop_nulls().unique().sort()
        if status
        else []
    )
    doubt = f"Passed over for saying {listed([*map(quoted, unknown[:4])], len(unknown), 4)}"
    for key, out, text in (
        ("no status", said == "no value", f"{doubt}; say so if those are failures or overhauls"),
        ("renews nothing", event < 0, ""),
        ("no time", np.isnan(time), "Left out for having no time"),
        ("no unit", units.codes < 0, "Left out for having no unit"),
    ):
        account.leave_out(table, key, text, np.flatnonzero(used & out))
        used = used & ~out
    if not used.any():
        raise InputError(f"{table.path}: no failures are left to fit.")
    if mapping.name("age") and (dates := mapping.name("date")):
        days = column_times(table, mapping, dates, "", account).written
        _check_meter(table, (name, dates), units.codes, days, np.where(used, time, np.nan))

    row = np.flatnonzero(used)
    each = [Events(row, time[row], event[row])]
    restarts = used & (event <= Event.OVERHAUL)
    each += _starts(table, mapping, time, restarts, current & (units.codes >= 0), account)
    events = Events(*map(np.concatenate, zip(*each, strict=True)))
    events, series = _by_part(events, units, table, mapping, account)
    events, series = _each_failure_once(events, series, table, mapping, account)
    # Any row of work that was done shows that the list was still being kept.
    return EventList(events, series, times, float(np.nanmax(time[current])))


def _starts(
    table: Table, mapping: Mapping, time: Floats, repaired: Flags, named: Flags, account: Account
) -> list[Events]:
    """When units were installed, and when they were back in service after a repair."""
    moments, dated = [], not mapping.name("age")
    if (name := mapping.name("installed")) and not mapping.since:
        moments.append((column_times(table, mapping, name, "", account).written, named))
    elif mapping.lives.new_at_zero and not mapping.since:
        moments.append((np.zeros(len(time)), named))
        account.notes.append("Every unit is taken to be new at time 0.")
    if name := mapping.name("back in service"):
        said = column_times(table, mapping, name, "", account)
        # Beside dates, a length of time is how long the unit was down.
        length = dated and not said.dated
        back = time + said.written * (days_in(said.own_unit) or 1.0) if length else said.written
        moments.append((back, repaired & (back >= time)))
        account.notes.append(f"A new life starts only after the time in column {quoted(name)}.")
    rows = [np.flatnonzero(chosen & ~np.isnan(moment)) for moment, chosen in moments]
    return [
        Events(row, moment[row], np.full(len(row), Event.START))
        for row, (moment, _) in zip(rows, moments, strict=True)
    ]


def _by_part(
    events: Events, units: Labels, table: Table, mapping: Mapping, account: Account
) -> tuple[Events, Labels]:
    """Where repairs renew one part only, an event that names none is of all the unit's parts."""
    if not (names := mapping.names("part")) or not (parts := labels(table, *names)).names:
        return events, units._replace(codes=units.codes[events.row])
    account.notes.append(f"A repair renews only the part that column {quoted(parts.title)} names.")
    part, kinds = parts.codes[events.row], len(parts.names)
    if mapping.name("installed") or mapping.lives.new_at_zero:
        # The unit's own start is that of the parts which this row does not name, too.
        first = np.full(len(units.names), np.inf)
        np.minimum.at(first, units.codes[events.row], events.time)
        part[(events.event == Event.START) & (events.time == first[units.codes[events.row]])] = -1
    nameless = (part < 0) & (events.event == Event.FAILURE)
    account.leave_out(table, "no part", "Left out for naming no part", events.row[nameless])
    own, shared = np.flatnonzero(part >= 0), np.flatnonzero((part < 0) & ~nameless)
    source = np.concatenate([own, np.repeat(shared, kinds)])
    part = np.concatenate([part[own], np.tile(np.arange(kinds), len(shared))])
    events = events.only(source)
    pairs, codes = np.unique(units.codes[events.row] * kinds + part, return_inverse=True)
    called = tuple(f"{units.names[at // kinds]} {parts.names[at % kinds]}".strip() for at in pairs)
    return events, Labels(f"{units.title} and {parts.title}", called, codes)


def _each_failure_once(
    events: Events, series: Labels, table: Table, mapping: Mapping, account: Account
) -> tuple[Events, Labels]:
    within, failures = (
        mapping.lives.same_failure_within,
        np.flatnonzero(events.event == Event.FAILURE),
    )
    failures = failures[np.lexsort((events.time[failures], series.codes[failures]))]
    gap = np.diff(events.time[failures], prepend=np.nan)
    again = failures[follows(series.codes[failures]) & (gap <= within)]
    text = "Counted once, for repeating a failure of the same moment"
    if within:
        days = " days" * bool(mapping.name("date") and not mapping.name("age"))
        text = f"Counted once, as reports of the same failure (within {number(within, 3)}{days})"
    account.leave_out(table, "copies", text, np.unique(events.row[again]))
    kept = np.setdiff1d(np.arange(len(events.row)), again)
    return events.only(kept), series._replace(codes=series.codes[kept])


def _check_meter(
    table: Table, names: tuple[str, str], unit: Indices, days: Floats, meter: Floats
) -> None:
    """A meter that was replaced cannot tell the time between events."""
    rows = np.flatnonzero(~np.isnan(days) & ~np.isnan(meter))
    rows = rows[np.lexsort((meter[rows], days[rows], unit[rows]))]
    fell = np.sort(rows[follows(unit[rows]) & (np.diff(meter[rows], prepend=np.nan) < 0)])
    if len(fell):
        raise Question(
            f"In {table.places(fell)}, column {quoted(names[0])} is lower than at the unit's "
            "earlier date, so the meter was replaced or misread. Add the old meter's last reading "
            "to the later ones, or measure the lives by the dates.",
            "life_column",
            f'"{names[1]}" for that',
            [Choice("Measure the lives by the dates", names[1])],
        )


def _end_of_list(times: Times, mapping: Mapping, last: float) -> tuple[float, str | None]:
    """Until when the units were watched, and the user's words for that if there are any."""
    if until := mapping.lives.observed_until:
        end = times.moment(until, "observed_until")
        if end + times.dated < last:
            raise InputError(
                f"The list has events after {until}, the end of observation. "
                "To leave them out, give a time window."
            )
        return end, until
    if mapping.until:
        end = min(times.moment(mapping.until, "until"), float(np.nanmax(times.written)))
        return end, mapping.until
    return last, None


def _text(times: Times, moment: float) -> str:
    return date_text(moment) if times.dated else number(moment)
