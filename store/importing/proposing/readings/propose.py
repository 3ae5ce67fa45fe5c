"""The steps of guessing a log of readings, in their order."""

from dataclasses import replace
from typing import Any

import polars as pl

from store.importing.cells.table import Table
from store.importing.mapping import Role
from store.importing.options import Expected, LogOptions, Proposal, Sensor
from store.importing.phrases import quoted
from store.importing.proposing import words
from store.importing.proposing.formats import described
from store.importing.proposing.readings import clocks, codes, scales, series, trial
from store.importing.proposing.readings.clues import Clues
from store.importing.proposing.readings.wear import choose_wear
from store.importing.proposing.sensors import SampleSeries
from store.importing.reading.filters import filter_rows


def propose_readings(table: Table, options: LogOptions, expected: Expected) -> Proposal:
    """The mapping of a table that holds readings. What stays unclear is in its question."""
    clues = Clues(table, options, expected)
    settings: dict[str, Any] = dict.fromkeys(
        ("skip_unreadable", "clock_as_written"), clues.is_round
    )
    wear, sensors = _assign_roles(clues, settings)
    for name in wear:
        clues.assign(name, "wear", codes.codes_in_place(clues, name))
        clues.assigned[name] = replace(clues.assigned[name], bounds=clues.is_round)
    scales.measure_from_titles(clues, wear)
    codes.assign_marks(clues, wear)
    for name in series.merged_columns(clues):
        clues.assigned[name] = replace(clues.assigned[name], fill_down=True)
    settings["aliases"] = clues.aliases
    _try_out(clues, settings)
    for name in clues.having("quantity"):
        codes.assign_codes(clues, name, "quantity", {}, ())
    with clues.asking():
        mapping = clues.proposal("readings", **settings).mapping
        chosen = filter_rows(table, mapping)
        settings["measure"] = scales.common_measure(clues, chosen, mapping)
        settings["load_range"] = scales.load_range(clues, chosen, mapping)
    return clues.proposal("readings", **settings)._replace(sensors=sensors)


def _assign_roles(
    clues: Clues, settings: dict[str, Any]
) -> tuple[tuple[str, ...], tuple[Sensor, ...]]:
    """All but the wear columns, which are returned, and those that mark rows."""
    options = clues.options
    unit = clues.given(options.unit_column, "unit_column")
    time = clues.given(options.time_column, "time_column")
    load = clues.given(options.load_column, "load_column")
    clues.given(options.replaced_column, "replaced_column")
    given = [clues.given(name, "wear_column") for name in dict.fromkeys(options.wear_column)]
    wear = tuple(name for name in given if name)
    for name, role in clues.given_roles.items():
        if role in ("station", "part", "point", "quantity", "measure", "time of day"):
            clues.assign(name, role)
    if not clues.having("measure"):
        clues.assign(series.measure_column(clues), "measure")
    if options.unit_column is None:
        unit = series.tag_column(clues)
    across = clocks.time_headings(clues, wear, unit) if options.time_column is None else ()
    if across:
        clues.free = [name for name in clues.free if name not in across]
        if options.unit_column is None and unit is None:
            unit = clues.take(clues.named(words.UNIT) or clues.text_columns())
        headings = replace(clues.table, cells=pl.DataFrame({"headings": across}), is_workbook=True)
        with clues.asking():
            settings["time_headings"] = described(headings, "headings", "time", options)
        wear = across
    elif options.time_column is None and options.time_step is None:
        time = clocks.named_time(clues)
    clues.assign(clock := clocks.time_of_day(clues, time), "time of day")
    if unit is None and not across:
        wear = series.wear_by_tags(clues, wear)
    load = load if options.load_column else scales.load_column(clues)
    headed_by_units = len(wear) > 1 or any(name in clues.aliases for name in wear)
    if options.unit_column is None and unit is None and not headed_by_units:
        unit = series.unit_column(clues, time, clock)
    unnamed = time is None and options.time_step is None and not across
    time = clocks.unnamed_time(clues, unit, bool(wear)) if unnamed else time
    clues.assign(unit, "unit")
    series.further_labels(clues, time)
    sensors: tuple[Sensor, ...] = ()
    if load and not options.load_column and scales.numbers_lives(clues, load, unit, time):
        clues.notes.append(f"Column {quoted(load)} goes up by one whenever time restarts: no load.")
        clues.assign(load, "part")
        load = None
    if not across:
        keys = clues.having("station", "unit", "part", "point", "quantity")
        sample = SampleSeries(clues.table, clues.cells, options, unit, keys, time)
        wear, sensors = choose_wear(clues, sample, wear)
    if unnamed and unit and time and wear and clocks.are_swapped(clues, unit, time, wear[0]):
        unit, time = time, unit
    roles: dict[Role, str | None] = {"unit": unit, "time": time, "load": load}
    for role, column in roles.items():
        clues.assign(column, role)
    if unit:
        series.alias_tags(clues, unit)
    return wear, sensors


def _try_out(clues: Clues, settings: dict[str, Any]) -> None:
    """Read a sample, and narrow or split what it shows to be mixed, until nothing is."""
    for _ in range(6):
        mapping = clues.proposal("readings", **settings).mapping
        if clues.question or (log := trial.trial_log(clues, mapping)) is None:
            return
        where = trial.choose_station(clues, log) or trial.choose_quantity(clues, log)
        if where:
            settings["where"] = (*settings.get("where", ()), *where)
        elif clues.question or not trial.find_hidden_series(clues, log):
            if not (clues.question or clues.is_round or mapping.keep_all):
                trial.find_odd_marks(clues, log)
            return
