"""The grids on which an inspected system is solved, and the estimated time and memory.

It does not import Numba, so that input past a limit is refused at once.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from engine.errors import Problem, ScenarioError
from engine.inspected.damage import rough_life, span_of
from engine.model.wear import wear_of
from engine.results.notice import Notice, notice
from engine.scenario import InspectedScenario, Scenario
from engine.strategies import BEST_INTERVAL

MOST_EXACT_UNITS = 2
FEWEST_CELLS = 20
MOST_CELLS = 400
# Past these, the chance of leaving a cell in one period drowns in rounding errors.
LONGEST_LIFE = 1e9
WIDEST_SPREAD = 1e4
# Units that live longer than this usually take the finest grid.
SLOW_LIFE = 18

# Effort is counted, not timed, so that a result does not depend on how busy the machine is.
# One unit is one policy costed on the coarsest grid.
SECONDS_PER_EFFORT = 1.5e-4
ALONE_SPEED_UP = 8
EXHAUSTIVE_EFFORT = 12_000
# Finer thresholds are first searched on `FEWEST_CELLS` steps.
MOST_ROUGH_STEPS = 30

# A trial of tuning spans this many renewals of a unit, within these limits on steps × units.
TRIAL_CYCLES, TRIAL_UNIT_STEPS = 1_000, (300_000, 1_500_000)
SECONDS_PER_UNIT_STEP = 8e-9
LONGEST_SIMULATED_LIFE = 5_000

# The families that each one contains, and starts its search from.
NARROWER = {
    "multi-threshold": ("periodic", "no-opportunistic"),
    "no-opportunistic": ("block", "failure-based"),
    "periodic": ("block",),
}


def inspected(scenario: Scenario) -> InspectedScenario:
    if not isinstance(scenario, InspectedScenario):
        raise ScenarioError([Problem("kind", 'must be "inspected" for these strategies')])
    return scenario


def grid_sizes(scenario: InspectedScenario) -> tuple[int, ...]:
    """Cells per unit of each grid on which a policy is costed, coarsest first."""
    if scenario.grid.levels is None:
        return tuple(FEWEST_CELLS << power for power in range(5))
    finest = max(scenario.grid.levels, 2 * FEWEST_CELLS)
    halved = (math.ceil(finest / 2**power) for power in range(5, -1, -1))
    return tuple(cells for cells in halved if cells >= FEWEST_CELLS / 2)


def search_cells(steps: int) -> int:
    """Cells per unit of the coarsest grid that has an edge at each of `steps` levels."""
    return steps * math.ceil(FEWEST_CELLS / steps)


def is_exhaustive(scenario: InspectedScenario, family: str, steps: int) -> bool:
    """Whether it is quick to cost every policy of a family, with its levels on `steps` steps."""
    each = effort(search_cells(steps), scenario.rounds.most)
    return family_size(scenario, family, steps) * each <= EXHAUSTIVE_EFFORT


def effort(cells: int, longest: int) -> float:
    """The work of costing one policy on a grid."""
    return float(((cells + 2) / (FEWEST_CELLS + 2)) ** 2.6 * (1 + (longest - 2) / 8))


def family_size(scenario: InspectedScenario, family: str, steps: int) -> int:
    """How many policies a family has with its levels on `steps` steps."""
    longest, joins = scenario.rounds.most, len(scenario.each_unit) > 1
    below = [math.comb(top + longest - 1, top) for top in range(steps + 1)]
    join_choices = [top + 1 if joins else 1 for top in range(steps + 1)]
    per_group = {
        "block": 1,
        "failure-based": below[-1],
        "periodic": sum(join_choices),
        "no-opportunistic": sum(below),
        "multi-threshold": sum(map(math.prod, zip(below, join_choices, strict=True))),
    }
    return int(per_group[family] ** len(scenario.units))


def narrower_families(scenario: InspectedScenario, family: str) -> tuple[str, ...]:
    """The families whose best policies a search of `family` starts from, and has to beat."""
    if family == "multi-threshold" and len(scenario.each_unit) != 2:
        return "periodic", "failure-based"
    return NARROWER.get(family, ())


def search_share(scenario: InspectedScenario, family: str) -> float:
    """The share of the full effort that a descent gets. One unit's levels are quickly found."""
    share = 1.0 if family == "multi-threshold" else 1 / 3
    return share / 6 if len(scenario.each_unit) == 1 else share


def is_simulated(scenario: Scenario) -> bool:
    """Whether an inspected system has too many units to be solved on a grid."""
    return isinstance(scenario, InspectedScenario) and len(scenario.each_unit) > MOST_EXACT_UNITS


def cycle_steps(scenario: InspectedScenario, step: float) -> float:
    """About how many steps pass between renewals of the units that cost the most."""
    costs = np.array([max(u.preventive_cost, u.corrective_cost) or 1.0 for u in scenario.each_unit])
    lives = np.array([rough_life(unit, step) for unit in scenario.each_unit])
    return max(float(costs.sum() / (costs / lives).sum()), scenario.rounds.most)


