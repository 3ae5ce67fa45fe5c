from dataclasses import replace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QAbstractSlider,
    QApplication,
    QComboBox,
    QLabel,
    QLineEdit,
    QScrollBar,
    QTabWidget,
    QWidget,
)

from gui.plots import Plot
from gui.today.view import TodayView
from gui.views.distribution import DistributionView
from gui.views.policy import PolicyView
from gui.views.simulation import SimulationView
from gui.views.summary import SummaryView
from gui.widgets.controls import box

VIEWS = [SummaryView, PolicyView, DistributionView, SimulationView, TodayView]


def visible(view, kind):
    return [widget for widget in view.findChildren(kind) if widget.isVisible()]


def show(qtbot, view, run):
    if isinstance(view, SimulationView):
        view.periods.setText("3000")
    view.show_run(run)
    if isinstance(view, SimulationView):
        qtbot.waitUntil(lambda: not view.worker.busy, timeout=120_000)
    QApplication.processEvents()


@pytest.mark.parametrize("kind", VIEWS)
def test_one_view_draws_run_after_run_in_a_small_window(shown, saved, qtbot, kind):
    view = shown(kind)
    for case in ("two", "one", "inspected", "four", "idle", "small crew", "markup", "three"):
        show(qtbot, view, saved(case))
        assert (view.width(), view.height()) == (880, 430), case
        assert visible(view, Plot), case
        for plot in visible(view, Plot):
            assert plot.title and plot.axis_titles[0] and not plot.empty, case
            assert plot.legend or plot.values is not None, case
        for label in visible(view, QLabel):
            assert "<" not in label.text() or label.textFormat() == Qt.TextFormat.PlainText
        for control in (QComboBox, QLineEdit, QAbstractSlider):
            for widget in visible(view, control):
                assert widget.accessibleName() or isinstance(widget, QScrollBar)
    show(qtbot, view, saved("infeasible"))
    reason = saved("infeasible").solution.results[0].infeasible
    assert any(reason in label.text() for label in visible(view, QLabel))
    assert not visible(view, Plot)
    view.show_run(None)
    assert [label.text() for label in visible(view, QLabel)] == [view.placeholder]


@pytest.mark.parametrize("kind", VIEWS)
def test_a_result_that_did_not_converge_says_so(shown, saved, qtbot, kind):
    run, view = saved("two"), shown(kind)
    results = tuple(replace(result, converged=False) for result in run.solution.results)
    show(qtbot, view, replace(run, solution=replace(run.solution, results=results)))
    assert view.notices.isVisible()
    assert "not converge" in view.notices.text()


def test_a_view_behind_another_tab_is_drawn_when_it_comes_to_the_front(saved, qtbot):
    tabs, view = QTabWidget(), PolicyView()
    qtbot.addWidget(tabs)
    tabs.addTab(QWidget(), "Other")
    tabs.addTab(view, "Policy")
    tabs.show()
    view.show_run(saved("two"))
    assert not view.pair.plots()
    tabs.setCurrentWidget(view)
    assert len(visible(view, Plot)) == 2


def test_tab_reaches_controls_that_were_made_late_before_it_leaves_the_view(saved, qtbot):
    window, view, after = QWidget(), PolicyView(), QLineEdit()
    qtbot.addWidget(window)
    box(window, view, after)
    window.resize(1400, 500)
    window.show()
    view.show_run(saved("three"))
    view.strategies.first.setFocus()
    names = []
    while window.focusWidget() is not after and len(names) < 30:
        names.append(window.focusWidget().accessibleName())
        window.focusNextChild()
    assert names[:6] == ["Strategy", "Beside", "Visit", "Across", "Up", "Pump 3 at"]
    assert names[6:9] == ["Plot: Load of Pump 1", "Reset zoom", "Copy or save this plot"]
    assert len(names) == 12
