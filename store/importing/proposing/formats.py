"""How a column's cells are written: as dates, times of day, or numbers of something."""

import re
from dataclasses import replace

import polars as pl

from engine.scenario.time_units import days_in, unit_in
from store.importing.cells.dates import DAY_ZERO, is_duration, looks_like_date, parse_dates
from store.importing.cells.measures import measure_in
from store.importing.cells.numbers import measures_in_cells
from store.importing.cells.table import Table
from store.importing.mapping import Column, Format, Role
from store.importing.options import Expected, LogOptions, Question
from store.importing.phrases import quoted
from store.importing.proposing import words
from store.importing.reading.times import COMMON_UNITS, PER_DAY

TIME_ROLES: tuple[Role, ...] = (
    *("time", "age", "date", "last seen working", "found failed", "age at entry", "installed"),
    *("back in service", "batch"),
)
_NUMBER_ROLES: tuple[Role, ...] = (
    "wear",
    "load",
    "head count",
    "survivors",
    "batch size",
    "period",
)
_MIDNIGHT = r"[ T](0?0:00(:00(\.0+)?)?Z?|12:00(:00)? ?AM)$"


def described(
    table: Table,
    name: str,
    role: Role,
    options: LogOptions,
    expected: Expected | None = None,
    notes: list[str] | None = None,
) -> Column:
    """How a column is read in that role. Raises `Question` if its cells can be read in two ways."""
    if role in TIME_ROLES:
        # A plus marks the age of a survivor, and a bound is an age too.
        bare = table.cells[name].str.strip_chars("<>≤≥=+ ")
        table = replace(table, cells=table.cells.with_columns(bare))
        if holds_dates(table, name) or compact_dates(table, name):
            return _dates(table, name, role, options)
    elif role == "time of day" and any(":" in cell for cell in table.sample(name)):
        return Column(role, "duration")
    elif role not in (*_NUMBER_ROLES, "time of day"):
        return Column(role)
    numbers = table.parse(name, options.decimal)
    if numbers.grouped and notes is not None:
        notes.append(
            f"In column {quoted(name)}, the mark in {numbers.grouped} separates thousands."
        )
    column = Column(role, "number", decimal=numbers.mark)
    if role == "time of day":
        sizes = ((2400, "hhmmss"), (24, "hhmm"), (0.999_999, "hour"))
        measure = next((it for most, it in sizes if (numbers.values > most).any()), "day")
        return replace(column, measure=measure)
    if role not in TIME_ROLES:
        in_cells = measures_in_cells(table.cells[name].head(2_000)).drop_nulls()
        usual = in_cells[0] if len(in_cells) > table.cells[name].head(2_000).count() / 2 else ""
        return replace(column, measure=measure_in(name) or usual)
    own = options.log_time_unit or unit_in(name) or _unit_in_cells(table, name)
    wanted = (expected and expected.time_unit) or options.time_unit or ""
    if not options.log_time_unit and (form := _numbered_dates(name, numbers.values, own, wanted)):
        return replace(column, format=form)
    if not own and words.mentions(name, words.USAGE):
        own = re.sub(r"^(time|age)[ _,]+(in[ _])?| (to|at|until|between) \w+$", "", name.lower())
    return replace(column, measure=own)


def _dates(table: Table, name: str, role: Role, options: LogOptions) -> Column:
    cells = table.cells[name].drop_nulls().unique(maintain_order=True)
    if all(map(is_duration, table.sample(name))):
        hours = unit_in(name) == "hour" or (parse_dates(cells).days >= 1).any()
        return Column(role, "duration", "hour" if hours else "day")
    # The order shows in the days alone, of which even a long log has few.
    days = cells.str.replace(r"^(\d+[-./]\d+[-./]\d+)[ T]\d\d?:.*", "${1}").unique(
        maintain_order=True
    )
    return Column(role, "date", date_order=options.date_order or parse_dates(days).order)


def _unit_in_cells(table: Table, name: str) -> str:
    """The unit of cells such as "250 h"."""
    units = {unit_in(cell.lstrip("0123456789., ")) for cell in table.sample(name)}
    return (units.pop() or "") if len(units) == 1 else ""


def _numbered_dates(name: str, values: pl.Series, own: str, wanted: str) -> Format | None:
    """Whether numbers are a spreadsheet's dates or Unix times."""
    if not values.count() or (own and not words.mentions(name, words.DATE)):
        return None
    if words.mentions(name, words.DATE | words.TIME):
        for form, per_day in PER_DAY.items():
            if (values / per_day).is_between(7_000, 40_000).all():
                return form
    if words.mentions(name, words.DATE) and values.is_between(10_000, 80_000).all():
        return "spreadsheet date"
    recent = values.is_between(32_000, 55_000).all() and not words.mentions(name, words.USAGE)
    if recent and days_in(wanted) not in (None, 1.0):
        raise Question(
            f"The numbers in column {quoted(name)} could be spreadsheet dates, which count days. "
            "What does the log count time in?",
            "log_time_unit",
            f"with {COMMON_UNITS}",
        )
    return None


def holds_dates(table: Table, name: str) -> bool:
    some = table.sample(name)
    return sum(looks_like_date(cell) and not _plain_number(cell) for cell in some) > len(some) / 2


def holds_days(table: Table, name: str) -> bool:
    """Whether a column holds dates of the calendar, and not only hours and minutes."""
    return holds_dates(table, name) and not all(map(is_duration, table.sample(name)))


def holds_whole_days(table: Table, name: str) -> bool:
    """Whether a column holds dates with no time of day, or always midnight."""
    some = table.sample(name)
    if not holds_dates(table, name):
        return words.mentions(name, words.DATE) and all(map(_plain_number, some))
    return not any(":" in re.sub(_MIDNIGHT, "", cell) for cell in some)


def holds_clock(table: Table, name: str) -> bool:
    """Whether a column holds times of day."""
    clocks = [re.sub(DAY_ZERO, "", cell) for cell in table.sample(name)]
    return bool(clocks) and all(re.match(r"([01]?\d|2[0-4]):\d\d", cell) for cell in clocks)


def compact_dates(table: Table, name: str) -> bool:
    some = pl.Series(table.sample(name), dtype=pl.String)
    pattern = (
        r"^(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])([0-2]\d[0-5]\d([0-5]\d(\d{3})?)?)?$"
    )
    return len(some) > 0 and unit_in(name) in (None, "day") and some.str.contains(pattern).all()


def _plain_number(cell: str) -> bool:
    return bool(re.fullmatch(r"\d+", cell))
