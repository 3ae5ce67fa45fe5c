"""Solve, evaluate, advise and simulate: checks the input, then hands it to the right method."""

import math
import threading
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from engine import estimating, limits
from engine import strategies as names
from engine.backend import load_backend
from engine.errors import InputError
from engine.grid import FEW_UNITS
from engine.model.contract import falls_short
from engine.model.loads import total_capacity
from engine.numerics.task import Task
from engine.result import (
    Advice,
    Method,
    Simulation,
    Solution,
    StrategyResult,
)
from engine.scenario import InspectedScenario, Scenario
from engine.wording.cautions import all_warnings, unconverged
from engine.wording.inspected import run_notices
from engine.wording.notices import notice

# With no current practice, savings are told against what a plant would commonly do.
_USUAL_BASELINES = (names.CURRENT, "block/equal", "periodic")

_compiling = threading.Lock()
_compiled: set[Method] = set()


def warm_up(method: Method = "monitored", task: Task | None = None) -> None:
    """Load a method's kernels. The first use on a machine compiles them."""
    if method not in _compiled:
        (task or Task()).report(0.0, "Loading the solver (compiling it on first use)…")
        with _compiling:
            if method not in _compiled:
                load_backend(method).warm_up()
                _compiled.add(method)


def solve(
    scenario: Scenario,
    strategies: Iterable[str] | None = None,
    baseline: str | None = None,
    task: Task | None = None,
) -> Solution:
    """Solve the named strategies, or a short ladder from simple to optimal."""
    task = task or Task()
    asked = [strategies] if isinstance(strategies, str) else list(strategies or ())
    plan = estimating.estimate(scenario, asked, baseline)
    shares: dict[Method, list[str]] = {}
    for name in plan.strategies:
        shares.setdefault("fleet" if name == names.TUNED else plan.method, []).append(name)
    found: dict[str, StrategyResult] = {}
    for index, (method, own) in enumerate(shares.items()):
        part = task.part(index / len(shares), (index + 1) / len(shares))
        warm_up(method, part)
        solved = load_backend(method).solve(scenario, plan.grid, tuple(own), part)
        found |= zip(own, solved, strict=True)
    results = [found[name] for name in plan.strategies]
    baseline = estimating.strategy_name(scenario, baseline, "baseline") if baseline else None
    words = {name.strip().lower() for name in asked}
    if names.ALL in words:
        kept = words | {baseline, names.CURRENT}
        results = [r for r in results if not r.infeasible or r.strategy in kept] or results
    task.report(1.0, "Done")
    solution = Solution(scenario, plan.grid, baseline or _baseline(results), tuple(results))
    return replace(solution, warnings=_warnings(solution))


def evaluate(solution: Solution, scenario: Scenario, task: Task | None = None) -> Solution:
    """The solution's policies, unchanged, costed under another scenario on the same grid."""
    task, solved = task or Task(), solution.scenario
    if scenario.kind != solved.kind or len(scenario.each_unit) != len(solved.each_unit):
        raise InputError("units: a policy fits only the same kind of system with as many units")
    results = []
    for index, result in enumerate(solution.results):
        part = task.part(index / len(solution.results), (index + 1) / len(solution.results))
        if result.infeasible:
            results.append(result)
        else:
            warm_up(result.method, part)
            results.append(load_backend(result.method).evaluate(solution, result, scenario, part))
    evaluated = Solution(scenario, solution.grid, solution.baseline, tuple(results))
    return replace(evaluated, warnings=_warnings(evaluated))


def advise(
    solution: Solution,
    readings: Sequence[float],
    visit_in: float | None = None,
    strategy: str | None = None,
) -> Advice:
    """Today's decision for one wear reading per unit, by `strategy` or the best one."""
    result, count = _usable(solution, strategy), len(solution.scenario.each_unit)
    if len(readings) != count:
        raise InputError(f"wear: give one reading per unit ({count}), not {len(readings)}")
    for number, reading in enumerate(readings, start=1):
        if not 0 <= reading < math.inf:
            raise InputError(f"wear: the reading of unit {number} must be 0 or more, not {reading}")
    if visit_in is not None and not 0 <= visit_in < math.inf:
        raise InputError(f"visit-in: must be 0 or more, not {visit_in}")
    if visit_in is not None and isinstance(solution.scenario, InspectedScenario):
        raise InputError("visit-in: an inspected system has no booked visits")
    wear = tuple(float(reading) for reading in readings)
    advice = load_backend(result.method).advise(solution, result, wear, visit_in)
    return replace(advice, warnings=advice.warnings + unconverged([result]))


def simulate(
    solution: Solution,
    strategy: str | None = None,
    periods: int | None = None,
    seed: int = 1,
    horizon: float | None = None,
    task: Task | None = None,
) -> Simulation:
    """Run a policy on the continuous wear process; `horizon` is in time units."""
    result = _usable(solution, strategy)
    if periods is not None and not 100 <= periods <= limits.MAX_SIMULATED_PERIODS:
        raise InputError(f"periods: must be from 100 to {limits.MAX_SIMULATED_PERIODS:,}")
    if not 0 <= seed < 2**63:
        raise InputError(f"seed: must be a whole number from 0 to {2**63 - 1}")
    if horizon is not None and not 0 < horizon < math.inf:
        raise InputError(f"horizon: must be above 0, not {horizon}")
    backend = load_backend(result.method)
    run = backend.simulate(solution, result, periods, seed, horizon, task or Task())
    return replace(run, warnings=run.warnings + unconverged([result]))


def lookup_table(solution: Solution, strategy: str | None = None) -> dict[str, np.ndarray]:
    """The policy as named columns of equal length, for the control room."""
    result = _usable(solution, strategy)
    return load_backend(result.method).lookup_table(solution, result)


def _usable(solution: Solution, strategy: str | None) -> StrategyResult:
    result = solution.result(strategy)
    if result.infeasible:
        raise InputError(f"strategy: {result.strategy} has no policy. {result.infeasible}")
    return result


def _baseline(results: Sequence[StrategyResult]) -> str | None:
    costed = {result.strategy for result in results if result.cost_rate is not None}
    order = (*_USUAL_BASELINES, *names.MONITORED, *names.INSPECTED, names.TUNED)
    return next((name for name in order if name in costed), None)


def _warnings(solution: Solution) -> tuple[str, ...]:
    """What holds for the whole run, and each result's own warnings."""
    scenario, warnings = solution.scenario, []
    if estimating.is_fleet(scenario):
        count = len(scenario.each_unit)
        kind = "too_many_levels" if count <= FEW_UNITS else "too_many_units"
        warnings.append(notice(kind, count=count))
    if isinstance(scenario, InspectedScenario):
        warnings += run_notices(scenario)
    else:
        target, capacity = scenario.contract.target, total_capacity(scenario)
        if falls_short(scenario.contract, capacity):
            warnings.append(notice("target_above_capacity", target=target, capacity=capacity))
    return all_warnings(solution, warnings, solution.results)
