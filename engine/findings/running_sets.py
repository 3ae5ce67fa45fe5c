"""Which units a simple load rule runs for each demand, with all in service and with one out."""

import math
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

from engine.model.contract import falls_short
from engine.model.demand import bands_of, in_band
from engine.model.loads import running_cost, secure_capacity, shared_loads
from engine.model.seasons import seasons_of
from engine.scenario import Contract, LoadedGroup, MonitoredScenario

# `duty` is looked up among at most this many sets.
_MOST_SETS = 4_096


class RunningSet(NamedTuple):
    """Per unit group: how many units there are to run, how many run, and at what load."""

    available: tuple[int, ...]
    running: tuple[int, ...]
    loads: tuple[float, ...]
    # The output that is missing.
    short: float


class Demand(NamedTuple):
    # The seasons with this target; none if all have the same.
    seasons: tuple[str, ...]
    band: str
    target: float
    usual: RunningSet
    # By the place of each group that usually runs: the set when one of its units is out.
    one_out: dict[int, RunningSet]


def running_sets(scenario: MonitoredScenario, load_rule: str, rotate: bool = True) -> list[Demand]:
    """A row per season and band with a target of its own; none if no table can say the rule."""
    counts = tuple(group.count for group in scenario.units)
    if load_rule == "standby" and rotate and len(counts) > 1:
        return []
    if load_rule == "duty" and math.prod(count + 1 for count in counts) > _MOST_SETS:
        return []
    targets: dict[float, list[str]] = {}
    rows, seasons = [], seasons_of(scenario)
    for terms in seasons:
        targets.setdefault(terms.contract.target, []).append(terms.name)
    for target, names in targets.items():
        terms = next(own for own in seasons if own.contract.target == target)
        for band in bands_of(scenario):
            contract = in_band(terms, band).contract
            usual = _chosen(scenario, load_rule, contract, counts)
            one_out = {
                at: _chosen(scenario, load_rule, contract, _less_one(counts, at))
                for at, running in enumerate(usual.running)
                if running
            }
            season = tuple(names) if len(targets) > 1 else ()
            rows.append(Demand(season, band.name, contract.target, usual, one_out))
    return rows


def _less_one(counts: tuple[int, ...], group: int) -> tuple[int, ...]:
    return tuple(count - (at == group) for at, count in enumerate(counts))


def _chosen(
    scenario: MonitoredScenario, load_rule: str, contract: Contract, available: tuple[int, ...]
) -> RunningSet:
    def is_enough(running: tuple[int, ...]) -> bool:
        capacities = (unit.capacity for unit in _units(scenario, running))
        return not falls_short(contract, secure_capacity(capacities, contract.running_reserve))

    def price(running: tuple[int, ...]) -> tuple[float, int, list[int]]:
        units = _units(scenario, running)
        pairs = zip(units, shared_loads(contract.target, units), strict=True)
        cost = sum(float(running_cost(scenario, unit, load)) for unit, load in pairs)
        return float(f"{cost:.10g}"), sum(running), [-count for count in running]

    running = available if contract.target > 0 else (0,) * len(available)
    if load_rule == "standby" and contract.target > 0:
        running = next(filter(is_enough, _in_turn(available)), available)
    elif load_rule == "duty" and contract.target > 0:
        sets = product(*(range(count + 1) for count in available))
        running = min(filter(is_enough, sets), key=price, default=available)
    units = _units(scenario, running)
    shared = shared_loads(contract.target, units) if units else []
    loads = [shared[sum(running[:at])] if count else 0.0 for at, count in enumerate(running)]
    output = sum(unit.capacity * load for unit, load in zip(units, shared, strict=True))
    short = contract.target - output if falls_short(contract, output) else 0.0
    return RunningSet(available, running, tuple(loads), short)


def _in_turn(available: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
    for taken in range(1, sum(available) + 1):
        yield tuple(min(max(taken - sum(available[:at]), 0), n) for at, n in enumerate(available))


def _units(scenario: MonitoredScenario, counts: Sequence[int]) -> list[LoadedGroup]:
    return [
        group for group, count in zip(scenario.units, counts, strict=True) for _ in range(count)
    ]
