"""Counts rare shortages by importance sampling.

A rare, dear shortage would be missed by most runs, which would then come out too cheap. Its cost
is instead estimated on side paths. One leaves the run now and then, follows the same policy with
the units' jumps tilted towards failure, and weights the shortage that it finds at its end by the
likelihood ratio. The estimate is unbiased whatever the tilt and the chance of leaving.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.fleet.decisions import (
    UNBOOKED,
    State,
    decide,
    shortage_chance,
    working_capacity,
)
from engine.fleet.model import Integers
from engine.fleet.plant import Plant
from engine.fleet.policy import Policy
from engine.numerics.compiling import inlined, summing
from engine.numerics.draws import branch, uniform
from engine.result import Floats

# A shortage is sudden if its first failure comes within so many periods of it.
_SHORT_TIME = 8


class Track(NamedTuple):
    """Where a run on the grid stands."""

    state: State
    side: State
    # The clock, and the mean threat of a shortage so far.
    memory: Floats
    # Working space, per unit.
    doom: Floats
    after: Integers


@inlined
def shortage_penalty(plant: Plant, output: float) -> float:
    return plant.fixed + plant.per_unit * (plant.target - output) if output < plant.goal else 0.0


@inlined
def look_aside(
    policy: Policy, plant: Plant, track: Track, clock: int, stream: int
) -> tuple[float, float]:
    """Perhaps follow a side path, to one later period. Returns its weight and its penalty.

    It is as long as the planning time, since a call cannot mend what goes wrong within that.
    With a fixed schedule it starts from the last visit instead and ends in this period.
    """
    state, side = track.state, track.side
    count, failed = len(state.level), policy.levels
    # Side paths take about this share of the periods. In a large fleet each costs more, and its
    # shortages are a smaller part of the cost.
    share = min(max(1.5 / count, 0.06), 0.3)
    if policy.block > 0:
        depth, clock = policy.block - clock, policy.block
        leave = min(1.0, 6 * share / policy.block) if depth > 0 else 0.0
    else:
        depth = max(policy.lead, 1)
        stake = shortage_penalty(plant, plant.goal * (1 - 1 / count) * (1 - 1e-9)) / plant.scale
        chance = shortage_chance(policy, state, plant.danger, plant.group, 1e-6 / stake)
        threat = stake * chance
        if 0 < clock <= depth and policy.crew == count:
            threat *= 0.02
        track.memory[1] += 0.001 * (threat - track.memory[1])
        leave = min(1.0, share / depth * (0.05 + threat / max(track.memory[1], 0.1)))
    if uniform(stream, 0) >= leave:
        return 0.0, 0.0
    for unit in range(count):
        side.level[unit] = 0 if policy.block > 0 else state.level[unit]
        side.row[unit] = state.row[unit]
    # The path is drawn one way, but weighted by its odds under both, as either could have led here.
    sudden, drawn_odds, other_odds = uniform(stream, 1) < 0.5, 1.0, 1.0
    for left in range(depth - 1, -2, -1):
        if left < depth - 1 or policy.block > 0:
            clock = decide(policy, side, clock)[2]
        if left >= 0:
            crew_comes = 0 < clock <= left + 1 or (policy.lead == 0 and policy.block == 0)
            track.after[0] = -1
            for turn in range(2 if depth > 1 else 1):
                way, own = sudden != (turn == 1), branch(stream, left)
                odds = _tilted_wear(policy, plant, track, left, crew_comes, way, own)
                drawn_odds *= odds if turn == 0 else 1.0
                other_odds *= odds if turn == 1 or depth == 1 else 1.0
            for unit in range(count):
                side.level[unit] = track.after[unit]
            clock = max(clock - 1, UNBOOKED)
    forced = shortage_penalty(plant, working_capacity(plant.capacity, side.level, failed))
    return (2 / (leave * (drawn_odds + other_odds)) if forced > 0 else 0.0), forced


@summing
def _mean_short_of_failure(tail: Floats, values: Floats) -> float:
    total = 0.0
    for jump in range(len(values)):
        total += (tail[jump] - tail[jump + 1]) * values[jump]
    return total


@inlined
def _tilted_wear(
    policy: Policy,
    plant: Plant,
    track: Track,
    left: int,
    crew_comes: bool,
    sudden: bool,
    stream: int,
) -> float:
    """How much likelier than in truth `track.after` is, which is drawn first if it starts with -1.

    It is the wear after one period of a side path, with `left` more to go. The chance of each level
    is multiplied by 1 + tilt × its chance of failure in the end, with the tilt just large enough
    to make a shortage likely. Units may creep there at their present loads; or, if `sudden`, some
    fail outright and put the others under full load.
    """
    side, failed, capacity = track.side, policy.levels, plant.capacity
    count, horizon = len(side.level), plant.horizon[left]
    sudden, draw = sudden and left < _SHORT_TIME, track.after[0] < 0
    least_class = plant.doom.shape[1] - 1 if sudden else 0
    working, largest, smallest, at_once = 0.0, 0.0, np.inf, 0.0
    for unit in range(count):
        largest = max(largest, capacity[unit])
        track.doom[unit] = 0.0
        if side.level[unit] < failed:
            working += capacity[unit]
            smallest = min(smallest, capacity[unit])
            group, row, level = plant.group[unit], side.row[unit], side.level[unit]
            tail = plant.tails[group, row]
            doom = plant.doom[group, max(plant.load_class[row], least_class), horizon]
            total = tail[failed - level]
            at_once += total * capacity[unit]
            if left > 0:
                total += _mean_short_of_failure(tail, doom[level:failed])
            track.doom[unit] = total
    spare = working - plant.goal + (policy.crew * largest if crew_comes else 0.0)
    # Nothing is gained by making events common that are too rare to cost anything.
    steepest = math.log(2 + 1e3 * shortage_penalty(plant, 0.0) / plant.scale)
    low = hurry = 0.0
    if 0 <= spare < working:
        aim = spare + (0.9 if spare < smallest else 0.5) * min(smallest, working - spare)
        if sudden and spare >= smallest and left > 0 and at_once > 0:
            hurry = max(spare / (left + 1) / at_once - 1, 0.0)
        high = steepest * min(largest / smallest, 4.0)
        for _ in range(7):
            middle, lost, size, tilt = (low + high) / 2, 0.0, 0.0, 0.0
            for unit in range(count):
                if capacity[unit] != size:
                    size = capacity[unit]
                    tilt = math.exp(min(middle * size / largest, steepest)) - 1
                lost += size * (1 + tilt) * track.doom[unit] / (1 + tilt * track.doom[unit])
            if lost < aim:
                low = middle
            else:
                high = middle
    odds, size, tilt = 1.0, 0.0, 0.0
    for unit in range(count):
        after = side.level[unit] if draw else track.after[unit]
        if side.level[unit] < failed:
            if capacity[unit] != size:
                size = capacity[unit]
                tilt = math.exp(min(low * size / largest, steepest)) - 1
            group, row, level = plant.group[unit], side.row[unit], side.level[unit]
            tail = plant.tails[group, row]
            doom = plant.doom[group, max(plant.load_class[row], least_class), horizon]
            total, chance = 1 + tilt * track.doom[unit], uniform(stream, unit)
            outright = min(min(hurry, 1e100) * tail[failed - level], 0.5)
            mass = total * (chance - outright) / (1 - outright)
            if draw and chance < outright:
                after = failed
            while draw and after < failed:
                mass -= (tail[after - level] - tail[after - level + 1]) * (1 + tilt * doom[after])
                if mass < 0:
                    break
                after += 1
            favour = (1 - outright) * (1 + tilt * doom[after]) / total
            if after == failed and outright > 0:
                favour += outright / tail[failed - level]
            odds *= favour
        track.after[unit] = after
    return odds
