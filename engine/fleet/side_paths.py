"""Counts rare shortages by importance sampling.

A rare, dear shortage would be missed by most runs, which would then come out too cheap. Its cost
is instead estimated on side paths. One leaves the run now and then, follows the same policy with
the units' jumps tilted towards failure, and weights the shortage that it finds at its end by the
likelihood ratio. The estimate is unbiased whatever the tilt and the chance of leaving.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.fleet.discrete_fleet import Fleet, JumpTables
from engine.fleet.policy.fleet_rules import Integers
from engine.fleet.policy.maintaining import shortage_chance, shortage_rate
from engine.fleet.policy.tuned_policy import FleetPolicy, usual_upkeep
from engine.model.visits import step_count
from engine.numerics.arrays import Floats
from engine.numerics.compiling import inlined, shared, summing
from engine.numerics.draws import branch, uniform
from engine.simulation.plant import PlantModel, Records, record_type
from engine.simulation.policy_protocol import is_short, level_at, peak_target, working_capacity
from engine.simulation.running import step_loop
from engine.simulation.state import BOOKED, HURRIED, LEFT, State, copy_state
from engine.simulation.step import penalty_rate

# A shortage is sudden if its first failure comes within so many steps of it.
_SHORT_TIME = 8

_WALK = record_type(
    # The mean threat of a shortage so far in the run. Then, for the path at hand, its likelihood
    # ratio under the tilt with which it is drawn and under the other.
    floats=("threat drawn_odds other_odds",),
    integers=("steps steps_left stream",),
    flags=("sudden",),
)

# A side path is run from within the run's own loop, so it needs its own compiled copy of it.
_run_aside = shared(step_loop)


class Steering(NamedTuple):
    """What guides the side paths. It need not be exact."""

    # [group, load class, horizon, level]: the chance of being failed by then.
    end_chance: Floats
    load_class: Integers
    horizon: Integers
    # [group, level]: the same at full load over a whole path.
    full_load_chance: Floats
    # A cost per time unit beside which shortages are judged to matter or not.
    scale: float
    # The steps of a path: as many as pass before a call can mend anything. With 0 there are none.
    depth: int
    # Paths start from the last scheduled visit instead, and end in the step at hand.
    from_last_visit: bool


class SidePath(NamedTuple):
    """The tilted wear process, with its working space. See `policy_protocol.WearProcess`."""

    jumps: JumpTables
    steering: Steering
    state: State
    # Per unit: the chance of being failed at the path's end, and the level drawn.
    end_chance: Floats
    after: Integers
    # One record.
    walk: Records

    def prepare(self, plant: PlantModel, state: State, policy: FleetPolicy) -> None:
        look_up_loads(self.jumps, plant, state)

    def wear(self, plant: PlantModel, state: State) -> None:
        # The path is drawn under one tilt but weighted under both, as either could have led here.
        walk, self.after[0] = self.walk[0], -1
        walk.steps_left -= 1
        for turn in range(2 if walk.steps > 1 else 1):
            sudden, stream = walk.sudden != (turn == 1), branch(walk.stream, walk.steps_left)
            odds = _tilted_wear(plant, self, walk.steps_left, sudden, stream)
            walk.drawn_odds *= odds if turn == 0 else 1.0
            walk.other_odds *= odds if turn == 1 or walk.steps == 1 else 1.0
        for number in range(len(state.units)):
            state.units[number].damage = self.after[number] / self.jumps.levels


def side_path(jumps: JumpTables, steering: Steering, state: State) -> SidePath:
    count = len(state.units)
    space = (np.zeros(count), np.zeros(count, dtype=np.int64), np.zeros(1, _WALK))
    return SidePath(jumps, steering, state.copy(), *space)


UNSTEERED = Steering(
    np.zeros((0, 0, 0, 0)),
    np.zeros(0, np.int64),
    np.zeros(0, np.int64),
    np.zeros((0, 0)),
    1.0,
    0,
    False,
)


def steering_for(fleet: Fleet, longest_block: int) -> Steering:
    """`longest_block` is the longest fixed schedule that will be run, in periods; else 0."""
    period = fleet.grid.period
    depth = max(fleet.notice.number + step_count(float(fleet.corrective_time.max()), period), 1)
    from_visit = longest_block > 0 and not fleet.jobs_take_time and len(fleet.seasons) == 1
    from_visit &= not fleet.scenario.shutdowns
    from_visit &= all(group.spares is None for group in fleet.scenario.units)
    longest = max(depth, longest_block)
    horizons = np.unique(np.round([0, *np.geomspace(1, longest, 12)])).astype(np.int64)
    classes = np.unique([0.0, 0.25, 0.5, 0.75, fleet.peak_load, 1.0])
    chances = [fleet.wear_out_chances(classes, int(span) * period) for span in horizons]
    upkeep = float(fleet.counts @ (usual_upkeep(fleet) / fleet.life)) / period
    return Steering(
        end_chance=np.stack(chances, axis=2),
        load_class=np.abs(fleet.ladder[:, None] - classes).argmin(axis=1),
        horizon=np.abs(np.arange(longest + 1)[:, None] - horizons).argmin(axis=1),
        full_load_chance=fleet.wear_out_chances([1.0], depth * period)[:, 0].copy(),
        scale=max(upkeep, 1e-12 * fleet.outage_rate),
        depth=depth,
        from_last_visit=from_visit,
    )


@inlined
def length_index(jumps: JumpTables, step: float) -> int:
    """Which tables are those of a step; -1 if it has none."""
    for index in range(len(jumps.lengths)):
        if abs(step - jumps.lengths[index]) < 1e-6 * step:
            return index
    return -1


@inlined
def look_up_loads(jumps: JumpTables, plant: PlantModel, state: State) -> None:
    """Take wear rates and running costs from the tables, which is quicker than computing them."""
    for number in range(len(state.units)):
        unit, group = state.units[number], plant.units[number].group
        if abs(unit.load - jumps.loads[group, unit.row]) < 1e-12 and not plant.units[number].energy:
            unit.known_load, unit.known_rate = unit.load, jumps.rates[group, unit.row]
            unit.known_cost = jumps.running[group, unit.row]


@inlined
def forced_shortage(plant: PlantModel, state: State) -> float:
    """The penalty in the step at hand that no choice of loads avoids."""
    now, working = state.now[0], working_capacity(plant, state)
    if not is_short(working, now.target):
        return 0.0
    season = plant.seasons[now.season]
    return float(now.step * penalty_rate(working, now.target, season.fixed, season.per_unit))


@inlined
def leaving_chance(policy: FleetPolicy, plant: PlantModel, state: State, side: SidePath) -> float:
    """Of a side path leaving the run in this step: higher where a shortage threatens."""
    now, count, steering, walk = state.now[0], len(state.units), side.steering, side.walk[0]
    # Side paths take about this share of the steps. In a large fleet each costs more, and its
    # shortages are a smaller part of the cost.
    share = min(max(1.5 / count, 0.06), 0.3)
    if steering.from_last_visit:
        return 0.0 if now.arrived else min(1.0, 6 * share * plant.period / plant.schedule[0])
    season = plant.seasons[now.season]
    stake = shortage_rate(season, season.target * (1 - 1 / count) * (1 - 1e-8)) / steering.scale
    risk, goal = steering.full_load_chance, peak_target(plant, state) * (1 - 1e-9)
    threat = stake * shortage_chance(policy.visits.sizes, state, risk, goal, 1e-6 / stake)
    if now.phase == BOOKED and plant.most_renewals == count and not plant.jobs_take_time:
        threat *= 0.02
    walk.threat += 0.001 * (threat - walk.threat)
    return float(min(1.0, share / steering.depth * (0.05 + threat / max(walk.threat, 0.1))))


@inlined
def follow_side_path(
    policy: FleetPolicy, plant: PlantModel, state: State, side: SidePath, stream: int
) -> float:
    """Take `side.state` to the decisions of a later step, and return the path's weight."""
    path, walk = side.state, side.walk[0]
    copy_state(state, path)
    now, walk.steps = path.now[0], side.steering.depth
    if side.steering.from_last_visit:
        since = plant.schedule.block_length - (now.next_block - now.time)
        walk.steps = round(since / plant.period)
        now.time, now.phase, now.decided = now.time - walk.steps * plant.period, LEFT, False
        for number in range(len(path.units)):
            path.units[number].damage = path.units[number].share = 0.0
    walk.steps_left, walk.stream, walk.sudden = walk.steps, stream, uniform(stream, 1) < 0.5
    walk.drawn_odds = walk.other_odds = 1.0
    _run_aside(policy, side, plant, path, None, math.inf, walk.steps)
    return float(2 / (walk.drawn_odds + walk.other_odds))


