"""Runs a policy on a grid of wear levels, using control variates to reduce the variance.

The order of a step is the simulator's own; only the wear differs, which is drawn from tables. So
the mean of any function of a unit's next level is known exactly. Each step adds that mean, less the
value that came, to a correction whose own mean is 0 (a control variate). The better the function
guesses the future cost of wear, the more of the noise this cancels.
"""

import copy
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engine.fleet import fleet_effort
from engine.fleet.discrete_fleet import Expectation, Fleet, JumpTables
from engine.fleet.fleet_rules import FleetRules
from engine.fleet.maintaining import shortage_rate
from engine.fleet.side_paths import (
    UNSTEERED,
    SidePath,
    Steering,
    follow_side_path,
    forced_shortage,
    leaving_chance,
    length_index,
)
from engine.fleet.tuned_policy import FleetPolicy, PolicyBuilder, run_continuously
from engine.numerics.arrays import Floats
from engine.numerics.compiling import inlined, kernel, shared
from engine.numerics.draws import branch, uniform
from engine.numerics.task import Task
from engine.results.solution import Resolution
from engine.scenario import MonitoredScenario
from engine.simulation.order import SAME_DATE, advance, begin_life, decide, pay, wear_unit
from engine.simulation.plant import (
    BOOKED,
    COST_PARTS,
    FAILURES,
    HURRIED,
    SHORT_TIME,
    SHORTAGE,
    SQUARES,
    TALLIES,
    TIME,
    WORKING,
    Plant,
    Schedule,
    State,
    build_plant,
    new_state,
)
from engine.simulation.policy_protocol import level_at, working_capacity
from engine.simulation.running import Runner, Watch, note, note_season

# A run's tally has two more places: the corrections for wear, and for the failures that would
# leave the plant short.
WEAR_CORRECTION, OUTAGE_CORRECTION = TALLIES, TALLIES + 1

# Slots per table of jumps that say where the search for a drawn jump starts.
_GUIDE_SLOTS = 128
# Steps of one unit in a kernel call, between which the work can be stopped.
_SLICE = 1_000_000
_BLIND = Watch()


class ControlVariate(NamedTuple):
    # The guess [group, level], and its exact mean a step later [length, group, level, row].
    guess: Floats
    later: Floats
    # How much of the shortage that a failure starts is put down to luck.
    outage_weight: float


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
        self.plant = build_plant(scenario, grid.period, staged=discrete and not grain)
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
        new = new_state(self.plant, 0)._replace(tally=np.zeros(TALLIES + 2))
        self._new = State(*map(np.asarray, new))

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
        watch: Watch = _BLIND,
    ) -> Floats:
        """The tally of each stretch of one run from new; all but the first are watched."""
        plant, count = self.plant._replace(schedule=Schedule(rules.block_length)), self.fleet.count
        state = State(*(part.copy() for part in self._new))
        state.units["share"], state.now["stream"] = ~rules.kept, stream
        state.now["next_block"] = plant.schedule.block_length
        aside = State(*(part.copy() for part in state))
        side = SidePath(aside, np.zeros(count), np.zeros(count, dtype=np.int64), np.zeros(1))
        tables = (policy, plant, self.jumps, self.control, self.steering, state, side)
        most, times = _SLICE // (count * (8 if self.steering.depth else 1) + 8), state.now["time"]
        tallies = np.zeros((len(ends), len(state.tally)))
        for index, end in enumerate(ends):
            state.tally[:] = 0.0
            while times[0] < end - SAME_DATE * plant.period:
                task.check()
                _run(*tables, watch if index else _BLIND, float(end), most)
            tallies[index] = state.tally
        return tallies

    def run(
        self,
        rules: FleetRules,
        policy: FleetPolicy,
        stream: int,
        warm_up: int,
        periods: int,
        task: Task,
        watch: Watch = _BLIND,
    ) -> Floats:
        """The tally of about so many periods: whole blocks or years, so that all parts count."""
        period, block = self.plant.period, rules.block_length
        cycle = block if block < math.inf else float(self.plant.seasons["length"].sum())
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
    return Runner(
        run_continuously, policy, build_plant(scenario, period, Schedule(rules.block_length))
    )


