"""Exports the run on show: a report, a workbook, the look-up table, pictures or its scenario."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QTimer
from PySide6.QtWidgets import QWidget

from engine import InputError
from gui.settings import Settings
from gui.widgets.basic import show_error
from gui.widgets.dialogs import FileChooser, file_stem
from gui.worker import Worker

if TYPE_CHECKING:
    from gui.report import Page
    from store.workspace.runs import Run


@dataclass(frozen=True)
class Export:
    title: str
    kinds: Mapping[str, str]
    # Pictures are drawn by widgets, which only the GUI thread may make.
    draws: bool = False
    page: "Page | None" = None


REPORT = Export("Report", {".pdf": "PDF report"}, draws=True)
CARD = Export("Control-room card", {".pdf": "PDF page"}, draws=True, page="card")
FIRST_PAGE = Export("Manager's page", {".pdf": "PDF page"}, draws=True, page="first")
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
        # Drawings under way. They advance a step at a time, so that the window answers meanwhile.
        self._drawings: deque[tuple[Iterator[None], Path]] = deque()
        self._timer = QTimer(self, singleShot=True, interval=1)
        self._timer.timeout.connect(self._draw_on)

    @property
    def busy(self) -> bool:
        return self.worker.busy or bool(self._drawings)

    def finish(self) -> None:
        """Write every file that was asked for, now."""
        self.worker.drain()
        while self._drawings:
            self._draw_on()

    def export(self, run: "Run", export: Export, strategy: str | None = None) -> None:
        """Ask for a file, and write it. `strategy` is that of the policy; None is the best."""

        def write(path: Path) -> None:
            if path.suffix.lower() not in export.kinds:
                endings = " or ".join(export.kinds)
                self._fail(InputError(f"{path.name}: the name must end in {endings}"))
                return
            self._say(f"Writing {path.name}…")
            if export.draws:
                from gui.report import export_steps

                self._drawings.append((export_steps(run, path, strategy, export.page), path))
                self._timer.start()
            else:
                self.worker.enqueue(lambda task: _write_data(run, path, strategy), self._done)

        stem = file_stem(f"{run.name} {export.title if export is not SCENARIO else ''}")
        self._chooser.to_save(f"Export {export.title.lower()}", export.kinds, stem, write)

    def _draw_on(self) -> None:
        if not self._drawings:
            return
        steps, path = self._drawings[0]
        try:
            next(steps)
        except StopIteration:
            self._drawings.popleft()
            self._done(path)
        except Exception as error:
            self._drawings.popleft()
            self._fail(error)
        self._timer.start()

    def _done(self, path: Path) -> None:
        self._say(f"Exported {path}")

    def _fail(self, error: Exception) -> None:
        self._say("Nothing was exported")
        show_error(self._window, error)


def _write_data(run: "Run", path: Path, strategy: str | None) -> Path:
    from store.exporting.exports import export_data

    export_data(run, path, strategy)
    return path
