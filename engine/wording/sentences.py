"""The small parts of sentences: numbers, lists, durations and units of measure."""

import math
from collections.abc import Iterable

from engine.numerics.formatting import number as number
from engine.scenario import Scenario


def joined(items: Iterable[str], word: str = "and") -> str:
    """Such as "a, b and c"."""
    words = list(items)
    return f" {word} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def count_word(count: int) -> str:
    words = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
    return words[count] if count < len(words) else str(count)


def time_text(scenario: Scenario, duration: float) -> str:
    """A duration in the scenario's words: "1 week", "3 weeks", "40 h"."""
    word = scenario.unit_text("{time}")
    counted = ("time unit", "second", "minute", "hour", "shift", "day", "week", "month", "year")
    plural = "s" if duration != 1 and word.lower() in (*counted, "cycle", "period") else ""
    return f"{number(duration)} {word}{plural}"


def every_text(scenario: Scenario, duration: float) -> str:
    """A duration as it stands after "every": "week", "3 weeks"."""
    return time_text(scenario, duration).removeprefix("1 ")


def titled(label: str, unit: str) -> str:
    """A heading with its unit in brackets, if it has one."""
    return f"{label} ({unit})" if unit else label


def time_title(label: str, scenario: Scenario) -> str:
    """Such as "Time (days)"."""
    return titled(label, scenario.time_unit and time_text(scenario, 2).removeprefix("2 "))


def rate_unit(scenario: Scenario) -> str:
    return scenario.unit_text("{money}/{time}")


def wear_text(scenario: Scenario, wear: float) -> str:
    unit = scenario.wear_unit
    return f"{number(wear)}{'' if unit in ('', '%') else ' '}{unit}"


def padded(value: float, digits: int = 4) -> str:
    """`number` with its trailing zeros, so that a column reads evenly."""
    return (
        f"{value:#.{digits}g}"
        if 1e-4 <= abs(value) < 10 ** (digits - 1) - 1
        else number(value, digits)
    )


def with_error(value: float, error: float | None, digits: int = 4) -> str:
    """A figure and its standard error, if it has one, both to the error's second digit."""
    if error is None:
        return padded(value, digits)
    if not 1e-7 * abs(value) < error < math.inf or error < 1e-8:
        return f"{padded(value, digits)} ± {number(error, 1)}"
    places = max(1 - math.floor(math.log10(error)), 0)
    return f"{value:,.{places}f} ± {error:,.{places}f}"


def percent_text(share: float) -> str:
    """A chance or another share of 1, to two digits; never 0% or 100% by rounding."""
    if 0 < share < 1e-4:
        return "under 0.01%"
    return "over 99%" if 0.995 <= share < 1 - 1e-9 else f"{number(100 * share, 2)}%"
