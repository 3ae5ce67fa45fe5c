"""Today for a plant that remembers, through the screen's own buttons and forms."""

from datetime import date, timedelta

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel

from gui.today import dialogs
from gui.today.view import FORECAST, HISTORY, REVIEW
from store.plants.journal import Journal
from store.plants.plants import Plants
from tests.plants import AWKWARD, day, enter, new_plant, solved

pytestmark = pytest.mark.usefixtures("few_futures")


@pytest.fixture
def press(qtbot, settle):
    def pressed(button):
        qtbot.mouseClick(button, Qt.MouseButton.LeftButton)
        settle()

    return pressed


def form_of(view, command=None):
    if command:
        view.commands.actions[command].trigger()
    (form,) = (own for own in view.findChildren(dialogs.Form) if own.isVisible())
    return form


def test_a_plant_is_made_read_booked_and_renewed(view, show, press, settle, tmp_path):
    show("pair")
    press(view.commands.keep_button)
    form = form_of(view)
    form.tags.setPlainText(AWKWARD[0])
    press(form.ok)
    assert "one tag per unit" in form.problem.text()
    form.tags.setPlainText("\n".join(AWKWARD))
    press(form.ok)
    assert view.verdict.text() == "No readings by this day"

    press(view.commands.read_button)
    form = form_of(view)
    form.boxes.fill({0: 20, 1: 900})
    press(form.ok)
    assert "reads 900, far outside" in form.problem.text()
    form.boxes.fill({1: 90})
    press(form.ok)
    assert view.verdict.text().startswith("Call the crew now")
    assert [row[0] for row in view.units.table.texts()] == [AWKWARD[1], AWKWARD[0]]
    assert {"Readings", "Call level", "Failure"} < set(view.units.plot.legend)
    view.units.table.selectRow(1)
    assert view.units.plot.title == AWKWARD[0]
    shown = [label for label in view.findChildren(QLabel) if "<b>" in label.text()]
    assert shown
    assert all(label.textFormat() == Qt.TextFormat.PlainText for label in shown)

    form = form_of(view, "Booked visit…")
    assert form.day.day == date.today() + timedelta(weeks=2)
    form.day.set_day(date.today())
    press(form.ok)
    assert view.advice.maintain == (2,)
    press(form_of(view, "Renewal…").ok)
    assert (view.verdict.text(), view.today.units[1].estimate) == ("Do not call the crew yet.", 0)
    press(view.commands.status.button)
    assert view.advice.maintain == (2,)

    for name in ("plan.pdf", "plan.xlsx", "visit.ics", "history.csv"):
        view.commands.write(tmp_path / name)
        settle()
        assert view.commands.status.text() == f"Wrote {tmp_path / name}"


def test_a_file_is_shown_as_understood_and_asked_about_once(
    qtbot, view, show, workspace, press, tmp_path
):
    def opened(text):
        (log := tmp_path / "log.csv").write_text(text)
        press(view.commands.read_button)
        form_of(view).read_file(log)
        return looked(form_of(view))

    def looked(form):
        qtbot.waitUntil(lambda: not form.worker.busy, timeout=60_000)
        return form

    new_plant(workspace.path, tags=["A", "B"])
    show("pair")
    form = opened("tag,date,wear\nA,02/03/2020,5\nC,02/03/2020,6\n")
    assert not form.ok.isEnabled()
    press(next(own for own in form.question.buttons if own.text().startswith("Day")))
    assert looked(form).latest.text() == "Latest: A 5 mm on 2 Mar 2020."
    press(form.ok)
    assert '"C" is not a tag' in form.problem.text()
    press(form.problem.button)
    assert view.commands.status.text().startswith("Added 1 reading.")
    assert "Stale" in " ".join(view.notices.notes)
    press(opened("tag,date,wear\nA,02/04/2020,9\nC,02/04/2020,6\n").ok)
    assert view.today.units[0].read_at.date() == date(2020, 4, 2)
    form = opened("tag,date,temperature\nA,02/05/2020,40\n")
    assert '"wear" is missing' in form.question.label.text()
    form.reject()


def test_the_day_the_history_and_the_forecast(view, show, workspace, press, settle):
    journal = new_plant(workspace.path)
    enter(journal, 0, 10, 20)
    enter(journal, 7, 15, 95)
    show("pair")
    view.date.set_day(day(0))
    settle()
    assert [unit.reading for unit in view.today.units] == [10, 20]
    view.date.set_day(day(7))
    view.tabs.setCurrentIndex(HISTORY)
    view.history.table.selectRow(0)
    press(view.history.correct)
    assert view.advice.call_visit
    form = form_of(view)
    form.reading.setText("25")
    press(form.ok)
    assert not view.advice.call_visit
    view.history.table.selectRow(1)
    press(view.history.remove)
    assert [unit.reading for unit in view.today.units] == [10, 25]
    view.tabs.setCurrentIndex(FORECAST)
    settle()
    assert view.forecast.table.rows.names[-3:-1] == [
        "Maintenance (k€)",
        "Under current practice (k€)",
    ]
    assert [row[0] for row in view.forecast.table.texts()][::4] == ["13 Jan 2020", "13 Jan 2024"]
    view.forecast.by.choose(True)
    view.forecast.starts.choose("04-01")
    settle()
    assert view.forecast.table.rows.names[1:3] == ["From 1 Apr 2020", "From 1 Jul 2020"]


