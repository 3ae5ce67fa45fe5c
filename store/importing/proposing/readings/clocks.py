"""Which column, or which headings, hold the time of a reading."""

from collections.abc import Callable

import numpy as np
import polars as pl

from engine.scenario import spelling
from engine.scenario.time_units import unit_in
from store.importing.cells.dates import looks_like_date
from store.importing.cells.numbers import parse_numbers
from store.importing.cells.table import is_value
from store.importing.options import column_choices
from store.importing.phrases import listed, quoted
from store.importing.proposing import marks, words
from store.importing.proposing.formats import (
    compact_dates,
    holds_clock,
    holds_dates,
    holds_days,
    holds_whole_days,
)
from store.importing.proposing.readings.clues import Clues
from store.importing.proposing.sensors import is_life_left, is_numbering
from store.importing.proposing.words import mentions

_DURATION = words.vocabulary("duration downtime running runtime dauer")


def time_headings(clues: Clues, wear: tuple[str, ...], unit: str | None) -> tuple[str, ...]:
    """Headings that are times, unless a column of times shows them to be units' numbers."""
    table, options = clues.table, clues.options
    across = tuple(name for name in wear or table.names if is_value(name))
    across = tuple(name for name in across if wear or name not in clues.given_roles)
    others = [name for name in clues.free if name not in across]
    dates = bool(across) and all(map(looks_like_date, across))
    if len(across) < 2 - dates or options.time_step is not None:
        return ()
    if not dates and any(is_time(clues, name) for name in others):
        return ()
    labelled = unit or not others
    named = any(mentions(name, words.UNIT) or not clues.is_valued(name) for name in others)
    return across if named or (labelled and len(across) < len(table.names)) else ()


def is_time(clues: Clues, name: str) -> bool:
    if not clues.is_valued(name) or is_life_left(name):
        return False
    said = mentions(name, words.TIME | words.USAGE) or unit_in(name) is not None
    said |= mentions(name, words.DATE) and spelling.words(name) != ["data"]
    said &= not (mentions(name, words.WEAR - words.VAGUE) or clues.has_siblings(name))
    # "This week" heads the week's readings.
    said &= not (clues.is_round and mentions(name, words.NOW))
    return said or holds_dates(clues.table, name)


def named_time(clues: Clues) -> str | None:
    """The column that is headed as a time or holds dates, and is not about some other moment."""
    table, cells = clues.table, clues.cells
    names = [name for name in clues.free if is_time(clues, name)]
    if clues.is_round or all(map(_is_of_another_moment, names)):
        days = [n for n in clues.value_columns() if holds_days(table, n) or compact_dates(table, n)]
        names = days or [name for name in names if mentions(name, words.DATE)] or names
    dates = [name for name in names if holds_whole_days(table, name)]
    # The one date of a single round is its time; in a longer log it is that of the export.
    tags = [name for name in clues.text_columns() if any(map(clues.tag_for, table.sample(name)))]
    several_rounds = not clues.is_round or any(
        cells.select(tag, name).n_unique() > 2 * cells[tag].n_unique()
        for tag in tags
        for name in names
    )
    unlikely: tuple[Callable[[str], bool], ...] = (
        lambda name: holds_clock(table, name),
        lambda name: name in table.date_parts,
        lambda name: bool(dates) and _is_numbered_clock(clues, name),
        _is_of_another_moment,
        lambda name: several_rounds and cells[name].n_unique() == 1 and name not in dates[:1],
        lambda name: several_rounds and cells[name].n_unique() == 1,
    )
    for rules_out in unlikely:
        names = [name for name in names if not rules_out(name)] or names
    doubtful = clues.is_round and any(mentions(name, words.OTHER_MOMENT) for name in names)
    if len(names) > 1 or doubtful:
        choices = listed([quoted(name) for name in names]).replace('" and "', '" or "')
        text = f"Which column is the time that wear goes by: {choices}?"
        if len(names) == 1:
            text = f"Is column {choices} when the readings were taken? If not, add their date."
        clues.ask(text, "time_column", choices=column_choices(names))
        return None
    return clues.take(names)


def _is_of_another_moment(name: str) -> bool:
    other = words.RENEWAL | words.OTHER_MOMENT | words.PREVIOUS | {"last"}
    return mentions(name, other) and not mentions(name, words.SINCE)


