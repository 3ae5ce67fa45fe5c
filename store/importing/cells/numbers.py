"""Numbers as people write them: either decimal mark, grouped thousands, a unit after them."""

from typing import NamedTuple

import polars as pl

from store.importing.options import DecimalMark

# How programs and people write an empty cell.
MISSING = r"(?i)^(n\.?/?[ad]\.?|nan|null|none|nil|missing|[-–—?.*]+)$"
# What a spreadsheet shows where a formula failed. Unlike a blank, it hides what the cell held.
ERROR = r"^(#[\w/!?. ]*[^\d\s]|Err:\d{3})$"
_EXPONENT = r"([eE][+-]?\d+)?$"
_WITH_POINT = r"^[+-]?(\d+\.?\d*|\.\d+|[1-9]\d{0,2}(,\d{3})+(\.\d*)?)" + _EXPONENT
_WITH_COMMA = r"^[+-]?(\d+,?\d*|,\d+|[1-9]\d{0,2}(\.\d{3})+(,\d*)?)" + _EXPONENT
# A unit of measure may have a power, a divisor and a second word, as "m/s2 rms" has.
UNIT = r'(?:[%"]|[°º]? ?[^\W\d]{1,8}(?:\^?[23²³])?(?:/[^\W\d]{1,4}(?:\^?[23²³])?)?)'
_MEASURE = rf"^([+-]?[\d.,]*\d) ?({UNIT}(?: \(?[^\W\d][\w.-]{{0,7}}\)?| 0-pk?)?)$"
_ODD_DIGITS = {
    **{chr(0xFF10 + digit): str(digit) for digit in range(10)},
    "．": ".",
    "，": ",",
    "－": "-",
    "＋": "+",
    "−": "-",
    "％": "%",
    "／": "/",
    "：": ":",
    "\u00a0": " ",
    "\u202f": " ",
    "\u2009": " ",
    "’": "'",
}


class Numbers(NamedTuple):
    values: pl.Series  # null where the cell is blank or unreadable
    unreadable: pl.Series
    doubtful: str | None = None  # a cell, such as 1,250, that could be read in two ways
    grouped: str | None = None  # such a cell, if other cells showed that its mark groups thousands
    mark: DecimalMark | None = None  # the decimal mark, if any cell has a mark at all


def plain_digits(cells: pl.Series) -> pl.Series:
    return cells.str.replace_many(_ODD_DIGITS)


def is_blank(cells: pl.Series) -> pl.Series:
    """Empty, or a word such as n/a that stands for no value."""
    return cells.str.contains(MISSING).fill_null(True)


def measures_in_cells(cells: pl.Series) -> pl.Series:
    """The unit of measure that follows the number in each cell, or null."""
    return _ungrouped(cells).str.extract(_MEASURE, 2)


def without_measures(cells: pl.Series) -> pl.Series:
    return _ungrouped(cells).str.replace(_MEASURE, "${1}")


def _ungrouped(cells: pl.Series) -> pl.Series:
    return plain_digits(cells).str.replace_all(r"[ '](\d{3})\b", "${1}").str.strip_prefix("'")


def decimal_mark(cells: pl.Series) -> DecimalMark | None:
    """The decimal mark, if some cells can be read with only one of the two."""
    cells = _tidied(cells)
    point, comma = cells.str.contains(_WITH_POINT), cells.str.contains(_WITH_COMMA)
    points, commas = (point & ~comma).sum(), (comma & ~point).sum()
    return "point" if points > commas else "comma" if commas else None


def parse_numbers(
    cells: pl.Series, mark: DecimalMark | None = None, likely: DecimalMark | None = None
) -> Numbers:
    """Read `cells`. `mark` is the user's word; `likely` is what the rest of the table suggests."""
    direct = cells.cast(pl.Float64, strict=False)
    if mark != "comma" and direct.null_count() == cells.null_count() and direct.is_finite().all():
        sure = mark or likely == "point" or (direct == 0).all()
        if sure or not cells.str.contains(r"^[+-]?[1-9]\d{0,2}\.\d{3}$").any():
            pointed = mark or cells.str.contains(".", literal=True).any()
            return Numbers(direct, cells.is_null() & False, mark="point" if pointed else None)

    text = _tidied(cells)
    if mark:
        marked = _read(text, _WITH_POINT, ",") if mark == "point" else _read(text, _WITH_COMMA, ".")
        if marked.null_count() == cells.null_count():
            return Numbers(marked, cells.is_null() & False, mark=mark)
    point = _read(text, _WITH_POINT, ",")
    comma = _read(text, _WITH_COMMA, ".")
    differ = text.filter((point != comma).fill_null(False))
    points, commas = (
        (point.is_not_null() & comma.is_null()),
        (comma.is_not_null() & point.is_null()),
    )
    own: DecimalMark | None = None
    if points.any() or commas.any():
        own = "point" if points.sum() >= commas.sum() else "comma"
    chosen = mark or own or likely
    values = comma.fill_null(point) if chosen == "comma" else point.fill_null(comma)
    unreadable = values.is_null() & ~is_blank(cells)
    if differ.is_empty() or mark:
        return Numbers(values, unreadable, mark=mark or own)
    example = str(differ[0])
    if chosen is None:
        doubtful = "," in example or _points_may_group(text, point)
        return Numbers(values, unreadable, example if doubtful else None, mark="point")
    groups = ("," in example) == (chosen == "point")
    return Numbers(values, unreadable, None, example if groups else None, chosen)


def _points_may_group(text: pl.Series, values: pl.Series) -> bool:
    """750 beside 1.000 and 1.250 suggests thousands; 0 or 2 beside 2.543 does not."""
    return bool((values.filter(~text.str.contains(".", literal=True)).abs() >= 100).any()) and bool(
        text.str.contains(r"\.\d\d0$").any()
    )


def _tidied(cells: pl.Series) -> pl.Series:
    """Without spaces or apostrophes between thousands, or a unit that all cells share."""
    if not cells.str.contains(r"[^0-9.,eE+-]").any():
        return cells
    text = _ungrouped(cells)
    units = text.str.extract(_MEASURE, 2).drop_nulls()
    # One stray letter is more likely a typing error than a unit.
    alike = units.str.to_lowercase().n_unique() == 1
    if alike and (units[0] == "%" or len(units) > text.count() / 2):
        text = text.str.replace(_MEASURE, "${1}")
    return text


def _read(text: pl.Series, pattern: str, grouping: str) -> pl.Series:
    bare = text.str.replace_all(grouping, "", literal=True).str.replace(",", ".", literal=True)
    number = bare.cast(pl.Float64, strict=False)
    sound = (text.str.contains(pattern) & number.is_finite()).fill_null(False)
    return number.set(~sound, None)
