"""Figures as people write them: "3 years", "18 k€", "300 € a day", "40%" and "1.8 mm/s".

A plain number is in the scenario's own units, except that a share is always in per cent. Whatever
cannot be converted for certain is refused with a `ValueError` that says what to write.
"""

import math
import re
from contextlib import suppress
from decimal import Decimal
from functools import lru_cache

from engine.scenario import Heading
from engine.scenario.fields import FieldSpec, parse_number
from engine.scenario.spelling import fold
from engine.scenario.time_units import days_in, shortest_duration, unit_in, year_length
from store.drafts import measures

AND_UP = re.compile(r"\s*(and up(wards)?|or more|\+)\s*$", re.IGNORECASE)
RUNNING = re.compile(r"\b(running|operating|run)\s+|\s+(of )?(running|operation)$", re.IGNORECASE)
# A number that may be in thousands or have three decimals, and one with a sure decimal comma.
THOUSANDS = re.compile(r"(?<![\d.,])([1-9]\d{0,2})([.,])(\d{3})(?![.,]?\d)")
DECIMAL_COMMA = re.compile(r"\d,(\d\d?|\d{4,})(?!\d)|(?<![\d,])0,\d")

_COUNTING = "zero one two three four five six seven eight nine ten eleven twelve"
_NUMBER_WORDS = {"half an": 0.5, "half a": 0.5, "once": 1, "twice": 2, "an": 1, "a": 1} | {
    word: number for number, word in enumerate(_COUNTING.split())
}
_PHRASES = {
    "hourly": "1 hour",
    "daily": "1 day",
    "weekly": "1 week",
    "fortnightly": "2 weeks",
    "monthly": "1 month",
    "quarterly": "3 months",
    "yearly": "1 year",
    "annually": "1 year",
    **{name: f"1 {name}" for name in ("hour", "day", "week", "month", "year")},
    "mostly": "80%",
    "mostly static": "80%",
    "none": "0",
}
_FILLER = re.compile(
    r"^((about|around|near|every|any|at most|at|(to )?within|not below"
    r"|falls|rises|by|(the|our) usual)\b\s*"
    r"|([~≈±]|\+/?-|n\s*\+)\s*)+|(['’]s?)?\s+(each|more|notice|at full (load|flow))$"
    r"|\s+(of )?CO[2₂]",
    re.IGNORECASE,
)
_FIGURE = re.compile(
    r"(?P<before>[^\d\s.,+−-]*)\s*(?P<number>[+−-]?[.,]?\d(?:[\d.,]|\s(?=\d{3}\b))*(?:e[+-]?\d+)?)"
    r"\s*(?P<after>.*)",
    re.IGNORECASE,
)
_PER = re.compile(r"(.*)(?:/|(?:^|\s)(?:an?|per|each|every|in)\s)\s*(.+)", re.IGNORECASE)
_SCALES = {"": 1.0, "k": 1e3, "thousand": 1e3, "m": 1e6, "mn": 1e6, "million": 1e6}
_SCALE = "|".join(sorted(filter(None, _SCALES), key=len, reverse=True))
_CURRENCY = r"[€$£¥₹₩₽₺]|euros?|dollars?|pounds?|kr|[a-z]{3}"
_SYMBOLS = {"eur": "€", "euro": "€", "usd": "$", "dollar": "$", "gbp": "£", "pound": "£"}
_MEASURES = {"{money}": "currency", "{wear}": "wear_unit", "{output}": "output_unit"}
_NATURAL_TIMES = ("year", "month", "week", "day", "hour")
# The shares that are parts of the time, and of what if that goes unsaid.
_PARTS_OF_TIME = {"share": "day", "most_time_short": "year"}
_RUNNING_COST = FieldSpec("", "", unit="{money}/{time}")


class PriceError(ValueError):
    """The fault lies with the price of fuel, and not with its use."""


def time_power(spec: FieldSpec) -> float:
    """The power of time in the field's dimension: 1 for a duration, −1 for a rate."""
    if spec.name == "wear_sd":
        # The spread of a sum of independent steps grows with the root of their number.
        return -0.5
    return -1.0 if spec.unit.endswith("/{time}") else float(spec.unit == "{time}")


def number_in(text: str) -> float:
    """As `parse_number`, but "32,000" is in thousands."""
    grouped = re.fullmatch(r"\s*[+−-]?[1-9]\d{0,2},\d{3}\s*", text)
    return parse_number(text.replace(",", "") if grouped else text)


