"""Every window test runs in the product's look, and fails if it leaves a thread running.

pytest-qt itself fails a test in which a slot raises.
"""

import gc
import threading
import time

import pytest
from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QMessageBox

from gui.widgets.theme import apply_theme
from gui.worker import running_jobs, stop_all_jobs


def _leaked():
    pools = [thread for thread in threading.enumerate() if thread.name.startswith("wearwise")]
    return running_jobs() + len(pools)


@pytest.fixture(autouse=True)
def tidy_window(qapp, qtbot):
    apply_theme("light")
    # As in the application, widgets must never be collected on a worker's thread.
    gc.disable()
    yield
    deadline = time.monotonic() + 2
    while _leaked() and time.monotonic() < deadline:
        time.sleep(0.01)
    leaked = _leaked()
    stop_all_jobs()
    for widget in qapp.topLevelWidgets():
        if isinstance(widget, QMessageBox):
            widget.done(0)
    qapp.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.collect(0)
    gc.enable()
    assert not leaked, f"{leaked} thread(s) still running: call shutdown() on what has a Worker"


@pytest.fixture
def message_boxes(qapp):
    """A function that lists the message boxes now open."""
    return lambda: [
        widget
        for widget in qapp.topLevelWidgets()
        if isinstance(widget, QMessageBox) and widget.isVisible()
    ]


@pytest.fixture
def start(qtbot):
    """A function that opens the main window and gives its driver. All are closed afterwards."""
    from tests.gui.driver import Driver

    drivers = []

    def open_window(path=None, workspace=None):
        drivers.append(Driver(qtbot, path, workspace))
        return drivers[-1]

    yield open_window
    for driver in drivers:
        driver.close()


@pytest.fixture
def app(start, tmp_path, monkeypatch):
    """The driver of a window that has solved a small two-unit scenario from a file, as run 1."""
    from tests.gui.driver import scenario_file

    with monkeypatch.context() as patch:
        # It would take longer than the solve, in every test. Later runs do have it.
        patch.setattr("engine.business_case.with_business_case", lambda solution, task: solution)
        return start(scenario_file(tmp_path)).settle()
