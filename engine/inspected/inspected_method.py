"""Solving, advising and simulating for inspected systems; see `engine.solving.methods.Backend`."""

import math
import time
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from engine.errors import InputError
from engine.inspected import inspection_effort
from engine.inspected.damage import damage_of, span_of
from engine.inspected.exact import outcome
from engine.inspected.exact.extrapolation import cost_policy
from engine.inspected.exact.inspection_chain import TwoUnitSystem
from engine.inspected.exact.optimal import improve, renew_always
from engine.inspected.exact.thresholds import search_family
from engine.inspected.exact.two_unit_solver import ExactSolver
from engine.inspected.inspection_decision import compiled, decide
from engine.inspected.inspection_effort import inspected, is_simulated
from engine.inspected.inspection_policy import CellPolicy, InspectionFigures, policy_of, step_of
from engine.inspected.reading_ranges import lookup_table, rises
from engine.inspected.simulation import InspectedProcess, run_futures, run_policy
from engine.inspected.tuned import batch_means
from engine.inspected.tuned.many_unit_solver import TunedSolver
from engine.inspected.tuned.trials import Trials
from engine.model.wear import expected_life, failure_chance, share_of
from engine.numerics.task import Task
from engine.results.advice import Advice
from engine.results.notice import Notice, notice
from engine.results.simulated import Futures, Simulation
from engine.results.solution import Resolution, Solution, StrategyResult
from engine.scenario import InspectedScenario, Scenario
from engine.scenario.inspection import Rounds
from engine.scenario.validation import parse_scenario
from engine.strategies import BEST_INTERVAL, CURRENT, INSPECTED_PLANT, strategy_label

__all__ = ["advise", "evaluate", "futures", "lookup_table", "simulate", "solve", "warm_up"]

ORDER = (CURRENT, *INSPECTED_PLANT)
FEW_FAILURES = 30
# A step is coarse for a policy that inspects within so many of them. The next try then looks so
# many of them ahead, but never less than this share of a life, where free inspections would lead.
_COARSE, _FINER_SPAN, _FINEST_SHARE = 4, 6, 0.02


def warm_up() -> None:
    unit = dict.fromkeys(("wear_full", "wear_sd", "preventive_cost", "corrective_cost"), 1.0)
    data = {
        "kind": "inspected",
        "units": [{"count": 2, "failure_level": 2.0, **unit}],
        "inspection": {"cost": 1.0, "downtime_cost": 1.0, "longest_interval": 1},
    }
    scenario, task = inspected(parse_scenario(data)), Task()
    system = TwoUnitSystem(scenario, task)
    search_family(system, "block", {}, task)
    run = improve(system, system.model(system.grid_sizes[0]), renew_always(system, 1))
    run_policy(InspectedProcess(scenario, run.policy, 1.0), 10, 0, 1, task)
    Trials(scenario, scenario.rounds, task).tallies(np.zeros((1, 1, 2)), 10, (0,))


def solve(
    scenario: Scenario, grid: Resolution | None, strategies: tuple[str, ...], task: Task
) -> list[StrategyResult]:
    scenario = inspected(scenario)
    inspection_effort.check(scenario)
    solver = (TunedSolver if is_simulated(scenario) else ExactSolver)(scenario, task)
    names = sorted(set(strategies), key=ORDER.index)
    ends = np.cumsum([0.0] + [inspection_effort.size(scenario, [name])[1] for name in names])
    results = {}
    for name, start, end in zip(names, ends[:-1] / ends[-1], ends[1:] / ends[-1], strict=True):
        part = task.part(float(start), float(end), strategy_label(name))
        part.report(0.0)
        began = time.perf_counter()
        result = _solved(scenario, solver, name, part)
        results[name] = replace(result, solve_seconds=time.perf_counter() - began)
    return [results[name] for name in strategies]


def _solved(
    scenario: InspectedScenario, solver: ExactSolver | TunedSolver, name: str, task: Task
) -> StrategyResult:
    """One strategy. If it picks its own intervals and finds the step coarse, also with a finer one.

    A step that is left open grows with the longest interval, and allowing more must not cost more.
    """
    best_interval, rounds = name == BEST_INTERVAL, scenario.rounds
    result = _best_interval(scenario, solver, task) if best_interval else solver.result(name, task)
    usual = result.statistics.get("time_between_inspections") or 0.0
    if (
        not (rounds.chosen and (best_interval or name == "optimal"))
        or usual > _COARSE * rounds.step
    ):
        return result
    longest = min(rounds.time(_FINER_SPAN), rounds.longest / 2)
    inspection = scenario.inspection.model_copy(update={"longest_interval": longest})
    finer = scenario.model_copy(update={"inspection": inspection, "current_practice": None})
    if longest < _FINEST_SHARE * min(map(expected_life, scenario.units)):
        return result
    other = _solved(finer, type(solver)(finer, task), name, task.silent())
    if other.cost_rate is None or (result.cost_rate or math.inf) <= other.cost_rate:
        return result
    finer_step = notice("step_refined", step=step_of(other))
    return replace(other, notices=(*other.notices, finer_step))


