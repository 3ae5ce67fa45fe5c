"""A plant's round as a frame. Its values are judged by the plant, against each unit's history."""

from typing import NamedTuple

import numpy as np
import polars as pl

from engine.numerics.task import Task
from store.importing.account import Account
from store.importing.cells.table import Table
from store.importing.mapping import Mapping
from store.importing.options import Question, column_choices
from store.importing.reading.log import REASONS
from store.importing.reading.readings import read

_CALLED = {"": None, "no reading": "no value", "flagged bad": "bad"}


class Round(NamedTuple):
    """`frame` has a row per cell of a wear column, in the order of the file.

    | Column | Holds |
    |---|---|
    | station, tag, point | What names its series; null if the file has no such thing |
    | at, load | Its time, and its load from 0 to 1 |
    | value | The reading in the mapping's unit of measure; null if it is left out |
    | number, cell | What the cell says all the same, as a number and as text |
    | left_out | Why it is left out, or null |
    | event | "renewed", "failure" or null |
    | row, position | Its row as the file numbers it, and from 0 in the table |
    """

    frame: pl.DataFrame
    account: Account


def read_round(table: Table, mapping: Mapping, task: Task | None = None) -> Round:
    """Raises `Question` where the mapping does not suffice, as for a new code or heading."""
    log, account = read(table, mapping, "day", task)
    if not log.dated:
        text = "The readings need their dates. Which column holds them?"
        raise Question(text, "time_column", "NAME", column_choices(table.value_columns))
    log.account_for_rows(account)
    log = log.only(log.reason != REASONS.index("outside the window"))
    readings, nothing = log.readings, np.full(len(log.row), np.nan)
    renewed = log.failed & False if readings.replaced is None else readings.replaced
    cells = pl.concat([log.table.cells[name] for name in log.wear])
    reasons = pl.Series([_CALLED.get(reason, reason) for reason in REASONS], dtype=pl.String)
    millis = pl.Series(np.round(log.written * 86_400e3), nan_to_null=True).cast(pl.Int64)
    columns = {
        "at": (millis * 1000).cast(pl.Datetime("us")),
        "value": readings.value + 0.0,
        "load": nothing if readings.load is None else readings.load,
        "event": pl.Series([None, "failure", "renewed"]).gather(np.where(renewed, 2, log.failed)),
        "row": log.table.rows.gather(log.row),
        "position": log.table.positions.gather(log.row),
        "left_out": reasons.gather(log.reason),
        "number": log.number,
        "cell": cells.gather(log.column * log.table.cells.height + log.row),
    }
    labels = log.labels(np.arange(len(log.row))).rename({"unit": "tag"})
    frame = labels.hstack(pl.DataFrame(columns, nan_to_null=True))
    return Round(frame.sort("position", maintain_order=True), account)
