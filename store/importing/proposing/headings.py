"""Finds the table in a grid: its heading row, under any titles, and the rows of data."""

import re
import unicodedata
from collections import Counter
from typing import NamedTuple

import polars as pl

from engine.errors import InputError
from engine.scenario import spelling
from engine.scenario.time_units import unit_in
from store.importing.cells.dates import looks_like_date
from store.importing.cells.grids import Grid
from store.importing.cells.numbers import ERROR, MISSING
from store.importing.cells.table import is_value
from store.importing.phrases import listed
from store.importing.proposing import words

_SAMPLE_ROWS = 120
_NO_VALUE = f"{MISSING}|{ERROR}"
_MEASURE = re.compile(
    r"(?i)[(\[].*[)\]]|[-–#%]|°.|[mcnkuµμ]?m|in|inch|mils?|[km]?[wvagn]h?|k?pa|mpa|bar|psi|rpm|hz|"
    r"mm/s|h|hrs?|d|s|[dmy]{2,4}([-/.][dmy]{2,4})+|text|units?"
)

Row = tuple[str | None, ...]


class Found(NamedTuple):
    sheet: str
    cells: pl.DataFrame  # under the table's own headings
    rows: pl.Series
    values: int  # how many cells hold numbers or dates, going by the first rows
    notes: list[str]
    titles: list[str]  # the cells above the table


