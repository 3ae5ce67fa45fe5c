"""What the window and the command line both do: solve, save, purge."""

import tempfile
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from engine.numerics.task import Task
from engine.results.solution import Solution
from engine.scenario import Scenario
from store.errors import WorkspaceError
from store.files.places import data_folder
from store.plants.plants import Plants
from store.workspace.records import Run, unsaved_run
from store.workspace.runs import Workspace
from store.workspace.studies import Studies


def solve(
    scenario: Scenario,
    strategies: Sequence[str] | None,
    baseline: str | None,
    task: Task,
    show: Callable[[Solution], None] | None = None,
) -> Solution:
    """Solve, and add what the summary needs. `show` gets the answer so far, while work goes on."""
    from engine import api, solving
    from engine.business_case import with_business_case

    if show and (rough := solving.rough(scenario, strategies, baseline, task.part(0.0, 0.05))):
        show(api.worded(rough))
    solution = api.solve(scenario, strategies, baseline, task.part(0.05, 0.8))
    if show:
        show(solution)
    return with_business_case(solution, task.part(0.8, 1.0))


def keep(workspace: Workspace, solution: Solution) -> tuple[Run, Exception | None]:
    """Save a solution. If the workspace refuses, the run is still there to show, with id 0."""
    run = unsaved_run(solution)
    try:
        return replace(run, id=workspace.save_run(solution)), None
    # Whatever went wrong, a solve that may have taken an hour must not be lost with it.
    except Exception as error:
        return run, error


def rescue(solution: Solution) -> tuple[int, Path] | None:
    """Keep a solution that its workspace refused in a spare one. Gives its id and that file."""
    for folder in (data_folder, lambda: Path(tempfile.mkdtemp(prefix="wearwise-"))):
        try:
            spare = Workspace(folder() / "rescued.duckdb", patience=5)
            return spare.save_run(solution), spare.path
        except (WorkspaceError, OSError):
            continue
    return None


def purge(workspace: Workspace) -> str:
    """Remove all that was deleted for good, and say what that was."""
    plants = _and_plants(len(Plants(workspace).listed(deleted=True)))
    studies = Studies(workspace).purge()
    return f"Removed for good: studies {studies}, runs {workspace.purge()}{plants}."


def restore_all(workspace: Workspace) -> str:
    """Bring back all that was deleted, and say what that was."""
    studies = Studies(workspace)
    numbers = [study["id"] for study in studies.listed(deleted=True)]
    for number in numbers:
        studies.restore(number)
    if runs := workspace.runs(deleted=True)["id"].to_list():
        workspace.restore(runs)
    plants = Plants(workspace)
    restored = [plants.restore(plant) for plant in plants.listed(deleted=True)]
    return f"Restored: studies {len(numbers)}, runs {len(runs)}{_and_plants(len(restored))}."


def _and_plants(count: int) -> str:
    return f", plants {count}" if count else ""
