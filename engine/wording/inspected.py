"""An inspected system's policy in words, and as a table for the wall."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from engine.inspected.inspection_maps import group_names
from engine.inspected.reading_ranges import ReadingRange, reading_ranges, rises
from engine.results.solution import Solution, StrategyResult
from engine.scenario import InspectedScenario, Scenario, UnitGroup
from engine.wording.sentences import joined, time_text, titled

# More unit groups than this are left to the table.
_MOST_NAMED_GROUPS = 3
# Readings are shown to about this share of the way from new to failed.
_RESOLUTION = 1 / 200


class WallTable(NamedTuple):
    headings: tuple[str, ...]
    rows: list[tuple[str, ...]]
    # How to read it.
    note: str


def wall_table(solution: Solution, result: StrategyResult) -> WallTable | None:
    """From this reading, come back so soon; from that one, replace. None if no table says it."""
    scenario = solution.scenario
    if result.method != "inspected" or not (groups := _by_group(scenario, result)):
        return None
    several, rows = len(scenario.each_unit) > 1, []
    for name, unit, bands in zip(group_names(scenario), scenario.units, groups, strict=True):
        starts = list(_starts(unit, bands).values())
        short_of, past = ("Below", "or more") if rises(unit) else ("Above", "or less")
        ranges = [f"{short_of} {starts[1]}" if len(bands) > 1 else "Any"]
        ranges += [f"{start} {past}" for start in starts[1:]]
        for readings, band in zip(ranges, bands, strict=True):
            action = "Replace" if band.replace else "Replace with others" if band.joins else "Keep"
            rows.append((name, readings, action, interval_text(scenario, band.interval)))
    headings = "Units", titled("Reading", scenario.wear_unit), "Action", "Come back in"
    note = "Use the last row that a reading reaches."
    if several:
        longest = interval_text(scenario, groups[0][-1].interval)
        note = (
            "For each unit, use the last row that its reading reaches, and come back after the "
            f"shortest of their times; a unit just replaced counts as {longest}."
        )
    if any(band.joins and not band.replace for bands in groups for band in bands):
        note += " “Replace with others” applies only when another unit has to be replaced."
    first = 0 if len(groups) > 1 else 1
    return WallTable(headings[first:], [row[first:] for row in rows], note)


def policy_sentences(solution: Solution, result: StrategyResult) -> list[str]:
    """What to do, for any number of units."""
    scenario = solution.scenario
    if result.infeasible:
        return []
    if not (groups := _by_group(scenario, result)):
        return [
            "At each inspection, look up both readings on the policy's maps: they say what to "
            "replace and when to come back."
        ]
    waits = [band.interval for bands in groups for band in bands]
    longest, shortest = (interval_text(scenario, pick(waits)) for pick in (max, min))
    when = f"Inspect every {longest}.".replace("every 1 ", "every ")
    if min(waits) < max(waits):
        when = f"Come back after {shortest.split()[0]} to {longest}: the more wear, the sooner."
    return [when, _replacing(scenario, groups)]


def interval_text(scenario: Scenario, interval: float) -> str:
    """A twelfth of a year is "30 days" to those who plan the rounds."""
    uneven = interval >= 20 and abs(interval * 10 - round(interval * 10)) > 1e-6
    return time_text(scenario, round(interval) if uneven else interval)


def assumptions(scenario: InspectedScenario) -> list[str]:
    count, rounds = len(scenario.each_unit), scenario.rounds
    seen = (
        f"The {count} units work in series at full load. An inspection covers all of them and "
        "reads their wear"
        if count > 1
        else "The unit works at full load. An inspection reads its wear"
    )
    return [
        f"{seen} without error; between inspections nothing is known.",
        f"The next inspection is set in steps of {time_text(scenario, rounds.step)}, at most "
        f"{time_text(scenario, rounds.longest)} ahead. Replacing takes no time.",
        "The system is down from the first failure until the next inspection. "
        + (
            "Within the step of the failure, wear is taken as a straight line."
            if scenario.inspection.downtime == "linear"
            else "The whole step of the failure counts as down."
        ),
    ]


def _by_group(scenario: Scenario, result: StrategyResult) -> list[list[ReadingRange]]:
    bands = [] if result.infeasible else reading_ranges(scenario, result)
    groups = sorted({band.group for band in bands})
    return [[band for band in bands if band.group == group] for group in groups]


def _replacing(scenario: Scenario, groups: list[list[ReadingRange]]) -> str:
    units, several = scenario.units, len(scenario.each_unit) > 1
    ends = [next(band.start for band in bands if band.replace) for bands in groups]
    joins = [next(band.start for band in bands if band.joins) for bands in groups]
    if ends == [unit.new_level for unit in units]:
        return f"Replace {'all units' if several else 'the unit'} at every inspection."

    def at(levels: list[float]) -> str:
        if levels == [unit.failure_level for unit in units]:
            return "only when it is found failed"
        if levels == [unit.new_level for unit in units]:
            return "whatever it reads"
        if len(units) > _MOST_NAMED_GROUPS:
            return "from its reading in the table"
        word = scenario.wear_unit if scenario.wear_unit in ("", "%") else f" {scenario.wear_unit}"
        parts = [
            f"{_starts(unit, bands)[level]}{word} or {'more' if rises(unit) else 'less'}"
            + (f" ({name})" if len(units) > 1 else "")
            for name, unit, bands, level in zip(
                group_names(scenario), units, groups, levels, strict=True
            )
        ]
        return f"at {joined(parts)}"

    text = f"Replace {'a unit ' if several else ''}{at(ends)}"
    return text + ("." if joins == ends else f", and with it any other {at(joins)}.")


def _starts(unit: UnitGroup, bands: Sequence[ReadingRange]) -> dict[float, str]:
    """Where bands start, with the decimals of a gauge, and more only to keep them apart."""
    levels = [band.start for band in bands]
    finest = abs(unit.failure_level - unit.new_level) * _RESOLUTION
    decimals = max(math.ceil(-math.log10(finest) - 1e-9), 0)
    for exact in range(decimals + 1 + (len(levels) <= 2)):
        if all(abs(round(level, exact) - level) < 1e-6 * finest for level in levels):
            return {level: f"{level:.{exact}f}" for level in levels}
    while len({round(level, decimals) for level in levels}) < len(set(levels)):
        decimals += 1
    return {level: f"{level:.{decimals}f}" for level in levels}
