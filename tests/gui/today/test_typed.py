"""Today for someone who keeps no plant."""

from datetime import date

import polars as pl
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtWidgets import QApplication, QFileDialog

from engine import advise
from engine.wording.advice_text import advice_lines
from gui.today.typed import BOOKED


def decision(advice):
    return advice.call_visit, advice.maintain, advice.loads, advice.other_choice_cost


@pytest.fixture
def type_in(qtbot, view, settle):
    def typed(*texts):
        for edit, text in zip(view.readings, texts, strict=True):
            edit.selectAll()
            qtbot.keyClicks(edit, text)
        settle()

    return typed


def cells(view, heading):
    table = view.units.table
    return [row[table.rows.names.index(heading)] for row in table.texts()]


@pytest.mark.parametrize(
    ("case", "readings"), [("pair", [10, 70.5]), ("three", [5, 120, 60]), ("inspected", [0.5, 1.9])]
)
def test_the_answer_follows_the_typed_readings(view, show, type_in, case, readings):
    solution = show(case)
    assert view.advice is None
    type_in(*(str(reading).replace(".", ",") for reading in readings))
    assert decision(view.advice) == decision(advise(solution, readings))
    action, *details = advice_lines(solution.scenario, view.advice)
    assert view.verdict.text().endswith(action)
    assert details[-1] in view.details.text()
    assert len(cells(view, "Action")) == len(readings)
    assert "Today" in view.units.map.plots()[0].legend


def test_a_visit_may_be_any_time_away(view, show, type_in, settle):
    show("pair")
    view.form.visit.choose(0.0)
    type_in("95", "5")
    assert cells(view, "Action") == ["Overhaul now", "Keep"]
    view.form.visit.choose(BOOKED)
    view.form.wait.setText("7,5")
    settle()
    assert "7.5 weeks" in view.verdict.text()


def test_with_seasons_the_day_matters(view, show, type_in, settle):
    show("seasons")
    type_in("5", "5")
    outputs = []
    for month in (6, 12):
        view.form.day.set_day(date(2024, month, 1))
        settle()
        outputs.append(sum(view.advice.loads))
    assert outputs == pytest.approx([1.6, 0.6])


def test_the_map_is_for_the_chosen_day_before_any_reading_is_typed(view, show, settle):
    show("seasons")
    for month, target in ((6, "1.6"), (12, "0.6")):
        view.form.day.set_day(date(2024, month, 1))
        settle()
        assert view.units.map.plots()[0].text_at(1, 1).endswith(f"target {target}")


def test_a_click_is_offered_only_where_it_gives_readings(view, show):
    show("pair")
    assert "click the picture" in view.details.text()
    show("calendar")
    assert view.units.map.shown
    assert "click" not in view.details.text()


def test_tab_goes_from_the_last_reading_to_the_answer(view, show):
    show("pair")
    show("three")
    stop = view.readings[-1].nextInFocusChain()
    while not (stop.isVisible() and stop.focusPolicy().value & Qt.FocusPolicy.TabFocus.value):
        stop = stop.nextInFocusChain()
    assert view.units.isAncestorOf(stop)


@pytest.mark.parametrize("text", ["-1", "abc", "nan", "inf"])
def test_a_wrong_reading_takes_the_advice_away(view, show, type_in, text):
    show("pair")
    type_in("10", "70")
    type_in("10", text)
    assert view.advice is None
    assert not view.units.table.isVisible()
    assert "Pump 2" in view.notices.text()


def test_a_click_on_the_map_fills_in_the_readings(qtbot, view, show, settle):
    show("pair")
    view.grab()
    canvas = view.units.map.plots()[0].canvas
    at = canvas.mapFromScene(canvas.box.mapViewToScene(QPointF(30, 90)))
    qtbot.mouseClick(canvas.viewport(), Qt.MouseButton.LeftButton, pos=at)
    settle()
    assert [edit.value() for edit in view.readings] == pytest.approx([30, 90], abs=1)
    assert view.advice is not None


def test_a_fleets_readings_are_pasted_or_read_from_a_file(qtbot, view, show, settle, tmp_path):
    show("fleet")
    QApplication.clipboard().setText("\n".join(map(str, [10, 70, 104, *range(9)])))
    view.form.text.paste()
    settle()
    assert view.verdict.text().startswith("Pump 3 has failed. Call the crew now")
    assert cells(view, "Action")[:3] == ["Repair at visit", "Overhaul at visit", "Keep"]
    assert cells(view, "Life left (months)")[0] == "failed"
    view.commands.write(tmp_path / "list.csv")
    settle()
    assert pl.read_csv(tmp_path / "list.csv")["Reading (mm)"][:3].to_list() == [104, 70, 10]

    view.form.text.setPlainText("1\n2\n3")
    assert not view.units.table.isVisible()
    settle()
    assert "3 readings" in view.notices.text()

    path = tmp_path / "round.csv"
    path.write_text("unit;wear\n" + "\n".join(f"{12 - n};{n},5" for n in range(12)))
    qtbot.mouseClick(view.form.import_button, Qt.MouseButton.LeftButton)
    dialog = view.findChild(QFileDialog)
    dialog.fileSelected.emit(str(path))
    dialog.reject()
    settle()
    assert (cells(view, "Unit")[0], cells(view, "Reading (mm)")[0]) == ("Pump 1", "11.5")


def test_a_reading_may_have_its_unit_but_not_lose_its_decimal_point(view, show, type_in):
    solution = show("pair")
    type_in("10 mm", "70mm")
    assert decision(view.advice) == decision(advise(solution, [10, 70]))
    type_in("10", "705")
    assert view.advice is None and view.verdict.text() == "No advice for these readings"
