"""The Markov chain of a fixed policy: corrections to its values, and its long-run chances.

Both are linear systems whose only unknowns are the *faces*, the states just after a visit.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from engine.monitored.kernels import sweeps
from engine.monitored.kernels.lanes import SLACK, WIDTH
from engine.monitored.kernels.minimise import Choices
from engine.monitored.krylov import gmres
from engine.monitored.model import Flags, Model, aligned_zeros
from engine.numerics.task import Task
from engine.result import Floats

# States times phases in one kernel call, between which the work can be stopped.
_CHUNK = 100_000
# Keeps the system solvable where a policy has several closed classes of states.
_DISCOUNT = 1 - 1e-9


@dataclass(frozen=True)
class Decisions:
    """A policy in the model's numbering, per state."""

    call: Flags
    # Bit i set: unit i is renewed when the crew arrives.
    renew: NDArray[np.uint8]
    # [periods until the visit, state]; row 0 is for none booked, and for just after one.
    action: Choices

    @property
    def lead(self) -> int:
        return len(self.action) - 1


@dataclass(frozen=True)
class Occupancy:
    """Long-run shares of periods, per state; identical units' states are in falling order."""

    # [phase, state]: producing, after any maintenance.
    producing: Floats
    # As a period starts, and as the crew arrives.
    present: Floats
    visited: Floats
    settled: bool


def renewed_states(model: Model, renew: NDArray[np.uint8]) -> NDArray[np.int32]:
    """Per state: the state once the units in `renew` are new."""
    masks, target = renew.reshape(model.shape), np.zeros(model.shape, np.int32)
    levels = np.arange(model.shape[0], dtype=np.int32)
    for unit, stride in enumerate(model.tree.stride.tolist()):
        target += (~masks >> unit & 1) * model.along(unit, levels * stride)
    return target.ravel()


