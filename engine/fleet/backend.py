"""The fleet method behind `engine.solving`. See `engine.backend.Backend`."""

from dataclasses import replace

import numpy as np

from engine.fleet import maps, sizing
from engine.fleet.advice import advise_fleet
from engine.fleet.model import Fleet
from engine.fleet.policy import Rules, carried_over, compile_policy
from engine.fleet.simulation import simulate_fleet
from engine.fleet.solver import Solver, obstacle
from engine.numerics.task import Task
from engine.result import Advice, Resolution, Simulation, Solution, StrategyResult
from engine.scenario import Contract, LoadedGroup, MonitoredScenario, Scenario
from engine.scenario.validation import planning_periods
from engine.strategies import TUNED, strategy_label

SEED = 1


def warm_up() -> None:
    pump = LoadedGroup(
        count=2, failure_level=4, wear_full=1, wear_sd=1, preventive_cost=1, corrective_cost=3
    )
    scenario = MonitoredScenario(units=(pump,), contract=Contract(target=1, shortage_fixed=9))
    fleet, task = Fleet(scenario, Resolution(4, 2, 1.0, "nearest")), Task()
    Solver(fleet, sizing.Effort(1, 4, 2, 2, 2), SEED, task).solve(TUNED, task)


def solve(
    scenario: Scenario, grid: Resolution | None, strategies: tuple[str, ...], task: Task
) -> list[StrategyResult]:
    fleet = _fleet(scenario, grid)
    effort = sizing.effort(fleet.scenario, fleet.grid)
    solver = Solver(fleet, effort, SEED, task.part(0.0, 0.03, "Bounding the optimum"))
    ends = np.cumsum([0, *(10 if name == TUNED else 1 for name in strategies)])
    ends = 0.03 + 0.97 * ends / ends[-1]
    return [
        solver.solve(name, task.part(float(start), float(end), strategy_label(name)))
        for name, start, end in zip(strategies, ends, ends[1:], strict=False)
    ]


def evaluate(
    solution: Solution, result: StrategyResult, scenario: Scenario, task: Task
) -> StrategyResult:
    believed, rules = _saved(solution, result)
    fleet = _fleet(scenario, solution.grid, believed.loads)
    planning_periods(fleet.scenario, fleet.grid.period)
    if reason := obstacle(fleet, rules.block > 0):
        return StrategyResult(result.strategy, "fleet", infeasible=reason)
    policy = carried_over(compile_policy(believed, rules), believed, fleet)
    solver = Solver(fleet, sizing.effort(fleet.scenario, fleet.grid), SEED, task.part(0.0, 0.1))
    costed = solver.cost(result.strategy, rules, policy, task.part(0.1, 1.0))
    return replace(costed, parameters=result.parameters)


def advise(
    solution: Solution, result: StrategyResult, readings: tuple[float, ...], visit_in: float | None
) -> Advice:
    return advise_fleet(*_saved(solution, result), result.strategy, readings, visit_in)


def simulate(
    solution: Solution,
    result: StrategyResult,
    periods: int | None,
    seed: int,
    horizon: float | None,
    task: Task,
) -> Simulation:
    return simulate_fleet(*_saved(solution, result), result.strategy, periods, seed, horizon, task)


def lookup_table(solution: Solution, result: StrategyResult) -> dict[str, np.ndarray]:
    """A row per group and wear level: a table over all units together would never end."""
    groups = [maps.group_map(solution, result, n) for n in range(len(solution.scenario.units))]
    names = [group.name for group in solution.scenario.units]
    columns = {
        "group": np.repeat(np.arange(1, len(groups) + 1), len(groups[0].wear)),
        "name": np.repeat(names, len(groups[0].wear)),
    }
    for name in ("wear", "urgency", "renewed_on_visit", "mean_load", "share_of_time"):
        columns[name] = np.concatenate([getattr(group, name) for group in groups])
    return columns


def _fleet(scenario: Scenario, grid: Resolution | None, loads: np.ndarray | None = None) -> Fleet:
    assert isinstance(scenario, MonitoredScenario) and grid is not None
    return Fleet(scenario, grid, loads)


def _saved(solution: Solution, result: StrategyResult) -> tuple[Fleet, Rules]:
    return _fleet(solution.scenario, solution.grid), Rules.from_arrays(result.arrays)
