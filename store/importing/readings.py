"""Today's wear readings, one per unit, from a file or from pasted text.

They may stand in a column or in a row, alone or beside the units' names or numbers. Names and
numbers put them in the scenario's order. Only readings with no labels at all go by their position.
"""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import polars as pl

from engine.errors import InputError
from engine.scenario import Scenario, spelling, unit_names
from engine.scenario.spelling import fold
from store.importing.cells.dates import looks_like_date
from store.importing.cells.grids import Grid, read_grids, text_grid
from store.importing.cells.numbers import is_blank, parse_numbers
from store.importing.phrases import counted, listed, quoted, without_unit
from store.importing.proposing import words
from store.importing.proposing.headings import find_table
from store.importing.proposing.words import mentions

MAX_PASTED_CHARACTERS = 1_000_000

_FAILED = r"(?i)^(failed|failure|broken)$"
_LETTER = re.compile(r"[^\W\d_]")
_NUMBER = r"[-+]?[\d.,]*\d([eE][-+]?\d+)?"
# Words in the heading of a column that is about wear but is not the reading.
_LIMITS = frozenset({"limit", "max", "maximum", "rate", "previous", "last", "failure"})


class _Column(NamedTuple):
    cells: pl.Series
    # Where each cell stands, such as "row 3"; and the labels that may name its unit.
    places: list[str]
    labels: list[list[str | None]]


def read_readings(path: Path | str, scenario: Scenario) -> tuple[float, ...]:
    """The readings in a CSV, text or workbook file, in the units' order. Raises `InputError`."""
    errors = []
    for grid in read_grids(Path(path)):
        try:
            return _readings(grid, scenario)
        except InputError as error:
            errors.append(f"sheet {quoted(grid.sheet)}: {error}" if grid.sheet else str(error))
    raise InputError(f"{path}: {errors[0] if errors else 'has no readings'}")


def parse_readings(text: str, scenario: Scenario, tags: Sequence[str] = ()) -> tuple[float, ...]:
    """The readings in pasted or typed text, in the units' order. Raises `InputError`.

    `tags` are a plant's own names for the units.
    """
    if len(text) > MAX_PASTED_CHARACTERS:
        raise InputError(f"the text has more than {MAX_PASTED_CHARACTERS:,} characters")
    if not text.strip():
        raise InputError("there are no readings")
    return _readings(text_grid("\n".join(text.lstrip("\ufeff").splitlines())), scenario, tags)


def readings_text(readings: Sequence[float]) -> str:
    """Readings as text that can be edited and parsed again: a unit's number and its wear."""
    return "\n".join(f"{unit}\t{reading!r}" for unit, reading in enumerate(readings, start=1))


def _readings(grid: Grid, scenario: Scenario, tags: Sequence[str] = ()) -> tuple[float, ...]:
    names = tags or unit_names(scenario)
    column = _find_column(grid, names)
    units = _units_of(column, names)
    failed = column.cells.str.contains(_FAILED).fill_null(False)
    numbers = parse_numbers(column.cells.set(failed, None), None, "point" if grid.sheet else None)
    if numbers.doubtful:
        # 1,250 is whichever of its two meanings could be a wear.
        highest = max(group.failure_level for group in scenario.units)
        decimal = ("," in numbers.doubtful) == (highest < 500)
        numbers = parse_numbers(column.cells.set(failed, None), "comma" if decimal else "point")
    readings = [0.0] * len(names)
    for at, (unit, value) in enumerate(zip(units, numbers.values, strict=True)):
        where = f"{column.places[at]} ({names[unit]})"
        if failed[at]:
            value = scenario.each_unit[unit].failure_level
        elif numbers.unreadable[at]:
            raise InputError(f"{where}: {quoted(column.cells[at])} is not a number")
        elif value is None:
            raise InputError(f"{where}: has no reading")
        elif value < 0:
            raise InputError(f"{where}: wear must be 0 or more, not {value:g}")
        readings[unit] = float(value) + 0.0
    return tuple(readings)


def _bare_column(grid: Grid, names: Sequence[str]) -> _Column | None:
    """Readings with no heading, where only knowing the units tells how the lines are split."""
    filled = grid.cells.select(pl.any_horizontal(pl.all().is_not_null())).to_series()
    rows = filled.arg_true()
    if len(rows) > len(names):
        return None
    places = [f"row {row + 1}" for row in rows]
    lines = [(grid.separator or "\t").join(filter(None, row)) for row in grid.cells[rows].rows()]
    if len(lines) == 1 and len(names) > 1:
        for marks in (r"\s*[;\t|]\s*", r",?\s+", r"\s*,\s*"):
            if len(typed := re.split(marks, lines[0].rstrip(",;"))) == len(names):
                return _Column(
                    pl.Series(typed), [f"reading {n + 1}" for n in range(len(typed))], []
                )
    if lines and all(line.count(",") == 1 for line in lines):
        # The comma ends a unit's name or number, as in "Pump 1,5", or else it may be a decimal one.
        labels, _, cells = zip(*(line.partition(",") for line in lines), strict=True)
        known = set(map(_key, names))
        if _by_number(labels, len(names)) or all(_key(label) in known for label in labels):
            return _Column(pl.Series([cell.strip() for cell in cells]), places, [list(labels)])
    if lines and all(re.fullmatch(r"-?\d+(,\d+)?", line) for line in lines):
        return _Column(pl.Series(lines), places, [])
    # If every line is needed, none is a heading, unless the first says that it is.
    if grid.cells.width == 1 and len(lines) == len(names):
        headed = mentions(lines[0], words.WEAR) and not re.search(r"\d", lines[0])
        return None if headed else _Column(pl.Series(lines), places, [])
    return None


