"""The panels of each method of solving."""

from engine.result import Method
from gui.views import monitored
from gui.views.fleet import panels as fleet
from gui.views.inspected import panels as inspected
from gui.views.panels import PanelSet

_PANELS = {"monitored": monitored.PANELS, "inspected": inspected.PANELS, "fleet": fleet.PANELS}


def panels_for(method: Method) -> PanelSet:
    return _PANELS[method]
