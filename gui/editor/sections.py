"""The folding sections of the form, each bound to one table of the draft."""

from collections.abc import Iterable, Mapping
from functools import partial

from pydantic import BaseModel
from PySide6.QtCore import QSize
from PySide6.QtWidgets import QFrame, QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from engine.scenario import SECTIONS, Heading
from engine.scenario.fields import field_specs
from gui.editor import draft as drafts
from gui.editor.document import Document
from gui.editor.rows import REQUIRED, FieldRow, labelled
from gui.widgets.basic import Choice, plain_label, plain_tip, set_role
from gui.widgets.theme import icon

TITLES = {
    "": "Scenario",
    "units": "Units",
    "maintenance": "Maintenance",
    "contract": "Contract",
    "inspection": "Inspection",
    "current_practice": "Current practice",
    "grid": "Accuracy",
}
KIND_HELP = (
    "Monitored: wear is always known and the load of each unit can be chosen.\n"
    "Inspected: two units in series, whose wear is seen only at inspections."
)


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

    @classmethod
    def of_table(cls, table: str, document: Document) -> "FormSection":
        section = cls(table, document)
        section.add_rows(SECTIONS[document.kind][table])
        return section

    def add_rows(
        self, model: type[BaseModel], names: Iterable[str] | None = None, into: Fold | None = None
    ) -> None:
        """Add these fields of `model`, or all that have no row yet."""
        specs = field_specs(model)
        for name in specs if names is None else names:
            if name in specs and name not in self.rows and name != "format":
                row = self.rows[name] = FieldRow(specs[name])
                row.edited.connect(partial(self.on_edit, name))
                row.left.connect(self.document.end_typing)
                (into or self).body.addWidget(row)

    def path_of(self, name: str) -> str:
        return f"{self.table}.{name}" if self.table else name

    def row_at(self, path: str) -> FieldRow | None:
        table, _, name = path.rpartition(".")
        return self.rows.get(name) if table == self.table else None

    def on_edit(self, name: str, value: object) -> None:
        self.document.type_in(self.path_of(name), value)
        if self.rows[name].spec.kind in ("flag", "choice"):
            self.document.end_typing()

    def refresh(self, problems: Mapping[str, str], insist: bool) -> None:
        """Show the draft and its faults. Blanks count as faults only if `insist`, or in focus."""
        draft = self.document.draft
        words = drafts.words_of(draft)
        for name, row in self.rows.items():
            row.show_value(drafts.value_in(draft, self.path_of(name)), words)
            message = problems.get(self.path_of(name), "")
            waits = message.startswith(REQUIRED) and not (insist or row.input.hasFocus())
            row.show_problem("" if waits else message)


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
        self.more = Fold("Units of measure and notes", is_open=False, minor=True)
        self.body.addWidget(self.more)
        self.add_rows(Heading, into=self.more)

    def refresh(self, problems: Mapping[str, str], insist: bool) -> None:
        super().refresh(problems, insist)
        self.kind.select(self.document.kind)

    def _change_kind(self) -> None:
        if (kind := self.kind.currentData()) != self.document.kind:
            self.document.edit(drafts.of_kind(self.document.draft, kind))


class PracticeSection(FormSection):
    """What the plant does today. Only the fields that its strategy uses are shown."""

    def __init__(self, document: Document) -> None:
        super().__init__(drafts.PRACTICE, document)
        self.add_rows(SECTIONS[document.kind][self.table])
        self._hint = plain_label(role="caption", wrap=True)
        self.body.addWidget(self._hint)

    def on_edit(self, name: str, value: object) -> None:
        if name != "strategy":
            super().on_edit(name, value)
            return
        used = drafts.practice_fields(self.document.kind, str(value or ""))
        unused = {self.path_of(other): None for other in self.rows if other not in used}
        self.document.change(unused | {self.path_of(name): value})

    def refresh(self, problems: Mapping[str, str], insist: bool) -> None:
        super().refresh(problems, insist)
        practice = self.document.draft.get(self.table, {})
        used = drafts.practice_fields(self.document.kind, practice.get("strategy"))
        for name, row in self.rows.items():
            row.setVisible(name == "strategy" or name in used or name in practice)
        hint = "" if practice else "Say what the plant does today to see what a change saves."
        if "call_level" in used and len(self.document.draft["units"]) > 1:
            hint = "One level for all units, or one per group: 60; 75"
        self._hint.setText(hint)
        self._hint.setVisible(bool(hint))
