"""A table as it was understood, where the user can change any of that."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFrame, QHBoxLayout, QScrollArea, QVBoxLayout, QWidget

from engine import InputError
from engine.scenario import Scenario
from gui.fit.column_bar import ColumnBar
from gui.fit.form import LogForm
from gui.fit.preview import Preview
from gui.settings import Settings
from gui.widgets.basic import ElidedLabel, push_button, show_error
from gui.widgets.dialogs import FileChooser
from store.importing.mapping import Mapping
from store.importing.options import LogOptions
from store.importing.phrases import counted

if TYPE_CHECKING:
    from store.importing.account import Account
    from store.importing.cells.table import Table

_SETTINGS = {False: "More settings", True: "Hide the settings"}
_KINDS = {".toml": "Mappings"}


class MappingEditor(QWidget):
    """After `changed`, read again with `options()`, and show what that gives.

    With no `scenario` to fit, it is for a plant's round, and `tags` are the plant's.
    """

    changed = Signal()
    settings_turned = Signal()

    def __init__(self, scenario: Scenario | None = None, tags: tuple[str, ...] = ()) -> None:
        super().__init__()
        self.form, self.table = LogForm(scenario), Preview()
        self.bar = ColumnBar(tags, self.form.said)
        self.tally = ElidedLabel(role="muted")
        self.next_button = push_button("Go to the next", self.table.next_marked, "link")
        self.settings_button = push_button(_SETTINGS[False], self._turn_settings, "link")
        self.save_button = push_button("Save this mapping…", self._choose_target, "link")
        self.open_button = push_button("Use a saved mapping…", self._choose_saved, "link")
        self.undo_button = push_button("Forget my changes", self._forget, "link")
        self.form.changed.connect(self.changed)
        self.bar.edited.connect(self._take)
        self.table.selectionModel().currentChanged.connect(self._show_cell)
        self.table.horizontalHeader().sectionClicked.connect(self._offer_roles)

        settings = QWidget()
        inside = QVBoxLayout(settings)
        inside.setContentsMargins(0, 0, 0, 0)
        inside.addWidget(self.form)
        for button in (self.undo_button, self.save_button, self.open_button):
            inside.addWidget(button, 0, Qt.AlignmentFlag.AlignLeft)
        inside.addStretch(1)
        self._scroll = QScrollArea()
        self._scroll.setFrameShape(QFrame.Shape.NoFrame)
        self._scroll.setWidgetResizable(True)
        self._scroll.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._scroll.setWidget(settings)
        self._scroll.setFixedWidth(self.form.minimumSizeHint().width() + 56)
        self._scroll.hide()
        foot, main, row = QHBoxLayout(), QVBoxLayout(), QHBoxLayout(self)
        foot.addWidget(self.tally)
        foot.addWidget(self.next_button)
        foot.addStretch(1)
        foot.addWidget(self.settings_button)
        main.addWidget(self.bar)
        main.addWidget(self.table, 1)
        main.addLayout(foot)
        row.setContentsMargins(8, 8, 8, 2)
        row.addLayout(main, 1)
        row.addWidget(self._scroll)
        self.reset()

    def reset(self, options: LogOptions | None = None) -> None:
        """Forget the last file, and start from these options."""
        self._start = options or LogOptions()
        self.form.show_options(self._start)
        self.table.rows.show(None, Mapping())
        self.bar.hide()
        self.show_account(None)

    def options(self) -> LogOptions:
        """What the user has said. Raises `InputError` about a setting that cannot be read."""
        return self.form.options()

    def show_options(self, options: LogOptions) -> None:
        self.form.show_options(options)

    def show_mapping(self, table: "Table", mapping: Mapping) -> None:
        """Show the table under a mapping, which may be only the best guess so far."""
        self.table.rows.show(table, mapping)
        self.table.fit_columns()
        self.form.show_mapping(table, mapping)
        if not self.table.currentIndex().isValid():
            first = mapping.name("wear", "age", "date")
            column = table.names.index(first) if first in table.names else 0
            self.table.setCurrentIndex(self.table.rows.index(0, column))
        self._show_cell()
        self.show_account(None)

    def show_account(
        self, account: "Account | None", remarks: dict[int, str] | None = None
    ) -> None:
        """Grey the rows that were left out, and shade those with `remarks`, by their position."""
        rows = self.table.rows
        rows.mark(account.left_out if account else {}, remarks or {})
        self.next_button.setVisible(bool(len(rows.marked())))
        self.save_button.setEnabled(account is not None)
        text = counted(rows.rowCount(), "row") if rows.table else ""
        if account is not None:
            out = rows.left_out_counts()
            reasons = ", ".join(f"{count:,} {reason}" for reason, count in out.items())
            text = f"{rows.rowCount() - sum(out.values()):,} of {text} used."
            text += f" Left out: {reasons}." * bool(out)
            text += f" {counted(len(remarks), 'row')} to look at." if remarks else ""
        self.tally.setText(text)

    def _show_cell(self) -> None:
        rows, index = self.table.rows, self.table.currentIndex()
        self.bar.setVisible(index.isValid())
        if rows.table is not None and index.isValid():
            name = rows.table.names[index.column()]
            self.bar.show_cell(rows.table, rows.mapping, index.row(), name)

    def _offer_roles(self, column: int) -> None:
        self.table.setCurrentIndex(self.table.rows.index(max(self.table.rowAt(0), 0), column))
        self.bar.role.setFocus()
        self.bar.role.showPopup()

    def _take(self, said: dict[str, object]) -> None:
        self.form.amend(**said)
        self.changed.emit()

    def _forget(self) -> None:
        self.form.show_options(self._start)
        self.changed.emit()

    @property
    def shows_settings(self) -> bool:
        return self._scroll.isVisible()

    def _turn_settings(self) -> None:
        self._scroll.setVisible(shown := self._scroll.isHidden())
        self.settings_button.setText(_SETTINGS[shown])
        self.settings_turned.emit()

    def _choose_target(self) -> None:
        FileChooser(self, Settings()).to_save("Save the mapping", _KINDS, "mapping", self.save_to)

    def _choose_saved(self) -> None:
        FileChooser(self, Settings()).to_open("Choose a mapping", _KINDS, self.use_saved)

    def save_to(self, path: Path) -> None:
        from store.importing.mapping_files import write_mapping

        try:
            write_mapping(self.table.rows.mapping, path)
        except (InputError, OSError) as error:
            show_error(self, error)

    def use_saved(self, path: Path) -> None:
        from store.importing.mapping_files import read_mapping

        try:
            self.form.show_options(replace(self._start, mapping=read_mapping(path)))
        except InputError as error:
            show_error(self, error)
        else:
            self.changed.emit()
