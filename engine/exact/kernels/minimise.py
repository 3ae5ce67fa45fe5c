"""The hot kernel: the best load vector in every state, given the values a step later.

Units wear independently, so an expectation is taken one axis at a time, and load vectors with the
same first loads share that work: a node of the tree keeps the expectation over its units as a
*slab* over the levels of the remaining ones. With one unit left the slab is a *line*, along which
16 states are summed at once. Identical units are visited in rising order, which keeps lines short.

The search is a branch and bound that assumes nothing about the values, or about how wear depends
on load. The *floor* of the values, which is the least of them from each state onwards, rises with
wear. So no action's expectation is below that of the floor under the gentlest wear of any load. A
node is skipped where its least cost plus that bound cannot beat the best so far. That cost leaves
out what wear adds for the later units, so the caller must not prune if wear makes running cheaper.
"""

from typing import NamedTuple

import numpy as np

from engine.exact.kernels.lanes import (
    SLACK,
    WIDTH,
    Lanes,
    any_at_most,
    fma,
    keep_least,
    load,
    splat,
    store,
)
from engine.exact.kernels.tables import (
    Choices,
    Flags,
    Integers,
    Jumps,
    Layout,
    Tree,
    row_at,
    unsigned,
)
from engine.numerics.arrays import Floats
from engine.numerics.compiling import inlined, kernel


class StepTerms(NamedTuple):
    # The step's length in periods, and the gain per period.
    length: float
    gain: float
    # The greatest output costs this much more, so that of equally good loads the lowest is taken.
    nudge: float
    # Leave out the first vector, in which all are off, where it would change nothing.
    keep_moving: bool
    prunes: bool


class Scratch(NamedTuple):
    # Per point, for the stage in `loaded`.
    values: Floats
    floor: Floats
    loaded: Integers
    # The nodes' slabs, and where each starts; whether the levels at hand allow the node.
    slabs: Floats
    slab: Integers
    live: Flags
    # Per node: what wear adds to the running cost of its units, at the levels at hand.
    worn: Floats
    # [unit, slab]: the bound, taken over the units up to this one.
    bounds: Floats
    # Per level of the last unit.
    line: Floats
    best: Floats
    chosen: Choices
    levels: Integers


@kernel
def find_floor(layout: Layout, values: Floats, floor: Floats) -> float:
    """Fill `floor` [stage, state]. Gives the most that values fall with wear, which is often 0."""
    drop = 0.0
    for stage in range(len(values)):
        for state in range(values.shape[1] - 1, -1, -1):
            lowest = values[stage, state]
            for unit in range(len(layout.stride)):
                if layout.levels[state, unit] < layout.top:
                    above = layout.state[unsigned(layout.point[state] + layout.stride[unit])]
                    lowest = min(lowest, floor[stage, unsigned(above)])
            floor[stage, state] = lowest
            drop = max(drop, values[stage, state] - lowest)
    return drop


@inlined
def _expect_one(
    jumps: Jumps, row: int, source: Floats, at: int, stride: int, left: int, failed: Lanes
) -> Lanes:
    """Σ P(jump) · source[at + jump · stride], where jumps of `left` or more find `failed`."""
    count, chances = min(left, jumps.reach[unsigned(row)]), jumps.chances[unsigned(row)]
    even = fma(splat(jumps.tails[unsigned(row), unsigned(count)]), failed, splat(0.0))
    odd = splat(0.0)
    for jump in range(0, count - 1, 2):
        even = fma(splat(chances[unsigned(jump)]), load(source, at + jump * stride), even)
        odd = fma(splat(chances[unsigned(jump + 1)]), load(source, at + (jump + 1) * stride), odd)
    if count % 2:
        last = unsigned(count - 1)
        even = fma(splat(chances[last]), load(source, at + (count - 1) * stride), even)
    return fma(splat(1.0), odd, even)


@inlined
def _expect_along(jumps: Jumps, row: int, line: Floats, block: int, top: int) -> Lanes:
    """`_expect_one` along a line, where each lane is at a level of its own."""
    if jumps.per_load == 1:
        return _expect_one(jumps, row, line, block, 1, top - block, splat(line[unsigned(top)]))
    sums, chances, width = splat(0.0), jumps.across[unsigned(row)], jumps.across.shape[2]
    for jump in range(top - block + 1):
        sums = fma(load(chances, jump * width + block), load(line, block + jump), sums)
    return sums


