"""The faults of an inspected system that lie between its fields."""

from collections.abc import Iterator
from itertools import pairwise

from engine import limits
from engine.errors import Problem
from engine.scenario.conflicts import level_conflicts
from engine.scenario.inspection import InspectedPractice
from engine.scenario.sections import InspectedScenario, per_group

_LEVELS = "current_practice.inspection_levels"


def inspected_conflicts(scenario: InspectedScenario) -> Iterator[Problem]:
    count, practice = len(scenario.each_unit), scenario.current_practice
    if count > limits.MAX_INSPECTED_UNITS:
        most = limits.MAX_INSPECTED_UNITS
        yield Problem("units", f"an inspected system has 1 to {most} units, not {count}")
    elif faults := list(_step(scenario)):
        yield from faults
    elif practice and practice.inspection_levels is not None:
        yield from _level_lists(scenario, practice, practice.inspection_levels)
    elif practice:
        yield from _fixed_interval(scenario, practice)


def _step(scenario: InspectedScenario) -> Iterator[Problem]:
    longest, steps = scenario.inspection.longest_interval, scenario.rounds.most
    most = limits.MAX_LONGEST_INTERVAL
    if steps < 1:
        yield Problem("inspection.step", f"must not be longer than longest_interval ({longest:g})")
    elif steps > most and scenario.inspection.step is None:
        yield Problem(_LEVELS, f"may have at most {most} levels in a list, not {steps}")
    elif steps > most:
        yield Problem(
            "inspection.step",
            f"may fit at most {most} times into inspection.longest_interval ({longest:g}), not "
            f"{steps:,}; make it {longest / most:g} or more, or leave it out",
        )


def _fixed_interval(scenario: InspectedScenario, practice: InspectedPractice) -> Iterator[Problem]:
    """A practice such as "inspect every 91 days, replace at 4.5"."""
    family, path = practice.strategy, "current_practice.replace_level"
    failure = tuple(group.failure_level for group in scenario.units)
    if family in ("block", "failure-based"):
        if practice.replace_level is not None:
            yield Problem(path, f'is not used by {family}; use strategy = "periodic"')
        ends = tuple(group.new_level for group in scenario.units) if family == "block" else failure
    elif practice.replace_level is None:
        if family == "periodic" or practice.inspection_interval is not None:
            yield Problem(path, "is required: the reading at which a unit is replaced")
        else:
            instead = "or else inspection_interval and replace_level"
            yield Problem(_LEVELS, f"is required for {family}, {instead}")
        return
    else:
        ends = per_group(practice.replace_level, scenario)
        if faults := list(
            level_conflicts("replace_level", ends, failure, "failure_level", scenario)
        ):
            yield from faults
            return
    yield from _join(scenario, practice, ends, "the replacement level")


def _level_lists(
    scenario: InspectedScenario, practice: InspectedPractice, table: tuple[tuple[float, ...], ...]
) -> Iterator[Problem]:
    groups, steps = scenario.units, scenario.rounds.most
    for name in ("inspection_interval", "replace_level"):
        if getattr(practice, name) is not None:
            message = "cannot go with inspection_levels: give a fixed interval or the levels"
            yield Problem(f"current_practice.{name}", message)
            return
    if len(table) != len(groups) or any(len(row) != steps for row in table):
        count = "longest_interval" + ("" if scenario.rounds.step == 1 else " / step")
        message = f"needs one list per [[units]] table ({len(groups)}), each of {count} ({steps})"
        yield Problem(_LEVELS, f"{message} levels")
        return
    for row, group in zip(table, groups, strict=True):
        rises = group.failure_level > group.new_level
        if any(early != late and (early < late) != rises for early, late in pairwise(row)):
            order = f"each must be at {'least' if rises else 'most'} the one before"
            yield Problem(_LEVELS, f"the levels are out of order; {order}")
            return
    first, last = (tuple(row[place] for row in table) for place in (0, -1))
    failure = tuple(group.failure_level for group in groups)
    faults = list(level_conflicts("inspection_levels", last, failure, "failure_level", scenario))
    faults = faults or list(level_conflicts("inspection_levels", first, last, "", scenario))
    if faults:
        yield from faults
        return
    family, otherwise = practice.strategy, 'for other levels, use strategy = "multi-threshold"'
    new = tuple(group.new_level for group in groups)
    if family == "block" and last != new:
        start = "a new unit's reading" if any(new) else "0"
        yield Problem(_LEVELS, f"must all be {start} for block; {otherwise}")
    elif family == "periodic" and first != last:
        yield Problem(_LEVELS, f"must be equal within each list for periodic; {otherwise}")
    elif family == "failure-based" and last != failure:
        yield Problem(_LEVELS, f"must end at failure_level for failure-based; {otherwise}")
    else:
        yield from _join(scenario, practice, last, "the last inspection level")


def _join(
    scenario: InspectedScenario, practice: InspectedPractice, ends: tuple[float, ...], end_name: str
) -> Iterator[Problem]:
    if practice.join_level is None:
        return
    join, family = per_group(practice.join_level, scenario), practice.strategy
    if faults := list(level_conflicts("join_level", join, ends, end_name, scenario)):
        yield from faults
    elif family in ("failure-based", "no-opportunistic") and join != ends:
        message = f'must be {end_name} for {family}; for another, use strategy = "multi-threshold"'
        yield Problem("current_practice.join_level", message)
