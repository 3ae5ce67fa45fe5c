"""Fleets for the tests, and solvers with short searches."""

from dataclasses import replace

import numpy as np

from engine import Task, parse_scenario, with_changes
from engine.fleet.fleet_effort import Effort, effort, fleet_grids
from engine.fleet.fleet_solver import FleetSolver
from engine.scenario.validation import scenario_data
from engine.solving.grids import fleet_grid
from tests.references import reference

QUICK = Effort(rounds=3, candidates=8, warm_up=100, trial_periods=300, batch_periods=200)
BANDS = [
    {"name": "Night", "share": 0.4, "factor": 0.5, "running_cost_factor": 0.7},
    {"name": "Day", "share": 0.6, "factor": 1.0},
]


def pumps(count, changes=None):
    """The load-sharing base case with `count` units, at a target of 80% of their capacity."""
    scenario = reference("two-unit-base", {"units.count": count, "contract.target": 0.8 * count})
    return with_changes(scenario, changes or {})


def real_pumps(count, changes=None):
    """Pumps with every field of a real plant and no grid; a quarter of them are spare."""
    practice = {"strategy": "calendar/standby", "block_length": 730.0}
    own = {"units.count": count, "contract.target": 400.0 * (count - -(-count // 4))}
    own |= {f"grid.{name}": None for name in ("levels", "load_steps", "period")}
    own |= {f"current_practice.{name}": value for name, value in practice.items()}
    return reference("plant-practice-calendar", own | (changes or {}))


def with_seasons(scenario, seasons):
    return with_tables(scenario, seasons=seasons)


def with_tables(scenario, **tables):
    return parse_scenario(scenario_data(scenario) | {"format": 3} | tables)


def solver_of(scenario, seed=1, **lengths):
    """A solver, with the usual lengths of search and costing unless they are given."""
    grids = fleet_grids(scenario, fleet_grid(scenario))
    return FleetSolver(scenario, grids, replace(effort(scenario, grids), **lengths), seed, Task())


def untuned(solver, load="optimal"):
    family = solver.family(load=load)
    return family.rules(family.starts()[0][0])


def costed(solver, rules):
    return solver.cost("tuned", rules, solver.builder, Task())


def all_different(count):
    """No two units are alike, and there is no grid."""
    random = np.random.default_rng(1)
    ranges = {"capacity": (0.7, 1.4), "wear_full": (3, 6), "wear_sd": (3, 7)}
    ranges |= {"preventive_cost": (4, 7), "corrective_cost": (15, 30)}
    common = {"failure_level": 100, "wear_idle": 0.3, "load_exponent": 2}
    units = [
        common | {name: random.uniform(*ends) for name, ends in ranges.items()}
        for _ in range(count)
    ]
    contract = {"target": 0.8 * count, "shortage_fixed": 10, "shortage_per_unit": 1}
    maintenance = {"setup_cost": 10, "planning_time": 2}
    return parse_scenario({"units": units, "maintenance": maintenance, "contract": contract})
