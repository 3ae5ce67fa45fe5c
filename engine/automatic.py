"""Makes the results of an automatic grid true of the plant itself.

A grid is only a means of finding a policy. Where it may have moved a cost, the policy is costed
again on the continuous process, as it would be followed. An optimal strategy then takes over the
policy of any other that it could have followed and that came out cheaper.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from engine import estimating
from engine import strategies as names
from engine.backend import runner_for
from engine.grid import exact_grid
from engine.numerics.task import Task
from engine.results.notice import has_notice
from engine.results.solution import Solution, StrategyResult
from engine.scenario import MonitoredScenario
from engine.simulation.costing import CLOSE, Effort, cost_policy
from engine.simulation.run_statistics import NOISY, with_costing

# The estimate of a grid's error is about twice the truth, so below this the cost stands.
_SMALL_GRID_ERROR = 0.006
# By load rule: the load rules whose choices are among its own.
_ALLOWS = {
    "equal": ("equal",),
    "subset": ("equal", "standby", "subset"),
    "optimal": ("equal", "standby", "subset", "optimal"),
}


def is_doubtful(solution: Solution, result: StrategyResult) -> bool:
    """Whether an exact result's cost on its grid may not be that of the plant."""
    scenario, grid = solution.scenario, solution.grid
    assert isinstance(scenario, MonitoredScenario) and grid is not None
    if result.method != "monitored" or result.statistics.get("time_between_visits") is None:
        return False
    rule = estimating.rule_behind(scenario, result.strategy)
    typed_levels = result.strategy == names.CURRENT and rule.startswith("threshold")
    stretched = exact_grid(scenario, grid).period > grid.period or bool(scenario.seasons)
    return typed_levels or stretched or (result.grid_error or 0.0) > _SMALL_GRID_ERROR


def costed_continuously(
    solution: Solution,
    result: StrategyResult,
    task: Task,
    effort: Effort | None = None,
    scenario: MonitoredScenario | None = None,
) -> StrategyResult:
    """`result` with the figures of its policy on the continuous process, in `scenario` if given."""
    plant = scenario or solution.scenario
    assert isinstance(plant, MonitoredScenario)
    costing = cost_policy(runner_for(solution, result, plant), plant, task, effort or CLOSE)
    # A grid weighs the rarest event, and simulation does not.
    noisy = costing.standard_error > max(result.grid_error or 0.0, NOISY) * abs(costing.cost_rate)
    if (costing.misses_rare_shortages or noisy) and scenario is None:
        return result
    return with_costing(result, plant, costing)


def is_clearly_cheaper(result: StrategyResult, other: StrategyResult) -> bool:
    """By more than luck could explain."""
    if result.cost_rate is None or other.cost_rate is None:
        return False
    noise = math.hypot(result.standard_error or 0.0, other.standard_error or 0.0)
    return result.cost_rate < other.cost_rate - min(2 * noise, 0.004 * abs(other.cost_rate))


def none_cheaper_than_optimal(
    scenario: MonitoredScenario, results: Sequence[StrategyResult]
) -> list[StrategyResult]:
    """Each optimal strategy with the cheapest policy that was found and is open to it."""

    def rules(result: StrategyResult) -> list[str]:
        rule = estimating.rule_behind(scenario, result.strategy)
        return ["optimal", "optimal"] if rule == names.TUNED else rule.split("/")

    def cheapest_for(own: StrategyResult) -> StrategyResult:
        rule, load_rule = rules(own)
        if rule != "optimal" or own.cost_rate is None:
            return own
        # Of two that differ by less than their brackets, the optimal one stays.
        best, least = own, own.cost_rate - 2e-6 * abs(own.cost_rate)
        for other in results:
            tunable = own.strategy != names.TUNED or other.method != "monitored"
            allowed = (
                rules(other)[1] in _ALLOWS[load_rule]
                and tunable
                and not rests_on_rare_events(other)
            )
            if allowed and other.cost_rate is not None and other.cost_rate < least:
                best, least = other, other.cost_rate
        if best is own:
            return own
        followed = estimating.rule_behind(scenario, best.strategy)
        taken = replace(
            best,
            strategy=own.strategy,
            parameters={**best.parameters, "strategy": followed},
            solve_seconds=own.solve_seconds + best.solve_seconds,
        )
        if own.method != "fleet":
            return taken
        # A fleet's bound on the optimum holds whichever policy is followed.
        return replace(taken, cost_lower=own.cost_lower, cost_upper=None)

    return [cheapest_for(result) for result in results]


def rests_on_rare_events(result: StrategyResult) -> bool:
    """Whether a simulation met too few dear events for its cost, or its search, to be trusted."""
    return has_notice(result.notices, "rare_shortages", "noisy_cost")
