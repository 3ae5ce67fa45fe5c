"""A draft is a scenario as typed: shaped like a scenario file, but perhaps unfinished or wrong.

The functions here return a changed copy, so that undo only has to keep the copies.
"""

import re
from collections.abc import Mapping
from contextlib import suppress
from copy import deepcopy
from typing import Any, TypeAlias

from engine.scenario import KINDS, LISTED, SECTIONS, Heading, Scenario
from engine.scenario.fields import FieldSpec, field_specs

Draft: TypeAlias = dict[str, Any]

PRACTICE = "current_practice"
_PER_GROUP = ("call_level", "join_level", "inspection_levels")


def blank(kind: str = "monitored") -> Draft:
    return {"kind": kind, "units": [{"count": 2} if kind == "inspected" else {}]}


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
        if where[:1] == ["units"]:
            tables = [draft["units"][int(where[1]) - 1]] if where[1:] else draft["units"]
        else:
            tables = [draft.setdefault(where[0], {}) if where else draft]
        for table in tables:
            table[name] = value
            if value is None:
                del table[name]
    return {key: value for key, value in draft.items() if value != {}}


def complete(draft: Draft) -> Draft:
    """With its blank tables present, so that a missing value is reported at its own field."""
    return {
        name: {} for name in SECTIONS[draft["kind"]] if name not in (PRACTICE, "seasons")
    } | draft


def of_kind(draft: Draft, kind: str) -> Draft:
    """As the other kind of system, with every field that both kinds have."""

    def kept(table: Mapping[str, Any], model: Any) -> Draft:
        return {name: value for name, value in table.items() if name in field_specs(model)}

    result = kept(draft, Heading) | {"kind": kind}
    for name, model in SECTIONS[kind].items():
        if name == "units":
            result[name] = [kept(group, model) for group in draft[name]]
        elif name not in (PRACTICE, "seasons") and (table := kept(draft.get(name, {}), model)):
            result[name] = table
    return result


def with_group(draft: Draft, copy_of: int | None = None) -> Draft:
    """With one more unit group at the end: a blank one, or a copy."""
    draft = deepcopy(draft)
    groups = draft["units"]
    group = {} if copy_of is None else dict(groups[copy_of])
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
    if kind == "inspected":
        return () if strategy == "block" else ("inspection_levels", "join_level")
    by_rule = {"block": ("block_length",), "threshold": ("call_level", "join_level")}
    return by_rule.get(strategy.split("/")[0], ())


def words_of(draft: Draft) -> Heading:
    """The draft's words for time, money and wear, whatever else is wrong with it."""
    names = ("time_unit", "currency", "wear_unit")
    return Heading.model_construct(None, **{name: str(draft.get(name, ""))[:20] for name in names})


def stand_in(draft: Draft) -> Scenario:
    """A valid scenario with the draft's groups and words, for fitting wear to an unfinished one."""
    kind = draft["kind"]
    data = {"kind": kind, **words_of(draft).model_dump()}
    for table, model in SECTIONS[kind].items():
        specs = field_specs(model)
        filler = {name: 1 for name, spec in specs.items() if spec.required}
        if table == "units":
            data[table] = [filler | _readable(group, specs) for group in draft[table]]
        elif table not in (PRACTICE, "seasons"):
            data[table] = filler
    for group in data["units"]:
        if not {"mean_life", "life_sd"} <= group.keys():
            group["wear_full"] = max(group.get("wear_full", 1), group.get("wear_idle", 0))
            group.setdefault("wear_sd", 1)
    # Unchecked across fields: an inspected draft may not have its two units yet.
    return KINDS[kind].model_validate(data)


def _readable(table: Mapping[str, Any], specs: Mapping[str, FieldSpec]) -> dict[str, object]:
    values = {}
    for name in table.keys() & specs.keys():
        with suppress(ValueError):
            values[name] = specs[name].read(table[name])
    return values


def in_form_words(message: str, kind: str) -> str:
    """A message about a scenario file, with the form's labels in place of the file's keys."""
    labels = {
        name: spec.label
        for model in SECTIONS[kind].values()
        for name, spec in field_specs(model).items()
    }

    def label(match: re.Match[str]) -> str:
        name = match[0].split(".")[-1]
        is_key = name in labels and (name != match[0] or "_" in name)
        return f"“{labels[name]}”" if is_key else match[0]

    message = re.sub(r"\b[a-z_]+(\.\d+)?(\.[a-z_]+)?\b", label, message)
    message = message.replace("[[units]] table", "unit group")
    return message[:1].upper() + message[1:]


def is_draft(data: object) -> bool:
    """Whether `data`, read back from disk, has the shape that the form needs."""
    if not isinstance(data, dict) or str(data.get("kind")) not in KINDS:
        return False
    groups = data.get("units")
    tables = [data.get(name, {}) for name in SECTIONS[data["kind"]] if name not in LISTED]
    return (
        isinstance(groups, list)
        and bool(groups)
        and all(isinstance(table, dict) for table in groups + tables)
    )