@summing
def _mean_short_of_failure(tail: Floats, values: Floats) -> float:
    total = 0.0
    for jump in range(len(values)):
        total += (tail[jump] - tail[jump + 1]) * values[jump]
    return total


@shared
def _tilted_wear(plant: PlantModel, side: SidePath, left: int, sudden: bool, stream: int) -> float:
    """How much likelier than in truth `side.after` is, which is drawn first if it starts with -1.

    It is the wear after one step of a side path, with `left` more to go. The chance of each level
    is multiplied by 1 + tilt × its chance of failure in the end, with the tilt just large enough
    to make a shortage likely. Units may creep there at their present loads; or, if `sudden`, some
    fail outright and put the others under full load.
    """
    jumps, steering = side.jumps, side.steering
    units, now, failed = side.state.units, side.state.now[0], jumps.levels
    tails, horizon = jumps.tails[max(length_index(jumps, now.step), 0)], steering.horizon[left]
    sudden, draw = sudden and left < _SHORT_TIME, side.after[0] < 0
    least_class = steering.end_chance.shape[1] - 1 if sudden else 0
    working, largest, smallest, at_once = 0.0, 0.0, np.inf, 0.0
    for number in range(len(units)):
        unit, own = units[number], plant.units[number]
        largest, side.end_chance[number] = max(largest, own.capacity), 0.0
        if unit.damage < 1 and not unit.out:
            working, smallest = working + own.capacity, min(smallest, own.capacity)
            level, tail = level_at(unit.damage, failed), tails[own.group, unit.row]
            load_class = max(steering.load_class[unit.row], least_class)
            total = tail[failed - level]
            at_once += total * own.capacity
            if left > 0:
                ends = steering.end_chance[own.group, load_class, horizon, level:failed]
                total += _mean_short_of_failure(tail, ends)
            side.end_chance[number] = total
    season = plant.seasons[now.season]
    spare = working - peak_target(plant, side.state) * (1 - 1e-9)
    booked = (now.phase == BOOKED or now.phase == HURRIED) and now.steps <= left + 1
    at_hand = plant.notice == 0 and not steering.from_last_visit
    if (booked or at_hand) and not plant.jobs_take_time:
        spare += plant.most_renewals * largest
    # Nothing is gained by making events common that are too rare to cost anything.
    steepest = math.log(2 + 1e3 * shortage_rate(season, 0.0) / steering.scale)
    low = boost = 0.0
    if 0 <= spare < working:
        aim = spare + (0.9 if spare < smallest else 0.5) * min(smallest, working - spare)
        if sudden and spare >= smallest and left > 0 and at_once > 0:
            boost = max(spare / (left + 1) / at_once - 1, 0.0)
        high = steepest * min(largest / smallest, 4.0)
        for _ in range(7):
            middle, lost, size, tilt = (low + high) / 2, 0.0, 0.0, 0.0
            for number in range(len(units)):
                if plant.units[number].capacity != size:
                    size = plant.units[number].capacity
                    tilt = math.exp(min(middle * size / largest, steepest)) - 1
                chance = side.end_chance[number]
                lost += size * (1 + tilt) * chance / (1 + tilt * chance)
            low, high = (middle, high) if lost < aim else (low, middle)
    odds, size, tilt = 1.0, 0.0, 0.0
    for number in range(len(units)):
        unit, own = units[number], plant.units[number]
        level = level_at(unit.damage, failed)
        after = level if draw else side.after[number]
        if level < failed and not unit.out:
            if own.capacity != size:
                size = own.capacity
                tilt = math.exp(min(low * size / largest, steepest)) - 1
            tail, load_class = tails[own.group, unit.row], steering.load_class[unit.row]
            ends = steering.end_chance[own.group, max(load_class, least_class), horizon]
            total, chance = 1 + tilt * side.end_chance[number], uniform(stream, number)
            outright = min(min(boost, 1e100) * tail[failed - level], 0.5)
            mass = total * (chance - outright) / (1 - outright)
            if draw and chance < outright:
                after = failed
            while draw and after < failed:
                mass -= (tail[after - level] - tail[after - level + 1]) * (1 + tilt * ends[after])
                if mass < 0:
                    break
                after += 1
            favour = (1 - outright) * (1 + tilt * ends[after]) / total
            if after == failed and outright > 0:
                favour += outright / tail[failed - level]
            odds *= favour
        side.after[number] = after
    return odds
