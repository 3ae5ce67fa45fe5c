"""Moves rows in and out of DuckDB. Values always travel as parameters, never as SQL."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from duckdb import DuckDBPyConnection as Connection

from store.files.json_values import plain

if TYPE_CHECKING:
    import polars as pl

_ROWS_PER_INSERT = 200


def insert_rows(con: Connection, table: str, rows: Sequence[Sequence[object]]) -> None:
    """Add `rows`, with values in the order of the columns. Those left off at the end are NULL."""
    width = len(con.execute(f"FROM {table} LIMIT 0").description) if rows else 0
    for start in range(0, len(rows), _ROWS_PER_INSERT):
        batch = rows[start : start + _ROWS_PER_INSERT]
        cells = ["?"] * len(batch[0]) + ["NULL"] * (width - len(batch[0]))
        marks = ", ".join([f"({', '.join(cells)})"] * len(batch))
        values = [plain(value) for row in batch for value in row]
        con.execute(f"INSERT INTO {table} VALUES {marks}", values)


def select_rows(con: Connection, query: str, *parameters: object) -> list[dict[str, Any]]:
    """The rows of `query`, by column name."""
    names = [column[0] for column in con.execute(query, plain(parameters)).description]
    return [dict(zip(names, row, strict=True)) for row in con.fetchall()]


def select_frame(con: Connection, query: str, *parameters: object) -> "pl.DataFrame":
    """The rows of `query` as a Polars frame."""
    import polars as pl

    return pl.DataFrame(con.sql(query, params=plain(parameters)))


class _Stream:
    """A frame as DuckDB takes it without pyarrow."""

    def __init__(self, frame: "pl.DataFrame") -> None:
        self._frame = frame

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._frame.__arrow_c_stream__(requested_schema)


@contextmanager
def lent(con: Connection, frame: "pl.DataFrame") -> Iterator[str]:
    """The name under which queries can read `frame` during the block."""
    con.register("lent_rows", _Stream(frame))
    yield "lent_rows"
    con.unregister("lent_rows")
