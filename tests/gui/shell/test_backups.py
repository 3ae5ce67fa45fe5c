"""Getting a workspace back, from the window."""

import shutil

from store import Workspace
from tests.store.samples import crash_in


def test_a_log_is_set_aside_and_a_backup_restored(app, tmp_path):
    window, workspace = app.window, app.window.library.workspace
    workspace.backup(backup := tmp_path / "backup.duckdb")
    crash_in(workspace.path)
    shutil.copy(backup, workspace.path)
    app.until(lambda: window.alarm.button.text() == "Set the log aside")
    app.click(window.alarm.button)
    app.until(lambda: not window.alarm.isVisible() and app.listed())

    app.settle()
    workspace.rename(1, "After the backup")
    app.menu("File", "Workspace", "Restore a backup…")
    app.pick_file(backup)
    app.answer("Restore")
    app.until(lambda: "What it replaced" in window.statusBar().currentMessage())
    assert app.settle().listed() == [(1, Workspace(backup).load_run(1).name)]
    (kept,) = workspace.path.parent.glob("*.replaced.*.duckdb")
    assert Workspace(kept).load_run(1).name == "After the backup"
