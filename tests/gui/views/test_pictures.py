import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from engine import advise
from gui.views.compare.view import CompareView
from gui.views.distribution import DistributionView
from gui.views.policy import PolicyView


@pytest.mark.parametrize("visit_in", [None, 1.0, 0.0])
def test_the_policy_map_reads_out_what_advise_says(shown, saved, visit_in):
    view, solution = shown(PolicyView, "two"), saved("two").solution
    view.pair.shown[0].slicer.visit.choose(visit_in)
    for readings in ((10, 70), (90, 20), (85, 85)):
        advice = advise(solution, readings, visit_in)
        for unit, plot in enumerate(view.pair.plots()):
            text = plot.text_at(*readings)
            assert ("Call the crew" in text) == advice.call_visit
            assert f"Run Pump {unit + 1} at {advice.loads[unit]:.0%}" in text
            cell = plot.values[2][readings[0] // 5, readings[1] // 5]
            assert cell == pytest.approx(100 * advice.loads[unit], abs=1e-3)


def test_two_strategies_share_their_zoom_and_their_controls(shown, qtbot):
    view = shown(PolicyView, "two")
    view.strategies.second.choose("optimal/equal")
    QApplication.processEvents()
    left, right = view.pair.plots()
    assert right.heading.full_title == "Optimal maintenance, equal load: Load of Pump 1"
    assert left.mapTo(view, left.rect().center()).x() < right.mapTo(view, right.rect().center()).x()
    assert {"Pump 1", "Pump 2", "both"} <= set(left.legend)
    qtbot.keyClick(left.canvas, Qt.Key.Key_Plus)
    zoomed = left.canvas.box.viewRange()
    assert np.allclose(right.canvas.box.viewRange(), zoomed)
    view.pair.shown[0].slicer.visit.choose(1.0)
    assert [plot.title for plot in view.pair.plots()] == ["Load of Pump 1, visit in 1 week"] * 2
    assert np.allclose(right.canvas.box.viewRange(), zoomed)
    view.pair.subject.choose(1)
    view.strategies.second.choose(None)
    assert [plot.isVisible() for plot in view.pair.plots()] == [True, True]


def test_further_units_are_set_by_sliders(shown, saved, qtbot):
    view = shown(PolicyView, "three")
    slicer = view.pair.shown[0].slicer
    slicer.axes.across.choose(2)
    plot = view.pair.plots()[0]
    assert plot.axis_titles == ("Wear of Pump 3 (mm)", "Wear of Pump 2 (mm)")
    assert "Do not call" in plot.text_at(0, 0)
    qtbot.keyClick(slicer.sliders[0].slider, Qt.Key.Key_End)
    advice = advise(saved("three").solution, (100, 0, 0))
    assert advice.call_visit
    assert "Call the crew, for Pump 1" in plot.text_at(0, 0)
    assert "Pump 1 at 100 mm" in view.caption.text()
    view.show_run(saved("two"))
    assert not slicer.sliders[0].isVisible()


def test_one_unit_is_drawn_against_the_time_until_the_visit(shown, saved):
    view = shown(PolicyView, "one")
    booked, unbooked = view.pair.plots()
    assert booked.axis_titles == ("Time until the visit (weeks)", "Wear (mm)")
    assert booked.legend == ["95% of paths", "Mean wear"]
    assert f"at {advise(saved('one').solution, [60], 2).loads[0]:.0%}" in booked.text_at(1.5, 60)
    level = saved("one").solution.result().parameters["call_level"]
    assert "Call the crew" in unbooked.text_at(np.max(level), 50)
    assert "Do not call" in unbooked.text_at(np.max(level) - 5, 50)


@pytest.mark.parametrize("case", ["one", "two"])
@pytest.mark.parametrize(
    ("picture", "setting"),
    [("Cost by schedule", "block_length"), ("Cost by threshold", "call_level")],
)
def test_a_search_is_lowest_at_the_chosen_setting(shown, saved, case, picture, setting):
    view = shown(PolicyView, case)
    view.picture.choose(picture)
    result = saved(case).solution.result(view.strategies.first.value)
    (_, settings, costs), (_, chosen, cost) = view.pair.plots()[-1].series
    year_cost = pytest.approx(result.cost_rate * 365.25 / 7)
    assert (chosen[0], cost[0]) == (np.max(result.parameters[setting]), year_cost)
    assert abs(settings[costs.argmin()] - chosen[0]) <= np.diff(settings).max()
    assert costs.min() >= cost[0] * (1 - 1e-4)


def test_the_distribution_and_its_margins_each_add_up(shown):
    view = shown(DistributionView, "three")
    joint, each, gap = view.pair.plots()
    assert joint.values[2].sum() == pytest.approx(100)
    assert np.allclose([y.sum() for _, _, y in each.series + gap.series], 100)
    assert joint.legend == ["Call boundary, others new"]
    linear = joint.grab().toImage()
    view.pair.shown[0].scale.choose(True)
    assert joint.grab().toImage() != linear


def test_compared_runs_show_what_differs(shown, saved):
    view, runs = shown(CompareView), [saved("two"), saved("dearer")]
    view.show_runs(runs[:1])
    assert "one more" in view.message.text()
    view.show_runs(runs)
    order = sorted(runs, key=lambda run: run.id)
    setups = [f"{run.solution.scenario.maintenance.setup_cost:g}" for run in order]
    assert view.figures.inputs.texts() == [["Maintenance: Call-out cost (k€)", *setups]]
    assert view.figures.headline.text().startswith(f"Run {runs[0].id},")
    view.tabs.setCurrentWidget(view.policies)
    first, second = (plot.values[2] for plot in view.policies.pair.plots())
    assert np.array_equal(view.policies.difference.values[2], second - first)
    assert f"Only Run {runs[0].id} acts" in view.policies.difference.legend


@pytest.mark.parametrize("other", ["one", "three", "inspected", "infeasible"])
def test_unlike_runs_can_be_compared(shown, saved, other):
    view = shown(CompareView)
    view.show_runs([saved("two"), saved(other)])
    assert view.figures.inputs.texts()
    view.tabs.setCurrentWidget(view.policies)
    assert len(view.policies.pair.plots()) == (0 if other == "infeasible" else 2)
    assert view.policies.difference.isVisible() == (other == "three")
