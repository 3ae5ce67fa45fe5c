"""Says what a file is: readings of wear, a table of lives, or a list of events."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import polars as pl

from engine.fitting.screening.trend import trend_score
from store.importing.cells.table import Table
from store.importing.options import KINDS, Kind, LogOptions, Question
from store.importing.proposing import words
from store.importing.proposing.guesser import SAMPLE_ROWS
from store.importing.proposing.lives import outcomes, patterns
from store.importing.proposing.lives.columns import (
    INSTALLED,
    LifeColumns,
    LifeGuesser,
)
from store.importing.proposing.lives.labels import LIFE, is_timed
from store.importing.proposing.lives.patterns import sample_numbers
from store.importing.proposing.marks import is_switch
from store.importing.proposing.sensors import is_life_left
from store.importing.proposing.words import mentions

# The likeliest kind first, and any others that the file could well be.
_Verdict = tuple[Kind, ...]
_ROLES_OF_LIVES = ("age", "installed", "found failed", "back in service", "mode", "head count")


def kind_of(table: Table, options: LogOptions) -> tuple[Kind, Question | None]:
    """The likeliest kind, and the question to ask if it is not sure."""
    if options.kind and options.kind != "lives":
        return options.kind, None
    of_lives = (
        options.life_column,
        options.upper_column,
        options.entry_column,
        options.count_column,
        options.status_column,
        options.failed_value,
        options.overhaul_value,
        options.observed_until,
        options.weibull_shape,
        options.same_failure_within is not None,
        options.kind,
        any(text.rpartition("=")[2].strip() in _ROLES_OF_LIVES for text in options.role),
    )
    of_readings = (options.wear_column, options.time_step, options.from_zero, options.direction)
    if any(of_readings) and not any(of_lives):
        return "readings", None
    if not options.life_column and patterns.batch_chart(table):
        return "batches", None
    if options.kind or _listed_at_every_round(table, options):
        return "lives", None
    columns = (guesser := LifeGuesser(table, options)).columns()
    kinds = _dated(table, columns) if columns.dated else _undated(table, columns)
    once_each = columns.unit and table.cells[columns.unit].is_unique().all()
    if kinds[0] == "events" and once_each and len(guesser.dates) > 1:
        kinds = ("lives", "events")
    if any(of_lives):
        kinds = tuple(kind for kind in kinds if kind != "readings")[:1]
        kinds = kinds or ("events" if columns.dated and not columns.entry else "lives",)
    if len(kinds) == 1:
        return kinds[0], None
    said = {
        "readings": "readings of wear",
        "lives": "a table of how long units lasted",
        "events": "a list of failures, each of which renews its unit",
    }
    text = f"Is this {', or '.join(said[kind] for kind in kinds)}?"
    choices = sorted(KINDS, key=lambda choice: (*kinds, choice.value).index(choice.value))
    return kinds[0], Question(text, "kind", " or --kind ".join(kinds), choices)


def _listed_at_every_round(table: Table, options: LogOptions) -> bool:
    """Whether the table gives each unit's age and status again and again, and measures nothing."""
    guesser = LifeGuesser(table, replace(options, kind="lives"))
    found = guesser.columns()
    if found.status is None or found.measured or _has_other_numbers(table, found):
        return False
    with suppress(Question):
        codes = outcomes.life_codes(table, found.status, options, guesser.said(found.status))
        return is_timed(found.life or "") and bool(guesser.unit_listed_again(found, codes))
    return False


def _names_wear(columns: LifeColumns, vague: bool) -> bool:
    known = words.WEAR if vague else words.WEAR - words.VAGUE
    return any(mentions(name, known) for name in (*columns.measured, columns.life or ""))


def _repeats(table: Table, *names: str | None) -> bool:
    """Whether many rows are alike in these columns."""
    if None in names:
        return False
    cells = table.cells.head(SAMPLE_ROWS).select(pl.col(name) for name in names if name)
    return cells.n_unique() < 0.8 * cells.height


def _dated(table: Table, columns: LifeColumns) -> _Verdict:
    some = table.sample(columns.status, 300) if columns.status else []
    events = [outcomes.event_of(text) for text in some]
    filled = table.cells[columns.status].count() / table.cells.height if columns.status else 0.0
    ending = filled * sum(it in ("failure", "overhaul") for it in events) / max(len(some), 1)
    of_failures = mentions(columns.life or "", outcomes.FAILURE)
    if columns.status and not is_switch(table, columns.status):
        of_failures |= (
            mentions(columns.status, outcomes.FAILURE) and filled > 0.9 and not columns.measured
        )
    if columns.entry and not _repeats(table, columns.unit, columns.entry):
        installed = mentions(columns.entry, INSTALLED) or "in service" in columns.entry.lower()
        if _names_wear(columns, vague=False):
            return ("lives", "readings") if of_failures or ending > 0.3 else ("readings",)
        if installed or not _repeats(table, columns.unit):
            return ("lives",)
        if "failure" not in events or "end" in events:
            return ("lives", "events")
    if of_failures or (ending > 0.3 and "failure" in events):
        return ("events", "readings") if _names_wear(columns, vague=False) else ("events",)
    if columns.measured or _has_other_numbers(table, columns):
        return ("readings",)
    return ("events",) if columns.status else ("events", "readings")


