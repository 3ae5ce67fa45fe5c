"""The time of each reading, in the time unit of the fit."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import polars as pl

from engine import limits
from engine.numerics.arrays import Floats
from engine.scenario import spelling
from engine.scenario.fields import parse_number
from engine.scenario.time_units import days_in, unit_in
from store.importing.cells.dates import (
    EXCEL_EPOCH,
    date_text,
    day_fractions,
    is_duration,
    parse_dates,
)
from store.importing.cells.numbers import is_blank
from store.importing.cells.table import Table
from store.importing.options import DateOrder, LogOptions, Question
from store.importing.phrases import quoted
from store.importing.proposing import words
from store.importing.proposing.formats import compact_dates, holds_dates
from store.importing.proposing.words import mentions

_COMMON_UNITS = "hour, day, week, month or year"


@dataclass(frozen=True)
class Times:
    written: Floats  # as in the log, or days since 1970 for dates; NaN where there is none
    unreadable: pl.Series
    factor: float  # from those to the time unit of the fit
    unit: str
    dated: bool
    date_order: DateOrder | None
    notes: list[str]
    warnings: list[str]
    own_unit: str = ""  # what the log itself counts in, if it says

    def window(self, options: LogOptions) -> np.ndarray:
        """Which times lie from `since` to `until`, both included."""
        inside = np.ones(len(self.written), dtype=bool)
        if options.since:
            inside &= ~(self.written < self.moment(options.since, "since", options))
        if options.until:
            end = self.moment(options.until, "until", options)
            whole_day = self.dated and ":" not in options.until
            inside &= ~(self.written >= end + 1 if whole_day else self.written > end)
        return inside

    def moment(self, text: str, option: str, options: LogOptions) -> float:
        try:
            if not self.dated:
                return parse_number(text)
            days = parse_dates(
                pl.Series([text.strip()]), options.date_order or self.date_order
            ).days
            return float(days[0])
        except (ValueError, TypeError):
            form = "a date such as 2024-01-31" if self.dated else "a number, as in the time column"
            raise Question(f"{quoted(text)} is not {form}.", option, "with one") from None


def read_times(
    table: Table, name: str, clock: str | None, options: LogOptions, wanted: str
) -> Times:
    """Column `name` as times. `wanted` is the time unit of the fit; empty if any will do."""
    cells, notes = table.cells[name], []
    order: DateOrder | None = None
    if holds_dates(table, name) or compact_dates(table, name):
        values, order = parse_dates(cells, options.date_order)
        dated = not all(map(is_duration, table.sample(name)))
        unreadable, own = values.is_null() & ~is_blank(cells), "day"
        if not dated and (unit_in(name) == "hour" or (values >= 1).any()):
            values, own = values * 24, "hour"
        if order:
            notes.append(f"Dates are read with the {order.replace('-', ' ')}.")
    else:
        values, unreadable, _, grouped, _ = table.parse(name, options.decimal)
        if grouped:
            notes.append(f"In column {quoted(name)}, the mark in {grouped} separates thousands.")
        own = options.log_time_unit or unit_in(name) or _unit_in_cells(table, name)
        to_days = None if options.log_time_unit else _numbered_dates(name, values, own, wanted)
        if dated := to_days is not None:
            values, own = to_days(values), "day"
            notes.append(
                f"The numbers in column {quoted(name)} are read as dates, starting on "
                f"{date_text(float(np.nanmin(values.to_numpy())))}."
            )
        elif not own and mentions(name, words.USAGE):
            own = re.sub(
                r"^(time|age)[ _,]+(in[ _])?| (to|at|until|between) \w+$", "", name.lower()
            )
    if clock and dated:
        values += _time_of_day(table, clock, options)
        unreadable |= values.is_null() & ~is_blank(cells)
    factor, unit, remarks, warnings = convert(own, wanted, must=dated)
    written = values.cast(pl.Float64).to_numpy().astype(np.float64)
    return Times(written, unreadable, factor, unit, dated, order, notes + remarks, warnings, own)


def _time_of_day(table: Table, name: str, options: LogOptions) -> pl.Series:
    """In days, from a time written as 06:30, 0630, 6.5 or a share of the day."""
    cells = table.cells[name]
    if any(":" in cell for cell in table.sample(name)):
        return day_fractions(cells).set(is_blank(cells), 0.0)
    numbers = table.parse(name, options.decimal).values.set(is_blank(cells), 0.0)
    if (numbers > 2400).any():
        return (numbers // 10_000 + numbers // 100 % 100 / 60 + numbers % 100 / 3600) / 24
    if (numbers > 24).any():
        return (numbers // 100 + numbers % 100 / 60) / 24
    return numbers / 24 if (numbers >= 1).any() else numbers


def step_length(options: LogOptions) -> tuple[float, str]:
    """The time from row to row, and its unit if that is known."""
    step, own = options.time_step, options.log_time_unit or ""
    if isinstance(step, str):
        figure, rest = re.split(r"(?=[^\d.,eE+\s-])|$", step.strip(), maxsplit=1)
        if clock := re.fullmatch(r"(\d+):(\d\d)(?::(\d\d))?", step.strip()):
            figure, rest = str(int(clock[1]) + int(clock[2]) / 60 + int(clock[3] or 0) / 3600), "h"
        try:
            step = parse_number(figure.strip() or "1") if figure.strip() or days_in(rest) else 0.0
        except ValueError:
            step = 0.0
        if rest.strip() == "m":
            raise Question('"m" could be minutes or months.', "time_step", "with the word in full")
        if rest.strip() == "ms":
            step, rest = step / 1000, "s"
        own = unit_in(rest) or rest.strip() or own
    if step is None or not limits.SMALLEST_POSITIVE <= step <= limits.LARGEST_NUMBER:
        text = 'The time step must be above 0, such as 10 or "30 min".'
        raise Question(text, "time_step", "with such a length")
    return step, own


def convert(own: str, wanted: str, *, must: bool) -> tuple[float, str, list[str], list[str]]:
    """The factor from the log's time unit to the wanted one, the unit, notes and warnings."""
    own_days, wanted_days = days_in(own), days_in(wanted)
    if own_days and wanted_days:
        same = own_days == wanted_days
        note = f"Time is converted: one {wanted} is {wanted_days / own_days:.6g} × one {own}."
        return own_days / wanted_days, wanted, [] if same else [note], []
    if not wanted:
        return 1.0, own.removesuffix("s") if own.isalpha() else own, [], []
    if must:
        text = f"The log has dates. How long is the time unit {quoted(wanted)}?"
        raise Question(text, "time_unit", f"{_COMMON_UNITS}, or a length such as '8 hours'")
    if not own:
        return 1.0, wanted, [f"The log's times are taken to count in the time unit, {wanted}."], []
    if spelling.fold(own).removesuffix("s") == spelling.fold(wanted).removesuffix("s"):
        return 1.0, wanted, [], []
    warning = (
        f"The log counts time in {quoted(own)}, which cannot be converted to {quoted(wanted)}; "
        "one is taken to equal the other. If it does not, say how long the log's time unit is."
    )
    return 1.0, wanted, [], [warning]


