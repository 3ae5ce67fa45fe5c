"""Layouts that show in the cells themselves, whatever the language of the headings."""

import re
from datetime import date
from typing import NamedTuple

import numpy as np
import polars as pl

from engine.fitting.screening.segments import Flags, follows, run_bounds
from engine.numerics.arrays import Floats
from store.importing.cells.dates import parse_dates
from store.importing.cells.labels import unit_numbers
from store.importing.cells.numbers import parse_numbers
from store.importing.cells.table import Table, is_value
from store.importing.lifetimes.columns import BOUND_MARKS
from store.importing.options import Question
from store.importing.proposing.formats import holds_days
from store.importing.proposing.guesser import SAMPLE_ROWS
from store.importing.proposing.words import HEAD_COUNT, mentions, vocabulary

_YEAR = 365.25
_SIZE = HEAD_COUNT | vocabulary("shipped sold delivered produced built size units geliefert")
_NO_DATE = r"^0+[-./]?0+[-./]?0+\b"
# The first and last days of the calendars of spreadsheets, databases and maintenance systems.
_CALENDAR_ENDS = r"\b(0001|1753|1899|190[014]|2099|2[1-9]\d\d|[3-9]\d{3})\b|^(9999|2999|1900)\d{4}$"


def sample_numbers(table: Table, name: str, rows: int | None = SAMPLE_ROWS) -> Floats:
    cells = table.cells[name].slice(0, rows).str.strip_chars(BOUND_MARKS)
    values = parse_numbers(cells, None, table.likely_mark).values
    return values.clip(-1e100, 1e100).to_numpy().astype(np.float64)


def is_whole(numbers: Floats) -> bool:
    return not ((numbers % 1 > 0) | (numbers < 0)).any()


def today() -> float:
    return float((date.today() - date(1970, 1, 1)).days)


class BatchChart(NamedTuple):
    periods: list[str]
    size: str
    batch: str | None  # the date of each batch
    never_falls: bool  # along each row, so that the counts could be running totals


def batch_chart(table: Table) -> BatchChart | None:
    """A row per batch with its size, and a staircase of counts under headings that are times."""
    periods = [name for name in table.names if is_value(name)]
    others = [name for name in table.value_columns if name not in periods]
    if len(periods) < 3 or not others or table.cells.height > 2_000:
        return None
    counts = np.column_stack([sample_numbers(table, name) for name in periods])
    batch = next((name for name in others if holds_days(table, name)), None)
    filled, totals = ~np.isnan(counts), np.nansum(counts, axis=1)
    # Some charts have zeros before a batch exists, in place of blanks.
    widths = filled.sum(axis=1) if not filled.all() else (counts.cumsum(axis=1) > 0).sum(axis=1)
    steps = np.diff(widths)
    stairs = abs(np.sign(steps).sum()) >= (0.5 if filled.all() else 0.7) * max(
        int(np.count_nonzero(steps)), 2
    )
    sizes = {name: sample_numbers(table, name) for name in others if not holds_days(table, name)}
    steps = np.diff(counts)[filled[:, 1:] & filled[:, :-1]]
    never_falls = len(steps) >= 3 and bool((steps >= 0).all())
    least = np.nanmax(np.nan_to_num(counts), axis=1) if never_falls else totals
    sizes = {
        n: it for n, it in sizes.items() if is_whole(it) and (np.nan_to_num(it) >= least).all()
    }
    # Whole readings that only rise look the same, unless a date or a heading tells them apart.
    named = batch or any(mentions(name, _SIZE) for name in sizes)
    if not (stairs and sizes and is_whole(counts)) or (never_falls and not named):
        return None
    size = max(sizes, key=lambda name: float(np.nansum(sizes[name])))
    return (
        BatchChart(periods, size, batch, never_falls)
        if np.nansum(sizes[size]) > least.sum()
        else None
    )


