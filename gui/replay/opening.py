"""The three ways to a replay: from the run on show, from a fit, and from a plant."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Qt
from PySide6.QtWidgets import QWidget

from engine.scenario import Scenario
from gui.runs.library import Library

if TYPE_CHECKING:
    from engine.results.solution import Solution
    from gui.replay.dialog import ReplayDialog
    from store.importing.options import LogOptions
    from store.plants.journal import Journal


class Replays(QObject):
    """Opens the dialog, and keeps what it finds with the run."""

    def __init__(self, window: QWidget, library: Library) -> None:
        super().__init__(window)
        self._window, self._library = window, library
        self._awaited: tuple[Scenario, Path, LogOptions, int] | None = None
        library.run_changed.connect(self._open_awaited)

    def of_run_on_show(self) -> None:
        if (run := self._library.run) is not None:
            self._dialog(run.id, run.solution).choose_button.click()

    def of_plant(self, journal: "Journal") -> None:
        self._dialog(journal.plant.run, journal.solution).open_plant(journal)

    def once_solved(self, scenario: Scenario, log: Path, options: "LogOptions", group: int) -> None:
        """Replay the log when a run of this scenario comes on show."""
        self._awaited = scenario, log, options, group

    def _open_awaited(self) -> None:
        run, awaited = self._library.run, self._awaited
        if run is not None and awaited is not None and run.solution.scenario == awaited[0]:
            self._awaited = None
            self._dialog(run.id, run.solution).open_log(*awaited[1:])

    def _dialog(self, run: int, solution: "Solution") -> "ReplayDialog":
        from gui.replay.dialog import ReplayDialog

        dialog = ReplayDialog(solution, self._window)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        # A run that the workspace refused has no id.
        if run:
            dialog.replayed.connect(partial(self._keep, run))
        dialog.open()
        return dialog

    def _keep(self, run: int, solution: "Solution") -> None:
        library = self._library

        def show_again(_: object) -> None:
            if library.run is not None and library.run.id == run:
                library.show(run)

        library.do(lambda workspace: workspace.keep_business_case(run, solution), show_again)
