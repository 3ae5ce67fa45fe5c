"""Wear as a continuous gamma process, with sudden failures.

Random numbers belong to a unit's life, not to the time. So under any policy a unit's nth life meets
the same draws, which makes policies easy to compare (common random numbers).
"""

import math
from typing import NamedTuple

from engine.model import estimation
from engine.model import wear as wear_model
from engine.numerics.arrays import Floats
from engine.numerics.compiling import inlined, shared
from engine.numerics.draws import beta, branch, gamma, normal, tabled_gamma, uniform
from engine.simulation.pieces import tilting
from engine.simulation.plant import TAIL_NODES, PlantModel, Records
from engine.simulation.policy_protocol import Policy
from engine.simulation.state import State
from engine.simulation.tally import (
    EXCESS_PASSES,
    EXCESS_SUDDEN,
    EXCESS_WEAR,
    FAILURES,
    MARK_GAP,
    MARKS,
)

gamma_shape = inlined(wear_model.gamma_shape)
rise_at, damage_at = inlined(estimation.rise_at), inlined(estimation.damage_at)

# No life starts nearer to the failure level than this share of the way.
_LARGEST_OFFSET = 0.95


class ContinuousWear(NamedTuple):
    """See `policy_protocol.WearProcess`."""

    # Numba cannot call the methods of an empty tuple.
    unused: bool

    def prepare(self, plant: PlantModel, state: State, policy: Policy) -> None:
        pass

    def wear(self, plant: PlantModel, state: State) -> None:
        if plant.tilt.life > 0 and tilting.turn(plant, state):
            _wear_tilted(plant, state)
            return
        for number in range(len(state.units)):
            if state.units[number].damage < 1 and not state.units[number].out:
                wear_unit(plant, state, number)


@inlined
def begin_life(plant: PlantModel, state: State, number: int) -> None:
    """Give a unit that has drawn nothing yet the random numbers of its life."""
    unit, own = state.units[number], plant.units[number]
    unit.stream = branch(branch(state.now[0].stream, number), unit.lives)
    unit.sudden_in = -math.log(uniform(unit.stream, 0)) / own.sudden_rate
    unit.draws, unit.pace, unit.offset, unit.limit, unit.alarm = 1, 1.0, 0.0, 1.0, own.alarm
    unit.short_storm = unit.long_storm = 0.0
    if own.pace_sd + own.offset_sd > 0:
        _draw_differences(unit, own)


@shared
def _draw_differences(unit: Records, own: Records) -> None:
    """A life fails when its reading does, so one that starts high has less damage to go."""
    # The share at which a simulation finds a unit already stands for its offset.
    if unit.damage == 0:
        unit.offset = min(own.offset_sd * normal(uniform(unit.stream, -1)), _LARGEST_OFFSET)
        unit.limit = damage_at(1 - unit.offset, own.growth, own.log_growth)
    if own.alarm < 1:
        rise = rise_at(own.alarm, own.growth, own.log_growth) - unit.offset
        unit.alarm = damage_at(max(rise, 0.0), own.growth, own.log_growth) / unit.limit
    unit.pace = math.exp(own.pace_sd * normal(uniform(unit.stream, -2))) / unit.limit


@inlined
def add_stint(plant: PlantModel, state: State, number: int, rate: float) -> None:
    """Take a further stint, with this wear rate, into the one gamma draw of the step.

    Independent gamma increments add up to one draw for the whole step, in which their shares are
    Dirichlet distributed. So the draw is scaled by the stints' rates, weighted by such shares.
    """
    now, unit, own = state.now[0], state.units[number], plant.units[number]
    part = now.length / (now.covered + now.length)
    unit.rate += part * (rate - unit.rate)
    if rate == unit.mixed_rate or unit.damage >= 1 or unit.out:
        return
    unit.varied = True
    if unit.draws == 0:
        begin_life(plant, state, number)
    small = _is_whole_period(plant, state) and uniform(unit.stream, unit.draws) > own.large_draw
    if not own.clocked and (now.tilted or not small):
        stream = branch(branch(unit.stream, ~unit.draws), now.stint)
        part = beta(own.shape * now.length, own.shape * now.covered, stream)
    unit.mixed_rate += part * (rate - unit.mixed_rate)


@inlined
def _is_whole_period(plant: PlantModel, state: State) -> bool:
    return bool(abs(state.now[0].step - plant.period) < 1e-9 * plant.period)


@inlined
def wear_unit(plant: PlantModel, state: State, number: int) -> None:
    """One working unit's wear over the step at hand."""
    now, unit, own = state.now[0], state.units[number], plant.units[number]
    tally = state.tally
    if unit.draws == 0:
        begin_life(plant, state, number)
    if unit.rate > 0:
        shape = gamma_shape(unit.rate, own.full, own.shape, own.clocked)
        scale = max(unit.pace * unit.mixed_rate / shape, 1e-100)
        if shape == own.shape and _is_whole_period(plant, state):
            drawn = tabled_gamma(plant.quantiles, own.group, uniform(unit.stream, unit.draws))
            _count_passes(plant, own, tally, unit.damage, scale, drawn)
        else:
            drawn = gamma(shape * now.step, branch(unit.stream, unit.draws))
        tally[EXCESS_WEAR] += own.weight * (drawn * scale - unit.pace * unit.rate * now.step)
        unit.damage += drawn * scale
        unit.draws += 1
    if unit.run_time > 0 and own.sudden_rate > 0:
        expected = own.sudden_rate * min(unit.run_time, unit.sudden_in)
        unit.sudden_in -= unit.run_time
        tally[EXCESS_SUDDEN] += own.weight * ((unit.sudden_in < 0) - expected)
    if unit.damage >= 1 or unit.sudden_in < 0:
        fail(state, unit)


@inlined
def _wear_tilted(plant: PlantModel, state: State) -> None:
    down = 0
    for number in range(len(state.units)):
        down += state.units[number].damage >= 1 or state.units[number].out
    for number in range(len(state.units)):
        unit = state.units[number]
        if unit.damage < 1 and not unit.out:
            if unit.draws == 0:
                begin_life(plant, state, number)
            unit.damage += tilting.tilted_increment(plant, state, number, down)
            if unit.damage >= 1:
                fail(state, unit)


@inlined
def fail(state: State, unit: Records) -> None:
    """The unit still delivers until the end of the step, when policies see that it has failed."""
    unit.damage = 1.0
    unit.failures += 1
    state.tally[FAILURES] += 1


@inlined
def _count_passes(
    plant: PlantModel, own: Records, tally: Floats, damage: float, scale: float, drawn: float
) -> None:
    """Add whether the draw takes the unit past each mark, less the exact chance that it does."""
    nodes_per_share = 1 / (scale * own.tail_step)
    for index in range(MARKS):
        place = (1 - MARK_GAP * index - damage) * nodes_per_share
        node = int(min(max(place, 0.0), TAIL_NODES - 2)) + 1
        surprise = (drawn > node * own.tail_step) - plant.tails[own.group, node]
        tally[EXCESS_PASSES + index] += own.weight * surprise * (0 < place < TAIL_NODES - 1)
