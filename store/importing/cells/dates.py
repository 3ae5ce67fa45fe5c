"""Dates and times in the usual spellings, as days since the start of 1970."""

import re
from collections.abc import Iterable
from datetime import date
from functools import lru_cache
from typing import NamedTuple

import polars as pl

from engine.scenario.spelling import fold
from store.importing.cells.numbers import plain_digits
from store.importing.options import DateOrder, Question
from store.importing.phrases import quoted

EXCEL_EPOCH = -25_569.0
DAY_ZERO = r"^(1899-12-3[01]|19(00|04|70)-01-0[01]|(30.12|12.30).1899|0?[01].0?[01].1900)[ T]"
_UNIX_EPOCH = date(1970, 1, 1).toordinal()
_MONTH_WORDS = (
    "january januar januari janvier enero janeiro gennaio jänner январь января",
    "february februar februari février febrero fevereiro febbraio февраль февраля",
    "march märz mrz maart mrt mars marzo março марта",
    "april avril abril aprile апрель апреля",
    "may mai mei mayo maio maggio maj май мая",
    "june juni juin junio junho giugno июнь июня",
    "july juli juillet julio julho luglio июль июля",
    "august augustus août agosto августа",
    "september septembre septiembre setembro settembre сентябрь сентября",
    "october oktober octobre octubre outubro ottobre октябрь октября",
    "november novembre noviembre novembro ноябрь ноября",
    "december dezember décembre diciembre dezembro dicembre декабрь декабря",
)
_MONTHS = {
    word[:length]: month
    for month, text in enumerate(_MONTH_WORDS, start=1)
    for word in fold(text).split()
    for length in range(3, len(word) + 1)
    if word[:length] != "jui"
}
_FILLER = re.compile(
    r"(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?|st|nd|rd|th|of|del?|at|г"
)
_CLOCK = (
    r"(?i)^(?P<h>[0-9]{1,6})(?::(?P<m>[0-9]{2}))?(?::(?P<s>[0-9]{2}(?:[.,][0-9]+)?))? ?"
    r"(?:(?P<half>[ap])\.? ?m\.?)? ?(?:z|utc|gmt|uhr|uur|hrs?|h|mes?z|[a-z]{1,3}[sde]t)? ?"
    r"(?:(?P<sign>[+-])(?P<zone_h>[0-9]{1,2}):?(?P<zone_m>[0-9]{2})?)?$"
)
_CLOCK_AT_END = r"(?:^|[T\s,_]+)(\d{1,6}:\d\d.*|\d\d? ?[AaPp][Mm])$"
# Loggers' own spellings, and how to write each as a date, a space and a time with colons.
_RESPELLINGS = (
    (r"\s*(\[[A-Za-z_/]+\]|\([A-Za-z ]+\)| [A-Z][a-z]+/[A-Z][A-Za-z_]+)$", ""),
    (r"^((?:19|20)\d{6})[T_ -]?([0-2]\d)([0-5]\d)([0-5]\d)(\d{3})$", "${1} ${2}:${3}:${4}.${5}"),
    (r"^((?:19|20)\d{6})[T_ -]?([0-2]\d)([0-5]\d)([0-5]\d)(\D|$)", "${1} ${2}:${3}:${4}${5}"),
    (r"^((?:19|20)\d{6})[T_ -]?([0-2]\d)([0-5]\d)(Z?)$", "${1} ${2}:${3}"),
    (r"^(\d+[-./]\d+[-./]\d+)[-._T ](\d\d?)[-._](\d\d)[-._](\d\d)", "${1} ${2}:${3}:${4}"),
    (r"^(\d+[-./]\d+[-./]\d+)[_T ](\d\d)(\d\d)(\d\d)(\D|$)", "${1} ${2}:${3}:${4}${5}"),
    (r"^(\d+[-./]\d+[-./]\d+)[_T ](\d\d?)[-.h]?(\d\d)$", "${1} ${2}:${3}"),
    (r"^(\d\d?[-/]?[A-Za-z]{3}[-/]?\d{2,4}|\d+[-./]\d+[-./]\d+)(?::| ?- ?)(\d\d?:)", "${1} ${2}"),
    (r"(\d:\d\d:\d\d):(\d{3,6})$", "${1}.${2}"),
    (r"^(\D+ \d\d?) (\d\d?:[\d:.]+)((?: [A-Z]{3,4}| [+-]\d{4})?) (\d{4})$", "${1} ${4} ${2}${3}"),
    (r"^(\d\d?:[\d:.]+(?: ?[AaPp][Mm])?),? (\d+[-./ ]\w+[-./ ]\d+)$", "${2} ${1}"),
)
_ISO_FORMATS = ("%Y-%m-%d", "%Y-%m-%d %H:%M:%S%.f", "%Y-%m-%dT%H:%M:%S%.f")


