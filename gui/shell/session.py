"""A working session: ties the editor, the solver, the workspace and the views together."""

import os
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QApplication

from engine import InputError
from engine.scenario import Scenario
from gui.editor.files import ScenarioFiles
from gui.editor.recovery import Recovery
from gui.editor.rows import refusal_text
from gui.editor.strategies import Selection
from gui.replay.opening import Replays
from gui.runs.model import Entry
from gui.runs.workspaces import Workspaces, runs_text
from gui.shell.exports import Export, Exporter
from gui.shell.frame import WindowFrame
from gui.shell.help import HelpWindow
from gui.shell.rough_headline import RoughHeadline
from gui.shell.tabs import COMPARE, STUDIES
from gui.widgets.basic import error_text, show_error
from gui.worker import Worker
from store.errors import MismatchedLog
from store.files.examples import examples
from store.files.scenario_files import read_scenario

if TYPE_CHECKING:
    from engine.results.solution import Solution
    from gui.fit.dialog import FitDialog
    from store.importing.options import LogOptions


class Session(WindowFrame):
    """Appears at once with the editor. The rest loads in the background, and then it is `ready`."""

    # What can be done now may have changed.
    state_changed = Signal()

    def __init__(self, path: Path | None = None, workspace: Path | None = None) -> None:
        super().__init__()
        self.ready = False
        self.help: HelpWindow | None = None
        self.files = ScenarioFiles(self, self.editor, self.settings)
        self.workspaces = Workspaces(self, self.library, self.settings, self.say)
        self.exporter = Exporter(self, self.settings, self.say)
        self.replays = Replays(self, self.library)
        self.recovery = Recovery(self.document, self)
        self.rough = RoughHeadline(self.settings, self.solve)
        self.add_banner(self.rough)
        self._first_workspace = workspace or self.settings.workspace
        self._closed = False
        # Whether the scenario changed after the run on show was chosen, and not the other way.
        self._edited_last = False
        # Whether a solved run is on its way through the workspace to the views.
        self._saving = False
        # Whether the views show an answer that is still being refined, and not a saved run.
        self.provisional = False
        self._study_point: int | None = None
        self._connect()
        self._is_fresh = not self._resume_editing(path)
        self._loader = Worker(self)
        self._loader.failed.connect(self._show_error)
        QTimer.singleShot(0, self, self._load_libraries)

    def solve(self) -> None:
        scenario = self.document.scenario
        if scenario is None or not self.editor.solvable:
            self.editor.go_to_problem()
        elif self.ready:
            self.notice.clear()
            self.statusBar().clearMessage()
            self._drop_first_answer()
            self.solver.start(scenario, self.editor.selection)

    def stop(self) -> None:
        self.solver.stop()
        self.tabs.wait("")
        self.say("Stopped. Nothing was saved.")

    def undo(self) -> None:
        """Take back the last deletion if the list of runs is in use, or else the last edit."""
        in_list = self.browser.table.hasFocus() or not self.document.can_undo
        if in_list and self.browser.undelete.isEnabled():
            self.notice.clear()
            self.browser.undo_delete()
        else:
            self.document.undo()

    def show_example(self, scenario: Scenario) -> None:
        self.files.load(scenario, then=self.solve)

    def load_run(self) -> None:
        """Put the inputs of the run on show in the editor."""
        if (run := self.library.run) is not None:
            solution = run.solution
            chosen = Selection(tuple(r.strategy for r in solution.results), solution.baseline)
            self.files.load(solution.scenario, then=lambda: self.editor.choose(chosen))

    def export(self, export: Export, strategy: str | None = None) -> None:
        """Export what is on show: under Today, that may be the run which a plant follows."""
        if (plant := self.tabs.plant) is not None:
            self.library.do(
                lambda workspace: workspace.load_run(plant.run),
                lambda own: self.exporter.export(own, export, strategy or plant.strategy),
            )
        elif (run := self.library.run) is not None:
            self.exporter.export(run, export, self.tabs.strategy if export.draws else strategy)

    def fit_from_log(self) -> None:
        if self.ready and not self._loader.busy:
            self._loader.enqueue(lambda task: _load_fit_dialog(), self._open_fit_dialog)

    def _fit_history(self, scenario: Scenario, group: int, log: Path) -> None:
        """Put a plant's scenario in the editor, and fit one of its groups to the plant's log."""
        opening = partial(self._open_fit_dialog, group=group, log=log)
        self.files.load(
            scenario, then=lambda: self._loader.enqueue(lambda task: _load_fit_dialog(), opening)
        )

    def _open_fit_dialog(
        self, kind: "type[FitDialog]", group: int | None = None, log: Path | None = None
    ) -> None:
        scenario = self.document.scenario or self.document.reading.stand_in()
        group = self.editor.units.group if group is None else group
        given = self.editor.units.rows["failure_level"].value() is not None
        dialog = kind(scenario, group, self, has_failure_level=given)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.applied.connect(self.document.change)
        dialog.robustness_requested.connect(self._study_robustness)
        dialog.replay_requested.connect(self._solve_and_replay)
        dialog.open()
        if log is not None:
            dialog.open_log(log)

    def _solve_and_replay(self, log: Path, options: "LogOptions", group: int) -> None:
        if (scenario := self.document.scenario) is not None:
            self.replays.once_solved(scenario, log, options, group)
        self.solve()

    def show_help(self, topic: str = "") -> None:
        """Open the help at `topic`, or else at the input or the view that is in use."""
        focus = QApplication.focusWidget()
        self.help = self.help or HelpWindow(self)
        if not topic and focus is not None and self.editor.isAncestorOf(focus):
            self.help.show_input(self.document.kind, *self.editor.place_of(focus))
        elif not topic and focus is not None and self.browser.isAncestorOf(focus):
            self.help.show_topic("Runs and workspaces")
        else:
            self.help.show_topic(topic or self.tabs.title)

    def _connect(self) -> None:
        library, browser = self.library, self.browser
        self.document.changed.connect(self._on_edit)
        self.document.replaced.connect(self._on_replace)
        self.editor.state_changed.connect(self._update)
        self.editor.fit_requested.connect(self.fit_from_log)
        self.editor.solve_requested.connect(self.solve)
        self.solver.changed.connect(self._on_solver_change)
        self.solver.drafted.connect(self._show_first_answer)
        self.solver.solved.connect(self._save)
        self.solver.failed.connect(self._on_solve_failure)
        library.opened.connect(self._on_workspace)
        library.listed.connect(self._on_list)
        library.run_changed.connect(self._on_run)
        library.compared.connect(self.tabs.show_runs)
        library.saved.connect(self._on_saved)
        library.save_failed.connect(self._on_save_failure)
        library.unreadable.connect(self._on_unreadable)
        library.failed.connect(self._show_error)
        browser.runs.ticks_changed.connect(lambda: library.compare(browser.runs.ticked))
        browser.compare_requested.connect(lambda: self.tabs.turn_to(COMPARE))
        browser.load_requested.connect(self.load_run)
        browser.copy_requested.connect(lambda: self.workspaces.copy_runs(browser.selected()))
        browser.deleted.connect(self._on_delete)
        self.tabs.fit_requested.connect(self._fit_history)
        self.tabs.replay_requested.connect(self.replays.of_plant)
        library.listed.connect(self.tabs.look_at_plants)
        self.tabs.run_opened.connect(self._open_study_point)
        self.tabs.run_listed.connect(self._open_study_run)

    def _resume_editing(self, path: Path | None) -> bool:
        """Fill the editor from `path` or the last session; False if it only has the example."""
        left = self.recovery.leftover()
        if path is not None or left is None:
            self.document.load(examples()[0].scenario)
            if path is not None:
                self.files.open(path)
            return path is not None
        self.recovery.take_over(left)
        self.document.load_draft(left.draft, left.path, modified=left.modified)
        if left.modified:
            self.notice.show_message("Your unsaved edits are back in the editor.", "info")
        elif left.path is not None:
            with suppress(InputError):
                self.document.load(read_scenario(left.path), left.path)
        return True

    def _load_libraries(self) -> None:
        if not self._closed:
            self._loader.enqueue(lambda task: _load_pages(), lambda _: self._wake())

    def _wake(self) -> None:
        self.ready = True
        known = self.settings.text("run-workspace") == os.path.realpath(self._first_workspace)
        last = self.settings.number("run") if known else 0
        self.library.open(self._first_workspace, last, partial(self._on_first_list, not last))
        # One at a time, so that the window answers in between.
        self.editor.wake()
        QTimer.singleShot(10, self.tabs, self.tabs.wake)
        self._update()

    def _on_first_list(self, is_new: bool, listed: list[Entry] | None) -> None:
        """With nothing saved yet, solve what is in the editor: a newcomer sees an answer."""
        if not listed:
            self._is_fresh = False
            self.tabs.wait("")
            untouched = not (self.document.modified or self.solver.busy)
            if is_new and untouched and self.editor.solvable and self.document.scenario:
                self.solver.start_first(self.document.scenario, self.editor.selection)

    def _on_replace(self) -> None:
        self._is_fresh = False
        self.notice.clear()
        # Results of another plant must not pass for this one's. They stay in the list of runs.
        scenario, run = self.document.scenario, self.library.run
        if self.solver.busy and self.solver.scenario != scenario:
            self.stop()
        if run and not (scenario and _inputs(scenario) == _inputs(run.solution.scenario)):
            self.library.put_away()

    def _on_edit(self) -> None:
        self._edited_last = True
        document = self.document
        name = document.path.name if document.path else " ".join(document.name.split())
        self.setWindowTitle(f"{name.replace('[*]', '[*][*]')}[*] – Wearwise")
        self.setWindowModified(document.modified)
        self.tabs.set_scenario(document.scenario)
        if self.ready and document.can_undo and document.scenario is not None:
            self.solver.warm_up(document.scenario)
        self._update()

    def _on_solver_change(self) -> None:
        if self.solver.busy:
            self.tabs.wait(self.solver.message)
        elif not self._saving:
            self._drop_first_answer()
        self._update()

    def _show_first_answer(self, solution: "Solution") -> None:
        from store.workspace.runs import unsaved_run

        self.provisional = True
        self.tabs.show_run(unsaved_run(solution))
        self._update()

    def _drop_first_answer(self) -> None:
        if self.provisional:
            self.provisional = False
            self.tabs.show_run(self.library.run)

    def _on_solve_failure(self, error: Exception) -> None:
        self.tabs.wait("")
        text = refusal_text(error, self.document.kind)
        self.notice.show_message(f"Not solved. {text}", "error")

    def _save(self, solution: "Solution") -> None:
        self._saving = True
        self.library.save(solution)

    def _on_saved(self, solution: "Solution") -> None:
        self.browser.search.clear()
        recalled = solution is self.solver.recalled
        self.say("This example came solved, and is saved" if recalled else "Solved and saved")
        # With no file of its own, a scenario is as safe in its run as it will ever be.
        if self.document.path is None and self.document.scenario == solution.scenario:
            self.document.mark_kept(None)

    def _on_save_failure(self, error: Exception) -> None:
        text = f"Solved, but not saved. {error_text(error)}"
        self._sound_alarm(text, error, "Save elsewhere…")

    def _on_unreadable(self, error: Exception) -> None:
        if not self.library.unsaved:
            self._sound_alarm(error_text(error), error, "Use another workspace…")

    def _sound_alarm(self, text: str, error: Exception, way_out: str) -> None:
        action = (way_out, self.workspaces.save_elsewhere)
        if isinstance(error, MismatchedLog):
            action = ("Set the log aside", self.workspaces.set_log_aside)
        self.alarm.show_message(text, "error", action)

    def _on_list(self) -> None:
        if not self.library.unsaved:
            self.alarm.clear()
        self.state_changed.emit()

    def _on_workspace(self) -> None:
        workspace = self.library.workspace
        assert workspace is not None
        self.tabs.set_workspace(workspace)

    def _on_run(self) -> None:
        run, workspace = self.library.run, self.library.workspace
        if run is not None and workspace is not None:
            if self._is_fresh and not self.document.modified:
                self.document.load(run.solution.scenario)
            self._is_fresh = False
            self.settings.put("run", str(run.id))
            self.settings.put("run-workspace", str(workspace.path))
        self._edited_last = self._saving = self.provisional = False
        self.tabs.show_run(run)
        if run is not None and not self.solver.busy:
            self.tabs.wait("")
        self._update()

    def _on_delete(self, runs: list[int]) -> None:
        def undo() -> None:
            self.notice.clear()
            self.browser.undo_delete()

        self.notice.show_message(f"Deleted {runs_text(len(runs))}.", "info", ("Undo", undo))

    def _open_study_point(self, run: int) -> None:
        self._study_point = run
        self._open_study_run(run)

    def _open_study_run(self, run: int) -> None:
        self.library.show(run)
        self.tabs.turn_to("Summary")

    def _study_robustness(self, believed: dict[str, list[float]]) -> None:
        self.tabs.turn_to(STUDIES)
        self.tabs.studies().prepare_robustness(believed)

    def _show_error(self, error: Exception) -> None:
        self._saving = False
        self._drop_first_answer()
        self.tabs.wait("")
        self._update()
        show_error(self, error)

    def _update(self) -> None:
        self.state_changed.emit()
        run, scenario = self.library.run, self.document.scenario
        solved = run and scenario and _inputs(scenario) == _inputs(run.solution.scenario)
        edited = self.ready and self._edited_last and self.document.can_undo
        wanted = edited and not (solved or self.solver.busy or self._saving or self._closed)
        self.rough.follow(_inputs(scenario) if scenario and wanted else None, self.editor.selection)
        if self.provisional and self.solver.busy:
            self.context.show_message(f"A rough first answer. {self.solver.message}", "warning")
        elif self.solver.busy:
            self.context.show_message(self.solver.message, "info")
        elif self._saving and self.library.busy:
            self.context.show_message("Saving the run…", "info")
        elif run is None:
            self.context.show_message(" ", "plain")
        elif run.id == self._study_point:
            # Its name ends in what the study changed, which matters most where room is short.
            text = f"Study point: {run.name.removeprefix(f'{run.solution.scenario.name}: ')}"
            self.context.show_message(text, "info", ("Load its inputs", self.load_run))
        elif solved:
            self.context.show_message(f"{_run_title(run.id)}: {run.name}", "plain")
        elif self._edited_last:
            text = f"Out of date: the scenario has changed since {_run_title(run.id).lower()}"
            self.context.show_message(text, "warning")
        else:
            text = f"{_run_title(run.id)} has other inputs than the editor"
            self.context.show_message(text, "info", ("Load them", self.load_run))


def _load_pages() -> None:
    import gui.shell.pages  # noqa: F401


def _load_fit_dialog() -> "type[FitDialog]":
    from gui.fit.dialog import FitDialog

    return FitDialog


def _run_title(run: int) -> str:
    return f"Run {run}" if run else "The unsaved run"


def _inputs(scenario: Scenario) -> Scenario:
    """The scenario without the words that no result depends on."""
    return scenario.model_copy(update={"name": "", "notes": "", "typed": (), "format": 1})
