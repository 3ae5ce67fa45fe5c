"""Keeps studies in the workspace, point by point, so that a stop or a crash loses none."""

import json
import threading
from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from datetime import UTC, datetime
from typing import Any

from duckdb import DuckDBPyConnection as Connection

from engine.errors import InputError
from engine.limits import MAX_NAME_LENGTH
from engine.numerics.task import Task
from engine.studies.axes import Axis
from engine.studies.design import REFERENCE, Study
from engine.studies.points import Point, Runner, run_locally
from engine.version import __version__
from store.files.json_values import results_document, strict
from store.files.scenario_files import scenario_from_toml, scenario_toml
from store.workspace.records import checked_text, insert_copy, remove_runs, unsaved_run
from store.workspace.runs import Workspace
from store.workspace.sql import insert_rows, select_rows
from store.workspace.studies_results import BELIEVED_COST, SavedPoint, SavedStudy, point_label

_MOST_UNSAVED = 4
_FINISHED = "(SELECT count(*) FROM study_points WHERE study_id = id AND state <> 'failed')"


class Studies:
    """The studies of a workspace. Like the workspace, it may be used from any thread."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace

    def create(self, study: Study, name: str | None = None) -> SavedStudy:
        """Keep a study that has no points yet."""
        name = _checked_name(study.scenario.name if name is None else name)
        created = datetime.now(UTC)
        with self.workspace.connect(write=True) as con:
            number = con.execute("SELECT coalesce(max(id), 0) + 1 FROM studies").fetchall()[0][0]
            about = (number, name, "", created.replace(tzinfo=None), __version__, study.kind)
            texts = (scenario_toml(study.scenario), _design_text(study))
            insert_rows(con, "studies", [(*about, study.varies, len(study.indices), *texts, False)])
        return SavedStudy(number, name, "", created, __version__, study)

    def unfinished(self, study: Study) -> SavedStudy | None:
        """The newest study of exactly these inputs that was cut short, if there is one."""
        with self.workspace.connect() as con:
            rows = select_rows(
                con,
                "SELECT id FROM studies WHERE NOT deleted AND scenario = ? AND design = ? "
                f"AND version = ? AND {_FINISHED} < point_count ORDER BY id DESC LIMIT 1",
                *(scenario_toml(study.scenario), _design_text(study), __version__),
            )
        return self.load(rows[0]["id"]) if rows else None

    def listed(self, deleted: bool = False) -> list[dict[str, Any]]:
        """Each study's id, name, note, created (UTC), kind, varies, points and finished points."""
        with self.workspace.connect() as con:
            rows = select_rows(
                con,
                "SELECT id, name, note, created, version, kind, varies, point_count AS points, "
                f"{_FINISHED} AS finished FROM studies WHERE deleted = ? ORDER BY id DESC",
                deleted,
            )
        return [row | {"created": row["created"].replace(tzinfo=UTC)} for row in rows]

    def load(self, number: int) -> SavedStudy:
        """The study with the figures of its finished points; their policies stay on disk."""
        with self.workspace.connect() as con:
            row = self._row(con, number)
            points = select_rows(con, "SELECT * FROM study_points WHERE study_id = ?", number)
        if row["deleted"]:
            undo = f"wearwise studies {number} --restore"
            raise InputError(f"study {number} has been deleted; `{undo}` undoes that")
        about = (row["name"], row["note"], row["created"].replace(tzinfo=UTC), row["version"])
        found = {point["point"]: _saved_point(point) for point in points}
        return SavedStudy(number, *about, _study(row), found)

    def run(
        self,
        saved: SavedStudy,
        task: Task | None = None,
        runner: Runner = run_locally,
        on_point: Callable[[SavedPoint], None] | None = None,
    ) -> None:
        """Solve the points that `saved` lacks. `on_point` hears of each once it is on the disk.

        `saved` itself is left as it is, so memory does not grow with the number of points.
        """
        job, remaining, total = task or Task(), saved.remaining, len(saved.study.indices)
        done, waiting, saving = total - len(remaining), list[Point](), threading.Lock()

        def report() -> None:
            job.report(done / total, f"{done:,} of {total:,} points")

        def keep(point: Point) -> None:
            nonlocal done
            waiting.append(point)
            # While one thread writes, the others leave their points to it and solve on.
            while waiting and saving.acquire(blocking=len(waiting) > _MOST_UNSAVED):
                try:
                    batch = [waiting.pop(0) for _ in range(len(waiting))]
                    for kept in self._add(saved, batch) if batch else ():
                        if on_point:
                            on_point(kept)
                    done += len(batch)
                finally:
                    saving.release()
            report()

        report()
        if remaining:
            runner(saved.study, remaining, keep, job)

    def rename(self, number: int, name: str) -> None:
        self._update(number, "name", _checked_name(name))

    def note(self, number: int, text: str) -> None:
        self._update(number, "note", checked_text(text, "notes"))

    def delete(self, number: int) -> None:
        """Take a study off the list. `restore` brings it back, until `purge`."""
        self._update(number, "deleted", True)

    def restore(self, number: int) -> None:
        self._update(number, "deleted", False)

    def purge(self) -> int:
        """Remove the deleted studies for good, but for runs put on the list. Gives their number."""
        theirs = "FROM study_points WHERE study_id IN (SELECT id FROM studies WHERE deleted)"
        with self.workspace.connect(write=self.workspace.path.exists()) as con:
            query = f"SELECT id FROM runs WHERE NOT listed AND id IN (SELECT run_id {theirs})"
            remove_runs(con, [run for (run,) in con.execute(query).fetchall()])
            con.execute(f"DELETE {theirs}")
            return len(con.execute("DELETE FROM studies WHERE deleted RETURNING id").fetchall())

    def list_point(self, point: SavedPoint) -> int:
        """Put a copy of a point's run on the list of runs, and give the copy's id."""
        if point.run is None:
            raise InputError(f"this point has no run: {point.reason}")
        # A copy, so that deleting it from the list takes nothing from the study.
        run = self.workspace.load_run(point.run)
        with self.workspace.connect(write=True) as con:
            return insert_copy(con, run, listed=True)

    def _add(self, saved: SavedStudy, points: Sequence[Point]) -> list[SavedPoint]:
        kept = []
        place = "FROM study_points WHERE study_id = ? AND point = ?"
        with self.workspace.connect(write=True) as con:
            if self._row(con, saved.id)["created"].replace(tzinfo=UTC) != saved.created:
                raise InputError(f"study {saved.id} was removed while it ran")
            for point in points:
                # Another process may be resuming the same study.
                rows = select_rows(con, f"SELECT * {place}", saved.id, point.index)
                if rows and rows[0]["state"] != "failed":
                    kept.append(_saved_point(rows[0]))
                    continue
                if rows:
                    con.execute(f"DELETE {place}", [saved.id, point.index])
                kept.append(_insert_point(con, saved, point))
        return kept

    def _row(self, con: Connection, number: int) -> dict[str, Any]:
        if not 0 < number < 2**31 or not (
            rows := select_rows(con, "SELECT * FROM studies WHERE id = ?", number)
        ):
            raise InputError(f"there is no study {number} in {self.workspace.path}")
        return rows[0]

    def _update(self, number: int, column: str, value: object) -> None:
        with self.workspace.connect(write=self.workspace.path.exists()) as con:
            self._row(con, number)
            con.execute(f"UPDATE studies SET {column} = ? WHERE id = ?", [value, number])


