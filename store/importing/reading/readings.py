"""From a table and its mapping to readings, with a reason for every cell that gives none."""

from dataclasses import replace

import numpy as np
import polars as pl

from engine import limits
from engine.errors import InputError
from engine.fitting.renewals import Flags, Indices, Readings
from engine.numerics.arrays import Floats
from engine.numerics.task import Task
from store.importing.account import Account
from store.importing.cells.labels import unit_numbers
from store.importing.cells.measures import conversion, known_measure
from store.importing.cells.numbers import is_blank, measures_in_cells, without_measures
from store.importing.cells.table import Table
from store.importing.mapping import SERIES_ROLES, Mapping, Meaning
from store.importing.options import Choice, Question, column_choices
from store.importing.phrases import counted, listed, quoted
from store.importing.reading.log import REASONS, Log, aliased
from store.importing.reading.rows import chosen_rows, matched, meanings, numbers
from store.importing.reading.times import Times, convert, heading_times, read_times, step_length

# Running a little over the rated load is ordinary; more suggests a wrong range.
MOST_LOAD = 1.25
# The meanings that leave a reading out: the reason, and its wording.
_DISOWNING: dict[Meaning, tuple[str, str]] = {
    "no value": ("no reading", "for having no reading"),
    "bad": ("flagged bad", "for being flagged bad"),
    "stopped": ("stopped", "for a machine that was off"),
}


def read(
    table: Table, mapping: Mapping, time_unit: str = "", task: Task | None = None
) -> tuple[Log, Account]:
    """Every cell of the wear columns, with times in `time_unit`, or else in the log's own.

    No value is judged by its neighbours. Raises `Question` where the mapping does not suffice.
    """
    mapping = matched(table, mapping)
    if mapping.kind != "readings" or not mapping.names("wear"):
        text = "No column has the role wear. Which holds the readings?"
        raise Question(text, "wear_column", "NAME", column_choices(table.value_columns))
    account = Account([_columns_text(mapping), *table.notes], [*table.warnings])
    if others := mapping.names("unused"):
        could_be = not mapping.name("load") and not {*others}.isdisjoint(table.value_columns)
        hint = " If one is the load, name it as the load column." if could_be else ""
        account.notes.append(f"Other columns: {listed([*map(quoted, others)])}.{hint}")
    table = chosen_rows(table, mapping, account)
    return _Reader(table, mapping, account).log(time_unit, task or Task()), account


def _columns_text(mapping: Mapping) -> str:
    parts = [f"{role} {quoted(name)}" for name, role in mapping.roles.items() if role != "wear"]
    wear = mapping.names("wear")
    what = "point" if mapping.name("unit") else "unit"
    each = f" (a {what} each)" if len(wear) > 1 and not mapping.time_headings else ""
    parts.append(f"wear {listed([*map(quoted, wear)], most=6)}{each}")
    return f"Columns: {'; '.join(parts)}."


