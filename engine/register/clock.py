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


def years_after(day: date, years: int) -> date:
    """The same day in another year; 29 February becomes the 28th where it must."""
    year = day.year + years
    return date(year, day.month, min(day.day, calendar.monthrange(year, day.month)[1]))


def season_time(scenario: Scenario, clock: Clock, moment: datetime) -> float | None:
    """The time since the first season last began; None for a plant without seasons.

    With no date given for it, the first season begins on 1 January.
    """
    if not isinstance(scenario, MonitoredScenario) or not scenario.seasons:
        return None
    first = date.fromisoformat(scenario.contract.seasons_start or "2000-01-01")
    start = years_after(first, moment.year - first.year)
    if midnight(start) > moment:
        start = years_after(first, moment.year - first.year - 1)
    passed = clock.between(midnight(start), moment)
    length = sum(season.length for season in scenario.seasons)
    # Seasons that add up to about a year, such as 52 weeks, last until the date comes round.
    if abs(length * clock.days_per_unit - 365.25) < 7:
        return min(passed, length * (1 - 1e-9))
    return passed % length
