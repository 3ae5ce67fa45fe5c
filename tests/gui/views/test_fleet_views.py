import numpy as np
import pytest

from engine import simulate, solve
from engine.fleet import fleet_effort, fleet_method
from gui.report import export_run
from gui.views.distribution import DistributionView
from gui.views.fleet.panels import BandPanel, PolicyPanel
from gui.views.pictures.paths import HistoryPanel
from gui.views.policy import PolicyView
from store.workspace.runs import Workspace
from tests.engine.fleet.fleets import BANDS, QUICK, pumps, real_pumps, with_tables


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
    assert calls.legend == ["Overhauled from"]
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


def test_bands_shutdowns_and_spares_are_drawn_and_tabulated(qtbot, monkeypatch):
    monkeypatch.setattr(fleet_effort, "effort", lambda scenario, grid: QUICK)
    changes = {"units.spares": 1, "units.spare_lead_time": 90.0, "units.alarm_level": 6.5}
    scenario = with_tables(real_pumps(8, changes), demand=BANDS, shutdowns={"every": 365.0})
    solution = solve(scenario, ["tuned"])
    (result,), policy, bands = solution.results, PolicyPanel(), BandPanel()
    for panel in (policy, bands):
        qtbot.addWidget(panel)
        panel.show_result(solution, result)
    assert {"Order a spare", "Overhaul in a shutdown from", "Alarm"} < set(policy.calls.legend)
    assert bands.sheet.frame["Band"].to_list() == ["Night", "Day"]
    table = fleet_method.lookup_table(solution, result)
    outputs = [
        450 * table[f"running_{own}"][0] * table[f"load_{own}"][0] for own in ("Night", "Day")
    ]
    assert outputs == pytest.approx([1200, 2400], rel=0.03)
    far, near = (table["shutdown_in"] == own(table["shutdown_in"]) for own in (max, min))
    assert table["urgency"][near].sum() < table["urgency"][far].sum()
    assert 0 < table["renewed_in_shutdown"].mean() < 1
