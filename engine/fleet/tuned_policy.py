"""Builds the compiled policy, which the simulator runs, from a fleet's `FleetRules`."""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from engine.fleet import maintaining, sharing
from engine.fleet.discrete_fleet import Expectation, Fleet
from engine.fleet.fleet_effort import MOST_PHASES
from engine.fleet.fleet_rules import FleetRules, Integers
from engine.fleet.maintaining import TERMS, UnitSizes, VisitTables
from engine.fleet.sharing import FEW_UNITS, LoadTables, Offers, make_offers
from engine.model.wear import nearest_level, reading_at, share_of
from engine.numerics.arrays import Floats
from engine.numerics.compiling import inlined, kernel
from engine.results.solution import Resolution
from engine.scenario import MonitoredScenario
from engine.simulation.plant import PlantModel, Records
from engine.simulation.running import Watch, run_steps
from engine.simulation.state import State

# Equal loads are among a policy's own choices unless there are more than this.
_MOST_EQUAL_ROWS = 64


class FleetPolicy(NamedTuple):
    """`FleetRules` with what they assume of the fleet. See `policy_protocol.Policy`."""

    visits: VisitTables
    loads: LoadTables
    # Per slot: the contract, and the date on which it ends.
    terms: Records
    ends: Floats

    def calls(self, plant: PlantModel, state: State) -> bool:
        return maintaining.calls(self.visits, state, _slot_now(self.ends, plant, state))

    def hurries(self, plant: PlantModel, state: State) -> bool:
        terms = self.terms[_slot_now(self.ends, plant, state)]
        return maintaining.hurries(self.visits, terms, plant, state)

    def take_job(self, plant: PlantModel, state: State, room: int) -> int:
        slot = _slot_now(self.ends, plant, state)
        return maintaining.take_job(self.visits, self.terms[slot], slot, plant, state, room)

    def share_load(self, plant: PlantModel, state: State) -> None:
        slot = _slot_now(self.ends, plant, state)
        sharing.share_load(self.loads, self.terms[slot], slot, state)


@inlined
def _slot_now(ends: Floats, plant: PlantModel, state: State) -> int:
    low, high = 0, len(ends) - 1
    if high == 0:
        return 0
    date = state.now[0].date + 1e-5 * plant.period
    date -= math.floor(date / ends[high]) * ends[high]
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if date < ends[middle] else (middle + 1, high)
    return low


@kernel
def run_continuously(
    policy: FleetPolicy, plant: PlantModel, state: State, watch: Watch, until: float, most: int
) -> None:
    run_steps(policy, plant, state, watch, until, most)


def phase_periods(lead: int) -> Integers:
    """The steps until the visit that each load table is made for; 0 stands for none booked."""
    booked = (
        np.arange(1, lead + 1) if lead < MOST_PHASES else np.geomspace(1, lead, MOST_PHASES - 1)
    )
    return np.unique(np.round([0, *booked])).astype(np.int64)


def usual_upkeep(fleet: Fleet) -> Floats:
    """Per group: what a renewal in good time costs, with its share of the visit."""
    upkeep = fleet.preventive + fleet.scenario.maintenance.setup_cost / fleet.crew
    return np.asarray(np.maximum(upkeep, 0.02 * fleet.dearest_visit + 1e-12))


