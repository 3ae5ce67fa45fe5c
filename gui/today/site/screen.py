"""The site's screen, and what can be done from it."""

from collections.abc import Callable
from datetime import date
from pathlib import Path

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QMenu, QPushButton, QStackedWidget, QVBoxLayout, QWidget

from engine import Task, WearwiseError
from engine.results.plant_outlook import Urgency
from engine.results.site_outlook import SiteForecast, WorkItem
from engine.scenario import Scenario
from engine.wording.plants import site_text as words
from gui.settings import Settings
from gui.today.desk import Desk
from gui.today.dialogs import Form
from gui.today.parts import VerdictBox, sentence
from gui.today.round_form import Recipient, RoundForm
from gui.today.site.pages import BudgetPage, WorkPage
from gui.today.site.set_up_form import SetUpForm
from gui.today.typed import choose_log
from gui.widgets.basic import Banner, FormTabs, error_text, make_action, plain_tip, push_button
from gui.widgets.dialogs import FileChooser
from gui.worker import Worker
from store.plants.plants import Plants
from store.site import feeding
from store.site.setting_up import SetUp
from store.site.work_list import Verdict, kept_verdicts, work_list, worst_first

WORK, BUDGET = range(2)
_REDRAW_MS, _MOST_WARNINGS = 400, 4
_Export = tuple[list[WorkItem], SiteForecast, list[str]]


