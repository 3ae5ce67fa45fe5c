"""Builds the compiled policy, which the simulator runs, from a fleet's `FleetRules`."""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from engine.fleet.discrete_fleet import Expectation, Fleet
from engine.fleet.fleet_effort import MOST_PHASES, MOST_TARIFFS
from engine.fleet.policy import maintaining, sharing
from engine.fleet.policy.fleet_rules import FleetRules, Integers
from engine.fleet.policy.maintaining import TERMS, UnitSizes, VisitTables
from engine.fleet.policy.offers import Offers, make_offers
from engine.fleet.policy.sharing import FEW_UNITS, LoadTables
from engine.limits import TARGET_TOLERANCE
from engine.model.loads import secure_capacity
from engine.model.wear import nearest_level, reading_at, share_of
from engine.numerics.arrays import Floats
from engine.numerics.compiling import inlined, kernel
from engine.results.solution import Resolution
from engine.scenario import MonitoredScenario
from engine.simulation.plant import PlantModel, Records, Schedule, with_schedule, with_settings
from engine.simulation.running import Watch, run_steps
from engine.simulation.state import State

# Equal loads are among a policy's own choices unless there are more than this.
_MOST_EQUAL_ROWS = 64


class FleetPolicy(NamedTuple):
    """`FleetRules` with what they assume of the fleet. See `policy_protocol.Policy`."""

    visits: VisitTables
    loads: LoadTables
    # The contract by [slot, band], and the date on which each slot ends.
    terms: Records
    ends: Floats

    def calls(self, plant: PlantModel, state: State) -> bool:
        slot = _slot_now(self.ends, plant, state)
        return maintaining.calls(self.visits, self.terms[slot], slot, plant, state)

    def hurries(self, plant: PlantModel, state: State) -> bool:
        terms = self.terms[_slot_now(self.ends, plant, state)]
        return maintaining.hurries(self.visits, terms, plant, state)

    def take_job(self, plant: PlantModel, state: State, room: int) -> int:
        slot = _slot_now(self.ends, plant, state)
        return maintaining.take_job(self.visits, self.terms[slot], slot, plant, state, room)

    def shutdown_job(self, plant: PlantModel, state: State) -> None:
        maintaining.shutdown_job(self.visits, state)

    def share_load(self, plant: PlantModel, state: State) -> None:
        slot = _slot_now(self.ends, plant, state)
        part = maintaining.countdown_part(self.visits, state)
        sharing.share_load(self.loads, self.terms[slot], slot, part, plant, state)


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
        self._terms = np.zeros(fleet.band_targets.shape, TERMS)
        prices = {
            "fixed": "shortage_fixed",
            "per_unit": "shortage_per_unit",
            "bonus": "surplus_bonus",
        }
        for name, field in prices.items():
            self._terms[name] = [[getattr(terms.contract, field)] for terms in fleet.seasons]
        self._terms["target"] = fleet.band_targets
        self._terms["peak"] = fleet.band_targets.max(axis=1, keepdims=True)
        self._terms["share"] = [band.share for band in fleet.bands]
        self._tariff, self._tariff_factors = _tariffs(fleet)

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
        steady = np.zeros((1, len(fleet.counts)))
        later = rules.countdown_call if rules.countdown_call.size else steady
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
            countdown_step=float(rules.countdown_step),
            countdown_shift=np.rint(-levels * later).astype(np.int64),
            countdown_join=rules.countdown_join if rules.countdown_join.size else steady,
            countdown_bar=rules.countdown_bar,
            shutdown_at=rules.shutdown_join if rules.shutdown_join.size else steady[0] + 1,
            stagger=float(rules.stagger),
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
        sets = rules.load_slot[:, None] * (rules.countdown_load.max() + 1) + rules.countdown_load
        sets = sets[..., None] * len(self._tariff_factors) + self._tariff
        return LoadTables(
            offers=offers if equal else self._offers(rules),
            group=fleet.group,
            ladder=fleet.ladder,
            loads=fleet.loads[fleet.group],
            output=self._output[fleet.group],
            phase=self._phase,
            first_table=sets * tables,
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
        )

    def _offers(self, rules: FleetRules) -> Offers:
        fleet, period = self.fleet, self.fleet.grid.period

        tariffs = self._tariff_factors
        repeats = (rules.countdown_load.max() + 1) * len(tariffs)

        def by_set(per_season: Any) -> Floats:
            """Per period, for each set of tables: by load slot, countdown and tariff."""
            totals = np.bincount(rules.load_slot, np.asarray(per_season)[rules.season])
            return np.repeat(totals / np.bincount(rules.load_slot) * period, repeats)

        outlook = self._expectation(rules.worth)
        outlook = np.repeat(outlook, len(tariffs), axis=0) if len(tariffs) > 1 else outlook
        if fleet.running.any():
            factors = by_set([terms.running_cost_factor for terms in fleet.seasons])
            factors *= np.resize(tariffs, len(factors))
            running = fleet.worn[:, :-1, None] * fleet.running[:, None, : self.rows]
            outlook[..., :-1, :] += np.multiply.outer(factors, running)[:, None]
        if fleet.minor_repairs.any():
            outlook[..., :-1, :] += period * fleet.minor_repairs[:, None, : self.rows]
        if rules.duty > 0:
            _all_or_nothing(outlook, fleet, rules.duty)
        prices = np.column_stack([by_set(self._terms[at][:, 0]) for at in ("per_unit", "bonus")])
        output = np.ascontiguousarray(self._output[:, : fleet.top + 1])
        return make_offers(outlook, output, fleet.switching and not rules.duty, prices)

    @cached_property
    def _expectation(self) -> Expectation:
        return Expectation(self.fleet.all_tails(self.fleet.grid.period, self.rows))

    @cached_property
    def _subset_rows(self) -> Integers:
        fleet = self.fleet
        if fleet.count > FEW_UNITS or self.rows == fleet.top + 1:
            return np.zeros((*fleet.band_targets.shape, 0), dtype=np.int64)
        members = np.arange(1 << fleet.count)[:, None] >> np.arange(fleet.count) & 1
        targets, reserve = fleet.band_targets.ravel(), fleet.scenario.contract.running_reserve
        loads = fleet.common_loads(members @ fleet.by_minimum[fleet.group], targets)
        rows = fleet.top + 1 + np.abs(loads[..., None] - fleet.ladder[fleet.top + 1 :]).argmin(2)
        secure = [secure_capacity(own, reserve) for own in members * self.sizes.capacity]
        rows = np.where(secure >= targets[:, None] * (1 - TARGET_TOLERANCE), rows, -rows)
        return np.where((loads > 0) & (loads < 1), rows, 0).reshape(*fleet.band_targets.shape, -1)


