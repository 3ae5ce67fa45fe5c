"""Puts a solved policy to use: advice, simulation and the look-up table."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from engine import limits
from engine.errors import InputError
from engine.model.wear import share_of
from engine.numerics.task import Task
from engine.results.advice import Advice, KnownState
from engine.results.notice import notice
from engine.results.simulated import Simulation
from engine.results.solution import Solution, StrategyResult
from engine.scenario import InspectedScenario, Scenario
from engine.solving import support
from engine.solving.methods import load_backend, on_own_grid, runner_for
from engine.solving.yearly import with_yearly


def advise(
    solution: Solution,
    readings: Sequence[float],
    visit_in: float | None = None,
    strategy: str | None = None,
    at: float | None = None,
    ages: ArrayLike | None = None,
    filtered: bool = False,
    known: KnownState | None = None,
) -> Advice:
    """Today's decision for one reading per unit, by `strategy` or the best one.

    `at` is the time since the first season began, and `ages` the time since each unit's renewal.
    `filtered` says that the readings were estimated from each unit's history, noise and all.
    `known` holds the spares on hand and on order.
    """
    result, scenario = _usable(solution, strategy), solution.scenario
    values = _checked_readings(scenario, readings)
    _check_clock(scenario, visit_in, at)
    omitted = () if filtered else support.unmodelled(scenario, support.ADVICE)
    cautions = result.unconverged + support.left_out_notices(omitted, "advice")
    if isinstance(scenario, InspectedScenario):
        from engine.inspected import inspected_method as backend

        advice = backend.advise(solution, result, values, visit_in)
        return replace(advice, notices=advice.notices + cautions)
    from engine.simulation.advising import advise as advise_plant

    runner = runner_for(solution, result)
    advice = advise_plant(runner, scenario, result.strategy, values, visit_in, at, ages, known)
    if visit_in is None and result.method == "monitored":
        from engine.exact.exact_method import call_penalty

        shares = np.array(
            [share_of(*pair) for pair in zip(scenario.each_unit, values, strict=True)]
        )
        penalty = call_penalty(solution, result, shares, at or 0.0)
        if penalty is not None and math.isfinite(penalty):
            advice = replace(advice, other_choice_cost=-penalty if advice.call_visit else penalty)
    undated = (notice("season_unknown"),) if scenario.seasons and at is None else ()
    return replace(advice, notices=undated + advice.notices + cautions)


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
    omitted = support.unmodelled(scenario, support.forecast_support(scenario))
    return replace(
        run,
        statistics=with_yearly(scenario, run.statistics),
        notices=run.notices + result.unconverged + support.left_out_notices(omitted),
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
