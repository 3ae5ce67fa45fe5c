"""The time and memory of an exact solution, estimated from sizes alone and without Numba.

The rates are those of a current laptop core, so expect the time to within a factor of three.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

from engine.model.loads import usual_load
from engine.model.wear import wear_of, wear_rate
from engine.result import Resolution
from engine.scenario import MonitoredScenario
from engine.strategies import CURRENT

# A block search takes at most this many steps; longer schedules use a longer period.
_MOST_BLOCK_STEPS = 2_000
_MOST_BLOCK_ENTRIES = 150_000_000
_LEAST_BLOCK_STEPS = 100


class Size(NamedTuple):
    states: int
    seconds: float
    memory_bytes: int


def size(scenario: MonitoredScenario, grid: Resolution, strategies: Iterable[str]) -> Size:
    """What solving these strategies exactly would take."""
    count, practice = len(scenario.each_unit), scenario.current_practice
    states = (grid.levels + 1) ** count
    if states > 1e12:
        return Size(states, math.inf, 200 * states)
    seconds = kept = working = 0.0
    for name in strategies:
        given = name == CURRENT and practice is not None
        rule, load_rule = (practice.strategy if given and practice else name).split("/")
        phases = scenario.maintenance.planning_time / grid.period + 1
        if rule == "block":
            length = practice.block_length if given and practice else None
            periods = (length or service_life(scenario)) / grid.period
            phases = min(periods, block_steps(states)) + 1
            step, sweep = _pass_seconds(scenario, grid, load_rule)
            seconds += phases * (2 * step + 2 * sweep)
        else:
            rounds = 12 if rule == "threshold" and not given else 2.5
            seconds += rounds * improvement_seconds(scenario, grid, load_rule)
            seconds += 0.5 if rounds > 10 else 0.0
        kept += states * (phases * count + 14)
        actions = _load_count(count, grid, load_rule) ** count
        working = max(working, states * (22 * phases + 130) + actions * _bytes_per_action(scenario))
        working += 32 * count * _load_count(count, grid, load_rule) * grid.levels
    return Size(states, seconds, int(kept + working))


def improvement_seconds(scenario: MonitoredScenario, grid: Resolution, load_rule: str) -> float:
    """The time to optimise the loads under one maintenance rule, from a good start."""
    step, sweep = _pass_seconds(scenario, grid, load_rule)
    phases = scenario.maintenance.planning_time / grid.period + 1
    rounds = 1.5 if load_rule == "equal" else 3
    count = len(scenario.each_unit)
    bookkeeping = 6e-4 + 6e-8 * count * math.pow(grid.levels + 1, count)
    return rounds * (phases * (step + 4 * sweep) + bookkeeping)


def service_life(scenario: MonitoredScenario) -> float:
    """Roughly how long the shortest-lived unit lasts when all share the target equally."""
    load = usual_load(scenario)
    return min(
        wear_of(unit).span / (float(wear_rate(unit, load)) or wear_of(unit).full)
        for unit in scenario.units
    )


def block_steps(states: int) -> int:
    """The most periods that a fixed schedule may have on a grid of this many states."""
    return max(_LEAST_BLOCK_STEPS, min(_MOST_BLOCK_STEPS, _MOST_BLOCK_ENTRIES // states))


def _load_count(count: int, grid: Resolution, load_rule: str) -> int:
    return grid.load_steps + 1 if load_rule == "optimal" else 2


def _orderings(scenario: MonitoredScenario) -> int:
    return math.prod(math.factorial(group.count) for group in scenario.units)


def _bytes_per_action(scenario: MonitoredScenario) -> int:
    return 100 + 30 * len(scenario.each_unit) + 4 * _orderings(scenario)


def _pass_seconds(
    scenario: MonitoredScenario, grid: Resolution, load_rule: str
) -> tuple[float, float]:
    """The time of one minimising step, and of one fixed-policy sweep over one phase."""
    count, width = len(scenario.each_unit), grid.levels + 1
    states = float(width**count)
    distinct = math.prod(math.comb(width + g.count - 1, g.count) for g in scenario.units)
    loads = _load_count(count, grid, load_rule)
    padded = distinct * (1 + 8 * count / width)
    multiplies = padded * (width / 2 + 20) * loads ** (count - 1) * (2 + loads / 6)
    step = 4e-5 + 8e-9 * states + multiplies / 2e10
    sweep = 2e-5 + 3e-9 * states + 2e-8 * distinct
    return step, sweep + states * width * (1 + min(loads, 12) * (count - 1) / 2) / 3e10
