"""A fleet's policy as tables over one unit's wear, and its form for the kernels.

Every strategy is the same three steps with other tables:

1. Call when the units' `urgency`, plus `risk_weight` times the chance of a shortage, reaches 1.
2. On arrival renew the units at or above their `join` level, by `rank` while the crew lasts.
3. Share the load equally, or so that the `worth` that wear uses up, plus the contract's cost, is
   least. For that each unit offers the load that is best for it at a price per output.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.fleet.model import Fleet, Integers
from engine.fleet.sizing import MOST_PHASES, PRICES
from engine.model.wear import nearest_level
from engine.numerics.compiling import array_kernel
from engine.result import Floats, Table

# Up to this many units, equal loads on every subset are tried too.
SUBSET_UNITS = 4


@dataclass(frozen=True)
class Rules:
    """What is saved of a policy. Tables are [group, level]."""

    urgency: Floats
    rank: Floats
    # A unit's chance of being failed in the last period before a crew called later could come.
    risk: Floats
    risk_weight: float
    join: Integers
    # Per unit: False for one that is left to fail and stay failed.
    kept: NDArray[np.bool_]
    # [table, group, level]: a table per `phase_periods`, then any for the most worn unit, the next
    # and so on while no visit is booked. With no tables the load is shared equally.
    worth: Floats
    # Periods between the visits of a fixed schedule, else 0.
    block: int = 0
    # If above 0, only as many units run as are needed at this load, and they share equally.
    duty: float = 0.0

    def arrays(self) -> dict[str, np.ndarray]:
        """The tables to save; an empty one is left out."""
        tables = {part.name: np.atleast_1d(getattr(self, part.name)) for part in fields(self)}
        return {name: table for name, table in tables.items() if table.size}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Table]) -> "Rules":
        def floats(name: str) -> Floats:
            return np.array(arrays[name][...], dtype=np.float64)

        urgency = floats("urgency")
        return cls(
            urgency=urgency,
            rank=floats("rank"),
            risk=floats("risk"),
            risk_weight=float(floats("risk_weight")[0]),
            join=floats("join").astype(np.int64),
            kept=floats("kept") > 0,
            worth=floats("worth") if "worth" in arrays else np.zeros((0, *urgency.shape)),
            block=int(floats("block")[0]),
            duty=float(floats("duty")[0]),
        )


class Policy(NamedTuple):
    """`Rules` with what they assume of the fleet. A cell is a table, a group and a level."""

    group: Integers
    capacity: Floats
    kept: NDArray[np.bool_]
    urgency: Floats
    rank: Floats
    risk: Floats
    join: Integers
    # Each unit's capacity in whole multiples of `quantum`.
    quanta: Integers
    loads: Floats
    # By periods until the visit; 0 for none booked.
    phase: Integers
    # [cell, load]: the worth expected a period later.
    outlook: Floats
    # [cell, price]: load steps offered, from none to all; then at the shortage and bonus prices.
    offers: NDArray[np.uint16]
    risk_weight: float
    quantum: float
    target: float
    goal: float
    # The contract, per period.
    fixed: float
    per_unit: float
    bonus: float
    levels: int
    steps: int
    lead: int
    crew: int
    first_leader: int
    leaders: int
    block: int
    may_cancel: bool
    equal: bool
    standby: bool
    subsets: bool


def phase_periods(lead: int) -> Integers:
    """The periods until the visit that each load table is made for; 0 stands for none booked."""
    booked = (
        np.arange(1, lead + 1) if lead < MOST_PHASES else np.geomspace(1, lead, MOST_PHASES - 1)
    )
    return np.unique(np.round([0, *booked])).astype(np.int64)


def compile_policy(fleet: Fleet, rules: Rules) -> Policy:
    contract, grid = fleet.scenario.contract, fleet.grid
    steps, equal = grid.load_steps, len(rules.worth) == 0
    extra = fleet.loads[steps + 1 :] * steps
    subsets = fleet.count <= SUBSET_UNITS and bool(np.abs(extra - np.round(extra)).max() > 1e-9)
    per_unit, bonus = contract.shortage_per_unit * grid.period, contract.surplus_bonus * grid.period
    outlook, offers = np.zeros((1, 1)), np.zeros((1, 1), dtype=np.uint16)
    if not equal:
        table = fleet.expected(rules.worth, None if subsets else steps + 1)
        outlook = table.reshape(-1, table.shape[-1])
        if rules.duty > 0:
            _all_or_nothing(outlook, steps, math.ceil(rules.duty * steps))
        step_output = np.broadcast_to(fleet.capacity[:, None] / steps, table.shape[:-1]).flatten()
        offers = _offers(outlook, step_output, steps, grid.levels, per_unit, bonus)
    distance = np.abs(np.arange(fleet.lead + 1)[:, None] - phase_periods(fleet.lead))
    distance[1:, 0] = fleet.lead + 1
    quantum = _quantum(fleet)
    return Policy(
        group=fleet.group,
        capacity=fleet.capacity[fleet.group],
        kept=rules.kept,
        urgency=rules.urgency,
        rank=rules.rank,
        risk=rules.risk,
        join=rules.join,
        quanta=np.clip(np.rint(fleet.capacity / quantum), 1, 1e6).astype(np.int64)[fleet.group],
        loads=fleet.loads,
        phase=distance.argmin(axis=1),
        outlook=outlook,
        offers=offers,
        risk_weight=float(rules.risk_weight),
        quantum=quantum,
        target=float(contract.target),
        goal=fleet.goal,
        fixed=contract.shortage_fixed * grid.period,
        per_unit=per_unit,
        bonus=bonus,
        levels=grid.levels,
        steps=steps,
        lead=fleet.lead,
        crew=fleet.crew,
        first_leader=distance.shape[1],
        leaders=len(rules.worth) - distance.shape[1],
        block=int(rules.block),
        may_cancel=fleet.scenario.maintenance.may_cancel,
        equal=equal,
        standby=bool(rules.duty > 0),
        subsets=subsets,
    )


def carried_over(policy: Policy, believed: Fleet, fleet: Fleet) -> Policy:
    """The policy as it would be followed in `fleet`: by its readings, and with its crew."""
    levels, groups = policy.levels, np.arange(len(believed.counts))[:, None]
    true = [fleet.scenario.each_unit[np.argmax(believed.group == g)].failure_level for g in groups]
    ends = [[group.failure_level] for group in believed.scenario.units]
    read = nearest_level(np.outer(true, np.linspace(0.0, 1.0, levels + 1)), ends, levels)
    read = np.minimum(read, levels - 1)
    read[:, -1] = levels

    def by_cell(table: np.ndarray) -> np.ndarray:
        if policy.equal:
            return table
        cells = table.reshape(-1, *read.shape, table.shape[-1])[:, groups, read]
        return np.ascontiguousarray(cells).reshape(table.shape)

    return policy._replace(
        urgency=policy.urgency[groups, read],
        rank=policy.rank[groups, read],
        risk=policy.risk[groups, read],
        join=(read < policy.join[:, None]).sum(axis=1),
        outlook=by_cell(policy.outlook),
        offers=by_cell(policy.offers),
        lead=fleet.lead,
        phase=policy.phase[np.minimum(np.arange(fleet.lead + 1), believed.lead)],
        crew=fleet.crew,
        may_cancel=fleet.scenario.maintenance.may_cancel,
    )


def _all_or_nothing(outlook: Floats, steps: int, duty: int) -> None:
    """Bend the outlook so that a unit offers `duty` steps or none, and more only when all do."""
    step = np.arange(steps + 1)
    idle, slope = outlook[:, :1], (outlook[:, duty, None] - outlook[:, :1]) / duty
    outlook[:, : steps + 1] = idle + slope * step + slope.max() * np.maximum(step - duty, 0)


def _quantum(fleet: Fleet) -> float:
    """An amount that measures the capacities well, and the spare capacity in few steps."""
    spare, smallest = fleet.total_capacity - fleet.goal, float(fleet.capacity.min())
    for parts in range(1, 11):
        multiples = fleet.capacity * parts / smallest
        if np.abs(multiples - np.round(multiples)).max() < 1e-9:
            break
    typical = float(np.median(fleet.capacity[fleet.group]))
    return max(smallest / parts, min(spare / 24, typical), spare / 255)


def _offers(
    outlook: Floats, step_output: Floats, steps: int, levels: int, per_unit: float, bonus: float
) -> NDArray[np.uint16]:
    asking = np.empty((len(outlook), steps))
    _asking_prices(outlook, step_output, asking, np.empty(steps + 1, dtype=np.int64))
    asking[levels :: levels + 1] = np.inf
    sample = np.sort(asking.ravel()[:: 2 * (asking.size // 16_000) + 1])
    sample = sample[np.isfinite(sample)]
    ladder = sample[np.linspace(0, len(sample) - 1, PRICES - 2).astype(np.int64)]
    prices = np.concatenate([[-np.inf], ladder, [np.inf, per_unit, bonus]])
    offers = np.empty((len(outlook), len(prices)), dtype=np.uint16)
    _count_steps(asking, prices, offers)
    return offers


@array_kernel
def _asking_prices(outlook: Floats, step_output: Floats, asking: Floats, corners: Integers) -> None:
    """The price per output above which each load step pays: slopes of the lower convex hull."""
    for cell in range(len(asking)):
        cost = outlook[cell]
        top = 0
        corners[0] = 0
        for step in range(1, asking.shape[1] + 1):
            while top > 0:
                a, b = corners[top - 1], corners[top]
                if (cost[b] - cost[a]) * (step - b) < (cost[step] - cost[b]) * (b - a):
                    break
                top -= 1
            top += 1
            corners[top] = step
        for corner in range(top):
            a, b = corners[corner], corners[corner + 1]
            for step in range(a, b):
                asking[cell, step] = (cost[b] - cost[a]) / ((b - a) * step_output[cell])


@array_kernel
def _count_steps(asking: Floats, prices: Floats, offers: NDArray[np.uint16]) -> None:
    for cell in range(len(asking)):
        step = 0
        for column in range(len(prices)):
            if column >= PRICES:
                step = 0
            while step < asking.shape[1] and asking[cell, step] < prices[column]:
                step += 1
            offers[cell, column] = step
