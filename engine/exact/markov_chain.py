"""The Markov chain of a fixed policy: its relative values, and its stationary distribution.

Wear only grows between visits, so both linear systems reduce to the states in which the crew
leaves or a shutdown ends. One *sweep* of back-substitution maps those states to themselves a visit
or shutdown later, and GMRES finds its fixed point. Arrays are [stage, state], and times are in
periods.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from engine.exact.discrete.grid_model import FREE, Flow, GridModel, Leg
from engine.exact.kernels.tables import Choices, Flags, Masks
from engine.exact.krylov import RecycledPreconditioner, gmres
from engine.numerics.arrays import Floats
from engine.numerics.task import Task

# Keeps the system solvable where a policy has several closed classes of states.
_DISCOUNT = 1 - 1e-9
# The long-run chances have settled when a further sweep moves less than this share of them.
_SETTLED = 1e-8
_RESTARTS = 5


@dataclass(frozen=True)
class Decisions:
    """A policy in the model's numbering."""

    call: Flags
    # By steps left until the visit.
    hurry: Mapping[int, Flags]
    # By renewals done: the units of the next job, for the states of `Jobs.levels`.
    jobs: Sequence[Masks]
    loads: Mapping[Leg, Choices]
    # Per state: the units that a shutdown renews.
    shutdown: Masks | None = None
    # Rests that are not charged the gain, as `bellman` explains.
    timeless: Flags | None = None


@dataclass(frozen=True)
class Occupancy:
    """How often each thing happens in the long run, per period."""

    # A period starts with no visit booked.
    free: Floats
    # A step is run; legs that never are may be missing.
    running: dict[Leg, Floats]
    flow: Flow
    settled: bool


