"""The time and memory of an exact solution, estimated from sizes alone and without Numba.

The rates were fitted on two cores of a current machine, by `benchmarks/engine.py`.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

from engine.model import visits
from engine.model.demand import all_terms, bands_of
from engine.model.loads import load_choices, usual_load
from engine.model.shutdowns import shutdown_stages
from engine.model.wear import wear_of, wear_rate
from engine.results.solution import Resolution
from engine.scenario import MonitoredScenario

# A block search takes at most this many steps; longer schedules use a longer period.
_MOST_BLOCK_STEPS = 2_000
_MOST_BLOCK_ENTRIES = 150_000_000
_LEAST_BLOCK_STEPS = 100

# By maintenance rule: the minimising rounds and the sweeps on the finest grid, with the work on
# the coarser ones added in. Those of `threshold` are for its search.
_PASSES = {"optimal": (5.5, 60), "failure": (4.5, 45), "threshold": (35, 160)}
# Python's share of a step, and of a solve.
_STEP_SECONDS = 1.5e-5
_SOLVE_SECONDS = 0.006


class Size(NamedTuple):
    states: int
    seconds: float
    memory_bytes: int


def size(scenario: MonitoredScenario, grid: Resolution, strategies: Iterable[str]) -> Size:
    """What solving these strategies exactly would take. `states` counts the grid's points."""
    count, bands = len(scenario.each_unit), len(bands_of(scenario))
    points = (grid.levels + 1) ** count
    if points > 1e12:
        return Size(points, math.inf, 200 * points)
    stages, states = shutdown_stages(scenario, grid.period)[0], _states(scenario, grid)
    seconds = kept = working = 0.0
    for name in strategies:
        given = scenario.practice_for(name)
        rule, load_rule = scenario.strategy(name).maintenance, scenario.strategy(name).load
        search = bands * _search_seconds(scenario, grid, load_rule)
        sweep = bands * _sweep_seconds(scenario, grid, load_rule)
        if rule == "block":
            length = given.block_length if given else None
            steps = min((length or service_life(scenario)) / grid.period, block_steps(points)) + 1
            seconds += steps * (2 * search + 3 * sweep + 20 * _STEP_SECONDS)
        else:
            steps, legs = _steps(scenario, grid)
            rounds, sweeps = _PASSES["failure" if rule == "threshold" and given else rule]
            # Under a simple rule values do not rise with wear, so that more loads are tried.
            search *= 1 if rule == "optimal" else 2
            seconds += stages * steps * (rounds * search + sweeps * sweep)
            seconds += (legs + 8) * _STEP_SECONDS * (sweeps + 12 * rounds)
            seconds += 0.25 * (rule == "threshold" and not given)
        seconds += _SOLVE_SECONDS + stages * points * (2e-9 * steps * bands + 2e-8) * count
        kept += stages * points * (steps * count * bands + 8) + 4 * points
        vectors = len(all_terms(scenario)) * _load_count(scenario, grid, load_rule) ** count
        own = stages * (states * ((16 * steps + 20) * bands + 110) + 16 * points) + points * (
            50 + 8 * count
        )
        working = max(working, own + vectors * (100 + 50 * count) + 3e6)
    return Size(points, seconds, int(kept + working))


def service_life(scenario: MonitoredScenario) -> float:
    """Roughly how long the shortest-lived unit lasts when all share the target equally."""
    load = usual_load(scenario)
    return min(
        wear_of(unit).span / (float(wear_rate(unit, load)) or wear_of(unit).full)
        for unit in scenario.units
    )


