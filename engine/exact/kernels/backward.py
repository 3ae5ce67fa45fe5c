"""Kernels that take expectations with the loads fixed, from the most worn state down.

As in `minimise`, a node of the tree keeps a slab with the expectation over its units, here made
only when a state first needs it. The kernels that go through all stages at once take their actions
as [band, stage, state], with each band's share of the time in `bands`.
"""

from typing import NamedTuple

from engine.exact.kernels.lanes import WIDTH, Lanes, fma, leading, load, splat, store, total
from engine.exact.kernels.tables import (
    Choices,
    Flags,
    Integers,
    Jumps,
    Layout,
    Paths,
    row_at,
    unsigned,
)
from engine.numerics.arrays import Floats
from engine.numerics.compiling import inlined, kernel

# A policy that can stay in one state for ever is taken to start anew with this chance, which is
# soon enough to keep values finite.
_NEVER = 1e-14
_EXIT = 1e-3
# Stands for an infinite cost, where that may be multiplied by a chance of 0.
_ENDLESS = 1e200


class Scratch(NamedTuple):
    """Room for a sweep, with a *slot* for each stage that is worked on at the same time."""

    # [slot, point], and [slot, entry]
    points: Floats
    slabs: Floats
    # [slot, node]: the points that its slab is for, or -1; and its lowest entry in use.
    owner: Integers
    lowest: Integers
    # Per unit: its level, and the point with all later units new.
    levels: Integers
    base: Integers
    # The stage that `points` holds, and the point up to or from which it does.
    loaded: Integers
    # [2, slot]: what comes from other states, and the chance of staying.
    loop: Floats
    # Forwards only. [unit, entry]: a count, then the slots and actions whose slabs hold chances.
    waiting: Integers


@inlined
def locate(layout: Layout, work: Scratch, state: int) -> None:
    point = 0
    for unit in range(len(work.levels)):
        work.levels[unit] = layout.levels[state, unit]
        point += work.levels[unit] * layout.stride[unit]
        work.base[unit] = point


@inlined
def _gather(
    jumps: Jumps, source: Floats, at: int, stride: int, row: int, first: int, left: int
) -> tuple[Lanes, Lanes]:
    """Σ P(jump) · source[at + jump · stride] over jumps from `first` on, for 32 entries."""
    count = min(left, jumps.reach[row])
    chance = splat(jumps.tails[row, count] if left >= first else 0.0)
    low = fma(chance, load(source, at + left * stride), splat(0.0))
    high = fma(chance, load(source, at + left * stride + WIDTH), splat(0.0))
    for jump in range(first, count):
        chance = splat(jumps.chances[row, unsigned(jump)])
        low = fma(chance, load(source, at + jump * stride), low)
        high = fma(chance, load(source, at + jump * stride + WIDTH), high)
    return low, high


@inlined
def _lacking(layout: Layout, work: Scratch, slot: int, node: int, unit: int) -> range:
    """The entries, 32 at a time, that the caller must add to the node's slab for this state."""
    if work.owner[slot, node] != work.base[unit]:
        work.owner[slot, node] = work.base[unit]
        work.lowest[slot, node] = (layout.stride[unit] + 2 * WIDTH - 1) & -2 * WIDTH
    needed = work.levels[unit + 1] * layout.stride[unit + 1] & -2 * WIDTH
    have = work.lowest[slot, node]
    work.lowest[slot, node] = min(have, needed)
    return range(needed, have, 2 * WIDTH)


