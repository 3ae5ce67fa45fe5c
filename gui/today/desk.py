"""The workspace's plants for the Today screen. Every read and write is off the GUI thread."""

from collections.abc import Callable
from dataclasses import dataclass

from PySide6.QtCore import QObject, Signal

from engine import Cancelled, Task
from engine.register.today import RegisteredPlant
from gui.worker import Worker
from store.plants.entries import JournalEntry
from store.plants.journal import Journal
from store.plants.plants import Plant, Plants
from store.workspace.runs import Workspace

# The most readings that the list of entries shows.
MOST_LISTED = 2_000


@dataclass(frozen=True)
class OpenPlant:
    """A plant with all that the screen needs of it, whatever the day."""

    journal: Journal
    following: RegisteredPlant
    entries: list[JournalEntry]
    last_change: str | None

    @property
    def plant(self) -> Plant:
        return self.journal.plant


class Desk(QObject):
    """`chosen` is the id of the plant in use, and `open` is None until that has been read."""

    listed = Signal()
    opened = Signal()
    failed = Signal(object)
    progressed = Signal(object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.store: Plants | None = None
        self.chosen: int | None = None
        self.open: OpenPlant | None = None
        self._revisions: dict[Plant, object] | None = None
        self._wanted = ""
        self._writer, self._reader = Worker(self), Worker(self)
        self._reader.finished.connect(self._on_opened)
        self._reader.failed.connect(self.failed)
        self._writer.progressed.connect(self.progressed)

    @property
    def plants(self) -> list[Plant]:
        return list(self._revisions or ())

    @property
    def busy(self) -> bool:
        return self._writer.busy or self._reader.busy

    def use(self, workspace: Workspace, prefer: str) -> None:
        """Turn to a workspace, and to its plant of the name `prefer` or else its first."""
        self.store, self._revisions, self._wanted = Plants(workspace), None, prefer
        self.choose(None)
        self.listed.emit()
        self.look()

    def look(self) -> None:
        """Read again whatever has changed, here or in another window or command."""
        if (store := self.store) is not None:
            # The list of runs tells the user of a workspace that cannot be read.
            self._writer.enqueue(
                lambda task: store.revisions(), lambda found: self._on_listed(store, found)
            )

    def choose(self, number: int | None) -> None:
        self.chosen, self.open = number, None
        self._reader.stop()
        self.opened.emit()
        self._read()

    def change(
        self,
        work: Callable[[Task], object],
        done: Callable[[object], object],
        failed: Callable[[Exception], object],
    ) -> None:
        """Queue a write. If `work` gives a plant, the screen turns to that one."""

        def attempt(task: Task) -> object:
            try:
                return work(task)
            except Cancelled:
                raise
            except Exception as error:
                return error

        def ended(outcome: object) -> None:
            if isinstance(outcome, Plant):
                self._wanted = outcome.name
            if isinstance(outcome, Exception):
                failed(outcome)
            else:
                done(outcome)

        self._writer.enqueue(attempt, ended)
        self.look()

    def stop_change(self) -> None:
        self._writer.stop()
        self.look()

    def shutdown(self) -> None:
        self._reader.shutdown()
        self._writer.drain()

    def _on_listed(self, store: Plants, found: dict[Plant, object]) -> None:
        before, wanted = self._revisions, self._wanted
        if store is not self.store or (found == before and not wanted):
            return
        self._revisions, self._wanted = found, ""
        by_id = {plant.id: plant for plant in found}
        number = next((plant.id for plant in found if plant.name == wanted), self.chosen)
        if before is None or number is not None:
            number = number if number in by_id else next(iter(by_id), None)
        if number != self.chosen:
            self.choose(number)
        elif (
            number is not None
            and (by_id[number], found[by_id[number]]) not in (before or {}).items()
        ):
            self._read()
        self.listed.emit()

    def _read(self) -> None:
        plant = next((plant for plant in self.plants if plant.id == self.chosen), None)
        if (store := self.store) is None or plant is None:
            return

        def read(task: Task) -> OpenPlant:
            journal = Journal(store, plant)
            entries = journal.entries(most=MOST_LISTED)
            return OpenPlant(journal, journal.following(), entries, store.last_change(plant))

        self._reader.start(read)

    def _on_opened(self, opened: OpenPlant) -> None:
        self.open = opened
        self.opened.emit()
