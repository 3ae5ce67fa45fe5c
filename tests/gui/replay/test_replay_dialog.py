import pytest

from gui.fit.dialog import FitDialog
from gui.replay.dialog import ReplayDialog
from tests.engine.replay.logs import csv_of, drawn_lives, plant
from tests.gui.driver import scenario_file


@pytest.fixture
def app(start, tmp_path, monkeypatch):
    monkeypatch.setattr("engine.business_case.with_business_case", lambda solution, task: solution)
    return start(scenario_file(tmp_path, plant())).settle()


def finished(app):
    dialog = app.dialog(ReplayDialog)
    app.until(lambda: dialog.found or dialog.banner.text() or dialog.card.question)
    assert dialog.found, dialog.banner.text()
    return dialog


def test_a_broken_promise_is_drawn_and_reaches_the_summary(app, tmp_path):
    (log := tmp_path / "log.csv").write_text(csv_of(drawn_lives(3, 40, sd=9)))
    app.menu("Run", "Replay on a log…")
    app.pick_file(log)
    dialog = finished(app)
    assert "so it is not recommended" in dialog.verdict.text()
    row = next(at for at, own in enumerate(dialog.table.texts()) if own[0] == "Current practice")
    dialog.table.selectRow(row)
    assert dialog.table.texts()[row][-1] == "broken"
    assert {"Call", "Renewal", "Failure", "Missed"} <= set(dialog.plot.legend)
    assert "Failed after" in dialog.plot.readout(1.0, 1.0)
    app.until(lambda: app.window.library.run.solution.result("current").case.replay)

    dialog.replay()
    app.click(dialog.stop_button)
    app.until(lambda: "stopped" in dialog.banner.text())


def test_a_fit_is_solved_and_then_cross_validated(app, tmp_path):
    (log := tmp_path / "log.csv").write_text(csv_of(drawn_lives(1, 2)))
    app.window.commands.fit.trigger()
    fit = app.dialog(FitDialog)
    fit.open_log(log)
    app.until(lambda: fit.card.question)
    fit.card.answered.emit("100")
    app.click(fit.replay_button)
    app.until(lambda: app.window.findChildren(ReplayDialog))
    assert finished(app).found.replay.folds == 2


def test_a_plant_is_replayed_on_its_history(app):
    today = app.view("Today")
    today.commands.actions["Add the example plant"].trigger()
    app.until(lambda: today.commands.actions["Replay on the history…"].isVisible())
    today.commands.actions["Replay on the history…"].trigger()
    dialog = finished(app)
    assert dialog.file_name.text().startswith("The history of") and dialog.found.replay.lives
    assert dialog.table.texts() and "Life used" in dialog.plot.legend
