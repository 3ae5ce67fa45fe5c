"""The steps of guessing a log of readings, in their order."""

from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from engine.scenario import spelling
from store.importing.cells.measures import conversion, known_measure, measure_in
from store.importing.cells.numbers import parse_numbers
from store.importing.cells.table import Table
from store.importing.mapping import Role
from store.importing.options import Choice, Expected, LogOptions, Proposal, Sensor, column_choices
from store.importing.phrases import quoted, without_unit
from store.importing.proposing import marks, words
from store.importing.proposing.formats import described, holds_dates
from store.importing.proposing.quantities import is_other_quantity
from store.importing.proposing.readings import clocks, codes, series, trial
from store.importing.proposing.readings.clues import Clues, loosely
from store.importing.proposing.readings.wear import choose_wear
from store.importing.proposing.sensors import SampleSeries
from store.importing.proposing.words import mentions
from store.importing.reading.filters import filter_rows
from store.importing.reading.readings import MOST_LOAD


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
    _measure_from_titles(clues, wear)
    codes.assign_marks(clues, wear)
    for name in series.merged_columns(clues):
        clues.assigned[name] = replace(clues.assigned[name], fill_down=True)
    settings["aliases"] = clues.aliases
    _try_out(clues, settings)
    for name in clues.having("quantity"):
        codes.assign_codes(clues, name, "quantity", {}, ())
    with clues.asking():
        settings |= _scales(clues, settings)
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
        wear = _wear_by_tags(clues, wear)
    load = load if options.load_column else _load(clues)
    if (
        options.unit_column is None
        and unit is None
        and len(wear) < 2
        and not clues.aliases.keys() & {*wear}
    ):
        unit = series.unit_column(clues, time, clock)
    unnamed = time is None and options.time_step is None and not across
    time = clocks.unnamed_time(clues, unit, bool(wear)) if unnamed else time
    clues.assign(unit, "unit")
    series.further_labels(clues, time)
    sensors: tuple[Sensor, ...] = ()
    if load and not options.load_column and _numbers_lives(clues, load, unit, time):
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


def _measure_from_titles(clues: Clues, wear: tuple[str, ...]) -> None:
    """A line above the table may say what all its readings are in."""
    if clues.having("measure") or any(clues.assigned[name].measure for name in wear):
        return
    said = {measure_in(title.rstrip(". ")) for title in clues.table.titles}
    said = {it for it in said if len(it) > 1 and conversion(it, clues.measure)}
    if len(said) == 1 and (clues.measure or "/" in min(said)):
        for name in wear:
            clues.assigned[name] = replace(clues.assigned[name], measure=min(said))


def _wear_by_tags(clues: Clues, given: tuple[str, ...]) -> tuple[str, ...]:
    """Where headings name the expected tags, those columns hold the readings."""
    tags = series.tag_headings(clues)
    if given:
        clues.aliases |= {
            name: tag for name in given if (tag := tags.get(name) or clues.tag_for(name))
        }
        return given
    aside = words.LIMIT | words.PREVIOUS | words.LOAD | words.REMARK | words.COUNTED | marks.FLAG
    tags = {
        name: tag
        for name, tag in tags.items()
        if loosely(without_unit(name)) == loosely(tag)
        or not (mentions(name, aside) or is_other_quantity(name, clues.measure))
    }
    rests = {
        name: {*spelling.words(without_unit(name))} - {*spelling.words(tag)}
        for name, tag in tags.items()
    }
    kinds = {frozenset(w for w in rest - words.PLACE if len(w) > 1) for rest in rests.values()}
    if len(kinds) > 1 and len({*tags.values()}) < len(tags):
        by_rest = {" ".join(sorted(rest)): rest for rest in rests.values()}
        choices = [
            column_choices([", ".join(names)])[0]._replace(value=names)
            for rest in by_rest.values()
            if (names := tuple(name for name in tags if rests[name] == rest))
        ]
        text = "Each unit has several columns. Which hold the readings of its wear?"
        clues.ask(text, "wear_column", "NAME, once for each", choices)
    clues.aliases |= tags
    clues.free = [name for name in clues.free if name not in tags]
    return tuple(tags)


