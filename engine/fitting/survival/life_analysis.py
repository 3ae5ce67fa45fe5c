"""What a set of lives says: the Weibull fit, and the life or failure rate for the model."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, gammaincc, gammaln

from engine.errors import InputError
from engine.fitting.survival.laws import EXPONENTIAL, WEAR, WEIBULL, Evidence, LawFit, fit_law
from engine.fitting.survival.lifetimes import Lifetimes
from engine.numerics.arrays import Floats
from engine.numerics.formatting import number
from engine.numerics.passage import level_with_spread, passage_moments
from engine.numerics.task import Task

# A Weibull shape from here on is taken for wear even if the lives are too few to prove it, and
# one below `_NO_AGEING` is not, however many there are.
_CLEAR_AGEING, _NO_AGEING = 1.5, 1.05
_FEW_FAILURES = 10
_UNFORETOLD = (
    "The failures look random. No reading would foretell them, so monitoring will not help, and "
    "nor will overhauls by age."
)


class Weibull(NamedTuple):
    shape: float
    scale: float

    def age_at(self, failed_share: float) -> float:
        return float(self.scale * (-math.log1p(-failed_share)) ** (1 / self.shape))


@dataclass(frozen=True)
class LifeAnalysis:
    lives: Lifetimes
    weibull: Weibull
    random: bool  # age does not raise the risk, so there is a rate and no life that ends by wear
    mean_life: float
    life_sd: float | None  # None if `random`
    intervals: dict[str, tuple[float, float]]  # by scenario field, and of the Weibull fit
    why: str
    warnings: tuple[str, ...]
    weibull_fit: LawFit
    model_fit: LawFit

    @property
    def values(self) -> dict[str, float | None]:
        """The recommended model, by scenario field."""
        rate = 1 / self.mean_life if self.random else None
        return {"mean_life": self.mean_life, "life_sd": self.life_sd, "sudden_failure_rate": rate}

    @property
    def converged(self) -> bool:
        return self.weibull_fit.converged and self.model_fit.converged


def analyse_lives(lives: Lifetimes, task: Task | None = None) -> LifeAnalysis:
    """Fit `lives` by maximum likelihood. Raises `InputError` if they cannot tell a life."""
    task = task or Task()
    _refuse_too_little(lives)
    task.report(0.0, "Fitting the lives")
    evidence = Evidence(lives, task)
    steady = fit_law(EXPONENTIAL, evidence)
    fitted = fit_law(WEIBULL, evidence)
    weibull = Weibull(math.exp(fitted.shape), math.exp(fitted.scale))
    chance = float(chdtrc(1, max(2 * (fitted.log_likelihood - steady.log_likelihood), 0.0)))
    proven = chance < 0.05
    random = weibull.shape < (_NO_AGEING if proven else _CLEAR_AGEING)
    task.report(0.2, "Finding intervals")
    intervals = {"weibull_shape": fitted.interval(None), "weibull_scale": fitted.interval(_one)}
    task.report(0.4)
    model = steady if random else fit_law(WEAR, evidence, _wear_like(weibull))
    mean, deviation = math.exp(model.scale), None
    low, high = intervals["mean_life"] = model.interval(_one)
    task.report(0.7)
    if random:
        intervals["sudden_failure_rate"] = (1 / high, 1 / low if low else math.inf)
    else:
        deviation, intervals["life_sd"] = mean * _spread(model.shape), model.interval(_spread)

    shape = "The Weibull shape is {} (95% interval {} to {})".format(
        *(number(value, 3) for value in (weibull.shape, *intervals["weibull_shape"]))
    )
    why = f"{shape}: the risk of failure grows with age, as it does with wear."
    if random:
        why = f"{shape}: the failures look random, so they are taken as sudden failures."
    warnings = [_UNFORETOLD] * random + _warnings(lives, weibull, model, random, proven)
    if not (fitted.converged and model.converged):
        warnings.insert(0, "The search for the best fit did not converge. Treat it as rough.")
    return LifeAnalysis(
        lives, weibull, random, mean, deviation, intervals, why, tuple(warnings), fitted, model
    )


def _one(_: float) -> float:
    return 1.0


def _spread(shape: float) -> float:
    mean, deviation = passage_moments(math.exp(shape))
    return deviation / mean


def _wear_like(weibull: Weibull) -> tuple[float, float]:
    first, second = gammaln(1 + 1 / weibull.shape), gammaln(1 + 2 / weibull.shape)
    spread = min(math.sqrt(math.expm1(second - 2 * first)), 0.95)
    return math.log(weibull.scale) + first, math.log(level_with_spread(spread))


def _refuse_too_little(lives: Lifetimes) -> None:
    if lives.failures < 2:
        found = "only one failure" if lives.failures else "no failure"
        raise InputError(
            f"There is {found} among {lives.failures + lives.survivors:,} lives, and a fit needs "
            "at least two. Type the typical life from experience or the maker's figures."
        )
    # If one age explains every row, the likelihood has no peak.
    if lives.low.max() <= lives.high.min():
        raise InputError(
            f"Every failure could have come at the same age ({number(float(lives.high.min()))}), "
            "so the spread of life cannot be estimated. Check which column holds the lives."
        )


def _warnings(
    lives: Lifetimes, weibull: Weibull, model: LawFit, random: bool, proven: bool
) -> list[str]:
    warnings = []
    if proven and weibull.shape < 1:
        warnings.append(
            "Young units fail more often than old ones, which points to faults of installation or "
            "manufacture, or to a mix of good and bad units. One rate is only their average."
        )
    if not proven and not random:
        warnings.append("The lives are too few to rule out failures at random.")
    elif lives.failures < _FEW_FAILURES:
        warnings.append(f"There are only {lives.failures} failures, so the figures are rough.")
    left = float(model.survival(np.array([lives.oldest]))[0])
    if left > 0.5:
        warnings.append(
            f"The mean life is an extrapolation: by the greatest age on record "
            f"({number(lives.oldest)}), only {1 - left:.0%} of units have failed."
        )
    return warnings


def chance_of_waiting(lives: Lifetimes, waits: Floats, task: Task) -> float:
    """The chance that units seen at a random moment have run as long as `waits` since renewal.

    `lives` include those waits as survivors. Such a wait's cumulative Weibull hazard is a gamma
    variable whose shape is one over the Weibull's.
    """
    fitted = fit_law(WEIBULL, Evidence(lives, task))
    hazard = -WEIBULL.log_survival(waits / math.exp(fitted.scale), fitted.shape).sum()
    return float(gammaincc(len(waits) / math.exp(fitted.shape), hazard))
