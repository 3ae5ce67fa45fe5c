"""The time and memory that a plan will take, summed over its steps. Imports no Numba."""

from collections.abc import Iterable
from itertools import groupby

from engine import limits
from engine.errors import Problem, ScenarioError
from engine.exact import exact_effort
from engine.fleet import fleet_effort
from engine.inspected import inspection_effort
from engine.model.service_life import service_lives
from engine.numerics.threads import thread_count
from engine.results.solution import Estimate, Method
from engine.scenario import InspectedScenario, MonitoredScenario, Scenario
from engine.solving import grids, planner
from engine.solving.plan import Plan, Step

# The lives that costing a policy by simulation commonly takes, and the seconds for one unit's step.
_SIMULATED_LIVES = 50_000
_STEP_SECONDS = 6e-8
_SIMULATION_BYTES = 10**7


def estimate(
    scenario: Scenario, strategies: Iterable[str] | None = None, baseline: str | None = None
) -> Estimate:
    """The strategies, grid, time and memory of a solve. Refuses what cannot be done."""
    return estimate_of(planner.plan(scenario, strategies, baseline))


def estimate_of(plan: Plan) -> Estimate:
    """Refuses a plan that is past the limits."""
    scenario, grid = plan.modelled, plan.grid
    if isinstance(scenario, InspectedScenario) or grid is None:
        size = inspection_effort.size(scenario, plan.strategies)
        return Estimate("inspected", plan.strategies, None, *size)
    count = len(scenario.each_unit)
    if grid.levels > limits.MAX_LEVELS and count > grids.FEW_UNITS:
        raise ScenarioError([Problem("grid.levels", f"must be at most {limits.MAX_LEVELS:,}")])
    seconds, memory = 0.0, 0
    by_finder = sorted(plan.steps, key=lambda step: step.route.finder)
    for (finder, own), steps in groupby(by_finder, lambda s: (s.route.finder, s.route.grid)):
        assert own is not None
        together = tuple(step.name for step in steps)
        if finder == "monitored":
            grids.require_fit(scenario, own, together)
            size = exact_effort.size(scenario, own, together)
            seconds, memory = seconds + size[1], max(memory, size[2])
        elif finder == "fleet":
            more_seconds, more_memory = fleet_effort.size(scenario, own, together)
            seconds, memory = seconds + more_seconds, max(memory, more_memory)
    if simulations := sum(_simulations(scenario, step) for step in plan.steps):
        # With more units, a few dear shortages make up more of the cost, and take longer to weigh.
        lives = _SIMULATED_LIVES * (3 if count > 2 and not scenario.grid.is_given else 1)
        unit_steps = min(lives * max(service_lives(scenario)) / grid.period, 6e7)
        seconds += simulations * unit_steps * _STEP_SECONDS / min(thread_count(), 16)
        memory = max(memory, _SIMULATION_BYTES)
    states = (grid.levels + 1) ** count
    return Estimate(_main_method(plan), plan.strategies, grid, states, seconds, memory)


def _simulations(scenario: MonitoredScenario, step: Step) -> float:
    """The step's work in the simulator, in units of costing one policy."""
    if step.route.finder == "rule":
        is_fixed = (
            scenario.practice_for(step.name)
            or scenario.strategy(step.name).maintenance == "failure"
        )
        return 1 if is_fixed else 2
    # The grid of three or more units is coarse enough for its fallback to be usual.
    falls_back = step.fallback is not None and len(scenario.each_unit) > 2
    return 1.5 * (
        step.route.finder == "monitored" and (step.route.evaluator != "grid" or falls_back)
    )


def _main_method(plan: Plan) -> Method:
    finders = {step.route.finder for step in plan.steps}
    if "monitored" in finders:
        return "monitored"
    return "fleet" if "fleet" in finders or grids.is_fleet(plan.scenario) else "rule"
