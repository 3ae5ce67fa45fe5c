"""The form for readings that are only typed: a box per unit, or a column to paste for many."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QFileDialog, QHBoxLayout, QPlainTextEdit, QVBoxLayout, QWidget

from engine.limits import LARGEST_NUMBER
from engine.model.shutdowns import clock_origin
from engine.register.clock import clock_of, season_time
from engine.register.history import midnight
from engine.scenario import MonitoredScenario, Scenario
from engine.scenario.time_units import days_in
from gui.today.parts import LOGS, DayEdit
from gui.views.wording import short_names
from gui.widgets.basic import NumberEdit, push_button
from gui.widgets.controls import Choice, FlowLayout, Labelled, order_tabs, shortened

# Up to this many units have a box each.
MOST_BOXES = 8
BOOKED = "booked"


class Asked(NamedTuple):
    """What the form holds. `readings` is slow for pasted text, and None while there are none."""

    readings: Callable[[], Sequence[float]] | None
    visit_in: float | None
    at: float | None
    problems: list[str]


class ReadingBoxes(QWidget):
    """A box per unit. What was typed stays for as long as the names are the same."""

    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.edits: list[NumberEdit] = []
        self.names: tuple[str, ...] = ()
        self._fields: list[Labelled] = []
        self._row = FlowLayout()
        self.setLayout(self._row)

    def offer(self, scenario: Scenario, names: Sequence[str]) -> None:
        if tuple(names) != self.names:
            for field in self._fields:
                self._row.removeWidget(field)
                field.hide()
                field.deleteLater()
            self.names, self.edits = tuple(names), [NumberEdit() for _ in names]
            pairs = zip(names, self.edits, strict=True)
            self._fields = [Labelled(shortened(name, 20), edit) for name, edit in pairs]
            for edit, field in zip(self.edits, self._fields, strict=True):
                edit.setFixedWidth(124)
                edit.value_changed.connect(self.changed)
                self._row.addWidget(field)
                field.show()
        for edit, name, unit in zip(self.edits, names, scenario.each_unit, strict=False):
            signed = min(unit.new_level, unit.failure_level) < 0 or unit.reading_sd
            edit.minimum, edit.maximum = -LARGEST_NUMBER if signed else 0.0, LARGEST_NUMBER
            edit.set_unit(scenario.wear_unit)
            edit.setAccessibleName(f"Reading of {name}")
            edit.setPlaceholderText(f"{unit.new_level:g} to {unit.failure_level:g}")

    def values(self) -> dict[int, float]:
        """The readings that are filled in, by unit from 0."""
        return {at: own for at, edit in enumerate(self.edits) if (own := edit.value()) is not None}

    def problems(self) -> list[str]:
        found = zip(self.names, (edit.problem() for edit in self.edits), strict=True)
        return [f"The reading of {name} {problem}." for name, problem in found if problem]

    def fill(self, readings: Mapping[int, float]) -> None:
        with QSignalBlocker(self):
            for place, edit in enumerate(self.edits):
                if place in readings:
                    edit.set_value(max(readings[place], edit.minimum))
        self.changed.emit()


def paste_box(placeholder: str = "") -> QPlainTextEdit:
    box = QPlainTextEdit()
    box.setAccessibleName("Pasted readings")
    box.setPlaceholderText(placeholder)
    box.setTabChangesFocus(True)
    box.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
    return box


def choose_log(parent: QWidget, chosen: Callable[[Path], object]) -> None:
    dialog = QFileDialog(parent, "Read a file of readings", filter=LOGS)
    dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    dialog.fileSelected.connect(lambda name: chosen(Path(name)))
    dialog.finished.connect(dialog.deleteLater)
    dialog.open()


class TypedForm(QWidget):
    """Its `controls` belong in the view's own row."""

    changed = Signal()
    file_chosen = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self._scenario: Scenario | None = None
        self.boxes, self.text, self.day = ReadingBoxes(), paste_box(), DayEdit()
        self.visit = Choice(
            [("Not booked", None), ("The crew is here", 0.0), ("Booked, comes in", BOOKED)]
        )
        self.wait, self.time = (NumberEdit(minimum=0, maximum=LARGEST_NUMBER) for _ in range(2))
        self.wait.setAccessibleName("Time until the visit")
        for edit in (self.wait, self.time):
            edit.setFixedWidth(100)
            edit.value_changed.connect(self.changed)
        self._visit, self._day = Labelled("Visit", self.visit, self.wait), Labelled("Day", self.day)
        self._time = Labelled("Since the first season began", self.time)
        self.controls = (self._visit, self._day, self._time)
        self.import_button = push_button(
            "Read a file…", lambda: choose_log(self, self.file_chosen.emit)
        )
        self.text.setFixedHeight(3 * self.fontMetrics().height() + 16)
        self._pasted = QWidget()
        row, column = QHBoxLayout(self._pasted), QVBoxLayout(self)
        row.addWidget(self.text, 1)
        row.addWidget(self.import_button)
        for layout in (row, column):
            layout.setContentsMargins(0, 0, 0, 0)
        column.addWidget(self.boxes)
        column.addWidget(self._pasted)
        self.visit.currentIndexChanged.connect(self._on_visit)
        for signal in (self.boxes.changed, self.text.textChanged, self.day.dateChanged):
            signal.connect(self.changed)

    @property
    def pasting(self) -> bool:
        return self._scenario is not None and len(self._scenario.each_unit) > MOST_BOXES

    def offer(self, scenario: Scenario | None) -> None:
        """Fit the form to a scenario; with None, hide it."""
        self._scenario = scenario
        monitored = isinstance(scenario, MonitoredScenario)
        seasons, dated = False, scenario is not None and days_in(scenario.time_unit) is not None
        if isinstance(scenario, MonitoredScenario):
            seasons = bool(scenario.seasons or scenario.shutdowns)
            dated &= not scenario.shutdowns or clock_origin(scenario) is not None
        self.setVisible(scenario is not None)
        self._visit.setVisible(monitored)
        self._day.setVisible(seasons and dated)
        self._time.setVisible(seasons and not dated)
        self.wait.setVisible(self.visit.value == BOOKED)
        if scenario is None:
            return
        self._pasted.setVisible(self.pasting)
        self.boxes.setVisible(not self.pasting)
        self.boxes.offer(scenario, () if self.pasting else short_names(scenario))
        self.text.setPlaceholderText(f"Paste {len(scenario.each_unit)} readings, one per line")
        for edit in (self.wait, self.time):
            edit.set_unit(scenario.time_unit)
        order_tabs(self)

    def asked(self) -> Asked:
        from store.importing.readings import parse_readings

        scenario, text, values = self._scenario, self.text.toPlainText(), self.boxes.values()
        assert scenario is not None
        problems, visit_in, at = self.boxes.problems(), None, None
        if not self._visit.isHidden():
            visit_in = self.wait.value() if self.visit.value == BOOKED else self.visit.value
            if self.visit.value == BOOKED and visit_in is None:
                problems.append(f"The time until the visit {self.wait.problem() or 'is needed'}.")
        if not self._day.isHidden():
            at = season_time(scenario, clock_of(scenario.time_unit), midnight(self.day.day))
        elif not self._time.isHidden():
            at = self.time.value()
            problems += [f"The time in the seasons {own}." for own in [self.time.problem()] if own]
        if problems or not (text.strip() if self.pasting else len(values) == len(self.boxes.edits)):
            return Asked(None, visit_in, at, problems)
        if self.pasting:
            return Asked(lambda: parse_readings(text, scenario), visit_in, at, [])
        return Asked(lambda: list(values.values()), visit_in, at, [])

    def _on_visit(self) -> None:
        self.wait.setVisible(self.visit.value == BOOKED)
        scenario = self._scenario
        if isinstance(scenario, MonitoredScenario) and not self.wait.text():
            with QSignalBlocker(self.wait):
                self.wait.set_value(scenario.maintenance.planning_time)
        self.changed.emit()
