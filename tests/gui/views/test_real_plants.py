"""The views of plants whose readings fall or speed up, with jobs, emergencies and seasons."""

from functools import cache

import numpy as np
import pytest

from engine import advise, simulate, solve
from engine.business_case import recosting, with_business_case
from engine.model.wear import reading_at
from gui.plots import HeatMap
from gui.views.distribution import DistributionView
from gui.views.monitored.policy import PolicyPanel
from gui.views.pictures.paths import HistoryPanel, LinesPanel
from gui.views.pictures.shutdown import SHUTDOWN
from gui.views.policy import PolicyView
from gui.views.summary import SummaryView
from store.workspace.runs import unsaved_run
from tests.made_up import pumps
from tests.references import reference

TWO = {"units.count": 2, "contract.target": 600, "grid.levels": 10}
CASES = {
    "speeding": (TWO | {"contract.target": 400}, False),
    "falling": (TWO | {"units.new_level": 12, "units.failure_level": 4}, False),
    "seasons": (
        TWO | {"seasons.1.target": 300, "contract.seasons_start": "2025-10-01"},
        True,
    ),
}


@cache
def run_of(case):
    changes, seasons = CASES[case]
    solution = solve(pumps(changes, seasons), ["current", "optimal/optimal"])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(recosting, "WORK", 1e5)
        return unsaved_run(with_business_case(solution))


def test_an_uneven_falling_axis_puts_each_cell_at_its_own_reading(qtbot):
    qtbot.addWidget(plot := HeatMap())
    plot.start("Map", "x", "y")
    plot.heat([10, 9, 7, 1], [0, 1], [[0, 0], [1, 1], [2, 2], [3, 3]], "Level")
    assert [plot.text_at(x, 0)[-1] for x in (10.2, 8.1, 7.9, 4.1, 3.9)] == list("01223")
    plot.resize(500, 300)
    plot.show()
    image = plot.canvas.grab().toImage()

    def colour(x):
        place = plot.canvas.mapFromScene(plot.canvas.box.mapViewToScene(type(origin)(x, 0.2)))
        return place.x(), image.pixelColor(place).name()

    origin = plot.canvas.box.viewRect().center()
    (left, first), (right, same), (_, other) = colour(7.7), colour(4.3), colour(3.7)
    assert left < right
    assert first == same != other


@pytest.mark.parametrize("case", ["speeding", "falling"])
@pytest.mark.parametrize("visit_in", [None, 21.0])
def test_the_map_is_in_readings_and_agrees_with_the_advice(shown, case, visit_in):
    view, solution = shown(PolicyView, run_of(case)), run_of(case).solution
    view.pair.shown[0].slicer.visit.choose(visit_in)
    plot, seen = view.pair.plots()[0], set()
    assert plot.axis_titles[0] == "Reading of Pump 1 (mm/s)"
    assert plot.canvas.box.xInverted() == (case == "falling")
    for shares in ((0, 0), (0.7, 0.1), (0.9, 0.5), (1, 0), (1, 1)):
        readings = reading_at(solution.scenario.units[0], shares).tolist()
        advice, text = advise(solution, readings, visit_in), plot.text_at(*readings)
        assert ("Call the crew" in text) == advice.call_visit
        assert ("Hurry" in text) == advice.hurry
        assert ("Pump 1 is off" in text) == (advice.loads[0] == 0)
        seen.add(advice.hurry)
    assert seen == {False, True}
    assert {"an emergency", "Hurry the visit"} & set(plot.legend)
    assert "Off" in plot.legend or case == "falling"


def test_the_policy_has_a_time_of_year_and_a_picture_of_the_year(shown):
    view = shown(PolicyView, run_of("seasons"))
    season, outputs = view.pair.shown[0].slicer.season, {}
    for name in ("December", "July"):
        season.choose(dict(season.options)[name])
        outputs[name] = view.pair.plots()[0].text_at(1.8, 1.8).splitlines()[-1]
        assert view.caption.text().startswith(f"In {name}.")
    assert outputs["December"].endswith("target 300")
    assert outputs["July"].endswith("target 600")
    view.picture.choose("Through the year")
    levels, events = view.pair.plots()
    assert np.nanmax(levels.series[0][2]) - np.nanmin(levels.series[0][2]) > 0.3
    assert {"Visits", "Time short"} <= set(events.legend)
    assert "Call soonest in" in view.caption.text()
    year = shown(SummaryView, run_of("seasons")).points.texts()["Through the year"]
    assert year == view.caption.text()
    assert "Ignoring the seasons" in year


def test_a_simple_rule_is_told_in_words_and_drawn_in_zones(shown):
    levels = {"call_level": 5.5, "join_level": 4, "strategy": "threshold/standby"}
    practice = {f"current_practice.{key}": value for key, value in levels.items()}
    scenario = pumps(practice | {"current_practice.block_length": None})
    run = unsaved_run(solve(scenario, ["current"]))
    view = shown(PolicyView, run)
    zones = view.pair.plots()[0].numbers().select("Series", "From", "To").rows()
    assert zones[1] == ("Overhaul if the crew comes", pytest.approx(4), pytest.approx(5.5))
    assert view.caption.text().startswith("Call the crew when any pump reaches 5.5 mm/s")
    for plot in shown(DistributionView, run).pair.plots():
        assert sum(shares.sum() for _, _, shares in plot.series) == pytest.approx(100)


def test_a_job_is_a_gap_in_the_wear_and_a_failure_is_marked_once(qtbot):
    solution = run_of("falling").solution
    simulation = simulate(solution, "current", periods=2000)
    path, lines, history = simulation.path, LinesPanel(), HistoryPanel()
    for panel in (lines, history):
        qtbot.addWidget(panel)
        panel.show_path(solution, simulation)
    series = {label: (x, y) for label, x, y in lines.wear.series}
    assert np.array_equal(np.isnan(series["Pump 1"][1][1::2]), path.out[:, 0])
    repairs = (path.renewed & path.failed).sum()
    assert repairs <= len(series["Failure"][0]) <= repairs + 2
    assert set(series["Failure"][1]) == {4.0}
    job = np.flatnonzero(path.out[:, 0])[0]
    assert history.map.axis_titles[0] == lines.wear.axis_titles[0] == "Time (years)"
    assert "worked on" in history.map.text_at(path.time[job : job + 2].mean() / 365.25, 1)


def test_the_policy_is_shown_by_band_and_by_the_time_to_the_shutdown(shown):
    changes = {"grid.levels": 12, "shutdowns.every": 24, "time_unit": "week"}
    solution = solve(reference("machine-demand", changes), ["optimal/optimal"])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(recosting, "WORK", 1e5)
        solution = with_business_case(solution)
    panel = shown(PolicyView, unsaved_run(solution)).findChild(PolicyPanel)
    assert panel.maps[0].title.endswith(", Day") and "24 weeks away" in panel.caption
    by_day = panel.maps[0].values[2].copy()
    panel.slicer.band.choose(2)
    assert panel.maps[0].title.endswith(", Peak") and panel.maps[0].values[2].mean() > by_day.mean()
    assert "target 1.595" in panel.maps[0].readout(10, 10)

    assert SHUTDOWN.applies(solution, solution.result())
    near = shown(SHUTDOWN.panel)
    near.show_result(solution, solution.result())
    _, left, levels = near.plot.series[0]
    assert np.all(np.diff(left) > 0) and not levels[0] <= levels[-1] < 100