@inlined
def _expected(layout: Layout, jumps: Jumps, paths: Paths, work: Scratch, action: int) -> float:
    last, slabs, source, above = len(work.levels) - 1, work.slabs[0], work.points[0], 0
    for unit in range(last):
        node, stride, level = paths.node[action, unit], layout.stride[unit], work.levels[unit]
        row, own = row_at(jumps, paths.row[action, unit], level), paths.slab[action, unit]
        for offset in _lacking(layout, work, 0, node, unit):
            at = above + level * stride + offset
            low, high = _gather(jumps, source, at, stride, row, 0, layout.top - level)
            store(slabs, own + offset, low)
            store(slabs, own + offset + WIDTH, high)
        source, above = slabs, own
    row, here = row_at(jumps, paths.row[action, last], work.levels[last]), above + work.levels[last]
    left, chances, sums = layout.top - work.levels[last], jumps.chances[row], splat(0.0)
    count = min(left, jumps.reach[row])
    for jump in range(0, count, WIDTH):
        sums = fma(leading(load(chances, jump), count - jump), load(source, here + jump), sums)
    return float(total(sums) + jumps.tails[row, unsigned(count)] * source[unsigned(here + left)])


@inlined
def _unfold(layout: Layout, values: Floats, start: int, stop: int, out: Floats) -> None:
    for point in range(start, stop):
        out[unsigned(point)] = values[unsigned(layout.state[unsigned(point)])]


@kernel
def expect(
    layout: Layout,
    jumps: Jumps,
    paths: Paths,
    work: Scratch,
    piece: tuple[int, int, int, int],
    values: Floats,
    action: Choices,
    cost: float,
    out: Floats,
) -> None:
    """`cost` plus the expectation of `values` a step later, for a range of stages and states."""
    first_stage, end_stage, start, stop = piece
    for stage in range(first_stage, end_stage):
        if work.loaded[0] != stage:
            work.loaded[0], work.loaded[1] = stage, len(layout.state)
            work.owner.fill(-1)
        for state in range(stop - 1, start - 1, -1):
            chosen = action[stage, unsigned(state)]
            if chosen < 0:
                out[stage, unsigned(state)] = 0.0
                continue
            locate(layout, work, unsigned(state))
            needed = work.base[0] if len(work.base) > 1 else start
            if needed < work.loaded[1]:
                _unfold(layout, values[stage], needed, work.loaded[1], work.points[0])
                work.loaded[1] = needed
            expected = _expected(layout, jumps, paths, work, unsigned(chosen))
            out[stage, unsigned(state)] = cost + expected


@inlined
def _moved(
    layout: Layout, jumps: Jumps, paths: Paths, work: Scratch, slot: int, action: int
) -> tuple[float, float]:
    """The sum of chance × value over all other next states, and the chance of staying.

    Here a slab leaves out the case in which none of its units moves, which is not yet known.
    """
    last, slabs, values = len(work.levels) - 1, work.slabs[slot], work.points[slot]
    stay, above = 1.0, 0
    for unit in range(last):
        node, stride, level = paths.node[action, unit], layout.stride[unit], work.levels[unit]
        row, own = row_at(jumps, paths.row[action, unit], level), paths.slab[action, unit]
        left = layout.top - level
        for offset in _lacking(layout, work, slot, node, unit):
            low, high = _gather(jumps, values, work.base[unit] + offset, stride, row, 1, left)
            if unit:
                at = above + level * stride + offset
                before = _gather(jumps, slabs, at, stride, row, 0, left)
                low, high = fma(splat(stay), low, before[0]), fma(splat(stay), high, before[1])
            store(slabs, own + offset, low)
            store(slabs, own + offset + WIDTH, high)
        stay, above = stay * (jumps.chances[row, 0] if left else 1.0), own
    level, point = work.levels[last], work.base[last]
    row = row_at(jumps, paths.row[action, last], level)
    left, here, chances = layout.top - level, above + level, jumps.chances[row]
    if left == 0:
        return slabs[here] if last else 0.0, stay
    count, sums = min(left, jumps.reach[row]), splat(0.0)
    for jump in range(1, count, WIDTH):
        earlier = load(slabs, here + jump) if last else splat(0.0)
        later = fma(splat(stay), load(values, point + jump), earlier)
        sums = fma(leading(load(chances, jump), count - jump), later, sums)
    tail = jumps.tails[row, unsigned(count)]
    moved = total(sums) + tail * stay * values[unsigned(point + left)]
    if last:
        moved += tail * slabs[unsigned(here + left)] + chances[0] * slabs[unsigned(here)]
    return moved, stay * chances[0]


