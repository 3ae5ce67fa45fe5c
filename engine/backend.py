"""What each method of solving offers. `engine.solving` picks one and imports it late."""

from dataclasses import replace
from typing import TYPE_CHECKING, Protocol

import numpy as np

from engine.numerics.task import Task
from engine.results.solution import Method, Resolution, Solution, StrategyResult
from engine.scenario import MonitoredScenario, Scenario

if TYPE_CHECKING:
    from engine.simulation.running import Runner

# A tuned policy that stands beside exact ones has a finer grid: its levels and load steps.
OWN_GRID = "own_grid"


class Backend(Protocol):
    """The functions of a method's `backend` module. Their inputs have been checked already."""

    def warm_up(self) -> None:
        """Compile the kernels that `solve` needs, or load them from the cache."""

    def solve(
        self, scenario: Scenario, grid: Resolution | None, strategies: tuple[str, ...], task: Task
    ) -> list[StrategyResult]:
        """One result per strategy, in order and under the name asked for."""

    def evaluate(
        self, solution: Solution, result: StrategyResult, scenario: Scenario, task: Task
    ) -> StrategyResult:
        """The policy of `result`, unchanged, costed under `scenario` on the solution's grid."""

    def lookup_table(self, solution: Solution, result: StrategyResult) -> dict[str, np.ndarray]:
        """The policy as named columns of equal length, in the user's units."""


def load_backend(method: Method) -> Backend:
    """The backend of `method`. Importing one imports Numba, which takes half a second."""
    if method == "inspected":
        from engine.inspected import inspected_method as inspected

        return inspected
    if method == "fleet":
        from engine.fleet import fleet_method as fleet

        return fleet
    if method == "rule":
        from engine.simulation import rule_method as rules

        return rules
    from engine.exact import exact_method as monitored

    return monitored


def on_own_grid(solution: Solution, result: StrategyResult) -> Solution:
    """The solution with the grid that `result` was found on."""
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
    make = getattr(load_backend(result.method), "runner")  # noqa: B009
    runner: Runner = make(on_own_grid(solution, result), result, plant, solution.grid.period)
    return runner