def _load(clues: Clues) -> str | None:
    names = [
        name
        for name in clues.named(words.LOAD)
        if clues.is_valued(name)
        and not mentions(name, words.WEAR)
        and not holds_dates(clues.table, name)
        # "Last" is load only in German, where it stands alone.
        and not ("last" in spelling.words(name) and len(spelling.words(without_unit(name))) > 1)
    ]
    if clues.is_round:
        names = [name for name in names if spelling.words(name) != ["last"] or "%" in name]
    if len(names) > 1:
        choices = column_choices(names, none="None")
        clues.ask("Which column holds the load?", "load_column", "NAME, or none", choices)
        return None
    return clues.take(names)


def _numbers_lives(clues: Clues, name: str, unit: str | None, time: str | None) -> bool:
    """Whether a column counts fills: it goes up by one just when time starts again.

    If it only ever goes up, and its heading can mean a fill, that is asked.
    """
    if time is None or (clues.numbers(name) % 1).any():
        return False
    mark = clues.options.decimal, clues.table.likely_mark
    frame = pl.DataFrame({n: parse_numbers(clues.cells[n], *mark).values for n in (name, time)})
    keys = clues.cells[unit].forward_fill() if unit else pl.lit(0)
    steps = frame.select(pl.all().diff().over(keys)).drop_nulls(name)
    restarts = (steps[time] < 0).fill_null(False).cast(pl.Float64)
    if restarts.sum() >= 2 and (steps[name] == restarts).all():
        return True
    counts_up = (steps[name] >= 0).all() and (steps[name] > 0).sum() >= 2
    like_numbers = (steps[name] <= 1).all() or clues.numbers(name).min() > 100 * MOST_LOAD
    if counts_up and like_numbers and mentions(name, words.FILL) and not measure_in(name):
        choices = [
            Choice("The number of a fill", f"{name}=part"),
            Choice("The load", f"{name}=load"),
        ]
        text = f"Column {quoted(name)} only ever goes up. Is it the load, or does it number fills?"
        clues.ask(text, "role", f'"{name}=part" or --load-column "{name}"', choices)
    return False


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


def _scales(clues: Clues, settings: dict[str, Any]) -> dict[str, Any]:
    """The unit of measure that all readings are brought to, and the range of the load."""
    mapping = clues.proposal("readings", **settings).mapping
    table = filter_rows(clues.table, mapping)
    stated = [table.cells[name].drop_nulls().head(1) for name in mapping.names("measure")]
    measures = [
        *(it[0] for it in stated if len(it)),
        *(mapping.columns[n].measure for n in mapping.names("wear")),
    ]
    found: dict[str, Any] = {"measure": clues.measure or next(filter(known_measure, measures), "")}
    for name in mapping.names("wear") if clues.measure else ():
        # What looks like a unit of measure and is not known must not pass for the expected one.
        unknown = name[len(without_unit(name)) :].strip(" ()[]")
        if "/" in unknown and not mapping.columns[name].measure and not mapping.time_headings:
            clues.assigned[name] = replace(clues.assigned[name], measure=unknown)
    for name in mapping.names("load") if not mapping.load_range else ():
        values = table.parse(name, mapping.columns[name].decimal).values.to_numpy()
        highest = float(np.nanmax(values, initial=0.0, where=values < 1e100))
        said = name + "".join(table.sample(name, 3))
        percent = "%" in said or not {"percent", "pct"}.isdisjoint(spelling.words(name))
        percent |= clues.is_round and not measure_in(name)
        if highest <= MOST_LOAD and not (percent and clues.is_round and "%" in said):
            highest = 1.0
        elif percent and (highest <= 100 * MOST_LOAD or (clues.is_round and "%" in said)):
            highest = 100.0
        elif clues.is_round:
            # The highest load of one round says nothing about the next.
            text = f"What does column {quoted(name)} read at idle, and at full load?"
            choices = [
                it._replace(option="load_column") for it in column_choices([], "It is no load")
            ]
            clues.ask(text, "load_range", "IDLE FULL, or --load-column none", choices)
        found["load_range"] = (0.0, highest)
        clues.notes.append(f"No load range was given, so full load is taken to be {highest:g}.")
    return found
