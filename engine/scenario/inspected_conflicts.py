"""The faults of an inspected system that lie between its fields."""

from collections.abc import Iterator
from itertools import pairwise

from engine.errors import Problem
from engine.scenario.conflicts import level_conflicts
from engine.scenario.sections import InspectedScenario, per_group


def inspected_conflicts(scenario: InspectedScenario) -> Iterator[Problem]:
    count = len(scenario.each_unit)
    if count != 2:
        yield Problem("units", f"an inspected system has exactly two units, not {count}")
    else:
        yield from _inspected_practice(scenario)


def _inspected_practice(scenario: InspectedScenario) -> Iterator[Problem]:
    practice = scenario.current_practice
    if practice is None:
        return
    path, count = "current_practice.inspection_levels", scenario.inspection.longest_interval
    table = practice.inspection_levels
    if table is None:
        if practice.strategy != "block":
            yield Problem(path, f"is required for {practice.strategy}")
            return
        table = ((0.0,) * count,) * len(scenario.units)
    if len(table) != len(scenario.units) or any(len(row) != count for row in table):
        yield Problem(
            path,
            f"needs one list per [[units]] table ({len(scenario.units)}), "
            f"each of longest_interval ({count}) levels",
        )
        return
    if any(low > high for row in table for low, high in pairwise(row)):
        yield Problem(path, "the levels are out of order; each must be at least the one before")
        return
    last = tuple(row[-1] for row in table)
    failure = tuple(group.failure_level for group in scenario.units)
    faults = list(level_conflicts("inspection_levels", last, failure, "failure_level", scenario))
    join = last if practice.join_level is None else per_group(practice.join_level, scenario)
    faults += level_conflicts("join_level", join, last, "the last inspection level", scenario)
    yield from faults
    family, otherwise = practice.strategy, 'for other levels, use strategy = "multi-threshold"'
    if faults:
        return
    if family == "block" and any(last):
        yield Problem(path, f"must all be 0 for block; {otherwise}")
    if family == "periodic" and any(row[0] != row[-1] for row in table):
        yield Problem(path, f"must be equal within each list for periodic; {otherwise}")
    if family == "failure-based" and last != failure:
        yield Problem(path, f"must end at failure_level for failure-based; {otherwise}")
    elif family in ("failure-based", "no-opportunistic") and join != last:
        message = f"must be the last inspection level for {family}; {otherwise}"
        yield Problem("current_practice.join_level", message)
