"""The Policy view: what to do at every wear, and how the cost depends on a rule's settings."""

from engine.results.solution import StrategyResult
from gui.views.methods import panels_for
from gui.views.panel_view import PanelView
from gui.views.panels import Panel


class PolicyView(PanelView):
    placeholder = "Solve a scenario to see when to call maintenance and how to share the load."

    def pictures_of(self, result: StrategyResult) -> dict[str, type[Panel] | None]:
        panels = panels_for(result.method)
        extras = (extra for extra in panels.extras if extra.applies(self.solution, result))
        return {"Decisions": panels.policy, **{extra.title: extra.panel for extra in extras}}
