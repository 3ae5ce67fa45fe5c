"""Solve, evaluate, advise and simulate: checks the input, then hands it to the right method."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from engine import estimating, limits
from engine import strategies as names
from engine.backend import OWN_GRID, load_backend, on_own_grid, runner_for
from engine.errors import InputError
from engine.grid import FEW_UNITS, resolve_grid
from engine.inspected.inspection_effort import run_notices
from engine.methods import results_for, warm_up
from engine.model.wear import share_of
from engine.numerics.task import Task
from engine.results.advice import Advice
from engine.results.notice import Notice, notice
from engine.results.simulated import Futures, Simulation
from engine.results.solution import Solution, StrategyResult
from engine.scenario import InspectedScenario, MonitoredScenario, Scenario
from engine.scenario.oddities import oddities
from engine.scenario.validation import describes_real_plant
from engine.yearly import with_yearly

__all__ = ["advise", "evaluate", "futures", "lookup_table", "rough", "simulate", "solve", "warm_up"]

# With no current practice, savings are told against what a plant would commonly do.
_USUAL_BASELINES = (names.CURRENT, "block/equal", names.BEST_INTERVAL, "periodic")
_BY_THE_CLOCK = ("block/", "calendar/", "age/")
# A solve that is expected to take longer than this is worth a rough answer first.
_SLOW_SECONDS = 2.0
_ROUGH_EXACT_SECONDS = 0.25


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
    results = _yearly(scenario, results_for(scenario, plan.grid, plan.strategies, task))
    baseline = estimating.strategy_name(scenario, baseline, "baseline") if baseline else None
    words = {name.strip().lower() for name in asked}
    if names.ALL in words:
        kept = words | {baseline, names.CURRENT}
        results = [r for r in results if not r.obstacle or r.strategy in kept] or results
    task.report(1.0, "Done")
    solution = Solution(
        scenario, plan.grid, baseline or _baseline(scenario, results), tuple(results)
    )
    return replace(solution, notices=_notices(solution))


def rough(
    scenario: Scenario,
    strategies: Iterable[str] | None = None,
    baseline: str | None = None,
    task: Task | None = None,
) -> Solution | None:
    """A first answer in about a second, good to a few per cent; None if `solve` is that quick.

    It has the simple rules that were asked for, and of the others only the last.
    """
    plan = estimating.estimate(scenario, strategies, baseline)
    if isinstance(scenario, InspectedScenario) or plan.seconds < _SLOW_SECONDS:
        return None
    task, free = task or Task(), scenario.grid.model_copy(update={"levels": None})
    scenario = scenario.model_copy(update={"grid": free})
    usable = [name for name in plan.strategies if name in estimating.available_strategies(scenario)]
    simple = [n for n in usable if estimating.is_simple(estimating.rule_behind(scenario, n))]
    chosen = (*simple, *[name for name in usable if name not in simple][-1:])
    grid = resolve_grid(scenario, _ROUGH_EXACT_SECONDS)
    results = _yearly(scenario, results_for(scenario, grid, chosen, task, roughly=True))
    named = estimating.strategy_name(scenario, baseline, "baseline") if baseline else None
    return Solution(
        scenario, grid, named if named in chosen else _baseline(scenario, results), tuple(results)
    )


def evaluate(solution: Solution, scenario: Scenario, task: Task | None = None) -> Solution:
    """The solution's policies, unchanged, costed under another scenario on the same grid."""
    task, solved = task or Task(), solution.scenario
    if scenario.kind != solved.kind or len(scenario.each_unit) != len(solved.each_unit):
        raise InputError("units: a policy fits only the same kind of system with as many units")
    results = []
    for index, result in enumerate(solution.results):
        part = task.part(index / len(solution.results), (index + 1) / len(solution.results))
        if result.obstacle:
            results.append(result)
        elif result.method == "monitored" and result.standard_error is not None:
            from engine.automatic import costed_continuously

            assert isinstance(scenario, MonitoredScenario)
            results.append(costed_continuously(solution, result, part, scenario=scenario))
        else:
            warm_up(result.method, part)
            backend, own = load_backend(result.method), on_own_grid(solution, result)
            costed = backend.evaluate(own, result, scenario, part)
            kept = {OWN_GRID: result.arrays[OWN_GRID]} if OWN_GRID in result.arrays else {}
            results.append(replace(costed, arrays={**costed.arrays, **kept}))
    evaluated = Solution(
        scenario, solution.grid, solution.baseline, tuple(_yearly(scenario, results))
    )
    return replace(evaluated, notices=_notices(evaluated))


def advise(
    solution: Solution,
    readings: Sequence[float],
    visit_in: float | None = None,
    strategy: str | None = None,
    at: float | None = None,
    ages: ArrayLike | None = None,
) -> Advice:
    """Today's decision for one reading per unit, by `strategy` or the best one.

    `at` is the time since the first season began, and `ages` the time since each unit's renewal.
    """
    result, scenario = _usable(solution, strategy), solution.scenario
    values = _checked_readings(scenario, readings)
    _check_clock(scenario, visit_in, at)
    if isinstance(scenario, InspectedScenario):
        from engine.inspected import inspected_method as backend

        advice = backend.advise(solution, result, values, visit_in)
        return replace(advice, notices=advice.notices + result.unconverged)
    from engine.simulation.advising import advise as advise_plant

    runner = runner_for(solution, result)
    advice = advise_plant(runner, scenario, result.strategy, values, visit_in, at or 0.0, ages)
    if visit_in is None and result.method == "monitored":
        from engine.exact.exact_method import call_penalty

        shares = np.array(
            [share_of(*pair) for pair in zip(scenario.each_unit, values, strict=True)]
        )
        penalty = call_penalty(solution, result, shares, at or 0.0)
        if penalty is not None and math.isfinite(penalty):
            advice = replace(advice, other_choice_cost=-penalty if advice.call_visit else penalty)
    undated = (notice("season_unknown"),) if scenario.seasons and at is None else ()
    return replace(advice, notices=undated + advice.notices + result.unconverged)


