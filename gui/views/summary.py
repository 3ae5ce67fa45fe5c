"""The Summary: what the best strategy saves, where the cost comes from, and how sure that is."""

from dataclasses import replace

from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QGridLayout, QHBoxLayout, QWidget

from engine.strategies import strategy_label
from engine.wording.cautions import cautions
from engine.wording.sentences import rate_unit
from engine.wording.summary import headline
from gui.plots import Plot
from gui.views.base import RunView
from gui.views.wording import feasible
from gui.widgets.controls import Choice, Labelled, Page, Text
from gui.widgets.frame_table import FrameTable
from gui.widgets.notices import Notices

WIDE = 1400


class SummaryView(RunView):
    placeholder = "Press Solve, or pick a run from the list, to see what each strategy saves."

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.headline = Text(role="title")
        self.notices = Notices(room=600)
        self.baseline = Choice()
        self.savings = FrameTable("Cost and saving of each strategy", fit_rows=True)
        self.split = Plot()
        self.split.canvas.wheel_zooms = False
        self.strategy = Choice()
        self.statistics = FrameTable("Statistics", fit_rows=True)
        self.method = Text(role="muted")
        self.accuracy = FrameTable("Accuracy", fit_rows=True)
        self.settings = FrameTable("Settings of each rule", fit_rows=True, wrap=True)

        self._settings = Page.group(_section("Settings"), self.settings)
        baseline = _section("Cost and saving", Labelled("Baseline", self.baseline))
        statistics = _section("Statistics", Labelled("Strategy", self.strategy))
        self._more = Page.group(self._settings, _section("Accuracy"), self.method, self.accuracy)
        self._details = Page.group(self.split, statistics, self.statistics)
        # One column, or on a wide screen two: the tables of strategies, and the details.
        self._grid = QGridLayout()
        self._grid.setHorizontalSpacing(20)
        self._grid.addWidget(Page.group(baseline, self.savings), 0, 0)
        self._wide: bool | None = None
        self._lay_out()
        page = Page()
        page.add(self.headline, self.notices)
        page.column.addLayout(self._grid)
        page.column.addStretch()
        self.column.setContentsMargins(0, 0, 0, 0)
        self.column.addWidget(page)
        self.baseline.currentIndexChanged.connect(self._draw_savings)
        self.strategy.currentIndexChanged.connect(self._draw_savings)

    def draw_run(self) -> None:
        from gui.views import sheets

        solution, results = self.solution, feasible(self.solution)
        self.baseline.fill_strategies(solution.results, solution.baseline, keep=False)
        self.strategy.fill_strategies(results, solution.result().strategy, keep=False)
        self.notices.show_notes(
            cautions(solution),
            grave=not results or not all(result.converged for result in results),
        )
        self._more.setVisible(bool(results))
        self._details.setVisible(bool(results))
        self._draw_savings()
        if results:
            named = [(strategy_label(result.strategy), result) for result in results]
            sheets.draw_cost_split(self.split, named, rate_unit(solution.scenario))
            self.split.setFixedHeight(sheets.split_height(len(named)))
            self.method.say(sheets.method_text(solution))
            sheets.accuracy_sheet(solution).show_in(self.accuracy)
            settings = sheets.settings_sheet(solution)
            settings.show_in(self.settings)
            self._settings.setVisible(settings.frame.height > 0)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._lay_out()

    def _lay_out(self) -> None:
        if (wide := self.width() >= WIDE) == self._wide:
            return
        self._wide = wide
        for part in (self._details, self._more):
            self._grid.removeWidget(part)
        self._grid.addWidget(self._details, *((0, 1, 3, 1) if wide else (1, 0, 1, 1)))
        self._grid.addWidget(self._more, 1 if wide else 2, 0)
        self._grid.setRowStretch(2, 1)
        self._grid.setColumnStretch(0, 6)
        self._grid.setColumnStretch(1, 5 if wide else 0)

    def _draw_savings(self) -> None:
        # Polars takes a quarter of a second to import, which the first window does without.
        from gui.views import sheets

        solution = replace(self.solution, baseline=self.baseline.value)
        self.headline.say(headline(solution))
        sheets.savings_sheet(solution).show_in(self.savings)
        if self.strategy.value is not None:
            names = dict.fromkeys((self.strategy.value, self.baseline.value))
            shown = [r for r in map(solution.result, names) if r.cost_rate is not None]
            sheets.statistics_sheet(solution.scenario, shown).show_in(self.statistics)


def _section(title: str, choice: QWidget | None = None) -> QHBoxLayout:
    row = QHBoxLayout()
    row.addWidget(Text(title, "heading"), 1)
    if choice is not None:
        row.addWidget(choice)
    return row