@inlined
def _expect_three(
    jumps: Jumps, tree: Tree, node: int, level: int, source: Floats, at: int, stride: int, left: int
) -> tuple[Lanes, Lanes, Lanes]:
    """`_expect_one` for `node` and the two before it, which share each read of `source`."""
    a, b = row_at(jumps, tree.row[node], level), row_at(jumps, tree.row[node - 1], level)
    c, failed = row_at(jumps, tree.row[node - 2], level), load(source, at + left * stride)
    count = min(left, max(jumps.reach[a], jumps.reach[b], jumps.reach[c]))
    first = fma(splat(jumps.tails[a, count]), failed, splat(0.0))
    second = fma(splat(jumps.tails[b, count]), failed, splat(0.0))
    third = fma(splat(jumps.tails[c, count]), failed, splat(0.0))
    for jump in range(count):
        later = load(source, at + jump * stride)
        first = fma(splat(jumps.chances[a, jump]), later, first)
        second = fma(splat(jumps.chances[b, jump]), later, second)
        third = fma(splat(jumps.chances[c, jump]), later, third)
    return first, second, third


@inlined
def _allowed(tree: Tree, node: int, failed: bool) -> tuple[int, int]:
    """The range of children whose load the next unit may take."""
    low, high = tree.first_child[unsigned(node)], tree.first_child[unsigned(node + 1)]
    running = low + tree.off[unsigned(low)]
    if failed:
        return low, running
    return running if tree.forced else low, high


