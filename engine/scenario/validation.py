"""Turns plain data into a scenario, or into a list of faults that each name their field."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from engine import limits
from engine.errors import Problem, ScenarioError
from engine.scenario import (
    FORMAT,
    KINDS,
    SECTIONS,
    InspectedScenario,
    Levels,
    MonitoredScenario,
    Scenario,
    per_group,
)
from engine.scenario.fields import choose, did_you_mean, fold_keys, parse_number


def parse_scenario(data: Mapping[str, Any]) -> Scenario:
    """The scenario that `data`, shaped like a scenario file, describes. Raises `ScenarioError`."""
    try:
        table = fold_keys(data)
    except ValueError as error:
        raise ScenarioError([Problem("", str(error))]) from None
    try:
        version = parse_number(table.get("format", FORMAT))
    except ValueError as error:
        raise ScenarioError([Problem("format", str(error))]) from None
    if version > FORMAT:
        message = (
            f"this file has format {version:g}, from a newer Wearwise; "
            f"this version reads format {FORMAT}"
        )
        raise ScenarioError([Problem("format", message)])
    try:
        kind = table["kind"] = choose(table.get("kind", "monitored"), KINDS)
    except ValueError as error:
        raise ScenarioError([Problem("kind", str(error))]) from None
    if isinstance(table.get("units"), Mapping):
        table["units"] = [table["units"]]
    try:
        scenario = KINDS[kind].model_validate(table)
    except ValidationError as error:
        details = sorted(error.errors(), key=lambda detail: detail["type"] != "extra_forbidden")
        raise ScenarioError(_problem(detail, kind) for detail in details) from None
    if problems := list(_conflicts(scenario)):
        raise ScenarioError(problems)
    return scenario


def scenario_data(scenario: Scenario) -> dict[str, Any]:
    """Plain dicts and lists, shaped like a scenario file, with blank fields left out."""
    data = _plain(scenario.model_dump(exclude_none=True))
    return {key: data[key] for key in ("format", "name", "kind")} | dict(data)


def whole_periods(duration: float, period: float) -> int | None:
    """`duration` in periods, or None if that is not a whole number."""
    count = round(duration / period)
    return count if abs(count * period - duration) <= 1e-9 * duration else None


def planning_periods(scenario: MonitoredScenario, period: float) -> int:
    """The planning time in the periods of a policy that was made for another scenario."""
    periods = whole_periods(scenario.maintenance.planning_time, period)
    if periods is None:
        message = f"must be a whole number of the policy's periods of {period:g}"
        raise ScenarioError([Problem("maintenance.planning_time", message)])
    return periods


def unknown_key(key: str, section: str, kind: str) -> str:
    """Why `key` does not belong in `section` ("" for the top level), and what was likely meant."""
    places = {"": KINDS[kind], **SECTIONS[kind]}
    for name, model in places.items():
        if key in model.model_fields:
            return f"unknown key here; it belongs {f'in [{name}]' if name else 'at the top'}"
    for other in KINDS.keys() - {kind}:
        models = [KINDS[other], *SECTIONS[other].values()]
        if any(key in model.model_fields for model in models):
            return f'unknown key for this kind of system; it needs kind = "{other}"'
    return "unknown key" + did_you_mean(key, places[section].model_fields)


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items() if item not in ("", {})}
    return [_plain(item) for item in value] if isinstance(value, tuple) else value


def _problem(detail: ErrorDetails, kind: str) -> Problem:
    where = detail["loc"]
    path = ".".join(str(part + 1) if isinstance(part, int) else part for part in where)
    match detail["type"]:
        case "extra_forbidden":
            message = unknown_key(str(where[-1]), str(where[0]) if len(where) > 1 else "", kind)
        case "missing":
            message = "is required"
        case "value_error":
            message = str(detail["ctx"]["error"])
        case "tuple_type":
            message = "must be one or more [[units]] tables"
        case "model_type":
            message = "must be a table of fields"
        case _:
            message = detail["msg"]
    return Problem(path, message)


def _conflicts(scenario: Scenario) -> Iterator[Problem]:
    count = sum(group.count for group in scenario.units)
    if isinstance(scenario, InspectedScenario) and count != 2:
        yield Problem("units", f"an inspected system has exactly two units, not {count}")
    elif not 1 <= count <= limits.MAX_UNITS:
        yield Problem("units", f"a system has 1 to {limits.MAX_UNITS} units, not {count}")
    elif isinstance(scenario, InspectedScenario):
        yield from _inspected_practice(scenario)
    else:
        yield from _monitored(scenario)
        yield from _monitored_practice(scenario)


def _monitored(scenario: MonitoredScenario) -> Iterator[Problem]:
    for number, group in enumerate(scenario.units, start=1):
        if group.wear_idle > group.wear_full:
            yield Problem(
                f"units.{number}.wear_idle",
                f"must not be above wear_full ({group.wear_full:g}), but is {group.wear_idle:g}",
            )
    planning_time, period = scenario.maintenance.planning_time, scenario.grid.period
    yield from _in_periods("maintenance.planning_time", planning_time, period)
    if period is not None and planning_time / period > limits.MAX_PLANNING_PERIODS + 0.5:
        yield Problem(
            "maintenance.planning_time",
            f"must be at most {limits.MAX_PLANNING_PERIODS:,} periods; use a longer grid.period",
        )
    if scenario.contract.firm and planning_time > 0:
        yield Problem(
            "contract.shortage_fixed",
            "a firm target (inf) needs maintenance.planning_time = 0, because units can fail "
            "while the crew is on its way; use a large finite penalty instead",
        )


def _in_periods(path: str, duration: float, period: float | None) -> Iterator[Problem]:
    if period is not None and whole_periods(duration, period) is None:
        yield Problem(path, f"must be a whole number of periods of {period:g}, not {duration:g}")


def _monitored_practice(scenario: MonitoredScenario) -> Iterator[Problem]:
    practice = scenario.current_practice
    if practice is None:
        return
    rule = practice.strategy.split("/")[0]
    for name, owner in (
        ("block_length", "block"),
        ("call_level", "threshold"),
        ("join_level", "threshold"),
    ):
        given = getattr(practice, name) is not None
        if given and rule != owner:
            yield Problem(f"current_practice.{name}", f"is not used by {practice.strategy}")
        elif not given and rule == owner and name != "join_level":
            yield Problem(f"current_practice.{name}", f"is required for {practice.strategy}")
    if practice.block_length is not None:
        path = "current_practice.block_length"
        yield from _in_periods(path, practice.block_length, scenario.grid.period)
    if practice.call_level is not None:
        failure = tuple(group.failure_level for group in scenario.units)
        faults = list(_below("call_level", practice.call_level, failure, "failure_level", scenario))
        yield from faults
        if practice.join_level is not None and not faults:
            call = per_group(practice.call_level, scenario)
            yield from _below("join_level", practice.join_level, call, "call_level", scenario)


def _below(
    name: str, levels: Levels, ceilings: tuple[float, ...], ceiling_name: str, scenario: Scenario
) -> Iterator[Problem]:
    path, given = f"current_practice.{name}", per_group(levels, scenario)
    if len(given) != len(ceilings):
        yield Problem(path, f"needs one number, or one per [[units]] table ({len(ceilings)})")
        return
    for level, ceiling in zip(given, ceilings, strict=True):
        if level > ceiling:
            yield Problem(path, f"{level:g} is above {ceiling_name} ({ceiling:g})")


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
    faults = list(_below("inspection_levels", last, failure, "failure_level", scenario))
    join = last if practice.join_level is None else per_group(practice.join_level, scenario)
    faults += _below("join_level", join, last, "the last inspection level", scenario)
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
