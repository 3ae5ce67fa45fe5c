"""A shutdown on a grid: an instant in which any units may be renewed, at their own cost alone."""

from collections.abc import Sequence

import numpy as np

from engine.exact.discrete.states import States
from engine.exact.kernels.tables import Integers, Masks
from engine.numerics.arrays import Floats
from engine.scenario import LoadedGroup


class Shutdown:
    """It takes place on passing from stage `before` to `stage`. Arrays here are per state."""

    def __init__(
        self, units: Sequence[LoadedGroup], states: States, stage: int, stages: int
    ) -> None:
        self.stage, self.before, self._states = stage, (stage - 1) % stages, states
        prices = np.array([(unit.preventive_cost, unit.corrective_cost) for unit in units])
        self._prices = np.where(states.failed, prices[:, 1], prices[:, 0])

    def priced(self, masks: Masks) -> tuple[Floats, Integers]:
        """The cost of renewing these units, and the state that it leads to."""
        states = self._states
        renewed = masks[:, None] >> np.arange(states.count, dtype=np.uint8) & 1
        ends = states.state[(states.levels * (1 - renewed)) @ states.stride]
        return (self._prices * renewed).sum(axis=1), ends.astype(np.int64)

    def best(self, values: Floats, must_renew: bool = False) -> tuple[Floats, Masks]:
        """The least cost plus value, and the units to renew. Ties go to the fewest.

        A unit that is new is never renewed, so `must_renew` gives infinity where all are.
        """
        states = self._states
        least = np.full(len(states), np.inf) if must_renew else values.copy()
        chosen = np.zeros(len(states), np.uint8)
        new = (states.levels == 0) @ (1 << np.arange(states.count))
        for mask in sorted(range(1, 2**states.count), key=int.bit_count):
            costs, ends = self.priced(np.array([mask], np.uint8))
            own = costs + values[ends]
            better = (own + 1e-14 * np.abs(own) < least) & (new & mask == 0)
            least[better], chosen[better] = own[better], mask
        return least, chosen
