"""A run as rows of the workspace's tables, and back."""

import json
import math
from dataclasses import astuple, dataclass
from datetime import UTC, datetime

from duckdb import DuckDBPyConnection as Connection

from engine.errors import InputError
from engine.results.solution import Resolution, Solution, StrategyResult
from engine.scenario import Heading
from engine.scenario.fields import field_specs
from engine.scenario.paths import flatten
from engine.version import __version__
from store.files.json_values import plain
from store.files.result_records import cases_json, notices_json, with_records
from store.files.scenario_files import scenario_from_toml, scenario_toml
from store.workspace.arrays import Reopen, delete_arrays, insert_arrays, load_arrays
from store.workspace.sql import insert_rows, select_rows

# Fields of a result that are columns of `results` as they stand, in the order of that table.
_RESULT_COLUMNS = (
    "strategy",
    "method",
    "cost_rate",
    "cost_lower",
    "cost_upper",
    "standard_error",
    "converged",
    "grid_error",
    "solve_seconds",
    "infeasible",
)
_FIGURE_TABLES = ("statistics", "cost_split")


@dataclass(frozen=True)
class Run:
    """A solution as it was saved. `created` is in UTC; `version` is the product's at the time."""

    id: int
    name: str
    created: datetime
    version: str
    solution: Solution
    note: str = ""


def unsaved_run(solution: Solution) -> Run:
    """`solution` as a run made just now. Its id is 0, which no saved run has."""
    return Run(0, solution.scenario.name, datetime.now(UTC), __version__, solution)


def insert_run(con: Connection, solution: Solution, listed: bool = False) -> int:
    """Add a run inside the caller's transaction. Only `listed` runs appear in the list of runs."""
    return insert_copy(con, unsaved_run(solution), listed)


def insert_copy(con: Connection, run: Run, listed: bool) -> int:
    """Add `run`, with its name, note, date and version, under the next free id."""
    # A counter, so that the id of a run that was removed is never given to another.
    counter = "last_run" if listed else "last_point"
    con.execute(f"UPDATE wearwise SET {counter} = {counter} + 1")
    number: int = con.execute(f"SELECT {counter} FROM wearwise").fetchall()[0][0]
    solution = run.solution
    insert_rows(con, "runs", [(number, *_summary(run, listed))])
    inputs = [
        (number, path, *_number_or_text(value))
        for path, value in flatten(solution.scenario).items()
        if value not in (None, "")
    ]
    insert_rows(con, "inputs", inputs)
    results = [
        (
            number,
            ordinal,
            *(getattr(result, column) for column in _RESULT_COLUMNS),
            solution.saving_percent(result.strategy),
            json.dumps(plain(result.parameters)),
            result.warnings,
            result.batch_costs,
            notices_json(result),
        )
        for ordinal, result in enumerate(solution.results, start=1)
    ]
    insert_rows(con, "results", results)
    for table in _FIGURE_TABLES:
        figures = [
            (number, result.strategy, ordinal, name, None if value is None else float(value))
            for result in solution.results
            for ordinal, (name, value) in enumerate(getattr(result, table).items(), start=1)
        ]
        insert_rows(con, table, figures)
    insert_arrays(con, number, solution)
    return number


def select_run(con: Connection, number: int, reopen: Reopen) -> Run:
    """The run with this id, which must exist."""
    (row,) = select_rows(con, "SELECT * FROM runs WHERE id = ?", number)
    arrays = load_arrays(con, number, reopen)
    figures = {
        table: select_rows(con, f"SELECT * FROM {table} WHERE run = ? ORDER BY ordinal", number)
        for table in _FIGURE_TABLES
    }

    def figures_of(table: str, strategy: str) -> dict[str, float]:
        return {f["name"]: f["value"] for f in figures[table] if f["strategy"] == strategy}

    rows = select_rows(con, "SELECT * FROM results WHERE run = ? ORDER BY 2", number)
    results = tuple(
        StrategyResult(
            **{column: saved[column] for column in _RESULT_COLUMNS},
            parameters=json.loads(saved["parameters"]),
            statistics=figures_of("statistics", saved["strategy"]),
            cost_split=figures_of("cost_split", saved["strategy"]),
            warnings=tuple(saved["warnings"]),
            batch_costs=tuple(math.nan if cost is None else cost for cost in saved["batch_costs"]),
            arrays=arrays[saved["strategy"]],
        )
        for saved in rows
    )
    grid = None
    if row["levels"] is not None:
        grid = Resolution(row["levels"], row["load_steps"], row["period"], row["rounding"])
    try:
        scenario = scenario_from_toml(row["scenario"])
    except InputError as error:
        raise InputError(f"run {number} (Wearwise {row['version']}): {error}") from None
    solution = Solution(scenario, grid, row["baseline"], results, tuple(row["warnings"]))
    # An old workspace that is read-only lacks these columns.
    notices = [saved.get("notices") for saved in rows]
    solution = with_records(solution, row.get("notices"), notices, row.get("business_case"))
    created = row["created"].replace(tzinfo=UTC)
    return Run(number, row["name"], created, row["version"], solution, row["note"])


def remove_runs(con: Connection, numbers: list[int]) -> None:
    """Remove runs for good, inside the caller's transaction."""
    delete_arrays(con, numbers)
    owners = {"runs": "id"} | dict.fromkeys(("inputs", "results", *_FIGURE_TABLES), "run")
    for table, column in owners.items():
        con.execute(
            f"DELETE FROM {table} WHERE {column} IN (SELECT unnest(?::BIGINT[]))", [numbers]
        )


def _summary(run: Run, listed: bool) -> tuple[object, ...]:
    """The columns of `runs` after the id."""
    solution, scenario, best = run.solution, run.solution.scenario, run.solution.best
    outcome: tuple[object, ...] = (None, None, None)
    if best is not None:
        outcome = (best.strategy, best.cost_rate, solution.saving_percent(best.strategy))
    return (
        *(run.name, run.note, run.created.astimezone(UTC).replace(tzinfo=None), run.version),
        *(listed, False),
        *(scenario.kind, len(scenario.each_unit), scenario.currency, scenario.time_unit),
        *(solution.baseline, *outcome, all(result.converged for result in solution.results)),
        *(astuple(solution.grid) if solution.grid else (None,) * 4),
        *(solution.warnings, scenario_toml(scenario), notices_json(solution), cases_json(solution)),
    )


def _number_or_text(value: object) -> tuple[float | None, str | None]:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value), None
    return None, value if isinstance(value, str) else json.dumps(value)


def checked_text(text: str, like: str) -> str:
    """The name or note of a run or a study, which follow the rules of a scenario's."""
    try:
        return str(field_specs(Heading)[like].read(text))
    except ValueError as error:
        raise InputError(f"{like}: {error}") from None
