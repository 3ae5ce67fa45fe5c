"""The run browser: pick a run to show, tick runs to compare, rename, annotate and delete."""

from PySide6.QtCore import QModelIndex, Qt, Signal
from PySide6.QtGui import QAction, QKeyEvent, QKeySequence, QResizeEvent
from PySide6.QtWidgets import (
    QAbstractItemView,
    QFrame,
    QHBoxLayout,
    QHeaderView,
    QLineEdit,
    QTableView,
    QVBoxLayout,
)

from gui.runs import model
from gui.runs.library import Library
from gui.runs.model import Entry, RunsModel
from gui.widgets.basic import ElidedLabel, action_button, make_action, plain_label, set_role
from gui.widgets.theme import icon

# Text as wide as each fixed column's widest cell; measuring the cells would be slow.
_WIDEST = {
    model.RUN: "0000000",
    model.SOLVED: "0000-00-00 00:00 ",
    model.UNITS: "Units 0",
    model.COST: "0.00000 kEUR/month",
    model.SAVING: "Saving 000",
}


class _Table(QTableView):
    def resizeEvent(self, event: QResizeEvent) -> None:
        """Name, change and note share the spare room; short of it, the lesser columns give way."""
        super().resizeEvent(event)
        if event.size().width() == event.oldSize().width():
            return
        measure, spare = self.fontMetrics().horizontalAdvance, self.viewport().width()
        widths = {column: measure(widest) + 10 for column, widest in _WIDEST.items()}
        narrow = spare - sum(widths.values()) < measure("0" * 70)
        for column, width in widths.items():
            self.setColumnHidden(column, narrow and column in (model.SOLVED, model.UNITS))
            self.setColumnWidth(column, width)
            spare -= self.columnWidth(column)
        for column, share in ((model.NAME, 0.36), (model.CHANGED, 0.5)):
            self.setColumnWidth(column, min(round(share * spare), measure("0" * 60)))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """The space bar ticks the row, whichever of its cells is current."""
        if event.key() == Qt.Key.Key_Space and self.currentIndex().isValid():
            tick = self.currentIndex().siblingAtColumn(model.RUN)
            self.model().setData(tick, None, Qt.ItemDataRole.CheckStateRole)
        else:
            super().keyPressEvent(event)


