"""Themed plots with their tools: read-out, reset zoom, copy, and saving as picture or numbers."""

from gui.plots.colours import (
    CHANCE,
    DIFFERENCE,
    FAILURE,
    LOAD,
    Ink,
    numbered_colour,
    renewal_colour,
)
from gui.plots.heat_map import HeatMap
from gui.plots.plot import Plot, link_zoom
from gui.widgets.strategy_colours import strategy_colour

__all__ = [
    "CHANCE",
    "DIFFERENCE",
    "FAILURE",
    "LOAD",
    "HeatMap",
    "Ink",
    "Plot",
    "link_zoom",
    "numbered_colour",
    "renewal_colour",
    "strategy_colour",
]
