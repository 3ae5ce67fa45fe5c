"""Choose a log, check how it was read, see the fit, and apply it to a unit group."""

from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QFrame,
    QHBoxLayout,
    QLineEdit,
    QProgressBar,
    QScrollArea,
    QSplitter,
    QStackedWidget,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from engine import InputError, Progress, limits
from engine.model.wear import expected_life
from engine.scenario import MonitoredScenario, Scenario
from engine.scenario.paths import with_changes
from engine.wording.sentences import number, time_text
from gui.fit.findings import Findings
from gui.fit.form import LogForm
from gui.fit.plots import draw_quantiles, draw_rates, draw_readings
from gui.fit.preview import Preview
from gui.fit.work import Outcome, Reading, fit_file
from gui.plots import Plot
from gui.settings import Settings
from gui.widgets.basic import (
    Banner,
    Choice,
    ElidedLabel,
    NumberEdit,
    error_text,
    plain_label,
    plain_tip,
    push_button,
)
from gui.widgets.dialogs import FileChooser
from gui.worker import Worker
from store.importing.example import example_log
from store.importing.options import Question

TYPING_PAUSE_MS = 250
_KINDS = {".csv *.tsv *.txt *.dat *.xlsx *.xlsm *.xls *.ods": "Inspection logs"}
_WELCOME = (
    "Choose a CSV, text or Excel file, or drop one here.\n\nIt needs wear readings and the time or "
    "date of each, with a row per reading or a column per unit. With a load column, the load curve "
    "is estimated too."
)


