"""From a table to a fit, with all that was assumed on the way."""

from dataclasses import dataclass

import numpy as np

from engine import limits
from engine.errors import InputError
from engine.fitting.diagnostics import Diagnostics, diagnose, find_leap
from engine.fitting.fit import Curve, WearFit, fit_wear
from engine.fitting.increments import History, build_history
from engine.fitting.lives import Indices, Lives
from engine.model.wear import wear_of
from engine.numerics.task import Task
from engine.scenario import LoadedGroup, Scenario, UnitGroup
from store.importing.cells.table import Table
from store.importing.histories import LEFT_OUT, read_log, time_unit_for
from store.importing.log import Account, Log
from store.importing.options import LogOptions, Question
from store.importing.words import counted, listed, quoted

# Past this share, something other than the odd slip is going on.
_MANY_MERGED = 0.1


@dataclass(frozen=True)
class LogFit:
    log: Log
    options: LogOptions
    history: History
    fit: WearFit
    diagnostics: Diagnostics
    falls: bool
    from_zero: bool
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    listed: dict[str, Indices]  # rows of `log.table` that the messages list, by what happened

    @property
    def units(self) -> int:
        return len(np.unique(self.fit.data.unit))

    @property
    def extent(self) -> str:
        return f"{counted(len(self.fit.data), 'increment')} of {counted(self.units, 'unit')}"


def fit_log(
    table: Table,
    options: LogOptions | None = None,
    scenario: Scenario | None = None,
    group: int = 0,
    task: Task | None = None,
) -> LogFit:
    """Fit the log in `table`, for unit group `group` (from 0) of `scenario` if one is given.

    Raises `Question` for what only the user can settle, and `InputError` for what cannot be used.
    """
    options, task = options or LogOptions(), task or Task()
    clean = read_log(table, options, time_unit_for(options, scenario), task.part(0.0, 0.3))
    log, lives, account = clean
    if options.from_zero:
        _check_from_zero(log, lives, options)
    task.report(0.3)
    history = build_history(
        lives,
        log.readings.load,
        from_zero=options.from_zero,
        load_holds_after=options.load_holds == "after",
    )
    _check_increments(log, history)
    _account_for(log, lives, history, options, account)

    unit = None if scenario is None else scenario.units[group]
    form = unit.load_changes if isinstance(unit, LoadedGroup) else "scale"
    known = None
    if isinstance(unit, LoadedGroup):
        known = Curve(unit.wear_idle / wear_of(unit).full, unit.load_exponent)
    form = options.load_changes or form
    fit = fit_wear(history.increments, form, known, task.part(0.35, 0.8))
    diagnostics = diagnose(fit, task.part(0.8, 1.0))
    if (leap := find_leap(fit, task.silent())) is not None:
        entries = history.closing[[leap]]
        account.listed["too large a rise"] = log.row[entries]
        account.warnings.append(
            f"One rise is {fit.data.rise[leap] / fit.data.rise.sum():.0%} of all the wear, far "
            "more than the rest of the log explains. It is kept, and sways the fit. Check this "
            f"reading and the one before it: {log.describe(entries)}."
        )
    _account_for_curve(fit, history, unit, account)
    return LogFit(
        log,
        options,
        history,
        fit,
        diagnostics,
        lives.falls,
        options.from_zero,
        tuple(account.notes),
        (*account.warnings, *diagnostics.warnings),
        account.listed,
    )


def _check_from_zero(log: Log, lives: Lives, options: LogOptions) -> None:
    reasons = {
        "the indicator falls with wear": lives.falls,
        "the log has dates, and no time 0": log.dated,
        "the time window leaves out the start": bool(options.since),
        "the log has times before 0": bool((lives.time < 0).any()),
    }
    for reason, holds in reasons.items():
        if holds:
            text = (
                f"Wear cannot be counted from zero, because {reason}. Take each unit's first "
                "reading as its baseline, and add a row for the unit when new if that is known."
            )
            raise Question(text, "from_zero", "only with a rising indicator and times since new")


