"""Maintenance rules: what each fixes, and what it leaves to be optimised."""

from dataclasses import dataclass
from functools import reduce
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from engine.monitored.chain import Decisions, expect, renewed_states
from engine.monitored.kernels.minimise import Choices, minimise
from engine.monitored.model import Flags, Model
from engine.numerics.task import Task
from engine.result import Floats

Masks = NDArray[np.uint8]


class Rule(Protocol):
    """The three choices of a period. Values and choices are per state."""

    @property
    def lead(self) -> int:
        """Periods from a call to its visit."""

    def produce(
        self, values: Floats, costs: Floats, phase: int, task: Task
    ) -> tuple[Floats, Choices]:
        """The value of producing, with `values` a period later, and the action."""

    def renew(self, after: Floats) -> tuple[Floats, Masks]:
        """The value as the crew arrives, given those after a visit; and the units to renew."""

    def may_rest(self, gain: float) -> Flags | bool:
        """Where the period of a visit may be spent with nothing wearing."""

    def call(self, wait: Floats, book: Floats) -> Flags:
        """Where a visit is called, given the values of not calling and of calling."""


@dataclass(frozen=True)
class Optimal:
    """Everything is optimised."""

    model: Model

    @property
    def lead(self) -> int:
        return self.model.lead

    def produce(
        self, values: Floats, costs: Floats, phase: int, task: Task
    ) -> tuple[Floats, Choices]:
        return minimise(self.model, values, costs, task)

    def renew(self, after: Floats) -> tuple[Floats, Masks]:
        model = self.model
        faces, masks = after.reshape(model.shape), np.zeros(model.shape, np.uint8)
        least = np.full(model.shape, np.inf)
        for units in model.renewals():
            new = tuple(slice(1 if unit in units else None) for unit in range(model.count))
            value = faces[new] + sum(model.renewal_costs[unit] for unit in units)
            np.putmask(masks, value < least, sum(1 << unit for unit in units))
            np.minimum(least, value, out=least)
        if model.scenario.maintenance.may_cancel:
            masks.ravel()[after < least.ravel()] = 0
            return np.minimum(least.ravel(), after), masks.ravel()
        return least.ravel(), masks.ravel()

    def call(self, wait: Floats, book: Floats) -> Flags:
        # Where the two differ by rounding alone, the crew is left in peace.
        return book + 1e-14 * np.abs(book) < wait

    def may_rest(self, gain: float) -> Flags | bool:
        # While the gain is above the idle cost, resting would look like a way to earn for ever.
        return gain <= self.model.idle_cost


class Prescribed:
    """Calls and renewals are given; loads are optimised."""

    def __init__(self, model: Model, call: Flags, renew: Masks) -> None:
        self.model, self.lead, self._call, self._renew = model, model.lead, call, renew
        self._target, self._cost = renewed_states(model, renew), renewal_cost(model, renew)

    def produce(
        self, values: Floats, costs: Floats, phase: int, task: Task
    ) -> tuple[Floats, Choices]:
        return minimise(self.model, values, costs, task)

    def renew(self, after: Floats) -> tuple[Floats, Masks]:
        return self._cost + after[self._target], self._renew

    def call(self, wait: Floats, book: Floats) -> Flags:
        return self._call

    def may_rest(self, gain: float) -> Flags | bool:
        return self._call


class Fixed(Prescribed):
    """Nothing is left open."""

    def __init__(self, model: Model, decisions: Decisions) -> None:
        super().__init__(model, decisions.call, decisions.renew)
        self.lead, self._action = decisions.lead, decisions.action

    def produce(
        self, values: Floats, costs: Floats, phase: int, task: Task
    ) -> tuple[Floats, Choices]:
        action = self._action[phase]
        return costs[action] + expect(self.model, values, action, task), action

    def may_rest(self, gain: float) -> Flags | bool:
        return False


def threshold_rule(model: Model, call_levels: list[int], join_levels: list[int]) -> Prescribed:
    """Call once a unit is at its call level; renew those at their join level, worst first."""
    units = range(model.count)
    level = [model.along(unit, np.arange(model.shape[0], dtype=np.int32)) for unit in units]
    call = reduce(np.logical_or, (level[unit] >= call_levels[unit] for unit in units))
    # Units that are due come first; if none is, a visit that must be used takes the most worn.
    due = [level[unit] >= join_levels[unit] for unit in units]
    urgency = [level[unit] + due[unit] * np.int32(model.shape[0]) for unit in units]
    least = 0 if model.scenario.maintenance.may_cancel else 1
    renew = np.zeros(model.shape, np.uint8)
    for unit in units:
        ahead = np.zeros(model.shape, np.uint8)
        for other in units:
            ahead += urgency[other] >= urgency[unit] + (other >= unit)
        renew |= (ahead < np.where(due[unit], model.crew, least)).astype(np.uint8) << unit
    return Prescribed(model, model.flat(call), renew.ravel())


def renewal_cost(model: Model, renew: Masks) -> Floats:
    """Per state: the cost of renewing the units in `renew`."""
    masks, cost = renew.reshape(model.shape), np.zeros(model.shape)
    for unit, own in enumerate(model.renewal_costs):
        cost += (masks >> unit & 1) * own
    return cost.ravel()
