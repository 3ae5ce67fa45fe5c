import threading
import time

import pytest

from engine import InputError
from gui.worker import Worker, running_jobs


@pytest.fixture
def worker():
    worker = Worker()
    worker.heard = []
    worker.finished.connect(lambda value: worker.heard.append(("finished", value)))
    worker.partial.connect(lambda value: worker.heard.append(("partial", value)))
    worker.failed.connect(lambda error: worker.heard.append(("failed", str(error))))
    worker.stopped.connect(lambda: worker.heard.append(("stopped", None)))
    yield worker
    worker.shutdown()


def until_stopped(task):
    while True:
        task.report(0.5, "Working")
        time.sleep(0.005)


def test_work_runs_off_the_gui_thread_and_reports_in_order(qtbot, worker):
    def work(task):
        worker.send(5_000_000_000)
        return threading.get_ident() != threading.main_thread().ident

    worker.start(work)
    qtbot.waitUntil(lambda: not worker.busy)
    assert worker.heard == [("partial", 5_000_000_000), ("finished", True)]


def test_an_overtaken_job_is_never_heard_even_if_it_ignores_stop(qtbot, worker):
    started, release = threading.Event(), threading.Event()

    def deaf(task):
        started.set()
        release.wait(5)
        worker.send("late")
        return "late"

    worker.start(deaf)
    started.wait(5)
    worker.start(lambda task: "skipped")
    worker.start(lambda task: "new")
    release.set()
    qtbot.waitUntil(lambda: not worker.busy)
    assert worker.heard == [("finished", "new")]


def test_stop_ends_the_job(qtbot, worker):
    with qtbot.waitSignal(worker.progressed):
        worker.start(until_stopped)
    worker.stop()
    qtbot.waitUntil(lambda: not worker.busy)
    assert worker.heard == [("stopped", None)]


def test_queued_jobs_all_run_though_one_fails(qtbot, worker):
    def refuse(task):
        raise InputError("no")

    results = []
    worker.enqueue(lambda task: 1, results.append)
    worker.enqueue(refuse, results.append)
    worker.enqueue(lambda task: 3, results.append)
    qtbot.waitUntil(lambda: not worker.busy)
    assert results == [1, 3]
    assert ("failed", "no") in worker.heard


def test_shutdown_waits_for_the_thread_and_is_silent(qtbot, worker):
    worker.start(until_stopped)
    worker.shutdown()
    assert running_jobs() == 0
    qtbot.wait(20)
    assert worker.heard == []