def split_rate(unit: str) -> tuple[str, str]:
    """The two sides of "€/L" or "points a year". The second is blank if there is only one."""
    found = _PER.fullmatch(unit)
    return (found[1].strip(), found[2]) if found else (unit, "")


def split_price(text: str) -> tuple[str, str]:
    """The use and the price of "265 L/h at 1.10 €/L". The price is blank if there is none."""
    found = re.fullmatch(r"(.*)(?:\bat\b|@)(.+)", text, re.DOTALL)
    measure, per = split_rate(unit_typed(found[2].rstrip(". "))) if found else ("", "")
    if found and per and _money(measure)[1]:
        return found[1].rstrip(", "), found[2].strip(". ")
    return text, ""


def is_percent(unit: str) -> bool:
    return unit.lower() in ("", "%", "per cent", "percent")


def is_time(unit: str, words: Heading) -> bool:
    with suppress(ValueError):
        return bool(time_units_in(unit, words))
    return False


def is_hours(unit: str) -> bool:
    return unit_in(unit) == "hour"


def is_reading(measure: str, words: Heading) -> bool:
    """Whether `measure` is the unit of the readings. Those in per cent move by points."""
    points = words.wear_unit in ("%", "") and re.fullmatch(r"(percentage )?points?|pp|%", measure)
    return bool(points) or fold(measure) == fold(words.wear_unit)


@lru_cache(maxsize=1024)
def split_figure(text: str) -> tuple[float, str]:
    """The number in `text`, and the words that go with it."""
    text = _FILLER.sub("", " ".join(text.split()))
    text = _PHRASES.get(text.lower(), text)
    for word, number in _NUMBER_WORDS.items():
        if text.lower() == word or text.lower().startswith(f"{word} "):
            return float(number), text[len(word) :].strip()
    found = _FIGURE.fullmatch(text)
    if not found or (found["before"] and not _money(found["before"])[1]):
        return number_in(text), ""
    return number_in(found["number"]), f"{found['before']} {found['after']}".strip()


def unit_typed(value: object) -> str:
    """The words typed with a number; none if it is plain, or no number at all."""
    with suppress(ValueError):
        return split_figure(value)[1] if isinstance(value, str) else ""
    return ""


def read_quantity(text: str, spec: FieldSpec, words: Heading) -> float:
    """`text` as the number that the scenario holds for this field."""
    number, unit = split_figure(text)
    if spec.is_share:
        return _read_share(number, unit, spec)
    if not unit:
        return number
    if spec.unit == "{time}":
        measure, per = split_rate(unit)
        if per and measure in ("", "times"):  # Such as "twice a year".
            return tidy(time_units_in(per, words) / number)
        return tidy(number * time_units_in(unit, words))
    if spec.name == "worn_running_factor" and unit == "%":
        return tidy(number / 100 + bool(re.search(r"^\s*\+|more$", text)))
    if spec.unit == "{money}/kWh":
        price, per = _read_price(text, words)
        return tidy(price / _ratio(per or "kWh", "kWh"))
    if spec.unit in ("kW", "kg/kWh"):
        return tidy(
            number * _ratio(unit if split_rate(unit)[1] else unit + spec.unit[2:], spec.unit)
        )
    if spec.name in ("yearly_cost", "years"):
        unit = re.sub(r"\s*(/|\b(a|per) )?\b(years?|yr)$", "", unit)
    measure, per = _measure_and_time(unit, spec, words)
    if per and spec.name in ("shortage_per_unit", "surplus_bonus") and not is_time(per, words):
        return read_output_price(text, words)
    number *= _measures_in(measure, spec.unit, words)
    return tidy(number * time_units_in(per, words) ** time_power(spec) if per else number)


def read_output_price(text: str, words: Heading) -> float:
    """ "$8/t" as money per time unit for each unit of output."""
    price, per = _read_price(text, words)
    daily, days = measures.in_a_day(words.output_unit, per), days_in(words.time_unit)
    if not (daily and days):
        raise ValueError(
            f"is per “{per[:20]}”, which “{words.output_unit}” over time does not give"
        )
    return tidy(price * daily * days)


