"""A plant's day and its forecast in words, and as tables."""

import math
import statistics
from collections.abc import Callable, Iterator, Sequence
from datetime import date, datetime
from typing import Any, NamedTuple

from engine.model.wear import expected_life
from engine.results.plant_outlook import (
    Budget,
    Percentiles,
    PlantForecast,
    Spread,
    Today,
    UnitToday,
)
from engine.scenario import InspectedScenario
from engine.scenario.time_units import days_in
from engine.strategies import CURRENT, strategy_label
from engine.wording.advice_text import MOST_NAMED, Work, advice_lines, work_list
from engine.wording.amounts import amount_text
from engine.wording.dates import calendar_word, day_text, month_text
from engine.wording.notices import notice_texts
from engine.wording.sentences import joined, number, time_text, titled, wear_text

RANGES = "Eight outcomes in ten lie within a range in brackets."
_SAME_LOAD = 0.05


class Column(NamedTuple):
    """`values` are for sorting and copying, `texts` for reading."""

    heading: str
    values: list[Any]
    texts: list[str]


def verdict_lines(today: Today) -> list[str]:
    """The verdict, which puts failures and a missed target first, and then its details."""
    scenario, advice, tags = today.scenario, today.advice, [unit.tag for unit in today.units]
    action, *details = advice_lines(scenario, advice, tags)
    if isinstance(scenario, InspectedScenario) and today.day:
        action = f"{action if advice.maintain else 'Nothing to replace.'} {details.pop(0)}"
    for wait in (advice.visit_in, advice.next_inspection_in):
        if wait is not None and (day := today.day_after(wait)):
            when = "today" if day == today.day else f"on {day_text(day)}"
            action = action.replace(f"in {time_text(scenario, wait)}", when)
    if _only_scheduled(today) and (due := today.day_after(advice.visit_in)):
        action = f"The next scheduled visit is due on {day_text(due)}."
        if _needs_booking(today):
            action = f"Book the scheduled visit now, for {day_text(due)}."
    if isinstance(scenario, InspectedScenario) and today.missed:
        action = f"Inspect now: it was due on {day_text(today.missed)}."
    waits = advice.visit_in is None and not isinstance(scenario, InspectedScenario)
    if waits and not today.short and any(unit.failed for unit in today.units):
        details.insert(0, "The others meet the target, so the repair waits for a later visit.")
    return [" ".join([*alarms(today), action]), *details, *_next_call(today)]


def reasons(today: Today) -> tuple[str, ...]:
    """The advice's reasons, with the plant's own tags."""
    return notice_texts(today.scenario, today.advice.grounds, [unit.tag for unit in today.units])


def alarms(today: Today) -> list[str]:
    failed = [unit.tag for unit in today.units if unit.failed]
    lines = [f"{_named(failed)} {'has' if len(failed) == 1 else 'have'} failed."] if failed else []
    return [*lines, "The target is missed."] if today.short else lines


def today_warnings(today: Today) -> list[str]:
    """What weakens the answer, the gravest first. `misfit_text` is apart, as it has a remedy."""
    return [*_record_warnings(today), *notice_texts(today.scenario, today.advice.notices)]


def misfit_text(today: Today) -> str:
    """Why the history no longer fits the model; nothing if it does."""
    facts = []
    for tags, pace in today.misfits:
        one = len(tags) == 1
        if pace is None:
            facts.append(f"the readings of {_named(tags)} scatter more than its noise allows")
        else:
            much = f"{pace:.1f} times as fast" if pace > 1 else f"only {pace:.0%} as much"
            facts.append(f"{_named(tags)} {'has' if one else 'have'} worn {much} as it expects")
    return f"The history no longer fits the model: {'; '.join(facts)}." if facts else ""


def attention(today: Today) -> str:
    """In a few words, why a plant needs a look; nothing if it does not."""
    advice = today.advice
    inspect = advice.next_inspection_in == 0 and not advice.maintain
    causes = (
        (any(unit.failed for unit in today.units), "Breakdown"),
        (today.short, "Target missed"),
        (advice.hurry, "Hurry the crew"),
        (advice.maintain, "Renew now"),
        (advice.call_visit, "Call the crew"),
        (_needs_booking(today), "Book the visit"),
        (inspect, "Inspect"),
        (today.missed, "Record the visit"),
        (any(unit.stuck for unit in today.units), "Check a sensor"),
        (any(unit.doubted for unit in today.units), "Check a reading"),
        (any(unit.stale or unit.unknown for unit in today.units), "Take readings"),
        (any(unit.fell_at for unit in today.units), "Record a renewal"),
        (today.misfits, "Fit again"),
    )
    return next((words for holds, words in causes if holds), "")


