"""Money, readings and long times, with no more digits than they deserve."""

import math
import re
from collections.abc import Sequence

from engine.findings.saving import yearly
from engine.scenario import Scenario, UnitGroup
from engine.scenario.time_units import year_length
from engine.wording.sentences import number, time_text, time_title, wear_text

# Fewer days short a year than this, a quarter of an hour, are within a simulation's noise.
LEAST_DAYS = 0.01
# Once in a thousand years is as good as never to a reader.
LEAST_EVENTS = 0.001


def rounded(value: float, digits: int = 2, like: float | None = None) -> str:
    """`value` to `digits` significant figures, or to the same place as that many of `like`."""
    size = abs(value if like is None else like)
    if not (1e-6 < size < 1e12 and math.isfinite(value)):
        return number(value, digits)
    places = _places(size, digits)
    return f"{round(value, places) + 0.0:,.{max(places, 0)}f}"


def rounded_parts(parts: Sequence[float]) -> list[str]:
    """Positive parts, rounded so that they add up to their rounded sum."""
    whole = sum(parts)
    if 1e-6 < whole < 1e12:
        places = _places(whole, 2)
        step = 10.0**-places
        counts = [math.floor(part / step) for part in parts]
        nearest = sorted(range(len(parts)), key=lambda at: counts[at] - parts[at] / step)
        for at in nearest[: round(round(whole, places) / step) - sum(counts)]:
            counts[at] += 1
        parts = [count * step for count in counts]
    return [rounded(part, like=whole) for part in parts]


def _places(size: float, digits: int) -> int:
    return digits - 1 - math.floor(math.log10(float(f"{size:.{digits}g}")))


def per_year(scenario: Scenario) -> str:
    """The words that go with `engine.findings.saving.yearly`."""
    return "a year" if year_length(scenario.time_unit) else scenario.unit_text("per {time}")


def yearly_unit(scenario: Scenario) -> str:
    """For a heading: "k€/year", or "k€/cycle" where a year is not known."""
    known = year_length(scenario.time_unit) is not None
    return scenario.unit_text("{money}/year" if known else "{money}/{time}")


def amount_text(scenario: Scenario, amount: float, digits: int = 2) -> str:
    """A sum of money, and "390 €" rather than "0.39 k€"."""
    currency = scenario.currency
    if abs(amount) < 0.995 and re.fullmatch(r"k ?([€$£¥]|[A-Z]{3})", currency):
        amount, currency = 1000 * amount, currency[1:].strip()
        digits = 1 if abs(amount) < 9.95 else digits
    return f"{rounded(amount, digits)} {currency}".strip()


def money(scenario: Scenario, rate: float, digits: int = 2) -> str:
    """A cost per time unit as a year's money: "28 k€"."""
    return f"{rounded(rate * yearly(scenario), digits)} {scenario.currency}".strip()


def money_a_year(scenario: Scenario, rate: float, digits: int = 2) -> str:
    return f"{money(scenario, rate, digits)} {per_year(scenario)}"


def count_text(scenario: Scenario, value: float, least: float = LEAST_EVENTS) -> str:
    """How often something happens."""
    if 0 < value < least and year_length(scenario.time_unit):
        return f"under {least:g}"
    return rounded(value, 2 if value < 100 else 3)


def level_number(unit: UnitGroup, reading: float) -> float:
    """A reading that was searched for, to a fiftieth of the way from new to failed, or finer."""
    span = abs(unit.failure_level - unit.new_level)
    return round(float(reading), math.ceil(-math.log10(span / 50))) + 0.0


def level_text(scenario: Scenario, unit: UnitGroup, reading: float) -> str:
    return wear_text(scenario, level_number(unit, reading))


def span_text(scenario: Scenario, duration: float) -> str:
    """A duration, also in years if it is long: "550 days (1.5 years)", or just "2 years"."""
    text, year = time_text(scenario, duration), year_length(scenario.time_unit)
    if year is None or year < 5 or duration < 0.99 * year:
        return text
    years = number(duration / year, 2)
    in_years = f"{years} year{'' if years == '1' else 's'}"
    return in_years if is_whole_years(scenario, duration) else f"{text} ({in_years})"


def axis_time(scenario: Scenario, span: float) -> tuple[str, float]:
    """The title of an axis of time that is `span` long, and its unit's length: years if many."""
    year = year_length(scenario.time_unit)
    if year is not None and year > 1 and span >= 3 * year:
        return "Time (years)", year
    return time_title("Time", scenario), 1.0


def is_whole_years(scenario: Scenario, duration: float) -> bool:
    years = duration / (year_length(scenario.time_unit) or math.inf)
    return abs(years - round(years)) < 0.004 * round(years)
