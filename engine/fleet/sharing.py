"""How a fleet policy shares the load: economic dispatch, with the cost of wear included.

Each unit offers the load that is best for it at a price per unit of output, and the price rises
until the offers meet the target. The offers are tabulated by *cell* (a table, a group and a wear
level) and *column* (a price). Money is per period of the tables, whatever the step at hand.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.fleet.fleet_effort import PRICES
from engine.fleet.fleet_rules import Integers
from engine.fleet.maintaining import shortage_rate
from engine.limits import TARGET_TOLERANCE
from engine.numerics.arrays import Floats
from engine.numerics.compiling import array_kernel, inlined
from engine.simulation.plant import Records
from engine.simulation.policy_protocol import level_at, shared_load
from engine.simulation.state import BOOKED, HURRIED, WORKING, State
from engine.simulation.step import bonus_rate

# Up to so many units, every pair trades load and every subset may share it equally.
FEW_UNITS = 4
# Up to so many, the unit that was raised last trades with the others.
_SOME_PAIRS = 12


class Offers(NamedTuple):
    # [cell, row]: the worth expected a period later, and the period's running cost.
    outlook: Floats
    # [cell, column]: the row offered, from the least to all; then at the shortage and bonus prices.
    rows: NDArray[np.uint16]
    # Per cell, where it matters which units are on: the price, and the first column, at which
    # running beats being off. The offers up to `PRICES` are then those of a unit that runs.
    start_price: Floats
    start_column: NDArray[np.uint16]


class LoadTables(NamedTuple):
    offers: Offers
    group: Integers
    ladder: Floats
    # [unit, row]
    loads: Floats
    output: Floats
    # By steps of `notice_step` until the visit, 0 for none booked: the table.
    phase: Integers
    # Per slot: its first table. And [slot, set of units]: the row of their equal load, else 0.
    first_table: Integers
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
    # Per unit.
    least_load: Floats


def make_offers(outlook: Floats, output: Floats, switching: bool, prices: Floats) -> Offers:
    """`outlook` is [slot, table, group, level, row], and `output` [group, row of the ladder].

    `prices` has, per slot, those of a shortage and of a surplus.
    """
    cells = outlook.reshape(-1, outlook.shape[-1])
    asking, start = np.empty((len(cells), output.shape[1] - 1)), np.empty(len(cells))
    _asking_prices(cells, output, outlook.shape[-2], int(switching), asking, start)
    sample = np.sort(asking.ravel()[:: 2 * (asking.size // 16_000) + 1])
    if switching:
        starts = start[:: 2 * (len(start) // 4_000) + 1]
        sample = np.unique(np.concatenate([sample, starts]))
    sample = sample[np.isfinite(sample)]
    ladder = sample[np.linspace(0, len(sample) - 1, PRICES - 2).astype(np.int64)]
    ladder = np.concatenate([[-np.inf], ladder, [np.inf]])
    rows = np.empty((len(cells), PRICES + 2), dtype=np.uint16)
    _count_steps(asking, start, ladder, prices, int(switching), rows)
    columns = np.searchsorted(ladder[:-1], start, side="right") if switching else np.zeros(1)
    return Offers(cells, rows, start, columns.astype(np.uint16))


@array_kernel
def _asking_prices(
    outlook: Floats, output: Floats, levels: int, first: int, asking: Floats, start: Floats
) -> None:
    """The price per output above which each next row pays: slopes of the lower convex hull."""
    corners = np.empty(output.shape[1], dtype=np.int64)
    for cell in range(len(asking)):
        cost, gives = outlook[cell], output[cell // levels % len(output)]
        start[cell] = np.inf if first else -np.inf
        if cell % levels == levels - 1:
            asking[cell] = np.inf
            continue
        # The rows below a unit's least load are all that load.
        least = first
        while least < len(gives) - 1 and gives[least + 1] == gives[least]:
            least += 1
        asking[cell, :least] = -np.inf
        top, corners[0] = 0, least
        for row in range(least + 1, len(gives)):
            while top > 0:
                a, b = corners[top - 1], corners[top]
                rise, next_rise = cost[b] - cost[a], cost[row] - cost[b]
                if rise * (gives[row] - gives[b]) < next_rise * (gives[b] - gives[a]):
                    break
                top -= 1
            top += 1
            corners[top] = row
        for corner in range(top):
            a, b = corners[corner], corners[corner + 1]
            slope = (cost[b] - cost[a]) / (gives[b] - gives[a])
            for row in range(a, b):
                asking[cell, row] = slope
        for corner in range(top + 1 if first else 0):
            row = corners[corner]
            start[cell] = min(start[cell], (cost[row] - cost[0]) / gives[row])


@array_kernel
def _count_steps(
    asking: Floats,
    start: Floats,
    ladder: Floats,
    prices: Floats,
    first: int,
    rows: NDArray[np.uint16],
) -> None:
    top, per_slot = asking.shape[1], len(asking) // len(prices)
    for cell in range(len(asking)):
        asks, row = asking[cell], 0
        while first and row < top and asks[row] == -np.inf:
            row += 1
        for column in range(PRICES):
            while row < top and asks[row] < ladder[column]:
                row += 1
            rows[cell, column] = row
        for column in range(2):
            price, row = prices[cell // per_slot, column], 0
            while start[cell] < price and row < top and asks[row] < price:
                row += 1
            rows[cell, PRICES + column] = row


@inlined
def share_load(tables: LoadTables, terms: Records, slot: int, state: State) -> None:
    """Sets each unit's `load`, and its `row`: the nearest, if the load is not on the ladder."""
    units, now = state.units, state.now[0]
    if not tables.equal:
        # With frequent readings, most steps find every unit in the cell where it was.
        if not _find_cells(tables, slot, state) and now.turn > 0 and len(tables.first_table) == 1:
            return
        _share_by_price(tables, terms, slot, state)
        for number in range(len(units)):
            units[number].load = tables.loads[number, units[number].row]
    if tables.equal or tables.standby:
        # Over the working units; with standby units, over those that the prices gave a load.
        running = 0.0
        for number in range(len(units)):
            unit = units[number]
            if tables.equal:
                unit.row = unit.share < 1 and not unit.out
            running += tables.output[number, tables.top] if unit.row else 0.0
        load = shared_load(terms.target, running, 0.0)
        row = _nearest_equal_row(tables, load)
        for number in range(len(units)):
            unit = units[number]
            on = unit.row > 0 and load > 0
            unit.load, unit.row = max(load, tables.least_load[number]) if on else 0.0, row * on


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
def _find_cells(tables: LoadTables, slot: int, state: State) -> bool:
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
        cell = (tables.first_table[slot] + table) * tables.groups + tables.group[number]
        cell = cell * (failed + 1) + level
        changed |= cell != units[number].cell
        units[number].cell = cell
    return changed


