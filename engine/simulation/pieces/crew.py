"""Shutdowns, calls and jobs: the policy's decisions, within the plant's alarms and its spares.

`engine.model.visits` describes the phases. A policy need know nothing of alarms or spares: it is
overruled where it would break an alarm's rule, and a unit with no spare is shown to it as new.
"""

import math

from engine.model import visits
from engine.numerics.compiling import inlined, shared
from engine.simulation import tally as places
from engine.simulation.pieces import stock
from engine.simulation.plant import SAME_DATE, PlantModel, Records
from engine.simulation.policy_protocol import Policy, may_hurry, may_renew_again, time_to_shutdown
from engine.simulation.state import BOOKED, FREE, HURRIED, LEFT, ON_SITE, WORKING, State
from engine.simulation.tally import charge

step_count = inlined(visits.step_count)


@inlined
def decide_visits(policy: Policy, plant: PlantModel, state: State) -> None:
    """Order spares, hold a shutdown, call, hurry and start jobs, as a step begins."""
    now = state.now[0]
    now.called = now.hurried = now.arrived = now.shut_down = False
    if plant.has_spares:
        stock.order_and_receive(plant, state)
    if time_to_shutdown(state) < SAME_DATE * plant.period:
        _shut_down(policy, plant, state)
    held = now.time < now.hold_until
    if now.phase == FREE and not (held or _block_due(plant, now)) and _calls(policy, plant, state):
        now.called = True
        charge(state, places.SETUP, plant.setup_cost)
        _wait(plant, now, BOOKED, plant.notice)
    can_hurry = now.phase == BOOKED and not held and may_hurry(now.left, plant.emergency_time)
    if can_hurry and stock.allows_hurrying(plant, state) and policy.hurries(plant, state):
        now.hurried = True
        state.tally[places.HURRIES] += 1
        charge(state, places.EMERGENCY, plant.surcharge)
        _wait(plant, now, HURRIED, plant.emergency_time)
    if (now.phase == BOOKED or now.phase == HURRIED) and now.steps == 0:
        _arrive(state, False)
    while True:
        if now.phase == ON_SITE:
            room = min(plant.at_once, plant.most_renewals - now.done)
            if room > 0 and _take_job(policy, plant, state, room) > 0:
                _start_job(plant, state, False)
            else:
                now.phase = LEFT
        elif (now.phase == FREE or now.phase == LEFT) and _block_due(plant, now):
            charge(state, places.SETUP, plant.setup_cost)
            _arrive(state, True)
            _book_next_block(plant, now)
        else:
            break


@shared
def finish_job(state: State) -> None:
    state.now[0].phase = ON_SITE
    for number in range(len(state.units)):
        unit = state.units[number]
        if unit.out:
            unit.damage = unit.share = unit.age = unit.running_age = unit.rate = 0.0
            unit.out, unit.served, unit.draws, unit.readings = False, True, 0, 0
            unit.lives += 1


@inlined
def _calls(policy: Policy, plant: PlantModel, state: State) -> bool:
    if plant.has_spares:
        stock.mask_unsupplied(plant, state, plant.notice)
    calls = policy.calls(plant, state)
    if _enforces_alarms(plant):
        for number in range(len(state.units)):
            calls |= state.units[number].share >= plant.units[number].alarm
    if plant.has_spares:
        stock.unmask(state)
    return calls


@inlined
def _take_job(policy: Policy, plant: PlantModel, state: State, room: int) -> int:
    if plant.has_spares:
        stock.mask_unsupplied(plant, state, 0.0)
    taken = policy.take_job(plant, state, room)
    if plant.has_alarms and not state.now[0].scheduled:
        taken = _keep_to_alarms(plant, state, room, taken)
    if plant.has_spares:
        stock.unmask(state)
        taken -= stock.keep_to_stock(plant, state)
    return taken


