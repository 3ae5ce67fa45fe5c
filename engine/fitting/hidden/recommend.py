"""Selects and estimates the model for a log's readings, and checks its predictions."""

import math
from dataclasses import replace

import numpy as np

from engine.errors import InputError
from engine.fitting.fit import Curve, WearFit
from engine.fitting.hidden.backtest import FEWEST_LIVES, lasting_share
from engine.fitting.hidden.holdout import hold_back
from engine.fitting.hidden.life_ends import missed_lives, run_to_failure
from engine.fitting.hidden.recommendation import UNSURE_WITHOUT, Recommendation
from engine.fitting.hidden.scenario_fields import LEAST_ACCELERATION, FittedModel
from engine.fitting.hidden.search.estimate import BEND, Estimate, HiddenLikelihood
from engine.fitting.hidden.search.reading_errors import reading_errors_of, without_outliers
from engine.fitting.hidden.search.sample import Sample, sample_of, some_lives
from engine.fitting.hidden.search.selection import ModelSelection, select_model
from engine.fitting.hidden.tracks import Tracks
from engine.fitting.likelihood import Form
from engine.numerics.task import Task

__all__ = ["Recommendation", "recommend"]

_FEWEST_STEPS = 10
# Rounding that is finer than this share of the wear in the log is not worth a word.
_FINE_GAUGE = 0.005


def recommend(
    tracks: Tracks,
    steady: WearFit | None,
    *,
    failure_reading: float | None = None,
    form: Form = "scale",
    curve: Curve | None = None,
    usual_load: float = 1.0,
    renewed_on_failure: bool = False,
    task: Task | None = None,
) -> Recommendation:
    """Choose and fit a model. `steady` is the fit of steady wear read exactly to the same log.

    `curve` gives what the log's loads cannot tell, as in `fit_wear`, and a log with no loads
    is taken to be at `usual_load`. `renewed_on_failure` says that its renewals followed failures.
    """
    task = task or Task()
    if failure_reading is not None and not math.isfinite(failure_reading):
        raise InputError("The reading at failure must be a number.")
    task.report(0.0, "Looking at the readings")
    loads = len(np.unique(np.delete(tracks.load, tracks.first).round(9)))
    if loads == 1 and curve is None:
        tracks = replace(tracks, load=np.ones_like(tracks.load))
    taken_at, usual_load = (1.0, usual_load) if tracks.loads_logged else (usual_load, 1.0)
    plain = Recommendation(
        tracks, exact=steady, given_failure_reading=failure_reading, taken_at=taken_at
    )
    too_even = steady is not None and "wear_sd" not in steady.values
    if len(tracks.steps()[0]) < _FEWEST_STEPS or (
        too_even and not reading_errors_of(tracks).falls_back
    ):
        if steady is None:
            raise InputError("There are too few readings to fit.")
        return _described(plain)

    start = steady.curve if steady else curve or Curve(0.0, 1.0)
    likelihood, selection = _select(
        tracks, form, failure_reading, start, loads, task.part(0.1, 0.7)
    )
    sample = likelihood.sample
    task.report(0.7, "Finding intervals")

    def with_covariance(estimate: Estimate) -> FittedModel:
        covariance = likelihood.covariance(estimate)
        best = likelihood.balanced(estimate)
        return FittedModel(sample, likelihood.clocked, best, covariance, usual_load)

    terms, fitted = selection.terms, with_covariance(selection.estimate)
    richer = {
        term: with_covariance(selection.with_term[term])
        for term in UNSURE_WITHOUT
        if term in selection.with_term and term not in terms
    }
    task.report(0.8, "Predicting held-back readings")
    check = hold_back(fitted, task)
    if bent := richer.get("acceleration"):
        # A doubtful speeding up is believed if without it the held-back readings are missed.
        doubtful = selection.gains["acceleration"] > 2 and bent.estimate.point[BEND] > 0.5
        if doubtful and check and check.inside < 0.3:
            other = hold_back(bent, task)
            if other and other.error < check.error:
                terms, fitted, check = terms | {"acceleration"}, richer.pop("acceleration"), other
    estimate = fitted.estimate
    ends = likelihood.run(estimate.point)[1]
    suggested, failed = run_to_failure(sample, ends, renewed_on_failure) or (None, ())
    gauge = sample.errors.gauge
    chosen = replace(
        plain,
        terms=terms,
        fitted=fitted,
        richer=richer,
        gauge=gauge if gauge > _FINE_GAUGE * sample.reach else 0.0,
        selection=selection,
        suggested_failure_reading=suggested,
        held_back=check,
    )
    # Where rounding has made steps flat, the steady fit merges them and misjudges the spread.
    chosen = _described(replace(chosen, exact=steady if chosen.steady and not gauge else None))
    end = chosen.failure_reading
    if suggested is None or end is None or abs(end - suggested) > 0.15 * sample.reach:
        return chosen
    if "paces" not in terms or len(failed) < FEWEST_LIVES:
        return chosen
    task.report(0.9, "Predicting past failures")
    lasting = lasting_share(sample.tracks, np.asarray(failed), chosen.unit_group(), task)
    return replace(chosen, fitted=replace(fitted, lasting=lasting))


def _select(
    tracks: Tracks,
    form: Form,
    failure_reading: float | None,
    curve: Curve,
    loads: int,
    task: Task,
) -> tuple[HiddenLikelihood, ModelSelection]:
    """Choose, and choose again if the first choice shows that the readings need other handling.

    If they hide no noise, the exact likelihood is the better judge. And noise that is far from
    normal can pass for leaps of wear: the model then expects more wear than the log holds, or a
    life unlike the log's own. It is then fitted to means of more readings, whose noise
    is nearer normal.
    """
    tidy = without_outliers(some_lives(tracks))
    errors = reading_errors_of(tidy)
    while True:
        sample = sample_of(tidy, errors)
        likelihood = HiddenLikelihood(
            sample, form == "shape", task, _least_bend(sample, failure_reading)
        )
        selection = select_model(likelihood, curve, loads, task.part(0.0, 0.7))
        hides_none = (
            errors.may_hide_noise and not errors.falls_back and "noise" not in selection.terms
        )
        overshoots = errors.falls_back and (
            likelihood.expected_over_seen(selection.estimate.point) > 1.25
            or _misses_the_lives(likelihood, selection.estimate)
        )
        if hides_none:
            errors = replace(errors, may_hide_noise=False)
        elif overshoots and len(sample.blocks) >= max(8 * tidy.lives, 24):
            errors = replace(errors, correlation_length=math.ceil(2.5 * sample.blocks.count.max()))
        else:
            return likelihood, selection
        task = task.part(0.7, 1.0)


def _misses_the_lives(likelihood: HiddenLikelihood, estimate: Estimate) -> bool:
    best, no_covariance = likelihood.balanced(estimate), np.empty((0, 0))
    model = FittedModel(likelihood.sample, likelihood.clocked, best, no_covariance, 1.0)
    return missed_lives(model) is not None


def _described(recommendation: Recommendation) -> Recommendation:
    """Work out its figures now, so that a failure reading which cannot be is refused here."""
    recommendation.describe(recommendation.failure_reading)
    return recommendation


def _least_bend(sample: Sample, failure_reading: float | None) -> float:
    """Wear may slow down, but not so much that it would never reach failure."""
    end = 1.0
    if failure_reading is not None:
        end = max((sample.tracks.sign * failure_reading - sample.origin) / sample.reach, 1.0)
    return math.log1p((2 * LEAST_ACCELERATION - 1) / end)
