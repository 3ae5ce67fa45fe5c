"""Calls the methods of solving. Each is imported on first use, as that imports Numba."""

import threading
import weakref
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Protocol, cast

import numpy as np

from engine.numerics.task import Task
from engine.results.solution import Method, Resolution, Solution, StrategyResult
from engine.scenario import MonitoredScenario, Scenario
from engine.solving.grids import without_levels
from engine.solving.shortage_limit import IMPLIED_PENALTY, with_penalty
from engine.solving.support import as_modelled

if TYPE_CHECKING:
    from engine.simulation.running import Runner

# A tuned policy that stands beside exact ones has a finer grid: its levels and load steps.
OWN_GRID = "own_grid"

_compiling = threading.Lock()
_compiled: set[Method] = set()
# One day's advice asks for the same runner many times, and making it unpacks the policy's tables.
# It is kept under the id of its result, for as long as that lives.
_last_runner: dict[int, tuple[Scenario, Resolution, "Runner"]] = {}


class Backend(Protocol):
    """The functions of a method's `*_method` module. Their inputs have been checked already."""

    def warm_up(self) -> None:
        """Compile the kernels that `solve` needs, or load them from the cache."""

    def evaluate(
        self, solution: Solution, result: StrategyResult, scenario: Scenario, task: Task
    ) -> StrategyResult:
        """The policy of `result`, unchanged, costed under `scenario` on the solution's grid."""

    def lookup_table(self, solution: Solution, result: StrategyResult) -> dict[str, np.ndarray]:
        """The policy as named columns of equal length, in the user's units."""


def load_backend(method: Method) -> Backend:
    """The module of `method`."""
    return cast(Backend, _module(method))


def warm_up(method: Method = "monitored", task: Task | None = None) -> None:
    """Load a method's kernels. The first use on a machine compiles them."""
    if method not in _compiled:
        (task or Task()).report(0.0, "Loading the solver (compiling it on first use)…")
        with _compiling:
            if method not in _compiled:
                load_backend(method).warm_up()
                _compiled.add(method)


def find(
    method: Method,
    scenario: Scenario,
    grid: Resolution | None,
    strategies: tuple[str, ...],
    task: Task,
    roughly: bool,
) -> list[StrategyResult]:
    """One result per strategy, in order and under the name asked for."""
    warm_up(method, task)
    # The other methods' effort is set by their grid.
    effort = {"roughly": roughly} if method in ("rule", "fleet") else {}
    return list(_module(method).solve(scenario, grid, strategies, task, **effort))


def evaluate(
    solution: Solution, result: StrategyResult, scenario: Scenario, task: Task
) -> StrategyResult:
    """The policy of `result`, unchanged, costed under `scenario` by the same evaluator."""
    if result.method == "monitored" and result.standard_error is not None:
        return simulated_cost(solution, result, scenario, task)
    warm_up(result.method, task)
    own = on_own_grid(solution, result)
    costed = load_backend(result.method).evaluate(own, result, scenario, task)
    return with_own_grid(replace(costed, evaluator=result.evaluator), own.grid, solution.grid)


def simulated_cost(
    solution: Solution,
    result: StrategyResult,
    scenario: Scenario,
    task: Task,
    roughly: bool = False,
) -> StrategyResult:
    """`result` with the figures of its policy on continuous wear, in `scenario`."""
    from engine.simulation.costing import CLOSE, ROUGH, cost_policy
    from engine.simulation.run_statistics import with_costing

    assert isinstance(scenario, MonitoredScenario)
    runner, effort = runner_for(solution, result, scenario), ROUGH if roughly else CLOSE
    if runner.plant.has_spares and "order_level" not in result.parameters:
        from engine.simulation.rule_settings import best_order_level

        level = best_order_level(runner, scenario, result.followed, effort, task.part(0.0, 0.5))
        result = replace(result, parameters={**result.parameters, "order_level": level})
        runner, task = runner_for(solution, result, scenario), task.part(0.5, 1.0)
    costing = cost_policy(runner, scenario, task, effort)
    return replace(with_costing(result, scenario, costing), evaluator="simulation")


def with_own_grid(
    result: StrategyResult, own: Resolution | None, common: Resolution | None
) -> StrategyResult:
    """`result`, noting the grid that it was found on if that is not the solution's."""
    if not own or not common or (own.levels, own.load_steps) == (common.levels, common.load_steps):
        return result
    sizes = np.array([own.levels, own.load_steps])
    return replace(result, arrays={**result.arrays, OWN_GRID: sizes})


def on_own_grid(solution: Solution, result: StrategyResult) -> Solution:
    """The solution as `result` was found: with its own grid, and any raised penalty."""
    scenario = with_penalty(
        as_modelled(solution.scenario), result.parameters.get(IMPLIED_PENALTY, 0)
    )
    if isinstance(scenario, MonitoredScenario) and (result.method, result.evaluator) == (
        "fleet",
        "simulation",
    ):
        scenario = without_levels(scenario)
    solution = replace(solution, scenario=scenario)
    if OWN_GRID not in result.arrays or solution.grid is None:
        return solution
    levels, load_steps = (int(count) for count in result.arrays[OWN_GRID][...])
    return replace(solution, grid=replace(solution.grid, levels=levels, load_steps=load_steps))


def runner_for(
    solution: Solution, result: StrategyResult, scenario: Scenario | None = None
) -> "Runner":
    """A monitored plant's policy, ready to be simulated in `scenario` or else in its own."""
    plant = scenario or solution.scenario
    assert isinstance(plant, MonitoredScenario) and solution.grid is not None
    if (last := _last_runner.get(id(result))) and last[0] is plant and last[1] == solution.grid:
        return last[2]
    make = _module(result.method).runner
    runner: Runner = make(on_own_grid(solution, result), result, plant, solution.grid.period)
    if result.method != "rule":
        from engine.simulation.plant import with_settings

        read = with_settings(runner.plant, plant, result.followed, result.parameters)
        runner = runner._replace(plant=read)
    _last_runner.clear()
    _last_runner[id(result)] = plant, solution.grid, runner
    weakref.finalize(result, _last_runner.pop, id(result), None)
    return runner


def _module(method: Method) -> Any:
    # Plain import statements, so that the bundler and the import contract see them.
    if method == "inspected":
        from engine.inspected import inspected_method

        return inspected_method
    if method == "fleet":
        from engine.fleet import fleet_method

        return fleet_method
    if method == "rule":
        from engine.simulation import rule_method

        return rule_method
    from engine.exact import exact_method

    return exact_method
