"""Questions and file choosers. None of them blocks: each calls back with the answer."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from gui.settings import Settings
from gui.widgets.basic import message_box


def ask(
    parent: QWidget, text: str, answers: Mapping[str, Callable[[], object]], cancel: str = "Cancel"
) -> None:
    """Offer a button per answer, and one that does nothing. The last answer loses something."""
    box = message_box(parent, text)
    buttons = {box.addButton(words, QMessageBox.ButtonRole.AcceptRole): words for words in answers}
    way_out = box.addButton(cancel, QMessageBox.ButtonRole.RejectRole)
    box.setEscapeButton(way_out)
    box.setDefaultButton(next(iter(buttons)) if len(buttons) > 1 else way_out)

    def answered() -> None:
        for button, words in buttons.items():
            if box.clickedButton() is button:
                answers[words]()

    box.finished.connect(answered)
    box.open()


def file_stem(name: str) -> str:
    """A user's name for something as a file name that every system accepts."""
    return re.sub(r"\W+", "-", name).strip("-").lower()[:60] or "untitled"


class FileChooser:
    """Opens in the folder that was last used. `kinds` maps a suffix to its description."""

    def __init__(self, parent: QWidget, settings: Settings) -> None:
        self._parent, self._settings = parent, settings

    def to_open(
        self,
        title: str,
        kinds: Mapping[str, str],
        chosen: Callable[[Path], object],
        folder: Path | None = None,
    ) -> None:
        dialog = self._dialog(title, [*_filters(kinds), "All files (*)"], chosen)
        if folder is not None:
            dialog.setDirectory(str(folder))
        dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
        dialog.open()

    def to_save(
        self,
        title: str,
        kinds: Mapping[str, str],
        stem: str,
        chosen: Callable[[Path], object],
        *,
        replaces: bool = True,
    ) -> None:
        """Without `replaces` an existing file is added to, so there is nothing to confirm."""
        suffixes = dict(zip(_filters(kinds), kinds, strict=True))
        dialog = self._dialog(title, list(suffixes), chosen)
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setOption(QFileDialog.Option.DontConfirmOverwrite, not replaces)
        dialog.setDefaultSuffix(next(iter(kinds)))
        dialog.filterSelected.connect(lambda kind: dialog.setDefaultSuffix(suffixes.get(kind, "")))
        dialog.selectFile(stem + next(iter(kinds)))
        dialog.open()

    def _dialog(
        self, title: str, filters: list[str], chosen: Callable[[Path], object]
    ) -> QFileDialog:
        dialog = QFileDialog(self._parent, title, self._settings.text("folder") or str(Path.home()))
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.setNameFilters(filters)

        def accepted() -> None:
            path = Path(dialog.selectedFiles()[0])
            self._settings.put("folder", str(path.parent))
            chosen(path)

        dialog.accepted.connect(accepted)
        return dialog


def _filters(kinds: Mapping[str, str]) -> list[str]:
    return [f"{description} (*{suffix})" for suffix, description in kinds.items()]
