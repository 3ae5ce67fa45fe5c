"""Kernels that pass once over the states with the policy fixed, backwards or forwards.

Wear only grows, so a pass from the most worn state down finds every value from those just after
maintenance, and a pass upwards carries their chances to every state. Each state has one *phase*
per period of planning time: in phase r > 0 the crew is r periods away and the next state is
looked up in row r; in phase 0 no visit is booked. Staying in the same state is solved for exactly.

As in `minimise`, each tree node keeps a slab with the expectation over its units, here made only
when a state first needs it. A slab leaves out the case in which none of those units moves, as the
values of that case are not yet known. Of identical units, only the falling order is computed.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.monitored.actions import Integers
from engine.monitored.kernels.lanes import (
    WIDTH,
    Lanes,
    fma,
    leading,
    load,
    splat,
    store,
    total,
)
from engine.monitored.model import Flags, Tree
from engine.numerics.compiling import inlined, kernel
from engine.result import Floats

# A policy that can stay in one state for ever is taken to start anew with these chances: going
# backwards, soon enough to keep values finite; going forwards, so late that it holds all the time.
_NEVER = 1e-14
_BACKWARD_EXIT = 1e-3
_FORWARD_EXIT = 1e-40


class Plan(NamedTuple):
    """A fixed policy, per state."""

    # [phase, state]
    action: NDArray[np.int32]
    call: Flags
    # The state after a visit, in falling order; -1 if the visit is left unused.
    target: NDArray[np.int32]
    twin: NDArray[np.int32]
    # Whether the state can be met with no visit booked or just after one, and with one booked.
    unbooked: Flags
    booked: Flags


class Scratch(NamedTuple):
    # [phase, slab]; and per phase and node, the states that its slab is for and its lowest entry.
    slabs: Floats
    owner: Integers
    lowest: Integers
    # Per unit: its level, and the state with all later units new.
    levels: Integers
    base: Integers
    # [unit, entry]: a count, then the phases and actions whose slabs hold chances to pass on.
    waiting: Integers
    # [2, phase]: a phase's value or chance, as a constant and a share of that with none booked.
    affine: Floats


@inlined
def _locate(tree: Tree, work: Scratch, state: int) -> None:
    for unit in range(len(work.levels)):
        work.levels[unit] = state // tree.stride[unit] % (tree.top + 1)
        work.base[unit] = state - state % tree.stride[unit]


@inlined
def _stay(tree: Tree, work: Scratch, action: int, unit: int) -> float:
    row = tree.row[tree.path[action, unit]]
    return 1.0 if work.levels[unit] == tree.top else tree.jumps[row, 0]


@inlined
def _gather(
    tree: Tree, source: Floats, at: int, stride: int, row: int, first: int, left: int
) -> tuple[Lanes, Lanes]:
    """Σ P(jump) · source[at + jump · stride] over jumps from `first` on, for 32 entries."""
    count = min(left, tree.reach[row])
    chance = splat(tree.tails[row, count] if left >= first else 0.0)
    low = fma(chance, load(source, at + left * stride), splat(0.0))
    high = fma(chance, load(source, at + left * stride + WIDTH), splat(0.0))
    for jump in range(first, count):
        chance = splat(tree.jumps[row, np.uint64(jump)])
        low = fma(chance, load(source, at + jump * stride), low)
        high = fma(chance, load(source, at + jump * stride + WIDTH), high)
    return low, high


@inlined
def _moved(
    tree: Tree, work: Scratch, values: Floats, phase: int, state: int, action: int
) -> tuple[float, float]:
    """The sum of chance × value over all other next states, and the chance of staying."""
    last, slabs = len(work.levels) - 1, work.slabs[phase]
    stay, above = 1.0, 0
    for unit in range(last):
        node, stride, level = tree.path[action, unit], tree.stride[unit], work.levels[unit]
        if work.owner[phase, node] != work.base[unit]:
            work.owner[phase, node] = work.base[unit]
            work.lowest[phase, node] = -(-stride // (2 * WIDTH)) * 2 * WIDTH
        row, left = tree.row[node], tree.top - level
        while work.lowest[phase, node] > work.levels[unit + 1] * tree.stride[unit + 1]:
            offset = work.lowest[phase, node] = work.lowest[phase, node] - 2 * WIDTH
            low, high = _gather(tree, values, work.base[unit] + offset, stride, row, 1, left)
            if unit:
                before = _gather(tree, slabs, above + level * stride + offset, stride, row, 0, left)
                low, high = fma(splat(stay), low, before[0]), fma(splat(stay), high, before[1])
            store(slabs, tree.slab[node] + offset, low)
            store(slabs, tree.slab[node] + offset + WIDTH, high)
        stay, above = stay * _stay(tree, work, action, unit), tree.slab[node]
    row, level = tree.row[tree.path[action, last]], work.levels[last]
    left, here, jumps = tree.top - level, above + level, tree.jumps[row]
    if left == 0:
        return slabs[here], stay
    count, sums = min(left, tree.reach[row]), splat(0.0)
    for jump in range(1, count, WIDTH):
        earlier = load(slabs, here + jump) if last else splat(0.0)
        later = fma(splat(stay), load(values, state + jump), earlier)
        sums = fma(leading(load(jumps, jump), count - jump), later, sums)
    failed = tree.tails[row, count] * (slabs[here + left] + stay * values[state + left])
    return total(sums) + failed + jumps[0] * slabs[here], stay * jumps[0]


@kernel
def backward(
    tree: Tree,
    plan: Plan,
    work: Scratch,
    start: int,
    stop: int,
    source: Floats,
    period_cost: float,
    renewed: Floats,
    values: Floats,
    after: Floats,
) -> None:
    """Values from state `stop` - 1 down to `start`, given those just after a visit, `renewed`.

    Every period costs `period_cost`, and one that starts with no visit booked also `source`.
    `values[0]` is for no visit booked, `values[r]` for one that is r - 1 periods away, and `after`
    for producing with none booked.
    """
    lead, last = len(plan.action) - 1, len(work.levels) - 1
    fixed, share = work.affine[0], work.affine[1]
    work.levels[last] = 0
    for state in range(stop - 1, start - 1, -1):
        if work.levels[last]:
            work.levels[last] -= 1
        else:
            _locate(tree, work, state)
        twin, call = plan.twin[state], plan.call[state]
        if twin != state:
            for phase in range(lead + 1):
                values[phase, state] = values[phase, twin]
            continue
        # Entry r is the value with the crew r periods away, and the last that of just producing.
        fixed[-1] = share[-1] = 0.0
        phases = lead + call if plan.booked[state] else 0
        for phase in range(0 if plan.unbooked[state] else 1, max(phases, 1)):
            action = plan.action[phase, state]
            if phase == 1:
                _arrive(plan, state, renewed, fixed, share)
            moved, stay = _moved(tree, work, values[phase], phase, state, action)
            if phase:
                fixed[phase] = period_cost + moved + stay * fixed[phase - 1]
                share[phase] = stay * share[phase - 1]
            else:
                fixed[-1], share[-1] = period_cost + moved, stay
        if phases == 1:
            _arrive(plan, state, renewed, fixed, share)
        choice = lead if call else lead + 1
        leave = 1.0 - share[choice]
        value = source[state] + fixed[choice]
        value = value / leave if leave > _NEVER else value / _BACKWARD_EXIT + renewed[0]
        values[0, state], after[state] = value, fixed[-1] + share[-1] * value
        for phase in range(min(phases, lead)):
            values[phase + 1, state] = fixed[phase] + share[phase] * value


@inlined
def _arrive(plan: Plan, state: int, renewed: Floats, fixed: Floats, share: Floats) -> None:
    target = plan.target[state]
    fixed[0], share[0] = (fixed[-1], share[-1]) if target < 0 else (renewed[target], 0.0)


@inlined
def _add(target: Floats, at: int, weight: float, source: Floats, start: int, count: int) -> None:
    """target[at : at + count] += weight · source[start : start + count]"""
    for offset in range(0, count, WIDTH):
        part = leading(load(source, start + offset), count - offset)
        store(target, at + offset, fma(splat(weight), part, load(target, at + offset)))


@inlined
def _hold(tree: Tree, work: Scratch, phase: int, action: int, unit: int, offset: int) -> int:
    """The slab of the action's node at `unit`, noting that it holds chances from `offset` on."""
    node = tree.path[action, unit]
    if work.owner[phase, node] < 0:
        work.owner[phase, node], work.lowest[phase, node] = 0, offset
        work.waiting[unit, 0] += 1
        work.waiting[unit, work.waiting[unit, 0]] = phase * len(tree.path) + action
    return int(tree.slab[node])


