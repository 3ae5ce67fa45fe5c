"""The kernels that run a policy over time, on the grid and on the continuous process.

Random numbers are a hash of the stream, the period and the unit. So every policy meets the same
luck, and a result depends neither on the threads nor on where a run is interrupted.

A rare, dear shortage would be missed by most runs, which would then come out too cheap. Its cost
is instead estimated on side paths. One leaves the run now and then, follows the same policy with
the units' jumps tilted towards failure, and weights the shortage that it finds at its end by the
likelihood ratio. The estimate is unbiased whatever the tilt and the chance of leaving.

Numba's cache does not notice changes to `decisions.py`: touch this file after one.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.fleet.decisions import (
    UNBOOKED,
    State,
    decide,
    kernel,
    shortage_chance,
    step,
    working_capacity,
)
from engine.fleet.model import Integers
from engine.fleet.plant import GUIDE_SLOTS, Plant
from engine.fleet.policy import Policy
from engine.result import Floats

# The places in a tally. The first five are the parts of the cost.
SETUP, PREVENTIVE, CORRECTIVE, SHORTAGE, BONUS, LUCK, SQUARES, OUTPUT = range(8)
SHORT, VISITS, FAILURES, WORKING, RENEWALS = range(8, 13)
TALLIES = 13

# Side paths take about this share of the periods of a run.
_SIDE_SHARE = 0.25


class Census(NamedTuple):
    """Sums over a run's periods by [group, level]; with no groups, none are kept."""

    # As a period starts, and as the crew finds the units that it renews.
    seen: Floats
    renewed: Floats
    # After maintenance: periods spent, and their loads.
    worked: Floats
    load: Floats


class Track(NamedTuple):
    """Where a run on the grid stands."""

    state: State
    side: State
    # The clock, and the mean threat of a shortage so far.
    memory: Floats
    # Working space, per unit.
    doom: Floats


@step
def _uniform(stream: int, index: int) -> float:
    """The `index`th number of a SplitMix64 stream, strictly between 0 and 1."""
    bits = np.uint64(stream) + np.uint64(index) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return (float(np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(12))) + 0.5) * 2.0**-52


@step
def _branch(stream: int, index: int) -> int:
    """A stream of its own for the `index`th event of `stream`."""
    return int(_uniform(~stream, index) * 2.0**53)


@step
def _penalty(plant: Plant, output: float) -> float:
    return plant.fixed + plant.per_unit * (plant.target - output) if output < plant.goal else 0.0


@step
def _book(
    policy: Policy, plant: Plant, state: State, called: bool, visited: bool, tally: Floats
) -> tuple[float, float]:
    """Add a period's decision to `tally`. Returns its cost, and the penalty that no load avoids."""
    cost = plant.setup if called else 0.0
    tally[SETUP] += cost
    if visited:
        tally[VISITS] += 1
        for unit in range(len(state.level)):
            if state.found[unit] >= 0:
                failed = state.found[unit] == policy.levels
                price = plant.corrective[unit] if failed else plant.preventive[unit]
                tally[CORRECTIVE if failed else PREVENTIVE] += price
                tally[RENEWALS] += 1
                cost += price
    output, working = 0.0, 0
    for unit in range(len(state.level)):
        output += plant.capacity[unit] * state.load[unit]
        working += state.level[unit] < policy.levels
    tally[OUTPUT] += output
    tally[WORKING] += working
    forced = 0.0
    if output < plant.goal:
        penalty = _penalty(plant, output)
        tally[SHORTAGE] += penalty
        tally[SHORT] += 1
        cost += penalty
        forced = _penalty(plant, working_capacity(plant.capacity, state.level, policy.levels))
    elif output - plant.target > plant.target - plant.goal:
        tally[BONUS] -= plant.bonus * (output - plant.target)
        cost -= plant.bonus * (output - plant.target)
    tally[SQUARES] += cost * cost
    return cost, forced


