"""Replays a run on a log or on a plant's history, and shows what each policy would have done."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QDialog, QHBoxLayout, QProgressBar, QTabWidget, QVBoxLayout, QWidget

from engine import InputError, Progress, Task
from engine.results.solution import Solution
from engine.wording.replays import leading_result, replay_table, verdict_lines
from gui.fit.dialog import LOG_KINDS, TYPING_PAUSE_MS
from gui.fit.mapping_editor import MappingEditor
from gui.fit.question import QuestionCard
from gui.plots import Plot
from gui.replay.life_bars import draw_lives
from gui.settings import Settings
from gui.widgets.basic import Banner, ElidedLabel, error_text, plain_label, push_button
from gui.widgets.controls import Choice, Labelled, Page, Text
from gui.widgets.dialogs import FileChooser
from gui.widgets.frame_table import FrameTable
from gui.worker import Worker
from store.importing.options import Expected, LogOptions, Question

if TYPE_CHECKING:
    from store.importing.cells.table import Table
    from store.importing.mapping import Mapping
    from store.plants.journal import Journal
    from store.replays import ReplayedLog

_WELCOME = (
    "Choose a log of readings. Each policy of this run is followed through its lives, on what was "
    "known at each moment, and its cost is set beside the promise."
)
_ENDINGS = (
    ("As the log shows", "judged"),
    ("All in a failure", "failed"),
    ("None in a failure", "cut-short"),
)


class ReplayDialog(QDialog):
    """`replayed` gives the solution with the replay in its business case."""

    replayed = Signal(object)

    def __init__(self, solution: Solution, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.solution = solution
        self.found: ReplayedLog | None = None
        self._path: Path | None = None
        self._journal: Journal | None = None
        self.worker = Worker(self)
        self.worker.partial.connect(self._show_file)
        self.worker.progressed.connect(self._show_progress)
        self.worker.finished.connect(self._show_replay)
        self.worker.failed.connect(self._show_problem)
        self.worker.stopped.connect(self._show_stopped)
        self._pause = QTimer(self, singleShot=True, interval=TYPING_PAUSE_MS)
        self._pause.timeout.connect(self.replay)

        self.setWindowTitle("Replay: what would it have done?")
        self.card, self.banner, self.verdict = QuestionCard(), Banner(), Text(_WELCOME)
        self.card.answered.connect(self._take_answer)
        self.card.ask(None)
        layout = QVBoxLayout(self)
        layout.addLayout(self._file_row())
        for part in (self.card, self.banner, self.verdict):
            layout.addWidget(part)
        layout.addWidget(self._tabs(), 1)
        layout.addLayout(self._choice_row())
        self._show_progress(None)
        room = self.screen().availableSize()
        self.resize(min(1080, room.width() - 40), min(860, room.height() - 50))

    @property
    def busy(self) -> bool:
        return self.worker.busy or self._pause.isActive()

    def open_log(self, path: Path, options: LogOptions | None = None, group: int = -1) -> None:
        self._path, self._journal = path, None
        self.file_name.setText(path.name)
        self.editor.reset(options)
        if group >= 0:
            self.group.fill(self.group.options, group, keep=False)
        self.replay()

    def open_plant(self, journal: "Journal") -> None:
        self._path, self._journal = None, journal
        self.file_name.setText(f"The history of {journal.plant.name}")
        self.replay()

    def replay(self) -> None:
        self._pause.stop()
        self.found = None
        self.card.ask(None)
        self.banner.clear()
        self.verdict.say("")
        self._lives.setEnabled(False)
        self.tabs.setTabVisible(self.tabs.indexOf(self.editor), self._path is not None)
        self._endings.setVisible(self._path is not None)
        try:
            work = self._work()
        except InputError as error:
            self._show_problem(error)
            return
        if work is not None:
            self._show_progress(Progress(0.0, "Reading the log"))
            self.worker.start(work)

    def done(self, result: int) -> None:
        self._pause.stop()
        self.worker.shutdown()
        super().done(result)

    def _work(self) -> "Callable[[Task], ReplayedLog] | None":
        solution, path, journal, send = self.solution, self._path, self._journal, self.worker.send
        options, group, endings = self.editor.options(), self.group.value, self.endings.value

        def work(task: Task) -> "ReplayedLog":
            from store import replays
            from store.importing.histories import time_unit_for
            from store.importing.logs import open_log, propose

            if journal is not None:
                return replays.replay_plant(journal, group, task)
            assert path is not None
            table, scenario = open_log(path, options), solution.scenario
            expected = Expected(time_unit_for(options, scenario), scenario.wear_unit)
            send((table, propose(table, options, expected).mapping))
            return replays.replay_file(solution, table, options, None, group, endings, None, task)

        return None if path is None and journal is None else work

    def _file_row(self) -> QHBoxLayout:
        self.choose_button = push_button("Choose a log…", self._choose)
        self.file_name, self.status = ElidedLabel(role="strong"), plain_label(role="muted")
        self.progress = QProgressBar()
        self.progress.setAccessibleName("Progress of the replay")
        self.progress.setTextVisible(False)
        self.progress.setFixedWidth(140)
        self.stop_button = push_button("Stop", self.worker.stop)
        row = QHBoxLayout()
        row.addWidget(self.choose_button)
        row.addWidget(self.file_name, 1)
        for widget in (self.status, self.progress, self.stop_button):
            row.addWidget(widget)
        return row

    def _tabs(self) -> QTabWidget:
        self.table = FrameTable("Replayed policies", fit_rows=True, optional=("Life used",))
        self.table.setSortingEnabled(False)
        self.table.selectionModel().currentRowChanged.connect(self._draw)
        self.plot, self._lives, notes = Plot(), QWidget(), Page()
        self.warnings, self.notes = Text(role="warning"), Text()
        column = QVBoxLayout(self._lives)
        column.addWidget(self.warnings)
        column.addWidget(self.table)
        column.addWidget(self.plot, 1)
        notes.add(self.notes)
        notes.column.addStretch(1)
        self.editor = MappingEditor(self.solution.scenario)
        self.editor.changed.connect(self._pause.start)
        self.tabs = QTabWidget()
        self.tabs.addTab(self._lives, "Lives")
        self.tabs.addTab(notes, "What was assumed")
        self.tabs.setTabVisible(self.tabs.addTab(self.editor, "The file"), False)
        return self.tabs

    def _choice_row(self) -> QHBoxLayout:
        groups = self.solution.scenario.units
        self.group = Choice((own.name or "Unit", place) for place, own in enumerate(groups))
        self.endings, self.scope = Choice(_ENDINGS), ElidedLabel(role="muted")
        self._endings, row = Labelled("Lives ended", self.endings), QHBoxLayout()
        row.addWidget(group := Labelled("Unit group", self.group))
        group.setVisible(len(groups) > 1)
        row.addWidget(self._endings)
        row.addWidget(self.scope, 1)
        row.addWidget(push_button("Close", self.accept))
        for choice in (self.group, self.endings):
            choice.currentIndexChanged.connect(self.replay)
        return row

    def _choose(self) -> None:
        FileChooser(self, Settings()).to_open("Choose a log of readings", LOG_KINDS, self.open_log)

    def _show_file(self, read: "tuple[Table, Mapping]") -> None:
        self.editor.show_mapping(*read)

    def _show_progress(self, progress: Progress | None) -> None:
        for widget in (self.status, self.progress, self.stop_button):
            widget.setVisible(progress is not None)
        if progress is not None:
            self.status.setText(progress.message)
            self.progress.setValue(round(100 * progress.fraction))

    def _show_stopped(self) -> None:
        self._show_progress(None)
        self.banner.show_message("The replay was stopped.", "info", ("Replay again", self.replay))

    def _show_problem(self, error: Exception) -> None:
        self._show_progress(None)
        if isinstance(error, Question):
            self.card.ask(error)
        else:
            self.banner.show_message(error_text(error), "error")

    def _take_answer(self, value: object) -> None:
        if (question := self.card.question) is None:
            return
        try:
            self.editor.show_options(question.answered(self.editor.options(), value))
        except InputError as error:
            self.card.problem.say(str(error))
            return
        self.replay()

    def _show_replay(self, found: "ReplayedLog") -> None:
        import polars as pl

        self.found, replay = found, found.replay
        self._show_progress(None)
        self._lives.setEnabled(True)
        self.verdict.say("\n".join(verdict_lines(found.solution, replay)))
        self.warnings.say("\n".join(found.warnings[:3]))
        self.notes.say("\n\n".join([*found.notes, *found.warnings]))
        failed = sum(life.failed for life in replay.lives)
        tested = " Load sharing is not tested." * (found.solution.scenario.kind == "monitored")
        self.scope.setText(f"{failed:,} failed, {len(replay.lives) - failed:,} cut short.{tested}")
        headings, rows = replay_table(found.solution.scenario, replay)
        self.table.set_frame(pl.DataFrame(rows, headings, orient="row"))
        self.plot.clear()
        if shown := leading_result(found.solution, replay):
            self.table.selectRow(replay.results.index(shown))
            self._draw()
        self.replayed.emit(found.solution)

    def _draw(self) -> None:
        if self.found is not None and (row := self.table.currentIndex().row()) >= 0:
            replay = self.found.replay
            draw_lives(self.plot, self.solution.scenario, replay, replay.results[row])
