"""Simulates a fleet on a grid of wear levels, using control variates.

The step loop is the simulator's own; only the wear differs, which is drawn from tables. So the
mean of any function of a unit's next level is known exactly. Each step adds that mean, less the
value that came, to a correction whose own mean is 0. The better the function guesses the future
cost of wear, the more of the noise this cancels.
"""

import copy
import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from engine.fleet import fleet_effort
from engine.fleet.discrete_fleet import Expectation, Fleet, JumpTables
from engine.fleet.policy.fleet_rules import FleetRules
from engine.fleet.policy.tuned_policy import FleetPolicy, PolicyBuilder, plant_for, run_continuously
from engine.fleet.side_paths import (
    UNSTEERED,
    SidePath,
    Steering,
    follow_side_path,
    forced_shortage,
    leaving_chance,
    length_index,
    look_up_loads,
    side_path,
)
from engine.numerics.arrays import Floats
from engine.numerics.compiling import inlined, kernel, shared
from engine.numerics.draws import branch, uniform
from engine.numerics.task import Task
from engine.results.solution import Resolution
from engine.scenario import MonitoredScenario
from engine.simulation.pieces.continuous_wear import begin_life, fail, wear_unit
from engine.simulation.plant import PlantModel, Records, build_plant
from engine.simulation.policy_protocol import is_short, level_at, working_capacity
from engine.simulation.running import Runner, Watch, run_process
from engine.simulation.state import BOOKED, HURRIED, WORKING, State, new_state
from engine.simulation.step import penalty_rate
from engine.simulation.tally import (
    COST_PARTS,
    SHORT_TIME,
    SHORTAGE,
    SQUARES,
    TALLIES,
    TIME,
)

# A run's tally has two more places: the corrections for wear, and for the failures that would
# leave the plant short.
WEAR_CORRECTION, OUTAGE_CORRECTION = TALLIES, TALLIES + 1

# Slots per table of jumps that say where the search for a drawn jump starts.
_GUIDE_SLOTS = 128


class ControlVariate(NamedTuple):
    # The guess [group, level], and its exact mean a step later [length, group, level, row].
    guess: Floats
    later: Floats
    # How much of the shortage that a failure starts is put down to luck.
    outage_weight: float


class GridWear(NamedTuple):
    """See `policy_protocol.WearProcess`."""

    control: ControlVariate
    side: SidePath

    def prepare(self, plant: PlantModel, state: State, policy: FleetPolicy) -> None:
        side, now = self.side, state.now[0]
        look_up_loads(side.jumps, plant, state)
        if side.steering.depth and now.stint == 0:
            # The shortage that the run itself meets is replaced by that of a side path.
            _count_shortage(plant, state, state.tally, -1.0)
            stream = branch(~now.stream, now.turn)
            chance = leaving_chance(policy, plant, state, side)
            if uniform(stream, 0) < chance:
                weight = follow_side_path(policy, plant, state, side, stream)
                _count_shortage(plant, side.state, state.tally, weight / chance)

    def wear(self, plant: PlantModel, state: State) -> None:
        _wear(plant, self.side.jumps, self.control, state, self.side.steering.depth == 0)