def _insert_point(con: Connection, saved: SavedStudy, point: Point) -> SavedPoint:
    run, baseline, results, warnings = None, None, [], []
    if point.solution:
        from engine.api import worded

        solution = worded(point.solution)
        label = point_label(saved.study, point.index)[: MAX_NAME_LENGTH // 2]
        name = f"{saved.name[: MAX_NAME_LENGTH - len(label) - 2]}: {label}"
        note = f"A point of study {saved.id}."
        if saved.study.kind == "robustness" and point.index != REFERENCE:
            note += " The policy was optimised for the belief; inputs and costs are the true ones."
        run = insert_copy(con, replace(unsaved_run(solution), name=name, note=note), listed=False)
        baseline, warnings = solution.baseline, list(solution.warnings)
        results = results_document(solution)
        for result in results if point.believed_costs else ():
            result[BELIEVED_COST] = strict(point.believed_costs[result["strategy"]])
    about = (point.index, point.state, point.reason, run, baseline)
    texts = (json.dumps(results), json.dumps(warnings))
    insert_rows(con, "study_points", [(saved.id, *about, *texts, point.seconds)])
    return SavedPoint(*about, results, warnings, point.seconds)


def _saved_point(row: dict[str, Any]) -> SavedPoint:
    about = (row["point"], row["state"], row["reason"], row["run_id"], row["baseline"])
    results, warnings = json.loads(row["results"]), json.loads(row["warnings"])
    return SavedPoint(*about, results, warnings, row["seconds"])


def _design_text(study: Study) -> str:
    axes = [asdict(axis) for axis in study.axes]
    choices = {name: getattr(study, name) for name in ("kind", "strategies", "baseline", "percent")}
    asked = {"question": study.question} if study.question else {}
    return json.dumps({"axes": axes, **choices, **asked})


def _study(row: dict[str, Any]) -> Study:
    design = json.loads(row["design"])
    axes = tuple(Axis(a["path"], tuple(a["values"]), a["follower"]) for a in design["axes"])
    strategies = tuple(design["strategies"]) if design["strategies"] else None
    scenario = scenario_from_toml(row["scenario"])
    choices = (design["baseline"], design["percent"], design.get("question"))
    return Study(row["kind"], scenario, axes, strategies, *choices)


def _checked_name(name: str) -> str:
    return checked_text(name, "name").strip() or "Untitled"
