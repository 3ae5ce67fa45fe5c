"""The folding sections of the form, each bound to one table of the draft."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QSize
from PySide6.QtWidgets import QFrame, QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from engine.scenario import SECTIONS, Heading, KnownTo
from engine.scenario.fields import Section
from gui.editor.document import Document
from gui.editor.rows import REQUIRED, FieldRow, labelled
from gui.widgets.basic import Choice, plain_label, plain_tip, set_role
from gui.widgets.theme import icon
from store.drafts import draft as drafts

TITLES = {
    "": "Scenario",
    "units": "Units",
    "maintenance": "Maintenance",
    "contract": "Contract",
    "seasons": "Seasons",
    "demand": "Demand through the day",
    "shutdowns": "Shutdowns",
    "energy": "Energy",
    "inspection": "Inspection",
    "current_practice": "Current practice",
    "investment": "Would an investment pay?",
    "known_to": "How well the inputs are known",
    "grid": "Accuracy",
}
# These start folded, and most plants never need them.
_ON_DEMAND = ("seasons", "demand", "shutdowns", "investment", "grid")
KIND_HELP = (
    "Monitored: wear is always known and the load of each unit can be chosen.\n"
    "Inspected: units in series, whose wear is seen only at inspections."
)


class Marks(NamedTuple):
    """What is wrong and what is odd, by path. Blanks count as faults if `insist`, or in focus."""

    problems: Mapping[str, str]
    warnings: Mapping[str, str]
    insist: bool

    def put_on(self, row: FieldRow, path: str) -> None:
        message = self.problems.get(path, "")
        waits = message.startswith(REQUIRED) and not (self.insist or row.input.hasFocus())
        row.show_problem("" if waits else message, self.warnings.get(path, ""))


class Fold(QWidget):
    """A heading that opens and closes its body."""

    def __init__(self, title: str, *, is_open: bool = True, minor: bool = False) -> None:
        super().__init__()
        self.toggle = QPushButton(title)
        self.toggle.setCheckable(True)
        self.toggle.setIconSize(QSize(12, 12))
        set_role(self.toggle, "more" if minor else "section")
        self.header = QHBoxLayout()
        self.header.setSpacing(0)
        self.header.addWidget(self.toggle, 1)
        self._content = QWidget()
        self.body = QVBoxLayout(self._content)
        self.body.setContentsMargins(0 if minor else 4, 0, 0, 0 if minor else 8)
        self.body.setSpacing(3)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(2)
        column.addLayout(self.header)
        column.addWidget(self._content)
        if not minor:
            rule = QFrame()
            set_role(rule, "rule")
            column.addWidget(rule)
        self.toggle.setChecked(is_open)
        self.toggle.toggled.connect(self._show_body)
        self._show_body(is_open)

    def _show_body(self, is_open: bool) -> None:
        self._content.setVisible(is_open)
        self.toggle.setIcon(icon("down" if is_open else "right"))


class FormSection(Fold):
    """The declared fields of one table. `table` is its dotted path; the top level has none."""

    def __init__(self, table: str, document: Document) -> None:
        name = table.split(".")[0]
        super().__init__(TITLES[name], is_open=name not in _ON_DEMAND)
        self.table, self.document = table, document
        self.rows: dict[str, FieldRow] = {}
        # The paths of rows that are asked here, though the file has them in another table.
        self._guests: dict[str, str] = {}

    def add_rows(
        self, model: type[Section], names: Iterable[str] | None = None, into: Fold | None = None
    ) -> None:
        """Add these fields of `model`, or all that have no row yet."""
        specs = drafts.form_specs(model)
        for name in specs if names is None else names:
            if name in specs and name not in self.rows and name not in ("format", "assumed"):
                row = self.rows[name] = FieldRow(specs[name])
                row.edited.connect(partial(self.on_edit, name))
                row.left.connect(self.document.end_typing)
                (into or self).body.addWidget(row)

    def add_guest(self, path: str, into: Fold | None = None) -> None:
        table, name = path.split(".")
        self._guests[name] = path
        self.add_rows(SECTIONS[self.document.kind][table], [name], into)

    def add_fold(
        self, title: str, model: type[Section], names: Iterable[str] | None = None
    ) -> Fold:
        """Add rows that unfold on demand, unless this kind of system has none of them."""
        fold = Fold(title, is_open=False, minor=True)
        self.body.addWidget(fold)
        self.add_rows(model, names, fold)
        if not fold.body.count():
            fold.hide()
        return fold

    def path_of(self, name: str) -> str:
        return self._guests.get(name) or (f"{self.table}.{name}" if self.table else name)

    def row_at(self, path: str) -> FieldRow | None:
        name = path.rpartition(".")[2]
        return self.rows.get(name) if self.path_of(name) == path else None

    def on_edit(self, name: str, value: object) -> None:
        self.document.type_in(self.path_of(name), value)
        if self.rows[name].spec.kind in ("flag", "choice"):
            self.document.end_typing()

    def refresh(self, marks: Marks) -> None:
        """Show the draft and its faults."""
        for name, row in self.rows.items():
            self.show_row(row, self.path_of(name))
            marks.put_on(row, self.path_of(name))

    def show_row(self, row: FieldRow, path: str) -> None:
        reading, typed = self.document.reading, self.typed_at(path)
        implied = None if typed is not None else drafts.value_in(reading.data, path)
        row.imply(implied, path in reading.assumed, reading.words)
        row.show_value(typed, reading.words, self.box_unit(row.spec.name) or None)

    def typed_at(self, path: str) -> object:
        return drafts.value_in(self.document.draft, path)

    def box_unit(self, name: str) -> str:
        """The unit of a plain number in that row, where it is not the field's usual one."""
        return ""


