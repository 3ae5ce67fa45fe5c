"""The pages under the verdict: the units, and the history."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QAbstractItemView, QVBoxLayout, QWidget

from engine.register.history import PlantHistory
from engine.results.plant_outlook import Today
from engine.wording import plants as words
from engine.wording.dates import day_text
from engine.wording.plants import Column
from gui.plots import Plot
from gui.today.desk import MOST_LISTED
from gui.today.parts import sheet_of
from gui.today.pictures import draw_unit
from gui.views.pair import PanelPair
from gui.widgets.basic import push_button
from gui.widgets.controls import FlowLayout, Text, box, stack_if
from gui.widgets.frame_table import FrameTable
from store.plants.entries import JournalEntry

# From this width on, in pixels, a picture stands beside its table.
WIDE = 1_300
PICTURE_HEIGHT = 215
# A table shows this many rows at once, and scrolls for more.
ROWS_IN_VIEW = 10
# The columns that a narrow window does without.
OPTIONAL = ("Trend", "Read on", "Jobs")


def _column(owner: QWidget, *parts: QWidget) -> QVBoxLayout:
    column = QVBoxLayout(owner)
    column.setContentsMargins(0, 0, 0, 0)
    column.setSpacing(6)
    for part in parts:
        column.addWidget(part)
    return column


class FittedTable(FrameTable):
    """As tall as its rows, up to `ROWS_IN_VIEW`; with more it takes what room there is."""

    def show_columns(self, columns: Sequence[Column], bold: Sequence[int] = ()) -> None:
        sheet_of(columns, bold).show_in(self)
        self._fit()

    def chosen(self) -> list[int]:
        """The selected rows' places in the columns."""
        return [self.rows.order[index.row()] for index in self.selectionModel().selectedRows()]

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit()

    def _fit(self) -> None:
        count, header = self.rows.rowCount(), self.horizontalHeader()
        if "Action" in self.rows.names:
            # Scrolling is better than an instruction that is cut short.
            action = self.rows.names.index("Action")
            self.setColumnWidth(
                action, max(self.columnWidth(action), self.sizeHintForColumn(action))
            )
        rows = sum(map(self.rowHeight, range(min(count, ROWS_IN_VIEW))))
        wider = header.length() > self.viewport().width()
        bar = self.horizontalScrollBar().sizeHint().height() * wider
        height = header.sizeHint().height() + rows + bar + 2 * self.frameWidth()
        self.setMinimumHeight(height)
        self.setMaximumHeight(height if count <= ROWS_IN_VIEW else 100_000)
        policy = Qt.ScrollBarPolicy
        self.setVerticalScrollBarPolicy(
            policy.ScrollBarAlwaysOff if count <= ROWS_IN_VIEW else policy.ScrollBarAlwaysOn
        )


class TableAndPicture(QWidget):
    def __init__(self, name: str, *pictures: QWidget) -> None:
        super().__init__()
        self.table = FittedTable(name, optional=OPTIONAL)
        self.note, self.plot = Text(role="caption"), Plot()
        self._left = QWidget()
        self.left = _column(self._left, self.table, self.note)
        self.left.setStretchFactor(self.table, 100)
        self.left.addStretch(1)
        self._row = box(self, self._left, self.plot, *pictures)
        for picture in (self.plot, *pictures):
            picture.setMinimumHeight(PICTURE_HEIGHT)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.arrange()

    def arrange(self) -> None:
        """A short table leaves the room to the picture; a long one, or a map, wants height."""
        tall = self.table.rows.rowCount() > ROWS_IN_VIEW // 2 + 1 or self.plot.isHidden()
        beside = self.width() >= WIDE and tall
        stack_if(not beside, self._row)
        self._row.setStretch(0, 1 if beside else 0)


class UnitsPage(TableAndPicture):
    """The work list. The picture is of the selected unit, or else the policy's `map`."""

    def __init__(self) -> None:
        policy = PanelPair(None, single=True)
        super().__init__("Each unit today", policy)
        self.map = policy
        self._shown: tuple[Today, PlantHistory | None] | None = None
        self._places: list[int] = []
        self._tag = ""
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.table.selectionModel().selectionChanged.connect(self._on_selection)

    def show_today(self, today: Today | None, history: PlantHistory | None = None) -> None:
        self._shown = None if today is None else (today, history)
        self._left.setVisible(today is not None)
        self.map.setVisible(bool(self.map.shown))
        self.plot.setVisible(today is not None and not self.map.shown)
        if today is not None:
            work = words.work_of(today)
            self._places = [row.number - 1 for row, _ in work]
            self.table.show_columns(words.unit_columns(today), range(sum(r.due for r, _ in work)))
            self.note.say(words.units_note(today))
            if not self.map.shown:
                tags = [unit.tag for _, unit in work]
                row = tags.index(self._tag) if self._tag in tags else 0
                with QSignalBlocker(self.table.selectionModel()):
                    self.table.selectRow(self.table.rows.order.index(row))
                draw_unit(self.plot, today, self._places[row], history)
        self.arrange()

    def _on_selection(self) -> None:
        if self._shown is not None and not self.map.shown and (rows := self.table.chosen()):
            today, history = self._shown
            self._tag = today.units[self._places[rows[0]]].tag
            draw_unit(self.plot, today, self._places[rows[0]], history)


class HistoryPage(QWidget):
    correct_requested = Signal(object)
    remove_requested = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.entries: list[JournalEntry] = []
        self.table, self.note = FittedTable("Entries"), Text(role="caption")
        self.correct = push_button("Correct…", self._correct)
        self.remove = push_button("Remove", self._remove)
        row = FlowLayout()
        row.addWidget(self.correct)
        row.addWidget(self.remove)
        column = _column(self, self.table, self.note)
        column.insertLayout(0, row)
        column.setStretchFactor(self.table, 100)
        column.addStretch(1)
        self.table.selectionModel().selectionChanged.connect(self._update)
        self.table.row_activated.connect(self._correct)

    def show_entries(self, entries: list[JournalEntry], heading: str) -> None:
        self.entries = entries

        def column(name: str, values: list[Any], text: Any = str) -> Column:
            return Column(name, values, ["" if own is None else text(own) for own in values])

        self.table.show_columns(
            [
                column("Date", [entry.dated for entry in entries], day_text),
                column("Unit", [entry.tag for entry in entries]),
                column("What", [entry.text for entry in entries]),
                column(
                    heading,
                    [own.reading if own.kind == "reading" else None for own in entries],
                    "{:.6g}".format,
                ),
            ],
            [row for row, entry in enumerate(entries) if entry.kind != "reading"],
        )
        cut = sum(entry.kind == "reading" for entry in entries) >= MOST_LISTED
        note = f"Only the last {MOST_LISTED:,} readings are listed." if cut else ""
        self.note.say(note if entries else "Nothing is on record yet.")
        self._update()

    def _update(self) -> None:
        self.correct.setEnabled(len(self.table.chosen()) == 1)
        self.remove.setEnabled(bool(self.table.chosen()))

    def _correct(self) -> None:
        for row in self.table.chosen()[:1]:
            self.correct_requested.emit(self.entries[row])

    def _remove(self) -> None:
        self.remove_requested.emit([self.entries[row] for row in self.table.chosen()])
