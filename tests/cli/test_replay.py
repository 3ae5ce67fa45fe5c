import json

from cli.app import run
from store import write_scenario
from tests.engine.replay.logs import csv_of, drawn_lives, plain_replay, plant


def test_a_broken_promise_is_reported_and_leads_the_summary(tmp_path, capsys):
    def wearwise(*words):
        assert run([*map(str, words), "--workspace", str(tmp_path / "w.duckdb")]) == 0
        return capsys.readouterr().out

    lives, log = drawn_lives(3, 50, sd=9), tmp_path / "log.csv"
    log.write_text(csv_of(lives))
    write_scenario(plant(), tmp_path / "plant.toml")
    names = ("current", "optimal/equal", "age/equal", "failure/equal")
    wearwise("solve", tmp_path / "plant.toml", *(f"--strategy={name}" for name in names))
    document = json.loads(
        wearwise("replay", 1, log, "--strategy", "current", "--json", "--no-save")
    )
    (result,), (cost, failures) = document["results"], plain_replay(lives, 80)
    assert (document["lives"], result["failures"], len(result["by_life"])) == (50, failures, 50)
    assert abs(result["cost_rate"] - cost) < 1e-9 and result["promised_cost_rate"] < cost
    assert "recorded lives" not in wearwise("show", 1)

    assert "load sharing is not tested" in wearwise("replay", 1, log)
    assert "On your 50 recorded lives" in wearwise("show", 1).splitlines()[2]
    assert json.loads(wearwise("show", 1, "--json"))["recommended"] in (None, "age/equal")
