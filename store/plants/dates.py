"""Dates as users type them, and the dates that a plant accepts."""

import re
from contextlib import suppress
from datetime import date, datetime, time, timedelta

from engine.errors import InputError
from engine.register.history import midnight

FIRST_DAY, LAST_DAY = date(1950, 1, 1), date(2199, 12, 31)
_TIME_OF_DAY = re.compile(r"(\d\d?):(\d\d)(?::(\d\d))?")
_CLOCK = re.compile(r"\d+(:\d+)+([.,]\d+)?([-+]\d+(:\d+)?)?")
_NAMED = {"yesterday": -1, "today": 0, "tomorrow": 1}


def parse_moment(text: str, name: str) -> datetime:
    """A date, perhaps with a time, in any spelling that a log may have. `name` is the field's."""
    text, moment = text.strip(), None
    if text.lower() in _NAMED:
        return midnight(date.today() + timedelta(days=_NAMED[text.lower()]))
    with suppress(ValueError):
        moment = datetime.fromisoformat(text).replace(tzinfo=None)
    if moment is None and (clock := _TIME_OF_DAY.fullmatch(text)):
        with suppress(ValueError):
            hour, minute, second = map(int, clock.groups("0"))
            moment = datetime.combine(date.today(), time(hour, minute, second))
    elif moment is None and re.search(r"\d", _CLOCK.sub("", text)):
        import polars as pl

        from store.importing.cells.dates import parse_dates

        # A date whose day and month cannot be told apart is refused like any other.
        with suppress(InputError, OverflowError):
            if (days := parse_dates(pl.Series([text[:100]])).days[0]) is not None:
                moment = datetime(1970, 1, 1) + timedelta(seconds=round(days * 86_400))
    if moment is None:
        raise InputError(f"{name}: write the date year first, as in 2025-03-31, not {text[:60]!r}")
    check_day(moment.date(), f"{name}: ")
    return moment


def check_day(day: date, where: str = "") -> date:
    if not FIRST_DAY <= day <= LAST_DAY:
        raise InputError(f"{where}{day} is not between {FIRST_DAY.year} and {LAST_DAY.year}")
    return day


def check_past(moment: datetime, where: str = "") -> datetime:
    """Any time of today will do, as a logger's clock may run ahead."""
    if moment.date() > date.today():
        raise InputError(f"{where}{moment.date()} is in the future")
    check_day(moment.date(), where)
    return moment
