"""From a table to a fit, with all that was assumed on the way."""

from dataclasses import dataclass, replace
from typing import ClassVar, TypeAlias

import numpy as np

from engine import limits
from engine.errors import InputError
from engine.fitting.diagnostics import Diagnostics, diagnose
from engine.fitting.fit import WearFit, fit_wear
from engine.fitting.hidden.recommend import Recommendation, recommend
from engine.fitting.hidden.tracks import tracks_of
from engine.fitting.increments import History, build_history
from engine.fitting.renewals import Indices, Lives, run_starts
from engine.fitting.screening.trend import age_effect, has_trend, late_pace, stages
from engine.numerics.task import Task
from engine.results.notice import has_notice, notice
from engine.scenario import LoadedGroup, Scenario
from engine.wording.fitting.wear_models import fit_text, model_name, model_reason
from store.importing.account import Account
from store.importing.cells.table import Table
from store.importing.fit_notes import account_for, account_for_curve, account_for_leap, is_noisy
from store.importing.histories import read_proposed, time_unit_for
from store.importing.lifetimes.fitted import LivesFit, fit_lives
from store.importing.load_curves import count_loads, known_curve
from store.importing.logs import settled
from store.importing.mapping import Kind, Mapping
from store.importing.options import (
    KINDS,
    WEAK,
    Choice,
    Expected,
    LogOptions,
    Proposal,
    Question,
    Sensor,
)
from store.importing.phrases import counted, listed, quoted
from store.importing.proposing import sensors
from store.importing.proposing.words import mentions, vocabulary
from store.importing.reading.cleaning import LEFT_OUT
from store.importing.reading.log import Log

_THICKNESS = vocabulary(
    "thickness wall tread capacity efficiency remaining dicke wanddicke wandstärke dikte wanddikte "
    "épaisseur espesor espessura spessore"
)
_LOSS = vocabulary("loss lost wear reduction verlust abtrag perte pérdida perda")


@dataclass(frozen=True)
class LogFit:
    """A fit to readings. `fit` is of steady wear read exactly; `model` is what suits them best."""

    kind: ClassVar[Kind] = "readings"

    log: Log
    options: LogOptions
    history: History
    fit: WearFit
    diagnostics: Diagnostics
    model: Recommendation
    falls: bool
    from_zero: bool
    notes: tuple[str, ...]
    warnings: tuple[str, ...]  # the most important first
    steady_only: frozenset[str]  # those of them that `model` allows for
    account: Account
    sensors: tuple[Sensor, ...]  # the columns that could be the wear, best first, if several

    @property
    def mapping(self) -> Mapping:
        return self.log.mapping

    @property
    def listed(self) -> dict[str, Indices]:
        """The rows of `table` that the messages list, by what happened to them."""
        return self.account.listed

    @property
    def table(self) -> Table:
        return self.log.table

    @property
    def time_unit(self) -> str:
        return self.log.time_unit

    @property
    def units(self) -> int:
        return len(np.unique(self.fit.data.unit))

    @property
    def extent(self) -> str:
        return f"{counted(len(self.fit.data), 'increment')} of {counted(self.units, 'unit')}"

    @property
    def model_name(self) -> str:
        return model_name(self.model)

    @property
    def why(self) -> str:
        return model_reason(self.model)

    @property
    def recommended(self) -> dict[str, float | None]:
        return self.model.values


Fitted: TypeAlias = LogFit | LivesFit


def fit_file(
    table: Table,
    options: LogOptions | None = None,
    scenario: Scenario | None = None,
    group: int = 0,
    task: Task | None = None,
    proposal: Proposal | None = None,
) -> Fitted:
    """Fit the readings, lives or events in `table`, for unit group `group` (from 0) of `scenario`.

    `proposal` saves guessing again, if how to read the table has just been settled.
    Raises `Question` for what only the user can settle, and `InputError` for what cannot be used.
    """
    options, task = options or LogOptions(), task or Task()
    task.report(0.0, "Looking at the file")
    time_unit = time_unit_for(options, scenario)
    proposal = proposal or settled(table, options, Expected(time_unit))
    if proposal.mapping.kind == "readings":
        return _fit_readings(table, proposal, options, scenario, group, task)
    return fit_lives(table, proposal.mapping, options, time_unit, task, proposal.notes)


