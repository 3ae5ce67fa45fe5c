"""How a fleet policy shares the load: economic dispatch, with the cost of wear included.

Each unit offers the load that is best for it at a price per unit of output, and the price rises
until the offers meet the target. `offers.py` tabulates them. Money is per period of the tables,
whatever the length of the step at hand.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.fleet.fleet_effort import PRICES
from engine.fleet.policy.fleet_rules import Integers
from engine.fleet.policy.maintaining import shortage_rate
from engine.fleet.policy.offers import Offers
from engine.limits import TARGET_TOLERANCE
from engine.numerics.arrays import Floats
from engine.numerics.compiling import inlined
from engine.simulation.plant import PlantModel, Records
from engine.simulation.policy_protocol import (
    can_run,
    is_enough,
    level_at,
    level_loads,
    secure_capacity,
)
from engine.simulation.state import BOOKED, HURRIED, WORKING, State
from engine.simulation.step import bonus_rate

# Up to so many units, every pair trades load and every subset may share it equally.
FEW_UNITS = 4
# Up to so many, the unit that was raised last trades with the others.
_SOME_PAIRS = 12


class LoadTables(NamedTuple):
    offers: Offers
    group: Integers
    ladder: Floats
    # [unit, row]
    loads: Floats
    output: Floats
    # By steps of `notice_step` until the visit, 0 for none booked: the table.
    phase: Integers
    # [slot, part of the countdown, band]: the first table.
    first_table: Integers
    # [slot, band, set of units]: the row of their equal load, else 0. It is negated if they lack
    # the running reserve.
    subset_rows: Integers
    period: float
    notice_step: float
    levels: int
    groups: int
    top: int
    on_site: int
    first_leader: int
    leaders: int
    equal: bool
    standby: bool
    switching: bool


@inlined
def share_load(
    tables: LoadTables, bands: Records, slot: int, part: int, plant: PlantModel, state: State
) -> None:
    """Sets each unit's `load`, and its `row`: the nearest, if the load is not on the ladder."""
    units, now = state.units, state.now[0]
    band = min(now.band, len(bands) - 1)
    if not tables.equal:
        changed = _find_cells(tables, tables.first_table[slot, part, band], state)
        # With frequent readings, most steps find every unit in the cell where it was.
        if not changed and now.turn > 0 and len(tables.first_table) == len(bands) == 1:
            return
    # The shared helpers are to meet the target that the policy believes in.
    true_target, now.target = now.target, bands[band].target
    if tables.equal:
        for number in range(len(units)):
            units[number].row = can_run(units[number])
    else:
        _share_by_price(tables, bands[band], tables.subset_rows[slot, band], plant, state)
    if tables.equal or tables.standby:
        _level_out(tables, plant, state)
    else:
        for number in range(len(units)):
            units[number].load = tables.loads[number, units[number].row]
    now.target = true_target


@inlined
def _level_out(tables: LoadTables, plant: PlantModel, state: State) -> None:
    """Share equally among the units that have a row, and the least worn that a reserve needs."""
    units, running, least = state.units, 0.0, 1.0
    for number in range(len(units)):
        units[number].load = units[number].row > 0
        running += units[number].load * plant.units[number].capacity
    while plant.reserve and not is_enough(plant, state, running):
        best = -1
        for number in range(len(units)):
            if units[number].load == 0 and can_run(units[number]):
                best = number if best < 0 or units[number].share < units[best].share else best
        if best < 0:
            break
        units[best].load, running = 1.0, running + plant.units[best].capacity
    level_loads(plant, state, running)
    for number in range(len(units)):
        least = min(least, units[number].load) if units[number].load > 0 else least
    row = _nearest_equal_row(tables, least)
    for number in range(len(units)):
        units[number].row = row if units[number].load > 0 else 0


@inlined
def _nearest_equal_row(tables: LoadTables, load: float) -> int:
    ladder = tables.ladder
    low, high = tables.top + 1, len(ladder) - 1
    while high - low > 1:
        middle = (low + high) // 2
        if ladder[middle] < load:
            low = middle
        else:
            high = middle
    return low if load - ladder[low] <= ladder[high] - load else high


