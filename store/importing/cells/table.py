"""A table of text from any CSV, text or workbook file, with the row that each line came from."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import polars as pl

from engine.errors import InputError
from engine.fitting.screening.segments import Indices
from engine.scenario.fields import did_you_mean
from engine.scenario.spelling import fold
from store.importing.cells.dates import looks_like_date
from store.importing.cells.numbers import (
    MISSING,
    UNIT,
    Numbers,
    decimal_mark,
    parse_numbers,
)
from store.importing.options import DecimalMark, Question, column_choices
from store.importing.phrases import listed, quoted, without_unit

_SAMPLE_ROWS = 2_000
_FIGURES = r"'?([<>≤≥]=? ?)?[-+−]?[.,]?\d[\d.,'’\s]*(e[-+]?\d+)?"
# A second word makes a name of "2 Pump East", unless the first is plainly a unit of measure.
_SECOND_WORD = r"( \(?(rms|eff|pk|peak|p-?p|pk-pk|0-pk?)\)?|(?<=/[sh]) \S{1,8})"
_NUMBER = re.compile(rf"(?i){_FIGURES}\s?({UNIT}{_SECOND_WORD}?|\+)?|\d+[.,]\d+ ?{UNIT} \S{{1,8}}")


def is_value(cell: str | None) -> bool:
    """Whether a cell holds a number or a date rather than a name."""
    if cell is None or len(cell) > 60:
        return False
    return bool(_NUMBER.fullmatch(cell)) or looks_like_date(cell)


@dataclass(frozen=True, eq=False)
class Table:
    """Cells are trimmed text, or null if empty. Titles, blank rows and totals are left out."""

    path: Path
    cells: pl.DataFrame
    rows: pl.Series  # as a spreadsheet numbers them
    positions: pl.Series  # from 0, in the table before any filter
    sheet_of: pl.Series | None  # per row, where several sheets were joined
    sheets: tuple[str, ...]  # every sheet of the file that holds a table
    notes: tuple[str, ...]  # what was not read
    is_workbook: bool
    separator: str = ""
    warnings: tuple[str, ...] = ()
    titles: tuple[str, ...] = ()  # the cells above the table
    date_parts: tuple[str, ...] = ()  # columns of year, month and day, joined in the last column

    @property
    def names(self) -> list[str]:
        return self.cells.columns

    def find(self, name: str) -> str | None:
        """The heading that `name` means: in any case, without its unit, or by number from 1."""
        wanted = fold(name)
        for spelling in (fold, lambda heading: fold(without_unit(heading))):
            matches = [heading for heading in self.names if spelling(heading) == wanted]
            if len(matches) == 1:
                return matches[0]
        numbered = {str(number): heading for number, heading in enumerate(self.names, start=1)}
        return numbered.get(wanted)

    def column(self, name: str, option: str) -> str:
        """As `find`, but a name that is not there raises a `Question` about `option`."""
        if (found := self.find(name)) is None:
            hint = did_you_mean(name, self.names) or "."
            columns = listed([quoted(heading) for heading in self.names])
            text = f"There is no column {quoted(name)}{hint} The columns are {columns}."
            raise Question(text, option, "with one of them", column_choices(self.names))
        return found

    def place(self, index: int) -> str:
        """Where the table's row `index` is in the file: "row 12", or "sheet 3, row 12"."""
        sheet = "" if self.sheet_of is None else f"sheet {quoted(self.sheet_of[index])} "
        return f"{sheet}row {self.rows[index]}"

    def places(self, indices: Sequence[int] | Indices) -> str:
        """Several rows, or the first of many: "rows 3, 8 and 12"."""
        if self.sheet_of is not None or len(indices) == 1:
            return listed([self.place(int(index)) for index in indices[:12]], len(indices))
        return "rows " + listed([str(self.rows[int(at)]) for at in indices[:12]], len(indices))

    def only(self, chosen: pl.Series) -> "Table":
        sheet_of = None if self.sheet_of is None else self.sheet_of.filter(chosen)
        rows, positions = self.rows.filter(chosen), self.positions.filter(chosen)
        cells = self.cells.filter(chosen)
        return replace(self, cells=cells, rows=rows, positions=positions, sheet_of=sheet_of)

    def sample(self, name: str, size: int = 60) -> list[str]:
        """Some cells of a column that are not blank, from all along it."""
        if (name, size) not in self._samples:
            cells = self.cells[name].drop_nulls()
            some = cells.gather_every(len(cells) // size + 1)
            self._samples[name, size] = [cell for cell in some if not re.match(MISSING, cell)]
        return self._samples[name, size]

    @cached_property
    def _samples(self) -> dict[tuple[str, int], list[str]]:
        return {}

    def says(self, name: str, pattern: str) -> pl.Series:
        """Which cells of a column match `pattern`. Each distinct text is looked at once."""
        texts = self.cells[name].drop_nulls().unique()
        matching = texts.filter(texts.str.contains(pattern))
        return self.cells[name].is_in(matching.implode()).fill_null(False)

    @cached_property
    def value_columns(self) -> list[str]:
        """The columns that mostly hold numbers or dates."""
        samples = {name: self.sample(name) for name in self.names}
        return [name for name, some in samples.items() if sum(map(is_value, some)) > len(some) / 2]

    @cached_property
    def likely_mark(self) -> DecimalMark | None:
        """The decimal mark that the columns agree on."""
        if self.is_workbook:
            return "point"
        marks = {decimal_mark(self.cells[name].head(_SAMPLE_ROWS)) for name in self.value_columns}
        marks.discard(None)
        return marks.pop() if len(marks) == 1 else None

    def parse(
        self, name: str, decimal: DecimalMark | None = None, *, alone: bool = False
    ) -> Numbers:
        """A column as numbers. Raises `Question` if its decimal mark is in doubt.

        The other columns and the separator may settle that, unless it is to be judged `alone`.
        """
        likely = None if alone and not self.is_workbook else self.likely_mark
        numbers = parse_numbers(self.cells[name], decimal, likely)
        # Spreadsheets separate with semicolons just where the comma is the decimal mark.
        if not alone and self.separator == ";" and "," in (numbers.doubtful or ""):
            return parse_numbers(self.cells[name], "comma")
        if numbers.doubtful:
            raise Question(
                f"Column {quoted(name)} has numbers such as {numbers.doubtful}, where the mark "
                "could be for decimals or for thousands. Which is the decimal mark?",
                "decimal",
                "point or --decimal comma",
            )
        return numbers

    def numbers(self, name: str, decimal: DecimalMark | None = None) -> pl.Series:
        """A column as floats, null where blank. A cell that is no number is refused by its row."""
        numbers = self.parse(name, decimal)
        if numbers.unreadable.any():
            index = numbers.unreadable.arg_true()[0]
            raise InputError(
                f"{self.path}: {self.place(index)}, column {quoted(name)}: "
                f"{quoted(self.cells[name][index])} is not a number"
            )
        return numbers.values
