"""The scenario being edited: its draft, its faults, its file and its history."""

from collections.abc import Mapping
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from engine.errors import Problem
from engine.scenario import Scenario
from store.drafts import draft as drafts
from store.drafts.draft import Draft
from store.drafts.reading import Reading, with_time_units
from store.drafts.typed import as_typed, with_typed

UNDO_STEPS = 500


class Document(QObject):
    """`scenario` is None exactly while there are `problems`."""

    # Anything changed, the file and the saved state included.
    changed = Signal()
    # Another scenario took the place of the last; `changed` follows.
    replaced = Signal()
    # Undo or redo changed the field at this path.
    revisited = Signal(str)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.draft = drafts.blank()
        self.path: Path | None = None
        self.reading = Reading(self.draft)
        self.scenario: Scenario | None = None
        # What the file holds, or else the last state that is kept somewhere. None if unknown.
        self._kept: tuple[Draft, Scenario | None] | None = (self.draft, None)
        self._past: list[tuple[Draft, str]] = []
        self._future: list[tuple[Draft, str]] = []
        self._typing = ""

    @property
    def problems(self) -> tuple[Problem, ...]:
        return self.reading.problems

    @property
    def kind(self) -> str:
        return str(self.draft["kind"])

    @property
    def name(self) -> str:
        return str(self.draft.get("name", "Untitled"))

    @property
    def modified(self) -> bool:
        """Whether replacing the draft would lose anything."""
        if self._kept is None:
            return True
        draft, scenario = self._kept
        return self.draft != draft if self.scenario is None else self.scenario != scenario

    @property
    def can_undo(self) -> bool:
        return bool(self._past)

    @property
    def can_redo(self) -> bool:
        return bool(self._future)

    def load(self, scenario: Scenario, path: Path | None = None) -> None:
        self.load_draft(as_typed(scenario), path)

    def load_draft(self, draft: Draft, path: Path | None = None, *, modified: bool = False) -> None:
        """Start afresh from `draft`."""
        self.path, self._past, self._future, self._typing = path, [], [], ""
        self._check(draft)
        self._kept = None if modified else (draft, self.scenario)
        self.replaced.emit()
        self.changed.emit()

    def mark_kept(self, path: Path | None) -> None:
        """The draft is now safe: in the file at `path`, or with a saved run."""
        self.path, self._kept, self._typing = path, (self.draft, self.scenario), ""
        self.changed.emit()

    def type_in(self, path: str, value: object) -> None:
        """Change one field. Successive changes to the same field are undone together."""
        draft = with_time_units(self.draft) if path == "time_unit" else self.draft
        self._commit(drafts.changed(draft, {path: value}), path, joins=path == self._typing)
        self._typing = path

    def end_typing(self) -> None:
        currency = self.reading.words.currency
        if self._typing and currency and "currency" not in self.draft:
            # Settled now, or "4 k€" typed higher up would later multiply every plain amount.
            self._commit(self.draft | {"currency": currency}, self._typing, joins=True)
        self._typing = ""

    def change(self, changes: Mapping[str, object]) -> None:
        """Change several fields, by dotted path, in one step."""
        self.edit(drafts.changed(self.draft, changes), next(iter(changes), ""))

    def edit(self, draft: Draft, path: str = "") -> None:
        """Replace the draft in one step, which undo shows at `path`."""
        self._typing = ""
        self._commit(draft, path, joins=False)

    def undo(self) -> None:
        self._travel(self._past, self._future)

    def redo(self) -> None:
        self._travel(self._future, self._past)

    def _commit(self, draft: Draft, path: str, *, joins: bool) -> None:
        if draft == self.draft:
            return
        if not joins or not self._past:
            self._past = [*self._past[-UNDO_STEPS:], (self.draft, path)]
        self._future = []
        self._check(draft)
        self.changed.emit()

    def _travel(self, source: list[tuple[Draft, str]], target: list[tuple[Draft, str]]) -> None:
        if source:
            draft, path = source.pop()
            target.append((self.draft, path))
            self._typing = ""
            self._check(draft)
            self.changed.emit()
            self.revisited.emit(path)

    def _check(self, draft: Draft) -> None:
        self.draft, self.reading = draft, Reading(draft)
        self.scenario = with_typed(self.reading, draft)
