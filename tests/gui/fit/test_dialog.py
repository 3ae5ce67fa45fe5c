import math
from pathlib import Path

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel

from engine import with_changes
from gui.fit.dialog import FitDialog
from tests.gui.driver import scenario_file
from tests.public_logs import public_log
from tests.references import reference

MONTHLY = (
    "Date,<b>Wear</b>\n01/01/2024,0\n01/02/2024,3\n01/03/2024,2\n01/04/2024,9\n01/05/2024,11\n"
)


def settle(qtbot, dialog):
    qtbot.waitUntil(lambda: not dialog.busy, timeout=60_000)


def click(qtbot, button):
    assert button.isEnabled()
    qtbot.mouseClick(button, Qt.MouseButton.LeftButton)


@pytest.fixture
def dialog(qtbot):
    dialog = FitDialog(reference("two-unit-base", {"time_unit": "week"}), 0)
    qtbot.addWidget(dialog, before_close_func=FitDialog.reject)
    dialog.show()
    return dialog


@pytest.fixture
def opened(qtbot, dialog, tmp_path):
    def open_text(text):
        (path := tmp_path / "log.csv").write_text(text)
        dialog.open_log(path)
        settle(qtbot, dialog)
        return dialog

    return open_text


def answer(qtbot, dialog, words):
    """Press the question's button that has these words, or else type them."""
    buttons = [each for each in dialog.card.buttons if each.isVisible() and words in each.text()]
    if buttons:
        click(qtbot, buttons[0])
    else:
        assert dialog.card.edit.isVisible()
        qtbot.keyClicks(dialog.card.edit, words)
        qtbot.keyClick(dialog.card.edit, Qt.Key.Key_Return)
    settle(qtbot, dialog)


def headings(dialog):
    rows = dialog.editor.table.rows
    return [rows.headerData(at, Qt.Orientation.Horizontal) for at in range(rows.columnCount())]


def choose(dialog, row, column, choice, text):
    """Go to a cell of the file, and pick from one of the lists above the table."""
    dialog.settings_button.click()
    dialog.editor.table.setCurrentIndex(dialog.editor.table.rows.index(row, column))
    assert choice.isVisible()
    choice.setCurrentText(text)
    assert choice.currentText() == text
    choice.activated.emit(choice.currentIndex())


def messages(dialog):
    banners = [banner for banner in dialog.findings.banners if banner.isVisible()]
    return [(banner.property("role"), banner.text()) for banner in banners]


def legends(dialog):
    """The legend of each picture that is on offer, once it is looked at."""
    found = {}
    for index in range(1, dialog.tabs.count()):
        if dialog.tabs.isTabVisible(index):
            dialog.tabs.setCurrentIndex(index)
            found[dialog.tabs.tabText(index)] = dialog.tabs.currentWidget().legend
    return found


def test_the_example_is_drawn_applied_and_sent_to_a_study(qtbot, dialog):
    assert not dialog.apply_button.isEnabled()
    click(qtbot, dialog.example_button)
    settle(qtbot, dialog)
    assert "Load ▾\nLoad (%)" in headings(dialog)
    assert "At what reading" in dialog.card.label.text()
    assert not dialog.apply_button.isEnabled()
    answer(qtbot, dialog, "100, as for")
    assert [role for role, _ in messages(dialog)] == ["success"]
    drawn = legends(dialog)
    assert "Failure" in drawn["Fit"] and "Held back" in drawn["Check"]
    assert "Fitted curve" in drawn["Load curve"] and "Steps" in drawn["Steps of wear"]
    click(qtbot, dialog.settings_button)
    click(qtbot, dialog.editor.settings_button)
    assert dialog.editor.form.isVisible()
    assert dialog.minimumSizeHint().width() <= 1280
    with (
        qtbot.waitSignal(dialog.applied) as applied,
        qtbot.waitSignal(dialog.robustness_requested) as study,
    ):
        click(qtbot, dialog.study_button)
    scenario = with_changes(dialog.scenario, applied.args[0])
    assert scenario.units[0].wear_sd == pytest.approx(3, rel=0.05)
    assert (dialog.scenario.grid.rounding, dialog.scenario.grid.levels) == ("nearest", 100)
    assert (scenario.grid.rounding, scenario.grid.levels) == ("mean-preserving", None)
    assert "synthetic-pumps.csv" in scenario.units[0].source
    low, estimate, high = study.args[0]["units.1.wear_full"]
    assert low < estimate == scenario.units[0].wear_full < high
    for path, values in study.args[0].items():
        for value in values:
            with_changes(scenario, {path: value})


