"""Writes docs/images/ from the real window: `python docs/make_screenshots.py`."""

import os
import tempfile
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path

from PySide6.QtCore import QEventLoop, QPoint, QTimer
from PySide6.QtGui import QImage, QPainter, QRegion
from PySide6.QtWidgets import QLineEdit, QWidget

from gui.app import prepare
from gui.shell.window import MainWindow
from gui.worker import running_jobs
from store.drafts.draft import blank

IMAGES = Path(__file__).parent / "images"
# The facts of the guide's walk.
FACTS = {
    "name": "Cooling water",
    "units.1.name": "Pump",
    "units.1.tags": "P-101A, B, C",
    "units.1.capacity": "450 m³/h",
    "units.1.new_level": "1.8 mm/s",
    "units.1.failure_level": "7.1",
    "units.1.mean_life": "3 years",
    "units.1.life_sd": "1 year",
    "units.1.life_load": "80%",
    "units.1.preventive_cost": "18 k€",
    "units.1.corrective_cost": "65 k€",
    "units.1.preventive_time": "5 days",
    "units.1.corrective_time": "20 days",
    "units.1.min_load": "40%",
    "units.1.running_cost": "300 € a day",
    "maintenance.setup_cost": "4 k€",
    "maintenance.planning_time": "3 weeks",
    "maintenance.emergency_time": "2 days",
    "maintenance.emergency_surcharge": "8 k€",
    "contract.target": "800",
    "contract.shortage_fixed": "10 k€ a day and up",
    "seasons.2.target": "550",
    "current_practice.block_length": "2 years",
}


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
    view("Policy")
    shoot("policy", window.tabs)

    window.document.change({"units.1.mean_life": "2 years", "units.1.life_sd": "8 months"})
    window.solve()
    settle()
    window.browser.runs.tick([1, 2])
    view("Compare")
    window.set_theme("dark")
    shoot("compare", window)

    window.set_theme("light")
    today = view("Today")
    today.commands.add_example()
    wait_for(lambda: today.desk.open is not None and not today.busy)
    today.commands.status.clear()
    window.runs_pane.setChecked(False)
    shoot("today", window.tabs)
    draw_form(window)


def draw_form(window: MainWindow) -> None:
    """The walk's form, cut into three columns."""
    editor = window.editor
    window.document.load_draft(blank())
    editor.sections[4].add_entry()
    window.document.change(
        {"units.1.machine": "throttled pump", "current_practice.strategy": "calendar/standby"}
    )
    for path, text in FACTS.items():
        box = editor.reveal(path).input
        assert isinstance(box, QLineEdit)
        box.setText(text)
    window.tabs.tabBar().setFocus()
    wait_for(lambda: editor.forecast)
    page = editor.scroller.widget()
    tops = (editor.heading, editor.units.rows["life_as"], editor.sections[2], editor.sections[8])
    cuts = [part.mapTo(page, part.rect().topLeft()).y() for part in tops]
    spans = [(top, bottom - top) for top, bottom in pairwise(cuts)]
    width = page.width()
    sheet = QImage(3 * width + 40, max(h for _, h in spans) + 16, QImage.Format.Format_RGB32)
    sheet.fill("white")
    with QPainter(sheet) as painter:
        for column, (top, height) in enumerate(spans):
            place, part = QPoint(column * (width + 20), 8), QRegion(0, top, width, height)
            page.render(painter, place, part, QWidget.RenderFlag.DrawChildren)
    sheet.save(str(IMAGES / "form.png"), "PNG", 0)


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
