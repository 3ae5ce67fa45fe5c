"""The account of a table's rows: each is used, or left out for a reason that has a name."""

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
import polars as pl

from engine.fitting.screening.segments import Indices
from store.importing.cells.table import Table
from store.importing.options import Question
from store.importing.phrases import counted, quoted


class _Lenient(Protocol):
    @property
    def skip_unreadable(self) -> bool: ...


@dataclass
class Account:
    """What the user is told: `notes` say what was assumed, `warnings` what needs a look."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # Every row that a message lists, by what happened to it, as indices of the filtered table.
    listed: dict[str, Indices] = field(default_factory=dict)
    # The rows that are not used, by reason, as positions in the table before any filter.
    left_out: dict[str, Indices] = field(default_factory=dict)

    def record(self, key: str, rows: Indices) -> None:
        self.listed[key] = np.union1d(self.listed.get(key, rows), rows)

    def add(self, table: Table, key: str, text: str, rows: Indices, *, warn: bool = True) -> None:
        """Say what happened to these rows of `table`, if there are any."""
        if len(rows):
            self.record(key, rows)
            (self.warnings if warn else self.notes).append(f"{text}: {table.places(rows)}.")

    def leave_out(
        self, table: Table, reason: str, text: str, rows: Indices, *, warn: bool = True
    ) -> None:
        """As `add`, for rows that are not used. With no `text`, no message lists them."""
        if text:
            self.add(table, reason, text, rows, warn=warn)
        if len(rows):
            places = table.positions.to_numpy().astype(np.intp)[rows]
            self.left_out[reason] = np.union1d(self.left_out.get(reason, places), places)

    def refuse_unreadable(
        self, table: Table, name: str, unreadable: pl.Series, kind: str, mapping: _Lenient
    ) -> None:
        """Ask about the cells of a column that are not `kind`, unless they may be skipped."""
        indices = unreadable.arg_true().to_numpy().astype(np.intp)
        if mapping.skip_unreadable or not len(indices):
            self.add(table, "unreadable", f"Taken as blank in column {quoted(name)}", indices)
            return
        first = int(indices[0])
        more = f" (nor are {counted(len(indices) - 1, 'more cell')})" if len(indices) > 1 else ""
        raise Question(
            f"In {table.place(first)}, column {quoted(name)}, "
            f"{quoted(table.cells[name][first])} is not {kind}{more}. Correct the file, or "
            "have such cells taken as blank.",
            "skip_unreadable",
            "for that",
        )
