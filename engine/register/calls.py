"""When a policy calls the crew: at which reading of each unit, or by the clock."""

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from engine import solving
from engine.model.wear import reading_at, share_of
from engine.numerics.arrays import Floats
from engine.results.advice import Advice
from engine.results.solution import Solution
from engine.scenario import InspectedScenario
from engine.solving.methods import runner_for

if TYPE_CHECKING:
    from engine.simulation.plant import PlantModel

# With more units than this, the most worn of each group stands for the others.
ONE_BY_ONE = 8
_HALVINGS = 10
_NEARLY_FAILED = 0.999


def call_levels(
    solution: Solution, advice: Advice, readings: Sequence[float], at: float | None
) -> list[float | None]:
    """For each unit, the reading at which it would bring a call while the others stay as they are.

    Units that are due already count as renewed. None where only a failure brings a call.
    """
    scenario = solution.scenario
    units, calls = scenario.each_unit, _calling(solution, advice.strategy, at or 0.0)
    shares = np.array([share_of(*pair) for pair in zip(units, readings, strict=True)])
    if calls(shares):
        shares[[unit - 1 for unit in advice.would_maintain]] = 0.0
    if calls(shares):
        shares[:] = 0.0

    def level(place: int) -> float | None:
        # From where it is: a policy may call at less wear, and now be waiting for this unit.
        tried, low, high = shares.copy(), min(shares[place], _NEARLY_FAILED), _NEARLY_FAILED
        tried[place] = high
        if not calls(tried):
            return None
        for _ in range(_HALVINGS):
            tried[place] = middle = (low + high) / 2
            low, high = (low, middle) if calls(tried) else (middle, high)
        return float(reading_at(units[place], high))

    if len(units) <= ONE_BY_ONE:
        return [level(place) for place in range(len(units))]
    levels: list[float | None] = []
    for group in scenario.units:
        first = len(levels)
        levels += [level(first + int(shares[first : first + group.count].argmax()))] * group.count
    return levels


def ages_for(plant: "PlantModel", ages: Sequence[float]) -> list[float]:
    """The ages as a policy at work in `plant` may use them.

    A schedule counts from when the oldest unit was new. If that makes its visit overdue, the crew
    still needs its notice.
    """
    return [min(age, max(plant.schedule.block_length - plant.notice, 0.0)) for age in ages]


def age_of_call(plant: "PlantModel") -> float | None:
    """For overhauls by clock age: the age at which a unit brings a call."""
    by_clock = plant.schedule.overhaul_age < math.inf and not plant.schedule.counts_running
    return plant.schedule.overhaul_age - plant.notice if by_clock else None


def _calling(solution: Solution, strategy: str, at: float) -> Callable[[Floats], bool]:
    """Whether the policy calls a visit, or replaces a unit, at these shares of damage."""
    scenario = solution.scenario
    if isinstance(scenario, InspectedScenario):

        def replaces(shares: Floats) -> bool:
            readings = [float(reading_at(*p)) for p in zip(scenario.each_unit, shares, strict=True)]
            return solving.advise(solution, readings, None, strategy).call_visit

        return replaces
    from engine.simulation.advising import state_today

    # The level is that for a crew which finds its spares.
    runner = runner_for(solution, solution.result(strategy))
    runner = runner._replace(plant=runner.plant._replace(has_spares=False))
    start = state_today(runner.plant, 0, 0.0, None, at)
    start.groups["stock"], state = -1, start.copy()

    def calls(shares: Floats) -> bool:
        state.memory[:] = start.memory
        state.units["share"] = state.units["damage"] = shares
        runner.decide(state)
        return bool(state.now["called"][0])

    return calls
