"""Goodness-of-fit tests of the steady model, and notices of where it fails.

A test gives a notice only if the departure is both significant (p below 0.005) and over 3%, so
that a long log is not faulted for a trifle.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import betaincc, fdtrc

from engine.fitting.fit import WearFit, fit_wear
from engine.fitting.increments import Increments
from engine.fitting.likelihood import (
    EXPONENT,
    EXPONENT_RANGE,
    IDLE,
    TREND,
    AgeingLikelihood,
    Form,
    Likelihood,
    log_gap,
)
from engine.fitting.renewals import Indices
from engine.numerics.arrays import Floats
from engine.numerics.task import Task
from engine.results.notice import Notice, notice

# Several tests run on every log; at this level about one sound log in a hundred gets a warning.
SIGNIFICANCE = 0.005
FEW_INCREMENTS = 10
_SAMPLE = 20_000
_LOAD_BANDS = 8


class Departure(NamedTuple):
    """The size of a departure from the model, and the chance of one as large if the model holds."""

    size: float
    p_value: float

    def matters(self, expected: float = 0.0) -> bool:
        return self.p_value < SIGNIFICANCE and abs(self.size - expected) > 0.03


@dataclass(frozen=True)
class Diagnostics:
    """Each departure is None where the log is too short for its test."""

    trend: Departure | None  # the time exponent: 1 is a steady rate
    units: Departure | None  # the standard deviation of units' rates, as a share of the mean
    curve: Departure | None  # the same for bands of load, about the fitted curve
    other_form_gain: float  # in log-likelihood, from the other `load_changes`
    notices: tuple[Notice, ...]


def diagnose(fit: WearFit, task: Task | None = None, *, exact: bool = True) -> Diagnostics:
    """The tests hold only for `exact` readings, and are left out for others."""
    task = task or Task()
    trend = units = curve = None
    gain = 0.0
    if exact and "wear_sd" in fit.values and len(fit.data) >= len(fit.free) + 3:
        task.report(0.0, "Checking the fit")
        data, sample, rates = fit.data, fit.data.sample(_SAMPLE), len(fit.free) - 1
        trend = _trend(fit, sample, task)
        mean, shape = fit.moments()
        bands = load_bands(data)
        # Where each unit keeps to one load, the curve has used up some of their differences.
        one_load_each = len(np.unique(data.unit * _LOAD_BANDS + bands)) == len(np.unique(data.unit))
        units = _groups_differ(data.unit, data.rise / mean, shape, rates if one_load_each else 1)
        task.report(0.6)
        if IDLE in fit.free:
            curve = _groups_differ(bands, data.rise / mean, shape, rates)
            other = fit_wear(sample, _other(fit.form), fit.curve, task.silent(), intervals=False)
            own = Likelihood(sample, fit.form, task).maximise(fit.point, fit.free, tolerance=1e-3)
            gain = other.log_likelihood - own[1]
    notices = [*_model_notices(fit, trend, units, curve, gain), *_estimate_notices(fit)]
    return Diagnostics(trend, units, curve, gain, tuple(notices))


def find_leap(fit: WearFit, task: Task | None = None) -> int | None:
    """The increment, if any, that sways the fit and that a fit to the others cannot explain.

    Merging catches a misread in mid-life, but a unit's first and last readings are always kept.
    """
    data, task = fit.data, task or Task()
    if "wear_sd" not in fit.values or len(data) < FEW_INCREMENTS + len(fit.free):
        return None
    excess = data.rise - fit.moments()[0]
    leap = int(excess.argmax())
    if excess[leap] < 0.1 * data.rise.sum():
        return None
    others = data.only(np.arange(len(data)) != leap).sample(_SAMPLE)
    point = Likelihood(others, fit.form, task).maximise(fit.point, fit.free, tolerance=1e-3)[0]
    mean, shape = Likelihood(data, fit.form, task).moments(point)
    # Its share of the scaled rises is a beta variable, however unsure the mean rate is.
    scaled = shape * data.rise / mean
    chance = betaincc(shape[leap], shape.sum() - shape[leap], scaled[leap] / scaled.sum())
    # Far below the usual level, because the others' shape is itself an estimate.
    return leap if chance * len(data) < 1e-6 else None


def mean_loads(data: Increments) -> Floats:
    return data.total(data.load * data.duration) / data.total(data.duration)


def load_bands(data: Increments) -> Indices:
    """A label per increment: its load if the log has few, else one of some equally full bands."""
    loads = mean_loads(data).round(9)
    edges = np.unique(loads)
    if len(edges) > _LOAD_BANDS:
        edges = np.unique(np.quantile(loads, np.arange(_LOAD_BANDS) / _LOAD_BANDS))
    return np.searchsorted(edges, loads, side="right") - 1


def _other(form: Form) -> Form:
    return "shape" if form == "scale" else "scale"


def _trend(fit: WearFit, sample: Increments, task: Task) -> Departure:
    """The likelihood-ratio test of age^q against age, with a short log's wider tolerance."""
    likelihood = AgeingLikelihood(sample, fit.form, task)
    point, steady, _ = likelihood.maximise(fit.point, fit.free, tolerance=1e-4)
    point, ageing, _ = likelihood.maximise(point, (*fit.free, TREND), tolerance=1e-4)
    spare = len(sample) - len(fit.free)
    ratio = spare * math.expm1(min(max(2 * (ageing - steady), 0.0) / len(sample), 100.0))
    return Departure(math.exp(point[TREND]), float(fdtrc(1, spare, ratio)))


