"""Tests of the fitted model, and plain warnings where it strains.

A test warns only if the departure is both beyond chance and large enough to matter, so that a
long log is not faulted for a trifle.
"""

import math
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

# Several tests run on every log; at this level about one sound log in a hundred gets a warning.
SIGNIFICANCE = 0.005
FEW_INCREMENTS = 10
_SAMPLE = 20_000
_LOAD_BANDS = 8


class Finding(NamedTuple):
    """The size of a departure from the model, and the chance of one as large if the model holds."""

    size: float
    p_value: float


@dataclass(frozen=True)
class Diagnostics:
    """Each finding is None where the log is too short for its test."""

    trend: Finding | None  # the time exponent: 1 is a steady rate
    units: Finding | None  # the standard deviation of units' rates, as a share of the mean
    curve: Finding | None  # the same for bands of load, about the fitted curve
    other_form_gain: float  # in log-likelihood, from the other `load_changes`
    warnings: tuple[str, ...]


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
    warnings = [*_model_warnings(fit, trend, units, curve, gain), *_estimate_warnings(fit)]
    return Diagnostics(trend, units, curve, gain, tuple(warnings))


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


def _trend(fit: WearFit, sample: Increments, task: Task) -> Finding:
    """The likelihood-ratio test of age^q against age, with a short log's wider tolerance."""
    likelihood = AgeingLikelihood(sample, fit.form, task)
    point, steady, _ = likelihood.maximise(fit.point, fit.free, tolerance=1e-4)
    point, ageing, _ = likelihood.maximise(point, (*fit.free, TREND), tolerance=1e-4)
    spare = len(sample) - len(fit.free)
    ratio = spare * math.expm1(min(max(2 * (ageing - steady), 0.0) / len(sample), 100.0))
    return Finding(math.exp(point[TREND]), float(fdtrc(1, spare, ratio)))


def _groups_differ(group: Indices, ratio: Floats, shape: Floats, fitted: int) -> Finding | None:
    """An analysis of deviance: do the groups' rates scatter more than their increments explain?

    `ratio` is each rise over its fitted mean. Each deviance is set against its exact expectation,
    because the usual chi-square test cries wolf on many units with few readings each.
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
    return Finding(size, float(fdtrc(groups - fitted, len(ratio) - groups, excess)))


def _model_warnings(
    fit: WearFit, trend: Finding | None, units: Finding | None, curve: Finding | None, gain: float
) -> list[str]:
    warnings = []
    if trend and trend.p_value < SIGNIFICANCE and abs(trend.size - 1) > 0.03:
        how, advice = (
            ("speeds up", "The fit is optimistic near failure.")
            if trend.size > 1
            else ("slows down", "If this is running-in, fit a later time window.")
        )
        warnings.append(
            f"The wear rate is not steady: it {how} with age (wear grows as time to the power "
            f"{trend.size:.2f}). {advice}"
        )
    if units and units.p_value < SIGNIFICANCE and units.size > 0.03:
        warnings.append(
            f"The units differ: their wear rates vary by about {units.size:.0%}, more than chance "
            "explains. One fit for all understates the spread of their lifetimes."
        )
    if curve and curve.p_value < SIGNIFICANCE and curve.size > 0.03:
        warnings.append(
            f"Wear does not follow the load curve: at some loads it is off by about "
            f"{curve.size:.0%}. Check the load range, or fit a narrower range of loads."
        )
    if gain > -math.log(SIGNIFICANCE):
        warnings.append(
            f'The spread of wear follows load better with load_changes = "{_other(fit.form)}" '
            f'than with "{fit.form}". Consider fitting that form.'
        )
    return warnings


def _estimate_warnings(fit: WearFit) -> list[str]:
    warnings, count = [], len(fit.data)
    if not fit.converged:
        warnings.append("The search for the best fit did not converge. Treat the figures as rough.")
    if "wear_sd" not in fit.values:
        warnings.append(
            "The readings show no scatter about the fit, so the spread of wear sits on its bound "
            "of 0 and cannot be estimated, nor can any interval. Applying the fit keeps the ratio "
            "of spread to mean wear."
        )
    elif count < FEW_INCREMENTS:
        warnings.append(f"There are only {count} increments, too few to check the model well.")
    if IDLE not in fit.free:
        return warnings
    share, exponent = fit.curve
    if share > 1 - 1e-6:
        warnings.append(
            "Idle wear sits on its bound, equal to wear at full load: the log shows no rise of "
            "wear with load, so the load exponent means nothing."
        )
    elif share < 1e-6:
        warnings.append("Idle wear sits on its bound of 0.")
    on_bound = any(math.isclose(exponent, end, rel_tol=1e-6) for end in EXPONENT_RANGE)
    if EXPONENT in fit.free and on_bound and share <= 1 - 1e-6:
        warnings.append(
            f"The load exponent sits on its bound of {exponent:.3g}: the log does not fix the "
            "bend of the curve."
        )
    lowest, highest = fit.data.load.min(), fit.data.load.max()
    if lowest > 0.05:
        warnings.append(
            f"Idle wear is an extrapolation: the lowest load in the log is {lowest:.0%} of full."
        )
    if highest < 0.9:
        warnings.append(
            f"Wear at full load is an extrapolation: the highest load in the log is "
            f"{highest:.0%} of full."
        )
    return warnings
