"""Holds the exact solver's recursion and the simulator's order of a step together."""

import pytest

from engine import simulate, solve
from tests.references import NAMES, reference

EXACT = [name for name in NAMES if name.startswith("plant-") and "practice" not in name]


@pytest.mark.parametrize("name", EXACT)
def test_simulation_agrees_with_each_reference_within_its_error_and_the_grids(name):
    solution = solve(reference(name), ["optimal/optimal"])
    result, run = solution.results[0], simulate(solution, periods=400_000)
    allowed = 4 * run.standard_error + result.grid_error * result.cost_rate
    assert run.cost_rate == pytest.approx(result.cost_rate, abs=allowed)


@pytest.mark.parametrize("strategy", ["failure/equal", "optimal/subset"])
def test_on_a_fine_grid_every_part_of_the_cost_and_every_statistic_agrees(strategy):
    changes = {
        "units.min_load": 0.5,
        "units.running_cost": 0.2,
        "units.no_load_share": 0.5,
        "units.sudden_failure_rate": 0.01,
        "maintenance.planning_time": 2.5,
        "maintenance.emergency_time": 0.4,
        "maintenance.emergency_surcharge": 3,
        "contract.surplus_bonus": 0.1,
        "contract.target": 1.2,
        "grid.levels": 150,
    }
    solution = solve(reference("plant-repair-time", changes), [strategy])
    result, run = solution.results[0], simulate(solution, periods=3_000_000)
    assert run.cost_rate == pytest.approx(result.cost_rate, abs=4 * run.standard_error)
    assert run.standard_error < 0.003 * run.cost_rate
    compared = result.statistics.keys() & run.statistics.keys()
    assert {"hurried_share", "out_share_1", "shortage_probability", "cost_sd"} <= compared
    for name in compared:
        assert run.statistics[name] == pytest.approx(result.statistics[name], rel=0.02), name
