"""The parts of one step of a simulation: decide, pay, wear and advance.

`engine.model.visits` describes the phases. The formulas are those of `engine.model`, compiled.
"""

import math

from engine.model import contract, loads, visits
from engine.model import wear as wear_model
from engine.numerics.compiling import inlined, shared
from engine.numerics.draws import uniform
from engine.simulation.plant import PlantModel, Records
from engine.simulation.policy_protocol import Policy, is_short
from engine.simulation.state import BOOKED, FREE, HURRIED, LEFT, ON_SITE, WORKING, State
from engine.simulation.tally import (
    BONUS,
    CORRECTIVE,
    COST_TIMES,
    EMERGENCY,
    HURRIES,
    OUTPUT,
    PERIODS,
    PREVENTIVE,
    RENEWALS,
    RUNNING,
    SETUP,
    SHORT_SPELLS,
    SHORT_TIME,
    SHORTAGE,
    SQUARED_TIMES,
    SQUARES,
    STEPS,
    TIME,
    VISITS,
)

penalty_rate, bonus_rate = inlined(contract.penalty_rate), inlined(contract.bonus_rate)
running_rate = inlined(loads.running_rate)
step_count, may_hurry = inlined(visits.step_count), inlined(visits.may_hurry)
mean_rate = inlined(wear_model.mean_rate)

# Two dates are the same if they are less than this share of a period apart.
SAME_DATE = 1e-5


@inlined
def decide(policy: Policy, plant: PlantModel, state: State) -> None:
    """Call, hurry, start jobs and share the load, and set the length of the step."""
    now = state.now[0]
    now.cost, now.decided, now.called, now.hurried, now.arrived = 0.0, True, False, False, False
    held = now.time < now.hold_until
    if now.phase == FREE and not (held or _block_due(plant, now)) and policy.calls(plant, state):
        now.called = True
        _charge(state, SETUP, plant.setup_cost)
        _wait(plant, now, BOOKED, plant.notice)
    can_hurry = now.phase == BOOKED and may_hurry(now.left, plant.emergency_time)
    if can_hurry and not held and policy.hurries(plant, state):
        now.hurried = True
        state.tally[HURRIES] += 1
        _charge(state, EMERGENCY, plant.surcharge)
        _wait(plant, now, HURRIED, plant.emergency_time)
    if (now.phase == BOOKED or now.phase == HURRIED) and now.steps == 0:
        _arrive(state, False)
    while True:
        if now.phase == ON_SITE:
            room = min(plant.at_once, plant.most_renewals - now.done)
            if room > 0 and policy.take_job(plant, state, room) > 0:
                _start_job(plant, state)
            else:
                now.phase = LEFT
        elif (now.phase == FREE or now.phase == LEFT) and _block_due(plant, now):
            _charge(state, SETUP, plant.setup_cost)
            _arrive(state, True)
            length = plant.schedule.block_length
            # Visits that fell due while the crew was still at work are made up by this one.
            now.next_block += length * (
                1 + max(math.floor((now.time - now.next_block) / length), 0)
            )
        else:
            break
    policy.share_load(plant, state)
    now.step = now.left / now.steps if BOOKED <= now.phase <= WORKING else _free_step(plant, state)


@inlined
def pay(plant: PlantModel, state: State) -> None:
    """For running at the chosen loads, and under the contract."""
    now, tally = state.now[0], state.tally
    season, output, running = plant.seasons[now.season], 0.0, 0.0
    for number in range(len(state.units)):
        unit, own = state.units[number], plant.units[number]
        if unit.load > 0:
            if unit.load != unit.known_load:
                _learn_load(unit, own)
            output += unit.load * own.capacity
            running += unit.known_cost
    _charge(state, RUNNING, now.step * running * season.running_factor)
    short = is_short(output, season.target)
    if short:
        penalty = penalty_rate(output, season.target, season.fixed, season.per_unit)
        _charge(state, SHORTAGE, now.step * penalty)
        tally[SHORT_TIME] += now.step
        tally[SHORT_SPELLS] += not now.short
    else:
        _charge(state, BONUS, -now.step * bonus_rate(output, season.target, season.bonus))
    now.short = short
    tally[OUTPUT] += now.step * output
    tally[SQUARES] += now.cost * now.cost
    tally[COST_TIMES] += now.cost * now.step
    tally[SQUARED_TIMES] += now.step * now.step


