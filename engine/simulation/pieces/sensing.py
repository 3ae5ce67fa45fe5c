"""Readings with noise, and what a policy sees of them: their mean, or the filtered estimate."""

from engine.model import estimation
from engine.model.estimation import MOST_WORN
from engine.numerics.compiling import inlined
from engine.numerics.draws import normal, uniform
from engine.simulation.pieces.continuous_wear import begin_life, damage_at, gamma_shape, rise_at
from engine.simulation.plant import PlantModel
from engine.simulation.state import State

new_belief, filter_step = inlined(estimation.new_belief), inlined(estimation.filter_step)

# A mean at or past the failure level reaches any level that was typed, but is no failure.
_NOT_FAILED = 1 - 1e-13
# A life's readings take their random numbers from this index of its stream downwards.
_FIRST_DRAW = -8


@inlined
def read_units(plant: PlantModel, state: State) -> None:
    """Read each working unit that is not out. A failure is known at once."""
    for number in range(len(state.units)):
        unit, own = state.units[number], plant.units[number]
        if unit.damage >= 1 or unit.out:
            continue
        if unit.draws == 0:
            begin_life(plant, state, number)
        reading = unit.offset + rise_at(unit.damage * unit.limit, own.growth, own.log_growth)
        reading += own.noise_sd * normal(uniform(unit.stream, _FIRST_DRAW - unit.readings))
        if plant.average_of:
            seen, most = _averaged(plant, state, number, reading), _NOT_FAILED
        else:
            seen, most = _filtered(plant, state, number, reading), MOST_WORN
        unit.readings += 1
        unit.share = min(damage_at(max(seen, 0.0), own.growth, own.log_growth), most)


@inlined
def _averaged(plant: PlantModel, state: State, number: int, reading: float) -> float:
    history, count = state.history, state.units[number].readings
    if plant.average_of == 1:
        return reading
    place = 1 + count % plant.average_of
    if count >= plant.average_of:
        history[number, 0] -= history[number, place]
    history[number, 0] = reading + (history[number, 0] if count else 0.0)
    history[number, place] = reading
    return float(history[number, 0] / min(count + 1, plant.average_of))


@inlined
def _filtered(plant: PlantModel, state: State, number: int, reading: float) -> float:
    unit, own, kept = state.units[number], plant.units[number], state.history[number]
    if unit.readings:
        belief = kept[0], kept[1], kept[2], kept[3], kept[4], kept[5], kept[6], kept[7], kept[8]
    else:
        belief = new_belief(own.offset_sd, own.pace_sd)
    mean, variance = unit.rate * state.now[0].step, 0.0
    if mean > 0:
        variance = mean * unit.rate / gamma_shape(unit.rate, own.full, own.shape, own.clocked)
    belief = filter_step(belief, own.growth, own.log_growth, mean, variance, reading, own.noise_sd)
    kept[0], kept[1], kept[2], kept[3], kept[4], kept[5], kept[6], kept[7], kept[8] = belief
    return belief[0] + belief[1]