def _find_column(grid: Grid, names: Sequence[str]) -> _Column:
    if (column := _bare_column(grid, names)) is not None:
        return column
    table = find_table(grid)
    if table is None:
        raise InputError("there are no readings")
    columns = [column for column in table.cells if _holds_numbers(column)]
    if table.cells.height == 1 and len(columns) > 1 and len(names) > 1:
        across = [c for c in table.cells if _key(c.name) in map(_key, names)]
        across = across if len(across) == len(names) else columns
        cells = pl.Series([column[0] for column in across], dtype=pl.String)
        headings: list[str | None] = [column.name for column in across]
        return _Column(cells, [f"column {quoted(name)}" for name in headings], [headings])
    wear = _wear_column(columns, len(names))
    others = [column for column in table.cells if column.name != wear.name]
    others.sort(key=lambda column: not mentions(column.name, words.UNIT))
    return _Column(wear, [f"row {row}" for row in table.rows], [c.to_list() for c in others])


def _holds_numbers(column: pl.Series) -> bool:
    cells = column.filter(~is_blank(column)).head(400).to_list()
    numbers = [
        cell
        for cell in cells
        if re.match(_FAILED, cell) or (re.match(_NUMBER, cell) and not looks_like_date(cell))
    ]
    return 2 * len(numbers) > len(cells)


def _wear_column(columns: list[pl.Series], count: int) -> pl.Series:
    """The one column of numbers that is headed as wear, or else that is nothing else."""
    if not columns:
        raise InputError("no column holds numbers")
    other = words.UNIT | words.COUNTER | words.DATE | words.TIME | words.USAGE | words.LOAD
    clues: tuple[Callable[[pl.Series], bool], ...] = (
        lambda column: "wear" in spelling.words(column.name) and not mentions(column.name, _LIMITS),
        lambda column: mentions(column.name, words.WEAR),
        lambda column: not mentions(column.name, other),
        lambda column: _by_number(column.to_list(), count) is None,
    )
    for could_be in clues:
        columns = [column for column in columns if could_be(column)] or columns
    if len(columns) == 2 and _by_number(columns[0].to_list(), count) is not None:
        return columns[1]
    if len(columns) > 1:
        headings = listed([quoted(column.name) for column in columns])
        raise InputError(f'the readings could be in {headings}; head their column "wear"')
    return columns[0]


def _key(label: str | None) -> tuple[str, ...]:
    """A label without case, punctuation or leading zeros: "PUMP-07" is "Pump 7"."""
    parts = re.findall(r"\d+|[^\W\d_]+", fold(without_unit(label or "") or label or ""))
    return tuple(part.lstrip("0") or "0" for part in parts)


def _by_number(labels: Sequence[str | None], count: int) -> list[int] | None:
    """The units, if the labels differ only in a number that runs through them from 1 or 0."""
    keys = [_key(re.sub(r"^(\d+)\.0$", r"\1", label or "")) for label in labels]
    if len({key[:-1] for key in keys}) == 1 and all(key for key in keys):
        for first in (1, 0):
            places = {str(first + unit): unit for unit in range(count)}
            if len(keys) == count and {key[-1] for key in keys} == set(places):
                return [places[key[-1]] for key in keys]
    return None


def _units_of(column: _Column, names: Sequence[str]) -> list[int]:
    """The unit, from 0, of each cell."""
    known = {_key(name): unit for unit, name in enumerate(names)}
    distinct = len(known) == len(names)
    for labels in column.labels:
        if distinct and any(_key(label) in known for label in labels):
            return _matched(column, labels, known, names)
    for labels in column.labels:
        # "P2" is the second unit only if the units' own names count the same way.
        bare = not any(_LETTER.search(label or "") for label in labels)
        counts = bare or _by_number(names, len(names)) == list(range(len(names)))
        if counts and (units := _by_number(labels, len(names))) is not None:
            return units
    if len(column.cells) != len(names):
        given = counted(len(column.cells), "reading")
        raise InputError(f"found {given}, but the system has {counted(len(names), 'unit')}")
    for labels in column.labels[:1]:
        numbers = {_key(str(unit + 1)): unit for unit in range(len(names))}
        if all(_key(label) in numbers for label in labels) and 2 * len(set(labels)) > len(names):
            return _matched(column, labels, numbers, names)
    for labels in column.labels:
        named = {own for own in labels if own and not looks_like_date(own) and _is_label(own)}
        if len(named) > max(len(names) / 2, 1):
            return _matched(column, labels, known, names)
    return list(range(len(names)))


def _is_label(cell: str) -> bool:
    """Whether a cell may name a unit, as "Pump B" and "1042" do, and "3.5" does not."""
    return bool(_LETTER.search(cell)) or re.fullmatch(r"\d[\d/-]{2,}", cell) is not None


def _matched(
    column: _Column,
    labels: Sequence[str | None],
    known: dict[tuple[str, ...], int],
    names: Sequence[str],
) -> list[int]:
    places: dict[int, str] = {}
    for place, label in zip(column.places, labels, strict=True):
        unit = known.get(_key(label))
        if unit is None:
            have = listed([quoted(name) for name in names], most=4)
            raise InputError(f"{place}: there is no unit {quoted(label or '')}; there are {have}")
        if unit in places:
            raise InputError(f"{place}: {names[unit]} has a reading already, in {places[unit]}")
        places[unit] = place
    if missing := [name for unit, name in enumerate(names) if unit not in places]:
        raise InputError(f"there is no reading for {listed(missing, most=6)}")
    return list(places)