@inlined
def _find_cells(tables: LoadTables, first_table: int, state: State) -> bool:
    """Whether any has changed. A unit that is out is in the cell of a failed one."""
    units, now, failed = state.units, state.now[0], tables.levels
    phase, lead = 0, len(tables.phase) - 1
    if now.phase == WORKING:
        phase = tables.on_site
    elif now.phase == BOOKED or now.phase == HURRIED:
        phase = tables.phase[min(math.ceil(now.left / tables.notice_step - 1e-6), lead)]
    elif now.next_block - now.time < (lead + 1e-3) * tables.notice_step:
        phase = tables.phase[math.ceil((now.next_block - now.time) / tables.notice_step - 1e-3)]
    for number in range(len(units)):
        units[number].bid = failed if units[number].out else level_at(units[number].share, failed)
    changed = False
    for number in range(len(units)):
        table, level = phase, units[number].bid
        if phase == 0 and tables.leaders > 0:
            ahead = 0
            for other in range(len(units)):
                ahead += level + (other >= number) <= units[other].bid < failed
            table = tables.first_leader + ahead if ahead < tables.leaders else 0
        cell = (first_table + table) * tables.groups + tables.group[number]
        cell = cell * (failed + 1) + level
        changed |= cell != units[number].cell
        units[number].cell = cell
    return changed


@inlined
def _share_by_price(
    tables: LoadTables, terms: Records, subset_rows: Integers, plant: PlantModel, state: State
) -> None:
    units, offers, count = state.units, tables.offers, len(state.units)
    need, capacity, least = terms.target * (1 - TARGET_TOLERANCE), 0.0, np.inf
    for number in range(count):
        unit = units[number]
        capacity += tables.output[number, tables.top] if unit.bid < tables.levels else 0.0
        unit.bid = unit.cell
    # The best rows so far.
    best = state.scratch
    chooses = tables.switching and not tables.standby
    reserve, fewest, most = chooses and plant.reserve > 0, count, count
    if reserve or (chooses and capacity >= need):
        fewest, most = _merit_order(tables, plant, state, need)
    if capacity >= need:
        for running in range(most, max(most - 2, fewest - 1), -1):
            for place in range(count if chooses else 0):
                unit = units[units[place].order]
                unit.bid = unit.cell if place < running else tables.levels
            _meet(tables, state, need, reserve)
            least = _keep_cheaper(tables, terms, state, least)
            if chooses and count > FEW_UNITS and offers.outlook.shape[1] > tables.top + 1:
                for place in range(count):
                    unit = units[units[place].order]
                    unit.row = place < running and can_run(unit)
                _level_out(tables, plant, state)
                least = _keep_cheaper(tables, terms, state, least)

    # Falling short on purpose, or selling a surplus, may be cheaper than meeting the target.
    for column in range(PRICES, PRICES + 1 + (terms.bonus > 0)):
        for number in range(count):
            units[number].row = offers.rows[units[number].cell, column]
        for place in range(fewest if reserve else 0):
            unit = units[units[place].order]
            unit.row = offers.rows[unit.cell, column + 2]
        least = _keep_cheaper(tables, terms, state, least)

    down = 0
    for number in range(count if len(subset_rows) else 0):
        down |= (not can_run(units[number])) << number
    for members in range(1, len(subset_rows)):
        row = subset_rows[members]
        row = -row if row < 0 and members | down == len(subset_rows) - 1 else row
        if row > 0 and not members & down:
            cost = 0.0
            for number in range(count):
                cost += offers.outlook[units[number].cell, row * (members >> number & 1)]
            if cost < least:
                least = cost
                for number in range(count):
                    best[number] = row * (members >> number & 1)
    for number in range(count):
        units[number].row = int(best[number])


@inlined
def _keep_cheaper(tables: LoadTables, terms: Records, state: State, least: float) -> float:
    """Note the units' rows as the best if they cost less than `least`. Returns the lower cost."""
    units, cost, output = state.units, 0.0, 0.0
    for number in range(len(units)):
        cost += tables.offers.outlook[units[number].cell, units[number].row]
        output += tables.output[number, units[number].row]
    contract = shortage_rate(terms, output) - bonus_rate(output, terms.target, terms.bonus)
    cost += tables.period * contract
    if cost >= least and least < np.inf:
        return least
    for number in range(len(units)):
        state.scratch[number] = units[number].row
    return cost


