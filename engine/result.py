"""What the engine answers: solutions, advice, simulations and estimates."""

import math
import statistics
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from engine.errors import InputError
from engine.scenario import Scenario

Floats: TypeAlias = NDArray[np.float64]

# How a result was found: by the package of that name, or as a "rule" by `engine.simulation`.
Method: TypeAlias = Literal["monitored", "inspected", "fleet", "rule"]

GRID_ERROR_WARNING = 0.02


class Table(Protocol):
    """A NumPy array, or a saved one that loads only the part that is asked for.

    Index it with integers and plain slices; `table[...]` is the whole.
    """

    @property
    def shape(self) -> tuple[int, ...]: ...

    def __getitem__(self, key: Any, /) -> Any: ...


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

    A strategy that cannot be carried out has the reason in `infeasible` and no cost.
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
    infeasible: str | None = None
    warnings: tuple[str, ...] = ()
    # Mean costs of stretches of a simulation, on random numbers that all strategies share.
    batch_costs: tuple[float, ...] = ()
    # The policy, distributions and search curves; only the method's own package reads them.
    arrays: Mapping[str, Table] = field(default_factory=dict, repr=False, compare=False)


@dataclass(frozen=True)
class Solution:
    """A scenario with its strategies solved. `warnings` includes those of every result."""

    scenario: Scenario
    grid: Resolution | None
    baseline: str | None
    results: tuple[StrategyResult, ...]
    warnings: tuple[str, ...] = ()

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


@dataclass(frozen=True)
class Advice:
    """Today's decision for a set of readings. Units count from 1."""

    strategy: str
    call_visit: bool
    # Units to renew now; empty unless the crew is here.
    maintain: tuple[int, ...]
    # One per unit, after any maintenance; empty for an inspected system.
    loads: tuple[float, ...]
    # Time until the crew arrives, if a visit is booked or is called now.
    visit_in: float | None = None
    # Units that the crew would renew if it found these readings.
    would_maintain: tuple[int, ...] = ()
    # One-off expected extra cost of the other choice; negative where a simple rule errs.
    other_choice_cost: float | None = None
    # Chance of a further failure before the booked crew, or one called now, can arrive
    # (for an inspected system: before the next inspection).
    failure_chance: float | None = None
    # The same chance if the call is put off by one period.
    failure_chance_if_waiting: float | None = None
    # `failure_chance` for each unit by itself.
    unit_failure_chances: tuple[float, ...] = ()
    next_inspection_in: float | None = None
    # Whether to pay the surcharge now, so that the booked crew comes sooner.
    hurry: bool = False
    # The units that the crew works on first, side by side: now if it is here, else on arrival.
    next_job: tuple[int, ...] = ()
    # Why a healthy unit is stopped or the target is missed, as sentences.
    reasons: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class SamplePath:
    """The first periods of a simulation. Arrays have a row per period and a column per unit."""

    time: Floats
    # Wear at the start of the period, before any maintenance.
    wear: Floats
    loads: Floats
    renewed: NDArray[np.bool_]
    failed: NDArray[np.bool_]
    # One per period: a visit was called (or, for an inspected system, an inspection made).
    called: NDArray[np.bool_]
    cost: Floats
    # The unit is being worked on. Steps are then of uneven length, as `time` shows.
    out: NDArray[np.bool_] | None = None


@dataclass(frozen=True)
class Futures:
    """Simulated futures from a known state. Arrays are [run, stretch between two horizons]."""

    visits: Floats
    renewals: Floats
    failures: Floats
    cost: Floats
    # Per run: the time until a visit is first called; infinite if none is.
    first_call: Floats


@dataclass(frozen=True)
class Simulation:
    """A policy run on the continuous wear process."""

    strategy: str
    cost_rate: float
    standard_error: float
    periods: int
    seed: int
    path: SamplePath
    # The total cost of each successive stretch of `horizon` time units.
    horizon: float
    horizon_costs: Floats
    statistics: Mapping[str, float | None] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
