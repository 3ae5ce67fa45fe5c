"""Turns plain data into a scenario, or into a list of faults that each name their field."""

from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from engine.errors import Problem, ScenarioError
from engine.features import Feature
from engine.scenario.conflicts import monitored_conflicts, unit_conflicts
from engine.scenario.features import describes_real_plant, features_of, tables_of
from engine.scenario.fields import (
    Section,
    choose,
    did_you_mean,
    field_specs,
    fold_keys,
    parse_number,
)
from engine.scenario.inspected_conflicts import inspected_conflicts
from engine.scenario.machine_conflicts import machine_conflicts
from engine.scenario.sections import (
    FORMAT,
    KINDS,
    LISTED,
    SECTIONS,
    InspectedScenario,
    Scenario,
)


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
            f"this version reads formats up to {FORMAT}"
        )
        raise ScenarioError([Problem("format", message)])
    try:
        kind = table["kind"] = choose(table.get("kind", "monitored"), KINDS)
    except ValueError as error:
        raise ScenarioError([Problem("kind", str(error))]) from None
    for section in LISTED:
        if isinstance(table.get(section), Mapping):
            table[section] = [table[section]]
    try:
        scenario = KINDS[kind].model_validate(table)
    except ValidationError as error:
        details = sorted(error.errors(), key=lambda detail: detail["type"] != "extra_forbidden")
        raise ScenarioError(_problem(detail, kind) for detail in details) from None
    if problems := _conflicts(scenario):
        raise ScenarioError(problems)
    settled: dict[str, Any] = {"format": max(scenario.format, _format_needed(scenario))}
    if scenario.investment and not _newer_fields(scenario.investment):
        settled["investment"] = None
    return scenario.model_copy(update=settled)


def _format_needed(scenario: Scenario) -> int:
    """The oldest format of file that can hold the scenario."""
    if scenario.typed or Feature.DUTY in features_of(scenario):
        return 3
    tables = (scenario, *dict(tables_of(scenario)).values())
    versions = (field_specs(type(own))[name].since for own in tables for name in _newer_fields(own))
    return max(2 if describes_real_plant(scenario) else 1, max(versions, default=1))


def _newer_fields(table: Section) -> list[str]:
    """The fields of a later format than 1 that are not at their defaults."""
    specs = field_specs(type(table)).items()
    return [name for name, spec in specs if spec.since > 1 and getattr(table, name) != spec.default]


def scenario_data(scenario: Scenario) -> dict[str, Any]:
    """Plain dicts and lists, shaped like a scenario file, with blank fields left out.

    So are unused fields of later formats, so that a scenario without them stays an older file.
    """
    data = _plain(scenario) | ({"typed": dict(scenario.typed)} if scenario.typed else {})
    return {key: getattr(scenario, key) for key in ("format", "name", "kind")} | dict(data)


def unknown_key(key: str, section: str, kind: str) -> str:
    """Why `key` does not belong in `section` ("" for the top level), and what was likely meant."""
    places = {"": KINDS[kind], **SECTIONS[kind]}
    for name, model in places.items():
        # The keys of [known_to] are short words that other tables have too.
        if key in model.model_fields and name != "known_to":
            return f"unknown key here; it belongs {f'in [{name}]' if name else 'at the top'}"
    for other in KINDS.keys() - {kind}:
        models = [
            KINDS[other],
            *(own for name, own in SECTIONS[other].items() if name != "known_to"),
        ]
        if any(key in model.model_fields for model in models):
            return f'unknown key for this kind of system; it needs kind = "{other}"'
    return "unknown key" + did_you_mean(key, places[section].model_fields)


def _plain(value: Any) -> Any:
    if isinstance(value, Section):
        specs, used = field_specs(type(value)), _newer_fields(value)
        table = {
            name: _plain(item)
            for name, item in value
            if name not in specs or specs[name].since == 1 or name in used
        }
        return {name: item for name, item in table.items() if item not in (None, "", {}, [])}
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
        case "tuple_type" if where[0] == "typed":
            message = "must be a table of texts"
        case "tuple_type":
            message = f"must be one or more [[{where[0]}]] tables"
        case "model_type":
            message = "must be a table of fields"
        case _:
            message = detail["msg"]
    return Problem(path, message)


def _conflicts(scenario: Scenario) -> list[Problem]:
    if problems := list(unit_conflicts(scenario)):
        return problems
    if isinstance(scenario, InspectedScenario):
        return list(inspected_conflicts(scenario))
    return [*monitored_conflicts(scenario), *machine_conflicts(scenario)]