class PolicyBuilder:
    """Compiles rules on one grid into policies, for the scenario that the rules assume."""

    def __init__(self, scenario: MonitoredScenario, grid: Resolution) -> None:
        self.fleet = fleet = Fleet(scenario, grid)
        extra = fleet.ladder[fleet.top + 1 :] * grid.load_steps
        between = bool(np.abs(extra - np.round(extra)).max() > 1e-9)
        few = fleet.every_equal_load and len(extra) <= _MOST_EQUAL_ROWS
        levels_out = few and between and (fleet.count <= FEW_UNITS or fleet.switching)
        # The rows that a policy with load tables chooses from.
        self.rows = len(fleet.ladder) if levels_out else fleet.top + 1
        self._output = fleet.loads * fleet.capacity[:, None]
        quantum = _quantum(fleet)
        quanta = np.clip(np.rint(fleet.capacity / quantum), 1, 1e6).astype(np.int64)
        self.sizes = UnitSizes(
            fleet.group.astype(np.uint32), fleet.capacity[fleet.group], quanta[fleet.group], quantum
        )
        lead = fleet.notice.number
        distance = np.abs(np.arange(lead + 1)[:, None] - phase_periods(lead))
        distance[1:, 0] = lead + 1
        self._phase, self._phases = distance.argmin(axis=1), distance.shape[1]
        contracts = [terms.contract for terms in fleet.seasons]
        self._terms = np.array(
            [(c.target, c.shortage_fixed, c.shortage_per_unit, c.surplus_bonus) for c in contracts],
            dtype=TERMS,
        )

    def policy(self, rules: FleetRules, plant: PlantModel | None = None) -> FleetPolicy:
        """If the seasons of `plant` move in stages, they keep the lengths that they have there."""
        lengths = np.array([terms.length for terms in self.fleet.seasons])
        if plant is not None and plant.staged and len(plant.seasons) == len(lengths):
            lengths = plant.seasons["length"]
        ends = rules.slot_ends(lengths)
        return FleetPolicy(self._visits(rules), self._loads(rules), self._terms[rules.season], ends)

    def _visits(self, rules: FleetRules) -> VisitTables:
        fleet, levels = self.fleet, rules.urgency.shape[1] - 1
        unshifted = np.zeros((len(rules.season), len(fleet.counts)))
        # From these shares on, the nearest level is the join level.
        join = np.where(rules.join < levels, (rules.join - 0.5) / levels, rules.join / levels)
        call, join = rules.thresholds if rules.thresholds.size else (np.ones_like(join), join)
        join_at = join + unshifted
        if rules.join_shift.size:
            join_at = np.clip(join + rules.join_shift, 0.5 / levels, 1.0)
        shift = -levels * (rules.call_shift if rules.call_shift.size else unshifted)
        return VisitTables(
            sizes=self.sizes,
            kept=rules.kept,
            urgency=rules.urgency,
            rank=rules.rank,
            risk=rules.risk,
            haste=rules.haste if rules.haste.size else np.zeros_like(rules.risk),
            call_at=call,
            join_at=join_at,
            shift=np.rint(shift).astype(np.int64),
            risk_weight=rules.risk_weight + unshifted[:, 0],
            later_goal=fleet.goals[rules.later_season],
            upkeep=usual_upkeep(fleet),
            shortage_haste=float(rules.shortage_haste),
            risk_haste=float(rules.risk_haste),
            reluctance=float(rules.reluctance),
            reserve=float(rules.reserve),
            levels=levels,
            simple=bool(rules.thresholds.size),
        )

    def _loads(self, rules: FleetRules) -> LoadTables:
        fleet, equal = self.fleet, rules.worth.size == 0
        tables = 0 if equal else rules.worth.shape[1]
        whole = np.zeros((1, 1), dtype=np.uint16)
        offers = Offers(np.zeros((1, 1)), whole, np.zeros(1), whole[0])
        first_leader = self._phases + fleet.jobs_take_time
        return LoadTables(
            offers=offers if equal else self._offers(rules),
            group=fleet.group,
            ladder=fleet.ladder,
            loads=fleet.loads[fleet.group],
            output=self._output[fleet.group],
            phase=self._phase,
            first_table=rules.load_slot * tables,
            subset_rows=self._subset_rows[rules.season],
            period=float(fleet.grid.period),
            notice_step=float(fleet.notice.length),
            levels=fleet.grid.levels,
            groups=len(fleet.counts),
            top=fleet.top,
            on_site=self._phases if fleet.jobs_take_time else 0,
            first_leader=first_leader,
            leaders=tables - first_leader,
            equal=equal,
            standby=bool(rules.duty > 0),
            switching=fleet.switching,
            least_load=fleet.min_load[fleet.group],
        )

    def _offers(self, rules: FleetRules) -> Offers:
        fleet, period = self.fleet, self.fleet.grid.period

        def by_load_slot(per_season: Any) -> Floats:
            totals = np.bincount(rules.load_slot, np.asarray(per_season)[rules.season])
            return np.asarray(totals / np.bincount(rules.load_slot) * period)

        outlook = self._expectation(rules.worth)
        if fleet.running.any():
            factors = by_load_slot([terms.running_cost_factor for terms in fleet.seasons])
            running = np.multiply.outer(factors, fleet.running[:, : self.rows])
            outlook[..., :-1, :] += running[:, None, :, None, :]
        if rules.duty > 0:
            _all_or_nothing(outlook, fleet, rules.duty)
        prices = np.column_stack([by_load_slot(self._terms[at]) for at in ("per_unit", "bonus")])
        output = np.ascontiguousarray(self._output[:, : fleet.top + 1])
        return make_offers(outlook, output, fleet.switching and not rules.duty, prices)

    @cached_property
    def _expectation(self) -> Expectation:
        return Expectation(self.fleet.all_tails(self.fleet.grid.period, self.rows))

    @cached_property
    def _subset_rows(self) -> Integers:
        fleet = self.fleet
        if fleet.count > FEW_UNITS or self.rows == fleet.top + 1:
            return np.zeros((len(fleet.seasons), 0), dtype=np.int64)
        members = np.arange(1 << fleet.count)[:, None] >> np.arange(fleet.count) & 1
        loads = fleet.targets[:, None] / np.maximum(members @ self.sizes.capacity, 1e-300)
        rows = (
            self.fleet.top + 1 + np.abs(loads[..., None] - fleet.ladder[fleet.top + 1 :]).argmin(2)
        )
        return np.where((loads > 0) & (loads < 1), rows, 0)


