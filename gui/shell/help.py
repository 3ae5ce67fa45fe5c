"""The offline help and the About box. The pages on inputs come from the fields' declarations."""

import platform
import re
from collections.abc import Iterator

from PySide6.QtCore import Qt, qVersion
from PySide6.QtGui import QTextBlock, QTextCursor
from PySide6.QtWidgets import (
    QDialog,
    QHBoxLayout,
    QLineEdit,
    QListWidget,
    QTextBrowser,
    QVBoxLayout,
    QWidget,
)

from engine import __version__
from engine.scenario import SECTIONS, Heading
from gui.editor.rows import help_text
from gui.editor.sections import TITLES
from gui.widgets.basic import message_box
from gui.widgets.theme import RESOURCES, icon
from store.drafts.draft import form_specs
from store.drafts.quantities import box_unit
from store.files.places import data_folder

_INPUT_PAGES = {"monitored": "Inputs: monitored", "inspected": "Inputs: inspected"}


def topics() -> dict[str, str]:
    """Markdown by title. In resources/help/help.md each top heading starts a topic."""
    text = (RESOURCES / "help" / "help.md").read_text(encoding="utf-8")
    pages = {page.split("\n")[0]: f"# {page}" for page in re.split(r"(?m)^# ", text)[1:]}
    for kind, title in _INPUT_PAGES.items():
        pages[title] += "\n\n".join(_input_lines(kind))
    return pages


def _input_lines(kind: str) -> Iterator[str]:
    words = Heading.model_construct()
    for table, model in {"": Heading, **SECTIONS[kind]}.items():
        yield f"## {TITLES[table]}"
        for spec in form_specs(model).values():
            if spec.name not in ("format", "assumed"):
                unit = f" ({box_unit(spec, words)})" if box_unit(spec, words) else ""
                yield f"**{spec.label}**{unit}. {help_text(spec)}"


class HelpWindow(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Wearwise help")
        self.resize(860, 600)
        self._pages = topics()
        self.search = QLineEdit(placeholderText="Search the help", clearButtonEnabled=True)
        self.search.setAccessibleName("Search the help")
        self.search.textChanged.connect(self._filter)
        self.contents = QListWidget()
        self.contents.setAccessibleName("Help topics")
        self.contents.ensurePolished()
        self.contents.addItems(list(self._pages))
        self.contents.currentTextChanged.connect(self._show_page)
        self.page = QTextBrowser(openLinks=False)
        self.page.setAccessibleName("Help text")
        self.page.document().setDocumentMargin(18)
        side = QVBoxLayout()
        for widget in (self.search, self.contents):
            widget.setFixedWidth(self.fontMetrics().horizontalAdvance("Runs and workspaces") + 60)
            side.addWidget(widget)
        row = QHBoxLayout(self)
        row.addLayout(side)
        row.addWidget(self.page, 1)

    def show_topic(self, title: str) -> None:
        self.search.clear()
        self.contents.setCurrentRow(list(self._pages).index(title))
        self.show()
        self.raise_()
        self.activateWindow()

    def show_input(self, kind: str, section: str, label: str) -> None:
        """Turn to the input with this label, under the section with this title."""
        self.show_topic(_INPUT_PAGES[kind])
        blocks = list(self._blocks())
        start = next((i for i, block in enumerate(blocks) if block.text() == section), 0)
        block = next((b for b in blocks[start:] if b.text().startswith(label)), blocks[start])
        cursor = QTextCursor(block)
        cursor.movePosition(cursor.MoveOperation.Right, cursor.MoveMode.KeepAnchor, len(label))
        self.page.setTextCursor(cursor)
        top = self.page.document().documentLayout().blockBoundingRect(block).top()
        self.page.verticalScrollBar().setValue(round(top) - 60)

    def _blocks(self) -> Iterator[QTextBlock]:
        block = self.page.document().begin()
        while block.isValid():
            yield block
            block = block.next()

    def _show_page(self, title: str) -> None:
        self.page.setMarkdown(self._pages.get(title, ""))
        # Qt sets Markdown with hardly any room between paragraphs.
        for block in self._blocks():
            cursor, style = QTextCursor(block), block.blockFormat()
            if cursor.currentTable() is None:
                style.setTopMargin(16 if style.headingLevel() > 1 else 0)
                style.setBottomMargin(9)
                style.setLineHeight(118, style.LineHeightTypes.ProportionalHeight.value)
                cursor.setBlockFormat(style)
        self.page.moveCursor(QTextCursor.MoveOperation.Start)

    def _filter(self, text: str) -> None:
        words = text.casefold().split()
        found = [all(word in page.casefold() for word in words) for page in self._pages.values()]
        for row, matches in enumerate(found):
            self.contents.setRowHidden(row, not matches)
        if not any(found):
            self.page.setPlainText(f"Nothing found for “{text.strip()}”. Try fewer or other words.")
            return
        row = max(self.contents.currentRow(), 0)
        self.contents.setCurrentRow(row if found[row] else found.index(True))
        self._show_page(self.contents.currentItem().text())
        if words and not self.page.find(text.strip()):
            self.page.find(words[0])


def show_about(parent: QWidget) -> None:
    box = message_box(
        parent,
        f"Wearwise {__version__}\n\n"
        "When to call maintenance, which units to service and how to share the load.\n\n"
        "It works offline, and your data stays on this computer. "
        f"Settings and the log are in {data_folder()}\n\n"
        f"Free software under the MIT licence. Built with Python {platform.python_version()}, "
        f"Qt {qVersion()} (LGPL 3), pyqtgraph, NumPy, SciPy, Numba, Polars and DuckDB.",
    )
    box.setWindowTitle("About Wearwise")
    box.setIconPixmap(icon("wearwise").pixmap(64, 64))
    box.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    box.open()
