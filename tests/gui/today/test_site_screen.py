"""Monday for a whole site, through the screen's own buttons and forms."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QPushButton

from gui.today.dialogs import Form
from gui.today.site.screen import BUDGET
from tests import sites

pytestmark = pytest.mark.usefixtures("few_futures")


def test_monday_for_a_site(qtbot, view, workspace, settle, tmp_path):
    def press(button):
        qtbot.mouseClick(button, Qt.MouseButton.LeftButton)
        settle()

    def form():
        (shown,) = (own for own in view.findChildren(Form) if own.isVisible())
        qtbot.waitUntil(lambda: not shown.worker.busy, timeout=60_000)
        return shown

    table, like = sites.write_files(tmp_path, "Plant,Target\nElm,1.6\nOak,1.6\nAsh,much")
    view.set_workspace(workspace)
    settle()
    press(view.starters.findChildren(QPushButton)[0])
    for edit, path in ((form().table, table), (form().template, like)):
        edit.setText(str(path))
        edit.setModified(True)
        edit.editingFinished.emit()
    assert 'Row 4 (Ash), column "Target"' in form().problem.text()
    assert not form().ok.isEnabled()
    table.write_text(table.read_text().replace("much", "1.6"))
    press(form().problem.button)
    assert form().plan_text.text().startswith("3 stations: 1 to solve")
    press(form().ok)
    site, work = view.site, view.site.work
    assert site.isVisible()
    assert site.status.text() == "3 stations: 3 added."

    site.read_file(sites.write_route(tmp_path / "route.csv"))
    assert form().latest.text().startswith("12 readings of 3 plants")
    press(form().ok)
    assert "Newly due: Ash and Oak." in site.status.text()
    assert [row[:2] for row in work.table.texts()[:2]] == [["Ash", "Failed"], ["Oak", "Call now"]]
    assert site.box.verdict.text().startswith("2 of 3 plants need attention")
    work.table.sortByColumn(0, Qt.SortOrder.DescendingOrder)
    work.state.setCurrentIndex(1)
    assert [row[0] for row in work.table.texts()] == ["Oak", "Ash"]

    site.tabs.setCurrentIndex(BUDGET)
    settle()
    assert [row[0] for row in site.budget.table.texts()] == ["Ash", "Elm", "Oak", "The site"]
    site.budget.by.setCurrentIndex(1)
    assert site.budget.table.texts()[0][:2] == ["Ash", "P1"]
    site.tabs.setCurrentIndex(0)
    site.write(tmp_path / "site.xlsx")
    settle()
    assert (tmp_path / "site.xlsx").exists()

    qtbot.keyClicks(work.search, "oa")
    work.table.selectRow(0)
    press(work.open_button)
    assert (view.desk.open.plant.name, view.advice.call_visit, site.isVisible()) == (
        "Oak",
        True,
        False,
    )
    view.plant.setCurrentIndex(0)
    site.undo_action.trigger()
    settle()
    work.search.clear()
    assert {row[1] for row in work.table.texts()} == {"Needs readings"}
