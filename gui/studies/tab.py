"""The Studies tab: set a study up, watch it fill in, and come back to it."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QHBoxLayout, QProgressBar, QStackedWidget, QVBoxLayout, QWidget

from engine.numerics.task import Progress, Task
from engine.scenario import Scenario
from engine.studies.cluster import open_runner
from engine.studies.design import Study
from gui.studies.form import StudyForm
from gui.studies.gallery import Gallery
from gui.studies.results import StudyResults
from gui.studies.shelf import Shelf
from gui.widgets.basic import Banner, error_text, log, plain_label, push_button
from gui.worker import Worker
from store.papers.experiments import Experiment, run_experiment
from store.papers.figures import compare
from store.papers.validation import Outcome
from store.workspace.runs import Workspace
from store.workspace.studies import Studies
from store.workspace.studies_results import SavedPoint, SavedStudy

_BAR_STEPS = 1000


class StudiesTab(QWidget):
    """One study runs at a time; others can be looked at meanwhile.

    `run_opened` gives the id of a point's run, to be shown in the other tabs.
    """

    run_opened = Signal(int)

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._kept: Studies | None = None
        # The study that is being solved, and the experiment that it is part of, if any.
        self._live: SavedStudy | None = None
        self._experiment: Experiment | None = None
        self.worker = Worker(self)
        self.banner = Banner(closable=True)
        self.form = StudyForm()
        self.shelf = Shelf(lambda: self.results, self.banner)
        self.pages = QStackedWidget()
        self.new_button = push_button("New study", self.show_form)
        self.papers_button = push_button("The papers", self._show_gallery)
        self.resume_button = push_button("Resume", self._resume, "primary")
        self.stop_button = push_button("Stop", self.worker.stop)
        self.status, self.bar = plain_label(role="muted"), QProgressBar()
        self._lay_out()
        self._connect()
        self.show_form()

    # The pages with plots are made on first use, so that the tab opens without a stall.
    @cached_property
    def results(self) -> StudyResults:
        page = StudyResults()
        page.point_opened.connect(self._open_point)
        page.point_kept.connect(self.shelf.list_point)
        self.pages.addWidget(page)
        return page

    @cached_property
    def gallery(self) -> Gallery:
        page = Gallery()
        page.started.connect(self._reproduce)
        page.point_opened.connect(self._open_point)
        self.pages.addWidget(page)
        page.refresh()
        return page

    @property
    def busy(self) -> bool:
        return self.worker.busy

    def set_workspace(self, workspace: Workspace) -> None:
        if self._kept is not None and self._kept.workspace.path == workspace.path:
            return
        if self.busy:
            # Overtaking it means that nothing more is heard of the other workspace's study.
            self.worker.start(lambda _: None)
        self._kept, self._live, self._experiment = Studies(workspace), None, None
        self.banner.clear()
        for results in self.findChildren(StudyResults):
            results.show_study(None, None)
        for gallery in self.findChildren(Gallery):
            gallery.forget()
        self.shelf.set_studies(self._kept)
        self.show_form()

    def set_scenario(self, scenario: Scenario | None) -> None:
        self.form.set_scenario(scenario)

    def prepare_robustness(self, believed: Mapping[str, Sequence[float]]) -> None:
        """Fill in the form with believed values by dotted path, ready to start."""
        self.show_form()
        self.form.prepare_robustness(believed)

    def open_study(self, number: int) -> None:
        if self._live is not None and self._live.id == number:
            self._show(self._live)
        else:
            self.shelf.load(number, self._show)

    def shutdown(self) -> None:
        self.worker.shutdown()
        self.shelf.worker.drain()
        self.form.shutdown()
        for results in self.findChildren(StudyResults):
            results.shutdown()

    def showEvent(self, event: QShowEvent) -> None:
        # The command line may have added studies meanwhile.
        self.shelf.reload()

    def _lay_out(self) -> None:
        self.bar.setRange(0, _BAR_STEPS)
        self.bar.setTextVisible(False)
        self.bar.setFixedWidth(110)
        self.bar.setAccessibleName("Progress of the study")
        top = QHBoxLayout()
        for button in (self.new_button, self.papers_button):
            button.setCheckable(True)
            top.addWidget(button)
        top.addWidget(self.shelf, 1)
        for widget in (self.status, self.bar, self.stop_button, self.resume_button):
            top.addWidget(widget, 0, Qt.AlignmentFlag.AlignVCenter)
        self.pages.addWidget(self.form)
        column = QVBoxLayout(self)
        column.setContentsMargins(12, 10, 12, 10)
        column.setSpacing(8)
        column.addLayout(top)
        column.addWidget(self.banner)
        column.addWidget(self.pages, 1)

    def _connect(self) -> None:
        self.form.started.connect(self._start)
        self.shelf.picked.connect(self.open_study)
        self.shelf.removed.connect(self._on_removed)
        self.worker.progressed.connect(self._on_progress)
        self.worker.partial.connect(self._on_arrival)
        self.worker.finished.connect(self._on_end)
        self.worker.stopped.connect(self._on_end)
        self.worker.failed.connect(self._on_failure)

    def show_form(self) -> None:
        self._turn_to(self.form)

    def _show_gallery(self) -> None:
        self._turn_to(self.gallery)

    def _turn_to(self, page: QWidget) -> None:
        self.pages.setCurrentWidget(page)
        self._update()

    def _show(self, saved: SavedStudy) -> None:
        self.results.show_study(self._kept.workspace if self._kept else None, saved)
        self._turn_to(self.results)

    def _update(self) -> None:
        page, busy = self.pages.currentWidget(), self.busy
        shown = page.saved if isinstance(page, StudyResults) else None
        left = len(shown.remaining) if shown and not busy else 0
        self.new_button.setChecked(page is self.form)
        self.papers_button.setChecked(isinstance(page, Gallery))
        self.shelf.set_current(shown.id if shown else None)
        self.form.set_blocked(busy or self._kept is None)
        if isinstance(page, Gallery):
            page.start_button.setEnabled(not busy and self._kept is not None)
        if left:
            self.status.setText(f"{left:,} point{'s' if left > 1 else ''} to go")
        self.status.setVisible(busy or bool(left))
        self.resume_button.setVisible(bool(left))
        self.bar.setVisible(busy)
        self.stop_button.setVisible(busy)

    def _run(self, work: Callable[[Task], object], experiment: Experiment | None = None) -> None:
        self._live, self._experiment = None, experiment
        self.banner.clear()
        self.status.setText("Starting…")
        self.bar.setValue(0)
        # The button that was pressed goes away, and Qt would pass its focus out of the tab.
        if self.pages.isAncestorOf(self.focusWidget() or self):
            self.pages.setFocus()
        self.worker.start(work)
        self._update()

    def _solve(self, fetch: Callable[[Studies], SavedStudy], scheduler: str | None) -> None:
        if (kept := self._kept) is None:
            return

        def work(task: Task) -> None:
            with open_runner(scheduler) as runner:
                saved = fetch(kept)
                self._announce(saved)
                kept.run(saved, task, runner, self.worker.send)

        self._run(work)

    def _start(self, study: Study, name: str, scheduler: str | None) -> None:
        self._solve(lambda kept: kept.unfinished(study) or kept.create(study, name), scheduler)

    def _resume(self) -> None:
        if (saved := self.results.saved) is not None:
            self._solve(
                lambda kept: kept.load(saved.id), self.form.scheduler.text().strip() or None
            )

    def _reproduce(self, experiment: Experiment) -> None:
        if (kept := self._kept) is None:
            return

        def work(task: Task) -> Outcome:
            studies = run_experiment(
                experiment, kept, task, on_start=self._announce, on_point=self.worker.send
            )
            return Outcome(experiment, studies, compare(experiment, studies, kept.workspace))

        self.gallery.forget(experiment)
        self._run(work, experiment)

    def _announce(self, saved: SavedStudy) -> None:
        """On the worker's thread: give the window a copy of its own to add points to."""
        self.worker.send(saved.snapshot())

    def _on_arrival(self, arrival: SavedStudy | SavedPoint) -> None:
        if isinstance(arrival, SavedStudy):
            self._live = arrival
            self.shelf.reload()
            if self._experiment is not None:
                self.gallery.add_study(self._experiment, arrival)
            else:
                self._show(arrival)
        elif self._live is not None:
            self._live.points[arrival.index] = arrival
            if self.results.saved is self._live:
                self.results.points_arrived()
            if self._experiment is not None:
                self.gallery.refresh()

    def _on_progress(self, progress: Progress) -> None:
        self.status.setText(progress.message)
        self.bar.setValue(round(progress.fraction * _BAR_STEPS))

    def _on_end(self, outcome: object = None) -> None:
        if isinstance(outcome, Outcome):
            self.gallery.show_outcome(outcome)
        if self.results.saved is self._live:
            self.results.refresh()
        self._live = self._experiment = None
        self.shelf.reload()
        self._update()

    def _on_failure(self, error: Exception) -> None:
        log.info("A study ended early", exc_info=error)
        self.banner.show_message(error_text(error), "error")
        self._on_end()

    def _on_removed(self, number: int) -> None:
        if self._live is not None and self._live.id == number:
            self.worker.stop()
        self.results.show_study(None, None)
        self._update()

    def _open_point(self, point: SavedPoint) -> None:
        self.run_opened.emit(point.run)