def plant_for(rules: FleetRules, plant: PlantModel, scenario: MonitoredScenario) -> PlantModel:
    """`plant` with the schedule of `rules`, read and supplied as they have it."""
    settings = {"average_of": rules.average_of, "order_level": rules.order_level.tolist() or None}
    scheduled = with_schedule(plant, Schedule(rules.block_length))
    return with_settings(scheduled, scenario, rules.strategy, settings)


def transfer_policy(
    policy: FleetPolicy, believed: Fleet, scenario: MonitoredScenario
) -> FleetPolicy:
    """The policy as it would be followed in `scenario`: by its readings, above its least loads."""
    least = np.array([unit.min_load for unit in scenario.each_unit])
    visits, loads = policy.visits, policy.loads
    raised = np.where(loads.loads > 0, np.maximum(loads.loads, least[:, None]), 0.0)
    loads = loads._replace(loads=raised)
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
        shutdown_at=true_shares(visits.shutdown_at),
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


def _tariffs(fleet: Fleet) -> tuple[Integers, Floats]:
    """Each band's tariff, and each tariff's factor. Of too many, the nearest are merged."""
    factors = np.array([band.running_cost_factor for band in fleet.bands]) * fleet.running.any()
    shares, kinds = np.array([band.share for band in fleet.bands]), np.unique(factors)
    widest = np.sort(np.argsort(-np.diff(kinds), kind="stable")[: MOST_TARIFFS - 1])
    tariff = np.searchsorted(kinds[widest], factors).astype(np.int64)
    return tariff, np.bincount(tariff, shares * factors) / np.bincount(tariff, shares)


def _quantum(fleet: Fleet) -> float:
    """A unit of capacity that nearly divides each unit's, and the spare capacity in few steps."""
    spare, smallest = fleet.total_capacity - fleet.goals.min(), float(fleet.capacity.min())
    for parts in range(1, 11):
        multiples = fleet.capacity * parts / smallest
        if np.abs(multiples - np.round(multiples)).max() < 1e-9:
            break
    typical = float(np.median(fleet.capacity[fleet.group]))
    return float(max(smallest / parts, min(spare / 24, typical), spare / 255))
