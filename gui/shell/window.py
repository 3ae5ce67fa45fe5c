"""The main window: a session with its commands, which takes dropped files and asks on closing."""

from pathlib import Path

from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent

from gui.runs.workspaces import runs_text
from gui.shell.commands import Commands
from gui.shell.session import Session
from gui.widgets.dialogs import ask

DROPPED = (".toml", ".duckdb")


class MainWindow(Session):
    def __init__(self, path: Path | None = None, workspace: Path | None = None) -> None:
        super().__init__(path, workspace)
        self.commands = Commands(self)
        self.setAcceptDrops(True)
        self._may_close = False

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if _dropped_file(event) is not None:
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        if (path := _dropped_file(event)) is not None:
            event.acceptProposedAction()
            (self.files if path.suffix.lower() == ".toml" else self.workspaces).open(path)

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self._may_close and (loss := self._loss_on_closing()):
            event.ignore()
            ask(self, loss[0], {loss[1]: self.close_unasked}, cancel="Keep working")
        elif not self._closed:
            self._closed = True
            self.remember_layout()
            self.settings.flush()
            self.recovery.close()
            # Compiling cannot be interrupted, and nobody should have to watch it.
            self.hide()
            self.exporter.finish()
            workers = (self.solver, self.rough, self._loader, self.editor, self.tabs, self.library)
            for part in workers:
                part.shutdown()

    def close_unasked(self) -> None:
        self._may_close = True
        self.close()

    def _loss_on_closing(self) -> tuple[str, str] | None:
        """What closing now would lose, and the words for doing it all the same."""
        if self.library.unsaved:
            return (
                f"{runs_text(len(self.library.unsaved))} could not be saved.",
                "Discard and close",
            )
        if self.solver.busy or self.tabs.study_running():
            work = "solve" if self.solver.busy else "study"
            return f"A {work} is still running. Stop it and close?", "Stop and close"
        if self.document.modified and not self.recovery.write_now():
            return "The scenario's edits cannot be kept for the next start.", "Discard and close"
        return None


def _dropped_file(event: QDropEvent) -> Path | None:
    paths = (Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile())
    return next((path for path in paths if path.suffix.lower() in DROPPED), None)
