"""What every kind of table needs: its headings checked, its rows chosen, and its cells read."""

from dataclasses import replace

import numpy as np
import polars as pl

from engine import limits
from engine.numerics.arrays import Floats
from engine.scenario.spelling import fold
from store.importing.account import Account
from store.importing.cells.labels import unit_key
from store.importing.cells.numbers import is_blank
from store.importing.cells.table import Table, is_value
from store.importing.mapping import Column, Mapping, Meaning
from store.importing.options import Choice, Question
from store.importing.phrases import counted, listed, quoted
from store.importing.reading.filters import filter_rows

# In these columns every cell is a code, so one that the mapping has not stops the read.
CODED_ROLES = ("status", "replaced", "stage", "mode")
MEANINGS: dict[Meaning, str] = {
    "nothing": "Nothing that matters here",
    "no value": "There is no value",
    "bad": "The value is bad",
    "stopped": "The machine was stopped",
    "renewed": "The unit was overhauled",
    "failed and renewed": "The unit failed and was repaired",
    "failure": "A failure",
    "overhaul": "An overhaul",
    "still running": "Still running",
    "failed before": "It had failed by then",
    "failed between": "It failed within the interval",
    "other failure": "Another way of failing",
    "start": "A start as new",
    "end": "The end of the record",
    "not done": "The work was not done",
}
_OF_READINGS = 7
DITTO = r"""^-? ?("|〃|„|''|,,) ?-?$"""
_MOST_SPELLINGS = 5_000


class ChangedHeadings(Question):
    """A table does not have the headings that its mapping was made for."""


def meanings_for(mapping: Mapping) -> list[Meaning]:
    """What a code can mean in this kind of table."""
    every = list(MEANINGS)
    if mapping.kind == "readings":
        return every[:_OF_READINGS]
    return [*every[_OF_READINGS - 1 :], *every[:2]]


def matched(table: Table, mapping: Mapping) -> Mapping:
    """`mapping` under the table's own spelling and order of headings. Raises `ChangedHeadings`."""
    known = {fold(name): name for name in mapping.columns}
    times = [name for name in mapping.names("wear", "period") if mapping.time_headings]
    columns, new = {}, []
    for name in table.names:
        if fold(name) in known:
            columns[name] = mapping.columns[known.pop(fold(name))]
        elif times and is_value(name):
            columns[name] = mapping.columns[times[0]]
        else:
            new.append(name)
    gone = [name for name in known.values() if name not in times]
    if new or gone:
        said = [
            f"{listed([*map(quoted, names)], most=6)} {'is' if len(names) == 1 else 'are'} {what}"
            for names, what in ((gone, "missing"), (new, "new"))
            if names
        ]
        raise ChangedHeadings(
            f"The headings are not those of the mapping: {', and '.join(said)}.",
            "mapping",
            "with one that has a [columns] table for each heading, or read the file afresh",
            [Choice("Read the file afresh", None)],
        )
    return replace(mapping, columns=columns)