def transfer_policy(
    policy: FleetPolicy, believed: Fleet, scenario: MonitoredScenario
) -> FleetPolicy:
    """The policy as it would be followed in `scenario`: by its readings, above its least loads."""
    least = np.array([unit.min_load for unit in scenario.each_unit])
    visits, loads = policy.visits, policy.loads
    raised = np.where(loads.loads > 0, np.maximum(loads.loads, least[:, None]), 0.0)
    loads = loads._replace(loads=raised, least_load=np.maximum(loads.least_load, least))
    firsts = np.cumsum(believed.counts) - believed.counts
    pairs = list(zip(believed.scenario.units, (scenario.each_unit[n] for n in firsts), strict=True))
    scales = ("new_level", "failure_level", "acceleration")
    if all(getattr(own, name) == getattr(true, name) for own, true in pairs for name in scales):
        return policy._replace(loads=loads)
    groups = np.arange(len(pairs))[:, None]

    def levels_read(levels: int) -> Integers:
        shares = np.linspace(0.0, 1.0, levels + 1)
        read = [share_of(own, reading_at(true, shares)) for own, true in pairs]
        found = np.minimum(nearest_level(read, 1.0, levels), levels - 1)
        found[:, -1] = levels
        return np.asarray(found)

    def true_shares(shares: Floats) -> Floats:
        each = [share_of(b, reading_at(a, shares[..., g])) for g, (a, b) in enumerate(pairs)]
        return np.where(shares >= 1, shares, np.stack(each, axis=-1) * (1 - 1e-12))

    read, cell_read = levels_read(visits.levels), levels_read(loads.levels)

    def by_cell(table: Any) -> Any:
        if len(table) == 1:
            return table
        cells = table.reshape(-1, *cell_read.shape, *table.shape[1:])[:, groups, cell_read]
        return np.ascontiguousarray(cells).reshape(table.shape)

    visits = visits._replace(
        urgency=visits.urgency[groups, read],
        rank=visits.rank[groups, read],
        risk=visits.risk[groups, read],
        haste=visits.haste[groups, read],
        call_at=true_shares(visits.call_at),
        join_at=true_shares(visits.join_at),
    )
    loads = loads._replace(offers=Offers(*map(by_cell, loads.offers)))
    return policy._replace(visits=visits, loads=loads)


def _all_or_nothing(outlook: Floats, fleet: Fleet, duty: float) -> None:
    """Change the costs so that a unit offers the `duty` load or none, and more only if all run."""
    row = int(np.searchsorted(fleet.ladder[: fleet.top + 1], duty - 1e-12))
    loads = fleet.loads[:, None, : fleet.top + 1]
    on, idle = loads[..., row, None], outlook[..., :1]
    slope = (outlook[..., row, None] - idle) / on
    outlook[..., : fleet.top + 1] = idle + slope * loads + slope.max() * np.maximum(loads - on, 0)


def _quantum(fleet: Fleet) -> float:
    """A unit of capacity that nearly divides each unit's, and the spare capacity in few steps."""
    spare, smallest = fleet.total_capacity - fleet.goals.min(), float(fleet.capacity.min())
    for parts in range(1, 11):
        multiples = fleet.capacity * parts / smallest
        if np.abs(multiples - np.round(multiples)).max() < 1e-9:
            break
    typical = float(np.median(fleet.capacity[fleet.group]))
    return float(max(smallest / parts, min(spare / 24, typical), spare / 255))