def test_questions_come_one_at_a_time_and_the_answers_give_a_fit(qtbot, opened):
    dialog = opened(MONTHLY)
    assert "day or the month" in dialog.card.label.text()
    assert dialog.editor.table.rows.rowCount() == 5
    assert not dialog.apply_button.isEnabled()
    answer(qtbot, dialog, "Day, month")
    assert dialog.editor.form.controls["date_order"].currentData() == "day-first"
    assert dialog.outcome.fitted.fit.values["wear_full"] == pytest.approx(7 * 11 / 121)
    answer(qtbot, dialog, "worn")
    assert "number" in dialog.card.problem.text()
    dialog.card.edit.clear()
    answer(qtbot, dialog, "20,5")
    assert dialog.failure_level.value() == 20.5
    assert dialog.apply_button.isEnabled() and not dialog.card.isVisible()
    click(qtbot, dialog.tabs.remark_button)
    assert dialog.editor.table.currentIndex().row() == 2
    said = [label for label in dialog.findChildren(QLabel) if "<b>" in label.text()]
    assert {label.textFormat() for label in said} == {Qt.TextFormat.PlainText}


def test_an_unreadable_cell_can_be_taken_as_blank(qtbot, opened):
    dialog = opened("Week,Wear\n0,0\n1,worn\n2,3\n3,5\n4,6\n")
    assert "row 3" in dialog.card.label.text()
    answer(qtbot, dialog, "as blank")
    assert dialog.outcome.fitted.fit.values["wear_full"] == pytest.approx(1.5)


def test_columns_can_be_corrected_and_a_stale_fit_cannot_be_applied(qtbot, opened):
    dialog = opened("Week,P1,P2,P3\n0,0,0,0\n1,1,2,9\n2,3,3,20\n3,4,5,30\n")
    answer(qtbot, dialog, "40")
    choose(dialog, 0, 3, dialog.editor.bar.role, "Not used")
    assert not dialog.apply_button.isEnabled()
    settle(qtbot, dialog)
    assert dialog.outcome.fitted.fit.values["wear_full"] == pytest.approx(1.5)
    answer(qtbot, dialog, "-3")
    assert not dialog.apply_button.isEnabled()
    assert messages(dialog)[0][0] == "error"
    dialog.failure_level.setText("30")
    assert "lasts about 20" in dialog.effect_label.text()


def test_the_reading_is_changed_in_the_table_and_saved(qtbot, opened, tmp_path):
    rows = [f"{week},{week**2},{2 * week + week % 2},{'ab'[week == 3]}" for week in range(7)]
    dialog = opened("\n".join(["Week,Wear,Kuluma,Lippu", *rows]))
    editor = dialog.editor
    choose(dialog, 0, 2, editor.bar.role, "Readings")
    settle(qtbot, dialog)
    choose(dialog, 3, 3, editor.bar.meaning, "The value is bad")
    settle(qtbot, dialog)
    assert [text.split(" ▾")[0] for text in headings(dialog)] == [
        *("Time or date", "Not used", "Readings", "Remark")
    ]
    assert editor.tally.text().startswith("6 of 7 rows used. Left out: 1 flagged bad.")
    assert editor.table.rows.index(3, 0).data(Qt.ItemDataRole.BackgroundRole) is not None
    assert editor.isVisible()
    editor.save_to(tmp_path / "mapping.toml")
    dialog.open_log(dialog.path)
    editor.use_saved(tmp_path / "mapping.toml")
    settle(qtbot, dialog)
    assert (dialog.outcome.fitted.fit.values["wear_full"], dialog.outcome.fitted.extent) == (
        pytest.approx(2),
        "5 increments of 1 unit",
    )