class MarkovChain:
    def __init__(
        self,
        model: GridModel,
        decisions: Decisions,
        task: Task,
        preconditioner: RecycledPreconditioner | None = None,
    ) -> None:
        """`preconditioner` is that of the chain of a similar policy."""
        self._model, self._decisions, self._task = model, decisions, task
        self._entries = [model.jobs.priced(*choice)[1] for choice in enumerate(decisions.jobs)]
        # The actions that can be met after a call, and -1 elsewhere.
        self._loads: dict[Leg, Choices] = {}

        def reach(leg: Leg, chances: Floats) -> Floats:
            self._loads[leg] = np.where(chances > 0, decisions.loads[leg], -1)
            return model.step(leg).reach(chances)

        calls = decisions.call.astype(np.float64)
        leaves = model.follow(calls, decisions.hurry, self._entries, reach).leaving > 0
        leaves[0, 0] = True
        self._loads[FREE] = np.where(leaves | ~decisions.call, decisions.loads[FREE], -1)
        self._stages, self._calls = len(leaves), decisions.call
        if (shutdown := model.shutdown) and decisions.shutdown is not None:
            # The unknowns get one more row. The period before a shutdown leads straight to them,
            # as a call does, and so is run apart from the other stages.
            self._ends = shutdown.priced(decisions.shutdown)[1]
            leaves = np.vstack([leaves, np.bincount(self._ends, minlength=len(self._ends)) > 0])
            self._last_loads = self._loads[FREE][:, [shutdown.before]].copy()
            self._loads[FREE][:, shutdown.before], self._calls = -1, decisions.call.copy()
            self._calls[shutdown.before] = True
        self._unknown = np.flatnonzero(leaves)
        self._steps = {leg: model.step(leg) for leg in self._loads}
        self._after, self._cost = np.zeros(leaves.shape), 0.0
        if not (preconditioner and np.array_equal(preconditioner.unknown, self._unknown)):
            preconditioner = (
                RecycledPreconditioner(self._unknown) if model.plant.stages > 1 else None
            )
        self.preconditioner = preconditioner

    def cycle(self) -> float:
        """The mean time from the crew's leaving until it next does, over the unknown states."""
        return max(float(self._sweep(0.0, -1.0, 0.0)[1].mean()), 1.0)

    def correction(
        self, residual: Floats, cycle: float, share: float, enough: float
    ) -> tuple[Floats, float]:
        """The changes to values and gain that cancel the policy's Bellman `residual`.

        What remains is about `share` of it, or `enough` if that is more. `cycle` only scales the
        system, so that of a similar policy will do.
        """

        # A constant can be added to all values, so their mean is free to stand for the gain.
        per_value = 1 / (cycle * len(self._unknown))

        def apply(after: Floats) -> Floats:
            return after - self._sweep(0.0, after.sum() * per_value, _DISCOUNT * after)[1]

        right = self._sweep(residual, 0.0, 0.0)[1]
        # The tolerance is for each stage, and GMRES adds up the squares over all.
        allowed = max(share * float(np.abs(right).max()), enough) * self._model.plant.stages**0.5
        after = gmres(apply, right, allowed, self.preconditioner)
        gain = float(after.sum() * per_value)
        return self._sweep(residual, gain, _DISCOUNT * after)[0], gain

    def occupancy(self) -> Occupancy:
        """The long run that starts with all units new."""
        leaving = np.zeros(len(self._unknown))
        leaving[0] = 1.0
        for _ in range(_RESTARTS):
            if len(leaving) > 1:
                change = self._cycle(leaving)[0] - leaving
                leaving += gmres(lambda x: x - self._cycle(x)[0], change, 1e-12)
                # One more cycle gives even the rarest states their chance to many digits.
                leaving = self._cycle(np.maximum(leaving, 0.0))[0].clip(0.0)
            running: dict[Leg, Floats] = {}
            following, free, flow = self._cycle(leaving, running)
            if settled := bool(np.abs(following - leaving).sum() < _SETTLED):
                break
        time = sum(self._model.step(leg).length * own.sum() for leg, own in running.items())
        hurried = {left: own / time for left, own in flow.hurried.items()}
        choosing = [own / time for own in flow.choosing]
        flow = Flow(hurried, choosing, flow.leaving / time, flow.stopped / time)
        for leg, own in running.items():
            running[leg] = own / time
        return Occupancy(free / time, running, flow, settled)

    def run(self, leg: Leg, values: Floats) -> Floats:
        if leg not in self._loads:
            return values
        return self._steps[leg].expect(values, self._loads[leg], self._cost, self._task)

    def next_job(self, done: int, pool: Floats) -> Floats:
        return pool.take(self._entries[done])

    def hurry(self, left: int, keeping: Floats, hurried: Floats) -> Floats:
        return np.where(self._decisions.hurry[left], hurried, keeping)

    def _sweep(
        self, source: Floats | float, gain: float, after: Floats | float
    ) -> tuple[Floats, Floats]:
        """The values with no visit booked, and the unknowns, given the unknowns a visit later.

        Every period costs -`gain`, and one that starts with no visit booked also `source`.
        """
        model, call, self._cost = self._model, self._decisions.call, -float(gain)
        timeless, shutdown, step = self._decisions.timeless, model.shutdown, self._steps[FREE]
        self._after.ravel()[self._unknown] = after
        stopped = self._after[-1][self._ends] if shutdown else None
        if gain or isinstance(after, np.ndarray):
            booked = model.look_back(self._after[: self._stages], self, stopped)
            values = np.where(call, booked, 0.0)
        else:
            values = np.zeros(model.shape)
        values += source
        if timeless is not None:
            values += gain * (timeless & ~call)
        if shutdown and stopped is not None:
            last = step.expect(stopped[None], self._last_loads, self._cost, self._task)[0]
            values[shutdown.before] += last * ~call[shutdown.before]
        loads, restart = self._loads[FREE], float(self._after[0, 0])
        running = step.settle(values, loads, self._calls, self._cost, restart, self._task)
        if shutdown:
            running[shutdown.before] = last
        if timeless is not None:
            running += gain * timeless
        if shutdown:
            running = np.vstack([running, values[shutdown.stage]])
        return values, running.take(self._unknown)

    def _cycle(
        self, leaving: Floats, running: dict[Leg, Floats] | None = None
    ) -> tuple[Floats, Floats, Flow]:
        """Where the crew leaves next, and what happens until then; `running` gets the steps."""
        model, decisions, task = self._model, self._decisions, self._task

        def run(leg: Leg, chances: Floats) -> Floats:
            if running is not None:
                running[leg] = chances
            return model.step(leg).advance(chances, decisions.loads[leg], task)

        self._after.ravel()[self._unknown] = leaving
        left, free = self._after[: self._stages], np.zeros(model.shape)
        if shutdown := model.shutdown:
            free[shutdown.stage] = self._after[-1]
        model.step(FREE).wander(left, self._loads[FREE], decisions.call, free, task)
        if running is not None:
            running[FREE] = left + free * ~decisions.call
        flow = model.follow(free * decisions.call, decisions.hurry, self._entries, run)
        reached = flow.leaving
        if shutdown:
            last = (left + free * ~decisions.call)[[shutdown.before]]
            flow.stopped[:] += model.step(FREE).advance(last, self._last_loads, task)[0]
            reached = np.vstack([reached, np.bincount(self._ends, flow.stopped, len(self._ends))])
        following = reached.take(self._unknown)
        # What never sees another visit starts again, after a time that outweighs all else.
        following[0] += leaving.sum() - following.sum()
        return following, free, flow
