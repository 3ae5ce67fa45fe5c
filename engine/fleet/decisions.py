"""The kernels that carry out a policy for one period. `policy.py` describes its steps.

The clock is the number of periods until the booked visit, or `UNBOOKED`.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.fleet.model import Integers
from engine.fleet.policy import Policy
from engine.fleet.sizing import PRICES
from engine.numerics.compiling import inlined, kernel
from engine.result import Floats

UNBOOKED = -1
# Up to so many units, every pair trades load; and up to so many, the unit that was raised last.
_ALL_PAIRS = 4
_SOME_PAIRS = 12


class State(NamedTuple):
    """The units now and the decision on them, with a value per unit."""

    level: Integers
    # The level at which the crew found a unit that it has just renewed, else -1.
    found: Integers
    # The load, and the row of `Policy.loads` that is nearest to it.
    load: Floats
    row: Integers
    # Working space.
    cell: Integers
    order: Integers
    chances: Floats


def new_state(levels: Integers) -> State:
    count = len(levels)
    found, row, cell, order = np.zeros((4, count), dtype=np.int64)
    return State(levels.astype(np.int64), found, np.zeros(count), row, cell, order, np.zeros(257))


@inlined
def working_capacity(capacity: Floats, level: Integers, levels: int) -> float:
    total = 0.0
    for unit in range(len(level)):
        total += capacity[unit] if level[unit] < levels else 0.0
    return total


@inlined
def shortage_chance(
    policy: Policy, state: State, risk: Floats, group: Integers, negligible: float
) -> float:
    """The chance that too little capacity is left, if each unit fails with its `risk`."""
    level, chances = state.level, state.chances
    spare = working_capacity(policy.capacity, level, policy.levels) - policy.goal
    if spare < 0:
        return 1.0
    limit = min(int(spare / policy.quantum), len(chances) - 1)
    mean, largest = 0.0, 1
    for unit in range(len(level)):
        if level[unit] < policy.levels:
            mean += risk[group[unit], level[unit]]
            largest = max(largest, policy.quanta[unit])
    ceiling = 1.0
    for failures in range(1, limit // largest + 2):
        ceiling *= mean / failures
    if ceiling < negligible:
        return 0.0
    for lost in range(limit + 1):
        chances[lost] = 0.0
    chances[0] = 1.0
    short = 0.0
    for unit in range(len(level)):
        fails, size = risk[group[unit], level[unit]], policy.quanta[unit]
        if level[unit] < policy.levels and fails > 1e-3 * negligible:
            for lost in range(max(limit + 1 - size, 0), limit + 1):
                short += fails * chances[lost]
            for lost in range(limit, size - 1, -1):
                chances[lost] += fails * (chances[lost - size] - chances[lost])
            for lost in range(min(size, limit + 1)):
                chances[lost] *= 1 - fails
    return short


@inlined
def call_score(policy: Policy, state: State) -> float:
    """A visit is called when this reaches 1."""
    score = 0.0
    for unit in range(len(state.level)):
        if policy.kept[unit]:
            score += policy.urgency[policy.group[unit], state.level[unit]]
    if score < 1 and policy.risk_weight > 0:
        negligible = (1 - score) / policy.risk_weight
        score += policy.risk_weight * shortage_chance(
            policy, state, policy.risk, policy.group, negligible
        )
    return score


@inlined
def renew(policy: Policy, state: State) -> None:
    """The crew's work: sets `found` and makes those units new."""
    level, found, group, failed = state.level, state.found, policy.group, policy.levels
    count, room, due = len(level), policy.crew, 0
    # Restoring the target comes first, and the largest units restore it soonest.
    working = working_capacity(policy.capacity, level, failed)
    firm = policy.fixed == np.inf
    while working < policy.goal and room > 0 and (firm or policy.risk_weight > 0):
        best = -1
        for unit in range(count):
            wanted = level[unit] == failed and (policy.kept[unit] or firm)
            if wanted and (best < 0 or policy.capacity[unit] > policy.capacity[best]):
                best = unit
        if best < 0:
            break
        found[best], level[best] = failed, 0
        working += policy.capacity[best]
        room -= 1
    for unit in range(count):
        state.order[due] = unit
        due += policy.kept[unit] and found[unit] < 0 and level[unit] >= policy.join[group[unit]]
    if due == 0 and room == policy.crew and not policy.may_cancel:
        for unit in range(count):
            state.order[due] = unit
            due += policy.kept[unit]
        if due == 0:
            state.order[0], due = 0, 1
        room = 1
    for place in range(min(due, room)):
        if due > room:
            best, highest = place, -np.inf
            for other in range(place, due):
                unit = state.order[other]
                rank = policy.rank[group[unit], level[unit]]
                if rank > highest or (rank == highest and unit < state.order[best]):
                    best, highest = other, rank
            state.order[place], state.order[best] = state.order[best], state.order[place]
        unit = state.order[place]
        found[unit], level[unit] = level[unit], 0


@inlined
def decide(policy: Policy, state: State, clock: int) -> tuple[bool, bool, int]:
    """Call, maintain and share the load. Returns: called, visited, and the clock after that."""
    for unit in range(len(state.level)):
        state.found[unit] = -1
    called = False
    if clock == UNBOOKED and call_score(policy, state) >= 1:
        called, clock = True, policy.lead
    visited = clock == 0
    if visited:
        renew(policy, state)
        called = called or policy.block > 0
        clock = policy.block if policy.block > 0 else UNBOOKED
    if not policy.equal:
        _share_by_price(policy, state, policy.phase[clock if 0 < clock <= policy.lead else 0])
    if policy.equal or policy.standby:
        _share_equally(policy, state)
    return called, visited, clock


