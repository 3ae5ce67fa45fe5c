"""A sortable table of a Polars frame, which copies into a spreadsheet."""

import html
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import (
    QAbstractTableModel,
    QModelIndex,
    QPersistentModelIndex,
    QRect,
    Qt,
    Signal,
)
from PySide6.QtGui import (
    QAction,
    QColor,
    QFont,
    QFontMetrics,
    QKeyEvent,
    QKeySequence,
    QResizeEvent,
)
from PySide6.QtWidgets import QAbstractItemView, QHeaderView, QTableView, QWidget

from gui.widgets.clipboard import copy_rows
from gui.widgets.controls import swatch

if TYPE_CHECKING:
    import polars as pl

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
# How to show a column: a function of the value, or one text per row.
Format = Callable[[Any], str] | Sequence[str]

PADDING = "QTableView::item { padding: 0 6px } QHeaderView::section { padding: 4px 9px }"
# What a cell needs beside its text, with that padding; and for a dot of colour.
MARGINS, SWATCH = 20, 23
MEASURED_ROWS = 200
ROOT = QModelIndex()
WIDEST_COLUMN = 420
NARROWEST_TEXT = 120


def cell_text(value: object) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        from engine.wording.sentences import number

        return number(value)
    return str(value)


def _bold() -> QFont:
    font = QFont()
    font.setBold(True)
    return font


def _stacked(heading: str) -> str:
    label, bracket, unit = heading.rpartition(" (")
    return f"{label}\n({unit}" if bracket else heading


class FrameModel(QAbstractTableModel):
    """The rows of a frame in the chosen order; `order` holds their places in the frame."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.names: list[str] = []
        self.columns: list[list[Any]] = []
        self.numeric: list[bool] = []
        self.order: list[int] = []
        self.formats: Mapping[str, Format] = {}
        self.colours: Sequence[QColor | None] = ()
        self.bold: set[int] = set()
        # Whether each heading's unit stands on a second line.
        self.stacked = False

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.order)

    def columnCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.names)

    def text(self, row: int, column: int) -> str:
        shown, place = self.formats.get(self.names[column]), self.order[row]
        value = self.columns[column][place]
        if callable(shown):
            return cell_text(None) if value is None else shown(value)
        return cell_text(value) if shown is None else shown[place]

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        place, column = self.order[index.row()], index.column()
        if role == Role.DisplayRole:
            return self.text(index.row(), column)
        if role == Role.TextAlignmentRole:
            return self._alignment(column)
        if role == Role.ToolTipRole and len(text := self.text(index.row(), column)) > 16:
            # Qt guesses whether a tip is rich text, so say that it is, and escape it.
            return f"<p>{html.escape(text[:2000])}</p>"
        if role == Role.DecorationRole and column == 0 and self.colours:
            colour = self.colours[place]
            return None if colour is None else swatch(colour)
        if role == Role.FontRole and place in self.bold:
            return _bold()
        return None

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole
    ) -> Any:
        if orientation != Qt.Orientation.Horizontal or section >= len(self.names):
            return None
        if role == Role.DisplayRole:
            return _stacked(self.names[section]) if self.stacked else self.names[section]
        if role == Role.ToolTipRole:
            return f"<p>{html.escape(self.names[section])}</p>"
        return self._alignment(section) if role == Role.TextAlignmentRole else None

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        """Blanks come last either way; a column below 0 restores the frame's own order."""
        self.beginResetModel()
        self.order.sort()
        if 0 <= column < len(self.columns):
            values = [v.casefold() if isinstance(v, str) else v for v in self.columns[column]]
            blank = [value is None or value != value for value in values]
            filled = [place for place in self.order if not blank[place]]
            filled.sort(key=values.__getitem__, reverse=order == Qt.SortOrder.DescendingOrder)
            self.order = filled + [place for place in self.order if blank[place]]
        self.endResetModel()

    def _alignment(self, column: int) -> Qt.AlignmentFlag:
        side = Qt.AlignmentFlag.AlignRight if self.numeric[column] else Qt.AlignmentFlag.AlignLeft
        return side | Qt.AlignmentFlag.AlignVCenter


