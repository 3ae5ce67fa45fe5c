"""The units section: a tab per group of identical units, above one form."""

from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QHBoxLayout

from engine.limits import MAX_UNITS
from engine.scenario import SECTIONS, UnitGroup
from gui.editor.curves import CurvesPlot
from gui.editor.document import Document
from gui.editor.preview import WearPreview
from gui.editor.rows import REQUIRED, FieldRow
from gui.editor.sections import FormSection, Marks
from gui.widgets.basic import FormTabs, icon_button, plain_label, push_button
from gui.widgets.theme import icon
from store.drafts import draft as drafts
from store.drafts import life
from store.drafts.groups import RUNNING_FIELDS, WEAR_FIELDS
from store.drafts.machines import OWN_CURVES, machine_of
from store.drafts.reading import inherited_unit

_PUMP = ("static_head", "best_load")
_ASKED = (
    *("name", "tags", "count", "capacity", "new_level", "failure_level", life.WAY),
    *(name for names in life.WAYS.values() for name in names),
    *("life_load", "preventive_cost", "corrective_cost"),
)
_ENERGY, _CURVES, _REST = "Fuel, power and CO₂", "Curves", "More about readings and failures"
# The laws that a curve takes the place of.
_LAWS = {"running_curve": RUNNING_FIELDS[1:], "wear_curve": WEAR_FIELDS[1:]}
_FOLDS = {
    "Time out of service": ("preventive_time", "corrective_time"),
    "Minimum load and running cost": ("min_load", "running_cost"),
    _ENERGY: ("fuel_price", "power"),
    _CURVES: (*RUNNING_FIELDS, *WEAR_FIELDS, "wear_idle_share", "wear_idle", "load_changes"),
    _REST: ("alarm_level", "reading_sd", "reading_cost", "acceleration", "sudden_failure_rate"),
    "Minor repairs": ("minor_repair_every", "minor_repair_cost", "minor_repair_time"),
    "Spares": ("spares", "spare_lead_time", "spare_holding_cost"),
}


