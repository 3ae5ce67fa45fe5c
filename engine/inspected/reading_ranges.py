"""A policy as ranges of readings, each with its decision: the look-up and wall tables."""

from typing import NamedTuple

import numpy as np

from engine.inspected.damage import reading_of
from engine.inspected.inspection_maps import group_names
from engine.inspected.inspection_policy import CellPolicy, step_of
from engine.numerics.arrays import Floats
from engine.results.solution import Solution, StrategyResult
from engine.scenario import Scenario, UnitGroup, unit_names
from engine.scenario.inspection import Rounds


class ReadingRange(NamedTuple):
    """The readings of a unit group from `start` on, towards failure, until `end` is reached."""

    group: int
    start: float
    # None for the last band, which has no end.
    end: float | None
    replace: bool
    # The unit is replaced if another is.
    joins: bool
    # The time until the next inspection that the unit asks for, after any replacement of its own.
    interval: float


def reading_ranges(scenario: Scenario, result: StrategyResult) -> list[ReadingRange]:
    """Each group's bands from new to failed; none if decisions depend on pairs of readings."""
    rounds, bands = Rounds(step_of(result), 0), []
    if "inspection_levels" in result.parameters:
        lists = result.parameters["inspection_levels"]
        joins = result.parameters.get("join_level") or [row[-1] for row in lists]
        for number, (group, given, last) in enumerate(
            zip(scenario.units, lists, joins, strict=True)
        ):
            sign, decisions = 1 if rises(group) else -1, []
            # A policy made for other units may have levels outside the life of these.
            low, high = sorted([group.new_level, group.failure_level])
            *row, join = (min(max(level, low), high) for level in (*given, last))
            for start in sorted({group.new_level, *row, join}, key=lambda level: sign * level):
                waits = sum(sign * level > sign * start for level in row)
                joined = sign * start >= sign * join
                decisions.append((start, not waits, joined, rounds.time(waits or len(row))))
            bands += _merged(number, decisions)
    elif len(scenario.each_unit) == 1:
        policy = CellPolicy.of(result)
        starts = reading_of(scenario.units[0], policy.edges[0]).tolist()
        replaced, waits = policy.replace[1:, 1] > 0, policy.next_interval()[1:, 1].tolist()
        flags = replaced.tolist()
        bands = _merged(0, list(zip(starts, flags, flags, map(rounds.time, waits), strict=True)))
    return bands


def rises(unit: UnitGroup) -> bool:
    return unit.failure_level > unit.new_level


def lookup_table(solution: Solution, result: StrategyResult) -> dict[str, np.ndarray]:
    """A row per range of readings, from a level up to but not including the next."""
    scenario = solution.scenario
    if len(scenario.each_unit) == 2:
        return _pairs_table(scenario, result)
    bands, names = reading_ranges(scenario, result), group_names(scenario)
    table = {
        "Units": np.array([names[band.group] for band in bands]),
        "Reading from": np.array([band.start for band in bands]),
        "Reading until": np.array([band.end for band in bands], np.float64),
        "Replace": np.array([band.replace for band in bands]),
        "Replace if another is": np.array([band.joins for band in bands]),
        "Next inspection in": np.array([band.interval for band in bands]),
    }
    if len(scenario.each_unit) == 1:
        del table["Units"], table["Replace if another is"]
    return table


def _merged(group: int, decisions: list[tuple[float, bool, bool, float]]) -> list[ReadingRange]:
    kept = [row for at, row in enumerate(decisions) if not at or row[1:] != decisions[at - 1][1:]]
    ends = [*(row[0] for row in kept[1:]), None]
    return [ReadingRange(group, row[0], end, *row[1:]) for row, end in zip(kept, ends, strict=True)]


def _pairs_table(scenario: Scenario, result: StrategyResult) -> dict[str, np.ndarray]:
    policy = CellPolicy.of(result).simplified()
    replace, interval = policy.replace[1:, 1:], policy.next_interval()[1:, 1:]
    # Neighbouring ranges of the second unit with one decision share a row.
    starts = np.ones(replace.shape, dtype=bool)
    starts[:, 1:-1] = (np.diff(replace) != 0)[:, :-1] | (np.diff(interval) != 0)[:, :-1]
    rows, columns = np.nonzero(starts)
    ends = np.where(np.roll(columns, -1) > 0, np.roll(columns, -1), replace.shape[1])
    names, table = unit_names(scenario), {}
    ranges = (rows, rows + 1), (columns, ends)
    for name, unit, edges, (first, last) in zip(
        names, scenario.each_unit, policy.edges, ranges, strict=True
    ):
        levels: Floats = np.append(reading_of(unit, edges), np.nan)
        table[f"{name} wear from"] = levels[first]
        table[f"{name} wear {'below' if rises(unit) else 'above'}"] = levels[last]
    for place, name in enumerate(names):
        table[f"Replace {name}"] = (replace[starts] >> place & 1).astype(bool)
    return table | {"Next inspection in": interval[starts] * step_of(result)}
