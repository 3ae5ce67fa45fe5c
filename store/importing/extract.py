"""From a table and its columns to readings, with an account of every cell that was not used."""

from dataclasses import replace

import numpy as np
import polars as pl

from engine import limits
from engine.errors import InputError
from engine.fitting.renewals import Flags, Indices, Readings
from engine.numerics.arrays import Floats
from engine.numerics.task import Task
from engine.scenario import spelling
from store.importing.account import Account
from store.importing.cells.labels import unit_numbers
from store.importing.cells.table import Table
from store.importing.log import Log
from store.importing.mapping import Column, Mapping
from store.importing.options import NO_COLUMN, LogOptions, Question
from store.importing.phrases import counted, quoted
from store.importing.proposing import marks, words
from store.importing.proposing.columns import Columns
from store.importing.reading.filters import filter_rows
from store.importing.times import Times, convert, read_times, step_length

# Running a little over the rated load is ordinary; more suggests a wrong range.
_MOST_LOAD = 1.25


def extract(
    table: Table,
    columns: Columns,
    options: LogOptions,
    time_unit: str,
    account: Account,
    task: Task,
) -> Log:
    """The readings in `table`, with times in `time_unit`. Raises `InputError`."""
    return _Extraction(table, columns, options, account).log(time_unit, task)