@kernel
def run_on_grid(
    policy: Policy,
    plant: Plant,
    track: Track,
    stream: int,
    start: int,
    stop: int,
    tally: Floats,
    census: Census,
) -> None:
    """Periods `start` to `stop` of a run. The cost, less its luck, is the sum up to `LUCK`."""
    state, clock = track.state, int(track.memory[0])
    level, count, failed = state.level, len(state.level), policy.levels
    tails, guide = plant.tails, plant.guide
    for period in range(start, stop):
        called, visited, clock = decide(policy, state, clock)
        forced = _book(policy, plant, state, called, visited, tally)[1]
        if plant.rare:
            if forced > 0:
                tally[SHORTAGE] -= forced
                tally[SQUARES] -= forced * forced
                tally[SHORT] -= 1
            _look_aside(policy, plant, track, clock, _branch(stream, period), tally)
        if len(census.seen):
            for unit in range(count):
                group = plant.group[unit]
                census.seen[group, max(state.found[unit], level[unit])] += 1
                census.worked[group, level[unit]] += 1
                census.load[group, level[unit]] += state.load[unit]
                if state.found[unit] >= 0:
                    census.renewed[group, state.found[unit]] += 1
        luck, failures = 0.0, 0
        for unit in range(count):
            group, row, before = plant.group[unit], state.row[unit], level[unit]
            chance = _uniform(stream, period * count + unit)
            jump = np.int64(guide[group, row, int(chance * GUIDE_SLOTS)])
            while tails[group, row, jump + 1] > chance:
                jump += 1
            after = min(before + int(jump), failed)
            level[unit] = after
            failures += (after == failed) & (before < failed)
            luck += plant.control_next[group, before, row]
            luck -= plant.control[group, max(state.found[unit], before)]
        tally[LUCK] += luck
        tally[FAILURES] += failures
        clock = max(clock - 1, UNBOOKED)
    track.memory[0] = clock


@step
def _look_aside(
    policy: Policy, plant: Plant, track: Track, clock: int, stream: int, tally: Floats
) -> None:
    """Perhaps follow a side path, to the shortage of one later period.

    It is as long as the planning time, since a call cannot mend what goes wrong within that.
    With a fixed schedule it starts from the last visit instead and ends in this period.
    """
    state, side = track.state, track.side
    count, failed = len(state.level), policy.levels
    if policy.block > 0:
        depth, clock = policy.block - clock, policy.block
        leave = min(1.0, 4 * _SIDE_SHARE / policy.block) if depth > 0 else 0.0
    else:
        depth = max(policy.lead, 1)
        stake = _penalty(plant, plant.goal * (1 - 1 / count) * (1 - 1e-9)) / plant.scale
        chance = shortage_chance(policy, state, plant.danger, plant.group, 1e-6 / stake)
        threat = math.sqrt(stake * chance)
        if 0 < clock <= depth and policy.crew == count:
            threat *= 0.1
        track.memory[1] += 0.002 * (threat - track.memory[1])
        leave = min(1.0, _SIDE_SHARE / depth * (0.05 + threat / max(track.memory[1], 0.1)))
    if _uniform(stream, 0) >= leave:
        return
    for unit in range(count):
        side.level[unit] = 0 if policy.block > 0 else state.level[unit]
        side.row[unit] = state.row[unit]
    weight = 1 / leave
    for left in range(depth - 1, -2, -1):
        if left < depth - 1 or policy.block > 0:
            clock = decide(policy, side, clock)[2]
        if left >= 0:
            crew_comes = 0 < clock <= left + 1 or (policy.lead == 0 and policy.block == 0)
            weight *= _tilted_wear(policy, plant, track, left, crew_comes, _branch(stream, left))
            clock = max(clock - 1, UNBOOKED)
    forced = _penalty(plant, working_capacity(plant.capacity, side.level, failed))
    if forced > 0:
        tally[SHORTAGE] += weight * forced
        tally[SQUARES] += weight * forced * forced
        tally[SHORT] += weight