def read_use(text: str, price: str, words: Heading) -> float:
    """A running cost: money, or a use of fuel or power at the `price` or at one of its own."""
    text, own_price = split_price(text)
    number, unit = split_figure(text)
    if not (own_price or (unit and not _money(split_rate(unit)[0])[0])):
        if (per := split_rate(unit)[1]) and not is_time(per, words):
            raise ValueError(f"is per “{per[:20]}”; give what a unit uses too, as 200 kW at {text}")
        return read_quantity(text, _RUNNING_COST, words)
    if not (own_price or price):
        if measures.ratio(unit, "kW"):
            raise ValueError("is a power; give it under “Power”, with the price of energy")
        raise PriceError(f"is required with a use in {unit[:20]}")
    try:
        money, per = _read_price(own_price or price, words)
        daily = measures.in_a_day(unit, per or split_rate(unit)[0])
        if not daily:
            raise ValueError(f"is per “{per[:20]}”, which does not go with “{unit[:20]}”")
    except ValueError as error:
        raise (error if own_price else PriceError(error)) from None
    return tidy(number * daily * money / time_units_in("day", words))


def measure_named(value: object, spec: FieldSpec) -> tuple[str, str] | None:
    """The field of the heading that a typed unit would fill, and its word: "k€" for "18 k€"."""
    if not isinstance(value, str):
        return None
    if spec.unit.startswith("{money}") or spec.name == "running_curve":
        unit = unit_typed(split_price(value)[1] or AND_UP.sub("", value))
        scale, currency = _money(split_rate(unit)[0])
        if currency and (spec.kind != "curve" or split_price(value)[1]):
            prefix = {1.0: "", 1e3: "k", 1e6: "M"}[scale]
            return "currency", prefix + currency.upper()
    elif (
        spec.unit in _MEASURES and not time_power(spec) and 0 < len(unit := unit_typed(value)) <= 20
    ):
        changes_target = spec.unit == "{output}" and unit.startswith("%")
        return None if changes_target else (_MEASURES[spec.unit], unit)
    return None


def _read_share(number: float, unit: str, spec: FieldSpec) -> float:
    """Per cent, or a part of the time such as "12 hours a year"."""
    if is_percent(re.sub(r"\s*\b(a year|per year|of the time|load|flow)$", "", unit)):
        if not 100 * spec.minimum <= number <= 100:
            raise ValueError(
                f"must be from {round(100 * spec.minimum):g}% to 100%, not {number:g}%"
            )
        return float(Decimal(repr(number)) / 100)
    part, whole = split_rate(unit)
    if spec.name not in _PARTS_OF_TIME:
        raise ValueError(f"must be in per cent, not in “{unit[:20]}”")
    hours = Heading.model_construct(time_unit="hour")
    whole = whole or _PARTS_OF_TIME[spec.name]
    return tidy(number * time_units_in(part, hours)) / tidy(time_units_in(whole, hours))


def _read_price(text: str, words: Heading) -> tuple[float, str]:
    """In the scenario's money, and what it is the price of."""
    number, unit = split_figure(text)
    measure, per = split_rate(unit)
    return number * _measures_in(measure, "{money}", words), per


def _ratio(unit: str, wanted: str) -> float:
    if (factor := measures.ratio(unit, wanted)) is None:
        raise ValueError(f"is in “{unit[:20]}”, which cannot be turned into {wanted} for certain")
    return factor


def box_unit(spec: FieldSpec, words: Heading) -> str:
    """What a plain number in the field is measured in."""
    if spec.is_share:
        return "%"
    if spec.unit == "{time}":
        return time_words(words)
    if spec.unit in _MEASURES:
        return str(getattr(words, _MEASURES[spec.unit]))
    return words.unit_text(spec.unit.replace("1/", "per "))


def time_words(words: Heading) -> str:
    """What follows a number of time units."""
    return f"{words.time_unit}s" if words.time_unit in _NATURAL_TIMES else words.unit_text("{time}")


def number_text(value: float) -> str:
    """`value` with all its digits, as a person types it: 0.00003, 1000000, inf."""
    if not math.isfinite(value) or not (value == 0 or 1e-9 <= abs(value) < 1e16):
        return repr(float(value))
    return format(Decimal(repr(float(value))).normalize(), "f")


def figure_text(value: float, spec: FieldSpec) -> str:
    """A scenario's number as its box shows it."""
    return percent_text(value) if spec.is_share else number_text(value)


def percent_text(share: float) -> str:
    return number_text(float(Decimal(repr(share)) * 100))


def rounded_text(value: float, spec: FieldSpec, words: Heading) -> str:
    """A figure that follows from others, to four digits; a long time is in years."""
    year = year_length(words.time_unit)
    if spec.unit == "{time}" and year and value >= year:
        return f"{(years := float(f'{value / year:.3g}')):g} year{'s' * (years != 1)}"
    return figure_text(float(f"{value:.4g}"), spec)


