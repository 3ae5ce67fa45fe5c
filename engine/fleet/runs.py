"""The kernels that run a policy over time, on the grid and on the continuous process."""

from typing import NamedTuple

import numpy as np

from engine.fleet.decisions import (
    UNBOOKED,
    State,
    decide,
    working_capacity,
)
from engine.fleet.model import Integers
from engine.fleet.plant import GUIDE_SLOTS, Plant
from engine.fleet.policy import Policy
from engine.fleet.side_paths import Track, look_aside, shortage_penalty
from engine.numerics.compiling import inlined, kernel
from engine.numerics.draws import branch, gamma, uniform
from engine.result import Floats

# The places in a tally. The first five are the parts of the cost.
SETUP, PREVENTIVE, CORRECTIVE, SHORTAGE, BONUS, LUCK, SQUARES, OUTPUT = range(8)
SHORT, VISITS, FAILURES, WORKING, RENEWALS = range(8, 13)
TALLIES = 13


class Census(NamedTuple):
    """Sums over a run's periods by [group, level]; with no groups, none are kept."""

    # As a period starts, and as the crew finds the units that it renews.
    seen: Floats
    renewed: Floats
    # After maintenance: periods spent, and their loads.
    worked: Floats
    load: Floats


@inlined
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
        penalty = shortage_penalty(plant, output)
        tally[SHORTAGE] += penalty
        tally[SHORT] += 1
        cost += penalty
        forced = shortage_penalty(
            plant, working_capacity(plant.capacity, state.level, policy.levels)
        )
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
            # The shortage that the run itself met is replaced by that of a side path.
            weight, aside = look_aside(policy, plant, track, clock, branch(stream, period))
            tally[SHORTAGE] += weight * aside - forced
            tally[SQUARES] += weight * aside * aside - forced * forced
            tally[SHORT] += weight - (forced > 0)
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
            chance = uniform(stream, period * count + unit)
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
                added = gamma(shape, branch(stream, period * count + unit)) * rate / shape
                wear[unit] = min(wear[unit] + added, 1.0)
                tally[FAILURES] += wear[unit] >= 1
        clock = max(clock - 1, UNBOOKED)
    return clock
