"""Files that version 1.0 wrote. They never change, and every later version must open them."""

import json
from pathlib import Path

import numpy as np
import pytest

from engine.solving import lookup_table
from store import WorkspaceError, read_scenario
from store.plants.plants import Plants
from tests.cli.running import answer
from tests.store import kills
from tests.store.samples import old_workspace, sample

FOLDER = Path(__file__).parent / "format-1"
ANSWERS, USED_ANSWERS, TABLES = (
    json.loads((FOLDER / f"{name}.json").read_text(encoding="utf-8"))
    for name in ("answers", "used-answers", "policy-tables")
)


@pytest.fixture
def workspace(tmp_path):
    return old_workspace(tmp_path, "workspace")


@pytest.fixture
def used(tmp_path):
    """Runs 1 to 3 of the three kinds, a study whose points are runs 4 and 5, and a deleted run."""
    return old_workspace(tmp_path, "used")


def assert_holds(found, promised):
    """Later versions may add keys, and may change nothing else."""
    if isinstance(promised, dict):
        for key, value in promised.items():
            assert_holds(found[key], value)
    elif isinstance(promised, list):
        for own, value in zip(found, promised, strict=True):
            assert_holds(own, value)
    elif isinstance(promised, float):
        assert found == pytest.approx(promised, rel=1e-12)
    else:
        assert found == promised


@pytest.mark.parametrize("case", ANSWERS, ids=lambda case: case["command"][:8])
def test_commands_answer_as_they_did(workspace, case):
    assert_holds(answer(*case["command"].split(), "--workspace", workspace.path), case["answer"])


@pytest.mark.parametrize(("run", "method"), [(1, "monitored"), (2, "inspected"), (3, "fleet")])
def test_scenarios_and_policies_still_read(workspace, run, method):
    solution = workspace.load_run(run).solution
    assert solution.scenario == read_scenario(FOLDER / f"{method}.toml")
    for result in solution.results:
        assert result.method == method
        table, promised = (
            lookup_table(solution, result.strategy),
            TABLES[f"{run} {result.strategy}"],
        )
        # Each row has a weight of its own, so that the sum also holds the rows to their order.
        weights = np.sqrt(np.arange(1, promised["rows"] + 1))
        for column, total in promised["sums"].items():
            assert np.nan_to_num(table[column].astype(float), nan=-1) @ weights == pytest.approx(
                total
            )


def test_new_runs_join_the_old_ones(workspace):
    run = workspace.save_run(sample())
    assert workspace.runs()["id"].to_list() == [run, 3, 2, 1]


def test_an_upgraded_workspace_is_whole_and_answers_as_it_did(used, tmp_path):
    before = kills.contents(used.path)
    for case in USED_ANSWERS:
        assert_holds(answer(*case["command"].split(), "--workspace", used.path), case["answer"])
    (kept,) = tmp_path.glob("used.format-1.*.duckdb")
    assert kills.contents(kept) == before
    kills.assert_upgraded(before, kills.contents(used.path))
    assert used.runs(deleted=True)["id"].to_list() == [6]
    used.restore(6)
    assert used.load_run(6).solution.scenario.maintenance.setup_cost == 9
    assert [Plants(used).add(f"Plant {run}", run).run for run in (1, 2, 3)] == [1, 2, 3]
    assert used.save_run(sample()) == 7


def test_a_read_only_old_workspace_is_read_as_it_is(used, tmp_path):
    used.path.chmod(0o444)
    before = used.path.read_bytes()
    assert used.runs()["id"].to_list() == [3, 2, 1]
    assert Plants(used).listed() == []
    with pytest.raises(WorkspaceError, match="read-only"):
        Plants(used).add("Pumps", 1)
    assert used.path.read_bytes() == before
    assert list(tmp_path.iterdir()) == [used.path]
    assert used.copy_runs([3], tmp_path / "other.duckdb") == [1]


def test_a_kill_at_any_moment_of_the_upgrade_loses_nothing(tmp_path):
    for share, name in ((0.3, "plants"), (0.7, "used"), (0.95, "plants")):
        kills.kill_while_upgrading(tmp_path / str(share), share, name)
