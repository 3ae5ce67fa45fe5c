"""Small pieces that the parts of the Today screen share."""

from collections.abc import Sequence
from datetime import date

import polars as pl
from PySide6.QtCore import QDate, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QDateEdit, QHBoxLayout, QVBoxLayout

from engine.wording.dates import day_text
from engine.wording.plants import Column
from gui.settings import Settings
from gui.views.sheets import Sheet
from gui.widgets.basic import Banner
from gui.widgets.controls import Choice, Text
from store.plants.dates import FIRST_DAY, LAST_DAY

LOGS = "Readings (*.csv *.tsv *.txt *.xlsx *.xls *.ods *.parquet);;All files (*)"


class DayEdit(QDateEdit):
    """A date with a calendar, deaf to the mouse wheel unless it has the focus."""

    def __init__(self, day: date | None = None) -> None:
        super().__init__()
        self.setCalendarPopup(True)
        self.setDisplayFormat("yyyy-MM-dd")
        self.setKeyboardTracking(False)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        # A limit at today would turn a mistyped day into today unseen. The store refuses it.
        self.setDateRange(_qt(FIRST_DAY), _qt(LAST_DAY))
        self.setFixedWidth(self.fontMetrics().horizontalAdvance("0000-00-00") + 44)
        self.set_day(day or date.today())

    @property
    def day(self) -> date:
        return date(self.date().year(), self.date().month(), self.date().day())

    def set_day(self, day: date) -> None:
        self.setDate(_qt(day))

    def wheelEvent(self, event: QWheelEvent) -> None:
        if self.hasFocus():
            super().wheelEvent(event)
        else:
            event.ignore()


def year_start_choice() -> Choice:
    """The day on which a budget's years start. The choice is remembered."""
    firsts, settings = (date(2000, month, 1) for month in range(1, 13)), Settings()
    starts = Choice([("This day", None), *((day_text(d)[:-5], f"{d:%m-%d}") for d in firsts)])
    starts.choose(settings.text("year-starts") or None)
    starts.currentIndexChanged.connect(lambda: settings.put("year-starts", starts.value or ""))
    return starts


def sheet_of(columns: Sequence[Column], bold: Sequence[int] = ()) -> Sheet:
    frame = pl.DataFrame({column.heading: column.values for column in columns}, strict=False)
    return Sheet(frame, {column.heading: column.texts for column in columns}, bold=bold)


def sentence(text: str) -> str:
    """An error's text with a capital, unless it starts with a name or a field."""
    first = text.partition(" ")[0]
    return text[:1].upper() + text[1:] if first.isalpha() and first.islower() else text


def _qt(day: date) -> QDate:
    return QDate(day.year, day.month, day.day)


class VerdictBox(Banner):
    """The verdict above its details, in the colour of how alarming it is."""

    def __init__(self) -> None:
        super().__init__()
        self.verdict, self.details = Text(role="heading"), Text()
        self.label.hide()
        column, row = QVBoxLayout(), self.layout()
        assert isinstance(row, QHBoxLayout)
        column.setSpacing(2)
        column.addWidget(self.verdict)
        column.addWidget(self.details)
        row.insertLayout(1, column, 1)

    def say(self, verdict: str, details: str, tone: str) -> None:
        self.verdict.say(verdict)
        self.details.say(details)
        self.show_message(verdict, tone)
