"""Keeps a run's policies and distributions in the workspace.

DuckDB rewrites the end of a table whenever rows are added. Tiles therefore go into a series of
small tables, the volumes, and saving a run costs the same however many came before it.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from functools import partial

import numpy as np
from duckdb import DuckDBPyConnection as Connection

from engine.numerics.arrays import Table
from engine.results.solution import Solution
from store.workspace.sql import insert_rows
from store.workspace.tiles import Layout, SavedArray, cut

_VOLUME_BYTES = 4_000_000
# A run's small arrays come with it, which spares each of them a connection of its own.
_PRELOAD_BYTES = 4_000_000
# DuckDB finds this many tiles by their index; for many more it would read the whole volume.
_TILES_PER_QUERY = 500
# A tile's number is that of its run followed by this many bits.
_TILE_BITS = 32

Reopen = Callable[[], AbstractContextManager[Connection]]


def insert_arrays(con: Connection, run: int, solution: Solution) -> None:
    """Save the arrays of every result. Equal arrays share their tiles."""
    tiles: list[bytes] = []
    known: dict[tuple[object, ...], Layout] = {}
    entries = []
    for result in solution.results:
        for name, table in result.arrays.items():
            layout, own = cut(np.asarray(table[...]), (run << _TILE_BITS) + len(tiles))
            if known.setdefault(content := (layout.dtype, layout.shape, *own), layout) is layout:
                tiles += own
            entries.append((result.strategy, name, known[content], sum(map(len, own))))
    if not entries:
        return
    volume = _volume_with_room(con, sum(map(len, tiles)))
    insert_rows(con, f"tiles.volume_{volume}", list(enumerate(tiles, start=run << _TILE_BITS)))
    rows = [
        (run, strategy, name, at.dtype, at.shape, at.tile_shape, volume, at.first_tile, size)
        for strategy, name, at, size in entries
    ]
    insert_rows(con, "arrays", rows)


def load_arrays(con: Connection, run: int, reopen: Reopen) -> dict[str, dict[str, Table]]:
    """The arrays of each strategy. Large ones call `reopen` for the parts that are asked for."""
    rows = con.execute(
        "SELECT strategy, name, dtype, shape, tile_shape, first_tile, volume, stored_bytes "
        "FROM arrays WHERE run = ? ORDER BY stored_bytes",
        [run],
    ).fetchall()

    def fetch(volume: int, numbers: Sequence[int]) -> dict[int, bytes]:
        with reopen() as later:
            return _tiles(later, volume, numbers)

    arrays: dict[str, dict[str, Table]] = defaultdict(dict)
    loaded: dict[int, bytes] = {}
    small: dict[int, set[int]] = defaultdict(set)
    total = 0
    for strategy, name, dtype, shape, tile_shape, first_tile, volume, size in rows:
        layout = Layout(dtype, tuple(shape), tuple(tile_shape), first_tile)
        arrays[strategy][name] = SavedArray(layout, partial(fetch, volume), loaded)
        if (total := total + size) <= _PRELOAD_BYTES:
            small[volume].update(layout.tiles)
    for volume, numbers in small.items():
        loaded.update(_tiles(con, volume, sorted(numbers)))
    return arrays


def delete_arrays(con: Connection, runs: Sequence[int]) -> None:
    """Remove the arrays of `runs` for good."""
    chosen = "IN (SELECT unnest(?::BIGINT[]))"
    held = con.execute(f"SELECT DISTINCT volume FROM arrays WHERE run {chosen}", [runs]).fetchall()
    con.execute(f"DELETE FROM arrays WHERE run {chosen}", [runs])
    in_use = con.execute("SELECT DISTINCT volume FROM arrays").fetchall()
    for (volume,) in held:
        table = f"tiles.volume_{volume:d}"
        if (volume,) in in_use:
            con.execute(f"DELETE FROM {table} WHERE (tile >> {_TILE_BITS}) {chosen}", [runs])
        else:
            con.execute(f"DROP TABLE {table}")


def _volume_with_room(con: Connection, size: int) -> int:
    last = con.execute(
        "SELECT volume, sum(stored_bytes) FROM arrays GROUP BY volume ORDER BY volume DESC LIMIT 1"
    ).fetchall()
    volume, used = last[0] if last else (0, _VOLUME_BYTES)
    if used + size < _VOLUME_BYTES:
        return int(volume)
    con.execute(
        f"CREATE TABLE tiles.volume_{volume + 1:d} "
        "(tile BIGINT PRIMARY KEY, data BLOB NOT NULL USING COMPRESSION uncompressed)"
    )
    return int(volume + 1)


def _tiles(con: Connection, volume: int, numbers: Sequence[int]) -> dict[int, bytes]:
    found: dict[int, bytes] = {}
    for start in range(0, len(numbers), _TILES_PER_QUERY):
        listed = ", ".join(f"{number:d}" for number in numbers[start : start + _TILES_PER_QUERY])
        query = f"SELECT tile, data FROM tiles.volume_{volume:d} WHERE tile IN ({listed})"
        found.update(con.execute(query).fetchall())
    return found