def _is_numbered_clock(clues: Clues, name: str) -> bool:
    """Whether numbers are times of day: they keep within a day, and come round again."""
    named = mentions(name, words.TIME) or unit_in(name) == "hour"
    if not named or holds_clock(clues.table, name):
        return False
    numbers, some = clues.numbers(name), clues.table.sample(name)
    if len(numbers) < 4 or numbers.min() < 0 or len(np.unique(numbers)) > len(numbers) / 2:
        return False
    padded = {len(cell) for cell in some} in ({4}, {6}) and any(c.startswith("0") for c in some)
    return bool(numbers.max() <= 24 or (padded and (numbers % 100 < 60).all()))


def time_of_day(clues: Clues, time: str | None) -> str | None:
    if time is None or not holds_whole_days(clues.table, time) or clues.having("time of day"):
        return None
    names = [name for name in clues.value_columns() if not mentions(name, _DURATION)]
    clocks = [name for name in names if holds_clock(clues.table, name)]
    # Numbers are a time of day only if the dates alone do not tell the rows apart.
    if not clocks and clues.cells[time].n_unique() < clues.cells.height / 1.5:
        clocks = [name for name in names if _is_numbered_clock(clues, name)]
    return clues.take(clocks)


def _could_be_time(clues: Clues, name: str) -> bool:
    if clues.has_siblings(name) or mentions(name, words.WEAR | marks.FLAG):
        return False
    headed = not all(other.startswith("Column ") for other in clues.table.names)
    row_number = headed and name.startswith("Column ") and clues.counts_rows(name)
    return not (is_numbering(name) or is_life_left(name) or row_number)


def unnamed_time(clues: Clues, unit: str | None, wear_is_known: bool) -> str | None:
    """A column that keeps a schedule, when no heading says which is the time. Otherwise it asks."""
    cells, scheduled = clues.cells, []
    names = [name for name in clues.value_columns() if _could_be_time(clues, name)]
    guess = clues.question is None and clues.options.time_column is None and not clues.is_round
    for name in names if guess and (wear_is_known or len(clues.value_columns()) > 1) else []:
        steps = np.diff(np.unique(clues.numbers(name)))
        pairs = cells.select(pl.col(n) for n in (unit, name) if n).n_unique()
        even = len(steps) > 2 and np.allclose(steps, steps[0])
        shared = unit and cells[name].n_unique() <= cells.height / 2
        if pairs == cells.height and (even or shared):
            scheduled.append(name)
    if len(scheduled) > 1:
        # Life left keeps a schedule too, but counts down.
        scheduled = [name for name in scheduled if np.median(np.diff(clues.numbers(name))) > 0]
    if len(scheduled) == 1:
        return clues.take(scheduled)
    if clues.is_round:
        text = "The readings need their dates. Which column holds them? If none does, add one."
        clues.ask(text, "time_column", choices=column_choices(clues.free))
    elif clues.options.time_column is not None or not names:
        text = "No column holds the time. How long is it from one row to the next?"
        clues.ask(text, "time_step", 'STEP, such as 10 or "30 min", or --time-column NAME')
    else:
        clues.ask(
            "Which column holds the time of each reading? If none does, what is the time "
            "from one row to the next?",
            "time_column",
            "NAME, or --time-step STEP",
            column_choices(names, none="None: the rows are evenly spaced"),
        )
    return None


def are_swapped(clues: Clues, unit: str, time: str, wear: str) -> bool:
    """Whether numbered units and a schedule were taken for each other.

    Both repeat in the same way, so only the readings can tell: they go one way with time.
    """
    numbered = clues.is_valued(unit) and not mentions(unit, words.UNIT)
    if clues.options.unit_column is not None or not numbered:
        return False
    mark = clues.options.decimal, clues.table.likely_mark
    numbers = pl.DataFrame(
        {name: parse_numbers(clues.cells[name], *mark).values for name in (unit, time, wear)}
    ).drop_nulls()

    def steadiness(within: str, along: str) -> float:
        """How well the readings follow `along`, step by step and, through noise, overall."""
        ordered = numbers.sort(within, along)
        same = np.diff(ordered[within].to_numpy()) == 0
        ways = np.sign(np.diff(ordered[wear].clip(-1e100, 1e100).to_numpy()))[same]
        ranks = (pl.col(name).rank() - (pl.len() + 1) / 2 for name in (along, wear))
        trend = numbers.select(pl.corr(*(rank.over(within) for rank in ranks)).fill_nan(0.0))
        return abs(float(ways.sum())) / max(len(ways), 1) + abs(trend.item() or 0.0)

    return steadiness(time, unit) > steadiness(unit, time) + 0.25
