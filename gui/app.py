"""Starts the application: the look, the log, the window, and a clean exit."""

import gc
import logging
import signal
import sys
from contextlib import suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QObject, QTimer
from PySide6.QtWidgets import QApplication, QMessageBox

from engine import __version__
from gui.settings import Settings
from gui.shell.window import MainWindow
from gui.widgets.basic import error_text, log, show_error
from gui.widgets.theme import apply_theme, icon
from gui.worker import running_jobs, stop_all_jobs
from store.files.places import data_folder

# The GUI thread needs Python's lock hundreds of times per paint, and at the default of 5 ms it
# would wait that long each time while another thread imports or compiles.
SWITCH_SECONDS = 0.0002
COLLECT_MILLISECONDS = 200
# Young objects are collected every round; older ones cost more, and are collected this seldom.
YOUNG_ROUNDS = 10
FULL_ROUNDS = 3000


class Collector(QObject):
    """Collects garbage on the GUI thread only, as Qt objects must not die on any other."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._round = 0
        gc.disable()
        timer = QTimer(self, interval=COLLECT_MILLISECONDS)
        timer.timeout.connect(self._collect)
        timer.start()

    def _collect(self) -> None:
        self._round += 1
        if self._round % FULL_ROUNDS == 0 and not running_jobs():
            gc.collect()
        else:
            gc.collect(0 if self._round % YOUNG_ROUNDS else 1)


def prepare() -> QApplication:
    """The application, with its look and its care for the GUI thread."""
    app = QApplication.instance() or QApplication(["wearwise"])
    assert isinstance(app, QApplication)
    app.setApplicationName("Wearwise")
    app.setApplicationVersion(__version__)
    app.setDesktopFileName("wearwise")
    app.setWindowIcon(icon("wearwise"))
    apply_theme(Settings().theme)
    app.styleHints().colorSchemeChanged.connect(lambda: apply_theme(Settings().theme))
    sys.setswitchinterval(SWITCH_SECONDS)
    Collector(app)
    return app


def run(path: Path | None = None, workspace: Path | None = None) -> int:
    """Show the window, with the scenario at `path`, until it is closed. Gives the exit status."""
    app = prepare()
    start_log()
    window = MainWindow(path, workspace)
    sys.excepthook = lambda kind, error, trace: report_crash(window, error, trace)

    def interrupt(number: int, frame: object) -> None:
        QTimer.singleShot(0, app, lambda: app.exit(128 + number))

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, interrupt)
    window.show()
    status = app.exec()
    window.close_unasked()
    stop_all_jobs()
    return status


def start_log() -> None:
    # A window with no log is better than no window.
    with suppress(OSError):
        data_folder().mkdir(parents=True, exist_ok=True)
        file = data_folder() / "wearwise.log"
        handler = RotatingFileHandler(file, maxBytes=1_000_000, backupCount=1, encoding="utf-8")
        handler.setFormatter(logging.Formatter(f"%(asctime)s {__version__} %(message)s"))
        log.addHandler(handler)


def report_crash(window: MainWindow, error: BaseException, trace: TracebackType | None) -> None:
    """Log an exception that nothing caught, and say so; the window and the work stay."""
    error = error.with_traceback(trace)
    if any(box.isVisible() for box in window.findChildren(QMessageBox)):
        # An error while painting comes again and again, and one dialog is enough.
        error_text(error)
    else:
        show_error(window, error)
