"""The seasons section: the year as a strip, with a table of the seasons under it."""

from typing import NamedTuple

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QLineEdit, QWidget

from engine.limits import MAX_SEASONS
from engine.scenario import Contract
from engine.scenario.time_units import days_in
from gui.editor.document import Document
from gui.editor.rows import FieldRow
from gui.editor.sections import Marks
from gui.editor.tables import TableSection
from gui.widgets.basic import plain_tip
from gui.widgets.theme import colours
from store.drafts import draft as drafts
from store.drafts import season_dates
from store.drafts.quantities import figure_text
from store.drafts.reading import Reading
from store.drafts.season_dates import MONTH_STARTS, MONTHS, YEAR

_COLUMNS = {
    "name": "What the season is called.",
    "length": "When the season begins, such as 1 May; or how long it lasts, such as 5 months.",
    "target": "The output that is needed then, or a change of the contract's such as 15% more.",
}
_FIRST_SEASONS = ({"name": "Summer", "length": "1 May"}, {"name": "Winter", "length": "1 Oct"})
_START = "contract.seasons_start"


class Spell(NamedTuple):
    """A season on the strip. Its place is a share of the year, and its height one of the peak."""

    name: str
    start: float
    length: float
    height: float


def spells_of(reading: Reading) -> tuple[list[Spell], bool]:
    """The seasons as far as they can be drawn, and whether the strip is the calendar's year."""
    seasons, contract = reading.data.get("seasons", ()), reading.data["contract"]
    lengths = [season.get("length") for season in seasons]
    if any(
        path.startswith("seasons.") and path.endswith(".length") for path, _ in reading.problems
    ):
        return [], False
    targets = [season.get("target", contract.get("target")) for season in seasons]
    heights = [target if isinstance(target, float) else 0.0 for target in targets]
    first = reading.first_day
    spells, start = [], first.in_year / YEAR if first else 0.0
    for season, length, height in zip(seasons, lengths, heights, strict=True):
        share = length / sum(lengths)
        spells.append(Spell(season.get("name", ""), start, share, height / (max(heights) or 1.0)))
        start = (start + share) % 1
    return spells, first is not None


class YearStrip(QWidget):
    """Each season as a bar as high as its target."""

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("The target through the year")
        self.setFixedHeight(4 * self.fontMetrics().height())
        self.spells: list[Spell] = []
        self._dated, self._current = False, 0

    def show_year(self, reading: Reading, current: int) -> None:
        (self.spells, self._dated), self._current = spells_of(reading), current
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        look, line, width = colours(), self.fontMetrics().height(), self.width()
        floor, centred = self.height() - line * self._dated, Qt.AlignmentFlag.AlignCenter
        with QPainter(self) as painter:
            painter.fillRect(QRectF(0, 0, width, floor), QColor(look.alternate))
            for index, spell in enumerate(self.spells):
                fill = QColor(look.accent)
                fill.setAlphaF(0.45 if index == self._current else 0.25)
                height = max(spell.height * floor, 2)
                # A season that spans the new year shows at both ends.
                for start in (spell.start, spell.start - 1):
                    bar = QRectF(start * width, floor - height, spell.length * width - 1, height)
                    bar = bar.intersected(QRectF(0, 0, width, floor))
                    painter.fillRect(bar, fill)
                    if self.fontMetrics().horizontalAdvance(spell.name) < bar.width() - 2:
                        painter.setPen(QColor(look.text))
                        place = QRectF(bar.left(), floor - line - 2, bar.width(), line)
                        painter.drawText(place, centred, spell.name)
            painter.setPen(QColor(look.muted))
            for name, day in zip(MONTHS, MONTH_STARTS, strict=False) if self._dated else ():
                painter.drawText(
                    QRectF(day / YEAR * width, floor, width / 12, line), centred, name[0]
                )


class SeasonsSection(TableSection):
    def __init__(self, document: Document) -> None:
        hint = "For demand or prices that change through the year."
        super().__init__("seasons", "season", _COLUMNS, hint, document)
        self.strip = YearStrip()
        self.grid.insertWidget(0, self.strip)
        self.add_guest(_START)
        self.body.insertWidget(self.body.indexOf(self.error) + 1, self.rows["seasons_start"])
        self.monthly = QLineEdit(placeholderText="Or paste twelve monthly targets")
        self.monthly.setAccessibleName("Twelve monthly targets, January first")
        self.monthly.setToolTip(plain_tip("A row or column from a spreadsheet, January first."))
        self.monthly.textEdited.connect(self._on_monthly_edit)
        self.monthly.editingFinished.connect(self._take_monthly)
        self._typed, self._monthly_fault = "", ""
        self.footer.addWidget(self.monthly, 1)

    @property
    def _dated(self) -> bool:
        return any(season_dates.is_date(season.get("length")) for season in self.entries)

    def first_entries(self) -> list[drafts.Draft]:
        dated = days_in(self.document.reading.words.time_unit)
        return [dict(own) if dated else {"name": own["name"]} for own in _FIRST_SEASONS]

    def replace(self, entries: list[drafts.Draft]) -> None:
        changes: dict[str, object] = {"seasons": entries}
        self.document.change(changes if entries else changes | {_START: None})

    def on_replace(self) -> None:
        super().on_replace()
        self._typed, self._monthly_fault = "", ""
        self.monthly.clear()

    def row_at(self, path: str) -> FieldRow | None:
        return self.rows["seasons_start"] if path == _START else super().row_at(path)

    def cell_unit(self, name: str) -> str | None:
        return None if name == "length" and not self._dated else ""

    def refresh(self, marks: Marks) -> None:
        super().refresh(marks)
        seasons, reading, start = self.entries, self.document.reading, self.rows["seasons_start"]
        self.show_row(start, _START)
        marks.put_on(start, _START)
        given = not seasons and start.value() is not None
        start.setVisible((bool(seasons) and not self._dated) or given or _START in marks.problems)
        for term in self.rows.keys() & Contract.model_fields.keys() - {"seasons_start"}:
            self.rows[term].suggest("as the contract")
        target = reading.data["contract"].get("target")
        for row in (line["target"] for line in self.lines):
            row.suggest(figure_text(target, row.spec) if isinstance(target, float) else "")
        when = "Begins" if self._dated else "Begins, or lasts"
        titles = ("Name", when, f"Target {reading.words.output_unit}".strip()[:16])
        for heading, text in zip(self.headings, titles, strict=True):
            heading.setText(text)
        self.add_button.setEnabled(len(seasons) < MAX_SEASONS)
        self.strip.show_year(reading, self.current)
        if self._monthly_fault:
            self.say(self._monthly_fault, True)

    def _on_monthly_edit(self, text: str) -> None:
        pasted, self._typed = len(text) > len(self._typed) + 1, text
        if pasted or not text:
            self._take_monthly()

    def _take_monthly(self) -> None:
        self._monthly_fault = ""
        if self.monthly.text().strip():
            try:
                self.replace(season_dates.monthly_seasons(self.monthly.text()))
            except ValueError as error:
                self._monthly_fault = f"The list of months {error}"
            else:
                self.monthly.clear()
                self._typed = ""
        self.refresh(self._marks)
