"""Row filters such as "Grams=50" or "Load>=0.5"."""

import operator
import re

import polars as pl

from engine.scenario.fields import parse_number
from engine.scenario.spelling import fold
from store.importing.cells.numbers import parse_numbers
from store.importing.cells.table import Table
from store.importing.mapping import Mapping
from store.importing.options import DecimalMark, Question
from store.importing.phrases import listed, quoted

_ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_USAGE = "COLUMN=VALUE (or !=, <, <=, >, >=)"


def filter_rows(table: Table, mapping: Mapping, *, each_needed: bool = False) -> Table:
    """The rows that pass every filter. Several `=` on one column mean any of those values.

    With `each_needed`, a value that no row has is taken for a slip, and is asked about.
    """
    tests: dict[object, pl.Series] = {}
    for text in mapping.where:
        if not (parts := re.fullmatch(r"(?s)(.+?)(!=|<=|>=|==?|<|>)(.*)", text)):
            raise Question(f"The filter {quoted(text)} is not understood.", "where", _USAGE)
        name, sign = table.column(parts[1].strip(), "where"), parts[2].replace("==", "=")
        passes = _passes(table, name, sign, parts[3].strip(), mapping.columns[name].decimal)
        alternatives = sum(other.startswith(f"{parts[1]}=") for other in mapping.where)
        if not passes.any() and (each_needed or alternatives < 2):
            values = table.cells[name].drop_nulls().unique(maintain_order=True)
            seen = listed([quoted(value) for value in values.head(12)], len(values))
            raise Question(f"No row has {text}; that column has {seen}.", "where", _USAGE)
        key = name if sign == "=" else len(tests)
        tests[key] = tests[key] | passes if key in tests else passes
    if not tests:
        return table
    chosen = pl.select(pl.all_horizontal(pl.lit(test) for test in tests.values())).to_series()
    if not chosen.any():
        raise Question("No row passes all the filters.", "where", "less narrowly")
    return table.only(chosen)


def _passes(table: Table, name: str, sign: str, value: str, mark: DecimalMark | None) -> pl.Series:
    cells = table.cells[name]
    try:
        number = parse_number(value)
    except ValueError:
        number = None
    if sign in _ORDERINGS:
        if number is None:
            text = f"{quoted(value)} is not a number. To choose dates, give a time window."
            raise Question(text, "where", "with a number, or --since and --until")
        passes: pl.Series = _ORDERINGS[sign](table.parse(name, mark).values, number)
        return passes.fill_null(False)
    spellings = [cell for cell in cells.drop_nulls().unique() if fold(cell) == fold(value)]
    equal = cells.is_in(spellings).fill_null(not value)
    if number is not None:
        equal |= (parse_numbers(cells, mark, table.likely_mark).values == number).fill_null(False)
    return equal if sign == "=" else ~equal
