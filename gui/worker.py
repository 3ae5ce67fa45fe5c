"""Runs slow work off the GUI thread, one job at a time, and reports back through signals."""

import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Qt, QThread, Signal, Slot

from engine import Cancelled, Progress, Task

Output = TypeVar("Output")

PROGRESS_INTERVAL = 0.05
# LLVM recurses deeply while Numba compiles, and a thread's default stack is 512 kB on macOS.
STACK_BYTES = 16 * 2**20


class _Job(QThread):
    """One piece of work on its own thread."""

    progressed = Signal(object, object)
    sent = Signal(object, object)
    ended = Signal(object)

    def __init__(self, work: Callable[[Task], object]) -> None:
        super().__init__()
        self.setStackSize(STACK_BYTES)
        self.task = Task(self._report)
        self.outcome: object = None
        self.error: Exception | None = None
        self._work = work
        self._reported = (0.0, "")

    def run(self) -> None:
        try:
            self.task.check()
            self.outcome = self._work(self.task)
        except Cancelled:
            self.task.cancel()
        except Exception as error:
            self.error = error
        finally:
            self.ended.emit(self)

    def release(self) -> None:
        """Wait for the thread, then let go of all it holds, here on the GUI thread."""
        self.wait()
        _alive.discard(self)
        self.outcome = self.error = None
        self._work = lambda task: None
        self.task = self.task.silent()

    def _report(self, progress: Progress) -> None:
        now, (then, message) = time.monotonic(), self._reported
        if now - then >= PROGRESS_INTERVAL or progress.message != message or progress.fraction >= 1:
            self._reported = (now, progress.message)
            self.progressed.emit(self, progress)


# Qt aborts the process if a running thread is destroyed, so threads outlive their workers here.
_alive: set[_Job] = set()


@dataclass(frozen=True)
class _Order:
    job: _Job
    done: Callable[[Any], object] | None = None


class Worker(QObject):
    """A queue of jobs. Every signal arrives on the GUI thread, and never from an overtaken job.

    A job ends in exactly one of `finished`, `failed` and `stopped`; by then `busy` is up to date.
    """

    progressed = Signal(object)
    partial = Signal(object)
    finished = Signal(object)
    failed = Signal(object)
    stopped = Signal()

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._waiting: deque[_Order] = deque()
        self._running: _Order | None = None
        self._overtaken = False

    @property
    def busy(self) -> bool:
        return self._running is not None

    def start(self, work: Callable[[Task], object]) -> None:
        """Run `work` in place of every earlier job, of which nothing more is heard."""
        self.stop()
        self._overtaken = self.busy
        self.enqueue(work)

    def enqueue(
        self, work: Callable[[Task], Output], done: Callable[[Output], object] | None = None
    ) -> None:
        """Run `work` after the earlier jobs, and hand its result to `done`."""
        self._waiting.append(_Order(_Job(work), done))
        self._next()

    def send(self, value: object) -> None:
        """From inside the work, on any thread: deliver `value` through `partial`."""
        if (order := self._running) is not None:
            order.job.sent.emit(order.job, value)

    def stop(self) -> None:
        """Ask the running job to stop, and drop those that wait."""
        self._waiting.clear()
        if self._running is not None:
            self._running.job.task.cancel()

    def shutdown(self) -> None:
        """Stop, and wait for the thread. No signal follows."""
        self.stop()
        self.drain()

    def drain(self) -> None:
        """Wait until every job has been carried out. No signal follows."""
        while self._running is not None:
            self._running.job.release()
            self._running, self._overtaken = None, False
            self._next()

    def _next(self) -> None:
        if self._running is None and self._waiting:
            self._running = self._waiting.popleft()
            job, queued = self._running.job, Qt.ConnectionType.QueuedConnection
            job.progressed.connect(self._on_progress, queued)
            job.sent.connect(self._on_sent, queued)
            job.ended.connect(self._on_ended, queued)
            _alive.add(job)
            job.start()

    def _heard(self, job: _Job) -> bool:
        return self._running is not None and self._running.job is job and not self._overtaken

    @Slot(object, object)
    def _on_progress(self, job: _Job, progress: Progress) -> None:
        if self._heard(job) and not job.task.cancelled:
            self.progressed.emit(progress)

    @Slot(object, object)
    def _on_sent(self, job: _Job, value: object) -> None:
        if self._heard(job):
            self.partial.emit(value)

    @Slot(object)
    def _on_ended(self, job: _Job) -> None:
        order = self._running
        if order is None or order.job is not job:
            return
        heard, outcome, error = self._heard(job), job.outcome, job.error
        job.release()
        self._running, self._overtaken = None, False
        self._next()
        if not heard:
            return
        if job.task.cancelled:
            self.stopped.emit()
        elif error is not None:
            self.failed.emit(error)
        else:
            if order.done is not None:
                order.done(outcome)
            self.finished.emit(outcome)


def running_jobs() -> int:
    """How many worker threads are at work in this process."""
    return sum(job.isRunning() for job in _alive)


def stop_all_jobs() -> None:
    """Stop and wait for every worker thread; the last thing to do before the process ends."""
    for job in _alive:
        job.task.cancel()
    for job in list(_alive):
        job.release()
