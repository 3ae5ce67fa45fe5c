"""The log as it was read, with the part each column plays and the rows that need a look."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QHeaderView, QTableView, QWidget

from gui.widgets.basic import plain_tip
from gui.widgets.theme import colours

if TYPE_CHECKING:
    from store.importing.cells.table import Table

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
_TOP = QModelIndex()


class PreviewModel(QAbstractTableModel):
    """Reads cells only as they are shown, so a million rows cost nothing."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.table: Table | None = None
        self.roles: Mapping[str, str] = {}
        self.remarks: Mapping[int, str] = {}
        self._names: list[str] = []

    def show(self, table: "Table | None", roles: Mapping[str, str]) -> None:
        if table is not self.table:
            self.beginResetModel()
            self.table, self._names = table, table.names if table else []
            self.endResetModel()
        self.roles = roles
        self.remark({})

    def remark(self, remarks: Mapping[int, str]) -> None:
        """Shade the table's rows at these indices, and say why on hovering."""
        self.remarks = remarks
        if self._names:
            last = len(self._names) - 1
            self.headerDataChanged.emit(Qt.Orientation.Horizontal, 0, last)
            self.dataChanged.emit(self.index(0, 0), self.index(self.rowCount() - 1, last))

    def rowCount(self, parent: Index = _TOP) -> int:
        return 0 if self.table is None or parent.isValid() else len(self.table.rows)

    def columnCount(self, parent: Index = _TOP) -> int:
        return 0 if parent.isValid() else len(self._names)

    def data(self, index: Index, role: int = Role.DisplayRole) -> object:
        if self.table is None:
            return None
        name, remark = self._names[index.column()], self.remarks.get(index.row())
        if role == Role.DisplayRole:
            return (self.table.cells[index.row(), index.column()] or "")[:200]
        if role == Role.ForegroundRole and name not in self.roles:
            return QColor(colours().muted)
        if role == Role.BackgroundRole and remark:
            return QColor(colours().warning_fill)
        if role == Role.ToolTipRole and remark:
            return plain_tip(remark)
        if role == Role.TextAlignmentRole:
            return Qt.AlignmentFlag.AlignCenter
        return None

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole
    ) -> object:
        if role != Role.DisplayRole or self.table is None:
            return None
        if orientation == Qt.Orientation.Horizontal:
            name = self._names[section]
            return f"{name}\n{f'▸ {self.roles[name]}' if name in self.roles else 'not used'}"
        sheet = "" if self.table.sheet_of is None else f"{self.table.sheet_of[section][:20]}: "
        return f"{sheet}{self.table.rows[section]}"


class Preview(QTableView):
    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.rows = PreviewModel(self)
        self.setModel(self.rows)
        self.setAccessibleName("The log")
        self.setTabKeyNavigation(False)
        self.setWordWrap(False)
        self.horizontalHeader().setDefaultSectionSize(self.fontMetrics().averageCharWidth() * 21)
        self.horizontalHeader().setTextElideMode(Qt.TextElideMode.ElideRight)
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 7)

    def next_remark(self) -> None:
        """Go to the next shaded row, or round to the first."""
        rows, current = self.rows.remarks, self.currentIndex().row()
        row = min((row for row in rows if row > current), default=min(rows, default=0))
        self.setCurrentIndex(self.rows.index(row, 0))
        self.scrollTo(self.currentIndex(), QTableView.ScrollHint.PositionAtCenter)
