"""Ways of failing and a given shape, in the fit dialog."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel

from gui.fit.dialog import FitDialog
from tests.references import reference

RECORDS = Path(__file__).parents[2] / "records" / "lives"


def test_ways_of_failing_are_compared_and_a_shape_is_asked_for(qtbot, tmp_path):
    dialog = FitDialog(reference("two-unit-base", {"time_unit": "hour"}), 0)
    qtbot.addWidget(dialog, before_close_func=FitDialog.reject)
    dialog.show()

    def settle():
        qtbot.waitUntil(lambda: not dialog.busy, timeout=60_000)

    dialog.open_log(RECORDS / "two-failure-modes.csv")
    settle()
    assert "Seal: 31 failed; shape 4.58" in dialog.findings.why.text()
    said = [label.text() for label in dialog.findChildren(QLabel)]
    assert any("about 4,460 hours at 100% load, unless it fails suddenly" in it for it in said)
    assert dialog.tabs.isTabVisible(dialog.tabs.indexOf(dialog.tabs.plots["Compared"]))
    dialog.tabs.setCurrentWidget(dialog.tabs.plots["Compared"])

    (path := tmp_path / "new.csv").write_text("Hours,Status\n300,S\n400,S\n500,S")
    dialog.open_log(path)
    settle()
    qtbot.keyClicks(dialog.card.edit, "3")
    qtbot.keyClick(dialog.card.edit, Qt.Key.Key_Return)
    settle()
    assert "shape of 3 was given" in dialog.findings.why.text()
