"""The hot kernel: the best load vector in every state, given the values a period later.

Units wear independently, so an expectation is taken one axis at a time, and load vectors with the
same first loads share that work: each node of the action tree keeps the expectation over its units
as a slab over the levels of the remaining ones. On the last axis, 16 states and 4 loads are summed
at once in registers. Only states whose identical units are in rising order are visited.

Pruning is exact. Wear only grows, so no expectation is below the least value from the state
onwards; loads are tried from high to low, which is from cheap to dear under the contract, and the
search stops once cost plus that floor cannot beat the best in any of the 16 states.
"""

import numpy as np
from numpy.typing import NDArray

from engine.monitored.actions import Integers
from engine.monitored.kernels.lanes import (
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
from engine.monitored.model import Flags, Model, Tree, aligned_zeros
from engine.numerics.compiling import inlined, kernel
from engine.numerics.task import Task
from engine.numerics.threads import map_threads, thread_count
from engine.result import Floats

Choices = NDArray[np.int32]

# In multiply-adds before pruning: the least work worth a second thread, and the most in one call.
_THREAD_WORK = 4e7
_CHUNK_WORK = 1e9


def minimise(model: Model, values: Floats, costs: Floats, task: Task) -> tuple[Floats, Choices]:
    """Per state: the least of `costs[action]` + E[`values` a period later], and that action.

    `costs` must not rise with a unit's load. Ties go to the lower load.
    """
    tree, symmetry, size = model.tree, model.symmetry, model.shape[0]
    padded = np.concatenate([values, np.full(SLACK, values[-1])])
    least, action = np.empty(model.states), np.empty(model.states, np.int32)
    work = model.states * len(costs) * size / 2 / len(symmetry.ranks)
    chunks = 1 if work < _THREAD_WORK else max(4 * thread_count(), int(work / _CHUNK_WORK))
    grain = WIDTH if model.count == 1 else 1
    length = grain * -(-size // (grain * chunks))
    spare: list[tuple[Floats, Floats, Floats, Choices, Flags, Integers]] = []

    def run(start: int) -> None:
        try:
            scratch = spare.pop()
        except IndexError:
            scratch = (
                aligned_zeros(tree.slab[-1]),
                aligned_zeros(size),
                aligned_zeros(size),
                np.zeros(size + SLACK, np.int32),
                np.ones(len(tree.slab), np.bool_),
                np.zeros(model.count, np.int64),
            )
        stop, forced = min(start + length, size), model.actions.forced
        _minimise(tree, padded, costs, forced, start, stop, least, action, *scratch)
        spare.append(scratch)

    map_threads(run, range(0, size, length), task)
    if len(symmetry.ranks) == 1:
        return least, action
    action = model.reordered_actions[symmetry.ordering, action[symmetry.rising]]
    return least[symmetry.rising], action


@inlined
def _expect_one(
    tree: Tree, source: Floats, at: int, stride: int, left: int, failed: Lanes, node: int
) -> Lanes:
    """Σ P(jump) · source[at + jump · stride], where jumps of `left` or more find `failed`."""
    row = tree.row[node]
    count = min(left, tree.reach[row])
    even, odd = fma(splat(tree.tails[row, count]), failed, splat(0.0)), splat(0.0)
    jumps = tree.jumps[row]
    for jump in range(0, count - 1, 2):
        even = fma(splat(jumps[np.uint64(jump)]), load(source, at + jump * stride), even)
        odd = fma(splat(jumps[np.uint64(jump + 1)]), load(source, at + (jump + 1) * stride), odd)
    if count % 2:
        even = fma(splat(jumps[count - 1]), load(source, at + (count - 1) * stride), even)
    return fma(splat(1.0), odd, even)


@inlined
def _expect_four(
    tree: Tree, source: Floats, at: int, stride: int, left: int, failed: Lanes, node: int
) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """`_expect_one` for `node` and the three before it, which share each read of `source`."""
    a, b, c, d = tree.row[node], tree.row[node - 1], tree.row[node - 2], tree.row[node - 3]
    count = min(left, max(tree.reach[a], tree.reach[b], tree.reach[c], tree.reach[d]))
    first = fma(splat(tree.tails[a, count]), failed, splat(0.0))
    second = fma(splat(tree.tails[b, count]), failed, splat(0.0))
    third = fma(splat(tree.tails[c, count]), failed, splat(0.0))
    fourth = fma(splat(tree.tails[d, count]), failed, splat(0.0))
    for jump in range(count):
        later = load(source, at + jump * stride)
        first = fma(splat(tree.jumps[a, jump]), later, first)
        second = fma(splat(tree.jumps[b, jump]), later, second)
        third = fma(splat(tree.jumps[c, jump]), later, third)
        fourth = fma(splat(tree.jumps[d, jump]), later, fourth)
    return first, second, third, fourth


@inlined
def _allowed(tree: Tree, node: int, failed: bool, forced: bool) -> tuple[int, int]:
    """The range of children whose load the next unit may take."""
    low, high = tree.first_child[node], tree.first_child[node + 1]
    running = low + tree.idle[tree.row[low]]
    if failed:
        return low, running
    return running if forced else low, high


@inlined
def _contract(
    tree: Tree, source: Floats, slabs: Floats, live: Flags, forced: bool, unit: int, level: int
) -> None:
    """Take the expectation over `unit` at `level`, from each live node's slab to its children's."""
    stride, left = tree.stride[unit], tree.top - level
    begin = level * tree.stride[unit + 1] // WIDTH * WIDTH if tree.tied[unit + 1] else 0
    for child in range(tree.depth_start[unit + 1], tree.depth_start[unit + 2]):
        live[child] = False
    for node in range(tree.depth_start[unit], tree.depth_start[unit + 1]):
        if not live[node]:
            continue
        low, high = _allowed(tree, node, left == 0, forced)
        for offset in range(begin, stride, WIDTH):
            at = tree.slab[node] + level * stride + offset
            failed = load(source, at + left * stride)
            for child in range(high - 1, low + 2, -4):
                sums = _expect_four(tree, source, at, stride, left, failed, child)
                for back in range(4):
                    store(slabs, tree.slab[child - back] + offset, sums[back])
            for child in range(low, low + (high - low) % 4):
                one = _expect_one(tree, source, at, stride, left, failed, child)
                store(slabs, tree.slab[child] + offset, one)
        for child in range(low, high):
            live[child] = True
            # Past the failed level a line repeats it, so that 16 states can share one loop.
            end = tree.slab[child] + stride - 1
            store(slabs, end, splat(slabs[end]))


@inlined
def _choose(
    tree: Tree,
    line: Floats,
    node: int,
    costs: Floats,
    forced: bool,
    begin: int,
    end: int,
    floor: Floats,
    best: Floats,
    chosen: Choices,
) -> None:
    """Try the last unit's loads under `node`, at its working levels from `begin` to `end`."""
    top, at, leaves = tree.top, tree.slab[node], tree.depth_start[-2]
    low, high = _allowed(tree, node, False, forced)
    lowest = line[at + top]
    failed = splat(lowest)
    for level in range(top - 1, begin - 1, -1):
        lowest = min(lowest, line[np.uint64(at + level)])
        floor[np.uint64(level)] = lowest
    for block in range(begin, end, WIDTH):
        child = high - 1
        while child >= low:
            action = child - leaves
            bound = fma(splat(1.0), splat(costs[action]), load(floor, block))
            if not any_at_most(bound, load(best, block)):
                break
            if child - low >= 3:
                sums = _expect_four(tree, line, at + block, 1, top - block, failed, child)
                for back in range(4):
                    value = fma(splat(1.0), splat(costs[action - back]), sums[back])
                    keep_least(best, chosen, block, value, action - back)
                child -= 4
            else:
                one = _expect_one(tree, line, at + block, 1, top - block, failed, child)
                keep_least(best, chosen, block, fma(splat(1.0), splat(costs[action]), one), action)
                child -= 1


@kernel
def _minimise(
    tree: Tree,
    values: Floats,
    costs: Floats,
    forced: bool,
    start: int,
    stop: int,
    least: Floats,
    action: Choices,
    slabs: Floats,
    floor: Floats,
    best: Floats,
    chosen: Choices,
    live: Flags,
    levels: Integers,
) -> None:
    """Fill `least` and `action` for the first unit's levels from `start` to `stop`."""
    top, last, leaves = tree.top, len(levels) - 1, tree.depth_start[-2]
    lines = slabs if last else values
    levels[0], moved = start, 0
    while moved >= 0:
        for unit in range(moved, last):
            _contract(tree, slabs if unit else values, slabs, live, forced, unit, levels[unit])
            levels[unit + 1] = levels[unit] if tree.tied[unit + 1] else 0
        begin, end = levels[last], top + 1 if last else stop
        working = min(end, top)
        for level in range(begin, working + WIDTH):
            best[level], chosen[level] = np.inf if level < working else -np.inf, 0
        failed_best, failed_action = np.inf, 0
        for node in range(tree.depth_start[last + 1] - 1, tree.depth_start[last] - 1, -1):
            if live[node]:
                _choose(tree, lines, node, costs, forced, begin, working, floor, best, chosen)
                idle, running = _allowed(tree, node, True, forced)
                value = costs[idle - leaves] + lines[tree.slab[node] + top]
                if idle < running and value <= failed_best:
                    failed_best, failed_action = value, idle - leaves
        best[top], chosen[top] = failed_best, failed_action
        state = 0
        for unit in range(last):
            state += levels[unit] * tree.stride[unit]
        for level in range(begin, end):
            least[state + level], action[state + level] = best[level], chosen[level]
        moved = last - 1
        while moved >= 0 and levels[moved] == (top if moved else stop - 1):
            moved -= 1
        if moved >= 0:
            levels[moved] += 1
