import numpy as np
import pytest

from engine import simulate, solve
from engine.fleet import fleet_effort
from gui.report import export_run
from gui.views.distribution import DistributionView
from gui.views.pictures.paths import HistoryPanel
from gui.views.policy import PolicyView
from store.workspace.runs import Workspace
from tests.engine.fleet.fleets import QUICK, pumps


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(fleet_effort, "effort", lambda scenario, grid: QUICK)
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


def test_the_report_prints(run, tmp_path):
    export_run(run, tmp_path / "fleet.pdf")
    assert (tmp_path / "fleet.pdf").stat().st_size > 20_000
