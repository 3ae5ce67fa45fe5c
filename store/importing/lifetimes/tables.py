"""From a table with a row per life, or per group of like lives, to `Lifetimes`."""

from dataclasses import replace

import numpy as np

from engine import limits
from engine.errors import InputError
from engine.fitting.screening.segments import Flags, Indices, run_bounds
from engine.fitting.survival.lifetimes import Lifetimes
from engine.numerics.arrays import Floats
from store.importing.account import Account
from store.importing.cells.dates import date_text
from store.importing.cells.table import Table
from store.importing.lifetimes.columns import (
    AFTER,
    BEFORE,
    FoundLives,
    column_times,
    head_counts,
    labels,
    means,
    outcomes,
)
from store.importing.mapping import SERIES_ROLES, Mapping
from store.importing.options import Question, column_choices
from store.importing.reading.times import Times

_FAILED = ("failure", "failed before", "failed between")
_SURVIVED = ("still running", "other failure", "overhaul", "end")


def read_table_of_lives(
    table: Table, mapping: Mapping, time_unit: str, account: Account
) -> FoundLives:
    if mapping.since or mapping.until:
        text = "A table of lives has no time window. Filter its rows instead."
        raise Question(text, "where", "COLUMN=VALUE in place of --since and --until")
    life, upper = mapping.name("age", "date", "last seen working"), mapping.name("found failed")
    if life is None:
        text = "Which column says how long each unit lasted?"
        raise Question(text, "life_column", "NAME", column_choices(table.names))
    installed, entered = mapping.name("installed"), mapping.name("age at entry")
    counted, survivors = mapping.name("head count"), mapping.name("survivors")
    names = [life, upper, installed, entered, None if counted else survivors]
    read = {n: column_times(table, mapping, n, time_unit, account) for n in names if n}
    # A unit of time in any one heading holds for those that name none.
    leading = next((t for t in read.values() if t.own_unit), read[life])
    account.notes += leading.notes
    account.warnings += leading.warnings
    ages = {n: t.written * (t if t.own_unit else leading).factor for n, t in read.items()}
    said = _outcomes(table, mapping, life, account)
    unused = [name for name in table.names if name not in mapping.roles]
    if installed:
        open_ended = np.isnan(ages[life]) & ~means(table, mapping, life, "no value")
        open_ended &= np.isin(said, _SURVIVED) | (not mapping.name("status"))
        if (open_ended := open_ended & (said != "not done")).any():
            now = _now([read[life], read[installed]], mapping, account) * leading.factor
            ages[life], said[open_ended] = np.where(open_ended, now, ages[life]), "still running"
        born = ages[installed]
        ages = {name: age if name == entered else age - born for name, age in ages.items()}
    elif leading.dated:
        text = "A life runs from one date to another. Which column says when each unit was new?"
        raise Question(
            text, "entry_column", "NAME, or --kind events", column_choices([*unused, life])
        )
    if not upper and (said == "failed between").any():
        text = "Some failures are known only to an interval. Which column holds its end?"
        raise Question(text, "upper_column", "NAME", column_choices(unused))
    entry = np.nan_to_num(ages[entered]) if entered else np.zeros(len(said))
    lives = _intervals(ages[life], ages[upper] if upper else None, entry, said)
    lives = replace(lives, count=head_counts(table, mapping, counted, account))
    row = np.arange(len(said))
    if mapping.lives.one_life_per_unit:
        lives, row = _latest(lives, said, table, mapping, account)
    if survivors or mapping.name("batch size"):
        beside = ages.get(survivors or "")
        lives, row = _with_survivors(lives, row, beside, table, mapping, account)
    lives, row = _sound(lives, row, said, table, account)
    return FoundLives(lives, row, leading)


def _outcomes(table: Table, mapping: Mapping, life: str, account: Account) -> np.ndarray:
    said = outcomes(table, mapping, account)
    if mapping.lives.found_at_inspection:
        said[said == "failure"] = "failed before"
        account.notes.append("Each failure is taken to have come at some time before its age.")
    before, after = (table.says(life, marks).to_numpy() for marks in (BEFORE, AFTER))
    done = said != "not done"
    said[before & done] = "failed before"
    said[(after | means(table, mapping, life, "still running")) & done] = "still running"
    if before.any():
        account.notes.append("An age with < before it is one by which the unit had failed.")
    if after.any():
        account.notes.append("An age marked with > or + is that of a unit that had not failed.")
    return said


def _intervals(low: Floats, upper: Floats | None, entry: Floats, said: np.ndarray) -> Lifetimes:
    """One unit per row. A failure by some age lies between its entry and that age."""
    high, survived = low, np.isin(said, _SURVIVED)
    if upper is not None:
        survived |= np.isnan(upper) & (said != "failed before")
        low = np.where(np.isnan(low), np.where(survived, upper, entry), low)
        high = np.where(np.isnan(upper), low, upper)
    low = np.where((said == "failed before") & ~np.isnan(high), entry, low)
    return Lifetimes(low, np.where(survived, np.inf, high), entry, np.ones(len(low)))


