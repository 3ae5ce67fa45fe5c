"""The families of threshold policies, and the steps from a policy to its neighbours.

A policy is an array with a row per unit group: its inspection levels, the last of which is where
it is replaced, and then its join level, all counted in threshold steps. Functions take stacks.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement, product
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from engine.inspected.inspection_policy import CellPolicy
from engine.numerics.arrays import Floats

Integers: TypeAlias = NDArray[np.int64]

REPLACE, JOIN = -2, -1

# From costs and shares of downtime to the numbers that a search makes small.
Objective: TypeAlias = Callable[[Floats, Floats], Floats]


def cheapest(required: float | None) -> Objective:
    """Least cost; a policy short of the required uptime ranks after all that reach it."""

    def objective(costs: Floats, downtimes: Floats) -> Floats:
        return np.where(1 - downtimes >= (required or 0.0), costs, 1e100 * (1 + downtimes))

    return objective


@dataclass(frozen=True)
class Family:
    name: str
    groups: int
    longest: int
    steps: int
    # There is one unit, so none can join it.
    alone: bool = False

    @property
    def joins(self) -> bool:
        return self.name in ("periodic", "multi-threshold") and not self.alone

    @cached_property
    def free(self) -> list[tuple[int, int]]:
        """The group and position of each level that the family leaves open."""
        last = self.longest - 1
        positions = {
            "block": [],
            "failure-based": list(range(last)),
            "periodic": [last],
            "no-opportunistic": list(range(last + 1)),
            "multi-threshold": list(range(last + 1)),
        }[self.name]
        return list(product(range(self.groups), positions + [last + 1] * self.joins))

    def conform(self, policies: Integers) -> Integers:
        """The nearest members of the family: levels in order, none above the replacement level."""
        levels = np.clip(policies, 0, 0 if self.name == "block" else self.steps)
        if self.name == "failure-based":
            levels[..., REPLACE] = self.steps
        if self.name == "periodic":
            levels[..., :REPLACE] = self.steps
        if not self.joins:
            levels[..., JOIN] = self.steps
        levels[..., REPLACE::-1] = np.minimum.accumulate(levels[..., REPLACE::-1], axis=-1)
        levels[..., JOIN] = np.minimum(levels[..., JOIN], levels[..., REPLACE])
        return levels

    def members(self) -> Integers:
        """Every policy of a family that is small enough to list."""
        values = range(self.steps + 1)
        rising = min(self.longest, {"block": 1, "periodic": 1}.get(self.name, self.longest))
        if self.name == "failure-based":
            lists = [
                (*low, self.steps) for low in combinations_with_replacement(values, rising - 1)
            ]
        else:
            lists = list(combinations_with_replacement(values, rising))
        rows = [
            (*levels * (self.longest // rising), join)
            for levels in lists
            for join in range(levels[-1] + 1 if self.joins else 1)
        ]
        distinct = np.unique(self.conform(np.array(rows)), axis=0)
        return np.array(list(product(distinct, repeat=self.groups)), dtype=np.int64)

    def with_level(self, policy: Integers, level: tuple[int, int], values: Integers) -> Integers:
        """`policy` with one level at each of `values`, and the others pushed aside as needed."""
        group, position = level
        policies = np.repeat(policy[None], len(values), axis=0)
        above = policies[:, group, min(position, self.longest - 1) : self.longest]
        np.maximum(above, values[:, None], out=above)
        policies[:, group, position] = values
        return self.conform(policies)

    @cached_property
    def directions(self) -> Integers:
        """Steps up and down: of one level, of the levels to one side of it, of both groups."""
        count = self.longest + 1
        single = np.eye(count, dtype=np.int64)
        from_here, to_here = np.triu(np.ones_like(single)), np.tril(np.ones_like(single))
        stride = max(1, self.longest // 6)
        rows = [single, (from_here - single[JOIN])[::stride], to_here[::stride], from_here[-2:]]
        if self.name == "periodic":
            rows = [single[REPLACE:], from_here[-2:]]
        row_steps = np.unique(np.concatenate(rows), axis=0)
        who = np.array([[1]] if self.groups == 1 else [[1, 0], [0, 1], [1, 1]])
        steps = (who[:, None, :, None] * row_steps[None, :, None, :]).reshape(
            -1, self.groups, count
        )
        return np.concatenate([steps, -steps])

    @cached_property
    def main_directions(self) -> Integers:
        """Steps of the replacement and join levels, and of all inspection levels together."""
        early = self.directions[:, :, :REPLACE]
        together = (early == early[:, :, :1]).all(axis=(1, 2))
        return self.directions[np.flatnonzero(together)]

    def suggested_by(self, policy: CellPolicy) -> Integers:
        """The thresholds that come closest to a policy on an even grid."""
        rows = []
        for unit in range(self.groups):
            replace, interval = (
                np.moveaxis(table, unit, 0)[1:] for table in (policy.replace, policy.interval)
            )
            replaced = (replace >> unit & 1).astype(bool)
            reached = [interval[:, 0] <= self.longest - k for k in range(1, self.longest)]
            reached += [replaced[:, replace.shape[1] // 3], replaced[:, -1]]
            cells = [np.argmax(np.append(flags[:-1], True)) for flags in reached]
            rows.append(np.round(np.array(cells) * self.steps / (len(replace) - 1)))
        return self.conform(np.array(rows, dtype=np.int64))
