"""The menus and the tool bar: every command of the window, with its shortcut."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMenu, QToolBar, QToolButton

from engine.strategies import strategy_label
from gui.editor import files
from gui.runs import workspaces
from gui.shell import exports
from gui.shell.help import show_about
from gui.shell.session import Session
from gui.shell.tabs import TITLES
from gui.widgets.basic import action_button, make_action, plain_tip, set_role
from gui.widgets.theme import MODES, icon
from store.files.examples import examples
from store.files.places import default_workspace

Keys = QKeySequence.StandardKey


def menu_text(text: str) -> str:
    """A user's text for a menu, where & would mark a shortcut and a tab would start a column."""
    line = " ".join(text.split())
    return (line if len(line) <= 70 else f"{line[:25]}…{line[-44:]}").replace("&", "&&")


class Commands:
    def __init__(self, window: Session) -> None:
        self._window = window
        self._make_actions()
        self._make_menus()
        self._make_tool_bar()
        window.state_changed.connect(self.update)
        window.library.opened.connect(self._name_workspace)
        self.update()

    def update(self) -> None:
        """Offer only what can be done now."""
        window, ready = self._window, self._window.ready
        self.solve.setEnabled(ready and window.editor.solvable)
        self.stop.setEnabled(window.solver.busy)
        self.undo.setEnabled(window.document.can_undo or window.browser.undelete.isEnabled())
        self.redo.setEnabled(window.document.can_redo)
        self.fit.setEnabled(ready)
        self.sweep.setEnabled(ready)
        self.workspace_menu.menuAction().setEnabled(ready)
        for action in (self.export_menu.menuAction(), self.report, self.replay):
            action.setEnabled(window.library.run is not None and not window.provisional)

    def _name_workspace(self) -> None:
        if (workspace := self._window.library.workspace) is not None:
            self.workspace_button.setText(menu_text(workspace.path.name))
            self.workspace_button.setToolTip(plain_tip(f"Workspace: {workspace.path}"))

    def _make_actions(self) -> None:
        window = self._window
        act, new = partial(make_action, window), window.files.new
        self.new = act("&New scenario", partial(new, "monitored"), Keys.New, "new")
        self.new_inspected = act("New &inspected scenario", partial(new, "inspected"))
        self.open = act("&Open scenario…", window.files.choose_and_open, Keys.Open, "open")
        self.save = act("&Save scenario", window.files.save, Keys.Save, "save")
        self.save_as = act("Save scenario &as…", window.files.save_as, "Ctrl+Shift+S")
        self.quit = act("&Quit", window.close, "Ctrl+Q")
        self.undo = act("&Undo", window.undo, Keys.Undo, "undo")
        self.redo = act("&Redo", window.document.redo, "Ctrl+Shift+Z; Ctrl+Y", "redo")
        self.fit = act("&Fit from log…", window.fit_from_log, "Ctrl+Shift+F", "fit")
        self.solve = act("&Solve", window.solve, "Ctrl+Return; Ctrl+Enter; F5", "solve")
        self.solve.setIconVisibleInMenu(False)
        self.stop = act("S&top", window.stop, "Esc", "stop")
        self.sweep = act("S&weep…", window.tabs.new_study, "", "sweep")
        self.sweep.setToolTip("See how the answer changes with an input")
        self.replay = act("Re&play on a log…", window.replays.of_run_on_show)
        self.report = act("&Report (PDF)…", partial(window.export, exports.REPORT), "Ctrl+E")
        self.help = act("&Help on this", window.show_help, "F1", "help")

    def _make_menus(self) -> None:
        window, bar = self._window, self._window.menuBar()
        act = partial(make_action, window)
        self.examples_menu = self._filled_on_demand("&Examples", self._list_examples)
        self.examples_menu.setIcon(icon("examples"))
        self.recent_menu = self._filled_on_demand("Open &recent", self._list_recent)
        self.export_menu = self._make_export_menu()
        self.workspace_menu = self._make_workspace_menu()
        _fill(
            bar.addMenu("&File"),
            [self.new, self.new_inspected, self.open, self.recent_menu, self.examples_menu],
            [self.save, self.save_as],
            [self.export_menu, self.workspace_menu],
            [self.quit],
        )
        _fill(
            bar.addMenu("&Scenario"),
            [self.undo, self.redo],
            [
                act("&Add a unit group", lambda: window.editor.units.add_group(), "", "add"),
                act("&Copy this unit group", lambda: window.editor.units.copy_group(), "", "copy"),
                act("Re&move this unit group", lambda: window.editor.units.remove_group()),
            ],
            [self.fit, act("&Go to the next problem", window.editor.go_to_problem, "F8")],
        )
        browser = window.browser
        _fill(
            bar.addMenu("&Run"),
            [self.solve, self.stop, self.sweep, self.replay, window.rough.switch],
            [*browser.run_actions],
            [browser.find_run],
        )
        _fill(
            bar.addMenu("&View"),
            [
                act(title, partial(window.tabs.enter, title), f"Ctrl+{number}")
                for number, title in enumerate(TITLES, start=1)
            ],
            [window.editor_pane, window.runs_pane, act("&Next pane", window.focus_next_pane, "F6")],
            [self._make_theme_menu(), act("&Reset the layout", window.reset_layout)],
        )
        _fill(
            bar.addMenu("&Help"),
            [
                self.help,
                act("&Getting started", partial(window.show_help, "Getting started")),
                act("&Keyboard", partial(window.show_help, "Keyboard")),
            ],
            [act("&About Wearwise", partial(show_about, window))],
        )

    def _make_export_menu(self) -> QMenu:
        window = self._window
        menu = QMenu("E&xport", window)
        menu.setIcon(icon("export"))
        self.look_up_menu = self._filled_on_demand(
            "Policy &look-up table (CSV, Parquet)", self._list_policies
        )
        menu.addAction(self.report)
        for text, export in (
            ("&Manager's page (PDF)…", exports.FIRST_PAGE),
            ("&Control-room card (PDF)…", exports.CARD),
        ):
            menu.addAction(make_action(window, text, partial(window.export, export)))
        menu.addMenu(self.look_up_menu)
        for text, export in (
            ("&Workbook (XLSX)…", exports.WORKBOOK),
            ("&Picture (PNG, SVG)…", exports.PICTURE),
            ("This run's &scenario (TOML)…", exports.SCENARIO),
        ):
            menu.addAction(make_action(window, text, partial(window.export, export)))
        return menu

    def _make_workspace_menu(self) -> QMenu:
        window, spaces = self._window, self._window.workspaces
        act = partial(make_action, window)
        menu = QMenu("&Workspace", window)
        menu.setIcon(icon("workspace"))
        recent = self._filled_on_demand("Open &recent", self._list_workspaces)
        _fill(
            menu,
            [act("&New…", spaces.create), act("&Open…", spaces.choose_and_open), recent],
            [
                act("&Back up…", spaces.back_up),
                act("Restore &a backup…", spaces.restore_backup),
                window.browser.copy,
            ],
            [
                act("Re&store deleted runs and studies", spaces.restore_deleted),
                act("Remove them for &good…", spaces.purge_deleted),
            ],
        )
        return menu

    def _make_theme_menu(self) -> QMenu:
        window = self._window
        menu = QMenu("&Appearance", window)
        group = QActionGroup(menu)
        for mode, text in MODES.items():
            action = make_action(window, text, partial(window.set_theme, mode))
            action.setCheckable(True)
            action.setChecked(mode == window.settings.theme)
            menu.addAction(group.addAction(action))
        return menu

    def _make_tool_bar(self) -> None:
        window = self._window
        bar = QToolBar("Tools", movable=False, iconSize=QSize(16, 16))
        bar.toggleViewAction().setVisible(False)
        self.solve_button, self.stop_button = action_button(self.solve), action_button(self.stop)
        set_role(self.solve_button, "primary")
        bar.addWidget(self.solve_button)
        bar.addWidget(self.stop_button)
        bar.addSeparator()
        bar.addActions([self.new, self.open, self.save, self.undo, self.redo])
        bar.addSeparator()
        bar.addWidget(_menu_button(self.examples_menu))
        bar.addWidget(action_button(self.fit))
        bar.addWidget(action_button(self.sweep))
        bar.addWidget(_menu_button(self.export_menu))
        bar.addWidget(window.context).setVisible(True)
        window.addToolBar(bar)
        for pane in (window.editor_pane, window.runs_pane):
            window.statusBar().addPermanentWidget(action_button(pane))
        self.workspace_button = _menu_button(self.workspace_menu)
        window.statusBar().addPermanentWidget(self.workspace_button)

    def _filled_on_demand(self, title: str, fill: Callable[[QMenu], None]) -> QMenu:
        menu = QMenu(title, self._window)

        def refill() -> None:
            menu.clear()
            fill(menu)
            if menu.isEmpty():
                menu.addAction("None yet").setEnabled(False)

        menu.aboutToShow.connect(refill)
        return menu

    def _list_examples(self, menu: QMenu) -> None:
        for example in examples():
            show = partial(self._window.show_example, example.scenario)
            menu.addAction(make_action(menu, menu_text(example.scenario.name), show))

    def _list_recent(self, menu: QMenu) -> None:
        _list_paths(menu, self._window.settings.recent(files.RECENT), self._window.files.open)

    def _list_workspaces(self, menu: QMenu) -> None:
        window = self._window
        _list_paths(menu, window.settings.recent(workspaces.RECENT), window.workspaces.open)
        default = partial(window.workspaces.open, default_workspace(), must_exist=False)
        menu.addAction(make_action(menu, "The &default workspace", default))

    def _list_policies(self, menu: QMenu) -> None:
        run = self._window.library.run
        for result in reversed(run.solution.results if run else ()):
            if not result.infeasible:
                export = partial(self._window.export, exports.LOOK_UP, result.strategy)
                menu.addAction(make_action(menu, f"{strategy_label(result.strategy)}…", export))


def _list_paths(menu: QMenu, paths: list[Path], choose: Callable[[Path], None]) -> None:
    for path in paths:
        menu.addAction(make_action(menu, menu_text(str(path)), partial(choose, path)))


def _fill(menu: QMenu, *groups: list[QAction | QMenu]) -> None:
    for number, group in enumerate(groups):
        if number:
            menu.addSeparator()
        menu.addActions([item.menuAction() if isinstance(item, QMenu) else item for item in group])


def _menu_button(menu: QMenu) -> QToolButton:
    button = action_button(menu.menuAction())
    button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
    button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    set_role(button, "menu")
    # The pointer leaves by way of the menu, and the button would stay lit.
    menu.aboutToHide.connect(lambda: button.setAttribute(Qt.WidgetAttribute.WA_UnderMouse, False))
    return button
