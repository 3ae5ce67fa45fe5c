"""The unit of measure of a log's readings, and its load with the scale that is on."""

from dataclasses import replace

import numpy as np
import polars as pl

from engine.scenario import spelling
from store.importing.cells.measures import conversion, known_measure, measure_in
from store.importing.cells.numbers import parse_numbers
from store.importing.cells.table import Table
from store.importing.mapping import Mapping
from store.importing.options import NO_COLUMN, Choice, column_choices
from store.importing.phrases import quoted, without_unit
from store.importing.proposing import words
from store.importing.proposing.formats import holds_dates
from store.importing.proposing.readings.clues import Clues
from store.importing.proposing.words import mentions
from store.importing.reading.readings import MOST_LOAD


def measure_from_titles(clues: Clues, wear: tuple[str, ...]) -> None:
    """A line above the table may say what all its readings are in."""
    if clues.having("measure") or any(clues.assigned[name].measure for name in wear):
        return
    said = {measure_in(title.rstrip(". ")) for title in clues.table.titles}
    said = {it for it in said if len(it) > 1 and conversion(it, clues.measure)}
    if len(said) == 1 and (clues.measure or "/" in min(said)):
        for name in wear:
            clues.assigned[name] = replace(clues.assigned[name], measure=min(said))


def common_measure(clues: Clues, table: Table, mapping: Mapping) -> str:
    """What all readings are converted to: the expected unit of measure, or else the first."""
    wear = mapping.names("wear")
    for name in wear if clues.measure and not mapping.time_headings else ():
        # What looks like a unit of measure and is not known must not pass for the expected one.
        unknown = name[len(without_unit(name)) :].strip(" ()[]")
        if "/" in unknown and not mapping.columns[name].measure:
            clues.assigned[name] = replace(clues.assigned[name], measure=unknown)
    stated = [it for name in mapping.names("measure") for it in table.cells[name].drop_nulls()[:1]]
    stated += [mapping.columns[name].measure for name in wear]
    return clues.measure or next(filter(known_measure, stated), "")


def load_column(clues: Clues) -> str | None:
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


def numbers_lives(clues: Clues, name: str, unit: str | None, time: str | None) -> bool:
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


def load_range(clues: Clues, table: Table, mapping: Mapping) -> tuple[float, float] | None:
    """From 0 to 1, to 100 for percentages, or else to the highest load."""
    if (name := mapping.name("load")) is None or mapping.load_range:
        return None
    values = table.parse(name, mapping.columns[name].decimal).values.to_numpy()
    full = float(np.nanmax(values, initial=0.0, where=values < 1e100))
    marked = "%" in name + "".join(table.sample(name, 3))
    marked |= not {"percent", "pct"}.isdisjoint(spelling.words(name))
    if clues.is_round and marked:
        full = 100.0
    elif full <= MOST_LOAD:
        full = 1.0
    elif full <= 100 * MOST_LOAD and (marked or (clues.is_round and not measure_in(name))):
        full = 100.0
    elif clues.is_round:
        # The highest load of one round says nothing about the next.
        text = f"What does column {quoted(name)} read at idle, and at full load?"
        no_load = Choice("It is no load", NO_COLUMN, "load_column")
        clues.ask(text, "load_range", "IDLE FULL, or --load-column none", [no_load])
    clues.notes.append(f"No load range was given, so full load is taken to be {full:g}.")
    return 0.0, full
