"""A column of times or dates, in the time unit of the fit."""

import re
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from engine import limits
from engine.fitting.screening.segments import Flags
from engine.numerics.arrays import Floats
from engine.scenario import spelling
from engine.scenario.fields import parse_number
from engine.scenario.time_units import days_in, unit_in
from store.importing.cells.dates import EXCEL_EPOCH, date_text, day_fractions, parse_dates
from store.importing.cells.numbers import is_blank
from store.importing.cells.table import Table
from store.importing.mapping import Column, DateOrder, Format, Mapping
from store.importing.options import Question
from store.importing.phrases import quoted
from store.importing.reading.rows import meanings

COMMON_UNITS = "hour, day, week, month or year"
PER_DAY: dict[Format | None, float] = {
    "unix s": 86_400.0,
    "unix ms": 86_400e3,
    "unix us": 86_400e6,
    "unix ns": 86_400e9,
}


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

    def window(self, mapping: Mapping) -> Flags:
        """Which times lie from `since` to `until`, both included."""
        inside = np.ones(len(self.written), dtype=bool)
        if mapping.since:
            inside &= ~(self.written < self.moment(mapping.since, "since"))
        if mapping.until:
            end = self.moment(mapping.until, "until")
            whole_day = self.dated and ":" not in mapping.until
            inside &= ~(self.written >= end + 1 if whole_day else self.written > end)
        return inside

    def moment(self, text: str, option: str) -> float:
        """A time that the user typed for `option`, on the scale of `written`."""
        try:
            if not self.dated:
                return parse_number(text)
            return float(parse_dates(pl.Series([text.strip()]), self.date_order).days[0])
        except (ValueError, TypeError):
            form = "a date such as 2024-01-31" if self.dated else "a number, as in the time column"
            raise Question(f"{quoted(text)} is not {form}.", option, "with one") from None


def read_times(table: Table, mapping: Mapping, name: str, wanted: str) -> Times:
    """Column `name` as times. `wanted` is the time unit of the fit; empty if any will do.

    A cell that holds one of the column's codes has no time, and is not unreadable.
    """
    column, notes = mapping.columns[name], []
    cells = table.cells[name].set(meanings(table, mapping, name).is_not_null(), None)
    order, own = column.date_order, column.measure
    dated = column.format not in (None, "number", "duration")
    if column.format in ("date", "duration"):
        values, used = parse_dates(cells, order, as_written=mapping.clock_as_written)
        if not dated:
            own = own or "hour"
            values /= days_in(own) or 1 / 24
        if used:
            order = used
            notes.append(f"Dates are read with the {used.replace('-', ' ')}.")
    else:
        plain = replace(table, cells=cells.to_frame())
        values = plain.parse(name, column.decimal, alone=True).values
        if dated:
            per_day = PER_DAY.get(column.format)
            values = values / per_day if per_day else values + EXCEL_EPOCH
            values = values.set(~values.is_between(-60_000, 2_900_000).fill_null(True), None)
        if dated and values.count():
            first = date_text(float(np.nanmin(values.to_numpy())))
            notes.append(f"The numbers in column {quoted(name)} are dates, starting on {first}.")
    if dated and column.role == "time" and (clock := mapping.name("time of day")):
        values += _time_of_day(table, clock, mapping.columns[clock])
    values = values.set((values.abs() > limits.LARGEST_NUMBER).fill_null(False), None)
    own = "day" if dated else own
    factor, unit, remarks, warnings = convert(own, wanted, must=dated)
    written = values.cast(pl.Float64).to_numpy().astype(np.float64)
    unreadable = values.is_null() & ~is_blank(cells)
    return Times(written, unreadable, factor, unit, dated, order, notes + remarks, warnings, own)


def heading_times(table: Table, mapping: Mapping, names: list[str], wanted: str) -> Times:
    """The headings `names` as times, read as `mapping.time_headings` says."""
    across = replace(table, cells=pl.DataFrame({"headings": names}))
    how = replace(mapping, columns={"headings": mapping.time_headings or Column()})
    return read_times(across, how, "headings", wanted)


def _time_of_day(table: Table, name: str, column: Column) -> pl.Series:
    """In days, from a time written as 06:30, 0630, 6.5 or a share of the day."""
    cells = table.cells[name]
    if column.format == "duration":
        return day_fractions(cells).set(is_blank(cells), 0.0)
    numbers = table.parse(name, column.decimal, alone=True).values.set(is_blank(cells), 0.0)
    if column.measure == "hhmmss":
        return (numbers // 10_000 + numbers // 100 % 100 / 60 + numbers % 100 / 3600) / 24
    if column.measure == "hhmm":
        return (numbers // 100 + numbers % 100 / 60) / 24
    return numbers * (days_in(column.measure) or 1.0)


def step_length(mapping: Mapping) -> tuple[float, str]:
    """The time from row to row, and its unit if that is known."""
    step, own = mapping.time_step, mapping.step_unit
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
        raise Question(text, "time_unit", f"{COMMON_UNITS}, or a length such as '8 hours'")
    if not own:
        return 1.0, wanted, [f"The log's times are taken to count in the time unit, {wanted}."], []
    if spelling.fold(own).removesuffix("s") == spelling.fold(wanted).removesuffix("s"):
        return 1.0, wanted, [], []
    warning = (
        f"The log counts time in {quoted(own)}, which cannot be converted to {quoted(wanted)}; "
        "one is taken to equal the other. If it does not, say how long the log's time unit is."
    )
    return 1.0, wanted, [], [warning]
