"""The finish of the main window: help, looks, keyboard use, size and unexpected errors."""

import subprocess
import sys
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QAbstractButton,
    QApplication,
    QLineEdit,
    QScrollArea,
    QTextBrowser,
    QWidget,
)

from engine import __version__
from gui import app as application
from gui.runs.model import NAME
from gui.shell.tabs import TITLES
from gui.widgets.basic import log
from gui.widgets.theme import colours
from store.files.places import data_folder


def test_the_window_needs_no_heavy_library_to_appear():
    heavy = {"numpy", "scipy", "numba", "polars", "duckdb", "pyqtgraph"}
    code = (
        "import sys, gui.app; gui.app.prepare(); gui.app.MainWindow().show();"
        f"print(sorted({heavy} & set(sys.modules)))"
    )
    root = Path(__file__).parents[3]
    done = subprocess.run([sys.executable, "-c", code], cwd=root, capture_output=True, text=True)
    assert (done.returncode, done.stdout.strip()) == (0, "[]")


def test_f1_explains_the_field_or_view_in_use(app):
    app.row("units.1.wear_sd").input.setFocus()
    app.press("F1")
    page = app.window.help.findChild(QTextBrowser)
    assert page.textCursor().selectedText() == "Spread of wear"
    assert "Standard deviation" in page.textCursor().block().text()
    for title in TITLES:
        app.window.show_help(title)
        assert page.toPlainText().startswith(title) and len(page.toPlainText()) > 150
    app.window.help.search.setText("longest interval")
    assert app.window.help.contents.currentItem().text() == "Inputs: inspected"
    app.window.help.search.setText("zebra")
    assert page.toPlainText().startswith("Nothing found for “zebra”")
    app.window.help.search.clear()
    assert page.toPlainText().startswith("Inputs: inspected")
    app.menu("Help", "About Wearwise")
    assert __version__ in app.answer("OK")


def test_every_view_fits_a_small_screen_and_names_its_controls(app):
    window = app.window
    window.resize(1024, 600)
    for number, title in enumerate(TITLES, start=1):
        app.press(f"Ctrl+{number}")
        assert window.tabs.title == title
        assert window.tabs.isAncestorOf(window.focusWidget())
        assert isinstance(window.focusWidget(), QLineEdit) == (title == "Today")
        QApplication.processEvents()
        smallest = window.minimumSizeHint()
        assert smallest.width() <= 1024 and smallest.height() <= 600, title
        for widget in window.findChildren(QWidget):
            takes_focus = widget.focusPolicy() & Qt.FocusPolicy.TabFocus and not widget.focusProxy()
            if takes_focus and widget.isVisible() and not isinstance(widget, QScrollArea):
                text = widget.text() if isinstance(widget, QAbstractButton) else ""
                assert widget.accessibleName() or text, (title, widget)


def test_tab_goes_down_the_form_and_on_to_the_runs(app):
    app.row("name").input.setFocus()
    stops = []
    while app.window.browser.table not in stops and len(stops) < 200:
        app.press("Tab")
        stops.append(app.window.focusWidget())
    paths = ("units.1.name", "units.1.wear_sd", "maintenance.setup_cost", "contract.target")
    wanted = [app.row(path).input for path in paths]
    wanted += [app.window.editor.strategies.toggle, app.window.tabs.tabBar()]
    wanted += [app.window.browser.table]
    assert [stop for stop in stops if stop in wanted] == wanted


def test_the_dark_look_reaches_the_plots_and_is_remembered(app):
    (plot, *_) = app.view("Policy").pair.plots()
    app.menu("View", "Appearance", "Dark")
    app.until(lambda: plot.grab().toImage().pixelColor(20, plot.height() - 5).lightness() < 80)
    assert colours().dark and app.window.settings.theme == "dark"


def test_an_unexpected_error_names_the_log_and_keeps_the_work(app):
    application.start_log()
    try:
        app.fill({"contract.target": "1.5"})
        application.report_crash(app.window, ZeroDivisionError("by <b>zero</b>"), None)
    finally:
        log.handlers.pop().close()
    assert str(data_folder() / "wearwise.log") in app.answer("OK")
    assert "ZeroDivisionError" in (data_folder() / "wearwise.log").read_text("utf-8")
    assert app.window.document.scenario.contract.target == 1.5


def test_a_low_window_gives_its_room_to_the_views_and_panes_can_be_hidden(app):
    window = app.window
    window.resize(1024, 600)
    app.until(window.browser.isHidden)
    app.press("F9")
    app.until(lambda: window.tabs.width() > 990 and window.tabs.height() > 480)
    app.press("Ctrl+F")
    assert window.browser.isVisible() and window.focusWidget() is window.browser.search
    app.menu("File", "New scenario")
    assert window.editor.isVisible()


def test_another_scenario_does_not_show_the_last_ones_results(app):
    assert app.view("Summary").content.isVisible()
    app.menu("File", "New scenario")
    assert not app.view("Summary").content.isVisible()
    assert not app.window.commands.report.isEnabled()
    app.click_run(1, NAME)
    assert app.view("Summary").content.isVisible()
