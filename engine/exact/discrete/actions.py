"""The load vectors that a load rule allows, and what each costs. None of this depends on the wear.

An *action* is a load vector in a season. Costs here are per period.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property, reduce
from itertools import groupby, product
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from engine.exact.kernels.tables import Choices, Flags, Integers, Tree
from engine.model.contract import contract_cost, falls_short
from engine.model.loads import load_choices, running_cost, shared_load
from engine.model.seasons import Terms, seasons_of
from engine.model.wear import wear_of
from engine.numerics.arrays import Floats
from engine.scenario import LoadedGroup, MonitoredScenario

# Per unit, the first of the plant's units that it can be swapped with.
Kinds = tuple[int, ...]


class LoadRule:
    """A load rule in a plant. `given` replaces the rule by these vectors, as from `codes_of`."""

    def __init__(
        self,
        scenario: MonitoredScenario,
        period: float,
        rule: str,
        load_steps: int = 1,
        more_loads: ArrayLike = (),
        given: Mapping[Kinds, Integers] | None = None,
    ) -> None:
        self.scenario = scenario
        self.units, self.seasons = scenario.each_unit, seasons_of(scenario)
        self.period, self.rule, self.load_steps, self.given = period, rule, load_steps, given
        every = [self.choices(unit) for unit in scenario.units]
        every += [_shares(self.units, terms).ravel() for terms in self.seasons]
        loads = np.concatenate([*every, np.ravel(more_loads)])
        # Loads that differ by rounding alone are one load.
        self._keys, first = np.unique(loads.round(13), return_index=True)
        # The loads in use, rising. A *column* is a place in it.
        self.table: Floats = loads[first]
        self._actions: dict[Kinds, Actions] = {}

    def choices(self, unit: LoadedGroup) -> Floats:
        return load_choices(unit, self.load_steps) if self.rule == "optimal" else np.zeros(1)

    def columns_of(self, loads: Floats) -> Integers:
        return np.searchsorted(self._keys, loads - 2e-13)

    def codes_of(self, columns: NDArray[np.integer]) -> Integers:
        """Vectors of columns, along the last axis, as the digits of one number."""
        return np.asarray(columns @ len(self.table) ** np.arange(columns.shape[-1] - 1, -1, -1))

    def actions(self, kinds: Kinds) -> "Actions":
        """For the case that these units are the ones which are not being worked on."""
        if kinds not in self._actions:
            self._actions[kinds] = Actions(self, kinds)
        return self._actions[kinds]


class _Season(NamedTuple):
    codes: Integers
    # Per vector: no vector with lower loads is known to cost as little.
    undominated: Flags
    forced: bool


class Actions:
    """Season by season, the load vectors in rising order. Under a rule the first is all off."""

    def __init__(self, loading: LoadRule, kinds: Kinds) -> None:
        self._loading, self._kinds = loading, kinds
        self._units = [loading.units[kind] for kind in kinds]
        self._seasons = [self._allowed(terms) for terms in loading.seasons]
        # The first action of each season, and then their number.
        self.starts = np.cumsum([0, *(len(season.codes) for season in self._seasons)]).tolist()
        self.forced = [season.forced for season in self._seasons]
        # [action, unit]
        self.columns = self._columns(np.concatenate([season.codes for season in self._seasons]))
        self.rows = (self.columns + np.array(kinds) * (len(loading.table) + 1)).astype(np.int32)
        pieces = [self._priced(self.columns[own], terms) for own, terms in self.by_season()]
        # Per action. The running cost is per time unit, and the whole cost per period.
        self.output, self.running, self.costs = (
            np.concatenate(p) for p in zip(*pieces, strict=True)
        )
        self._trees: dict[tuple[int, bool], Tree] = {}

    def by_season(self) -> list[tuple[slice, Terms]]:
        spans = map(slice, self.starts, self.starts[1:])
        return list(zip(spans, self._loading.seasons, strict=True))

    def find(self, season: int, codes: Integers) -> Choices:
        found = self.starts[season] + np.searchsorted(self._seasons[season].codes, codes)
        return np.asarray(found, np.int32)

    @cached_property
    def small_columns(self) -> NDArray[np.integer]:
        return self.columns.astype(np.min_scalar_type(len(self._loading.table)))

    @cached_property
    def effort(self) -> Floats:
        """Per action: its output as a share of the greatest."""
        return np.asarray(self.output / (self.output.max() or 1.0))

    @cached_property
    def nodes(self) -> list[tuple[Integers, NDArray[np.int32]]]:
        """Per season: its whole tree's first node at each depth, and [vector, unit] the nodes."""
        return [self._grow(season.codes)[::2] for season in self._seasons]

    def tree(self, season: int, undominated: bool) -> Tree:
        """All of a season's vectors, or only those that can be best if values rise with wear."""
        if (season, undominated) not in self._trees:
            own = self._seasons[season]
            kept = np.flatnonzero(own.undominated | (not undominated))
            self._trees[season, undominated] = self._tree(
                season, kept + self.starts[season], own.codes[kept]
            )
        return self._trees[season, undominated]

    def _tree(self, season: int, actions: Integers, codes: Integers) -> Tree:
        depth_start, first_child, path = self._grow(codes)
        row, off = np.zeros(depth_start[-1], np.int64), np.zeros(depth_start[-1], np.bool_)
        row[path], off[path] = self.rows[actions], self.columns[actions] == 0
        costs = [self.costs[actions]]
        for depth in reversed(range(len(self._kinds))):
            children = first_child[depth_start[depth] : depth_start[depth + 1]]
            costs.insert(0, np.minimum.reduceat(costs[0], children - children[0]))
        parent = path[:, -2] - depth_start[-3] if path.shape[1] > 1 else 0 * path[:, 0]
        place = path[:, -1] - first_child[parent + depth_start[-3]]
        siblings = np.full((parent[-1] + 1, place.max() + 1), np.inf)
        siblings[parent, place] = costs[-1]
        runs = groupby(range(len(self._kinds)), self._kinds.__getitem__)
        mirrored = self.columns[actions][:, [unit for _, run in runs for unit in [*run][::-1]]]
        width = len(self._loading.table)
        return Tree(
            depth_start,
            first_child,
            row,
            off,
            np.concatenate(costs),
            np.minimum.accumulate(siblings, axis=1)[parent, place],
            self.effort[actions],
            self.find(season, self._loading.codes_of(mirrored)),
            np.array(self._kinds) * (width + 1) + width,
            np.array([wear_of(unit).idle == 0 for unit in self._units]),
            self.forced[season],
        )

    def _grow(self, codes: Integers) -> tuple[Integers, Integers, NDArray[np.int32]]:
        """The first node of each depth, each node's first child, and each vector's nodes."""
        count, width = len(self._kinds), len(self._loading.table)
        starts, children, above = [0, 1], [], np.zeros(1, np.int64)
        path, fresh = np.empty((len(codes), count), np.int32), np.ones(len(codes), np.bool_)
        for unit in range(count):
            prefixes = codes // width ** (count - 1 - unit)
            fresh[1:] = prefixes[1:] > prefixes[:-1]
            nodes = prefixes[fresh]
            path[:, unit] = starts[-1] + np.cumsum(fresh) - 1
            children.append(starts[-1] + np.searchsorted(nodes, above * width))
            starts.append(starts[-1] + len(nodes))
            above = nodes
        return np.array(starts), np.concatenate([*children, starts[-1:]]), path

    def _allowed(self, terms: Terms) -> _Season:
        loading = self._loading
        if not self._kinds or loading.given is not None:
            codes = (loading.given or {}).get(self._kinds, np.zeros(1, np.int64))
            return _Season(codes, np.ones(len(codes), np.bool_), False)
        axes = [loading.columns_of(loading.choices(unit)) for unit in self._units]
        lattice = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
        costs = self._priced(lattice.reshape(-1, len(axes)), terms)[2].reshape(lattice.shape[:-1])
        on_lattice = loading.codes_of(lattice)
        shared = loading.codes_of(loading.columns_of(_shares(self._units, terms)))
        codes = np.union1d(on_lattice, shared)
        undominated = np.ones(len(codes), np.bool_)
        undominated[np.searchsorted(codes, on_lattice[_has_cheaper_below(costs)])] = False
        if terms.contract.firm:
            output = self._priced(self._columns(codes), terms)[0]
            kept = (codes == 0) | ~falls_short(terms.contract, output)
            codes, undominated = codes[kept], undominated[kept]
        return _Season(codes, undominated, loading.rule == "equal" and terms.contract.target > 0)

    def _columns(self, codes: Integers) -> Integers:
        width = len(self._loading.table)
        return np.asarray(
            codes[:, None] // width ** np.arange(len(self._kinds) - 1, -1, -1) % width
        )

    def _priced(self, columns: Integers, terms: Terms) -> tuple[Floats, Floats, Floats]:
        table, running = self._loading.table, np.zeros(len(columns))
        output = table[columns] @ np.array([unit.capacity for unit in self._units])
        for own, unit in zip(columns.T, self._units, strict=True):
            if unit.running_cost:
                running += (
                    terms.running_cost_factor
                    * running_cost(self._loading.scenario, unit, table)[own]
                )
        costs = (contract_cost(terms.contract, output) + running) * self._loading.period
        return output, running, costs


def _shares(units: Sequence[LoadedGroup], terms: Terms) -> Floats:
    """[subset of the units, unit]: the loads when that subset shares the target equally."""
    loads = []
    for runs in product((False, True), repeat=len(units)):
        capacity = sum(unit.capacity for unit, on in zip(units, runs, strict=True) if on)
        shares = (shared_load(terms.contract.target, capacity, unit.min_load) for unit in units)
        loads.append([share * on for share, on in zip(shares, runs, strict=True)])
    return np.array(loads)


def _has_cheaper_below(costs: Floats) -> Flags:
    """Per vector of a lattice: another, with no load higher, costs no more.

    The vector with all off is not counted as that other, as it is not always allowed.
    """
    lowest = costs.copy()
    lowest.flat[0] = np.inf
    lowest = reduce(np.minimum.accumulate, range(costs.ndim), lowest)
    beaten = np.zeros(costs.shape, np.bool_)
    for axis in range(costs.ndim):
        own, below = np.moveaxis(costs, axis, 0)[1:], np.moveaxis(lowest, axis, 0)[:-1]
        np.moveaxis(beaten, axis, 0)[1:] |= (below <= own) & (below < np.inf)
    return beaten
