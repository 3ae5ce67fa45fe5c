"""Finds the table in a file: on which sheets it stands, and under which headings."""

from dataclasses import replace
from pathlib import Path

import polars as pl

from engine.errors import InputError
from engine.scenario.spelling import fold
from engine.scenario.time_units import unit_in
from store.importing.cells.grids import read_grids
from store.importing.cells.table import Table
from store.importing.options import Question, column_choices
from store.importing.phrases import counted, listed, quoted, without_unit
from store.importing.proposing.headings import Found, find_table


def read_table(path: Path | str, sheet: str | None = None, heading_row: int | None = None) -> Table:
    """The table in a file. Raises `InputError`.

    The headings are in `heading_row`, if that is given.
    Of a workbook it is the named sheet, or the fullest joined with all that share its headings.
    """
    path = Path(path)
    grids = read_grids(path)
    try:
        found = [(find_table(grid, heading_row), grid.hidden) for grid in grids]
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    tables = [table for table, _ in found if table]
    shown = [table for table, hidden in found if table and not hidden] or tables
    if not tables:
        raise InputError(f"{path}: has no rows of data")
    sheets = tuple(table.sheet for table in tables if table.sheet)
    sheet = sheet if sheets else None
    chosen = _chosen_sheets(tables if sheet else shown, sheet)
    unseen = [] if sheet else [it for it in tables if it.sheet not in [own.sheet for own in shown]]
    warnings = [
        f"Sheet {quoted(table.sheet)} is hidden, and was not read. It has a table of "
        f"{counted(len(table.rows), 'row')}: unhide it if they belong to the log."
        for table in unseen
        if _share_headings(table, chosen[0])
    ]
    notes = [
        f"Sheet {quoted(table.sheet)}: {note}" if len(chosen) > 1 else note
        for table in chosen
        for note in table.notes
    ]
    others = [
        it.sheet for it in tables if it.sheet not in [own.sheet for own in (*chosen, *unseen)]
    ]
    others += [it.sheet for it in unseen if not _share_headings(it, chosen[0])]
    if sheet is None and others:
        notes.append(
            f"Not read, for having other headings: sheet {listed([*map(quoted, others)])}."
        )
    spelling = {fold(name): name for table in reversed(chosen) for name in table.cells.columns}
    cells = [table.cells.rename(lambda name: spelling[fold(name)]) for table in chosen]
    sheet_of = [pl.repeat(table.sheet, len(table.rows), eager=True) for table in chosen]
    rows = pl.concat([table.rows for table in chosen])
    table = Table(
        path,
        pl.concat(cells, how="diagonal"),
        rows,
        pl.int_range(len(rows), eager=True),
        pl.concat(sheet_of) if len(chosen) > 1 else None,
        sheets,
        tuple(notes),
        is_workbook=bool(sheets),
        separator=grids[0].separator,
        warnings=tuple(warnings),
        titles=tuple(chosen[0].titles),
    )
    return _with_joined_date(table)


def _with_joined_date(table: Table) -> Table:
    """Year, month and day in columns of their own become one more column of dates."""
    parts = []
    for unit, low, high in (("year", 1900, 2200), ("month", 1, 12), ("day", 1, 31)):
        named = [name for name in table.names if unit_in(name) == unit]
        values = table.cells[named[0]].cast(pl.Float64, strict=False) if named else None
        if values is None or not values.count() or not values.is_between(low, high).all():
            return table
        parts.append(values.cast(pl.Int64, strict=False))
    if table.find("Date") is not None:
        return table
    dates = pl.select(pl.concat_str(map(pl.lit, parts), separator="-").alias("Date"))
    names = tuple(part.name for part in parts)
    return replace(table, cells=table.cells.hstack(dates), date_parts=names)


def _chosen_sheets(tables: list[Found], sheet: str | None) -> list[Found]:
    if sheet is not None:
        if named := [table for table in tables if fold(table.sheet) == fold(sheet)]:
            return named[:1]
        sheets = listed([quoted(table.sheet) for table in tables])
        text = f"There is no sheet {quoted(sheet)} with a table on it. The sheets are {sheets}."
        choices = column_choices(table.sheet for table in tables)
        raise Question(text, "sheet", "with one of them", choices)

    fullest = max(tables, key=lambda table: table.values)
    return [table for table in tables if _share_headings(table, fullest)]


def _share_headings(one: Found, other: Found) -> bool:
    first, second = ({fold(without_unit(name)) for name in it.cells.columns} for it in (one, other))
    return 2 * len(first & second) > max(len(first), len(second))