def rows_follow_on(table: Table, unit: str | None, start: str, end: str) -> bool:
    """Whether each row of a unit begins where its last one ended, as lives on one meter do."""
    low, high = sample_numbers(table, start), sample_numbers(table, end)
    units = unit_numbers(table.cells[unit].head(len(low))) if unit else np.zeros(len(low), np.intp)
    order = np.lexsort((low, units))
    low, high, later = low[order], high[order], follows(units[order])
    gaps = (low - np.roll(high, 1))[later]
    if len(gaps) < 3 or (high > low).mean() < 0.5 or (high < low).any():
        return False
    slack = 0.1 * np.nanmedian(high - low) if unit else 0.0
    return bool(((gaps >= 0) & (gaps <= slack)).mean() > 0.75)


def fails_once_at_most(table: Table, unit: str, ages: Floats, failed: Flags) -> bool:
    """Whether units are listed again and again as they age, and none is older than at a failure."""
    units = unit_numbers(table.cells[unit].head(len(ages)))
    order = np.flatnonzero(~np.isnan(ages) & (units >= 0))
    order = order[np.lexsort((ages[order], units[order]))]
    if not failed[order].any() or follows(units[order]).mean() < 1 / 3:
        return False
    first, following = run_bounds(units[order])
    last = ages[order] == ages[order][following - 1]
    several = following - first > 1
    return bool((last | ~failed[order]).all() and (failed[order] & several).sum() >= 2)


def are_running_totals(failures: Floats, survivors: Floats) -> bool:
    """Whether the survivors at each age are those of the age before, less its failures."""
    lost = survivors[:-1] - failures[1:] - survivors[1:]
    return len(lost) >= 2 and bool((lost >= 0).all() and (lost == 0).mean() >= 0.5 and survivors[0])


class Placeholder(NamedTuple):
    text: str
    early: bool  # before all the real values, and not after them
    sure: bool


def placeholder_dates(table: Table, name: str) -> list[Placeholder]:
    """Dates that stand for "none", such as 9999-12-31, or a far one that several rows share."""
    counts = table.cells[name].alias("text").drop_nulls().value_counts(name="rows")
    texts, rows = counts["text"], counts["rows"].to_numpy()
    day = texts.str.replace(r"[ T]\d\d?:.*", "")
    zero, end = day.str.contains(_NO_DATE).to_numpy(), day.str.contains(_CALENDAR_ENDS).to_numpy()
    early = zero | day.str.contains(r"\b(0001|1[789]\d\d)\b|^1900").to_numpy()
    # Figures with no separators may be a spreadsheet's day numbers.
    end = end & ~day.str.contains(r"^\d{1,5}([.,]\d+)?$").to_numpy()
    found = [
        Placeholder(texts[int(at)], bool(early[at]), True) for at in np.flatnonzero(zero | end)
    ]
    try:
        days = parse_dates(texts.set(pl.Series(zero | end), None)).days.to_numpy()
    except Question:
        return found
    order = np.argsort(days)[: np.count_nonzero(~np.isnan(days))]
    if len(order) < 4:
        return found
    for at, nearest, farthest in (order[[0, 1, -1]], order[[-1, -2, 0]]):
        gap, span = abs(days[at] - days[nearest]), abs(days[nearest] - days[farthest])
        is_early, text = bool(at == order[0]), texts[int(at)]
        epoch, future = days[at] == 0, days[at] > today() + 2 * _YEAR
        if (rows[at] > 1 or epoch or future) and gap > max(span, 10 * _YEAR) * (1 + is_early) / 2:
            found.append(Placeholder(text, is_early, bool(epoch or (future and rows[at] > 1))))
    return found


def placeholder_ages(table: Table, name: str) -> list[Placeholder]:
    """An age of all nines that lies far beyond the others."""
    ages = sample_numbers(table, name)
    distinct = np.unique(ages[~np.isnan(ages)])
    if len(distinct) < 4 or distinct[-1] < 2 * distinct[-2]:
        return []
    text = table.cells[name][int(np.nanargmax(ages))]
    return (
        [Placeholder(text, False, False)] if re.fullmatch(r"9{4,}", f"{distinct[-1]:.0f}") else []
    )
