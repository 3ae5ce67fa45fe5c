"""What a set of lives says: the Weibull fit, and the life and sudden failure rate for the model.

One Weibull shape near 1 does not show that failures are random. A trend over repairs, early
failures beside wear-out, several ways of failing and unlike groups all give that shape too, so
each is looked for before monitoring is said not to help.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import gammaincc, gammaln

from engine.errors import InputError
from engine.fitting.survival.kaplan_meier import SurvivalCurve, kaplan_meier
from engine.fitting.survival.laws import (
    CLEAR_AGEING,
    EXPONENTIAL,
    WEAR,
    WEIBULL,
    LawFit,
    Likelihood,
    Weibull,
    ageing_p_value,
    fit_law,
    weibull_with_shape,
)
from engine.fitting.survival.lifetimes import Labels, Lifetimes
from engine.fitting.survival.repair_trend import RepairTrend, find_trend
from engine.fitting.survival.subsets import Split, compare_groups, separate_ways
from engine.fitting.survival.two_ways import TwoWays, fit_two_ways
from engine.numerics.arrays import Floats
from engine.numerics.passage import level_with_spread, passage_moments
from engine.numerics.task import Task
from engine.results.notice import Notice, notice

# A Weibull shape below this is not taken for wear, however many lives there are.
_NO_AGEING = 1.05
# The gains in log-likelihood, less one per added parameter, from which two ways of failing are
# suspected and adopted. Of 200 samples of one Weibull distribution, 5 passed the first and none the
# second.
_SUSPECT_TWO_WAYS, _ADOPT_TWO_WAYS = 1.0, 4.5
# Machines are compared like groups only if they are no more than these.
MOST_GROUPS = 24

Interval = tuple[float, float]


class TooFewLives(InputError):
    """The lives cannot tell a life. `engine.wording` has the words for `notice`."""

    def __init__(self, notice: Notice) -> None:
        super().__init__(notice.kind)
        self.notice = notice


class Background(NamedTuple):
    """What is known about lives besides their lengths, with an entry for each of theirs."""

    shape: float | None = None  # a Weibull shape that the user gives
    modes: Labels | None = None  # the way in which each failure came
    groups: tuple[Labels, ...] = ()
    machines: Labels | None = None  # of lives between repairs, which are then in order of time


class LifeModel(NamedTuple):
    """A life that ends by wear, sudden failures at a constant rate, or both."""

    wear: LawFit | None
    sudden_rate: float | None
    intervals: dict[str, Interval]  # by scenario field
    log_likelihood: float


@dataclass(frozen=True)
class LifeAnalysis:
    lives: Lifetimes
    weibull_fit: LawFit  # one distribution for all the lives as they stand
    weibull_intervals: dict[str, Interval]
    model: LifeModel  # the recommended one
    curve: SurvivalCurve
    shape_given: bool = False
    ageing_proven: bool = True  # whether the shape differs from 1 at the 5% level
    trend: RepairTrend | None = None
    two_ways: TwoWays | None = None  # if the model is made of them
    two_ways_suspected: bool = False
    modes: Split | None = None
    groups: tuple[Split, ...] = ()  # those that differ most come first

    @property
    def weibull(self) -> Weibull:
        return self.weibull_fit.weibull

    @property
    def random(self) -> bool:
        """Whether the model has a rate of failures only, and no life that ends by wear."""
        return self.model.wear is None

    @property
    def mean_life(self) -> float:
        wear, rate = self.model[:2]
        return math.exp(wear.scale) if wear else 1 / (rate or math.nan)

    @property
    def life_sd(self) -> float | None:
        return self.mean_life * _spread(self.model.wear.shape) if self.model.wear else None

    @property
    def values(self) -> dict[str, float | None]:
        """The recommended model, by scenario field."""
        life = {"mean_life": self.mean_life, "life_sd": self.life_sd}
        return life | {"sudden_failure_rate": self.model.sudden_rate}

    @property
    def intervals(self) -> dict[str, Interval]:
        return self.weibull_intervals | self.model.intervals

    @property
    def converged(self) -> bool:
        return all(fit.converged for fit in (self.weibull_fit, self.model.wear) if fit)

    def survival(self, age: Floats) -> Floats:
        """The share of units that reach each age under the recommended model."""
        spared = np.exp(-(self.model.sudden_rate or 0.0) * age)
        return np.asarray(spared * self.model.wear.survival(age) if self.model.wear else spared)


def analyse_lives(
    lives: Lifetimes, task: Task | None = None, background: Background | None = None
) -> LifeAnalysis:
    """Fit `lives` by maximum likelihood. Raises `TooFewLives` if they cannot tell a life."""
    task, known = task or Task(), background or Background()
    task.report(0.0, "Fitting the lives")
    if known.shape is not None and len(lives.low):
        return _with_given_shape(lives, known.shape, task)
    _refuse_too_little(lives)
    single = fit_law(WEIBULL, Likelihood(lives, task))
    proven = ageing_p_value(single) < 0.05
    wears = single.weibull.shape >= (_NO_AGEING if proven else CLEAR_AGEING)
    plain = _wear_fit(single) if wears else single

    task.report(0.2, "Checking the fit")
    trend = known.machines and find_trend(lives, known.machines.codes, single, task)
    two_ways = None if trend and trend.found else fit_two_ways(lives, single)
    best = max(single.log_likelihood, plain.log_likelihood)
    gain = two_ways.log_likelihood - two_ways.parameters - (best - 2) if two_ways else 0.0
    two_ways = two_ways if gain > _ADOPT_TWO_WAYS else None
    labels = list(known.groups)
    if not wears and known.machines and len(known.machines.names) <= MOST_GROUPS:
        labels.append(known.machines)
    groups = filter(None, (compare_groups(lives, each, single, task) for each in labels))

    task.report(0.5, "Finding intervals")
    if trend and trend.found:
        model = _present_model(trend, single, task)
    elif two_ways:
        model = _mixed_model(lives, two_ways, task)
    else:
        model = _wear_model(plain) if wears else _random_model(single.likelihood)
    return LifeAnalysis(
        lives,
        single,
        {"weibull_shape": single.interval(None), "weibull_scale": single.interval(_one)},
        model,
        kaplan_meier(lives),
        ageing_proven=proven,
        trend=trend,
        two_ways=two_ways,
        two_ways_suspected=gain > _SUSPECT_TWO_WAYS,
        modes=known.modes and separate_ways(lives, known.modes, single, task),
        groups=tuple(sorted(groups, key=lambda split: split.p_value or 0.0)),
    )


def _wear_fit(weibull: LawFit) -> LawFit:
    return fit_law(WEAR, weibull.likelihood, _wear_like(weibull.weibull))


def _wear_model(wear: LawFit) -> LifeModel:
    intervals = {"mean_life": wear.interval(_one), "life_sd": wear.interval(_spread)}
    return LifeModel(wear, None, intervals, wear.log_likelihood)


def _random_model(likelihood: Likelihood) -> LifeModel:
    fit = fit_law(EXPONENTIAL, likelihood)
    return _rate_model(math.exp(fit.scale), fit.interval(_one), fit.log_likelihood)


def _rate_model(mean: float, interval: Interval, log_likelihood: float) -> LifeModel:
    low, high = interval
    rates = (1 / high, 1 / low if low else math.inf)
    intervals = {"mean_life": interval, "sudden_failure_rate": rates}
    return LifeModel(None, 1 / mean, intervals, log_likelihood)


def _present_model(trend: RepairTrend, single: LawFit, task: Task) -> LifeModel:
    """The model of the lives that start now, where repairs do not renew."""
    assert trend.present_rate is not None
    if not trend.wears:
        # The logarithm of a power-law process's last rate has a variance of 2 / failures.
        mean, factor = (
            1 / trend.present_rate,
            math.exp(1.96 * (2 / single.likelihood.failures) ** 0.5),
        )
        return _rate_model(mean, (mean / factor, mean * factor), math.nan)
    model = _wear_model(_wear_fit(fit_law(WEIBULL, Likelihood(trend.present_lives, task))))
    # The end of a fitted line is known half as well as its middle.
    assert model.wear is not None
    mean, (low, high) = math.exp(model.wear.scale), model.intervals["mean_life"]
    wider = {"mean_life": (low**2 / mean, high**2 / mean)}
    return model._replace(intervals=model.intervals | wider, log_likelihood=math.nan)


def _mixed_model(lives: Lifetimes, two_ways: TwoWays, task: Task) -> LifeModel:
    """The wear-out as the life, and the early failures as sudden ones that come as often."""
    share = two_ways.worn_share(lives)
    worn, early = (Likelihood(lives.of_one_cause(part), task) for part in (share, 1 - share))
    wear = _wear_model(fit_law(WEAR, worn, _wear_like(two_ways.wear)))
    sudden = _random_model(early)
    intervals = sudden.intervals | wear.intervals
    return LifeModel(wear.wear, sudden.sudden_rate, intervals, two_ways.log_likelihood)


def _with_given_shape(lives: Lifetimes, shape: float, task: Task) -> LifeAnalysis:
    """The Weibayes fit. With no failure, the first is taken to be due now: a 63% lower bound."""
    law, likelihood = weibull_with_shape(shape), Likelihood(lives, task)
    if lives.failures:
        fit = fit_law(law, likelihood)
        low, high = fit.interval(_one)
    else:
        old, new = (lives.low / lives.oldest) ** shape, (lives.entry / lives.oldest) ** shape
        scale = lives.oldest * float(lives.count @ (old - new)) ** (1 / shape)
        fit = LawFit(law, likelihood, math.log(scale), math.log(shape), -1.0, True)
        low, high = scale / (-math.log(0.05)) ** (1 / shape), math.inf
    log_mean, level = _wear_like(fit.weibull)
    ratio = math.exp(log_mean - fit.scale)
    means = (ratio * low, ratio * high)
    model = _rate_model(math.exp(log_mean), means, fit.log_likelihood)
    if shape >= _NO_AGEING:
        wear = replace(fit, law=WEAR, scale=log_mean, shape=level)
        spreads = (_spread(level) * means[0], _spread(level) * means[1])
        model = LifeModel(wear, None, {"mean_life": means, "life_sd": spreads}, fit.log_likelihood)
    intervals = {"weibull_scale": (low, high)}
    return LifeAnalysis(lives, fit, intervals, model, kaplan_meier(lives), shape_given=True)


def _one(_: float) -> float:
    return 1.0


def _spread(shape: float) -> float:
    """The coefficient of variation of the wear law with this shape."""
    mean, deviation = passage_moments(math.exp(shape))
    return deviation / mean


def _wear_like(weibull: Weibull) -> tuple[float, float]:
    """The scale and shape of the wear law with the same mean and standard deviation."""
    first, second = gammaln(1 + 1 / weibull.shape), gammaln(1 + 2 / weibull.shape)
    spread = min(math.sqrt(math.expm1(second - 2 * first)), 0.95)
    return math.log(weibull.scale) + first, math.log(level_with_spread(spread))


def _refuse_too_little(lives: Lifetimes) -> None:
    if lives.failures < 2:
        count = lives.failures + lives.survivors
        raise TooFewLives(notice("one_failure" if lives.failures else "no_failure", lives=count))
    # If one age explains every row, the likelihood has no peak.
    if lives.low.max() <= lives.high.min():
        raise TooFewLives(notice("failures_of_one_age", age=float(lives.high.min())))


def chance_of_waiting(lives: Lifetimes, waits: Floats, task: Task) -> float:
    """The chance that units seen at a random moment have run as long as `waits` since renewal.

    `lives` include those waits as survivors. Such a wait's cumulative Weibull hazard is a gamma
    variable whose shape is one over the Weibull's.
    """
    fitted = fit_law(WEIBULL, Likelihood(lives, task))
    hazard = -WEIBULL.log_survival(waits / math.exp(fitted.scale), fitted.shape).sum()
    return float(gammaincc(len(waits) / math.exp(fitted.shape), hazard))