class UnitsSection(FormSection):
    fit_requested = Signal()
    group_shown = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__("units.1", document)
        self._model: Any = SECTIONS[document.kind]["units"]
        self.add_button = icon_button("add", "Add a unit group", self.add_group)
        self.copy_button = icon_button("copy", "Copy this unit group", self.copy_group)
        self.remove_button = icon_button("delete", "Remove this unit group", self.remove_group)
        for button in (self.add_button, self.copy_button, self.remove_button):
            self.header.addWidget(button)
        self.tabs = FormTabs()
        self.tabs.setAccessibleName("Unit groups")
        self.tabs.setExpanding(False)
        self.tabs.setElideMode(Qt.TextElideMode.ElideNone)
        self.tabs.currentChanged.connect(self.group_shown)
        self.error = plain_label(role="error", wrap=True)
        self.body.addWidget(self.tabs)
        self.body.addWidget(self.error)
        self.add_rows(self._model, ("machine", *_PUMP))
        self.curves = CurvesPlot()
        self.body.addWidget(self.curves)
        self.add_rows(self._model, _ASKED)
        self._folds = {
            title: self.add_fold(title, self._model, names) for title, names in _FOLDS.items()
        }
        if document.kind == "monitored":
            for path in ("energy.price", "energy.co2"):
                self.add_guest(path, self._folds[_ENERGY])
            self.add_rows(self._model, ["worn_running_factor"], self._folds[_ENERGY])
        self.add_rows(self._model, into=self._folds[_REST])
        self.preview = WearPreview()
        self.preview.half_load_life.connect(self._suggest_half_load)
        self.body.addWidget(self.preview)
        self.fit_button = push_button("Fit from log…", self.fit_requested.emit, "link")
        self.fit_button.setToolTip("Estimate this group's wear from a log of readings")
        line = QHBoxLayout()
        line.addWidget(self.fit_button)
        line.addStretch()
        self.body.addLayout(line)

    @property
    def group(self) -> int:
        """The group on show, counted from 0."""
        return max(self.tabs.currentIndex(), 0)

    def add_group(self) -> None:
        self._append(drafts.with_group(self.document.draft))

    def copy_group(self) -> None:
        self._append(drafts.with_group(self.document.draft, self.group))

    def remove_group(self) -> None:
        if len(self.document.draft["units"]) > 1:
            draft = drafts.without_group(self.document.draft, self.group)
            self.document.edit(draft, self.path_of("name"))

    def row_at(self, path: str) -> FieldRow | None:
        """The row for `path`, after turning to its group."""
        if path == "units":
            return self.rows["count"]
        match path.split("."):
            case ["units", number, _] if number.isdecimal():
                self.tabs.setCurrentIndex(int(number) - 1)
            case ["units", name]:
                return self.rows.get(name)
        return super().row_at(path)

    def on_edit(self, name: str, value: object) -> None:
        if name != life.WAY:
            super().on_edit(name, value)
            if (name, value) == ("machine", OWN_CURVES):
                self._folds[_CURVES].toggle.setChecked(True)
            return
        changes = life.in_way(self._wearing_unit(), str(value))
        self.document.change({self.path_of(key): figure for key, figure in changes.items()})

    def typed_at(self, path: str) -> object:
        group = self.document.draft["units"][self.group]
        return life.way_of(group) if path.endswith(life.WAY) else super().typed_at(path)

    def box_unit(self, name: str) -> str:
        return inherited_unit(self.document.draft["units"][self.group]) if name == "life_sd" else ""

    def wake(self) -> None:
        self.preview.wake()
        self.curves.wake()

    def refresh(self, marks: Marks) -> None:
        groups, problems = self.document.draft["units"], marks.problems
        self._refresh_tabs(marks)
        self.table = f"units.{self.group + 1}"
        super().refresh(marks)
        self._arrange(groups[self.group], self.document.reading.data["units"][self.group], marks)
        self.error.setText(problems.get("units", ""))
        self.error.setVisible("units" in problems)
        self.remove_button.setEnabled(len(groups) > 1)
        for button in (self.add_button, self.copy_button):
            button.setEnabled(len(groups) < MAX_UNITS)
        self.preview.show_unit(self._wearing_unit(), self.document.reading.words)

    def _arrange(self, typed: drafts.Draft, read: drafts.Draft, marks: Marks) -> None:
        """Show the life in its chosen way only, and in blank fields what follows from others."""
        chosen = life.way_of(typed)
        for way, names in life.WAYS.items():
            for name in names:
                self.rows[name].setVisible(way == chosen or self.path_of(name) in marks.problems)
        if "machine" not in self.rows:
            self.curves.hide()
            return
        machine, assumed = machine_of(typed.get("machine")), self.document.reading.assumed
        shown = {
            "life_load": chosen != "rates",
            "static_head": machine.pump == "drive",
            "best_load": bool(machine.pump) and "running_curve" not in typed,
            **{name: curve not in read for curve, names in _LAWS.items() for name in names},
        }
        for name, wanted in shown.items():
            self.rows[name].setVisible(
                wanted or name in typed or self.path_of(name) in marks.problems
            )
        laws = (*RUNNING_FIELDS, *WEAR_FIELDS)
        self.curves.show_group(read, any(self.path_of(name) in assumed for name in laws))

    def _suggest_half_load(self, text: str) -> None:
        if life.HALF_LOAD in self.rows:
            self.rows[life.HALF_LOAD].suggest(text)

    def _refresh_tabs(self, marks: Marks) -> None:
        groups = self.document.reading.data["units"]
        faulty = {
            path.rpartition(".")[0]
            for path, message in marks.problems.items()
            if marks.insist or not message.startswith(REQUIRED)
        }
        with QSignalBlocker(self.tabs):
            while self.tabs.count() > len(groups):
                self.tabs.removeTab(self.tabs.count() - 1)
            for index, group in enumerate(groups):
                name, count = str(group.get("name", "Unit")), str(group.get("count", 1))[:4]
                name = name if len(name) <= 18 else name[:17] + "…"
                text = (name if count == "1" else f"{name} × {count}").replace("&", "&&")
                if index == self.tabs.count():
                    self.tabs.addTab(text)
                elif self.tabs.tabText(index) != text:
                    self.tabs.setTabText(index, text)
                wrong = f"units.{index + 1}" in faulty
                if wrong == self.tabs.tabIcon(index).isNull():
                    self.tabs.setTabIcon(index, icon("error") if wrong else QIcon())

    def _wearing_unit(self) -> UnitGroup | None:
        return life.wearing_unit(self.document.reading.data["units"][self.group], self._model)

    def _append(self, draft: drafts.Draft) -> None:
        self.document.edit(draft, f"units.{len(draft['units'])}.name")
        self.toggle.setChecked(True)
        self.tabs.setCurrentIndex(self.tabs.count() - 1)
        self.rows["name"].input.setFocus(Qt.FocusReason.TabFocusReason)