def _best_interval(
    scenario: InspectedScenario, solver: ExactSolver | TunedSolver, task: Task
) -> StrategyResult:
    """Periodic inspection, solved with the interval that a rough search finds best."""
    rounds, steps = scenario.rounds, solver.best_fixed_steps(task.part(0.0, 0.4))
    if steps < rounds.most:
        interval = {"step": rounds.step, "longest_interval": rounds.time(steps)}
        shorter = {"inspection": scenario.inspection.model_copy(update=interval)}
        solver = type(solver)(scenario.model_copy(update=shorter), task)
    result = solver.result("periodic", task.part(0.4, 1.0))
    # These count levels by the shorter interval, and the scenario would misname them.
    dropped = ("frontier_levels", "fixed_thresholds")
    arrays = {name: array for name, array in result.arrays.items() if name not in dropped}
    notices = [own for own in result.notices if own.kind != "first_interval_too_long"]
    return replace(result, strategy=BEST_INTERVAL, arrays=arrays, notices=tuple(notices))


def evaluate(
    solution: Solution, result: StrategyResult, scenario: Scenario, task: Task
) -> StrategyResult:
    """The policy keeps its readings and its intervals, and so its own step."""
    if result.obstacle:
        return result
    scenario, solved = inspected(scenario), inspected(solution.scenario)
    inspection_effort.check(scenario)
    if list(map(rises, scenario.each_unit)) != list(map(rises, solved.each_unit)):
        raise InputError("units: a policy for readings that rise does not fit readings that fall")
    began = time.perf_counter()
    policy = policy_of(result).moved(solved.each_unit, scenario.each_unit)
    if isinstance(policy, CellPolicy):
        rounds = Rounds(step_of(result), max(policy.most_steps, solved.rounds.most))
        system = TwoUnitSystem(scenario, task, rounds)
        costed = outcome.as_result(
            system, result.strategy, cost_policy(system, policy), result.parameters
        )
    else:
        trials = Trials(scenario, Rounds(step_of(result), policy.most_steps), task)
        shares = policy.levels / [[span_of(unit)] for unit in scenario.each_unit]
        tried = batch_means.cost_for_report(trials, shares[None])[0]
        costed = batch_means.as_result(trials, result.strategy, tried, result.parameters)
    return replace(costed, solve_seconds=time.perf_counter() - began)


def advise(
    solution: Solution, result: StrategyResult, readings: tuple[float, ...], visit_in: float | None
) -> Advice:
    policy, units = policy_of(result), solution.scenario.each_unit
    damage, replaced = np.array(list(map(damage_of, units, readings))), np.zeros(len(units), bool)
    interval = Rounds(step_of(result), decide(compiled(policy), damage, replaced)).longest
    maintain = tuple(int(unit) + 1 for unit in np.flatnonzero(replaced))
    chances = tuple(
        float(failure_chance(unit, 0.0 if new else share_of(unit, reading), 1.0, interval))
        for unit, reading, new in zip(units, readings, replaced, strict=True)
    )
    any_fails, extra = 0.0, math.nan
    for chance in chances:
        any_fails += (1 - any_fails) * chance
    other_choice = InspectionFigures.of(result).other_choice
    if isinstance(policy, CellPolicy) and other_choice is not None:
        second = int(policy.state(1, damage[1])) if len(units) > 1 else 1
        extra = float(other_choice[int(policy.state(0, damage[0])), second])
    return Advice(
        strategy=result.strategy,
        call_visit=bool(maintain),
        maintain=maintain,
        loads=(),
        would_maintain=maintain,
        other_choice_cost=None if math.isnan(extra) else extra,
        failure_chance=any_fails,
        unit_failure_chances=chances,
        next_inspection_in=interval,
    )


def simulate(
    solution: Solution,
    result: StrategyResult,
    periods: int | None,
    seed: int,
    horizon: float | None,
    task: Task,
) -> Simulation:
    """A period is one inspection step."""
    process = _process(solution, result)
    most = 4e7 / max(len(process.spans), 2)
    periods = periods or int(min(max(1e6, 2_000 * process.life), most))
    stretch = 10 * process.life if horizon is None else horizon / process.step
    simulation = run_policy(process, periods, seed, min(max(round(stretch), 1), periods), task)
    notices = simulation.notices or _doubts(result, simulation)
    return replace(simulation, strategy=result.strategy, notices=notices)


def futures(
    solution: Solution,
    result: StrategyResult,
    shares: ArrayLike,
    horizons: ArrayLike,
    runs: int,
    seed: int,
    task: Task,
) -> Futures:
    """Futures from the shares of damage, [unit] or [run, unit], that an inspection has just found.

    `horizons` are the rising times at which the stretches end.
    """
    process = _process(solution, result)
    starts = np.broadcast_to(np.asarray(shares, np.float64), (runs, len(process.spans)))
    return run_futures(process, starts, np.asarray(horizons, np.float64), seed, task)


def _process(solution: Solution, result: StrategyResult) -> InspectedProcess:
    return InspectedProcess(inspected(solution.scenario), policy_of(result), step_of(result))


def _doubts(result: StrategyResult, simulation: Simulation) -> tuple[Notice, ...]:
    """Why a simulation's standard error may be too small: it cannot show what never came up."""
    between = result.statistics.get("time_between_failures")
    from_failures = result.cost_split["downtime"] + result.cost_split["corrective"]
    rare = between is not None and simulation.periods * step_of(result) < FEW_FAILURES * between
    if rare and from_failures > simulation.standard_error:
        return (notice("inspected_failures_too_rare"),)
    noise = 4 * math.hypot(simulation.standard_error, result.standard_error or 0.0)
    cost = result.cost_rate or 0.0
    lower = cost if result.cost_lower is None else result.cost_lower
    if not lower - noise <= simulation.cost_rate <= (result.cost_upper or cost) + noise:
        return (notice("inspected_simulation_disagrees"),)
    return ()
