"""What a simulation saw of the units' wear: over time, and when they were renewed."""

from PySide6.QtWidgets import QWidget

from engine.fleet.group_curves import pooled_distribution
from engine.numerics.arrays import Floats
from engine.results.solution import Solution, StrategyResult
from engine.wording.sentences import percent_text
from gui.plots import FAILURE, Plot, numbered_colour
from gui.views.panels import Panel
from gui.views.scale import Scale, even_bars
from gui.widgets.controls import box


class CensusPanel(Panel):
    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.wear, self.renewals = Plot(), Plot()
        box(self, self.wear, self.renewals)

    def show_result(self, solution: Solution, result: StrategyResult) -> None:
        scale, (shares, seen, renewed) = Scale.of(solution.scenario), pooled_distribution(result)
        _draw(self.wear, "Wear of all units", "time", scale, shares, seen)
        _draw(self.renewals, "What the crew finds", "jobs", scale, shares, renewed)
        self.caption = "Estimated by simulation, over all units together."


def draw_renewals(plot: Plot, solution: Solution, result: StrategyResult) -> None:
    shares, _, renewed = pooled_distribution(result)
    _draw(plot, "What the crew finds", "jobs", Scale.of(solution.scenario), shares, renewed)


def _draw(
    plot: Plot, title: str, whole: str, scale: Scale, shares: Floats, chances: Floats
) -> None:
    plot.start(title, scale.title, f"Share of {whole} (%)")
    edges, heights = even_bars(scale.at(shares[:-1]), chances[:-1])
    plot.histogram(edges, heights, numbered_colour(0), "Working")
    failed = float(chances[-1])
    plot.points(scale.at([1.0]), [100 * failed], FAILURE, f"Failed: {percent_text(failed)}")
    scale.lay(plot, "x", (0, 1.08 * max(float(heights.max()), 100 * failed) or 1.0), (0.01, 0.03))
