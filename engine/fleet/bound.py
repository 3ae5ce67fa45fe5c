"""A proven lower bound on the cost of every policy that calls its visits.

Cut the fleet into single units. Each sells its output at a price λ, may leave a visit unused, and
pays 1/n of the set-up cost per call (with a crew limit of c < n: 1/c of it per renewal). A unit
could copy whatever any fleet policy does to it, and the units would then pay no more than the
fleet. So for every λ ≥ 0

    optimum ≥ Σ (least cost of unit i alone) + min over output U of (contract cost(U) + λ·U).

A unit's least cost is bounded in turn by the least change in one Bellman step, which holds for any
values, however they were found.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from engine.fleet.model import Fleet
from engine.model.contract import contract_cost
from engine.numerics.compiling import array_kernel
from engine.numerics.task import Task
from engine.numerics.threads import map_threads
from engine.result import Floats

# A load at which a unit moves less often than this is taken never to move it.
_STILL = 1e-12


@dataclass(frozen=True)
class Bound:
    """The bound, and what the single units' solutions suggest to a fleet policy."""

    cost_rate: float
    # Per unit of output and period.
    price: float
    # [group, level]: the future cost of wear with no visit booked, over that of a new unit.
    values: Floats
    # Per group: the share of its failure level at which a unit alone is renewed.
    renew_share: Floats
    # Per group: the price at which a unit just earns its keep.
    break_even: Floats


class _Unit:
    """One unit alone. Its values are [clock, level]: arrival first, no visit booked last."""

    def __init__(self, fleet: Fleet, group: int, rows: int | None = None) -> None:
        setup, levels = fleet.scenario.maintenance.setup_cost, fleet.grid.levels
        limited = fleet.crew < fleet.count
        self.call = 0.0 if limited else setup / fleet.count
        self.renewal = np.full(levels + 1, fleet.preventive[group])
        self.renewal[-1] = fleet.corrective[group]
        self.renewal += setup / fleet.crew if limited else 0.0
        self.tails = np.ascontiguousarray(fleet.tails[group, :rows])
        self.chances = -np.diff(self.tails, axis=1, append=0.0)
        loads = fleet.loads[:rows].copy()
        if rows is None and not fleet.every_equal_load:
            # A load between two rows wears at least as the lower and earns at most as the upper.
            first = fleet.grid.load_steps + 1
            loads[first:-1] = loads[first + 1 :]
        self.output = loads * fleet.capacity[group]
        self.values = np.zeros((fleet.lead + 1, levels + 1))
        self.scale = float(self.renewal.max() + self.call) / fleet.life[group]

    def solve(self, price: float, task: Task, tolerance: float) -> float:
        """The least cost per period, leaving `values` to match."""
        costs = -price * self.output
        work = np.empty((len(self.values), len(costs)))

        def cycle_cost(gain: float) -> float:
            task.check()
            arrays = (self.tails, self.chances, costs, self.renewal, self.values, work)
            return _backward_pass(*arrays, self.call, gain)

        # Staying failed costs nothing, and a load that causes no wear can be kept for ever.
        span = price * self.output.max() + 1e-6 * self.scale + 1e-100
        ceiling = costs[self.tails[:, 1] < _STILL].min(initial=0.0) - 1e-10 * span
        if cycle_cost(ceiling) >= 0:
            return float(ceiling)
        gain = brentq(cycle_cost, -1.001 * span, ceiling, xtol=tolerance * span)
        cycle_cost(gain)
        return float(gain)

    def certificate(self, fleet: Fleet, group: int, price: float) -> float:
        """The least change of `values` in one Bellman step."""
        values, first = self.values, fleet.grid.load_steps + 1
        step = np.empty_like(values)
        for clock, row in enumerate(values):
            later = fleet.expected(row[None], group=group)[0]
            if not fleet.every_equal_load:
                # More load is only sure to cost more under values that never fall with wear.
                rising = np.minimum.accumulate(row[::-1])[::-1]
                later[:, first:] = fleet.expected(rising[None], group=group)[0][:, first:]
            later[:-1] -= price * self.output
            step[clock] = later.min(axis=1)
        arrival = np.minimum(self.renewal + step[-1, 0], step[-1])
        booked = np.vstack([arrival, step[:-1]])
        booked[-1] = np.minimum(step[-1], self.call + booked[-1])
        return float((booked - values).min())


def lower_bound(fleet: Fleet, task: Task) -> Bound:
    # The loads of a policy that is only being costed are not the ones that the optimum may use.
    fleet = fleet if fleet.own_loads else Fleet(fleet.scenario, fleet.grid)
    grid, groups = fleet.grid, range(len(fleet.counts))
    # Any price gives a bound, so the best is looked for on a small grid.
    small = min(grid.levels, 100 if len(groups) <= 20 else 30)
    coarse = fleet
    if small < grid.levels:
        coarse = Fleet(fleet.scenario, replace(grid, levels=small, rounding="mean-preserving"))
    rough = [_Unit(coarse, group, grid.load_steps + 1) for group in groups]
    price = _best_price(fleet, rough, task)
    task.report(0.5)

    def solve(group: int) -> tuple[float, Floats, float, float]:
        unit = _Unit(fleet, group)
        unit.solve(price, task, 1e-13)
        gain = unit.certificate(fleet, group, price)
        renews = unit.values[0] >= unit.renewal + unit.call * (fleet.lead == 0) - 1e-9 * unit.scale
        share = float(np.append(renews, True).argmax()) / grid.levels
        even = _break_even(rough[group], task)
        return gain, unit.values[-1] - unit.values[-1, 0], min(share, 1.0), even

    gains, values, shares, evens = map(
        np.array, zip(*map_threads(solve, groups, task), strict=True)
    )
    total = float(fleet.counts @ gains) + _buying_cost(fleet, price)
    return Bound(total / grid.period, price, values, shares, evens)