class _Reader:
    def __init__(self, table: Table, mapping: Mapping, account: Account) -> None:
        self.table, self.mapping, self.account = table, mapping, account
        self.wear, height = mapping.names("wear"), table.cells.height
        self.row = np.tile(np.arange(height), len(self.wear))
        self.column = np.repeat(np.arange(len(self.wear)), height)
        self.reason = np.zeros(len(self.row), dtype=np.intp)
        self.renewed, self.failed = np.zeros((2, len(self.row)), dtype=bool)

    def log(self, time_unit: str, task: Task) -> Log:
        table, mapping, row, column = self.table, self.mapping, self.row, self.column
        unit = self._series()
        task.report(0.1)
        times = self._times(time_unit, unit[: table.cells.height])
        self.account.notes += times.notes
        self.account.warnings += times.warnings
        task.report(0.5)
        at = column if mapping.time_headings else row
        written, inside = times.written[at], times.window(mapping)[at]
        if not inside.all():
            self.account.notes.append(
                f"The time window keeps {inside.sum():,} of {len(inside):,} cells."
            )
        self._leave_out(~inside, "outside the window")
        number: Floats = np.concatenate([self._numbers(name) for name in self.wear])
        for name in mapping.names("status", "replaced", "remark"):
            about = mapping.columns[name].applies_to
            cells = column == self.wear.index(about) if about in self.wear else column >= 0
            self._follow_codes(name, meanings(table, mapping, name), cells & inside)
        for lacking, what in ((np.isnan(written), "time"), (unit < 0, "unit")):
            rows = np.unique(row[lacking & (self.reason == 0)])
            self.account.add(table, f"no {what}", f"Left out for having no {what}", rows)
            self.reason[lacking & inside] = REASONS.index(f"no {what}")
        task.report(0.8)
        value = np.where(self.reason == 0, number, np.nan)
        apart = self._sheets_are_apart(unit, written)
        if apart and table.sheet_of is not None:
            sheet = table.sheet_of.rle_id().to_numpy().astype(np.intp)[row]
            unit = np.where(unit < 0, -1, unit * (sheet.max() + 1) + sheet)
        known = written[inside & (unit >= 0) & ~np.isnan(written)]
        time = (written - known.min() if times.dated and len(known) else written) * times.factor
        if (np.abs(time) > limits.LARGEST_NUMBER).any():
            raise InputError(
                f"{table.path}: times beyond {limits.LARGEST_NUMBER:g} cannot be used."
            )
        marked = mapping.find_replacements and (self.renewed.any() or mapping.name("replaced"))
        readings = Readings(
            unit, time, value, self._loads(inside), self.renewed if marked else None
        )
        about_time = times.unit, times.own_unit, times.dated, apart
        places, borrowed = (row, column, self.reason), np.zeros_like(inside)
        return Log(
            table, mapping, *about_time, readings, *places, number, written, self.failed, borrowed
        )

    def _leave_out(self, cells: Flags, reason: str, text: str = "") -> None:
        """Give these cells a reason, unless they have one."""
        cells = cells & (self.reason == 0)
        self.reason[cells] = REASONS.index(reason)
        if text:
            self.account.add(self.table, reason, text, np.unique(self.row[cells]))

    def _series(self) -> Indices:
        """A number per series, or -1 where no unit is named."""
        mapping, across = self.mapping, self.mapping.time_headings is not None
        number = np.zeros(self.table.cells.height, dtype=np.intp)
        unnamed = np.zeros(len(number), dtype=bool)
        for name in mapping.names(*SERIES_ROLES, "quantity"):
            is_unit = mapping.columns[name].role == "unit"
            labels = aliased(self.table.cells[name], mapping) if is_unit else self.table.cells[name]
            own = unit_numbers(labels)
            if own.max() + 1 < labels.drop_nulls().n_unique():
                self.account.notes.append(
                    f"Names in column {quoted(name)} that differ only in case or form are one."
                )
            unnamed |= (own < 0) & is_unit
            number = np.unique(number * (own.max() + 2) + own + 1, return_inverse=True)[1]
        if across and not mapping.name("unit"):
            return self.row
        series = number[self.row] if across else number[self.row] * len(self.wear) + self.column
        return np.where(unnamed[self.row], -1, series)

    def _sheets_are_apart(self, unit: Indices, time: Floats) -> bool:
        """Sheets hold other units if their times overlap, and later readings if they do not."""
        if self.table.sheet_of is None:
            return False
        sheet, used = self.table.sheet_of.rle_id().to_numpy()[self.row], self.reason == 0
        frame = pl.DataFrame({"unit": unit[used], "sheet": sheet[used], "time": time[used]})
        spans = frame.group_by("unit", "sheet").agg(start=pl.min("time"), end=pl.max("time"))
        end = pl.col("end").shift().over("unit")
        overlap = (pl.col("start") < end) | (pl.col("end") == end)
        unnamed = not self.mapping.name("unit") and len(self.wear) == 1
        apart = unnamed or bool(spans.sort("start").select(overlap.any()).item())
        self.account.notes.append(
            f"{counted(int(sheet.max()) + 1, 'sheet')} are read together, "
            + ("each with its own units." if apart else "as readings of the same units.")
        )
        return apart

    def _times(self, wanted: str, unit: Indices) -> Times:
        table, mapping = self.table, self.mapping
        if mapping.time_headings:
            times = heading_times(table, mapping, self.wear, wanted)
            if times.unreadable.any():
                heading = quoted(self.wear[times.unreadable.arg_true()[0]])
                raise InputError(f"{table.path}: the heading {heading} is not a time.")
            self.account.notes.append("Each row is a unit, and the headings are the times.")
            return times
        if name := mapping.name("time"):
            if mapping.time_step is not None:
                raise Question("Give a time column or a time step.", "time_step", "by itself")
            times = read_times(table, mapping, name, wanted)
            kind = "a date" if times.dated else "a time"
            self.account.refuse_unreadable(table, name, times.unreadable, kind, mapping)
            return times
        step, own = step_length(mapping)
        sheet = np.zeros_like(unit) if table.sheet_of is None else table.sheet_of.rle_id()
        frame = pl.DataFrame({"unit": unit, "sheet": sheet})
        count = frame.select(pl.int_range(pl.len()).over("unit", "sheet")).to_series()
        factor, called, notes, warnings = convert(own, wanted, must=False)
        apart = mapping.time_step if isinstance(mapping.time_step, str) else f"{step:g}"
        notes.insert(0, f"A unit's rows are {apart} apart in time, starting at 0.")
        return Times(
            count.to_numpy() * step, count < 0, factor, called, False, None, notes, warnings, own
        )

    def _numbers(self, name: str) -> Floats:
        """A wear column in the mapping's unit of measure, with NaN where a cell has no number."""
        table, mapping, how = self.table, self.mapping, self.mapping.columns[name]
        own = self.column == self.wear.index(name)
        cells, said = table.cells[name], meanings(table, mapping, name)
        self._follow_codes(name, said, own & (self.reason == 0))
        cells, measures = cells.set(said.is_not_null(), None), None
        if cells.str.contains(r"[^0-9.,eE+-]").any():
            if how.bounds:
                bare = cells.str.replace(r"^[<>≤≥~≈]=? ?([\d.])", "${1}")
                bare = bare.str.replace(r"(\d) ?[*†‡!]+$", "${1}")
                marked = np.flatnonzero((bare != cells).fill_null(False).to_numpy())
                text = f"Read as the number alone, without its mark, in column {quoted(name)}"
                self.account.add(table, "bound", text, marked)
                cells = bare
            measures = _believable(measures_in_cells(cells), how.measure or mapping.measure)
            cells = without_measures(cells).zip_with(measures.is_not_null(), cells)
        values = replace(table, cells=cells.to_frame()).parse(name, how.decimal, alone=True).values
        huge = (values.abs() > limits.LARGEST_NUMBER).fill_null(False)
        text = f"Left out of column {quoted(name)}, as a logger's way to say no reading"
        self._leave_out(own & huge.to_numpy()[self.row], "no reading", text)
        unreadable = (values.is_null() & ~is_blank(cells)).to_numpy() & (self.reason[own] == 0)
        kind = "a usable number"
        self.account.refuse_unreadable(table, name, pl.Series(unreadable), kind, mapping)
        self._leave_out(own & unreadable[self.row], "unreadable")
        self._leave_out(own & values.is_null().to_numpy()[self.row], "blank")
        return self._converted(name, values.set(huge, None).to_numpy().astype(float), measures, own)

    def _converted(
        self, name: str, values: Floats, in_cells: pl.Series | None, own: Flags
    ) -> Floats:
        table, target, usual = self.table, self.mapping.measure, self.mapping.columns[name].measure
        stated = [table.cells[beside] for beside in self.mapping.names("measure")]
        stated = [cells.set(is_blank(cells), None) for cells in stated]
        stated += [] if in_cells is None else [in_cells]
        if not target or not (stated or usual):
            return values
        filled = pl.repeat(usual, len(values), eager=True)
        measures = pl.select(pl.coalesce(*map(pl.lit, (*stated[::-1], filled)))).to_series()
        read = self.reason[own] == 0
        for measure in measures.filter(read).unique(maintain_order=True):
            rows = (measures == measure).to_numpy()
            if (found := conversion(measure, target)) is None:
                self._refuse_measure(name, measure, rows & read, bool((rows | ~read).all()))
                text = f"Left out for being in {quoted(measure)}, not in {target}"
                self._leave_out(own & rows[self.row], "other measure", text)
                values = np.where(rows, np.nan, values)
            elif found != (1.0, 0.0):
                converted = pl.Series(values * found[0] + found[1]).round_sig_figs(12)
                values = np.where(rows, converted.to_numpy(), values)
                text = f"Converted from {measure} to {target}"
                self.account.add(table, "converted", text, np.flatnonzero(rows & read), warn=False)
        return values

    def _refuse_measure(self, name: str, measure: str, rows: Flags, every_row: bool) -> None:
        target, beside = self.mapping.measure, self.mapping.name("measure")
        if self.mapping.skip_unreadable and not every_row:
            return
        text = (
            f"In {self.table.place(int(rows.argmax()))}, column {quoted(name)} is in "
            f"{quoted(measure)}, which cannot be converted to {quoted(target)}."
        )
        same = f"The readings are in {target} all the same"
        choices = [
            Choice(same, f"{beside}=unused", "role") if beside else Choice(same, f"{name}={target}")
        ]
        if not every_row:
            choices.insert(0, Choice("Leave out those readings", True, "skip_unreadable"))
        usage = f'"{name}=UNIT" to say what they are in, or --wear-column for another column'
        raise Question(text, "measure", usage, choices)

    def _follow_codes(self, name: str, said: pl.Series, cells: Flags) -> None:
        """Do to these `cells` what column `name` says about their rows."""
        in_place = name in self.wear
        for meaning in said.drop_nulls().unique().sort():
            these = cells & (said == meaning).fill_null(False).to_numpy()[self.row]
            if meaning in ("renewed", "overhaul", "failed and renewed"):
                self.renewed |= these
            if meaning in ("failure", "failed and renewed"):
                self.failed |= these
            if meaning in _DISOWNING and (in_place or not self.mapping.keep_all):
                reason, why = _DISOWNING[meaning]
                texts = self.table.cells[name].filter(said == meaning).fill_null("").unique().sort()
                says = listed([*map(quoted, texts.head(4))], len(texts), most=4)
                self._leave_out(
                    these, reason, f"Left out {why}, as column {quoted(name)} says {says}"
                )

    def _loads(self, inside: Flags) -> Floats | None:
        """From 0 for idle to 1 for full load, with NaN for a blank."""
        table, name, ends = self.table, self.mapping.name("load"), self.mapping.load_range
        if name is None:
            if ends:
                raise Question("A load range needs a load column.", "load_column", "NAME")
            return None
        used = np.bincount(self.row, inside) > 0
        load = np.full(len(used), np.nan)
        load[used] = numbers(table.only(pl.Series(used)), self.mapping, name, self.account)
        idle, full = ends or (0.0, 1.0)
        if not (idle < full and max(abs(idle), abs(full)) <= limits.LARGEST_NUMBER):
            raise Question("Full load must be a number above idle.", "load_range", "IDLE FULL")
        outside = (load < idle) | (load > idle + MOST_LOAD * (full - idle))
        if self.mapping.skip_unreadable and outside.sum() <= max(1, 0.05 * len(load)):
            text = f"Taken as blank in column {quoted(name)}, for lying outside the load's range"
            self.account.add(table, "odd load", text, np.flatnonzero(outside))
            load[outside] = np.nan
        elif outside.any():
            raise Question(
                f"The load {load[outside][0]:g} in {table.place(int(outside.argmax()))} is outside "
                f"the range from idle ({idle:g}) to full load ({full:g}). What is the range?",
                "load_range",
                "IDLE FULL",
            )
        self.account.add(
            table, "overload", "The load is above full load", np.flatnonzero(load > full)
        )
        self.account.notes.append(
            f"In column {quoted(name)}, {idle:g} is idle and {full:g} is full load."
        )
        return np.asarray((load[self.row] - idle) / (full - idle))


def _believable(measures: pl.Series, usual: str) -> pl.Series:
    """The units of measure in cells, but for a stray letter, which is more likely a slip."""
    sound = [
        text
        for text in measures.drop_nulls().unique().head(100)
        if text == usual
        or (usual and known_measure(text) and (len(text) > 1 or not text.isalpha()))
    ]
    return measures.set(~measures.is_in(sound).fill_null(False), None)