def _groups_differ(group: Indices, ratio: Floats, shape: Floats, fitted: int) -> Departure | None:
    """An analysis of deviance: do the groups' rates scatter more than their increments explain?

    `ratio` is each rise over its fitted mean. Each deviance is set against its exact expectation,
    because the usual chi-square test gives false alarms on many units with few readings each.
    """
    weight = np.bincount(group, shape)
    present = weight > 0
    weight, groups = weight[present], int(present.sum())
    if groups <= fitted or len(ratio) < groups + 3:
        return None
    rate = np.bincount(group, shape * ratio)[present] / weight
    between = float((weight * (rate - 1 - np.log(rate))).sum())
    within = float((shape * (ratio - 1 - np.log(ratio))).sum()) - between
    some = np.sort(shape)[:: len(shape) // _SAMPLE + 1]
    some_weights = np.sort(weight)[:: groups // _SAMPLE + 1].astype(np.float64)

    def expected(shapes: Floats, count: int) -> float:
        return count * float(np.mean(shapes * log_gap(shapes)))

    def surplus(log_factor: float) -> float:
        factor = math.exp(log_factor)
        inside = expected(factor * some, len(shape)) - expected(factor * some_weights, groups)
        return factor * within - inside

    if surplus(-15) >= 0 or surplus(15) <= 0:
        return None
    # The shapes, corrected to what the scatter within groups alone says.
    factor = math.exp(brentq(surplus, -15, 15, xtol=1e-4))
    usual = expected(factor * some_weights, groups) * (1 - fitted / groups)
    excess = factor * between / usual
    size = math.sqrt(max(2 * (between - usual / factor) / weight.sum(), 0.0))
    return Departure(size, float(fdtrc(groups - fitted, len(ratio) - groups, excess)))


def _model_notices(
    fit: WearFit,
    trend: Departure | None,
    units: Departure | None,
    curve: Departure | None,
    gain: float,
) -> Iterator[Notice]:
    if trend and trend.matters(expected=1.0):
        faster = trend.size > 1
        yield notice("fit_speeds_up" if faster else "fit_slows_down", power=trend.size)
    if units and units.matters():
        yield notice("fit_units_differ", spread=units.size)
    if curve and curve.matters():
        yield notice("fit_off_curve", share=curve.size)
    if gain > -math.log(SIGNIFICANCE):
        yield notice("fit_other_form", form=fit.form, other=_other(fit.form))


def _estimate_notices(fit: WearFit) -> Iterator[Notice]:
    if not fit.converged:
        yield notice("fit_not_converged")
    if "wear_sd" not in fit.values:
        yield notice("fit_no_scatter")
    elif len(fit.data) < FEW_INCREMENTS:
        yield notice("fit_few_increments", count=len(fit.data))
    if IDLE not in fit.free:
        return
    share, exponent = fit.curve
    if share > 1 - 1e-6:
        yield notice("fit_idle_as_full")
    elif share < 1e-6:
        yield notice("fit_idle_zero")
    on_bound = any(math.isclose(exponent, end, rel_tol=1e-6) for end in EXPONENT_RANGE)
    if EXPONENT in fit.free and on_bound and share <= 1 - 1e-6:
        yield notice("fit_exponent_bound", exponent=exponent)
    if (lowest := float(fit.data.load.min())) > 0.05:
        yield notice("fit_idle_extrapolated", load=lowest)
    if (highest := float(fit.data.load.max())) < 0.9:
        yield notice("fit_full_extrapolated", load=highest)
