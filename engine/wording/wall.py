"""A policy as a short table for the control room's wall."""

import numpy as np

from engine.findings.policies import call_levels, rules_of, settings_of
from engine.results.solution import Solution, StrategyResult
from engine.scenario import MonitoredScenario, UnitGroup, per_group
from engine.wording import inspected
from engine.wording.amounts import level_number
from engine.wording.inspected import WallTable
from engine.wording.season_text import time_of_year_text
from engine.wording.sentences import number, titled

_COLUMNS = {
    "alone": "Call at, others new",
    "waiting": "One other fairly worn",
    "together": "All as worn",
    "join": "Also overhaul from",
}


def wall_table(solution: Solution, result: StrategyResult) -> WallTable | None:
    """The readings at which to act, by group and time of year; None if a sentence says it all."""
    scenario = solution.scenario
    if not isinstance(scenario, MonitoredScenario):
        return inspected.wall_table(solution, result)
    if rules_of(scenario, result).maintenance == "threshold":
        return _thresholds(scenario, result)
    levels, several = call_levels(scenario, result), len(scenario.each_unit) > 1
    if not levels:
        return None
    named, dated = len(scenario.units) > 1, len(levels[0].times) > 1
    columns = _COLUMNS if several else {"alone": "Call at"}
    columns = {key: title for key, title in columns.items() if getattr(levels[0], key) is not None}
    headings = [titled(title, scenario.wear_unit) for title in columns.values()]
    rows = []
    for unit, own in zip(scenario.units, levels, strict=False):
        whens = [time_of_year_text(scenario, time) if dated else "" for time in own.times]
        for when in dict.fromkeys(whens):
            at = [place for place, other in enumerate(whens) if other == when]
            readings = (getattr(own, key) for key in columns)
            cells = [_cell(unit, float(values[at[len(at) // 2]])) for values in readings]
            rows.append([unit.name] * named + [when[:1].upper() + when[1:]] * dated + cells)
    if len(rows) == 1:
        return None
    note = "The others' readings move the level, also beyond these figures." * several
    note += " “Fairly worn” is near the reading in the last column." * ("waiting" in columns)
    if len(levels) < len(scenario.units):
        note += f" Only the first {len(levels)} groups are listed."
    heads = (
        ["Units"] * named
        + ["Time of year" if len(scenario.seasons) > 1 else "When"] * dated
        + headings
    )
    return WallTable(tuple(heads), [tuple(row) for row in rows], note)


def _thresholds(scenario: MonitoredScenario, result: StrategyResult) -> WallTable | None:
    settings = settings_of(scenario, result)
    if len(scenario.units) < 2 or (call := settings.get("call_level")) is None:
        return None
    join = call if settings.get("join_level") is None else settings["join_level"]
    each = (per_group(tuple(np.ravel(given).tolist()), scenario) for given in (call, join))
    rows = [
        (unit.name, *(_cell(unit, level) for level in own))
        for unit, *own in zip(scenario.units, *each, strict=True)
    ]
    titles = (titled(title, scenario.wear_unit) for title in ("Call at", "Also overhaul from"))
    return WallTable(("Units", *titles), rows, "")


def _cell(unit: UnitGroup, reading: float) -> str:
    if np.isnan(reading):
        return "wait"
    failed = np.isclose(reading, unit.failure_level, rtol=1e-9, atol=0)
    return "breakdown" if failed else number(level_number(unit, reading), 6)