class GridSimulator:
    """A plant on a grid, on which the policies of one `PolicyBuilder` are run."""

    def __init__(
        self,
        scenario: MonitoredScenario,
        grid: Resolution,
        builder: PolicyBuilder,
        equal_loads: bool,
        discrete: bool,
        grain: float | None = None,
    ) -> None:
        """`equal_loads` is for policies that share equally; the rest is as for `Fleet`."""
        ladder = builder.fleet.ladder[: None if equal_loads else builder.rows]
        self.fleet = fleet = Fleet(scenario, grid, discrete, ladder, grain)
        self.plant = build_plant(scenario, grid.period, staged=discrete and not grain, on_grid=True)
        lengths = fleet.step_lengths[: fleet_effort.most_lengths(scenario)]
        tails = np.stack([fleet.all_tails(length) for length in lengths])
        self._expectation = Expectation(tails)
        edges = -np.arange(1, _GUIDE_SLOTS + 1) / _GUIDE_SLOTS
        rows = -tails.reshape(-1, grid.levels + 1)[:, 1:]
        guide = np.array([np.searchsorted(row, edges, side="right") for row in rows], np.uint16)
        sampled = equal_loads and not builder.fleet.every_equal_load
        self.jumps = JumpTables(
            lengths=lengths,
            tails=np.pad(tails, ((0, 0), (0, 0), (0, 0), (0, 1))),
            guide=guide.reshape(*tails.shape[:3], -1),
            loads=fleet.loads,
            rates=fleet.rates,
            running=fleet.running,
            slack=float(ladder[-1] - ladder[-2]) if sampled else 1e-12,
            levels=grid.levels,
            nearest=grid.rounding == "nearest",
        )
        guess = np.zeros((len(fleet.counts), grid.levels + 1))
        self.control = ControlVariate(guess, self._expectation(guess), 0.0)
        self.steering = UNSTEERED

    @property
    def has_every_length(self) -> bool:
        return len(self.jumps.lengths) == len(self.fleet.step_lengths)

    def with_control(self, guess: Floats, outage_weight: float) -> "GridSimulator":
        other = copy.copy(self)
        other.control = ControlVariate(
            np.ascontiguousarray(guess), self._expectation(guess), outage_weight
        )
        return other

    def with_steering(self, steering: Steering) -> "GridSimulator":
        other = copy.copy(self)
        other.steering = steering
        return other

    def stretches(
        self,
        rules: FleetRules,
        policy: FleetPolicy,
        stream: int,
        ends: Sequence[float],
        task: Task,
        watch: Watch | None = None,
    ) -> Floats:
        """The tally of each stretch of one run from new; all but the first are watched."""
        plant = plant_for(rules, self.plant, self.fleet.scenario)
        state = new_state(plant, stream, ~rules.kept, tallies=TALLIES + 2)
        process = GridWear(self.control, side_path(self.jumps, self.steering, state))
        runner = Runner(partial(_run, process), policy, plant)
        first = runner.run(state, ends[0], task)
        return np.array([first, *(runner.run(state, end, task, watch) for end in ends[1:])])

    def run(
        self,
        rules: FleetRules,
        policy: FleetPolicy,
        stream: int,
        warm_up: int,
        periods: int,
        task: Task,
        watch: Watch | None = None,
    ) -> Floats:
        """The tally of about so many periods: in whole cycles, so that all their parts count."""
        period, block = self.plant.period, rules.block_length
        cycles = (block, self.plant.shutdown_every, float(self.plant.seasons["length"].sum()))
        cycle = next((own for own in cycles if own < math.inf), math.inf)
        # Runs that all began to count at one age would share that age's part of the visit cycle.
        start, length = period * (warm_up + stream % (warm_up // 2 + 1)), period * periods
        if block < math.inf:
            # Every visit renews all units, so blocks need no warming up unless jobs overrun them.
            start = (
                min(period, block / 2)
                + block * math.ceil(start / block) * self.plant.jobs_take_time
            )
        if cycle < math.inf:
            length = cycle * math.ceil(length / cycle)
        return np.asarray(
            self.stretches(rules, policy, stream, [start, start + length], task, watch)[1]
        )


def corrected_cost(tally: Floats) -> float:
    """Per time unit, corrected by the control variates."""
    return float((tally[: len(COST_PARTS)].sum() + tally[TALLIES:].sum()) / tally[TIME])


def continuous_runner(
    rules: FleetRules, policy: FleetPolicy, scenario: MonitoredScenario, period: float
) -> Runner:
    plant = plant_for(rules, build_plant(scenario, period), scenario)
    return Runner(run_continuously, policy, plant)


@kernel
def _run(
    process: GridWear,
    policy: FleetPolicy,
    plant: PlantModel,
    state: State,
    watch: Watch,
    until: float,
    most: int,
) -> None:
    # Wear that is left at the end is paid for later, and that at the start was paid for earlier.
    state.tally[WEAR_CORRECTION] -= _guessed_cost(plant, process.control, state)
    run_process(policy, process, plant, state, watch, until, most)
    state.tally[WEAR_CORRECTION] += _guessed_cost(plant, process.control, state)


@shared
def _guessed_cost(plant: PlantModel, control: ControlVariate, state: State) -> float:
    total = 0.0
    for number in range(len(state.units)):
        unit = state.units[number]
        level = 0 if unit.out else level_at(unit.damage, control.guess.shape[1] - 1)
        total += control.guess[plant.units[number].group, level]
    return total


@inlined
def _count_shortage(plant: PlantModel, state: State, tally: Floats, weight: float) -> None:
    penalty = forced_shortage(plant, state)
    if penalty > 0:
        tally[SHORTAGE] += weight * penalty
        tally[SQUARES] += weight * penalty * penalty
        tally[SHORT_TIME] += weight * state.now[0].step


@inlined
def _wear(
    plant: PlantModel, jumps: JumpTables, control: ControlVariate, state: State, outages: bool
) -> None:
    now, failed = state.now[0], jumps.levels
    length, season = length_index(jumps, now.step), plant.seasons[now.season]
    working, spare, correction = 0.0, math.inf, 0.0
    if outages and control.outage_weight != 0 and season.fixed < math.inf:
        working = working_capacity(plant, state)
        spare = working - season.target * plant.peak_factor
    for number in range(len(state.units)):
        unit, own = state.units[number], plant.units[number]
        if unit.damage >= 1 or unit.out:
            continue
        group, row = max(own.group, 0), unit.row
        if (
            length < 0
            or unit.varied
            or unit.away
            or abs(unit.load - jumps.loads[group, row]) > jumps.slack
        ):
            _wear_and_round(plant, jumps, state, number)
            continue
        if unit.draws == 0:
            begin_life(plant, state, number)
        chance, before = uniform(unit.stream, unit.draws), max(int(unit.damage * failed + 0.5), 0)
        unit.draws += 1
        tail = jumps.tails[length, group, row]
        jump = np.int64(jumps.guide[length, group, row, np.uint32(chance * _GUIDE_SLOTS)])
        while tail[np.uint32(jump + 1)] > chance:
            jump += 1
        after = max(min(before + int(jump), failed), 0)
        unit.damage = after / failed
        correction += control.later[length, group, before, row] - control.guess[group, after]
        if after == failed:
            fail(state, unit)
        if own.capacity > spare:
            surprise = tail[failed - before] - (after == failed)
            loss = _shortage(plant, season, working - own.capacity)
            loss -= _shortage(plant, season, working)
            loss *= control.outage_weight * _outage_time(plant, state, number)
            state.tally[OUTAGE_CORRECTION] += surprise * loss
    state.tally[WEAR_CORRECTION] += correction


@inlined
def _shortage(plant: PlantModel, season: Records, output: float) -> float:
    """Per time unit, over all bands."""
    total = 0.0
    for number in range(len(plant.bands)):
        band = plant.bands[number]
        target = season.target * band.factor
        if is_short(output, target):
            total += band.share * penalty_rate(output, target, season.fixed, season.per_unit)
    return total


@inlined
def _outage_time(plant: PlantModel, state: State, number: int) -> float:
    """About how long the plant would be short if this unit failed in the step at hand."""
    now = state.now[0]
    if now.phase == WORKING:
        return float(now.left - now.step)
    wait = now.left - now.step if now.phase == BOOKED or now.phase == HURRIED else plant.notice
    return float(min(wait, plant.emergency_time) + plant.units[number].corrective_time)


@shared
def _wear_and_round(plant: PlantModel, jumps: JumpTables, state: State, number: int) -> None:
    """A step that has no table. Rounding up by chance keeps the mean, as those tables do."""
    unit = state.units[number]
    wear_unit(plant, state, number)
    if unit.damage < 1:
        unit.draws += 1
        lift = 0.5 if jumps.nearest else uniform(unit.stream, unit.draws - 1)
        unit.damage = min(math.floor(unit.damage * jumps.levels + lift) / jumps.levels, 1.0)
        if unit.damage >= 1:
            fail(state, unit)
