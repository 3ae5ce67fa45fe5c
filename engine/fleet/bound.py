"""A lower bound on the cost of every policy that calls its visits, by Lagrangian relaxation.

The contract is what couples the units. Relaxing it leaves single units (`lone_unit.py`), which sell
their output at a price λ ≥ 0. Each could copy what the fleet does to it, so

    optimum ≥ Σ (least cost of unit i alone) + min over output U of (contract cost(U) + λ·U).

With seasons the calendar is relaxed too. Each season has its own price, and a unit chooses the
season of every step. It pays a rent per time unit in each season (a second multiplier), and gets
back the rent of a true year. A unit that follows the calendar loses nothing by this, so the bound
holds for any prices and any rents. Each band of demand counts as a season of its own.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import scipy  # It loads `optimize` on first use, which advice never comes to.

from engine.fleet import fleet_effort
from engine.fleet.discrete_fleet import Fleet
from engine.fleet.fleet_effort import FleetGrids
from engine.fleet.lone_unit import LoneUnit
from engine.limits import TARGET_TOLERANCE
from engine.model.contract import contract_cost
from engine.numerics.arrays import Floats
from engine.numerics.task import Task
from engine.numerics.threads import map_threads
from engine.scenario import MonitoredScenario


@dataclass(frozen=True)
class Bound:
    """The bound, and what the single units' solutions suggest to a fleet policy."""

    cost_rate: float
    # Per unit of output and time, in the dearest season.
    price: float
    # [group, level]: the future cost of wear with no visit booked, over that of a new unit.
    values: Floats
    # Per group: the share of its life at which a unit alone is renewed.
    renew_share: Floats
    # Per group: the price at which a unit just earns its keep.
    break_even: Floats
    # About how far the grid that the file gives moves a cost rate; None without one.
    grid_error: float | None


class _Multipliers(NamedTuple):
    """Per time unit."""

    # [season] and [group, season]
    prices: Floats
    rents: Floats


