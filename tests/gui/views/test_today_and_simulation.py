import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt

from engine import advise, simulate
from engine.wording.advice import advice_lines
from gui.views.simulation import SimulationView
from gui.views.today import TodayView

PATIENCE = 120_000


def type_in(qtbot, view, *texts):
    for edit, text in zip(view.readings, texts, strict=True):
        edit.selectAll()
        qtbot.keyClicks(edit, text)
    qtbot.waitUntil(lambda: not view.worker.busy, timeout=PATIENCE)


def simulated(qtbot, view):
    qtbot.waitUntil(lambda: not view.worker.busy, timeout=PATIENCE)
    return view.simulations


@pytest.mark.parametrize(
    ("case", "readings"),
    [("one", [90.5]), ("two", [10, 70]), ("three", [5, 120, 60]), ("inspected", [0.5, 1.9])],
)
def test_today_answers_the_typed_readings(shown, saved, qtbot, case, readings):
    view, solution = shown(TodayView, case), saved(case).solution
    assert view.advice is None
    type_in(qtbot, view, *(str(reading).replace(".", ",") for reading in readings))
    assert view.advice == advise(solution, readings)
    lines = advice_lines(solution.scenario, view.advice)
    assert [view.verdict.text(), *view.details.text().splitlines()] == lines
    assert len(view.table.texts()) == len(readings)
    assert "Today" in view.map.plots()[0].legend


def test_today_takes_a_booked_visit_and_a_fixed_schedule(shown, qtbot):
    view = shown(TodayView, "two")
    view.visit.choose(0.0)
    type_in(qtbot, view, "95", "5")
    assert [row[1] for row in view.table.texts()] == ["Renew now", "Keep"]
    view.strategy.choose("block/equal")
    view.visit.choose(3.0)
    qtbot.waitUntil(lambda: view.advice is not None)
    assert "3 weeks" in view.verdict.text()


@pytest.mark.parametrize("text", ["-1", "abc", "nan", "inf"])
def test_a_wrong_reading_takes_the_advice_away(shown, qtbot, text):
    view = shown(TodayView, "two")
    type_in(qtbot, view, "10", "70")
    type_in(qtbot, view, "10", text)
    assert view.advice is None
    assert not view.table.isVisible()
    assert "Pump 2" in view.notices.text()


def test_a_click_on_the_map_fills_in_the_readings(shown, qtbot):
    view = shown(TodayView, "two")
    view.grab()
    canvas = view.map.plots()[0].canvas
    at = canvas.mapFromScene(canvas.box.mapViewToScene(QPointF(30, 90)))
    qtbot.mouseClick(canvas.viewport(), Qt.MouseButton.LeftButton, pos=at)
    qtbot.waitUntil(lambda: view.advice is not None)
    assert [edit.value() for edit in view.readings] == pytest.approx([30, 90], abs=1)


def test_two_strategies_are_simulated_on_the_same_random_numbers(shown, saved, qtbot):
    view = shown(SimulationView)
    for edit, text in ((view.periods, "20000"), (view.horizon, "52"), (view.seed, "7")):
        edit.setText(text)
    view.show_run(saved("two"))
    view.strategies.second.choose("optimal/equal")
    best, other = simulated(qtbot, view)
    again = simulate(saved("two").solution, "optimal/equal", 20_000, 7, 52)
    assert (best.strategy, best.seed, other.cost_rate) == ("optimal/optimal", 7, again.cost_rate)
    assert view.outcome.text().count("±") == 2
    wear = view.pair.plots()[1].series[0][2]
    assert np.allclose(wear[::2], np.minimum(again.path.wear[:, 0], 100))
    view.picture.choose(True)
    assert view.spread.isVisible()
    assert view.spread.title == "Cost over a year"
    assert [shares.sum() for _, _, shares in view.spread.series] == pytest.approx([100, 100])


def test_a_simulation_can_be_stopped_and_is_overtaken_by_another_run(shown, saved, qtbot):
    view = shown(SimulationView)
    view.periods.setText("900000000")
    view.show_run(saved("two"))
    assert view.button.text() == "Stop"
    qtbot.mouseClick(view.button, Qt.MouseButton.LeftButton)
    assert simulated(qtbot, view) == []
    assert view.outcome.text().startswith("Stopped")
    qtbot.mouseClick(view.button, Qt.MouseButton.LeftButton)
    view.periods.setText("5000")
    view.show_run(saved("one"))
    assert simulated(qtbot, view)[0].path.wear.shape[1] == 1


@pytest.mark.parametrize(
    ("field", "text"), [("periods", "2.5"), ("periods", "1e12"), ("seed", "-1"), ("horizon", "x")]
)
def test_a_wrong_setting_is_named_and_nothing_runs(shown, saved, field, text):
    view = shown(SimulationView)
    getattr(view, field).setText(text)
    view.show_run(saved("two"))
    assert view.notices.text().startswith(field.capitalize())
    assert not view.worker.busy
