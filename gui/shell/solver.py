"""Solves in the background, and shows in the status bar how far it has come."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QHBoxLayout, QProgressBar, QWidget

from engine import Progress, Task
from engine.scenario import Scenario
from gui.editor.forecast import applicable
from gui.editor.strategies import Selection
from gui.widgets.basic import ElidedLabel
from gui.worker import Worker

if TYPE_CHECKING:
    from engine.results.solution import Solution

BAR_STEPS = 1000
# A result that needed no compiler is drawn before the compiler gets to work.
WARM_UP_MILLISECONDS = 1500


def _solve(
    scenario: Scenario, selection: Selection, task: Task, show: Callable[["Solution"], None]
) -> "Solution":
    from store import workflows

    selection = applicable(scenario, selection)
    return workflows.solve(scenario, selection.strategies, selection.baseline, task, show)


def _recall(scenario: Scenario) -> "Solution | None":
    from store.files.first_result import first_result

    return first_result(scenario)


def _warm_up(scenario: Scenario, task: Task) -> None:
    from engine import solving
    from engine.solving import lineup, planner

    if scenario.kind == "monitored":
        solving.warm_up("rule", task)
    steps = planner.plan(scenario, lineup.window_strategies(scenario)).steps
    for method in dict.fromkeys(step.route.finder for step in steps):
        solving.warm_up(method, task)


class Solver(QWidget):
    """A new solve overtakes the last. The widget is hidden while there is none."""

    # A first answer, to look at while the solve goes on.
    drafted = Signal(object)
    solved = Signal(object)
    failed = Signal(object)
    # `scenario` or `message` changed.
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        # What is being solved. Stop clears it at once, though compiling cannot be interrupted.
        self.scenario: Scenario | None = None
        self.message = ""
        # The solution that came with the product, if it has stood in for a solve.
        self.recalled: Solution | None = None
        self.worker = Worker(self)
        self.worker.progressed.connect(self._on_progress)
        self.worker.partial.connect(self._on_first_answer)
        self.worker.finished.connect(self._on_solution)
        self.worker.failed.connect(self._on_failure)
        self._warmer = Worker(self)
        self._warmed = False
        self.bracket = ElidedLabel(role="muted")
        self.bar = QProgressBar(textVisible=False)
        self.bar.setAccessibleName("Progress of the solve")
        self.bar.setFixedWidth(180)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 8, 0)
        row.addWidget(self.bracket)
        row.addWidget(self.bar)
        self.hide()

    @property
    def busy(self) -> bool:
        return self.scenario is not None

    def start(self, scenario: Scenario, selection: Selection) -> None:
        self._begin(scenario, lambda task: _solve(scenario, selection, task, self.worker.send))

    def start_first(self, scenario: Scenario, selection: Selection) -> None:
        """As `start`, but the example that came solved need not wait for the compiler."""

        def work(task: Task) -> "Solution":
            self.recalled = _recall(scenario) if selection == Selection() else None
            return self.recalled or _solve(scenario, selection, task, self.worker.send)

        self._begin(scenario, work)

    def _begin(self, scenario: Scenario, work: Callable[[Task], "Solution"]) -> None:
        self.worker.start(work)
        self.scenario = scenario
        self.show()
        self._on_progress(Progress(0.0, "Solving…"))

    def warm_up(self, scenario: Scenario) -> None:
        """Load the kernels while the user is still typing, so that Solve need not."""
        if not self._warmed:
            self._warmed = True
            self._warmer.start(lambda task: _warm_up(scenario, task))

    def shutdown(self) -> None:
        self._warmed = True
        self.stop()
        self.worker.shutdown()
        self._warmer.shutdown()

    def stop(self) -> None:
        self.worker.stop()
        self._end()

    def _end(self) -> None:
        self.scenario, self.message = None, ""
        self.hide()
        self.changed.emit()

    def _on_progress(self, progress: Progress) -> None:
        from engine.wording.sentences import number

        # Until something is done the bar only shows that work goes on.
        self.bar.setRange(0, BAR_STEPS if progress.fraction > 0 else 0)
        self.bar.setValue(round(BAR_STEPS * progress.fraction))
        bounds = " and ".join(dict.fromkeys(number(bound, 6) for bound in progress.bracket or ()))
        self.bracket.setText(bounds and f"Cost {'between ' if ' and ' in bounds else ''}{bounds}")
        # Most steps are named after their strategy alone, which does not say that work goes on.
        step = progress.message
        message = step if step.endswith("…") else f"Solving: {step}…"
        if step not in ("", "Done") and message != self.message:
            self.message = message
            self.changed.emit()

    def _on_first_answer(self, solution: "Solution") -> None:
        if self.busy:
            self.drafted.emit(solution)

    def _on_solution(self, solution: "Solution") -> None:
        if solution is self.recalled:
            QTimer.singleShot(WARM_UP_MILLISECONDS, self, lambda: self.warm_up(solution.scenario))
        self.solved.emit(solution)
        self._end()

    def _on_failure(self, error: Exception) -> None:
        self._end()
        self.failed.emit(error)
