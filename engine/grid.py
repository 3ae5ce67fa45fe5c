"""Chooses whatever a monitored scenario leaves out of its grid."""

import math
from dataclasses import replace
from fractions import Fraction

from engine import limits
from engine.errors import Problem, ScenarioError
from engine.model.wear import wear_of
from engine.monitored import sizing
from engine.result import Resolution
from engine.scenario import MonitoredScenario
from engine.scenario.validation import whole_periods

# Systems of up to this many units get an automatic grid on which they can be solved exactly.
FEW_UNITS = 4

# By number of units: fewest and most levels, load steps, and seconds for the optimal policy.
_AUTOMATIC = {1: (500, 2000, 20, 1.0), 2: (100, 300, 20, 2.0), 3: (80, 80, 10, 6.0)}
_FOUR_UNITS = (28, 28, 10, 15.0)
_FLEET = (100, 200, 20, math.inf)
# By number of units: the periods in a life, where one time unit does not suit.
_PERIODS_PER_LIFE = {1: 300, 2: 80}
_FEWEST_PERIODS = 50


def resolve_grid(scenario: MonitoredScenario) -> Resolution:
    """The scenario's grid, with what is left out chosen to suit its wear and its size."""
    given, count = scenario.grid, len(scenario.each_unit)
    fewest, most, load_steps, seconds = (
        _FLEET if count > FEW_UNITS else _AUTOMATIC.get(count, _FOUR_UNITS)
    )
    period = given.period or _period(scenario)
    # Rounding adds a variance of step²/6, which is negligible at a sixth of a period's spread.
    wanted = max(
        6 * unit.failure_level / (wear_of(unit).sd * period**0.5) for unit in scenario.units
    )
    levels = min(max(100 * round(wanted / 100), fewest), most)
    grid = Resolution(
        given.levels or levels, given.load_steps or load_steps, period, given.rounding
    )
    while not given.levels and count <= FEW_UNITS and grid.levels > 10:
        if sizing.size(scenario, grid, ("optimal/optimal",)).seconds <= seconds:
            break
        grid = replace(grid, levels=2 * int(grid.levels * 0.42))
    return grid


def _period(scenario: MonitoredScenario) -> float:
    """One time unit where that suits the wear; otherwise a round share of the shortest life."""
    life = min(unit.failure_level / wear_of(unit).full for unit in scenario.units)
    planning_time, practice = scenario.maintenance.planning_time, scenario.current_practice
    durations = [time for time in (planning_time, practice and practice.block_length) if time]
    count = len(scenario.each_unit)
    longest, periods = 1000 if count == 1 else 300, _PERIODS_PER_LIFE.get(count, _FEWEST_PERIODS)
    # A planning time of very many periods costs time and memory, and gains nothing.
    shortest = planning_time / 100
    wanted = max(1.0 if 8 <= life <= longest else life / periods, shortest)
    power = math.floor(math.log10(wanted))
    rounded = [float(f"{step}e{power - down}") for down in (0, 1) for step in (5, 2.5, 2, 1)]
    for period in rounded:
        if wanted / 5 <= period <= wanted and all(whole_periods(d, period) for d in durations):
            return period
    ratio = Fraction(durations[-1] / durations[0]).limit_denominator(10_000)
    common = durations[0] / ratio.denominator
    period = common / math.ceil(common / wanted)
    fits = all(whole_periods(duration, period) for duration in durations)
    if not fits or planning_time / period > limits.MAX_PLANNING_PERIODS:
        message = "shares no usable period with maintenance.planning_time; round one of them"
        raise ScenarioError([Problem("current_practice.block_length", message)])
    return period
