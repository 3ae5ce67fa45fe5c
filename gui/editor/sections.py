"""The folding sections of the form, each bound to one table of the draft."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QSize
from PySide6.QtWidgets import QFrame, QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from engine.scenario import SECTIONS, Heading
from engine.scenario.fields import Section
from engine.strategies import parse_strategy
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
    "inspection": "Inspection",
    "current_practice": "Current practice",
    "grid": "Accuracy",
}
KIND_HELP = (
    "Monitored: wear is always known and the load of each unit can be chosen.\n"
    "Inspected: units in series, whose wear is seen only at inspections."
)

_RULES = {
    "failure": "A unit is repaired when it breaks down.",
    "block": "All units are overhauled at fixed times; a broken one waits until then.",
    "calendar": "All units are overhauled at fixed times, and breakdowns are repaired in between.",
    "age": "Each unit is overhauled at a fixed age, or repaired if it breaks down first.",
    "threshold": "The crew is called when a reading reaches a set level.",
    "optimal": "The crew is called at the best moment.",
}
_LOAD_RULES = {
    "equal": "All working units share the load.",
    "standby": "Only as many run as are needed; the rest stand by.",
    "subset": "The best choice of units runs.",
    "optimal": "The load is shared in the best way.",
}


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
        super().__init__(TITLES[table.split(".")[0]], is_open=table != "grid")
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
            if name in specs and name not in self.rows and name != "format":
                row = self.rows[name] = FieldRow(specs[name])
                row.edited.connect(partial(self.on_edit, name))
                row.left.connect(self.document.end_typing)
                (into or self).body.addWidget(row)

    def add_guest(self, path: str) -> None:
        table, name = path.split(".")
        self._guests[name] = path
        self.add_rows(SECTIONS[self.document.kind][table], [name])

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
        row.show_value(drafts.value_in(self.document.draft, path), self.document.reading.words)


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


class PracticeSection(FormSection):
    """What the plant does today. Only the fields that its strategy uses are shown."""

    def __init__(self, document: Document) -> None:
        super().__init__(drafts.PRACTICE, document)
        model = SECTIONS[document.kind][self.table]
        self.add_rows(model, ["strategy"])
        self._hint = plain_label(role="caption", wrap=True)
        self.body.addWidget(self._hint)
        self.add_rows(model)

    def on_edit(self, name: str, value: object) -> None:
        if name != "strategy":
            super().on_edit(name, value)
            return
        used = drafts.practice_fields(self.document.kind, str(value or ""))
        unused = {self.path_of(other): None for other in self.rows if other not in used}
        self.document.change(unused | {self.path_of(name): value})

    def refresh(self, marks: Marks) -> None:
        super().refresh(marks)
        draft, problems = self.document.draft, marks.problems
        practice = draft.get(self.table, {})
        strategy = practice.get("strategy", "")
        used = set(drafts.practice_fields(self.document.kind, strategy))
        if not draft.get("seasons"):
            used.discard("block_start")
        if [group.get("count", 1) for group in self.document.reading.data["units"]] == [1]:
            used.discard("join_level")
        for name, row in self.rows.items():
            given = practice.get(name, row.spec.default) != row.spec.default
            row.setVisible(name in ("strategy", *used) or given or self.path_of(name) in problems)
        hint = "" if practice else "Say what the plant does today to see what a change saves."
        if strategy and (rules := parse_strategy(strategy)).load:
            hint = f"{_RULES[rules.maintenance]} {_LOAD_RULES.get(rules.load, '')}"
        if used & {"call_level", "replace_level"} and len(draft["units"]) > 1:
            hint += " Give one level for all units, or one per group: 60; 75"
        self._hint.setText(hint.strip())
        self._hint.setVisible(bool(hint))