@inlined
def _look_round(
    layout: Layout,
    jumps: Jumps,
    paths: Paths,
    work: Scratch,
    state: int,
    bands: Floats,
    action: Choices,
    values: Floats,
) -> None:
    """Fill `work.loop` for a state, with 0 where it has no action. Later states are final."""
    locate(layout, work, state)
    stages, point = len(values), work.base[-1]
    for stage in range(stages):
        following = values[stage + 1 if stage + 1 < stages else 0]
        _unfold(layout, following, point + 1, work.loaded[1], work.points[stage])
        work.loop[0, stage] = work.loop[1, stage] = 0.0
        for band in range(len(bands) if action[0, stage, state] >= 0 else 0):
            moved, stay = _moved(layout, jumps, paths, work, stage, action[band, stage, state])
            work.loop[0, stage] += bands[band] * moved
            work.loop[1, stage] += bands[band] * stay
    work.loaded[1] = point + 1


@kernel
def settle(
    layout: Layout,
    jumps: Jumps,
    paths: Paths,
    work: Scratch,
    start: int,
    stop: int,
    bands: Floats,
    action: Choices,
    call: Flags,
    cost: float,
    restart: float,
    values: Floats,
    after: Floats,
) -> None:
    """Add the value of waiting to `values` where no visit is called, for a range of states.

    Wear only grows, so a state's value follows from those of more worn states, and from its own a
    stage later: a loop through the year, which is solved exactly. Every period costs `cost`.
    `after` gets the value of running a period, wherever there is an action.
    """
    stages, moved, stay = len(values), work.loop[0], work.loop[1]
    for state in range(stop - 1, start - 1, -1):
        needed = False
        for stage in range(stages):
            needed |= action[0, stage, state] >= 0
        if not needed:
            continue
        _look_round(layout, jumps, paths, work, state, bands, action, values)
        fixed, kept = 0.0, 1.0
        for stage in range(stages - 1, -1, -1):
            if call[stage, state]:
                fixed, kept = values[stage, state], 0.0
            else:
                fixed = values[stage, state] + cost + moved[stage] + stay[stage] * fixed
                kept *= stay[stage]
        value = fixed / (1 - kept) if 1 - kept > _NEVER else fixed / _EXIT + restart
        first = value
        for stage in range(stages - 1, -1, -1):
            after[stage, state] = cost + moved[stage] + stay[stage] * value
            value = values[stage, state] + (0.0 if call[stage, state] else after[stage, state])
            values[stage, state] = value if stage else first


@kernel
def best_calls(
    layout: Layout,
    jumps: Jumps,
    paths: Paths,
    work: Scratch,
    start: int,
    stop: int,
    bands: Floats,
    action: Choices,
    calling: Floats,
    values: Floats,
    call: Flags,
) -> None:
    """`settle`, but choosing where to call, which is worth `calling`, for a range of states.

    `values` starts as the cost of waiting a period. Within one state it is best either never to
    call or to do so within a year, so two rounds of the stages find the best.
    """
    stages, moved, stay = len(values), work.loop[0], work.loop[1]
    for state in range(stop - 1, start - 1, -1):
        _look_round(layout, jumps, paths, work, state, bands, action, values)
        fixed, kept = 0.0, 1.0
        for stage in range(stages - 1, -1, -1):
            moved[stage] += min(values[stage, state], _ENDLESS)
            fixed, kept = moved[stage] + stay[stage] * fixed, kept * stay[stage]
        endless, best = 1 - kept <= _NEVER, 0
        value = _ENDLESS if endless else fixed / (1 - kept)
        for turn in range(2 * stages - 1 if stages > 1 else 0, -1, -1):
            stage = turn - stages if turn >= stages else turn
            waiting = moved[stage] + stay[stage] * value
            call[stage, state] = calling[stage, state] < waiting
            value = values[stage, state] = min(calling[stage, state], waiting)
            if turn >= stages and call[stage, state]:
                best = stage
        # Waiting a whole year for the best stage may tie with calling in it, but must not go on.
        call[best, state] |= endless
