"""The list of saved studies, and what can be done with one: export, rename, note, delete."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QHBoxLayout, QInputDialog, QMenu, QToolButton, QWidget

from engine.errors import InputError, WearwiseError
from gui.settings import Settings
from gui.studies.results import StudyResults
from gui.widgets.basic import Banner, Choice, set_role, show_error
from gui.widgets.controls import shortened
from gui.widgets.dialogs import FileChooser, file_stem
from gui.worker import Worker
from store.exporting.studies import DATA_SUFFIXES, PICTURE_SUFFIXES, export_study
from store.workspace.studies import Studies
from store.workspace.studies_results import SavedPoint, SavedStudy

_FILES = {
    ".xlsx": "Excel workbook",
    ".pdf": "PDF report",
    ".csv": "CSV table",
    ".parquet": "Parquet table",
    ".png": "PNG picture",
    ".svg": "SVG drawing",
    ".json": "JSON",
    ".toml": "Scenario",
}


class Shelf(QWidget):
    """Acts on the study that `results()` shows. The workspace is used off the GUI thread.

    `picked` gives the id of the study that the user chose; `removed` that of one deleted.
    """

    picked = Signal(int)
    removed = Signal(int)
    run_listed = Signal(int)

    def __init__(self, results: Callable[[], StudyResults], banner: Banner) -> None:
        super().__init__()
        self._results, self._banner = results, banner
        self._kept: Studies | None = None
        self._current: int | None = None
        self.worker = Worker(self)
        self.worker.failed.connect(self._fail)
        self.choice = Choice("Saved studies")
        self.choice.setPlaceholderText("No saved studies")
        self.choice.activated.connect(self._on_pick)
        self.menu = QMenu(self)
        self.menu.addAction("Export…", self._ask_file)
        self.menu.addAction("Rename…", partial(self._ask_text, "name"))
        self.menu.addAction("Note…", partial(self._ask_text, "note"))
        self.menu.addSeparator()
        self.menu.addAction("Delete", self._delete)
        self.button = QToolButton()
        self.button.setText("This study")
        self.button.setAccessibleName("Export, rename or delete this study")
        self.button.setMenu(self.menu)
        self.button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        set_role(self.button, "menu")
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self.choice, 1)
        row.addWidget(self.button)

    def set_studies(self, kept: Studies) -> None:
        self._kept, self._current = kept, None
        self.worker.start(lambda _: None)
        self.reload()

    def reload(self) -> None:
        if (kept := self._kept) is not None:
            self.worker.enqueue(lambda _: kept.listed(), self._offer)

    def set_current(self, number: int | None) -> None:
        """Name the study on show, or none."""
        self._current = number
        self.choice.setCurrentIndex(-1 if number is None else self.choice.findData(number))
        self.button.setVisible(number is not None)

    def load(self, number: int, done: Callable[[SavedStudy], object]) -> None:
        if (kept := self._kept) is None:
            return

        def read(_: object) -> SavedStudy:
            saved = kept.load(number)
            # This unpacks every point's figures, which for thousands would stall the window.
            saved.measures()
            return saved

        self.worker.enqueue(read, done)

    def list_point(self, point: SavedPoint) -> None:
        if (kept := self._kept) is not None:
            self.worker.enqueue(lambda _: kept.list_point(point), self.run_listed.emit)

    def export(self, path: Path) -> None:
        """Write the study on show; a picture is of the measure and the strategy on show."""
        if (saved := self._results().saved) is None:
            return

        def done(_: object = None) -> None:
            self._banner.show_message(f"Exported {path}", "success")

        if path.suffix.lower() in DATA_SUFFIXES:
            snapshot = saved.snapshot()
            self.worker.enqueue(lambda _: export_study(snapshot, path), done)
        elif path.suffix.lower() not in PICTURE_SUFFIXES:
            self._fail(InputError(f"{path.name}: the name must end in one of {', '.join(_FILES)}"))
        else:
            from gui.studies.pictures import export_pictures

            measure, strategy = self._results().measure.value, self._results().strategy.value
            try:
                export_pictures(saved, path, [measure] if measure else [], strategy)
            except (WearwiseError, OSError) as error:
                self._fail(error)
            else:
                done()

    def _offer(self, rows: list[dict[str, Any]]) -> None:
        with QSignalBlocker(self.choice):
            self.choice.clear()
            for row in rows:
                left = "" if row["finished"] == row["points"] else " (unfinished)"
                text = f"{shortened(row['name'], 70)} · {row['kind']}: {row['varies']}"
                self.choice.addItem(f"{row['id']}{left}. {text}", row["id"])
        self.choice.setPlaceholderText(
            f"Saved studies ({len(rows)})" if rows else "No saved studies"
        )
        self.choice.setEnabled(bool(rows))
        self.set_current(self._current)

    def _on_pick(self) -> None:
        self.picked.emit(self.choice.currentData())

    def _ask_file(self) -> None:
        if (saved := self._results().saved) is not None:
            stem = file_stem(f"{saved.name} {saved.study.kind}")
            FileChooser(self, Settings()).to_save("Export study", _FILES, stem, self.export)

    def _ask_text(self, field: str) -> None:
        if (saved := self._results().saved) is None or (kept := self._kept) is None:
            return
        change = kept.rename if field == "name" else kept.note

        def apply(text: str) -> None:
            def done(_: object) -> None:
                setattr(saved, field, text)
                self._results().refresh()
                self.reload()

            self.worker.enqueue(lambda _: change(saved.id, text), done)

        dialog = QInputDialog(self)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.setWindowTitle(f"Study {saved.id}")
        dialog.setLabelText(field.capitalize())
        dialog.setOption(
            QInputDialog.InputDialogOption.UsePlainTextEditForTextInput, field == "note"
        )
        dialog.setTextValue(getattr(saved, field))
        dialog.textValueSelected.connect(apply)
        dialog.open()

    def _delete(self) -> None:
        if (saved := self._results().saved) is None or (kept := self._kept) is None:
            return

        def restored(_: object) -> None:
            self.reload()
            self.picked.emit(saved.id)

        def undo() -> None:
            self._banner.clear()
            self.worker.enqueue(lambda _: kept.restore(saved.id), restored)

        def deleted(_: object) -> None:
            self.reload()
            self.removed.emit(saved.id)
            self._banner.show_message(f"Deleted study {saved.id}.", "info", ("Undo", undo))

        self.worker.enqueue(lambda _: kept.delete(saved.id), deleted)

    def _fail(self, error: Exception) -> None:
        show_error(self, error)
