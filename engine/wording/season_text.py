"""The time of year in words, and how a policy follows it."""

from datetime import date, timedelta

import numpy as np

from engine.findings.policies import call_levels
from engine.findings.saving import yearly
from engine.findings.year import year_of
from engine.model.seasons import season_at, season_ends, seasons_of
from engine.model.shutdowns import shutdown_times
from engine.results.solution import StrategyResult
from engine.scenario import MonitoredScenario, Scenario
from engine.scenario.time_units import days_in
from engine.wording.amounts import amount_text, level_number, level_text, per_year
from engine.wording.sentences import percent_text, time_text

MONTHS = (
    *("January", "February", "March", "April", "May", "June", "July", "August"),
    *("September", "October", "November", "December"),
)


def date_at(scenario: MonitoredScenario, time: float) -> date | None:
    """The day of a year without 29 February, `time` after the first season began."""
    start, days = scenario.contract.seasons_start, days_in(scenario.time_unit)
    if not start or days is None:
        return None
    first = date.fromisoformat(start.replace("-02-29", "-03-01")).replace(year=2001)
    return first + timedelta(days=time % season_ends(scenario)[-1] * days)


def time_of_year_text(scenario: MonitoredScenario, time: float) -> str:
    """Such as "March", or without a calendar "late Winter" or "12 weeks before the shutdown"."""
    if scenario.shutdowns and len(scenario.seasons) < 2:
        left = float(f"{shutdown_times(scenario).time_to_next(time):.2g}")
        return f"{time_text(scenario, left)} before the shutdown"
    if (day := date_at(scenario, time)) is not None:
        return MONTHS[day.month - 1]
    ends = season_ends(scenario)
    place = int(np.searchsorted(ends, time % ends[-1], side="right"))
    season = seasons_of(scenario)[place]
    third = int(3 * (1 - (ends[place] - time % ends[-1]) / season.length))
    return ("early ", "mid-", "late ")[min(max(third, 0), 2)] + season.name


def season_sentences(scenario: Scenario, result: StrategyResult) -> list[str]:
    """How the call level moves, when visits and shortages fall, and what heeding that is worth."""
    if not isinstance(scenario, MonitoredScenario) or len(scenario.seasons) < 2:
        return []
    return [
        *_call_sentences(scenario, result),
        *_when_sentences(scenario, result),
        *_blind_sentences(scenario, result),
    ]


def _call_sentences(scenario: MonitoredScenario, result: StrategyResult) -> list[str]:
    if not (levels := call_levels(scenario, result)):
        return []
    unit, own = scenario.units[0], levels[0]
    way = np.nan_to_num((own.alone - unit.new_level) / (unit.failure_level - unit.new_level), nan=2)
    soonest, latest = int(way.argmin()), int(way.argmax())
    if way[soonest] >= 1:
        return []
    if level_number(unit, own.alone[soonest]) == level_number(unit, own.alone[latest]):
        return ["The call level is the same all year."]
    first, last = (time_of_year_text(scenario, own.times[at]) for at in (soonest, latest))
    whose = f" for {unit.name}" if len(scenario.units) > 1 else ""
    if way[latest] < 1:
        wait = f"wait until {level_text(scenario, unit, own.alone[latest])}"
    else:
        wait = "wait for a breakdown" if way[latest] < 2 else "let even one breakdown wait"
    return [
        f"Call soonest in {first}, at {level_text(scenario, unit, own.alone[soonest])}{whose}; "
        f"in {last}, {wait}."
    ]


def _when_sentences(scenario: MonitoredScenario, result: StrategyResult) -> list[str]:
    if (year := year_of(scenario, result)) is None or not year.visits.any():
        return []
    seasons = seasons_of(scenario)
    lengths = np.array([season.length for season in seasons]) / year.edges[-1]
    visits = year.by_season(scenario, year.visits)
    most = int((visits - lengths).argmax())
    text = (
        f"{seasons[most].name} is {lengths[most]:.0%} of the year and has "
        f"{percent_text(visits[most])} of the visits"
    )
    if visits[most] - lengths[most] < 0.02:
        text = "Visits are spread evenly over the seasons"
    if peak := year.peak():
        time, share = peak
        text = f"{percent_text(share)} of the visits fall in {time_of_year_text(scenario, time)}"
        coming = season_at(scenario, time + year.edges[-1] / 12)
        if coming.contract.target > season_at(scenario, time).contract.target:
            text += f", just before {coming.name}"
    if year.is_ever_short:
        short = year.by_season(scenario, year.short)
        name = seasons[int(short.argmax())].name
        text += f"; {percent_text(min(short.max(), 1.0))} of the time short falls in {name}"
    return [f"{text}."]


def _blind_sentences(scenario: MonitoredScenario, result: StrategyResult) -> list[str]:
    if result.case.season_blind is None:
        return []
    extra, error = result.case.season_blind
    start = "Ignoring the seasons, by calling at the same readings all year, would cost"
    year, each = yearly(scenario), per_year(scenario)
    if extra > max(2 * error, 1e-4 * abs(result.cost_rate or 0.0)):
        return [f"{start} up to {amount_text(scenario, year * extra)} {each} more."]
    if error <= 1e-4 * abs(result.cost_rate or 0.0):
        return [f"{start} next to nothing."]
    most = amount_text(scenario, year * (max(extra, 0.0) + 2 * error), 1)
    return [f"{start} little: at most about {most} {each}."]
