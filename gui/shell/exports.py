"""Exports the run on show: a report, a workbook, the look-up table, pictures or its scenario."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Qt, QTimer
from PySide6.QtWidgets import QApplication, QWidget

from engine import InputError, WearwiseError
from gui.settings import Settings
from gui.widgets.basic import show_error
from gui.widgets.dialogs import FileChooser, file_stem
from gui.worker import Worker

if TYPE_CHECKING:
    from store.workspace.runs import Run


@dataclass(frozen=True)
class Export:
    title: str
    kinds: Mapping[str, str]
    # Pictures are drawn by widgets, which only the GUI thread may make.
    draws: bool = False


REPORT = Export("Report", {".pdf": "PDF report"}, draws=True)
WORKBOOK = Export("Workbook", {".xlsx": "Excel workbook"})
LOOK_UP = Export("Look-up table", {".csv": "CSV table", ".parquet": "Parquet table"})
PICTURE = Export("Picture", {".png": "PNG picture", ".svg": "SVG drawing"}, draws=True)
SCENARIO = Export("Scenario", {".toml": "Scenario"})


class Exporter(QObject):
    """`say` tells the user what is being done."""

    def __init__(self, window: QWidget, settings: Settings, say: Callable[[str], None]) -> None:
        super().__init__(window)
        self._window, self._say = window, say
        self._chooser = FileChooser(window, settings)
        self.worker = Worker(self)
        self.worker.failed.connect(self._fail)

    def export(self, run: "Run", export: Export, strategy: str | None = None) -> None:
        """Ask for a file, and write it. `strategy` is that of the policy; None is the best."""

        def write(path: Path) -> None:
            if path.suffix.lower() not in export.kinds:
                endings = " or ".join(export.kinds)
                self._fail(InputError(f"{path.name}: the name must end in {endings}"))
                return
            self._say(f"Writing {path.name}…")
            if export.draws:
                # First let the dialog close and the message show.
                QTimer.singleShot(120, self, lambda: self._draw(run, path, strategy))
            else:
                self.worker.enqueue(lambda task: _write_data(run, path, strategy), self._done)

        stem = file_stem(f"{run.name} {export.title if export is not SCENARIO else ''}")
        self._chooser.to_save(f"Export {export.title.lower()}", export.kinds, stem, write)

    def _draw(self, run: "Run", path: Path, strategy: str | None) -> None:
        QApplication.setOverrideCursor(Qt.CursorShape.WaitCursor)
        # A busy computer may not have got round to painting the message.
        self._window.repaint()
        try:
            from gui.report import export_run

            export_run(run, path, strategy)
        except (WearwiseError, OSError) as error:
            self._fail(error)
        else:
            self._done(path)
        finally:
            QApplication.restoreOverrideCursor()

    def _done(self, path: Path) -> None:
        self._say(f"Exported {path}")

    def _fail(self, error: Exception) -> None:
        self._say("Nothing was exported")
        show_error(self._window, error)


def _write_data(run: "Run", path: Path, strategy: str | None) -> Path:
    from store.exporting.exports import export_data

    export_data(run, path, strategy)
    return path
