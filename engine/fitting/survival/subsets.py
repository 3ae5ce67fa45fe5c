"""Weibull fits to parts of the lives: groups of units compared, and each way of failing alone."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from engine.fitting.survival.laws import (
    CLEAR_AGEING,
    WEIBULL,
    LawFit,
    Likelihood,
    ageing_p_value,
    fit_law,
    weibull_with_shape,
)
from engine.fitting.survival.lifetimes import Labels, Lifetimes
from engine.numerics.task import Task

# With fewer failures, a subset takes the shape of all lives together and has only its own scale.
_OWN_SHAPE = 5
# Groups are compared unasked, in any column that names some, so the level is strict.
_SIGNIFICANT = 0.01


@dataclass(frozen=True)
class Subset:
    name: str
    lives: Lifetimes
    fit: LawFit | None  # None without a failure
    ageing_p_value: float | None  # None if the shape is not its own


@dataclass(frozen=True)
class Split:
    """The lives by group or by way of failing."""

    title: str
    subsets: tuple[Subset, ...]
    p_value: float | None  # of the likelihood-ratio test that groups are alike; None for ways

    @property
    def matters(self) -> bool:
        return self.p_value is None or self.p_value < _SIGNIFICANT

    @property
    def wearing(self) -> tuple[Subset, ...]:
        """The subsets whose risk clearly grows with age, allowing for how many were tried."""
        tried = [subset for subset in self.subsets if subset.ageing_p_value is not None]
        return tuple(
            subset
            for subset in tried
            if subset.fit and subset.fit.weibull.shape >= CLEAR_AGEING
            if (subset.ageing_p_value or 0.0) * len(tried) < 0.05
        )


def compare_groups(lives: Lifetimes, labels: Labels, pooled: LawFit, task: Task) -> Split | None:
    """A fit to each group, tested against one fit to all. None if there is only one group."""
    parts = {name: lives.only(labels.codes == at) for at, name in enumerate(labels.names)}
    subsets = [_fitted(name, part, pooled, task) for name, part in parts.items() if len(part.low)]
    named = lives.only(labels.codes >= 0)
    if len(subsets) < 2 or named.failures < 2:
        return None
    if len(named.low) < len(lives.low):
        pooled = fit_law(WEIBULL, Likelihood(named, task), (pooled.scale, pooled.shape))
    # A group without a failure is best explained by an endless life, with a likelihood of 1.
    gain = sum(it.fit.log_likelihood for it in subsets if it.fit) - pooled.log_likelihood
    shapes = sum(it.ageing_p_value is not None for it in subsets)
    freedom = len(subsets) - 1 + shapes - (shapes == len(subsets))
    # The ratio runs high in small groups, by about Bartlett's correction for normal samples.
    inflation = 1 + 2 * shapes / max(named.failures, 1)
    return Split(labels.title, tuple(subsets), float(chdtrc(freedom, max(2 * gain, 0) / inflation)))


def separate_ways(lives: Lifetimes, labels: Labels, pooled: LawFit, task: Task) -> Split | None:
    """A fit to each way of failing, with the others as survivors. None if there is only one."""
    seen = np.unique(labels.codes[lives.failed & (labels.codes >= 0)])
    if len(seen) < 2:
        return None
    causes = {labels.names[at]: lives.of_one_cause(1.0 * (labels.codes == at)) for at in seen}
    subsets = (_fitted(name, cause, pooled, task) for name, cause in causes.items())
    return Split(labels.title, tuple(subsets), None)


def _fitted(name: str, lives: Lifetimes, pooled: LawFit, task: Task) -> Subset:
    if not lives.failures:
        return Subset(name, lives, None, None)
    likelihood = Likelihood(lives, task)
    if lives.failures < _OWN_SHAPE or lives.low.max() <= lives.high.min():
        law = weibull_with_shape(math.exp(pooled.shape))
        return Subset(name, lives, fit_law(law, likelihood), None)
    fit = fit_law(WEIBULL, likelihood)
    return Subset(name, lives, fit, ageing_p_value(fit))