class RunBrowser(QFrame):
    compare_requested = Signal()
    load_requested = Signal()
    copy_requested = Signal()
    # The ids of runs that were just deleted.
    deleted = Signal(object)

    def __init__(self, library: Library) -> None:
        super().__init__()
        set_role(self, "card")
        self._library = library
        self._following = False
        self._waiting: list[Entry] | None = None
        self._deletions: list[list[int]] = []
        self.runs = RunsModel()
        self.table = self._make_table()
        self.search = QLineEdit(placeholderText="Search runs", clearButtonEnabled=True)
        self.search.setAccessibleName("Search runs")
        self.search.addAction(icon("search"), QLineEdit.ActionPosition.LeadingPosition)
        self.search.setFixedWidth(190)
        self.search.textChanged.connect(self.runs.search)
        self.count = ElidedLabel(role="muted")
        self._empty = plain_label(role="muted", wrap=True)
        self._empty.setAlignment(Qt.AlignmentFlag.AlignCenter)
        QVBoxLayout(self.table.viewport()).addWidget(self._empty)
        self._make_actions()
        self._lay_out()

        self.runs.modelReset.connect(self._follow_library)
        self.runs.ticks_changed.connect(self._update_state)
        self.runs.renamed.connect(self._rename)
        self.runs.noted.connect(self._annotate)
        self.table.selectionModel().currentRowChanged.connect(self._on_pick)
        self.table.selectionModel().selectionChanged.connect(self._update_state)
        self.table.itemDelegate().closeEditor.connect(self._after_editing)
        library.listed.connect(self._list)
        library.run_changed.connect(self._follow_library)
        library.opened.connect(self._on_open)
        self._update_state()

    def selected(self) -> list[int]:
        spans = self.table.selectionModel().selection()
        rows = {
            row
            for span in map(spans.at, range(spans.count()))
            for row in range(span.top(), span.bottom() + 1)
        }
        return [self.runs.shown[row].id for row in sorted(rows)]

    def delete_selected(self) -> None:
        runs = self.selected()
        if not runs:
            return
        row = self.table.currentIndex().row()
        nearest = [*self.runs.shown[row:], *reversed(self.runs.shown[:row])]
        gone = set(runs)
        next_shown = next((entry.id for entry in nearest if entry.id not in gone), None)

        def done(_: None) -> None:
            self._deletions.append(runs)
            if self._library.run is not None and self._library.run.id in gone:
                self._library.show(next_shown)
            self.deleted.emit(runs)

        self._library.change(lambda workspace: workspace.delete(runs), done)

    def undo_delete(self) -> None:
        if self._deletions:
            runs = self._deletions.pop()
            self._update_state()
            self._library.change(
                lambda workspace: workspace.restore(runs), lambda _: self._library.show(runs[0])
            )

    def _make_table(self) -> QTableView:
        table = _Table()
        set_role(table, "flat")
        table.setAccessibleName("Saved runs")
        table.setModel(self.runs)
        table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        table.setEditTriggers(QAbstractItemView.EditTrigger.DoubleClicked)
        table.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        table.setTabKeyNavigation(False)
        table.setShowGrid(False)
        table.setWordWrap(False)
        table.setMinimumHeight(self.fontMetrics().height() * 4)
        table.verticalHeader().hide()
        table.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 9)
        header = table.horizontalHeader()
        header.setHighlightSections(False)
        header.setSectionResizeMode(model.NOTE, QHeaderView.ResizeMode.Stretch)
        header.setSortIndicator(model.RUN, Qt.SortOrder.DescendingOrder)
        table.setSortingEnabled(True)
        return table

    def _make_actions(self) -> None:
        keys = QKeySequence.StandardKey
        self.load = make_action(
            self, "&Load into editor", self.load_requested.emit, "Ctrl+L", "edit"
        )
        self.compare = make_action(self, "&Compare", self._compare, "", "compare")
        self.rename = make_action(self, "&Rename", lambda: self._edit(model.NAME), "F2")
        self.annotate = make_action(self, "Edit &note", lambda: self._edit(model.NOTE), "Shift+F2")
        self.copy = make_action(self, "Copy to another &workspace…", self.copy_requested.emit)
        self.delete = make_action(self, "&Delete", self.delete_selected, keys.Delete, "delete")
        self.delete.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        self.undelete = make_action(self, "&Undo delete", self.undo_delete)
        self.find_run = make_action(self, "&Find a run", self.search.setFocus, keys.Find)
        self.run_actions: list[QAction] = [
            *(self.load, self.compare, self.rename, self.annotate),
            *(self.copy, self.delete, self.undelete),
        ]
        self.table.addActions(self.run_actions)

    def _lay_out(self) -> None:
        top = QHBoxLayout()
        top.setContentsMargins(9, 0, 4, 0)
        top.setSpacing(6)
        top.addWidget(plain_label("Runs", "strong"))
        top.addWidget(self.count, 1)
        for action in (self.load, self.compare, self.delete):
            top.addWidget(action_button(action))
        top.addWidget(self.search)
        column = QVBoxLayout(self)
        column.setContentsMargins(2, 4, 2, 3)
        column.setSpacing(0)
        column.addLayout(top)
        column.addWidget(self.table)

    def _on_open(self) -> None:
        self._deletions.clear()
        self.search.clear()

    def _list(self, listed: list[Entry]) -> None:
        # A new list would close the box in which the user is typing, so it waits.
        editing = self.table.state() == QAbstractItemView.State.EditingState
        self._waiting = listed if editing else None
        if not editing and listed != self.runs.all:
            self.runs.set_entries(listed)
        self._update_state()

    def _after_editing(self) -> None:
        if self._waiting is not None:
            self._list(self._waiting)

    def _follow_library(self) -> None:
        """Select the run that is on show."""
        run = self._library.run
        row = None if run is None else self.runs.row_of(run.id)
        self._following = True
        if row is None:
            self.table.selectionModel().clear()
        elif row != self.table.currentIndex().row():
            self.table.setCurrentIndex(self.runs.index(row, model.NAME))
        self._following = False
        self._update_state()

    def _on_pick(self, current: QModelIndex, previous: QModelIndex) -> None:
        if current.isValid() and not self._following:
            self._library.show(self.runs.shown[current.row()].id)

    def _update_state(self) -> None:
        runs, selected = self.runs, self.selected()
        count = f"{len(runs.all):,}"
        if len(runs.shown) < len(runs.all):
            count = f"{len(runs.shown):,} of {count}"
        self.count.setText(count + (f", {len(runs.ticked)} ticked" if runs.ticked else ""))
        self._empty.setText("No run matches." if runs.all else "Every solve is kept here as a run.")
        self._empty.setVisible(not runs.shown)
        for action in (self.rename, self.annotate, self.copy, self.delete):
            action.setEnabled(bool(selected))
        self.load.setEnabled(self._library.run is not None)
        self.compare.setEnabled(len(runs.all) > 1)
        self.undelete.setEnabled(bool(self._deletions))

    def _edit(self, column: int) -> None:
        self.table.edit(self.table.currentIndex().siblingAtColumn(column))

    def _rename(self, run: int, name: str) -> None:
        self._library.change(lambda workspace: workspace.rename(run, name), self._recompare)

    def _recompare(self, _: None) -> None:
        self._library.compare(self.runs.ticked)

    def _annotate(self, run: int, note: str) -> None:
        self._library.change(lambda workspace: workspace.note(run, note))

    def _compare(self) -> None:
        """Compare the selected runs, or the ticked, or else the one on show with its neighbour."""
        selected = self.selected()
        if len(selected) > 1:
            self.runs.tick(selected)
        elif len(self.runs.ticked) < 2:
            row = max(self.table.currentIndex().row(), 0)
            near = [*self.runs.shown[row : row + 2], *self.runs.all[:2]]
            self.runs.tick([*dict.fromkeys([*self.runs.ticked, *(entry.id for entry in near)])][:2])
        self.compare_requested.emit()
