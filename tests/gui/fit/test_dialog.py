import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel

from engine import with_changes
from gui.fit.dialog import FitDialog
from gui.fit.form import SEVERAL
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


def test_the_example_is_drawn_applied_and_sent_to_a_study(qtbot, dialog):
    assert not dialog.apply_button.isEnabled()
    click(qtbot, dialog.example_button)
    settle(qtbot, dialog)
    assert dialog.form.controls["load_column"].currentText() == "Auto: Load (%)"
    assert [banner.property("role") for banner in dialog.findings.banners] == ["success"]
    for plot, key in zip(dialog.plots, ("Fitted mean", "Fitted curve", "Increments"), strict=True):
        dialog.tabs.setCurrentWidget(plot)
        assert key in plot.legend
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


def test_a_question_marks_its_control_and_the_answer_gives_a_fit(qtbot, opened):
    dialog = opened(MONTHLY)
    order = dialog.form.controls["date_order"]
    assert "day or the month" in dialog.banner.text()
    assert order.property("invalid")
    assert dialog.preview.rows.rowCount() == 5
    assert not dialog.apply_button.isEnabled()
    qtbot.keyClick(order, Qt.Key.Key_Down)
    settle(qtbot, dialog)
    assert not dialog.banner.text()
    assert dialog.outcome.fitted.fit.values["wear_full"] == pytest.approx(7 * 11 / 121)
    click(qtbot, dialog.remark_button)
    assert dialog.preview.currentIndex().row() == 2
    said = [label for label in dialog.findChildren(QLabel) if "<b>" in label.text()]
    assert {label.textFormat() for label in said} == {Qt.TextFormat.PlainText}


def test_an_unreadable_cell_can_be_taken_as_blank(qtbot, opened):
    dialog = opened("Week,Wear\n0,0\n1,worn\n2,3\n3,5\n4,6\n")
    assert "row 3" in dialog.banner.text()
    click(qtbot, dialog.banner.button)
    settle(qtbot, dialog)
    assert dialog.outcome.fitted.fit.values["wear_full"] == pytest.approx(1.5)


def test_columns_can_be_corrected_and_a_stale_fit_cannot_be_applied(qtbot, opened):
    dialog = opened("Week,P1,P2,P3\n0,0,0,0\n1,1,2,9\n2,3,3,20\n3,4,5,30\n")
    dialog.form.controls["wear_column"].select(SEVERAL)
    dialog.form.wear_list.item(3).setCheckState(Qt.CheckState.Unchecked)
    assert not dialog.apply_button.isEnabled()
    settle(qtbot, dialog)
    assert dialog.outcome.fitted.fit.values["wear_full"] == pytest.approx(1.5)
    dialog.failure_level.setText("-3")
    assert not dialog.apply_button.isEnabled()
    dialog.failure_level.setText("30")
    assert "lasts about 20" in dialog.effect_label.text()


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


def test_the_laser_log_goes_from_file_to_a_sensible_policy(qtbot, start):
    log = public_log("GaAsLaser.csv")
    app = start().settle()
    app.window.commands.fit.trigger()
    dialog = app.dialog(FitDialog)
    app.click(dialog.choose_button)
    app.pick_file(log)
    app.until(lambda: dialog.outcome)
    app.type_into(dialog.failure_level, 10)
    app.click(dialog.apply_button)
    solution = app.solve().solution
    (unit,) = solution.scenario.units
    assert unit.wear_full == pytest.approx(168 * 0.00203791, rel=1e-4)
    assert (unit.failure_level, unit.load_exponent) == (10, 2)
    best = min(solution.results, key=lambda result: result.cost_rate)
    assert best.converged
    # Wear this even is best used up almost to failure: about 29 weeks at full load, 43 at 80%.
    assert 8.5 < best.statistics["wear_at_maintenance"] < 10
    assert 29 < best.statistics["time_between_visits"] < 45
    assert best.statistics["time_between_failures"] > 5 * best.statistics["time_between_visits"]
