"""A draft is a scenario as typed: shaped like a scenario file, but perhaps unfinished or wrong.

The functions here return a changed copy, so that undo only has to keep the copies.
"""

import re
from collections.abc import Mapping
from copy import deepcopy
from functools import cache
from typing import Any, TypeAlias

from engine.limits import SMALLEST_POSITIVE
from engine.scenario import (
    KINDS,
    LISTED,
    SECTIONS,
    DemandBand,
    Heading,
    Investment,
    LoadedGroup,
    MonitoredPractice,
    conflicts,
)
from engine.scenario.fields import FieldSpec, Section, field_specs
from engine.scenario.inspection import PRACTICE_FIELDS
from engine.scenario.tags import expand_tags
from engine.strategies import strategy_label
from store.drafts import life, machines

Draft: TypeAlias = dict[str, Any]

PRACTICE = "current_practice"
_PER_GROUP = (
    *("call_level", "join_level", "replace_level", "inspection_levels"),
    *("shutdown_level", "order_level", "reading_sd", "reading_cost"),
)
# Tables that mean something by being there at all.
OPTIONAL = (PRACTICE, "shutdowns", "investment")
# Within each, giving one set of fields takes the place of the others.
_ALTERNATIVES = (
    tuple(life.WAYS.values()),
    ((life.HALF_LOAD,), ("load_exponent",), ("wear_curve",)),
    (("running_curve",), ("no_load_share", "running_exponent")),
    (("wear_idle",), ("wear_idle_share",)),
    (("output",), ("factor",)),
    (("next_on",), ("first",)),
)
# A kind of machine takes the place of these.
_LOAD_LAWS = ("load_exponent", life.HALF_LOAD, "load_changes", "no_load_share", "running_exponent")
_OTHER_WAYS: dict[type[Section], tuple[FieldSpec, ...]] = {
    LoadedGroup: machines.SPECS,
    DemandBand: (
        FieldSpec("Demand", "The output needed in the band.", unit="{output}", name="output"),
    ),
    Investment: (
        FieldSpec(
            "Then read every",
            "If it buys more frequent readings. Those typed under Maintenance are then today's.",
            unit="{time}",
            minimum=SMALLEST_POSITIVE,
            default=None,
            name="new_period",
        ),
        FieldSpec(
            "Then read to within",
            "If it buys readings with another noise. That typed with the units is then today's.",
            unit="{wear}",
            default=None,
            name="new_reading_sd",
        ),
    ),
}


def blank(kind: str = "monitored") -> Draft:
    return {"kind": kind, "time_unit": "day", "units": [{}]}


@cache
def form_specs(model: type[Section]) -> Mapping[str, FieldSpec]:
    """The fields of a table in the form: the file's, and other ways to give some of them."""
    others = {spec.name: spec for spec in _OTHER_WAYS.get(model, ())}
    return {**field_specs(model), **life.extra_specs(model), **others}


def assumed_in(draft: Draft) -> list[str]:
    """The paths of the figures that came with a file, which says that nobody typed them."""
    specs = form_specs(SECTIONS[draft["kind"]]["units"])
    return [
        name if "." in name else f"units.{number}.{name}"
        for number, group in enumerate(draft["units"], start=1)
        for name in _assumed(group)
        if name in specs or ("." in name and name.partition(".")[0] in draft)
    ]


def _assumed(group: Draft) -> list[str]:
    return [name.strip() for name in str(group.get("assumed", "")).split(",") if name.strip()]


def _no_longer_assumed(group: Draft, *names: str) -> None:
    if "assumed" in group:
        group["assumed"] = ", ".join(name for name in _assumed(group) if name not in names)


def value_in(draft: Draft, path: str) -> Any:
    """What is typed at the dotted `path`, or None."""
    table: Any = draft
    for part in path.split("."):
        table = table[int(part) - 1] if isinstance(table, list) else (table or {}).get(part)
    return table


def changed(draft: Draft, changes: Mapping[str, object]) -> Draft:
    """With the value at each dotted path replaced; None blanks a field."""
    draft = deepcopy(draft)
    for path, value in changes.items():
        *where, name = path.split(".")
        if where and where[0] in LISTED:
            tables = [draft[where[0]][int(where[1]) - 1]] if where[1:] else draft[where[0]]
        else:
            tables = [draft.setdefault(where[0], {}) if where else draft]
        for table in tables:
            _put(table, name, value)
        _no_longer_assumed(draft["units"][0], path)
    return {key: value for key, value in draft.items() if value not in ({}, [])}