class Dates(NamedTuple):
    days: pl.Series  # null where the cell is no date
    order: DateOrder | None  # how dates in figures were read, if that had to be decided


@lru_cache(maxsize=8_192)
def looks_like_date(text: str) -> bool:
    if not re.search(r"\d", text):
        return False
    if not text.replace(".", "", 1).isdigit():
        for pattern, plain in _RESPELLINGS:
            text = re.sub(pattern, plain.replace("${", r"\g<").replace("}", ">"), text)
    day = re.sub(_CLOCK_AT_END, "", text)
    return _fields(day) is not None if day else bool(re.match(_CLOCK, text))


def is_duration(text: str) -> bool:
    """Whether a cell is hours and minutes with no date, as on a clock or an hour meter."""
    return ":" in text and bool(re.match(_CLOCK, text))


def day_fractions(cells: pl.Series) -> pl.Series:
    """Times of day, in days. Exports often put the first day of their calendar before them."""
    return parse_dates(cells.str.replace(DAY_ZERO, "")).days


def date_text(days: float) -> str:
    return date.fromordinal(_UNIX_EPOCH + int(days // 1)).isoformat()


def _clock_days(clocks: pl.Series, as_written: bool) -> pl.Series:
    """Times of day, or hours and minutes on a meter, in days."""
    distinct = clocks.drop_nulls().unique()
    if distinct.is_empty():
        return clocks.cast(pl.Float64)

    def number(name: str) -> pl.Expr:
        return pl.col(name).str.replace(",", ".").cast(pl.Float64, strict=False)

    hours, minutes, seconds = number("h"), number("m").fill_null(0), number("s").fill_null(0)
    half = pl.col("half").str.to_lowercase()
    sound = (minutes < 60) & (seconds < 61) & (half.is_null() | (hours <= 12))
    hours = pl.when(half.is_null()).then(hours).otherwise(hours % 12 + 12 * (half == "p"))
    zone = 60 * number("zone_h") + number("zone_m").fill_null(0)
    zone = pl.when(pl.col("sign") == "-").then(-zone).otherwise(zone).fill_null(0) * (
        not as_written
    )
    days = pl.when(sound).then((3600 * hours + 60 * (minutes - zone) + seconds) / 86_400)
    parts = distinct.str.extract_groups(_CLOCK).struct.unnest()
    return clocks.replace_strict(distinct, parts.select(days).to_series(), default=None)


def parse_dates(
    cells: pl.Series, order: DateOrder | None = None, *, as_written: bool = False
) -> Dates:
    """Read `cells`. Raises `Question` if day and month cannot be told apart.

    A zone's offset is taken off, unless the clock time is wanted `as_written`.
    """
    if cells.head(20).str.contains(r"^[12]\d{3}-\d\d-\d\d").all():
        for pattern in _ISO_FORMATS:
            if cells.head(20).str.to_datetime(pattern, strict=False).null_count():
                continue
            moments = cells.str.to_datetime(pattern, strict=False, time_unit="us")
            if moments.null_count() == cells.null_count() and (moments.dt.year() > 1800).all():
                return Dates(moments.dt.epoch("us") / 86_400e6, None)

    # Even a long log has few different days and few different times of day.
    text = plain_digits(cells)
    for pattern, plain in _RESPELLINGS:
        if text.gather_every(len(text) // 2_000 + 1).str.contains(pattern).any():
            text = text.str.replace(pattern, plain)
    days, clocks = text.str.replace(_CLOCK_AT_END, ""), text.str.extract(_CLOCK_AT_END)
    fields = {day: _fields(day) for day in days.drop_nulls().unique(maintain_order=True)}
    unsettled = {day: found for day, found in fields.items() if found and not found.settled}
    order = (order or _order(unsettled)) if unsettled else None
    numbers = {day: _day_number(found, order) if found else None for day, found in fields.items()}
    if set(numbers) == {""}:
        numbers[""] = 0.0
    fraction = _clock_days(clocks, as_written).set(clocks.is_null(), 0.0)
    return Dates(_looked_up(days, numbers) + fraction, order)


def _looked_up(keys: pl.Series, table: dict[str, float | None]) -> pl.Series:
    if not table:
        return keys.cast(pl.Float64)
    values = pl.Series(list(table.values()), dtype=pl.Float64)
    return keys.replace_strict(list(table), values, default=None, return_dtype=pl.Float64)


class _Fields(NamedTuple):
    """Three numbers of a date: year, month and day if `settled`, else as they were written."""

    first: int
    second: int
    third: int
    settled: bool


def _fields(text: str) -> _Fields | None:
    if len(text) > 50:
        return None
    text = re.sub("[年月년월] ?", "-", text).rstrip("日일-")
    if found := re.fullmatch(r"(\d{4})-?W(\d\d)", text):
        week = min(max(int(found[2]), 1), 53)
        monday = date.fromisocalendar(max(min(int(found[1]), 9000), 1), 1, 1).toordinal()
        return _Fields(*date.fromordinal(monday + 7 * week - 7).timetuple()[:3], True)
    if found := re.fullmatch(r"((?:19|20)\d\d)(?:[-/](\d\d?)|(\d\d)(\d\d))", text):
        return _Fields(int(found[1]), int(found[2] or found[3]), int(found[4] or 1), True)
    if found := re.fullmatch(r"(\d\d?)[-/]((?:19|20)\d\d)", text):
        return _Fields(int(found[2]), int(found[1]), 1, True)
    if found := re.fullmatch(
        r"(?:[^\W\d]{2,10}\.?,? )?(\d{1,4})([-/. ]) ?(\d\d?)\2 ?(\d{1,4})\.?", text
    ):
        if len(found[1]) == 4:
            return _Fields(int(found[1]), int(found[3]), int(found[4]), True)
        if len(found[1]) < 3 and len(found[4]) in (2, 4):
            return _Fields(int(found[1]), int(found[3]), int(found[4]), False)
        return None
    names = [word for word in re.findall(r"[^\W\d_]+", fold(text)) if not _FILLER.fullmatch(word)]
    figures = re.findall(r"\d+", text)
    if len(names) != 1 or names[0] not in _MONTHS or len(figures) not in (1, 2):
        return None
    if len(figures[0]) == 4:
        figures.reverse()
    day, year = figures if len(figures) == 2 else ("1", figures[0])
    # "Jan 24" could be a day or a year.
    if len(year) != 4 and (len(year) != 2 or len(figures) == 1):
        return None
    return _Fields(int(year), _MONTHS[names[0]], int(day), True)


def _day_number(fields: _Fields, order: DateOrder | None) -> float | None:
    year, month, day = fields[:3]
    if not fields.settled and order != "year-first":
        year, month, day = (day, month, year) if order != "month-first" else (day, year, month)
    if year < 100:
        year += 2000 if year < 70 else 1900
    try:
        return float(date(year, month, day).toordinal() - _UNIX_EPOCH) if year > 1800 else None
    except (ValueError, OverflowError):
        return None


def _order(dates: dict[str, _Fields]) -> DateOrder | None:
    """The only order that makes sense of the dates; None if day and month are alike in all."""

    def days(order: DateOrder) -> list[float]:
        numbers: Iterable[float | None] = (_day_number(found, order) for found in dates.values())
        return [number for number in numbers if number is not None]

    def ask(text: str, usage: str = "day-first or --date-order month-first") -> Question:
        return Question(text, "date_order", usage)

    by_day, by_month, by_year = days("day-first"), days("month-first"), days("year-first")
    example = quoted(next((day for day, f in dates.items() if f.first != f.second), min(dates)))
    best = max(by_day, by_month, key=len)
    today = date.today().toordinal() - _UNIX_EPOCH
    if len(by_year) == len(dates) and (
        len(best) < len(dates)
        or max(by_year) - min(by_year) < max(best) - min(best)
        # A single day has no span to go by, but a round is more likely recent than old.
        or (len(dates) == 1 and max(best[0], today - 366) < by_year[0] <= today)
    ):
        raise ask(
            f"Which part of a date such as {example} is the year?",
            "year-first, day-first or month-first",
        )
    day_only = next((day for day, f in dates.items() if f.second <= 12 < f.first <= 31), None)
    month_only = next((day for day, f in dates.items() if f.first <= 12 < f.second <= 31), None)
    if day_only and month_only:
        raise ask(
            f"The dates are mixed: {quoted(day_only)} has the day first and {quoted(month_only)} "
            "the month. Which is meant?"
        )
    if month_only:
        return "month-first"
    # No country that writes dates with points puts the month first.
    if day_only or all("." in day for day in dates):
        return "day-first"
    if by_day == by_month:
        return None
    raise ask(f"Does the day or the month come first in dates such as {example}?")