@inlined
def _nearest_equal_row(loads: Floats, steps: int, load: float) -> int:
    low, high = steps + 1, len(loads) - 1
    while high - low > 1:
        middle = (low + high) // 2
        if loads[middle] < load:
            low = middle
        else:
            high = middle
    return low if load - loads[low] <= loads[high] - load else high


@inlined
def _share_equally(policy: Policy, state: State) -> None:
    """Over the working units; with standby units, over those that the prices gave a load."""
    running = 0.0
    for unit in range(len(state.level)):
        if policy.equal:
            state.row[unit] = state.level[unit] < policy.levels
        running += policy.capacity[unit] if state.row[unit] else 0.0
    load = min(1.0, policy.target / running) if running > 0 else 0.0
    row = _nearest_equal_row(policy.loads, policy.steps, load)
    for unit in range(len(state.level)):
        state.load[unit] = load if state.row[unit] else 0.0
        state.row[unit] = row if state.row[unit] else 0


@inlined
def _supply(offers: NDArray[np.uint16], cell: Integers, capacity: Floats, column: int) -> float:
    """Output times the number of load steps."""
    total = 0.0
    for unit in range(len(cell)):
        total += capacity[unit] * offers[cell[unit], column]
    return total


@inlined
def _share_by_price(policy: Policy, state: State, phase: int) -> None:
    level, cell, row = state.level, state.cell, state.row
    offers, outlook, capacity, steps = policy.offers, policy.outlook, policy.capacity, policy.steps
    count, need = len(level), policy.goal * steps
    for unit in range(count):
        table = phase
        if phase == 0 and policy.leaders > 0:
            ahead = 0
            for other in range(count):
                ahead += level[unit] + (other >= unit) <= level[other] < policy.levels
            table = policy.first_leader + ahead if ahead < policy.leaders else 0
        cell[unit] = (table * len(policy.join) + policy.group[unit]) * (policy.levels + 1)
        cell[unit] += level[unit]

    least = np.inf
    if _supply(offers, cell, capacity, PRICES - 1) >= need:
        low, high, supplied = 0, PRICES - 1, 0.0
        while high - low > 1:
            middle = (low + high) // 2
            supply = _supply(offers, cell, capacity, middle)
            if supply < need:
                low, supplied = middle, supply
            else:
                high = middle
        last, cut = 0, False
        for unit in range(count):
            row[unit] = offers[cell[unit], low]
            if supplied < need and offers[cell[unit], high] > row[unit]:
                missing = int(min(np.ceil((need - supplied) / capacity[unit]), steps))
                more = min(offers[cell[unit], high] - row[unit], missing)
                row[unit] += more
                cut = row[unit] < offers[cell[unit], high]
                supplied += more * capacity[unit]
                last = unit
        if count <= _SOME_PAIRS and (cut or supplied > need * 1.000001) and not policy.standby:
            supplied = _trade(policy, state, supplied, last)
        least = -policy.bonus * max(supplied / steps - policy.target, 0.0)
        for unit in range(count):
            least += outlook[cell[unit], row[unit]]

    # Falling short on purpose, or selling a surplus, may be cheaper than meeting the target.
    for column in range(PRICES, PRICES + 1 + (policy.bonus > 0)):
        cost = output = 0.0
        for unit in range(count):
            cost += outlook[cell[unit], offers[cell[unit], column]]
            output += capacity[unit] * offers[cell[unit], column]
        if output < need:
            cost += policy.fixed + policy.per_unit * (policy.target - output / steps)
        else:
            cost -= policy.bonus * max(output / steps - policy.target, 0.0)
        if cost < least or least == np.inf:
            least = cost
            for unit in range(count):
                row[unit] = offers[cell[unit], column]

    for members in range(1, 1 << count if policy.subsets else 0):
        total = 0.0
        for unit in range(count):
            if members >> unit & 1:
                total += capacity[unit] if level[unit] < policy.levels else -np.inf
        if total > policy.target:
            shared, cost = _nearest_equal_row(policy.loads, steps, policy.target / total), 0.0
            for unit in range(count):
                cost += outlook[cell[unit], shared * (members >> unit & 1)]
            if cost < least:
                least = cost
                for unit in range(count):
                    row[unit] = shared * (members >> unit & 1)
    for unit in range(count):
        state.load[unit] = policy.loads[row[unit]]


@inlined
def _trade(policy: Policy, state: State, supplied: float, last: int) -> float:
    """Move load within pairs of units. Prices alone leave a gap, which few units would feel."""
    row, cell, capacity, outlook = state.row, state.cell, policy.capacity, policy.outlook
    count, need = len(row), policy.goal * policy.steps
    for a in range(count):
        for b in range(a + 1, count):
            if count > _ALL_PAIRS and a != last and b != last:
                continue
            if state.level[a] == policy.levels or state.level[b] == policy.levels:
                continue
            others = supplied - capacity[a] * row[a] - capacity[b] * row[b]
            least = outlook[cell[a], row[a]] + outlook[cell[b], row[b]]
            second = 0
            for first in range(policy.steps, -1, -1):
                rest = need - others - capacity[a] * first
                while second <= policy.steps and capacity[b] * second < rest:
                    second += 1
                if second > policy.steps:
                    break
                cost = outlook[cell[a], first] + outlook[cell[b], second]
                if cost < least:
                    least, row[a], row[b] = cost, first, second
            supplied = others + capacity[a] * row[a] + capacity[b] * row[b]
    return supplied


@kernel
def decide_today(policy: Policy, state: State, clock: int) -> tuple[bool, bool, int]:
    """`decide`, for Python."""
    return decide(policy, state, clock)