def work_of(today: Today) -> list[tuple[Work, UnitToday]]:
    """The units in the order of the work list."""
    readings, tags = zip(*((unit.estimate, unit.tag) for unit in today.units), strict=True)
    rows = work_list(today.scenario, readings, today.advice, tags)
    return [(row, today.units[row.number - 1]) for row in rows]


def action_text(work: Work, unit: UnitToday) -> str:
    if work.action == "Keep" and (unit.stuck or unit.doubted):
        return "Check the sensor" if unit.stuck else "Check the reading"
    wants_reading = work.action == "Keep" and (unit.stale or unit.unknown)
    return "Take a reading" if wants_reading else work.action


def unit_columns(today: Today) -> list[Column]:
    """The work list. A column with nothing in it is left out."""
    scenario, rows, columns = today.scenario, work_of(today), []
    word, length = _trend_time(today)
    lives = [None if unit.unknown else unit.remaining_life for _, unit in rows]
    calls = [None if work.due or unit.unknown else unit.call_in for work, unit in rows]

    def add(
        heading: str, value: Callable[[Work, UnitToday], Any], text: Callable[[Any], str] = str
    ) -> None:
        found = [value(*row) for row in rows]
        if any(own is not None for own in found):
            texts = ["–" if own is None else text(own) for own in found]
            columns.append(Column(heading, found, texts))

    def add_times(heading: str, bands: list[Percentiles | None]) -> None:
        if any(bands):
            unit, size = _time_word(today, [band for band in lives + calls if band is not None])
            values = [None if band is None else band.median / size for band in bands]
            texts = ["–" if band is None else _band_cell(band, size) for band in bands]
            columns.append(Column(titled(heading, unit), values, texts))

    add("Unit", lambda _, unit: unit.tag)
    add("Action", lambda work, unit: action_text(work, unit).removesuffix(" (failed)"))
    add("Load (%)", lambda work, _: percent(work.load), "{:.0f}".format)
    add(titled("Reading", scenario.wear_unit), lambda _, unit: unit.reading, number)
    add("Read on", lambda _, unit: unit.read_at, lambda at: _recent_day(today, at.date()))
    add(
        f"Trend (/{word})",
        lambda _, unit: None if unit.trend is None else unit.trend * length,
        lambda trend: ("+" if trend > 0 else "") + number(trend, 2),
    )
    add_times("Life left", lives)
    if columns[-1].heading.startswith("Life left"):
        for row in (row for row, (_, unit) in enumerate(rows) if unit.failed):
            columns[-1].texts[row] = "failed"
    add_times("Replace in" if isinstance(scenario, InspectedScenario) else "Call likely in", calls)
    add("Risk (%)", lambda work, _: percent(work.failure_chance), _risk_text)
    return columns


def units_note(today: Today) -> str:
    """How to read the work list."""
    inspected = isinstance(today.scenario, InspectedScenario)
    times = "" if inspected else f" Times ahead are {life_load_text(today)}."
    until = "the next inspection" if inspected else "the crew can arrive"
    risk = f" Risk is the chance of a failure before {until}."
    return RANGES + times + risk * bool(today.advice.unit_failure_chances)


def life_load_text(today: Today) -> str:
    if isinstance(today.scenario, InspectedScenario):
        return ""
    loads = {unit.life_load for unit in today.units}
    if len(loads) > 1:
        return "at usual load"
    return "at full load" if loads == {1.0} else f"at {loads.pop():.0%} load"


def forecast_lines(forecast: PlantForecast) -> list[str]:
    """Next year's budget first, then the whole span against the current practice."""
    today, own, practice = forecast.today, forecast.own, forecast.practice
    first, money = own.years[0], today.scenario.currency
    lines = [
        f"The next twelve months should cost about {_spread_text(first.cost, money)}, with "
        f"{_count(first.visits.mean)} visits and {_count(first.renewals.mean)} renewals on average."
    ]
    if practice is not None:
        span = "them" if len(own.years) == 1 else f"{len(own.years)} years"
        lines.append(
            f"Over {span} it comes to about {_spread_text(own.total, money)}, against "
            f"{_spread_text(practice.total, money)} under {practice_name(practice).lower()}."
        )
    if today.advice.visit_in is None and not today.advice.call_visit:
        early, likely, late = map(today.day_after, own.first_call)
        if likely is not None and early is not None:
            end = f"to {month_text(late)}" if late else "or much later"
            lines.append(
                f"The next call is likely around {month_text(likely)} ({month_text(early)} {end})."
            )
    return lines


