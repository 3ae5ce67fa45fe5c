import subprocess
import sys
import time
from pathlib import Path

import pytest

from store.files.scenario_files import write_scenario
from store.workspace.runs import Workspace
from store.workspace.studies import Studies
from tests.cli.running import answer, printed, wearwise
from tests.references import reference_path
from tests.studies import small

PAIR = ("--strategy", "optimal/equal", "--strategy", "optimal/optimal")
VARY = ("--vary", "maintenance.setup_cost=1,2")


@pytest.fixture
def file(tmp_path):
    write_scenario(small(name="[bold]Pumps"), path := tmp_path / "plant.toml")
    return path


def costs(results):
    return [result["cost_rate"] for result in results]


def test_a_sweep_equals_single_solves_and_is_reopened_without_listing_its_runs(file):
    options = (*PAIR, "--baseline", "block/equal", "--set", "units.wear_sd=4")
    study = answer("sweep", file, "--vary", "maintenance.setup_cost=-2:2:2", *options)
    invalid, _, point = study["points"]
    assert (invalid["results"], invalid["state"]) == ([], "invalid")
    assert "maintenance.setup_cost" in invalid["error"]
    assert point["values"] == {"maintenance.setup_cost": 2.0}
    alone = answer("solve", file, *options, "--set", "maintenance.setup_cost=2", "--no-save")
    assert costs(point["results"]) == pytest.approx(costs(alone["results"]), rel=1e-10)
    assert answer("studies", "last") == study
    assert answer("runs")["runs"] == []
    assert answer("show", point["run"])["results"] == point["results"]
    listed = answer("studies", 1, "--keep", 3)["run"]
    assert [run["run"] for run in answer("runs")["runs"]] == [listed]


def test_the_estimate_comes_first_and_tables_show_any_measure(file):
    status, out, err = wearwise("sweep", file, *VARY, *PAIR, "--show", "units_per_visit")
    assert status == 0
    assert err.startswith("2 points")
    assert "[bold]Pumps" in out
    assert "Units per visit" in out
    assert "bracketed" in out


def test_an_inspected_sweep_shows_its_thresholds():
    vary = ("--vary", "inspection.downtime_cost=50,900", "--strategy", "periodic")
    out = printed("sweep", reference_path("inspected-linear"), *vary, "--show", "join_level")
    assert "Others join from" in out


def test_a_sweep_says_when_its_points_chose_different_periods(file):
    command = ("sweep", file, "--vary", "maintenance.planning_time=0.5,1", *PAIR[:2])
    for period, warned in (("", True), ("0.5", False)):
        warnings = answer(*command, "--set", f"grid.period={period}")["warnings"]
        assert any("from 0.5 to 1" in text and "grid.period" in text for text in warnings) == warned


def test_two_fields_move_together(file):
    believe = ("--believe", "units.wear_full=2.5,5", "--with", "units.wear_sd")
    study = answer("robustness", file, *believe, *PAIR, "--no-save")
    wrong, right = study["points"]
    assert wrong["values"] == {"units.wear_full": 2.5, "units.wear_sd": 3.0}
    assert wrong["results"][1]["extra_cost_percent"] > 1
    assert right["results"][1]["extra_cost_percent"] == pytest.approx(0, abs=1e-3)
    assert (study["study"], wrong["run"]) == (None, None)
    assert not Workspace().path.exists()


def test_a_tornado_lists_the_inputs_and_those_it_cannot_move(file):
    out = printed("tornado", file, "--percent", 20, "--strategy", "failure/equal")
    assert out.index("Breakdown cost") < out.index("Wear when idle")
    assert "Not moved, being 0 or infinite: income per output over" in out


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("--vary", "units.wear_sdd=1,2"), "did you mean wear_sd"),
        (("--vary", "maintenance.setup_cost=0:1e9:1"), "at most 20,000"),
        (("--vary", "maintenance.setup_cost=-1"), "no point"),
        ((*VARY, "--strategy", "cheap"), "strategy"),
        ((*VARY, "--show", "savin"), "did you mean saving"),
        ((*VARY, "--scheduler", "no address"), "HOST:PORT"),
    ],
)
def test_bad_input_is_refused_before_anything_is_saved(file, arguments, words):
    status, out, err = wearwise("sweep", file, *arguments)
    assert (status, out) == (2, "")
    assert words in err
    assert not Workspace().path.exists()


def test_studies_are_renamed_exported_deleted_and_restored(file, tmp_path):
    printed("sweep", file, *VARY, *PAIR)
    printed("studies", 1, "--name", "Crew prices", "--note", "for Monday")
    assert "Crew prices" in printed("studies")
    printed("studies", 1, "--to", tmp_path / "out.csv")
    assert len((tmp_path / "out.csv").read_text("utf-8").splitlines()) == 5
    assert wearwise("studies", 1, "--to", tmp_path / "out.doc").status == 2
    printed("studies", 1, "--delete")
    assert answer("studies")["studies"] == []
    assert answer("studies", 1, "--restore")["note"] == "for Monday"
    assert wearwise("studies", 7).status == 2


def test_the_same_command_resumes_after_a_crash(file):
    arguments = ["sweep", str(file), "--vary", "maintenance.setup_cost=1:12:1", *PAIR]
    kept, main = Studies(Workspace()), Path(__file__).parents[2] / "main.py"
    with subprocess.Popen([sys.executable, main, *arguments], stderr=subprocess.DEVNULL) as process:
        while process.poll() is None and not any(row["finished"] for row in kept.listed()):
            time.sleep(0.05)
        process.kill()
    before = {index + 1: point.run for index, point in kept.load(1).points.items()}
    assert 0 < len(before) < 12
    study = answer(*arguments)
    after = {point["point"]: point["run"] for point in study["points"]}
    assert (study["study"], study["finished"]) == (1, True)
    assert before.items() <= after.items()
    assert len(set(after.values())) == 12


def test_reproduce_puts_published_beside_computed_and_writes_the_page(tmp_path):
    document = answer("reproduce", "single-table", "--to", tmp_path / "page.md")
    figures = {figure["label"]: figure for figure in document["experiments"][0]["figures"]}
    same, other = figures["Call level: CBM"], figures["Call level with planning time 5: CBM"]
    assert (same["published"], same["computed"]) == (70.2, pytest.approx(70.2))
    assert (other["verdict"], other["computed"]) == ("differs", pytest.approx(67.8))
    assert "Inferred" in other["note"]
    assert "| Call level: CBM | 70.20 | 70.20 | same |" in (tmp_path / "page.md").read_text("utf-8")
    assert not Workspace().path.exists()
    assert "rates-heuristics" in printed("reproduce", "--list")
