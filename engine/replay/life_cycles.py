"""Follows a policy through one life of one unit, from new until it would have been renewed.

A decision sees only the readings up to its own time, averaged or filtered as in the simulator.
The policy is asked beforehand from what wear it acts, with the plant's other units new.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from engine.inspected.damage import damage_of
from engine.inspected.inspection_decision import compiled, decide
from engine.inspected.inspection_policy import policy_of, step_of
from engine.model.contract import contract_cost
from engine.model.demand import all_terms
from engine.model.estimation import estimated_shares
from engine.model.loads import total_capacity
from engine.model.shutdowns import shutdown_times
from engine.model.wear import share_of
from engine.numerics.arrays import Floats
from engine.replay.recorded_lives import Life
from engine.results.solution import Solution, StrategyResult
from engine.scenario import InspectedScenario, MonitoredScenario, UnitGroup
from engine.simulation.running import Runner
from engine.simulation.state import State, new_state
from engine.solving.methods import runner_for

# A reading past the failure level reaches any level that was typed, but is no failure.
_NOT_FAILED = 1 - 1e-13
# Times that differ by less than this share of a period are the same time.
_SAME_TIME = 1e-6
# The call level is asked for at so many times between shutdowns, or of the year.
_TIMES = 24


class Cycle(NamedTuple):
    called: float | None
    # Infinite if the life was cut short before that.
    renewed: float
    broke_down: bool = False
    # What depends on how the life goes: visits, the job and the output lost. Then the time until
    # the unit is back.
    cost: float = 0.0
    length: float = 0.0


class Follower(Protocol):
    period: float
    # False if the policy would leave this unit failed for good.
    renews: bool
    # What a breakdown adds to a cycle's cost, roughly.
    breakdown_cost: float

    def cycle(self, life: Life) -> Cycle: ...


def follower_of(solution: Solution, result: StrategyResult, group: int) -> Follower:
    scenario = solution.scenario
    if isinstance(scenario, InspectedScenario):
        return _Inspections(scenario, result, group)
    return _Monitoring(scenario, runner_for(solution, result), result, group)


def contract_rate(scenario: MonitoredScenario, capacity: float) -> float:
    """The mean cost of shortage if there is this capacity. A firm target is never missed."""
    costs = [
        share * float(contract_cost(terms.contract, min(capacity, terms.contract.target)))
        for share, terms in all_terms(scenario)
    ]
    return sum(filter(math.isfinite, costs))


def _first_unit(groups: tuple[UnitGroup, ...], group: int) -> int:
    return sum(own.count for own in groups[:group])


class _Monitoring:
    def __init__(
        self, scenario: MonitoredScenario, runner: Runner, result: StrategyResult, group: int
    ) -> None:
        self._unit, self._number = scenario.units[group], _first_unit(scenario.units, group)
        self._runner = runner._replace(plant=runner.plant._replace(has_spares=False))
        plant, capacity = runner.plant, total_capacity(scenario)
        self.period, self._plant, self._shutdowns = plant.period, plant, shutdown_times(scenario)
        self._down_rate = contract_rate(scenario, capacity - self._unit.capacity)
        self._down_rate -= contract_rate(scenario, capacity)
        self._setup = plant.setup_cost / max(result.statistics.get("units_per_visit") or 1.0, 1.0)
        self.breakdown_cost = self._unit.corrective_cost - self._unit.preventive_cost
        self.breakdown_cost += self._down_rate * (plant.notice / 2 + self._unit.corrective_time)

        # Each life is taken to begin with a shutdown, or with the first season.
        year = sum(season.length for season in scenario.seasons)
        self._round = self._shutdowns.every if scenario.shutdowns else year or math.inf
        first, times = self._shutdowns.first if scenario.shutdowns else 0.0, np.zeros(1)
        if self._round < math.inf:
            times = first + (np.arange(_TIMES) + 0.5) * self._round / _TIMES
        # A large plant may well leave one failed unit among new ones, and wait for a second.
        for self._others in (0.0, 0.5, 1.0):
            self._levels = np.array([self._call_level(at) for at in times.tolist()])
            if self._levels.min() <= 1 or plant.schedule.block_length < math.inf:
                break
        self._hurries = bool(self._decided(1.0, float(times[0])).now[0].hurried)
        self._shutdown_level = math.inf
        if scenario.shutdowns:
            found = self._number
            self._shutdown_level = _least(
                lambda own: self._decided(own, first).units[found].found >= 0
            )
        by_clock = min(plant.schedule.block_length, plant.schedule.overhaul_age) < math.inf
        self.renews = by_clock or min(self._levels.min(), self._shutdown_level) <= 1

    def cycle(self, life: Life) -> Cycle:
        plant, unit, slack = self._plant, self._unit, _SAME_TIME * self.period
        time, seen = self._seen(life)
        place = (time % self._round / self._round * len(self._levels)).astype(np.int64)
        reached, failure = time[seen >= self._levels[place]], life.end if life.failed else math.inf
        # A failure or an age that brings a call goes on doing so after a shutdown.
        standing = min(self._age_call(life), failure if self._levels.min() <= 1 else math.inf)
        start, cost, scheduled = 0.0, 0.0, plant.schedule.block_length
        while True:
            stop = start + self._shutdowns.every
            called = min([max(standing, start), *reached[reached >= start][:1].tolist()])
            arrival, hurried = called + plant.notice, max(failure, called) + plant.emergency_time
            hurries = self._hurries and hurried < arrival - slack and hurried <= stop
            arrival = hurried if hurries else arrival
            if scheduled <= arrival + slack:
                called, arrival, hurries = math.inf, scheduled, False
            by_crew = arrival < stop - slack
            cost += (by_crew or called < stop - slack) * self._setup + hurries * plant.surcharge
            last = seen[time <= stop][-1:].tolist()
            share = 1.0 if failure <= stop else last[0] if last else 0.0
            renewed = min(arrival, stop)
            if (renewed > life.end + slack and not life.failed) or renewed == math.inf:
                return Cycle(called if called <= life.end else None, math.inf)
            if by_crew or share >= self._shutdown_level or scheduled <= stop + slack:
                break
            start = stop
        broke_down = failure <= renewed + slack
        job = by_crew * (unit.corrective_time if broke_down else unit.preventive_time)
        cost += unit.corrective_cost if broke_down else unit.preventive_cost
        cost += self._down_rate * (max(renewed - failure, 0.0) + job)
        return Cycle(
            called if called <= renewed else None, renewed, broke_down, cost, renewed + job
        )

    def _seen(self, life: Life) -> tuple[Floats, Floats]:
        """The times at which the policy looks, and the share of damage that it then sees."""
        plant, kept = self._plant, _every_period(life, self.period)
        time, readings = life.time[kept], life.readings[kept]
        if not len(time) or self._levels.min() >= 1 <= self._shutdown_level:
            return time, np.zeros(len(time))
        if plant.is_hidden and not plant.average_of:
            return time, estimated_shares(self._unit, time, readings, life.loads[kept], 0.0)
        if (count := plant.average_of) > 1:
            sums = np.convolve(readings, np.ones(count))[: len(time)]
            readings = sums / np.minimum(np.arange(1, len(time) + 1), count)
        return time, np.minimum(share_of(self._unit, readings), _NOT_FAILED)

    def _age_call(self, life: Life) -> float:
        schedule = self._plant.schedule
        age = max(schedule.overhaul_age - self._plant.notice, 0.0)
        if not schedule.counts_running or age == math.inf:
            return age
        running = np.cumsum(np.diff(life.time, prepend=0.0) * (life.loads > 0))
        at = int(np.searchsorted(running, age))
        return float(life.time[at] - (running[at] - age)) if at < len(running) else math.inf

    def _call_level(self, at: float) -> float:
        return _least(lambda share: self._decided(share, at).now[0].called)

    def _decided(self, share: float, at: float) -> State:
        shares = np.full(len(self._plant.units), min(self._others * share, 0.99))
        shares[self._number] = share
        state = new_state(self._runner.plant, 0, shares, at)
        state.now["next_block"] = at + self._plant.schedule.block_length
        self._runner.decide(state)
        return state


def _least(acts: Callable[[float], bool]) -> float:
    """The least share of damage at which a policy acts: 1 for a failure, infinite for never."""
    low = 0.0
    # A policy may act on a worn unit and yet let a failed one wait, so halving alone could miss it.
    for high in np.linspace(0.0, _NOT_FAILED, 11)[1:].tolist():
        if acts(high):
            for _ in range(30):
                middle = (low + high) / 2
                low, high = (low, middle) if acts(middle) else (middle, high)
            return low
        low = high
    return 1.0 if acts(1.0) else math.inf


def _every_period(life: Life, period: float) -> np.ndarray:
    """The readings before the end of the life; of a denser log, only one each `period`."""
    kept = (life.time > 0) & (life.time < life.end if life.failed else True)
    gaps = np.sort(np.diff(life.time))
    if len(gaps) and (gap := float(gaps[len(gaps) // 2])) < 0.75 * period:
        kept &= np.diff((life.time + gap / 2) // period, prepend=0.0) > 0
    return np.asarray(kept)


class _Inspections:
    """An inspection sees the log's last reading before it."""

    renews = True

    def __init__(self, scenario: InspectedScenario, result: StrategyResult, group: int) -> None:
        self._scenario, self._unit = scenario, scenario.units[group]
        self._number, self.period = _first_unit(scenario.units, group), step_of(result)
        self._policy, self._count = compiled(policy_of(result)), len(scenario.each_unit)
        self._setup = scenario.maintenance.setup_cost
        self._setup /= max(result.statistics.get("units_per_visit") or 1.0, 1.0)
        # Finding every unit failed renews them all, and so gives the interval of new ones.
        self._opening = decide(
            self._policy, np.full(self._count, np.inf), np.zeros(self._count, bool)
        )
        self.breakdown_cost = self._unit.corrective_cost - self._unit.preventive_cost
        self.breakdown_cost += (
            scenario.inspection.downtime_cost * self.period * (self._opening + 1) / 2
        )

    def cycle(self, life: Life) -> Cycle:
        unit, terms, slack = self._unit, self._scenario.inspection, _SAME_TIME * self.period
        seen = np.append(0.0, damage_of(unit, life.readings) * (1 - 1e-9))
        damage, replaced = np.zeros(self._count), np.zeros(self._count, np.bool_)
        time, cost, wait = 0.0, self._setup, self._opening
        while True:
            time, cost = time + wait * self.period, cost + terms.cost / self._count
            if life.failed and life.end <= time + slack:
                # The log has the failure at a reading, so it came within the step before.
                within = self.period * (0.5 if terms.downtime == "linear" else 1.0)
                down = min(time - life.end + within, wait * self.period)
                cost += unit.corrective_cost + terms.downtime_cost * down
                return Cycle(None, time, True, cost, time)
            if time > life.end + slack:
                return Cycle(None, math.inf)
            damage[self._number] = seen[np.searchsorted(life.time, time + slack)]
            wait = decide(self._policy, damage, replaced)
            if replaced[self._number]:
                return Cycle(None, time, False, cost + unit.preventive_cost, time)
