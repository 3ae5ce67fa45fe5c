"""What can be done with a plant from the Today screen."""

from collections.abc import Callable
from datetime import date
from functools import partial
from pathlib import Path
from typing import Literal, Protocol

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QPushButton, QWidget

from engine import Task, WearwiseError
from engine.findings.ladder import advised
from engine.register import forecasting
from engine.results.plant_outlook import PlantForecast, Today
from engine.scenario import MonitoredScenario
from engine.strategies import strategy_label
from engine.wording.plants import work_of
from gui.settings import Settings
from gui.today import dialogs
from gui.today.desk import Desk, OpenPlant
from gui.today.parts import sentence
from gui.today.round_form import RoundForm, for_plant
from gui.widgets.basic import Banner, error_text, make_action, push_button
from gui.widgets.dialogs import FileChooser, file_stem
from store.files.atomic import make_folder
from store.files.places import data_folder
from store.plants import exports
from store.plants.calendar_file import write_calendar
from store.plants.entries import JournalEntry
from store.plants.plants import Plant
from store.plants.readings import Import
from store.workspace.records import Run

_SPARES: dict[str, Literal["stock", "order", "delivery"]] = {
    "Spare ordered…": "order",
    "Spare delivered…": "delivery",
    "Spares counted…": "stock",
}


class Screen(Protocol):
    """What is on show."""

    run: Run | None
    today: Today | None

    @property
    def day(self) -> date: ...

    @property
    def years(self) -> tuple[int, str | None]: ...

    def shown_strategy(self) -> str | None: ...


