"""The parts of one step of a simulation: decide, pay and advance.

Visits are decided once, as the step begins. Loads are chosen and paid for in *stints*: one for each
band of demand, and those anew whenever a minor repair begins or ends. Most plants have one stint a
step. The formulas are those of `engine.model`, compiled.
"""

import math

from engine.model import contract, loads
from engine.model import wear as wear_model
from engine.numerics.compiling import inlined
from engine.numerics.draws import uniform
from engine.simulation import tally as places
from engine.simulation.pieces import absences, crew, sensing, stock
from engine.simulation.pieces.continuous_wear import add_stint
from engine.simulation.plant import RUNNING_CURVE, SAME_DATE, WEAR_CURVE, PlantModel
from engine.simulation.policy_protocol import Policy, is_short, secure_capacity, time_to_age_call
from engine.simulation.state import BOOKED, FREE, LEFT, WORKING, State
from engine.simulation.tally import charge

penalty_rate, bonus_rate = inlined(contract.penalty_rate), inlined(contract.bonus_rate)
running_rate, worn_factor = inlined(loads.running_rate), inlined(loads.worn_factor)
mean_rate = inlined(wear_model.mean_rate)

# A unit that runs in only some stints nears its age by ever smaller steps. They stop at this
# share of a period.
_LEAST_AGE_STEP = 0.125


@inlined
def decide(policy: Policy, plant: PlantModel, state: State) -> None:
    """Make the decisions of the stint at hand, and set its length."""
    now = state.now[0]
    now.decided = True
    if now.stint == 0:
        now.cost = now.penalty = now.short_time = now.elapsed = now.covered = 0.0
        crew.decide_visits(policy, plant, state)
        now.band = _drawn_band(plant, state) if plant.on_grid else plant.main_band
    now.target = plant.seasons[now.season].target * plant.bands[now.band].factor
    if plant.has_minor_repairs:
        absences.update(plant, state)
        absences.mask(state)
    policy.share_load(plant, state)
    if plant.has_minor_repairs:
        absences.unmask(state)
    if now.stint == 0:
        now.step = _step_length(plant, state)
    if now.bands_done == 0:
        now.interval = now.step - now.elapsed
        if plant.has_minor_repairs:
            until = now.next_minor - now.time - now.elapsed
            now.interval = (
                until if until < now.interval - SAME_DATE * plant.period else now.interval
            )
    now.length = now.interval * (1.0 if plant.on_grid else plant.bands[now.band].share)


@inlined
def pay(plant: PlantModel, state: State) -> None:
    """Pay for running at the chosen loads and under the contract, and note what wears."""
    now, tally = state.now[0], state.tally
    season, length, output, running, energy = plant.seasons[now.season], now.length, 0.0, 0.0, 0.0
    for number in range(len(state.units)):
        unit, own = state.units[number], plant.units[number]
        rate, run_time = 0.0 if unit.away else own.idle, 0.0
        if unit.load > 0:
            if unit.load != unit.known_load:
                _learn_load(plant, state, number)
            worn = worn_factor(unit.damage, own.worn_running_factor)
            output += unit.load * own.capacity
            running += unit.known_cost * worn
            energy += unit.known_energy * worn
            rate, run_time = unit.known_rate, length
        if now.stint == 0:
            unit.rate = unit.mixed_rate = rate
            unit.run_time = unit.last_run_time = run_time
            unit.load_time, unit.varied = unit.load * length, False
        else:
            add_stint(plant, state, number, rate)
            unit.run_time += run_time
            unit.last_run_time = run_time + (unit.last_run_time if now.bands_done else 0.0)
            unit.load_time += unit.load * length
    factor = season.running_factor * plant.bands[now.band].running_factor
    charge(state, places.RUNNING, length * running * factor)
    if is_short(output, now.target):
        penalty = penalty_rate(output, now.target, season.fixed, season.per_unit)
        charge(state, places.SHORTAGE, length * penalty)
        now.penalty += length * penalty
        now.short_time += length
    else:
        charge(state, places.BONUS, -length * bonus_rate(output, now.target, season.bonus))
    if plant.reserve and is_short(secure_capacity(plant, state), now.target):
        tally[places.NO_RESERVE_TIME] += length
    tally[places.OUTPUT] += length * output
    tally[places.ENERGY] += length * energy


