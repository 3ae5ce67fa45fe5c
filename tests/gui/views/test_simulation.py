import numpy as np
import pytest
from PySide6.QtCore import Qt

from engine import simulate
from gui.views.simulation import SimulationView

PATIENCE = 120_000


def simulated(qtbot, view):
    qtbot.waitUntil(lambda: not view.worker.busy, timeout=PATIENCE)
    return view.simulations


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
