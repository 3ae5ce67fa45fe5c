"""A monitored plant on a grid, as a semi-Markov decision process.

`look_back` carries values backwards from the crew's leaving to the call, and `follow` carries
probabilities forwards over the same steps. Times are in periods, and arrays are [stage, state].
`engine.model.visits` describes the phases.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from engine.exact.discrete.actions import Kinds, LoadRule
from engine.exact.discrete.jobs import Jobs
from engine.exact.discrete.jumps import jump_table
from engine.exact.discrete.levels import first_levels
from engine.exact.discrete.shutdown import Shutdown
from engine.exact.discrete.states import States
from engine.exact.discrete.steps import RunningUnits, Step
from engine.exact.kernels.tables import Flags, Integers, Jumps
from engine.model import visits
from engine.model.contract import contract_cost
from engine.model.monitoring import alarm_share
from engine.model.seasons import stage_seasons
from engine.model.shutdowns import shutdown_stages
from engine.model.wear import wear_of
from engine.numerics.arrays import Floats
from engine.results.solution import Resolution
from engine.scenario import MonitoredScenario


class Leg(NamedTuple):
    """A step in which loads are chosen."""

    # "free" with no visit booked or just after one; else "notice", "emergency" or "job".
    phase: str
    # The steps that are left of the phase, this one included.
    left: int = 0
    # In a job: its place in `Jobs.all`, and the renewals done before it.
    job: int = -1
    done: int = 0


FREE = Leg("free")


class Chooser(Protocol):
    """Gives the value before each choice, from the values of what can be chosen."""

    def run(self, leg: Leg, values: Floats) -> Floats:
        """`values` are those at the end of the step, for the stage in which it starts."""

    def next_job(self, done: int, pool: Floats) -> Floats: ...

    def hurry(self, left: int, keeping: Floats, hurried: Floats) -> Floats: ...


class Flow(NamedTuple):
    """How often each thing happens, from some calls until the crew has left."""

    # By steps left, and by renewals done.
    hurried: dict[int, Floats]
    choosing: list[Floats]
    leaving: Floats
    # Per state: a shutdown comes first, and finds it so.
    stopped: Floats


@dataclass(frozen=True)
class GridModel:
    scenario: MonitoredScenario
    grid: Resolution
    loading: LoadRule
    # Whether the units of a group may be swapped; not so under a policy that tells them apart.
    symmetric: bool = True
    # On a fixed schedule, the periods in a block: each visit is booked in the period after one.
    block: int = 0
    # The papers' fixed schedule does not.
    heeds_alarms: bool = True
    _running: dict[Kinds, RunningUnits] = field(default_factory=dict, init=False)
    _jumps: dict[float, Jumps] = field(default_factory=dict, init=False)
    _steps: dict[tuple[Kinds, float], Step] = field(default_factory=dict, init=False)
    _by_leg: dict[Leg, Step] = field(default_factory=dict, init=False)

    @cached_property
    def plant(self) -> RunningUnits:
        """All the units."""
        counts = [group.count for group in self.scenario.units]
        kinds = (
            np.repeat(np.cumsum(counts) - counts, counts) if self.symmetric else range(sum(counts))
        )
        return self.running(tuple(map(int, kinds)))

    @property
    def states(self) -> States:
        return self.plant.states

    @property
    def count(self) -> int:
        return self.states.count

    @property
    def shape(self) -> tuple[int, int]:
        return self.plant.stages, len(self.states)

    @cached_property
    def seasons(self) -> Integers:
        """Per stage."""
        stages = shutdown_stages(self.scenario, self.grid.period)[0]
        return np.resize(stage_seasons(self.scenario, self.grid.period), stages)

    @cached_property
    def shutdown(self) -> Shutdown | None:
        stages, stage = shutdown_stages(self.scenario, self.grid.period)
        units = self.scenario.each_unit
        return None if stage is None else Shutdown(units, self.states, stage, stages)

    @cached_property
    def alarms(self) -> Integers:
        """Per unit: the first level that is past its alarm, or one above failure."""
        shares = [alarm_share(self.scenario, unit) for unit in self.scenario.each_unit]
        return first_levels(self.grid, shares if self.heeds_alarms else [np.inf] * self.count)

    @cached_property
    def alarmed(self) -> Flags:
        """Per state: a unit is past its alarm, which brings a call."""
        return np.asarray((self.states.levels >= self.alarms).any(axis=1))

    @cached_property
    def notice(self) -> visits.Steps:
        if self.block:
            return visits.Steps(self.block - 1, self.grid.period)
        return visits.notice(self.scenario, self.grid.period)

    @cached_property
    def emergency(self) -> visits.Steps:
        period = self.grid.period
        return visits.emergency(self.scenario, period) or visits.Steps(0, period)

    @cached_property
    def hurry_points(self) -> frozenset[int]:
        """The numbers of steps before the visit at which it can be hurried."""
        time, (number, length) = self.scenario.maintenance.emergency_time, self.notice
        if time is None or self.block:
            return frozenset()
        return frozenset(n for n in range(1, number + 1) if visits.may_hurry(n * length, time))

    @cached_property
    def jobs(self) -> Jobs:
        return Jobs(self.scenario, self.grid.period, self.plant, self.running, self.alarms)

    @cached_property
    def idle_costs(self) -> Floats:
        """[band, stage, 1]: the cost of producing nothing for a period."""
        rates = [contract_cost(terms.contract, 0.0) for terms in self.loading.regimes]
        return np.asarray(np.array(rates)[self.plant.regimes[..., None]] * self.grid.period)

    @cached_property
    def idle_cost(self) -> float:
        """Per period, over the year."""
        return float(self.plant.mean(self.idle_costs).mean())

    @cached_property
    def may_rest(self) -> Flags:
        """[band, stage, state]: all units may be off, and then the state stays as it is."""
        still = np.array([wear_of(unit).idle == 0 for unit in self.scenario.each_unit])
        failed, forced = self.states.failed, self.plant.actions.some_run[self.plant.regimes]
        return np.where(forced[..., None], failed.all(axis=1), (failed | still).all(axis=1))

    @cached_property
    def stuck(self) -> Flags:
        """`may_rest` in every band."""
        return np.asarray(self.may_rest.all(axis=0))

    def running(self, kinds: Kinds) -> RunningUnits:
        if kinds not in self._running:
            self._running[kinds] = RunningUnits(self.loading, kinds, self.grid.levels, self.seasons)
        return self._running[kinds]

    def release(self) -> None:
        """Give back the scratch memory."""
        for running in self._running.values():
            running.release()

    def step(self, leg: Leg) -> Step:
        if leg not in self._by_leg:
            self._by_leg[leg] = self._step(leg)
        return self._by_leg[leg]

    def _step(self, leg: Leg) -> Step:
        running, time = self.plant, self.grid.period
        if leg.phase == "job":
            job = self.jobs.all[leg.job]
            running, time = job.running, job.steps.length
        elif leg.phase != "free":
            time = (self.notice if leg.phase == "notice" else self.emergency).length
        if (running.kinds, time) not in self._steps:
            if time not in self._jumps:
                units = self.scenario.each_unit
                self._jumps[time] = jump_table(units, self.loading.table, time, self.grid)
            step = Step(running, time / self.grid.period, self._jumps[time])
            self._steps[running.kinds, time] = step
        return self._steps[running.kinds, time]

    @cached_property
    def legs(self) -> list[Leg]:
        jobs, hurried = self.jobs, self.emergency.number if self.hurry_points else 0
        legs = [FREE, *(Leg("notice", left + 1) for left in range(self.notice.number))]
        legs += [Leg("emergency", left + 1) for left in range(hurried)]
        return legs + [
            Leg("job", left + 1, number, done)
            for done in range(jobs.choices)
            for number, job in enumerate(jobs.all)
            for left in range(job.steps.number if len(job.units) <= jobs.room(done) else 0)
        ]

    def a_step_on(self, leg: Leg, values: Floats, stopped: Floats | None) -> Floats:
        """Per stage in which a step starts, the mean of `values` over where it may end.

        `stopped` has the value of each state as a shutdown finds it.
        """
        if len(values) == 1 and stopped is None:
            return values
        moved = np.concatenate((values[1:], values[:1]))
        if self.shutdown and stopped is not None:
            moved[self.shutdown.before] = stopped[self._as_found(leg)]
        return _mixed(moved, values, self.step(leg).length)

    def _moved_on(self, leg: Leg, chances: Floats, stopped: Floats) -> Floats:
        """`a_step_on` transposed. What meets a shutdown is added to `stopped`."""
        if len(chances) == 1 and not self.shutdown:
            return chances
        moved, length = np.concatenate((chances[-1:], chances[:-1])), self.step(leg).length
        if self.shutdown:
            stopped[self._as_found(leg)] += length * moved[self.shutdown.stage]
            moved[self.shutdown.stage] = 0.0
        return _mixed(moved, chances, length)

    def _as_found(self, leg: Leg) -> Integers | slice:
        """The plant's state for each of the running units': those under work come back new."""
        jobs = self.jobs
        return jobs.faces[jobs.all[leg.job].ends] if leg.phase == "job" else slice(None)

    def look_back(self, after: Floats, chooser: Chooser, stopped: Floats | None = None) -> Floats:
        """The values just after a call, given those `after` the crew has left."""

        def run(leg: Leg, values: Floats) -> Floats:
            return chooser.run(leg, self.a_step_on(leg, values, stopped))

        jobs = self.jobs
        leaving = after.take(jobs.faces, axis=1)
        choosing = {jobs.choices: leaving}
        for done in reversed(range(jobs.choices)):
            pool = []
            for number, job in enumerate(jobs.all):
                values = choosing[min(done + len(job.units), jobs.choices)].take(job.ends, axis=1)
                for left in range(job.steps.number if len(job.units) <= jobs.room(done) else 0):
                    values = run(Leg("job", left + 1, number, done), values)
                pool.append(values)
            pool.append(leaving if done else after)
            choosing[done] = chooser.next_job(done, np.concatenate(pool, axis=1))
        values = hurried = choosing[0]
        for left in range(1, self.emergency.number + 1 if self.hurry_points else 0):
            hurried = run(Leg("emergency", left), hurried)
        for left in range(1, self.notice.number + 1):
            values = run(Leg("notice", left), values)
            if left in self.hurry_points:
                values = chooser.hurry(left, values, hurried)
        return values

    def follow(
        self,
        calls: Floats,
        hurry: Mapping[int, Flags],
        entries: Sequence[Integers],
        wear: Callable[[Leg, Floats], Floats],
    ) -> Flow:
        """`look_back` transposed, for given choices: `entries` are those of `Jobs.priced`."""
        jobs, stages, chances, hurried = self.jobs, len(calls), calls, {}
        stopped = np.zeros(len(self.states))

        def run(leg: Leg, chances: Floats) -> Floats:
            return self._moved_on(leg, wear(leg, chances), stopped)

        for left in range(self.notice.number, 0, -1):
            if left in hurry:
                hurried[left], chances = chances * hurry[left], chances * ~hurry[left]
            chances = run(Leg("notice", left), chances)
        if hurried:
            early = sum(hurried.values(), np.zeros(self.shape))
            for left in range(self.emergency.number, 0, -1):
                early = run(Leg("emergency", left), early)
            chances = chances + early
        choosing = [chances, *np.zeros((jobs.choices, stages, len(jobs.faces)))]
        for done, entry in enumerate(entries):
            size = stages * (jobs.starts[-1] + entry.shape[1])
            pool = np.bincount(entry.ravel(), choosing[done].ravel(), size).reshape(stages, -1)
            for number, job in enumerate(jobs.all):
                chances = pool[:, jobs.starts[number] : jobs.starts[number + 1]].astype(np.float64)
                for left in range(job.steps.number if chances.any() else 0, 0, -1):
                    chances = run(Leg("job", left, number, done), chances)
                choosing[min(done + len(job.units), jobs.choices)][:, job.ends] += chances
            if done:
                choosing[-1] += pool[:, jobs.starts[-1] :]
            else:
                leaving = pool[:, jobs.starts[-1] :].astype(np.float64)
        leaving[:, jobs.faces] += choosing.pop()
        return Flow(hurried, choosing, leaving, stopped)


def _mixed(moved: Floats, stayed: Floats, length: float) -> Floats:
    """A step moves on to the next stage with its length in periods as the chance."""
    if length < 1:
        moved *= length
        moved += (1 - length) * stayed
    return moved


def build_model(scenario: MonitoredScenario, grid: Resolution, load_rule: str) -> GridModel:
    return GridModel(scenario, grid, LoadRule(scenario, grid.period, load_rule, grid.load_steps))
