"""What the user said about a log, applied to a mapping. It always overrules a guess."""

import math
from dataclasses import fields, replace
from typing import Any, cast, get_args

from engine.scenario.spelling import fold
from store.importing.cells.labels import unit_key
from store.importing.cells.measures import known_measure, measure_in
from store.importing.cells.table import Table
from store.importing.mapping import Column, LivesLayout, Mapping, Meaning, Role
from store.importing.options import NO_COLUMN, Expected, LogOptions, Question
from store.importing.phrases import quoted
from store.importing.proposing.formats import TIME_ROLES, described

# The flags that name a column, with the roles that such a column may have.
COLUMN_FLAGS: dict[str, tuple[Role, ...]] = {
    "unit_column": ("unit",),
    "time_column": ("time",),
    "wear_column": ("wear",),
    "load_column": ("load",),
    "replaced_column": ("replaced",),
    "life_column": ("age", "date", "last seen working"),
    "upper_column": ("found failed",),
    "entry_column": ("age at entry", "installed"),
    "status_column": ("status",),
    "count_column": ("head count",),
}
_ANY_NUMBER_OF = ("unused", "wear", "status", "remark", "point", "period", "group", "stage")
# These have the same name and meaning among the flags and in a mapping.
_SETTINGS = {field.name for field in fields(Mapping)} & {field.name for field in fields(LogOptions)}


def _pairs(texts: tuple[str, ...], option: str, usage: str) -> list[tuple[str, str]]:
    pairs = [text.rpartition("=") for text in texts]
    for text, (left, _, _) in zip(texts, pairs, strict=True):
        if not left.strip():
            raise Question(f"{quoted(text)} is not understood.", option, usage)
    return [(left.strip(), right.strip()) for left, _, right in pairs]


def _one_of(text: str, allowed: tuple[str, ...], option: str) -> str:
    if (plain := fold(text.replace("-", " ").replace("_", " "))) not in allowed:
        raise Question(f"{quoted(text)} is not a {option}.", option, f"with {', '.join(allowed)}")
    return plain


def given_roles(table: Table, options: LogOptions) -> dict[str, Role]:
    """The roles that `--role` gives, by heading. Of two for one column, the later holds."""
    roles: dict[str, Role] = {}
    for name, text in _pairs(options.role, "role", "COLUMN=ROLE"):
        role = cast(Role, _one_of(text, get_args(Role), "role"))
        if role not in _ANY_NUMBER_OF:
            roles = {other: held for other, held in roles.items() if held != role}
        roles[table.column(name, "role")] = role
    return roles


def given_meanings(table: Table, options: LogOptions) -> dict[str, dict[str, Meaning]]:
    """The codes that `--meaning` gives, by heading. With no column, it is wherever they stand."""
    codes: dict[str, dict[str, Meaning]] = {}
    for left, text in _pairs(options.meaning, "meaning", "COLUMN:CODE=MEANING"):
        meaning = cast(Meaning, _one_of(text, get_args(Meaning), "meaning"))
        splits = [(left[:at], left[at + 1 :]) for at, mark in enumerate(left) if mark == ":"]
        places = [(name, code.strip()) for head, code in splits if (name := table.find(head))][:1]
        places = places or [
            (name, left)
            for name in table.names
            if (table.cells[name].str.to_lowercase() == left.lower()).any()
        ]
        if not places:
            raise Question(f"No column says {quoted(left)}.", "meaning", "COLUMN:CODE=MEANING")
        for name, code in places:
            codes.setdefault(name, {})[code] = meaning
    return codes


def given_measures(table: Table, options: LogOptions) -> dict[str, str]:
    pairs = _pairs(options.measure, "measure", "COLUMN=UNIT")
    return {table.column(name, "measure"): measure for name, measure in pairs}


def given_aliases(options: LogOptions) -> dict[str, str]:
    return dict(_pairs(options.alias, "alias", "NAME=TAG"))


def wanted_measure(expected: Expected) -> str:
    """The unit of measure that readings are wanted in, if it is one that is known."""
    return expected.measure if known_measure(expected.measure) else measure_in(expected.measure)


def with_column_flags(table: Table, options: LogOptions) -> LogOptions:
    """`options`, with the roles that have a flag of their own given by that flag too."""
    roles = given_roles(table, options)
    changes: dict[str, Any] = {}
    for flag, held in COLUMN_FLAGS.items():
        names = tuple(name for name, role in roles.items() if role in held)
        if names and (flag != "status_column" or options.kind not in (None, "readings")):
            changes[flag] = names if flag == "wear_column" else names[0]
        elif table.find(_named_by(options, flag)[0] if getattr(options, flag) else "") in roles:
            changes[flag] = () if flag == "wear_column" else None
    return replace(options, **changes)


