"""A run's plots, made out of sight and painted at any size in dark ink on white."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from PySide6.QtCore import QCoreApplication, QEvent, QRect, Qt
from PySide6.QtGui import QFont, QGuiApplication, QPainter
from PySide6.QtWidgets import QWidget

from engine.findings.inputs import Swing
from engine.findings.policies import call_levels, feasible
from engine.results.solution import Solution, StrategyResult
from engine.strategies import strategy_label
from engine.wording.summary import StepText
from gui.plots import Plot, link_zoom
from gui.plots.pictures import Draw, screen_resolution
from gui.views.methods import panels_for
from gui.views.panels import Panel
from gui.views.pictures.costs import draw_cost_split, draw_ladder, draw_swings
from gui.views.pictures.year import YEAR
from gui.views.sheets import Sheet


@dataclass(frozen=True)
class Figure:
    title: str
    plots: Sequence[Plot]
    caption: str = ""
    sheet: Sheet | None = None


def print_font(pixels: float, bold: bool = False) -> QFont:
    """The application's typeface at a size that does not depend on the screen or its settings."""
    font = QFont(QGuiApplication.font().family())
    font.setPointSizeF(pixels * 72 / screen_resolution())
    font.setBold(bold)
    # Hinting snaps glyphs to the screen's pixels, which spaces them unevenly once enlarged.
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    # A search for "fixed" in the PDF would miss a joined f and i.
    font.setFeature(QFont.Tag("liga"), 0)
    return font


class Studio:
    """Makes figures, and owns their widgets."""

    def __init__(self, solution: Solution | None) -> None:
        self._solution = solution
        self.stage = QWidget()
        self.stage.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
        self.stage.setAttribute(Qt.WidgetAttribute.WA_QuitOnClose, False)
        self.stage.show()

    @property
    def solution(self) -> Solution:
        assert self._solution is not None, "a report on many runs draws its own plots"
        return self._solution

    def cost_split(self, named: Sequence[tuple[str, StrategyResult]]) -> Plot:
        plot = Plot(self.stage)
        draw_cost_split(plot, named, self.solution.scenario)
        return plot

    def ladder(self, steps: Sequence[StepText]) -> Plot:
        plot = Plot(self.stage)
        draw_ladder(plot, self.solution.scenario, steps)
        return plot

    def swings(self, saving: float, swings: Sequence[Swing]) -> Plot:
        plot = Plot(self.stage)
        draw_swings(plot, self.solution.scenario, saving, swings)
        return plot

    def policy(self, result: StrategyResult) -> list[Figure]:
        return self._figure("The policy", panels_for(result.method).policy, result)

    def year(self, result: StrategyResult) -> list[Figure]:
        """The call level through the year, if it has one."""
        scenario = self.solution.scenario
        varies = YEAR.applies(self.solution, result) and call_levels(scenario, result)
        return self._figure(YEAR.title, YEAR.panel, result) if varies else []

    def distribution(self, result: StrategyResult) -> list[Figure]:
        return self._figure(
            "How worn the units get", panels_for(result.method).distribution, result
        )

    def extras(self, chosen: StrategyResult) -> Iterator[Figure]:
        """Each further kind of picture once: of `chosen`, or of the cheapest result that has it."""
        shown = set()
        for result in [chosen, *sorted(feasible(self.solution), key=lambda r: r.cost_rate or 0.0)]:
            for extra in panels_for(result.method).extras:
                if extra.title not in shown and extra.applies(self.solution, result):
                    shown.add(extra.title)
                    yield from self._figure(extra.title, extra.panel, result)

    def painting(self, plot: Plot, place: QRect) -> list[Draw]:
        """The steps that paint `plot` at `place`, each short enough not to hold up the window."""

        def prepare(_: QPainter) -> None:
            link_zoom(plot)
            plot.setParent(self.stage)
            plot.setFont(print_font(11.5))
            plot.prepare_to_print()
            plot.setFixedSize(place.size())
            plot.show()

        def settle(_: QPainter) -> None:
            # Axes learn their width from painting their labels, and the layouts settle after that.
            QCoreApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)
            plot.grab()

        def paint(painter: QPainter) -> None:
            painter.save()
            painter.translate(place.topLeft())
            plot.draw(painter)
            painter.restore()
            plot.hide()

        return [prepare, settle, settle, settle, paint]

    def _figure(self, title: str, kind: type[Panel] | None, result: StrategyResult) -> list[Figure]:
        if kind is None or result.cost_rate is None:
            return []
        panel = kind()
        panel.setParent(self.stage)
        for control in panel.controls():
            control.setParent(panel)
        panel.show_result(self.solution, result)
        panel.shutdown()
        doubt = "" if result.converged else " (not converged)"
        title = f"{title}: {strategy_label(result.strategy)}{doubt}"
        return [Figure(title, panel.plots(), panel.caption, panel.sheet)] if panel.plots() else []


@contextmanager
def studio(solution: Solution | None) -> Iterator[Studio]:
    made = Studio(solution)
    try:
        yield made
    finally:
        made.stage.hide()
        made.stage.deleteLater()
        QCoreApplication.sendPostedEvents(made.stage, QEvent.Type.DeferredDelete)