@inlined
def advance(plant: PlantModel, state: State) -> None:
    """Move the clocks to the end of the step, where the units' wear is seen."""
    now = state.now[0]
    for number in range(len(state.units)):
        unit = state.units[number]
        unit.found, unit.share = -1.0, unit.damage
        unit.age += now.step
        unit.running_age += now.step if unit.load > 0 else 0.0
    now.time += now.step
    now.turn += 1
    now.decided = False
    state.tally[TIME] += now.step
    state.tally[STEPS] += 1
    state.tally[PERIODS] += now.step / plant.period
    if not plant.staged:
        now.date = now.time
    elif uniform(now.stream, now.turn) * plant.period < now.step:
        now.date += plant.period
    while now.date > now.season_end - SAME_DATE * plant.period:
        now.season = (now.season + 1) % len(plant.seasons)
        now.season_end += plant.seasons[now.season].length
    if now.phase == LEFT:
        now.phase = FREE
    elif now.phase != FREE:
        now.steps -= 1
        now.left = now.left - now.step if now.steps else 0.0
        if now.phase == WORKING and now.steps == 0:
            _finish_job(state)


@inlined
def time_to_age_call(plant: PlantModel, unit: Records) -> float:
    """Until a crew must be called to find this unit of age, if it runs until then."""
    age = unit.running_age if plant.schedule.counts_running else unit.age
    return float(plant.schedule.overhaul_age - plant.notice - age)


@inlined
def _charge(state: State, part: int, amount: float) -> None:
    state.tally[part] += amount
    state.now[0].cost += amount


@inlined
def _wait(plant: PlantModel, now: Records, phase: int, span: float) -> None:
    now.phase, now.left, now.steps = phase, span, step_count(span, plant.period)


@inlined
def _block_due(plant: PlantModel, now: Records) -> bool:
    return bool(now.next_block - now.time < SAME_DATE * plant.period)


@shared
def _arrive(state: State, scheduled: bool) -> None:
    now = state.now[0]
    now.phase, now.done, now.arrived, now.scheduled = ON_SITE, 0, True, scheduled
    state.tally[VISITS] += 1
    for number in range(len(state.units)):
        state.units[number].served = False


@shared
def _start_job(plant: PlantModel, state: State) -> None:
    now, duration = state.now[0], 0.0
    for number in range(len(state.units)):
        unit, own = state.units[number], plant.units[number]
        if unit.out:
            failed, unit.found = unit.share >= 1, unit.damage
            price = own.corrective_cost if failed else own.preventive_cost
            _charge(state, CORRECTIVE if failed else PREVENTIVE, price)
            duration = max(duration, own.corrective_time if failed else own.preventive_time)
            now.done += 1
            state.tally[RENEWALS] += 1
            unit.spent += price
            unit.renewals += 1
    _wait(plant, now, WORKING, duration)
    if now.steps == 0:
        _finish_job(state)


@shared
def _finish_job(state: State) -> None:
    state.now[0].phase = ON_SITE
    for number in range(len(state.units)):
        unit = state.units[number]
        if unit.out:
            unit.damage = unit.share = unit.age = unit.running_age = 0.0
            unit.out, unit.served, unit.draws = False, True, 0
            unit.lives += 1


@inlined
def _free_step(plant: PlantModel, state: State) -> float:
    """A period, or less if a scheduled visit, a call by age or a new season comes first."""
    now = state.now[0]
    step = min(plant.period, now.next_block - now.time)
    if not plant.staged:
        step = min(step, now.season_end - now.date)
    if plant.schedule.overhaul_age < math.inf:
        for number in range(len(state.units)):
            unit = state.units[number]
            wait = time_to_age_call(plant, unit)
            ages = unit.load > 0 or not plant.schedule.counts_running
            if ages and SAME_DATE * plant.period <= wait < step:
                step = wait
    return float(step)


@inlined
def _learn_load(unit: Records, own: Records) -> None:
    """Powers are slow, and loads seldom change."""
    unit.known_load = unit.load
    unit.known_rate = mean_rate(unit.load, own.idle, own.full, own.exponent)
    unit.known_cost = running_rate(
        unit.load, own.running_cost, own.no_load_share, own.running_exponent
    )
