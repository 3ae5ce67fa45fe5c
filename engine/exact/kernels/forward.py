"""The kernels of `backward`, transposed: they carry chances from the newest state up.

A chance moves along the last axis at once. Its moves along the others wait in the slabs, until
the sweep leaves that unit's level.
"""

from engine.exact.kernels.backward import Scratch, locate
from engine.exact.kernels.lanes import WIDTH, fma, leading, load, splat, store
from engine.exact.kernels.tables import Choices, Flags, Jumps, Layout, Paths, row_at, unsigned
from engine.numerics.arrays import Floats
from engine.numerics.compiling import inlined, kernel, shared

# A policy that can stay in one state for ever is taken to start anew with this chance, which is
# so small that the state holds all the time.
_EXIT = 1e-40


@inlined
def _add(target: Floats, at: int, weight: float, source: Floats, start: int, count: int) -> None:
    """target[at : at + count] += weight · source[start : start + count]"""
    for offset in range(0, count, WIDTH):
        part = leading(load(source, start + offset), count - offset)
        store(target, at + offset, fma(splat(weight), part, load(target, at + offset)))


@inlined
def _hold(paths: Paths, work: Scratch, slot: int, action: int, unit: int, offset: int) -> int:
    """The slab of the action's node at `unit`, noting that it holds chances from `offset` on."""
    node = paths.node[action, unit]
    if work.owner[slot, node] < 0:
        work.owner[slot, node], work.lowest[slot, node] = 0, offset
        work.waiting[unit, 0] += 1
        work.waiting[unit, work.waiting[unit, 0]] = slot << 32 | action
    return int(paths.slab[action, unit])


@inlined
def _staying(
    layout: Layout, jumps: Jumps, paths: Paths, work: Scratch, action: int, units: int
) -> float:
    """The chance that the first so many units keep their levels."""
    chance = 1.0
    for unit in range(units):
        if work.levels[unit] < layout.top:
            chance *= jumps.chances[row_at(jumps, paths.row[action, unit], work.levels[unit]), 0]
    return chance


@inlined
def _spread(
    layout: Layout, jumps: Jumps, paths: Paths, work: Scratch, slot: int, action: int, chance: float
) -> None:
    """Send `chance` on from the state at hand, except for the part that stays."""
    last = len(work.levels) - 1
    level, point = work.levels[last], work.base[last]
    row, left = row_at(jumps, paths.row[action, last], level), layout.top - level
    count = min(left, jumps.reach[row])
    if last:
        here = _hold(paths, work, slot, action, last - 1, level) + level
        _add(work.slabs[slot], here, chance, jumps.chances[row], 0, count)
        work.slabs[slot, here + left] += chance * jumps.tails[row, count]
    if left:
        chance *= _staying(layout, jumps, paths, work, action, last)
        _add(work.points[slot], point + 1, chance, jumps.chances[row], 1, count - 1)
        work.points[slot, point + left] += chance * jumps.tails[row, count]


@shared
def _release(layout: Layout, jumps: Jumps, paths: Paths, work: Scratch, first: int) -> None:
    """Move the waiting chances along the axes from unit `first` on, whose levels are done."""
    for unit in range(len(work.levels) - 2, first - 1, -1):
        stride, level = layout.stride[unit], work.levels[unit]
        left = layout.top - level
        for entry in range(1, work.waiting[unit, 0] + 1):
            slot, action = work.waiting[unit, entry] >> 32, work.waiting[unit, entry] & 0xFFFFFFFF
            node, slabs = paths.node[action, unit], work.slabs[slot]
            row = row_at(jumps, paths.row[action, unit], level)
            offset, count = work.lowest[slot, node], min(left, jumps.reach[row])
            start, size = paths.slab[action, unit] + offset, stride - offset
            above = _hold(paths, work, slot, action, unit - 1, level * stride) if unit else 0
            stay = _staying(layout, jumps, paths, work, action, unit)
            for jump in range(count + 1):
                chance = jumps.chances[row, jump] if jump < count else jumps.tails[row, count]
                shift = (jump if jump < count else left) * stride + offset
                if unit:
                    _add(slabs, above + level * stride + shift, chance, slabs, start, size)
                if shift > offset:
                    at = work.base[unit] + shift
                    _add(work.points[slot], at, stay * chance, slabs, start, size)
            for at in range(start, start + size):
                slabs[at] = 0.0
            work.owner[slot, node] = -1
        work.waiting[unit, 0] = 0