def forecast_note(forecast: PlantForecast) -> str:
    error = max(year.cost.standard_error for year in forecast.own.years)
    amount = amount_text(forecast.today.scenario, error)
    return (
        f"{RANGES} From {forecast.runs:,} simulated futures; the standard error of a year's mean "
        f"cost is at most {amount}. Costs include running and shortages, where the run has them."
    )


def practice_name(practice: Budget) -> str:
    return "Current practice" if practice.strategy == CURRENT else strategy_label(practice.strategy)


def forecast_columns(forecast: PlantForecast) -> list[Column]:
    years, money = forecast.own.years, forecast.today.scenario.currency

    def counts(heading: str, spreads: Sequence[Spread]) -> Column:
        texts = [_ranged(_count(own.mean), f"{own.p10:,.0f}", f"{own.p90:,.0f}") for own in spreads]
        return Column(heading, [own.mean for own in spreads], texts)

    def costs(heading: str, budget: Budget) -> Column:
        spreads = [year.cost for year in budget.years]
        texts = [_spread_text(own) for own in spreads]
        return Column(titled(heading, money), [own.mean for own in spreads], texts)

    starts: list[date] = [year.start for year in years]
    columns = [
        Column("Year from", starts, list(map(day_text, starts))),
        counts("Visits", [year.visits for year in years]),
        counts("Renewals", [year.renewals for year in years]),
        counts("Breakdowns", [year.failures for year in years]),
        costs("Cost", forecast.own),
    ]
    if forecast.practice is not None:
        columns.append(costs(practice_name(forecast.practice), forecast.practice))
    return columns


def _only_scheduled(today: Today) -> bool:
    """Whether the coming visit is one by a fixed schedule that nobody has booked."""
    advice = today.advice
    return bool(
        today.day and advice.visit_in is not None and not (today.booked or advice.call_visit)
    )


def _needs_booking(today: Today) -> bool:
    """Whether that visit has to be booked before the coming week is out."""
    if not _only_scheduled(today) or isinstance(today.scenario, InspectedScenario):
        return False
    last = today.day_after(
        (today.advice.visit_in or 0.0) - today.scenario.maintenance.planning_time
    )
    return last is not None and today.day is not None and (last - today.day).days < 7


def _record_warnings(today: Today) -> Iterator[str]:
    if today.taken_as_new:
        yield "Nothing is on record by this day, so every unit is taken to be new."
    if unknown := [unit.tag for unit in today.units if unit.unknown]:
        yield f"Nothing is on record for {_named(unknown)}; the advice guesses at half worn."
    if fallen := [(unit.tag, unit.fell_at) for unit in today.units if unit.fell_at]:
        when = f" on {day_text(fallen[0][1].date())}" if len(fallen) == 1 else ""
        yield (
            f"The reading of {_named([tag for tag, _ in fallen])} fell sharply{when}, so earlier "
            "readings are not used. Record the renewal, or correct the reading"
            + (" (both, if two units were mixed up)." if len(today.units) > 1 else ".")
        )
    yield from _reading_warnings(today)
    if isinstance(today.scenario, InspectedScenario):
        return
    if today.done_early:
        yield (
            f"The visit that was booked for {day_text(today.done_early)} is taken to be over, as "
            "the work that was due has been recorded. Book it again if the crew still comes."
        )
    if today.missed:
        yield (
            f"The visit that was booked for {day_text(today.missed)} has passed with no renewal "
            "on record. Record it, book another day, or call it off."
        )
    if stale := [unit for unit in today.units if unit.stale and not (unit.stuck or unit.doubted)]:
        last = max(unit.read_at or unit.renewed_at or datetime.min for unit in stale)
        yield (
            f"Stale: {_named([unit.tag for unit in stale])} {'has' if len(stale) == 1 else 'have'} "
            f"not been read since {day_text(last.date())}, so the wear since then is an estimate."
        )


def _reading_warnings(today: Today) -> Iterator[str]:
    """Readings that were not taken at face value, or that overruled the history."""
    for unit in [own for own in today.units if own.doubted or own.stuck or own.jumped][:MOST_NAMED]:
        assert unit.read_at is not None
        last = f"{wear_text(today.scenario, unit.reading or 0.0)} on {day_text(unit.read_at)}"
        if unit.doubted:
            yield (
                f"{unit.tag} read {number(unit.doubted.value)} on {day_text(unit.doubted.at)}, "
                f"after {last}. Wear does not go back, so the advice keeps to the earlier reading: "
                "the machine may have been stopped, or read at another point. Record a renewal if "
                "there was one, or correct the reading that is wrong."
            )
        elif unit.stuck:
            yield (
                f"The sensor of {unit.tag} seems dead: it has been stuck since it read {last}, so "
                "the wear since then is an estimate. Check the sensor, or log a load of 0 if the "
                "unit stood still."
            )
        else:
            yield f"{unit.tag} jumped to {last}, faster than wear explains. The advice goes by it."