class _Extraction:
    def __init__(self, table: Table, columns: Columns, options: LogOptions, account: Account):
        self.columns, self.options, self.account = columns, options, account
        self._renewals: dict[str, Flags] = {}
        whole = self._with_units_filled(table)
        self.table = filter_rows(
            whole,
            Mapping(
                where=options.where,
                columns=dict.fromkeys(table.names, Column(decimal=options.decimal)),
            ),
        )
        if options.where:
            kept = f"{self.table.cells.height:,} of {counted(whole.cells.height, 'row')}"
            account.notes.append(f"The filter {' and '.join(options.where)} keeps {kept}.")

    def log(self, time_unit: str, task: Task) -> Log:
        table, columns = self.table, self.columns
        height, width = table.cells.height, len(columns.wear)
        row, column = np.tile(np.arange(height), width), np.repeat(np.arange(width), height)
        unit = self._units(row, column)
        task.report(0.1)
        times = self._times(time_unit, unit[:height])
        self.account.notes += times.notes
        self.account.warnings += times.warnings
        task.report(0.5)
        at = column if columns.times_across else row
        time, used = times.written[at], times.window(self.options)[at]
        if not used.all():
            self.account.notes.append(
                f"The time window keeps {used.sum():,} of {len(used):,} cells."
            )
        value = np.concatenate(
            [self._values(name, used[column == n]) for n, name in enumerate(columns.wear)]
        )
        value[self._disowned(np.bincount(row, used & ~np.isnan(value)) > 0)] = np.nan
        for lacking, what in ((np.isnan(time), "time"), (unit < 0, "unit")):
            if (lost := used & lacking & ~np.isnan(value)).any():
                self._list(f"no {what}", f"Left out for having no {what}", np.unique(row[lost]))
            used &= ~lacking
        replaced = self._replaced(row, column)
        marked = replaced is not None and replaced[used].any()
        if np.isnan(value[used]).all() and not marked:
            raise InputError(f"{table.path}: no readings are left to fit.")
        unit = self._across_sheets(unit, row, time, used & ~np.isnan(value))
        unit, row, column, time, value = (a[used] for a in (unit, row, column, time, value))

        task.report(0.8)
        load, load_range, borrowed = self._loads(row, unit, time)
        written, time = time, (time - time.min() if times.dated else time) * times.factor
        if np.abs(time).max() > limits.LARGEST_NUMBER:
            raise InputError(
                f"{table.path}: times beyond {limits.LARGEST_NUMBER:g} cannot be used."
            )
        readings = Readings(unit, time, value, load, None if replaced is None else replaced[used])
        others = [name for name in table.names if columns.roles.get(name) in (None, "replaced")]
        failed = marks.failed(table, others)[row]
        described = times.unit, times.own_unit, times.dated, load_range, borrowed, written, failed
        return Log(table, columns, readings, row, column, *described)

    def _list(self, key: str, text: str, indices: Indices) -> None:
        self.account.add(self.table, key, text, indices)

    def _with_units_filled(self, table: Table) -> Table:
        """Merged cells name a unit only on the first of its rows."""
        if not self.columns.unit or self.columns.times_across:
            return table
        labels = table.cells[self.columns.unit]
        if not labels.null_count() or labels.drop_nulls().n_unique() < labels.count():
            return table
        self.account.notes.append("Rows with no unit belong to the unit named above them.")
        return replace(table, cells=table.cells.with_columns(labels.forward_fill()))

    def _units(self, row: Indices, column: Indices) -> Indices:
        """A number per unit, or -1 where none is named."""
        columns = self.columns
        if columns.unit is None:
            return row if columns.times_across else column
        labels = self.table.cells[columns.unit]
        unit = unit_numbers(labels)
        if unit.max() + 1 < labels.drop_nulls().n_unique():
            self.account.notes.append("Unit names that differ only in case or form are one unit.")
        if columns.times_across:
            return unit[row]
        return np.where(unit[row] < 0, -1, unit[row] * len(columns.wear) + column)

    def _across_sheets(self, unit: Indices, row: Indices, time: Floats, read: Flags) -> Indices:
        """Sheets hold other units if their times overlap, and later readings if they do not."""
        if self.table.sheet_of is None:
            return unit
        sheet = self.table.sheet_of.rle_id().to_numpy().astype(np.intp)[row]
        frame = pl.DataFrame({"unit": unit[read], "sheet": sheet[read], "time": time[read]})
        spans = frame.group_by("unit", "sheet").agg(start=pl.min("time"), end=pl.max("time"))
        overlap = pl.col("start") < pl.col("end").shift().over("unit")
        unnamed = self.columns.unit is None and len(self.columns.wear) == 1
        apart = unnamed or spans.sort("start").select(overlap.any()).item()
        self.account.notes.append(
            f"{counted(int(sheet.max()) + 1, 'sheet')} are read together, "
            + ("each with its own units." if apart else "as readings of the same units.")
        )
        return unit * (int(sheet.max()) + 1) + sheet if apart else unit

    def _times(self, wanted: str, unit: Indices) -> Times:
        table, columns, options = self.table, self.columns, self.options
        if columns.times_across:
            headings = pl.DataFrame({"headings": columns.wear})
            across = replace(table, cells=headings, is_workbook=True)
            times = read_times(across, "headings", None, options, wanted)
            if times.unreadable.any():
                heading = quoted(columns.wear[times.unreadable.arg_true()[0]])
                raise InputError(f"{table.path}: the heading {heading} is not a time.")
            self.account.notes.append("Each row is a unit, and the headings are the times.")
            return times
        if columns.time is not None:
            if options.time_step is not None:
                raise Question("Give a time column or a time step.", "time_step", "by itself")
            times = read_times(table, columns.time, columns.clock, options, wanted)
            huge = pl.Series(np.abs(times.written) > limits.LARGEST_NUMBER)
            self._check(
                columns.time, times.unreadable | huge, "a date" if times.dated else "a time"
            )
            return replace(times, written=np.where(huge.to_numpy(), np.nan, times.written))
        step, own = step_length(options)
        sheet = np.zeros_like(unit) if table.sheet_of is None else table.sheet_of.rle_id()
        frame = pl.DataFrame({"unit": unit, "sheet": sheet})
        count = frame.select(pl.int_range(pl.len()).over("unit", "sheet")).to_series()
        factor, name, notes, warnings = convert(own, wanted, must=False)
        apart = options.time_step if isinstance(options.time_step, str) else f"{step:g}"
        notes.insert(0, f"A unit's rows are {apart} apart in time, starting at 0.")
        return Times(
            count.to_numpy() * step, count < 0, factor, name, False, None, notes, warnings, own
        )

    def _check(self, name: str, unreadable: pl.Series, kind: str) -> None:
        self.account.refuse_unreadable(self.table, name, unreadable, kind, self.options)

    def _values(self, name: str, used: Flags) -> Floats:
        """A wear column, in which a logger's words and a remark on a renewal are no reading."""
        table = self.table
        values, unreadable, _, grouped, _ = table.parse(name, self.options.decimal)
        absent = (values.abs() > limits.LARGEST_NUMBER).fill_null(False)
        if unreadable.any():
            absent |= unreadable & table.says(name, marks.NO_READING)
            renewal = table.says(name, words.RENEWED) & ~table.says(name, words.NOT_YET)
            self._renewals[name] = (unreadable & renewal).to_numpy()
            unreadable &= ~absent & ~renewal
        self._check(name, unreadable & pl.Series(used), "a usable number")
        text = f"Left out of column {quoted(name)}, as a logger's way to say no reading"
        self._list("no reading", text, np.flatnonzero(absent.to_numpy() & used))
        self._note_grouping(name, grouped)
        return values.set(absent, None).to_numpy().astype(np.float64)

    def _note_grouping(self, name: str, example: str | None) -> None:
        if example:
            note = f"In column {quoted(name)}, the mark in {example} separates thousands."
            self.account.notes.append(note)

    def _disowned(self, read: Flags) -> Flags:
        """The rows, of those that were `read`, that another column flags as bad or stopped."""
        table, wear = self.table, self.columns.wear
        out = np.zeros(table.cells.height, dtype=bool)
        if self.options.keep_all or self.columns.times_across:
            return np.tile(out, len(wear))
        outs = {name: out.copy() for name in wear}
        names = [name for name in table.names if name not in self.columns.roles]
        names += [self.columns.replaced] if self.columns.replaced else []
        for name, what, rows in marks.flagged(table, names):
            # Where each tag has a flag of its own, that follows it.
            before = table.names[table.names.index(name) - 1]
            own = len(wear) > 1 and before in wear and (before != wear[-1] or before in name)
            own |= len(wear) > 1 and before in wear and len(names) >= len(wear)
            for column in [before] if own else wear:
                outs[column] |= rows
            why = "flags the value as bad" if what == "bad" else "says that the machine was off"
            text = f"Left out, because column {quoted(name)} {why}"
            self._list("flagged bad" if what == "bad" else what, text, np.flatnonzero(rows & read))
        return np.concatenate([outs[name] for name in wear])

    def _numbers(self, name: str, used: Flags) -> Floats:
        values, unreadable, _, grouped, _ = self.table.parse(name, self.options.decimal)
        huge = (values.abs() > limits.LARGEST_NUMBER).fill_null(False)
        self._check(name, (unreadable | huge) & pl.Series(used), "a usable number")
        self._note_grouping(name, grouped)
        return values.set(huge, None).to_numpy().astype(np.float64)

    def _loads(
        self, row: Indices, unit: Indices, time: Floats
    ) -> tuple[Floats | None, tuple[float, float] | None, Flags]:
        name, table = self.columns.load, self.table
        if name is None:
            if self.options.load_range:
                raise Question("A load range needs a load column.", "load_column", "NAME")
            return None, None, np.zeros(len(row), dtype=bool)
        load = self._numbers(name, np.bincount(row, minlength=table.cells.height) > 0)[row]
        if (blank := np.isnan(load)).any():
            load = self._loads_filled(load, row, unit, time)
        idle, full = self.options.load_range or self._load_range(name, load)
        if not (idle < full and max(abs(idle), abs(full)) <= limits.LARGEST_NUMBER):
            raise Question("Full load must be a number above idle.", "load_range", "IDLE FULL")
        outside = (load < idle) | (load > idle + _MOST_LOAD * (full - idle))
        if outside.any():
            raise Question(
                f"The load {load[outside][0]:g} in {table.place(int(row[outside][0]))} is outside "
                f"the range from idle ({idle:g}) to full load ({full:g}). What is the range?",
                "load_range",
                "IDLE FULL",
            )
        if (load > full).any():
            self._list("overload", "The load is above full load", np.unique(row[load > full]))
        how = "" if self.options.load_range else ", as no load range was given"
        self.account.notes.append(
            f"In column {quoted(name)}, {idle:g} is idle and {full:g} is full load{how}."
        )
        return (load - idle) / (full - idle), (idle, full), blank

    def _load_range(self, name: str, load: Floats) -> tuple[float, float]:
        highest = float(load.max())
        said = name + "".join(self.table.sample(name, 3))
        if highest <= _MOST_LOAD:
            return 0.0, 1.0
        percent = "%" in said or not {"percent", "pct"}.isdisjoint(spelling.words(name))
        return 0.0, 100.0 if percent and highest <= 100 * _MOST_LOAD else highest

    def _loads_filled(self, load: Floats, row: Indices, unit: Indices, time: Floats) -> Floats:
        """A blank load is the unit's last one, or failing that its next."""
        frame = pl.DataFrame({"load": load, "unit": unit, "time": time}, nan_to_null=True)
        nearest = pl.col("load").forward_fill().backward_fill().over("unit", order_by="time")
        filled = frame.select(nearest).to_series()
        if filled.null_count():
            place = self.table.place(int(row[filled.is_null().arg_true()[0]]))
            text = f"The unit in {place} has no load in any row. Fill it in, or fit without load."
            raise Question(text, "load_column", "none for that")
        return filled.to_numpy().astype(np.float64)

    def _replaced(self, row: Indices, column: Indices) -> Flags | None:
        columns, options = self.columns, self.options
        if options.replaced_column == NO_COLUMN or not (columns.replaced or self._renewals):
            return None
        said = np.zeros(len(row), dtype=bool)
        if columns.replaced:
            said = marks.renewed(self.table, columns.replaced, bool(options.replaced_column))[row]
        for name, rows in self._renewals.items():
            said[column == columns.wear.index(name)] |= rows
        return said