class PlantCommands(QObject):
    """`status` says what the last command did, and offers to undo it."""

    # A scenario, the number of its unit group from 0, and a log of that group's history.
    fit_requested = Signal(object, int, object)
    site_requested = Signal()
    # With the plant's journal.
    replay_requested = Signal(object)

    def __init__(self, parent: QWidget, screen: Screen, desk: Desk) -> None:
        super().__init__(parent)
        self._parent, self._screen, self._desk = parent, screen, desk
        self._files = FileChooser(parent, Settings())
        self.status = Banner(closable=True)
        self.actions: dict[str, QAction] = {}
        self.read_button = push_button("Add readings…", self.add_readings)
        self.record_button = self._menu(
            "Record",
            {
                "Renewal…": lambda: self.record("renewal"),
                "Breakdown…": lambda: self.record("breakdown"),
                "Booked visit…": self.book,
            },
            {text: partial(self.record_spares, kind) for text, kind in _SPARES.items()},
        )
        self.more_button = self._menu(
            "More",
            {"Undo": self.undo},
            {
                "Export work list…": self.export,
                "Add to a calendar…": lambda: self._export({".ics": "Calendar file"}, "visit"),
                "Export history…": lambda: self._export({".csv": "Log"}, "history"),
                "Fit again from the history…": self.fit_again,
                "Replay on the history…": lambda: self.replay_requested.emit(self._opened.journal),
            },
            {"Follow the run on show…": self.follow, "Rename…": self.rename, "Delete": self.delete},
            {
                "New plant…": self.add_plant,
                "Add the example plant": self.add_example,
                "Set up a site from a table…": self.site_requested.emit,
            },
        )
        self.keep_button = push_button("Keep as a plant…", self.add_plant)
        self.switch_button = push_button("", self.switch, "link")
        self.buttons = (
            *(self.read_button, self.record_button, self.keep_button),
            *(self.more_button, self.switch_button),
        )

    def update(self) -> None:
        """Offer what makes sense now."""
        opened, screen, actions = self._desk.open, self._screen, self.actions
        chosen, saved = self._desk.chosen is not None, bool(screen.run and screen.run.id)
        stored, today = self._desk.store is not None, screen.today
        for button in (self.read_button, self.record_button):
            button.setVisible(chosen)
            button.setEnabled(opened is not None)
        self.keep_button.setVisible(not chosen and saved and stored)
        other = self._other_strategy()
        self.switch_button.setVisible(other is not None)
        if other is not None:
            self.switch_button.setText(other[0])
            self.switch_button.setToolTip(strategy_label(other[1]))
        for action in actions.values():
            action.setVisible(opened is not None)
        monitored = opened and isinstance(opened.following.solution.scenario, MonitoredScenario)
        last = opened.last_change if opened else None
        actions["Undo"].setText(f"Undo: {last[:60]}".replace("&", "&&") if last else "Undo")
        actions["Booked visit…"].setVisible(bool(monitored))
        groups = opened.following.solution.scenario.units if opened else ()
        for name in _SPARES:
            actions[name].setVisible(any(getattr(g, "spares", None) is not None for g in groups))
        for name, shown, possible in (
            ("Undo", opened, last),
            ("Export work list…", True, today),
            ("Add to a calendar…", opened, today and (today.booked or not monitored)),
            ("Follow the run on show…", opened, saved),
            ("New plant…", stored, saved),
            ("Add the example plant", stored, True),
            ("Set up a site from a table…", stored, True),
        ):
            actions[name].setVisible(bool(shown))
            actions[name].setEnabled(bool(possible))

    def add_plant(self) -> None:
        if (run := self._screen.run) is not None:
            strategy, today = self._screen.shown_strategy(), self._screen.today
            typed = [u.estimate for u in today.units] if today and self._desk.chosen is None else []
            self._open(dialogs.PlantForm(self._parent, self._desk, run, strategy, typed=typed))

    def add_example(self) -> None:
        from store.plants.example import add_example

        if (store := self._desk.store) is not None:
            self.status.show_message("Solving the example plant…", "info")
            self._desk.change(lambda task: add_example(store, task), self._done, self._refused)

    def follow(self) -> None:
        if (run := self._screen.run) is not None:
            plant = self._opened.plant
            strategy = plant.strategy if run.id == plant.run else None
            self._open(dialogs.PlantForm(self._parent, self._desk, run, strategy, plant))

    def switch(self) -> None:
        """From the recommended policy to the cheapest, or back."""
        plants, plant = self._opened.journal.plants, self._opened.plant
        if (other := self._other_strategy()) is not None:
            self._do(lambda task: plants.move(plant, plant.run, plant.tags, other[1]))

    def rename(self) -> None:
        journal = self._opened.journal
        self._open(dialogs.RenameForm(self._parent, self._desk, journal.plants, journal.plant))

    def delete(self) -> None:
        plants, plant = self._opened.journal.plants, self._opened.plant

        def deleted(_: object) -> None:
            undo = ("Undo", lambda: self._do(lambda task: plants.restore(plant)))
            self.status.show_message(f"Deleted {plant.name}.", "info", undo)

        self._desk.change(lambda task: plants.delete(plant), deleted, self._refused)

    def add_readings(self) -> None:
        journal, day = self._opened.journal, self._screen.day
        form = dialogs.ReadingsForm(self._parent, self._desk, journal, day)
        form.file_chosen.connect(self.read_file)
        self._open(form)

    def read_file(self, path: Path) -> None:
        self._open(RoundForm(self._parent, self._desk, for_plant(self._opened.journal, path), path))

    def record(self, kind: Literal["renewal", "breakdown"]) -> None:
        today, ticked = self._screen.today, []
        if today is not None and kind == "renewal":
            ticked = [unit.tag for work, unit in work_of(today) if work.due or unit.failed]
        journal, day = self._opened.journal, self._screen.day
        self._open(dialogs.EventForm(self._parent, self._desk, journal, kind, day, ticked))

    def record_spares(self, kind: Literal["stock", "order", "delivery"]) -> None:
        """The unit that is likely meant starts out chosen."""
        journal, today, places = self._opened.journal, self._screen.today, []
        if today is not None and kind == "order":
            lacking = (
                own
                for own in today.stocks
                if today.orders_now and today.advice.spares_to_order[own.group]
            )
            places = [number - 1 for number in today.advice.order_spare]
            places += [stock.places[0] for stock in lacking]
        elif today is not None:
            places = [order.place for stock in today.stocks for order in stock.orders]
        tag = journal.plant.tags[places[0]] if places else None
        self._open(
            dialogs.SparesForm(self._parent, self._desk, journal, kind, self._screen.day, tag)
        )

    def book(self) -> None:
        opened, today, day = self._opened, self._screen.today, self._screen.day
        scenario = opened.following.solution.scenario
        assert isinstance(scenario, MonitoredScenario)
        wait = None if today is None else today.advice.visit_in
        wait = scenario.maintenance.planning_time if wait is None else wait
        due = opened.following.clock.day_after(day, wait) or day
        booked = today is not None and bool(today.booked or today.missed)
        self._open(dialogs.BookingForm(self._parent, self._desk, opened.journal, due, day, booked))

    def correct(self, entry: JournalEntry) -> None:
        self._open(dialogs.CorrectionForm(self._parent, self._desk, self._opened.journal, entry))

    def remove(self, entries: list[JournalEntry]) -> None:
        journal = self._opened.journal
        self._do(lambda task: journal.remove([entry.number for entry in entries]))

    def undo(self) -> None:
        plants, plant = self._opened.journal.plants, self._opened.plant
        self._desk.change(
            lambda task: plants.undo(plant),
            lambda text: self.status.show_message(f"Undone: {text}.", "info"),
            self._refused,
        )

    def fit_again(self) -> None:
        """Fit the group that fits least, or else the first, to its own history."""
        journal, today = self._opened.journal, self._screen.today
        scenario, group = journal.solution.scenario, exports.group_to_fit(today) if today else 0
        path = data_folder() / "histories" / f"{file_stem(journal.plant.name)}-history.csv"

        def write(task: Task) -> None:
            make_folder(path.parent)
            exports.write_history(journal, path, group)

        self._desk.change(
            write, lambda _: self.fit_requested.emit(scenario, group, path), self._refused
        )

    def export(self) -> None:
        kinds = {".xlsx": "Workbook", ".csv": "Table"}
        if self._desk.open is not None:
            kinds = {".pdf": "Report with the forecast", ".xlsx": "Workbook with the forecast"}
        self._export(kinds, "work-list")

    def write(self, path: Path) -> None:
        """Export what the file's suffix names."""
        opened, today, (years, starts) = self._desk.open, self._screen.today, self._screen.years
        suffix = path.suffix.lower()

        def work(task: Task) -> PlantForecast | None:
            from store.exporting.tables import write_table

            if opened is not None and suffix == ".csv":
                exports.write_history(opened.journal, path)
            elif today is None:
                raise WearwiseError("there is no work list to export yet")
            elif opened is None:
                write_table(exports.work_frame(today), path)
            elif suffix == ".ics":
                write_calendar(opened.journal, today, path)
            elif suffix in (".pdf", ".xlsx"):
                ahead = forecasting.forecast(
                    opened.following.solution, today, years, task=task, year_starts=starts
                )
                if suffix == ".pdf":
                    return ahead
                exports.write_plan(opened.plant.name, today, ahead, path)
            else:
                raise WearwiseError(f"{path}: the name must end in .pdf, .xlsx, .ics or .csv")
            return None

        def done(ahead: object) -> None:
            from gui.today.report import write_report

            try:
                if isinstance(ahead, PlantForecast) and opened is not None:
                    write_report(opened.plant, opened.following, ahead.today, ahead, path)
                self.status.show_message(f"Wrote {path}", "success")
            except WearwiseError as error:
                self._refused(error)

        self.status.show_message(f"Writing {path.name}…", "info")
        self._desk.change(work, done, self._refused)

    @property
    def _opened(self) -> OpenPlant:
        assert self._desk.open is not None, "a plant's commands are off while none is open"
        return self._desk.open

    def _other_strategy(self) -> tuple[str, str] | None:
        """The words of the button that switches, and the strategy that it switches to."""
        if (opened := self._desk.open) is None:
            return None
        solution = opened.following.solution
        simple, best = advised(solution).strategy, solution.result().strategy
        if opened.plant.strategy != best:
            return "Follow the optimum", best
        return None if simple == best else ("Follow the recommended policy", simple)

    def _export(self, kinds: dict[str, str], what: str) -> None:
        name = (
            f"{self._desk.open.plant.name} {what} {self._screen.day}" if self._desk.open else what
        )
        self._files.to_save("Export", kinds, file_stem(name), self.write)

    def _menu(self, title: str, *groups: dict[str, Callable[[], object]]) -> QPushButton:
        button = QPushButton(title)
        menu = QMenu(button)
        for group in groups:
            menu.addSeparator()
            for text, do in group.items():
                self.actions[text] = make_action(self._parent, text, do)
                menu.addAction(self.actions[text])
        button.setMenu(menu)
        return button

    def _open(self, form: dialogs.Form) -> None:
        form.saved.connect(self._done)
        form.open()

    def _do(self, work: dialogs.Work) -> None:
        self._desk.change(work, self._done, self._refused)

    def _done(self, outcome: object) -> None:
        # No green tick: that a breakdown or a late visit has been saved is no good news.
        text, kind, changed = str(outcome), "info", not str(outcome).startswith("On record")
        if isinstance(outcome, Plant):
            text, changed = f"{outcome.name} follows run {outcome.run}", False
            text += f": {strategy_label(outcome.strategy)}."
        elif isinstance(outcome, Import):
            text = "\n".join([outcome.text, *outcome.warnings[:5]])
            kind = "warning" if outcome.warnings else kind
            changed = bool(outcome.added.readings or outcome.added.renewals)
        self.status.show_message(text, kind, ("Undo", self.undo) if changed else None)

    def _refused(self, error: Exception) -> None:
        self.status.show_message(sentence(error_text(error)), "error")
