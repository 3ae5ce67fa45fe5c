"""From a table of batches, with a column of failures per period (a Nevada chart), to lives."""

from dataclasses import replace

import numpy as np

from engine.errors import InputError
from engine.fitting.survival.lifetimes import Lifetimes
from engine.numerics.arrays import Floats
from engine.scenario.time_units import days_in
from store.importing.account import Account
from store.importing.cells.numbers import is_blank
from store.importing.cells.table import Table
from store.importing.lifetimes.columns import FoundLives, column_times, head_counts
from store.importing.mapping import Mapping
from store.importing.options import Question, column_choices
from store.importing.reading.times import Times, convert, heading_times

_CALENDAR = (("week", 1), ("month", 1), ("month", 3), ("month", 6), ("year", 1))


def read_batches(table: Table, mapping: Mapping, time_unit: str, account: Account) -> FoundLives:
    """The headings are dates of the calendar, or else ages. A failure lies within its period."""
    periods, size = mapping.names("period"), mapping.name("batch size")
    if len(periods) < 2 or size is None:
        text = "A table of batches needs a column per period, and one with each batch's size."
        unused = [name for name in table.names if name not in mapping.roles]
        choices = [it._replace(value=f"{it.value}=batch size") for it in column_choices(unused)]
        raise Question(text, "role", '"COLUMN=batch size"', choices)
    times = heading_times(table, mapping, periods, time_unit)
    if np.isnan(times.written).any():
        name = periods[int(np.isnan(times.written).argmax())]
        raise InputError(f'{table.path}: the heading "{name}" is neither a date nor an age.')
    periods = [periods[at] for at in np.argsort(times.written)]
    times = replace(times, written=np.sort(times.written))
    counts = np.column_stack([head_counts(table, mapping, name, account) for name in periods])
    filled = np.column_stack([~is_blank(table.cells[name]).to_numpy() for name in periods])
    if mapping.lives.running_totals:
        counts = np.diff(np.maximum.accumulate(counts, axis=1), prepend=0.0)
        account.notes.append("The failures are running totals, so each is counted once.")
    if times.dated:
        ends, times = _ages_by_date(table, mapping, times, counts, time_unit, account)
        watched, first = ends[:, -1], np.maximum(2 * ends[:, 0] - ends[:, 1], 0.0)
    else:
        ends, first = np.tile(times.written, (len(counts), 1)), np.zeros(len(counts))
        watched = np.where(filled, ends, 0.0).max(axis=1)
    starts = np.maximum(np.column_stack([first, ends[:, :-1]]), 0.0)
    left = head_counts(table, mapping, size, account) - counts.sum(axis=1)
    for wrong, what in (
        (left < 0, "more units failed than the batch has"),
        (((counts > 0) & (ends <= 0)).any(axis=1), "units failed before the batch was in service"),
    ):
        if wrong.any():
            raise InputError(f"{table.path}: in {table.places(np.flatnonzero(wrong))}, {what}.")
    used = (watched > first) & (left + counts.sum(axis=1) > 0)
    text = "Left out for having no date, no units or no time in service"
    account.leave_out(table, "no life", text, np.flatnonzero(~used))
    account.notes += times.notes
    account.warnings += times.warnings
    account.notes.append("Each failure lies within its period, and the rest of a batch still runs.")
    failed, alive = np.nonzero((counts > 0) & used[:, None]), np.flatnonzero(used & (left > 0))
    row = np.concatenate([failed[0], alive])
    lives = Lifetimes(
        np.concatenate([starts[failed], watched[alive]]) * times.factor,
        np.concatenate([ends[failed], np.full(len(alive), np.inf)]) * times.factor,
        first[row] * times.factor,
        np.concatenate([counts[failed], left[alive]]),
    )
    return FoundLives(lives, row, times)


def _ages_by_date(
    table: Table, mapping: Mapping, times: Times, counts: Floats, time_unit: str, account: Account
) -> tuple[Floats, Times]:
    """Each batch's age at the end of each period, and the unit of time that those count."""
    name = mapping.name("batch")
    if name is None or not (made := column_times(table, mapping, name, "", account)).dated:
        text = "Which column says when each batch went into service?"
        choices = [it._replace(value=f"{it.value}=batch") for it in column_choices(table.names)]
        raise Question(text, "role", '"COLUMN=batch"', choices)
    days = max(float(np.median(np.diff(times.written))), 1e-6)
    lengths = {(unit, many): many * (days_in(unit) or 1.0) for unit, many in _CALENDAR}
    own, step = next((it for it in lengths if abs(lengths[it] / days - 1) < 0.1), ("day", days))
    lag = np.round((times.written - made.written[:, None]) / lengths.get((own, int(step)), days))
    # Where units fail in the period of their batch, they have run for half of it on average.
    if (counts[lag == 0] > 0).any():
        lag += 0.5
        account.notes.append("A batch is taken to go into service in the middle of its period.")
    factor, unit, notes, warnings = convert(own, time_unit, must=True)
    times = replace(times, factor=factor, unit=unit, notes=notes, warnings=warnings, own_unit=own)
    return lag * step, times
