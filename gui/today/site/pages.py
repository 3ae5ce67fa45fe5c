"""The site's two pages: the work list, and the budget."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QAbstractItemView, QHBoxLayout, QLineEdit, QVBoxLayout, QWidget

from engine.results.plant_outlook import Urgency
from engine.results.site_outlook import SiteForecast, WorkItem
from engine.scenario.spelling import fold
from engine.wording.dates import day_text
from engine.wording.plants import site_text as words
from gui.plots import Plot
from gui.today.parts import sentence, sheet_of, year_start_choice
from gui.today.site.pictures import draw_stations, state_colour
from gui.widgets.basic import error_text, push_button
from gui.widgets.controls import Choice, Labelled, Text, box
from gui.widgets.frame_table import FrameTable
from gui.widgets.notices import Notices
from gui.worker import Worker
from store.plants.plants import Plants
from store.site.work_list import Verdict

_NEEDY = "needy"
# From this width on, in pixels, the picture stands beside the budget's table.
_WIDE = 1_250


def _page(owner: QWidget, *controls: QWidget) -> QVBoxLayout:
    column, row = QVBoxLayout(owner), QHBoxLayout()
    column.setContentsMargins(0, 0, 0, 0)
    column.setSpacing(6)
    for control in controls:
        row.addWidget(control)
    row.addStretch(1)
    column.addLayout(row)
    return column


class WorkPage(QWidget):
    """A row per plant, the worst first. `chosen` gives the id of a plant to open."""

    chosen = Signal(int)

    def __init__(self) -> None:
        super().__init__()
        self.shown: list[WorkItem] = []
        self._verdicts: Sequence[Verdict] = ()
        states = [(words.STATES[urgency], urgency.value) for urgency in Urgency]
        self.state = Choice([("All plants", None), ("Those that need attention", _NEEDY), *states])
        self.search = QLineEdit(placeholderText="Find a plant or a tag", clearButtonEnabled=True)
        self.search.setAccessibleName(self.search.placeholderText())
        self.search.setFixedWidth(30 * self.fontMetrics().averageCharWidth())
        self.open_button = push_button("Open the plant", self._open)
        self.table = FrameTable("All plants", wrap=True, optional=("Last entry",))
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.note = Text(role="caption")
        column = _page(self, Labelled("Show", self.state), self.search, self.open_button)
        column.addWidget(self.table, 1)
        column.addWidget(self.note)
        self.state.currentIndexChanged.connect(self._fill)
        self.search.textChanged.connect(self._fill)
        self.table.row_activated.connect(lambda row: self.chosen.emit(self.shown[row].number))
        self.table.selectionModel().selectionChanged.connect(self._on_selection)

    def show_verdicts(self, verdicts: Sequence[Verdict]) -> None:
        self._verdicts = verdicts
        self._fill()

    @property
    def _selected(self) -> WorkItem | None:
        rows = self.table.selectionModel().selectedRows()
        return self.shown[self.table.rows.order[rows[0].row()]] if rows else None

    def _passes(self, verdict: Verdict) -> bool:
        item, state = verdict.item, self.state.value
        names = fold(" ".join([item.name, *verdict.document["tags"]]))
        wanted = item.needs_attention if state == _NEEDY else state in (None, item.urgency.value)
        return wanted and fold(self.search.text()) in names

    def _fill(self) -> None:
        verdicts, selected = [*filter(self._passes, self._verdicts)], self._selected
        self.table.clearSelection()
        self.shown = [verdict.item for verdict in verdicts]
        columns = words.work_columns(self.shown)
        texts = {column.heading: column.texts for column in columns}
        for row, (item, _, current) in enumerate(verdicts):
            # An old verdict fills the wait, and must not pass for the day's.
            if not current:
                texts["State"][row] = "Working it out…"
                texts["Action"][row] = item.verdict and f"On {day_text(item.day)}: {item.verdict}"
        dots = [state_colour(it.urgency, it.needs_attention or not now) for it, _, now in verdicts]
        replace(sheet_of(columns), colours=dots).show_in(self.table)
        numbers = [self.shown[place].number for place in self.table.rows.order]
        if selected and selected.number in numbers:
            self.table.selectRow(numbers.index(selected.number))
        self._on_selection()

    def _on_selection(self) -> None:
        item = self._selected
        self.open_button.setEnabled(item is not None)
        note = words.WORK_NOTE if self.shown or not self._verdicts else "No plant matches."
        self.note.say(f"{item.name}: {' '.join(item.warnings)}" if item and item.warnings else note)

    def _open(self) -> None:
        if item := self._selected:
            self.chosen.emit(item.number)


class BudgetPage(QWidget):
    """It simulates only while it is in view."""

    def __init__(self) -> None:
        super().__init__()
        self.forecast: SiteForecast | None = None
        self._asked: tuple[Plants, date] | None = None
        self.worker = Worker(self)
        self.by = Choice([("Station", 0), ("Unit", 1), ("Year", 2)])
        self.starts = year_start_choice()
        self.years = Choice((f"{n} year{'s' * (n > 1)}", n) for n in (1, 3, 5, 10))
        self.years.choose(3)
        self.headline, self.note, self.notices = Text(), Text(role="caption"), Notices()
        self.table, self.plot = FrameTable("The budget"), Plot()
        controls = {"By": self.by, "Years from": self.starts, "Ahead": self.years}
        column = _page(self, *(Labelled(*pair) for pair in controls.items()))
        column.addWidget(self.headline)
        column.addWidget(self.notices)
        row = box(None, self.table, self.plot)
        row.setStretch(0, 2)
        row.setStretch(1, 1)
        column.addLayout(row, 100)
        column.addWidget(self.note)
        column.addStretch(1)
        self.starts.currentIndexChanged.connect(self._start)
        self.years.currentIndexChanged.connect(self._start)
        self.by.currentIndexChanged.connect(self._fill)
        self.worker.progressed.connect(
            lambda step: self.headline.say(f"Simulating… {step.fraction:.0%}")
        )
        self.worker.finished.connect(self._on_forecast)
        self.worker.failed.connect(lambda error: self.headline.say(sentence(error_text(error))))

    def show_day(self, plants: Plants, day: date) -> None:
        self._asked = plants, day
        self._start()

    def showEvent(self, event: Any) -> None:
        if self.forecast is None and not self.worker.busy:
            self._start()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.plot.setVisible(self.forecast is not None and self.width() >= _WIDE)

    def _start(self) -> None:
        from store.site.budget import site_forecast

        self.worker.stop()
        self.forecast = None
        self.headline.say("Simulating…")
        self.notices.show_notes([], False)
        self._fill()
        if self._asked is not None and self.isVisible():
            (plants, day), years, starts = self._asked, self.years.value, self.starts.value
            self.worker.start(lambda task: site_forecast(plants, day, years, starts, task=task))

    def _on_forecast(self, answer: tuple[SiteForecast, list[str]]) -> None:
        self.forecast, warnings = answer
        self.headline.say(" ".join(words.budget_lines(self.forecast)))
        self.notices.show_notes(warnings, False)
        draw_stations(self.plot, self.forecast)
        self._fill()

    def _fill(self) -> None:
        forecast, by = self.forecast, self.by.value
        self.table.setVisible(forecast is not None)
        self.plot.setVisible(forecast is not None and self.width() >= _WIDE)
        self.note.say(words.budget_note(forecast) if forecast else "")
        if forecast is not None:
            columns = (words.station_columns, words.unit_columns, words.year_columns)[by](forecast)
            sheet_of(columns, [] if by else [len(forecast.stations)]).show_in(self.table)
