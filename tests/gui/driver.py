"""Works the real window as a user would: keys into fields, clicks on buttons, files in dialogs."""

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import (
    QApplication,
    QDialogButtonBox,
    QFileDialog,
    QLineEdit,
    QMenu,
    QMessageBox,
)

from gui.shell.window import MainWindow
from gui.worker import running_jobs
from store.files.scenario_files import write_scenario
from tests.references import reference

# Long enough for the first solve of a test run, which compiles the kernels.
PATIENCE = 240_000
NO_MODIFIER = Qt.KeyboardModifier.NoModifier
SMALL = {"grid.levels": 12, "grid.load_steps": 5, "grid.rounding": "mean-preserving"}


def small_scenario(**changes):
    return reference("two-unit-base", SMALL | changes)


def scenario_file(folder, scenario=None):
    write_scenario(scenario or small_scenario(), path := folder / "plant.toml")
    return path


class Driver:
    def __init__(self, qtbot, path=None, workspace=None):
        self.qtbot = qtbot
        self.window = MainWindow(path, workspace)
        # It would solve after every edit of every test.
        self.window.rough.switch.setChecked(False)
        self.window.showNormal()
        self.window.resize(1280, 720)
        self.window.reset_layout()
        self.window.activateWindow()
        self.until(lambda: self.window.ready)

    def close(self):
        self.window.close_unasked()
        self.window.deleteLater()

    def until(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE)

    def settle(self):
        """Wait until nothing is being solved, saved, read or estimated."""
        window = self.window
        self.until(
            lambda: (
                not (window.solver.busy or window.library.busy or window.exporter.busy)
                and (window.editor.forecast or window.document.scenario is None)
            )
        )
        return self

    def rest(self):
        """Wait until the views have done their own work too."""
        for _ in range(2):
            self.qtbot.wait(50)
            self.until(lambda: not running_jobs())

    def click(self, button):
        assert button.isEnabled()
        self.qtbot.mouseClick(button, Qt.MouseButton.LeftButton)

    def press(self, keys):
        self.qtbot.keySequence(self.window.focusWidget() or self.window, keys)

    def type_into(self, edit, text):
        edit.setFocus()
        edit.selectAll()
        self.qtbot.keyClick(edit, Qt.Key.Key_Backspace)
        for letter in str(text):
            # Qt's test keyboard has only the keys of ASCII.
            QApplication.sendEvent(edit, QKeyEvent(QEvent.Type.KeyPress, 0, NO_MODIFIER, letter))

    def row(self, path):
        return self.window.editor.reveal(path)

    def fill(self, values):
        for path, text in values.items():
            self.type_into(self.row(path).input, text)

    def choose(self, box, text):
        """Pick from a drop-down list."""
        box.showPopup()
        box.view().setCurrentIndex(box.model().index(box.findText(text), 0))
        self.qtbot.keyClick(box.view(), Qt.Key.Key_Return)
        assert box.currentText() == text

    def solve(self):
        self.settle().click(self.window.commands.solve_button)
        self.settle()
        assert not self.window.notice.text()
        return self.window.library.run

    def menu(self, *titles):
        """Trigger the menu item at this path of titles."""
        actions = self.window.menuBar().actions()
        for title in titles:
            action = next(each for each in actions if each.text().replace("&", "") == title)
            assert action.isEnabled()
            if isinstance(menu := action.menu(), QMenu):
                menu.aboutToShow.emit()
                actions = menu.actions()
        action.trigger()

    def dialog(self, kind):
        def find():
            return [each for each in self.window.findChildren(kind) if each.isVisible()]

        self.qtbot.waitUntil(lambda: bool(find()))
        return find()[-1]

    def pick_file(self, path):
        dialog = self.dialog(QFileDialog)
        dialog.findChild(QLineEdit, "fileNameEdit").setText(str(path))
        buttons = dialog.findChild(QDialogButtonBox)
        accept = QDialogButtonBox.ButtonRole.AcceptRole
        next(each for each in buttons.buttons() if buttons.buttonRole(each) == accept).click()
        self.window.activateWindow()

    def answer(self, words):
        """Press this button of the open message box, and give the box's text."""
        box = self.dialog(QMessageBox)
        text = box.text()
        next(each for each in box.buttons() if each.text().replace("&", "") == words).click()
        return text

    def click_run(self, run, column, *, on_tick=False):
        browser = self.window.browser
        index = browser.runs.index(browser.runs.row_of(run), column)
        browser.table.scrollTo(index)
        cell = browser.table.visualRect(index)
        assert not cell.isEmpty()
        at = cell.center()
        if on_tick:
            at.setX(cell.left() + 10)
        self.qtbot.mouseClick(browser.table.viewport(), Qt.MouseButton.LeftButton, pos=at)
        self.settle()

    def view(self, title):
        self.window.tabs.turn_to(title)
        return self.window.tabs.page(title)

    def listed(self):
        return [(entry.id, entry.name) for entry in self.window.browser.runs.shown]