class _Market:
    """The seasons' contracts, which buy the units' output."""

    def __init__(self, fleet: Fleet) -> None:
        self.fleet, self.shares = fleet, fleet.term_shares
        self.factors = np.array([terms.running_cost_factor for terms in fleet.terms])
        # [season, corner]: at any price, one of these outputs is the cheapest.
        total, targets = fleet.total_capacity, fleet.band_targets.ravel()
        goals = targets * (1 - TARGET_TOLERANCE)
        self.outputs = np.array([[0.0, min(goal, total), total] for goal in goals])
        contracts = [terms.contract for terms in fleet.terms]
        self.costs = np.array(list(map(contract_cost, contracts, self.outputs)))
        # Output between the goal and the target earns no bonus, but its line starts there.
        bonuses = np.array([contract.surplus_bonus for contract in contracts])
        self.costs -= (2 * (targets - goals) * bonuses)[:, None]

    def buying_cost(self, terms: _Multipliers) -> float:
        """The least that the contract costs if output is bought at these prices."""
        return float(self.shares @ (self.costs + terms.prices[:, None] * self.outputs).min(axis=1))

    def unit_costs(self, unit: LoneUnit, group: int, terms: _Multipliers) -> tuple[Floats, float]:
        """[level, load]: its cost in its best season above that of being off; and the rest."""
        rents = terms.rents[group]
        best = np.full(unit.running.shape, np.inf)
        for price, factor, rent in zip(terms.prices, self.factors, rents, strict=True):
            best = np.minimum(best, unit.costs_at(price, factor) + rent)
        return best - best[0, 0], float(best[0, 0] - self.shares @ rents)

    def gain(
        self, unit: LoneUnit, group: int, terms: _Multipliers, task: Task, tolerance: float = 1e-7
    ) -> float:
        costs, rest = self.unit_costs(unit, group, terms)
        return unit.solve(costs, task, tolerance) + rest

    def at_price(self, price: float) -> _Multipliers:
        return _Multipliers(np.array([price]), np.zeros((len(self.fleet.counts), 1)))

    def cleared(self, wear_costs: Floats) -> _Multipliers:
        """Prices at which supply meets demand, if wear costs this much by [group, row].

        The rents are the units' profits at those prices, so that no season is preferred.
        """
        fleet, rows = self.fleet, wear_costs.shape[1]
        output = fleet.loads[:, :rows] * fleet.capacity[:, None]
        running = fleet.running * fleet.worn[:, [fleet.grid.levels // 3]]
        costs = self.factors[:, None, None] * running[:, :rows] + wear_costs
        groups, seasons = np.arange(len(output)), np.arange(len(costs))
        low = np.zeros(len(costs))
        high = low + 4 * fleet.top * (costs[:, :, -1] / output[:, -1]).max() + 1e-100
        high += max(terms.contract.surplus_bonus for terms in fleet.terms)
        for _ in range(30):
            prices = (low + high) / 2
            offered = (costs - prices[:, None, None] * output).argmin(axis=2)
            wanted = (self.costs + prices[:, None] * self.outputs).argmin(axis=1)
            scarce = output[groups, offered] @ fleet.counts < self.outputs[seasons, wanted]
            low, high = np.where(scarce, prices, low), np.where(scarce, high, prices)
        return _Multipliers(high, -(costs - high[:, None, None] * output).min(axis=2).T)


def lower_bound(scenario: MonitoredScenario, grids: FleetGrids, task: Task) -> Bound:
    """For continuous wear, an estimate of the grid's error is taken off."""
    fleet = Fleet(scenario, grids.bound, grids.discrete)
    market, groups, rows = _Market(fleet), range(len(fleet.counts)), fleet.top + 1
    given, lengths = grids.discrete, None if grids.bound_has_notice else _step_ranges(fleet)
    # Any terms give a bound, so the best are looked for on a small grid, with whole periods.
    whole = None if lengths is None else np.full((1, 2), fleet.grid.period)

    def small_units(levels: int, rounding: str = "mean-preserving") -> list[LoneUnit]:
        other = Fleet(scenario, replace(fleet.grid, levels=levels, rounding=rounding))
        return [LoneUnit(other, group, whole, rows) for group in groups]

    few = min(fleet.grid.levels, 100 if given and len(groups) <= 3 else 30)
    rough = small_units(few, fleet.grid.rounding if few == fleet.grid.levels else "mean-preserving")

    def total(units: list[LoneUnit], terms: _Multipliers) -> float:
        gains = [market.gain(unit, group, terms, task) for group, unit in enumerate(units)]
        return float(fleet.counts @ gains) + market.buying_cost(terms)

    search = _best_seasonal_terms if len(fleet.terms) > 1 else _best_price
    terms = search(market, rough, lambda terms: -total(rough, terms))
    task.report(0.5)

    def solve(group: int) -> tuple[float, Floats, float, float]:
        unit = LoneUnit(fleet, group, lengths)
        costs, rest = market.unit_costs(unit, group, terms)
        gain = unit.solve(costs, task, 1e-13)
        even = rough[group].break_even(float(market.shares @ market.factors))
        values = unit.values[-1] - unit.values[-1, 0]
        return unit.proven(costs, gain) + rest, values, unit.renewal_share(gain), even

    gains, values, shares, evens = map(
        np.array, zip(*map_threads(solve, groups, task), strict=True)
    )
    cost_rate = float(fleet.counts @ gains) + market.buying_cost(terms)

    coarse = min(max(fleet.grid.levels, 50), 200)
    if not given or len(groups) > 20 or fleet.notice.number > 100:
        coarse = 50
    half, fine = (total(small_units(levels), terms) for levels in (coarse, 2 * coarse))
    error = None
    if given:
        # With the mean preserved, the error falls about with the square of the step.
        own = total(small_units(fleet.grid.levels, fleet.grid.rounding), terms)
        error = abs(own - (4 * fine - half) / 3)
    else:
        # This is enough even if the error only halves with the step.
        cost_rate -= max(half - fine, 0.0)
    return Bound(cost_rate, float(terms.prices.max()), values, shares, evens, error)


def _step_ranges(fleet: Fleet) -> Floats:
    """For a unit with the crew at hand: a few ranges that cover every step's length."""
    lengths = np.sort(fleet.step_lengths)
    ranges = np.array_split(lengths, min(len(lengths), fleet_effort.most_lengths(fleet.scenario)))
    if not fleet.discrete and len(ranges) < len(lengths):
        # Off the grid, a long step is a run of short ones.
        return np.repeat(lengths[[0, -1], None], 2, axis=1)
    return np.array([[part[0], part[-1]] for part in ranges])


def _best_price(
    market: _Market, units: list[LoneUnit], loss: Callable[[_Multipliers], float]
) -> _Multipliers:
    def loss_at(price: float) -> float:
        return loss(market.at_price(price))

    # The bound is concave in the price: double until it stops rising.
    high = max((unit.scale + unit.running.max()) / unit.output.max() for unit in units) + 1e-100
    last = loss_at(high)
    for _ in range(60):
        high *= 2
        now = loss_at(high)
        if now >= last - 1e-7 * abs(last):
            break
        last = now
    found = scipy.optimize.minimize_scalar(
        loss_at, bounds=(0.0, high), options={"xatol": 1e-5 * high}
    )
    contract, outage = market.fleet.terms[0].contract, market.fleet.outage_rate
    corners = [0.0, contract.surplus_bonus]
    if 0 < outage < math.inf:
        corners.append(outage / contract.target)
    return market.at_price(min([*corners, float(found.x)], key=loss_at))


def _best_seasonal_terms(
    market: _Market, units: list[LoneUnit], loss: Callable[[_Multipliers], float]
) -> _Multipliers:
    """Those of a market in which wear has one price all year; that price is searched."""
    fleet, rows = market.fleet, len(units[0].output)
    upkeep = np.array([unit.renewal[0] + unit.call for unit in units])
    sudden = np.array([unit.sudden_failure_rate for unit in fleet.scenario.units])
    breakdowns = np.outer(sudden * np.maximum(fleet.corrective - upkeep / 2, 0.0), fleet.ladder > 0)

    def terms_at(dearness: float) -> _Multipliers:
        wear = math.exp(dearness) * upkeep[:, None] * fleet.rates
        return market.cleared((wear + breakdowns + fleet.minor_repairs)[:, :rows])

    def loss_at(dearness: float) -> float:
        return loss(terms_at(dearness))

    found = scipy.optimize.minimize_scalar(loss_at, bounds=(-1.0, 3.0), options={"xatol": 0.01})
    return terms_at(float(found.x))
