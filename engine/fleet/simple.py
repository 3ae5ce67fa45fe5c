"""The simple maintenance rules as fleet policies, and the search for their levels and lengths."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from engine.fleet.discrete_fleet import Fleet
from engine.fleet.fleet_effort import Effort
from engine.fleet.fleet_rules import FleetRules
from engine.fleet.grid_simulator import GridSimulator, corrected_cost
from engine.fleet.tuned_policy import PolicyBuilder
from engine.model.wear import expected_life
from engine.numerics.task import Task
from engine.numerics.threads import map_threads
from engine.results.solution import Resolution
from engine.simulation.plant import stream_of

Candidate = TypeVar("Candidate")

_ZOOMS = 4
# The most unit-periods in one block.
_LARGEST_BLOCK = 1_000_000


class SimpleRules:
    """Rules with equal load for `fleet`, whose levels are those of their tables."""

    def __init__(self, fleet: Fleet, load_grid: Resolution) -> None:
        self.fleet, self._load_grid = fleet, load_grid

    def threshold(self, call: ArrayLike, join: ArrayLike) -> FleetRules:
        """Shares of a life for calling and joining: one of each, or one per group."""
        fleet, levels = self.fleet, self.fleet.grid.levels
        groups, share = len(fleet.counts), np.linspace(0.0, 1.0, levels + 1)
        shares = np.array([np.broadcast_to(own, groups) for own in (call, join)], dtype=np.float64)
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
            thresholds=shares,
            season=np.arange(seasons),
            later_season=np.arange(seasons),
            load_slot=np.zeros(seasons, dtype=np.int64),
        )

    def block(self, length: float) -> FleetRules:
        return replace(self.threshold(2.0, 0.0), block=length / self._load_grid.period)

    def neglect(self) -> FleetRules:
        """No visit is ever called."""
        return replace(self.threshold(2.0, 2.0), kept=np.zeros(self.fleet.count, dtype=np.bool_))


def longest_block(fleet: Fleet) -> int:
    """The periods after which all units have failed; longer blocks only approach neglect."""
    lives = [expected_life(group, fleet.peak_load) for group in fleet.scenario.units]
    return math.ceil(
        min(4 * max(lives) / fleet.grid.period + 4, _LARGEST_BLOCK / (fleet.count + 8))
    )


def best_threshold(
    simple: SimpleRules,
    builder: PolicyBuilder,
    simulator: GridSimulator,
    effort: Effort,
    seed: int,
    task: Task,
) -> FleetRules:
    levels = simple.fleet.grid.levels

    def pairs(best: tuple[int, int] | None, zoom: int) -> list[tuple[int, int]]:
        if best is None:
            calls = levels * np.arange(1, 9) / 8
            tried = [(call, call * part) for call in calls for part in (0.1, 0.3, 0.5, 0.75, 1)]
        else:
            reach = max(levels / 8 / 2**zoom, 1) * np.arange(-2, 3)
            tried = [
                (best[0] + call, best[1] + 1.5 * join) for call in reach for join in reach[::2]
            ]
        whole = [(min(max(round(call), 1), levels), round(join)) for call, join in tried]
        return sorted({(call, min(max(join, 0), call)) for call, join in whole})

    def rules(pair: tuple[int, int]) -> FleetRules:
        return simple.threshold(pair[0] / levels, pair[1] / levels)

    return _zoom(builder, simulator, effort, seed, task, pairs, rules)


def best_block(
    simple: SimpleRules,
    builder: PolicyBuilder,
    simulator: GridSimulator,
    effort: Effort,
    seed: int,
    task: Task,
) -> FleetRules:
    longest, period = longest_block(simulator.fleet), simulator.fleet.grid.period

    def lengths(best: int | None, zoom: int) -> list[int]:
        ratio = longest ** (1 / 23 / 3**zoom)
        tried = np.geomspace(1, longest, 24)
        if best is not None:
            tried = np.r_[best * ratio ** np.arange(-3.0, 4.0), best - 1, best + 1]
        return sorted({min(max(round(length), 1), longest) for length in tried.tolist()})

    return _zoom(
        builder, simulator, effort, seed, task, lengths, lambda at: simple.block(at * period)
    )


def _zoom(
    builder: PolicyBuilder,
    simulator: GridSimulator,
    effort: Effort,
    seed: int,
    task: Task,
    around: Callable[[Candidate | None, int], Sequence[Candidate]],
    rules_of: Callable[[Candidate], FleetRules],
) -> FleetRules:
    """Try choices on common random numbers, then ever closer ones on longer runs."""
    best = None
    for zoom in range(_ZOOMS):
        choices = around(best, zoom)

        def trial(choice: Candidate, zoom: int = zoom) -> float:
            rules, stream = rules_of(choice), stream_of(seed, 4, zoom)
            policy = builder.policy(rules, simulator.plant)
            periods = effort.trial_periods * (1 + 2 * zoom) // 2 + 1
            return corrected_cost(
                simulator.run(rules, policy, stream, effort.warm_up, periods, task)
            )

        best = choices[int(np.argmin(map_threads(trial, choices, task)))]
        task.report((zoom + 1) / _ZOOMS)
    assert best is not None
    return rules_of(best)
