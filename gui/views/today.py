"""The Today view: type the current readings, and read off what to do."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QWidget

from engine import Task
from engine.findings.policies import feasible
from engine.limits import LARGEST_NUMBER
from engine.result import Advice, StrategyResult
from engine.scenario import Scenario
from engine.wording.advice import advice_lines
from engine.wording.cautions import cautions
from gui.plots import Plot
from gui.views.base import RunView
from gui.views.methods import panels_for
from gui.views.pair import PanelPair, Side
from gui.views.panel_view import result_side
from gui.views.panels import Panel
from gui.views.wording import nothing_feasible, short_names
from gui.widgets.basic import NumberEdit, error_text
from gui.widgets.controls import (
    Choice,
    FlowLayout,
    Labelled,
    Page,
    Text,
    box,
    order_tabs,
    shortened,
)
from gui.widgets.frame_table import FrameTable
from gui.widgets.notices import Notices
from gui.worker import Worker

if TYPE_CHECKING:
    from store.workspace.runs import Run


class TodayView(RunView):
    """The answer follows the readings as they are typed. A fleet has a panel of its own."""

    placeholder = "Solve a scenario, then type today's wear readings here to see what to do."

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.advice: Advice | None = None
        self.readings: list[NumberEdit] = []
        self.worker = Worker(self)
        self._fields: list[Labelled] = []
        self._units: tuple[str, ...] = ()
        self._clickable: list[Plot] = []
        self.strategy, self.visit = Choice(), Choice()
        self._visit = Labelled("Visit", self.visit)
        row, self._form = FlowLayout(), FlowLayout()
        row.addWidget(Labelled("Strategy", self.strategy))
        row.addWidget(self._visit)
        self.notices = Notices()
        self.verdict, self.details = Text(role="title"), Text()
        self.table = FrameTable("Each unit today", fit_rows=True)
        self.map, self.own = PanelPair(None, single=True), PanelPair(row)
        answer = Page(margin=0)
        answer.column.addLayout(self._form)
        answer.add(self.verdict, self.details, self.table)
        answer.column.addStretch()
        self._standard = QWidget()
        halves = box(self._standard, answer, self.map)
        halves.setSpacing(12)
        answer.setMaximumWidth(620)
        halves.setStretch(0, 6)
        halves.setStretch(1, 5)
        self.column.addLayout(row)
        self.column.addWidget(self.notices)
        self.column.addWidget(self._standard, 1)
        self.column.addWidget(self.own, 1)

        self.strategy.currentIndexChanged.connect(self.refresh)
        self.visit.currentIndexChanged.connect(self._ask)
        self.worker.finished.connect(self._on_advice)
        self.worker.failed.connect(self._on_failed)

    @property
    def result(self) -> StrategyResult:
        return self.solution.result(self.strategy.value)

    def show_run(self, run: "Run | None") -> None:
        self.worker.stop()
        super().show_run(run)

    def shown_strategy(self) -> str | None:
        return str(self.result.strategy)

    def draw_run(self) -> str | None:
        solution = self.solution
        if not feasible(solution):
            return nothing_feasible(solution)
        self.strategy.offer_strategies(feasible(solution), solution.result().strategy)
        result = self.result
        kind = panels_for(result.method).today
        self._standard.setVisible(kind is None)
        self.own.setVisible(kind is not None)
        self.own.show_sides([result_side(kind, solution, result, "")] if kind else [])
        options: list[tuple[str, float | None]] = []
        if result.method == "monitored":
            from gui.views.monitored.slicer import visit_options

            options = visit_options(solution.scenario, result)
        self.visit.fill(options)
        self._visit.setVisible(len(options) > 1)
        if kind is None:
            self._offer_readings(solution.scenario)
            self._ask()
        else:
            self.worker.stop()
            self._warn()
        return None

    def shutdown(self) -> None:
        self.worker.shutdown()
        self.own.shutdown()

    def _offer_readings(self, scenario: Scenario) -> None:
        """Readings stay while the units are the same, so that runs can be tried against them."""
        names = short_names(scenario)
        if names != self._units:
            self._units, self.readings = (
                names,
                [NumberEdit(minimum=0, maximum=LARGEST_NUMBER) for _ in names],
            )
            for field in self._fields:
                self._form.removeWidget(field)
                field.hide()
                field.deleteLater()
            self._fields = [
                Labelled(shortened(name, 20), edit)
                for name, edit in zip(names, self.readings, strict=True)
            ]
            for edit, field in zip(self.readings, self._fields, strict=True):
                edit.setFixedWidth(116)
                edit.value_changed.connect(self._ask)
                self._form.addWidget(field)
                field.show()
            order_tabs(self.content)
        for edit, name, unit in zip(self.readings, names, scenario.each_unit, strict=True):
            edit.set_unit(scenario.wear_unit)
            edit.setAccessibleName(f"Wear of {name}")
            edit.setPlaceholderText(f"0 to {unit.failure_level:g}")

    def _ask(self) -> None:
        solution, result, visit_in = self.solution, self.result, self.visit.value
        values = [edit.value() for edit in self.readings]
        readings = [value for value in values if value is not None]
        self.advice = None
        if len(readings) < len(values):
            self.worker.stop()
            self._draw_map(None)
            problems = zip(self._units, (edit.problem() for edit in self.readings), strict=True)
            self._warn([f"The wear of {name} {problem}." for name, problem in problems if problem])
            self._answer(
                "What is the wear today?",
                "Type a reading for each unit, or click the picture. "
                "You will see what to do, and what the other choice would cost.",
            )
            return

        def work(task: Task) -> Advice:
            from engine.solving import advise

            return advise(solution, readings, visit_in, result.strategy)

        self.worker.start(work)
        self._draw_map(readings)
        # Yesterday's answer must not stand beside today's readings.
        self._answer("Working it out…")

    def _draw_map(self, readings: Sequence[float] | None) -> None:
        def fill(panel: Panel) -> None:
            panel.show_result(self.solution, self.result)
            if readings is not None:
                panel.show_readings(readings, self.visit.value)

        kind = panels_for(self.result.method).policy
        self.map.show_sides([Side(kind, "", fill)] if kind else [])
        for plot in self.map.plots():
            if plot not in self._clickable:
                self._clickable.append(plot)
                plot.clicked.connect(self._on_click)

    def _on_click(self, x: float, y: float) -> None:
        clicked = self.map.shown[0].readings_at(x, y)
        for unit, edit in enumerate(self.readings):
            if unit in clicked:
                edit.blockSignals(True)
                edit.set_value(float(f"{max(clicked[unit], 0):.3g}"))
                edit.blockSignals(False)
                edit.set_invalid(False)
        self._ask()

    def _warn(self, problems: Sequence[str] = (), warnings: Sequence[str] = ()) -> None:
        notes = [*dict.fromkeys([*problems, *warnings, *cautions(self.solution, [self.result])])]
        self.notices.show_notes(notes, grave=bool(problems) or not self.result.converged)

    def _answer(self, verdict: str, details: str = "") -> None:
        self.verdict.say(verdict)
        self.details.say(details)
        self.table.setVisible(self.advice is not None)

    def _on_failed(self, error: Exception) -> None:
        self._warn([error_text(error)])
        self._answer("No advice for these readings")

    def _on_advice(self, advice: Advice) -> None:
        import polars as pl

        self.advice, scenario = advice, self.solution.scenario
        verdict, *details = advice_lines(scenario, advice)
        self._warn(warnings=advice.warnings)
        columns: dict[str, Sequence[object]] = {
            "Unit": [shortened(name, 16) for name in self._units],
            "Action": [_action(advice, unit + 1) for unit in range(len(self.readings))],
            "Load (%)": [100 * load for load in advice.loads],
            "Failure risk (%)": [100 * chance for chance in advice.unit_failure_chances],
        }
        frame = pl.DataFrame({name: list(cells) for name, cells in columns.items() if cells})
        self.table.set_frame(frame, {"Load (%)": "{:.0f}".format, "Failure risk (%)": _risk_text})
        self._answer(verdict, "\n".join(details))


def _action(advice: Advice, unit: int) -> str:
    if unit in advice.maintain:
        return "Renew now"
    return "Renew at visit" if advice.visit_in and unit in advice.would_maintain else "Keep"


def _risk_text(percent: float) -> str:
    return "< 0.01" if 0 < percent < 0.01 else f"{percent:.3g}"
