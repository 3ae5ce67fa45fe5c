"""Choose a file, answer what is unclear about it, see the fit, and apply it to a unit group."""

from collections.abc import Mapping
from pathlib import Path

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import (
    QDialog,
    QHBoxLayout,
    QLineEdit,
    QProgressBar,
    QStackedWidget,
    QVBoxLayout,
    QWidget,
)

from engine import InputError, Progress, limits
from engine.scenario import Scenario
from gui.fit.findings import Findings
from gui.fit.mapping_editor import MappingEditor
from gui.fit.proposal import Proposal, failure_question, propose, time_question
from gui.fit.question import QuestionCard
from gui.fit.tabs import FitTabs
from gui.fit.work import Outcome, Reading, WearOutcome, read_and_fit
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
from gui.widgets.controls import Labelled, Text
from gui.widgets.dialogs import FileChooser
from gui.worker import Worker
from store.files.examples import example_log
from store.importing.options import Question

TYPING_PAUSE_MS = 250
LOG_KINDS = {".csv *.tsv *.txt *.dat *.xlsx *.xlsm *.xls *.ods *.parquet": "Logs and tables"}
_WELCOME = (
    "Choose a CSV, text or Excel file, or drop one here.\n\nIt may hold readings of wear with "
    "their times, a table of how long units lasted, or a list of dated failures and overhauls."
)


