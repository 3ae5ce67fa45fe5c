"""The run browser, workspaces and exports, on real DuckDB files."""

import polars as pl
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLineEdit

from engine import solve
from gui.runs import model
from store.files.scenario_files import read_scenario
from store.plants.plants import Plants
from store.workspace.runs import Workspace
from tests.gui.driver import scenario_file, small_scenario


@pytest.fixture
def two_runs(app):
    app.fill({"name": "Low target", "contract.target": 1.0})
    app.solve()
    return app


def edit_cell(app, keys, text):
    app.press(keys)
    (box,) = (each for each in app.window.browser.table.findChildren(QLineEdit) if each.isVisible())
    app.type_into(box, text)
    app.qtbot.keyClick(box, Qt.Key.Key_Return)
    app.until(lambda: any(text in entry for entry in app.window.browser.runs.all))
    app.settle()


def test_runs_are_renamed_annotated_searched_sorted_and_loaded(two_runs):
    app, window = two_runs, two_runs.window
    app.click_run(1, model.NAME)
    assert "other inputs" in window.context.text()
    edit_cell(app, "F2", "<b>x</b> =1+1")
    edit_cell(app, "Shift+F2", "for the board")
    saved = Workspace().load_run(1)
    assert (saved.name, saved.note) == ("<b>x</b> =1+1", "for the board")

    app.type_into(window.browser.search, "BOARD")
    assert app.listed() == [(1, "<b>x</b> =1+1")]
    window.browser.search.clear()
    window.browser.table.sortByColumn(model.COST, Qt.SortOrder.DescendingOrder)
    assert [run for run, _ in app.listed()] == [1, 2]

    app.click(window.context.button)
    app.answer("Discard edits")
    assert window.document.scenario == saved.solution.scenario
    assert window.context.text() == "Run 1: <b>x</b> =1+1"


def test_a_deleted_run_comes_back(two_runs):
    app, window = two_runs, two_runs.window
    app.click_run(2, model.NAME)
    app.press("Del")
    app.settle()
    assert len(app.listed()) == 1 and window.library.run.id == 1
    app.click(window.notice.button)
    app.settle()
    assert len(app.listed()) == 2 and window.library.run.id == 2

    app.click_run(1, model.NAME)
    app.press("Del")
    app.settle().press("Ctrl+Z")
    assert len(app.settle().listed()) == 2 and window.document.name == "Low target"


def test_a_run_saved_by_another_program_appears(app):
    Workspace().save_run(solve(small_scenario(name="From the terminal"), ["optimal/equal"]))
    app.until(lambda: (2, "From the terminal") in app.listed())
    assert app.window.library.run.id == 1


def test_workspaces_are_backed_up_filled_created_and_opened(two_runs, start, tmp_path):
    app = two_runs
    app.menu("File", "Workspace", "Back up…")
    app.pick_file(backup := tmp_path / "backup.duckdb")
    app.settle().menu("Run", "Copy to another workspace…")
    app.pick_file(theirs := tmp_path / "коллега runs.duckdb")
    app.settle()
    assert Workspace(backup).runs().height == 2
    assert Workspace(theirs).runs()["name"].to_list() == ["Low target"]

    app.menu("File", "Workspace", "New…")
    app.pick_file(backup)
    assert "exists already" in app.answer("OK")
    app.menu("File", "Workspace", "New…")
    app.pick_file(tmp_path / "new")
    app.settle()
    assert (tmp_path / "new.duckdb").exists()
    assert app.listed() == [] and app.window.library.run is None

    (junk := tmp_path / "junk.duckdb").write_text("not a database")
    for path in (theirs, junk):
        app.menu("File", "Workspace", "Open…")
        app.pick_file(path)
        app.settle()
    assert "not a Wearwise workspace" in app.answer("OK")
    assert app.listed() == [(1, "Low target")]
    app.window.close()
    assert start().settle().window.library.workspace.path == theirs


@pytest.mark.parametrize("fault", ["read-only", "corrupt"])
def test_a_result_that_cannot_be_saved_is_shown_and_can_go_elsewhere(start, tmp_path, fault):
    path = tmp_path / "runs.duckdb"
    if fault == "corrupt":
        path.write_bytes(b"x" * 5000)
    else:
        Workspace(path).check(write=True)
        path.chmod(0o444)
    before = path.read_bytes()
    app = start(scenario_file(tmp_path), path).settle()
    window = app.window
    assert "Solved, but not saved" in window.alarm.text()
    cost = window.library.run.solution.best.cost_rate
    assert app.view("Summary").headline.text()
    assert not window.close()
    assert "could not be saved" in app.answer("Keep working")

    app.click(window.alarm.button)
    app.pick_file(other := tmp_path / "other.duckdb")
    app.settle()
    assert Workspace(other).load_run(1).solution.best.cost_rate == cost
    assert window.library.run.id == 1 and not window.alarm.isVisible()
    assert path.read_bytes() == before


def test_each_export_writes_its_file(app, tmp_path):
    def export(name, *titles):
        app.menu("File", "Export", *titles)
        app.pick_file(path := tmp_path / name)
        app.until(lambda: app.window.statusBar().currentMessage() == f"Exported {path}")
        return path

    look_up = ("Policy look-up table (CSV, Parquet)", "Optimal maintenance, equal load…")
    table = pl.read_csv(export("policy.csv", *look_up))
    assert table.height == pl.read_parquet(export("policy.parquet", *look_up)).height >= 13**2
    results = pl.read_excel(export("run.xlsx", "Workbook (XLSX)…"), sheet_name="Results")
    assert results.height == len(app.window.library.run.solution.results)
    assert export("card.pdf", "Control-room card (PDF)…").read_bytes().startswith(b"%PDF")
    assert export("page.pdf", "Manager's page (PDF)…").read_bytes().count(b"/Type /Page\n") == 1
    assert export("map.png", "Picture (PNG, SVG)…").read_bytes().startswith(b"\x89PNG")
    assert read_scenario(export("run.toml", "This run's scenario (TOML)…")) == small_scenario()

    app.menu("File", "Export", "Workbook (XLSX)…")
    app.pick_file(tmp_path / "run.docx")
    assert "must end in .xlsx" in app.answer("OK")
    assert not (tmp_path / "run.docx").exists()


def test_a_picture_is_of_the_strategy_on_show(app, tmp_path):
    def titles(name):
        app.menu("File", "Export", "Picture (PNG, SVG)…")
        app.pick_file(path := tmp_path / name)
        app.until(path.exists)
        return path.read_text(encoding="utf-8")

    app.view("Policy").strategies.first.choose("optimal/equal")
    assert "The policy: Optimal maintenance, equal load" in titles("policy.svg")
    app.view("Summary")
    assert "The policy: Optimal maintenance, optimal load" in titles("summary.svg")


def test_under_today_the_export_is_of_the_run_that_the_plant_follows(app, tmp_path):
    library = app.window.library
    Plants(library.workspace).add("Boosters", library.run.id, time_unit="week")
    app.fill({"maintenance.setup_cost": "9"})
    app.solve()
    app.until(lambda: app.view("Today").desk.open)
    app.menu("File", "Export", "This run's scenario (TOML)…")
    app.pick_file(path := tmp_path / "followed.toml")
    app.until(path.exists)
    assert read_scenario(path) == small_scenario() != library.run.solution.scenario
