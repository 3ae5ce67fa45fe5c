"""Figures as people write them: "3 years", "18 k€", "300 € a day", "40%" and "1.8 mm/s".

A plain number is in the scenario's own units, except that a share is always in per cent. Whatever
cannot be converted for certain is refused with a `ValueError` that says what to write.
"""

import math
import re
from contextlib import suppress
from decimal import Decimal

from engine.scenario import Heading
from engine.scenario.fields import FieldSpec, parse_number
from engine.scenario.spelling import fold
from engine.scenario.time_units import days_in, shortest_duration, unit_in

AND_UP = re.compile(r"\s*(and up(wards)?|or more|\+)\s*$", re.IGNORECASE)

_COUNTING = "zero one two three four five six seven eight nine ten eleven twelve"
_NUMBER_WORDS = {"half an": 0.5, "half a": 0.5, "once": 1, "twice": 2, "an": 1, "a": 1} | {
    word: number for number, word in enumerate(_COUNTING.split())
}
_FILLER = re.compile(r"^(about|around|every|[~≈±]|\+/?-)\s*|(['’]s?)?\s+(each|more|notice)$", re.I)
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


def time_power(spec: FieldSpec) -> float:
    """The power of time in the field's dimension: 1 for a duration, −1 for a rate."""
    if spec.name == "wear_sd":
        # The spread of a sum of independent steps grows with the root of their number.
        return -0.5
    return -1.0 if spec.unit.endswith("/{time}") else float(spec.unit == "{time}")


def split_figure(text: str) -> tuple[float, str]:
    """The number in `text`, and the words that go with it."""
    text = _FILLER.sub("", " ".join(text.split()))
    for word, number in _NUMBER_WORDS.items():
        if text.lower() == word or text.lower().startswith(f"{word} "):
            return float(number), text[len(word) :].strip()
    found = _FIGURE.fullmatch(text)
    if not found or (found["before"] and not _money(found["before"])[1]):
        return parse_number(text), ""
    return parse_number(found["number"]), f"{found['before']} {found['after']}".strip()


def unit_typed(value: object) -> str:
    """The words typed with a number; none if it is plain, or no number at all."""
    with suppress(ValueError):
        return split_figure(value)[1] if isinstance(value, str) else ""
    return ""


def read_quantity(text: str, spec: FieldSpec, words: Heading) -> float:
    """`text` as the number that the scenario holds for this field."""
    number, unit = split_figure(text)
    if spec.is_share and unit.lower() in ("", "%", "per cent", "percent"):
        if not 100 * spec.minimum <= number <= 100:
            raise ValueError(f"must be from {100 * spec.minimum:g}% to 100%, not {number:g}%")
        return float(Decimal(repr(number)) / 100)
    if not unit:
        return number
    if spec.unit == "{time}":
        return _tidy(number * _time_units_in(unit, words))
    measure, per = _measure_and_time(unit, spec, words)
    number *= _measures_in(measure, spec, words)
    return _tidy(number * _time_units_in(per, words) ** time_power(spec) if per else number)


def measure_named(value: object, spec: FieldSpec) -> tuple[str, str] | None:
    """The field of the heading that a typed unit would fill, and its word: "k€" for "18 k€"."""
    unit = unit_typed(AND_UP.sub("", value) if isinstance(value, str) else value)
    if spec.unit.startswith("{money}"):
        measure = _measure_and_time(unit, spec, Heading.model_construct())[0]
        scale, currency = _money(measure)
        if currency:
            prefix = {1.0: "", 1e3: "k", 1e6: "M"}[scale]
            return "currency", prefix + currency.upper()
    elif unit and spec.unit in _MEASURES and not time_power(spec) and len(unit) <= 20:
        return _MEASURES[spec.unit], unit
    return None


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
    return number_text(float(Decimal(repr(value)) * 100) if spec.is_share else value)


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
    found = _PER.fullmatch(unit)
    if not found or time_power(spec) >= 0 or fold(unit) == fold(words.wear_unit):
        return unit, ""
    return found[1].strip(), found[2]


def _time_units_in(unit: str, words: Heading) -> float:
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


def _measures_in(measure: str, spec: FieldSpec, words: Heading) -> float:
    """How many of the scenario's money, readings or output make one `measure`."""
    field = _MEASURES.get(spec.unit.partition("/")[0])
    own = str(getattr(words, field)) if field else ""
    if not measure or fold(measure) == fold(own):
        return 1.0
    if field == "currency":
        (scale, currency), (own_scale, own_currency) = _money(measure), _money(own)
        if scale and own_scale and currency in ("", own_currency):
            return scale / own_scale
    elif (field and not own) or (
        not field and fold(measure) in ("x", "×", "times", "failure", "failures")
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


def _tidy(value: float) -> float:
    return float(f"{value:.14g}")