def trial_steps(scenario: InspectedScenario) -> int:
    """The length of the simulation on which tuning compares its candidates."""
    fewest, most = (steps / len(scenario.each_unit) for steps in TRIAL_UNIT_STEPS)
    return int(min(max(TRIAL_CYCLES * cycle_steps(scenario, scenario.rounds.step), fewest), most))


def check(scenario: InspectedScenario) -> None:
    """Refuse a grid or a wear process that is past the limits."""
    if problems := list(_past_limits(scenario)):
        raise ScenarioError(problems)


def size(scenario: Scenario, strategies: Sequence[str]) -> tuple[int, float, int]:
    """States, seconds and bytes of memory that a solve is likely to need."""
    scenario = inspected(scenario)
    check(scenario)
    families = set(strategies) - {"optimal", "current", BEST_INTERVAL}
    # That takes a rough search of every interval, and a close one of the best.
    intervals = BEST_INTERVAL in strategies
    families = families.union(*(narrower_families(scenario, name) for name in families))
    units, (step, longest, _) = len(scenario.each_unit), scenario.rounds
    if is_simulated(scenario):
        trials = len(families - {"block"}) * (500 + 40 * len(scenario.units)) + 60 * len(strategies)
        trials += 600 * intervals
        unit_steps = trial_steps(scenario) * units
        return 0, trials * unit_steps * SECONDS_PER_UNIT_STEP, 64 * unit_steps
    grids = grid_sizes(scenario)
    slow = any(span_of(group) > SLOW_LIFE * step * wear_of(group).full for group in scenario.units)
    cells = grids[-1] if scenario.grid.is_given or slow else grids[-2]
    steps = scenario.inspection.threshold_steps
    each = effort(search_cells(steps), longest)
    work = len(strategies) * 2 * effort(grids[-1 if scenario.grid.is_given else -3], longest)
    work += intervals * (longest + 10) * 100 * len(scenario.units) * each
    for family in families:
        levels = 1 if family == "periodic" else longest
        descent = min(5_000 * levels, 50_000) * search_share(scenario, family)
        work += min(family_size(scenario, family, steps) * each, descent)
        work += 100 * each if steps > MOST_ROUGH_STEPS else 0
    if {"optimal", "multi-threshold"} & set(strategies):
        passes = 1 if scenario.inspection.required_availability is None else 4
        work += passes * 15 * effort(cells, longest)
    tables = 8 * (2 * grids[-1] + 4) ** 2 * (5 * longest + 30)
    seconds = work * SECONDS_PER_EFFORT / (ALONE_SPEED_UP if units == 1 else 1)
    return (cells + 2) ** units, seconds, tables


def _past_limits(scenario: InspectedScenario) -> Iterator[Problem]:
    levels = scenario.grid.levels
    if levels is not None and levels > MOST_CELLS:
        yield Problem(
            "grid.levels",
            f"must be at most {MOST_CELLS} for an inspected system, not {levels:,}; "
            "left out, the grid is refined until the cost settles",
        )
    step = scenario.rounds.step
    remedy = "use a longer inspection.step and inspection.longest_interval"
    for number, group in enumerate(scenario.units, start=1):
        wear = wear_of(group)
        mean, spread = ("wear_full", "wear_sd") if group.wear_full else ("mean_life", "life_sd")
        if wear.span > LONGEST_LIFE * wear.full * step:
            message = f"gives a life of more than {LONGEST_LIFE:,.0f} inspection steps; {remedy}"
            yield Problem(f"units.{number}.{mean}", message)
        if wear.sd > WIDEST_SPREAD * wear.full * math.sqrt(step):
            message = f"makes one step's wear vary by over {WIDEST_SPREAD:,.0f} times its mean"
            yield Problem(f"units.{number}.{spread}", f"{message}; {remedy}")
    if is_simulated(scenario) and cycle_steps(scenario, step) > LONGEST_SIMULATED_LIFE:
        yield Problem(
            "inspection.step",
            f"units that last more than {LONGEST_SIMULATED_LIFE:,} steps of {step:g} are too slow "
            f"to simulate, as three or more must be; {remedy}",
        )


def run_notices(scenario: InspectedScenario) -> Iterator[Notice]:
    """What holds for every strategy of a run."""
    rounds = scenario.rounds
    if rounds.chosen:
        yield notice("step_chosen", step=rounds.step, longest=rounds.longest)
    elif not math.isclose(rounds.longest, scenario.inspection.longest_interval, rel_tol=1e-3):
        yield notice("longest_rounded_down", step=rounds.step, longest=rounds.longest)
    if is_simulated(scenario):
        yield notice("inspected_by_simulation", count=len(scenario.each_unit))
