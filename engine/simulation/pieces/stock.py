"""Spares, pooled within each group: one is ordered for each life, and each renewal takes one.

The stock and the orders of a group always add up to its `spares`, plus one for each unit whose
spare has been ordered. A plant that starts with more orders nothing until they do.
"""

import math

from engine.numerics.compiling import inlined
from engine.simulation import tally as places
from engine.simulation.plant import SAME_DATE, PlantModel
from engine.simulation.policy_protocol import time_to_age_call
from engine.simulation.state import State
from engine.simulation.tally import charge


@inlined
def order_and_receive(plant: PlantModel, state: State) -> None:
    now = state.now[0]
    for number in range(len(state.units)):
        unit, own = state.units[number], plant.units[number]
        terms, unit.orders_now = plant.groups[own.group], False
        if terms.spares < 0 or unit.ordered or unit.out:
            continue
        until_call = min(now.next_block - now.time - plant.notice, time_to_age_call(plant, unit))
        overdue = terms.lead_time - until_call
        if unit.share >= own.order_at or overdue > -SAME_DATE * plant.period:
            # A date that is known ahead is kept, though it fell within the last step.
            _order_for(plant, state, number, min(max(overdue, 0.0), now.step, unit.age))
    for group in range(len(state.groups)):
        if plant.groups[group].spares >= 0:
            _top_up(plant, state, group, 0.0)


@inlined
def use_spare(plant: PlantModel, state: State, number: int) -> None:
    unit, group = state.units[number], state.groups[plant.units[number].group]
    if not unit.ordered:
        _order_for(plant, state, number, 0.0)
    unit.ordered, group.stock, group.claims = False, group.stock - 1, group.claims - 1


@inlined
def pay_for_holding(plant: PlantModel, state: State) -> None:
    step, empty = state.now[0].step, False
    for number in range(len(state.groups)):
        terms, group = plant.groups[number], state.groups[number]
        if terms.spares >= 0:
            held, start = group.stock * step, state.now[0].time
            for order in range(group.on_order if group.next_arrival < start + step else 0):
                held += max(start + step - state.arrivals[number, order], 0.0)
            charge(state, places.SPARES, terms.holding_cost * held)
            state.tally[places.STOCK_TIME] += held
            empty |= group.stock == 0
    state.tally[places.NO_SPARE_TIME] += empty * step


@inlined
def mask_unsupplied(plant: PlantModel, state: State, wait: float) -> None:
    """Show the units as new for which no spare is on hand or arrives within `wait`."""
    for number in range(len(state.units)):
        unit = state.units[number]
        if not _is_supplied(plant, state, number, wait):
            unit.unsupplied, unit.masked, unit.share = True, unit.share, 0.0


@inlined
def unmask(state: State) -> None:
    for number in range(len(state.units)):
        unit = state.units[number]
        if unit.unsupplied:
            unit.unsupplied, unit.share, unit.masked = False, unit.masked, 0.0


@inlined
def allows_hurrying(plant: PlantModel, state: State) -> bool:
    """False if units have failed, and a hurried crew would find no spare for any of them."""
    failed = False
    for number in range(len(state.units) if plant.has_spares else 0):
        if state.units[number].share >= 1:
            if _is_supplied(plant, state, number, plant.emergency_time):
                return True
            failed = True
    return not failed


@inlined
def has_spare_left(plant: PlantModel, state: State, number: int) -> bool:
    """Whether there is one for this unit, beside those for the units that are marked `out`."""
    group = plant.units[number].group
    return bool(plant.groups[group].spares < 0 or _left_over(plant, state, group) > 0)


@inlined
def keep_to_stock(plant: PlantModel, state: State) -> int:
    """Unmark the least worn of the units for which there is no spare, and count them."""
    units, dropped = state.units, 0
    for group in range(len(state.groups)):
        terms = plant.groups[group]
        for _ in range(-_left_over(plant, state, group) if terms.spares >= 0 else 0):
            least = -1
            for number in range(terms.first, terms.first + terms.count):
                if units[number].out and (least < 0 or units[number].share <= units[least].share):
                    least = number
            units[least].out, dropped = False, dropped + 1
    return dropped


@inlined
def _left_over(plant: PlantModel, state: State, group: int) -> int:
    terms, left = plant.groups[group], int(state.groups[group].stock)
    for number in range(terms.first, terms.first + terms.count):
        left -= state.units[number].out
    return left


@inlined
def _is_supplied(plant: PlantModel, state: State, number: int, wait: float) -> bool:
    group = state.groups[plant.units[number].group]
    in_time = group.next_arrival - state.now[0].time < wait + SAME_DATE * plant.period
    # The stock is -1 where a spare is always at hand.
    return bool(group.stock != 0 or in_time)


@inlined
def _order_for(plant: PlantModel, state: State, number: int, ago: float) -> None:
    unit, group = state.units[number], plant.units[number].group
    state.groups[group].claims += 1
    unit.ordered, unit.orders_now = True, _top_up(plant, state, group, ago)


@inlined
def _top_up(plant: PlantModel, state: State, number: int, ago: float) -> bool:
    """Order what the group lacks, as of `ago`, and take in what has come. True if it ordered."""
    terms, group, time = plant.groups[number], state.groups[number], state.now[0].time
    arrivals, lacking = state.arrivals, terms.spares + group.claims - group.stock - group.on_order
    for _ in range(lacking):
        arrivals[number, group.on_order] = time - ago + terms.lead_time
        group.next_arrival = min(group.next_arrival, time - ago + terms.lead_time)
        group.on_order += 1
    if group.next_arrival - time < SAME_DATE * plant.period:
        waiting, group.next_arrival = 0, math.inf
        for order in range(group.on_order):
            if arrivals[number, order] - time >= SAME_DATE * plant.period:
                arrivals[number, waiting] = arrivals[number, order]
                group.next_arrival = min(group.next_arrival, arrivals[number, order])
                waiting += 1
        group.stock, group.on_order = group.stock + group.on_order - waiting, waiting
    return bool(lacking > 0)
