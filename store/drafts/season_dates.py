"""Seasons as people give them: by the dates on which they begin, or as twelve monthly figures."""

import re
from collections.abc import Sequence
from itertools import accumulate, groupby
from typing import Any, NamedTuple

from engine.scenario.fields import parse_number

MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
# With a quarter of a leap day, a year of seasons is as long as "1 year" typed anywhere else.
_MONTH_DAYS = (31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
MONTH_STARTS = tuple(accumulate(_MONTH_DAYS, initial=0.0))
YEAR = MONTH_STARTS[-1]


class Day(NamedTuple):
    """A date without its year."""

    month: int
    day: int

    def __str__(self) -> str:
        return f"{self.day} {MONTHS[self.month - 1][:3]}"

    @property
    def in_year(self) -> float:
        """Days since the year began."""
        return MONTH_STARTS[self.month - 1] + self.day - 1

    @property
    def iso(self) -> str:
        return f"2000-{self.month:02}-{self.day:02}"


def read_day(value: object) -> Day | None:
    """The date in "1 May", "May 1st", "May", "1.5." or "2025-05-01"; None for what is no date."""
    text = re.sub(r"^from |(?<=\d)(st|nd|rd|th)\b|\bof\b|,", "", str(value).lower()).strip()
    if found := re.fullmatch(r"(?:\d{4}-)?(\d\d?)-(\d\d?)", text):
        month, day = int(found[1]), int(found[2])
    elif found := re.fullmatch(r"(\d\d?)\.\s*(\d\d?)\.(?:\d{4})?", text):
        month, day = int(found[2]), int(found[1])
    elif re.fullmatch(r"\d+/\d+(/\d+)?", text):
        raise ValueError("could be either of two dates; write the month's name, as in 1 May")
    elif found := re.fullmatch(r"(\d\d?)?[\s.-]*([a-z]{3,})\.?\s*(\d\d?)?(\s+\d{4})?", text):
        named = [name.lower().startswith(found[2]) for name in MONTHS]
        if not any(named):
            return None
        month, day = named.index(True) + 1, int(found[1] or found[3] or 1)
    else:
        return None
    if not (1 <= month <= 12 and 1 <= day < _MONTH_DAYS[month - 1] + 1):
        raise ValueError(f"{text[:20]} is not a day of the year")
    return Day(month, day)


def is_date(value: object) -> bool:
    """Whether `value` is meant as a date, rightly written or not."""
    try:
        return read_day(value) is not None
    except ValueError:
        return True


def lengths_from(days: Sequence[Day]) -> list[float]:
    """How many days each season lasts. It is 0 or less before one that begins out of turn."""
    starts = [(day.in_year - days[0].in_year) % YEAR for day in days]
    return [end - start for start, end in zip(starts, [*starts[1:], YEAR], strict=True)]


def days_from(first: Day, lengths: Sequence[float]) -> list[Day]:
    """The nearest dates on which seasons of these lengths, in days, begin."""
    days = []
    for start in list(accumulate(lengths, initial=first.in_year))[:-1]:
        at = (start + 0.5) % YEAR
        month = sum(begins <= at for begins in MONTH_STARTS)
        days.append(Day(month, int(at - MONTH_STARTS[month - 1]) + 1))
    return days


def monthly_seasons(text: str) -> list[dict[str, Any]]:
    """Seasons from twelve targets, January first unless months are named. Alike months join."""
    parts = re.split(r",?[;\s]+|,$", text.strip())
    if len(parts) == 1:
        parts = parts[0].split(",")
    targets = [parse_number(part) for part in parts if re.match(r"[\d.+-]", part)]
    if len(targets) != 12:
        raise ValueError(f"needs twelve figures, one per month, but has {len(targets)}")
    named = [day.month for part in parts if part.isalpha() and (day := read_day(part))]
    months = named if sorted(named) == list(range(1, 13)) else range(1, 13)
    by_month = dict(sorted(zip(months, targets, strict=True)))
    spells = [list(alike) for _, alike in groupby(by_month, by_month.get)]
    if len(spells) > 1 and by_month[1] == by_month[12]:
        spells = [*spells[1:-1], spells[-1] + spells[0]]
    return [
        {
            "name": "–".join(dict.fromkeys(MONTHS[month - 1][:3] for month in (first, last))),
            "length": str(Day(first, 1)),
            "target": by_month[first],
        }
        for first, last in ((spell[0], spell[-1]) for spell in spells)
    ]
