"""`wearwise solve`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cli.options import (
    Baseline,
    Curves,
    Json,
    ScenarioFile,
    Set,
    Strategy,
    WorkspaceOption,
    load_scenario,
)
from cli.printing import progress, tell
from cli.runs import print_run
from engine.errors import WearwiseError

if TYPE_CHECKING:
    from engine.results.solution import Solution
    from engine.scenario import Scenario


def solve(
    file: ScenarioFile,
    strategy: Strategy = None,
    baseline: Baseline = None,
    sets: Set = None,
    no_save: Annotated[bool, typer.Option("--no-save", help="Do not keep the run.")] = False,
    curves: Curves = False,
    as_json: Json = False,
    workspace: WorkspaceOption = None,
) -> None:
    """Solve a scenario, show what each strategy costs, and save the run."""
    scenario = load_scenario(file, sets)
    solve_and_keep(
        scenario, strategy, baseline, workspace, save=not no_save, as_json=as_json, curves=curves
    )


def solve_and_keep(
    scenario: "Scenario",
    strategies: Sequence[str] | None = None,
    baseline: str | None = None,
    workspace: Path | None = None,
    *,
    save: bool = True,
    as_json: bool = False,
    curves: bool = False,
) -> None:
    from engine import api, solving
    from engine.wording.accuracy import estimate_text
    from store import workflows

    estimate = solving.estimate(scenario, strategies or None, baseline)
    tell(f"Estimate: {estimate_text(estimate)}")
    with progress() as task:
        # A script that keeps nothing wants the costs, and no one reads the saving's range.
        solver = api.solve if as_json and not save else workflows.solve
        solution = solver(scenario, strategies or None, baseline, task)
    keep_and_print(solution, workspace, save=save, as_json=as_json, curves=curves)


def keep_and_print(
    solution: "Solution",
    workspace: Path | None = None,
    *,
    save: bool = True,
    as_json: bool = False,
    curves: bool = False,
) -> None:
    """A result that cannot be saved is still printed, and kept elsewhere."""
    from store import workflows
    from store.workspace.runs import Workspace, unsaved_run

    run, refusal = unsaved_run(solution), None
    if save:
        run, refusal = workflows.keep(Workspace(workspace), solution)
    elsewhere = refusal and _where_else(solution)
    print_run(run, as_json, curves)
    if refusal:
        raise WearwiseError(f"the run was not saved: {refusal}. {elsewhere}")
    if save and not as_json:
        tell(f"\nSaved as run {run.id} in {Workspace(workspace).path}")


def _where_else(solution: "Solution") -> str:
    from store.workflows import rescue

    if (rescued := rescue(solution)) is None:
        return "Solve again with --workspace FILE to save it elsewhere"
    run, path = rescued
    return (
        f"It is kept as run {run} in {path}; to save it elsewhere, run: "
        f'wearwise copy {run} --workspace "{path}" --to FILE'
    )
