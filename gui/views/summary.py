"""The Summary: what to change and what that saves; then the strategies, and how sure it all is."""

from dataclasses import replace

from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QHBoxLayout, QWidget

from engine.findings.inputs import swings_of
from engine.findings.ladder import advised, deciding_results
from engine.findings.policies import feasible
from engine.findings.saving import saving_of
from engine.results.solution import Solution, StrategyResult
from engine.strategies import strategy_label
from engine.wording.accuracy import accuracy_sentence, method_text
from engine.wording.cautions import cautions, further_cautions
from engine.wording.inspected import wall_table
from engine.wording.run_table import run_table
from engine.wording.sensitivity import RANGE_TEXT
from engine.wording.summary import summarise
from gui.plots import Plot
from gui.views import sheets
from gui.views.answer import Figures, Points
from gui.views.base import RunView
from gui.views.pictures.costs import (
    MOST_SWINGS,
    bars_height,
    draw_cost_split,
    draw_ladder,
    draw_swings,
)
from gui.widgets.basic import push_button
from gui.widgets.controls import Choice, Labelled, Page, Text, box, stack_if
from gui.widgets.frame_table import FrameTable
from gui.widgets.notices import Notices

WIDE = 1300


class SummaryView(RunView):
    placeholder = (
        "Press Solve, or pick a run from the list, to see what to change and what it saves."
    )

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._drawn: Solution | None = None
        self.headline, self.basis = Text(role="title"), Text(role="muted")
        self.notices, self.other_notices = Notices(room=400), Notices(room=400)
        self.figures, self.points = Figures(), Points()
        self.optimum, self._shows_optimum = push_button("", self._toggle_optimum, "link"), False
        self.wall = FrameTable("The policy as a table", fit_rows=True, wrap=True)
        self.wall_note = Text(role="caption")
        self.baseline, self.strategy = Choice(), Choice()
        self.savings = FrameTable(
            "Cost and saving of each strategy", fit_rows=True, wrap=True, optional=["Saving (%)"]
        )
        self.ladder, self.split, self.swings = Plot(), Plot(), Plot()
        for plot in (self.ladder, self.split, self.swings):
            plot.canvas.wheel_zooms = False
        self.statistics = FrameTable("Statistics", fit_rows=True)
        self.sure, self.method = Text(role="muted"), Text(role="muted")
        self.unfold = push_button("Show details", self._toggle_details, "link")
        self.accuracy = FrameTable("Accuracy", fit_rows=True)
        self.settings = FrameTable("Each strategy in words", fit_rows=True, wrap=True)

        self._details = Page.group(self.method, self.accuracy, self.settings)
        self._details.hide()
        self._sensitivity = Page.group(self.swings, Text(RANGE_TEXT, "caption"))
        statistics = _row(Text("Statistics", "heading"), Labelled("Strategy", self.strategy))
        self._statistics = Page.group(statistics, self.statistics)
        answer = Page.group(
            *(self.figures, self.points, self.ladder, self.wall, self.wall_note),
            _row(Text("Strategies compared", "heading"), Labelled("Against", self.baseline)),
            *(self.savings, self.other_notices, _row(self.sure, self.unfold), self._details),
            self._statistics,
        )
        self._pictures = Page.group(self.split, self._sensitivity)
        # One column, or on a wide screen two.
        self._columns = box(None, answer, self._pictures)
        self._columns.setSpacing(20)
        self.page = Page()
        self.page.add(self.headline, Page.group(_row(self.basis, self.optimum)), self.notices)
        self.page.column.addLayout(self._columns)
        self.page.column.addStretch()
        self.column.setContentsMargins(0, 0, 0, 0)
        self.column.addWidget(self.page)
        self._lay_out()
        self.baseline.currentIndexChanged.connect(self._draw_answer)
        self.strategy.currentIndexChanged.connect(self._draw_statistics)

    def draw_run(self) -> None:
        solution, results = self.solution, feasible(self.solution)
        if solution is not self._drawn:
            self._drawn, self._shows_optimum = solution, False
            self.page.verticalScrollBar().setValue(0)
        self.baseline.fill_strategies(solution.results, solution.baseline, keep=False)
        self.strategy.fill_strategies(results, advised(solution).strategy, keep=False)
        for part in (self._pictures, self._statistics, self.unfold):
            part.setVisible(bool(results))
        self._draw_answer()
        if not results:
            self._details.hide()
            return
        named = [(strategy_label(result.strategy), result) for result in results]
        draw_cost_split(self.split, named, solution.scenario)
        self.split.setFixedHeight(bars_height(len(named)))
        self.method.say(method_text(solution))
        sheets.accuracy_sheet(solution).show_in(self.accuracy)
        settings = sheets.settings_sheet(solution)
        settings.show_in(self.settings)
        self.settings.setVisible(settings.frame.height > 0)

    def shown_strategy(self) -> str | None:
        return self.solution.result().strategy if self._shows_optimum else None

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._lay_out()

    def _lay_out(self) -> None:
        wide = self.width() >= WIDE
        stack_if(not wide, self._columns)
        self._columns.setStretch(0, 6 * wide)
        self._columns.setStretch(1, 5 * wide)

    def _toggle_details(self) -> None:
        self._details.setVisible(self._details.isHidden())
        self.unfold.setText("Show details" if self._details.isHidden() else "Hide details")

    def _toggle_optimum(self) -> None:
        self._shows_optimum = not self._shows_optimum
        self._draw_answer()

    def _draw_answer(self) -> None:
        solution = replace(self.solution, baseline=self.baseline.value)
        best, usual = solution.result(), advised(solution)
        self.optimum.setVisible(usual.cost_rate != best.cost_rate)
        self.optimum.setText(f"Show the {'recommended' if self._shows_optimum else 'optimum'}")
        shown = best if self._shows_optimum else usual
        summary = summarise(solution, shown.strategy)
        self.headline.say(summary.headline)
        self.basis.say(summary.basis)
        self._warn(solution, shown)
        self.figures.show_summary(summary)
        self.points.show_summary(summary)
        sheets.savings_sheet(solution).show_in(self.savings)
        self.sure.say(accuracy_sentence(solution, shown.strategy))
        self._draw_wall(shown)
        self.ladder.setVisible(len(summary.steps) > 1)
        if summary.steps:
            draw_ladder(self.ladder, solution.scenario, summary.steps)
            self.ladder.setFixedHeight(bars_height(len(summary.steps)))
        saving = saving_of(solution, shown)
        swings = swings_of(solution.scenario, saving)[:MOST_SWINGS] if saving else []
        self._sensitivity.setVisible(bool(swings))
        if saving and swings:
            draw_swings(self.swings, solution.scenario, saving.amount, swings)
            self.swings.setFixedHeight(bars_height(len(swings)))
        self._draw_statistics()

    def _warn(self, solution: Solution, shown: StrategyResult) -> None:
        """What bears on the answer stands beside it; the rest, under the table of strategies."""
        deciding = deciding_results(solution, shown)
        notes = cautions(solution, deciding)
        grave = solution.best is None or not all(result.converged for result in deciding)
        self.notices.show_notes(notes, grave)
        self.other_notices.show_notes(further_cautions(solution, deciding))

    def _draw_wall(self, shown: StrategyResult) -> None:
        """What to run, or an inspected system's readings."""
        table = None
        if shown.cost_rate is not None:
            table = wall_table(self.solution, shown) or run_table(self.solution.scenario, shown)
        self.wall.setVisible(table is not None)
        self.wall_note.say(table.note if table else "")
        if table is not None:
            sheets.text_sheet(table.headings, table.rows).show_in(self.wall)

    def _draw_statistics(self) -> None:
        if self.strategy.value is not None:
            names = dict.fromkeys((self.strategy.value, self.baseline.value))
            shown = [r for r in map(self.solution.result, names) if r.cost_rate is not None]
            sheets.statistics_sheet(self.solution.scenario, shown).show_in(self.statistics)


def _row(text: Text, control: QWidget) -> QHBoxLayout:
    row = QHBoxLayout()
    row.setContentsMargins(0, 6, 0, 0)
    row.addWidget(text, 1)
    row.addWidget(control)
    return row
