"""Dates and lengths of time in the calendar's words."""

from datetime import date, datetime, time

# Not the locale's names, which Qt may change under the rest of a sentence.
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
# The word for a time of up to so many days, and that word's length in days.
_WORDS = ((2, "hour", 1 / 24), (21, "day", 1), (90, "week", 7), (730, "month", 365.25 / 12))


def day_text(day: date) -> str:
    """Such as "3 Mar 2025", with the time of day if there is one."""
    timed = isinstance(day, datetime) and day.time() != time()
    return f"{day.day} {month_text(day)}" + (f" {day:%H:%M}" if timed else "")


def month_text(day: date) -> str:
    return f"{_MONTHS[day.month - 1]} {day.year}"


def calendar_word(days: float) -> tuple[str, float]:
    """The word in which to tell a time of about this length, and that word's length in days."""
    return next(((word, size) for most, word, size in _WORDS if days < most), ("year", 365.25))
