"""A policy run on the continuous wear process. Nothing here uses the grid or its tables."""

import numpy as np
from numpy.typing import NDArray

from engine.inspected.policy import SLACK, Policy
from engine.model.wear import wear_of
from engine.numerics.compiling import array_kernel
from engine.numerics.tallies import CostTally, per_event
from engine.numerics.task import Task
from engine.result import Floats, SamplePath, Simulation
from engine.scenario import InspectedScenario

CHUNK = 100_000
BATCHES = 100
PATH_PERIODS = 2_000
# Columns of the record of a period; units add 0 or 1 to the last three.
DOWN, INSPECTED, WEAR, RENEWED, FAILED = 0, 1, 2, 4, 6


@array_kernel
def _run(
    edges: tuple[Floats, Floats],
    replace: NDArray[np.int8],
    interval: NDArray[np.int8],
    limits: Floats,
    linear: bool,
    steps: Floats,
    state: Floats,
) -> Floats:
    """A record per row of `steps`. `state` is both units' wear and the time to the inspection."""
    record = np.zeros((len(steps), 8))
    seen = np.zeros(2, np.int64)
    for period in range(len(steps)):
        for unit in range(2):
            record[period, WEAR + unit] = state[unit]
            record[period, FAILED + unit] = state[unit] >= limits[unit]
        if state[2] == 0:
            for unit in range(2):
                low, high = 1, len(edges[unit])
                while low < high:
                    middle = (low + high) // 2
                    if state[unit] >= edges[unit][middle]:
                        low = middle + 1
                    else:
                        high = middle
                seen[unit] = len(edges[unit]) if state[unit] >= limits[unit] else low
            choice = replace[seen[0], seen[1]]
            for unit in range(2):
                if choice >> unit & 1:
                    state[unit], seen[unit], record[period, RENEWED + unit] = 0.0, 0, 1.0
            state[2], record[period, INSPECTED] = interval[seen[0], seen[1]], 1.0
        for unit in range(2):
            room, step = limits[unit] - state[unit], steps[period, unit]
            if step >= room:
                down = 1 - room / step if linear and room > 0 else 1.0
                record[period, DOWN] = max(record[period, DOWN], down)
            state[unit] += step
        state[2] -= 1
    return record


def rough_life(scenario: InspectedScenario) -> float:
    """About how many periods the longer-lived unit lasts, and no less than an interval."""
    lives = [
        (
            unit.failure_level
            + min(wear_of(unit).sd ** 2 / wear_of(unit).full / 2, 1e3 * unit.failure_level)
        )
        / wear_of(unit).full
        for unit in scenario.units
    ]
    return max(*lives, scenario.rounds.most)


def run_policy(
    scenario: InspectedScenario, policy: Policy, periods: int, seed: int, horizon: int, task: Task
) -> Simulation:
    """Run from new. The wear drawn depends on the seed alone, so strategies can be compared."""
    units, inspection = scenario.each_unit, scenario.inspection
    shapes = np.array([(wear_of(unit).full / wear_of(unit).sd) ** 2 for unit in units])
    scales = np.array([wear_of(unit).full for unit in units]) / shapes
    limits = np.array([unit.failure_level for unit in units])
    edges = policy.edges[0] * (1 - SLACK), policy.edges[1] * (1 - SLACK)
    preventive = np.array([unit.preventive_cost for unit in units])
    corrective = np.array([unit.corrective_cost for unit in units])
    linear, random = inspection.downtime == "linear", np.random.default_rng(seed)

    batches = int(min(max(periods / (20 * rough_life(scenario)), 10), BATCHES, periods))
    costs = CostTally(periods, batches, horizon)
    state, totals = np.array([0.0, 0.0, policy.interval[0, 0]]), np.zeros(6)
    for start in range(0, periods, CHUNK):
        task.report(start / periods, "Simulating")
        steps = random.standard_gamma(shapes, (min(CHUNK, periods - start), 2)) * scales
        record = _run(edges, policy.replace, policy.interval, limits, linear, steps, state)
        wear, renewed, failed = (record[:, at : at + 2] for at in (WEAR, RENEWED, FAILED))
        visits, failures = np.maximum(renewed[:, 0], renewed[:, 1]), renewed * failed
        cost = record[:, DOWN] * inspection.downtime_cost + record[:, INSPECTED] * inspection.cost
        cost += visits * scenario.maintenance.setup_cost
        cost += (renewed - failures) @ preventive + failures @ corrective
        counted = record[:, DOWN], record[:, INSPECTED], visits, renewed, failures
        totals += [part.sum() for part in (*counted, renewed * np.minimum(wear, limits))]
        costs.add(cost)
        if start == 0:
            shown = int(min(max(PATH_PERIODS, 5 * rough_life(scenario)), 10 * PATH_PERIODS))
            path = _path(record[:shown].copy(), cost[:shown].copy(), limits)

    down, inspections, visit_count, renewals, failure_count, worn = totals.tolist()
    statistics = {
        "availability": 1 - down / periods,
        "time_between_inspections": per_event(periods, inspections),
        "time_between_visits": per_event(periods, visit_count),
        "units_per_visit": per_event(renewals, visit_count),
        "time_between_failures": per_event(periods, failure_count),
        "wear_at_maintenance": per_event(worn, renewals),
    }
    warnings: tuple[str, ...] = ()
    if visit_count < 200:
        warnings = (
            f"The simulation saw only {visit_count:.0f} replacements, too few to trust its cost "
            "or its standard error. Simulate more periods.",
        )
    estimate, horizons = (costs.mean, costs.standard_error), (horizon, costs.horizon_costs)
    return Simulation("", *estimate, periods, seed, path, *horizons, statistics, warnings)


def _path(record: Floats, cost: Floats, limits: Floats) -> SamplePath:
    wear, renewed, failed = (record[:, at : at + 2] for at in (WEAR, RENEWED, FAILED))
    return SamplePath(
        time=np.arange(len(record), dtype=np.float64),
        wear=np.minimum(wear, limits),
        loads=np.ones_like(wear),
        renewed=renewed > 0,
        failed=failed > 0,
        called=record[:, INSPECTED] > 0,
        cost=cost,
    )