@inlined
def _shut_down(policy: Policy, plant: PlantModel, state: State) -> None:
    """Drop any visit, bring back the units under work, and renew others at once."""
    now = state.now[0]
    finish_job(state)
    now.shut_down, now.scheduled = True, _block_due(plant, now)
    now.next_shutdown += plant.shutdown_every
    if now.scheduled:
        _book_next_block(plant, now)
    else:
        policy.shutdown_job(plant, state)
    for number in range(len(state.units)):
        unit = state.units[number]
        alarmed = _enforces_alarms(plant) and unit.share >= plant.units[number].alarm
        unit.out |= now.scheduled or alarmed
    if plant.has_spares:
        stock.keep_to_stock(plant, state)
    _start_job(plant, state, True)
    now.phase = FREE


@inlined
def _enforces_alarms(plant: PlantModel) -> bool:
    """The papers' `block` ignores alarms, and `calendar` takes one as it takes a failure."""
    return plant.has_alarms and plant.schedule.block_length == math.inf


@shared
def _keep_to_alarms(plant: PlantModel, state: State, room: int, taken: int) -> int:
    """Keep renewals for the units past their alarms, and take those if the crew would leave."""
    units, waiting, refill = state.units, 0, taken == 0
    for number in range(len(units)):
        waiting += _awaits_renewal(plant, state, number)
    while waiting > plant.most_renewals - state.now[0].done - taken:
        least = -1
        for number in range(len(units)):
            can_wait = units[number].out and units[number].share < plant.units[number].alarm
            if can_wait and (least < 0 or units[number].share <= units[least].share):
                least = number
        if least < 0:
            break
        units[least].out, taken, refill = False, taken - 1, True
    for _ in range(min(room - taken, waiting) if refill else 0):
        most = -1
        for number in range(len(units)):
            worn = most < 0 or units[number].share > units[most].share
            most = number if worn and _awaits_renewal(plant, state, number) else most
        units[most].out, taken = True, taken + 1
    return taken


@inlined
def _awaits_renewal(plant: PlantModel, state: State, number: int) -> bool:
    unit = state.units[number]
    past = unit.share >= plant.units[number].alarm and not unit.out
    return bool(past and (not unit.served or may_renew_again(plant)))


@inlined
def _wait(plant: PlantModel, now: Records, phase: int, span: float) -> None:
    now.phase, now.left, now.steps = phase, span, step_count(span, plant.period)


@inlined
def _block_due(plant: PlantModel, now: Records) -> bool:
    return bool(now.next_block - now.time < SAME_DATE * plant.period)


@inlined
def _book_next_block(plant: PlantModel, now: Records) -> None:
    """Visits that fell due while the crew was still at work are made up by the one at hand."""
    length = plant.schedule.block_length
    now.next_block += length * (1 + max(math.floor((now.time - now.next_block) / length), 0))


@shared
def _arrive(state: State, scheduled: bool) -> None:
    now = state.now[0]
    now.phase, now.done, now.arrived, now.scheduled = ON_SITE, 0, True, scheduled
    state.tally[places.VISITS] += 1
    for number in range(len(state.units)):
        state.units[number].served = False


@shared
def _start_job(plant: PlantModel, state: State, in_shutdown: bool) -> None:
    now, duration = state.now[0], 0.0
    for number in range(len(state.units)):
        unit, own = state.units[number], plant.units[number]
        if unit.out:
            failed, unit.found = unit.share >= 1, unit.damage
            price = own.corrective_cost if failed else own.preventive_cost
            charge(state, places.CORRECTIVE if failed else places.PREVENTIVE, price)
            duration = max(duration, own.corrective_time if failed else own.preventive_time)
            now.done += 1
            state.tally[places.RENEWALS] += 1
            state.tally[places.SHUTDOWN_RENEWALS] += in_shutdown
            unit.spent += price
            unit.renewals += 1
            if plant.groups[own.group].spares >= 0:
                stock.use_spare(plant, state, number)
    _wait(plant, now, WORKING, 0.0 if in_shutdown else duration)
    if now.steps == 0:
        finish_job(state)
