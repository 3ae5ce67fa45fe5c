"""The columns of a table of lives, a list of events or a table of batches, read as mapped."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl

from engine.fitting.screening.segments import Flags, Indices
from engine.fitting.survival.lifetimes import Labels, Lifetimes
from engine.numerics.arrays import Floats
from store.importing.account import Account
from store.importing.cells.labels import unit_numbers
from store.importing.cells.numbers import is_blank
from store.importing.cells.table import Table
from store.importing.mapping import Mapping, Meaning
from store.importing.phrases import listed, quoted
from store.importing.reading.rows import meanings, numbers
from store.importing.reading.times import Times, read_times

# Written beside an age, these say that the life was shorter, or longer.
BEFORE, AFTER, BOUND_MARKS = r"^[<≤]", r"^[>≥]|\d ?\+$", "<>≤≥=+ "
_EFFECTS: dict[Meaning, str] = {
    "failure": "a failure",
    "failed before": "a failure at some time before that age",
    "failed between": "a failure within the interval",
    "other failure": "another way of failing, which ends a life without this failure",
    "still running": "a life without a failure",
    "overhaul": "an overhaul, which ends a life without a failure",
    "start": "a start as new",
    "end": "the end of the record",
    "not done": "work that was not done",
    "no value": "not known",
    "nothing": "passed over",
}


class FoundLives(NamedTuple):
    lives: Lifetimes  # in the time unit of the fit
    row: Indices  # per entry, the row that it came from
    times: Times  # how the leading column of times was read
    machines: Labels | None = None


def column_times(
    table: Table, mapping: Mapping, name: str, time_unit: str, account: Account
) -> Times:
    """A column of ages or dates, without the marks that make an age a bound."""
    bare = table.cells[name].str.strip_chars(BOUND_MARKS)
    times = read_times(replace(table, cells=bare.to_frame()), mapping, name, time_unit)
    kind = "a date" if times.dated else "an age"
    account.refuse_unreadable(table, name, times.unreadable, kind, mapping)
    return times


def head_counts(table: Table, mapping: Mapping, name: str | None, account: Account) -> Floats:
    """How many units each row stands for: one without such a column, and none for a blank."""
    if name is None:
        return np.ones(table.cells.height)
    values = np.nan_to_num(numbers(table, mapping, name, account))
    odd = (values < 0) | (values % 1 != 0) | (values > 1e9)
    account.refuse_unreadable(table, name, pl.Series(odd), "a head count", mapping)
    return np.where(odd, 0.0, values)


def means(table: Table, mapping: Mapping, name: str | None, *wanted: Meaning) -> Flags:
    """Which cells of a column have one of these meanings."""
    if name is None:
        return np.zeros(table.cells.height, dtype=bool)
    return meanings(table, mapping, name).is_in(wanted).fill_null(False).to_numpy()


def outcomes(table: Table, mapping: Mapping, account: Account) -> np.ndarray:
    """What happened in each row, as a `Meaning`. Without a status, it is a failure."""
    said = np.full(table.cells.height, "failure", dtype="U18")
    if status := mapping.name("status"):
        said = meanings(table, mapping, status).fill_null("no value").to_numpy().astype("U18")
        said[said == "failed and renewed"], said[said == "renewed"] = "failure", "overhaul"
    failed = np.isin(said, ("failure", "failed before", "failed between"))
    other = means(table, mapping, mapping.name("mode"), "other failure", "still running")
    said[failed & other] = "other failure"
    for name in mapping.roles:
        codes = mapping.columns[name].codes
        if mapping.roles[name] == "stage" or "not done" in codes.values():
            said[means(table, mapping, name, "not done")] = "not done"
        if codes and (note := _codes_note(table, mapping, name)):
            account.notes.append(note)
    rows = np.flatnonzero(said == "not done")
    account.leave_out(table, "not done", "Left out, for not having been done", rows, warn=False)
    return said


def _codes_note(table: Table, mapping: Mapping, name: str) -> str:
    column, parts = mapping.columns[name], []
    if column.role == "mode" and {*column.codes.values()} == {"failure"}:
        return ""
    shown = {code: quoted(code) for code in column.codes if code}
    shown |= {"": "a blank"} if "" in column.codes and table.cells[name].null_count() else {}
    for meaning, effect in _EFFECTS.items():
        these = [text for code, text in shown.items() if column.codes[code] == meaning]
        if these and not (column.role == "stage" and meaning == "nothing"):
            parts.append(f"{listed(these, most=5).replace(' and ', ' or ')} is {effect}")
    return f"In column {quoted(name)}, {'; '.join(parts)}." if parts else ""


def labels(table: Table, *names: str) -> Labels:
    """What these columns together call each row, however it is spelt. A blank calls it nothing."""
    parts = [table.cells[name].set(is_blank(table.cells[name]), None) for name in names]
    texts = pl.select(pl.concat_str(map(pl.lit, parts), separator=" ")).to_series()
    codes = unit_numbers(texts)
    numbered, first = np.unique(codes, return_index=True)
    return Labels(" and ".join(names), tuple(texts.gather(first[numbered >= 0])), codes)
