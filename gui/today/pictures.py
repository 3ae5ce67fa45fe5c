"""A unit's history and the fan ahead of it, and the forecast's costs."""

import math
from datetime import date

import numpy as np

from engine.numerics.arrays import Floats
from engine.register.history import PlantHistory, UnitRecord, midnight
from engine.results.plant_outlook import PlantForecast, PlantReview, Today
from engine.strategies import strategy_label
from engine.wording.dates import day_text, month_text
from engine.wording.plants import life_load_text, practice_name
from engine.wording.sentences import time_title, titled, wear_text
from gui.plots import FAILURE, Plot, numbered_colour, strategy_colour
from gui.widgets.controls import shortened

_MOST_POINTS = 1_500
_FAN_STEPS = 25
_TICKS = 6


def draw_unit(plot: Plot, today: Today, place: int, history: PlantHistory | None = None) -> None:
    """With a history the axis has dates, and otherwise the time from now."""
    scenario, unit = today.scenario, today.units[place]
    group, colour = scenario.each_unit[place], numbered_colour(0)
    dated = today.day is not None and today.clock is not None
    scale = today.clock.days_per_unit if today.clock else 1.0
    across = "Days from today" if dated else time_title("Time from now", scenario)
    plot.start(shortened(unit.tag, 40), across, titled("Reading", scenario.wear_unit))
    reach = 0.0 if unit.failed else unit.remaining_life.p90
    reach = reach if reach < math.inf else 0.0
    first, seen = 0.0, np.array([unit.estimate])
    if today.day is not None and history is not None:
        record = history.until(today.day).units[place]
        first, seen = _draw_record(plot, record, today.day, max(3 * unit.age, 2 * reach) * scale)
    elif unit.reading is not None:
        plot.points([0.0], [unit.reading], colour, "Reading", size=9)
    ends = sorted((group.new_level, group.failure_level))
    if reach and not unit.unknown:
        ahead = np.linspace(0.0, reach, _FAN_STEPS)
        low, middle, high = unit.outlook.fan(ahead, unit.life_load, (0.1, 0.5, 0.9))
        bounds = (-math.inf, ends[1]) if group.new_level == ends[0] else (ends[0], math.inf)
        label = f"Ahead {life_load_text(today)}".strip() + ", 8 in 10"
        plot.band(ahead * scale, low.clip(*bounds), high.clip(*bounds), colour, label)
        inside = np.r_[True, middle.clip(*bounds)[:-1] == middle[:-1]]
        plot.line(ahead[inside] * scale, middle.clip(*bounds)[inside], colour, width=1.5)
    if unit.call_level is not None:
        word = "Call" if today.advice.loads else "Replace"
        plot.rule(y=unit.call_level, colour=numbered_colour(1), label=f"{word} level")
    plot.rule(y=group.failure_level, colour=FAILURE, label="Failure")
    last = max(reach * scale, -0.05 * first, 1e-9)
    if (visit := today.advice.visit_in) is not None:
        plot.rule(x=visit * scale, colour=numbered_colour(4), label="Visit")
        last = max(last, min(visit * scale, 3 * last) if reach else visit * scale)
    if today.advice.shutdown_in is not None and today.advice.shutdown_in * scale <= last:
        plot.rule(x=today.advice.shutdown_in * scale, colour=numbered_colour(6), label="Shutdown")
    if today.better_visit and today.day:
        better = (today.better_visit.day - today.day).days
        plot.rule(x=better, colour=numbered_colour(2), label="Better day")
    lowest, highest = seen.min(initial=ends[0]), seen.max(initial=ends[1])
    rim, edge = 0.06 * (highest - lowest), 0.02 * (last - first)
    plot.set_range((first - edge, last + edge), (lowest - rim, highest + rim))
    if today.day is not None:
        _date_axis(plot, today, today.day, first, last)