def _fit_readings(
    table: Table,
    proposal: Proposal,
    options: LogOptions,
    scenario: Scenario | None,
    group: int,
    task: Task,
) -> LogFit:
    mapping, time_unit = proposal.mapping, time_unit_for(options, scenario)
    log, lives, account = read_proposed(table, proposal, time_unit, task.part(0.0, 0.25))
    better = _better_sensors(proposal)
    task.report(0.25, "Looking for a trend")
    if log.mapping.from_zero:
        _check_from_zero(log, lives)
    lives = _with_common_start(log, lives, account)
    load, zero, after = log.readings.load, log.mapping.from_zero, mapping.load_holds == "after"
    history = build_history(lives, load, from_zero=zero, load_holds_after=after)
    _check_increments(log, history, better)
    _check_trend(log, lives, better)
    of_merging = account_for(log, lives, history, account)

    unit = None if scenario is None else scenario.units[group]
    form = unit.load_changes if isinstance(unit, LoadedGroup) else "scale"
    known = known_curve(unit, count_loads(log))
    form = options.load_changes or form
    fit = fit_wear(history.increments, form, known, task.part(0.3, 0.45))
    # On merged readings, the tests for a steady rate and for like units would measure the noise.
    noisy = is_noisy(log, history)
    diagnostics = diagnose(fit, task.part(0.45, 0.5), exact=not noisy)
    account_for_leap(log, history, fit, account, task.silent())
    account_for_curve(fit, history, unit, account)
    model = recommend(
        tracks_of(lives, load, from_zero=zero, load_holds_after=after),
        fit,
        failure_reading=options.failure_reading,
        form=form,
        curve=known,
        usual_load=unit.life_load if isinstance(unit, LoadedGroup) and known else 1.0,
        renewed_on_failure=bool(log.failed.any()),
        task=task.part(0.5, 1.0),
    )
    if options.wear_column and len(log.wear) == 1:
        _warn_of_counter(log, account)
    if better:
        account.notes.append(f"Of the other columns, {sensors.ranking_text(better)}")
    notices = [*diagnostics.notices]
    if noisy:
        notices += model.departures(late_pace(lives.life, lives.time, lives.wear))
    early, late = stages(lives.life, lives.time, lives.wear)
    # The model's one curve cannot bend both ways, and fast ends cancel in it.
    if late > 1.7 and (early > 1.3 or "acceleration" not in model.terms):
        notices = [own for own in notices if own.kind != "noisy_speeds_up_late"]
        notices.insert(0, notice("wear_has_stages", factor=late))
    # Both fits may find that wear slows down, and once is enough.
    slows = has_notice(notices, "fit_slows_down", "noisy_slows_down")
    notices += [own for own in model.notices() if not (slows and own.kind == "model_slows_down")]
    steady_only = {fit_text(own) for own in notices if model.allows_for(own)}
    steady_only.update(of_merging if "noise" in model.terms or model.gauge else ())
    warnings = (*account.warnings, *map(fit_text, notices))
    said = tuple(account.notes), warnings, frozenset(steady_only), account, proposal.sensors
    return LogFit(log, options, history, fit, diagnostics, model, lives.falls, zero, *said)


def _better_sensors(proposal: Proposal) -> tuple[Sensor, ...]:
    """The other columns that show wear clearly better than the one in use, best first."""
    ranked, wear = proposal.sensors, proposal.mapping.names("wear")
    own = next((sensor.score for sensor in ranked if sensor.name in wear), 1.0)
    return tuple(sensor for sensor in ranked if sensor.score > max(own + 0.1, WEAK))


def _warn_of_counter(log: Log, account: Account) -> None:
    name = log.wear[0]
    if sensors.is_numbering(name) or sensors.is_life_left(name):
        text = f"Column {quoted(name)} is headed as a count or as life left, which is not wear."
        account.warnings.insert(0, text)


