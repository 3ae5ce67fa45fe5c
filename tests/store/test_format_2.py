"""A workspace with plants that the last release of format 2 wrote. It never changes."""

import json
from pathlib import Path

import pytest

from store.plants.plants import Plants
from tests.cli.running import answer
from tests.store import kills
from tests.store.samples import old_workspace
from tests.store.test_format_1 import assert_holds

ANSWERS = json.loads((Path(__file__).parent / "format-2" / "answers.json").read_text("utf-8"))


@pytest.mark.parametrize("read_only", [False, True])
def test_plants_answer_as_they_did(tmp_path, read_only):
    workspace = old_workspace(tmp_path, "plants")
    workspace.path.chmod(0o444 if read_only else 0o644)
    before = kills.contents(workspace.path)
    for case in ANSWERS[:: 1 + read_only]:
        found = answer(*case["command"].split(), "--workspace", workspace.path)
        promised = dict(case["answer"])
        # The policy now gets the estimate that the simulator gives it, which differs a little.
        if readings := promised.pop("readings", None):
            assert found["readings"] == pytest.approx(readings, abs=0.15)
        assert_holds(found, promised)
    if read_only:
        assert kills.contents(workspace.path) == before
        return
    kills.assert_upgraded(before, kills.contents(workspace.path))
    plants = Plants(workspace)
    assert plants.restore(plants.find("Gone", deleted=True)).run == 1
    assert plants.undo(plants.find("Lifts")) == "Renamed"
    assert [plant.name for plant in plants.listed()] == ["Gone", "Pumps", "Spare"]