class FrameTable(QTableView):
    """Column names are the headings. Ctrl+C copies the chosen rows, or all, unrounded.

    With `fit_rows` the table is as tall as its rows, for a page that scrolls as a whole.
    With `wrap` a long text takes several lines instead of ending in an ellipsis.
    Columns whose headings start as in `optional` give way, in that order, when room is short.
    """

    # The place in the frame of a row that was double-clicked or entered.
    row_activated = Signal(int)

    def __init__(
        self,
        name: str,
        parent: QWidget | None = None,
        *,
        fit_rows: bool = False,
        wrap: bool = False,
        optional: Sequence[str] = (),
    ) -> None:
        super().__init__(parent)
        self.rows = FrameModel(self)
        self._fit_rows, self._optional = fit_rows, optional
        self._cell_widths: list[int] = []
        self.setModel(self.rows)
        self.setAccessibleName(name)
        self.setStyleSheet(PADDING)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.setTabKeyNavigation(False)
        self.setAlternatingRowColors(True)
        self.setShowGrid(False)
        self.setWordWrap(wrap)
        self.verticalHeader().hide()
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 10)
        header = self.horizontalHeader()
        header.setHighlightSections(False)
        header.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        header.setSortIndicatorClearable(True)
        self.setSortingEnabled(True)
        if fit_rows:
            self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        copy = QAction("Copy", self)
        copy.triggered.connect(self.copy)
        self.addAction(copy)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.activated.connect(self._activate)

    def set_frame(
        self,
        frame: "pl.DataFrame",
        formats: Mapping[str, Format] | None = None,
        *,
        colours: Sequence[QColor | None] = (),
        bold: Sequence[int] = (),
    ) -> None:
        """Show `frame`. `colours` puts a dot before each row; the rows in `bold` stand out."""
        rows, header = self.rows, self.horizontalHeader()
        if frame.columns != rows.names:
            header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        rows.beginResetModel()
        rows.names, rows.order = frame.columns, list(range(frame.height))
        rows.columns = [column.to_list() for column in frame.get_columns()]
        rows.numeric = [kind.is_numeric() for kind in frame.dtypes]
        rows.formats, rows.colours, rows.bold = formats or {}, colours, set(bold)
        rows.endResetModel()
        rows.sort(header.sortIndicatorSection(), header.sortIndicatorOrder())
        self._cell_widths = [self._cell_width(column) for column in range(frame.width)]
        self._share_width()

    def texts(self) -> list[list[str]]:
        """The cells as they are shown, row by row."""
        columns = range(self.rows.columnCount())
        return [[self.rows.text(r, c) for c in columns] for r in range(self.rows.rowCount())]

    def copy(self) -> None:
        chosen = sorted(index.row() for index in self.selectionModel().selectedRows())
        places = [self.rows.order[row] for row in chosen] or self.rows.order
        values = ([column[place] for column in self.rows.columns] for place in places)
        copy_rows([self.rows.names, *values])

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            self.copy()
        else:
            super().keyPressEvent(event)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if event.size().width() != event.oldSize().width():
            self._share_width()

    def _activate(self, index: QModelIndex) -> None:
        self.row_activated.emit(self.rows.order[index.row()])

    # Qt's own measuring calls the model several times for each cell, which stalls the window.
    def _cell_width(self, column: int) -> int:
        rows = range(min(self.rows.rowCount(), MEASURED_ROWS))
        widths = (self._metrics(row).horizontalAdvance(self.rows.text(row, column)) for row in rows)
        return max(widths, default=0) + self._margins(column)

    def _row_height(self, row: int, widths: Sequence[int]) -> int:
        metrics, height = self._metrics(row), 0
        for column, width in enumerate(widths):
            if 0 < width < self._cell_widths[column]:
                room, text = (
                    QRect(0, 0, width - self._margins(column), 0),
                    self.rows.text(row, column),
                )
                height = max(
                    height, metrics.boundingRect(room, Qt.TextFlag.TextWordWrap, text).height()
                )
        return max(height, metrics.height()) + 10

    def _metrics(self, row: int) -> QFontMetrics:
        return QFontMetrics(_bold() if self.rows.order[row] in self.rows.bold else self.font())

    def _margins(self, column: int) -> int:
        return MARGINS + SWATCH * bool(self.rows.colours and not column)

    def _wanted_widths(self, headings: Iterable[str]) -> list[int]:
        measure = self.horizontalHeader().fontMetrics().horizontalAdvance
        widths = [
            min(max(cells + 6, *(measure(line) + 26 for line in name.split("\n"))), WIDEST_COLUMN)
            for cells, name in zip(self._cell_widths, headings, strict=False)
        ]
        if self.wordWrap() and widths:
            widths[-1] = max(widths[-1], self._cell_widths[-1])
        return widths

    def _share_width(self) -> None:
        """Spread spare room. Short of it: stack the headings, drop columns, narrow the texts."""
        rows, room = self.rows, self.viewport().width()
        flat, narrow = map(self._wanted_widths, (rows.names, map(_stacked, rows.names)))
        if (stacked := sum(flat) > max(room, sum(narrow))) != rows.stacked:
            rows.stacked = stacked
            # Qt would shorten both lines as if they were one.
            elide = Qt.TextElideMode.ElideNone if stacked else Qt.TextElideMode.ElideMiddle
            self.horizontalHeader().setTextElideMode(elide)
            rows.headerDataChanged.emit(Qt.Orientation.Horizontal, 0, max(len(flat) - 1, 0))
            self.updateGeometries()
        widths = narrow if stacked else flat
        for start in self._optional:
            if sum(widths) > room:
                widths = [
                    w * (not n.startswith(start)) for w, n in zip(widths, rows.names, strict=False)
                ]
        texts = [column for column, numeric in enumerate(self.rows.numeric) if not numeric]
        while texts and sum(widths) > room:
            widest = max(texts, key=widths.__getitem__)
            if widths[widest] <= NARROWEST_TEXT:
                break
            widths[widest] -= min(sum(widths) - room, 10)
        each, rest = divmod(max(room - sum(widths), 0), sum(map(bool, widths)) or 1)
        widths = [width and width + each + (0 if at else rest) for at, width in enumerate(widths)]
        for column, width in enumerate(widths):
            self.setColumnHidden(column, not width)
            if width:
                self.setColumnWidth(column, width)
        for row in range(rows.rowCount() if self.wordWrap() else 0):
            self.setRowHeight(row, self._row_height(row, widths))
        if self._fit_rows:
            height = self.horizontalHeader().sizeHint().height() + self.verticalHeader().length()
            bar = self.horizontalScrollBar().sizeHint().height() if sum(widths) > room else 0
            self.setFixedHeight(height + bar + 2 * self.frameWidth())
        if self.viewport().width() < room:
            # A scroll bar came meanwhile.
            self._share_width()
