"""Writes docs/images/ from the real window: `python docs/make_screenshots.py`."""

import os
import tempfile
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QWidget

from gui.app import prepare
from gui.shell.window import MainWindow
from gui.worker import running_jobs

IMAGES = Path(__file__).parent / "images"


def wait_for(condition: Callable[[], object]) -> None:
    loop, timer = QEventLoop(), QTimer(interval=300)
    timer.timeout.connect(lambda: loop.quit() if condition() else None)
    timer.start()
    loop.exec()


def take_pictures(window: MainWindow) -> None:
    def settle() -> None:
        # Twice, because one piece of work may set off the next.
        for _ in range(2):
            wait_for(lambda: window.library.run and not (window.solver.busy or running_jobs()))

    def shoot(name: str, widget: QWidget) -> None:
        settle()
        window.statusBar().clearMessage()
        widget.grab().save(str(IMAGES / f"{name}.png"), "PNG", 0)

    def view(title: str) -> QWidget:
        window.tabs.turn_to(title)
        return window.tabs.page(title)

    shoot("window", window)
    window.resize(1280, 740)
    view("Policy").strategies.second.choose("optimal/equal")
    shoot("policy", window.tabs)
    for edit, wear in zip(view("Today").readings, ("10", "70"), strict=True):
        QTest.keyClicks(edit, wear)
    shoot("today", window.tabs)

    window.document.change({"name": "Slower crew", "maintenance.planning_time": 3})
    window.solve()
    settle()
    window.browser.runs.tick([1, 2])
    view("Compare")
    window.set_theme("dark")
    window.editor.reveal("contract.surplus_bonus")
    shoot("compare", window)


def main() -> None:
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    os.environ.pop("WEARWISE_WORKSPACE", None)
    with tempfile.TemporaryDirectory() as home:
        os.environ["WEARWISE_HOME"] = home
        prepare()
        window = MainWindow()
        window.set_theme("light")
        window.showNormal()
        window.resize(1280, 830)
        window.reset_layout()
        take_pictures(window)
        window.close_unasked()


if __name__ == "__main__":
    main()