def _now(read: list[Times], mapping: Mapping, account: Account) -> float:
    if until := mapping.lives.observed_until:
        return read[1].moment(until, "observed_until")
    last = float(np.nanmax(np.concatenate([*(times.written for times in read), [-np.inf]])))
    if np.isfinite(last):
        account.notes.append(
            "Units with no end are taken to be running still at the file's last moment, "
            f"{date_text(last) if read[1].dated else f'{last:g}'}. Say so if it was later."
        )
    return last


def _latest(
    lives: Lifetimes, said: np.ndarray, table: Table, mapping: Mapping, account: Account
) -> tuple[Lifetimes, Indices]:
    """Of a unit that is listed at every round, the row of its failure, or else its last."""
    if not (names := mapping.names(*SERIES_ROLES)):
        text = "Each unit is listed many times. Which column names it?"
        raise Question(text, "unit_column", "NAME", column_choices(table.names))
    unit, age = labels(table, *names).codes, lives.age
    sound = np.isin(said, _FAILED + _SURVIVED) & ~np.isnan(age) & (unit >= 0)
    order = np.flatnonzero(sound)
    order = order[
        np.lexsort((np.where(lives.failed, age, -age)[order], ~lives.failed[order], unit[order]))
    ]
    first, _ = run_bounds(unit[order])
    starts = np.unique(first)
    chosen = order[starts]
    entry = lives.entry.copy()
    youngest = np.minimum.reduceat(age[order], starts) if len(starts) else age[chosen]
    # A unit that failed before its first round shows that the records go back to new.
    if not (lives.failed[chosen] & (youngest == age[chosen])).any():
        entry[chosen] = np.maximum(entry[chosen], youngest)
    text = "Each unit has one life, so its other rows are not counted"
    others = np.setdiff1d(order, chosen)
    account.leave_out(table, "same life", text, others, warn=False)
    row = np.setdiff1d(np.arange(len(age)), others)
    return replace(lives, entry=entry).only(row), row


def _with_survivors(
    lives: Lifetimes,
    row: Indices,
    ages: Floats | None,
    table: Table,
    mapping: Mapping,
    account: Account,
) -> tuple[Lifetimes, Indices]:
    """Adds the survivors that stand beside the failures: their `ages`, or else their numbers."""
    if ages is not None:
        low, count = ages[row], lives.count
    else:
        name, low = (
            mapping.name("survivors", "batch size"),
            np.where(lives.failed, lives.high, lives.low),
        )
        count = head_counts(table, mapping, name, account)[row]
        if mapping.name("batch size"):
            count = count - lives.count
        elif mapping.lives.running_totals:
            count = count - np.append(lives.count[1:] + count[1:], 0.0)
            account.notes.append("The survivors are a running total, so each is counted once.")
        if (count < 0).any():
            places = table.places(row[count < 0])
            raise InputError(f"{table.path}: in {places}, more units failed than there were.")
    both = Lifetimes(
        np.concatenate([lives.low, low]),
        np.concatenate([lives.high, np.full(len(low), np.inf)]),
        np.tile(lives.entry, 2),
        np.concatenate([lives.count, count]),
    )
    if ages is not None:
        # The two columns need not be equally long.
        both = replace(both, count=np.where(np.isnan(both.low), 0.0, both.count))
    return both, np.tile(row, 2)


def _sound(
    lives: Lifetimes, row: Indices, said: np.ndarray, table: Table, account: Account
) -> tuple[Lifetimes, Indices]:
    """Refuse what cannot be, and leave out what says nothing."""
    kept = (lives.count > 0) & (said[row] != "not done")
    ended = np.where(lives.failed, lives.high, lives.low)
    for wrong, what in (
        ((lives.low < 0) | (lives.entry < 0), "the age is below 0, or ends before it starts"),
        (lives.high < lives.low, "the interval ends before it starts"),
        (lives.entry > ended, "the unit entered the records after its life ended"),
    ):
        if (wrong & kept).any():
            places = table.places(np.unique(row[wrong & kept]))
            raise InputError(f"{table.path}: in {places}, {what}.")
    at_entry: Flags = ended <= lives.entry + limits.SMALLEST_POSITIVE
    unknown = ~np.isin(said[row], _FAILED + _SURVIVED)
    accounted = said == "not done"
    for key, out, text in (
        ("no time", np.isnan(lives.low) | np.isnan(lives.high), "Left out for having no age"),
        ("no status", unknown, "Left out for not saying whether the unit failed"),
        ("no life", at_entry & lives.failed, "Left out, for failing before any running on record"),
    ):
        account.leave_out(table, key, text, np.unique(row[out & kept]))
        accounted[row[out & kept]] = True
        kept &= ~out
    kept &= ~at_entry
    accounted[row[kept]] = True
    account.leave_out(table, "no units or no running", "", np.unique(row[~accounted[row]]))
    lives = lives.only(kept)
    return replace(lives, low=np.maximum(lives.low, lives.entry)), row[kept]
