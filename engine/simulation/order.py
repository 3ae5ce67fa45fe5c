"""The order of a step, written once for every simulated policy: decide, pay, wear, advance.

`engine.model.visits` describes the phases. The formulas are those of `engine.model`, compiled.
"""

import math

from engine.model import contract, loads, visits
from engine.model import wear as wear_model
from engine.numerics.arrays import Floats
from engine.numerics.compiling import inlined, shared
from engine.numerics.draws import branch, gamma, tabled_gamma, uniform
from engine.simulation.plant import (
    BONUS,
    BOOKED,
    CORRECTIVE,
    COST_TIMES,
    EMERGENCY,
    EXCESS_PASSES,
    EXCESS_SUDDEN,
    EXCESS_WEAR,
    FAILURES,
    FREE,
    HURRIED,
    HURRIES,
    LEFT,
    MARK_GAP,
    MARKS,
    ON_SITE,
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
    TAIL_NODES,
    TIME,
    VISITS,
    WORKING,
    Plant,
    Records,
    State,
)
from engine.simulation.policy_protocol import Policy, is_short

penalty_rate, bonus_rate = inlined(contract.penalty_rate), inlined(contract.bonus_rate)
running_rate = inlined(loads.running_rate)
step_count, may_hurry = inlined(visits.step_count), inlined(visits.may_hurry)
mean_rate, gamma_shape = inlined(wear_model.mean_rate), inlined(wear_model.gamma_shape)

# Two dates are the same if they are less than this share of a period apart.
SAME_DATE = 1e-5


@inlined
def decide(policy: Policy, plant: Plant, state: State) -> None:
    """Call, hurry, start jobs and share the load, and set the length of the step."""
    now = state.now[0]
    now.cost, now.called, now.hurried, now.arrived = 0.0, False, False, False
    if now.phase == FREE and not _block_due(plant, now) and policy.calls(plant, state):
        now.called = True
        _charge(state, SETUP, plant.setup_cost)
        _wait(plant, now, BOOKED, plant.notice)
    can_hurry = now.phase == BOOKED and may_hurry(now.left, plant.emergency_time)
    if can_hurry and policy.hurries(plant, state):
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
def pay(plant: Plant, state: State) -> None:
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
def wear(plant: Plant, state: State) -> None:
    """On the continuous process. Under any policy, a unit's nth life meets the same draws."""
    for number in range(len(state.units)):
        if state.units[number].share < 1 and not state.units[number].out:
            wear_unit(plant, state, number)


@inlined
def begin_life(plant: Plant, state: State, number: int) -> None:
    """Give a unit that has drawn nothing yet the random numbers of its life."""
    unit = state.units[number]
    unit.stream = branch(branch(state.now[0].stream, number), unit.lives)
    unit.sudden_in = -math.log(uniform(unit.stream, 0)) / plant.units[number].sudden_rate
    unit.draws = 1


@inlined
def wear_unit(plant: Plant, state: State, number: int) -> None:
    """`wear`, for one unit that works."""
    now, unit, own = state.now[0], state.units[number], plant.units[number]
    tally = state.tally
    if unit.draws == 0:
        begin_life(plant, state, number)
    rate = unit.known_rate if unit.load > 0 else own.idle
    if rate > 0:
        shape = gamma_shape(rate, own.full, own.shape, own.clocked)
        scale = rate / shape
        if shape == own.shape and abs(now.step - plant.period) < 1e-9 * plant.period:
            drawn = tabled_gamma(plant.quantiles, own.group, uniform(unit.stream, unit.draws))
            _count_passes(plant, own, tally, unit.share, scale, drawn)
        else:
            drawn = gamma(shape * now.step, branch(unit.stream, unit.draws))
        tally[EXCESS_WEAR] += own.weight * (drawn * scale - rate * now.step)
        unit.share += drawn * scale
        unit.draws += 1
    if unit.load > 0 and own.sudden_rate > 0:
        expected = own.sudden_rate * min(now.step, unit.sudden_in)
        unit.sudden_in -= now.step
        tally[EXCESS_SUDDEN] += own.weight * ((unit.sudden_in < 0) - expected)
    if unit.share >= 1 or unit.sudden_in < 0:
        unit.share = 1.0
        tally[FAILURES] += 1


@inlined
def _count_passes(
    plant: Plant, own: Records, tally: Floats, share: float, scale: float, drawn: float
) -> None:
    """Whether the draw takes the unit past each mark, near enough, less the exact chance of it."""
    nodes_per_share = 1 / (scale * own.tail_step)
    for index in range(MARKS):
        place = (1 - MARK_GAP * index - share) * nodes_per_share
        node = int(min(max(place, 0.0), TAIL_NODES - 2)) + 1
        surprise = (drawn > node * own.tail_step) - plant.tails[own.group, node]
        tally[EXCESS_PASSES + index] += own.weight * surprise * (0 < place < TAIL_NODES - 1)


@inlined
def advance(plant: Plant, state: State) -> None:
    """Move the clocks to the end of the step."""
    now = state.now[0]
    for number in range(len(state.units)):
        unit = state.units[number]
        unit.found = -1.0
        unit.age += now.step
        unit.running_age += now.step if unit.load > 0 else 0.0
    now.time += now.step
    now.turn += 1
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
def time_to_age_call(plant: Plant, unit: Records) -> float:
    """Until a crew must be called to find this unit of age, if it runs until then."""
    age = unit.running_age if plant.schedule.counts_running else unit.age
    return float(plant.schedule.overhaul_age - plant.notice - age)


@inlined
def _charge(state: State, part: int, amount: float) -> None:
    state.tally[part] += amount
    state.now[0].cost += amount


@inlined
def _wait(plant: Plant, now: Records, phase: int, span: float) -> None:
    now.phase, now.left, now.steps = phase, span, step_count(span, plant.period)


@inlined
def _block_due(plant: Plant, now: Records) -> bool:
    return bool(now.next_block - now.time < SAME_DATE * plant.period)


@shared
def _arrive(state: State, scheduled: bool) -> None:
    now = state.now[0]
    now.phase, now.done, now.arrived, now.scheduled = ON_SITE, 0, True, scheduled
    state.tally[VISITS] += 1
    for number in range(len(state.units)):
        state.units[number].served = False


@shared
def _start_job(plant: Plant, state: State) -> None:
    now, duration = state.now[0], 0.0
    for number in range(len(state.units)):
        unit, own = state.units[number], plant.units[number]
        if unit.out:
            failed, unit.found = unit.share >= 1, unit.share
            price = own.corrective_cost if failed else own.preventive_cost
            _charge(state, CORRECTIVE if failed else PREVENTIVE, price)
            duration = max(duration, own.corrective_time if failed else own.preventive_time)
            now.done += 1
            state.tally[RENEWALS] += 1
    _wait(plant, now, WORKING, duration)
    if now.steps == 0:
        _finish_job(state)


@shared
def _finish_job(state: State) -> None:
    state.now[0].phase = ON_SITE
    for number in range(len(state.units)):
        unit = state.units[number]
        if unit.out:
            unit.share = unit.age = unit.running_age = 0.0
            unit.out, unit.served, unit.draws = False, True, 0
            unit.lives += 1


@inlined
def _free_step(plant: Plant, state: State) -> float:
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
