import os
import signal
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import polars as pl
import pytest

from cli.printing import print_text
from engine import __version__, solving
from store import Workspace, read_scenario
from store.files.examples import examples
from store.files.places import data_folder
from tests.cli.running import answer, printed, wearwise
from tests.references import expected, reference, reference_path
from tests.store.samples import sample

BASE = reference_path("two-unit-base")
BOTH = ("--strategy", "optimal/optimal", "--strategy", "optimal/equal")
QUICK = ("--set", "grid.levels=20", "--strategy", "optimal/equal")
MAIN = [sys.executable, Path(__file__).parents[2] / "main.py"]


@pytest.fixture
def solved():
    return answer("solve", BASE, *BOTH)


def test_solve_gives_the_reference_costs_and_show_repeats_them(solved, monkeypatch):
    assert (solved["run"], solved["baseline"]) == (1, "optimal/equal")
    for result in solved["results"]:
        cost = expected("two-unit-base")[result["strategy"]]["cost_rate"]
        assert result["cost_rate"] == pytest.approx(cost, rel=2e-6)
        assert result["cost_lower"] <= result["cost_rate"] <= result["cost_upper"]
        assert result["converged"] is True
    monkeypatch.delattr(solving, "solve")
    assert answer("show", 1)["results"] == solved["results"]
    text = printed("show", "last")
    assert all(words in text for words in ("0.562934", "7.27%", "Time between visits"))
    assert answer("show", 1, "--baseline", "optimal/optimal")["results"][0]["saving_percent"] == 0
    assert [run["run"] for run in answer("runs")["runs"]] == [1]


def test_set_changes_fields_and_no_save_keeps_nothing():
    settings = ("maintenance.setup_cost=2,0", "name=a=b", "grid.load_steps=")
    practice = ("current_practice.strategy=threshold/equal", "current_practice.call_level=[70]")
    options = [word for setting in settings + practice for word in ("--set", setting)]
    document = answer("solve", BASE, *options, *QUICK, "--strategy", "current", "--no-save")
    assert (document["run"], document["name"], document["baseline"]) == (None, "a=b", "current")
    assert document["scenario"]["maintenance"]["setup_cost"] == 2
    assert "load_steps" not in document["scenario"]["grid"]
    assert not Workspace().path.exists()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["solve", "missing.toml"], "missing.toml"),
        (["solve", BASE, "--set", "units.wear_sd=-1"], "units.1.wear_sd"),
        (["solve", BASE, "--set", "units.wear_sd=nan"], "wear_sd"),
        (["solve", BASE, "--set", "units.wear_idle=9"], "wear_idle"),
        (["solve", BASE, "--set", "maintenance.setup_cots=1"], "did you mean setup_cost"),
        (["solve", BASE, "--set", "maintenance.planning_time=-1"], "planning_time"),
        (["solve", BASE, "--set", "units.count=4", "--set", "grid.levels=2000"], "grid.levels"),
        (["solve", BASE, "--set", "levels"], "KEY=VALUE"),
        (["solve", BASE, "--strategy", "optimal/equl"], "optimal/equal"),
        (["sovle"], "solve"),
        (["show", "9"], "no run 9"),
        (["show", "x"], "RUN"),
        (["runs", "--workspace", "missing.duckdb"], "no such workspace"),
        (["runs", "--workspace", BASE], "not a Wearwise workspace"),
        (["compare", "1"], "two or more"),
        (["advise", "1"], "--wear"),
        (["advise", "1", "--wear", "much"], "--wear"),
        (["export", "1", "--to", "report.docx"], ".pdf"),
        (["examples", "--to", BASE], "not a folder"),
    ],
)
def test_bad_input_has_status_2_and_names_the_cause(arguments, words):
    status, out, err = wearwise(*arguments)
    assert (status, out) == (2, "")
    assert words in err


def test_a_result_that_cannot_be_saved_is_printed_and_can_be_saved_elsewhere(tmp_path):
    broken = tmp_path / "broken.duckdb"
    broken.write_text("not a database")
    status, out, err = wearwise("solve", BASE, *QUICK, "--workspace", broken)
    assert status == 1
    assert "optimal/equal" in out
    assert "not saved" in err
    assert "wearwise copy 1" in err
    assert broken.read_text("utf-8") == "not a database"
    printed("copy", 1, "--workspace", data_folder() / "rescued.duckdb", "--to", tmp_path / "new")
    assert printed("--workspace", tmp_path / "new", "show", 1).startswith("Run 1: two-unit-base")


def test_advice_from_options_and_from_a_file(solved, tmp_path):
    advice = answer("advise", 1, "--wear", 10, "--wear", "70,0")
    assert (advice["call_visit"], advice["maintain"]) == (False, [])
    assert advice["loads"] == pytest.approx([1.0, 0.6])
    (tmp_path / "today.csv").write_text("unit,wear\n1,10\n2,70\n")
    assert answer("advise", 1, "--readings", tmp_path / "today.csv") == advice
    assert "work on Unit 2" in printed("advise", 1, "--wear", 5, "--wear", 95, "--visit-in", 0)
    assert wearwise("advise", 1, "--wear", 10).status == 2


def test_a_simulation_is_seeded_and_near_the_solved_cost(solved):
    command = ("simulate", 1, "--periods", 200_000, "--seed", 3)
    first = answer(*command)
    assert first == answer(*command)
    assert (first["periods"], first["seed"]) == (200_000, 3)
    assert abs(first["cost_rate"] - 0.5629) < 4 * first["standard_error"] + 0.002
    assert "standard error" in printed(*command)


def test_periods_may_be_written_as_engineers_write_them(solved):
    assert answer("simulate", "last", "--periods", "2e4")["periods"] == 20_000
    assert wearwise("simulate", "last", "--periods", "200.5").status == 2


