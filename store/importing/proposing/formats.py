"""Whether a column holds dates, times of day, or both."""

import re

import polars as pl

from engine.scenario.time_units import unit_in
from store.importing.cells.dates import DAY_ZERO, is_duration, looks_like_date
from store.importing.cells.table import Table
from store.importing.proposing import words

_MIDNIGHT = r"[ T](0?0:00(:00(\.0+)?)?Z?|12:00(:00)? ?AM)$"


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
