"""The simulator's one step loop, and what it records beside the tally."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from engine.numerics.arrays import Floats
from engine.numerics.compiling import inlined, shared
from engine.numerics.task import Task
from engine.simulation.pieces.continuous_wear import ContinuousWear
from engine.simulation.plant import SAME_DATE, PlantModel
from engine.simulation.policy_protocol import Policy, WearProcess, level_at
from engine.simulation.state import ON_SITE, WORKING, State
from engine.simulation.step import advance, close_step, decide, next_stint, pay
from engine.simulation.tally import FAILURES

# The tables of `Watch.census`, as `engine.results.profiles.Census` names them.
SEEN, RENEWED, WORKED, LOAD = range(4)
# The rows of `Watch.year`.
YEAR_TIME, YEAR_VISITS, YEAR_SHORT, YEAR_FAILURES = range(4)
# The columns of `Watch.steps`, and the tables of `Watch.units`.
AT, COST, CALLED = range(3)
# The last two are kept only if there is room for them: the step's mean wear rate and running time.
SHARES, LOADS, FOUND, OUT, RATE, RUN_TIME = range(6)

# Steps of one unit in a kernel call, between which the work can be stopped.
_SLICE = 400_000


class Watch(NamedTuple):
    """What is noted beside the tally. An empty array is not kept."""

    # [table, group, level]; a unit that is out counts at the level that it was found at.
    census: Floats = np.zeros((0, 0, 0))
    # Per group: the time that its units were failed or out.
    out_time: Floats = np.zeros(0)
    # [row, equal bin of the seasons' round]
    year: Floats = np.zeros((0, 0))
    # The first steps: [step, column] and [table, step, unit].
    steps: Floats = np.zeros((0, 0))
    units: Floats = np.zeros((0, 0, 0))
    # The cost of each successive stretch of `horizon` time units.
    horizon_costs: Floats = np.zeros(0)
    horizon: float = 1.0
    # Holds the time of the first call.
    first_call: Floats = np.zeros(0)


# A policy's kernel: `run_steps`, compiled for it.
Kernel = Callable[[Any, PlantModel, State, Watch, float, int], None]


class Runner(NamedTuple):
    """A policy at work in a plant."""

    kernel: Kernel
    policy: Policy
    plant: PlantModel

    def run(self, state: State, until: float, task: Task, watch: Watch | None = None) -> Floats:
        """Go on to the first step that ends at `until` or later. Gives that stretch's tally."""
        state.tally[:] = 0.0
        steps, times = _SLICE // (len(state.units) + 4) // len(self.plant.bands), state.now["time"]
        while times[0] < until - SAME_DATE * self.plant.period:
            task.check()
            self.kernel(self.policy, self.plant, state, watch or _BLIND, float(until), steps)
        return state.tally.copy()

    def decide(self, state: State) -> None:
        """Make the decisions of the step at hand, with the main band's loads, and go no further."""
        self.kernel(self.policy, self.plant, state, _BLIND, math.inf, 0)

    def loads_in(self, state: State, band: int) -> Floats:
        """The loads in another band, for a state whose decisions are made."""
        other = state.copy()
        now = other.now[0]
        now.band, now.stint, now.bands_done, now.decided = band, 1, 1, False
        self.decide(other)
        return np.array(other.units["load"])

    def skip_job(self, state: State) -> bool:
        """End the job in hand at once and make the next decisions; False if there is no job."""
        now, units = state.now[0], state.units
        if now.phase != WORKING:
            return False
        done = units["out"].copy()
        for name in ("damage", "share", "age", "running_age"):
            units[name][done] = 0.0
        units["served"][done], units["out"], units["found"] = True, False, -1.0
        now.phase, now.decided = ON_SITE, False
        self.decide(state)
        return True


_BLIND = Watch()


def step_loop(
    policy: Policy,
    process: WearProcess,
    plant: PlantModel,
    state: State,
    watch: Watch | None,
    until: float,
    most: int,
) -> None:
    """Run to `until`; or for `most` steps, and then make the decisions of the next."""
    now, done = state.now[0], 0
    while now.time < until - SAME_DATE * plant.period:
        if not now.decided:
            decide(policy, plant, state)
        if done == most:
            return
        process.prepare(plant, state, policy)
        pay(plant, state)
        if next_stint(plant, state):
            continue
        close_step(plant, state)
        if watch is not None and len(watch.census) + len(watch.steps) + len(watch.first_call):
            _note(plant, state, watch)
        failures = state.tally[FAILURES]
        process.wear(plant, state)
        if watch is not None and len(watch.year):
            _note_season(plant, state, watch.year, state.tally[FAILURES] - failures)
        advance(plant, state)
        done += 1


run_process = inlined(step_loop)


@inlined
def run_steps(
    policy: Policy, plant: PlantModel, state: State, watch: Watch, until: float, most: int
) -> None:
    """`step_loop` with continuous wear."""
    run_process(policy, ContinuousWear(False), plant, state, watch, until, most)


@inlined
def _note(plant: PlantModel, state: State, watch: Watch) -> None:
    now, top = state.now[0], watch.census.shape[2] - 1
    for number in range(len(state.units) if len(watch.census) else 0):
        unit, group = state.units[number], plant.units[number].group
        level = level_at(unit.damage, top)
        watch.census[SEEN, group, level] += now.step
        if unit.found >= 0:
            watch.census[RENEWED, group, level_at(unit.found, top)] += 1
        if unit.out or level == top:
            watch.out_time[group] += now.step
        if not unit.out:
            watch.census[WORKED, group, level] += now.step
            watch.census[LOAD, group, level] += unit.load_time
    if now.turn < len(watch.steps):
        _note_path(state, watch)
    if len(watch.horizon_costs):
        stretch = int(now.time / watch.horizon + 1e-9)
        if stretch < len(watch.horizon_costs):
            watch.horizon_costs[stretch] += now.cost
    if len(watch.first_call) and (now.called or (now.arrived and now.scheduled)):
        watch.first_call[0] = min(watch.first_call[0], now.time)


@shared
def _note_path(state: State, watch: Watch) -> None:
    now = state.now[0]
    row = now.turn
    watch.steps[row, AT], watch.steps[row, COST] = now.time, now.cost
    watch.steps[row, CALLED] = now.called
    for number in range(len(state.units)):
        unit = state.units[number]
        watch.units[SHARES, row, number] = max(unit.damage, unit.found)
        watch.units[LOADS, row, number] = unit.load if now.stint == 1 else unit.load_time / now.step
        watch.units[FOUND, row, number] = unit.found >= 0
        watch.units[OUT, row, number] = unit.out
        if len(watch.units) > RUN_TIME:
            watch.units[RATE, row, number] = unit.rate
            watch.units[RUN_TIME, row, number] = unit.run_time


@inlined
def _note_season(plant: PlantModel, state: State, year: Floats, failures: float) -> None:
    now, length = state.now[0], 0.0
    for season in range(len(plant.seasons)):
        length += plant.seasons[season].length
    rounds = now.date / length + 1e-9
    column = int((rounds - math.floor(rounds)) * year.shape[1])
    year[YEAR_TIME, column] += now.step
    year[YEAR_VISITS, column] += now.arrived
    year[YEAR_SHORT, column] += now.short_time
    year[YEAR_FAILURES, column] += failures
