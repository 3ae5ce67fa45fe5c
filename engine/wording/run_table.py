"""The card's table: what to run for each demand, and what to do with one unit out."""

from engine.findings.policies import rules_of, settings_of
from engine.findings.running_sets import Demand, RunningSet, running_sets
from engine.results.solution import StrategyResult
from engine.scenario import MonitoredScenario, Scenario, unit_names
from engine.strategies import SIMPLE_LOADS
from engine.wording.inspected import WallTable
from engine.wording.sentences import count_word, joined, number

# The units of a larger group are given as a range.
_MOST_LISTED = 3


def run_table(scenario: Scenario, result: StrategyResult) -> WallTable | None:
    """None if the loads depend on the readings, or there is only one thing to say."""
    load = rules_of(scenario, result).load
    if not isinstance(scenario, MonitoredScenario) or load not in SIMPLE_LOADS:
        return None
    rotate = bool(settings_of(scenario, result).get("rotate", True))
    demands, several = running_sets(scenario, load, rotate), len(scenario.each_unit) > 1
    if len(demands) < (1 if several else 2):
        return None
    cells = [
        (_demand_text(scenario, own), _set_text(scenario, own.usual), _out_text(scenario, own))
        for own in demands
    ]
    rows = [tuple(cell[:1].upper() + cell[1:] for cell in row[: 2 + several]) for row in cells]
    pairs = (pair for own in demands for pair in zip(*own.usual[:2], strict=True))
    note = ""
    if any(0 < running < available for available, running in pairs):
        note = "Where there is a choice, " + ("take turns." if rotate else "run the first.")
    return WallTable(("Demand", "Run", "If one of them is out")[: 2 + several], rows, note)


def _demand_text(scenario: MonitoredScenario, demand: Demand) -> str:
    amount = _output_text(scenario, demand.target)
    amount = amount if scenario.output_unit else f"target {amount}"
    return ", ".join(filter(None, [joined(demand.seasons), demand.band, amount]))


def _output_text(scenario: MonitoredScenario, output: float) -> str:
    return f"{number(output)} {scenario.output_unit}".strip()


def _set_text(scenario: MonitoredScenario, chosen: RunningSet) -> str:
    parts = [
        f"{_some_of(scenario, at, running, available)} at {load:.0%}"
        for at, (available, running, load) in enumerate(zip(*chosen[:3], strict=True))
        if running
    ]
    text = ", and ".join(parts) or "nothing"
    return f"{text}; {_output_text(scenario, chosen.short)} short" if chosen.short else text


def _out_text(scenario: MonitoredScenario, demand: Demand) -> str:
    usual, lines = demand.usual, []
    changed = {at: own for at, own in demand.one_out.items() if own[1:] != usual[1:]}
    if not changed:
        pairs = (pair for pair in zip(usual.available, usual.running, strict=True) if pair[1])
        spare = {available - running for available, running in pairs}
        return "–" if not spare else "the other" if spare == {1} else "another"
    for at, chosen in changed.items():
        only = len(demand.one_out) == 1
        whose = "" if only else f"Without {_some_of(scenario, at, 1, scenario.units[at].count)}: "
        lines.append(whose + _set_text(scenario, chosen))
    if len(changed) < len(demand.one_out):
        lines.append("Otherwise, a like unit takes its place")
    return ".\n".join(lines)


def _some_of(scenario: MonitoredScenario, group: int, running: int, available: int) -> str:
    """Such as "P3 or P4", "two of P1 to P5" or, with one of them out, "the other of P3 and P4"."""
    first, count = sum(own.count for own in scenario.units[:group]), scenario.units[group].count
    names = unit_names(scenario)[first : first + count]
    whole = joined(names) if count <= _MOST_LISTED else f"{names[0]} to {names[-1]}"
    if available < count:
        which = "" if len(scenario.units) == 1 else f" of {whole}"
        if running < available:
            return f"{count_word(running)} of the others{which}"
        return f"the other{'' if running == 1 else ' ' + count_word(running)}{which}"
    if len(scenario.units) == 1 and not scenario.units[0].tags and count > 1:
        if running == count:
            return "both" if count == 2 else f"all {count_word(count)}"
        return f"{count_word(running)} of the {count_word(count)}"
    if running == count:
        return whole
    if running == 1 and count <= _MOST_LISTED:
        return joined(names, "or")
    return f"{count_word(running)} of {whole}"