@inlined
def _spread(
    tree: Tree, work: Scratch, mass: Floats, phase: int, state: int, action: int, chance: float
) -> None:
    """Move `chance` along the last axis; its moves along the others wait in a slab."""
    last = len(work.levels) - 1
    row, level = tree.row[tree.path[action, last]], work.levels[last]
    left = tree.top - level
    count = min(left, tree.reach[row])
    if last:
        here = _hold(tree, work, phase, action, last - 1, level) + level
        _add(work.slabs[phase], here, chance, tree.jumps[row], 0, count)
        work.slabs[phase, here + left] += chance * tree.tails[row, count]
    for unit in range(last):
        chance *= _stay(tree, work, action, unit)
    if left:
        _add(mass, state + 1, chance, tree.jumps[row], 1, count - 1)
        mass[state + left] += chance * tree.tails[row, count]


@inlined
def _release(tree: Tree, work: Scratch, masses: Floats, unit: int) -> None:
    """Move the waiting chances along the axis of `unit`, now that its level is done."""
    stride, level = tree.stride[unit], work.levels[unit]
    left = tree.top - level
    for entry in range(1, work.waiting[unit, 0] + 1):
        phase, action = divmod(work.waiting[unit, entry], len(tree.path))
        node, slabs = tree.path[action, unit], work.slabs[phase]
        row, offset = tree.row[node], work.lowest[phase, node]
        start, size, count = tree.slab[node] + offset, stride - offset, min(left, tree.reach[row])
        above = _hold(tree, work, phase, action, unit - 1, level * stride) if unit else 0
        stay = 1.0
        for earlier in range(unit):
            stay *= _stay(tree, work, action, earlier)
        for jump in range(count + 1):
            chance = tree.jumps[row, jump] if jump < count else tree.tails[row, count]
            shift = (jump if jump < count else left) * stride + offset
            if unit:
                _add(slabs, above + level * stride + shift, chance, slabs, start, size)
            if shift > offset:
                _add(masses[phase], work.base[unit] + shift, stay * chance, slabs, start, size)
        for at in range(start, start + size):
            slabs[at] = 0.0
        work.owner[phase, node] = -1
    work.waiting[unit, 0] = 0


