"""The simple maintenance rules as fleet policies, searched on the fleet's grid."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from engine.fleet.discrete_fleet import Fleet
from engine.fleet.fleet_effort import Effort
from engine.fleet.grid_simulator import GridSimulator, corrected_cost
from engine.fleet.policy.fleet_rules import FleetRules
from engine.fleet.policy.tuned_policy import PolicyBuilder
from engine.model.wear import expected_life
from engine.numerics.arrays import Floats
from engine.numerics.task import Task
from engine.numerics.threads import map_threads
from engine.results.solution import Resolution
from engine.simulation import searching
from engine.simulation.state import stream_of

# The most unit-periods in one block.
_LARGEST_BLOCK = 1_000_000


class SimpleRules:
    """Rules with equal load for `fleet`, whose levels are those of their tables."""

    def __init__(self, fleet: Fleet, load_grid: Resolution) -> None:
        self.fleet, self._load_grid = fleet, load_grid

    def threshold(
        self, call: ArrayLike, join: ArrayLike, shutdown: ArrayLike | None = None
    ) -> FleetRules:
        """Shares of a life, each for all groups or per group. `shutdown` defaults to `join`."""
        fleet, levels = self.fleet, self.fleet.grid.levels
        groups, share = len(fleet.counts), np.linspace(0.0, 1.0, levels + 1)
        given = (call, join, join if shutdown is None else shutdown)
        shares = np.array([np.broadcast_to(own, groups) for own in given], dtype=np.float64)
        # A reading that was typed as the level itself has reached it, whatever the rounding.
        shares = np.where(shares < 1, shares * (1 - 1e-12), shares)
        urgency, seasons = (share >= shares[0, :, None]).astype(np.float64), len(fleet.seasons)
        return FleetRules(
            grid=self._load_grid,
            urgency=urgency,
            rank=np.tile(share, (groups, 1)),
            risk=np.zeros_like(urgency),
            risk_weight=np.zeros(1),
            join=np.ceil(shares[1] * levels).astype(np.int64),
            kept=np.ones(fleet.count, dtype=np.bool_),
            thresholds=shares[:2],
            shutdown_join=shares[2] if fleet.scenario.shutdowns else np.zeros(0),
            season=np.arange(seasons),
            later_season=np.arange(seasons),
            load_slot=np.zeros(seasons, dtype=np.int64),
        )

    def block(self, length: float) -> FleetRules:
        return replace(self.threshold(2.0, 0.0, 1.0), block=length / self._load_grid.period)

    def neglect(self) -> FleetRules:
        """No visit is ever called."""
        return replace(self.threshold(2.0, 2.0), kept=np.zeros(self.fleet.count, dtype=np.bool_))


def longest_block(fleet: Fleet) -> int:
    """The periods after which all units have failed; longer blocks only approach neglect."""
    lives = [expected_life(group, fleet.peak_load) for group in fleet.scenario.units]
    return math.ceil(
        min(4 * max(lives) / fleet.grid.period + 4, _LARGEST_BLOCK / (fleet.count + 8))
    )


def best_rules(
    rule: str,
    simple: SimpleRules,
    builder: PolicyBuilder,
    simulator: GridSimulator,
    effort: Effort,
    seed: int,
    task: Task,
) -> FleetRules:
    """The best `block` or `threshold` rule."""
    fleet = simulator.fleet

    def rules_at(point: Floats) -> FleetRules:
        return simple.block(point[0]) if rule == "block" else simple.threshold(*point)

    def costs(points: Sequence[Floats], round_: int) -> Floats:
        def trial(rules: FleetRules) -> float:
            policy, stream = builder.policy(rules, simulator.plant), stream_of(seed, 4, round_)
            periods = effort.trial_periods * (1 + 2 * round_) // 2 + 1
            return corrected_cost(
                simulator.run(rules, policy, stream, effort.warm_up, periods, task)
            )

        task.report(round_ / searching.ROUNDS)
        return np.array(map_threads(trial, [*map(rules_at, points)], task))

    period = fleet.grid.period
    if rule == "block":
        return rules_at(
            searching.best_time(costs, period, longest_block(fleet) * period, period)[0]
        )
    return rules_at(searching.best_levels(costs, fleet.count, 1 / simple.fleet.grid.levels)[0])