class SiteScreen(QWidget):
    """It works the verdicts out even while it is hidden, as the list of plants marks the needy."""

    surveyed = Signal()
    # A command has changed the site, so this screen is the one to show.
    wanted = Signal()

    def __init__(self, parent: QWidget, desk: Desk, shown: Callable[[], Scenario | None]) -> None:
        super().__init__(parent)
        self._owner, self._desk, self._shown, self._day = parent, desk, shown, date.today()
        self._verdicts: dict[int, Verdict] = {}
        self.worker, self._redraw = Worker(self), QTimer(self, singleShot=True, interval=_REDRAW_MS)
        self.status, self.box, self.tabs = Banner(closable=True), VerdictBox(), FormTabs()
        self.work, self.budget, stack = WorkPage(), BudgetPage(), QStackedWidget()
        self.read_button = push_button("Add readings…", lambda: choose_log(self, self.read_file))
        self.export_button = push_button("Export…", self._choose_export)
        self.more_button, menu = QPushButton("More"), QMenu(self)
        self.undo_action = make_action(self, "Undo the last file read", self.undo)
        menu.addActions([self.undo_action, make_action(self, "Set up from a table…", self.set_up)])
        self.more_button.setMenu(menu)
        self.buttons = (self.read_button, self.export_button, self.more_button)
        for title, page in (("Where to send people", self.work), ("Budget", self.budget)):
            self.tabs.addTab(title)
            stack.addWidget(page)
        self.tabs.setAccessibleName("Pages of the site")
        self.tabs.setExpanding(False)
        self.tabs.setDrawBase(False)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        for part in (self.status, self.box, self.tabs):
            column.addWidget(part)
        column.addWidget(stack, 1)
        self.tabs.currentChanged.connect(stack.setCurrentIndex)
        self._redraw.timeout.connect(self._draw)
        self.worker.partial.connect(self._on_verdicts)
        self.worker.finished.connect(self._on_verdicts)
        self.worker.failed.connect(self._refused)

    @property
    def busy(self) -> bool:
        return self.worker.busy or self.budget.worker.busy

    @property
    def needy(self) -> set[int]:
        """The ids of the plants that need attention."""
        return {n for n, own in self._verdicts.items() if own.current and own.item.needs_attention}

    def survey(self, day: date) -> None:
        """Show what is kept at once, and then work out what is not up to date."""
        self._day, store = day, self._desk.store
        self.worker.stop()
        self._verdicts = {
            plant.id: self._verdicts.get(plant.id, Verdict.awaited(plant, day))._replace(
                current=False
            )
            for plant in self._desk.plants
        }
        self.box.say("Working it out…" * bool(self._verdicts), "", "plain")
        if store is None or not self._verdicts or (len(self._verdicts) < 2 and self.isHidden()):
            return

        def work(task: Task) -> list[Verdict]:
            self.worker.send([*filter(None, kept_verdicts(store, day).values())])
            return work_list(store, day, task, lambda one: self.worker.send(one))

        self.worker.start(work)
        self.budget.show_day(store, day)

    def shutdown(self) -> None:
        self._redraw.stop()
        self.worker.shutdown()
        self.budget.worker.shutdown()

    def set_up(self) -> None:
        self._open(SetUpForm(self._owner, self._desk, self._shown()))

    def add_example(self) -> None:
        from store.site.example import add_example

        store = self._store
        self.status.show_message("Solving the example site…", "info")
        self.wanted.emit()
        self._desk.change(lambda task: add_example(store, task), self._done, self._refused)

    def read_file(self, path: Path) -> None:
        store = self._store
        recipient = Recipient(
            "site",
            tuple(dict.fromkeys(tag for plant in self._desk.plants for tag in plant.tags)),
            lambda options, afresh: feeding.open_file(store, path, options, afresh)[:3],
            lambda table, frame, mapping, _: feeding.preview_text(store, table, frame, mapping),
            lambda *asked: feeding.read_site(store, path, *asked),
        )
        self._open(RoundForm(self._owner, self._desk, recipient, path))

    def undo(self) -> None:
        store = self._store
        self._desk.change(
            lambda task: store.undo_together(),
            lambda text: self.status.show_message(f"Undone: {text}.", "info"),
            self._refused,
        )

    def write(self, path: Path) -> None:
        """Export the work list and the budget, for the years that the budget's page is set to."""
        from store.site.budget import site_forecast
        from store.site.exports import write_workbook

        store, day, suffix = self._store, self._day, path.suffix.lower()
        years, starts, found = self.budget.years.value, self.budget.starts.value, list[_Export]()

        def work(task: Task) -> None:
            if suffix not in (".xlsx", ".pdf"):
                raise WearwiseError(f"{path}: the name must end in .xlsx or .pdf")
            items = [own.item for own in work_list(store, day, task)]
            found.append((items, *site_forecast(store, day, years, starts, task=task)))
            if suffix == ".xlsx":
                write_workbook(*found[0], path)

        def done(_: object) -> None:
            from gui.today.site.report import write_report

            try:
                if suffix == ".pdf":
                    write_report(*found[0], path)
                self.status.show_message(f"Wrote {path}", "success")
            except WearwiseError as error:
                self._refused(error)

        self.status.show_message(f"Writing {path.name}…", "info")
        self._desk.change(work, done, self._refused)

    @property
    def _store(self) -> Plants:
        assert self._desk.store is not None, "the site's commands are off without a workspace"
        return self._desk.store

    def _choose_export(self) -> None:
        kinds = {".xlsx": "Workbook", ".pdf": "Report"}
        FileChooser(self, Settings()).to_save("Export", kinds, f"site-{self._day}", self.write)

    def _open(self, form: Form) -> None:
        form.saved.connect(self._done)
        form.open()

    def _on_verdicts(self, found: Verdict | list[Verdict]) -> None:
        verdicts = found if isinstance(found, list) else [found]
        self._verdicts |= {own.item.number: own for own in verdicts}
        if isinstance(found, list):
            self._draw()
        elif not self._redraw.isActive():
            self._redraw.start()

    def _draw(self) -> None:
        self._redraw.stop()
        verdicts = worst_first(self._verdicts.values())
        items = [own.item for own in verdicts]
        if waiting := sum(not own.current for own in verdicts):
            self.box.say(f"Working out {waiting:,} of {len(items):,} plants…", "", "plain")
        else:
            grave = any(item.urgency in (Urgency.FAILED, Urgency.TOO_LATE) for item in items)
            tone = "error" if grave else "warning" if self.needy else "success"
            self.box.say(words.work_headline(items), "", tone)
        self.work.show_verdicts(verdicts)
        self.surveyed.emit()

    def _done(self, outcome: object) -> None:
        lines, warnings, action = [], list[str](), None
        if isinstance(outcome, SetUp):
            lines, warnings = [outcome.text], [own.reason for own in outcome.failed]
        elif isinstance(outcome, feeding.SiteImport):
            lines, warnings = [" ".join(outcome.lines)], outcome.warnings
            added = outcome.added
            action = ("Undo", self.undo) if added.readings or added.renewals else None
        more = len(warnings) - _MOST_WARNINGS
        lines += [*warnings[:_MOST_WARNINGS], *[f"…and {more:,} more warnings."] * (more > 0)]
        self.status.show_message("\n".join(lines), "warning" if warnings else "info", action)
        self.status.setToolTip(plain_tip("\n".join(warnings[:60])) if more > 0 else "")
        self.wanted.emit()

    def _refused(self, error: Exception) -> None:
        self.status.show_message(sentence(error_text(error)), "error")
