"""Reads and changes scenario fields by dotted path, as `--set` and `--vary` name them.

`units.wear_sd` means every unit group, and `units.2.wear_sd` the second; seasons and demand
likewise.
"""

from collections.abc import Mapping
from typing import Any

from engine.errors import Problem, ScenarioError
from engine.scenario import KINDS, LISTED, SECTIONS, Scenario
from engine.scenario.fields import FieldSpec, field_specs
from engine.scenario.validation import parse_scenario, scenario_data, unknown_key


def spec_at(scenario: Scenario, path: str) -> FieldSpec:
    """The declaration of the field at `path`. Raises `ScenarioError` if there is none."""
    return _locate(scenario, path)[2]


def value_at(scenario: Scenario, path: str) -> Any:
    """The value at `path`; for every unit group, that of the first. None if it is blank."""
    section, groups, spec = _locate(scenario, path)
    owner: Any = getattr(scenario, section) if section else scenario
    return getattr(owner[groups[0]] if groups else owner, spec.name, None)


def with_changes(scenario: Scenario, changes: Mapping[str, object]) -> Scenario:
    """A validated copy with the value at each path replaced; None blanks a field."""
    data = scenario_data(scenario)
    for path, value in changes.items():
        section, groups, spec = _locate(scenario, path)
        owner: Any = data.setdefault(section, {}) if section else data
        for table in [owner[group] for group in groups] or [owner]:
            table.pop(spec.name, None)
            if value is not None:
                table[spec.name] = value
            if spec.name != "assumed" and "assumed" in table:
                names = (name.strip() for name in str(table["assumed"]).split(","))
                table["assumed"] = ", ".join(name for name in names if name != spec.name)
        numbered = [f"{section}.{group + 1}" for group in groups] or [section]
        for prefix in numbered:
            data.get("typed", {}).pop(f"{prefix}.{spec.name}".lstrip("."), None)
    optional = ("current_practice", "shutdowns", "investment")
    return parse_scenario({k: own for k, own in data.items() if own != {} or k not in optional})


def flatten(scenario: Scenario) -> dict[str, Any]:
    """Every declared field's value by its full path, in the order of the file."""
    paths = list(field_specs(type(scenario)))
    for section, model in SECTIONS[scenario.kind].items():
        for prefix in [f"{section}.{at + 1}" for at in _listed(scenario, section)] or (
            [] if section in LISTED else [section]
        ):
            paths += [f"{prefix}.{name}" for name in field_specs(model)]
    return {path: value_at(scenario, path) for path in paths}


def _listed(scenario: Scenario, section: str) -> list[int]:
    return list(range(len(getattr(scenario, section)))) if section in LISTED else []


def _locate(scenario: Scenario, path: str) -> tuple[str, list[int], FieldSpec]:
    """The section, the unit groups (from 0) and the field that `path` names."""

    def refuse(message: str) -> ScenarioError:
        return ScenarioError([Problem(path, message)])

    *tables, name = path.strip().lower().split(".")
    section, sections = tables[0] if tables else "", SECTIONS[scenario.kind]
    if tables and section not in sections:
        raise refuse(unknown_key(section, "", scenario.kind))
    groups = _listed(scenario, section)
    if section in LISTED and not groups:
        raise refuse(f"this scenario has no [[{section}]]")
    if len(tables) > 1:
        if len(tables) > 2 or not groups:
            raise refuse("is not a field; write table.field or units.NUMBER.field")
        if tables[1] not in {str(group + 1) for group in groups}:
            what = "unit groups" if section == "units" else section
            raise refuse(f"{what} count from 1, and this scenario has {len(groups)}")
        groups = [int(tables[1]) - 1]
    model = sections[section] if section else KINDS[scenario.kind]
    if name not in field_specs(model):
        known = name in model.model_fields
        raise refuse(
            "cannot be set by itself" if known else unknown_key(name, section, scenario.kind)
        )
    return section, groups, field_specs(model)[name]
