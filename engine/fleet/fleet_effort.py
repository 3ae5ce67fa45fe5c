"""The grids and run lengths of a fleet's solve, and its time and memory. Imports no Numba.

Every choice goes by ratios of the plant's own times, so none depends on the time unit.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from engine.errors import Problem, ScenarioError
from engine.model import visits
from engine.model.demand import all_terms, bands_of
from engine.model.loads import full_running_cost, shared_load, total_capacity
from engine.model.seasons import seasons_of
from engine.model.service_life import service_lives
from engine.numerics.threads import thread_count
from engine.results.solution import Resolution
from engine.scenario import MonitoredScenario
from engine.strategies import TUNED

# Independent runs behind every cost on a grid, and its standard error.
BATCHES = 40
# Prices at which each unit's offer of load is tabulated.
PRICES = 128
# Load tables of the tuned policy: no visit booked, and up to four times until one.
MOST_PHASES = 5
# Bands whose running costs differ get load tables of their own, up to this many sets.
MOST_TARIFFS = 4
# Side paths are taken if a period's shortage costs more than so many visits: for a final costing,
# and in a search, where the control takes care of the rest.
DEAR, VERY_DEAR = 3, 50

# The search takes about this many steps in a life, however often readings are taken.
_TUNING_PERIODS = 32
_MOST_BYTES = 2e9
_MOST_PRODUCTS = 4e9
_SMOOTH = "mean-preserving"


@dataclass(frozen=True)
class Effort:
    """The lengths of the search, in its own periods, and of the final runs, in the true ones."""

    rounds: int
    candidates: int
    warm_up: int
    trial_periods: int
    batch_periods: int


@dataclass(frozen=True)
class FleetGrids:
    """The grid of each part of a solve."""

    # True if costs are those of `costing` itself; false if they are those of continuous wear.
    discrete: bool
    costing: Resolution
    # What the search simulates: its period is longer if lives are long.
    tuning: Resolution
    # Of the tables by which visits are called and units renewed.
    visits: Resolution
    # Of the tables by which load is shared. Every candidate needs its own, so they are small.
    loads: Resolution
    # The most parts of the year that get load tables of their own.
    load_slots: int
    # Likewise, within each of those, parts of the countdown to a shutdown.
    countdown_loads: int
    bound: Resolution
    # Whether the bound's units wait for their crew; otherwise it is always at hand.
    bound_has_notice: bool


def peak_load(scenario: MonitoredScenario) -> float:
    """The equal load while every unit works, at the mean demand of the busiest season."""
    target = max(terms.contract.target for terms in seasons_of(scenario))
    target *= sum(band.share * band.factor for band in bands_of(scenario))
    return shared_load(target, total_capacity(scenario), 0.0)


def has_start_costs(scenario: MonitoredScenario) -> bool:
    """Whether running at all has a price, so that it matters which units are on."""
    return any(
        unit.min_load
        or unit.sudden_failure_rate
        or unit.minor_repair_every
        or unit.wear_curve
        or (full_running_cost(scenario, unit) and (unit.running_curve or unit.no_load_share))
        for unit in scenario.units
    )


def lives_differ(scenario: MonitoredScenario) -> bool:
    """Whether each life has its own pace or start, which a grid of wear levels cannot hold."""
    return any(unit.pace_sd or unit.new_level_sd for unit in scenario.units)


def step_lengths(scenario: MonitoredScenario, period: float) -> list[float]:
    """Every length that a step can have: the period's, the notice's, and then the rest."""
    spans = [period, scenario.maintenance.planning_time, scenario.maintenance.emergency_time]
    spans += [time for u in scenario.units for time in (u.preventive_time, u.corrective_time)]
    return [*dict.fromkeys(visits.cut(span, period).length for span in spans if span)]


def dearest_visit(scenario: MonitoredScenario) -> float:
    """The cost of a visit for the one unit that is dearest to renew."""
    renewal = max(max(group.preventive_cost, group.corrective_cost) for group in scenario.units)
    return scenario.maintenance.setup_cost + renewal


def shortage_ratio(scenario: MonitoredScenario, period: float) -> float:
    """What a period's shortage costs, in dearest visits; 0 for a firm target."""
    largest = max(group.capacity for group in scenario.units)
    contracts = [terms.contract for terms in seasons_of(scenario) if not terms.contract.firm]
    rates = [own.shortage_fixed + own.shortage_per_unit * largest for own in contracts]
    return max(rates, default=0.0) * period / (dearest_visit(scenario) or 1e-300)


