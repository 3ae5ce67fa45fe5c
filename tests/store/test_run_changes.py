"""Runs of one scenario are told apart by what changed, and purging leaves nothing behind."""

from dataclasses import replace

from engine import solve
from engine.scenario.paths import with_changes
from engine.studies import design
from engine.studies.axes import make_axis
from store import workflows
from store.run_changes import changes_between_runs
from store.workspace.runs import Workspace
from store.workspace.studies import Studies
from tests.references import reference

SMALL = reference("two-unit-base", {"time_unit": "week", "grid.levels": 6, "grid.load_steps": 2})


def test_each_run_says_how_it_differs_from_the_last_of_its_scenario():
    solution, workspace = solve(SMALL, ["failure/equal"]), Workspace()
    lower = {"contract.target": 1.2, "units.min_load": 0.4, "maintenance.planning_time": 3}
    for changes in ({}, lower, {"name": "Another"}, lower):
        workspace.save_run(replace(solution, scenario=with_changes(SMALL, changes)))
    changed = "Minimum load 0% → 40%; Notice needed 1 week → 3 weeks; Target 1.6 → 1.2"
    assert changes_between_runs(workspace) == {2: changed, 4: "Same inputs as run 2"}
    workspace.delete(2)
    assert changes_between_runs(workspace) == {4: changed}


def test_deleted_studies_are_restored_and_purged_with_the_runs():
    workspace = Workspace()
    studies = Studies(workspace)
    studies.create(design.sweep(SMALL, [make_axis(SMALL, "contract.target", [1.0])]))
    studies.delete(1)
    workflows.restore_all(workspace)
    assert len(studies.listed()) == 1
    studies.delete(1)
    workflows.purge(workspace)
    assert studies.listed() == studies.listed(deleted=True) == []
