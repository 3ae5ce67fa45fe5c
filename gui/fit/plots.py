"""Draws the pictures of a fit."""

from typing import TYPE_CHECKING

import numpy as np

from engine.numerics.arrays import Floats
from engine.wording.sentences import number, titled
from gui.plots import FAILURE, Plot, numbered_colour
from gui.plots.colours import faded

if TYPE_CHECKING:
    from engine.fitting.hidden.holdout import HeldBack
    from engine.fitting.hidden.path_plots import ModelPicture
    from engine.fitting.steady_plots import Pictures
    from engine.fitting.survival.survival_plots import LifePictures

# More dots than this would hide the fitted line.
_MOST_DOTS = 600
_HELD_BACK_LIVES = 3
_MOST_SUBSETS = 8
_PAPER = np.array([0.0001, 0.001, 0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.99])


def draw_readings(
    picture: "ModelPicture", failure_reading: float | None, units: tuple[str, str], plot: Plot
) -> None:
    some = f" ({picture.lives_shown} of {picture.lives:,})" * (picture.lives_shown < picture.lives)
    clock = (
        "Equivalent time at full load"
        if picture.full_load_time
        else "Time since the life's first reading"
    )
    plot.start(f"Each life's readings{some}", titled(clock, units[0]), titled("Reading", units[1]))
    colour, (low, middle, high) = numbered_colour(0), picture.band
    # Thin lines of whole pixels draw many times faster than others.
    plot.line(picture.age, picture.reading, faded(colour, 0.5), "Readings", width=1)
    if len(picture.age) <= _MOST_DOTS:
        plot.points(picture.age, picture.reading, colour, size=4)
    plot.band(picture.ages, low, high, numbered_colour(1), "Model: 8 new units in 10")
    plot.line(picture.ages, middle, None, "Median")
    levels = picture.reading
    if failure_reading is not None:
        plot.rule(y=failure_reading, colour=FAILURE, label="Failure")
        levels = np.append(levels, failure_reading)
    plot.set_range(y=_around(levels))


def draw_held_back(check: "HeldBack", units: tuple[str, str], plot: Plot) -> None:
    plot.start(
        f"{check.inside:.0%} of {check.readings:,} held-back readings lie in their 80% band",
        titled("Time since the life's first reading", units[0]),
        titled("Reading", units[1]),
    )
    # Short, middling and long lives overlap least.
    lives = sorted(check.predictions, key=lambda life: life.age[-1])
    picks = np.unique(np.linspace(0, len(lives) - 1, _HELD_BACK_LIVES).round().astype(int))
    for count, life in enumerate(lives[at] for at in picks):
        colour, (low, middle, high) = numbered_colour(count), life.band
        stride = len(life.age) // _MOST_DOTS + 1
        seen, hidden = slice(0, life.seen, stride), slice(life.seen, None, stride)
        plot.band(life.ahead, low, high, colour, "Predicted band")
        plot.line(life.ahead, middle, colour, "Predicted median", dashed=True)
        plot.line(life.age[seen], life.reading[seen], faded(colour, 0.7), "Seen", width=1)
        plot.points(life.age[hidden], life.reading[hidden], colour, "Held back", size=5)
    plot.set_range(y=_around(np.concatenate([lives[at].reading for at in picks]), 0.2))


def draw_survivors(picture: "LifePictures", time_unit: str, plot: Plot) -> None:
    plot.start("Survivors by age", titled("Age", time_unit), "Still working (%)")
    ages, colour = np.repeat(picture.km_time, 2)[1:], numbered_colour(0)
    low, seen, high = (
        100 * np.repeat(curve, 2)[:-1]
        for curve in (picture.km_low, picture.km_survival, picture.km_high)
    )
    plot.band(ages, low, high, colour, "95% band")
    plot.line(ages, seen, colour, "Seen (Kaplan-Meier)")
    plot.line(picture.curve_time, 100 * picture.model_survival, None, "Model")
    weibull = 100 * picture.weibull_survival
    plot.line(picture.curve_time, weibull, numbered_colour(1), "Weibull", dashed=True)
    if picture.two_ways_survival is not None:
        both = 100 * picture.two_ways_survival
        plot.line(picture.curve_time, both, numbered_colour(2), "Two ways of failing", dashed=True)
    plot.set_range(y=(-2, 102))


