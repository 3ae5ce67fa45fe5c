"""Scenario files, undo and the recovery of edits, in the real window."""

import shutil

from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent

from store.files.places import data_folder
from store.files.scenario_files import read_scenario
from tests.gui.driver import scenario_file, small_scenario


def test_typing_is_undone_a_field_at_a_time_from_the_keyboard(app):
    app.fill({"contract.target": "1.25", "maintenance.setup_cost": "12"})
    document = app.window.document
    app.press("Ctrl+Z")
    assert (document.scenario.contract.target, document.scenario.maintenance.setup_cost) == (
        1.25,
        3,
    )
    app.press("Ctrl+Z")
    assert app.row("contract.target").input.text() == "1.6"
    assert not app.window.isWindowModified() and "Out of date" not in app.window.context.text()
    app.press("Ctrl+Y")
    assert document.scenario.contract.target == 1.25 and app.window.isWindowModified()


def test_saving_keeps_the_comments_and_opening_asks_about_edits(app, tmp_path):
    path = app.window.document.path
    path.write_text("# agreed with operations\n" + path.read_text("utf-8"), "utf-8")
    app.fill({"contract.target": "1,4"})
    app.press("Ctrl+S")
    assert read_scenario(path).contract.target == 1.4
    assert path.read_text("utf-8").startswith("# agreed with operations")

    app.menu("File", "Save scenario as…")
    app.pick_file(copy := tmp_path / "Ψ pumps & co.toml")
    app.fill({"contract.target": "1.1"})
    app.menu("File", "New scenario")
    assert "unsaved edits" in app.answer("Cancel")
    assert app.window.document.scenario.contract.target == 1.1
    app.menu("File", "New scenario")
    app.answer("Save")
    assert read_scenario(copy).contract.target == 1.1
    assert app.window.document.scenario is None

    recent = app.window.commands.recent_menu
    recent.aboutToShow.emit()
    assert "pumps && co" in recent.actions()[0].text()
    recent.actions()[1].trigger()
    assert app.window.document.scenario.contract.target == 1.4


def test_a_dropped_file_opens_and_a_broken_one_changes_nothing(app, tmp_path):
    def drop(path):
        data = QMimeData()
        data.setUrls([QUrl.fromLocalFile(str(path))])
        how = (Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier)
        app.window.dropEvent(QDropEvent(QPointF(), Qt.DropAction.CopyAction, data, *how))

    path = scenario_file(tmp_path, small_scenario(name="Dropped"))
    drop(path)
    assert app.window.document.name == "Dropped"
    path.write_text(path.read_text("utf-8").replace("wear_sd", "wear_std"), "utf-8")
    drop(path)
    assert "did you mean wear_sd" in app.answer("OK")
    assert app.window.document.name == "Dropped"


def test_unfinished_edits_survive_a_crash(app, start, tmp_path):
    drafts = data_folder() / "drafts"
    app.fill({"contract.target": "1.37", "units.1.wear_sd": "oops"})
    app.until(lambda: any("oops" in file.read_text("utf-8") for file in drafts.glob("[!.]*.json")))
    assert start().settle().window.document.scenario is not None, (
        "an open window's draft is its own"
    )

    # What is on the disk now is all that a crash would leave.
    (written,) = (file for file in drafts.glob("[!.]*.json") if "oops" in file.read_text("utf-8"))
    shutil.copy(written, drafts / "crashed.json")
    (drafts / "garbled.json").write_text('{"draft": [')
    again = start().settle()
    assert "unsaved edits" in again.window.notice.text()
    assert again.row("contract.target").input.text() == "1.37"
    assert again.row("units.1.wear_sd").error.isVisible()
    assert again.window.document.path == app.window.document.path
