"""The readings of a table, and the account of what happened to its rows."""

import re
from dataclasses import dataclass, replace

import numpy as np

from engine.fitting.renewals import Flags, Indices, Readings
from engine.numerics.arrays import Floats
from store.importing.account import Account
from store.importing.cells.table import Table
from store.importing.phrases import listed
from store.importing.proposing.columns import Columns


@dataclass(frozen=True)
class Log:
    """The readings of a table. Per entry, `row` indexes the table and `column` the wear columns."""

    table: Table
    columns: Columns
    readings: Readings
    row: Indices
    column: Indices
    time_unit: str
    own_time_unit: str  # what the log itself counts in, if it says
    dated: bool
    load_range: tuple[float, float] | None
    load_borrowed: Flags  # per entry: its load was blank, and is that of its neighbour in time
    written: Floats  # per entry: the time as in the log, or days since 1970 for dates
    failed: Flags  # per entry: the log says that the unit failed

    def only(self, chosen: Flags) -> "Log":
        """The log with only the `chosen` entries."""
        old = self.readings
        load = None if old.load is None else old.load[chosen]
        replaced = None if old.replaced is None else old.replaced[chosen]
        return replace(
            self,
            readings=Readings(
                old.unit[chosen], old.time[chosen], old.value[chosen], load, replaced
            ),
            row=self.row[chosen],
            column=self.column[chosen],
            load_borrowed=self.load_borrowed[chosen],
            written=self.written[chosen],
            failed=self.failed[chosen],
        )

    def unit_names(self) -> dict[int, str]:
        """What the log calls each unit, by its number, in the order of the file."""
        columns, table = self.columns, self.table
        numbers, firsts = np.unique(self.readings.unit, return_index=True)
        numbers, firsts = numbers[firsts.argsort()], np.sort(firsts)
        rows, parts = self.row[firsts], []
        if columns.unit:
            labels = table.cells[columns.unit].gather(rows)
            parts.append(labels.str.replace(r"^(\d+)\.0+$", "${1}").to_list())
        elif columns.times_across:
            parts.append([f"Row {row}" for row in table.rows.gather(rows)])
        if len(columns.wear) > 1 and not columns.times_across:
            parts.append([columns.wear[at] for at in self.column[firsts]])
        if table.sheet_of is not None and len(set(zip(*parts, strict=True))) < len(rows):
            parts.insert(0, table.sheet_of.gather(rows).to_list())
        names = map(" ".join, zip(*(parts or [[columns.wear[0]] * len(rows)]), strict=True))
        return dict(zip(numbers.tolist(), names, strict=True))

    def describe(self, entries: Indices) -> str:
        """Where the readings at `entries` are in the file, and what they say."""
        entries = entries[np.argsort(self.row[entries], kind="stable")]
        return listed([self._describe(entry) for entry in entries[:6]], len(entries))

    def report(self, account: Account, key: str, text: str, entries: Indices) -> None:
        """Warn about these entries, if there are any, with what they read."""
        if len(entries):
            account.record(key, self.row[entries])
            account.warnings.append(f"{text}: {self.describe(entries)}.")

    def _describe(self, entry: int) -> str:
        index, columns = int(self.row[entry]), self.columns
        name, cells = columns.wear[self.column[entry]], self.table.cells
        details = [f"unit {cells[columns.unit][index]}"] if columns.unit else []
        details += [name] if len(columns.wear) > 1 else []
        details += [f"at {cells[columns.time][index]}"] if columns.time else []
        value = re.sub(r"([.,]\d{6})\d+", r"\1", cells[name][index] or "")
        said = " ".join(details)[:80] + (f" reads {value[:20]}" if value else "")
        return self.table.place(index) + (f" ({said.strip()})" if said else "")
