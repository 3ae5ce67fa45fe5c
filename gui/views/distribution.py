"""The Wear distribution view: how worn the units are in the long run."""

from engine.results.solution import StrategyResult
from gui.views.methods import panels_for
from gui.views.panel_view import PanelView
from gui.views.panels import Panel


class DistributionView(PanelView):
    placeholder = "Solve a scenario to see how worn the units are in the long run."

    def pictures_of(self, result: StrategyResult) -> dict[str, type[Panel] | None]:
        return {"Wear": panels_for(result.method).distribution}
