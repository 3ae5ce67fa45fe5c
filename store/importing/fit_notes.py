"""What the user is told about how readings became increments, and about the load curve."""

import numpy as np

from engine.fitting.diagnostics import find_leap
from engine.fitting.fit import WearFit
from engine.fitting.increments import History
from engine.fitting.renewals import Indices, Lives
from engine.numerics.task import Task
from engine.scenario import LoadedGroup, UnitGroup
from store.importing.account import Account
from store.importing.reading.cleaning import LEFT_OUT
from store.importing.reading.log import Log


def is_noisy(log: Log, history: History) -> bool:
    """Whether so many readings were merged that it is the instrument, and not the odd slip."""
    return len(history.merged) > max(3, 0.1 * len(log.row))


def account_for_leap(
    log: Log, history: History, fit: WearFit, account: Account, task: Task
) -> None:
    if (leap := find_leap(fit, task)) is None:
        return
    entries = history.closing[[leap]]
    account.listed["too large a rise"] = log.row[entries]
    account.warnings.append(
        f"One rise is {fit.data.rise[leap] / fit.data.rise.sum():.0%} of all the wear, far "
        "more than the rest of the log explains. It is kept, and sways the fit. Check this "
        f"reading and the one before it: {log.describe(entries)}."
    )


def account_for(log: Log, lives: Lives, history: History, account: Account) -> list[str]:
    """Returns those of its warnings that are about merged readings."""

    def report(key: str, entries: Indices, text: str, to: list[str] = account.warnings) -> None:
        if len(entries):
            account.listed[key] = np.unique(log.row[entries])
            rows = log.table.places(account.listed[key].tolist())
            to.append(f"{text}: {rows if to is account.notes else log.describe(entries)}.")

    notes = account.notes
    notes.append(
        "Wear starts from zero at time 0, unless a unit has a reading then."
        if log.mapping.from_zero
        else "Each unit's first reading is its baseline; wear is not assumed to start from zero."
    )
    if lives.falls:
        notes.append("The indicator falls with wear, so wear is the loss since the baseline.")
    loads = history.increments.load
    if ((np.diff(loads) != 0) & (np.diff(history.life[1:][np.diff(history.life) == 0]) == 0)).any():
        held = (
            "until the unit's next"
            if log.mapping.load_holds == "after"
            else "since the unit's last"
        )
        notes.append(f"The load in a row is taken to be the load {held} reading.")
    borrowed = history.loads_from[log.load_borrowed[history.loads_from]]
    report("no load", borrowed, "A blank load is taken from the unit's neighbouring reading")
    blank = np.flatnonzero(np.isnan(log.readings.value))
    explained = [account.listed[key] for key in LEFT_OUT if key in account.listed]
    blank = blank[~np.isin(log.row[blank], np.concatenate([[], *explained]))]
    spanned = np.isin(blank, history.spanned)
    report("blank", blank[spanned], "A blank reading is spanned by the readings around it")
    report("blank at an end", blank[~spanned], "Blank, before or after a unit's readings", notes)
    of_merging = []
    if is_noisy(log, history):
        account.listed["no rise"] = np.unique(log.row[history.setbacks])
        account.listed["merged"] = np.unique(log.row[history.merged])
        notes.append(
            f"The steady fit merges {len(history.merged) / len(log.row):.0%} of the readings, for "
            "showing no rise, so rounding or measuring error is large beside the wear between "
            "readings. Its spread is then unsure; the recommended model allows for such error."
        )
    else:
        earlier = len(account.warnings)
        report(
            "no rise",
            history.setbacks,
            "Zero or negative increments are merged with their neighbours, which keeps total wear "
            "and time. Check for a typing or measuring error",
        )
        same = np.array_equal(history.merged, history.setbacks)
        report("merged", history.merged, "Merging passes over", [] if same else account.warnings)
        of_merging = account.warnings[earlier:]
    report(
        "no wear",
        history.flat,
        "A life that ends no more worn than it began is left out, which overstates the mean",
    )
    report("lone", history.lone, "Not used, for being the only reading of a unit or life")
    return of_merging


def account_for_curve(
    fit: WearFit, history: History, unit: UnitGroup | None, account: Account
) -> None:
    if isinstance(unit, LoadedGroup) and unit.wear_curve:
        if "wear_idle" in fit.values:
            account.warnings.append(
                "The log has several loads, so applying the fit puts its own curve in place of the "
                "unit group's wear curve."
            )
        else:
            account.notes.append(
                "The log has one load, which is the usual one unless it says. The figures hold for "
                "that load, and applying them keeps the wear curve and follows it to full load."
            )
            return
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
