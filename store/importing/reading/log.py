"""The readings of a table, each with its series, its time and its place in the file."""

import re
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from engine.fitting.renewals import Flags, Indices, Readings
from engine.numerics.arrays import Floats
from store.importing.account import Account
from store.importing.cells.labels import unit_key
from store.importing.cells.table import Table
from store.importing.mapping import Mapping, Role
from store.importing.phrases import listed

# Why a cell gives no reading. The first stands for one that does.
REASONS = (
    *("", "blank", "no reading", "flagged bad", "stopped", "unreadable", "other measure"),
    *("frozen", "mistyped time", "copies", "no time", "no unit", "outside the window"),
)
_FIRST_UNPLACED = REASONS.index("no time")


@dataclass(frozen=True)
class Log:
    """An entry per cell of a wear column. `row` indexes the table, and `column` indexes `wear`."""

    table: Table  # after any filter
    mapping: Mapping
    time_unit: str
    own_time_unit: str  # what the log itself counts in, if it says
    dated: bool
    sheets_apart: bool  # each sheet has units of its own
    readings: Readings  # a unit here is a series: one point of a machine, if it has several
    row: Indices
    column: Indices
    reason: Indices  # in `REASONS`
    number: Floats  # what the cell says, even if it is left out
    written: Floats  # the time as in the log, or days since 1970 for dates
    failed: Flags  # the log says that the unit failed
    load_borrowed: Flags  # its load was blank, and is that of its neighbour in time

    @property
    def wear(self) -> list[str]:
        return self.mapping.names("wear")

    def only(self, chosen: Flags) -> "Log":
        """The log with only the `chosen` entries."""

        def cut(record: "Log | Readings") -> dict[str, np.ndarray]:
            return {n: it[chosen] for n, it in vars(record).items() if isinstance(it, np.ndarray)}

        readings = replace(self.readings, **cut(self.readings))
        return replace(self, readings=readings, **cut(self))  # type: ignore[arg-type]

    def placed(self) -> "Log":
        """The entries that have a unit, and a time in the window. Some may be blank."""
        return self.only(self.reason < _FIRST_UNPLACED)

    def without(self, out: Flags, reason: str) -> "Log":
        """The log with these entries made blank, for a reason in `REASONS`."""
        readings = replace(self.readings, value=np.where(out, np.nan, self.readings.value))
        reasons = np.where(out, REASONS.index(reason), self.reason)
        return replace(self, readings=readings, reason=reasons)

    def account_for_rows(self, account: Account) -> None:
        """Record the rows of which no cell is used, each under the reason of its first."""
        used = (self.reason == 0) | (self.failed & (self.reason < _FIRST_UNPLACED))
        if self.readings.replaced is not None:
            used |= self.readings.replaced & (self.reason < _FIRST_UNPLACED)
        rows, firsts = np.unique(self.row, return_index=True)
        unused = np.bincount(self.row, used)[rows] == 0
        for reason in np.unique(reasons := self.reason[firsts][unused]):
            account.leave_out(self.table, REASONS[reason], "", rows[unused][reasons == reason])

    def labels(self, entries: Indices) -> pl.DataFrame:
        """The station, unit and point of these entries. Each is null if the log has none."""
        table, mapping, rows = self.table, self.mapping, self.row[entries]
        nothing = pl.repeat(None, len(rows), dtype=pl.String, eager=True)

        def joined(*parts: pl.Series) -> pl.Series:
            texts = pl.concat_str(map(pl.lit, (nothing, *parts)), separator=" ", ignore_nulls=True)
            return pl.select(texts.replace("", None)).to_series()

        def said(*roles: Role) -> pl.Series:
            columns = (table.cells[name].gather(rows) for name in mapping.names(*roles))
            return joined(*(cells.str.replace(r"^(\d+)\.0+$", "${1}") for cells in columns))

        station, unit, point = said("station"), said("unit"), said("part", "point", "quantity")
        sheet = nothing if table.sheet_of is None else table.sheet_of.gather(rows)
        headings = pl.Series(self.wear).gather(self.column[entries])
        by_heading = len(self.wear) > 1 and not mapping.time_headings
        if mapping.name("unit"):
            point = joined(point, headings) if by_heading else point
        elif mapping.time_headings:
            unit = "Row " + table.rows.gather(rows).cast(pl.String)
        elif by_heading or self.wear[0] in mapping.aliases:
            unit, tags = headings, [mapping.aliases.get(name, name) for name in self.wear]
            point = joined(point, headings) if len(set(tags)) < len(tags) else point
        else:
            unit, sheet = sheet, nothing
        if mapping.name("unit") and len({*mapping.aliases.values()}) < len(mapping.aliases):
            # Names that stand for one tag are points on that unit.
            point = joined(unit.set(~unit.is_in([*mapping.aliases]).fill_null(False), None), point)
        station = joined(sheet, station) if self.sheets_apart else station
        return pl.DataFrame({"station": station, "unit": aliased(unit, mapping), "point": point})

    def unit_names(self) -> dict[int, str]:
        """What the log calls each series, by its number, in the order of the file."""
        firsts = np.sort(np.unique(self.readings.unit, return_index=True)[1])
        labels = self.labels(firsts)
        if labels.select("unit", "point").n_unique() == len(firsts):
            labels = labels.drop("station")
        names = labels.select(pl.concat_str(pl.all(), separator=" ", ignore_nulls=True))
        named = [name or self.wear[0] for name in names.to_series()]
        return dict(zip(self.readings.unit[firsts].tolist(), named, strict=True))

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
        index, name, cells = int(self.row[entry]), self.wear[self.column[entry]], self.table.cells
        details = [f"unit {cells[unit][index]}" for unit in self.mapping.names("unit")]
        details += [name] if len(self.wear) > 1 else []
        details += [f"at {cells[time][index]}" for time in self.mapping.names("time")]
        value = re.sub(r"([.,]\d{6})\d+", r"\1", cells[name][index] or "")
        said = " ".join(details)[:80] + (f" reads {value[:20]}" if value else "")
        return self.table.place(index) + (f" ({said.strip()})" if said else "")


def aliased(labels: pl.Series, mapping: Mapping) -> pl.Series:
    """Tags as the file spells them, with each alias replaced by the tag that it stands for."""
    if not mapping.aliases:
        return labels
    tags = {unit_key(alias): tag for alias, tag in mapping.aliases.items()}
    texts = labels.drop_nulls().unique()
    return labels.replace({text: tags[unit_key(text)] for text in texts if unit_key(text) in tags})