@step
def _tilted_wear(
    policy: Policy, plant: Plant, track: Track, left: int, crew_comes: bool, stream: int
) -> float:
    """One period's wear on a side path with `left` more to go. Returns the likelihood ratio.

    The chance of each next level is multiplied by 1 + tilt × its chance of failure in the end,
    with the tilt just large enough to make a shortage as likely as not.
    """
    side, failed, capacity = track.side, policy.levels, plant.capacity
    count = len(side.level)
    working, largest, smallest = 0.0, 0.0, np.inf
    for unit in range(count):
        largest = max(largest, capacity[unit])
        track.doom[unit] = 0.0
        if side.level[unit] < failed:
            working += capacity[unit]
            smallest = min(smallest, capacity[unit])
            group, row, level = plant.group[unit], side.row[unit], side.level[unit]
            tail = plant.tails[group, row]
            doom = plant.doom[group, plant.load_class[row], plant.horizon[left]]
            total = tail[failed - level]
            for jump in range(failed - level if left > 0 else 0):
                total += (tail[jump] - tail[jump + 1]) * doom[level + jump]
            track.doom[unit] = total
    spare = working - plant.goal + (policy.crew * largest if crew_comes else 0.0)
    # Nothing is gained by making events common that are too rare to cost anything.
    steepest = math.log(2 + 1e3 * _penalty(plant, 0.0) / plant.scale)
    low = 0.0
    if 0 <= spare < working:
        aim = spare + 0.5 * min(smallest, working - spare)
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
    ratio, size, tilt = 1.0, 0.0, 0.0
    for unit in range(count):
        if side.level[unit] < failed:
            if capacity[unit] != size:
                size = capacity[unit]
                tilt = math.exp(min(low * size / largest, steepest)) - 1
            group, row, level = plant.group[unit], side.row[unit], side.level[unit]
            tail = plant.tails[group, row]
            doom = plant.doom[group, plant.load_class[row], plant.horizon[left]]
            total = 1 + tilt * track.doom[unit]
            mass, after = total * _uniform(stream, unit), level
            while after < failed:
                mass -= (tail[after - level] - tail[after - level + 1]) * (1 + tilt * doom[after])
                if mass < 0:
                    break
                after += 1
            side.level[unit] = after
            ratio *= total / (1 + tilt * doom[after])
    return ratio


class Process(NamedTuple):
    """Continuous wear per unit, as a share of its failure level. Rates are per period."""

    wear: Floats
    idle: Floats
    full: Floats
    exponent: Floats
    # The gamma shape at full load, and whether load changes it rather than the scale.
    shape: Floats
    clocked: Floats


class Record(NamedTuple):
    """The first periods of a continuous run, [period, unit]; and the cost of each horizon."""

    wear: Floats
    load: Floats
    found: Integers
    called: Floats
    cost: Floats
    horizon_costs: Floats
    horizon: int


@step
def _gamma(shape: float, stream: int) -> float:
    """A standard gamma variable, by Marsaglia and Tsang's method."""
    centre = shape + (2 / 3 if shape < 1 else -1 / 3)
    boost = _uniform(stream, 0) ** (1 / shape) if shape < 1 else 1.0
    index = 1
    while True:
        radius = math.sqrt(-2 * math.log(_uniform(stream, index)))
        normal = radius * math.cos(2 * math.pi * _uniform(stream, index + 1))
        cube = (1 + normal / math.sqrt(9 * centre)) ** 3
        if cube > 0:
            ceiling = normal * normal / 2 + centre * (1 - cube + math.log(cube))
            if math.log(_uniform(stream, index + 2)) < ceiling:
                return float(centre * cube * boost)
        index += 3


@kernel
def run_continuously(
    policy: Policy,
    plant: Plant,
    process: Process,
    state: State,
    clock: int,
    stream: int,
    start: int,
    stop: int,
    tally: Floats,
    record: Record,
) -> int:
    """Periods `start` to `stop`, with readings taken to the nearest level. Returns the clock."""
    wear, count, failed = process.wear, len(state.level), policy.levels
    for period in range(start, stop):
        for unit in range(count):
            nearest = min(int(wear[unit] * failed + 0.5), failed - 1)
            state.level[unit] = failed if wear[unit] >= 1 else nearest
        called, visited, clock = decide(policy, state, clock)
        cost = _book(policy, plant, state, called, visited, tally)[0]
        if period < len(record.cost):
            record.cost[period], record.called[period] = cost, called
            for unit in range(count):
                record.wear[period, unit], record.load[period, unit] = wear[unit], state.load[unit]
                record.found[period, unit] = state.found[unit]
        if period // record.horizon < len(record.horizon_costs):
            record.horizon_costs[period // record.horizon] += cost
        for unit in range(count):
            if state.found[unit] >= 0:
                wear[unit] = 0.0
            strain = state.load[unit] ** process.exponent[unit]
            rate = process.idle[unit] + (process.full[unit] - process.idle[unit]) * strain
            if wear[unit] < 1 and rate > 0:
                shape = process.shape[unit]
                if process.clocked[unit]:
                    shape *= rate / process.full[unit]
                added = _gamma(shape, _branch(stream, period * count + unit)) * rate / shape
                wear[unit] = min(wear[unit] + added, 1.0)
                tally[FAILURES] += wear[unit] >= 1
        clock = max(clock - 1, UNBOOKED)
    return clock
