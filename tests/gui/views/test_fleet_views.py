import numpy as np
import polars as pl
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QFileDialog

from engine import simulate, solve
from engine.fleet import sizing
from gui.report import export_run
from gui.views.distribution import DistributionView
from gui.views.paths import HistoryPanel
from gui.views.policy import PolicyView
from gui.views.today import TodayView
from store.workspace.runs import Workspace
from tests.engine.fleet.fleets import QUICK, pumps

READINGS = [10, 95, 30, 100, 5, 88, 20, 0]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sizing, "effort", lambda scenario, grid: QUICK)
        solution = solve(pumps(8, {"units.name": "<b>Pump", "wear_unit": "µm"}))
    workspace = Workspace(tmp_path_factory.mktemp("fleet") / "runs.duckdb")
    return workspace.load_run(workspace.save_run(solution))


@pytest.fixture
def show(qtbot, run):
    views = []

    def make(kind):
        views.append(view := kind())
        qtbot.addWidget(view)
        view.show()
        view.show_run(run)
        return view

    yield make
    for view in views:
        view.shutdown()


def answered(qtbot, panel):
    qtbot.waitUntil(lambda: panel.advice is not None, timeout=60_000)
    return panel.table.texts()


def test_policy_shows_load_against_wear(show):
    view = show(PolicyView)
    loads, calls = view.pair.plots()
    _, wear, load = loads.series[0]
    assert loads.axis_titles == ("Wear (µm)", "Mean load (%)")
    assert load[wear == 10] > load[wear == 75]
    assert calls.legend == ["Renewed from"]
    view.strategies.first.choose("block/equal")
    (loads,) = view.pair.plots()
    assert loads.series[0][2][10] == pytest.approx(80, abs=0.5)


def test_the_pooled_distribution_is_whole(show):
    for plot in show(DistributionView).pair.plots():
        assert sum(shares.sum() for _, _, shares in plot.series) == pytest.approx(100)


def test_the_heat_map_has_every_unit_and_marks_the_visits(qtbot, run):
    simulation, panel = simulate(run.solution, periods=300), HistoryPanel()
    qtbot.addWidget(panel)
    panel.show_path(run.solution, simulation)
    assert panel.map.values[2] == pytest.approx(simulation.path.wear)
    label, times, _ = panel.map.series[0]
    assert label == "Visit"
    assert times.tolist() == np.flatnonzero(simulation.path.renewed.any(axis=1)).tolist()
    assert panel.map.text_at(5, 2).startswith("<b>Pump 2\nTime: 5")


def test_pasted_readings_give_a_sortable_work_list(qtbot, show, tmp_path):
    panel = show(TodayView).own.shown[0]
    QApplication.clipboard().setText("\n".join(map(str, READINGS)))
    panel.text.paste()
    rows = answered(qtbot, panel)
    assert panel.verdict.text().startswith("Call a visit now")
    assert [row[0] for row in rows if "Renew at visit" in row[2]] == ["4", "2", "6"]
    panel.visit.choose(0.0)
    assert answered(qtbot, panel)[0][2] == "Renew now (failed)"
    panel.table.sortByColumn(3, Qt.SortOrder.AscendingOrder)
    panel.save_list(tmp_path / "list.csv")
    assert pl.read_csv(tmp_path / "list.csv")["Wear (µm)"].to_list() == sorted(READINGS)

    panel.text.setPlainText("1\n2\n3")
    assert not panel.table.isVisible()
    qtbot.waitUntil(panel.problem.isVisible)
    assert "3 readings" in panel.problem.label.text()


def test_readings_are_imported_from_a_file(qtbot, show, tmp_path):
    path = tmp_path / "round.csv"
    path.write_text("unit;wear\n" + "\n".join(f"{8 - n};{n},5" for n in range(8)))
    panel = show(TodayView).own.shown[0]
    qtbot.mouseClick(panel.import_button, Qt.MouseButton.LeftButton)
    dialog = panel.findChild(QFileDialog)
    dialog.fileSelected.emit(str(path))
    dialog.reject()
    assert answered(qtbot, panel)[0][:4] == ["1", "<b>Pump 1", "Keep", "7.5"]


def test_the_report_prints(run, tmp_path):
    export_run(run, tmp_path / "fleet.pdf")
    assert (tmp_path / "fleet.pdf").stat().st_size > 20_000
