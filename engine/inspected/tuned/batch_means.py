"""The cost of threshold policies from independent batches of simulation, with standard errors."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from engine.inspected.damage import span_of
from engine.inspected.inspection_effort import trial_steps
from engine.inspected.inspection_policy import InspectionFigures, ThresholdPolicy
from engine.inspected.inspection_statistics import (
    Counts,
    cost_split_of,
    short_of_required,
    statistics_of,
)
from engine.inspected.tuned.trials import CELLS, Trials, failures_seen
from engine.numerics.arrays import Floats
from engine.numerics.threads import map_threads
from engine.results.solution import StrategyResult

# The seeds of a report. Tuning never sees them, so the reported cost has no selection bias.
REPORT_SEED, REPORT_BATCHES, MOST_BATCHES = 0, 24, 120
# Standard errors, as shares of the cost: the one aimed for, and the most that counts as converged.
AIM, CONVERGED = 0.004, 0.01
SHARE_ERROR = 0.005


class SimulatedCost(NamedTuple):
    policy: Floats
    counts: Counts
    cost: float
    error: float
    batch_costs: tuple[float, ...]
    uptime_error: float
    # For the first policy of a call: [unit, cell], the share of inspections that find it there.
    found: Floats | None


def cost_of(trials: Trials, counts: Counts) -> float:
    return sum(cost_split_of(trials.scenario, counts).values())


def cost_for_report(trials: Trials, policies: Floats) -> list[SimulatedCost]:
    """The costs to report. The first policy gets a longer simulation if it needs one."""
    costed = cost_policies(trials, policies, REPORT_SEED, REPORT_BATCHES)
    if costed[0].error > AIM * costed[0].cost:
        costed[:1] = cost_policies(trials, policies[:1], REPORT_SEED, MOST_BATCHES)
    return costed


def cost_policies(trials: Trials, policies: Floats, seed: int, batches: int) -> list[SimulatedCost]:
    """Every call with one seed meets the same wear, so differences are surer than the costs."""
    scenario, steps = trials.scenario, trial_steps(trials.scenario)
    seen = np.zeros((batches, 2, len(scenario.each_unit), CELLS + 1))
    tallies = map_threads(
        lambda batch: trials.tallies(policies, steps, (seed, batch), seen[batch]),
        range(batches),
        trials.task,
    )
    found, replaced = seen.sum(axis=0)
    costed = []
    for place, own in enumerate(np.stack(tallies, axis=1)):
        total, parts = own.sum(axis=0), [trials.counts(tally) for tally in own]
        counts = trials.counts(total, None if place else replaced)
        costs = [cost_of(trials, part) for part in parts]
        # The expected downtime is only close, and failures that never come up cannot put it right.
        doubt = (
            trials.linear * (1 - counts.uptime) * SHARE_ERROR / (1 + failures_seen(total)) ** 0.25
        )
        error = math.hypot(_standard_error(costs), doubt * scenario.inspection.downtime_cost)
        uptime_error = math.hypot(_standard_error([part.uptime for part in parts]), doubt)
        shares = None if place else found / counts.inspections
        figures = cost_of(trials, counts), error, tuple(costs), uptime_error
        costed.append(SimulatedCost(policies[place], counts, *figures, shares))
    return costed


def as_result(
    trials: Trials, strategy: str, costed: SimulatedCost, parameters: Mapping[str, Any]
) -> StrategyResult:
    scenario = trials.scenario
    assert costed.found is not None
    levels = trials.each_unit(costed.policy) * [[span_of(unit)] for unit in scenario.each_unit]
    return StrategyResult(
        strategy=strategy,
        method="inspected",
        cost_rate=costed.cost,
        standard_error=costed.error,
        converged=bool(costed.error <= CONVERGED * costed.cost),
        parameters=parameters,
        statistics=statistics_of(costed.counts),
        cost_split=cost_split_of(scenario, costed.counts),
        notices=tuple(short_of_required(scenario, costed.counts.uptime)),
        batch_costs=costed.batch_costs,
        arrays={
            **ThresholdPolicy(levels).arrays(),
            **InspectionFigures(found=costed.found).arrays(),
        },
    )


def _standard_error(values: list[float]) -> float:
    return float(np.std(values, ddof=1)) / math.sqrt(len(values))
