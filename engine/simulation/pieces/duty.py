"""The load rule `duty`: run the set of units that meets the target at the least running cost.

Units of a group are alike when new, so a set is a count per group. The sets that are enough are
ranked once for each target, and a step takes the first whose units can all run.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.limits import TARGET_TOLERANCE
from engine.model.demand import all_terms
from engine.model.loads import full_running_cost, running_cost
from engine.numerics.compiling import inlined
from engine.scenario import MonitoredScenario
from engine.simulation.plant import PlantModel
from engine.simulation.policy_protocol import can_run, is_enough, level_loads
from engine.simulation.state import State

# As many sets as twelve unlike units make. With more, a merit order stands in for the ranking.
_MOST_SETS = 4096


class DutyTable(NamedTuple):
    # [set, group]: the units that run. Or one row with the groups in merit order.
    sets: NDArray[np.int16]
    # [season × band, first or end]: its rows of `sets`, from the cheapest. Empty for a merit order.
    rows: NDArray[np.int64]


NO_DUTY = DutyTable(np.zeros((0, 0), np.int16), np.zeros((0, 2), np.int64))


@lru_cache(maxsize=8)
def duty_table(scenario: MonitoredScenario) -> DutyTable:
    groups = scenario.units
    if math.prod(group.count + 1 for group in groups) > _MOST_SETS:
        merit = [full_running_cost(scenario, group) / group.capacity for group in groups]
        return DutyTable(np.argsort([merit], kind="stable").astype(np.int16), NO_DUTY.rows)
    sets = np.array(list(np.ndindex(*(group.count + 1 for group in groups))), np.int16)
    targets = [terms.contract.target for _, terms in all_terms(scenario)]
    distinct, place = np.unique(targets, return_inverse=True)
    ranked = [_ranked(scenario, sets, target) for target in distinct.tolist()]
    ends = np.cumsum([0, *map(len, ranked)], dtype=np.int64)
    return DutyTable(np.concatenate(ranked), np.column_stack([ends[place], ends[place + 1]]))


def _ranked(
    scenario: MonitoredScenario, sets: NDArray[np.int16], target: float
) -> NDArray[np.int16]:
    """The sets that are enough: the cheapest first, then the fewest units, then earlier groups."""
    sizes = np.array([group.capacity for group in scenario.units])
    least = np.array([group.min_load for group in scenario.units])
    largest = np.argsort(-sizes, kind="stable")
    tripped = np.minimum(np.cumsum(sets[:, largest], axis=1), scenario.contract.running_reserve)
    secure = sets @ sizes - np.diff(tripped, axis=1, prepend=0) @ sizes[largest]
    sets = sets[secure >= target * (1 - TARGET_TOLERANCE)]
    # As `engine.model.loads.shared_loads`, for all sets at once.
    capacity, common = sets * sizes, np.ones((len(sets), 1))
    for _ in range(len(set(least)) + 1):
        held = (capacity * least * (least > common)).sum(axis=1, keepdims=True)
        free = (capacity * (least <= common)).sum(axis=1, keepdims=True)
        common = np.clip((target - held) / np.maximum(free, 1e-300), 0.0, common)
    costs = np.zeros(len(sets))
    for counts, group in zip(sets.T, scenario.units, strict=True):
        loads, place = np.unique(np.maximum(common[:, 0], group.min_load), return_inverse=True)
        costs += counts * running_cost(scenario, group, loads)[place]
    rounded = np.round(costs / (costs.max(initial=0.0) or 1.0), 9)
    return np.asarray(sets[np.lexsort((*-sets.T[::-1], sets.sum(axis=1), rounded))])


@inlined
def share_by_duty(table: DutyTable, rotate: bool, plant: PlantModel, state: State) -> None:
    now, groups = state.now[0], len(state.groups)
    for group in range(groups):
        state.groups[group].available = 0
    for number in range(len(state.units)):
        state.units[number].load = 0.0
        state.groups[plant.units[number].group].available += can_run(state.units[number])
    by_merit, running = len(table.rows) == 0, 0.0
    row = (
        -1 if by_merit else _first_possible(table, now.season * len(plant.bands) + now.band, state)
    )
    for place in range(groups):
        group = table.sets[0, place] if by_merit else place
        first, count = plant.groups[group].first, plant.groups[group].count
        wanted, turn = count if row < 0 else table.sets[row, group], now.turn % count * rotate
        for _ in range(count):
            unit, turn = state.units[first + turn], turn + 1 if turn + 1 < count else 0
            if wanted and can_run(unit) and not (by_merit and is_enough(plant, state, running)):
                unit.load, wanted = 1.0, wanted - 1
                running += plant.units[first].capacity
    level_loads(plant, state, running)


@inlined
def _first_possible(table: DutyTable, terms: int, state: State) -> int:
    """The row of the cheapest set whose units can all run; -1 if none is enough."""
    for row in range(table.rows[terms, 0], table.rows[terms, 1]):
        possible = True
        for group in range(len(state.groups)):
            possible &= table.sets[row, group] <= state.groups[group].available
        if possible:
            return row
    return -1