def draw_subsets(picture: "LifePictures", time_unit: str, plot: Plot) -> None:
    title = f"Survivors by {picture.subsets_title}"
    plot.start(title, titled("Age", time_unit), "Still working (%)")
    for count, subset in enumerate(picture.subsets[:_MOST_SUBSETS]):
        ages, seen = np.repeat(subset.km_time, 2)[1:], np.repeat(subset.km_survival, 2)[:-1]
        colour = numbered_colour(count)
        plot.line(ages, 100 * seen, colour, subset.name)
        plot.line(picture.curve_time, 100 * subset.weibull_survival, colour, width=1, dashed=True)
    plot.set_range(y=(-2, 102))


def draw_probabilities(picture: "LifePictures", time_unit: str, plot: Plot) -> None:
    """On Weibull paper, where the axes are ln(age) and ln(−ln(1 − failed))."""
    plot.start(
        "Failures lie along the line if a Weibull law fits", titled("Age", time_unit), "Failed (%)"
    )

    def paper(failed: Floats) -> Floats:
        return np.asarray(np.log(-np.log1p(-np.clip(failed, 1e-12, 1 - 1e-12))))

    def readout(x: float, y: float) -> str:
        return plot.position_text(np.exp(min(x, 700)), -100 * np.expm1(-np.exp(min(y, 700))))

    across, up = np.log(np.maximum(picture.plot_time, 1e-300)), paper(picture.plot_failed)
    ages = np.log(picture.curve_time[1:])
    plot.line(ages, paper(1 - picture.model_survival[1:]), None, "Model")
    weibull = paper(1 - picture.weibull_survival[1:])
    plot.line(ages, weibull, numbered_colour(1), "Weibull", dashed=True)
    if picture.two_ways_survival is not None:
        both = paper(1 - picture.two_ways_survival[1:])
        plot.line(ages, both, numbered_colour(2), "Two ways of failing", dashed=True)
    plot.points(across, up, numbered_colour(0), "Failures", size=6)
    first, last = _around(across if len(across) > 1 else ages)
    decades = np.arange(np.floor(first / np.log(10)), np.ceil(last / np.log(10)) + 1)
    steps = [1] if last - first > 9 else [1, 2, 5] if last - first > 2 else [1, 1.5, 2, 3, 5, 7]
    marks = np.outer(10**decades, steps).ravel()
    plot.name_ticks("x", np.log(marks).tolist(), [number(mark) for mark in marks])
    plot.name_ticks("y", paper(_PAPER).tolist(), [f"{100 * share:g}" for share in _PAPER])
    plot.set_range((first, last), _around(up if len(up) > 1 else weibull))
    plot.readout = readout


def _around(values: Floats, margin: float = 0.06) -> tuple[float, float]:
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    room = margin * (high - low or 1.0)
    return low - room, high + room


def draw_rates(pictures: "Pictures", time_unit: str, plot: Plot) -> None:
    rates, curve, colour = pictures.rates, pictures.curve, numbered_colour(0)
    plot.start("Wear rate against load", "Load (% of full)", f"Wear per {time_unit or 'time unit'}")
    loads, top = 100 * rates.x, float(np.minimum(rates.high, 3 * rates.middle).max())
    if curve:
        plot.line(100 * curve[0], curve[1], None, "Fitted curve")
        top = max(top, float(curve[1].max()))
    gaps = np.full(len(loads), np.nan)
    ends = np.column_stack([rates.low, rates.high, gaps]).ravel()
    plot.line(np.repeat(loads, 3), ends, colour, "95% interval")
    plot.points(loads, rates.middle, colour, "Observed")
    plot.set_range((-3, max(100.0, float(loads.max())) + 3), (0, 1.08 * top))


def draw_quantiles(pictures: "Pictures", plot: Plot) -> None:
    scores, colour = pictures.quantiles, numbered_colour(0)
    plot.start(
        "Steps of wear lie along the line if the model fits",
        "Expected size (standard deviations)",
        "Observed size (standard deviations)",
    )
    plot.band(scores.x, scores.low, scores.high, colour, "95% band")
    ends = [min(scores.x[0], -1.0), max(scores.x[-1], 1.0)]
    plot.line(ends, ends, None, "Perfect fit", width=1.2, dashed=True)
    plot.points(scores.x, scores.middle, colour, "Steps", size=5)
