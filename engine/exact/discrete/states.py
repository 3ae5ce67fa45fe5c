"""The states of some units on a grid. Permutations of identical units count as one state.

The solver keeps one number per stage and state. State 0 is all new, and the last is all failed.
"""

from functools import cached_property
from itertools import groupby, permutations, product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.exact.kernels.tables import Flags, Integers, Layout, Masks


class States:
    def __init__(self, top: int, kinds: tuple[int, ...]) -> None:
        """`kinds` has a number per unit; neighbours with the same one are interchangeable."""
        self.top, self.count = top, len(kinds)
        self.shape, self.points = (top + 1,) * self.count, (top + 1) ** self.count
        self.stride = (top + 1) ** np.arange(self.count - 1, -1, -1, dtype=np.int64)
        tied = [unit > 0 and kinds[unit] == kinds[unit - 1] for unit in range(self.count)]
        levels = np.zeros((1, 0), np.int16)
        for unit in range(self.count):
            choices = levels[:, -1] + np.int64(1) if tied[unit] else np.full(len(levels), top + 1)
            own = np.arange(choices.sum()) - np.repeat(np.cumsum(choices) - choices, choices)
            levels = np.column_stack([np.repeat(levels, choices, axis=0), own.astype(np.int16)])
        # [state, unit]
        self.levels: NDArray[np.int16] = np.ascontiguousarray(levels)
        # [ordering, unit]: which unit of the state stands in this one's place. The first is itself.
        runs = [tuple(run) for _, run in groupby(range(self.count), kinds.__getitem__)]
        orderings = [sum(parts, ()) for parts in product(*map(permutations, runs))]
        self.orderings = np.array(orderings, np.int64)
        # Per point.
        self.state = np.empty(self.points, np.int32)
        for ordering in self.orderings[::-1]:
            point = self._points(ordering)
            self.state[point] = np.arange(len(levels), dtype=np.int32)
        tied_units, self.point = np.array([*tied, False]), point.astype(np.int32)
        self.layout = Layout(top, self.stride, tied_units, self.levels, self.point, self.state)

    def __len__(self) -> int:
        return len(self.levels)

    @cached_property
    def failed(self) -> Flags:
        """[state, unit]"""
        return np.asarray(self.levels == self.top)

    @cached_property
    def level_starts(self) -> list[int]:
        """The first state at each level of the first unit, and then the number of states."""
        return list(np.searchsorted(self.levels[:, 0], np.arange(self.top + 2)).tolist())

    def on_grid(self, per_state: NDArray[Any]) -> NDArray[Any]:
        """With an axis per unit in place of the last axis."""
        return per_state.take(self.state, axis=-1).reshape(*per_state.shape[:-1], *self.shape)

    def units_on_grid(self, per_unit: NDArray[Any]) -> NDArray[Any]:
        """From […, state, unit] to […, point, unit]."""
        if len(self.orderings) == 1:
            return per_unit
        return per_unit.reshape(*per_unit.shape[:-2], -1).take(self._unit_sources, axis=-1)

    def masks_on_grid(self, masks: Masks) -> Masks:
        """`on_grid` for sets of units."""
        every = np.arange(2**self.count)[:, None, None]
        moved = ((every >> self.orderings & 1) << np.arange(self.count)).sum(axis=2)
        return np.asarray(
            moved.astype(np.uint8)[self.on_grid(masks), self._ordering.reshape(self.shape)]
        )

    def _points(self, ordering: Integers) -> Integers:
        points = np.zeros(len(self.levels), np.int64)
        for unit, stride in zip(ordering, self.stride, strict=True):
            points += self.levels[:, unit] * stride
        return points

    @cached_property
    def _ordering(self) -> NDArray[np.int16]:
        """Per point: the ordering that turns its state into it."""
        found = np.empty(self.points, np.int16)
        for number in reversed(range(len(self.orderings))):
            found[self._points(self.orderings[number])] = number
        return found

    @cached_property
    def _unit_sources(self) -> Integers:
        sources = self.orderings[self._ordering]
        sources += self.state[:, None] * np.int64(self.count)
        return np.asarray(sources)
