"""The list of runs as a table that can be searched, sorted, ticked and edited."""

from collections.abc import Callable, Iterable
from datetime import datetime
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal

from engine.scenario.time_units import year_length
from engine.strategies import strategy_label
from gui.widgets.basic import plain_tip

if TYPE_CHECKING:
    from store.workspace.runs import Workspace

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
ROOT = QModelIndex()
_year = cache(year_length)


class Entry(NamedTuple):
    """The columns of `Workspace.runs` that the list uses, and what changed since the last run."""

    id: int
    name: str
    changed: str
    created: datetime
    units: int
    best_cost: float | None
    saving_percent: float | None
    note: str
    kind: str
    best_strategy: str | None
    baseline: str | None
    converged: bool
    currency: str
    time_unit: str


def entries(workspace: "Workspace") -> list[Entry]:
    from store.run_changes import changes_between_runs

    frame, changes = workspace.runs(), changes_between_runs(workspace)
    rows = frame.select(name for name in Entry._fields if name != "changed")
    return [
        Entry(run, name, changes.get(run, ""), *rest)
        for run, name, *rest in rows.iter_rows(buffer_size=250)
    ]


def _cost(entry: Entry) -> str:
    from engine.wording.sentences import number

    if entry.best_cost is None:
        return "–"
    year = _year(entry.time_unit)
    cost, per = _yearly(entry), "year" if year else entry.time_unit
    if not entry.converged:
        return f"Not converged: {number(cost)}"
    return number(cost) + (f" {entry.currency}/{per}".replace(" /", " per ") if per else "")


def _yearly(entry: Entry) -> float:
    """The best cost as the Summary gives it: a year's, if the time unit is known."""
    return (entry.best_cost or 0.0) * (_year(entry.time_unit) or 1.0)


def _saving(entry: Entry) -> str:
    # Against a cost near or below nothing, a percentage misleads; the Summary says the money.
    if entry.saving_percent is None or entry.saving_percent >= 99.5 or (entry.best_cost or 0) <= 0:
        return "–"
    return f"{round(entry.saving_percent, 1) + 0:.1f} %"


# In the order of the first fields of `Entry`, by which they sort.
COLUMNS: tuple[tuple[str, Callable[[Entry], str]], ...] = (
    ("Run", lambda entry: str(entry.id)),
    ("Name", lambda entry: entry.name),
    ("What changed", lambda entry: entry.changed),
    ("Solved", lambda entry: f"{entry.created:%Y-%m-%d %H:%M}"),
    ("Units", lambda entry: str(entry.units)),
    ("Best cost", _cost),
    ("Saving", _saving),
    ("Note", lambda entry: entry.note),
)
RUN, NAME, CHANGED, SOLVED, UNITS, COST, SAVING, NOTE = range(len(COLUMNS))

_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_ALIGNMENTS = (_LEFT, _LEFT, _LEFT, _LEFT, _RIGHT, _RIGHT, _RIGHT, _LEFT)
_PLAIN = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
_FLAGS = {
    RUN: _PLAIN | Qt.ItemFlag.ItemIsUserCheckable,
    NAME: _PLAIN | Qt.ItemFlag.ItemIsEditable,
    NOTE: _PLAIN | Qt.ItemFlag.ItemIsEditable,
}
# Qt asks for every role of every cell that it paints, and plain numbers compare fastest.
_DISPLAY, _EDIT, _TIP = Role.DisplayRole.value, Role.EditRole.value, Role.ToolTipRole.value
_ALIGN, _TICK = Role.TextAlignmentRole.value, Role.CheckStateRole.value


class RunsModel(QAbstractTableModel):
    renamed = Signal(int, str)
    noted = Signal(int, str)
    ticks_changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.all: list[Entry] = []
        self.shown: list[Entry] = []
        self.ticked: list[int] = []
        self._words: list[str] = []
        self._order = (RUN, True)

    def set_entries(self, listed: list[Entry]) -> None:
        self.all = listed
        self._arrange()
        known = {entry.id for entry in listed}
        self.tick([run for run in self.ticked if run in known])

    def search(self, text: str) -> None:
        """Show the runs whose number, name, change, note, kind or date hold all these words."""
        self._words = text.casefold().split()
        self._arrange()

    def tick(self, runs: Iterable[int]) -> None:
        """Tick these runs and no others."""
        if (ticked := sorted(runs)) != self.ticked:
            self.ticked = ticked
            if self.shown:
                self.dataChanged.emit(self.index(0, RUN), self.index(len(self.shown) - 1, RUN))
            self.ticks_changed.emit()

    def row_of(self, run: int) -> int | None:
        return next((row for row, entry in enumerate(self.shown) if entry.id == run), None)

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.shown)

    def columnCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(COLUMNS)

    def flags(self, index: Index) -> Qt.ItemFlag:
        return _FLAGS.get(index.column(), _PLAIN)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _DISPLAY) -> Any:
        if role not in (_DISPLAY, _ALIGN) or orientation != Qt.Orientation.Horizontal:
            return None
        return COLUMNS[section][0] if role == _DISPLAY else _ALIGNMENTS[section]

    def data(self, index: Index, role: int = _DISPLAY) -> Any:
        if role not in (_DISPLAY, _EDIT, _TIP, _ALIGN, _TICK):
            return None
        entry, column = self.shown[index.row()], index.column()
        if role == _ALIGN:
            return _ALIGNMENTS[column]
        if role == _TICK:
            state = Qt.CheckState.Checked if entry.id in self.ticked else Qt.CheckState.Unchecked
            return state if column == RUN else None
        return plain_tip(_tip(entry, column)) if role == _TIP else COLUMNS[column][1](entry)

    def setData(self, index: Index, value: Any, role: int = _EDIT) -> bool:
        entry = self.shown[index.row()]
        if role == _TICK:
            self.tick(set(self.ticked) ^ {entry.id})
        elif value != entry[index.column()]:
            (self.renamed if index.column() == NAME else self.noted).emit(entry.id, value)
        return True

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        self._order = (column, order == Qt.SortOrder.DescendingOrder)
        self._arrange()

    def _arrange(self) -> None:
        column, descending = self._order

        def matches(entry: Entry) -> bool:
            about = (entry.id, entry.name, entry.changed, entry.note, entry.kind, entry.created)
            text = " ".join(map(str, about)).casefold()
            return all(word in text for word in self._words)

        def key(entry: Entry) -> Any:
            value = _yearly(entry) if column == COST else entry[column]
            return value.casefold() if isinstance(value, str) else value

        found = list(filter(matches, self.all)) if self._words else self.all
        known = sorted((e for e in found if e[column] is not None), key=key, reverse=descending)
        self.beginResetModel()
        self.shown = known + [entry for entry in found if entry[column] is None]
        self.endResetModel()


def _tip(entry: Entry, column: int) -> str:
    if column == COST and entry.best_strategy:
        return f"{strategy_label(entry.best_strategy)}. The Summary says how exact the cost is."
    if column == SAVING and entry.baseline:
        return f"Against: {strategy_label(entry.baseline)}"
    tips = {RUN: "Tick runs to compare them", NAME: entry.name, NOTE: entry.note[:2000]}
    return entry.changed if column == CHANGED else tips.get(column, "")
