"""Ranks the simple load rules for a plant before anything is solved, for the default strategies.

The yardstick is a cost rate with all units new: power, minor repairs, sudden failures, and wear
valued at the overhauls that it brings. It only picks what is solved, and is never shown.
"""

from collections.abc import Iterator, Sequence
from itertools import product
from math import prod

from engine.model.contract import is_short
from engine.model.demand import all_terms
from engine.model.loads import running_cost, secure_capacity, shared_loads
from engine.model.seasons import Terms
from engine.model.wear import wear_of, wear_rate
from engine.scenario import LoadedGroup, MonitoredScenario
from engine.strategies import SIMPLE_LOADS

# A unit is commonly renewed at about this share of its life.
_LIFE_USED = 0.7
# A rule must be cheaper by this share to be preferred to a plainer one.
_TIE = 0.002
# With more sets of units than this, `duty` is judged by its merit order alone.
_MOST_SETS = 256
_MOST_TURNS = 12


def best_simple_load(scenario: MonitoredScenario) -> str:
    """One of `SIMPLE_LOADS`; of rules that cost the same, the plainest."""
    best, least = "equal", _cost_rate(scenario, "equal")
    for rule in SIMPLE_LOADS[1:] if len(scenario.each_unit) > 1 else ():
        if (cost := _cost_rate(scenario, rule)) < least - _TIE * abs(least):
            best, least = rule, cost
    return best


def _cost_rate(scenario: MonitoredScenario, rule: str) -> float:
    total, units = 0.0, scenario.each_unit
    for share, terms in all_terms(scenario):
        sets: list[Sequence[LoadedGroup]] = [units]
        if rule == "standby":
            turns = range(0, len(units), len(units) // _MOST_TURNS + 1)
            sets = [_enough(scenario, terms, units[turn:] + units[:turn]) for turn in turns]
        elif rule == "duty":
            sets = [min(_sets(scenario, terms), key=lambda own: _power(scenario, terms, own))]
        total += share * sum(_set_cost(scenario, terms, own) for own in sets) / len(sets)
    return total


def _is_enough(scenario: MonitoredScenario, terms: Terms, units: Sequence[LoadedGroup]) -> bool:
    secure = secure_capacity((unit.capacity for unit in units), scenario.contract.running_reserve)
    return not is_short(secure, terms.contract.target)


def _enough(
    scenario: MonitoredScenario, terms: Terms, units: Sequence[LoadedGroup]
) -> Sequence[LoadedGroup]:
    """The fewest of `units`, in that order, that meet the target; or all of them."""
    firsts = (units[:count] for count in range(len(units)))
    return next((own for own in firsts if _is_enough(scenario, terms, own)), units)


def _sets(scenario: MonitoredScenario, terms: Terms) -> Iterator[Sequence[LoadedGroup]]:
    """The sets among which `duty` chooses, the smallest first."""
    groups = scenario.units
    if prod(group.count + 1 for group in groups) > _MOST_SETS:
        merit = sorted(scenario.each_unit, key=lambda u: running_cost(scenario, u, 1) / u.capacity)
        yield _enough(scenario, terms, merit)
        return
    for counts in sorted(product(*(range(group.count + 1) for group in groups)), key=sum):
        units = [group for group, count in zip(groups, counts, strict=True) for _ in range(count)]
        if len(units) == len(scenario.each_unit) or _is_enough(scenario, terms, units):
            yield units


def _power(scenario: MonitoredScenario, terms: Terms, units: Sequence[LoadedGroup]) -> float:
    loads = dict(zip(units, shared_loads(terms.contract.target, units), strict=True))
    rates = (units.count(unit) * running_cost(scenario, unit, loads[unit]) for unit in loads)
    return terms.running_cost_factor * float(sum(rates))


def _set_cost(scenario: MonitoredScenario, terms: Terms, units: Sequence[LoadedGroup]) -> float:
    """The cost rate with `units` running, less that of the wear which idle units have too."""
    cost = _power(scenario, terms, units)
    for unit, load in dict(
        zip(units, shared_loads(terms.contract.target, units), strict=True)
    ).items():
        wear = wear_of(unit)
        lives = (float(wear_rate(unit, load)) - wear.idle) / wear.span / _LIFE_USED
        own = lives * (unit.preventive_cost + scenario.maintenance.setup_cost / len(units))
        own += wear.sudden_rate * unit.corrective_cost
        own += unit.minor_repair_cost / (unit.minor_repair_every or 1.0)
        cost += units.count(unit) * own * (load > 0)
    return cost
