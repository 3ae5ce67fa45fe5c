"""Files that version 1.0 wrote. They never change, and every later version must open them."""

import gzip
import json
from pathlib import Path

import pytest

from engine.solving import lookup_table
from store import Workspace, read_scenario
from tests.cli.running import answer
from tests.store.samples import sample

FOLDER = Path(__file__).parent / "format-1"
ANSWERS = json.loads((FOLDER / "answers.json").read_text(encoding="utf-8"))


@pytest.fixture
def workspace(tmp_path):
    path = tmp_path / "workspace.duckdb"
    path.write_bytes(gzip.decompress((FOLDER / "workspace.duckdb.gz").read_bytes()))
    return Workspace(path)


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
        assert all(map(len, lookup_table(solution, result.strategy).values()))


def test_new_runs_join_the_old_ones(workspace):
    run = workspace.save_run(sample())
    assert workspace.runs()["id"].to_list() == [run, 3, 2, 1]
