"""The part of the form that says which field to vary, and over which values."""

import math
from collections.abc import Mapping, Sequence

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QHBoxLayout, QLineEdit, QWidget

from engine.errors import InputError
from engine.scenario import Scenario
from engine.scenario.paths import spec_at, value_at
from engine.studies.axes import (
    Axis,
    each_field,
    field_label,
    has_effect,
    make_axis,
    numeric_paths,
    parse_values,
    tidy,
    unit_words,
)
from engine.studies.design import whole_step
from gui.widgets.basic import ElidedLabel, NumberEdit, plain_label
from gui.widgets.controls import Choice
from store.drafts.draft import practice_fields
from store.drafts.quantities import number_text

_NOW_WIDTH = 90
_FIELD_WIDTH = 230
# A unit has a life or wear rates, and the blank ones cannot be given as well.
_ONLY_IF_GIVEN = ("mean_life", "life_sd", "wear_full", "wear_sd")


class AxisRow(QWidget):
    """Suggests a range around the scenario's value, until the user types one."""

    changed = Signal()

    def __init__(self, name: str, nothing: str = "") -> None:
        super().__init__()
        self._nothing, self._typed = nothing, False
        self._scenario: Scenario | None = None
        # Values to offer in place of a range when their field is chosen, by its path.
        self.presets: Mapping[str, Sequence[float]] = {}
        self.field, self.mode = Choice(), Choice((("from", "range"), ("at", "list")))
        self.field.setAccessibleName(name)
        self.field.setMinimumWidth(_FIELD_WIDTH // 2)
        self.field.setMaximumWidth(_FIELD_WIDTH)
        self.mode.setAccessibleName(f"{name}: a range or a list")
        self.start, self.stop, self.step = NumberEdit(), NumberEdit(), NumberEdit()
        self.values = QLineEdit(placeholderText="Values, such as 1, 2, 5")
        self.unit = ElidedLabel(role="muted")
        self._range = [self.start, plain_label("to"), self.stop, plain_label("step"), self.step]
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        for widget in (self.field, self.mode, *self._range, self.values, self.unit):
            row.addWidget(widget, 20 if widget in (self.field, self.values) else 0)
        row.addStretch(1)
        edits = {"from": self.start, "to": self.stop, "step": self.step, "values": self.values}
        for word, edit in edits.items():
            edit.setAccessibleName(f"{name}: {word}")
            edit.textEdited.connect(self._on_typing)
            edit.textChanged.connect(self.changed)
            if edit is not self.values:
                edit.setMinimumWidth(46)
                edit.setMaximumWidth(84)
        self.field.currentIndexChanged.connect(self._on_field)
        self.mode.currentIndexChanged.connect(self._arrange)
        self._arrange()

    def offer(self, scenario: Scenario, paths: Sequence[str], default: str | None) -> None:
        """Offer these fields, staying with the chosen one if it is among them."""
        self._scenario, before = scenario, self.field.value
        options: list[tuple[str, str | None]] = [(self._nothing, None)] if self._nothing else []
        self.field.fill([*options, *((field_label(scenario, p), p) for p in paths)], default)
        self._typed &= self.field.value == before
        self._suggest()

    def forget(self) -> None:
        """Go back to the default field at the next `offer`, unless values have been typed."""
        if not self._typed:
            self.field.fill([])

    def set_values(self, path: str | None, values: Sequence[float] = ()) -> None:
        self.field.choose(path)
        self._list(values)

    def axis(self, follower: str | None = None) -> Axis | None:
        """The axis, or None if no field is chosen. Raises `InputError`."""
        if self._scenario is None or (path := self.field.value) is None:
            return None
        text = self.values.text()
        if self.mode.value == "range":
            text = ":".join(edit.text() for edit in (self.start, self.stop, self.step))
        try:
            values = parse_values(text)
        except ValueError as error:
            raise InputError(f"{field_label(self._scenario, path)}: {error}") from None
        return make_axis(self._scenario, path, values, follower)

    def _list(self, values: Sequence[float]) -> None:
        with QSignalBlocker(self):
            self.mode.choose("list" if values else "range")
            self.values.setText(", ".join(map(number_text, values)))
        self._typed = bool(values)
        self.changed.emit()

    def _on_typing(self) -> None:
        self._typed = True

    def _on_field(self) -> None:
        self._typed = False
        self._suggest()
        self._list(self.presets.get(self.field.value, ()))

    def _suggest(self) -> None:
        if self._scenario is not None and (path := self.field.value) is not None:
            unit = unit_words(self._scenario, spec_at(self._scenario, path).unit)
            now = value_at(self._scenario, path)
            self.unit.setText(f"now {now:g} {unit}" if isinstance(now, int | float) else unit)
            wanted = self.fontMetrics().horizontalAdvance(self.unit.text()) + 4
            self.unit.setMinimumWidth(min(wanted, _NOW_WIDTH))
            if not self._typed:
                ends = suggested_range(self._scenario, path)
                for edit, value in zip((self.start, self.stop, self.step), ends, strict=True):
                    edit.set_value(value)
        self._arrange()

    def _arrange(self) -> None:
        used, listed = self.field.value is not None, self.mode.value == "list"
        for widget in self._range:
            widget.setVisible(used and not listed)
        self.values.setVisible(used and listed)
        self.mode.setVisible(used)
        self.unit.setVisible(used)
        self.changed.emit()


def variable_paths(scenario: Scenario) -> list[str]:
    """The fields that are worth offering: those that this scenario can take, and that matter."""
    practice = scenario.current_practice
    used = practice_fields(scenario.kind, practice.strategy if practice else None)

    def given(path: str) -> list[bool]:
        return [bool(value_at(scenario, field)) for field in each_field(scenario, path)]

    def varies(path: str) -> bool:
        table, *_, name = path.split(".")
        if table == "current_practice":
            return name in used
        if name == "length":
            # Dated seasons must still make up a year.
            return not any(given("contract.seasons_start"))
        return all(given(path)) if name in _ONLY_IF_GIVEN else has_effect(scenario, path)

    return list(filter(varies, numeric_paths(scenario)))


def suggested_range(scenario: Scenario, path: str) -> tuple[float, float, float]:
    """Start, stop and step: a dozen or so round values about the scenario's own."""
    whole = whole_step(scenario, path)
    spec, own = spec_at(scenario, path), value_at(scenario, path)
    if own is None and path.startswith("seasons."):
        own = value_at(scenario, f"contract.{spec.name}")
    own = own[0] if isinstance(own, tuple) else own
    value = float(own) if own and math.isfinite(own) else 0.0
    if whole:
        step = whole * max(1, round(value / whole / 5))
        start = value - step * min(4, math.floor((value - spec.minimum) / step))
        stop = max(value, spec.minimum) + (1 if path.endswith("count") else 4) * step
        return tidy(start if own else spec.minimum), tidy(min(stop, spec.maximum)), tidy(step)
    # Money may well be nothing; a physical figure is seldom off by more than half.
    wide = "{money}" in spec.unit or not value
    low, high = (0.0, 2 * value or 1.0) if wide else (value / 2, min(1.5 * value, spec.maximum))
    if spec.minimum < 0:
        # A reading may be of either sign, and far from 0 compared with its span.
        reach = abs(scenario.units[0].failure_level - scenario.units[0].new_level) / 4
        low, high = value - reach, value + reach
    if spec.name == "target" and value:
        high = max(sum(getattr(unit, "capacity", 1.0) for unit in scenario.each_unit), value)
    power = 10.0 ** math.floor(math.log10((high - low) / 10))
    step = next(size * power for size in (1, 2, 5, 10) if (high - low) / (size * power) <= 15)
    first, last = math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9)
    return tidy(first * step), tidy(last * step), tidy(step)
