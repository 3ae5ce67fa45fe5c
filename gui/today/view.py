"""The Today view: the verdict first, then a row per unit, for a plant or for typed readings."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

from PySide6.QtCore import QSignalBlocker, QSize, Qt, QTimer
from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from engine.findings.ladder import advised
from engine.findings.policies import feasible
from engine.register.today import NothingKnown, decide, decide_typed
from engine.results.advice import Advice
from engine.results.plant_outlook import Today
from engine.results.solution import Solution
from engine.solving.methods import on_own_grid
from engine.strategies import strategy_label
from engine.wording import plants as words
from engine.wording.cautions import cautions
from engine.wording.sentences import titled
from gui.plots import Plot
from gui.settings import Settings
from gui.today.budget_pages import ForecastPage, ReviewPage
from gui.today.commands import PlantCommands
from gui.today.desk import Desk
from gui.today.pages import HistoryPage, UnitsPage
from gui.today.parts import DayEdit, VerdictBox, sentence
from gui.today.site.screen import SiteScreen
from gui.today.typed import Asked, TypedForm
from gui.views.base import RunView
from gui.views.methods import panels_for
from gui.views.pair import Side
from gui.views.panels import Panel
from gui.views.wording import nothing_feasible
from gui.widgets.basic import Banner, FormTabs, NumberEdit, error_text, push_button
from gui.widgets.controls import Choice, FlowLayout, Labelled, Page, Text, order_tabs
from gui.widgets.notices import Notices
from gui.worker import Worker
from store.workspace.runs import Run, Workspace

PASTING_PAUSE_MS = 200
UNITS, FORECAST, REVIEW, HISTORY = range(4)
# In the list of plants, this stands for all of them together.
ALL_PLANTS = 0
# What is remembered in place of a plant's name, which cannot start with a space.
_SITE = " site"


class TodayView(RunView):
    """With a plant chosen it shows that plant, whichever run the other tabs show."""

    placeholder = "Solve a scenario, then type today's readings here to see what to do."

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.today: Today | None = None
        self.worker, self.desk, self._settings = Worker(self), Desk(self), Settings()
        self.commands = PlantCommands(self, self, self.desk)
        self.plant, self.strategy, self.date, self.form = Choice(), Choice(), DayEdit(), TypedForm()
        self._strategy = Labelled("Strategy", self.strategy)
        self.box = VerdictBox()
        self.verdict, self.details = self.box.verdict, self.box.details
        self.notices, self.misfit, self.newer = Notices(), Banner(), Banner()
        self.tabs, self.follows = FormTabs(), Text(role="caption")
        self.units, self.forecast = UnitsPage(), ForecastPage()
        self.review = ReviewPage()
        self.history, self._plant_page = HistoryPage(), Page(margin=0)
        self.site = SiteScreen(
            self, self.desk, lambda: self.solution.scenario if self.run else None
        )
        self.starters, self._at_site = QWidget(), False
        self._pages = (self.units, self.forecast, self.review, self.history)
        self._clickable: list[Plot] = []
        self._real_day = date.today()
        self._pause = QTimer(self, singleShot=True, interval=PASTING_PAUSE_MS)
        self._midnight = QTimer(self, interval=60_000)
        self._lay_out()
        self._connect()

    @property
    def advice(self) -> Advice | None:
        return None if self.today is None else self.today.advice

    @property
    def readings(self) -> list[NumberEdit]:
        return self.form.boxes.edits

    @property
    def day(self) -> date:
        return self.date.day

    @property
    def years(self) -> tuple[int, str | None]:
        """How many years the forecast has, and the day on which they start."""
        return int(self.forecast.years.value), self.forecast.starts.value

    @property
    def busy(self) -> bool:
        waits = self._pause.isActive() or self.forecast.worker.busy or self.review.worker.busy
        return waits or self.worker.busy or self.desk.busy or self.site.busy

    @property
    def _shows_site(self) -> bool:
        """Until there are plants, the site's screen shows how they are coming along."""
        return self._at_site and (len(self.desk.plants) > 1 or bool(self.site.status.text()))

    def refresh(self) -> None:
        super().refresh()
        self.starters.setVisible(self.content.isHidden() and self.desk.store is not None)

    def set_workspace(self, workspace: Workspace) -> None:
        self.commands.status.clear()
        self._at_site = self._settings.text("plant") == _SITE
        self.desk.use(workspace, self._settings.text("plant"))

    def show_run(self, run: Run | None) -> None:
        if self.desk.open is None:
            self.worker.stop()
            super().show_run(run)
        else:
            self.run = run
            self._offer()

    def shown_strategy(self) -> str | None:
        typed = self.desk.chosen is None and self.run is not None and not self._shows_site
        return self.strategy.value if typed else None

    def draw_run(self) -> str | None:
        solution = self.solution
        if not feasible(solution):
            return nothing_feasible(solution)
        self.strategy.offer_strategies(feasible(solution), advised(solution).strategy)
        self.form.offer(solution.scenario)
        self._offer()
        self._ask_typed()
        order_tabs(self.content)
        return None

    def shutdown(self) -> None:
        self._pause.stop()
        self._midnight.stop()
        for part in (
            self.worker,
            self.forecast.worker,
            self.review.worker,
            self.units.map,
            self.site,
            self.desk,
        ):
            part.shutdown()

    def _lay_out(self) -> None:
        row, page = FlowLayout(), self._plant_page
        row.GAP = QSize(10, 6)
        for field, name in ((self.plant, "Plant"), (self.date, "The day to decide for")):
            field.setAccessibleName(name)
            field.setToolTip(name)
        for control in (self.plant, self.date, self._strategy, *self.form.controls):
            row.addWidget(control)
        for button in (*self.commands.buttons, *self.site.buttons):
            row.addWidget(button)
        for title in ("Units", "Forecast", "Review", "History"):
            self.tabs.addTab(title)
        self.tabs.setAccessibleName("Pages of the plant")
        self.tabs.setExpanding(False)
        self.tabs.setDrawBase(False)
        page.add(self.commands.status, self.form, self.box)
        page.add(self.notices, self.misfit, self.newer, self.tabs)
        for part in self._pages:
            page.column.addWidget(part, 100)
        page.column.addStretch(1)
        page.add(self.follows)
        self.column.addLayout(row)
        self.column.addWidget(page, 1)
        self.column.addWidget(self.site, 1)
        self.site.hide()
        offers = {
            "Set up a site from a table…": self.site.set_up,
            "Add the example site": self.site.add_example,
        }
        starters, outer = QHBoxLayout(self.starters), self.layout()
        for text, do in offers.items():
            starters.addWidget(push_button(text, do))
        assert isinstance(outer, QVBoxLayout)
        outer.addWidget(self.starters, 0, Qt.AlignmentFlag.AlignHCenter | Qt.AlignmentFlag.AlignTop)
        self.message.setAlignment(Qt.AlignmentFlag.AlignHCenter | Qt.AlignmentFlag.AlignBottom)
        order_tabs(self.content)

    def _connect(self) -> None:
        self.plant.currentIndexChanged.connect(lambda: self._choose(self.plant.value))
        self.site.work.chosen.connect(self._choose)
        self.site.wanted.connect(lambda: self._choose(ALL_PLANTS))
        self.site.surveyed.connect(self._offer)
        self.commands.site_requested.connect(self.site.set_up)
        self.strategy.currentIndexChanged.connect(self.refresh)
        self.date.dateChanged.connect(self._on_day)
        self.tabs.currentChanged.connect(self._turn_page)
        self.form.changed.connect(self._on_typing)
        self.form.file_chosen.connect(self._read_file)
        self._pause.timeout.connect(self._ask_typed)
        self._midnight.timeout.connect(self._follow_calendar)
        self._midnight.start()
        self.history.correct_requested.connect(self.commands.correct)
        self.history.remove_requested.connect(self.commands.remove)
        self.worker.finished.connect(self._on_answer)
        self.worker.failed.connect(self._on_failed)
        self.desk.failed.connect(self._on_failed)
        self.desk.listed.connect(self._on_listed)
        self.desk.opened.connect(self.refresh)

    def _fill(self) -> str | None:
        self._pause.stop()
        if self._shows_site:
            self.worker.stop()
            self.today = None
            self._settings.put("plant", _SITE)
            self._offer()
            return None
        if self.desk.chosen is None:
            message = super()._fill()
            if not (message and self.desk.plants):
                return message
        self.worker.stop()
        self.form.offer(None)
        self.units.map.show_sides([])
        self._offer()
        if (opened := self.desk.open) is None:
            self._say("Choose a plant" if self.desk.chosen is None else "Opening the plant…")
            return None
        following, day = opened.following, self.day
        heading = titled("Reading", following.solution.scenario.wear_unit)
        self.history.show_entries(opened.entries, heading)
        self._settings.put("plant", opened.plant.name)
        self._say("Working it out…")
        self.worker.start(lambda task: decide(following, day, task))
        return None

    def _offer(self) -> None:
        """Show the controls that go with the plant, or with having none."""
        desk, run, chosen = self.desk, self.run, self.desk.chosen is not None
        needy, site = self.site.needy, self._shows_site
        options = [("● " * (plant.id in needy) + plant.name, plant.id) for plant in desk.plants]
        if len(options) > 1 or site:
            count = f" ({len(needy)} need{'s' * (len(needy) == 1)} attention)" if needy else ""
            options.insert(0, (f"All plants{count}", ALL_PLANTS))
        shown = ALL_PLANTS if site else desk.chosen
        self.plant.fill([*options, ("No plant: type readings", None)], shown, keep=False)
        self.plant.setVisible(bool(options))
        self.date.setVisible(chosen or site)
        self._plant_page.setVisible(not site)
        for part in (self.site, *self.site.buttons):
            part.setVisible(site)
        if site:
            self.form.offer(None)
        self._strategy.setVisible(not chosen and not self.form.isHidden())
        self.tabs.setVisible(chosen)
        self.newer.clear()
        self.follows.say("")
        if desk.open is not None:
            plant, solved = desk.open.plant, desk.open.following.solution.scenario
            self.follows.say(f"Follows run {plant.run}: {strategy_label(plant.strategy)}.")
            if run and run.id > plant.run and run.solution.scenario.name == solved.name:
                text = f"This plant follows run {plant.run}, and run {run.id} is newer."
                self.newer.show_message(text, "info", ("Follow it…", self.commands.follow))
        self._turn_page()
        self.commands.update()
        self.commands.more_button.setVisible(not site)
        for button in self.commands.buttons if site else ():
            button.hide()

    def _turn_page(self) -> None:
        shown = UNITS if self.desk.chosen is None else self.tabs.currentIndex()
        for index, page in enumerate(self._pages):
            page.setVisible(index == shown)

    def _choose(self, number: int | None) -> None:
        self.commands.status.clear()
        self.tabs.setCurrentIndex(UNITS)
        self._at_site = number == ALL_PLANTS
        self.desk.choose(None if self._at_site else number)

    def _on_listed(self) -> None:
        self.site.survey(self.day)
        if self.content.isHidden() or self._at_site:
            self.refresh()
        self._offer()

    def _on_day(self) -> None:
        self.refresh()
        self.site.survey(self.day)

    def _follow_calendar(self) -> None:
        """A window that stays open over the weekend must not show Friday's answer on Monday."""
        was, self._real_day = self._real_day, date.today()
        for edit in (self.date, self.form.day):
            if edit.day == was:
                edit.set_day(self._real_day)

    def _on_typing(self) -> None:
        if self.form.pasting:
            self.worker.stop()
            self._say("Working it out…")
            self._pause.start()
        elif not self.form.isHidden():
            self._ask_typed()

    def _ask_typed(self) -> None:
        solution, strategy, asked = self.solution, self.strategy.value, self.form.asked()
        self._pause.stop()
        self._draw_map(solution, asked)
        if (readings := asked.readings) is None:
            self.worker.stop()
            clickable = any(panel.readings_at(0.0, 0.0) for panel in self.units.map.shown)
            how = "Type a reading for each unit" + ", or click the picture" * clickable
            if self.form.pasting:
                how = "Paste a column of readings, in the units' order or beside their names"
            self._say("What are the readings today?", f"{how}. You will see what to do.")
            self._warn(asked.problems, grave=True)
            return
        # Yesterday's answer must not stand beside today's readings.
        self._say("Working it out…")
        self.worker.start(
            lambda task: decide_typed(solution, readings(), asked.visit_in, strategy, asked.at)
        )

    def _read_file(self, path: Path) -> None:
        from store.importing.readings import read_readings, readings_text

        scenario = self.solution.scenario
        self._pause.stop()
        self._say("Reading the file…")
        self.worker.start(lambda task: readings_text(read_readings(path, scenario)))

    def _draw_map(self, solution: Solution, asked: Asked) -> None:
        result = solution.result(self.strategy.value)
        kind = (
            None
            if self.form.pasting or result.method == "fleet"
            else panels_for(result.method).policy
        )

        def fill(panel: Panel) -> None:
            panel.show_result(on_own_grid(solution, result), result)
            if asked.readings is not None:
                panel.show_readings(asked.readings(), asked.visit_in, asked.at)
            else:
                panel.show_moment(asked.visit_in, asked.at)

        self.units.map.show_sides([Side(kind, "", fill)] if kind else [])
        for plot in self.units.map.plots():
            if plot not in self._clickable:
                self._clickable.append(plot)
                plot.clicked.connect(self._on_click)

    def _on_click(self, x: float, y: float) -> None:
        clicked = self.units.map.shown[0].readings_at(x, y)
        self.form.boxes.fill({unit: float(f"{own:.3g}") for unit, own in clicked.items()})

    def _say(self, verdict: str, details: str = "", today: Today | None = None) -> None:
        opened, self.today = self.desk.open, today
        self.box.say(verdict, details, words.tone(today) if today else "plain")
        self.misfit.clear()
        self.units.show_today(today, opened.following.history if opened else None)
        for page in (self.forecast, self.review):
            page.show_today(opened.journal if opened else None, today)
        self.commands.update()
        self._warn()

    def _warn(self, notes: Sequence[str] = (), grave: bool = False) -> None:
        doubts, converged = [], True
        if (opened := self.desk.open) is not None or not self.form.isHidden():
            solution = opened.following.solution if opened else self.solution
            result = solution.result(opened.plant.strategy if opened else self.strategy.value)
            doubts, converged = cautions(solution, [result]), result.converged
        grave = (grave and bool(notes)) or not converged
        self.notices.show_notes([*dict.fromkeys([*notes, *doubts])], grave)

    def _on_failed(self, error: Exception) -> None:
        if isinstance(error, NothingKnown):
            how = "Use Add readings to type or paste them, or to read a log."
            self._say("No readings by this day", how)
        else:
            self._say("No advice for these readings")
            self._warn([sentence(error_text(error))], grave=True)

    def _on_answer(self, answer: Today | str) -> None:
        if isinstance(answer, str):
            with QSignalBlocker(self.form):
                self.form.text.setPlainText(answer)
            self._ask_typed()
            return
        verdict, *details = words.verdict_lines(answer)
        self._say(verdict, " ".join(details), answer)
        self._warn(words.today_warnings(answer))
        refit = ("Fit again…", self.commands.fit_again)
        self.misfit.show_message(words.misfit_text(answer), "warning", refit)