class FitDialog(QDialog):
    """`applied` gives changes by dotted path; `robustness_requested` follows it with intervals."""

    applied = Signal(dict)
    robustness_requested = Signal(dict)

    def __init__(self, scenario: Scenario, group_index: int, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.scenario = scenario
        self.path: Path | None = None
        self.outcome: Outcome | None = None
        self._reading: Reading | None = None
        self._changes: dict[str, object] = {}
        self._undrawn: set[QWidget] = set()
        self.worker = Worker(self)
        self.worker.partial.connect(self._show_reading)
        self.worker.progressed.connect(self._show_progress)
        self.worker.finished.connect(self._show_outcome)
        self.worker.failed.connect(self._show_problem)
        self.worker.stopped.connect(self._show_stopped)
        self._pause = QTimer(self, singleShot=True, interval=TYPING_PAUSE_MS)
        self._pause.timeout.connect(self.refit)

        self.setWindowTitle("Fit from log")
        self.setAcceptDrops(True)
        layout = QVBoxLayout(self)
        layout.addLayout(self._file_row())
        self.pages = QStackedWidget()
        self.pages.addWidget(self._welcome())
        self.pages.addWidget(self._work_page())
        layout.addWidget(self.pages, 1)
        layout.addLayout(self._apply_row(group_index))
        self._forget_fit()
        room = self.screen().availableSize()
        self.resize(min(1180, room.width() - 40), min(800, room.height() - 50))

    @property
    def busy(self) -> bool:
        return self.worker.busy or self._pause.isActive()

    def open_log(self, path: Path) -> None:
        self.path, self._reading = path, None
        self.file_name.setText(path.name)
        self.file_name.setToolTip(plain_tip(str(path)))
        self.form.reset()
        self.preview.rows.show(None, {})
        self.tabs.setCurrentWidget(self.preview)
        self.pages.setCurrentIndex(1)
        self._other_button.show()
        self.refit()

    def refit(self) -> None:
        self._pause.stop()
        self._forget_fit()
        if (path := self.path) is None:
            return
        try:
            options = self.form.options()
        except Question as question:
            self._show_problem(question)
            return
        scenario, group, earlier = self.scenario, self.group.currentIndex(), self._reading
        send = self.worker.send
        self._show_progress(Progress(0.0, "Reading the log"))
        self.worker.start(
            lambda task: fit_file(path, options, scenario, group, earlier, send, task)
        )

    def done(self, result: int) -> None:
        self._pause.stop()
        self.worker.shutdown()
        super().done(result)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        if files := [url.toLocalFile() for url in event.mimeData().urls() if url.isLocalFile()]:
            self.open_log(Path(files[0]))

    def _file_row(self) -> QHBoxLayout:
        self._other_button = push_button("Choose another log…", self._choose)
        self.file_name = ElidedLabel(role="strong")
        self.status = plain_label(role="muted")
        self.progress = QProgressBar()
        self.progress.setAccessibleName("Progress of the fit")
        self.progress.setTextVisible(False)
        self.progress.setFixedWidth(140)
        self.stop_button = push_button("Stop", self.worker.stop)
        row = QHBoxLayout()
        row.addWidget(self._other_button)
        self._other_button.hide()
        row.addWidget(self.file_name, 1)
        for widget in (self.status, self.progress, self.stop_button):
            row.addWidget(widget)
        return row

    def _welcome(self) -> QWidget:
        page = QWidget()
        column = QVBoxLayout(page)
        column.addStretch(2)
        text = plain_label(_WELCOME, "muted", wrap=True)
        text.setFixedWidth(self.fontMetrics().averageCharWidth() * 72)
        text.setMinimumHeight(text.heightForWidth(text.width()))
        for label in (plain_label("Estimate wear from your inspection log", "heading"), text):
            label.setAlignment(Qt.AlignmentFlag.AlignHCenter)
            column.addWidget(label, 0, Qt.AlignmentFlag.AlignHCenter)
        column.addSpacing(12)
        self.choose_button = push_button("Choose a log…", self._choose, "primary")
        self.example_button = push_button("Try the synthetic example", self._open_example, "link")
        for button in (self.choose_button, self.example_button):
            column.addWidget(button, 0, Qt.AlignmentFlag.AlignHCenter)
        column.addStretch(3)
        return page

    def _work_page(self) -> QWidget:
        self.form = LogForm(self.scenario)
        self.form.changed.connect(self._edited)
        self._scroll = QScrollArea()
        self._scroll.setFrameShape(QFrame.Shape.NoFrame)
        self._scroll.setWidgetResizable(True)
        self._scroll.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._scroll.setWidget(self.form)
        self._scroll.setFixedWidth(self.form.minimumSizeHint().width() + 56)

        self.banner, self.preview, self.findings = Banner(), Preview(), Findings()
        self.plots = Plot(), Plot(), Plot()
        self.tabs = QTabWidget()
        self.tabs.addTab(self.preview, "Log")
        for plot, name in zip(self.plots, ("Readings", "Load curve", "Quantile plot"), strict=True):
            self.tabs.addTab(plot, name)
        self.tabs.currentChanged.connect(self._draw)
        self.remark_button = push_button("Go to the next listed row", self._next_remark, "link")
        self.tabs.setCornerWidget(self.remark_button)
        split = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        split.addWidget(self.tabs)
        split.addWidget(self.findings)
        split.setSizes([650, 350])

        page, right = QWidget(), QVBoxLayout()
        right.addWidget(self.banner)
        right.addWidget(split, 1)
        row = QHBoxLayout(page)
        row.setContentsMargins(0, 4, 0, 4)
        row.addWidget(self._scroll)
        row.addLayout(right, 1)
        return page

    def _apply_row(self, group_index: int) -> QVBoxLayout:
        self.group = Choice("Unit group to apply the fit to")
        self.group.setMinimumContentsLength(14)
        self.group.addItems([unit.name or "Unit" for unit in self.scenario.units])
        self.group.setCurrentIndex(min(max(group_index, 0), len(self.scenario.units) - 1))
        self.failure_level = NumberEdit(self._group_failure_level())
        self.failure_level.setToolTip("The wear, counted from new, at which a unit has failed")
        self.wear_unit = QLineEdit(self.scenario.wear_unit, maxLength=limits.MAX_NAME_LENGTH)
        self.wear_unit.setPlaceholderText("mm, %, …")
        self.effect_label = plain_label(role="muted", wrap=True)
        self.study_button = push_button("Apply and test robustness", self._study)
        self.study_button.setToolTip("Also send the 95% intervals to a robustness study")
        self.apply_button = push_button("Apply", self._apply, "primary")
        self.group.currentIndexChanged.connect(self._group_changed)
        self.failure_level.value_changed.connect(self._show_effect)
        self.wear_unit.textChanged.connect(self._show_effect)

        row = QHBoxLayout()
        inputs = {"Apply to": self.group, "Failure level": self.failure_level}
        for text, widget in (inputs | {"Wear unit": self.wear_unit}).items():
            label = plain_label(text)
            label.setBuddy(widget)
            widget.setAccessibleName(text)
            if widget is not self.group:
                widget.setFixedWidth(self.fontMetrics().averageCharWidth() * 13)
            row.addWidget(label)
            row.addWidget(widget)
            row.addSpacing(8)
        row.addStretch(1)
        for button in (push_button("Cancel", self.reject), self.study_button, self.apply_button):
            row.addWidget(button)
        column = QVBoxLayout()
        column.addWidget(self.effect_label)
        column.addLayout(row)
        return column

    def _choose(self) -> None:
        FileChooser(self, Settings()).to_open("Choose an inspection log", _KINDS, self.open_log)

    def _open_example(self) -> None:
        self.open_log(example_log())

    def _group_failure_level(self) -> float:
        return self.scenario.units[self.group.currentIndex()].failure_level

    def _group_changed(self) -> None:
        self.failure_level.set_value(self._group_failure_level())
        self.refit()

    def _edited(self) -> None:
        self._forget_fit()
        self._pause.start()

    def _forget_fit(self) -> None:
        """What is shown no longer answers what is asked, so it cannot be applied."""
        self.worker.stop()
        self.outcome = None
        self.findings.setEnabled(False)
        self._show_progress(None)
        self._show_effect()
        if self._reading is None:
            self._hide_fit()

    def _hide_fit(self) -> None:
        self.findings.hide()
        self.remark_button.hide()
        self.banner.clear()
        self.tabs.setCurrentWidget(self.preview)
        for index in range(1, self.tabs.count()):
            self.tabs.setTabVisible(index, False)

    def _show_progress(self, progress: Progress | None) -> None:
        for widget in (self.status, self.progress, self.stop_button):
            widget.setVisible(progress is not None)
        if progress is not None:
            self.status.setText(progress.message)
            self.progress.setValue(round(100 * progress.fraction))

    def _show_reading(self, reading: Reading) -> None:
        self._reading = reading
        self.form.show_columns(reading.table, reading.columns)
        self.preview.rows.show(reading.table, reading.columns.roles)

    def _show_stopped(self) -> None:
        # An edit stops the work too, and then a new fit or a question takes its place.
        if self.stop_button.isVisibleTo(self):
            self._show_progress(None)
            self._hide_fit()
            self.banner.show_message("The fit was stopped.", "info", ("Fit again", self.refit))

    def _show_problem(self, error: Exception) -> None:
        self._show_progress(None)
        self._hide_fit()
        control: Any = self.form.mark(error if isinstance(error, InputError) else None)
        if not isinstance(error, Question):
            self.banner.show_message(error_text(error), "error", ("Read again", self.refit))
            return
        action = ("Read again", self.refit) if control is None else ("Answer", control.setFocus)
        if isinstance(control, QCheckBox):
            action = ("Do not assume so" if control.isChecked() else control.text(), control.toggle)
        self.banner.show_message(error.text, "warning", action)
        if control is not None:
            self._scroll.ensureWidgetVisible(control)

    def _show_outcome(self, outcome: Outcome) -> None:
        self.outcome = outcome
        self._show_progress(None)
        self.banner.clear()
        self.form.mark(None)
        self.preview.rows.remark(outcome.remarks)
        self.remark_button.setVisible(bool(outcome.remarks))
        self.findings.show_fit(outcome.fitted)
        self.findings.setEnabled(True)
        self.findings.show()
        for index in range(1, self.tabs.count()):
            self.tabs.setTabVisible(index, True)
        self._undrawn = set(self.plots)
        self._draw()
        self._show_effect()

    def _draw(self) -> None:
        plot = self.tabs.currentWidget()
        if self.outcome is None or not isinstance(plot, Plot) or plot not in self._undrawn:
            return
        self._undrawn.remove(plot)
        pictures, time_unit = self.outcome.pictures, self.outcome.fitted.log.time_unit
        if plot is self.plots[0]:
            draw_readings(plot, pictures, time_unit)
        elif plot is self.plots[1]:
            draw_rates(plot, pictures, time_unit)
        else:
            draw_quantiles(plot, pictures)

    def _next_remark(self) -> None:
        self.tabs.setCurrentWidget(self.preview)
        self.preview.next_remark()

    def _show_effect(self) -> None:
        """Say what applying would mean, which shows at once if the failure level is off."""
        self._changes, text = {}, ""
        if self.outcome is not None:
            try:
                self._changes, text = self._effect(self.outcome)
            except InputError as error:
                text = f"The fit cannot be applied: {error}"
        self.effect_label.setText(text)
        self.effect_label.setVisible(bool(text))
        self.apply_button.setEnabled(bool(self._changes))
        self.study_button.setEnabled(bool(self._changes and self._believed()))

    def _effect(self, outcome: Outcome) -> tuple[dict[str, object], str]:
        from store.importing.applying import scenario_changes

        group, level = self.group.currentIndex(), self.failure_level.value()
        if level is None or level <= 0:
            raise InputError("the failure level must be a number above 0.")
        changes = scenario_changes(outcome.fitted, self.scenario, group, level)
        if (wear_unit := self.wear_unit.text().strip()) != self.scenario.wear_unit:
            changes["wear_unit"] = wear_unit or None
        # That rounding loses small steps of wear, and its levels were chosen for the old figures.
        if (
            isinstance(self.scenario, MonitoredScenario)
            and self.scenario.grid.rounding == "nearest"
        ):
            changes |= {"grid.rounding": "mean-preserving", "grid.levels": None}
        changed = with_changes(self.scenario, changes)
        life = time_text(changed, float(f"{expected_life(changed.units[group]):.3g}"))
        text = (
            f"With failure at {number(level)}, a new unit lasts about {life} at full load. "
            f"The most wear in the log is {number(outcome.most_wear)}."
        )
        if any(path.startswith("current_practice") for path in changes):
            text += " The levels of current practice keep their share of the failure level."
        if "grid.rounding" in changes:
            text += " Wear levels become automatic, with mean-preserving rounding."
        return changes, text

    def _believed(self) -> dict[str, list[float]]:
        from store.importing.applying import believed_values

        group = self.group.currentIndex()
        return believed_values(self.outcome.fitted, self.scenario, group) if self.outcome else {}

    def _apply(self) -> None:
        self.applied.emit(self._changes)
        self.accept()

    def _study(self) -> None:
        self.applied.emit(self._changes)
        self.robustness_requested.emit(self._believed())
        self.accept()
