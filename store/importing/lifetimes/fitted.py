"""From lives, events or batches to a fit, with all that was assumed on the way."""

import math
from dataclasses import dataclass

import numpy as np

from engine.errors import InputError
from engine.fitting.screening.segments import Indices
from engine.fitting.survival.laws import WEIBULL, LawFit, Likelihood, fit_law
from engine.fitting.survival.life_analysis import (
    MOST_GROUPS,
    Background,
    LifeAnalysis,
    TooFewLives,
    analyse_lives,
)
from engine.fitting.survival.life_findings import findings_of
from engine.fitting.survival.lifetimes import Labels, Lifetimes
from engine.numerics.task import Task
from engine.wording.notices.of_lives import lives_text
from engine.wording.sentences import number
from store.importing.account import Account
from store.importing.cells.table import Table
from store.importing.lifetimes.batches import read_batches
from store.importing.lifetimes.columns import FoundLives, labels
from store.importing.lifetimes.events import read_events
from store.importing.lifetimes.tables import read_table_of_lives
from store.importing.mapping import Kind, Mapping
from store.importing.options import LogOptions, Question
from store.importing.phrases import counted, listed, quoted
from store.importing.reading.rows import chosen_rows

_READERS = {"lives": read_table_of_lives, "events": read_events, "batches": read_batches}
_SHAPES = (0.2, 20.0)


@dataclass(frozen=True)
class LivesFit:
    table: Table  # after any filter
    mapping: Mapping
    options: LogOptions
    analysis: LifeAnalysis
    time_unit: str
    own_time_unit: str  # what the file itself counts in, if it says
    why: str
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    account: Account

    @property
    def kind(self) -> Kind:
        return self.mapping.kind

    @property
    def listed(self) -> dict[str, Indices]:
        """The rows of `table` that the messages list, by what happened to them."""
        return self.account.listed

    @property
    def extent(self) -> str:
        lives = self.analysis.lives
        others = f" and {lives.survivors:,} without one" if lives.survivors else ""
        failed = "1 life" if lives.failures == 1 else f"{lives.failures:,} lives"
        return f"{failed} that ended in a failure{others}"

    @property
    def model_name(self) -> str:
        if self.analysis.two_ways:
            return "A life that ends by wear, and sudden failures"
        return "Sudden failures" if self.analysis.random else "A life that ends by wear"

    @property
    def recommended(self) -> dict[str, float | None]:
        return self.analysis.values


def read_lives(
    table: Table, mapping: Mapping, time_unit: str, account: Account
) -> tuple[Table, FoundLives]:
    """The rows that pass the filters, and their lives. Raises `Question` and `InputError`."""
    table = chosen_rows(table, mapping, account)
    return table, _READERS[mapping.kind](table, mapping, time_unit, account)


def fit_lives(
    table: Table,
    mapping: Mapping,
    options: LogOptions,
    time_unit: str,
    task: Task,
    notes: tuple[str, ...] = (),
) -> LivesFit:
    """Fit `table` as `mapping` says. `notes` are the proposal's. Raises as `read_lives` does."""
    task.report(0.0, "Reading the lives")
    shape = options.weibull_shape
    if shape is not None and not _SHAPES[0] <= shape <= _SHAPES[1]:
        text = "A Weibull shape lies from {:g} to {:g}. Wear has about 2 to 4.".format(*_SHAPES)
        raise Question(text, "weibull_shape", "with such a number")
    parts = [f"{role} {quoted(name)}" for name, role in mapping.roles.items() if role != "period"]
    account = Account(notes=[f"Columns: {'; '.join(parts)}.", *table.notes, *notes])
    account.warnings += table.warnings
    if others := [quoted(name) for name in table.names if name not in mapping.roles]:
        account.notes.append(
            f"Other columns: {listed(others)}. Filter the rows if these tell unlike units apart."
        )
    table, found = read_lives(table, mapping, time_unit, account)
    _warn_of_missing_survivors(found.lives, mapping, account)
    try:
        known = _background(table, mapping, found)._replace(shape=shape)
        analysis = analyse_lives(found.lives, task.part(0.3, 1.0), known)
    except TooFewLives as error:
        if not len(found.lives.low):
            raise InputError(f"{table.path}: no row is left that tells a life.") from None
        raise Question(lives_text(error.notice), "weibull_shape", "SHAPE for that") from None
    findings = findings_of(analysis)
    own, first = [*map(lives_text, findings.warnings)], 1 if analysis.random else 0
    return LivesFit(
        table,
        mapping,
        options,
        analysis,
        found.times.unit,
        found.times.own_unit,
        why=lives_text(findings.reason),
        notes=(*account.notes, *map(lives_text, findings.notes)),
        warnings=(*own[:first], *account.warnings, *own[first:]),
        account=account,
    )


def _warn_of_missing_survivors(lives: Lifetimes, mapping: Mapping, account: Account) -> None:
    if mapping.kind != "lives" or mapping.name("status", "found failed"):
        return
    told = account.notes if mapping.lives.only_failures else account.warnings
    if not lives.survivors:
        told.append(
            "Every life is taken to have ended in a failure. If other units are still running or "
            "were overhauled in time, add them with a status column: without them the life comes "
            "out too short."
        )
    elif mapping.name("installed"):
        told.append(
            "Every life that ended is taken to have ended in a failure. If some units were "
            "removed while they still worked, add a status column, or the life comes out too short."
        )
    elif mapping.name("survivors") and mapping.name("head count") and not lives.vague.any():
        account.notes.append(
            "Failures are taken to come at the ages given. If they were only found then, give "
            "both ends of each interval, or the life comes out too long."
        )


def _background(table: Table, mapping: Mapping, found: FoundLives) -> Background:
    def of_lives(name: str, chosen: bool | np.ndarray = True) -> Labels | None:
        each = labels(table, name)
        codes = np.where(chosen, each.codes[found.row], -1)
        return (
            each._replace(codes=codes)
            if 1 < len(np.unique(codes[codes >= 0])) <= MOST_GROUPS
            else None
        )

    # Several codes for a failure in the status are ways of failing too.
    way, failed = mapping.name("mode") or mapping.name("status"), found.lives.failed
    plain = way and mapping.roles[way] == "status" and found.lives.vague.any()
    groups = [of_lives(name) for name in mapping.names("group", "station")]
    if mapping.kind == "lives":
        groups += [of_lives(name) for name in mapping.names("part")]
    return Background(
        modes=of_lives(way, failed) if way and not plain else None,
        groups=tuple(filter(None, groups)),
        machines=found.machines,
    )


def rough_fit(lives: Lifetimes) -> LawFit | None:
    """The plain Weibull fit, with no checks; None if the lives cannot tell one."""
    if lives.failures < 2 or lives.low.max() <= lives.high.min():
        return None
    return fit_law(WEIBULL, Likelihood(lives, Task()))


def summary(table: Table, mapping: Mapping) -> str:
    """What reading `table` in this way gives, in a few words. Raises as `read_lives` does."""
    found = read_lives(table, mapping, mapping.time_unit or "", Account())[1]
    lives, unit = found.lives, found.times.unit
    text = f"{counted(lives.failures, 'failure')} and {counted(lives.survivors, 'survivor')}"
    if fit := rough_fit(lives):
        shape, scale = fit.weibull
        life = number(scale * math.gamma(1 + 1 / shape), 3) + (f" {unit}s" * unit.isalpha())
        text += f", a mean life of {life}, Weibull shape {number(shape, 2)}"
    return text