def _check_increments(log: Log, history: History) -> None:
    data, path = history.increments, log.table.path
    if not len(data) and not len(history.flat):
        raise Question(
            "No increments remain: no unit has two readings at different times. Did wear start "
            "from zero at time 0?",
            "from_zero",
            "if it did",
        )
    if not len(data):
        raise InputError(
            f"{path}: no increments remain, because no unit ends more worn than it began. "
            f"Check the wear column ({listed([*map(quoted, log.columns.wear)])}) and its direction."
        )
    if min(data.rise.min(), data.duration.min()) < limits.SMALLEST_POSITIVE**2:
        raise InputError(f"{path}: the steps of wear or time are too small; use smaller units.")


def _account_for(
    log: Log, lives: Lives, history: History, options: LogOptions, account: Account
) -> None:
    def report(key: str, entries: Indices, text: str, to: list[str] = account.warnings) -> None:
        if len(entries):
            account.listed[key] = np.unique(log.row[entries])
            rows = log.table.places(account.listed[key].tolist())
            to.append(f"{text}: {rows if to is account.notes else log.describe(entries)}.")

    notes = account.notes
    notes.append(
        "Wear starts from zero at time 0, unless a unit has a reading then."
        if options.from_zero
        else "Each unit's first reading is its baseline; wear is not assumed to start from zero."
    )
    if lives.falls:
        notes.append("The indicator falls with wear, so wear is the loss since the baseline.")
    loads = history.increments.load
    if ((np.diff(loads) != 0) & (np.diff(history.life[1:][np.diff(history.life) == 0]) == 0)).any():
        held = "until the unit's next" if options.load_holds == "after" else "since the unit's last"
        notes.append(f"The load in a row is taken to be the load {held} reading.")
    borrowed = history.loads_from[log.load_borrowed[history.loads_from]]
    report("no load", borrowed, "A blank load is taken from the unit's neighbouring reading")
    blank = np.flatnonzero(np.isnan(log.readings.value))
    explained = [account.listed[key] for key in LEFT_OUT if key in account.listed]
    blank = blank[~np.isin(log.row[blank], np.concatenate([[], *explained]))]
    spanned = np.isin(blank, history.spanned)
    report("blank", blank[spanned], "A blank reading is spanned by the readings around it")
    report("blank at an end", blank[~spanned], "Blank, before or after a unit's readings", notes)
    report(
        "no rise",
        history.setbacks,
        "Zero or negative increments are merged with their neighbours, which keeps total wear "
        "and time. Check for a typing or measuring error",
    )
    same = np.array_equal(history.merged, history.setbacks)
    report("merged", history.merged, "Merging passes over", [] if same else account.warnings)
    if len(history.merged) > max(3, _MANY_MERGED * len(log.row)):
        account.warnings.append(
            f"{len(history.merged) / len(log.row):.0%} of the readings were merged, so rounding or "
            "measuring error is large beside the wear between readings. The mean holds, but the "
            "spread is less sure than its interval says."
        )
    report(
        "no wear",
        history.flat,
        "A life that ends no more worn than it began is left out, which overstates the mean",
    )
    report("lone", history.lone, "Not used, for being the only reading of a unit or life")


def _account_for_curve(
    fit: WearFit, history: History, unit: UnitGroup | None, account: Account
) -> None:
    if "load_exponent" in fit.values:
        return
    if "wear_idle" in fit.values:
        account.notes.append(
            "The log has two loads, and the load exponent needs three. It is held at "
            f"{fit.curve.exponent:.4g}, and applying the fit keeps load_exponent."
        )
        return
    if unit is None or isinstance(unit, LoadedGroup):
        account.notes.append(
            "The log has a single load, so the load curve cannot be estimated. Applying the fit "
            "keeps load_exponent and the ratio of idle to full wear."
        )
    if not np.isclose(load := history.increments.load[0], 1.0):
        account.warnings.append(
            f"Every reading is at {load:.0%} of full load. "
            + (
                "Wear at full load is an extrapolation along the scenario's load curve."
                if isinstance(unit, LoadedGroup)
                else "The figures hold for that load, not for full load."
            )
        )
