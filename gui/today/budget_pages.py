"""The pages that simulate years: the forecast, and the review of what has happened."""

from collections.abc import Callable
from datetime import date
from typing import Any

from PySide6.QtCore import Qt

from engine import Task
from engine.register import forecasting
from engine.register.clock import months_after
from engine.results.plant_outlook import PlantForecast, PlantReview, Today
from engine.wording import plants as words
from gui.today.pages import TableAndPicture
from gui.today.parts import sentence, year_start_choice
from gui.today.pictures import draw_costs, draw_review
from gui.widgets.basic import error_text
from gui.widgets.controls import Choice, Labelled, Text, box
from gui.worker import Worker
from store.plants.journal import Journal


class _SimulatedPage(TableAndPicture):
    """A page that simulates only while it is in view."""

    def __init__(self, name: str, **controls: Choice) -> None:
        super().__init__(name)
        self.worker, self.headline = Worker(self), Text()
        self._name, self._done = name, False
        self._asked: tuple[Journal, Today] | None = None
        row = box(None, self.headline)
        for label, control in controls.items():
            labelled = Labelled(label.replace("_", " ").capitalize(), control)
            row.addWidget(labelled, 0, Qt.AlignmentFlag.AlignTop)
        self.left.insertLayout(0, row)
        self.worker.failed.connect(lambda error: self._say(sentence(error_text(error))))

    def show_today(self, journal: Journal | None, today: Today | None) -> None:
        self._asked = (journal, today) if journal and today else None
        self._start()

    def showEvent(self, event: Any) -> None:
        if not self._done and not self.worker.busy:
            self._start()

    def _work(self, journal: Journal, today: Today) -> Callable[[Task], object]:
        raise NotImplementedError

    def _start(self) -> None:
        self.worker.stop()
        self._say("Simulating…" if self._asked else f"A {self._name.lower()} needs readings.")
        if self._asked is not None and self.isVisible():
            self.worker.start(self._work(*self._asked))

    def _say(self, text: str, note: str = "") -> None:
        """Only an answer has a `note`."""
        self._done = bool(note)
        self.headline.say(text)
        self.note.say(note)
        for part in (self.table, self.plot):
            part.setVisible(self._done)


class ForecastPage(_SimulatedPage):
    def __init__(self) -> None:
        years = Choice((f"{n} year{'s' * (n > 1)}", n) for n in (1, 3, 5, 10, 20))
        starts = year_start_choice()
        by = Choice([("Year", False), ("Unit and quarter", True)])
        super().__init__("Forecast", by=by, years_from=starts, ahead=years)
        self.years, self.starts, self.by = years, starts, by
        self._forecast: PlantForecast | None = None
        years.choose(forecasting.USUAL_YEARS)
        years.currentIndexChanged.connect(self._start)
        starts.currentIndexChanged.connect(self._start)
        by.currentIndexChanged.connect(lambda: self._show(self._forecast if self._done else None))
        self.worker.finished.connect(self._show)

    def _work(self, journal: Journal, today: Today) -> Callable[[Task], object]:
        years, starts = self.years.value, self.starts.value
        return lambda task: forecasting.forecast(
            journal.solution, today, years, task=task, year_starts=starts
        )

    def _show(self, forecast: PlantForecast | None) -> None:
        if forecast is None:
            return
        self._forecast = forecast
        self._say(" ".join(words.forecast_lines(forecast)), words.forecast_note(forecast))
        columns = words.quarter_columns if self.by.value else words.forecast_columns
        total = [len(forecast.today.units) + 1] if self.by.value else []
        self.table.show_columns(columns(forecast), total)
        draw_costs(self.plot, forecast)
        self.arrange()


class ReviewPage(_SimulatedPage):
    def __init__(self) -> None:
        spans = [("Since the first entry", None), ("The last year", 1), ("The last 3 years", 3)]
        span = Choice(spans)
        super().__init__("Review", covers=span)
        self.span = span
        span.currentIndexChanged.connect(self._start)
        self.worker.finished.connect(self._show)

    def _work(self, journal: Journal, today: Today) -> Callable[[Task], object]:
        day, years = today.day or date.today(), self.span.value
        since = years and months_after(day, -12 * years)
        return lambda task: journal.review(day, since, task)

    def _show(self, review: PlantReview) -> None:
        self._say(" ".join(words.review_lines(review)), words.review_note(review))
        self.table.show_columns(words.review_columns(review))
        draw_review(self.plot, review)
        self.arrange()
