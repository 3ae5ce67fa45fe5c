"""Inspected systems from the command line: solving, advice, studies and exports."""

import csv
import zipfile

import pytest

from engine.inspected import inspection_effort
from store.files.scenario_files import write_scenario
from tests.cli.running import answer, printed
from tests.references import reference

PLANT = {
    "time_unit": "day",
    "wear_unit": "mm",
    "units.new_level": 6.0,
    "units.failure_level": 4.0,
    "current_practice.inspection_interval": 91,
    "current_practice.replace_level": 4.5,
}


@pytest.fixture(params=[1, 3])
def plant(request, tmp_path, monkeypatch):
    """The number of units, and their scenario file."""
    monkeypatch.setattr(inspection_effort, "TRIAL_UNIT_STEPS", (20_000, 20_000))
    scenario = reference("inspected-quarterly", PLANT | {"units.count": request.param})
    write_scenario(scenario, path := tmp_path / "plant.toml")
    return request.param, path


def test_a_practice_is_solved_advised_on_and_exported(plant, tmp_path):
    count, path = plant
    run = answer("solve", path, "--strategy", "current")
    (result,) = run["results"]
    assert result["statistics"]["time_between_inspections"] == pytest.approx(91)
    assert "4.5 or less" in printed("show", run["run"])
    told = answer("advise", run["run"], "--wear", 4.5, *["--wear", 4.6] * (count - 1))
    assert (told["maintain"], told["next_inspection_in"]) == ([1], 91)
    simulated = answer("simulate", run["run"], "--periods", 100_000)
    assert simulated["cost_rate"] == pytest.approx(result["cost_rate"], rel=0.03)
    for suffix in ("csv", "xlsx"):
        printed("export", run["run"], "--to", tmp_path / f"policy.{suffix}")
    rows = list(csv.DictReader((tmp_path / "policy.csv").read_text("utf-8-sig").splitlines()))
    assert [(float(r["Reading from"]), r["Replace"]) for r in rows] == [(6, "false"), (4.5, "true")]
    with zipfile.ZipFile(tmp_path / "policy.xlsx") as book:
        assert any(b"4.5 or less" in book.read(name) for name in book.namelist())


def test_studies_vary_the_practice_and_the_belief(plant):
    _, path = plant
    vary = "current_practice.inspection_interval=91,182"
    points = answer("sweep", path, "--vary", vary, "--strategy", "current")["points"]
    statistics = [point["results"][0]["statistics"] for point in points]
    assert [s["time_between_inspections"] for s in statistics] == pytest.approx([91, 182])
    believe = "units.corrective_cost=100,3000"
    points = answer("robustness", path, "--believe", believe, "--strategy", "periodic")["points"]
    right, fearful = (point["results"][0] for point in points)
    assert fearful["parameters"]["replace_level"] > right["parameters"]["replace_level"]
    assert fearful["cost_rate"] > 1.02 * right["cost_rate"]
