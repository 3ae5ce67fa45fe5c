"""What looking after runs means for the plants that follow them. `store.plants` has the rest."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from duckdb import DuckDBPyConnection as Connection

from engine.errors import InputError
from engine.limits import MAX_NAME_LENGTH
from engine.scenario.spelling import fold
from store.workspace.plants_schema import VERSIONED_TABLES
from store.workspace.sql import insert_rows, lent, select_frame, select_rows

if TYPE_CHECKING:
    import polars as pl

# The changes of a plant that read a log, as against those that a user typed.
IMPORTS = "SELECT change FROM plant_changes WHERE plant = {} AND text LIKE 'Read %'"
_FOLLOWING = "FROM plants WHERE NOT deleted AND list_contains(?::BIGINT[], run) ORDER BY id"


class PackedPlant(NamedTuple):
    """A plant on its way to another workspace. Its changes cannot be undone there."""

    row: dict[str, Any]
    tables: dict[str, "pl.DataFrame"]


def refuse_if_followed(con: Connection, runs: Sequence[int]) -> None:
    for plant in select_rows(con, _FOLLOWING, runs):
        raise InputError(
            f'run {plant["run"]} cannot be deleted while the plant "{plant["name"]}" follows it; '
            "move the plant to another run, or delete the plant"
        )


def remove_deleted_plants(con: Connection) -> int:
    """Remove them for good, inside the caller's transaction, and give their number."""
    for table in (*VERSIONED_TABLES, "plant_changes", "plant_batches"):
        con.execute(f"DELETE FROM {table} WHERE plant IN (SELECT id FROM plants WHERE deleted)")
    return len(con.execute("DELETE FROM plants WHERE deleted RETURNING id").fetchall())


def pack_plants(con: Connection, runs: Sequence[int]) -> list[PackedPlant]:
    """The plants that follow these runs."""
    query = (
        "SELECT * EXCLUDE (plant) REPLACE (0 AS added, 0 * removed AS removed) FROM {} "
        f"WHERE plant = $1 AND (removed IS NULL OR removed NOT IN ({IMPORTS.format('$1')}))"
    )
    return [
        PackedPlant(
            row, {own: select_frame(con, query.format(own), row["id"]) for own in VERSIONED_TABLES}
        )
        for row in select_rows(con, _FOLLOWING, runs)
    ]


def unpack_plant(con: Connection, plant: PackedPlant, run: int) -> None:
    """Add the plant as a follower of `run`, beside any that has its name already."""
    number, name = next_plant_id(con), free_name(con, plant.row["name"])
    row = plant.row | {"id": number, "name": name, "run": run}
    insert_rows(con, "plants", [tuple(row.values())])
    for table, frame in plant.tables.items():
        with lent(con, frame) as rows:
            con.execute(f"INSERT INTO {table} SELECT ?, * FROM {rows}", [number])


def next_plant_id(con: Connection) -> int:
    """From a counter, so that a window left open on a purged plant cannot write to another."""
    con.execute("UPDATE wearwise SET last_plant = last_plant + 1")
    return int(con.execute("SELECT last_plant FROM wearwise").fetchall()[0][0])


def free_name(con: Connection, name: str) -> str:
    """`name`, or else "name (2)" and so on."""
    rows = con.execute("SELECT name FROM plants WHERE NOT deleted").fetchall()
    taken = {fold(own) for (own,) in rows}
    others = (f"{name[: MAX_NAME_LENGTH - 8]} ({n})" for n in range(2, len(rows) + 2))
    return next(own for own in (name, *others) if fold(own) not in taken)
