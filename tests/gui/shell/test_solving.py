"""Stop, closing and overtaking, on a real solve that would take far longer than the test."""

import pytest

from engine import InputError, solving
from engine.strategies import strategy_label
from gui.worker import running_jobs
from store.workspace.runs import Workspace

LONG = {"units.1.count": 3, "contract.target": 2.4, "grid.levels": 70, "grid.load_steps": 20}
SHORT = {"units.1.count": 2, "contract.target": 1.2, "grid.levels": 10}


@pytest.fixture
def busy(app):
    """In the middle of a long solve, with run 1 on show."""
    app.fill(LONG)
    app.settle().click(app.window.commands.solve_button)
    app.until(lambda: app.window.solver.bar.maximum() > 0)
    assert app.window.solver.busy
    return app


def test_stop_ends_the_solve_and_saves_nothing(busy, qtbot):
    window = busy.window
    assert "Solving" in window.context.text()
    with qtbot.waitSignal(window.solver.worker.stopped, timeout=20_000):
        busy.click(window.commands.stop_button)
        assert not window.solver.isVisible()
        assert not window.commands.stop_button.isEnabled()
    assert Workspace().runs().height == 1
    assert window.library.run.id == 1

    busy.fill(SHORT)
    assert busy.solve().id == 2


def test_closing_asks_first_and_leaves_no_thread(busy):
    window = busy.window
    assert not window.close()
    assert "still running" in busy.answer("Keep working")
    assert window.isVisible() and window.solver.busy

    window.close()
    busy.answer("Stop and close")
    assert not window.isVisible()
    assert running_jobs() == 0
    assert Workspace().runs().height == 1


def test_a_second_solve_overtakes_the_first(busy):
    busy.fill(SHORT)
    busy.press("Return")
    busy.settle()
    scenario = busy.window.library.run.solution.scenario
    assert (len(scenario.each_unit), scenario.contract.target) == (2, 1.2)
    assert Workspace().runs()["units"].to_list() == [2, 2]
    assert not busy.window.solver.worker.busy


def test_a_failed_solve_says_why_and_keeps_the_last_run(app, monkeypatch):
    def refuse(*args):
        raise InputError("no such luck")

    monkeypatch.setattr(solving, "solve", refuse)
    app.click(app.window.commands.solve_button)
    app.settle()
    assert app.window.notice.text() == "Not solved. No such luck"
    assert app.window.library.run.id == 1


def test_the_ticked_strategies_and_the_baseline_are_what_is_solved(app):
    section = app.window.editor.strategies
    for name in (
        "failure/equal",
        "block/equal",
        "calendar/equal",
        "threshold/equal",
        "optimal/subset",
    ):
        section.boxes[name].click()
    app.settle().choose(section.baseline, strategy_label("optimal/subset"))
    solution = app.solve().solution
    names = [result.strategy for result in solution.results]
    assert names == ["optimal/equal", "optimal/subset", "optimal/optimal"]
    assert solution.baseline == "optimal/subset"


def test_a_grid_too_large_is_refused_at_its_field_before_solving(app):
    app.fill({"units.1.count": 4, "grid.levels": 900})
    app.settle()
    assert not app.window.commands.solve_button.isEnabled()
    assert "would fit" in app.row("grid.levels").error.text()
    app.fill({"grid.levels": 9})
    app.settle()
    assert app.window.commands.solve_button.isEnabled()
    assert "9 levels" in app.window.editor.status.toolTip()


def test_a_run_that_is_being_saved_is_not_called_out_of_date(app):
    app.fill(SHORT)
    window, said = app.window, []
    window.solver.changed.connect(lambda: said.append(window.context.text()))
    app.solve()
    assert said[-1] == "Saving the run…"
    assert window.context.text().startswith("Run 2")


def test_a_rough_answer_is_marked_and_neither_saved_nor_left_behind(busy):
    window, summary = busy.window, busy.view("Summary")
    busy.until(lambda: window.provisional)
    assert len(summary.run.solution.scenario.each_unit) == 3
    assert window.context.text().startswith("A rough first answer")
    assert not window.commands.report.isEnabled()
    busy.click(window.commands.stop_button)
    assert summary.run.id == 1 and Workspace().runs().height == 1


def test_an_edit_brings_a_rough_headline_that_is_not_saved(app):
    window, switch = app.window, ("Run", "Rough answer while typing")
    app.menu(*switch)
    assert not window.rough.isVisible()
    app.fill({"maintenance.setup_cost": "30"})
    app.until(lambda: window.rough.text().startswith("Rough, and not saved: "))
    rough = window.rough.text()
    app.fill({"maintenance.setup_cost": "31"})
    assert window.rough.text() != rough, "the last figure does not pass for the new one"
    app.menu(*switch)
    assert not window.rough.isVisible() and len(app.listed()) == 1
    app.menu(*switch)
    app.until(lambda: window.rough.text())
    app.menu("Scenario", "Undo")
    assert not window.rough.isVisible()