def _put(table: Draft, name: str, value: object) -> None:
    for way, names in life.WAYS.items():
        if name in names and (value is not None or name in table):
            # Remembered, so that the fields stay in view while they are blank.
            table[life.WAY] = way
    if name in ("machine", "static_head", "best_load") and (value or "") != table.get(name, ""):
        _clear_for_kind(table)
    _no_longer_assumed(table, name)
    for ways in _ALTERNATIVES if value else ():
        if any(name in names for names in ways):
            for other in (other for names in ways if name not in names for other in names):
                table.pop(other, None)
                _no_longer_assumed(table, other)
    table[name] = value
    if value is None or (name, value) == ("machine", ""):
        del table[name]


def _clear_for_kind(group: Draft) -> None:
    """Blank what the last kind filled in and what says nothing, for the new kind to fill in."""
    specs = field_specs(LoadedGroup)
    unsaid = [name for name in group.keys() & specs.keys() if group[name] == specs[name].default]
    cleared = [name for name in _assumed(group) if "." not in name]
    for name in (*_LOAD_LAWS, *cleared, *unsaid):
        group.pop(name, None)
    _no_longer_assumed(group, *cleared)


def of_kind(draft: Draft, kind: str) -> Draft:
    """As the other kind of system, with every field that both kinds have."""

    def kept(table: Mapping[str, Any], model: Any) -> Draft:
        return {name: value for name, value in table.items() if name in form_specs(model)}

    result = kept(draft, Heading) | {"kind": kind}
    for name, model in SECTIONS[kind].items():
        if name == "units":
            result[name] = [kept(group, model) for group in draft[name]]
        elif name not in (PRACTICE, *LISTED) and (table := kept(draft.get(name, {}), model)):
            result[name] = table
    return result


def with_group(draft: Draft, copy_of: int | None = None) -> Draft:
    """With one more unit group at the end: a blank one, or a copy."""
    draft = deepcopy(draft)
    groups = draft["units"]
    group = {} if copy_of is None else dict(groups[copy_of])
    if tags := expand_tags(str(group.pop("tags", ""))):
        group.setdefault("count", len(tags))
    stem = re.sub(r"\s+\d+$", "", str(group.get("name", "Unit")))
    taken = {each.get("name") for each in groups}
    number = len(groups) + 1
    while f"{stem} {number}" in taken:
        number += 1
    for levels in _per_group_lists(draft):
        levels.append(deepcopy(levels[-1 if copy_of is None else copy_of]))
    groups.append(group | {"name": f"{stem} {number}"})
    return draft


def without_group(draft: Draft, index: int) -> Draft:
    draft = deepcopy(draft)
    for entries in [*_per_group_lists(draft), draft["units"]]:
        del entries[index]
    return draft


def _per_group_lists(draft: Draft) -> list[list[Any]]:
    given = (draft.get(PRACTICE, {}).get(name) for name in _PER_GROUP)
    return [each for each in given if isinstance(each, list) and len(each) == len(draft["units"])]


def practice_fields(kind: str, strategy: str | None) -> tuple[str, ...]:
    """The fields that a current practice with this strategy uses."""
    if not strategy:
        return ()
    return PRACTICE_FIELDS[strategy] if kind == "inspected" else conflicts.practice_fields(strategy)


def in_form_words(message: str, kind: str) -> str:
    """A message about a scenario file, with the form's labels in place of the file's keys."""
    labels = {
        name: spec.label
        for model in (Heading, *SECTIONS[kind].values())
        for name, spec in form_specs(model).items()
        # Today's noise and cost of readings have the names of the units' own.
        if model is not MonitoredPractice or name not in ("period", "reading_sd", "reading_cost")
    }

    def label(match: re.Match[str]) -> str:
        name = match[0].split(".")[-1]
        is_key = name in labels and (name != match[0] or "_" in name)
        return f"“{labels[name]}”" if is_key else match[0]

    message = re.sub(r"\b[a-z]+/[a-z]+\b", lambda match: strategy_label(match[0]), message)
    message = re.sub(r"\b[a-z_]+(\.\d+)?(\.[a-z_]+)?\b", label, message)
    message = message.replace("[[units]] table", "unit group")
    message = re.sub(r"\[\[?(seasons|shutdowns)\]\]?", r"\1", message)
    return message[:1].upper() + message[1:]


def is_draft(data: object) -> bool:
    """Whether `data`, read back from disk, has the shape that the form needs."""
    if not isinstance(data, dict) or str(data.get("kind")) not in KINDS:
        return False
    groups, seasons, bands = data.get("units"), data.get("seasons", []), data.get("demand", [])
    tables = [data.get(name, {}) for name in SECTIONS[data["kind"]] if name not in LISTED]
    return (
        isinstance(groups, list)
        and isinstance(seasons, list)
        and isinstance(bands, list)
        and bool(groups)
        and all(isinstance(table, dict) for table in groups + seasons + bands + tables)
    )