def test_a_log_that_runs_far_past_failure_gets_no_tick(qtbot, dialog):
    click(qtbot, dialog.example_button)
    settle(qtbot, dialog)
    answer(qtbot, dialog, "5")
    roles, texts = zip(*messages(dialog), strict=True)
    assert set(roles) == {"warning"} and "times as far" in texts[0]


def test_a_list_of_failures_gives_a_life(qtbot, dialog):
    dialog.open_log(Path(__file__).parents[2] / "logs" / "failure-list.csv")
    settle(qtbot, dialog)
    assert "list of events" in dialog.identity.text()
    assert "Seen (Kaplan-Meier)" in legends(dialog)["Fit"]
    assert not dialog.failure_level.isVisible()
    with qtbot.waitSignal(dialog.applied) as applied:
        click(qtbot, dialog.apply_button)
    assert 311 < 7 * with_changes(dialog.scenario, applied.args[0]).units[0].mean_life < 358


def test_a_file_that_cannot_be_read_is_explained(opened):
    dialog = opened("")
    assert "empty" in dialog.banner.text()
    assert not dialog.apply_button.isEnabled()


def test_stop_and_close_end_the_work(qtbot, dialog):
    click(qtbot, dialog.example_button)
    click(qtbot, dialog.stop_button)
    settle(qtbot, dialog)
    assert "stopped" in dialog.banner.text()
    click(qtbot, dialog.banner.button)
    assert dialog.busy
    dialog.reject()
    assert not dialog.busy


def fit_in_window(qtbot, app, name):
    log = public_log(name)
    app.window.commands.fit.trigger()
    dialog = app.dialog(FitDialog)
    app.click(dialog.choose_button)
    app.pick_file(log)
    app.until(lambda: dialog.path)
    settle(qtbot, dialog)
    return dialog


def test_the_turbofans_go_from_file_to_a_solved_scenario(qtbot, app):
    app.window.document.change({"time_unit": "day", "grid.levels": None})
    dialog = fit_in_window(qtbot, app, "train_FD001.txt")
    answer(qtbot, dialog, "Column 16")
    assert "times count" in dialog.card.label.text()
    answer(qtbot, dialog, "Days")
    answer(qtbot, dialog, "lives end")
    assert dialog.failure_level.value() == pytest.approx(48.18, abs=0.03)
    assert [role for role, _ in messages(dialog)] == ["success"]
    app.click(dialog.apply_button)
    solution = app.solve().solution
    assert solution.scenario.units[0].acceleration == pytest.approx(40, rel=0.2)
    assert all(result.converged for result in solution.results)


def test_the_transformers_go_from_file_to_a_solved_scenario(qtbot, app):
    app.window.document.change({"time_unit": "month"})
    dialog = fit_in_window(qtbot, app, "power_transformer.csv")
    answer(qtbot, dialog, "Years")
    assert "Failures" in legends(dialog)["Check"]
    app.click(dialog.apply_button)
    solution = app.solve().solution
    assert solution.scenario.units[0].mean_life == pytest.approx(12 * 75.918, rel=1e-3)
    assert all(result.converged for result in solution.results)


def test_the_laser_log_goes_from_file_to_a_sensible_policy(qtbot, start, tmp_path):
    app = start(scenario_file(tmp_path, reference("two-unit-base", {"time_unit": "week"}))).settle()
    dialog = fit_in_window(qtbot, app, "GaAsLaser.csv")
    answer(qtbot, dialog, "10.0")
    app.click(dialog.apply_button)
    solution = app.solve().solution
    (unit,) = solution.scenario.units
    assert unit.wear_full == pytest.approx(168 * 0.00203791, rel=0.03)
    assert (unit.failure_level, unit.load_exponent) == (10, 2)
    best = min(solution.results, key=lambda result: result.cost_rate)
    assert best.converged
    # The lasers differ, which counts towards the spread: 29 weeks at full load, give or take 6.
    assert 6 < best.statistics["wear_at_maintenance"] < 10
    # Lasers that differ are simulated, and the best policy may never fail there.
    assert (best.statistics["time_between_failures"] or math.inf) > 3 * best.statistics[
        "time_between_visits"
    ]
