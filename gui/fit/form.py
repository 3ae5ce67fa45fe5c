"""The controls for what the user can say about a log. Each is named as its option is."""

from dataclasses import fields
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
from gui.widgets.basic import Choice, NumberEdit, plain_label, plain_tip, set_style_property
from store.importing.options import NO_COLUMN, LogOptions, Question

if TYPE_CHECKING:
    from store.importing.cells.table import Table
    from store.importing.columns import Columns

AUTOMATIC = "Automatic"
SEVERAL = "\0several"
COLUMN_OPTIONS = ("unit_column", "time_column", "wear_column", "load_column", "replaced_column")


class LogForm(QWidget):
    """`changed` follows every edit by the user."""

    changed = Signal()

    def __init__(self, scenario: Scenario, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.controls: dict[str, Any] = {}
        self._names: list[str] | None = None
        self._needs_length = time_units.days_in(scenario.time_unit) is None
        self._rows = QFormLayout(self)
        self._rows.setContentsMargins(0, 0, 10, 0)
        self._rows.setVerticalSpacing(5)
        self._rows.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self.wear_list = QListWidget()
        self.wear_list.setAccessibleName("Wear columns")
        self.wear_list.setFixedHeight(104)
        self.wear_list.itemChanged.connect(self.changed)

        self._heading("Columns")
        self._choice("sheet", "Sheet", {})
        self._choice("unit_column", "Unit", {})
        self._choice("time_column", "Time", {})
        self._choice("wear_column", "Wear", {})
        self._rows.addRow("", self.wear_list)
        self._choice("load_column", "Load", {})
        self._choice("replaced_column", "Replaced", {})

        self._load_heading = self._heading("Load")
        self._load_range = self._pair(
            "Load range",
            self._edit("load_range", NumberEdit(), "Idle", "The load column's value at idle"),
            self._edit("load_full", NumberEdit(), "Full", "The load column's value at full load"),
        )
        holds = {"Before its reading": "before", "After its reading": "after"}
        self._choice("load_holds", "Load held", holds)
        loaded = isinstance(scenario.units[0], LoadedGroup)
        forms = {"As the unit group" if loaded else AUTOMATIC: None}
        self._choice("load_changes", "Load changes", forms | {"Scale": "scale", "Shape": "shape"})

        self._heading("Time")
        meaning = "How long 1 in the log's time column is, if its heading does not say"
        counts = self._edit("log_time_unit", QLineEdit(), "hours, 30 min, …", meaning)
        self._rows.addRow("Log counts", counts)
        step = self._edit("time_step", NumberEdit(), "If no time column", "Time between rows")
        self._rows.addRow("Time step", step)
        length = self._edit("time_unit", QLineEdit(), "week, 8 hours, …", "Length of the time unit")
        self._rows.addRow("Time unit", length)
        orders = {f"{part.title()} first": f"{part}-first" for part in ("day", "month", "year")}
        self._choice("date_order", "Dates", {AUTOMATIC: None} | orders)
        self._pair(
            "Window",
            self._edit("since", QLineEdit(), "From", "Leave out readings before this time or date"),
            self._edit("until", QLineEdit(), "Until", "Leave out readings after this time or date"),
        )

        self._heading("Readings")
        ways = {AUTOMATIC: None, "Rises with wear": "rises", "Falls with wear": "falls"}
        self._choice("direction", "Indicator", ways)
        marks = {AUTOMATIC: None, "Point: 1,234.5": "point", "Comma: 1.234,5": "comma"}
        self._choice("decimal", "Decimal mark", marks)
        tip = "Use only some rows, as in Site=North; Load>=50"
        self._rows.addRow("Filter", self._edit("where", QLineEdit(), "Column=value; …", tip))
        self._flag("from_zero", "Wear starts from zero at time 0")
        self._flag("skip_unreadable", "Take unreadable cells as blank")
        self._flag("average_repeats", "Average repeated readings")
        self.reset()

    def reset(self) -> None:
        """Forget what was said about the last log."""
        self.blockSignals(True)
        for name, control in self.controls.items():
            if isinstance(control, QCheckBox):
                control.setChecked(False)
            elif isinstance(control, QLineEdit):
                control.clear()
            elif name in ("sheet", *COLUMN_OPTIONS):
                _fill(control, {AUTOMATIC: None})
            else:
                control.setCurrentIndex(0)
        self._names = None
        self.wear_list.clear()
        self._show_rows(sheets=False, load=False)
        self.blockSignals(False)

    def options(self) -> LogOptions:
        """What the controls say. Raises `Question` about one that cannot be read."""
        said = {name: _value(name, control) for name, control in self.controls.items()}
        wear = said["wear_column"]
        said["wear_column"] = self._ticked() if wear == SEVERAL else (wear,) if wear else ()
        if wear == SEVERAL and not said["wear_column"]:
            raise Question("Tick the columns that hold wear readings.", "wear_column")
        idle, full = said["load_range"], said["load_full"]
        ranged = self._load_range.isVisibleTo(self) and said["load_column"] != NO_COLUMN
        if ranged and idle is not None and full is None:
            raise Question("What is the load column's value at full load?", "load_full")
        said["load_range"] = (idle or 0.0, full) if ranged and full is not None else None
        said["where"] = tuple(filter(None, map(str.strip, (said["where"] or "").split(";"))))
        if said["time_column"] == NO_COLUMN:
            said["time_column"] = None
            if said["time_step"] is None:
                raise Question("What is the time from one row to the next?", "time_step")
        return LogOptions(
            **{field.name: said[field.name] for field in fields(LogOptions) if field.name in said}
        )

    def show_columns(self, table: "Table", columns: "Columns") -> None:
        """Offer the table's columns, and say what Automatic came to."""
        self.blockSignals(True)
        if table.names != self._names:
            self._names = table.names
            self._offer(table)
        wear = f"{len(columns.wear)} columns" if len(columns.wear) > 1 else "".join(columns.wear)
        time = "the headings" if columns.times_across else columns.time
        guesses = (columns.unit, time, wear, columns.load, columns.replaced)
        for name, guess in zip(COLUMN_OPTIONS, guesses, strict=True):
            choice = self.controls[name]
            automatic = choice.currentIndex() == 0
            choice.setItemText(0, f"Auto: {guess or 'none'}" if automatic else AUTOMATIC)
        if self.controls["wear_column"].currentData() != SEVERAL:
            for item in map(self.wear_list.item, range(self.wear_list.count())):
                ticked = item.text() in columns.wear
                item.setCheckState(Qt.CheckState.Checked if ticked else Qt.CheckState.Unchecked)
        self._show_rows(sheets=len(table.sheets) > 1, load=columns.load is not None)
        self.blockSignals(False)

    def mark(self, error: InputError | None) -> QWidget | None:
        """Outline the control that answers `error`, if it is a question, and no other."""
        asked = self.controls.get(error.option) if isinstance(error, Question) else None
        also = self.controls["time_step"] if asked is self.controls["time_column"] else None
        for control in self.controls.values():
            set_style_property(control, "invalid", control in (asked, also))
        return asked

    def _offer(self, table: "Table") -> None:
        names = {f" {name}" if name in ("None", AUTOMATIC) else name: name for name in table.names}
        for option in COLUMN_OPTIONS:
            extra = {"A column per unit…": SEVERAL} if option == "wear_column" else {}
            _fill(self.controls[option], {AUTOMATIC: None} | names | (extra or {"None": NO_COLUMN}))
        sheets = {f"Sheet {name}": name for name in table.sheets}
        _fill(self.controls["sheet"], {"All that match": None} | sheets)
        self.wear_list.clear()
        for name in table.names:
            item = QListWidgetItem(name, self.wear_list)
            item.setCheckState(Qt.CheckState.Unchecked)

    def _ticked(self) -> tuple[str, ...]:
        items = map(self.wear_list.item, range(self.wear_list.count()))
        return tuple(item.text() for item in items if item.checkState() == Qt.CheckState.Checked)

    def _show_rows(self, *, sheets: bool, load: bool) -> None:
        controls, show = self.controls, self._rows.setRowVisible
        show(controls["sheet"], sheets)
        show(controls["time_unit"], self._needs_length)
        for row in (self._load_heading, self._load_range):
            show(row, load)
        for name in ("load_holds", "load_changes"):
            show(controls[name], load)
        show(self.wear_list, controls["wear_column"].currentData() == SEVERAL)

    def _heading(self, text: str) -> QWidget:
        label = plain_label(text, "strong")
        label.setContentsMargins(0, 6 if self._rows.rowCount() else 0, 0, 0)
        self._rows.addRow(label)
        return label

    def _choice(self, name: str, label: str, items: dict[str, Any]) -> None:
        choice = self.controls[name] = Choice(label)
        _fill(choice, items)
        choice.currentIndexChanged.connect(self._chosen)
        self._rows.addRow(label, choice)

    def _chosen(self) -> None:
        several = self.controls["wear_column"].currentData() == SEVERAL
        self._rows.setRowVisible(self.wear_list, several)
        self.changed.emit()

    def _edit(self, name: str, edit: QLineEdit, placeholder: str, meaning: str) -> QLineEdit:
        self.controls[name] = edit
        edit.setPlaceholderText(placeholder)
        edit.setAccessibleName(meaning)
        edit.setToolTip(plain_tip(meaning))
        edit.textChanged.connect(self.changed)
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
        box = self.controls[name] = QCheckBox(text)
        box.toggled.connect(self.changed)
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


def _value(name: str, control: Any) -> Any:
    if isinstance(control, QCheckBox):
        return control.isChecked()
    if isinstance(control, NumberEdit):
        if problem := control.problem():
            raise Question(f"{control.accessibleName()}: {problem}.", name)
        return control.value()
    return (
        control.text().strip() or None if isinstance(control, QLineEdit) else control.currentData()
    )
