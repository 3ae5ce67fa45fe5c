"""How long the simulations are, and what a fleet solve will take. Imports no Numba or SciPy."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from engine.errors import Problem, ScenarioError
from engine.model.loads import usual_load
from engine.model.wear import wear_of, wear_rate
from engine.numerics.threads import thread_count
from engine.result import Resolution
from engine.scenario import MonitoredScenario
from engine.strategies import TUNED

# Independent runs behind every reported cost and its standard error.
BATCHES = 40
# Prices at which each unit's offer of load is tabulated.
PRICES = 128
# Load tables of the tuned policy: no visit booked, and up to four times until one.
MOST_PHASES = 5

_MOST_BYTES = 2e9
_MOST_PRODUCTS = 4e9
_SECONDS_PER_UNIT_PERIOD = 4e-8


@dataclass(frozen=True)
class Effort:
    """The lengths of the search and of the final costing, in periods."""

    rounds: int
    candidates: int
    warm_up: int
    trial_periods: int
    batch_periods: int


def lead_periods(scenario: MonitoredScenario, grid: Resolution) -> int:
    return round(scenario.maintenance.planning_time / grid.period)


def life_periods(scenario: MonitoredScenario, grid: Resolution) -> list[float]:
    """Roughly how many periods a unit of each group lasts at the usual load."""
    load = 1.0 if scenario.contract.surplus_bonus > 0 else usual_load(scenario)
    return [
        group.failure_level
        / max(float(wear_rate(group, load)), wear_of(group).full / 20)
        / grid.period
        for group in scenario.units
    ]


def dearest_visit(scenario: MonitoredScenario) -> float:
    """The cost of a visit for the one unit that is dearest to renew."""
    renewal = max(max(group.preventive_cost, group.corrective_cost) for group in scenario.units)
    return scenario.maintenance.setup_cost + renewal


def dear_shortages(scenario: MonitoredScenario, grid: Resolution) -> bool:
    """Whether a period's shortage costs so much that one too rare to be met could matter."""
    contract, largest = scenario.contract, max(group.capacity for group in scenario.units)
    penalty = (contract.shortage_fixed + contract.shortage_per_unit * largest) * grid.period
    return not contract.firm and penalty > 3 * dearest_visit(scenario)


def effort(scenario: MonitoredScenario, grid: Resolution) -> Effort:
    """Lengths that see about as many renewals whatever the fleet, within a cap on the work."""
    count = len(scenario.each_unit)
    cycle = max(max(life_periods(scenario, grid)), 10.0) + lead_periods(scenario, grid)

    def periods(least_cycles: float, renewals: float, most_work: float) -> int:
        return math.ceil(min(cycle * max(least_cycles, renewals / count), most_work / count))

    # With very many unlike groups, making a candidate's tables takes longer than running it.
    unwieldy = len(scenario.units) * grid.levels > 8000
    return Effort(
        rounds=21 if unwieldy else 48 if count <= 20 else 36,
        candidates=16 if unwieldy else 32,
        warm_up=periods(8, 40, 3e5),
        trial_periods=periods(80, min(600 * count, 2000), 8e5),
        batch_periods=periods(100, 4000, 4e6),
    )


def most_equal_loads(scenario: MonitoredScenario, grid: Resolution) -> int:
    """How many equal loads get a table of jumps, besides the load grid."""
    return min(max(2_000_000 // (len(scenario.units) * (grid.levels + 1)), 48), 256)


def size(
    scenario: MonitoredScenario, grid: Resolution, strategies: Sequence[str]
) -> tuple[float, int]:
    """The seconds and bytes of a solve. Raises `ScenarioError` for a grid that cannot fit."""
    count, groups = len(scenario.each_unit), len(scenario.units)
    lead, cells = lead_periods(scenario, grid), groups * (grid.levels + 1)
    rows = grid.load_steps + 1 + min(most_equal_loads(scenario, grid), 2**groups * count)
    policy_cells = cells * (min(lead + 1, MOST_PHASES) + 2 * (count <= 8))
    per_thread = policy_cells * (2 * PRICES + 40 * (grid.load_steps + 1))
    memory = cells * (96 * rows + 16 * (lead + 1) + 64 * BATCHES) + 2 * per_thread
    # One backward pass of the bound's problem for one unit.
    products = rows * (lead + 1) * grid.levels**2 / 2
    if memory > _MOST_BYTES or products > _MOST_PRODUCTS:
        message = (
            f"{grid.levels:,} wear levels with {grid.load_steps:,} load steps and a planning time "
            f"of {lead:,} periods are too many for the tuned policy; use fewer levels or load "
            "steps, or a longer grid.period"
        )
        raise ScenarioError([Problem("grid.levels", message)])
    plan = effort(scenario, grid)
    trials = sum(plan.rounds * plan.candidates if name == TUNED else 40 for name in strategies)
    periods = trials * (plan.warm_up + plan.trial_periods)
    periods += len(strategies) * BATCHES * (plan.warm_up + plan.batch_periods)
    work = (
        periods
        * (count + 3 + 2 * groups)
        * _SECONDS_PER_UNIT_PERIOD
        * (1 + dear_shortages(scenario, grid))
    )
    work += 5e-9 * groups * products + 7e-10 * trials * per_thread
    return 0.3 + 1e-6 * cells * rows + work / min(thread_count(), plan.candidates), int(memory)