def block_steps(points: int) -> int:
    """The most periods that a fixed schedule may have on a grid of this many points."""
    return max(_LEAST_BLOCK_STEPS, min(_MOST_BLOCK_STEPS, _MOST_BLOCK_ENTRIES // points))


def scan_effort(scenario: MonitoredScenario, grid: Resolution, load_rule: str) -> float:
    """The effort of costing one pair of thresholds, where 1 is what a whole scan may take.

    It picks the grid of that scan, and so can move a result: it is not refitted like the rest.
    """
    count, width = len(scenario.each_unit), grid.levels + 1
    points, states = float(width**count), _states(scenario, grid)
    loads = grid.load_steps + 1 if load_rule == "optimal" else 2
    multiplies = states * (1 + 8 * count / width) * (width / 2 + 20) * loads ** (count - 1)
    search = 4e-5 + 8e-9 * points + multiplies * (2 + loads / 6) / 2e10
    sweep = 2e-5 + 3e-9 * points + 2e-8 * states
    sweep += points * width * (1 + min(loads, 12) * (count - 1) / 2) / 3e10
    steps = _steps(scenario, grid)[0] * shutdown_stages(scenario, grid.period)[0]
    steps *= len(bands_of(scenario))
    rounds = 1.5 if load_rule == "equal" else 3
    return float(rounds * (steps * (search + 4 * sweep) + 6e-4 + 6e-8 * count * points))


def _states(scenario: MonitoredScenario, grid: Resolution) -> int:
    return math.prod(math.comb(grid.levels + group.count, group.count) for group in scenario.units)


def _steps(scenario: MonitoredScenario, grid: Resolution) -> tuple[float, float]:
    """The steps from one visit to the next, weighted by their size; and their plain number."""
    emergency = visits.emergency(scenario, grid.period)
    steps = 1 + visits.notice(scenario, grid.period).number + (emergency.number if emergency else 0)
    weighted = plain = 0.0
    for group in scenario.units:
        times = {group.preventive_time, group.corrective_time}
        own = visits.most_renewals(scenario) * sum(visits.step_count(t, grid.period) for t in times)
        plain += own * min(scenario.maintenance.units_at_once, len(scenario.each_unit))
        weighted += own * group.count / (grid.levels + group.count) / 2
    return steps + weighted, steps + plain


def _load_count(scenario: MonitoredScenario, grid: Resolution, load_rule: str) -> float:
    if load_rule != "optimal":
        return 1 + (load_rule == "subset")
    units = scenario.each_unit
    choices = math.prod(len(load_choices(unit, grid.load_steps)) for unit in units)
    return float(choices ** (1 / len(units)))


def _search_seconds(scenario: MonitoredScenario, grid: Resolution, load_rule: str) -> float:
    """One minimising step in one stage, which goes line by line and 16 levels at a time."""
    count, last, top = len(scenario.each_unit), scenario.units[-1].count, grid.levels
    states, loads = _states(scenario, grid), _load_count(scenario, grid, load_rule)
    length = (top + last) / last
    blocks = length / 16 + 0.6 if last > 1 else top // 16 + 1
    nodes, leaves = loads ** (count - 1), loads
    # A fixed penalty rules out falling short, and without a bonus no more than the target pays,
    # unless wear falls with load.
    contracts = [terms.contract for _, terms in all_terms(scenario)]
    curves = (group.wear_curve or () for group in scenario.units)
    rises = all(list(curve) == sorted(curve, key=lambda point: point[1]) for curve in curves)
    tight = rises and all(own.shortage_fixed and not own.surplus_bonus for own in contracts)
    if loads > 2 and tight:
        nodes, leaves = max(0.35 * nodes, 1), 1.5
    elif loads > 2:
        nodes, leaves = max(0.7 * nodes, 1), loads / (5 if count > 1 else 3)
    elif load_rule == "subset":
        # Unlike units give every subset loads of its own.
        nodes, leaves = min(2**count, nodes * len(scenario.units)), 1.5
    jumps = (length if last > 1 else top / 2) * (count > 1) + leaves * (length / 2 + 8)
    line = 6e-8 + nodes * (2e-8 + 1e-9 * blocks * jumps)
    return float(states / length * line + 1e-8 * states + 2e-9 * (top + 1) ** count)


def _sweep_seconds(scenario: MonitoredScenario, grid: Resolution, load_rule: str) -> float:
    """One step in one stage with the loads fixed."""
    count, slabs = len(scenario.each_unit), 0.1 if load_rule == "equal" else 0.22
    each = 6e-9 * count + 1e-9 * grid.levels * (0.05 + slabs * (count - 1))
    return float(_states(scenario, grid) * each + 1e-9 * (grid.levels + 1) ** count)
