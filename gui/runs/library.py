"""The open workspace. Every read and write happens off the GUI thread, and writes keep order."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from PySide6.QtCore import QObject, QTimer, Signal

from engine import WearwiseError
from gui.runs.model import Entry, entries
from gui.worker import Worker

if TYPE_CHECKING:
    from engine.results.solution import Solution
    from store.workspace.runs import Run, Workspace

Output = TypeVar("Output")

# How often to look for runs that the command line or another window has saved.
WATCH_MILLISECONDS = 1500


class Library(QObject):
    """`run` is the run on show. `unsaved` holds solved runs that the workspace would not take."""

    opened = Signal()
    listed = Signal(object)
    run_changed = Signal()
    compared = Signal(object)
    saved = Signal(object)
    save_failed = Signal(object)
    # The workspace cannot be read at all.
    unreadable = Signal(object)
    failed = Signal(object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.workspace: Workspace | None = None
        self.run: Run | None = None
        self.unsaved: list[Solution] = []
        self._stamp: object = None
        self._writer, self._reader, self._comparer = Worker(self), Worker(self), Worker(self)
        for worker in (self._writer, self._reader, self._comparer):
            worker.failed.connect(self.failed)
        self._reader.finished.connect(self._show)
        self._comparer.finished.connect(self.compared)
        self._watch = QTimer(self, interval=WATCH_MILLISECONDS)
        self._watch.timeout.connect(self._look_for_changes)

    @property
    def writing(self) -> bool:
        return self._writer.busy

    @property
    def busy(self) -> bool:
        return self.writing or self._reader.busy or self._comparer.busy

    def open(
        self,
        path: Path,
        prefer: int = 0,
        then: Callable[[list[Entry] | None], object] | None = None,
    ) -> None:
        """Turn to the workspace at `path`, and show the run `prefer` or else the newest."""
        from store.workspace.runs import Workspace

        self.workspace = Workspace(path)
        self.put_away()
        self.listed.emit([])
        self.opened.emit()
        self._watch.start()

        def show_first(listed: list[Entry] | None) -> None:
            if listed:
                self.show(prefer if any(entry.id == prefer for entry in listed) else listed[0].id)
            if then is not None:
                then(listed)

        self.refresh(show_first)

    def refresh(self, then: Callable[[list[Entry] | None], object] | None = None) -> None:
        """List the runs again. `then` gets None if the workspace cannot be read."""

        def read(workspace: "Workspace") -> tuple[object, list[Entry] | WearwiseError]:
            stamp = _stamp(workspace.path)
            try:
                return stamp, entries(workspace)
            except WearwiseError as error:
                return stamp, error

        def done(found: tuple[object, list[Entry] | WearwiseError]) -> None:
            if self.workspace is not asked:
                return
            self._stamp, listed = found
            if isinstance(listed, WearwiseError):
                self.unreadable.emit(listed)
            else:
                self.listed.emit(listed)
                self._follow_edits(listed)
            if then is not None:
                then(listed if isinstance(listed, list) else None)

        asked = self.workspace
        self.do(read, done)

    def do(
        self, work: Callable[["Workspace"], Output], done: Callable[[Output], object] | None = None
    ) -> None:
        """Queue `work` on the open workspace. An error comes out through `failed`."""
        if (workspace := self.workspace) is not None:
            self._writer.enqueue(lambda task: work(workspace), done)

    def change(
        self, work: Callable[["Workspace"], Output], done: Callable[[Output], object] | None = None
    ) -> None:
        """`do` something that alters the list."""
        self.do(work, done)
        self.refresh()

    def show(self, run: int | None) -> None:
        if (workspace := self.workspace) is not None:
            self._reader.start(lambda task: None if run is None else workspace.load_run(run))

    def put_away(self) -> None:
        """Show no run, from this moment."""
        self._reader.stop()
        self._show(None)

    def compare(self, runs: Sequence[int]) -> None:
        if (workspace := self.workspace) is not None:
            self._comparer.start(
                lambda task: [workspace.load_run(run) for run in runs if not task.cancelled]
            )

    def save(self, solution: "Solution") -> None:
        """Keep `solution` and show it. If the workspace refuses, it is still shown and held."""
        from store.workflows import keep

        def done(outcome: "tuple[Run, Exception | None]") -> None:
            run, refusal = outcome
            if refusal is not None:
                self.unsaved.append(solution)
                self._reader.stop()
                self._show(run)
                self.save_failed.emit(refusal)
                return
            if self.workspace is asked:
                self.show(run.id)
            self.saved.emit(solution)

        asked = self.workspace
        self.change(lambda workspace: keep(workspace, solution), done)

    def save_unsaved(self) -> None:
        """Try again, in the workspace that is open now."""
        waiting, self.unsaved = self.unsaved, []
        for solution in waiting:
            self.save(solution)

    def shutdown(self) -> None:
        """Finish every write that was asked for, and drop the reads."""
        self._watch.stop()
        self._reader.shutdown()
        self._comparer.shutdown()
        self._writer.drain()
        self.workspace = None

    def _show(self, run: "Run | None") -> None:
        self.run = run
        self.run_changed.emit()

    def _follow_edits(self, listed: list[Entry]) -> None:
        """Give the run on show the name and note that the list now has for it."""
        run = self.run
        for entry in listed:
            if run and entry.id == run.id and (entry.name, entry.note) != (run.name, run.note):
                self._show(replace(run, name=entry.name, note=entry.note))

    def _look_for_changes(self) -> None:
        workspace = self.workspace
        if workspace and not self._writer.busy and _stamp(workspace.path) != self._stamp:
            self.refresh()


def _stamp(path: Path) -> object:
    """Something that changes whenever the workspace does. It must not open the file."""
    stamps = []
    for file in (path, path.with_name(path.name + ".wal")):
        with suppress(OSError):
            status = file.stat()
            stamps.append((status.st_mtime_ns, status.st_size))
    return stamps
