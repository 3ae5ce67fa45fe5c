"""What one strategy saves over another, and what else it changes."""

from dataclasses import dataclass
from typing import NamedTuple

from engine.model.seasons import has_firm_target
from engine.results.solution import Solution, StrategyResult
from engine.scenario import MonitoredScenario, Scenario
from engine.scenario.time_units import year_length

# A saving is slight if it is within both shares: of all spending, and of that on upkeep.
_SLIGHT_OF_ALL, _SLIGHT_OF_UPKEEP = 0.02, 0.1
# Computed costs are certain to about this share.
_SAME_COST = 2e-6
# Beyond these a percentage only says that the cost has gone, or is of another order.
_ALMOST_ALL, _MANY_TIMES = 0.995, 10


@dataclass(frozen=True)
class Saving:
    """`result` against `baseline`, per time unit."""

    result: StrategyResult
    baseline: StrategyResult
    amount: float
    standard_error: float

    @property
    def share(self) -> float | None:
        """Of the baseline's cost; None where an income or a vanishing cost makes that senseless."""
        base, parts = self.baseline.cost_rate or 0.0, self.baseline.cost_split.values()
        earns = min(*parts, *self.result.cost_split.values(), 0.0, 0.0) < -0.05 * abs(base)
        if base <= 0 or earns or not -_MANY_TIMES < self.amount / base < _ALMOST_ALL:
            return None
        return self.amount / base

    @property
    def is_positive(self) -> bool:
        return self.amount > max(_SAME_COST * abs(self.baseline.cost_rate or 0.0), 1e-300)

    @property
    def is_real(self) -> bool:
        """Whether it stands clear of the noise of the calculation."""
        return self.is_positive and self.amount > 2 * self.standard_error

    def fall_in(self, part: str) -> float:
        """By how much that part of the cost split falls."""
        return self.baseline.cost_split.get(part, 0.0) - self.result.cost_split.get(part, 0.0)

    @property
    def is_from_income(self) -> bool:
        """Whether most of it is earned by producing more than the target."""
        return self.fall_in("bonus") > self.amount / 2 > 0

    @property
    def is_slight(self) -> bool:
        parts = self.baseline.cost_split
        spent = sum(cost for cost in parts.values() if cost > 0)
        upkeep = spent - parts.get("running", 0.0)
        return self.amount <= min(_SLIGHT_OF_ALL * spent, _SLIGHT_OF_UPKEEP * upkeep)


class Outcomes(NamedTuple):
    """Events per time unit, and shares of the time. None where a result does not tell."""

    breakdowns: float | None
    visits: float | None
    # Short of the target, or for an inspected system down.
    short_share: float | None


def yearly(scenario: Scenario) -> float:
    """What turns a rate into a yearly figure; 1 if the time unit is not known."""
    return year_length(scenario.time_unit) or 1.0


def saving_of(solution: Solution, result: StrategyResult | None = None) -> Saving | None:
    """That of `result`, or of the best; None unless it and the baseline both have a cost."""
    result = result or solution.best
    if result is None or result.cost_rate is None or not solution.baseline:
        return None
    baseline = solution.result(solution.baseline)
    return None if baseline.cost_rate is None else saving_between(solution, baseline, result)


def saving_between(solution: Solution, before: StrategyResult, after: StrategyResult) -> Saving:
    """Both must have a cost."""
    cost = before.cost_rate or 0.0
    error = 0.0 if after is before else solution.saving_error(after.strategy, before.strategy)
    return Saving(after, before, cost - (after.cost_rate or 0.0), (error or 0.0) * abs(cost) / 100)


def outcomes_of(scenario: Scenario, result: StrategyResult) -> Outcomes:
    figures = result.statistics

    def rate(key: str) -> float | None:
        # A blank time between events means that there are none.
        between = figures.get(key)
        return 1 / between if between else 0.0 if key in figures else None

    short = figures.get("shortage_probability")
    if not isinstance(scenario, MonitoredScenario):
        short = None if (up := figures.get("availability")) is None else 1 - up
    elif short == 0 and result.standard_error and year_length(scenario.time_unit):
        # A simulation that met no shortage has shown only that there is very little.
        short = 0.0 if has_firm_target(scenario) else 1e-12
    return Outcomes(rate("time_between_failures"), rate("time_between_visits"), short)