def fleet_grids(
    scenario: MonitoredScenario, grid: Resolution, discrete: bool | None = None
) -> FleetGrids:
    """By default the solve is `discrete` if the scenario gives its own wear levels."""
    discrete = scenario.grid.is_given if discrete is None else discrete
    groups, lives, plan = len(scenario.units), service_lives(scenario), scenario.maintenance
    period = min(math.sqrt(min(lives) * max(lives)) / _TUNING_PERIODS, min(lives) / 16)
    if scenario.seasons:
        period = min(period, sum(season.length for season in scenario.seasons) / 12)
    if scenario.shutdowns:
        period = min(period, scenario.shutdowns.every / 8)
    if discrete:
        times = math.floor(period / grid.period)
        tuning = by_visit = replace(grid, period=grid.period * times) if times >= 3 else grid
        bound = grid
    else:
        levels = 200 if groups <= 20 else 100
        tuning = Resolution(levels, grid.load_steps, max(period, grid.period), _SMOOTH)
        by_visit, bound = replace(tuning, levels=100), replace(grid, levels=100, rounding=_SMOOTH)

    prices = {
        (terms.running_cost_factor, terms.contract.shortage_per_unit, terms.contract.surplus_bonus)
        for terms in seasons_of(scenario)
    }
    allowed = (12 if discrete else 6) // groups
    slots = max(allowed * bool(scenario.seasons), min(len(prices), 4))
    parts = max(allowed // slots, 3) if scenario.shutdowns else 1
    tables = groups * slots * parts
    most = 100 if tables <= 3 and discrete else 50 if tables <= 24 else 25
    loads = by_visit
    if loads.levels > most or loads.period != grid.period:
        loads = replace(loads, levels=min(loads.levels, most), rounding=_SMOOTH)

    hurried = plan.emergency_time is not None and visits.may_hurry(
        plan.planning_time, plan.emergency_time
    )
    few_clocks = (visits.notice(scenario, grid.period).number + 1) * groups <= 100
    at_hand = hurried or visits.jobs_take_time(scenario) or scenario.shutdowns
    notice = not at_hand and (discrete or few_clocks)
    return FleetGrids(discrete, grid, tuning, by_visit, loads, slots, parts, bound, notice)


def most_lengths(scenario: MonitoredScenario) -> int:
    """How many lengths of step get tables of jumps."""
    return min(max(200 // len(scenario.units), 3), 16)


def most_equal_loads(scenario: MonitoredScenario, grid: Resolution) -> int:
    """How many equal loads get a table of jumps, besides the load grid."""
    return min(max(500_000 // (len(scenario.units) * (grid.levels + 1)), 48), 256)


def effort(scenario: MonitoredScenario, grids: FleetGrids) -> Effort:
    """Lengths that see about as many renewals whatever the fleet, within a cap on the work."""
    count, grid, tuning = len(scenario.each_unit), grids.costing, grids.tuning
    cycle = max(*service_lives(scenario), 10 * tuning.period) + scenario.maintenance.planning_time

    def periods(period: float, least_cycles: float, renewals: float, most_work: float) -> int:
        return math.ceil(
            min(cycle / period * max(least_cycles, renewals / count), most_work / count)
        )

    warm_up = periods(tuning.period, 6, 24, 2e5)
    batch = periods(grid.period, 100, 4000, 2e6)
    if not grids.discrete:
        batch = math.ceil(min(max(1000 * cycle / grid.period, 1e6), 2.5e6) / (count + 1))
    if not grids.discrete or tuning.period > grid.period or len(scenario.units) > 20:
        trial = periods(tuning.period, 20, min(250 * count, 1200), 2.5e4 + 4e3 * count)
        # With very many groups, their tables no longer fit in the processor's cache.
        rounds = 22 if len(scenario.units) > 20 else 44 if scenario.seasons else 32
        return Effort(rounds, 16, warm_up, trial, batch)
    trial = periods(tuning.period, 40, min(600 * count, 1600), 6e5)
    if scenario.seasons or scenario.shutdowns:
        # There are more settings, and more luck in whether a visit comes before the peak.
        return Effort(48, 24, warm_up, periods(tuning.period, 60, 2400, 6e4 + 3e3 * count), batch)
    # In a large fleet the noise is small, and the way from the start is long.
    return Effort(40 if count <= 20 else 56, 24, warm_up, trial, batch)


def races(scenario: MonitoredScenario, effort: Effort) -> bool:
    """Whether trials are run in two legs, which needs a second warm-up and a round's tables."""
    return len(scenario.units) <= 6 and effort.trial_periods > 8 * effort.warm_up


def rough_effort(scenario: MonitoredScenario, grids: FleetGrids) -> Effort:
    """For a usable policy in about a second."""
    full, count = effort(scenario, grids), len(scenario.each_unit)
    trial = min(full.trial_periods // 3, 30_000 // count) + 1
    return Effort(4, 8, full.warm_up // 2 + 1, trial, min(full.batch_periods, 40_000 // count))


def size(
    scenario: MonitoredScenario, grid: Resolution, strategies: Sequence[str]
) -> tuple[float, int]:
    """The seconds and bytes of a solve. Raises `ScenarioError` for a grid that cannot fit."""
    count, groups = len(scenario.each_unit), len(scenario.units)
    grids = fleet_grids(scenario, grid)
    tuning, loads = grids.tuning, grids.loads
    bound, lead = grids.bound, visits.notice(scenario, grid.period).number
    sets = math.prod(group.count + 1 for group in scenario.units) * len(all_terms(scenario))
    ladder = grid.load_steps + 1
    rows = ladder + min(most_equal_loads(scenario, loads), sets // 3)
    lengths = min(len(step_lengths(scenario, tuning.period)), most_lengths(scenario))
    # One backward pass of the bound's problem for one unit.
    products = rows * (lead + 1 if grids.bound_has_notice else lengths)
    products *= bound.levels**2 // 2
    tables = min(visits.notice(scenario, tuning.period).number + 1, MOST_PHASES) + 2 * (count <= 8)
    tariffs = min(len({band.running_cost_factor for band in bands_of(scenario)}), MOST_TARIFFS)
    tables *= grids.load_slots * grids.countdown_loads * tariffs
    cells = tables * groups * (loads.levels + 1)
    candidate = cells * (2 * PRICES + 40 * ladder)
    levels = groups * (tuning.levels + 1)
    jumps = levels * lengths * (ladder if set(strategies) == {TUNED} else rows)
    plan = effort(scenario, grids)
    held = plan.candidates / 3 * races(scenario, plan) + thread_count()
    memory = 2e5 + 90 * jumps + 70 * BATCHES * levels + held * candidate
    if memory > _MOST_BYTES or products > _MOST_PRODUCTS:
        message = (
            f"{grid.levels:,} wear levels with {grid.load_steps:,} load steps and a planning time "
            f"of {lead:,} periods are too many for the tuned policy; use fewer levels or load "
            "steps, or a longer grid.period"
        )
        raise ScenarioError([Problem("grid.levels", message)])

    serial = 0.02 * groups + 5e-7 * jumps
    work = 5e-9 * groups * products
    bands = len(bands_of(scenario))
    for name in strategies:
        strategy = scenario.strategy(name)
        tuned = strategy.maintenance == "optimal" or strategy.load != "equal"
        searched = not scenario.practice_for(name) and strategy.maintenance != "failure"
        trials = 1.15 * plan.rounds * plan.candidates + 40 if tuned else 14 + 110 * searched
        periods = trials * (plan.warm_up + plan.trial_periods)
        periods *= 0.8 if tuned and races(scenario, plan) else 1.0
        # Off the grid, the runs mostly end well before their cap.
        periods += BATCHES * plan.batch_periods * (1.3 if grids.discrete else 0.5 * bands)
        work += periods * _step_seconds(scenario, tuning, tuned) + trials * tuned * 1.2e-6 * cells
        serial += trials * (1.2e-3 if tuned else 4e-4)
    return serial + work / min(thread_count(), plan.candidates), int(memory)


def _step_seconds(scenario: MonitoredScenario, grid: Resolution, priced: bool) -> float:
    """Of one step of a run, with the load shared by price or equally."""
    count, groups = len(scenario.each_unit), len(scenario.units)
    nanoseconds = 40.0 + 26 * count
    if priced:
        nanoseconds = (100 + 45 * count) * (1.8 if has_start_costs(scenario) else 1.0)
        nanoseconds *= 1.8 if groups > 1 and count <= 12 else 1.0
    nanoseconds += 90 * count * any(unit.reading_sd for unit in scenario.units)
    # Very many groups miss the processor's cache, and side paths take as long as the run.
    slower = (1 + groups / 80) * (2 if shortage_ratio(scenario, grid.period) > VERY_DEAR else 1)
    return 1e-9 * nanoseconds * slower