@inlined
def _move_to(layout: Layout, jumps: Jumps, paths: Paths, work: Scratch, state: int) -> None:
    unit, last = 0, len(work.levels) - 1
    while unit < last and layout.levels[state, unit] == work.levels[unit]:
        unit += 1
    if unit < last:
        _release(layout, jumps, paths, work, unit)
    locate(layout, work, state)


@inlined
def _fold(layout: Layout, points: Floats, start: int, stop: int, out: Floats) -> None:
    """Move the chances of these points to their states."""
    for point in range(start, stop):
        out[unsigned(layout.state[unsigned(point)])] += points[unsigned(point)]
        points[unsigned(point)] = 0.0


@kernel
def advance(
    layout: Layout,
    jumps: Jumps,
    paths: Paths,
    work: Scratch,
    piece: tuple[int, int, int, int],
    chances: Floats,
    action: Choices,
    out: Floats,
) -> None:
    """Add to `out` where `chances` are a step later, for a range of stages and states."""
    first_stage, end_stage, start, stop = piece
    for stage in range(first_stage, end_stage):
        lowest = len(layout.state)
        for state in range(start, stop):
            chance, chosen = chances[stage, state], action[stage, state]
            if chance != 0:
                _move_to(layout, jumps, paths, work, state)
                _spread(layout, jumps, paths, work, 0, chosen, chance)
                stay = _staying(layout, jumps, paths, work, chosen, len(work.levels))
                out[stage, state] += stay * chance
                lowest = min(lowest, work.base[-1])
        _release(layout, jumps, paths, work, 0)
        _fold(layout, work.points[0], lowest, len(layout.state), out[stage])


@kernel
def wander(
    layout: Layout,
    jumps: Jumps,
    paths: Paths,
    work: Scratch,
    start: int,
    stop: int,
    bands: Floats,
    action: Choices,
    call: Flags,
    leaving: Floats,
    free: Floats,
) -> None:
    """Follow the chances that the crew is `leaving` until a call, for a range of states.

    `free` starts as the chances that come from a shutdown, and ends as the expected periods that
    begin with no visit booked. A chance goes no further where there is no action.
    """
    stages, stay = len(free), work.loop[1]
    for state in range(start, stop):
        _move_to(layout, jumps, paths, work, state)
        point, needed = work.base[-1], False
        for stage in range(stages):
            following = free[stage + 1 if stage + 1 < stages else 0]
            _fold(layout, work.points[stage], work.loaded[1], point + 1, following)
            needed |= action[0, stage, state] >= 0
        work.loaded[1] = point + 1
        if not needed:
            continue
        fixed, kept = 0.0, 1.0
        for stage in range(stages):
            stay[stage] = 0.0
            for band in range(len(bands) if action[0, stage, state] >= 0 else 0):
                chosen, units = action[band, stage, state], len(work.levels)
                stay[stage] += bands[band] * _staying(layout, jumps, paths, work, chosen, units)
            waits = not call[stage, state]
            fixed = stay[stage] * (leaving[stage, state] + waits * fixed)
            fixed += free[stage + 1 if stage + 1 < stages else 0, state]
            kept *= waits * stay[stage]
        free[0, state] = fixed / max(1 - kept, _EXIT)
        for stage in range(stages):
            chance = leaving[stage, state] + (not call[stage, state]) * free[stage, state]
            if stage + 1 < stages:
                free[stage + 1, state] += stay[stage] * chance
            for band in range(len(bands) if chance != 0 and action[0, stage, state] >= 0 else 0):
                chosen = action[band, stage, state]
                _spread(layout, jumps, paths, work, stage, chosen, bands[band] * chance)
    if stop == free.shape[1]:
        _release(layout, jumps, paths, work, 0)


@kernel
def mark_onwards(layout: Layout, marked: Flags) -> None:
    """Also mark every state that wear can lead to from a marked one; [stage, state]."""
    for stage in range(len(marked)):
        for state in range(marked.shape[1]):
            if marked[stage, state]:
                for unit in range(len(layout.stride)):
                    if layout.levels[state, unit] < layout.top:
                        point = unsigned(layout.point[state] + layout.stride[unit])
                        marked[stage, unsigned(layout.state[point])] = True
