"""The simple maintenance rules, and the search for their best levels and lengths."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from engine.fleet.costing import cost_of, run, stream_of
from engine.fleet.model import Fleet
from engine.fleet.plant import Plant
from engine.fleet.policy import Rules, compile_policy
from engine.fleet.sizing import Effort
from engine.model.wear import expected_life
from engine.numerics.task import Task
from engine.numerics.threads import map_threads

Choice = TypeVar("Choice")

_ZOOMS = 4
# The most unit-periods in one block.
_LARGEST_BLOCK = 1_000_000


def threshold_rules(fleet: Fleet, call: ArrayLike, join: ArrayLike) -> Rules:
    """Equal load, with grid levels for calling and joining: one of each, or one per group."""
    groups, level = len(fleet.counts), np.arange(fleet.grid.levels + 1)
    urgency = (level >= np.broadcast_to(call, groups)[:, None]).astype(np.float64)
    return Rules(
        urgency=urgency,
        rank=np.tile(level / level[-1], (groups, 1)),
        risk=np.zeros_like(urgency),
        risk_weight=0.0,
        join=np.broadcast_to(join, groups).astype(np.int64),
        kept=np.ones(fleet.count, dtype=np.bool_),
        worth=np.zeros((0, *urgency.shape)),
    )


def block_rules(fleet: Fleet, periods: int) -> Rules:
    return replace(threshold_rules(fleet, fleet.grid.levels + 1, 0), block=periods)


def neglect(fleet: Fleet) -> Rules:
    """No visit is ever called."""
    never = fleet.grid.levels + 1
    return replace(threshold_rules(fleet, never, never), kept=np.zeros(fleet.count, dtype=np.bool_))


def longest_block(fleet: Fleet) -> int:
    """The periods after which all units have failed; longer blocks only approach neglect."""
    lives = [expected_life(group, fleet.usual_load) for group in fleet.scenario.units]
    return math.ceil(
        min(4 * max(lives) / fleet.grid.period + 4, _LARGEST_BLOCK / (fleet.count + 8))
    )


def best_threshold(fleet: Fleet, plant: Plant, effort: Effort, seed: int, task: Task) -> Rules:
    levels = fleet.grid.levels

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

    return _zoom(fleet, plant, effort, seed, task, pairs, lambda at: threshold_rules(fleet, *at))


def best_block(fleet: Fleet, plant: Plant, effort: Effort, seed: int, task: Task) -> Rules:
    longest = longest_block(fleet)

    def lengths(best: int | None, zoom: int) -> list[int]:
        ratio = longest ** (1 / 23 / 3**zoom)
        tried = np.geomspace(1, longest, 24)
        if best is not None:
            tried = np.r_[best * ratio ** np.arange(-3.0, 4.0), best - 1, best + 1]
        return sorted({min(max(round(length), 1), longest) for length in tried.tolist()})

    return _zoom(fleet, plant, effort, seed, task, lengths, lambda at: block_rules(fleet, at))


def _zoom(
    fleet: Fleet,
    plant: Plant,
    effort: Effort,
    seed: int,
    task: Task,
    around: Callable[[Choice | None, int], Sequence[Choice]],
    rules: Callable[[Choice], Rules],
) -> Rules:
    """Try choices on common random numbers, then ever closer ones on longer runs."""
    best = None
    for zoom in range(_ZOOMS):
        choices = around(best, zoom)

        def trial(choice: Choice, zoom: int = zoom) -> float:
            policy, stream = compile_policy(fleet, rules(choice)), stream_of(seed, 4, zoom)
            periods = effort.trial_periods * (1 + 2 * zoom) // 2 + 1
            return cost_of(run(policy, plant, stream, effort.warm_up, periods, task))

        best = choices[int(np.argmin(map_threads(trial, choices, task)))]
        task.report((zoom + 1) / _ZOOMS)
    assert best is not None
    return rules(best)
