"""Hands a fleet policy of a few units to the exact solver, state by state."""

from dataclasses import replace

import numpy as np

from engine import Task, with_changes
from engine.fleet.decisions import UNBOOKED, decide_today, new_state
from engine.fleet.model import Fleet
from engine.fleet.policy import compile_policy
from engine.fleet.sizing import Effort, effort
from engine.fleet.solver import Solver
from engine.grid import resolve_grid
from engine.monitored.backend import evaluate
from engine.result import Solution, StrategyResult
from tests.references import reference

QUICK = Effort(rounds=3, candidates=8, warm_up=100, trial_periods=300, batch_periods=200)


def fleet_of(scenario):
    return Fleet(scenario, resolve_grid(scenario))


def pumps(count, changes=None):
    """The load-sharing base case with `count` units, at a target of 80% of their capacity."""
    scenario = reference("two-unit-base", {"units.count": count, "contract.target": 0.8 * count})
    return with_changes(scenario, changes or {})


def solver_of(scenario, seed=1, **lengths):
    """A solver, with the usual lengths of search and costing unless they are given."""
    fleet = fleet_of(scenario)
    return Solver(fleet, replace(effort(scenario, fleet.grid), **lengths), seed, Task())


def exact_analysis(fleet, rules):
    policy = compile_policy(fleet, rules)
    never_calls = policy._replace(urgency=np.zeros_like(policy.urgency), risk_weight=0.0)
    shape, bits = (fleet.grid.levels + 1,) * fleet.count, 1 << np.arange(fleet.count)
    call, renew = np.zeros(shape, bool), np.zeros(shape, np.uint8)
    rows = np.zeros((fleet.lead + 1, *shape, fleet.count), np.int64)
    state = new_state(np.zeros(fleet.count, np.int64))

    def decide(own, levels, clock):
        state.level[:] = levels
        return decide_today(own, state, clock)[0]

    for levels in np.ndindex(shape):
        call[levels] = decide(policy, levels, UNBOOKED)
        decide(policy, levels, 0)
        renew[levels] = bits @ (state.found >= 0)
        for clock in range(fleet.lead + 1):
            decide(never_calls, levels, clock or UNBOOKED)
            rows[clock][levels] = state.row
    loads, column = np.unique(fleet.loads, return_inverse=True)
    arrays = {"call": call, "renew": renew, "loads": column[rows]}
    arrays["load_table"] = np.tile(loads, (fleet.count, 1))
    arrays["timing"] = np.array([fleet.grid.period, 0.0])
    result = StrategyResult("optimal/optimal", "monitored", arrays=arrays)
    return evaluate(Solution(fleet.scenario, fleet.grid, None, ()), result, fleet.scenario, Task())