def draw_costs(plot: Plot, forecast: PlantForecast) -> None:
    """Each year's mean spending and its range, for the plant's strategy and for the practice."""
    money = titled("Maintenance", forecast.today.scenario.currency)
    plot.start("Maintenance per year", "Year from", money)
    years = forecast.own.years
    places = np.arange(len(years), dtype=np.float64)
    for shift, budget in ((-0.06, forecast.own), (0.06, forecast.practice)):
        if budget is not None:
            colour = strategy_colour(budget.strategy)
            mean, low, high, _ = np.array([year.maintenance for year in budget.years]).T
            whiskers = np.column_stack([low, high, np.full(len(low), np.nan)]).ravel()
            plot.line(np.repeat(places + shift, 3), whiskers, colour, width=3)
            plot.points(places + shift, mean, colour, strategy_label(budget.strategy))
    every = math.ceil(len(years) / _TICKS)
    plot.name_ticks("x", places[::every].tolist(), [month_text(y.start) for y in years[::every]])
    plot.set_range((-0.5, len(years) - 0.5))


def draw_review(plot: Plot, review: PlantReview) -> None:
    """What was spent, against the range that each strategy would have brought."""
    money = titled("Maintenance", review.scenario.currency)
    plot.start(f"Maintenance since {day_text(review.start)}", money, "")
    for row, (strategy, period) in enumerate(review.expected.items()):
        mean, low, high, _ = period.maintenance
        plot.line([low, high], [-row, -row], strategy_colour(strategy), width=5)
        plot.points([mean], [-row], strategy_colour(strategy), size=12)
    plot.rule(x=review.achieved.maintenance, colour=numbered_colour(1), label="On record")
    names = ["Forecast", *map(practice_name, list(review.expected)[1:])]
    plot.name_ticks("y", [-float(row) for row in range(len(names))], names)
    highs = [
        review.achieved.maintenance,
        *(own.maintenance.p90 for own in review.expected.values()),
    ]
    plot.set_range((0.0, 1.1 * max(highs) or 1.0), (0.4 - len(names), 0.6))


def _draw_record(plot: Plot, record: UnitRecord, day: date, back: float) -> tuple[float, Floats]:
    """Draw the last `back` days. Gives the first of them that has anything, and the readings."""

    def days(moments: object) -> Floats:
        since = np.asarray(moments, "datetime64[us]") - np.datetime64(midnight(day))
        return np.asarray(since / np.timedelta64(1, "D"))

    times = days(record.times)
    start = min(int(np.searchsorted(times, -back)), max(len(times) - 10, 0))
    every = math.ceil((len(times) - start) / _MOST_POINTS) or 1
    times, readings = (own[start:][::-every][::-1] for own in (times, record.readings))
    first = float(times.min(initial=0.0))
    if len(times):
        plot.points(
            times, readings, numbered_colour(0), "Readings", size=4 if len(times) > 60 else 7
        )
    for moments, colour, label in (
        (record.renewals, numbered_colour(2), "Renewed"),
        (record.breakdowns, numbered_colour(3), "Breakdown"),
    ):
        for at in days(moments)[days(moments) >= min(-back, first)].tolist():
            plot.rule(x=at, colour=colour, label=label)
            first = min(first, at)
    return first, readings


def _date_axis(plot: Plot, today: Today, day: date, first: float, last: float) -> None:
    """Name the days by their dates. The numbers that are saved stay days from today."""

    def date_at(days: float) -> date:
        return date.fromordinal(
            int(np.clip(day.toordinal() + round(days), 1, date.max.toordinal()))
        )

    start, end = date_at(first), date_at(last)
    months = (end.year - start.year) * 12 + end.month - start.month
    if months < 3:
        every = math.ceil((end - start).days / _TICKS) or 1
        ticks = [date_at(first + days) for days in range(0, (end - start).days + 1, every)]
        names = list(map(day_text, ticks))
    else:
        steps = (1, 2, 3, 6, 12, 24, 60, 120, 240, 600)
        every = next((step for step in steps if months <= step * _TICKS), 12_000)
        counts = range(start.year * 12 + start.month, end.year * 12 + end.month)
        ticks = [date(count // 12, count % 12 + 1, 1) for count in counts if not count % every]
        names = [str(tick.year) if every >= 12 else month_text(tick) for tick in ticks]
    plot.name_ticks("x", [float((tick - day).days) for tick in ticks], names)
    plot.rule(x=0.0)
    plot.set_titles(plot.title, "", plot.axis_titles[1])

    def readout(x: float, y: float) -> str:
        if (point := plot.nearest(x, y)) is None:
            return ""
        return f"{day_text(date_at(point[1]))}\n{wear_text(today.scenario, point[2])}"

    plot.readout = readout