def duration_as_typed(value: float, words: Heading, *, named: bool = False) -> str | float:
    """A duration in the unit that makes it shortest to write, if that loses nothing.

    It stays a number where the scenario's own unit is as good, unless it must be `named`.
    """
    if (shortest := shortest_duration(value, words.time_unit)) is None:
        return value
    count = number_text(shortest[0])
    return f"{count} {shortest[1]}" if named or len(count) < len(number_text(value)) else value


def with_time_unit(value: object, spec: FieldSpec, words: Heading) -> object:
    """`value` with its unit of time spelt out, so that it keeps its meaning under another."""
    name = unit_in(words.time_unit)
    text = number_text(value) if isinstance(value, int | float) else value
    if not (name and name.isalpha() and time_power(spec) and isinstance(text, str)):
        return value
    with suppress(ValueError):
        number, unit = split_figure(AND_UP.sub("", text))
        if 0 < number < math.inf and spec.unit == "{time}" and not unit:
            return f"{text.strip()} {name}{'s' * (number != 1)}"
        if 0 < number < math.inf and time_power(spec) < 0:
            timed = _measure_and_time(unit, spec, words)[1]
            tail = " and up" if AND_UP.search(text) else ""
            return value if timed else f"{AND_UP.sub('', text).strip()} per {name}{tail}"
    return value


def _measure_and_time(unit: str, spec: FieldSpec, words: Heading) -> tuple[str, str]:
    """ "€ a day" as its two parts. A reading's own unit may look like a rate, as mm/s does."""
    whole = time_power(spec) >= 0 or fold(unit) == fold(words.wear_unit)
    return (unit, "") if whole else split_rate(unit)


def time_units_in(unit: str, words: Heading) -> float:
    """How many of the scenario's time units make one `unit`."""
    unit = RUNNING.sub("", unit)
    if fold(unit).removesuffix("s") == fold(words.time_unit).removesuffix("s"):
        return 1.0
    # Anything more, as in "years 6 months" or "working days", would be dropped unnoticed.
    plain = re.fullmatch(r"(\d[\d., ]*)?[^\W\d]+\.?", unit)
    days = days_in("year" if unit.lower() == "y" else unit.rstrip(".")) if plain else None
    if days is None:
        raise ValueError(f"“{unit[:20]}” is not a unit of time; write days, weeks or years, say")
    if (own := days_in(words.time_unit)) is None:
        raise ValueError("needs a time_unit such as day or week, to be converted to")
    return days / own


def _measures_in(measure: str, declared: str, words: Heading) -> float:
    """How many of the scenario's money, readings or output make one `measure`."""
    field = _MEASURES.get(declared.partition("/")[0])
    own = str(getattr(words, field)) if field else ""
    if not measure or fold(measure) == fold(own):
        return 1.0
    if field == "wear_unit" and is_reading(measure, words):
        return 1.0
    if field == "output_unit" and own and (factor := measures.ratio(measure, own)):
        return factor
    if field == "currency":
        (scale, currency), (own_scale, own_currency) = _money(measure), _money(own)
        if scale and own_scale and currency in ("", own_currency):
            return scale / own_scale
    elif (field and not own) or (
        not field
        and fold(measure)
        in (
            "x",
            "×",
            "times",
            "failure",
            "failures",
            "unit",
            "units",
            "spare",
            "spares",
            "rotor",
            "rotors",
        )
    ):
        return 1.0
    if own:
        raise ValueError(f"is in “{measure[:20]}”, but the {field} is “{own}”; change one of them")
    raise ValueError(f"must be a plain number, without “{measure[:20]}”")


def _money(text: str) -> tuple[float, str]:
    """The scale and the currency of "k€", "$ million" or "EUR". The scale is 0 for other text."""
    text = text.casefold().replace(" ", "")
    for pattern in (
        f"(?P<scale>{_SCALE})?(?P<currency>)",
        f"(?P<scale>)(?P<currency>{_CURRENCY})",
        f"(?P<scale>{_SCALE})(?P<currency>{_CURRENCY})",
        f"(?P<currency>{_CURRENCY})(?P<scale>{_SCALE})",
    ):
        if (found := re.fullmatch(pattern, text)) and not days_in(found["currency"]):
            currency = found["currency"]
            return _SCALES[found["scale"] or ""], _SYMBOLS.get(currency.removesuffix("s"), currency)
    return 0.0, ""


def tidy(value: float) -> float:
    """Without the last digits of binary rounding."""
    return float(f"{value:.14g}")