def test_a_narrow_terminal_breaks_lines_between_words_but_not_in_a_command(monkeypatch, capsys):
    monkeypatch.setenv("COLUMNS", "20")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    print_text("It costs only 1,234.5678 a week\n\nTo go on: wearwise studies 5 --resume")
    assert capsys.readouterr().out == (
        "It costs only\n  1,234.5678 a week\n\nTo go on: wearwise studies 5 --resume\n"
    )


def test_every_export_of_numbers_reads_back(tmp_path):
    name = ("--set", "name==1+1", "--set", "units.name==2+2")
    (result,) = answer("solve", BASE, *QUICK, *name)["results"]
    for suffix in ("xlsx", "csv", "parquet", "toml"):
        printed("export", 1, "--to", tmp_path / f"отчёт 1.{suffix}")
    changes = {"grid.levels": 20, "name": "=1+1", "units.name": "=2+2"}
    assert read_scenario(tmp_path / "отчёт 1.toml") == reference("two-unit-base", changes)
    policy = pl.read_parquet(tmp_path / "отчёт 1.parquet")
    assert policy.height >= 21 * 21
    assert pl.read_csv(tmp_path / "отчёт 1.csv").shape == policy.shape
    sheets = pl.read_excel(tmp_path / "отчёт 1.xlsx", sheet_id=0, infer_schema_length=None)
    assert sheets["Results"][0, 2] == pytest.approx(result["cost_rate"])
    assert ("name", "=1+1") in sheets["Inputs"].select("Key", "Value").rows()
    assert sheets["Policy"].shape == policy.shape


def test_compare_shows_what_differs():
    answer("solve", BASE, *QUICK)
    answer("solve", BASE, *QUICK, "--set", "contract.target=1.2")
    assert answer("compare", 1, 2)["differences"] == [
        {"path": "contract.target", "values": ["1.6", "1.2"]}
    ]
    text = printed("compare", 1, 2)
    assert "contract.target" in text
    assert "setup_cost" not in text


def test_names_are_never_markup_and_no_table_hides_a_result_that_did_not_converge():
    name, solution = "[bold]pump[/] :smile: [/oops]", sample()
    results = tuple(replace(result, converged=False) for result in solution.results)
    for _ in range(2):
        Workspace().rename(Workspace().save_run(replace(solution, results=results)), name)
    for command in (["runs"], ["show", 1], ["compare", 1, 2]):
        assert name in printed(*command)
        assert "not converged" in printed(*command).lower()


def test_a_simulated_figure_is_shown_with_its_standard_error(tmp_path):
    figures = {"availability": 0.99, "availability_error": 0.002, "setup_cost_error": 0.01}
    result = replace(
        sample().results[0], statistics=figures, infeasible="It has no policy to export."
    )
    Workspace().save_run(replace(sample(), results=(result,)))
    text = printed("show", 1)
    assert "99 ± 0.2" in text
    assert "0.5 ± 0.01" in text
    assert "_error" not in text
    printed("export", 1, "--to", tmp_path / "a.xlsx")
    sheet = pl.read_excel(tmp_path / "a.xlsx", sheet_name="Statistics")
    assert sheet.columns[1:] == ["Unit availability (%)", "Unit availability (%), standard error"]
    assert sheet.row(0)[1:] == pytest.approx((99, 0.2))


def test_runs_can_be_labelled_searched_deleted_and_restored(tmp_path):
    for seed in (1, 2):
        Workspace().save_run(sample(seed))
    printed("label", 1, "--name", "Winter", "--note", "Dearer crew")
    assert [run["name"] for run in answer("runs", "--search", "CREW")["runs"]] == ["Winter"]
    printed("backup", "--to", tmp_path / "backup.duckdb")
    assert wearwise("backup", "--to", tmp_path / "backup.duckdb").status == 2
    printed("delete", 1, 2)
    printed("restore", 1)
    printed("purge")
    assert [run["run"] for run in answer("runs")["runs"]] == [1]
    assert len(answer("runs", "--workspace", tmp_path / "backup.duckdb")["runs"]) == 2


def test_examples_are_written_straight_into_the_folder(tmp_path):
    listed = answer("examples", "--to", tmp_path)["examples"]
    assert len(listed) >= 8
    assert {Path(example["file"]) for example in listed} == set(tmp_path.glob("*.toml"))
    assert (tmp_path / "synthetic-pumps.csv").is_file()


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_with_no_display_the_example_or_the_file_is_solved_in_the_terminal(monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    # The three pumps take a while, and any example shows the same.
    quick = [example for example in examples() if example.key == "two-booster-pumps"]
    monkeypatch.setattr("store.files.examples.examples", lambda: quick)
    status, out, err = wearwise()
    assert status == 0
    assert "no display" in err
    assert out.startswith(f"Run 1: {quick[0].scenario.name}")
    assert printed(reference_path("single-no-idle-wear")).startswith("Run 2: single-no-idle-wear")


def test_help_and_version_load_no_heavy_library():
    assert printed("--version") == f"wearwise {__version__}\n"
    command = [MAIN[0], "-X", "importtime", MAIN[1], "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numpy", "numba", "pydantic", "duckdb", "polars", "PySide6"}


@pytest.mark.skipif(os.name == "nt", reason="Windows has no SIGINT to send")
def test_ctrl_c_has_status_130_and_saves_nothing():
    solving.warm_up()
    large = ("--set", "units.count=3", "--set", "contract.target=2.4", "--strategy", "all")
    with subprocess.Popen(
        [*MAIN, "solve", BASE, *large],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert "levels" in process.stderr.readline()
        time.sleep(2)
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.stderr.read()
    assert process.returncode == 130
    assert Workspace().runs().is_empty()
