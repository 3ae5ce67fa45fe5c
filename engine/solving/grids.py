"""Chooses whatever a monitored scenario leaves out of its grid, and says whether a grid fits.

Every choice goes by ratios of the plant's own times, so that it does not depend on the time unit.
"""

import math
from dataclasses import replace
from fractions import Fraction

from engine import limits
from engine.errors import Problem, ScenarioError
from engine.exact import exact_effort
from engine.model.demand import all_terms
from engine.model.service_life import service_lives
from engine.model.wear import wear_of
from engine.numerics.formatting import bytes_text, duration_text
from engine.results.solution import Resolution
from engine.scenario import InspectedScenario, MonitoredScenario, Scenario
from engine.scenario.features import whole_periods
from engine.strategies import OPTIMUM

# Systems of up to this many units get an automatic grid on which they can be solved exactly.
FEW_UNITS = 4

# Five or six units are solved exactly if the file gives a grid that takes no longer than this.
_SMALL_SECONDS = 120
# With three or four units, a finer grid that does not fit is a fault, and no reason to simulate.
_ORDINARY_LEVELS = 200

# By number of units: fewest and most levels, load steps, and seconds for the optimal policy.
_AUTOMATIC = {1: (500, 2000, 20, 1.0), 2: (100, 300, 20, 2.0), 3: (47, 47, 10, 2.5)}
_FOUR_UNITS = (23, 23, 10, 2.5)
_FLEET = (100, 200, 20, math.inf)
# The kernels work on 16 levels at a time, the failed one included, so these waste the least.
_FEWER_LEVELS = (1500, 1000, 700, 500, 255, 207, 159, 127, 95, 63, 47, 31, 23, 15, 13, 11, 9, 8)
# A load step more or fewer than usual must spare this share of the output.
_WORTH_OF_A_STEP = 3e-4
# By number of units: the periods in the shortest life, unless the file gives the period.
_PERIODS_PER_LIFE = {1: 300, 2: 150}
_USUAL_PERIODS = 100
# By number of units: the most steps in a notice or a job, and the most stages, worth solving for.
_MOST_STEPS = {1: (200, 120), 2: (30, 52), 3: (6, 26)}
_FOUR_UNIT_STEPS = (4, 12)
# Whatever that asks for, the solver looks at least this often in a life.
_FEWEST_PERIODS = 24


def is_fleet(scenario: Scenario) -> bool:
    """Whether the system has too many units to be solved exactly on its grid."""
    count, levels = len(scenario.each_unit), scenario.grid.levels
    if isinstance(scenario, InspectedScenario) or count <= 2:
        return False
    if count > limits.MAX_EXACT_UNITS or levels is None:
        return count > FEW_UNITS
    grid = resolve_grid(scenario)
    if count <= FEW_UNITS:
        return levels <= _ORDINARY_LEVELS and not _fits(scenario, grid, (OPTIMUM,))
    return not _fits(scenario, grid, (OPTIMUM,), _SMALL_SECONDS)


def resolve_grid(
    scenario: MonitoredScenario, seconds: float | None = None, strategy: str = OPTIMUM
) -> Resolution:
    """The scenario's grid, with what is left out chosen to suit its wear and its size.

    Automatic levels are as many as let `strategy` be solved in `seconds`, or in the usual time.
    """
    given, count = scenario.grid, len(scenario.each_unit)
    if count > FEW_UNITS:
        return fleet_grid(scenario)
    *choices, usual_seconds = _AUTOMATIC.get(count, _FOUR_UNITS)
    grid = _finest(scenario, *choices)
    for fewer in () if given.levels else (own for own in _FEWER_LEVELS if own < grid.levels):
        size = exact_effort.size(scenario, exact_grid(scenario, grid), (strategy,))
        if size.seconds <= (seconds or usual_seconds):
            break
        grid = replace(grid, levels=fewer)
    return grid


def without_levels(scenario: MonitoredScenario) -> MonitoredScenario:
    """The scenario with continuous wear, whatever levels its file gives."""
    return scenario.model_copy(update={"grid": scenario.grid.model_copy(update={"levels": None})})


def fleet_grid(scenario: MonitoredScenario) -> Resolution:
    """The grid of the tuned policy, whose tables are over one unit's wear and so can be fine."""
    return _finest(scenario, *_FLEET[:3])


def exact_grid(scenario: MonitoredScenario, grid: Resolution) -> Resolution:
    """The grid that the exact solver works on.

    If it is automatic, its period may be longer than that of the readings, where a long notice or
    the seasons would take too many steps. The policy is still followed at every reading.
    """
    if scenario.grid.is_given:
        return grid
    steps, stages = _MOST_STEPS.get(len(scenario.each_unit), _FOUR_UNIT_STEPS)
    lengths, cycle = _calendar(scenario)
    wanted = max(_longest_span(scenario) / steps, cycle / stages)
    longest = min([min(service_lives(scenario)) / _FEWEST_PERIODS, *lengths])
    return replace(grid, period=max(grid.period, min(wanted, longest)))


def _finest(scenario: MonitoredScenario, fewest: int, most: int, load_steps: int) -> Resolution:
    given = scenario.grid
    period = given.period or _period(scenario)
    # Rounding adds a variance of step²/6, which is negligible at a sixth of a period's spread.
    wears = map(wear_of, scenario.units)
    wanted = max(6 * wear.span / (wear.sd * period**0.5) for wear in wears)
    if not scenario.grid.is_given:
        load_steps = _steps_that_meet_target(scenario, load_steps)
    levels = min(max(100 * round(wanted / 100), fewest), most)
    return Resolution(
        given.levels or levels, given.load_steps or load_steps, period, given.rounding
    )


