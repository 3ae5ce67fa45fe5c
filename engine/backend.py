"""What each method of solving offers. `engine.solving` picks one and imports it late."""

from typing import Protocol

import numpy as np

from engine.numerics.task import Task
from engine.result import Advice, Method, Resolution, Simulation, Solution, StrategyResult
from engine.scenario import Scenario


class Backend(Protocol):
    """The functions of `engine.<method>.backend`. Their inputs have been checked already."""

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

    def advise(
        self,
        solution: Solution,
        result: StrategyResult,
        readings: tuple[float, ...],
        visit_in: float | None,
    ) -> Advice:
        """Today's decision; `visit_in` is the time until a visit that is already booked."""

    def simulate(
        self,
        solution: Solution,
        result: StrategyResult,
        periods: int | None,
        seed: int,
        horizon: float | None,
        task: Task,
    ) -> Simulation:
        """The policy on the continuous process; None picks a length that suits the system."""

    def lookup_table(self, solution: Solution, result: StrategyResult) -> dict[str, np.ndarray]:
        """The policy as named columns of equal length, in the user's units."""


def load_backend(method: Method) -> Backend:
    """The backend of `method`. Importing one imports Numba, which takes half a second."""
    if method == "inspected":
        from engine.inspected import backend as inspected

        return inspected
    if method == "fleet":
        from engine.fleet import backend as fleet

        return fleet
    from engine.monitored import backend as monitored

    return monitored