class FitDialog(QDialog):
    """`applied` gives changes by dotted path; `robustness_requested` follows it with intervals."""

    applied = Signal(dict)
    robustness_requested = Signal(dict)
    # Follows `applied` too, with the log, how it was read, and the unit group.
    replay_requested = Signal(object, object, int)

    def __init__(
        self,
        scenario: Scenario,
        group_index: int,
        parent: QWidget | None = None,
        *,
        has_failure_level: bool = True,
    ) -> None:
        """Without `has_failure_level`, the scenario's is a stand-in, and is not offered."""
        super().__init__(parent)
        self._has_failure_level = has_failure_level
        self.scenario = scenario
        self.path: Path | None = None
        self.outcome: Outcome | None = None
        self._reading: Reading | None = None
        self._changes: dict[str, object] = {}
        self._believed: Mapping[str, list[float]] = {}
        # The readings that the reading at failure was given for: others need another.
        self._failure_of: object = None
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
        self.pages, self.effect_label = QStackedWidget(), Text()
        self.pages.addWidget(self._welcome())
        self.pages.addWidget(self._work_page())
        layout.addWidget(self.pages, 1)
        layout.addWidget(self.effect_label)
        layout.addLayout(self._apply_row(group_index))
        self._forget_fit()
        room = self.screen().availableSize()
        self.resize(min(1180, room.width() - 40), min(800, room.height() - 50))

    @property
    def busy(self) -> bool:
        return self.worker.busy or self._pause.isActive()

    def open_log(self, path: Path) -> None:
        self.path, self._reading, self._failure_of = path, None, None
        self.file_name.setText(path.name)
        self.file_name.setToolTip(plain_tip(str(path)))
        self.editor.reset()
        self.tabs.is_editing = False
        self.identity.setText("")
        self.pages.setCurrentIndex(1)
        self._other_button.show()
        self.refit()

    def refit(self) -> None:
        self._pause.stop()
        self._forget_fit()
        if (path := self.path) is None:
            return
        try:
            options = self.editor.options()
        except InputError as error:
            self._show_problem(error)
            return
        scenario, group, earlier = self.scenario, self.group.currentIndex(), self._reading
        send = self.worker.send
        self._show_progress(Progress(0.0, "Reading the file"))
        self.worker.start(
            lambda task: read_and_fit(path, options, scenario, group, earlier, send, task)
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
        self._other_button = push_button("Choose another file…", self._choose)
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
        for label in (plain_label("Estimate wear from your own records", "heading"), text):
            label.setAlignment(Qt.AlignmentFlag.AlignHCenter)
            column.addWidget(label, 0, Qt.AlignmentFlag.AlignHCenter)
        column.addSpacing(12)
        self.choose_button = push_button("Choose a file…", self._choose, "primary")
        self.example_button = push_button("Try the synthetic example", self._open_example, "link")
        for button in (self.choose_button, self.example_button):
            column.addWidget(button, 0, Qt.AlignmentFlag.AlignHCenter)
        column.addStretch(3)
        return page

    def _work_page(self) -> QWidget:
        self.editor = MappingEditor(self.scenario)
        self.editor.changed.connect(self._edited)
        self.identity = ElidedLabel()
        self.settings_button = push_button("Change how it is read", self._show_file, "link")
        self.card, self.banner = QuestionCard(), Banner()
        self.card.answered.connect(self._take_answer)
        self.tabs, self.findings = FitTabs(self.editor), Findings()
        self.editor.settings_turned.connect(self._make_room)
        self.tabs.currentChanged.connect(self._make_room)

        top, body, page = QHBoxLayout(), QHBoxLayout(), QWidget()
        top.addWidget(self.identity)
        top.addWidget(self.settings_button)
        top.addStretch(1)
        body.addWidget(self.tabs, 1)
        body.addWidget(self.findings)
        column = QVBoxLayout(page)
        column.setContentsMargins(0, 0, 0, 4)
        column.addLayout(top)
        column.addWidget(self.card)
        column.addWidget(self.banner)
        column.addLayout(body, 1)
        return page

    def _apply_row(self, group_index: int) -> QHBoxLayout:
        self.group = Choice()
        self.group.setMinimumContentsLength(14)
        self.group.addItems([unit.name or "Unit" for unit in self.scenario.units])
        self.group.setCurrentIndex(min(max(group_index, 0), len(self.scenario.units) - 1))
        self.failure_level = NumberEdit()
        self.wear_unit = QLineEdit(self.scenario.wear_unit, maxLength=limits.MAX_NAME_LENGTH)
        self.wear_unit.setPlaceholderText("mm, %, …")
        for edit in (self.failure_level, self.wear_unit):
            edit.setFixedWidth(self.fontMetrics().averageCharWidth() * 13)
        self._of_readings = (
            Labelled("Reading at failure", self.failure_level),
            Labelled("Unit of the readings", self.wear_unit),
        )
        self.study_button = push_button("Apply and test robustness", self._study)
        self.study_button.setToolTip("Also send the 95% intervals to a robustness study")
        self.replay_button = push_button("Apply and replay", self._replay)
        self.replay_button.setToolTip("Also solve, and see what each policy would have done here")
        self.apply_button = push_button("Apply", self._apply, "primary")
        self.group.currentIndexChanged.connect(self.refit)
        self.failure_level.value_changed.connect(self._take_failure_reading)
        self.wear_unit.textChanged.connect(self._show_proposal)

        row, target = QHBoxLayout(), Labelled("Apply to", self.group)
        for part in (target, *self._of_readings):
            row.addWidget(part)
        if len(self.scenario.units) == 1:
            target.hide()
        row.addStretch(1)
        for button in (
            push_button("Cancel", self.reject),
            self.study_button,
            self.replay_button,
            self.apply_button,
        ):
            row.addWidget(button)
        return row

    def _choose(self) -> None:
        FileChooser(self, Settings()).to_open(
            "Choose a log or a table of lives", LOG_KINDS, self.open_log
        )

    def _open_example(self) -> None:
        self.open_log(example_log())

    def _make_room(self) -> None:
        """The table, its settings and the findings are too wide for a small screen together."""
        self.findings.setVisible(self.outcome is not None and not self.editor.shows_settings)

    def _show_file(self) -> None:
        self.tabs.setCurrentWidget(self.editor)

    def _edited(self) -> None:
        self.tabs.is_editing = True
        self._forget_fit()
        self._pause.start()

    def _forget_fit(self) -> None:
        """What is shown no longer answers what is asked, so it cannot be applied."""
        self.worker.stop()
        self.outcome = None
        self.findings.setEnabled(False)
        self.card.ask(None)
        self.banner.clear()
        self._show_progress(None)
        self._show_proposal()
        if self._reading is None:
            self._hide_fit()

    def _hide_fit(self) -> None:
        self.findings.hide()
        self.tabs.show_fit(None)

    def _show_progress(self, progress: Progress | None) -> None:
        for widget in (self.status, self.progress, self.stop_button):
            widget.setVisible(progress is not None)
        if progress is not None:
            self.status.setText(progress.message)
            self.progress.setValue(round(100 * progress.fraction))

    def _show_reading(self, reading: Reading) -> None:
        self._reading = reading
        self.identity.setText(reading.text)
        self.editor.show_mapping(reading.table, reading.proposal.mapping)

    def _show_stopped(self) -> None:
        # An edit stops the work too, and then a new fit or a question takes its place.
        if self.stop_button.isVisibleTo(self):
            self._show_progress(None)
            self._hide_fit()
            self.banner.show_message("The fit was stopped.", "info", ("Fit again", self.refit))

    def _show_problem(self, error: Exception) -> None:
        self._show_progress(None)
        self._hide_fit()
        if isinstance(error, Question):
            self.card.ask(error)
        else:
            self.banner.show_message(error_text(error), "error", ("Read again", self.refit))

    def _take_answer(self, value: object) -> None:
        if (question := self.card.question) is None:
            return
        try:
            options = question.answered(self.editor.options(), value)
        except InputError as error:
            self.card.problem.say(str(error))
            return
        if question.option == "failure_reading":
            self.failure_level.set_value(options.failure_reading)
        else:
            self.editor.show_options(options)
            self.refit()

    def _take_failure_reading(self) -> None:
        if isinstance(self.outcome, WearOutcome):
            self._failure_of = self.outcome.fitted.log.wear
            self._show_next_step()

    def _has_failure(self, outcome: WearOutcome) -> bool:
        return self._failure_of == outcome.fitted.log.wear

    def _show_outcome(self, outcome: Outcome) -> None:
        if isinstance(outcome, WearOutcome) and not self._has_failure(outcome):
            self.failure_level.set_value(None)
        self.outcome = outcome
        self._show_progress(None)
        self.findings.setEnabled(True)
        self._make_room()
        self._show_next_step()

    def _show_next_step(self) -> None:
        """Ask the next thing that applying needs, if anything."""
        outcome, group = self.outcome, self.group.currentIndex()
        assert outcome is not None
        question = time_question(outcome, self.editor.options(), self.scenario)
        if question is None and isinstance(outcome, WearOutcome) and not self._has_failure(outcome):
            question = failure_question(outcome, self.scenario, group, self._has_failure_level)
        self.card.ask(question)
        self._show_proposal()

    def _show_proposal(self) -> None:
        """Say what applying would mean, which shows at once if the reading at failure is off."""
        outcome, self._changes, effect = self.outcome, {}, ""
        ready = outcome is not None and self.card.question is None
        for part in self._of_readings:
            part.setVisible(ready and isinstance(outcome, WearOutcome))
        if outcome is not None:
            level, wear_unit = self.failure_level.value(), self.wear_unit.text().strip()
            proposal = propose(outcome, self.scenario, self.group.currentIndex(), level)
            if not ready:
                proposal = Proposal(proposal.fitted, {})
            self._changes, effect = proposal.changes, proposal.effect
            self._believed = proposal.believed
            if self._changes and wear_unit != self.scenario.wear_unit:
                self._changes["wear_unit"] = wear_unit or None
            self.findings.show_fit(proposal)
            self.tabs.show_fit(outcome, level, wear_unit)
        self.effect_label.say(effect)
        self.apply_button.setEnabled(bool(self._changes))
        self.replay_button.setEnabled(bool(self._changes) and isinstance(outcome, WearOutcome))
        self.study_button.setEnabled(bool(self._changes and self._believed))

    def _apply(self) -> None:
        self.applied.emit(self._changes)
        self.accept()

    def _replay(self) -> None:
        self.applied.emit(self._changes)
        self.replay_requested.emit(self.path, self.editor.options(), self.group.currentIndex())
        self.accept()

    def _study(self) -> None:
        self.applied.emit(self._changes)
        self.robustness_requested.emit(self._believed)
        self.accept()
