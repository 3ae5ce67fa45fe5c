"""A plant's calendar: its time unit, its years and its seasons."""

import calendar
from datetime import date, datetime

from engine.errors import InputError
from engine.register.history import midnight
from engine.results.plant_outlook import Clock
from engine.scenario import MonitoredScenario, Scenario
from engine.scenario.time_units import days_in


def clock_of(time_unit: str) -> Clock:
    if (days := days_in(time_unit)) is None:
        has = f"is {time_unit!r}" if time_unit else "is not given"
        raise InputError(
            f"a plant's dates need to know how long a time unit is, and the time unit {has}; "
            "name one such as day, week or '8 hours' (in the scenario, or with --time-unit)"
        )
    return Clock(days)


def months_after(day: date, months: int) -> date:
    """The same day of another month, or that month's last if it is too short."""
    year, month = divmod(12 * day.year + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, calendar.monthrange(year, month + 1)[1]))


def next_on(month_and_day: str, day: date) -> date:
    """The first day from `day` on that is "MM-DD"."""
    try:
        month, of_month = map(int, month_and_day.split("-"))
        named = date(2000, month, of_month)
    except (ValueError, OverflowError):
        raise InputError(
            f"year-starts: write the month and the day, as in 04-01, not {month_and_day[:20]!r}"
        ) from None
    this_year = months_after(named, 12 * (day.year - named.year))
    return this_year if this_year >= day else months_after(named, 12 * (day.year + 1 - named.year))


def season_time(scenario: Scenario, clock: Clock, moment: datetime) -> float | None:
    """The time since the first season last began; None for a plant without seasons.

    With no date given for it, the first season begins on 1 January.
    """
    if not isinstance(scenario, MonitoredScenario) or not scenario.seasons:
        return None
    first = date.fromisoformat(scenario.contract.seasons_start or "2000-01-01")
    start = months_after(first, 12 * (moment.year - first.year))
    if midnight(start) > moment:
        start = months_after(first, 12 * (moment.year - first.year - 1))
    passed = clock.between(midnight(start), moment)
    length = sum(season.length for season in scenario.seasons)
    # Seasons that add up to about a year, such as 52 weeks, last until the date comes round.
    if abs(length * clock.days_per_unit - 365.25) < 7:
        return min(passed, length * (1 - 1e-9))
    return passed % length