def _has_other_numbers(table: Table, columns: LifeColumns) -> bool:
    """Whether a column is headed as a reading, even if it has not changed yet."""
    return any(mentions(name, words.WEAR) for name in table.names if name not in columns.names)


def _undated(table: Table, columns: LifeColumns) -> _Verdict:
    name = columns.life
    if name is None:
        return ("lives",) if columns.status and _mixed(table, columns.status) else ("readings",)
    if (
        columns.from_new and not columns.measured and not _names_wear(columns, vague=True)
    ) or columns.size:
        return ("lives",)
    ages = sample_numbers(table, name)
    scheduled, counts_up = _on_a_schedule(ages), _counts_up(table, columns.unit, ages)
    worn = _names_wear(columns, vague=True) or _has_other_numbers(table, columns)
    if columns.upper or columns.survivors:
        timed = columns.survivors or columns.count or columns.status or is_timed(name)
        if worn or (columns.measured and not timed) or any(map(is_timed, columns.measured)):
            return ("readings",)
        return ("lives",)
    row_each = columns.unit is not None and not _repeats(table, columns.unit)
    if columns.status and (
        row_each or _mixed(table, columns.status) or not (columns.measured or worn)
    ):
        if (columns.measured or worn) and (scheduled or counts_up) and not columns.count:
            return ("readings",)
        if worn:
            return ("readings", "lives") if _names_wear(columns, vague=False) else ("lives",)
        if counts_up and not columns.entry and not _stands_for_many(table, columns.count):
            ended = "end" in map(outcomes.event_of, table.sample(columns.status, 300))
            return ("events",) if ended and _one_end_each(table, columns) else ("events", "lives")
        return ("lives",)
    of_lives = mentions(name, LIFE | outcomes.FAILURE) or is_life_left(name)
    # Lives in order may fall on a round step too, but life left counts down.
    in_order = of_lives and not columns.measured and not (np.diff(ages) < 0).any()
    if worn or (scheduled and not (columns.count or in_order)):
        return ("readings",)
    if columns.measured:
        two_valued = all(is_switch(table, other) for other in columns.measured)
        clocked = any(map(is_timed, columns.measured)) or _repeats(table, name)
        return (
            ("lives",)
            if two_valued or (of_lives and not clocked and not counts_up)
            else ("readings",)
        )
    if counts_up:
        return ("events", "lives") if is_timed(name) or of_lives else ("readings",)
    if is_timed(name) or of_lives or columns.count:
        return ("lives",)
    if (ages <= 0).any() or _repeats(table, columns.unit):
        return ("readings",)
    # Lives in no order scatter widely and go nowhere. In order, they look just like wear.
    known = ages[~np.isnan(ages)]
    if len(known) < 3 or abs(trend_score(np.zeros(len(known), dtype=np.intp), known)) > 0.6:
        return ("readings", "lives")
    return ("lives",) if known.std() > 0.15 * known.mean() else ("lives", "readings")


def _stands_for_many(table: Table, count: str | None) -> bool:
    """Whether rows are groups of units. A count of the parts that each repair took is small."""
    return count is not None and bool(np.nanmean(sample_numbers(table, count)) > 2)


def _mixed(table: Table, status: str) -> bool:
    """Whether failures are all through the table, and not just the last rows of a series."""
    said = table.cells[status].head(SAMPLE_ROWS)
    texts = outcomes.texts_of(table, status)[:50]
    failing = any(
        outcomes.outcome_of(text) in ("failure", "failed before", "failed between")
        for text in texts
    )
    if not (failing or is_switch(table, status)):
        return False
    return len(said.rle()) > 3 or (
        failing and said.drop_nulls().len() > len(said) / 2 and len(texts) <= 2
    )


def _on_a_schedule(ages: np.ndarray) -> bool:
    """Whether most rows are one and the same step apart, as readings are and lives are not."""
    steps = np.diff(ages[~np.isnan(ages)])
    if len(steps := steps[steps != 0]) < 2:
        return False
    return bool(np.isclose(steps, np.median(steps), rtol=0.02).mean() > 0.6)


def _counts_up(table: Table, unit: str | None, ages: np.ndarray) -> bool:
    """Whether each unit has several rows whose times only grow, as on its own hour meter."""
    if not _repeats(table, unit) or unit is None:
        return False
    frame = pl.DataFrame({"unit": table.cells[unit].head(len(ages)).forward_fill(), "age": ages})
    steps = frame.select(pl.col("age").fill_nan(None).diff().over("unit")).to_series().drop_nulls()
    return len(steps) >= 3 and max((steps >= 0).sum(), (steps <= 0).sum()) > 0.9 * len(steps)


def _one_end_each(table: Table, columns: LifeColumns) -> bool:
    assert columns.status is not None and columns.unit is not None
    texts = outcomes.texts_of(table, columns.status)
    ends = [text for text in texts if outcomes.event_of(text) == "end"]
    units = table.cells[columns.unit].filter(table.cells[columns.status].is_in(ends))
    return units.n_unique() == len(units)
