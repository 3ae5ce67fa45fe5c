"""Weighs rare shortages on continuous wear, by importance sampling.

Now and then the run is saved, makes an excursion on which failures are made likely, and is put
back. After a lead, in which wear builds up, the excursion's shortages count with the likelihood
ratio of its whole path. So their mean is the true one, whatever the tilt.

A unit is driven to fail in three ways: outright, in one step; by a short storm, in which its wear
is scaled up for about a crew's notice; and by a long storm, which lasts about a life. Which storm
it is in is never drawn. Each step draws from the mixture that the path so far suggests, as a
hidden Markov model's forward algorithm gives it, and so the ratio covers every way to that path.
"""

import math

from engine.model import wear as wear_model
from engine.numerics.compiling import inlined
from engine.numerics.draws import branch, gamma, gamma_tail, tabled_gamma, uniform
from engine.simulation import tally as places
from engine.simulation.plant import SAME_DATE, PlantModel
from engine.simulation.state import State

gamma_shape = inlined(wear_model.gamma_shape)

# The storms of each kind that all units together meet in a life. The short one is meant to add
# this share of a life, and the long one this multiple of what a unit usually has left when renewed.
# With these, the error was 1 to 5% after a second, on pumps with and without a standby.
_STORMS, _SHORT_STORM, _LONG_STORM = 0.7, 0.5, 1.2


@inlined
def turn(plant: PlantModel, state: State) -> bool:
    """Count the step's shortage, and begin or end an excursion. True while one goes on."""
    now, tilt, memory, saved = state.now[0], plant.tilt, state.memory, state.saved
    since = now.time - now.excursion_at + SAME_DATE * plant.period
    if not now.tilted and since >= 0:
        for word in range(len(memory)):
            saved[word] = memory[word]
        now.tilted, now.weight = True, 1.0
    if now.tilted and since >= tilt.lead:
        state.tally[places.TILTED_SHORTAGE] += now.weight * now.penalty
        state.tally[places.TILTED_SHORT_TIME] += now.weight * now.short_time
    if now.tilted and since + now.step >= tilt.lead + tilt.life:
        state.tally[places.TILTED_TIME] += tilt.life
        for word in range(len(memory)):
            memory[word] = saved[word]
        now.excursion_at += tilt.gap
        # Each excursion has random numbers of its own.
        now.excursions += 1
    return bool(now.tilted)


@inlined
def tilted_increment(plant: PlantModel, state: State, number: int, down: int) -> float:
    """A unit's damage in this step, or infinity if it fails. `down` units are failed or out."""
    now, unit, own, tilt = state.now[0], state.units[number], plant.units[number], plant.tilt
    stream = branch(unit.stream + 1 + now.excursions, unit.draws)
    unit.draws += 1
    # What passes quickly is of use only if it can still cause a shortage that counts.
    in_time = now.time > now.excursion_at + tilt.lead - 2 * tilt.outage
    outright = min(tilt.failure_rates[down] * now.step, 0.5) * in_time * (now.short_time == 0)
    sound = math.exp(-own.sudden_rate * unit.run_time) if own.sudden_rate else 1.0
    if unit.rate == 0:
        return 0.0
    shape = gamma_shape(unit.rate, own.full, own.shape, own.clocked)
    scale = max(unit.pace * unit.mixed_rate / shape, 1e-12)

    brief = max(plant.notice, 2 * plant.period)
    entering = min(_STORMS * now.step / (tilt.life * len(state.units)), 0.3)
    entering *= max(1 - unit.short_storm - unit.long_storm, 0.0)
    short = unit.short_storm * max(1 - now.step / brief, 0.0) + entering * in_time
    long = unit.long_storm * max(1 - now.step / tilt.life, 0.0) + entering
    short_factor = 1 + _SHORT_STORM / (scale * (shape * brief + 1))
    unused = max(1 - scale * shape * tilt.life, 0.15)
    long_factor = 1 + _LONG_STORM * unused / (scale * (shape * tilt.life + 1))
    pick, step_shape = uniform(stream, 0), shape * now.step
    if shape == own.shape and abs(now.step - plant.period) < 1e-9 * plant.period:
        drawn = tabled_gamma(plant.quantiles, own.group, uniform(stream, 1))
    else:
        drawn = gamma(step_shape, branch(stream, 1))
    drawn *= short_factor if pick < short else long_factor if pick < short + long else 1.0

    room, calm = (1 - unit.damage) / scale, max(1 - short - long, 1e-300)
    if drawn >= room or uniform(stream, 2) > (1 - outright) * sound:
        # By how much it failed does not matter, so the ratio is that of failing at all.
        truly = gamma_tail(step_shape, room)
        tilted = calm * truly + short * gamma_tail(step_shape, room / short_factor)
        tilted += long * gamma_tail(step_shape, room / long_factor)
        truly, tilted = (1 - sound) + sound * truly, (1 - sound) + sound * tilted
        now.weight *= truly / max(outright + (1 - outright) * tilted, 1e-300)
        return math.inf
    short *= _density_ratio(step_shape, drawn, short_factor)
    long *= _density_ratio(step_shape, drawn, long_factor)
    unit.short_storm, unit.long_storm = short / (calm + short + long), long / (calm + short + long)
    now.weight /= (calm + short + long) * (1 - outright)
    return drawn * scale


@inlined
def _density_ratio(shape: float, drawn: float, factor: float) -> float:
    """How much likelier this gamma draw is with its scale multiplied by `factor`."""
    return math.exp(min(drawn * (1 - 1 / factor) - shape * math.log(factor), 600.0))