def thinned(table: Table, rows: int = 60_000) -> Table:
    """A sample of about that many rows: the first ones, and others from all along the table."""
    if (height := table.cells.height) <= rows:
        return table
    place = pl.int_range(height, eager=True)
    # A prime stride does not fall in step with tags that take turns.
    return table.only((place < rows // 2) | (place * 7_919 % 1_000_003 < 500_000 * rows / height))


def filled_down(cells: pl.Series) -> pl.Series:
    return cells.set(cells.str.contains(DITTO).fill_null(False), None).forward_fill()


def chosen_rows(table: Table, mapping: Mapping, account: Account) -> Table:
    """The rows that pass the mapping's filters, with merged cells filled in."""
    for name, column in mapping.columns.items():
        if column.fill_down:
            table = replace(table, cells=table.cells.with_columns(filled_down(table.cells[name])))
            account.notes.append(f"A blank in column {quoted(name)} means the same as above it.")
    for name in mapping.names("quantity"):
        _check_quantities(table, mapping, name)
    chosen = filter_rows(table, mapping)
    if mapping.where:
        kept = f"{chosen.cells.height:,} of {counted(table.cells.height, 'row')}"
        account.notes.append(f"The filter {listed(mapping.where, most=6)} keeps {kept}.")
        out = ~np.isin(table.positions.to_numpy(), chosen.positions.to_numpy())
        account.leave_out(table, "filtered", "", np.flatnonzero(out))
    return chosen


def _check_quantities(table: Table, mapping: Mapping, name: str) -> None:
    """A new description may be a new point that shows wear, which a filter must not hide."""
    column = mapping.columns[name]
    tests = [test for test in mapping.where if table.find(test.partition("=")[0]) == name]
    known = {unit_key(it) for it in (*column.codes, *(test.partition("=")[2] for test in tests))}
    labels = table.cells[name].drop_nulls().unique(maintain_order=True)
    if tests and column.codes and (new := [it for it in labels if unit_key(it) not in known]):
        wanted = (*tests, *(f"{name}={label}" for label in new))
        others = tuple(f"{name}:{label}=nothing" for label in new)
        raise Question(
            f"Column {quoted(name)} now also lists {listed([*map(quoted, new)], most=6)}. Is that "
            "the wear too?",
            "meaning",
            f'"{others[0]}" if not, or else --where "{name}=…" for each that is',
            [Choice("Yes, read it too", wanted, "where"), Choice("No, leave it out", others)],
        )


def meanings(table: Table, mapping: Mapping, name: str) -> pl.Series:
    """What each cell of a column means, or null. Raises `Question` about a new code."""
    column, cells = mapping.columns[name], table.cells[name]
    if not column.codes and column.role not in CODED_ROLES:
        return pl.repeat(None, len(cells), dtype=pl.String, eager=True)
    texts = cells.drop_nulls().unique(maintain_order=True)
    found = _meanings_of(texts, column)
    new = texts.filter(found.is_null() & ~is_blank(texts))
    if column.role in CODED_ROLES and len(new):
        raise _new_code(table, mapping, name, new)
    found = found.zip_with(found.is_not_null() | ~is_blank(texts), _blanks(column, len(texts)))
    if texts.is_empty():
        return _blanks(column, len(cells))
    return cells.replace_strict(texts, found, default=column.codes.get(""), return_dtype=pl.String)


def _blanks(column: Column, count: int) -> pl.Series:
    return pl.repeat(column.codes.get(""), count, dtype=pl.String, eager=True)


def _meanings_of(texts: pl.Series, column: Column) -> pl.Series:
    """A code is the same in any letter case, and -9999 is the same as -9999.0."""
    codes = {unit_key(code): meaning for code, meaning in column.codes.items()}
    if len(texts) <= _MOST_SPELLINGS:
        said = [column.codes.get(text) or codes.get(unit_key(text)) for text in texts]
        return pl.Series(said, dtype=pl.String)
    codes |= {code.lower(): meaning for code, meaning in column.codes.items()}
    plain = texts.str.to_lowercase().str.replace(r"^(-?\d+)[.,]0+$", "${1}")
    return plain.replace_strict(codes, default=None, return_dtype=pl.String)


def _new_code(table: Table, mapping: Mapping, name: str, new: pl.Series) -> Question:
    code, place = new[0], table.place((table.cells[name] == new[0]).arg_true()[0])
    more = f", nor {listed([*map(quoted, new[1:7])], len(new) - 1)}" if len(new) > 1 else ""
    offered = meanings_for(mapping)
    return Question(
        f"In {place}, column {quoted(name)} says {quoted(code)}, which the mapping does not "
        f"know{more}. What does it mean?",
        "meaning",
        f'"{name}:{code}=MEANING", or add the line "{code}" = "MEANING" under '
        f'[columns."{name}".codes]; MEANING is one of {", ".join(offered)}',
        [Choice(MEANINGS[meaning], f"{name}:{code}={meaning}") for meaning in offered],
    )


def numbers(table: Table, mapping: Mapping, name: str, account: Account) -> Floats:
    """A column as numbers, with NaN for a blank or a code. Raises `Question` about other text."""
    coded = meanings(table, mapping, name).is_not_null()
    values, unreadable, *_ = table.parse(name, mapping.columns[name].decimal, alone=True)
    huge = (values.abs() > limits.LARGEST_NUMBER).fill_null(False)
    account.refuse_unreadable(table, name, (unreadable | huge) & ~coded, "a usable number", mapping)
    return values.set(huge | coded, None).to_numpy().astype(np.float64)
