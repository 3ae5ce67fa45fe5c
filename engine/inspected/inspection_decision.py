"""What an inspection decides, compiled. Simulation, tuning and advice all come here."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from engine.inspected.inspection_policy import SLACK, CellPolicy, ThresholdPolicy
from engine.numerics.arrays import Floats
from engine.numerics.compiling import inlined, kernel

Flags: TypeAlias = NDArray[np.bool_]
# The edges, `replace` and `interval` of a `CellPolicy`, and the levels of a `ThresholdPolicy`.
CompiledPolicy: TypeAlias = tuple[tuple[Floats, Floats], NDArray[np.int8], NDArray[np.int8], Floats]


def compiled(policy: CellPolicy | ThresholdPolicy) -> CompiledPolicy:
    """Either form of policy as the same types, so that one compiled loop runs both."""
    if isinstance(policy, ThresholdPolicy):
        edges, table = np.zeros(0), np.zeros((0, 0), np.int8)
        return (edges, edges), table, table, np.ascontiguousarray(policy.levels * (1 - SLACK))
    first, second = (edges * (1 - SLACK) for edges in policy.edges)
    tables = np.ascontiguousarray(policy.replace), np.ascontiguousarray(policy.interval)
    return (first, second), *tables, np.zeros((0, 0))


@inlined
def decide_by_levels(levels: Floats, damage: Floats, replaced: Flags) -> int:
    """Mark the units to replace, and return the steps to the next inspection."""
    most, due, reached = levels.shape[1] - 1, False, 0
    for unit in range(len(damage)):
        due |= damage[unit] >= levels[unit, most - 1]
    for unit in range(len(damage)):
        replaced[unit] = due and damage[unit] >= levels[unit, most]
        # The unit that has reached the most levels decides. One just replaced has reached none.
        while not replaced[unit] and damage[unit] >= levels[unit, reached]:
            reached += 1
    return int(most - reached)


@inlined
def _state(edges: Floats, damage: float) -> int:
    low, high = 1, len(edges)
    while low < high:
        middle = (low + high) // 2
        if damage >= edges[middle]:
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def decide(rule: CompiledPolicy, damage: Floats, replaced: Flags) -> int:
    """As `decide_by_levels`, for either form of policy."""
    edges, replace, interval, levels = rule
    if len(levels):
        return decide_by_levels(levels, damage, replaced)
    first = _state(edges[0], damage[0])
    second = _state(edges[1], damage[1]) if len(damage) > 1 else 1
    choice = replace[first, second]
    for unit in range(len(damage)):
        replaced[unit] = choice >> unit & 1
    return int(interval[0 if choice & 1 else first, 0 if choice & 2 else second])
