"""The numbers behind the survival plot, the Weibull probability plot and the plot of groups."""

from typing import NamedTuple

import numpy as np

from engine.fitting.screening.segments import Indices
from engine.fitting.survival.kaplan_meier import SurvivalCurve, kaplan_meier
from engine.fitting.survival.life_analysis import LifeAnalysis
from engine.fitting.survival.subsets import Subset
from engine.numerics.arrays import Floats

_MOST_POINTS = 500


class SubsetPicture(NamedTuple):
    name: str
    km_time: Floats
    km_survival: Floats
    weibull_survival: Floats  # at the whole picture's `curve_time`


class LifePictures(NamedTuple):
    km_time: Floats
    km_survival: Floats
    km_low: Floats
    km_high: Floats
    curve_time: Floats
    weibull_survival: Floats
    model_survival: Floats
    two_ways_survival: Floats | None
    # On Weibull paper, x is ln(time) and y is ln(−ln(1 − failed)).
    plot_time: Floats
    plot_failed: Floats
    # The groups that differ most, or else the ways of failing, and the title of their column.
    subsets_title: str
    subsets: tuple[SubsetPicture, ...]


def draw_lives(analysis: LifeAnalysis) -> LifePictures:
    lives, curve = analysis.lives, analysis.curve
    # Nothing is known before the curve's start, so it begins on the fit.
    start = float(analysis.weibull_fit.survival(np.array([curve.start]))[0])
    survival, some = start * curve.survival, _thinned(curve)
    failed = 1 - survival
    if not lives.vague.any():
        # A point stands halfway up its step, which keeps the last one on the paper.
        failed = 1 - (survival + np.append(start, survival[:-1])) / 2
    points = some[(failed[some] > 1e-9) & (failed[some] < 1 - 1e-9)]
    ages = np.linspace(0.0, 1.1 * lives.oldest, 241)
    # Weibull paper has a logarithmic axis, on which the earliest failures lie far out.
    ages = np.union1d(ages, np.geomspace(0.5 * curve.time.min(initial=ages[1]), ages[10], 40))
    shown = [split for split in (*analysis.groups, analysis.modes) if split and split.matters]
    subsets = [subset for subset in shown[0].subsets if subset.fit] if shown else []
    return LifePictures(
        km_time=_step_times(curve, lives.oldest),
        km_survival=start * _steps(curve, curve.survival),
        km_low=start * _steps(curve, curve.low),
        km_high=start * _steps(curve, curve.high),
        curve_time=ages,
        weibull_survival=analysis.weibull_fit.survival(ages),
        model_survival=analysis.survival(ages),
        two_ways_survival=analysis.two_ways.survival(ages) if analysis.two_ways else None,
        plot_time=curve.time[points],
        plot_failed=failed[points],
        subsets_title=shown[0].title if shown else "",
        subsets=tuple(_draw_subset(subset, ages) for subset in subsets),
    )


def _draw_subset(subset: Subset, ages: Floats) -> SubsetPicture:
    assert subset.fit is not None
    curve = kaplan_meier(subset.lives)
    survival = subset.fit.survival(np.array([curve.start])) * _steps(curve, curve.survival)
    times = _step_times(curve, subset.lives.oldest)
    return SubsetPicture(subset.name, times, survival, subset.fit.survival(ages))


def _thinned(curve: SurvivalCurve) -> Indices:
    count = len(curve.time)
    return np.unique(np.linspace(0, count - 1, min(count, _MOST_POINTS)).round().astype(np.intp))


def _step_times(curve: SurvivalCurve, oldest: float) -> Floats:
    return np.concatenate([[curve.start], curve.time[_thinned(curve)], [oldest]])


def _steps(curve: SurvivalCurve, shares: Floats) -> Floats:
    steps = np.append(1.0, shares[_thinned(curve)])
    return np.append(steps, steps[-1])