@inlined
def _share_by_price(tables: LoadTables, terms: Records, slot: int, state: State) -> None:
    units, offers, count = state.units, tables.offers, len(state.units)
    need, capacity, least = terms.target * (1 - TARGET_TOLERANCE), 0.0, np.inf
    for number in range(count):
        unit = units[number]
        capacity += tables.output[number, tables.top] if unit.bid < tables.levels else 0.0
        unit.bid = unit.cell
    # The best rows so far.
    best = state.scratch
    if capacity >= need:
        chooses = tables.switching and not tables.standby
        fewest, most = _merit_order(tables, state, need) if chooses else (count, count)
        for running in range(most, max(most - 2, fewest - 1), -1):
            for place in range(count if chooses else 0):
                unit = units[units[place].order]
                unit.bid = unit.cell if place < running else tables.levels
            _meet(tables, state, need)
            least = _keep_cheaper(tables, terms, state, least)
            if chooses and count > FEW_UNITS and offers.outlook.shape[1] > tables.top + 1:
                _level_out(tables, terms, state, running)
                least = _keep_cheaper(tables, terms, state, least)

    # Falling short on purpose, or selling a surplus, may be cheaper than meeting the target.
    for column in range(PRICES, PRICES + 1 + (terms.bonus > 0)):
        for number in range(count):
            units[number].row = offers.rows[units[number].cell, column]
        least = _keep_cheaper(tables, terms, state, least)

    down = 0
    for number in range(count if tables.subset_rows.shape[1] else 0):
        down |= (units[number].share >= 1 or units[number].out) << number
    for members in range(1, tables.subset_rows.shape[1]):
        row = tables.subset_rows[slot, members]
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
def _merit_order(tables: LoadTables, state: State, need: float) -> tuple[int, int]:
    """Put the units in `order` of their start price.

    Returns how many can meet the need, and how many do before the next would start.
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
    while fewest < count and capacity < need:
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
def _level_out(tables: LoadTables, terms: Records, state: State, running: int) -> None:
    """Give the first units of the merit order their equal load."""
    units, capacity = state.units, 0.0
    for place in range(running):
        capacity += tables.output[units[place].order, tables.top]
    row = _nearest_equal_row(tables, shared_load(terms.target, capacity, 0.0))
    for place in range(len(units)):
        unit = units[units[place].order]
        unit.row = row if place < running and unit.share < 1 and not unit.out else 0


@inlined
def _supply(tables: LoadTables, state: State, column: int) -> float:
    total = 0.0
    for number in range(len(state.units)):
        total += tables.output[number, tables.offers.rows[state.units[number].bid, column]]
    return total


@inlined
def _meet(tables: LoadTables, state: State, need: float) -> None:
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
        _trade(tables, state, need - supplied, last)


@inlined
def _trade(tables: LoadTables, state: State, missing: float, last: int) -> None:
    """Move load within pairs of units. Prices alone leave a gap, which few units would feel."""
    units, outlook, output, top = state.units, tables.offers.outlook, tables.output, tables.top
    for a in range(len(units)):
        for b in range(a + 1, len(units)):
            if len(units) > FEW_UNITS and a != last and b != last:
                continue
            one, two = units[a], units[b]
            if one.share >= 1 or two.share >= 1 or one.out or two.out:
                continue
            need = missing + output[a, one.row] + output[b, two.row]
            costs_a, costs_b, gives_a, gives_b = (
                outlook[one.cell],
                outlook[two.cell],
                output[a],
                output[b],
            )
            row_a, row_b, most = np.int64(one.row), np.int64(two.row), gives_b[top]
            least, second = costs_a[row_a] + costs_b[row_b], np.uint32(0)
            for down in range(top + 1):
                first = np.uint32(top - down)
                rest = need - gives_a[first]
                if most < rest:
                    break
                while gives_b[second] < rest:
                    second = np.uint32(second + 1)
                cost = costs_a[first] + costs_b[second]
                if cost < least:
                    least, row_a, row_b = cost, np.int64(first), np.int64(second)
            one.row, two.row = row_a, row_b
            missing = need - output[a, row_a] - output[b, row_b]
