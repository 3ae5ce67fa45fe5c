"""The load vectors that a load rule allows, and what each costs.

Each band of each season is a *regime* with terms of its own, numbered season by season. An *action*
is a load vector in a regime. Costs here are per period.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property, reduce
from itertools import compress, groupby, product
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from engine.exact.kernels.tables import Choices, Flags, Integers, Tree
from engine.model.contract import contract_cost, falls_short
from engine.model.demand import all_terms, bands_of
from engine.model.loads import (
    full_energy,
    full_running_cost,
    load_choices,
    running_shape,
    secure_capacity,
    shared_loads,
)
from engine.model.seasons import Terms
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
        self.scenario, self.units = scenario, scenario.each_unit
        self.regimes = [terms for _, terms in all_terms(scenario)]
        # Each band's share of the time.
        self.bands = np.array([band.share for band in bands_of(scenario)])
        self.period, self.rule, self.load_steps, self.given = period, rule, load_steps, given
        every = [self.choices(unit) for unit in scenario.units]
        every += [_shares(self.units, terms).ravel() for terms in self.regimes]
        loads = np.concatenate([*every, np.ravel(more_loads)])
        # Loads that differ by rounding alone are one load.
        self._keys, first = np.unique(loads.round(13), return_index=True)
        # The loads in use, rising. A *column* is a place in it.
        self.table: Floats = loads[first]
        shapes = {unit: running_shape(unit, self.table) for unit in scenario.units}
        # [unit, column]: running cost and power, as a multiple of those at full load.
        self.shapes = np.array([shapes[unit] for unit in self.units])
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


class _Vectors(NamedTuple):
    """The load vectors of one regime."""

    codes: Integers
    # Per vector: no vector with lower loads is known to cost as little at every wear.
    undominated: Flags
    # Every working unit must run; some must.
    all_run: bool = False
    some_run: bool = False


class Actions:
    """Regime by regime, the load vectors in rising order. Under a rule the first is all off."""

    def __init__(self, loading: LoadRule, kinds: Kinds) -> None:
        self._loading, self._kinds = loading, kinds
        self._units = [loading.units[kind] for kind in kinds]
        self._shapes = loading.shapes[list(kinds)]
        # Per unit: the share of its running cost and power that wear has added by failure.
        self.growth = np.array([unit.worn_running_factor - 1 for unit in self._units])
        self._reserve = loading.scenario.contract.running_reserve * (loading.rule != "equal")
        self._regimes = [self._allowed(terms) for terms in loading.regimes]
        # The first action of each regime, and then their number.
        self.starts = np.cumsum([0, *(len(own.codes) for own in self._regimes)]).tolist()
        self.all_run = [own.all_run for own in self._regimes]
        self.some_run = np.array([own.some_run for own in self._regimes])
        # [action, unit]
        self.columns = self._columns(np.concatenate([own.codes for own in self._regimes]))
        self.rows = (self.columns + np.array(kinds) * (len(loading.table) + 1)).astype(np.int32)
        pieces = [self._priced(self.columns[own], terms) for own, terms in self.by_regime()]
        # With new units: the output, [action, unit] the running cost per time unit, the mean cost
        # of minor repairs per time unit, and the whole cost per period.
        self.output, self.running, self.minor, self.costs = (
            np.concatenate(p) for p in zip(*pieces, strict=True)
        )
        # [action, unit]: what it costs more per period when the unit is about to fail.
        self.worn = self.running * self.growth * loading.period
        self._trees: dict[tuple[int, bool], Tree] = {}

    def by_regime(self) -> list[tuple[slice, Terms]]:
        spans = map(slice, self.starts, self.starts[1:])
        return list(zip(spans, self._loading.regimes, strict=True))

    def find(self, regime: int, codes: Integers) -> Choices:
        found = self.starts[regime] + np.searchsorted(self._regimes[regime].codes, codes)
        return np.asarray(found, np.int32)

    @cached_property
    def small_columns(self) -> NDArray[np.integer]:
        return self.columns.astype(np.min_scalar_type(len(self._loading.table)))

    @cached_property
    def effort(self) -> Floats:
        """Per action: its output as a share of the greatest."""
        return np.asarray(self.output / (self.output.max() or 1.0))

    @cached_property
    def energy(self) -> Floats:
        """[action, unit]: the kWh per time unit of new units."""
        full = [full_energy(self._loading.scenario, unit) for unit in self._units]
        return self._at_loads(self.columns) * full

    @cached_property
    def short(self) -> Flags:
        """Per action: its output is below the target."""
        each = (falls_short(terms.contract, self.output[own]) for own, terms in self.by_regime())
        return np.concatenate(list(each))

    @cached_property
    def without_reserve(self) -> Flags:
        """Per action."""
        each = (self._lacks_reserve(self.columns[own], terms) for own, terms in self.by_regime())
        return np.concatenate(list(each))

    @cached_property
    def nodes(self) -> list[tuple[Integers, NDArray[np.int32]]]:
        """Per season, for one tree over all its bands, which so share their sums in a sweep.

        That is the first node at each depth, and [action, unit] the nodes of each vector.
        """
        found, bands = [], len(self._loading.bands)
        for first in range(0, len(self._regimes), bands):
            codes = np.concatenate([own.codes for own in self._regimes[first : first + bands]])
            distinct, places = np.unique(codes, return_inverse=True)
            starts, _, path = self._grow(distinct)
            found.append((starts, path[places]))
        return found

    def tree(self, regime: int, undominated: bool) -> Tree:
        """All of a regime's vectors, or only those that can be best if values rise with wear."""
        if (regime, undominated) not in self._trees:
            own = self._regimes[regime]
            kept = np.flatnonzero(own.undominated | (not undominated))
            tree = self._tree(regime, kept + self.starts[regime], own.codes[kept])
            self._trees[regime, undominated] = tree
        return self._trees[regime, undominated]

    def _tree(self, regime: int, actions: Integers, codes: Integers) -> Tree:
        depth_start, first_child, path = self._grow(codes)
        row, off = np.zeros(depth_start[-1], np.int64), np.zeros(depth_start[-1], np.bool_)
        row[path], off[path] = self.rows[actions], self.columns[actions] == 0
        worn, last_resort = np.zeros(len(row)), np.full(len(actions), -1)
        worn[path], costs = self.worn[actions], [self.costs[actions]]
        if self._reserve:
            running = _running_bits(self.columns[actions])
            last_resort = np.where(self.without_reserve[actions], running, -1)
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
            worn,
            np.minimum.accumulate(siblings, axis=1)[parent, place],
            self.effort[actions],
            self.find(regime, self._loading.codes_of(mirrored)),
            last_resort,
            np.array(self._kinds) * (width + 1) + width,
            np.array([wear_of(unit).idle == 0 for unit in self._units]),
            self.all_run[regime],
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

    def _allowed(self, terms: Terms) -> _Vectors:
        loading = self._loading
        if not self._kinds or loading.given is not None:
            codes = (loading.given or {}).get(self._kinds, np.zeros(1, np.int64))
            return _Vectors(codes, np.ones(len(codes), np.bool_))
        axes = [loading.columns_of(loading.choices(unit)) for unit in self._units]
        lattice = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
        on_lattice = loading.codes_of(lattice)
        shared = loading.codes_of(loading.columns_of(_shares(self._units, terms)))
        codes = np.union1d(on_lattice, shared)
        undominated = np.ones(len(codes), np.bool_)
        undominated[np.searchsorted(codes, on_lattice[self._dominated(lattice, terms)])] = False
        if terms.contract.firm:
            output = self._priced(self._columns(codes), terms)[0]
            kept = (codes == 0) | ~falls_short(terms.contract, output)
            codes, undominated = codes[kept], undominated[kept]
        all_run = loading.rule == "equal" and terms.contract.target > 0
        some_run = all_run or (self._reserve > 0 and terms.contract.target > 0)
        return _Vectors(codes, undominated, all_run, some_run)

    def _dominated(self, lattice: Integers, terms: Terms) -> Flags:
        """Per vector of a lattice: one with no load higher is always allowed, and costs no more.

        That holds at every wear if it holds for new units and wear adds no more at a lower load.
        """
        shape, columns = lattice.shape[:-1], lattice.reshape(-1, len(self._units))
        if (np.diff(self._shapes) * self.growth[:, None] < 0).any():
            return np.zeros(shape, np.bool_)
        costs = self._priced(columns, terms)[-1]
        rivals = np.where(self._reserve and self._lacks_reserve(columns, terms), np.inf, costs)
        # The vector with all off is not always allowed.
        rivals[0] = np.inf
        return _has_cheaper_below(costs.reshape(shape), rivals.reshape(shape))

    def _lacks_reserve(self, columns: Integers, terms: Terms) -> Flags:
        capacities = [unit.capacity for unit in reversed(self._units)]
        reserve = self._loading.scenario.contract.running_reserve
        sets = product((False, True), repeat=len(capacities))
        secure = [secure_capacity(compress(capacities, runs), reserve) for runs in sets]
        return np.asarray(falls_short(terms.contract, secure)[_running_bits(columns)])

    def _at_loads(self, columns: Integers) -> Floats:
        return np.asarray(self._shapes[np.arange(len(self._units)), columns])

    def _columns(self, codes: Integers) -> Integers:
        width = len(self._loading.table)
        return np.asarray(
            codes[:, None] // width ** np.arange(len(self._kinds) - 1, -1, -1) % width
        )

    def _priced(self, columns: Integers, terms: Terms) -> tuple[Floats, Floats, Floats, Floats]:
        loading, units = self._loading, self._units
        output = loading.table[columns] @ np.array([unit.capacity for unit in units])
        full = [terms.running_cost_factor * full_running_cost(loading.scenario, u) for u in units]
        running = self._at_loads(columns) * full
        repairs = [unit.minor_repair_cost / (unit.minor_repair_every or 1.0) for unit in units]
        minor = (columns > 0) @ np.array(repairs)
        rates = contract_cost(terms.contract, output) + running @ np.ones(len(units)) + minor
        return output, running, minor, rates * loading.period


def _running_bits(columns: Integers) -> Integers:
    return np.asarray((columns > 0) @ (1 << np.arange(columns.shape[1])))


def _shares(units: Sequence[LoadedGroup], terms: Terms) -> Floats:
    """[subset of the units, unit]: the loads when that subset shares the target."""
    sets = np.array(list(product((False, True), repeat=len(units))))
    loads = np.zeros(sets.shape)
    for own, runs in zip(loads, sets, strict=True):
        own[runs] = shared_loads(terms.contract.target, list(compress(units, runs)))
    return loads


def _has_cheaper_below(costs: Floats, rivals: Floats) -> Flags:
    """Per vector of a lattice: another, with no load higher, costs no more in `rivals`."""
    lowest = reduce(np.minimum.accumulate, range(costs.ndim), rivals)
    beaten = np.zeros(costs.shape, np.bool_)
    for axis in range(costs.ndim):
        own, below = np.moveaxis(costs, axis, 0)[1:], np.moveaxis(lowest, axis, 0)[:-1]
        np.moveaxis(beaten, axis, 0)[1:] |= (below <= own) & (below < np.inf)
    return beaten
