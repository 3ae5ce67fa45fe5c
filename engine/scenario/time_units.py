"""The length of a time unit, from the word for it."""

import math
import re

from engine.scenario.spelling import fold, words

_WORDS = {
    "second": "s sec secs second seconds sekunden seconden secondes segundos",
    "minute": "min mins minute minutes minuten minutos minuti",
    "hour": "h hr hrs hour hours stunde stunden betriebsstunden std uur uren draaiuren heure "
    "heures hora horas ora ore timmar часы 小时",
    "day": "d day days tage dag dagen jour jours dia dias giorno giorni дни",
    "week": "wk wks week weeks woche wochen weken semaine semaines semana semanas settimana",
    "month": "month months monat monate maand maanden mois mes meses mese mesi",
    "quarter": "quarter quarters quartal kwartaal trimestre",
    "year": "yr yrs year years jahr jahre jaar jaren année années ans año años anno anni",
}
_DAYS = {
    "second": 1 / 86_400,
    "minute": 1 / 1_440,
    "hour": 1 / 24,
    "day": 1.0,
    "week": 7.0,
    "month": 365.25 / 12,
    "quarter": 365.25 / 4,
    "year": 365.25,
}
_NAME_OF = {fold(word): name for name, text in _WORDS.items() for word in text.split()}


def unit_in(text: str) -> str | None:
    """The time unit that a heading or label names, such as "hour" or "1000 hours"."""
    found = words(text)
    # A lone letter is a unit only where it cannot be a name: "t (h)", but not "Pump D".
    names = {_NAME_OF[word] for word in found if word in _NAME_OF and len(word) > 1}
    lone = re.search(r"(^|[(\[/_\d]|time|\bin)\s*[dhs][)\]]?$", fold(text))
    if not names and lone and found[-1] in _NAME_OF:
        names = {_NAME_OF[found[-1]]}
    if len(names) != 1 or "per" in found or re.search(r"\w\w/[a-z]+\W*$", fold(text)):
        return None
    many = re.search(r"(?<![\w.,])(\d{1,9}(?:\.\d+)?) ?[^\W\d]", re.sub(r"[, ](?=000)", "", text))
    count = float(many[1]) if many else 1000.0 if {"thousand", "thousands"} & set(found) else 1.0
    name = names.pop()
    return None if count == 0 else name if count == 1 else f"{count:.12g} {name}s"


def days_in(text: str | None) -> float | None:
    """The length in days of the time unit that `text` names; None if it is not a unit of time."""
    if not text or (unit := unit_in(text)) is None:
        return None
    count, _, name = unit.rpartition(" ")
    return float(count or 1) * _DAYS[name.removesuffix("s")]


def year_length(time_unit: str) -> float | None:
    """A year in that time unit; None if it is not a unit of time."""
    days = days_in(time_unit)
    return None if days is None else _DAYS["year"] / days


def shortest_duration(value: float, time_unit: str) -> tuple[float, str] | None:
    """A duration in the common unit that holds it exactly with the fewest digits, if any does."""
    if (own := days_in(time_unit)) is None or not 0 < value < math.inf:
        return None
    exact = []
    for name in ("year", "month", "week", "day", "hour"):
        length = _DAYS[name] / own
        count = float(f"{value / length:.4g}")
        if count >= 1 and float(f"{count * length:.14g}") == value:
            exact.append((count, name + "s" * (count != 1)))
    return min(exact, key=lambda each: len(f"{each[0]:.15g}"), default=None)
