"""The kernels by which a fleet policy calls a visit, hurries it and gives the crew its jobs.

`fleet_rules.py` describes the tables and the slots.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.fleet.policy.fleet_rules import Integers
from engine.numerics.arrays import Floats
from engine.numerics.compiling import inlined, shared
from engine.simulation.plant import SAME_DATE, PlantModel, Records, record_type
from engine.simulation.policy_protocol import (
    cannot_meet_target,
    is_short,
    level_at,
    may_renew_again,
    time_to_shutdown,
    working_capacity,
)
from engine.simulation.state import State
from engine.simulation.step import penalty_rate

# The contract in a band of a slot, as the policy believes it, with the band's share of the time
# and the highest band's target. Kernels are given a slot's row of these as `bands`.
TERMS = record_type(("target fixed per_unit bonus share peak",))


class UnitSizes(NamedTuple):
    """Per unit: its group, its capacity, and that in whole multiples of `quantum`."""

    group: NDArray[np.uint32]
    capacity: Floats
    quanta: Integers
    quantum: float


class VisitTables(NamedTuple):
    sizes: UnitSizes
    kept: NDArray[np.bool_]
    # [group, level]
    urgency: Floats
    rank: Floats
    risk: Floats
    haste: Floats
    # Shares of a life: [group], and [slot, group].
    call_at: Floats
    join_at: Floats
    # [slot, group]: the levels by which a unit counts as more worn than it is.
    shift: Integers
    # Per slot: the weight of the chance of missing the goal that a crew called now would find.
    risk_weight: Floats
    later_goal: Floats
    # As in `FleetRules`, but `countdown_shift` is in levels, as `shift` is.
    countdown_step: float
    countdown_shift: Integers
    countdown_join: Floats
    countdown_bar: Floats
    shutdown_at: Floats
    stagger: float
    # Per group: what a renewal usually costs.
    upkeep: Floats
    shortage_haste: float
    risk_haste: float
    reluctance: float
    reserve: float
    levels: int
    # A simple rule, which compares the readings themselves and weighs nothing.
    simple: bool


@inlined
def shortage_rate(terms: Records, output: float) -> float:
    if is_short(output, terms.target):
        return penalty_rate(output, terms.target, terms.fixed, terms.per_unit)
    return 0.0


@inlined
def _mean_shortage(bands: Records, output: float) -> float:
    total = 0.0
    for band in range(len(bands)):
        total += bands[band].share * shortage_rate(bands[band], output)
    return total


@inlined
def countdown_part(tables: VisitTables, state: State) -> int:
    last = len(tables.countdown_bar) - 1
    if last == 0:
        return 0
    return int(min(max(time_to_shutdown(state) / tables.countdown_step - 1e-4, 0.0), last))


@inlined
def shortage_chance(
    sizes: UnitSizes, state: State, risk: Floats, goal: float, negligible: float
) -> float:
    """The chance that less than `goal` is left, if each unit fails with its `risk`."""
    units, chances, failed = state.units, state.scratch, risk.shape[1] - 1
    spare, mean, largest = -goal, 0.0, 1
    for number in range(len(units)):
        if units[number].share < 1 and not units[number].out:
            spare += sizes.capacity[number]
            mean += risk[sizes.group[number], level_at(units[number].share, failed)]
            largest = max(largest, sizes.quanta[number])
    if spare < 0:
        return 1.0
    limit = int(min(spare / sizes.quantum, len(chances) - 1))
    ceiling = 1.0
    for failures in range(1, limit // largest + 2):
        ceiling *= mean / failures
    if ceiling < negligible:
        return 0.0
    for lost in range(limit + 1):
        chances[lost] = 0.0
    chances[0] = 1.0
    short = 0.0
    for number in range(len(units)):
        unit, size = units[number], sizes.quanta[number]
        fails = risk[sizes.group[number], level_at(unit.share, failed)]
        if unit.share < 1 and not unit.out and fails > 1e-3 * negligible:
            for lost in range(max(limit + 1 - size, 0), limit + 1):
                short += fails * chances[lost]
            for lost in range(limit, size - 1, -1):
                chances[lost] += fails * (chances[lost - size] - chances[lost])
            for lost in range(min(size, limit + 1)):
                chances[lost] *= 1 - fails
    return short


@inlined
def calls(tables: VisitTables, bands: Records, slot: int, plant: PlantModel, state: State) -> bool:
    score, failed, part = 0.0, tables.levels, countdown_part(tables, state)
    for number in range(len(state.units)):
        group, share = tables.sizes.group[number], state.units[number].share
        if tables.simple:
            score += share >= tables.call_at[group]
        elif tables.kept[number]:
            level = level_at(share, failed)
            if level < failed:
                level += tables.shift[slot, group] + tables.countdown_shift[part, group]
                level = min(max(level, 0), failed - 1)
            score += tables.urgency[group, level]
    weight, bar = tables.risk_weight[slot], tables.countdown_bar[part]
    if score < bar and weight > 0:
        goal, negligible = tables.later_goal[slot], (bar - score) / weight
        score += weight * shortage_chance(tables.sizes, state, tables.risk, goal, negligible)
    left = time_to_shutdown(state)
    if score < bar or tables.simple or left > plant.notice + SAME_DATE * plant.period:
        return bool(score >= bar)
    # The shutdown would drop the visit, so only a hurried one is of any use.
    gained = left - plant.emergency_time
    price = plant.surcharge + plant.setup_cost
    return bool(gained > 0 and _cost_of_waiting(tables, bands, plant, state) * gained > price)


@inlined
def hurries(tables: VisitTables, bands: Records, plant: PlantModel, state: State) -> bool:
    """Whether the time gained is likely to save more than the surcharge."""
    if tables.simple:
        return cannot_meet_target(plant, state)
    gained = max(min(state.now[0].left, time_to_shutdown(state)) - plant.emergency_time, 0.0)
    return bool(_cost_of_waiting(tables, bands, plant, state) * gained > plant.surcharge)


@shared
def _cost_of_waiting(tables: VisitTables, bands: Records, plant: PlantModel, state: State) -> float:
    """Per time unit until the crew comes."""
    sizes, working = tables.sizes, working_capacity(plant, state)
    short, largest, met = _mean_shortage(bands, working), 0.0, -1.0
    cost = tables.shortage_haste * short
    for number in range(len(state.units)):
        if tables.kept[number]:
            level = level_at(state.units[number].share, tables.levels)
            cost += tables.haste[sizes.group[number], level]
            largest = max(largest, sizes.capacity[number])
    for band in range(len(bands)):
        met = met if is_short(working, bands[band].target) else max(met, bands[band].target)
    if met >= 0 and short < math.inf:
        chance = shortage_chance(sizes, state, tables.risk, met * (1 - 1e-9), 1e-12)
        if chance > 0:
            cost += tables.risk_haste * chance * (_mean_shortage(bands, working - largest) - short)
    return float(cost)


@shared
def shutdown_job(tables: VisitTables, state: State) -> None:
    units, first, most, next_most = state.units, -1, 0.0, 0.0
    for number in range(len(units)):
        share, due_at = units[number].share, tables.shutdown_at[tables.sizes.group[number]]
        units[number].out = share >= due_at and tables.kept[number]
        if share < due_at and tables.kept[number]:
            next_most = max(next_most, min(share, most))
            first, most = (number, share) if share > most else (first, most)
    if first >= 0:
        due_at = tables.shutdown_at[tables.sizes.group[first]]
        units[first].out = most + tables.stagger * next_most >= due_at


@inlined
def _join_share(tables: VisitTables, slot: int, state: State, group: int) -> float:
    later = tables.countdown_join[countdown_part(tables, state), group]
    share = tables.join_at[slot, group]
    return float(min(max(share + later, 0.5 / tables.levels), 1.0) if later else share)


@shared
def take_job(
    tables: VisitTables, bands: Records, slot: int, plant: PlantModel, state: State, room: int
) -> int:
    """The units that are due, by rank; if a visit must be used, the most urgent of all."""
    now, units, capacity = state.now[0], state.units, tables.sizes.capacity
    if not plant.jobs_take_time:
        if now.done > 0:
            return 0
        # Jobs that take no time may as well be one.
        room = plant.most_renewals
    working, taken = working_capacity(plant, state), 0
    if bands[0].fixed == math.inf or (tables.risk_weight[slot] > 0 and not plant.jobs_take_time):
        taken = _restore_target(tables, bands, state, working, room)

    due = 0
    for number in range(len(units)):
        unit = units[number]
        wanted = unit.share >= _join_share(tables, slot, state, tables.sizes.group[number])
        wanted &= not unit.served or may_renew_again(plant)
        units[due].order = number
        due += (
            tables.kept[number] and not unit.out and (not unit.served if now.scheduled else wanted)
        )

    weighs, before, length = plant.jobs_take_time and not tables.simple, working, 0.0
    for place in range(due):
        if taken == room:
            break
        if due > room - taken or weighs:
            _bring_forward(tables, state, place, due)
        number = units[place].order
        if weighs and not _worth_taking(
            tables, bands, slot, plant, state, number, before, working, length
        ):
            continue
        units[number].out = True
        taken += 1
        working -= capacity[number] if units[number].share < 1 else 0.0
        length = max(length, _job_time(plant, state, number))

    if taken + now.done == 0 and not plant.may_cancel:
        due, units[0].order = 0, 0
        for number in range(len(units)):
            if tables.kept[number]:
                units[due].order = number
                due += 1
        _bring_forward(tables, state, 0, due)
        units[units[0].order].out, taken = True, 1
    return taken


@inlined
def _restore_target(
    tables: VisitTables, bands: Records, state: State, working: float, room: int
) -> int:
    """Failed units that restore the target come first, and the largest restore it soonest."""
    capacity, taken = tables.sizes.capacity, 0
    while is_short(working, bands[0].peak) and taken < room:
        best = -1
        for number in range(len(state.units)):
            unit = state.units[number]
            wanted = tables.kept[number] or bands[0].fixed == math.inf
            if unit.share >= 1 and not unit.out and wanted:
                best = number if best < 0 or capacity[number] > capacity[best] else best
        if best < 0:
            break
        state.units[best].out = True
        working += capacity[best]
        taken += 1
    return taken


@inlined
def _bring_forward(tables: VisitTables, state: State, place: int, due: int) -> None:
    """Swap the unit of the highest rank, of those in the `order` from `place` on, into `place`."""
    units, best, highest = state.units, place, -math.inf
    for other in range(place, due):
        number = units[other].order
        rank = units[number].share - 1e-12 * units[number].served
        if not tables.simple:
            level = level_at(units[number].share, tables.levels)
            rank = tables.rank[tables.sizes.group[number], level]
        if rank > highest or (rank == highest and number < units[best].order):
            best, highest = other, rank
    units[place].order, units[best].order = units[best].order, units[place].order


@inlined
def _job_time(plant: PlantModel, state: State, number: int) -> float:
    own = plant.units[number]
    return float(own.corrective_time if state.units[number].share >= 1 else own.preventive_time)


@inlined
def _worth_taking(
    tables: VisitTables,
    bands: Records,
    slot: int,
    plant: PlantModel,
    state: State,
    number: int,
    before: float,
    working: float,
    length: float,
) -> bool:
    """Whether to add a unit to a job of this `length`, which leaves `working` of `before` on."""
    share, size = state.units[number].share, tables.sizes.capacity[number]
    if share >= 1:
        return True
    time, after = _job_time(plant, state, number), working - size
    loss = (
        _mean_shortage(bands, after) * max(length, time) - _mean_shortage(bands, working) * length
    )
    if length > 0:
        # It could have the next job instead, when the others are back.
        back = before
        for other in range(len(state.units)):
            if state.units[other].out and state.units[other].share >= 1:
                back += tables.sizes.capacity[other]
        if loss > _mean_shortage(bands, back - size) * time:
            return False
        if loss == 0 and is_short(after - tables.reserve * size, bands[0].peak):
            return False
    group = tables.sizes.group[number]
    later = tables.reluctance * loss / (loss + tables.upkeep[group])
    return bool(share >= _join_share(tables, slot, state, group) + later)
