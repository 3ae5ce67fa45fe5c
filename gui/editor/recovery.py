"""Keeps the draft on disk as it is typed, so that neither closing nor a crash loses it."""

import json
import secrets
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer

from engine import WearwiseError
from gui.editor.document import Document
from gui.worker import Worker
from store.drafts.draft import Draft, is_draft
from store.files.atomic import atomic_path, make_folder
from store.files.places import data_folder

SETTLE_MILLISECONDS = 400


@dataclass(frozen=True)
class Leftover:
    """The draft of a window that is no longer open."""

    file: Path
    draft: Draft
    path: Path | None
    modified: bool


def _lock(file: Path) -> QLockFile:
    lock = QLockFile(str(file.with_suffix(".lock")))
    # A lock lapses when its process ends, and never with age.
    lock.setStaleLockTime(0)
    return lock


class Recovery(QObject):
    """Each open window has a file of its own, and holds a lock that says so."""

    def __init__(self, document: Document, parent: QObject) -> None:
        super().__init__(parent)
        self._document = document
        self._file = data_folder() / "drafts" / f"{secrets.token_hex(6)}.json"
        self._lock = _lock(self._file)
        with suppress(WearwiseError):
            make_folder(self._file.parent)
            self._lock.tryLock(0)
        self._worker = Worker(self)
        self._timer = QTimer(self, singleShot=True, interval=SETTLE_MILLISECONDS)
        self._timer.timeout.connect(self._write_soon)
        document.changed.connect(self._on_change)

    def leftover(self) -> Leftover | None:
        """The draft to carry on with: the newest with unsaved edits, or else the newest."""
        found = []
        with suppress(OSError):
            files = sorted(self._file.parent.glob("[!.]*.json"), key=lambda f: -f.stat().st_mtime)
            found = [each for file in files if (each := _read(file)) is not None]
        found.sort(key=lambda each: not each.modified)
        for spare in found[1:]:
            if not spare.modified:
                with suppress(OSError):
                    spare.file.unlink()
        return found[0] if found else None

    def take_over(self, leftover: Leftover) -> None:
        """Make the leftover's file this window's own."""
        with suppress(OSError):
            leftover.file.replace(self._file)

    def write_now(self) -> bool:
        """Write the draft at once, and say whether that worked."""
        self._timer.stop()
        self._worker.shutdown()
        return self._write(self._text())

    def close(self) -> None:
        self.write_now()
        self._lock.unlock()

    def _on_change(self) -> None:
        # Not restarted, so that steady typing is kept as well.
        if not self._timer.isActive():
            self._timer.start()

    def _text(self) -> str:
        document = self._document
        path = document.path and str(document.path)
        return json.dumps({"draft": document.draft, "path": path, "modified": document.modified})

    def _write_soon(self) -> None:
        text = self._text()
        self._worker.start(lambda task: self._write(text))

    def _write(self, text: str) -> bool:
        try:
            with atomic_path(self._file) as temporary:
                temporary.write_text(text, encoding="utf-8")
        except WearwiseError:
            return False
        return True


def _read(file: Path) -> Leftover | None:
    lock = _lock(file)
    if not lock.tryLock(0):
        return None
    lock.unlock()
    with suppress(OSError, ValueError, KeyError, TypeError):
        kept = json.loads(file.read_text(encoding="utf-8"))
        if is_draft(kept["draft"]):
            path = Path(kept["path"]) if kept["path"] else None
            return Leftover(file, kept["draft"], path, bool(kept["modified"]))
    return None
