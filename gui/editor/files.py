"""New, open and save for the scenario being edited. Unsaved edits are never dropped unasked."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from PySide6.QtWidgets import QWidget

from engine import InputError, ScenarioError, WearwiseError
from engine.scenario import Scenario
from engine.scenario.paths import flatten
from gui.editor.panel import ScenarioEditor
from gui.settings import Settings
from gui.widgets.basic import show_error
from gui.widgets.dialogs import FileChooser, ask, file_stem
from store.drafts import draft as drafts
from store.files.scenario_files import read_scenario, update_scenario_file, write_scenario

SCENARIO_FILES = {".toml": "Scenario"}
RECENT = "recent-scenarios"

Then = Callable[[], object]


def _nothing() -> None:
    """The end of a chain of steps."""


class ScenarioFiles:
    def __init__(self, window: QWidget, editor: ScenarioEditor, settings: Settings) -> None:
        self._window, self._editor, self._settings = window, editor, settings
        self._document = editor.document
        self._chooser = FileChooser(window, settings)

    def new(self, kind: str) -> None:
        def start_blank() -> None:
            self._document.load_draft(drafts.blank(kind))
            self._editor.heading.rows["name"].input.setFocus()

        self.when_safe(start_blank)

    def choose_and_open(self) -> None:
        self._chooser.to_open("Open scenario", SCENARIO_FILES, self.open)

    def open(self, path: Path) -> None:
        try:
            scenario = read_scenario(path)
        except ScenarioError as error:
            show_error(self._window, InputError(f"{path.name} cannot be opened.\n\n{error}"))
        except WearwiseError as error:
            show_error(self._window, error)
        else:
            self._settings.add_recent(RECENT, path)
            self.load(scenario, path.absolute())

    def load(self, scenario: Scenario, path: Path | None = None, then: Then = _nothing) -> None:
        def replace() -> None:
            self._document.load(scenario, path)
            then()

        self.when_safe(replace)

    def when_safe(self, then: Then) -> None:
        """Do `then`, which replaces the draft, once its unsaved edits are saved or given up."""
        if not self._document.modified:
            then()
            return
        answers: dict[str, Then] = {"Discard edits": then}
        if self._document.scenario is not None:
            answers = {"Save": lambda: self.save(then)} | answers
        ask(self._window, f"“{self._document.name}” has unsaved edits.", answers)

    def save(self, then: Then = _nothing) -> None:
        if self._document.path is None:
            self.save_as(then)
        elif self._is_complete():
            self._write(self._document.path, then)

    def save_as(self, then: Then = _nothing) -> None:
        if self._is_complete():
            stem = file_stem(self._document.name)
            self._chooser.to_save(
                "Save scenario", SCENARIO_FILES, stem, lambda path: self._write(path, then)
            )

    def _is_complete(self) -> bool:
        if self._document.scenario is None:
            self._editor.go_to_problem()
            message = "Put the marked fields right before saving. Your edits are kept meanwhile."
            show_error(self._window, InputError(message))
        return self._document.scenario is not None

    def _write(self, path: Path, then: Then) -> None:
        scenario = self._document.scenario
        assert scenario is not None
        try:
            if path != self._document.path or not _updated_in_place(path, scenario):
                write_scenario(scenario, path)
        except WearwiseError as error:
            show_error(self._window, error)
            return
        self._settings.add_recent(RECENT, path)
        self._document.mark_kept(path)
        then()


def _updated_in_place(path: Path, scenario: Scenario) -> bool:
    """Change only the values, so that the file's comments stay; if it has the same fields."""
    with suppress(InputError):
        old, new = flatten(read_scenario(path)), flatten(scenario)
        if old.keys() == new.keys():
            changes = {key: value for key, value in new.items() if value != old[key]}
            return update_scenario_file(path, changes, scenario.typed) == scenario
    return False
