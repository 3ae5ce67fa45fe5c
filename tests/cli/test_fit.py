import json
from pathlib import Path

import numpy as np
import pytest

from cli.app import run
from engine import Task
from engine.errors import Cancelled
from engine.model.wear import life_moments, share_of, wear_rate
from store.files.examples import example_log
from store.files.scenario_files import read_scenario, write_scenario
from store.importing.fitted import fit_file
from store.importing.proposing.tables import read_table
from tests.references import reference

LOGS = Path(__file__).parents[1] / "logs"
LOG = "Unit,Hours,Wear\nA,0,0\nA,168,1.5\nA,336,2.5\nB,0,0\nB,168,2\nB,336,3.5\n"


@pytest.fixture
def log(tmp_path):
    (path := tmp_path / "survey.csv").write_text(LOG)
    return str(path)


def scenario_file(folder, name="two-unit-base", changes=None):
    scenario = reference(name, {"time_unit": "week"} | (changes or {}))
    write_scenario(scenario, path := folder / "plant.toml")
    path.write_text("# Kept by the planning office\n" + path.read_text("utf-8"), encoding="utf-8")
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


def into(folder, log, *flags, name="two-unit-base", changes=None):
    path = scenario_file(folder, name, {"time_unit": "day"} | (changes or {}))
    assert run(["fit", str(LOGS / log), "--into", str(path), *flags]) == 0
    assert "planning office" in path.read_text(encoding="utf-8")
    return read_scenario(path)


def test_lives_go_into_a_scenario_as_its_life(tmp_path, capsys):
    (unit,) = into(tmp_path, "lives.csv", "--json").units
    life = json.loads(capsys.readouterr().out)["recommended"]
    assert life["mean_life"] == pytest.approx(7712 / 24, rel=1e-3)
    assert life_moments(unit) == pytest.approx((life["mean_life"], life["life_sd"]), rel=1e-5)
    assert (unit.wear_full, unit.wear_idle_share, unit.failure_level) == (None, 0.1, 100)
    assert 0.05 < unit.life_error < 0.1


def test_random_failures_go_in_as_a_rate(tmp_path):
    ages = np.random.default_rng(0).exponential(500, 60).round(1)
    (log := tmp_path / "lives.csv").write_text("\n".join(["Days", *map(str, ages)]))
    (unit,) = into(tmp_path, log).units
    assert unit.sudden_failure_rate == pytest.approx(1 / ages.mean(), rel=1e-4)
    assert unit.mean_life > 5 * ages.mean()


def test_with_a_failure_reading_the_recommended_model_goes_in(tmp_path, capsys):
    practice = {"current_practice.strategy": "threshold/equal", "current_practice.call_level": 70}
    scenario = into(tmp_path, "speeding-up.csv", "--failure-reading=7.1", changes=practice)
    (unit,) = scenario.units
    assert (unit.failure_level, unit.new_level) == (7.1, pytest.approx(1.8, abs=0.1))
    assert 287 < life_moments(unit)[0] < 351
    assert share_of(unit, scenario.current_practice.call_level) == pytest.approx(0.7, abs=1e-4)
    assert "Check the reading" not in capsys.readouterr().err


def test_the_steady_fit_replaces_a_life_and_says_that_it_is_not_the_best(tmp_path, capsys):
    by_life = {"units.wear_full": None, "units.wear_sd": None, "units.wear_idle": None}
    by_life |= {"units.mean_life": 200, "units.life_sd": 50, "units.acceleration": 3}
    (unit,) = into(tmp_path, "noisy-sensor.csv", "--failure-level=3", changes=by_life).units
    assert (unit.mean_life, unit.acceleration, unit.failure_level) == (None, 1, 3)
    assert "better described" in capsys.readouterr().err.splitlines()[0]


def test_a_wear_curve_is_followed_from_one_load_and_replaced_by_several(log, tmp_path):
    curve = {"units.wear_curve": [[0.5, 1.5], [1, 1]], "units.load_exponent": None}
    path = scenario_file(tmp_path, changes=curve | {"units.life_load": 0.5})
    assert run(["fit", log, "--into", str(path)]) == 0
    (unit,) = read_scenario(path).units
    assert unit.wear_curve and wear_rate(unit, 0.5) == pytest.approx(1.5)
    assert run(["fit", str(example_log()), "--into", str(path)]) == 0
    (unit,) = read_scenario(path).units
    assert (unit.wear_curve, unit.load_exponent) == (None, pytest.approx(2, abs=0.3))


def test_a_fit_is_checked_against_its_unit(tmp_path, capsys):
    into(tmp_path, "cleaned-column.csv", "--failure-level=0.45", "--json")
    assert "times as far" in json.loads(capsys.readouterr().out)["warnings"][0]


def test_three_warnings_come_first(tmp_path, capsys):
    extra = "A,336,2.5\nA,200,\nC,5,1\n,9,9\nB,,1\n"
    (log := tmp_path / "log.csv").write_text(LOG + extra)
    assert run(["fit", str(log)]) == 0
    kinds = [line.partition(":")[0] for line in capsys.readouterr().err.splitlines()]
    assert kinds[:4] == ["Warning", "Warning", "Warning", "Also"]


def test_lives_without_a_time_unit_are_pointed_out(tmp_path, capsys):
    into(tmp_path, "grouped-lives.csv")
    assert "does not say what its times count" in capsys.readouterr().err
    into(tmp_path, "grouped-lives.csv", "--log-time-unit=hour")
    warnings = capsys.readouterr().err
    assert warnings.count("Warning") == 1
    assert "rounds to the nearest level" in warnings


@pytest.mark.parametrize("name", ["cleaned-column.csv", "failure-list.csv"])
def test_a_fit_reports_progress_and_can_be_stopped(name):
    seen = []

    def watch(step):
        seen.append(step.fraction)
        if step.fraction > 0.3:
            task.cancel()

    task = Task(watch)
    with pytest.raises(Cancelled):
        fit_file(read_table(LOGS / name), task=task)
    assert seen == sorted(seen)