def _with_common_start(log: Log, lives: Lives, account: Account) -> Lives:
    """Where all units start alike, one whose first reading the logger lost started there too."""
    first = np.flatnonzero(run_starts(lives.unit))
    lost = [account.listed[key] for key in LEFT_OUT if key in account.listed]
    blank = np.isnan(lives.wear[first])
    read, missing = first[~blank], first[blank]
    if not lost or len(read) < 2 or np.ptp(lives.wear[read]) or np.ptp(lives.time[read]):
        return lives
    missing = missing[np.isin(log.row[lives.entry[missing]], np.concatenate(lost))]
    missing = missing[
        (lives.time[missing] == lives.time[read[0]]) & (missing + 1 < len(lives.life))
    ]
    missing = missing[lives.life[missing + 1] == lives.life[missing]]
    # Its next reading must lie within an ordinary step of that start.
    start, steps = lives.wear[read[0]], np.diff(lives.wear)[~run_starts(lives.life)[1:]]
    rise = lives.wear[missing + 1] - start
    missing = missing[(rise >= 0) & (rise <= np.nanmax(steps, initial=0.0))]
    reading = -start + 0.0 if lives.falls else start
    text = f"Taken to read {reading:g}, as every other unit does at its start"
    account.add(log.table, "start assumed", text, log.row[lives.entry[missing]], warn=False)
    wear = lives.wear.copy()
    wear[missing] = start
    return replace(lives, wear=wear)


def _read_once(lives: Lives) -> bool:
    """Whether most units have a single reading, so that only their ages show a trend."""
    return bool(run_starts(lives.life[~np.isnan(lives.wear)]).mean() > 0.75)


def _check_from_zero(log: Log, lives: Lives) -> None:
    falls, known = lives.falls, ~np.isnan(lives.wear)
    if _read_once(lives) and not falls:
        effect, name = age_effect(lives.time[known], lives.wear[known]), log.wear[0]
        thins = mentions(name, _THICKNESS) and not mentions(name, _LOSS)
        falls = effect < -2 or (thins and not effect > 1)
    reasons = {
        "the indicator falls with wear": falls,
        "the log has dates, and no time 0": log.dated,
        "the time window leaves out the start": bool(log.mapping.since),
        "the log has times before 0": bool((lives.time < 0).any()),
    }
    for reason, holds in reasons.items():
        if holds:
            text = (
                f"Wear cannot be counted from zero, because {reason}. Take each unit's first "
                "reading as its baseline, and add a row for the unit when new if that is known."
            )
            usage = "only with a rising indicator and times since new"
            raise Question(
                text, "from_zero", usage, [Choice("Start from the first reading", False)]
            )


def _check_increments(log: Log, history: History, better: tuple[Sensor, ...]) -> None:
    data, path = history.increments, log.table.path
    if not len(data) and not len(history.flat):
        raise Question(
            "No increments remain: no unit has two readings at different times. Did wear start "
            "from zero at time 0? Or is this a table of lives?",
            "from_zero",
            "if it did, or --kind lives",
            [Choice("Wear starts from zero", True), KINDS[1]._replace(option="kind")],
        )
    if not len(data):
        raise _no_trend(
            log, better, "no increments remain, because no unit ends more worn than it began"
        )
    if min(data.rise.min(), data.duration.min()) < limits.SMALLEST_POSITIVE**2:
        raise InputError(f"{path}: the steps of wear or time are too small; use smaller units.")


def _check_trend(log: Log, lives: Lives, better: tuple[Sensor, ...]) -> None:
    known = ~np.isnan(lives.wear)
    if log.mapping.from_zero and _read_once(lives):
        spread = lives.time[known].std() > 0.3 * lives.time[known].mean()
        if spread and known.sum() >= 15 and age_effect(lives.time[known], lives.wear[known]) < 1:
            raise _no_trend(
                log, better, "older units read no higher, so wear did not start from zero"
            )
    elif not has_trend(lives.life, lives.wear):
        raise _no_trend(log, better, "its ups and downs are what noise alone would give")


def _no_trend(log: Log, better: tuple[Sensor, ...], why: str) -> InputError:
    names = listed([*map(quoted, log.wear)])
    text = f"There is no trend in {names}, and so no rate of wear: {why}."
    if better:
        text = f"{text} Of the other columns, {sensors.ranking_text(better)}"
        return Question(text, "wear_column", "NAME", sensors.sensor_choices(better))
    return InputError(
        f"{log.table.path}: {text} Check the wear column and its direction, use a longer log, or "
        "fit the lives of failed units instead."
    )
