"""Asks a policy what it would do, to find the readings at which it acts. Any method will do."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from engine.findings.policies import (
    rules_of,
    times_of_year,
)
from engine.numerics.arrays import Floats
from engine.numerics.task import Task
from engine.results.policy_case import CallShares
from engine.results.solution import Solution, StrategyResult
from engine.scenario import MonitoredScenario
from engine.simulation.advising import jobs_of, state_today
from engine.simulation.running import Runner
from engine.simulation.state import State
from engine.solving.methods import runner_for

# Groups times times of the year. Further groups are left out.
_MOST_PROBES = 240
_TIMES_OF_YEAR, _TIMES_TO_SHUTDOWN = 24, 12
# A policy may call for a worn unit and yet let a failed one wait, so halving alone could miss it.
_SCAN = (0.0, 0.2, 0.4, 0.55, 0.7, 0.8, 0.88, 0.94, 0.995)
_RESOLUTION = 0.003


def probe(solution: Solution, result: StrategyResult, task: Task) -> dict[str, Any]:
    """The `call_shares` of a policy whose maintenance is optimised."""
    scenario = solution.scenario
    assert isinstance(scenario, MonitoredScenario)
    if rules_of(scenario, result).maintenance != "optimal":
        return {}
    prober = _Prober(runner_for(solution, result, scenario), task)
    firsts = np.cumsum([0, *(group.count for group in scenario.units[:-1])])
    count = (
        _TIMES_OF_YEAR
        if len(scenario.seasons) > 1
        else _TIMES_TO_SHUTDOWN
        if scenario.shutdowns
        else 1
    )
    times = times_of_year(scenario, count)
    probed = firsts[: _MOST_PROBES // len(times)]
    levels = (tuple(prober.levels(int(unit), time) for time in times) for unit in probed)
    rests = any(prober.rests_before_call(int(unit), time) for unit in probed for time in times)
    return {"call_shares": tuple(levels), "rests_before_call": rests}


class _Prober:
    def __init__(self, runner: Runner, task: Task) -> None:
        self.runner, self.task, self.count = runner, task, len(runner.plant.units)
        self._together: dict[float, float] = {}
        self._alones: dict[tuple[int, float], float] = {}
        self._joins: dict[tuple[int, float], float] = {}

    def levels(self, unit: int, at: float) -> CallShares:
        alone = self._alone(unit, at)
        if self.count == 1:
            join = _first(lambda own: self._renewed(self._only(0, own), at) == {0})
            return CallShares(alone, alone, join)
        if at not in self._together:
            self._together[at] = _first(lambda share: self._calls(np.full(self.count, share), at))
        # A unit that would be overhauled only once it has failed is not worth waiting for.
        beside = self._only(other := self._other(unit), self._join(other, at))
        beside[~(beside < 1)] = 0.0
        waiting = _first(lambda share: self._calls(beside + self._only(unit, share), at))
        return CallShares(alone, self._together[at], self._join(unit, at), waiting)

    def rests_before_call(self, unit: int, at: float) -> bool:
        if self.count == 1 or not (call := self._alone(unit, at)) > 0:
            return False
        state = self._decided(self._only(unit, call - 2 * _RESOLUTION), at)
        return bool(state.units["load"][unit] == 0 and state.units["load"].any())

    def _other(self, unit: int) -> int:
        return self.count - 1 - (unit == self.count - 1)

    def _join(self, unit: int, at: float) -> float:
        """At a visit for another unit, which has just reached its own call level."""
        cause = self._alone(other := self._other(unit), at)

        def joins(share: float) -> bool:
            shares = self._only(unit, share)
            shares[other] = cause if cause > 0 else 1.0
            return {unit, other} <= self._renewed(shares, at)

        if (unit, at) not in self._joins:
            self._joins[unit, at] = _first(joins)
        return self._joins[unit, at]

    def _alone(self, unit: int, at: float) -> float:
        key = int(self.runner.plant.units["group"][unit]), at
        if key not in self._alones:
            self._alones[key] = _first(lambda share: self._calls(self._only(unit, share), at))
        return self._alones[key]

    def _renewed(self, shares: Floats, at: float) -> set[int]:
        jobs = jobs_of(self.runner, self._decided(shares, at, visit_in=0.0))
        return {number - 1 for job in jobs for number in job}

    def _only(self, unit: int, share: float) -> Floats:
        return np.where(np.arange(self.count) == unit, share, 0.0)

    def _calls(self, shares: Floats, at: float) -> bool:
        return bool(self._decided(shares, at).now["called"][0])

    def _decided(self, shares: Floats, at: float, visit_in: float | None = None) -> State:
        self.task.check()
        state = state_today(self.runner.plant, 0, shares, visit_in, at)
        self.runner.decide(state)
        return state


def _first(acts: Callable[[float], bool]) -> float:
    """The least damage at which the policy acts: 1 if only on a failure, NaN if not even then."""
    low = 0.0
    for high in _SCAN:
        if acts(high):
            while high - low > _RESOLUTION:
                middle = (low + high) / 2
                low, high = (low, middle) if acts(middle) else (middle, high)
            return high
        low = high
    return 1.0 if acts(1.0) else math.nan
