"""The tabs of results. Each page is made when it is first shown, which keeps start-up quick."""

from typing import TYPE_CHECKING, cast

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QLabel, QLineEdit, QStackedWidget, QTabWidget, QVBoxLayout, QWidget

from engine.scenario import Scenario
from gui.widgets.basic import plain_label, tab_after, tab_stops
from gui.widgets.theme import icon

if TYPE_CHECKING:
    from gui.studies.tab import StudiesTab
    from gui.today.view import TodayView
    from gui.views.base import View
    from store.plants.plants import Plant
    from store.workspace.runs import Run, Workspace

TODAY, STUDIES, COMPARE = "Today", "Studies", "Compare"
TITLES = {
    "Summary": "What would this save?",
    "Policy": "When to call the crew, and how to share the load",
    "Wear distribution": "How worn the units are in the long run",
    "Simulation": "The policy at work over time",
    TODAY: "What do I do today?",
    STUDIES: "How sure is that? Sweeps, robustness, and the papers' figures",
    COMPARE: "Ticked runs side by side",
}


class _Splash(QWidget):
    """Stands in for a page until there is a run to show."""

    def __init__(self) -> None:
        super().__init__()
        logo = QLabel()
        logo.setPixmap(icon("wearwise").pixmap(56, 56))
        self.message = plain_label(role="heading", wrap=True)
        tip = "You can work in the form meanwhile."
        column = QVBoxLayout(self)
        column.setSpacing(10)
        column.addStretch(2)
        for label in (logo, self.message, plain_label(tip, "muted", wrap=True)):
            label.setAlignment(Qt.AlignmentFlag.AlignCenter)
            column.addWidget(label)
        column.addStretch(3)


class ResultTabs(QTabWidget):
    # The id of a study's point to show, and of a copy of one that was put on the list of runs.
    run_opened = Signal(int)
    run_listed = Signal(int)
    # A scenario, one of its unit groups, and a log to fit that group to.
    fit_requested = Signal(object, int, object)
    replay_requested = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.tabBar().setAccessibleName("Views")
        self._pages: dict[str, View | StudiesTab] = {}
        self._stacks: dict[str, QStackedWidget] = {}
        self._awake = False
        self._run: Run | None = None
        self._compared: list[Run] = []
        self._workspace: Workspace | None = None
        self._scenario: Scenario | None = None
        self._waiting = "Starting…"
        self._splash = _Splash()
        for title, purpose in TITLES.items():
            stack = self._stacks[title] = QStackedWidget()
            self.setTabToolTip(self.addTab(stack, title), purpose)
        self.currentChanged.connect(self._update)
        self._update()

    @property
    def title(self) -> str:
        return self.tabText(self.currentIndex())

    @property
    def strategy(self) -> str | None:
        """The strategy that the tab in front is about, if it is about one."""
        from gui.views.base import RunView

        page = self._pages.get(self.title)
        if isinstance(page, RunView) and not page.content.isHidden():
            return page.shown_strategy()
        return None

    @property
    def plant(self) -> "Plant | None":
        """The plant that the tab in front is about, if it is about one."""
        opened = self._today().desk.open if self.title == TODAY and TODAY in self._pages else None
        return opened.plant if opened else None

    def turn_to(self, title: str) -> None:
        if title in self._stacks:
            self.setCurrentWidget(self._stacks[title])

    def enter(self, title: str) -> None:
        """Turn to a tab from the keyboard, with the focus: in Today, ready to type a reading."""
        self.turn_to(title)
        stops = tab_stops(self._stacks[title]) if title == TODAY else []
        boxes = (box for box in stops if isinstance(box, QLineEdit) and box.isVisible())
        first = next((box for box in boxes if box.isEnabled()), None)
        (first or self.tabBar()).setFocus(Qt.FocusReason.ShortcutFocusReason)

    def wake(self) -> None:
        """Pages may be made from now on, as gui.shell.pages has been imported."""
        self._awake = True
        self._update()

    def wait(self, message: str) -> None:
        """Say what is under way on the pages that have no run to show. Nothing ends the wait."""
        self._waiting = message
        self._update()

    def page(self, title: str) -> "View | StudiesTab":
        if title not in self._pages:
            from gui.shell.pages import PAGES
            from gui.studies.tab import StudiesTab
            from gui.today.view import TodayView

            page = self._pages[title] = PAGES[title]()
            page.setAccessibleName(title)
            self._stacks[title].addWidget(page)
            tab_after(self.tabBar(), page)
            if isinstance(page, TodayView):
                page.commands.fit_requested.connect(self.fit_requested)
                page.commands.replay_requested.connect(self.replay_requested)
                if self._workspace is not None:
                    page.set_workspace(self._workspace)
            if isinstance(page, StudiesTab):
                page.run_opened.connect(self.run_opened)
                page.shelf.run_listed.connect(self.run_listed)
                if self._workspace is not None:
                    page.set_workspace(self._workspace)
                page.set_scenario(self._scenario)
            else:
                self._feed(page)
        return self._pages[title]

    def studies(self) -> "StudiesTab":
        from gui.studies.tab import StudiesTab

        page = self.page(STUDIES)
        assert isinstance(page, StudiesTab)
        return page

    def new_study(self) -> None:
        """Turn to the form for a study, unless one is running."""
        self.turn_to(STUDIES)
        if not self.study_running():
            self.studies().show_form()

    def study_running(self) -> bool:
        return STUDIES in self._pages and self.studies().busy

    def show_run(self, run: "Run | None") -> None:
        self._run = run
        for title, page in self._pages.items():
            if title not in (STUDIES, COMPARE):
                self._feed(page)
        self._update()

    def show_runs(self, runs: "list[Run]") -> None:
        self._compared = runs
        if COMPARE in self._pages:
            self._feed(self._pages[COMPARE])

    def set_workspace(self, workspace: "Workspace") -> None:
        self._workspace = workspace
        if STUDIES in self._pages:
            self.studies().set_workspace(workspace)
        if TODAY in self._pages:
            self._today().set_workspace(workspace)

    def look_at_plants(self) -> None:
        """The workspace has changed, perhaps through a command."""
        if TODAY in self._pages:
            self._today().desk.look()

    def set_scenario(self, scenario: Scenario | None) -> None:
        if scenario != self._scenario:
            self._scenario = scenario
            if STUDIES in self._pages:
                self.studies().set_scenario(scenario)

    def shutdown(self) -> None:
        self._awake = False
        for page in self._pages.values():
            page.shutdown()

    def _today(self) -> "TodayView":
        return cast("TodayView", self._pages[TODAY])

    def _feed(self, page: "View | StudiesTab") -> None:
        from gui.views.base import RunView
        from gui.views.compare.view import CompareView

        if isinstance(page, RunView):
            page.show_run(self._run)
        elif isinstance(page, CompareView):
            page.show_runs(self._compared)

    def _update(self) -> None:
        stack = self._stacks[self.title]
        waits = bool(self._waiting) and self._run is None and self.title not in (STUDIES, COMPARE)
        if waits or not self._awake:
            self._splash.message.setText(self._waiting)
            if stack.indexOf(self._splash) < 0:
                stack.addWidget(self._splash)
            stack.setCurrentWidget(self._splash)
        else:
            stack.setCurrentWidget(self.page(self.title))
