"""The units section: a tab per group of identical units, above one form."""

from collections.abc import Mapping

from pydantic import ValidationError
from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QHBoxLayout

from engine.limits import MAX_UNITS
from engine.scenario import SECTIONS, UnitGroup
from gui.editor import draft as drafts
from gui.editor.document import Document
from gui.editor.preview import WearPreview
from gui.editor.rows import REQUIRED, FieldRow
from gui.editor.sections import Fold, FormSection
from gui.widgets.basic import FormTabs, icon_button, plain_label, push_button
from gui.widgets.theme import icon

_FIRST = ("name", "count", "capacity", "preventive_cost", "corrective_cost", "failure_level")
_WEAR = ("wear_full", "wear_idle", "wear_sd", "load_exponent")


class UnitsSection(FormSection):
    fit_requested = Signal()
    group_shown = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__("units.1", document)
        self._model = SECTIONS[document.kind]["units"]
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
        self.add_rows(self._model, _FIRST + _WEAR)
        self.preview = WearPreview()
        self.body.addWidget(self.preview)
        self.fit_button = push_button("Fit from log…", self.fit_requested.emit, "link")
        self.fit_button.setToolTip("Estimate this group's wear from a log of readings")
        line = QHBoxLayout()
        line.addWidget(self.fit_button)
        line.addStretch()
        self.body.addLayout(line)
        more = Fold("More about this group", is_open=False, minor=True)
        self.body.addWidget(more)
        self.add_rows(self._model, into=more)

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

    def refresh(self, problems: Mapping[str, str], insist: bool) -> None:
        groups = self.document.draft["units"]
        self._refresh_tabs(problems, insist)
        self.table = f"units.{self.group + 1}"
        super().refresh(problems, insist)
        self.error.setText(problems.get("units", ""))
        self.error.setVisible("units" in problems)
        self.remove_button.setEnabled(len(groups) > 1)
        for button in (self.add_button, self.copy_button):
            button.setEnabled(len(groups) < MAX_UNITS)
        self.preview.show_unit(self._wearing_unit(), drafts.words_of(self.document.draft))

    def _refresh_tabs(self, problems: Mapping[str, str], insist: bool) -> None:
        groups = self.document.draft["units"]
        faulty = {
            path.rpartition(".")[0]
            for path, message in problems.items()
            if insist or not message.startswith(REQUIRED)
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
        """The group on show if its wear is fully described, whatever its costs and names."""
        group = self.document.draft["units"][self.group]
        wear = {
            name: group[name] for name in (*_WEAR, "failure_level", "load_changes") if name in group
        }
        try:
            unit = self._model.model_validate(wear | {"preventive_cost": 0, "corrective_cost": 0})
        except ValidationError:
            return None
        assert isinstance(unit, UnitGroup)
        if unit.wear_full is None or unit.wear_sd is None or unit.failure_level <= 0:
            return None
        return unit if getattr(unit, "wear_idle", 0) <= unit.wear_full else None

    def _append(self, draft: drafts.Draft) -> None:
        self.document.edit(draft, f"units.{len(draft['units'])}.name")
        self.toggle.setChecked(True)
        self.tabs.setCurrentIndex(self.tabs.count() - 1)
        self.rows["name"].input.setFocus(Qt.FocusReason.TabFocusReason)
