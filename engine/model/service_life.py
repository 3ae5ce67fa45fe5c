"""How long units last in a plant: the yardstick for periods and for the length of simulations."""

import math

from engine.model.demand import all_terms, bands_of
from engine.model.loads import shared_load, total_capacity
from engine.model.seasons import seasons_of
from engine.model.wear import expected_life, wear_of
from engine.scenario import MonitoredScenario

# A unit that is hardly needed is still taken to last no more than so many lives at full load.
_LONGEST = 8.0


def service_lives(scenario: MonitoredScenario) -> list[float]:
    """Per group: about the mean time to a failure, when all units share the highest target."""
    contracts = [terms.contract for terms in seasons_of(scenario)]
    capacity = total_capacity(scenario)
    factor = sum(band.share * band.factor for band in bands_of(scenario))
    target = max(capacity if own.surplus_bonus else factor * own.target for own in contracts)
    lives = []
    for group in scenario.units:
        usual = expected_life(group, shared_load(target, capacity, group.min_load))
        worn_out = min(usual, _LONGEST * expected_life(group))
        lives.append(1 / (1 / worn_out + wear_of(group).sudden_rate))
    return lives


def lives_in_use(scenario: MonitoredScenario, all_run: bool) -> list[float]:
    """Per group: about the mean time to a failure, however long, with all units running or few."""
    target, lives = max(terms.contract.target for _, terms in all_terms(scenario)), []
    for group in scenario.units:
        whole = total_capacity(scenario)
        running = (
            whole if all_run else min(math.ceil(target / group.capacity) * group.capacity, whole)
        )
        load, turns = shared_load(target, running, group.min_load), running / whole
        at_work = 1 / expected_life(group, load) + wear_of(group).sudden_rate * (load > 0)
        rate = turns * at_work + (1 - turns) / expected_life(group, 0.0)
        lives.append(1 / rate if rate else math.inf)
    return lives