class _Sweeper:
    """Runs the kernels of `sweeps` for one plan."""

    def __init__(self, model: Model, plan: sweeps.Plan, task: Task) -> None:
        self._tree, self._plan, self._task = model.tree, plan, task
        self._states, phases = model.states, len(plan.action)
        nodes = len(self._tree.slab)
        room = int(self._tree.slab[-1]) + (model.shape[0] // WIDTH + 1) * WIDTH
        self._work = sweeps.Scratch(
            aligned_zeros(phases * room)[: phases * room].reshape(phases, room),
            np.empty((phases, nodes), np.int64),
            np.empty((phases, nodes), np.int64),
            np.zeros(model.count, np.int64),
            np.zeros(model.count, np.int64),
            np.zeros((model.count, phases * nodes + 1), np.int64),
            np.zeros((2, phases + 1)),
        )
        self._rows = np.zeros((phases, model.states + SLACK))
        length = model.shape[0] * max(1, _CHUNK // (phases * model.shape[0]))
        self._chunks = [
            (at, min(at + length, model.states)) for at in range(0, model.states, length)
        ]

    def backward(
        self, source: Floats, period_cost: float, renewed: Floats
    ) -> tuple[Floats, Floats]:
        """The values with no visit booked, valid until the next sweep; and those of producing."""
        tree, plan, work, after = self._tree, self._plan, self._work, np.empty(self._states)
        work.owner.fill(-1)
        for start, stop in reversed(self._chunks):
            self._task.check()
            sweeps.backward(
                tree, plan, work, start, stop, source, period_cost, renewed, self._rows, after
            )
        return self._rows[0, : self._states], after

    def forward(self, renewed: Floats, free: Floats | float = 0.0) -> tuple[Floats, Floats, Floats]:
        """The arrays of `Occupancy` up to the next visit; the first is valid until the next sweep.

        The chances start just after a visit, or `free`: at the start of a period with none booked.
        """
        tree, plan, work = self._tree, self._plan, self._work
        present, visited = np.zeros((2, self._states))
        work.owner.fill(-1)
        self._rows.fill(0.0)
        self._rows[0, : self._states] = free
        for start, stop in self._chunks:
            self._task.check()
            sweeps.forward(tree, plan, work, start, stop, renewed, self._rows, present, visited)
        return self._rows[:, : self._states], present, visited


class Chain:
    """Solves for one policy. Use an instance for `correction` or for `occupancy`, not both."""

    def __init__(self, model: Model, decisions: Decisions, task: Task) -> None:
        twin, call = model.symmetry.falling, decisions.call
        booked = call.reshape(model.shape)
        if decisions.lead:
            booked = call[twin].reshape(model.shape)
            for unit in range(model.count):
                booked = np.logical_or.accumulate(booked, axis=unit)
        booked = booked.ravel()
        self._target = np.where(decisions.renew, twin[renewed_states(model, decisions.renew)], -1)
        is_face = np.zeros(model.states + 1, np.bool_)
        is_face[self._target[booked]] = is_face[0] = True
        self._faces = np.flatnonzero(is_face[:-1])
        unbooked = ~call | is_face[:-1] | (self._target < 0)
        plan = sweeps.Plan(decisions.action, call, self._target, twin, unbooked, booked)
        self._sweeper = _Sweeper(model, plan, task)
        self._renewed = np.zeros(model.states)

    def correction(self, residual: Floats, share: float, enough: float) -> tuple[Floats, float]:
        """The changes to values and gain that cancel the policy's Bellman `residual`.

        What remains is about `share` of it, or `enough` if that is more.
        """
        nothing, faces = np.zeros(len(residual)), self._faces

        def sweep(source: Floats, gain: float, renewed: Floats | float) -> tuple[Floats, Floats]:
            self._renewed[faces] = renewed
            values, after = self._sweeper.backward(source, -gain, self._renewed)
            return values, after[faces]

        # A constant can be added to all values, so their mean is free to stand for the gain.
        per_value = 1 / sweep(nothing, -1.0, 0.0)[1].sum()

        def apply(renewed: Floats) -> Floats:
            return renewed - sweep(nothing, per_value * renewed.sum(), _DISCOUNT * renewed)[1]

        right = sweep(residual, 0.0, 0.0)[1]
        renewed = gmres(apply, right, max(share * float(np.abs(right).max()), enough))
        gain = float(per_value * renewed.sum())
        return sweep(residual, gain, _DISCOUNT * renewed)[0], gain

    def occupancy(self) -> Occupancy:
        """The long run that starts with all units new."""
        faces = self._faces

        def sweep(renewed: Floats) -> tuple[Floats, Floats, Floats, Floats]:
            self._renewed[faces] = renewed
            producing, present, visited = self._sweeper.forward(self._renewed)
            following = np.bincount(self._target + 1, visited, len(visited) + 1)[1:][faces]
            # What never sees another visit starts again, after a time that outweighs all else.
            following[0] += renewed.sum() - following.sum()
            return following.astype(np.float64), producing, present, visited

        renewed = np.zeros(len(faces))
        renewed[0] = 1.0
        if len(faces) > 1:
            renewed += gmres(lambda x: x - sweep(x)[0], sweep(renewed)[0] - renewed, 1e-12)
            # One more cycle gives even the rarest faces their chance to many digits.
            renewed = sweep(np.maximum(renewed, 0.0))[0].clip(0.0)
        following, producing, present, visited = sweep(renewed)
        periods, settled = present.sum(), bool(np.abs(following - renewed).sum() < 1e-8)
        producing /= periods
        return Occupancy(producing, present / periods, visited / periods, settled)


def _one_period(model: Model, action: Choices, task: Task) -> _Sweeper:
    """One period of wear, posed as a visit one period away that changes nothing."""
    every, same = np.ones(model.states, np.bool_), np.arange(model.states, dtype=np.int32)
    plan = sweeps.Plan(np.stack([action, action]), every, same, same, ~every, every)
    return _Sweeper(model, plan, task)


def expect(model: Model, values: Floats, action: Choices, task: Task) -> Floats:
    """Per state: the expectation of `values` a period later."""
    return _one_period(model, action, task).backward(np.zeros(model.states), 0.0, values)[0]


def advance(model: Model, chances: Floats, action: Choices, task: Task) -> Floats:
    """The chance of each state a period later."""
    sweeper = _one_period(model, action, task)
    return sweeper.forward(np.zeros(model.states), chances)[2]
