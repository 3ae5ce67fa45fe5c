"""The controls for what the user can say about a log. Each is named as its option is."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QFormLayout,
    QHBoxLayout,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QWidget,
)

from engine import InputError
from engine.scenario import LoadedGroup, Scenario, time_units
from gui.widgets.basic import Choice, NumberEdit, plain_label, plain_tip
from store.importing.options import KINDS, NO_COLUMN, LogOptions

if TYPE_CHECKING:
    from store.importing.cells.table import Table
    from store.importing.proposing.kinds import Identity

AUTOMATIC = "Automatic"
SEVERAL = "\0several"
# Each column's label, and what the file's `Identity` may call its part.
COLUMNS: dict[str, tuple[str, ...]] = {
    "unit_column": ("Unit", "unit"),
    "time_column": ("Time", "time"),
    "wear_column": ("Wear", "wear"),
    "load_column": ("Load", "load"),
    "replaced_column": ("Renewed", "replaced"),
    "life_column": ("Age or date", "age", "date", "last seen working"),
    "status_column": ("What happened", "status"),
    "entry_column": ("Age at entry", "age at entry", "installed"),
    "upper_column": ("Found at age", "found failed"),
    "count_column": ("Head count", "head count"),
}
_LISTS = ("where", "failed_value", "overhaul_value")
_OF_LOAD = ("load_range", "load_holds", "load_changes")
_OF_LIVES = (
    *list(COLUMNS)[5:],
    "failed_value",
    "overhaul_value",
    "observed_until",
    "weibull_shape",
)
_OF_READINGS = (
    *list(COLUMNS)[1:5],
    *("time_step", "direction", "from_zero", "average_repeats", "keep_all", "pool", *_OF_LOAD),
)


class LogForm(QWidget):
    """`changed` follows every edit by the user."""

    changed = Signal()

    def __init__(self, scenario: Scenario, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.controls: dict[str, Any] = {}
        self._fields: dict[str, QWidget] = {}  # what stands in each row that may be hidden
        self._held, self._edited = LogOptions(), set[str]()
        self._names: list[str] | None = None
        self._needs_length = time_units.days_in(scenario.time_unit) is None
        self._rows = QFormLayout(self)
        self._rows.setContentsMargins(0, 0, 10, 0)
        self._rows.setVerticalSpacing(5)
        self._rows.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self.wear_list = QListWidget()
        self.wear_list.setAccessibleName("Wear columns")
        self.wear_list.setFixedHeight(104)
        self.wear_list.itemChanged.connect(lambda: self._note("wear_column"))

        kinds = {AUTOMATIC: None} | {kind.label: kind.value for kind in KINDS}
        self._choice("kind", "The file holds", kinds)
        self._choice("sheet", "Sheet", {})
        self._heading("Columns")
        for name, (label, *_) in COLUMNS.items():
            self._choice(name, label, {})
            if name == "wear_column":
                self._rows.addRow("", self.wear_list)
        self._fields["load_range"] = self._pair(
            "Load range",
            self._edit("load_range", NumberEdit(), "Idle", "The load column's value at idle"),
            self._edit("load_full", NumberEdit(), "Full", "The load column's value at full load"),
        )
        holds = {"Before its reading": "before", "After its reading": "after"}
        self._choice("load_holds", "Load held", holds)
        loaded = isinstance(scenario.units[0], LoadedGroup)
        forms = {"As the unit group" if loaded else AUTOMATIC: None}
        self._choice("load_changes", "Load changes", forms | {"Scale": "scale", "Shape": "shape"})
        self._text("failed_value", "A failure says", "Failed; CM", "What marks a failure")
        self._text("overhaul_value", "An overhaul says", "PM; …", "What marks an overhaul")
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
        self.reset()

    def reset(self) -> None:
        """Forget what was said about the last file."""
        self.blockSignals(True)
        for name in ("sheet", *COLUMNS):
            _fill(self.controls[name], {AUTOMATIC: None})
        self._names = None
        self.wear_list.clear()
        self.blockSignals(False)
        self.show_options(LogOptions())

    def show_options(self, options: LogOptions) -> None:
        """Show `options`, which `options()` then gives back but for what the user edits."""
        self.blockSignals(True)
        idle, full = options.load_range or (None, None)
        wear = SEVERAL if len(options.wear_column) > 1 else "".join(options.wear_column) or None
        values = vars(options) | {"load_range": idle, "load_full": full, "wear_column": wear}
        values |= {name: "; ".join(getattr(options, name)) for name in _LISTS}
        for name, control in self.controls.items():
            _put(control, values[name])
        self._tick(options.wear_column)
        self._held, self._edited = options, set()
        self.blockSignals(False)

    def options(self) -> LogOptions:
        """What the controls say. Raises `InputError` about one that cannot be read."""
        said = {name: _value(control) for name, control in self.controls.items()}
        wear = said["wear_column"]
        said["wear_column"] = self._ticked() if wear == SEVERAL else (wear,) if wear else ()
        if wear == SEVERAL and not said["wear_column"]:
            raise InputError("Tick the columns that hold wear readings.")
        idle, full = said["load_range"], said["load_full"]
        if idle is not None and full is None:
            raise InputError("Give the load column's value at full load too.")
        ranged = full is not None and said["load_column"] != NO_COLUMN
        said["load_range"] = (idle or 0.0, full) if ranged else None
        for name in _LISTS:
            said[name] = tuple(filter(None, map(str.strip, (said[name] or "").split(";"))))
        edited = {"load_range" if name == "load_full" else name for name in self._edited}
        edited |= {"load_range"} if "load_column" in edited else set()
        options = replace(self._held, **{name: said[name] for name in edited})
        stepped = options.time_column == NO_COLUMN and options.time_step is not None
        return replace(options, time_column=None) if stepped else options

    def show_columns(self, table: "Table", identity: "Identity") -> None:
        """Offer the table's columns and what suits its kind, and say what Automatic came to."""
        self.blockSignals(True)
        if table.names != self._names:
            self._names = table.names
            self._offer(table)
        guesses = {
            option: [name for name, role in identity.roles.items() if role in parts]
            for option, (_, *parts) in COLUMNS.items()
        }
        for option, names in guesses.items():
            choice, guess = self.controls[option], "".join(names) or "none"
            guess = f"{len(names)} columns" if len(names) > 1 else guess
            choice.setItemText(0, AUTOMATIC if choice.currentIndex() else f"Auto: {guess}")
        several = self.controls["wear_column"].currentData() == SEVERAL
        if not several:
            self._tick(guesses["wear_column"])
        hidden = {*(_OF_LIVES if identity.kind == "readings" else _OF_READINGS)}
        hidden |= {*_OF_LOAD} if not guesses["load_column"] else set()
        hidden |= {"sheet"} if len(table.sheets) < 2 else set()
        hidden |= {"time_unit"} if not self._needs_length else set()
        for name, field in self._fields.items():
            self._rows.setRowVisible(field, name not in hidden)
        self._rows.setRowVisible(self.wear_list, several and "wear_column" not in hidden)
        self.blockSignals(False)

    def _offer(self, table: "Table") -> None:
        names = {f" {name}" if name in ("None", AUTOMATIC) else name: name for name in table.names}
        for option in COLUMNS:
            extra = {"A column per unit…": SEVERAL} if option == "wear_column" else {}
            _fill(self.controls[option], {AUTOMATIC: None} | names | (extra or {"None": NO_COLUMN}))
        sheets = {f"Sheet {name}": name for name in table.sheets}
        _fill(self.controls["sheet"], {"All that match": None} | sheets)
        self.wear_list.clear()
        for name in table.names:
            item = QListWidgetItem(name, self.wear_list)
            item.setCheckState(Qt.CheckState.Unchecked)

    def _tick(self, names: Sequence[str]) -> None:
        for item in map(self.wear_list.item, range(self.wear_list.count())):
            ticked = item.text() in names
            item.setCheckState(Qt.CheckState.Checked if ticked else Qt.CheckState.Unchecked)

    def _ticked(self) -> tuple[str, ...]:
        items = map(self.wear_list.item, range(self.wear_list.count()))
        return tuple(item.text() for item in items if item.checkState() == Qt.CheckState.Checked)

    def _heading(self, text: str) -> QWidget:
        label = plain_label(text, "strong")
        label.setContentsMargins(0, 6 if self._rows.rowCount() else 0, 0, 0)
        self._rows.addRow(label)
        return label

    def _note(self, name: str) -> None:
        if self.signalsBlocked():
            return
        self._edited.add(name)
        several = self.controls["wear_column"].currentData() == SEVERAL
        self._rows.setRowVisible(self.wear_list, several)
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
