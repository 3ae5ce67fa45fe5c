"""A monitored system on a grid: its states, jumps and costs, in the form that kernels read.

States are numbered in row-major order of the units' levels, so 0 is all new and the last is all
failed. Costs here are per period.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.model.contract import contract_cost
from engine.model.wear import jump_tails, wear_rate
from engine.monitored.actions import Actions, Integers
from engine.monitored.kernels.lanes import SLACK, WIDTH
from engine.monitored.symmetry import Symmetry, find_symmetry
from engine.result import Floats, Resolution
from engine.scenario import MonitoredScenario

Flags = NDArray[np.bool_]

# A tail below this is dropped: times the largest cost allowed, it is still lost in rounding.
_NEGLIGIBLE = 1e-30
# A unit that wears at all leaves its level with at least this chance, so that sums stay finite.
_LEAST_MOVE = 1e-10


class Tree(NamedTuple):
    """The action tree of `Actions.tree`, with the jumps of every load."""

    # The failed level, and the distance between states along each unit's axis.
    top: int
    stride: Integers
    # Per unit, and False past the last: it is interchangeable with the unit before.
    tied: Flags
    depth_start: Integers
    first_child: Integers
    row: Integers
    path: NDArray[np.int32]
    # Where each inner node keeps its partial expectation in a scratch array; last, the total.
    slab: Integers
    # Per row: P(jump = j), P(jump ≥ j), the first jump that cannot happen, and whether it is idle.
    jumps: Floats
    tails: Floats
    reach: Integers
    idle: Flags


@dataclass(frozen=True)
class Model:
    scenario: MonitoredScenario
    grid: Resolution
    actions: Actions
    # Whether the units of a group may be swapped; not so under a policy that tells them apart.
    symmetric: bool = True

    @cached_property
    def shape(self) -> tuple[int, ...]:
        return (self.grid.levels + 1,) * len(self.scenario.each_unit)

    @property
    def count(self) -> int:
        return len(self.shape)

    @property
    def states(self) -> int:
        return int(self.shape[0] ** self.count)

    @property
    def lead(self) -> int:
        """The planning time in periods."""
        return round(self.scenario.maintenance.planning_time / self.grid.period)

    @property
    def crew(self) -> int:
        return min(self.scenario.maintenance.max_units_per_visit or self.count, self.count)

    @cached_property
    def symmetry(self) -> Symmetry:
        groups = [group.count for group in self.scenario.units]
        return find_symmetry(self.shape, groups if self.symmetric else [1] * self.count)

    @cached_property
    def reordered_actions(self) -> NDArray[np.int32]:
        """[ordering, action]: a sorted state's action, as it applies to that ordering of it."""
        columns = self.actions.columns
        return np.stack([self.actions.find(columns[:, rank]) for rank in self.symmetry.ranks])

    @cached_property
    def output(self) -> Floats:
        """Per action."""
        return np.asarray(self.actions.loads @ [unit.capacity for unit in self.scenario.each_unit])

    @cached_property
    def costs(self) -> Floats:
        """Per action: the contract's cost."""
        return contract_cost(self.scenario.contract, self.output) * self.grid.period

    @cached_property
    def idle_cost(self) -> float:
        """The contract's cost of producing nothing."""
        return float(contract_cost(self.scenario.contract, 0.0)) * self.grid.period

    @cached_property
    def stuck(self) -> Flags:
        """Per state: all units may be idle, and then nothing would ever change."""
        still = (
            self.along(unit, self.failed | (group.wear_idle == 0 and not self.actions.forced))
            for unit, group in enumerate(self.scenario.each_unit)
        )
        return self.flat(reduce(np.logical_and, still))

    @cached_property
    def failed(self) -> Flags:
        """Per level."""
        return np.arange(self.shape[0]) >= self.grid.levels

    @cached_property
    def renewal_costs(self) -> list[Floats]:
        """Per unit, along its own axis: the cost of renewing it at each level."""
        return [
            self.along(unit, np.where(self.failed, group.corrective_cost, group.preventive_cost))
            for unit, group in enumerate(self.scenario.each_unit)
        ]

    def renewals(self) -> Iterable[tuple[int, ...]]:
        """Every set of units that a visit may renew, small sets first; not the empty one."""
        for size in range(1, self.crew + 1):
            yield from combinations(range(self.count), size)

    def along(self, unit: int, per_level: NDArray[Any]) -> NDArray[Any]:
        """`per_level`, shaped to broadcast along the axis of `unit`."""
        return per_level.reshape((-1,) + (1,) * (self.count - 1 - unit))

    def flat(self, array: NDArray[Any]) -> NDArray[Any]:
        """A value per state, from an array that broadcasts to the grid."""
        return np.broadcast_to(array, self.shape).flatten()

    @cached_property
    def tree(self) -> Tree:
        top, table = self.grid.levels, self.actions.load_table
        depth_start, first_child, row, path = self.actions.tree
        stride = self.shape[0] ** np.arange(self.count - 1, -1, -1, dtype=np.int64)
        room = (stride[:-1] // WIDTH + 1) * WIDTH + SLACK
        slab = np.cumsum([0, 0, *np.repeat(room, np.diff(depth_start)[1:-1])])
        tails = self._tails()
        jumps = np.zeros((len(tails), top + SLACK))
        jumps[:, :top] = tails[:, :-1] - tails[:, 1:]
        reach, idle = np.count_nonzero(tails, axis=1).astype(np.int64), table.ravel() == 0
        tied = self.symmetry.tied
        return Tree(
            top, stride, tied, depth_start, first_child, row, path, slab, jumps, tails, reach, idle
        )

    def _tails(self) -> Floats:
        grid, known, rows = self.grid, {}, []
        for unit, loads in zip(self.scenario.each_unit, self.actions.load_table, strict=True):
            key = (id(unit), loads.tobytes())
            if key not in known:
                tails = jump_tails(unit, loads, grid.period, grid.levels, grid.rounding)
                tails[tails < _NEGLIGIBLE] = 0.0
                least = np.where(wear_rate(unit, loads) > 0, _LEAST_MOVE, 0.0)
                tails[:, 1] = np.maximum(tails[:, 1], least)
                known[key] = tails
            rows.append(known[key])
        return np.concatenate(rows)


def aligned_zeros(size: int) -> Floats:
    """Zeros that start on a cache line, with `SLACK` more after them."""
    block = np.zeros(size + SLACK + 8)
    start = -block.__array_interface__["data"][0] % 64 // 8
    return block[start : start + size + SLACK]
