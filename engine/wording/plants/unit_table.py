"""The work list: a row for each of a plant's units."""

import math
from collections.abc import Callable
from dataclasses import replace
from datetime import date
from typing import Any

from engine.model.wear import expected_life
from engine.results.plant_outlook import (
    Percentiles,
    Today,
    UnitToday,
)
from engine.scenario import InspectedScenario
from engine.wording.advice_text import Work, work_list
from engine.wording.dates import calendar_word, day_text
from engine.wording.plants.plant_terms import (
    RANGES,
    Column,
    life_load_text,
    time_figure,
    time_word,
)
from engine.wording.plants.verdicts import MAYBE
from engine.wording.sentences import number, titled


def work_of(today: Today) -> list[tuple[Work, UnitToday]]:
    """The units in the order of the work list."""
    readings, tags = zip(*((unit.decided_on, unit.tag) for unit in today.units), strict=True)
    advice = replace(today.advice, would_maintain=today.expected_work)
    rows = work_list(today.scenario, readings, advice, tags)
    return [(row, today.units[row.number - 1]) for row in rows]


def action_text(today: Today, work: Work, unit: UnitToday) -> str:
    if work.action in ("Keep", "Failed"):
        if work.number in today.advice.order_spare:
            return "Order a spare"
        if work.number in today.advice.awaiting_spare:
            return "Wait for its spare"
        if (unit.shutdown_chance or 0.0) >= 0.5:
            return f"{'Repair' if unit.failed else 'Overhaul'} in shutdown"
    if work.action == "Keep" and (unit.stuck or unit.doubted):
        return "Check the sensor" if unit.stuck else "Check the reading"
    if work.action == "Keep" and (unit.renewal_chance or 0.0) >= MAYBE:
        return "May be due at visit"
    wants_reading = work.action == "Keep" and (unit.stale or unit.unknown)
    return "Take a reading" if wants_reading else work.action


def unit_columns(today: Today) -> list[Column]:
    """The work list. A column with nothing in it is left out."""
    scenario, rows, columns = today.scenario, work_of(today), []
    word, length = _trend_time(today)
    lives = [None if unit.unknown else unit.remaining_life for _, unit in rows]
    calls = [
        None if work.due or unit.unknown or (unit.shutdown_chance or 0.0) >= 0.5 else unit.call_in
        for work, unit in rows
    ]

    def add(
        heading: str, value: Callable[[Work, UnitToday], Any], text: Callable[[Any], str] = str
    ) -> None:
        found = [value(*row) for row in rows]
        if any(own is not None for own in found):
            texts = ["–" if own is None else text(own) for own in found]
            columns.append(Column(heading, found, texts))

    def add_times(heading: str, bands: list[Percentiles | None]) -> None:
        if any(bands):
            unit, size = time_word(today, [band for band in lives + calls if band is not None])
            values = [None if band is None else band.median / size for band in bands]
            texts = ["–" if band is None else _band_cell(band, size) for band in bands]
            columns.append(Column(titled(heading, unit), values, texts))

    add("Unit", lambda _, unit: unit.tag)
    add("Action", lambda work, unit: action_text(today, work, unit).removesuffix(" (failed)"))
    add("Due at visit (%)", lambda _, unit: percent(unit.renewal_chance), "{:.0f}".format)
    add("Due in shutdown (%)", lambda _, unit: percent(unit.shutdown_chance), "{:.0f}".format)
    bands = today.advice.loads_by_band or {"Load": today.advice.loads}
    for band, loads in bands.items() if len(today.advice.loads) > 0 else ():
        shares = [percent(loads[work.number - 1]) for work, _ in rows]
        heading = f"{band} load (%)" if today.advice.loads_by_band else "Load (%)"
        columns.append(Column(heading, shares, [f"{own:.0f}" for own in shares]))
    add(titled("Reading", scenario.wear_unit), lambda _, unit: unit.reading, number)
    if (count := max(unit.averaged for unit in today.units)) > 1:
        add(f"Mean of last {count}", lambda _, unit: unit.seen, number)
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
    risk = f" Risk is the chance of a failure before {until}, following the advice."
    return RANGES + times + risk * bool(today.advice.unit_failure_chances)


def percent(share: float | None) -> float | None:
    return None if share is None else round(100 * share, 9)


def _band_cell(band: Percentiles, size: float) -> str:
    """Such as "8 (4–14)"."""
    if band.median == math.inf or band.p90 == 0:
        return "never" if band.median else "now"
    low, middle, high = (time_figure(time / size) for time in band)
    return middle if low == high else f"{middle} ({low}–{high})"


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


def _risk_text(percent: float) -> str:
    return "< 0.01" if 0 < percent < 0.01 else number(percent, 2)