def find_table(grid: Grid, heading_row: int | None = None) -> Found | None:
    """The table in `grid`, or None if it has no rows of data."""
    filled = grid.cells.select(pl.any_horizontal(pl.all().is_not_null())).to_series()
    rows = pl.int_range(1, grid.cells.height + 1, eager=True).filter(filled)
    cells, titles = grid.cells.filter(filled), rows.filter(rows < (heading_row or 0))
    cells, rows = cells[len(titles) :], rows[len(titles) :]
    cells = cells.select(column.name for column in cells if column.count())
    if cells.is_empty():
        return None
    sample: list[Row] = cells.head(max(12, min(_SAMPLE_ROWS, 20_000 // cells.width))).rows()
    valued = _value_columns(sample)
    top = 0 if heading_row else _heading_row(sample, valued)
    heading: list[str | None] = [None] * cells.width if top is None else list(sample[top])
    start = 0 if top is None else top + 1
    if top is None:
        start = next((at for at, row in enumerate(sample) if _is_data(row, valued)), 0)
    elif start < len(sample) and _is_units_row(sample, start, valued):
        heading = [_with_unit(*pair) for pair in zip(heading, sample[start], strict=True)]
        start += 1

    if top:
        heading = _under_groups(heading, sample[top - 1])
    above = [cell for row in sample[: top or 0] for cell in row if cell]
    notes = []
    if len(titles := titles.append(rows[: start if top is None else top])):
        notes.append(f"{_rows_text(titles)} above the table, and not read.")
    cells, rows = cells[start:], rows[start:]
    aside = _not_data(cells, heading, valued)
    if aside.any():
        notes.append(f"{_rows_text(rows.filter(aside))} a total, remark or heading, and not read.")
    cells, rows = cells.filter(~aside), rows.filter(~aside)
    if cells.is_empty():
        return None
    if grid.separator == "," and top is not None:
        _refuse_split_numbers(cells, rows, heading)
    keep = [at for at, name in enumerate(heading) if name or cells.to_series(at).count()]
    names = _distinct([heading[at] or f"Column {number}" for number, at in enumerate(keep, 1)])
    named = pl.DataFrame([cells.to_series(at).alias(n) for at, n in zip(keep, names, strict=True)])
    return Found(grid.sheet, named, rows, len(valued) * named.height, notes, above)


def _rows_text(rows: pl.Series) -> str:
    numbers = listed([str(row) for row in rows.head(12)], len(rows))
    return f"Row {numbers} is" if len(rows) == 1 else f"Rows {numbers} are"


def _filled(row: Row) -> int:
    return sum(cell is not None for cell in row)


def _is_text(cell: str | None) -> bool:
    return cell is not None and not is_value(cell) and not re.match(_NO_VALUE, cell)


def _value_columns(sample: list[Row]) -> list[int]:
    """Columns of numbers or dates, judged below where any titles could be."""
    lower = sample[len(sample) // 2 :]
    columns = []
    for at in range(len(sample[0])):
        cells = [row[at] for row in lower if _filled(row) > 1 or len(row) == 1]
        values = sum(map(is_value, cells))
        if values and values >= sum(map(_is_text, cells)):
            columns.append(at)
    return columns


def _is_data(row: Row, valued: list[int]) -> bool:
    values = sum(is_value(row[at]) for at in valued)
    return values >= max(len(valued) / 2, 1) and not any(_is_text(row[at]) for at in valued)


def _is_units_row(sample: list[Row], at: int, valued: list[int]) -> bool:
    cells = [sample[at][column] for column in valued]
    if any(map(is_value, cells)) or not any(cell and not re.match(ERROR, cell) for cell in cells):
        return False
    return not _like_the_data(sample, at, valued)


def _like_the_data(sample: list[Row], at: int, valued: list[int]) -> int:
    """How many of a row's labels come again in the rows of data, but for their numbers."""

    def form(cell: str | None) -> str | None:
        return cell and re.sub(r"\d+[A-Z]?|(?<=[ -])[A-Z]$", "0", cell)

    data = [row for row in sample[at + 1 :] if any(is_value(row[column]) for column in valued)]
    return sum(
        any(form(row[column]) == form(cell) for row in data)
        for column, cell in enumerate(sample[at])
        if cell and column not in valued and _is_text(cell)
    )


def _under_groups(heading: list[str | None], above: Row) -> list[str | None]:
    """Headings that repeat take the name above their group, as "Pump 1" stands over DE and NDE."""
    repeated = {name for name, count in Counter(heading).items() if name and count > 1}
    if _filled(above) < 2:
        return heading
    groups = pl.Series(above, dtype=pl.String).forward_fill()
    return [
        f"{group} {name}" if group and name in repeated else name
        for group, name in zip(groups, heading, strict=True)
    ]


def _with_unit(name: str | None, unit: str | None) -> str | None:
    if name is None or unit is None or unit in ("-", "–", name):
        return name or unit
    return f"{name} ({unit.strip('()[]')})"


def _heading_row(sample: list[Row], valued: list[int]) -> int | None:
    """The row above the data that reads most like names; None if the data has no heading."""
    data = [_is_data(row, valued) for row in sample]
    body = next((at for at in range(len(data)) if all(data[at : at + 3])), len(data))
    usual = Counter(map(_filled, sample[len(sample) // 2 :])).most_common(1)[0][0]
    scores: dict[int, float] = {}
    for at, row in enumerate(sample[:body]):
        names = sum(_is_text(row[column]) for column in valued)
        if _filled(row) < min(max(usual / 2, 2), usual) or data[at] or at == len(sample) - 1 > 0:
            continue
        if any(data[:at]) and names < max(len(valued) / 2, 1):
            continue
        if (scores or any(data[:at])) and _like_the_data(sample, at, valued):
            continue
        measures = sum(bool(_MEASURE.fullmatch(cell)) for cell in row if cell)
        times = sum(unit_in(cell) is not None for cell in row if cell)
        labels = sum(cell.endswith(":") or cell.startswith("#") for cell in row if cell)
        scores[at] = names + len({*row} - {None}) - measures - times / 4 - labels / 2
    if scores:
        best = max(scores.values())
        return next(at for at in scores if scores[at] == best and scores.get(at + 2) != best)
    # Headings that are all times or numbers show only in the corner cell.
    first = next((at for at, row in enumerate(sample) if _filled(row) >= max(usual - 1, 2)), None)
    if first is not None and 0 not in valued:
        corner = sample[first][0]
        dated = [[looks_like_date(it or "") for it in row[1:]] for row in sample[first : first + 2]]
        above_numbers = len(dated) == 2 and any(dated[0]) and not any(dated[1])
        if (
            corner is None
            or above_numbers
            or (words.mentions(corner, words.UNIT) and not _named_alike(sample, first))
        ):
            return first
    return None


def _named_alike(sample: list[Row], at: int) -> bool:
    """Whether the first cell of a row is one of a series, as "Pump 1" above "Pump 2"."""
    cell = sample[at][0] or ""
    return bool(re.search(r"\d|\s\w$", cell)) or any(row[0] == cell for row in sample[at + 1 :])


def _not_data(cells: pl.DataFrame, heading: list[str | None], valued: list[int]) -> pl.Series:
    """Rows of totals, repeated headings, rules and lone remarks."""
    first = pl.coalesce(pl.all())
    aside = first.str.contains(words.SUMMARY) | first.str.contains(r"^(```|[-=_:]{3,}$|#\s)")
    named = [(cells.columns[at], heading[at]) for at in valued if heading[at]]
    repeats = [pl.col(column) == name for column, name in named if not is_value(name)]
    if repeats:
        aside |= pl.all_horizontal(repeats)
    if len(valued) > 1:
        alone = pl.sum_horizontal(pl.all().is_not_null()) == 1
        aside |= alone & first.str.contains(r"\p{L}{2}.*\s\p{L}{2}|^\p{L}+:")
    return cells.select(aside.fill_null(False)).to_series()


def _refuse_split_numbers(cells: pl.DataFrame, rows: pl.Series, heading: list[str | None]) -> None:
    """Unquoted decimal commas between commas would otherwise be read as whole numbers."""
    last = max(at for at, name in enumerate(heading) if name)
    for extra in cells.get_columns()[last + 1 : last + 2]:
        text = cells.select(pl.concat_str(pl.all(), separator=",", ignore_nulls=True)).to_series()
        split = extra.is_not_null() & text.str.contains(r"(^|,)-?\d+,\d+(,|$)")
        # A remark beside the table is harmless, unless it was pushed there.
        split &= extra.str.contains(r"^[\d.]+$") | cells.to_series(last).str.contains(
            r"^[\d.]+$"
        ) & (extra.count() > len(extra) / 2)
        if split.fill_null(False).any():
            raise InputError(
                f"row {rows.filter(split.fill_null(False))[0]} has more cells than there are "
                "headings. If its numbers have decimal commas, save the file with semicolons or "
                "tabs between the cells; otherwise give every column a heading."
            )


def _distinct(names: list[str]) -> list[str]:
    distinct: dict[str, str] = {}
    for name in names:
        # Polars would take ^…$ or * for a pattern that selects columns.
        plain = " ".join(unicodedata.normalize("NFC", name).split()).lstrip("^#* ") or "#"
        shown, number = plain, 1
        while spelling.fold(shown) in distinct:
            number += 1
            shown = f"{plain} {number}"
        distinct[spelling.fold(shown)] = shown
    return list(distinct.values())
