"""The log as it was read, with each column's role and the rows that are left out or need a look."""

from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QHeaderView, QTableView, QWidget

from gui.fit.column_bar import role_label
from gui.widgets.basic import plain_tip
from gui.widgets.controls import shortened
from gui.widgets.theme import colours
from store.importing.mapping import Column, Mapping

if TYPE_CHECKING:
    from engine.fitting.screening.segments import Indices
    from store.importing.cells.table import Table

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
_TOP = QModelIndex()


class PreviewModel(QAbstractTableModel):
    """Reads cells only as they are shown, so a million rows cost nothing."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.table: Table | None = None
        self.mapping = Mapping()
        self.remarks: dict[int, str] = {}
        self._names: list[str] = []
        self._used, self._reasons = set[str](), [""]
        self._reason = np.zeros(0, dtype=np.intp)  # per row, in `_reasons`

    def show(self, table: "Table | None", mapping: Mapping) -> None:
        if table is not self.table:
            self.beginResetModel()
            self.table, self._names = table, table.names if table else []
            self._reason = np.zeros(self.rowCount(), dtype=np.intp)
            self.endResetModel()
        self.mapping, self._used = mapping, {*mapping.roles}
        self.mark({}, {})

    def mark(self, left_out: "dict[str, Indices]", remarks: dict[int, str]) -> None:
        """Grey the rows that are left out and shade those with a remark, and say why."""
        self.remarks, self._reasons = remarks, ["", *left_out]
        self._reason[:] = 0
        for number, rows in enumerate(left_out.values(), start=1):
            self._reason[rows] = number
        if self._names:
            last, bottom = len(self._names) - 1, self.rowCount() - 1
            self.headerDataChanged.emit(Qt.Orientation.Horizontal, 0, last)
            self.headerDataChanged.emit(Qt.Orientation.Vertical, 0, bottom)
            self.dataChanged.emit(self.index(0, 0), self.index(bottom, last))

    def marked(self) -> "Indices":
        return np.union1d(np.flatnonzero(self._reason), np.array([*self.remarks], dtype=np.intp))

    def left_out_counts(self) -> dict[str, int]:
        counts = np.bincount(self._reason, minlength=len(self._reasons)).tolist()
        return {
            why: count for why, count in zip(self._reasons, counts, strict=True) if why and count
        }

    def rowCount(self, parent: Index = _TOP) -> int:
        return 0 if self.table is None or parent.isValid() else len(self.table.rows)

    def columnCount(self, parent: Index = _TOP) -> int:
        return 0 if parent.isValid() else len(self._names)

    def data(self, index: Index, role: int = Role.DisplayRole) -> object:
        if self.table is None:
            return None
        name, remark = self._names[index.column()], self.remarks.get(index.row())
        why = self._reasons[self._reason[index.row()]]
        if role == Role.DisplayRole:
            return (self.table.cells[index.row(), index.column()] or "")[:200]
        if role == Role.ForegroundRole and (why or name not in self._used):
            return QColor(colours().muted)
        if role == Role.BackgroundRole and (why or remark):
            return QColor(colours().hover if why else colours().warning_fill)
        if role == Role.ToolTipRole and (why or remark):
            return plain_tip(f"Left out: {why}" if why else remark or "")
        if role == Role.TextAlignmentRole:
            return Qt.AlignmentFlag.AlignCenter
        return None

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole
    ) -> object:
        if role == Role.ToolTipRole and orientation == Qt.Orientation.Horizontal:
            return plain_tip(self._names[section])
        if role != Role.DisplayRole or self.table is None:
            return None
        if orientation == Qt.Orientation.Horizontal:
            name = self._names[section]
            column = self.mapping.columns.get(name, Column())
            measure = f", {column.measure}" if column.measure and column.role == "wear" else ""
            return f"{role_label(self.mapping, column.role)}{measure} ▾\n{shortened(name, 26)}"
        sheet = "" if self.table.sheet_of is None else f"{self.table.sheet_of[section][:20]}: "
        return f"{sheet}{self.table.rows[section]}  {self._reasons[self._reason[section]]}".strip()


class Preview(QTableView):
    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.rows = PreviewModel(self)
        self.setModel(self.rows)
        self.setAccessibleName("The log")
        self.setTabKeyNavigation(False)
        self.setWordWrap(False)
        self.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setDefaultSectionSize(self.fontMetrics().averageCharWidth() * 21)
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 7)

    def fit_columns(self) -> None:
        """Make each column as wide as its role and heading, and as a date with its time."""
        header, least = self.horizontalHeader(), self.fontMetrics().averageCharWidth() * 16
        for at in range(min(self.rows.columnCount(), 200)):
            cell = self.fontMetrics().horizontalAdvance(str(self.rows.index(0, at).data())[:24])
            header.resizeSection(at, max(header.sectionSizeHint(at), cell + 16, least))

    def next_marked(self) -> None:
        """Go to the next stretch of rows that are left out or shaded, or round to the first."""
        rows, current = self.rows.marked(), self.currentIndex()
        starts = rows[np.diff(rows, prepend=-2) > 1]
        if len(starts):
            row = starts[np.searchsorted(starts, current.row(), side="right") % len(starts)]
            self.setCurrentIndex(self.rows.index(int(row), max(current.column(), 0)))
            self.scrollTo(self.currentIndex(), QTableView.ScrollHint.PositionAtCenter)
