"""A plant's calendar: its time unit, its years and its seasons."""

import calendar
import math
from datetime import date, datetime

from engine.errors import InputError
from engine.model.shutdowns import clock_origin, shutdown_times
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


def next_shutdown(scenario: MonitoredScenario, clock: Clock, day: date) -> date:
    """The first shutdown from `day` on. Those that are whole years apart keep their date."""
    assert scenario.shutdowns is not None
    (every, first), origin = shutdown_times(scenario), clock_origin(scenario)
    if origin is None:
        raise InputError(
            "shutdowns.next_on: a plant has to know the date of a shutdown; give it in the "
            "scenario, solve again, and move the plant to that run"
        )
    given, days = scenario.shutdowns.next_on, every * clock.days_per_unit
    known = date.fromisoformat(given) if given else clock.day_after(origin, first) or origin
    years = round(days / 365.25)
    yearly = years > 0 and abs(days / years - 365.25) < 7
    count = math.floor((day - known).days / (365.25 * years if yearly else days)) - 1
    for later in range(count, count + 4):
        found = (
            months_after(known, 12 * years * later) if yearly and abs(years * later) < 500 else None
        )
        if (found := found or clock.day_after(known, later * every)) is not None and found >= day:
            return found
    return date.max


def season_time(scenario: Scenario, clock: Clock, moment: datetime) -> float | None:
    """The time on the clock of the seasons and shutdowns; None for a plant that has neither.

    With no date given for it, the first season begins on 1 January.
    """
    if isinstance(scenario, MonitoredScenario) and scenario.shutdowns:
        every, first_shutdown = shutdown_times(scenario)
        wait = clock.between(
            midnight(moment.date()), midnight(next_shutdown(scenario, clock, moment.date()))
        )
        return (first_shutdown - min(wait, every * (1 - 1e-4))) % every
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
