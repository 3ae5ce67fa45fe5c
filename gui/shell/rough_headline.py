"""An answer while the user types: one rough sentence, which is never saved."""

from collections.abc import Callable

from PySide6.QtCore import QTimer

from engine import Task
from engine.scenario import Scenario
from engine.strategies import CURRENT, parse_strategy
from gui.editor.forecast import applicable
from gui.editor.strategies import Selection
from gui.settings import Settings
from gui.widgets.basic import Banner, make_action
from gui.worker import Worker

SETTLE_MILLISECONDS = 250
# A plant with no rough method is solved in full, unless that is expected to take longer than this.
_LONGEST_SECONDS = 4.0
_SETTING = "rough-headline"


def _headline(scenario: Scenario, selection: Selection, task: Task) -> str:
    from engine import api, solving
    from engine.wording.summary import headline

    chosen = applicable(scenario, selection)
    names = chosen.strategies
    if names and CURRENT in names and selection == Selection() and scenario.kind == "monitored":
        # The headline needs only today's practice and the best, which halves the wait.
        by_hand = [name for name in names if parse_strategy(name).maintenance == "threshold"]
        names = tuple(dict.fromkeys([CURRENT, *by_hand[-1:], names[-1]]))
    asked = (scenario, names, chosen.baseline)
    solution = solving.rough(*asked, task)
    if solution is None and solving.estimate(*asked).seconds < _LONGEST_SECONDS:
        solution = solving.solve(*asked, task)
    return headline(api.worded(solution)) if solution else ""


class RoughHeadline(Banner):
    """Hidden unless the editor holds inputs that have not been solved. `switch` turns it off."""

    def __init__(self, settings: Settings, solve: Callable[[], object]) -> None:
        super().__init__()
        self._settings, self._solve = settings, solve
        self._wanted: tuple[Scenario, Selection] | None = None
        self.switch = make_action(self, "Rough answer while t&yping", lambda: None)
        self.switch.setCheckable(True)
        self.switch.setChecked(settings.text(_SETTING) != "off")
        self.switch.toggled.connect(self._on_switch)
        self.worker = Worker(self)
        self.worker.finished.connect(self._show)
        # Solve explains a refusal; an answer that nobody asked for just stays away.
        self.worker.failed.connect(self.clear)
        self._timer = QTimer(self, singleShot=True, interval=SETTLE_MILLISECONDS)
        self._timer.timeout.connect(self._start)

    def follow(self, scenario: Scenario | None, selection: Selection) -> None:
        """Work out `scenario`, once typing pauses. With none, show nothing."""
        wanted = None if scenario is None else (scenario, selection)
        if wanted != self._wanted:
            self._wanted = wanted
            self._restart()

    def shutdown(self) -> None:
        self._timer.stop()
        self.worker.shutdown()

    def _on_switch(self, on: bool) -> None:
        self._settings.put(_SETTING, "on" if on else "off")
        self._restart()

    def _restart(self) -> None:
        self.worker.stop()
        self._timer.stop()
        if self._wanted is None or not self.switch.isChecked():
            self.clear()
            return
        # The last figure must not pass for that of the new inputs.
        if self.text():
            self.show_message("Working out a rough answer…", "info", ("Solve", self._solve))
        self._timer.start()

    def _start(self) -> None:
        if (wanted := self._wanted) is not None:
            self.worker.start(lambda task: _headline(*wanted, task))

    def _show(self, headline: str) -> None:
        text = headline and f"Rough, and not saved: {headline}"
        self.show_message(text, "info", ("Solve", self._solve))
