"""What the best strategy saves, where that comes from, and what else it changes."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from engine.findings.policies import calls_on_readings, feasible, is_simple, rules_of
from engine.results.solution import Solution, StrategyResult
from engine.scenario import MonitoredScenario, Scenario
from engine.scenario.time_units import year_length

FIXED_LOADS = ("equal", "standby")

# A saving is slight if it is within both shares: of all spending, and of that on upkeep.
_SLIGHT_OF_ALL, _SLIGHT_OF_UPKEEP = 0.02, 0.1
_LITTLE = 0.05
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
    def is_real(self) -> bool:
        """Whether it stands clear of the noise of the calculation."""
        floor = _SAME_COST * abs(self.baseline.cost_rate or 0.0)
        return self.amount > max(2 * self.standard_error, floor, 1e-300)

    @property
    def is_from_income(self) -> bool:
        """Whether most of it is earned by producing more than the target."""
        before, after = (own.cost_split.get("bonus", 0.0) for own in (self.baseline, self.result))
        return before - after > self.amount / 2 > 0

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
    if baseline.cost_rate is None:
        return None
    error = 0.0 if result is baseline else solution.saving_error(result.strategy) or 0.0
    amount = baseline.cost_rate - result.cost_rate
    return Saving(result, baseline, amount, error * abs(baseline.cost_rate) / 100)


def deciding_results(solution: Solution) -> list[StrategyResult]:
    """The best and the baseline, on which the answer rests; all, if none can be carried out."""
    best = solution.best
    return [
        r for r in solution.results if best is None or r is best or r.strategy == solution.baseline
    ]


def outcomes_of(scenario: Scenario, result: StrategyResult) -> Outcomes:
    figures = result.statistics

    def rate(key: str) -> float | None:
        # A blank time between events means that there are none.
        between = figures.get(key)
        return 1 / between if between else 0.0 if key in figures else None

    short = figures.get("shortage_probability")
    if not isinstance(scenario, MonitoredScenario):
        short = None if (up := figures.get("availability")) is None else 1 - up
    return Outcomes(rate("time_between_failures"), rate("time_between_visits"), short)


def sources_of(solution: Solution) -> dict[str, float]:
    """The saving in parts that add up to it; none if the run's strategies cannot tell.

    Each part is what one more change saves after those before it. A change that would not pay
    by itself gets nothing.
    """
    saving = saving_of(solution)
    if saving is None or not saving.is_real:
        return {}
    monitored = isinstance(solution.scenario, MonitoredScenario)
    parts = (_monitored_parts if monitored else _inspected_parts)(solution, saving)
    return {source: amount for source, amount in parts.items() if amount > 1e-9 * saving.amount}


def _monitored_parts(solution: Solution, saving: Saving) -> dict[str, float]:
    scenario, baseline = solution.scenario, saving.baseline
    before, after = rules_of(scenario, baseline), rules_of(scenario, saving.result)
    if before.maintenance == after.maintenance == "optimal":
        return {"load": saving.amount}
    if not calls_on_readings(after):
        return {}
    cost = best_on_readings(_without(solution, baseline), before.load)
    if cost == math.inf:
        return {}
    visits = _within((baseline.cost_rate or 0.0) - cost, saving.amount)
    parts = {"condition and grouping" if len(scenario.each_unit) > 1 else "condition": visits}
    if baseline.case.grouping is not None:
        grouping = _within(baseline.case.grouping, visits)
        parts = {"condition": visits - grouping, "grouping": grouping}
    return parts | {"load": saving.amount - visits}


def load_rule_that_counts(solution: Solution, saving: Saving) -> str:
    """The best strategy's load rule, or a fixed one that gives all but a little of its saving."""
    own, before = (rules_of(solution.scenario, r).load for r in (saving.result, saving.baseline))
    near = (saving.result.cost_rate or 0.0) + _LITTLE * saving.amount
    fixed = sorted(FIXED_LOADS, key=lambda load: load != before)
    enough = (load for load in fixed if best_on_readings(solution, load) <= near)
    return own if own in FIXED_LOADS else next(enough, own)


def best_on_readings(solution: Solution, load: str) -> float:
    """The least cost of the run's policies that call on the readings, under this load rule."""
    pairs = ((rules_of(solution.scenario, r), r.cost_rate or 0.0) for r in feasible(solution))
    costs = [cost for rules, cost in pairs if calls_on_readings(rules) and rules.load == load]
    return min(costs, default=math.inf)


def _without(solution: Solution, result: StrategyResult) -> Solution:
    return replace(solution, results=tuple(own for own in solution.results if own is not result))


def _within(part: float, whole: float) -> float:
    return min(max(part, 0.0), whole)


def _inspected_parts(solution: Solution, saving: Saving) -> dict[str, float]:
    costs = {result.strategy: result.cost_rate or 0.0 for result in feasible(solution)}
    evenly = [costs[name] for name in ("periodic", "best-interval") if name in costs]
    if not evenly or is_simple(solution.scenario, saving.result):
        return {}
    fixed = _within((saving.baseline.cost_rate or 0.0) - min(evenly), saving.amount)
    return {"replacing": fixed, "inspecting": saving.amount - fixed}
