"""A strategy keeps its colour everywhere: in plots, lists and tables."""

from PySide6.QtGui import QColor

NEUTRAL = "#8a9099"
# A hue per maintenance rule where that can be; those that are usually compared differ most.
_STRATEGIES = {
    "optimal/optimal": "#1f6fd0",
    "optimal/subset": "#7cc7f2",
    "optimal/equal": "#f0a500",
    "threshold/optimal": "#009e73",
    "threshold/subset": "#8fd6a8",
    "threshold/equal": "#d6569b",
    "threshold/standby": "#f2aed1",
    "threshold/duty": "#96256b",
    "age/duty": "#4d7510",
    "calendar/duty": "#8f2d05",
    "block/duty": "#46309a",
    "failure/duty": "#59371f",
    "current/equal": "#5b6675",
    "current/standby": "#b9c2cf",
    "current/duty": "#3d6272",
    "age/equal": "#7fae1b",
    "age/standby": "#d9d35f",
    "calendar/equal": "#d9480f",
    "calendar/standby": "#f5917a",
    "block/optimal": "#a84fb0",
    "block/subset": "#c4c0ee",
    "block/equal": "#7355d6",
    "block/standby": "#b48cf0",
    "failure/optimal": "#77772a",
    "failure/subset": "#a8323e",
    "failure/equal": "#8c5a3c",
    "failure/standby": "#cdab80",
    "tuned": "#12a9b8",
    "optimal": "#1f6fd0",
    "multi-threshold": "#009e73",
    "no-opportunistic": "#f0a500",
    "periodic": "#d6569b",
    "best-interval": "#8d74d0",
    "failure-based": "#8c5a3c",
    "block": "#7355d6",
}


def strategy_colour(strategy: str) -> QColor:
    """The current practice is grey."""
    return QColor(_STRATEGIES.get(strategy, NEUTRAL))
