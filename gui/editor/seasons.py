"""The seasons section: the year as a strip, with a table of the seasons under it."""

from copy import deepcopy
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QHBoxLayout, QLineEdit, QVBoxLayout, QWidget

from engine.limits import MAX_SEASONS
from engine.scenario import Contract, Season
from engine.scenario.fields import field_specs
from engine.scenario.time_units import days_in
from gui.editor.document import Document
from gui.editor.rows import FieldRow
from gui.editor.sections import FormSection, Marks
from gui.widgets.basic import icon_button, plain_label, plain_tip, push_button, set_role, tab_after
from gui.widgets.theme import colours
from store.drafts import draft as drafts
from store.drafts import season_dates
from store.drafts.quantities import figure_text
from store.drafts.reading import Reading
from store.drafts.season_dates import MONTH_STARTS, MONTHS, YEAR

_COLUMNS = ("name", "length", "target")
_FIRST_SEASONS = ({"name": "Summer", "length": "1 May"}, {"name": "Winter", "length": "1 Oct"})
_WHEN = "When the season begins, such as 1 May; or how long it lasts, such as 5 months."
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


class SeasonsSection(FormSection):
    """Its `rows` are the further terms of the season whose line of the table was last in focus."""

    def __init__(self, document: Document) -> None:
        super().__init__("seasons.1", document)
        self.toggle.setChecked(False)
        self.current = 0
        self.lines: list[dict[str, FieldRow]] = []
        self._marks = Marks({}, {}, False)
        self.strip = YearStrip()
        self._hint = plain_label("For demand or prices that change through the year.", "caption")
        self._headings = [plain_label(text, "caption") for text in ("Name", "Begins", "Target")]
        self._grid = QWidget()
        self._column = QVBoxLayout(self._grid)
        self._column.setContentsMargins(0, 0, 0, 0)
        self._column.setSpacing(2)
        self._column.addWidget(self.strip)
        self._column.addWidget(_line(*self._headings))
        self.error = plain_label(role="error", wrap=True)
        for widget in (self._hint, self._grid, self.error):
            self.body.addWidget(widget)
        self._hint.setWordWrap(True)
        self.add_guest(_START)
        self._more = self.add_fold(
            "", Season, (n for n in Season.model_fields if n not in _COLUMNS)
        )
        self.add_button = push_button("Add seasons", self.add_season, "link")
        self.remove_button = icon_button("delete", "Remove this season", self.remove_season)
        self.header.addWidget(self.remove_button)
        self.monthly = QLineEdit(placeholderText="Or paste twelve monthly targets")
        self.monthly.setAccessibleName("Twelve monthly targets, January first")
        self.monthly.setToolTip(plain_tip("A row or column from a spreadsheet, January first."))
        self.monthly.textEdited.connect(self._on_monthly_edit)
        self.monthly.editingFinished.connect(self._take_monthly)
        self._typed, self._monthly_fault = "", ""
        line = QHBoxLayout()
        line.addWidget(self.add_button)
        line.addWidget(self.monthly, 1)
        self.body.addLayout(line)
        document.replaced.connect(self._on_replace)

    @property
    def _seasons(self) -> list[drafts.Draft]:
        return list(self.document.draft.get("seasons", ()))

    def add_season(self) -> None:
        seasons = self._seasons
        self.current = len(seasons)
        if seasons:
            self._replace([*seasons, {"name": f"Season {len(seasons) + 1}"}])
        elif days_in(self.document.reading.words.time_unit):
            self._replace(deepcopy(list(_FIRST_SEASONS)))
        else:
            self._replace([{"name": season["name"]} for season in _FIRST_SEASONS])
        self.toggle.setChecked(True)
        self.lines[self.current]["length"].input.setFocus(Qt.FocusReason.TabFocusReason)

    def remove_season(self) -> None:
        self._replace([each for index, each in enumerate(self._seasons) if index != self.current])

    def row_at(self, path: str) -> FieldRow | None:
        match path.split("."):
            case ["seasons"] if self._seasons:
                return self.lines[0]["length"]
            case ["seasons", number, name] if 0 < int(number) <= len(self._seasons):
                self._turn_to(int(number) - 1)
                return self.lines[self.current].get(name) or self.rows.get(name)
        return super().row_at(path) if path == _START else None

    def refresh(self, marks: Marks) -> None:
        self._marks, seasons, reading = marks, self._seasons, self.document.reading
        self.current = max(min(self.current, len(seasons) - 1), 0)
        self.table = f"seasons.{self.current + 1}"
        dated = any(map(season_dates.is_date, (season.get("length") for season in seasons)))
        faults = self._refresh_lines(marks, dated)
        if seasons:
            super().refresh(marks)
            name = str(seasons[self.current].get("name", "this season"))[:24].replace("&", "&&")
            self._more.toggle.setText(f"Prices in {name}")
            for term in self.rows.keys() & Contract.model_fields.keys() - {"seasons_start"}:
                self.rows[term].suggest("as the contract")
        else:
            self.show_row(self.rows["seasons_start"], _START)
            marks.put_on(self.rows["seasons_start"], _START)
        self.rows["seasons_start"].setVisible(
            (bool(seasons) and not dated) or _START in marks.problems
        )
        for widget in (self._grid, self._more, self.remove_button):
            widget.setVisible(bool(seasons))
        self._hint.setVisible(not seasons)
        self._headings[1].setText("Begins" if dated else "Begins, or lasts")
        self._headings[2].setText(f"Target {reading.words.output_unit}".strip()[:16])
        self.add_button.setText("Add a season" if seasons else "Add seasons")
        self.add_button.setEnabled(len(seasons) < MAX_SEASONS)
        self.strip.show_year(reading, self.current)
        wrong = self._monthly_fault or marks.problems.get("seasons", "")
        self.error.setText(wrong or next(iter(faults), "") or marks.warnings.get("seasons", ""))
        grave = wrong or any(path.startswith("seasons") for path in marks.problems)
        set_role(self.error, "error" if grave else "caution")
        self.error.setVisible(bool(self.error.text()))

    def _refresh_lines(self, marks: Marks, dated: bool) -> list[str]:
        """Fill the table, and give what is wrong or odd in it."""
        seasons, reading, faults = self._seasons, self.document.reading, []
        while len(self.lines) < len(seasons):
            self._add_line()
        target = reading.data["contract"].get("target")
        for index, line in enumerate(self.lines):
            if (holder := line["name"].parentWidget()) is not None:
                holder.setVisible(index < len(seasons))
            for name, row in line.items() if index < len(seasons) else ():
                unit = None if name == "length" and not dated else ""
                row.show_value(seasons[index].get(name), reading.words, unit)
                marks.put_on(row, f"seasons.{index + 1}.{name}")
                if row.error.text():
                    faults.append(f"{seasons[index].get('name', 'Season')}: {row.error.text()}")
            row = line["target"]
            row.suggest(figure_text(target, row.spec) if isinstance(target, float) else "")
        return faults

    def _add_line(self) -> None:
        index = len(self.lines)
        line = {name: FieldRow(field_specs(Season)[name], bare=True) for name in _COLUMNS}
        for name, row in line.items():
            row.input.setAccessibleName(f"Season {index + 1}: {row.spec.label}")
            row.edited.connect(partial(self.document.type_in, f"seasons.{index + 1}.{name}"))
            row.entered.connect(partial(self._turn_to, index))
            row.left.connect(self.document.end_typing)
        line["length"].setToolTip(plain_tip(_WHEN))
        holder = _line(*line.values())
        self._column.addWidget(holder)
        tab_after(self.lines[-1]["target"] if self.lines else self.remove_button, holder)
        self.lines.append(line)

    def _turn_to(self, index: int) -> None:
        if index != self.current:
            self.current = index
            self.refresh(self._marks)

    def _replace(self, seasons: list[drafts.Draft]) -> None:
        changes: dict[str, object] = {"seasons": seasons}
        self.document.change(changes if seasons else changes | {_START: None})

    def _on_replace(self) -> None:
        self.current, self._typed, self._monthly_fault = 0, "", ""
        self.monthly.clear()
        self.toggle.setChecked(bool(self._seasons))

    def _on_monthly_edit(self, text: str) -> None:
        pasted, self._typed = len(text) > len(self._typed) + 1, text
        if pasted or not text:
            self._take_monthly()

    def _take_monthly(self) -> None:
        self._monthly_fault = ""
        if self.monthly.text().strip():
            try:
                self._replace(season_dates.monthly_seasons(self.monthly.text()))
            except ValueError as error:
                self._monthly_fault = f"The list of months {error}"
            else:
                self.monthly.clear()
                self._typed = ""
        self.refresh(self._marks)


def _line(*cells: QWidget) -> QWidget:
    holder = QWidget()
    line = QHBoxLayout(holder)
    line.setContentsMargins(0, 0, 0, 0)
    line.setSpacing(3)
    for cell in cells:
        cell.setMinimumWidth(40)
        line.addWidget(cell, 1)
    return holder
