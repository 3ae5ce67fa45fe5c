"""Draws the three pictures of a fit."""

from typing import TYPE_CHECKING

import numpy as np

from gui.plots import FAILURE, Plot, numbered_colour
from gui.plots.colours import faded

if TYPE_CHECKING:
    from engine.fitting.pictures import Pictures

# More dots than this would hide the fitted line.
_MOST_DOTS = 600


def draw_readings(plot: Plot, pictures: "Pictures", time_unit: str) -> None:
    shown, lives = pictures.lives_shown, pictures.lives
    some = f" ({shown} of {lives:,} lives)" if shown < lives else ""
    clock = "Equivalent time at full load" if pictures.full_load_time else "Time since the baseline"
    plot.start(
        f"Readings with the fitted mean and 95% band{some}",
        f"{clock} ({time_unit or 'time unit'})",
        "Wear since the baseline",
    )
    for number, paths in enumerate(pictures.paths):
        colour, fitted = numbered_colour(number), paths.fitted
        alone = paths.load is None
        plot.band(fitted.x, fitted.low, fitted.high, colour, "95% band" if alone else "")
        breaks = np.flatnonzero(paths.starts)
        time, wear = (np.insert(values, breaks, np.nan) for values in (paths.time, paths.wear))
        # Thin lines of whole pixels draw many times faster than others.
        plot.line(time, wear, faded(colour, 0.55), "Readings" if alone else "", width=1)
        if len(paths.time) <= _MOST_DOTS:
            plot.points(paths.time, paths.wear, colour, size=4)
        if alone:
            plot.line(fitted.x, fitted.middle, None, "Fitted mean")
        else:
            plot.line(fitted.x, fitted.middle, colour, f"Load {paths.load:.0%}", width=3)
    for paths in pictures.paths:
        if (merged := paths.merged).any():
            plot.points(paths.time[merged], paths.wear[merged], FAILURE, "Merged", size=9)


def draw_rates(plot: Plot, pictures: "Pictures", time_unit: str) -> None:
    rates, curve, colour = pictures.rates, pictures.curve, numbered_colour(0)
    title = "Wear rate against load" + ("" if curve else ": a single load gives no curve")
    plot.start(title, "Load (% of full)", f"Wear per {time_unit or 'time unit'}")
    loads, top = 100 * rates.x, float(np.minimum(rates.high, 3 * rates.middle).max())
    if curve:
        plot.line(100 * curve[0], curve[1], None, "Fitted curve")
        top = max(top, float(curve[1].max()))
    gaps = np.full(len(loads), np.nan)
    ends = np.column_stack([rates.low, rates.high, gaps]).ravel()
    plot.line(np.repeat(loads, 3), ends, colour, "95% interval")
    plot.points(loads, rates.middle, colour, "Observed")
    plot.set_range((-3, max(100.0, float(loads.max())) + 3), (0, 1.08 * top))


def draw_quantiles(plot: Plot, pictures: "Pictures") -> None:
    scores, colour = pictures.quantiles, numbered_colour(0)
    plot.start(
        "Increments lie along the line if the model fits",
        "Expected size (standard deviations)",
        "Observed size (standard deviations)",
    )
    plot.band(scores.x, scores.low, scores.high, colour, "95% band")
    ends = [min(scores.x[0], -1.0), max(scores.x[-1], 1.0)]
    plot.line(ends, ends, None, "Perfect fit", width=1.2, dashed=True)
    plot.points(scores.x, scores.middle, colour, "Increments", size=5)
