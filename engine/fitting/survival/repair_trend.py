"""Tests whether repairs leave machines as good as new, or their lives change as they get older.

Two tests must agree. The Laplace test, scaled by the spread of the lives as Lewis and Robinson
proposed, is not misled by machines that differ; a Weibull regression of each life on the machine's
age at its start is not misled by the quiet years of a new machine that wears out.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize
from scipy.special import chdtrc, logsumexp

from engine.fitting.screening.segments import Indices, run_bounds
from engine.fitting.survival.laws import CLEAR_AGEING, WEIBULL, LawFit, Likelihood, fit_law
from engine.fitting.survival.lifetimes import Lifetimes
from engine.numerics.arrays import Floats
from engine.numerics.task import Task

_FEWEST_FAILURES = 6
_SIGNIFICANT = 0.02  # for each of the two tests
# A smaller change of life over the whole record is not worth a different model.
_MATERIAL_CHANGE = 1.4


@dataclass(frozen=True)
class RepairTrend:
    p_value: float  # the larger of the two tests'
    change: float  # a life that starts now, over one that started with the record
    wears: bool  # whether each life ends by wear, once the trend is allowed for
    present_lives: Lifetimes  # the lives, scaled to the machines' present age
    present_rate: float | None  # failures per machine and time unit now, if there is a trend

    @property
    def found(self) -> bool:
        return self.present_rate is not None


def find_trend(
    lives: Lifetimes, machine: Indices, single: LawFit, task: Task
) -> RepairTrend | None:
    """The trend in `lives`, which are in order of time within each `machine`.

    `single` is their Weibull fit. Gives None if too few machines have a second life to tell.
    """
    order = np.argsort(machine, kind="stable")
    lives, (first, following) = lives.only(order), run_bounds(machine[order])
    elapsed = np.cumsum(lives.low)
    ended = elapsed - (elapsed - lives.low)[first]
    began, total = np.maximum(ended - lives.low, 0.0), ended[following - 1]
    last = np.arange(len(first)) == following - 1
    if lives.failures < _FEWEST_FAILURES or (lives.failed & (began > 0)).sum() < 3:
        return None
    now = float(total[last].mean())
    shape, slope, gain = _regression(lives, began / now, single, task)
    # A record that ends with a failure was cut by it, so that failure's place says nothing.
    places = (ended / total)[lives.failed & ~last]
    ages = lives.low[lives.failed]
    laplace = 12 * (places - 0.5).sum() ** 2 / max(len(places), 1) * ages.mean() ** 2
    p_value = float(chdtrc(1, min(laplace / max(ages.var(ddof=1), 1e-300), 2 * gain)))
    change = math.exp(-slope / shape)
    scaled = Lifetimes.of(lives.low * change ** (1 - began / now), lives.failed)
    trend = RepairTrend(p_value, change, shape >= CLEAR_AGEING, scaled, None)
    if p_value > _SIGNIFICANT or 1 / _MATERIAL_CHANGE < change < _MATERIAL_CHANGE:
        return trend
    # The power-law process (Crow-AMSAA) has the likelihood of Weibull lives that enter late.
    process = replace(Lifetimes.of(ended, lives.failed), entry=began)
    power, scale = fit_law(WEIBULL, Likelihood(process, task)).weibull
    rates = power / scale * (total[last] / scale) ** (power - 1)
    return replace(trend, present_rate=float(np.average(rates, weights=total[last])))


def _regression(
    lives: Lifetimes, began: Floats, single: LawFit, task: Task
) -> tuple[float, float, float]:
    """The Weibull shape, the log hazard's slope in `began`, and the gain in log-likelihood."""
    logs, failed = np.log(lives.low), lives.failed
    mean_log, mean_began = logs[failed].mean(), began[failed].mean()

    def cost(point: Floats) -> float:
        """Per failure, with the scale at its best for this shape and slope."""
        task.check()
        exposure = logsumexp(
            math.exp(point[0]) * (logs - mean_log) + point[1] * (began - mean_began)
        )
        return float(exposure - point[0])

    start = np.array([single.shape, 0.0])
    best = minimize(cost, start, method="L-BFGS-B", bounds=[WEIBULL.shapes(), (-50.0, 50.0)])
    gain = max(cost(start) - best.fun, 0.0) * lives.failures
    return math.exp(best.x[0]), float(best.x[1]), gain
