"""The workspace: one DuckDB file that keeps every run."""

import os
from collections.abc import Iterable
from contextlib import AbstractContextManager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from duckdb import DuckDBPyConnection as Connection

from engine.errors import InputError
from engine.results.solution import Solution
from store.files.places import default_workspace
from store.files.result_records import cases_json
from store.workspace import backups, connection, plant_rows
from store.workspace.records import (
    Run,
    checked_text,
    insert_copy,
    insert_run,
    remove_runs,
    select_run,
    unsaved_run,
)
from store.workspace.sql import select_frame

if TYPE_CHECKING:
    import polars as pl

__all__ = ["Run", "Workspace", "insert_run", "remove_runs", "unsaved_run"]


class Workspace:
    """Saved runs. It holds nothing open, and may be used from any thread or process at once.

    The file is made by the first save. A call that finds it in use waits up to `patience` seconds.
    Failures are `WorkspaceError`s, and an unknown run is an `InputError`.
    """

    def __init__(self, path: Path | str | None = None, *, patience: float = 20.0) -> None:
        self.path = Path(os.path.realpath(Path(path or default_workspace()).expanduser()))
        self._patience = patience

    def connect(self, write: bool = False) -> AbstractContextManager[Connection]:
        """A connection for one short block, which is one transaction: all of it or none.

        Other processes wait meanwhile. Do not open a second one for writing inside the block.
        """
        if write:
            backups.keep_daily(self.path, self._patience)
        return connection.connect(self.path, write, self._patience)

    def check(self, write: bool = False) -> None:
        """Raise if the workspace cannot be read. With `write`, make it, or raise if read-only."""
        with self.connect(write):
            pass

    def save_run(self, solution: Solution, name: str | None = None) -> int:
        """Keep `solution`, and give its id. Once this returns, the run is on the disk.

        With no `name`, the run takes that of its scenario.
        """
        run = unsaved_run(solution)
        if name is not None:
            run = replace(run, name=checked_text(name, "name"))
        with self.connect(write=True) as con:
            return insert_copy(con, run, listed=True)

    def load_run(self, run: int) -> Run:
        """The saved run. Its large arrays load as they are sliced."""
        with self.connect() as con:
            if self._is_deleted(con, run):
                raise InputError(
                    f"run {run} has been deleted; `wearwise restore {run}` undoes that"
                )
            return select_run(con, int(run), self.connect)

    def runs(self, deleted: bool = False) -> "pl.DataFrame":
        """The listed runs (or the deleted ones), newest first, with `created` in local time."""
        with self.connect() as con:
            return select_frame(
                con,
                """
                SELECT id, name, (created AT TIME ZONE 'UTC')::TIMESTAMP AS created, kind, units,
                       best_strategy, best_cost, saving_percent, baseline, converged,
                       currency, time_unit, note, version
                FROM runs WHERE listed AND deleted = ? ORDER BY id DESC
                """,
                deleted,
            )

    def latest(self) -> int | None:
        """The id of the newest listed run."""
        with self.connect() as con:
            rows = con.execute("SELECT max(id) FROM runs WHERE listed AND NOT deleted").fetchall()
        return None if rows[0][0] is None else int(rows[0][0])

    def rename(self, run: int, name: str) -> None:
        if not name.strip():
            raise InputError("name: must not be blank")
        self._update([run], "name", checked_text(name.strip(), "name"))

    def note(self, run: int, text: str) -> None:
        """Replace the run's note."""
        self._update([run], "note", checked_text(text, "notes"))

    def keep_business_case(self, run: int, solution: Solution) -> None:
        """Replace the run's by that of `solution`, which is the run's own after a replay."""
        self._update(run, "business_case", cases_json(solution))

    def delete(self, runs: int | Iterable[int]) -> None:
        """Take runs off the list. `restore` brings them back, until `purge`.

        A run that a plant follows is refused.
        """
        self._update(runs, "deleted", True)

    def restore(self, runs: int | Iterable[int]) -> None:
        self._update(runs, "deleted", False)

    def purge(self) -> int:
        """Remove the deleted runs and plants for good, and give the number of runs."""
        with self.connect(write=True) as con:
            plant_rows.remove_deleted_plants(con)
            rows = con.execute("SELECT id FROM runs WHERE deleted").fetchall()
            remove_runs(con, [run for (run,) in rows])
        return len(rows)

    def backup(self, path: Path | str) -> None:
        """Write the whole workspace to one file, which opens as a workspace itself."""
        target = Workspace(path).path
        if target == self.path:
            raise InputError(f"{path}: is the workspace itself; give the backup another name")
        connection.back_up(self.path, target, self._patience)

    def copy_runs(self, runs: Iterable[int], other: "Workspace | Path | str") -> list[int]:
        """Add runs to another workspace, all or none, and give the ids that they have there.

        The plants that follow them go along, with their histories.
        """
        target = other if isinstance(other, Workspace) else Workspace(other)
        if target.path == self.path:
            raise InputError(f"{self.path}: the runs are already in this workspace")
        copies = [self.load_run(run) for run in runs]
        with self.connect() as con:
            plants = plant_rows.pack_plants(con, [run.id for run in copies])
        with target.connect(write=True) as con:
            numbers = [insert_copy(con, run, listed=True) for run in copies]
            moved = {run.id: number for run, number in zip(copies, numbers, strict=True)}
            for plant in plants:
                plant_rows.unpack_plant(con, plant, moved[plant.row["run"]])
        return numbers

    def _update(self, runs: int | Iterable[int], column: str, value: object) -> None:
        numbers = [int(run) for run in (runs if isinstance(runs, Iterable) else [runs])]
        # A workspace that does not exist has no run to change, and is not made for this.
        with self.connect(write=self.path.exists()) as con:
            known = {run for (run,) in con.execute("SELECT id FROM runs").fetchall()}
            if unknown := [run for run in numbers if run not in known]:
                raise self._no_such_run(unknown[0])
            if column == "deleted" and value:
                plant_rows.refuse_if_followed(con, numbers)
            con.execute(
                f"UPDATE runs SET {column} = ? WHERE id IN (SELECT unnest(?::BIGINT[]))",
                [value, numbers],
            )

    def _is_deleted(self, con: Connection, run: int) -> bool:
        query = "SELECT deleted FROM runs WHERE id = ?"
        if not 0 < run < 2**63 or not (rows := con.execute(query, [int(run)]).fetchall()):
            raise self._no_such_run(run)
        return bool(rows[0][0])

    def _no_such_run(self, run: int) -> InputError:
        return InputError(f"there is no run {run} in {self.path}")
