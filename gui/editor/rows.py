"""One row of the form: a declared field's label, its input, and what is wrong with it."""

import re
from collections.abc import Mapping

from PySide6.QtCore import QEvent, QObject, QSignalBlocker, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QCheckBox, QGridLayout, QLineEdit, QPlainTextEdit, QWidget

from engine.scenario import Heading
from engine.scenario.fields import FieldSpec
from engine.strategies import strategy_label
from gui.widgets.basic import (
    Choice,
    NumberEdit,
    number_text,
    plain_label,
    plain_tip,
    set_style_property,
)

REQUIRED = "Is required"

# Plainer words than the file's, for the choices that need them.
_CHOICES = {
    "scale": "Size of wear steps",
    "shape": "Rate of wear steps",
    "mean-preserving": "Keep the mean",
    "nearest": "Nearest level",
    "linear": "Straight line",
    "upper-bound": "Whole period",
}
_PLACEHOLDERS = {
    "time_unit": "such as week",
    "currency": "such as k€",
    "wear_unit": "such as mm",
    "levels": "automatic",
    "load_steps": "automatic",
    "period": "automatic",
    "max_units_per_visit": "no limit",
    "required_availability": "none",
    "join_level": "optional",
    "block_length": "required",
    "call_level": "required",
    "inspection_levels": "A line per unit group, such as 0.5; 1; 1.5",
}


def help_text(spec: FieldSpec) -> str:
    """The field's help, with its choices named as the form names them."""
    text = spec.help
    for name in filter(_CHOICES.__contains__, spec.choices):
        text = re.sub(rf"(^|(?<=\. )){name}\b", f"“{_CHOICES[name]}”", text)
    return text


def label_width(widget: QWidget) -> int:
    """The width of the form's first column."""
    return widget.fontMetrics().horizontalAdvance("Income per output over") + 4


def labelled(owner: QWidget, text: str, control: QWidget, *, wide: bool = False) -> QGridLayout:
    """Lay `owner` out as a row of the form: `control` beside its label, or under it if `wide`."""
    grid = QGridLayout(owner)
    grid.setContentsMargins(0, 0, 0, 0)
    grid.setHorizontalSpacing(6)
    grid.setVerticalSpacing(2)
    grid.setColumnMinimumWidth(0, label_width(owner))
    grid.setColumnStretch(1, 1)
    if text:
        label = plain_label(text, wrap=not wide)
        label.setBuddy(control)
        if not wide:
            label.setFixedWidth(label_width(owner))
        grid.addWidget(label, 0, 0, 1, 2 if wide else 1)
    grid.addWidget(control, *((1, 0, 1, 2) if wide else (0, 1, 1, 1)))
    return grid


class _ListEdit(NumberEdit):
    """A number box that takes anything, because the scenario's own checks judge it."""

    def problem(self) -> str:
        return ""


class FieldRow(QWidget):
    """Shows a draft's value, and emits `edited` with what the user makes of it (None: blank)."""

    edited = Signal(object)
    left = Signal()

    def __init__(self, spec: FieldSpec) -> None:
        super().__init__()
        self.spec = spec
        self.input = self._make_input()
        self.input.setAccessibleName(spec.label)
        self.input.setAccessibleDescription(help_text(spec))
        self.input.installEventFilter(self)
        self.setToolTip(plain_tip(help_text(spec)))
        self.error = plain_label(role="error", wrap=True)
        wide = isinstance(self.input, QCheckBox | QPlainTextEdit) or spec.name == "strategy"
        grid = labelled(self, "" if spec.kind == "flag" else spec.label, self.input, wide=wide)
        grid.addWidget(self.error, 2, 0, 1, 2)
        self.error.hide()

    def value(self) -> object:
        control = self.input
        if isinstance(control, QCheckBox):
            return control.isChecked()
        if isinstance(control, Choice):
            return control.currentData()
        text = control.text() if isinstance(control, QLineEdit) else control.toPlainText()
        if not text.strip():
            return None
        if self.spec.kind == "level-table":
            return [_split(line) for line in text.splitlines() if line.strip()]
        if self.spec.kind == "levels" and len(parts := _split(text)) > 1:
            return parts
        return text

    def show_value(self, value: object, words: Heading) -> None:
        control = self.input
        if isinstance(control, NumberEdit):
            control.set_unit(words.unit_text(self.spec.unit))
        # What the user is typing stays as typed, cursor and all.
        if value == self.value() and value is not None:
            return
        if value is None and control.hasFocus() and self.value() is None:
            return
        with QSignalBlocker(self):
            if isinstance(control, QCheckBox):
                control.setChecked(bool(value))
            elif isinstance(control, Choice):
                blank = None if self.spec.name == "strategy" else self.spec.default
                control.select(blank if value is None else value)
            elif isinstance(control, QLineEdit):
                if control.text() != _text(value):
                    control.setText(_text(value))
                    control.setCursorPosition(len(control.text()) if control.hasFocus() else 0)
            elif control.toPlainText() != _text(value):
                control.setPlainText(_text(value))

    def show_problem(self, message: str) -> None:
        self.error.setText(message)
        self.error.setVisible(bool(message))
        self.input.setAccessibleDescription(message or help_text(self.spec))
        set_style_property(self.input, "invalid", bool(message))

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.FocusOut:
            self.left.emit()
        # Undo and redo belong to the whole scenario, not to the box that has the focus.
        return (
            isinstance(event, QKeyEvent)
            and event.type() == QEvent.Type.ShortcutOverride
            and any(map(event.matches, _HISTORY_KEYS))
        )

    def _make_input(self) -> QCheckBox | Choice | QLineEdit | QPlainTextEdit:
        spec = self.spec
        if spec.kind == "flag":
            box = QCheckBox(spec.label)
            box.toggled.connect(self._on_edit)
            return box
        if spec.kind == "choice":
            choice = Choice()
            for value, text in _choices(spec).items():
                choice.addItem(text, value)
            choice.currentIndexChanged.connect(self._on_edit)
            return choice
        edit: QLineEdit | QPlainTextEdit
        if spec.kind in ("long-text", "level-table"):
            edit = QPlainTextEdit()
            edit.setTabChangesFocus(True)
            edit.setFixedHeight(edit.fontMetrics().lineSpacing() * 3 + 18)
        else:
            edit = QLineEdit() if spec.kind == "text" else _ListEdit()
        default = "required" if spec.required else _text(spec.default)
        edit.setPlaceholderText(_PLACEHOLDERS.get(spec.name, default))
        edit.textChanged.connect(self._on_edit)
        # A scenario file that is dropped here is meant for the window.
        edit.setAcceptDrops(False)
        return edit

    def _on_edit(self) -> None:
        self.edited.emit(self.value())


_HISTORY_KEYS = (QKeySequence.StandardKey.Undo, QKeySequence.StandardKey.Redo)


def _choices(spec: FieldSpec) -> Mapping[str | None, str]:
    if spec.name == "strategy":
        return {None: "Not given", **{name: strategy_label(name) for name in spec.choices}}
    return {name: _CHOICES.get(name, name) for name in spec.choices}


def _split(text: str) -> list[str]:
    """The numbers of a list. A comma parts them only before a space, as it may be a decimal."""
    return [part for part in re.split(r",?[;\s]+", text.strip("[] ")) if part]


def _text(value: object) -> str:
    if isinstance(value, list):
        return ("\n" if value and isinstance(value[0], list) else "; ").join(map(_text, value))
    if isinstance(value, float):
        return number_text(value)
    return "" if value is None else str(value)
