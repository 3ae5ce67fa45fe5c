import json

import pytest

from cli.app import run
from store.files.scenario_files import read_scenario, write_scenario
from store.importing.example import example_log
from tests.references import reference

LOG = "Unit,Hours,Wear\nA,0,0\nA,168,1.5\nA,336,2.5\nB,0,0\nB,168,2\nB,336,3.5\n"


@pytest.fixture
def log(tmp_path):
    (path := tmp_path / "survey.csv").write_text(LOG)
    return str(path)


def scenario_file(folder, name="two-unit-base", changes=None):
    scenario = reference(name, {"time_unit": "week"} | (changes or {}))
    write_scenario(scenario, path := folder / "plant.toml")
    path.write_text("# Kept by the planning office\n" + path.read_text(), encoding="utf-8")
    return path


def test_json_of_a_single_load(log, capsys):
    assert run(["fit", log, "--json"]) == 0
    document = json.loads(capsys.readouterr().out)
    assert document["wear_full"] == pytest.approx(6 / 672)
    assert (document["wear_idle"], document["load_exponent"]) == (None, None)
    assert (document["increments"], document["time_unit"]) == (4, "hour")


def test_the_text_says_what_was_assumed(log, capsys):
    assert run(["fit", log]) == 0
    printed = capsys.readouterr()
    assert "first reading is its baseline" in printed.out
    assert "keeps load_exponent and the ratio of idle to full wear" in printed.out
    assert "only 4 increments" in printed.err


def test_the_whole_curve(capsys):
    flags = ["--time-unit", "week", "--load-range", "0", "100", "--where", "Pump!=P-6", "--json"]
    assert run(["fit", str(example_log()), *flags]) == 0
    document = json.loads(capsys.readouterr().out)
    assert (document["units"], document["warnings"]) == (5, [])
    assert document["load_exponent"] == pytest.approx(2, abs=0.3)


def test_writing_into_a_scenario_keeps_the_curve_and_records_the_source(log, tmp_path):
    practice = {"current_practice.strategy": "threshold/equal", "current_practice.call_level": 70}
    path = scenario_file(tmp_path, changes=practice)
    assert run(["fit", log, "--into", str(path), "--failure-level", "10"]) == 0
    scenario = read_scenario(path)
    (unit,) = scenario.units
    assert (unit.wear_full, unit.wear_idle, unit.load_exponent) == (1.5, 0.15, 2.0)
    assert (unit.failure_level, scenario.current_practice.call_level) == (10, 7)
    assert "survey.csv" in unit.source
    assert "planning office" in path.read_text(encoding="utf-8")


def test_one_group_of_an_inspected_system(log, tmp_path, capsys):
    path = scenario_file(tmp_path, "inspected-unequal-n2")
    before = read_scenario(path)
    assert run(["fit", log, "--into", str(path)]) == 2
    assert "--group" in capsys.readouterr().err
    assert run(["fit", log, "--into", str(path), "--group", "2"]) == 0
    first, second = read_scenario(path).units
    assert (first, second.wear_full) == (before.units[0], 1.5)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--time-column", "Date"], "--time-column"),
        (["--failure-level", "-1"], "failure_level"),
        (["--time-unit", "day"], "time unit"),
        (["--where", "nonsense"], "--where"),
    ],
)
def test_bad_input_changes_nothing(log, tmp_path, capsys, flags, message):
    path = scenario_file(tmp_path)
    before = path.read_bytes()
    assert run(["fit", log, "--into", str(path), *flags]) == 2
    assert message in capsys.readouterr().err
    assert path.read_bytes() == before
