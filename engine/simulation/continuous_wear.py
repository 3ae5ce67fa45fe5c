"""Wear as a continuous gamma process, with sudden failures.

Random numbers belong to a unit's life, not to the time. So under any policy a unit's nth life meets
the same draws, which makes policies easy to compare (common random numbers).
"""

import math
from typing import NamedTuple

from engine.model import wear as wear_model
from engine.numerics.arrays import Floats
from engine.numerics.compiling import inlined
from engine.numerics.draws import branch, gamma, tabled_gamma, uniform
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


class ContinuousWear(NamedTuple):
    """See `policy_protocol.WearProcess`."""

    # Numba cannot call the methods of an empty tuple.
    unused: bool

    def prepare(self, plant: PlantModel, state: State, policy: Policy) -> None:
        pass

    def wear(self, plant: PlantModel, state: State) -> None:
        for number in range(len(state.units)):
            if state.units[number].damage < 1 and not state.units[number].out:
                wear_unit(plant, state, number)


@inlined
def begin_life(plant: PlantModel, state: State, number: int) -> None:
    """Give a unit that has drawn nothing yet the random numbers of its life."""
    unit = state.units[number]
    unit.stream = branch(branch(state.now[0].stream, number), unit.lives)
    unit.sudden_in = -math.log(uniform(unit.stream, 0)) / plant.units[number].sudden_rate
    unit.draws = 1


@inlined
def wear_unit(plant: PlantModel, state: State, number: int) -> None:
    """One working unit's wear over the step at hand."""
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
            _count_passes(plant, own, tally, unit.damage, scale, drawn)
        else:
            drawn = gamma(shape * now.step, branch(unit.stream, unit.draws))
        tally[EXCESS_WEAR] += own.weight * (drawn * scale - rate * now.step)
        unit.damage += drawn * scale
        unit.draws += 1
    if unit.load > 0 and own.sudden_rate > 0:
        expected = own.sudden_rate * min(now.step, unit.sudden_in)
        unit.sudden_in -= now.step
        tally[EXCESS_SUDDEN] += own.weight * ((unit.sudden_in < 0) - expected)
    if unit.damage >= 1 or unit.sudden_in < 0:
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
