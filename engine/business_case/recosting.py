"""Re-evaluates a run's policies, unchanged, in a plant that differs a little.

Only differences between these costs are used, and added to the run's own. So the grid's error
cancels, and so does much of a simulation's noise (common random numbers).
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from engine import solving
from engine.numerics.arrays import Floats
from engine.numerics.task import Task
from engine.results.solution import Solution, StrategyResult
from engine.scenario import MonitoredScenario, Scenario
from engine.solving.methods import runner_for

# Steps of one unit in a simulated cost: about a twentieth of a second's worth.
WORK = 1e6
# Fewer will do once the standard error is this share of the saving.
_ENOUGH = 0.02
# A policy with no more entries than this is costed on its grid as quickly.
_SMALL_TABLE = 400_000


@dataclass(frozen=True)
class Recoster:
    """Costs the policies of `solution` just precisely enough beside its `saving`."""

    solution: Solution
    saving: float

    def cost(
        self, result: StrategyResult, scenario: Scenario, task: Task, care: float = 1.0
    ) -> Floats:
        """The cost per time unit of each of some independent runs; NaN if it cannot be had."""
        solution = self.solution
        if not isinstance(scenario, MonitoredScenario) or _is_computed(result):
            alone = replace(solution, results=(result,), baseline=None)
            cost = solving.evaluate(alone, scenario, task.silent()).results[0].cost_rate
            return np.array([math.nan if cost is None else cost])
        from engine.simulation.costing import Effort, cost_policy

        precision = _ENOUGH * self.saving / (abs(result.cost_rate or 0.0) or 1.0) / care
        # A brief run has a fixed length, so that two of them meet just the same numbers.
        precision *= care >= 1
        effort = Effort(lives=1_500 * care, precision=precision, most_work=WORK * care)
        runner = runner_for(solution, result, scenario)
        if result.followed.load == "duty":
            # The card says which set to run, and does not change with the true curves.
            runner = runner._replace(policy=runner_for(solution, result).policy)
        return cost_policy(runner, scenario, task.silent(), effort).run_costs


def _is_computed(result: StrategyResult) -> bool:
    """Whether to cost the policy on its grid, as it was at first, which has no noise."""
    # One that never calls the crew has no long run that a simulation from new units would reach.
    if result.statistics.get("time_between_visits", 1.0) is None:
        return True
    exact = result.method == "monitored" and result.standard_error is None
    return exact and math.prod(result.arrays["loads"].shape) <= _SMALL_TABLE
