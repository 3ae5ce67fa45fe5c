"""One row of the form: a declared field's label, its input, and what is wrong with it."""

import re
from collections.abc import Mapping

from PySide6.QtCore import QEvent, QObject, QSignalBlocker, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QCheckBox, QGridLayout, QLabel, QLineEdit, QPlainTextEdit, QWidget

from engine.errors import InputError
from engine.scenario import Heading
from engine.scenario.fields import FieldSpec
from engine.strategies import strategy_label
from gui.widgets.basic import (
    Choice,
    NumberEdit,
    error_text,
    plain_label,
    plain_tip,
    set_role,
    set_style_property,
)
from store.drafts.draft import in_form_words
from store.drafts.machines import MACHINES
from store.drafts.quantities import (
    box_unit,
    figure_text,
    number_text,
    percent_text,
    rounded_text,
    unit_typed,
)
from store.drafts.season_dates import is_date

REQUIRED = "Is required"

# Plainer words than the file's, for the choices that need them.
_CHOICES = {
    "scale": "Size of wear steps",
    "shape": "Rate of wear steps",
    "mean-preserving": "Keep the mean",
    "nearest": "Nearest level",
    "linear": "Straight line",
    "upper-bound": "Whole step",
    "clock": "Calendar time",
    "running": "Running time",
    "life": "Typical life",
    "weibull": "Weibull",
    "rates": "Wear rates",
}
_PLACEHOLDERS = {
    "time_unit": "such as week",
    "tags": "such as P-101A, B, C",
    "mean_life": "such as 3 years",
    "life_sd": "such as 1 year",
    "wear_sd": "optional",
    "fuel_price": "such as 1.10 €/L",
    "price": "such as 0.16 €/kWh",
    "running_curve": "Type or paste load and power or fuel, a point to a line; or a pump's flow, "
    "head and efficiency, under their units",
    "wear_curve": "Type or paste load and wear, a point to a line",
    "alarm_level": "no limit",
    "spares": "always at hand",
    "minor_repair_every": "never",
    "most_time_short": "such as 12 h a year",
    "share": "such as 8 h",
    "next_on": "such as October",
    "every": "such as 1 year",
    "new_period": "as today",
    "new_reading_sd": "as today",
    "life_error": "25",
    "emergency_time": "none",
    "seasons_start": "such as 1 May",
    "block_start": "such as 1 Nov",
    "step": "automatic",
    "overhaul_age": "required",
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
    return text.replace("from 0 to 1", "in per cent")


def refusal_text(error: Exception, kind: str) -> str:
    """Why something cannot be done, with the form's labels in place of the file's keys."""
    text = error_text(error)
    return in_form_words(text, kind) if isinstance(error, InputError) else text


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

    def setPlaceholderText(self, text: str) -> None:
        super().setPlaceholderText(text)
        self._place_unit()


class FieldRow(QWidget):
    """Shows a draft's value, and emits `edited` with what the user makes of it (None: blank).

    A `bare` row is a cell of a table, which has the heading and shows the fault.
    """

    edited = Signal(object)
    entered = Signal()
    left = Signal()

    def __init__(self, spec: FieldSpec, *, bare: bool = False) -> None:
        super().__init__()
        self.spec = spec
        self.input = self._make_input()
        self.input.setAccessibleName(spec.label)
        self.input.setAccessibleDescription(help_text(spec))
        self.input.installEventFilter(self)
        self.setToolTip(plain_tip(help_text(spec)))
        self.error = plain_label(role="error", wrap=True)
        self._bare, self._assumed = bare, False
        self._implied: object = None
        self._blank = self.input.property("placeholderText") or ""
        wide = isinstance(self.input, QCheckBox | QPlainTextEdit) or spec.name == "strategy"
        label = "" if bare or spec.kind == "flag" else spec.label
        grid = labelled(self, label, self.input, wide=wide or bare)
        grid.addWidget(self.error, 2, 0, 1, 2)
        if bare:
            grid.setColumnMinimumWidth(0, 0)
        self.error.hide()

    def ask(self, question: str) -> None:
        """Put a question in place of the label."""
        for label in self.findChildren(QLabel):
            if label.buddy() is self.input:
                label.setText(question)
        self.input.setAccessibleName(question)

    def imply(self, value: object, assumed: bool, words: Heading) -> None:
        """Say what the field comes to while it is blank, and whether that is only assumed."""
        self._implied, self._assumed = value, assumed
        if isinstance(self.input, NumberEdit):
            text = rounded_text(value, self.spec, words) if isinstance(value, int | float) else ""
            self.suggest(text or self._blank)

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

    def show_value(self, value: object, words: Heading, unit: str | None = None) -> None:
        """`unit` is that of a plain number, where it is not the field's usual one."""
        control, spec = self.input, self.spec
        if isinstance(control, NumberEdit):
            usual = box_unit(spec, words) if unit is None else unit
            hint = control.placeholderText() if value is None else ""
            example = hint.startswith("such as") or bool(unit_typed(hint))
            usual = "" if example or unit_typed(value) or is_date(value) else usual
            control.set_unit(", ".join(filter(None, (usual, "assumed" * self._assumed))))
        if value is None and spec.kind in ("curve", "choice"):
            # An assumed curve is there to be edited, but stays away while its box is being emptied.
            emptied = spec.kind == "curve" and control.hasFocus() and self.value() is None
            value = None if emptied else self._implied
        # What the user is typing stays as typed, cursor and all.
        if value == self.value() and value is not None:
            return
        if value is None and control.hasFocus() and self.value() is None:
            return
        with QSignalBlocker(self):
            if isinstance(control, QCheckBox):
                control.setChecked(bool(spec.default if value is None else value))
            elif isinstance(control, Choice):
                blank = None if self.spec.name == "strategy" else self.spec.default
                control.select(blank if value is None else value)
            elif isinstance(control, QLineEdit):
                if control.text() != _text(value, spec):
                    control.setText(_text(value, spec))
                    control.setCursorPosition(len(control.text()) if control.hasFocus() else 0)
            elif control.toPlainText() != _text(value, spec):
                control.setPlainText(_text(value, spec))

    def suggest(self, text: str) -> None:
        """Say what the field stands for while it is blank."""
        if isinstance(self.input, QLineEdit) and text != self.input.placeholderText():
            self.input.setPlaceholderText(text)

    def show_problem(self, message: str, warning: str = "") -> None:
        """Mark the field as wrong, or else as odd."""
        if self._assumed and not isinstance(self.input, NumberEdit):
            warning = warning or "Assumed. Change it if you know better."
        self.error.setText(message or warning)
        set_role(self.error, "error" if message or not warning else "caution")
        self.error.setVisible(bool(message or warning) and not self._bare)
        self.input.setAccessibleDescription(message or warning or help_text(self.spec))
        set_style_property(self.input, "invalid", bool(message))

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.FocusOut:
            self.left.emit()
        elif event.type() == QEvent.Type.FocusIn:
            self.entered.emit()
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
        if spec.kind in ("long-text", "level-table", "curve"):
            edit = QPlainTextEdit()
            edit.setTabChangesFocus(True)
            edit.setFixedHeight(
                edit.fontMetrics().lineSpacing() * (5 if spec.kind == "curve" else 3) + 18
            )
        else:
            edit = QLineEdit() if spec.kind == "text" else _ListEdit()
        default = "required" if spec.required else _text(spec.default, spec)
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
    if spec.name == "machine":
        return {name: machine.label for name, machine in MACHINES.items()}
    return {name: _CHOICES.get(name, name) for name in spec.choices}


def _split(text: str) -> list[str]:
    """The numbers of a list. A comma parts them only before a space, as it may be a decimal."""
    return [part for part in re.split(r",?[;\s]+", text.strip("[] ")) if part]


def _text(value: object, spec: FieldSpec) -> str:
    if spec.kind == "curve" and isinstance(value, list | tuple):
        return "\n".join(f"{percent_text(u)}%\t{number_text(height)}" for u, height in value)
    if isinstance(value, list):
        between = "\n" if value and isinstance(value[0], list) else "; "
        return between.join(_text(part, spec) for part in value)
    if isinstance(value, int | float):
        return figure_text(value, spec)
    return "" if value is None else str(value)
