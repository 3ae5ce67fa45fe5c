"""The panels of each method of solving."""

from engine.results.solution import Method
from gui.views import monitored
from gui.views.fleet import panels as fleet
from gui.views.inspected import panels as inspected
from gui.views.panels import PanelSet
from gui.views.rule import panels as rule

_PANELS = {
    "monitored": monitored.PANELS,
    "inspected": inspected.PANELS,
    "fleet": fleet.PANELS,
    "rule": rule.PANELS,
}


def panels_for(method: Method) -> PanelSet:
    return _PANELS[method]