@inlined
def _first_needed(layout: Layout, work: Scratch, unit: int) -> int:
    """The first entry of a slab over the units after `unit` that the rising order reads."""
    start = work.levels[unit] * layout.stride[unit + 1] if layout.tied[unit + 1] else 0
    return int(start // WIDTH * WIDTH)


@inlined
def _contract(layout: Layout, jumps: Jumps, tree: Tree, work: Scratch, unit: int) -> None:
    """Take the expectation over `unit`, from each live node's slab to its children's."""
    level, stride, source = (
        work.levels[unit],
        layout.stride[unit],
        work.slabs if unit else work.values,
    )
    left, begin = layout.top - level, _first_needed(layout, work, unit)
    for child in range(tree.depth_start[unit + 1], tree.depth_start[unit + 2]):
        work.live[child] = False
    for node in range(tree.depth_start[unit], tree.depth_start[unit + 1]):
        if not work.live[node]:
            continue
        low, high = _allowed(tree, node, left == 0)
        for offset in range(begin, stride, WIDTH):
            at = work.slab[node] + level * stride + offset
            failed = load(source, at + left * stride)
            for child in range(high - 1, low + 1, -3):
                sums = _expect_three(jumps, tree, child, level, source, at, stride, left)
                for back in range(3):
                    store(work.slabs, work.slab[child - back] + offset, sums[back])
            for child in range(low, low + (high - low) % 3):
                row = row_at(jumps, tree.row[child], level)
                one = _expect_one(jumps, row, source, at, stride, left, failed)
                store(work.slabs, work.slab[child] + offset, one)
        for child in range(low, high):
            work.live[child] = True
            work.worn[child] = work.worn[node] + tree.worn[child] * jumps.shares[level]


@inlined
def _contract_one(
    jumps: Jumps, row: int, source: Floats, at: int, stride: int, left: int, begin: int, out: Floats
) -> None:
    """One slab, from `begin` on. Past its end it repeats the last entry, as a line must."""
    for offset in range(begin, stride, WIDTH):
        failed = load(source, at + offset + left * stride)
        store(out, offset, _expect_one(jumps, row, source, at + offset, stride, left, failed))
    store(out, stride - 1, splat(out[unsigned(stride - 1)]))


@inlined
def _bound(layout: Layout, jumps: Jumps, tree: Tree, work: Scratch, unit: int) -> None:
    level, stride = work.levels[unit], layout.stride[unit]
    source, begin = work.bounds[unit - 1] if unit else work.floor, _first_needed(layout, work, unit)
    row, left = row_at(jumps, tree.gentlest[unit], level), layout.top - level
    _contract_one(jumps, row, source, level * stride, stride, left, begin, work.bounds[unit])


@inlined
def _may_win(work: Scratch, cost: float, block: int) -> bool:
    bound = fma(splat(1.0), splat(cost), load(work.bounds[-1], block))
    return bool(any_at_most(bound, load(work.best, block)))


@inlined
def _price(tree: Tree, terms: StepTerms, node: int, barred: bool, able: int) -> float:
    """The cost of a leaf with new units, where the units in the bits `able` have not failed."""
    leaf = node - tree.depth_start[-2]
    resort = tree.last_resort[unsigned(leaf)]
    if (barred and leaf == 0) or (resort >= 0 and resort != able):
        return np.inf
    return float(
        terms.length * (tree.cost[unsigned(node)] + terms.nudge * tree.effort[unsigned(leaf)])
    )


@inlined
def _choose(
    jumps: Jumps,
    tree: Tree,
    terms: StepTerms,
    work: Scratch,
    line: Floats,
    node: int,
    span: tuple[int, int, int],
    gap: float,
    others: tuple[bool, int, float],
) -> None:
    """Try the last unit's loads under `node`, at the working levels of `span`.

    No vector that costs more than `gap` can win. `others` has the last two arguments of `_price`,
    and what wear adds to the other units' cost.
    """
    (begin, end, top), (barred, able, worn) = span, others
    leaves, even = tree.depth_start[-2], jumps.per_load == 1
    low, high = _allowed(tree, node, False)
    for block in range(begin, end, WIDTH):
        child, shares = high - 1, load(jumps.shares, block)
        while child >= low:
            cheapest = worn + terms.length * tree.cheapest[unsigned(child - leaves)]
            if cheapest > gap or not _may_win(work, cheapest, block):
                break
            third = worn + terms.length * tree.cheapest[unsigned(max(child - 2, low) - leaves)]
            if even and child - low >= 2 and third <= gap and _may_win(work, third, block):
                sums = _expect_three(jumps, tree, child, 0, line, block, 1, top - block)
                for back in range(3):
                    price = splat(worn + _price(tree, terms, child - back, barred, able))
                    price = fma(splat(terms.length * tree.worn[child - back]), shares, price)
                    value = fma(splat(1.0), price, sums[back])
                    keep_least(work.best, work.chosen, block, value, child - back - leaves)
                child -= 3
            else:
                one = _expect_along(jumps, tree.row[unsigned(child)], line, block, top)
                price = splat(worn + _price(tree, terms, child, barred, able))
                price = fma(splat(terms.length * tree.worn[unsigned(child)]), shares, price)
                value = fma(splat(1.0), price, one)
                keep_least(work.best, work.chosen, block, value, child - leaves)
                child -= 1


@inlined
def _widest_gap(work: Scratch, begin: int, end: int) -> float:
    """No vector that costs more than this can win at any of these levels."""
    gap = -np.inf
    for level in range(begin, end):
        gap = max(gap, work.best[unsigned(level)] - work.bounds[-1, unsigned(level)])
    return float(gap)


@inlined
def _search_line(
    layout: Layout, jumps: Jumps, tree: Tree, terms: StepTerms, work: Scratch, begin: int, end: int
) -> None:
    """Fill `best` and `chosen` for the last unit's levels, with the others at `work.levels`."""
    top, last, leaves = layout.top, len(work.levels) - 1, tree.depth_start[-2]
    working, bound = min(end, top), work.bounds[last]
    for level in range(begin, working + WIDTH):
        work.best[level], work.chosen[level] = np.inf if level < working else -np.inf, 0
    floor = work.bounds[last - 1] if last else work.floor
    for block in range(begin, working if terms.prunes else 0, WIDTH):
        store(bound, block, _expect_along(jumps, tree.gentlest[last], floor, block, top))
    failed_bound = floor[top] if terms.prunes else -np.inf
    barred, able = terms.keep_moving, 0
    for unit in range(last):
        able |= int(work.levels[unit] < top) << unit
        barred &= tree.still[unit] or work.levels[unit] == top

    # A lone unit has one node, whose line is the values themselves.
    unit, line = max(last - 1, 0), work.line if last else work.values
    source, left = work.slabs if unit else work.values, top - work.levels[unit]
    gap, failed_best, failed_leaf = np.inf if begin < working else -np.inf, np.inf, 0
    for parent in range(tree.depth_start[unit + 1] - 1, tree.depth_start[unit] - 1, -1):
        cheapest = terms.length * tree.cost[unsigned(parent)]
        if not work.live[parent] or (cheapest > gap and cheapest + failed_bound > failed_best):
            continue
        low, high = _allowed(tree, parent, left == 0) if last else (0, 1)
        at = work.slab[parent] + work.levels[unit] * (top + 1)
        share = jumps.shares[work.levels[unit]]
        for node in range(high - 1, low - 1, -1):
            worn = terms.length * (work.worn[parent] + tree.worn[unsigned(node)] * share)
            cost, first = worn + terms.length * tree.cost[unsigned(node)], working
            row = row_at(jumps, tree.row[unsigned(node)], work.levels[unit])
            if cost <= gap:
                first = begin
                while first < working and not _may_win(work, cost, first):
                    first += WIDTH
                if first >= working:
                    gap = _widest_gap(work, begin, working)
            if first < working:
                if last:
                    _contract_one(jumps, row, source, at, top + 1, left, first, line)
                others = (barred and tree.still[last], able | 1 << last, worn)
                _choose(jumps, tree, terms, work, line, node, (first, working, top), gap, others)
            off = tree.first_child[unsigned(node)]
            if (
                not tree.off[unsigned(off)]
                or terms.length * tree.cost[unsigned(off)] + failed_bound > failed_best
            ):
                continue
            value = line[unsigned(top)]
            if last and first >= working:
                count = min(left, jumps.reach[row])
                value = jumps.tails[row, count] * source[at + left * (top + 1) + top]
                for jump in range(count):
                    value += (
                        jumps.chances[row, jump] * source[unsigned(at + jump * (top + 1) + top)]
                    )
            value += worn + _price(tree, terms, off, barred, able)
            if value <= failed_best:
                failed_best, failed_leaf = value, off - leaves
    work.best[top], work.chosen[top] = failed_best, failed_leaf


@inlined
def _unfold(layout: Layout, values: Floats, out: Floats) -> None:
    for point in range(len(layout.state)):
        out[point] = values[unsigned(layout.state[point])]
    for point in range(len(layout.state), len(layout.state) + SLACK):
        out[point] = values[-1]


@kernel
def minimise(
    layout: Layout,
    jumps: Jumps,
    tree: Tree,
    terms: StepTerms,
    values: Floats,
    floor: Floats,
    least: Floats,
    action: Choices,
    work: Scratch,
    piece: tuple[int, int, int, int],
) -> None:
    """Fill `least` and `action` for a `piece`: a range of stages, and of the first unit's levels.

    Ties go to the lower load.
    """
    first_stage, end_stage, start, stop = piece
    top, levels, last = layout.top, work.levels, len(work.levels) - 1
    for stage in range(first_stage, end_stage):
        if work.loaded[0] != stage:
            work.loaded[0] = stage
            _unfold(layout, values[stage], work.values)
            if terms.prunes:
                _unfold(layout, floor[stage], work.floor)
            else:
                work.bounds[last].fill(-np.inf)
        levels[0], moved = start, 0
        while moved >= 0:
            for unit in range(moved, last):
                if unit < last - 1:
                    _contract(layout, jumps, tree, work, unit)
                if terms.prunes:
                    _bound(layout, jumps, tree, work, unit)
                levels[unit + 1] = levels[unit] if layout.tied[unit + 1] else 0
            begin, end = levels[last], top + 1 if last else stop
            _search_line(layout, jumps, tree, terms, work, begin, end)
            point = 0
            for unit in range(last):
                point += levels[unit] * layout.stride[unit]
            for level in range(begin, end):
                state = unsigned(layout.state[point + level])
                least[stage, state] = work.best[level] - terms.length * terms.gain
                action[stage, state] = tree.action[unsigned(work.chosen[level])]
            moved = last - 1
            while moved >= 0 and levels[moved] == (top if moved else stop - 1):
                moved -= 1
            if moved >= 0:
                levels[moved] += 1