def futures(
    solution: Solution,
    strategy: str | None,
    shares: ArrayLike,
    horizons: ArrayLike,
    runs: int,
    seed: int = 1,
    visit_in: float | None = None,
    at: float | None = None,
    ages: ArrayLike | None = None,
    task: Task | None = None,
) -> Futures:
    """Simulated futures from damage `shares`, [unit] or [run, unit], up to rising `horizons`."""
    result, scenario, task = _usable(solution, strategy), solution.scenario, task or Task()
    _check_clock(scenario, visit_in, at)
    starts = np.array(np.broadcast_to(shares, (runs, len(scenario.each_unit))), np.float64)
    ends = np.asarray(horizons, np.float64)
    if isinstance(scenario, InspectedScenario):
        from engine.inspected import inspected_method as backend

        return backend.futures(solution, result, starts, ends, runs, seed, task)
    from engine.simulation import simulating

    runner = runner_for(solution, result)
    return simulating.futures(runner, starts, ends, seed, visit_in, at or 0.0, ages, task)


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
    scenario, asked = solution.scenario, (periods, seed, horizon, task or Task())
    if isinstance(scenario, InspectedScenario):
        from engine.inspected import inspected_method as backend

        run = backend.simulate(solution, result, *asked)
    else:
        from engine.simulation import simulating

        run = simulating.simulate(runner_for(solution, result), scenario, result, *asked)
    return replace(
        run,
        statistics=with_yearly(scenario, run.statistics),
        notices=run.notices + result.unconverged,
    )


def lookup_table(
    solution: Solution, strategy: str | None = None, most_rows: int | None = None
) -> dict[str, np.ndarray]:
    """The policy as named columns of equal length, for the control room."""
    result = _usable(solution, strategy)
    if result.method == "monitored":
        # Only a table over all units together can grow too long, and is then thinned.
        from engine.exact.lookup import lookup_table as thinned

        return thinned(on_own_grid(solution, result), result, most_rows)
    return load_backend(result.method).lookup_table(on_own_grid(solution, result), result)


def _yearly(scenario: Scenario, results: Sequence[StrategyResult]) -> list[StrategyResult]:
    return [replace(own, statistics=with_yearly(scenario, own.statistics)) for own in results]


def _usable(solution: Solution, strategy: str | None) -> StrategyResult:
    result = solution.result(strategy)
    if result.obstacle:
        raise InputError(f"strategy: {result.strategy} has no policy. {result.infeasible or ''}")
    return result


def _checked_readings(scenario: Scenario, readings: Sequence[float]) -> tuple[float, ...]:
    units = scenario.each_unit
    if len(readings) != len(units):
        raise InputError(f"wear: give one reading per unit ({len(units)}), not {len(readings)}")
    for number, (unit, reading) in enumerate(zip(units, readings, strict=True), start=1):
        # A reading may be a little better than new, but wear that starts at 0 has no sign.
        unsigned = min(unit.new_level, unit.failure_level) >= 0 and not unit.reading_sd
        if not math.isfinite(reading) or (unsigned and reading < 0):
            wanted = "0 or more" if unsigned else "a finite number"
            raise InputError(f"wear: the reading of unit {number} must be {wanted}, not {reading}")
    return tuple(float(reading) for reading in readings)


def _check_clock(scenario: Scenario, visit_in: float | None, at: float | None) -> None:
    for name, time in (("visit-in", visit_in), ("at", at)):
        if time is not None and not 0 <= time <= limits.LARGEST_NUMBER:
            raise InputError(f"{name}: must be from 0 to {limits.LARGEST_NUMBER:g}, not {time}")
    if visit_in is not None and isinstance(scenario, InspectedScenario):
        raise InputError("visit-in: an inspected system has no booked visits")


def _baseline(scenario: Scenario, results: Sequence[StrategyResult]) -> str | None:
    costs = {r.strategy: r.cost_rate for r in results if r.cost_rate is not None}
    timed = [name for name in costs if name.startswith(_BY_THE_CLOCK)]
    beyond_papers = describes_real_plant(scenario) or any(name in names.CLOCKED for name in timed)
    if timed and beyond_papers and names.CURRENT not in costs:
        return min(timed, key=costs.__getitem__)
    simple_first = sorted(names.PRACTICES, key=names.rank)
    order = (*_USUAL_BASELINES, *simple_first, *names.INSPECTED, names.TUNED)
    return next((name for name in order if name in costs), None)


def _notices(solution: Solution) -> tuple[Notice, ...]:
    """What holds for the whole run."""
    scenario = solution.scenario
    notices = [notice("odd_input", **problem._asdict()) for problem in oddities(scenario)]
    if isinstance(scenario, InspectedScenario):
        notices += run_notices(scenario)
    # Someone who gives the levels expects an exact answer on them.
    if estimating.is_fleet(scenario) and scenario.grid.levels:
        count = len(scenario.each_unit)
        kind = "too_many_levels" if count <= FEW_UNITS else "too_many_units"
        notices.insert(0, notice(kind, count=count))
    return tuple(notices)