def _unit_in_cells(table: Table, name: str) -> str:
    """The unit of cells such as "250 h"."""
    units = {unit_in(cell.lstrip("0123456789., ")) for cell in table.sample(name)}
    return (units.pop() or "") if len(units) == 1 else ""


def _numbered_dates(
    name: str, values: pl.Series, own: str, wanted: str
) -> Callable[[pl.Series], pl.Series] | None:
    """How to turn numbers into days, if they are spreadsheet serials or Unix times."""
    if not values.count() or (own and not mentions(name, words.DATE)):
        return None
    if mentions(name, words.DATE | words.TIME):
        for per_day in (86_400.0, 86_400e3, 86_400e6, 86_400e9):
            if (values / per_day).is_between(7_000, 40_000).all():
                return lambda seconds: seconds / per_day
    if mentions(name, words.DATE) and values.is_between(10_000, 80_000).all():
        return lambda serials: serials + EXCEL_EPOCH
    recent = values.is_between(32_000, 55_000).all() and not mentions(name, words.USAGE)
    if recent and days_in(wanted) not in (None, 1.0):
        raise Question(
            f"The numbers in column {quoted(name)} could be spreadsheet dates, which count days. "
            "What does the log count time in?",
            "log_time_unit",
            f"with {_COMMON_UNITS}",
        )
    return None
