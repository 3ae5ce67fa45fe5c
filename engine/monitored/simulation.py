"""A policy run on the continuous gamma process. No transition table of the solver is used."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.model.contract import contract_cost, falls_short
from engine.model.wear import gamma_increment
from engine.monitored.policy import Policy, saved_policy
from engine.numerics.compiling import array_kernel
from engine.numerics.tallies import CostTally, per_event
from engine.numerics.task import Task
from engine.result import Floats, SamplePath, Simulation, Solution, StrategyResult
from engine.scenario import MonitoredScenario

_DEFAULT_PERIODS = 1_000_000
_MOST_DEFAULT_PERIODS = 30_000_000
_CHUNK = 100_000
_BATCHES = 100
_MOST_PATH_PERIODS = 5_000
# With fewer events than this, their cost and its standard error cannot be trusted.
_ENOUGH_EVENTS = 100


class _Plant(NamedTuple):
    levels: int
    lead: int
    failure_level: Floats
    call: NDArray[np.bool_]
    renew: NDArray[np.uint8]
    # [phase, state, unit]: a column of the next three, which are [unit, column].
    columns: NDArray[np.uint16]
    loads: Floats
    shapes: Floats
    scales: Floats
    # Per unit: the shape at full load.
    full_shapes: Floats


class _Record(NamedTuple):
    """A row per period: as in `SamplePath`, and whether the crew was there."""

    wear: Floats
    loads: Floats
    renewed: NDArray[np.bool_]
    called: NDArray[np.bool_]
    visited: NDArray[np.bool_]


def simulate(
    solution: Solution,
    result: StrategyResult,
    periods: int | None,
    seed: int,
    horizon: float | None,
    task: Task,
) -> Simulation:
    """Start with all units new. The standard error is that of 100 successive batch means."""
    scenario, grid, policy = saved_policy(solution, result)
    cycle = (result.statistics.get("time_between_visits") or 50 * grid.period) / grid.period
    periods = periods or int(min(max(_DEFAULT_PERIODS, 5_000 * cycle), _MOST_DEFAULT_PERIODS))
    stretch = round(horizon / grid.period) if horizon else int(float(f"{10 * cycle:.1g}"))
    stretch = min(max(stretch, 1), periods)
    plant, tally = _plant(scenario, policy, grid.period), _Tally(scenario, grid.period)
    random, thinning = np.random.default_rng(seed).spawn(2)
    wear = np.zeros(len(scenario.each_unit))
    costs = CostTally(periods, _BATCHES, stretch)
    due, path = policy.lead + 1 if policy.scheduled else -1, None
    for start in range(0, periods, _CHUNK):
        task.report(start / periods, "Simulating")
        number = np.arange(start, min(start + _CHUNK, periods))
        shape = (len(number), len(wear))
        flags = np.zeros((2, len(number)), np.bool_)
        record = _Record(np.empty(shape), np.empty(shape), np.zeros(shape, np.bool_), *flags)
        due = _run(plant, random, thinning, wear, due, record)
        cost = tally.add(record, record.visited if policy.scheduled else record.called)
        costs.add(cost)
        if path is None:
            shown = slice(min(max(int(12 * cycle), 200), _MOST_PATH_PERIODS))
            called = record.called & (not policy.scheduled)
            failed = record.wear >= plant.failure_level
            parts: list[np.ndarray] = [number * grid.period, *record[:3], failed, called, cost]
            path = SamplePath(*(part[shown].copy() for part in parts))
    assert path is not None
    cost_rate, error = costs.mean / grid.period, costs.standard_error / grid.period
    return Simulation(
        result.strategy,
        cost_rate,
        error,
        periods,
        seed,
        path,
        stretch * grid.period,
        costs.horizon_costs,
        tally.statistics(periods),
        tally.warnings(result, periods, error),
    )


def _plant(scenario: MonitoredScenario, policy: Policy, period: float) -> _Plant:
    units = scenario.each_unit
    pairs = zip(units, policy.load_table, strict=True)
    shapes, scales = zip(*(gamma_increment(unit, row, period) for unit, row in pairs), strict=True)
    return _Plant(
        len(policy.call) - 1,
        policy.lead,
        np.array([unit.failure_level for unit in units]),
        policy.call.flatten(),
        policy.renew.astype(np.uint8).ravel(),
        policy.loads.astype(np.uint16).reshape(policy.lead + 1, -1, len(units)),
        np.array(policy.load_table),
        np.array(shapes),
        np.array(scales),
        np.array([gamma_increment(unit, 1.0, period)[0] for unit in units]),
    )


@array_kernel
def _state(plant: _Plant, wear: Floats) -> int:
    state = 0
    for unit in range(len(wear)):
        share = wear[unit] / plant.failure_level[unit]
        level = (
            plant.levels if share >= 1 else min(int(share * plant.levels + 0.5), plant.levels - 1)
        )
        state = state * (plant.levels + 1) + level
    return state


@array_kernel
def _run(
    plant: _Plant,
    random: np.random.Generator,
    thinning: np.random.Generator,
    wear: Floats,
    due: int,
    out: _Record,
) -> int:
    """Advance `wear` by a period per row of `out`. `due` is the periods until a visit, or -1.

    Every policy meets the same full-load wear; a smaller shape takes a beta share of it.
    """
    for period in range(len(out.called)):
        state = _state(plant, wear)
        if due < 0 and plant.call[state]:
            due, out.called[period] = plant.lead, True
        for unit in range(len(wear)):
            out.wear[period, unit] = wear[unit]
            if due == 0 and plant.renew[state] >> unit & 1:
                wear[unit], out.renewed[period, unit] = 0.0, True
        if due == 0:
            state, out.visited[period] = _state(plant, wear), True
        phase = due if 0 < due <= plant.lead else 0
        for unit in range(len(wear)):
            column = plant.columns[phase, state, unit]
            out.loads[period, unit] = plant.loads[unit, column]
            shape, full = plant.shapes[unit, column], plant.full_shapes[unit]
            step = random.standard_gamma(full) * plant.scales[unit, column]
            if shape < full:
                step *= thinning.beta(shape, full - shape) if shape > 0 else 0.0
            wear[unit] = min(wear[unit] + step, plant.failure_level[unit])
        due = max(due - 1, -1)
    return due


class _Tally:
    """Prices the periods, and counts what happened in them."""

    def __init__(self, scenario: MonitoredScenario, period: float) -> None:
        self._scenario, self._period = scenario, period
        self._output = self._shortage_cost = 0.0
        self._visits = self._renewals = self._failures = self._short = 0

    def add(self, record: _Record, pays_setup: NDArray[np.bool_]) -> Floats:
        """Each period's cost."""
        scenario = self._scenario
        capacity, failure_level, preventive, corrective = (
            np.array([getattr(unit, name) for unit in scenario.each_unit])
            for name in ("capacity", "failure_level", "preventive_cost", "corrective_cost")
        )
        output = record.loads @ capacity
        cost, short = (
            contract_cost(scenario.contract, output),
            falls_short(scenario.contract, output),
        )
        cost *= self._period
        self._shortage_cost += float(cost[short].sum())
        renewed = record.renewed[record.visited]
        failed = record.wear[record.visited] >= failure_level
        renewing = (renewed * np.where(failed, corrective, preventive)).sum(axis=1)
        cost[record.visited] += renewing
        cost[pays_setup] += scenario.maintenance.setup_cost
        self._output += output.sum()
        self._visits, self._short = self._visits + len(renewed), self._short + int(short.sum())
        self._renewals += int(renewed.sum())
        self._failures += int((renewed & failed).sum())
        return cost

    def statistics(self, periods: int) -> dict[str, float | None]:
        duration, visits, failures = periods * self._period, self._visits, self._failures
        return {
            "production": float(self._output / periods),
            "shortage_probability": self._short / periods,
            "time_between_visits": per_event(duration, visits),
            "units_per_visit": per_event(self._renewals, visits),
            "time_between_failures": per_event(duration, failures),
        }

    def warnings(self, exact: StrategyResult, periods: int, error: float) -> tuple[str, ...]:
        """Where the estimate rests on too few events."""
        if exact.statistics["time_between_visits"] is None:
            return (
                "This policy never maintains, so the estimate includes the units' first life, "
                "which the long-run cost does not.",
            )
        shortage = max(exact.cost_split["shortage"], self._shortage_cost / periods / self._period)
        for events, seen, cost_rate in (
            ("visits", self._visits, math.inf),
            ("shortages", self._short, shortage),
            ("failures", self._failures, exact.cost_split["corrective"]),
        ):
            if seen < _ENOUGH_EVENTS and cost_rate / math.sqrt(seen + 1) > error / 2:
                return (
                    f"The estimate and its standard error are unreliable: {events} are rare but "
                    f"costly, and only {seen} occurred in {periods:,} periods. Simulate more "
                    "periods, or rely on the exact cost.",
                )
        return ()