def test_a_late_visit_and_a_breakdown_look_alarming_and_are_reviewed(
    view, show, workspace, press, settle
):
    journal = new_plant(workspace.path)
    enter(journal, (date.today() - day(0)).days, 85, 20)
    show("pair")
    form = form_of(view, "Booked visit…")
    form.day.set_day(date.today() + timedelta(90))
    press(form.ok)
    assert "is too late: move it to" in view.verdict.text()
    assert (view.box.property("role"), view.commands.status.property("role")) == ("error", "info")
    assert {"Visit", "Better day"} < set(view.units.plot.legend)
    form = form_of(view, "Breakdown…")
    form.units.item(0).setCheckState(Qt.CheckState.Checked)
    form.cost.setText("31,5")
    form.cause.setText("bearing")
    press(form.ok)
    view.tabs.setCurrentIndex(REVIEW)
    settle()
    assert [row[1] for row in view.review.table.texts()[2:]] == ["1", "31.5"]
    assert "too short to tell" in view.review.headline.text()
    assert "bearing (1)" in view.review.headline.text()


def test_several_plants_show_which_need_attention(view, show, workspace, press, settle):
    days, plants = (date.today() - day(0)).days, Plants(workspace)
    enter(new_plant(workspace.path), days, 10, 20)
    show("pair")
    assert not view.plant.itemText(0).startswith("All plants")
    assert "run 2 is newer" in view.newer.text()
    press(view.newer.button)
    press(form_of(view).ok)
    assert (plants.find("Boosters").run, view.today.units[1].reading) == (2, 20)

    enter(Journal(plants, plants.add("Lifts", 1)), days, 90, 80)
    view.desk.look()
    settle()
    assert view.plant.itemText(0) == "All plants (1 needs attention)"
    view.plant.setCurrentIndex(0)
    assert view.site.work.table.texts()[0][:2] == ["Lifts", "Call now"]
    view.site.work.table.row_activated.emit(0)
    settle()
    assert view.advice.call_visit
    view.commands.actions["Delete"].trigger()
    settle()
    assert view.plant.currentText() == "Boosters"
    press(view.commands.status.button)
    assert view.plant.currentText().endswith("Lifts")


def test_a_misfit_offers_a_fit_from_the_history(qtbot, view, show, workspace, settle):
    journal = new_plant(workspace.path)
    for days in range(8):
        enter(journal, days, 12 * days, days)
    show("pair")
    view.date.set_day(day(7))
    settle()
    assert "Pump 1 has worn" in view.misfit.text()
    with qtbot.waitSignal(view.commands.fit_requested, timeout=60_000) as asked:
        view.misfit.button.click()
    assert asked.args[:2] == [journal.solution.scenario, 0]
    assert len(asked.args[2].read_text("utf-8").splitlines()) == 17


def test_typed_readings_come_along_and_enter_adds_a_corrected_one(qtbot, view, show, press, settle):
    show("pair")
    view.form.boxes.fill({0: 20, 1: 30})
    settle()
    press(view.commands.keep_button)
    press(form_of(view).ok)
    assert [unit.reading for unit in view.today.units] == [20, 30]

    press(view.commands.read_button)
    form = form_of(view)
    form.activateWindow()
    qtbot.waitUntil(form.isActiveWindow)
    form.boxes.fill({0: 340})
    form.ok.setFocus()
    press(form.ok)
    assert "far outside" in form.problem.text()
    form.boxes.edits[0].setFocus()
    form.boxes.fill({0: 34})
    qtbot.keyClick(form.boxes.edits[0], Qt.Key.Key_Return)
    settle()
    assert [unit.reading for unit in view.today.units] == [34, 30]


def test_a_day_in_the_future_is_refused_and_not_taken_for_today(view, show, press, settle):
    show("pair")
    view.form.boxes.fill({0: 20, 1: 30})
    settle()
    press(view.commands.keep_button)
    press(form_of(view).ok)
    press(view.commands.read_button)
    form, later = form_of(view), date.today() + timedelta(31)
    form.day.set_day(later)
    form.boxes.fill({0: 34})
    press(form.ok)
    assert f"{later} is in the future" in form.problem.text()
    assert [unit.reading for unit in view.today.units] == [20, 30]
    form.reject()


def test_a_spare_is_ordered_from_the_screen(view, show, workspace, press):
    enter(new_plant(workspace.path, "station"), (date.today() - day(0)).days, 80, 79, 75, 81)
    show("station")
    assert view.verdict.text().startswith("Order a spare for P3 now.")
    form = form_of(view, "Spare ordered…")
    assert (form.unit.value, form.due.day) == ("P3", date.today() + timedelta(182))
    press(form.ok)
    assert "1 on order for" in view.details.text()
    press(form_of(view, "Spare delivered…").ok)
    assert view.today.stocks[1].on_hand == 2
    press(view.commands.status.button)
    assert view.today.stocks[1].on_hand == 1


def test_the_optimum_is_one_click_away(view, show, workspace, press):
    plants = Plants(workspace)
    plants.add("Boosters", workspace.save_run(solved("pair")), strategy="current")
    show("pair")
    assert view.commands.switch_button.text() == "Follow the optimum"
    press(view.commands.switch_button)
    assert plants.find("Boosters").strategy == "optimal/optimal"