@kernel
def forward(
    tree: Tree,
    plan: Plan,
    work: Scratch,
    start: int,
    stop: int,
    renewed: Floats,
    masses: Floats,
    present: Floats,
    visited: Floats,
) -> None:
    """`backward` transposed: follow the chances `renewed` from just after a visit to the next.

    `masses` starts at zero and ends as the expected periods of producing in each phase and state,
    `present` as those that start in each state, and `visited` as the chance that the crew finds it.
    """
    lead, last = len(plan.action) - 1, len(work.levels) - 1
    fixed, share = work.affine[0], work.affine[1]
    work.levels[last] = tree.top
    for state in range(start, stop):
        if work.levels[last] < tree.top:
            work.levels[last] += 1
        else:
            _locate(tree, work, state)
        twin, inflow = plan.twin[state], renewed[state]
        for phase in range(lead + 1):
            inflow += abs(masses[phase, state])
            if twin != state:
                masses[phase, twin] += masses[phase, state]
                masses[phase, state] = 0.0
        if twin == state and (inflow != 0 or renewed[state] != 0):
            # Entry r is the chance with the crew r periods away; the last, that of just producing.
            fixed[lead], share[lead] = 0.0, plan.call[state]
            for phase in range(lead, -1, -1):
                stay = 1.0
                for unit in range(last + 1):
                    stay *= _stay(tree, work, plan.action[phase, state], unit)
                if phase:
                    fixed[phase - 1] = masses[phase, state] + stay * fixed[phase]
                    share[phase - 1] = stay * share[phase]
            unused = plan.target[state] < 0
            fixed[-1] = renewed[state] + unused * fixed[0]
            share[-1] = 1.0 - plan.call[state] + unused * share[0]
            leave = 1.0 - stay * share[-1]
            free = (masses[0, state] + stay * fixed[-1]) / max(leave, _FORWARD_EXIT)
            visited[state], present[state] = fixed[0] + share[0] * free, free
            for phase in range(lead + 1):
                if phase < lead:
                    present[state] += fixed[phase] + share[phase] * free
                entry = phase if phase else -1
                chance = masses[phase, state] = fixed[entry] + share[entry] * free
                if chance != 0:
                    action = plan.action[phase, state]
                    _spread(tree, work, masses[phase], phase, state, action, chance)
        unit = last
        while unit and work.levels[unit] == tree.top:
            unit -= 1
            _release(tree, work, masses, unit)