@kernel
def _run(
    policy: FleetPolicy,
    plant: Plant,
    jumps: JumpTables,
    control: ControlVariate,
    steering: Steering,
    state: State,
    side: SidePath,
    watch: Watch,
    until: float,
    most: int,
) -> None:
    now, tally = state.now[0], state.tally
    # Wear that is left at the end is paid for later, and that at the start was paid for earlier.
    tally[WEAR_CORRECTION] -= _guessed_cost(plant, control, state)
    for _ in range(most):
        if now.time >= until - SAME_DATE * plant.period:
            break
        decide(policy, plant, state)
        for number in range(len(state.units)):
            unit, group = state.units[number], plant.units[number].group
            # The tables spare `pay` its powers.
            if abs(unit.load - jumps.loads[group, unit.row]) < 1e-12:
                unit.known_load, unit.known_rate = unit.load, jumps.rates[group, unit.row]
                unit.known_cost = jumps.running[group, unit.row]
        pay(plant, state)
        if steering.depth:
            # The shortage that the run itself met is replaced by that of a side path.
            _count_shortage(plant, state, tally, -1.0)
            stream = branch(~now.stream, now.turn)
            chance = leaving_chance(policy, plant, steering, state, side)
            if uniform(stream, 0) < chance:
                weight = follow_side_path(policy, plant, jumps, steering, state, side, stream)
                _count_shortage(plant, side.state, tally, weight / chance)
        if len(watch.census):
            note(plant, state, watch)
        failures = tally[FAILURES]
        _wear(plant, jumps, control, state, steering.depth == 0)
        if len(watch.year):
            note_season(plant, state, watch.year, tally[FAILURES] - failures)
        advance(plant, state)
    tally[WEAR_CORRECTION] += _guessed_cost(plant, control, state)


@shared
def _guessed_cost(plant: Plant, control: ControlVariate, state: State) -> float:
    total = 0.0
    for number in range(len(state.units)):
        unit = state.units[number]
        level = 0 if unit.out else level_at(unit.share, control.guess.shape[1] - 1)
        total += control.guess[plant.units[number].group, level]
    return total


@inlined
def _count_shortage(plant: Plant, state: State, tally: Floats, weight: float) -> None:
    penalty = forced_shortage(plant, state)
    if penalty > 0:
        tally[SHORTAGE] += weight * penalty
        tally[SQUARES] += weight * penalty * penalty
        tally[SHORT_TIME] += weight * state.now[0].step


@inlined
def _wear(
    plant: Plant, jumps: JumpTables, control: ControlVariate, state: State, outages: bool
) -> None:
    now, failed = state.now[0], jumps.levels
    length, season = length_index(jumps, now.step), plant.seasons[now.season]
    working, spare, correction = 0.0, math.inf, 0.0
    if outages and control.outage_weight != 0 and season.fixed < math.inf:
        working = working_capacity(plant, state)
        spare = working - season.target
    for number in range(len(state.units)):
        unit, own = state.units[number], plant.units[number]
        if unit.share >= 1 or unit.out:
            continue
        group, row = max(own.group, 0), unit.row
        if length < 0 or abs(unit.load - jumps.loads[group, row]) > jumps.slack:
            _wear_and_round(plant, jumps, state, number)
            continue
        if unit.draws == 0:
            begin_life(plant, state, number)
        chance, before = uniform(unit.stream, unit.draws), max(int(unit.share * failed + 0.5), 0)
        unit.draws += 1
        tail = jumps.tails[length, group, row]
        jump = np.int64(jumps.guide[length, group, row, np.uint32(chance * _GUIDE_SLOTS)])
        while tail[np.uint32(jump + 1)] > chance:
            jump += 1
        after = max(min(before + int(jump), failed), 0)
        unit.share = after / failed
        correction += control.later[length, group, before, row] - control.guess[group, after]
        if after == failed:
            state.tally[FAILURES] += 1
        if own.capacity > spare:
            surprise = tail[failed - before] - (after == failed)
            loss = shortage_rate(season, working - own.capacity) - shortage_rate(season, working)
            loss *= control.outage_weight * _outage_time(plant, state, number)
            state.tally[OUTAGE_CORRECTION] += surprise * loss
    state.tally[WEAR_CORRECTION] += correction


@inlined
def _outage_time(plant: Plant, state: State, number: int) -> float:
    """About how long the plant would be short if this unit failed in the step at hand."""
    now = state.now[0]
    if now.phase == WORKING:
        return float(now.left - now.step)
    wait = now.left - now.step if now.phase == BOOKED or now.phase == HURRIED else plant.notice
    return float(min(wait, plant.emergency_time) + plant.units[number].corrective_time)


@shared
def _wear_and_round(plant: Plant, jumps: JumpTables, state: State, number: int) -> None:
    """A step that has no table. Rounding up by chance keeps the mean, as those tables do."""
    unit = state.units[number]
    wear_unit(plant, state, number)
    if unit.share < 1:
        unit.draws += 1
        lift = 0.5 if jumps.nearest else uniform(unit.stream, unit.draws - 1)
        unit.share = min(math.floor(unit.share * jumps.levels + lift) / jumps.levels, 1.0)
        state.tally[FAILURES] += unit.share >= 1
