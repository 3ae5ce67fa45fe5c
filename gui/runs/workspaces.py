"""Creating, opening and backing up workspaces, and moving results between them."""

from collections.abc import Callable
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QWidget

from engine import InputError
from gui.runs.library import Library
from gui.settings import Settings
from gui.widgets.dialogs import FileChooser, ask
from store.errors import MismatchedLog

if TYPE_CHECKING:
    from store.workspace.runs import Workspace

WORKSPACE_FILES = {".duckdb": "Wearwise workspace"}
RECENT = "recent-workspaces"


def runs_text(count: int) -> str:
    return f"{count:,} run{'s' * (count != 1)}"


class Workspaces:
    """`say` tells the user that something is done."""

    def __init__(
        self, window: QWidget, library: Library, settings: Settings, say: Callable[[str], None]
    ) -> None:
        self._window, self._library, self._settings, self._say = window, library, settings, say
        self._chooser = FileChooser(window, settings)

    def create(self) -> None:
        def create_at(path: Path) -> None:
            def make(_: "Workspace") -> None:
                if path.exists():
                    raise InputError(f"{path} exists already. Open it, or choose another name.")
                _workspace(path).check(write=True)

            self._library.do(make, lambda _: self._turn_to(path))

        self._chooser.to_save("New workspace", WORKSPACE_FILES, "runs", create_at, replaces=False)

    def choose_and_open(self) -> None:
        self._chooser.to_open("Open workspace", WORKSPACE_FILES, self.open)

    def open(self, path: Path, *, must_exist: bool = True) -> None:
        """Turn to `path` if it can be read; otherwise the open workspace stays."""

        def check(_: "Workspace") -> None:
            if must_exist and not path.exists():
                raise InputError(f"{path}: the workspace is no longer there")
            # Once the workspace is open, the window offers to set such a log aside.
            with suppress(MismatchedLog):
                _workspace(path).check()

        self._library.do(check, lambda _: self._turn_to(path))

    def back_up(self) -> None:
        def back_up_to(path: Path) -> None:
            self._library.do(
                lambda workspace: workspace.backup(path),
                lambda _: self._say(f"Backed up to {path}"),
            )

        stem = f"wearwise-backup-{date.today()}"
        self._chooser.to_save("Back up workspace", WORKSPACE_FILES, stem, back_up_to)

    def restore_backup(self) -> None:
        from store.workspace import backups

        def restore(backup: Path) -> None:
            def done(kept: Path | None) -> None:
                self._turn_to(path)
                self._say("Restored." + (f" What it replaced is in {kept}" if kept else ""))

            def go() -> None:
                self._library.do(lambda _: backups.restore(path, backup), done)

            text = f"Put {backup.name} in the place of {path.name}? That is kept beside it."
            ask(self._window, text, {"Restore": go})

        if self._library.workspace is not None:
            path = self._library.workspace.path
            folder = backups.folder_of(path) if backups.automatic(path) else None
            self._chooser.to_open("Restore a backup", WORKSPACE_FILES, restore, folder)

    def set_log_aside(self) -> None:
        from store.workspace import backups

        def done(paths: tuple[Path, Path]) -> None:
            self._turn_to(paths[0])
            self._say(f"The log is now {paths[1]}")

        self._library.do(lambda own: (own.path, backups.set_log_aside(own.path)), done)

    def copy_runs(self, runs: list[int]) -> None:
        def copy_to(path: Path) -> None:
            self._library.do(
                lambda workspace: workspace.copy_runs(runs, path),
                lambda copies: self._say(f"Copied {runs_text(len(copies))} to {path}"),
            )

        title = f"Copy {runs_text(len(runs))} to a new or existing workspace"
        self._chooser.to_save(title, WORKSPACE_FILES, "runs", copy_to, replaces=False)

    def save_elsewhere(self) -> None:
        """Move to a workspace that can take the results that this one would not."""

        def save_in(path: Path) -> None:
            self._library.do(
                lambda _: _workspace(path).check(write=True), lambda _: self._turn_to(path)
            )

        title = "Save in a new or existing workspace"
        self._chooser.to_save(title, WORKSPACE_FILES, "runs", save_in, replaces=False)

    def restore_deleted(self) -> None:
        from store.workflows import restore_all

        self._library.change(restore_all, self._say)

    def purge_deleted(self) -> None:
        from store.workflows import purge

        text = "Remove the deleted runs and studies for good? Their room is then reused."
        ask(self._window, text, {"Remove for good": lambda: self._library.change(purge, self._say)})

    def _turn_to(self, path: Path) -> None:
        self._settings.add_recent(RECENT, path)
        self._settings.put("workspace", str(path.absolute()))
        self._library.open(path)
        self._library.save_unsaved()


def _workspace(path: Path) -> "Workspace":
    from store.workspace.runs import Workspace

    return Workspace(path)