@inlined
def _merit_order(
    tables: LoadTables, plant: PlantModel, state: State, need: float
) -> tuple[int, int]:
    """Put the units in `order` of their start price.

    Returns how many can meet the need with the reserve, or else can run at all; and how many
    meet it before the next would start.
    """
    units, offers, count = state.units, tables.offers, len(state.units)
    for number in range(count):
        place, price = number, offers.start_price[units[number].cell]
        while place > 0 and state.scratch[place - 1] > price:
            units[place].order = units[place - 1].order
            state.scratch[place] = state.scratch[place - 1]
            place -= 1
        units[place].order, state.scratch[place] = number, price
    fewest, capacity = 0, 0.0
    for number in range(count):
        units[number].load = 0.0
    while fewest < count and can_run(units[units[fewest].order]):
        if capacity >= need and (plant.reserve == 0 or secure_capacity(plant, state) >= need):
            break
        units[units[fewest].order].load = 1.0
        capacity += tables.output[units[fewest].order, tables.top]
        fewest += 1
    low, high = fewest, count
    while low < high:
        middle = (low + high) // 2
        column, supply = offers.start_column[units[units[middle].order].cell], 0.0
        for place in range(middle):
            number = units[place].order
            supply += tables.output[number, offers.rows[units[number].cell, column]]
        low, high = (low, middle) if supply >= need else (middle + 1, high)
    return fewest, low


@inlined
def _supply(tables: LoadTables, state: State, column: int) -> float:
    total = 0.0
    for number in range(len(state.units)):
        total += tables.output[number, tables.offers.rows[state.units[number].bid, column]]
    return total


@inlined
def _meet(tables: LoadTables, state: State, need: float, reserve: bool) -> None:
    """Rows that just meet the need, by the offers of each unit's `bid` cell."""
    units, now, rows, output = state.units, state.now[0], tables.offers.rows, tables.output
    # The price seldom moves far, so the search spreads out from the last one.
    low, high, column, stride, supplied = 0, PRICES - 1, now.hint, 1, 0.0
    while high - low > 1:
        if not low < column < high:
            column, stride = (low + high) // 2, PRICES
        supply = _supply(tables, state, max(column, 0))
        if supply < need:
            low, column, supplied = column, column + stride, supply
        else:
            high, column = column, column - stride
        stride *= 3
    now.hint, last, cut = max(low, 1), 0, False
    if low == 0:
        supplied = _supply(tables, state, 0)
    for number in range(len(units)):
        row, most = np.int64(rows[units[number].bid, low]), rows[units[number].bid, high]
        if supplied < need and most > row:
            others = supplied - output[number, row]
            while row < most and others + output[number, row] < need:
                row += 1
            supplied, last, cut = others + output[number, row], number, row < most
        units[number].row = row
    uneven = len(units) <= _SOME_PAIRS and (cut or supplied > need * 1.000001)
    if (len(units) <= FEW_UNITS if tables.switching else uneven) and not tables.standby:
        _trade(tables, state, need - supplied, last, reserve)


@inlined
def _trade(tables: LoadTables, state: State, missing: float, last: int, reserve: bool) -> None:
    """Move load within pairs of units. Prices alone leave a gap, which few units would feel.

    With a `reserve` to keep, no unit is stopped.
    """
    units, outlook, output, top = state.units, tables.offers.outlook, tables.output, tables.top
    for a in range(len(units)):
        for b in range(a + 1, len(units)):
            if len(units) > FEW_UNITS and a != last and b != last:
                continue
            one, two = units[a], units[b]
            if one.share >= 1 or two.share >= 1 or one.out or two.out:
                continue
            need = missing + output[a, one.row] + output[b, two.row]
            costs_a, costs_b = outlook[one.cell], outlook[two.cell]
            gives_a, gives_b = output[a], output[b]
            row_a, row_b = np.int64(one.row), np.int64(two.row)
            lowest_a, lowest_b = reserve and row_a > 0, reserve and row_b > 0
            # As the first unit's row rises, the second may take any row from `second` up.
            least, second = costs_a[row_a] + costs_b[row_b], np.uint32(top + 1)
            cheapest, cheapest_row = np.inf, row_b
            for up in range(np.int64(lowest_a), top + 1):
                first = np.uint32(up)
                rest = need - gives_a[first]
                while second > lowest_b and gives_b[np.uint32(second - 1)] >= rest:
                    second = np.uint32(second - 1)
                    if costs_b[second] <= cheapest:
                        cheapest, cheapest_row = costs_b[second], np.int64(second)
                if costs_a[first] + cheapest < least:
                    least, row_a, row_b = costs_a[first] + cheapest, np.int64(up), cheapest_row
            one.row, two.row = row_a, row_b
            missing = need - output[a, row_a] - output[b, row_b]
