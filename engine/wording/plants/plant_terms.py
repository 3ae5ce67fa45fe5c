"""What the sentences and tables about a plant share."""

import math
import statistics
from collections.abc import Sequence
from typing import Any, NamedTuple

from engine.results.plant_outlook import (
    Percentiles,
    Today,
)
from engine.scenario import InspectedScenario
from engine.scenario.time_units import days_in
from engine.wording.advice_text import MOST_NAMED
from engine.wording.dates import calendar_word
from engine.wording.sentences import joined, number, time_text

RANGES = "Eight outcomes in ten lie within a range in brackets."


class Column(NamedTuple):
    """`values` are for sorting and copying, `texts` for reading."""

    heading: str
    values: list[Any]
    texts: list[str]


def life_load_text(today: Today) -> str:
    if isinstance(today.scenario, InspectedScenario):
        return ""
    loads = {unit.life_load for unit in today.units}
    if len(loads) > 1:
        return "at usual load"
    return "at full load" if loads == {1.0} else f"at {loads.pop():.0%} load"


def time_word(today: Today, bands: Sequence[Percentiles]) -> tuple[str, float]:
    """The word, in the plural, in which to tell these times, and its length in time units."""
    days = today.clock.days_per_unit if today.clock else days_in(today.scenario.time_unit)
    if days is None:
        return time_text(today.scenario, 2).removeprefix("2 "), 1.0
    times = [max(band.median, band.p90 / 4) for band in bands if 0 < band.p90 < math.inf]
    word, size = calendar_word(statistics.geometric_mean(times or [1.0]) * days)
    return f"{word}s", size / days


def time_figure(time: float) -> str:
    return number(time if time == math.inf else round(time, 1 if time < 3 else 0), 6)


def named(tags: Sequence[str]) -> str:
    return joined(tags) if len(tags) <= MOST_NAMED else f"{len(tags)} units"


def ranged(mean: str, low: str, high: str) -> str:
    return mean if low == high else f"{mean} ({low} to {high})"
