"""The window's panes and their sizes, which are remembered between starts."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QResizeEvent
from PySide6.QtWidgets import (
    QApplication,
    QMainWindow,
    QSizePolicy,
    QSplitter,
    QVBoxLayout,
    QWidget,
)

from gui.editor.document import Document
from gui.editor.panel import ScenarioEditor
from gui.runs.browser import RunBrowser
from gui.runs.library import Library
from gui.settings import Mode, Settings
from gui.shell.solver import Solver
from gui.shell.tabs import TODAY, ResultTabs
from gui.widgets.basic import Banner, make_action
from gui.widgets.theme import apply_theme

FIRST_SIZE = (1440, 900)
# In a lower window the list of runs would leave the plots no room, so it starts hidden.
LOW_HEIGHT = 700
MESSAGE_MILLISECONDS = 10_000


class WindowFrame(QMainWindow):
    """The editor at the left; the views above the list of runs at the right."""

    def __init__(self) -> None:
        super().__init__()
        self._was_low = False
        # The switches of the panes that have made way for Today, and come back after it.
        self._made_way: list[QAction] = []
        self.settings = Settings()
        self.document = Document(self)
        self.library = Library(self)
        # The form is made in its place: Qt restyles every widget of it at each move.
        self._columns = QSplitter(Qt.Orientation.Horizontal)
        self.setCentralWidget(self._columns)
        self.editor = ScenarioEditor(self.document, self._columns)
        self.tabs = ResultTabs()
        self.browser = RunBrowser(self.library)
        self.solver = Solver()
        # Which run is on show and whether it is up to date; it stands in the tool bar.
        self.context = Banner(one_line=True)
        self.context.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        self.notice = Banner(closable=True)
        # Stays until the workspace can be used again.
        self.alarm = Banner()
        self.statusBar().addPermanentWidget(self.solver)
        self.statusBar().setSizeGripEnabled(False)

        views = QWidget()
        column = self._above_views = QVBoxLayout(views)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(3)
        for banner in (self.alarm, self.notice):
            column.addWidget(banner)
        column.addWidget(self.tabs, 1)
        self._rows = QSplitter(Qt.Orientation.Vertical, self._columns)
        _split(self._rows, views, self.browser, grows=0)
        _split(self._columns, self.editor, self._rows, grows=1)
        self._columns.setContentsMargins(8, 2, 8, 0)
        self.editor_pane = self._pane_switch("&Scenario", self.editor, "F9", "left-pane")
        self.runs_pane = self._pane_switch("R&uns", self.browser, "Shift+F9", "lower-pane")
        self.editor.revealed.connect(lambda: self.editor_pane.setChecked(True))
        self.document.replaced.connect(self._show_unfinished)
        self.browser.find_run.triggered.connect(self._find_run)
        self.tabs.currentChanged.connect(self._make_way)
        self._restore_layout()
        self._columns.setFocus()

    def add_banner(self, banner: Banner) -> None:
        """Put a message directly above the views."""
        self._above_views.insertWidget(self._above_views.count() - 1, banner)

    def say(self, text: str) -> None:
        """Tell of something done, in the status bar."""
        self.statusBar().showMessage(text, MESSAGE_MILLISECONDS)

    def set_theme(self, mode: Mode) -> None:
        self.settings.put("theme", mode)
        apply_theme(mode)

    def reset_layout(self) -> None:
        width, height = self.width(), self.height()
        self.editor_pane.setChecked(True)
        self.runs_pane.setChecked(height >= LOW_HEIGHT)
        self._was_low = height < LOW_HEIGHT
        editor = max(self.editor.minimumWidth() + (44 if width > 1200 else 0), width // 5)
        runs = max(self.browser.minimumSizeHint().height() + 36, height // 6)
        self._columns.setSizes([editor, width - editor - 22])
        self._rows.setSizes([height - runs - 98, runs])

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if (low := event.size().height() < LOW_HEIGHT) != self._was_low:
            self._was_low = low
            self.runs_pane.setChecked(not low)
            self._make_way()

    def focus_next_pane(self) -> None:
        focus = QApplication.focusWidget()
        if focus is not None and self.editor.isAncestorOf(focus):
            self.tabs.tabBar().setFocus(Qt.FocusReason.TabFocusReason)
        elif focus is not None and self.tabs.isAncestorOf(focus) and self.browser.isVisible():
            self.browser.table.setFocus(Qt.FocusReason.TabFocusReason)
        elif (name := self.editor.reveal("name")) is not None:
            name.input.setFocus(Qt.FocusReason.TabFocusReason)

    def remember_layout(self) -> None:
        self.settings.put_state("geometry", self.saveGeometry())
        self.settings.put_state("columns", self._columns.saveState())
        self.settings.put_state("rows", self._rows.saveState())
        shown = self.runs_pane.isChecked() or self.runs_pane in self._made_way
        self.settings.put("runs-pane", "shown" if shown else "hidden")
        self.settings.put("tab", self.tabs.title)

    def _restore_layout(self) -> None:
        if not self.restoreGeometry(self.settings.state("geometry")):
            room = self.screen().availableGeometry()
            self.resize(min(FIRST_SIZE[0], room.width()), min(FIRST_SIZE[1], room.height()))
            if room.height() <= FIRST_SIZE[1]:
                self.setWindowState(Qt.WindowState.WindowMaximized)
        self.reset_layout()
        self._columns.restoreState(self.settings.state("columns"))
        self._rows.restoreState(self.settings.state("rows"))
        if runs := self.settings.text("runs-pane"):
            self.runs_pane.setChecked(runs == "shown")
        self.tabs.turn_to(self.settings.text("tab"))

    def _make_way(self) -> None:
        """Today gets the whole window, as the editor and the runs may be of another plant."""
        if self.tabs.title == TODAY:
            self._made_way += [own for own in (self.editor_pane, self.runs_pane) if own.isChecked()]
        for switch in self._made_way:
            switch.setChecked(self.tabs.title != TODAY)
        if self.tabs.title != TODAY:
            self._made_way.clear()

    def _pane_switch(self, text: str, pane: QWidget, keys: str, icon: str) -> QAction:
        action = make_action(self, text, lambda: None, keys, icon)
        action.setToolTip(f"Show or hide this pane ({keys})")
        action.setCheckable(True)
        action.setChecked(True)
        action.toggled.connect(pane.setVisible)
        return action

    def _show_unfinished(self) -> None:
        if self.document.scenario is None:
            self.editor_pane.setChecked(True)

    def _find_run(self) -> None:
        self.runs_pane.setChecked(True)
        self.browser.search.setFocus()


def _split(splitter: QSplitter, first: QWidget, second: QWidget, grows: int) -> None:
    """Two panes. The one that `grows` takes spare room."""
    splitter.setHandleWidth(6)
    splitter.addWidget(first)
    splitter.addWidget(second)
    splitter.setStretchFactor(grows, 1)
    splitter.setStretchFactor(1 - grows, 0)
    splitter.setChildrenCollapsible(False)
