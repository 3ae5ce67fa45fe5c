"""The grids that an inspected system is solved on, and what solving will take. No Numba."""

import math
from collections.abc import Iterator, Sequence

from engine.errors import Problem, ScenarioError
from engine.model.wear import wear_of
from engine.scenario import InspectedScenario, Scenario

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
EXHAUSTIVE_EFFORT = 12_000
# Finer thresholds are first searched on `FEWEST_CELLS` steps.
MOST_ROUGH_STEPS = 30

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


def ladder(scenario: InspectedScenario) -> tuple[int, ...]:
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
    longest = scenario.rounds.most
    below = [math.comb(top + longest - 1, top) for top in range(steps + 1)]
    per_group = {
        "block": 1,
        "failure-based": below[-1],
        "periodic": math.comb(steps + 2, 2),
        "no-opportunistic": sum(below),
        "multi-threshold": sum(count * (top + 1) for top, count in enumerate(below)),
    }
    return int(per_group[family] ** len(scenario.units))


def most_effort(family: str, longest: int) -> float:
    """About the most that a search by descent takes."""
    levels = 1 if family == "periodic" else longest
    return min(5_000 * levels, 50_000) / (1 if family == "multi-threshold" else 3)


def check(scenario: InspectedScenario) -> None:
    """Refuse a grid or a wear process that is past the limits."""
    if problems := list(_past_limits(scenario)):
        raise ScenarioError(problems)


def size(scenario: Scenario, strategies: Sequence[str]) -> tuple[int, float, int]:
    """States, seconds and bytes of memory that a solve is likely to need."""
    scenario = inspected(scenario)
    check(scenario)
    grids, longest = ladder(scenario), scenario.rounds.most
    slow = any(group.failure_level > SLOW_LIFE * wear_of(group).full for group in scenario.units)
    cells = grids[-1] if scenario.grid.levels or slow else grids[-2]
    steps = scenario.inspection.threshold_steps
    each = effort(search_cells(steps), longest)
    work = len(strategies) * 2 * effort(grids[-1 if scenario.grid.levels else -3], longest)
    families = set(strategies) - {"optimal", "current"}
    for family in families.union(*(NARROWER.get(name, ()) for name in families)):
        work += min(family_size(scenario, family, steps) * each, most_effort(family, longest))
        work += 100 * each if steps > MOST_ROUGH_STEPS else 0
    if {"optimal", "multi-threshold"} & set(strategies):
        rounds = 1 if scenario.inspection.required_availability is None else 4
        work += rounds * 15 * effort(cells, longest)
    tables = 8 * (2 * grids[-1] + 4) ** 2 * (5 * longest + 30)
    return (cells + 2) ** 2, work * SECONDS_PER_EFFORT, tables


def _past_limits(scenario: InspectedScenario) -> Iterator[Problem]:
    levels = scenario.grid.levels
    if levels is not None and levels > MOST_CELLS:
        yield Problem(
            "grid.levels",
            f"must be at most {MOST_CELLS} for an inspected system, not {levels:,}; "
            "left out, the grid is refined until the cost settles",
        )
    for number, group in enumerate(scenario.units, start=1):
        if group.failure_level > LONGEST_LIFE * wear_of(group).full:
            yield Problem(
                f"units.{number}.wear_full",
                f"gives a life of more than {LONGEST_LIFE:,.0f} time units; use a longer time unit",
            )
        if wear_of(group).sd > WIDEST_SPREAD * wear_of(group).full:
            yield Problem(
                f"units.{number}.wear_sd",
                f"must be at most {WIDEST_SPREAD:,.0f} times wear_full; use a longer time unit",
            )
