"""One object for progress and stopping, handed to everything that takes time."""

import threading
from collections.abc import Callable
from dataclasses import dataclass

from engine.errors import Cancelled


@dataclass(frozen=True)
class Progress:
    """How far the whole job has come, and the cost bracket so far if there is one."""

    fraction: float
    message: str
    bracket: tuple[float, float] | None = None


class Task:
    """Reports progress to `on_progress`, from any thread, and stops the work on `cancel`."""

    def __init__(self, on_progress: Callable[[Progress], None] | None = None) -> None:
        self._on_progress = on_progress
        self._stop = threading.Event()
        self._start, self._end, self._message = 0.0, 1.0, ""

    def cancel(self) -> None:
        self._stop.set()

    @property
    def cancelled(self) -> bool:
        return self._stop.is_set()

    def check(self) -> None:
        """Raise `Cancelled` if the work should stop. Call this at least every 0.2 s."""
        if self._stop.is_set():
            raise Cancelled

    def report(
        self, fraction: float, message: str = "", bracket: tuple[float, float] | None = None
    ) -> None:
        """Say that `fraction` of this task is done; also a point at which it may stop."""
        self.check()
        if self._on_progress is not None:
            self._on_progress(Progress(self._overall(fraction), message or self._message, bracket))

    def part(self, start: float, end: float, message: str = "") -> "Task":
        """A task for the stretch from `start` to `end` of this one, which stops with it."""
        part = self.silent()
        part._on_progress = self._on_progress
        part._start, part._end = self._overall(start), self._overall(end)
        part._message = message or self._message
        return part

    def silent(self) -> "Task":
        """A task that stops with this one and reports nothing."""
        quiet = Task()
        quiet._stop = self._stop
        return quiet

    def _overall(self, fraction: float) -> float:
        return self._start + (self._end - self._start) * min(max(fraction, 0.0), 1.0)
