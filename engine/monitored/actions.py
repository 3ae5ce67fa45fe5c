"""The load vectors that a load rule allows, as a tree in which they share their first loads."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
from numpy.typing import NDArray

from engine.model.contract import falls_short
from engine.result import Floats
from engine.scenario import MonitoredScenario

Integers = NDArray[np.int64]


@dataclass(frozen=True)
class Actions:
    """Load vectors in rising order. Where they come from a load rule, the first is all idle."""

    # [unit, column]: the loads in use.
    load_table: Floats
    # Each action's columns, as the digits of a number.
    codes: Integers
    # Every working unit must run, so that each state has just one action.
    forced: bool = False

    @property
    def digits(self) -> tuple[int, ...]:
        return (len(self.load_table[0]),) * len(self.load_table)

    @cached_property
    def columns(self) -> Integers:
        """[action, unit]: a column of `load_table`."""
        return np.stack(np.unravel_index(self.codes, self.digits), axis=1)

    @cached_property
    def loads(self) -> Floats:
        """[action, unit]"""
        return self.load_table[np.arange(len(self.load_table)), self.columns]

    def find(self, columns: NDArray[np.integer]) -> NDArray[np.int32]:
        """The action with each vector of `columns`, whose last axis is the unit."""
        return np.searchsorted(self.codes, _codes(columns, self.digits)).astype(np.int32)

    @cached_property
    def tree(self) -> tuple[Integers, Integers, Integers, NDArray[np.int32]]:
        """Nodes are numbered depth by depth; one at depth d fixes the loads of the first d units.

        Gives the first node of each depth, each node's first child, each node's last load as a
        row of the flattened `load_table`, and each action's nodes from depth 1 on.
        """
        count, width = self.load_table.shape
        starts, children, rows, path = [0, 1], [], [np.zeros(1, np.int64)], []
        above = np.zeros(1, np.int64)
        for unit in range(count):
            prefixes = self.codes // width ** (count - 1 - unit)
            fresh = np.diff(prefixes, prepend=-1) > 0
            nodes = prefixes[fresh]
            path.append(starts[-1] + np.cumsum(fresh) - 1)
            children.append(starts[-1] + np.searchsorted(nodes, above * width))
            rows.append(unit * width + nodes % width)
            starts.append(starts[-1] + len(nodes))
            above = nodes
        first_child = np.concatenate([*children, starts[-1:]])
        nodes_of = np.stack(path, axis=1).astype(np.int32)
        return np.array(starts), first_child, np.concatenate(rows), nodes_of


def rule_actions(scenario: MonitoredScenario, load_rule: str, load_steps: int) -> Actions:
    """What `equal`, `subset` or `optimal` may choose. A firm target drops all that fall short."""
    contract = scenario.contract
    capacity = np.array([unit.capacity for unit in scenario.each_unit])
    running = np.array(list(product((0, 1), repeat=len(capacity))))[1:]
    shared = running * np.minimum(1.0, contract.target / (running @ capacity))[:, None]
    steps = np.arange(load_steps + 1) / load_steps if load_rule == "optimal" else np.zeros(1)
    every = np.concatenate([steps, shared.ravel()])
    # Loads that differ by rounding alone are one load.
    _, first, column = np.unique(every.round(13), return_index=True, return_inverse=True)
    table = np.tile(every[first], (len(capacity), 1))
    digits = (len(first),) * len(capacity)
    on_grid = np.ravel_multi_index(np.ix_(*[column[: len(steps)]] * len(capacity)), digits)
    codes = np.union1d(on_grid, _codes(column[len(steps) :].reshape(shared.shape), digits))
    if contract.firm:
        codes = codes[(codes == 0) | ~falls_short(contract, Actions(table, codes).loads @ capacity)]
    return Actions(table, codes, forced=load_rule == "equal" and contract.target > 0)


def used_actions(load_table: Floats, loads: NDArray[np.integer]) -> Actions:
    """The load vectors that a policy uses; `loads` is [phase, levels…, unit]."""
    digits = (load_table.shape[1],) * len(load_table)
    used = [np.unique(_codes(phase, digits)) for phase in loads]
    return Actions(load_table, np.unique(np.concatenate(used)))


def _codes(columns: NDArray[np.integer], digits: tuple[int, ...]) -> Integers:
    return np.asarray(np.ravel_multi_index(tuple(np.moveaxis(columns, -1, 0)), digits))
