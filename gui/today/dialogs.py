"""The forms that change a plant. Each stays open until its change is saved or is refused."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from datetime import date, datetime
from functools import partial
from pathlib import Path
from typing import Literal

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QPlainTextEdit,
    QPushButton,
    QSpinBox,
    QVBoxLayout,
    QWidget,
)

from engine import InputError, Task
from engine.findings.ladder import advised
from engine.findings.policies import feasible
from engine.limits import MAX_SPARES
from engine.register.clock import clock_of
from engine.register.history import midnight
from engine.scenario import unit_names
from engine.scenario.time_units import days_in
from gui.today.desk import Desk
from gui.today.parts import DayEdit, sentence
from gui.today.typed import MOST_BOXES, ReadingBoxes, choose_log, paste_box
from gui.widgets.basic import Banner, NumberEdit, error_text, push_button, set_role
from gui.widgets.controls import Choice, Text, shortened
from store.importing.options import Question
from store.plants import readings
from store.plants.entries import Details, JournalEntry, PossibleRepeat
from store.plants.journal import Journal
from store.plants.plants import Plant, Plants
from store.workspace.records import Run

Work = Callable[[Task], object]


class Form(QDialog):
    """`saved` gives what `work` gave."""

    saved = Signal(object)

    def __init__(
        self, parent: QWidget, desk: Desk, title: str, button: str, hint: str = ""
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setMinimumWidth(460)
        self._desk, self._saving = desk, False
        self.problem, self.form = Banner(), QFormLayout()
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.ok = self.buttons.addButton(button, QDialogButtonBox.ButtonRole.AcceptRole)
        self.ok.setDefault(True)
        # Enter must never be what throws the typed figures away.
        self.buttons.button(QDialogButtonBox.StandardButton.Cancel).setAutoDefault(False)
        set_role(self.ok, "primary")
        self.column = QVBoxLayout(self)
        self.column.setSpacing(10)
        self.column.addWidget(Text(hint, "muted"))
        self.column.addLayout(self.form)
        self.column.addWidget(self.problem)
        self.column.addWidget(self.buttons)
        self.buttons.accepted.connect(self.submit)
        self.buttons.rejected.connect(self.reject)
        self.finished.connect(self._close)

    @abstractmethod
    def work(self) -> Work:
        """The change that the fields ask for, to be made off the GUI thread."""

    def row(self, label: str, field: QWidget) -> None:
        field.setAccessibleName(label)
        self.form.addRow(label, field)

    def submit(self) -> None:
        try:
            self.save(self.work())
        except InputError as error:
            self.refuse(error)

    def save(self, work: Work) -> None:
        if not self._saving:
            self._saving = True
            self.ok.setEnabled(False)
            self.problem.show_message("Saving…", "info")
            self._desk.change(work, self._on_saved, self._on_refused)

    def refuse(self, error: Exception) -> None:
        self.problem.show_message(sentence(error_text(error)), "error")

    def _on_saved(self, outcome: object) -> None:
        self._saving = False
        self.saved.emit(outcome)
        self.accept()

    def _on_refused(self, error: Exception) -> None:
        self._saving = False
        self.ok.setEnabled(True)
        if isinstance(self.focusWidget(), QPushButton):
            self.ok.setFocus()
        self.refuse(error)

    def _close(self) -> None:
        if self._saving:
            self._desk.stop_change()
        self.deleteLater()


class PlantForm(Form):
    """A new plant that follows `run`, from any `typed` readings; or moving `plant` to that run."""

    def __init__(
        self,
        parent: QWidget,
        desk: Desk,
        run: Run,
        strategy: str | None,
        plant: Plant | None = None,
        typed: Sequence[float] = (),
    ) -> None:
        about = f"run {run.id}, {shortened(run.name, 60)}"
        if plant is None:
            hint = f"A plant remembers its readings, renewals and visits. It follows {about}."
        else:
            hint = f"{plant.name} will follow {about}. Each tag keeps its history."
        titles = ("New plant", "Add plant") if plant is None else ("Follow a run", "Follow")
        super().__init__(parent, desk, *titles, hint)
        assert desk.store is not None
        self._plants, self._run, self._plant = desk.store, run, plant
        scenario = run.solution.scenario
        tags = unit_names(scenario)
        if plant is not None and len(plant.tags) == len(tags):
            tags = tags if set(tags) == set(plant.tags) else plant.tags
        self.name, self.strategy, self.tags = QLineEdit(run.name), Choice(), _tags_box(tags)
        self.time_unit = QLineEdit(placeholderText="day, week, month, 8 hours…")
        self.strategy.fill_strategies(
            feasible(run.solution), strategy or advised(run.solution).strategy
        )
        if plant is None:
            self.row("Name", self.name)
        self.row("Strategy", self.strategy)
        if days_in(scenario.time_unit) is None:
            self.row("One time unit is", self.time_unit)
        self.row(f"Tags, one per line ({len(tags)})", self.tags)
        self._typed, self.keep = dict(enumerate(typed)), QCheckBox("Those typed are today's")
        self.keep.setChecked(bool(typed))
        if typed:
            self.row("First readings", self.keep)

    def work(self) -> Work:
        plants, plant, run, name = self._plants, self._plant, self._run.id, self.name.text()
        chosen = (
            _lines(self.tags.toPlainText()),
            self.strategy.value,
            self.time_unit.text() or None,
        )
        if plant is not None:
            return lambda task: plants.move(plant, run, *chosen)
        typed = self._typed if self.keep.isChecked() else {}

        def add(task: Task) -> Plant:
            added = plants.add(name, run, *chosen)
            if typed:
                readings.add_typed(Journal(plants, added), typed, midnight(date.today()))
            return added

        return add


class RenameForm(Form):
    def __init__(self, parent: QWidget, desk: Desk, plants: Plants, plant: Plant) -> None:
        super().__init__(parent, desk, "Rename", "Rename", "Each unit keeps its history.")
        self._plants, self._plant = plants, plant
        self.name, self.tags = QLineEdit(plant.name), _tags_box(plant.tags)
        self.row("Name", self.name)
        self.row("Tags, in the same order", self.tags)

    def work(self) -> Work:
        name, tags = self.name.text(), _lines(self.tags.toPlainText())
        return lambda task: self._plants.rename(self._plant, name, tags)


class ReadingsForm(Form):
    """Typed or pasted. A file that is chosen instead is passed on, and the form closes."""

    file_chosen = Signal(object)

    def __init__(self, parent: QWidget, desk: Desk, journal: Journal, day: date) -> None:
        super().__init__(
            parent, desk, "Add readings", "Add", "Leave out any unit that was not read."
        )
        self._journal, tags = journal, journal.plant.tags
        self.day, self.boxes = DayEdit(min(day, date.today())), ReadingBoxes()
        self.text = paste_box("A tag and its reading on each line, or a table with dates")
        self.text.setFixedHeight(
            (4 if len(tags) <= MOST_BOXES else 10) * self.fontMetrics().height()
        )
        self.boxes.offer(journal.solution.scenario, tags if len(tags) <= MOST_BOXES else ())
        self.row("Read on", self.day)
        for tag, edit in zip(tags, self.boxes.edits, strict=False):
            label = Text(shortened(tag))
            label.setWordWrap(False)
            self.form.addRow(label, edit)
        self.row("Or paste" if self.boxes.edits else "Paste", self.text)
        self.file_button = push_button("Read a file…", lambda: choose_log(self, self.read_file))
        self.buttons.addButton(self.file_button, QDialogButtonBox.ButtonRole.ResetRole)
        (self.boxes.edits[0] if self.boxes.edits else self.text).setFocus()

    def work(self, skip_unknown: bool = False) -> Work:
        journal, text, values = self._journal, self.text.toPlainText(), self.boxes.values()
        at = midnight(self.day.day)
        for problem in self.boxes.problems():
            raise InputError(problem)
        if values and text.strip():
            raise InputError("type the readings or paste them, but not both at once")
        if values or not text.strip():
            return lambda task: readings.add_typed(journal, values, at)
        return lambda task: readings.read_text(journal, text, at, skip_unknown)

    def read_file(self, path: Path) -> None:
        self.reject()
        self.file_chosen.emit(path)

    def refuse(self, error: Exception) -> None:
        if isinstance(error, readings.UnknownTags):
            action = ("Leave them out", lambda: self.save(self.work(skip_unknown=True)))
            self.problem.show_message(error_text(error), "error", action)
        elif isinstance(error, Question):
            how = "Save the table as a file and read that, to answer."
            self.problem.show_message(f"{error.text} {how}", "warning")
        else:
            super().refuse(error)


class EventForm(Form):
    """A renewal or a breakdown. The units in `ticked` start out chosen."""

    def __init__(
        self,
        parent: QWidget,
        desk: Desk,
        journal: Journal,
        kind: Literal["renewal", "breakdown"],
        day: date,
        ticked: Sequence[str] = (),
    ) -> None:
        hints = {
            "renewal": "The units are as new from this day: overhauled, repaired or replaced.",
            "breakdown": "The units count as failed from this day until they are renewed.",
        }
        super().__init__(parent, desk, f"Record a {kind}", "Record", hints[kind])
        self._record = partial(journal.record, kind)
        self.day, self.units = DayEdit(min(day, date.today())), QListWidget()
        tags = journal.plant.tags
        for tag in sorted(tags, key=lambda tag: tag not in ticked and len(tags) > MOST_BOXES):
            item = QListWidgetItem(tag, self.units)
            chosen = tag in ticked or len(tags) == 1
            item.setCheckState(Qt.CheckState.Checked if chosen else Qt.CheckState.Unchecked)
        self.units.setFixedHeight(min(len(tags), 10) * self.units.sizeHintForRow(0) + 8)
        self.row("On", self.day)
        self.row("Units", self.units)
        self.cost = NumberEdit(minimum=0, unit=journal.solution.scenario.currency)
        self.cause, self.work_order = QLineEdit(), QLineEdit()
        for label, edit in (
            ("Cost in all", self.cost),
            ("Cause", self.cause),
            ("Work order", self.work_order),
        ):
            edit.setPlaceholderText("optional")
            self.row(label, edit)
        self.another = push_button("It is another", lambda: self.save(self.work(same=False)))
        self.buttons.addButton(self.another, QDialogButtonBox.ButtonRole.ResetRole)
        self.another.hide()

    def refuse(self, error: Exception) -> None:
        self.another.setVisible(isinstance(error, PossibleRepeat))
        if isinstance(error, PossibleRepeat):
            same = ("It is the same", lambda: self.save(self.work(same=True)))
            self.problem.show_message(str(error), "warning", same)
        else:
            super().refuse(error)

    def work(self, same: bool | None = None) -> Work:
        items = map(self.units.item, range(self.units.count()))
        tags = [item.text() for item in items if item.checkState() == Qt.CheckState.Checked]
        if not tags:
            raise InputError("tick at least one unit")
        if problem := self.cost.problem():
            raise InputError(f"the cost {problem}")
        at = midnight(self.day.day)
        details = Details(self.cost.value(), self.cause.text(), self.work_order.text())
        return lambda task: self._record(tags, at, details, same)


class BookingForm(Form):
    """`made` is the day on which it is agreed."""

    def __init__(
        self, parent: QWidget, desk: Desk, journal: Journal, due: date, made: date, booked: bool
    ) -> None:
        hint = "This takes the place of the day that is booked." if booked else ""
        super().__init__(parent, desk, "Book a visit", "Book", hint)
        self._journal, self._made, self.day = journal, min(made, date.today()), DayEdit(due)
        self.row("The crew comes on", self.day)
        if booked:
            off = push_button(
                "Call it off", lambda: self.save(lambda task: journal.book(None, self._made))
            )
            self.buttons.addButton(off, QDialogButtonBox.ButtonRole.ResetRole)

    def work(self) -> Work:
        due = self.day.day
        return lambda task: self._journal.book(due, self._made if self._made <= due else None)


class SparesForm(Form):
    """A count of the stock, an order or a delivery. `tag` starts out chosen."""

    def __init__(
        self,
        parent: QWidget,
        desk: Desk,
        journal: Journal,
        kind: Literal["stock", "order", "delivery"],
        day: date,
        tag: str | None,
    ) -> None:
        what = {"stock": "a count of spares", "order": "an order", "delivery": "a delivery"}[kind]
        super().__init__(parent, desk, f"Record {what}", "Record", "A group shares its spares.")
        self._record, self._kind = partial(journal.record_spares, kind), kind
        pairs = zip(journal.plant.tags, journal.solution.scenario.each_unit, strict=True)
        self._groups = {own: g for own, g in pairs if getattr(g, "spares", None) is not None}
        self._clock = clock_of(journal.plant.time_unit)
        self.unit = Choice((f"{own} ({group.name})", own) for own, group in self._groups.items())
        self.unit.choose(tag or next(iter(self._groups)))
        self.day, self.due = DayEdit(min(day, date.today())), DayEdit()
        self.count = QSpinBox(minimum=int(kind != "stock"), maximum=MAX_SPARES, value=1)
        self.row("For", self.unit)
        self.row("On hand" if kind == "stock" else "How many", self.count)
        self.row("On", self.day)
        if kind == "order":
            self.row("Due on", self.due)
            self.unit.currentIndexChanged.connect(self._expect)
            self.day.dateChanged.connect(self._expect)
            self._expect()

    def work(self) -> Work:
        due = self.due.day if self._kind == "order" else None
        asked = ([self.unit.value], self.day.day, self.count.value(), due)
        return lambda task: self._record(*asked)

    def _expect(self) -> None:
        lead_time = getattr(self._groups[self.unit.value], "spare_lead_time", 0.0)
        self.due.set_day(self._clock.day_after(self.day.day, lead_time) or self.day.day)


class CorrectionForm(Form):
    def __init__(self, parent: QWidget, desk: Desk, journal: Journal, entry: JournalEntry) -> None:
        hint = f"{entry.text} of {entry.tag}" if entry.tag else entry.text
        super().__init__(parent, desk, "Correct an entry", "Correct", hint)
        self._journal, self._entry = journal, entry
        self._was = (entry.kind == "booking" and entry.due) or entry.dated.date()
        self.day = DayEdit(self._was)
        self.reading = NumberEdit(entry.reading, unit=journal.solution.scenario.wear_unit)
        self.row("Date", self.day)
        if entry.kind == "reading":
            self.row("Reading", self.reading)

    def work(self) -> Work:
        entry = self._entry
        value = self.reading.value() if entry.kind == "reading" else None
        if entry.kind == "reading" and value is None:
            raise InputError(f"the reading {self.reading.problem() or 'is needed'}")
        at = datetime.combine(self.day.day, entry.dated.time())
        return lambda task: self._journal.correct(entry.number, value, at)


def _tags_box(tags: Sequence[str]) -> QPlainTextEdit:
    box = paste_box()
    box.setPlainText("\n".join(tags))
    box.setFixedHeight((min(len(tags), 8) + 2) * box.fontMetrics().height())
    return box


def _lines(text: str) -> list[str]:
    return [line.strip() for line in text.split("\n") if line.strip()]
