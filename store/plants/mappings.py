"""The mappings that a plant keeps, so that next month's export is read just as the last one was.

A plant may be fed from several kinds of file, so it keeps a mapping for each set of headings.
"""

import json
from contextlib import suppress
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import NamedTuple

from engine.errors import InputError
from engine.scenario.spelling import fold
from store.importing.cells.table import Table, is_value
from store.importing.logs import open_log
from store.importing.mapping import Mapping
from store.importing.mapping_files import mapping_from_toml, mapping_toml
from store.importing.options import Expected, LogOptions
from store.importing.reading.rows import ChangedHeadings, matched
from store.plants.journal import Journal
from store.plants.plants import Plant, Plants

KEPT_AS = "mappings"
_MOST_KEPT = 8


class KeptMapping(NamedTuple):
    mapping: Mapping
    # The user had a say in it, by a flag, an answer or a file.
    told: bool


def expected_of(journal: Journal) -> Expected:
    """What the plant knows of its rounds."""
    scenario, plant = journal.solution.scenario, journal.plant
    spans = {(group.new_level, group.failure_level) for group in scenario.units}
    rises = all(new < failed for new, failed in spans)
    news, failures = zip(*spans, strict=True)
    span = (min(news), max(failures)) if rises else (max(news), min(failures))
    return Expected(
        time_unit="day",
        measure=scenario.wear_unit,
        is_round=True,
        tags=plant.tags,
        span=span,
        today=date.today(),
        stations=(plant.name,),
    )


def kept_mappings(plants: Plants, plant: Plant | None) -> list[KeptMapping]:
    """Those of a plant, or with None of the site. The last one used comes first."""
    saved = json.loads(plants.kept(plant, KEPT_AS) or "[]")
    return [KeptMapping(mapping_from_toml(text), told) for text, told in saved]


def open_for(
    kept: list[KeptMapping],
    tags: tuple[str, ...],
    path: Path | str,
    options: LogOptions,
    afresh: bool = False,
) -> tuple[Table, LogOptions]:
    """The file's table, and `options` with the kept mapping that fits it, if one does.

    Raises `ChangedHeadings` if the file looks like a known export whose columns have changed.
    """
    table = open_log(path, options)
    if options.mapping is not None:
        return table, options
    for mapping, _ in () if afresh else kept:
        tried = replace(options, mapping=mapping)
        with suppress(InputError):
            elsewhere = not _fits(table, mapping) and (mapping.sheet or mapping.heading_row)
            if _fits(own := open_log(path, tried) if elsewhere else table, mapping):
                return own, tried
    for mapping, told in () if afresh or _says_something(options) else kept:
        if told or _has_lost_a_column(table, mapping, tags):
            matched(table, mapping)
    # Loads of 40 and 60 must mean the same in every file.
    for mapping, _ in kept if options.load_range is None else ():
        if (name := mapping.name("load")) and fold(name) in map(fold, table.names):
            return table, replace(options, load_range=mapping.load_range)
    return table, options


def with_mapping(
    kept: list[KeptMapping], table: Table, mapping: Mapping, options: LogOptions
) -> str:
    """The text to keep once `table` has been read by `mapping`."""
    same = [own for own in kept if _fits(table, own.mapping)]
    given = options.mapping is not None and all(options.mapping != own.mapping for own in same)
    told = given or _says_something(options) or any(own.told for own in same)
    # A window of time was for this file only.
    lasting = replace(mapping, since=None, until=None)
    kept = [KeptMapping(lasting, told), *(own for own in kept if own not in same)]
    return json.dumps([(mapping_toml(own.mapping), own.told) for own in kept[:_MOST_KEPT]])


def _says_something(options: LogOptions) -> bool:
    plain = replace(options, since=None, until=None, mapping=None, save_mapping=None)
    return replace(plain, skip_unreadable=False) != LogOptions()


def _fits(table: Table, mapping: Mapping) -> bool:
    try:
        matched(table, mapping)
    except ChangedHeadings:
        return False
    return True


def _has_lost_a_column(table: Table, mapping: Mapping, tags: tuple[str, ...]) -> bool:
    """Whether the table has half the mapping's headings, but lacks one that it needs."""
    names, units = set(map(fold, table.names)), set(map(fold, tags))
    known = {fold(name) for name in mapping.columns if not is_value(name)} - units
    needed = {fold(name) for name in mapping.names("station", "unit", "point", "time", "wear")}
    others = names - units - {fold(name) for name in table.names if is_value(name)}
    return len(known & names) > max(len(known), len(others)) / 2 and bool(needed & known - names)