def _named_by(options: LogOptions, flag: str) -> tuple[str, ...]:
    said = getattr(options, flag)
    return said if isinstance(said, tuple) else (said,) if said else ()


def with_flagged_columns(table: Table, mapping: Mapping, options: LogOptions) -> Mapping:
    """A saved mapping, with the columns that flags name in place of its own."""
    for flag, roles in COLUMN_FLAGS.items():
        said, holders = _named_by(options, flag), mapping.names(*roles)
        names = [table.column(name, flag) for name in said if name.lower() != NO_COLUMN]
        if said and names != holders:
            role = mapping.columns[holders[0]].role if holders else roles[0]
            columns = {name: Column() for name in holders}
            columns |= {name: described(table, name, role, options) for name in names}
            mapping = replace(mapping, columns=mapping.columns | columns)
    if status := mapping.name("status"):
        codes: dict[str, Meaning] = dict.fromkeys(options.failed_value, "failure")
        codes.update(dict.fromkeys(options.overhaul_value, "overhaul"))
        mapping = mapping.with_column(status, with_codes(mapping.columns[status], codes))
    return mapping


def with_codes(column: Column, codes: dict[str, Meaning]) -> Column:
    respelt = set(map(unit_key, codes))
    kept = {code: it for code, it in column.codes.items() if unit_key(code) not in respelt}
    return replace(column, codes=kept | codes)


def amended(table: Table, mapping: Mapping, options: LogOptions) -> Mapping:
    """`mapping` with all else that `options` say. Raises `Question` if that is not understood."""
    unsaid = LogOptions()
    said = {name: getattr(options, name) for name in _SETTINGS - {"measure", "kind"}}
    said = {name: value for name, value in said.items() if value != getattr(unsaid, name)}
    if options.where:
        narrowed = {table.find(test.partition("=")[0]) for test in options.where}
        kept = [it for it in mapping.where if table.find(it.partition("=")[0]) not in narrowed]
        said["where"] = tuple(dict.fromkeys((*kept, *options.where)))
    if options.replaced_column == NO_COLUMN:
        said["find_replacements"] = False
    if options.log_time_unit and (options.time_step or mapping.time_step):
        said["step_unit"] = options.log_time_unit
    columns = dict(mapping.columns)
    for name, role in given_roles(table, options).items():
        # An age and a date are one part, of which the cells say which.
        alike = next((held for held in COLUMN_FLAGS.values() if role in held), (role,))
        if columns[name].role not in alike:
            if role not in _ANY_NUMBER_OF:
                columns |= {other: Column() for other in mapping.names(role)}
            columns[name] = described(table, name, role, options)
    for name, codes in given_meanings(table, options).items():
        role = "remark" if columns[name].role == "unused" else columns[name].role
        columns[name] = with_codes(replace(columns[name], role=role), codes)
    for name, measure in given_measures(table, options).items():
        columns[name] = replace(columns[name], measure=measure)
    columns = {name: _formatted(column, options) for name, column in columns.items()}
    headings = mapping.time_headings and _formatted(mapping.time_headings, options)
    if not options.load_range and not any(it.role == "load" for it in columns.values()):
        said["load_range"] = None
    said["lives"] = _layout(mapping.lives, options)
    aliases = mapping.aliases | given_aliases(options)
    return replace(mapping, columns=columns, aliases=aliases, time_headings=headings, **said)


def _layout(layout: LivesLayout, options: LogOptions) -> LivesLayout:
    within = options.same_failure_within
    if within is not None and not 0 <= within < math.inf:
        raise Question("A time between reports is 0 or more.", "same_failure_within", "with one")
    return replace(
        layout,
        observed_until=options.observed_until or layout.observed_until,
        same_failure_within=layout.same_failure_within if within is None else within,
        running_totals=options.counts == "totals" if options.counts else layout.running_totals,
    )


def _formatted(column: Column, options: LogOptions) -> Column:
    if column.format == "date":
        return replace(column, date_order=options.date_order or column.date_order)
    if column.format == "number" and column.role in TIME_ROLES:
        column = replace(column, measure=options.log_time_unit or column.measure)
    return replace(column, decimal=options.decimal or column.decimal) if column.format else column
