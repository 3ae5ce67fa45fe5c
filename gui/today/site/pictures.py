"""Draws the site's budget, and names the colours of its work list."""

import numpy as np
from PySide6.QtGui import QColor

from engine.results.plant_outlook import Urgency
from engine.results.site_outlook import SiteForecast
from engine.wording.dates import day_text
from engine.wording.plants.site_text import FORMER
from engine.wording.sentences import titled
from gui.plots import Plot, numbered_colour
from gui.widgets.controls import shortened

MOST_BARS = 15
_RED, _ORANGE = "#d1342a", "#e8820c"
_COLOURS = {
    Urgency.FAILED: _RED,
    Urgency.TOO_LATE: _RED,
    Urgency.CALL_NOW: _ORANGE,
    Urgency.ORDER_NOW: _ORANGE,
    Urgency.DUE_SOON: "#d9b310",
    Urgency.STALE: "#8a94a3",
    Urgency.FINE: "#2e9e5b",
}


def state_colour(urgency: Urgency, doubtful: bool) -> QColor:
    """Green is only for a plant that needs no look at all."""
    return QColor(_COLOURS[Urgency.STALE if doubtful and urgency == Urgency.FINE else urgency])


def draw_stations(plot: Plot, forecast: SiteForecast) -> None:
    """The first year's mean maintenance of the dearest stations, beside the former practice."""
    stations = sorted(forecast.stations, key=lambda own: -own.years[0].maintenance.mean)
    which = f"The {MOST_BARS} dearest stations" if len(stations) > MOST_BARS else "Each station"
    title = f"{which} in the year from {day_text(forecast.own.years[0].start)}"
    plot.start(title, titled("Mean maintenance", forecast.currency), "")
    names = [shortened(own.name, 24) for own in stations[:MOST_BARS]]
    places = -np.arange(len(names), dtype=np.float64)
    series = {"Planned": [own.years[0] for own in stations[:MOST_BARS]]}
    if forecast.has_practice:
        series[FORMER] = [own.former_years[0] for own in stations[:MOST_BARS]]
    thickness, highest = 0.72 / len(series), 0.0
    for count, (label, years) in enumerate(series.items()):
        means = [year.maintenance.mean for year in years]
        colour = QColor("#8a94a3") if count else numbered_colour(0)
        middles = places + 0.36 - (count + 0.5) * thickness
        plot.bars(middles, 0 * places, means, colour, label, thickness=thickness, names=names)
        highest = max(highest, *means)
    plot.name_ticks("y", places.tolist(), names)
    plot.set_range((0.0, 1.05 * highest or 1.0), (0.4 - len(names), 0.6))