@inlined
def next_stint(plant: PlantModel, state: State) -> bool:
    """Go on to the step's next stint; False if it has no more."""
    now = state.now[0]
    now.stint, now.bands_done, now.decided = now.stint + 1, now.bands_done + 1, False
    now.covered += now.length
    if not plant.on_grid:
        now.band = now.band + 1 if now.band + 1 < len(plant.bands) else 0
        if now.bands_done < len(plant.bands):
            return True
    now.bands_done = 0
    now.elapsed += now.interval
    return bool(now.elapsed < now.step - SAME_DATE / 2 * plant.period)


@inlined
def close_step(plant: PlantModel, state: State) -> None:
    """Count what holds for the step as a whole."""
    now, tally = state.now[0], state.tally
    charge(state, places.READINGS, plant.reading_rate * now.step)
    if plant.has_spares:
        stock.pay_for_holding(plant, state)
    if plant.has_alarms:
        past = False
        for number in range(len(state.units)):
            unit = state.units[number]
            past |= unit.alarm <= unit.damage < 1 and not unit.out
        tally[places.ALARM_TIME] += past * now.step
    short = now.short_time > 0
    tally[places.SHORT_TIME] += now.short_time
    tally[places.SHORT_SPELLS] += short and not now.short
    now.short = short
    tally[places.SQUARES] += now.cost * now.cost
    tally[places.COST_TIMES] += now.cost * now.step
    tally[places.SQUARED_TIMES] += now.step * now.step
    tally[places.TIME] += now.step
    tally[places.STEPS] += 1
    tally[places.PERIODS] += now.step / plant.period


@inlined
def advance(plant: PlantModel, state: State) -> None:
    """Move the clocks to the end of the step, and read the units there."""
    now = state.now[0]
    for number in range(len(state.units)):
        unit = state.units[number]
        unit.found = -1.0
        unit.share = unit.share if unit.out else unit.damage
        unit.age += now.step
        unit.running_age += unit.run_time
    now.time += now.step
    now.turn, now.stint = now.turn + 1, 0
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
            crew.finish_job(state)
    if plant.is_hidden:
        sensing.read_units(plant, state)


@inlined
def _drawn_band(plant: PlantModel, state: State) -> int:
    now, band = state.now[0], 0
    chance = uniform(now.stream, ~now.turn) if len(plant.bands) > 1 else 0.0
    while band + 1 < len(plant.bands) and chance > plant.bands[band].share:
        chance -= plant.bands[band].share
        band += 1
    return band


@inlined
def _step_length(plant: PlantModel, state: State) -> float:
    """A part of the notice or job, or else a period; but no further than the next fixed date."""
    now = state.now[0]
    until_shutdown = math.inf if plant.staged else now.next_shutdown - now.date
    if BOOKED <= now.phase <= WORKING:
        return float(min(now.left / now.steps, until_shutdown))
    step = min(plant.period, now.next_block - now.time, until_shutdown)
    if not plant.staged:
        step = min(step, now.season_end - now.date)
    if plant.schedule.overhaul_age < math.inf:
        by_running = plant.schedule.counts_running
        partly = by_running and len(plant.bands) > 1
        for number in range(len(state.units)):
            unit = state.units[number]
            wait = time_to_age_call(plant, unit)
            if (unit.load > 0 or partly or not by_running) and wait >= SAME_DATE * plant.period:
                step = min(step, max(wait, partly * _LEAST_AGE_STEP * plant.period))
    return float(step)


@inlined
def _learn_load(plant: PlantModel, state: State, number: int) -> None:
    """Powers are slow, and loads seldom change."""
    unit, own = state.units[number], plant.units[number]
    unit.known_load = load = unit.load
    if own.wear_points:
        unit.known_rate = own.full * _curve_at(plant, own.group, WEAR_CURVE, own.wear_points, load)
    else:
        unit.known_rate = mean_rate(load, own.idle, own.full, own.exponent)
    if own.running_points:
        use = _curve_at(plant, own.group, RUNNING_CURVE, own.running_points, load)
    else:
        matters = 1.0 if own.running_cost + own.energy > 0 else 0.0
        use = running_rate(load, matters, own.no_load_share, own.running_exponent)
    unit.known_cost, unit.known_energy = own.running_cost * use, own.energy * use


@inlined
def _curve_at(plant: PlantModel, group: int, kind: int, points: int, load: float) -> float:
    """As `engine.model.curves.curve_at`, which would allocate."""
    at, values, above = plant.curves[group, kind, 0], plant.curves[group, kind, 1], 0
    while above < points and at[above] < load:
        above += 1
    if above == 0 or above == points:
        return float(values[min(above, points - 1)])
    part = (at[above] - load) / (at[above] - at[above - 1])
    return float(values[above] + part * (values[above - 1] - values[above]))
