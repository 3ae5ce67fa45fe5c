"""The settings that hold for a whole log. Each is named as its option is."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QFormLayout,
    QHBoxLayout,
    QLineEdit,
    QWidget,
)

from engine import InputError
from engine.scenario import LoadedGroup, Scenario, time_units
from gui.widgets.basic import Choice, NumberEdit, plain_label, plain_tip
from store.importing.mapping import Mapping
from store.importing.options import KINDS, NO_COLUMN, LogOptions

if TYPE_CHECKING:
    from store.importing.cells.table import Table

AUTOMATIC = "Automatic"
_OF_LOAD = ("load_range", "load_holds", "load_changes")
_OF_LIVES = ("observed_until", "weibull_shape")
_OF_READINGS = ("time_step", "direction", "from_zero", "average_repeats", "keep_all", "pool")
_OF_FITS = (
    *(*_OF_LIVES, "kind", "load_changes", "log_time_unit", "time_unit", "time_step"),
    *("direction", "from_zero", "average_repeats", "skip_unreadable"),
)


class LogForm(QWidget):
    """`changed` follows every edit by the user."""

    changed = Signal()

    def __init__(self, scenario: Scenario | None) -> None:
        """With no `scenario` to fit, only the settings that a plant's round needs are shown."""
        super().__init__()
        self.controls: dict[str, Any] = {}
        self._fields: dict[str, QWidget] = {}  # what stands in each row that may be hidden
        self._held, self._edited = LogOptions(), set[str]()
        self._never = {*_OF_FITS} if scenario is None else set()
        if scenario is not None and time_units.days_in(scenario.time_unit):
            self._never.add("time_unit")
        self._rows = QFormLayout(self)
        self._rows.setContentsMargins(0, 0, 10, 0)
        self._rows.setVerticalSpacing(5)
        self._rows.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)

        kinds = {AUTOMATIC: None} | {kind.label: kind.value for kind in KINDS}
        self._choice("kind", "The file holds", kinds)
        self._choice("sheet", "Sheet", {})
        self._text("heading_row", "Headings in row", AUTOMATIC, "The row that holds the headings")
        self._fields["load_range"] = self._pair(
            "Load range",
            self._edit("load_range", NumberEdit(), "Idle", "The load column's value at idle"),
            self._edit("load_full", NumberEdit(), "Full", "The load column's value at full load"),
        )
        holds = {"Before its reading": "before", "After its reading": "after"}
        self._choice("load_holds", "Load held", holds)
        loaded = scenario is not None and isinstance(scenario.units[0], LoadedGroup)
        forms = {"As the unit group" if loaded else AUTOMATIC: None}
        self._choice("load_changes", "Load changes", forms | {"Scale": "scale", "Shape": "shape"})
        tip = "A Weibull shape from experience, where failures are too few to tell it"
        self._fields["weibull_shape"] = self._edit("weibull_shape", NumberEdit(), "Fitted", tip)
        self._rows.addRow("Weibull shape", self._fields["weibull_shape"])

        self._heading("Time")
        meaning = "How long 1 in the file's times is, if its heading does not say"
        self._text("log_time_unit", "Times count", "hours, 30 min, …", meaning)
        self._text("time_step", "Time step", "If no time column", "Time between rows")
        self._text("time_unit", "Time unit", "week, 8 hours, …", "Length of the time unit")
        orders = {f"{part.title()} first": f"{part}-first" for part in ("day", "month", "year")}
        self._choice("date_order", "Dates", {AUTOMATIC: None} | orders)
        self._pair(
            "Window",
            self._edit("since", QLineEdit(), "From", "Leave out rows before this time or date"),
            self._edit("until", QLineEdit(), "Until", "Leave out rows after this time or date"),
        )
        self._text("observed_until", "Complete until", "A date", "Until when the list is complete")

        self._heading("Values")
        ways = {AUTOMATIC: None, "Rises with wear": "rises", "Falls with wear": "falls"}
        self._choice("direction", "Indicator", ways)
        marks = {AUTOMATIC: None, "Point: 1,234.5": "point", "Comma: 1.234,5": "comma"}
        self._choice("decimal", "Decimal mark", marks)
        tip = "Use only some rows, as in Site=North; Load>=50"
        self._text("where", "Filter", "Column=value; …", tip)
        self._flag("from_zero", "Wear starts from zero at time 0")
        self._flag("skip_unreadable", "Take unreadable cells as blank")
        self._flag("average_repeats", "Average repeated readings")
        self._flag("keep_all", "Keep stops and dropouts")
        self._flag("pool", "Take all tags for units of one kind")

    def show_options(self, options: LogOptions) -> None:
        """Show `options`, which `options()` then gives back but for what the user edits."""
        self.blockSignals(True)
        idle, full = options.load_range or (None, None)
        values = vars(options) | {"load_range": idle, "load_full": full}
        values["where"] = "; ".join(options.where)
        for name, control in self.controls.items():
            _put(control, values[name])
        self._held, self._edited = options, set()
        self.blockSignals(False)

    def options(self) -> LogOptions:
        """What the controls say. Raises `InputError` about one that cannot be read."""
        said = {name: _value(control) for name, control in self.controls.items()}
        idle, full = said["load_range"], said["load_full"]
        if idle is not None and full is None:
            raise InputError("Give the load column's value at full load too.")
        said["load_range"] = None if full is None else (idle or 0.0, full)
        said["where"] = tuple(filter(None, map(str.strip, (said["where"] or "").split(";"))))
        if (row := said["heading_row"]) and not row.isdecimal():
            raise InputError("Give the row of the headings by its number.")
        said["heading_row"] = row and int(row)
        edited = {"load_range" if name == "load_full" else name for name in self._edited}
        options = replace(self._held, **{name: said[name] for name in edited})
        stepped = options.time_column == NO_COLUMN and options.time_step is not None
        return replace(options, time_column=None) if stepped else options

    def said(self) -> LogOptions:
        """As `options`, but without the edits if one of them cannot be read."""
        try:
            return self.options()
        except InputError:
            return self._held

    def amend(self, **changes: Any) -> None:
        self.show_options(replace(self.said(), **changes))

    def show_mapping(self, table: "Table", mapping: Mapping) -> None:
        """Offer what suits the table, and say what Automatic came to."""
        self.blockSignals(True)
        sheets = {f"Sheet {name}": name for name in table.sheets}
        _fill(self.controls["sheet"], {"All that match": None} | sheets)
        self.controls["sheet"].select(self.said().sheet)
        columns = mapping.columns.values()
        for name in ("date_order", "decimal"):
            found = next(filter(None, (getattr(column, name) for column in columns)), "")
            auto = f"Auto: {found.replace('-', ' ')}" if found else AUTOMATIC
            choice = self.controls[name]
            choice.setItemText(0, AUTOMATIC if choice.currentIndex() else auto)
        for name, end in zip(("load_range", "load_full"), mapping.load_range or (), strict=False):
            self.controls[name].setPlaceholderText(f"{end:g}")
        self.controls["where"].setPlaceholderText("; ".join(mapping.where) or "Column=value; …")
        hidden = self._never | {*(_OF_LIVES if mapping.kind == "readings" else _OF_READINGS)}
        hidden |= {*_OF_LOAD} if not (mapping.name("load") or mapping.load_range) else set()
        hidden |= {"sheet"} if len(table.sheets) < 2 else set()
        for name, field in self._fields.items():
            self._rows.setRowVisible(field, name not in hidden)
        self.blockSignals(False)

    def _heading(self, text: str) -> QWidget:
        label = plain_label(text, "strong")
        label.setContentsMargins(0, 6 if self._rows.rowCount() else 0, 0, 0)
        self._rows.addRow(label)
        return label

    def _note(self, name: str) -> None:
        if self.signalsBlocked():
            return
        self._edited.add(name)
        self.changed.emit()

    def _choice(self, name: str, label: str, items: dict[str, Any]) -> None:
        choice = self.controls[name] = self._fields[name] = Choice(label)
        _fill(choice, items)
        choice.currentIndexChanged.connect(lambda: self._note(name))
        self._rows.addRow(label, choice)

    def _text(self, name: str, label: str, placeholder: str, meaning: str) -> None:
        self._fields[name] = self._edit(name, QLineEdit(), placeholder, meaning)
        self._rows.addRow(label, self._fields[name])

    def _edit(self, name: str, edit: QLineEdit, placeholder: str, meaning: str) -> QLineEdit:
        self.controls[name] = edit
        edit.setPlaceholderText(placeholder)
        edit.setAccessibleName(meaning)
        edit.setToolTip(plain_tip(meaning))
        edit.textChanged.connect(lambda: self._note(name))
        return edit

    def _pair(self, label: str, first: QWidget, second: QWidget) -> QWidget:
        pair = QWidget()
        row = QHBoxLayout(pair)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(first)
        row.addWidget(second)
        self._rows.addRow(label, pair)
        return pair

    def _flag(self, name: str, text: str) -> None:
        box = self.controls[name] = self._fields[name] = QCheckBox(text)
        box.toggled.connect(lambda: self._note(name))
        self._rows.addRow(box)


def _fill(choice: Choice, items: dict[str, Any]) -> None:
    """Replace the items, and keep the choice if it is still there."""
    kept = choice.currentData()
    choice.blockSignals(True)
    choice.clear()
    for text, data in items.items():
        choice.addItem(text, data)
    choice.select(kept)
    choice.blockSignals(False)


def _put(control: Any, value: Any) -> None:
    if isinstance(control, QCheckBox):
        control.setChecked(value)
    elif isinstance(control, NumberEdit):
        control.set_value(value)
    elif isinstance(control, QLineEdit):
        control.setText("" if value is None else str(value))
    else:
        control.select(value)


def _value(control: Any) -> Any:
    if isinstance(control, QCheckBox):
        return control.isChecked()
    if isinstance(control, NumberEdit):
        if problem := control.problem():
            raise InputError(f"{control.accessibleName()}: {problem}.")
        return control.value()
    return (
        control.text().strip() or None if isinstance(control, QLineEdit) else control.currentData()
    )