def _steps_that_meet_target(scenario: MonitoredScenario, usual: int) -> int:
    """About `usual` load steps, such that loads can add up to just the target.

    Unequal loads must otherwise give more than is asked, which can cost a few per cent in wear.
    """
    capacities = [group.capacity for group in scenario.units]
    if len(scenario.each_unit) == 1:
        return usual
    largest = max(capacities)
    ratios = [Fraction(own / largest).limit_denominator(12) for own in capacities]
    quantum = largest / math.lcm(*(ratio.denominator for ratio in ratios))
    needed = [terms.contract.target / quantum for _, terms in all_terms(scenario)]

    def waste(steps: int) -> float:
        over = [math.ceil(own * steps - 1e-6) / (own * steps) - 1 for own in needed if own]
        return sum(over) / len(needed) + _WORTH_OF_A_STEP * abs(steps - usual)

    return min(range(usual - 2, usual + (5 if len(scenario.each_unit) == 4 else 8)), key=waste)


def _calendar(scenario: MonitoredScenario) -> tuple[list[float], float]:
    """The lengths of the seasons and between shutdowns, and the time in which all repeat."""
    lengths = [season.length for season in scenario.seasons]
    if scenario.shutdowns:
        return [*lengths, scenario.shutdowns.every], scenario.shutdowns.every
    return lengths, sum(lengths)


def _longest_span(scenario: MonitoredScenario) -> float:
    jobs = (max(unit.preventive_time, unit.corrective_time) for unit in scenario.units)
    return max(scenario.maintenance.planning_time, *jobs)


def _period(scenario: MonitoredScenario) -> float:
    """A small share of the shortest life; if possible, one that the notice is a multiple of."""
    count, notice = len(scenario.each_unit), scenario.maintenance.planning_time
    if scenario.grid.is_given and (period := _period_for_given_levels(scenario)):
        return period
    wanted = min(service_lives(scenario)) / _PERIODS_PER_LIFE.get(count, _USUAL_PERIODS)
    lengths, cycle = _calendar(scenario)
    # Every season gets a few readings, and no span gets so many that they only cost time.
    wanted = min([wanted, *(max(length / 3, wanted / 4) for length in lengths)])
    wanted = max(wanted, _longest_span(scenario) / 200, cycle / limits.MAX_STAGES * 2)
    return notice / math.ceil(notice / wanted - 0.2371) if notice > wanted / 2 else wanted


def _period_for_given_levels(scenario: MonitoredScenario) -> float | None:
    """A file that gives its levels counts in its own time unit, or in a round multiple of it."""
    life = min(wear.span / wear.full for wear in map(wear_of, scenario.units))
    notice, practice = scenario.maintenance.planning_time, scenario.current_practice
    spans = [time for time in (notice, practice and practice.block_length) if time]
    count = len(scenario.each_unit)
    longest, periods = (1000, 300) if count == 1 else (300, 80 if count == 2 else 50)
    wanted = max(1.0 if 8 <= life <= longest else life / periods, notice / 100)
    power = math.floor(math.log10(wanted))
    rounded = [float(f"{step}e{power - down}") for down in (0, 1) for step in (5, 2.5, 2, 1)]
    for period in rounded:
        if wanted / 5 <= period <= wanted and all(whole_periods(span, period) for span in spans):
            return period
    ratio = Fraction(spans[-1] / spans[0]).limit_denominator(10_000)
    common = spans[0] / ratio.denominator
    period = common / math.ceil(common / wanted)
    fits = all(whole_periods(span, period) for span in spans)
    return period if fits and notice / period <= limits.MAX_PLANNING_PERIODS else None


def _memory_limit() -> float:
    import psutil

    return limits.MAX_MEMORY_SHARE * psutil.virtual_memory().total


def _fits(
    scenario: MonitoredScenario,
    grid: Resolution,
    strategies: tuple[str, ...],
    seconds: float = limits.MAX_SOLVE_SECONDS,
) -> bool:
    size = exact_effort.size(scenario, grid, strategies)
    in_memory = size.memory_bytes < 2e8 or size.memory_bytes <= _memory_limit()
    return grid.levels <= limits.MAX_LEVELS and size.seconds <= seconds and in_memory


def require_fit(scenario: MonitoredScenario, grid: Resolution, strategies: tuple[str, ...]) -> None:
    """Refuse a grid that is too large to solve exactly, naming one that takes a few minutes."""
    if _fits(scenario, grid, strategies):
        return
    size = exact_effort.size(scenario, grid, strategies)
    if size.memory_bytes > _memory_limit():
        need = f"would need {bytes_text(size.memory_bytes)} of memory, more than there is to spare"
    elif grid.levels > limits.MAX_LEVELS:
        need = f"has more than {limits.MAX_LEVELS:,} levels"
    else:
        need = f"would take {duration_text(size.seconds)}"
    smaller = replace(grid, load_steps=min(grid.load_steps, 20))
    while smaller.levels > 2 and not _fits(scenario, smaller, strategies, 300):
        smaller = replace(smaller, levels=int(float(f"{smaller.levels * 0.85:.2g}")))
    message = (
        f"a grid of {grid.levels:,} levels and {grid.load_steps} load steps {need}; "
        f"levels = {smaller.levels} with load_steps = {smaller.load_steps} would fit"
    )
    if len(scenario.each_unit) > 2:
        message += ", or use the strategy tuned"
    raise ScenarioError([Problem("grid.levels", message)])
