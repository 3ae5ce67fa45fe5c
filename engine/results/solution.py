"""A solved scenario: each strategy's result, and the estimate made before solving."""

import math
import statistics
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

from engine.errors import InputError
from engine.numerics.arrays import Table
from engine.results.notice import SAVED_TEXT, Notice, notice
from engine.results.policy_case import PolicyCase
from engine.scenario import Scenario
from engine.strategies import Strategy, parse_strategy

# How a result was found: by the package of that name, or as a "rule" by `engine.simulation`.
Method: TypeAlias = Literal["monitored", "inspected", "fleet", "rule"]
# What costed it: exact sums on a grid, simulation on a grid, or simulation of continuous wear.
Evaluator: TypeAlias = Literal["grid", "grid simulation", "simulation"]

GRID_ERROR_WARNING = 0.02
# A standard error above this share of the cost could change a decision.
NOISY = 0.01


@dataclass(frozen=True)
class Resolution:
    """The grid on which a monitored system was solved, with nothing left open."""

    levels: int
    load_steps: int
    period: float
    rounding: str


@dataclass(frozen=True)
class StrategyResult:
    """One strategy's cost per time unit, how sure that is, and the policy behind it.

    A strategy that cannot be carried out has the reason in `obstacle` and no cost.
    """

    strategy: str
    method: Method
    cost_rate: float | None = None
    # Proven on the grid; or, with a `standard_error`, three of those to either side. For a
    # fleet, `cost_lower` is a proven bound on the optimum instead, and there is no upper one.
    cost_lower: float | None = None
    cost_upper: float | None = None
    standard_error: float | None = None
    converged: bool = True
    # The estimated error that the grid causes, as a share of the cost.
    grid_error: float | None = None
    solve_seconds: float = 0.0
    # Numbers and lists of numbers, in wear and time units.
    parameters: Mapping[str, Any] = field(default_factory=dict)
    statistics: Mapping[str, float | None] = field(default_factory=dict)
    # Parts that add up to the cost rate; an income is negative.
    cost_split: Mapping[str, float] = field(default_factory=dict)
    # `obstacle` and `notices` as sentences. `engine.api` fills them in; no solver reads them.
    infeasible: str | None = None
    warnings: tuple[str, ...] = ()
    # Mean costs of stretches of a simulation, on random numbers that all strategies share.
    batch_costs: tuple[float, ...] = ()
    # The policy, distributions and search curves; only the method's own package reads them.
    arrays: Mapping[str, Table] = field(default_factory=dict, repr=False, compare=False)
    obstacle: Notice | None = field(default=None, compare=False)
    notices: tuple[Notice, ...] = field(default=(), compare=False)
    # What costed the policy, where `method` is what found it.
    evaluator: Evaluator = field(default="grid", compare=False)
    case: PolicyCase = field(default=PolicyCase(), repr=False, compare=False)

    def __post_init__(self) -> None:
        if self.infeasible and not self.obstacle:
            object.__setattr__(self, "obstacle", notice(SAVED_TEXT, text=self.infeasible))

    @property
    def unconverged(self) -> tuple[Notice, ...]:
        """The notice that goes wherever this result is used, if it did not converge."""
        return () if self.converged else (notice("not_converged", strategy=self.strategy),)

    @property
    def followed(self) -> Strategy:
        """The strategy whose policy this is: the one behind `current`, or one taken over."""
        return parse_strategy(str(self.parameters.get("strategy", self.strategy)))


@dataclass(frozen=True)
class Solution:
    """A scenario with its strategies solved. `warnings` includes those of every result."""

    scenario: Scenario
    grid: Resolution | None
    baseline: str | None
    results: tuple[StrategyResult, ...]
    warnings: tuple[str, ...] = ()
    # What holds for the whole run. Each result has its own besides.
    notices: tuple[Notice, ...] = field(default=(), compare=False)

    @property
    def best(self) -> StrategyResult | None:
        """The cheapest result; among costs equal to within their accuracy, the last listed."""
        costed = [(r.cost_rate, r) for r in self.results if r.cost_rate is not None]
        if not costed:
            return None
        least = min(cost for cost, _ in costed)
        return [result for cost, result in costed if cost <= least + 1e-6 * abs(least)][-1]

    def result(self, strategy: str | None = None) -> StrategyResult:
        """The result of `strategy`, or the best."""
        if strategy is None:
            return self.best or self.results[0]
        for result in self.results:
            if result.strategy == strategy.strip().lower():
                return result
        names = ", ".join(result.strategy for result in self.results)
        raise InputError(f"strategy: {strategy!r} is not in this run, which has {names}")

    def saving_percent(self, strategy: str, baseline: str | None = None) -> float | None:
        """What `strategy` saves over the baseline; None if that costs nothing or is unknown."""
        cost, base = self.result(strategy).cost_rate, self._baseline(baseline).cost_rate
        if cost is None or base is None or abs(base) <= 1e-12:
            return None
        return 100 * (base - cost) / abs(base)

    def saving_error(self, strategy: str, baseline: str | None = None) -> float | None:
        """The standard error of `saving_percent` where either cost is simulated."""
        result, base = self.result(strategy), self._baseline(baseline)
        simulated = result.standard_error is not None or base.standard_error is not None
        if not simulated or result.cost_rate is None or not base.cost_rate:
            return None
        ratio = result.cost_rate / base.cost_rate
        if len(result.batch_costs) == len(base.batch_costs) > 1:
            pairs = zip(result.batch_costs, base.batch_costs, strict=True)
            gaps = [own - ratio * other for own, other in pairs]
            error = statistics.stdev(gaps) / math.sqrt(len(gaps))
        else:
            error = math.hypot(result.standard_error or 0.0, ratio * (base.standard_error or 0.0))
        return 100 * error / abs(base.cost_rate)

    def _baseline(self, baseline: str | None) -> StrategyResult:
        name = baseline or self.baseline
        return self.result(name) if name else StrategyResult("", "monitored")


@dataclass(frozen=True)
class Estimate:
    """What a solve will take, known before it starts."""

    method: Method
    strategies: tuple[str, ...]
    grid: Resolution | None
    states: int
    seconds: float
    memory_bytes: int