class OptionalSection(FormSection):
    """Folded unless the scenario has that table. `first` are its rows on show, in order."""

    def __init__(self, table: str, hint: str, first: Iterable[str], document: Document) -> None:
        super().__init__(table, document)
        self.body.addWidget(plain_label(hint, "caption", wrap=True))
        self.add_rows(SECTIONS[document.kind][table], first)
        document.replaced.connect(self._on_replace)
        self._on_replace()

    def _on_replace(self) -> None:
        self.toggle.setChecked(self.table in self.document.draft)


def shutdowns_section(document: Document) -> FormSection:
    hint = "Planned stops, in which work needs no call-out and causes no shortage."
    section = OptionalSection("shutdowns", hint, ("next_on", "every"), document)
    section.add_fold("With no date", SECTIONS[document.kind]["shutdowns"])
    return section


def investment_section(document: Document) -> FormSection:
    hint = (
        "What acting on readings would cost, such as a monitoring system. It is weighed against "
        "today's practice and the best that needs no readings."
    )
    names = ["cost", "yearly_cost", "years", "discount_rate"]
    better = ["new_period", "new_reading_sd"] if document.kind == "monitored" else []
    return OptionalSection("investment", hint, names + better, document)


def maintenance_section(document: Document) -> FormSection:
    section, model = FormSection("maintenance", document), SECTIONS[document.kind]["maintenance"]
    section.add_rows(model, ("setup_cost", "planning_time"))
    section.add_guest("grid.period")
    section.add_fold("Emergencies and the crew", model)
    return section


def inspection_section(document: Document) -> FormSection:
    section, model = FormSection("inspection", document), SECTIONS[document.kind]["inspection"]
    section.add_rows(model, ("cost", "downtime_cost", "longest_interval", "step"))
    section.add_fold("More about inspections", model)
    return section


def accuracy_section(document: Document) -> FormSection:
    section, model = FormSection("grid", document), SECTIONS[document.kind]["grid"]
    section.add_rows(model, (name for name in drafts.form_specs(model) if name != "period"))
    fold = section.add_fold(TITLES["known_to"], model, ())
    for name in KnownTo.model_fields:
        section.add_guest(f"known_to.{name}", fold)
    fold.show()
    return section


class HeadingSection(FormSection):
    """The name, the kind of system, and the words for its measures."""

    def __init__(self, document: Document) -> None:
        super().__init__("", document)
        self.add_rows(Heading, ["name"])
        self.kind = Choice("Kind of system")
        self.kind.addItem("Monitored", "monitored")
        self.kind.addItem("Inspected", "inspected")
        self.kind.activated.connect(self._change_kind)
        row = QWidget()
        row.setToolTip(plain_tip(KIND_HELP))
        labelled(row, "Kind of system", self.kind)
        self.body.addWidget(row)
        self.add_fold("Units of measure and notes", Heading)

    def refresh(self, marks: Marks) -> None:
        super().refresh(marks)
        self.kind.select(self.document.kind)
        for name, example in (("currency", "k€"), ("wear_unit", "mm"), ("output_unit", "m³/h")):
            self.rows[name].suggest(
                getattr(self.document.reading.words, name) or f"such as {example}"
            )

    def _change_kind(self) -> None:
        if (kind := self.kind.currentData()) != self.document.kind:
            self.document.edit(drafts.of_kind(self.document.draft, kind))
