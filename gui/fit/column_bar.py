"""What the chosen column is, and what the chosen cell means, with the controls that change both."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLineEdit, QWidget

from gui.widgets.basic import Choice, push_button
from gui.widgets.controls import FlowLayout, Labelled, shortened
from store.importing.mapping import Column, Mapping, Role
from store.importing.options import LogOptions

if TYPE_CHECKING:
    from store.importing.cells.table import Table

_ALSO_WEAR = "also wear"
_NAMES: dict[Role, str] = {"unit": "Unit or tag", "station": "Station", "part": "Part"}
_OF_READINGS: dict[Role, str] = {
    "wear": "Readings",
    "time": "Time or date",
    "time of day": "Time of day",
    **_NAMES,
    "point": "Measuring point",
    "quantity": "What is measured",
    "measure": "Unit of measure",
    "load": "Load",
    "replaced": "Marks an overhaul",
    "status": "Status code",
    "remark": "Remark",
}
_OF_LIVES: dict[Role, str] = {
    "age": "Age",
    "date": "Date",
    "status": "What happened",
    **_NAMES,
    "installed": "Installed",
    "age at entry": "Age at entry",
    "last seen working": "Last seen working",
    "found failed": "Found failed",
    "back in service": "Back in service",
    "mode": "Way of failing",
    "stage": "Done or not",
    "group": "Group to compare",
    "head count": "Head count",
    "survivors": "Survivors",
    "batch": "Date of the batch",
    "batch size": "Size of the batch",
    "period": "Failures in a period",
}
ROLE_LABELS: dict[Role, str] = {"unused": "Not used", **_OF_LIVES, **_OF_READINGS}
_LABELS: tuple[Role, ...] = ("station", "unit", "part", "point", "quantity", "measure", "group")


def role_label(mapping: Mapping, role: Role) -> str:
    return (
        ROLE_LABELS[role] if mapping.kind == "readings" else _OF_LIVES.get(role, ROLE_LABELS[role])
    )


class ColumnBar(QWidget):
    """`edited` gives what the user has just said, by the name of its option."""

    edited = Signal(object)

    def __init__(self, tags: tuple[str, ...], said: Callable[[], LogOptions]) -> None:
        """`said` gives what the user has said so far."""
        super().__init__()
        self._said = said
        self._mapping, self._name, self._cell = Mapping(), "", ""
        self.role, self.meaning, self.tag = Choice(), Choice(), Choice()
        self.measure = QLineEdit()
        self.measure.setFixedWidth(self.fontMetrics().averageCharWidth() * 11)
        for choice, width in ((self.role, 17), (self.meaning, 22), (self.tag, 10)):
            choice.setMinimumContentsLength(width)
        self.tag.addItem("Another unit", "")
        for tag in tags:
            self.tag.addItem(tag, tag)
        self.role.activated.connect(self._take_role)
        self.meaning.activated.connect(self._take_meaning)
        self.tag.activated.connect(self._take_tag)
        self.measure.editingFinished.connect(self._take_measure)
        self.only_button = push_button("Use only such rows", lambda: self._filter("="), "link")
        self.omit_button = push_button("Leave such rows out", lambda: self._filter("!="), "link")
        self._parts = {
            control: Labelled(name, control)
            for control, name in (
                (self.role, "Role of the column"),
                (self.measure, "in"),
                (self.meaning, "Meaning of the cell"),
                (self.tag, "Tag"),
            )
        }
        self.measure.setAccessibleName("What the column's numbers count")
        flow = FlowLayout()
        for widget in (*self._parts.values(), self.only_button, self.omit_button):
            flow.addWidget(widget)
        self.setLayout(flow)

    def show_cell(self, table: "Table", mapping: Mapping, row: int, name: str) -> None:
        from store.importing.cells.labels import unit_key
        from store.importing.cells.table import is_value
        from store.importing.reading.rows import MEANINGS, meanings_for

        cell, column = table.cells[name][row] or "", mapping.columns.get(name, Column())
        self._mapping, self._name, self._cell = mapping, name, cell
        roles = _OF_READINGS if mapping.kind == "readings" else _OF_LIVES
        offered: dict[Any, str] = {"unused": "Not used", **roles}
        if len(wear := mapping.names("wear")) == 1 and name not in wear:
            offered[_ALSO_WEAR] = "Readings too"
        _offer(self.role, offered, column.role)
        codes = {unit_key(code): meaning for code, meaning in column.codes.items()}
        plain = "Just what it says" if column.format and is_value(cell) else "No meaning given"
        said = codes.get(unit_key(cell))
        meanings = {it: MEANINGS[it] for it in meanings_for(mapping)}
        _offer(self.meaning, meanings if said else {"": plain} | meanings, said)
        self.measure.setText(column.measure)
        self.tag.select(mapping.aliases.get(cell, cell))
        shown = f"“{shortened(cell, 18)}”" if cell else "A blank"
        self._parts[self.role].label.setText(f"{shortened(name, 22)} is")
        self._parts[self.meaning].label.setText(f"{shown} means")
        self._parts[self.tag].label.setText(f"{shown} is")
        self._parts[self.measure].setVisible(column.format == "number")
        self._parts[self.meaning].setVisible(column.role not in _LABELS)
        self._parts[self.tag].setVisible(column.role == "unit" and self.tag.count() > 1)
        for button in (self.only_button, self.omit_button):
            button.setVisible(bool(cell) and column.format is None)

    def _say(self, **said: Any) -> None:
        self.edited.emit(said)

    def _with(self, option: str, about: dict[str, str]) -> tuple[str, ...]:
        """An option's entries, with these in place of earlier ones about the same things."""
        kept = [it for it in getattr(self._said(), option) if it.rpartition("=")[0] not in about]
        return (*kept, *(f"{subject}={value}" for subject, value in about.items()))

    def _take_role(self) -> None:
        role, wear = self.role.currentData(), self._mapping.names("wear")
        roles = {}
        if role in ("wear", _ALSO_WEAR) or self._name in wear:
            in_place = role == "wear" and len(wear) == 1
            roles = dict.fromkeys(wear, "unused" if in_place else "wear")
        roles[self._name] = "wear" if role == _ALSO_WEAR else role
        self._say(role=self._with("role", roles), kind=self._mapping.kind)

    def _take_meaning(self) -> None:
        if meaning := self.meaning.currentData():
            self._say(meaning=self._with("meaning", {f"{self._name}:{self._cell}": meaning}))

    def _take_tag(self) -> None:
        self._say(alias=self._with("alias", {self._cell: self.tag.currentData() or self._cell}))

    def _take_measure(self) -> None:
        if self.measure.isModified():
            self.measure.setModified(False)
            self._say(measure=self._with("measure", {self._name: self.measure.text().strip()}))

    def _filter(self, sign: str) -> None:
        where = self._said().where
        if sign == "=":
            where = tuple(it for it in where if it.partition("=")[0].rstrip("!") != self._name)
        self._say(where=(*where, f"{self._name}{sign}{self._cell}"))


def _offer(choice: Choice, labels: dict[Any, str], current: object) -> None:
    choice.clear()
    for data, label in labels.items():
        choice.addItem(label, data)
    choice.select(current)