def grid_error(fleet: Fleet, price: float, task: Task) -> float:
    """About how far the grid moves a cost rate: as far as it moves that of the units alone."""
    grid = fleet.grid

    def cost(levels: int, rounding: str) -> float:
        other = Fleet(fleet.scenario, replace(grid, levels=levels, rounding=rounding), steps)

        def gain(group: int) -> float:
            return _Unit(other, group, len(steps)).solve(price, task, 1e-7)

        return float(fleet.counts @ map_threads(gain, range(len(fleet.counts)), task))

    steps = fleet.loads[: grid.load_steps + 1]
    coarse = 50 if len(fleet.counts) > 20 or fleet.lead > 100 else min(max(grid.levels, 50), 200)
    # With the mean preserved, the error falls with the square of the step.
    exact = (4 * cost(2 * coarse, "mean-preserving") - cost(coarse, "mean-preserving")) / 3
    return abs(cost(grid.levels, grid.rounding) - exact) / grid.period


def _buying_cost(fleet: Fleet, price: float) -> float:
    """The least that the contract costs per period if output is bought at `price`."""
    outputs = np.array([0.0, min(fleet.goal, fleet.total_capacity), fleet.total_capacity])
    costs = contract_cost(fleet.scenario.contract, outputs) * fleet.grid.period
    # Output between the goal and the target earns no bonus, but the line through it starts there.
    slack = (
        2 * (fleet.scenario.contract.target - fleet.goal) * fleet.scenario.contract.surplus_bonus
    )
    return float((costs + price * outputs).min() - slack * fleet.grid.period)


def _best_price(fleet: Fleet, units: list[_Unit], task: Task) -> float:
    def loss(price: float) -> float:
        gains = [unit.solve(price, task, 1e-7) for unit in units]
        return -float(fleet.counts @ gains) - _buying_cost(fleet, price)

    # The bound is concave in the price: double until it stops rising.
    high = max(unit.scale / unit.output.max() for unit in units) + 1e-12
    last = loss(high)
    for _ in range(60):
        high *= 2
        now = loss(high)
        if now >= last - 1e-7 * abs(last):
            break
        last = now
    found = minimize_scalar(loss, bounds=(0.0, high), options={"xatol": 1e-5 * high})
    contract, period = fleet.scenario.contract, fleet.grid.period
    corners = [0.0, contract.surplus_bonus * period]
    if 0 < fleet.outage_cost < math.inf:
        corners.append(fleet.outage_cost / contract.target)
    return min([*corners, float(found.x)], key=loss)


def _break_even(unit: _Unit, task: Task) -> float:
    natural = unit.scale / unit.output.max() + 1e-100
    low, high = -12.0, 12.0
    work = np.empty((len(unit.values), len(unit.output)))
    for _ in range(12):
        task.check()
        middle = (low + high) / 2
        costs = -natural * math.exp(middle) * unit.output
        arrays = (unit.tails, unit.chances, costs, unit.renewal, unit.values, work)
        pays = _backward_pass(*arrays, unit.call, -1e-9 * unit.scale) < 0
        low, high = (low, middle) if pays else (middle, high)
    return float(natural * math.exp(high))


@array_kernel
def _backward_pass(
    tails: Floats,
    chances: Floats,
    costs: Floats,
    renewal: Floats,
    values: Floats,
    moving: Floats,
    call: float,
    gain: float,
) -> float:
    """The least cost, less `gain` per period, from each state to the next renewal.

    Fills `values` from the most worn level down, and returns that of a unit just renewed.
    """
    free, failed = len(values) - 1, values.shape[1] - 1
    stepped = 0.0
    for level in range(failed, -1, -1):
        rows, gap = (1 if level == failed else len(costs)), failed - level
        value = np.inf
        for row in range(rows):
            for clock in range(free + 1):
                total = tails[row, gap] * values[clock, failed] if gap else 0.0
                near, later = chances[row, 1:gap], values[clock, level + 1 : failed]
                for jump in range(gap - 1):
                    total += near[jump] * later[jump]
                moving[clock, row] = costs[row] - gain + total
            if gap and tails[row, 1] >= _STILL:
                value = min(value, moving[free, row] / tails[row, 1])
        # The unit may stay at this level through a whole call and an unused visit, so the value
        # with no visit booked depends on itself. Newton's method finds it, from above.
        value = min(value, 1e200)
        for _ in range(50):
            known, slope = value, 1.0
            for turn in range(free + 1):
                clock = free if turn == 0 else turn - 1
                least, stays = np.inf, 0.0
                for row in range(rows):
                    stay = chances[row, 0] if gap else 1.0
                    if moving[clock, row] + stay * known < least:
                        least, stays = moving[clock, row] + stay * known, stay
                known, slope = least, slope * stays
                if turn == 0:
                    stepped = known
                    if renewal[level] < known:
                        known, slope = renewal[level], 0.0
                values[turn, level] = known
            called = call + known
            if called >= value - 1e-14 * abs(value) or slope > 1 - _STILL:
                break
            value = called if slope == 0 else (called - slope * value) / (1 - slope)
        values[free, level] = value
    return stepped
