"""Money, readings and long times, with no more digits than they deserve."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from engine.findings.ladder import advised
from engine.findings.saving import Saving, saving_of, yearly
from engine.results.solution import Solution, StrategyResult
from engine.scenario import Scenario, UnitGroup
from engine.scenario.time_units import days_in, year_length
from engine.wording.sentences import (
    every_text,
    number,
    percent_text,
    time_text,
    time_title,
    wear_text,
)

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


@dataclass(frozen=True)
class PageMoney:
    """A year's money with the same last digit all over a page, so that its figures add up.

    A saving is always shown as the difference of two costs as they are shown.
    """

    scenario: Scenario
    # Decimal places; negative for tens, hundreds and so on.
    places: int

    def cost(self, result: StrategyResult) -> float:
        return self.of(result.cost_rate or 0.0)

    def saved(self, saving: Saving) -> float:
        return round(self.cost(saving.baseline) - self.cost(saving.result), self.places)

    def of(self, rate: float) -> float:
        return round(rate * yearly(self.scenario), self.places)

    def parts(self, rates: Sequence[float], whole: float) -> list[float]:
        """`rates` for a year, rounded so that they add up to `whole` (largest remainders)."""
        step = 10.0**-self.places
        exact = [rate * yearly(self.scenario) / step for rate in rates]
        counts = [round(own) for own in exact]
        for _ in range(min(abs(round(whole / step) - sum(counts)), len(counts))):
            way = 1 if round(whole / step) > sum(counts) else -1
            # A part that is next to nothing stays so, if another can take the remainder.
            rank = [(abs(own) > 0.5, way * (own - n)) for own, n in zip(exact, counts, strict=True)]
            counts[rank.index(max(rank))] += way
        return [count * step for count in counts]

    def number(self, amount: float) -> str:
        if not (abs(self.places) < 9 and math.isfinite(amount)):
            return number(amount, 3)
        return f"{round(amount, self.places) + 0.0:,.{max(self.places, 0)}f}"

    def text(self, amount: float) -> str:
        return f"{self.number(amount)} {self.scenario.currency}".strip()

    def a_year(self, amount: float) -> str:
        return f"{self.text(amount)} {per_year(self.scenario)}"


def page_money(solution: Solution) -> PageMoney:
    """Two digits of the saving, or three if the cost that is left needs them; else three of it."""
    scenario, chosen = solution.scenario, advised(solution)
    saving, year = saving_of(solution, chosen), yearly(scenario)
    if saving is None or saving.baseline is chosen:
        saving = saving_of(solution)
    left = abs(chosen.cost_rate or 0.0) * year
    if saving is None or abs(saving.amount) <= max(2 * saving.standard_error, 1e-5 * left / year):
        return PageMoney(scenario, _places(left or 1.0, 3))
    amount = abs(saving.amount) * year
    finest = min(_places(left or amount, 2), _places(amount, 3))
    return PageMoney(scenario, max(_places(amount, 2), finest))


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


def short_time_text(scenario: Scenario, share: float) -> str:
    """A share of the time as hours or days a year, where a year is known."""
    if (days := year_length(scenario.time_unit) and year_length("day")) is None:
        return f"{percent_text(share)} of the time"
    hours = 24 * days * share
    return (
        f"{number(hours, 2)} hours a year" if hours < 100 else f"{rounded(hours / 24)} days a year"
    )


def level_number(unit: UnitGroup, reading: float) -> float:
    """A reading that was searched for, to a fiftieth of the way from new to failed, or finer."""
    span = abs(unit.failure_level - unit.new_level)
    places = math.ceil(-math.log10(span / 50))
    # Close to failure, it is the distance from there that counts.
    left = abs(unit.failure_level - reading)
    places += 1e-9 * span < left < 10.0**-places
    return round(float(reading), places) + 0.0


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


def rhythm_text(scenario: Scenario, period: float) -> str:
    """As it stands after "every": "month" for 30.44 days, or else "3 weeks"."""
    days = period * (days_in(scenario.time_unit) or 0.0)
    words = (
        word
        for word in ("day", "week", "month", "year")
        if math.isclose(days, days_in(word) or 0, rel_tol=1e-3)
    )
    if days > 7 and days % 7 == 0:
        return f"{days / 7:.0f} weeks"
    if (word := next(words, None)) or not (0 < days < 14 and period < 1):
        return word or every_text(scenario, float(f"{period:.3g}"))
    return f"{number(days, 2)} days" if days > 1 else f"{number(24 * days, 2)} hours"


def axis_time(scenario: Scenario, span: float) -> tuple[str, float]:
    """The title of an axis of time that is `span` long, and its unit's length: years if many."""
    year = year_length(scenario.time_unit)
    if year is not None and year > 1 and span >= 3 * year:
        return "Time (years)", year
    return time_title("Time", scenario), 1.0


def is_whole_years(scenario: Scenario, duration: float) -> bool:
    years = duration / (year_length(scenario.time_unit) or math.inf)
    return abs(years - round(years)) < 0.004 * round(years)