def _next_call(today: Today) -> list[str]:
    if today.advice.visit_in is not None or today.advice.call_visit:
        return []
    if today.next_call is not None:
        return [f"The next call is likely in {_band_text(today, today.next_call)}."]
    coming = [(u.call_in, u) for u in today.units if u.call_in and not u.unknown]
    band, unit = min(coming, key=lambda own: own[0].median, default=(None, None))
    if band is None or unit is None or not 0 < band.median < math.inf:
        return []
    if unit.call_level is None:
        return [f"{unit.tag} brings a call by its age in {_band_text(today, band)}."]
    level = f"{number(unit.call_level, 3)} {today.scenario.wear_unit}".strip()
    what = "is replaced" if isinstance(today.scenario, InspectedScenario) else "brings a call"
    text = f"{unit.tag} {what} at {level}, likely in {_band_text(today, band)}"
    if isinstance(today.scenario, InspectedScenario):
        return [f"{text}."]
    # The time is for a steady load, which may be far from the one that was just advised.
    text += f" if run {life_load_text(today)}"
    load = today.advice.loads[[own.tag for own in today.units].index(unit.tag)]
    if load < unit.life_load - _SAME_LOAD:
        text += f"; later while it {f'runs at {load:.0%}' if load else 'is off'}"
    elif load > unit.life_load + _SAME_LOAD:
        text += f"; sooner while it runs at {load:.0%}"
    return [f"{text}."]


def _band_text(today: Today, band: Percentiles) -> str:
    """Such as "8 months (4 to 14)"."""
    word, size = _time_word(today, [band])
    low, middle, high = (_time_figure(time / size) for time in band)
    return _ranged(f"{middle} {word.removesuffix('s') if middle == '1' else word}", low, high)


def _time_word(today: Today, bands: Sequence[Percentiles]) -> tuple[str, float]:
    """The word, in the plural, in which to tell these times, and its length in time units."""
    days = today.clock.days_per_unit if today.clock else days_in(today.scenario.time_unit)
    if days is None:
        return time_text(today.scenario, 2).removeprefix("2 "), 1.0
    times = [max(band.median, band.p90 / 4) for band in bands if 0 < band.p90 < math.inf]
    word, size = calendar_word(statistics.geometric_mean(times or [1.0]) * days)
    return f"{word}s", size / days


def _band_cell(band: Percentiles, size: float) -> str:
    """Such as "8 (4–14)"."""
    if band.median == math.inf or band.p90 == 0:
        return "never" if band.median else "now"
    low, middle, high = (_time_figure(time / size) for time in band)
    return middle if low == high else f"{middle} ({low}–{high})"


def _time_figure(time: float) -> str:
    return number(time if time == math.inf else round(time, 1 if time < 3 else 0), 6)


def _recent_day(today: Today, day: date) -> str:
    """Without the year, where that goes without saying."""
    recent = today.day is not None and (today.day - day).days < 180
    return day_text(day).rpartition(" ")[0] if recent else day_text(day)


def _trend_time(today: Today) -> tuple[str, float]:
    """A word for a time that is short against a life, and its length in time units."""
    if today.clock is None:
        return "", 1.0
    life = min(expected_life(group) for group in today.scenario.units)
    word, days = calendar_word(life * today.clock.days_per_unit / 3)
    return word, days / today.clock.days_per_unit


def _named(tags: Sequence[str]) -> str:
    return joined(tags) if len(tags) <= MOST_NAMED else f"{len(tags)} units"


def percent(share: float | None) -> float | None:
    return None if share is None else round(100 * share, 9)


def _risk_text(percent: float) -> str:
    return "< 0.01" if 0 < percent < 0.01 else number(percent, 2)


def _count(mean: float) -> str:
    return f"{mean:,.0f}" if mean >= 20 else f"{mean:.{2 if mean < 0.095 else 1}f}"


def _spread_text(spread: Spread, unit: str = "") -> str:
    """All three figures are rounded alike, to three digits of the largest."""
    largest = max(abs(spread.mean), abs(spread.p10), abs(spread.p90), 1e-9)
    places = 2 - math.floor(math.log10(largest))
    mean, low, high = (
        f"{round(own, places) + 0.0:,.{min(max(places, 0), 6)}f}" for own in spread[:3]
    )
    return _ranged(f"{mean} {unit}".strip(), low, high)


def _ranged(mean: str, low: str, high: str) -> str:
    return mean if low == high else f"{mean} ({low} to {high})"
