import numpy as np
import pytest

from engine import simulate, solve
from tests.references import reference

FINE = {"grid.levels": 120, "grid.load_steps": 10, "grid.rounding": "mean-preserving"}
THRESHOLDS = {
    "current_practice.strategy": "threshold/subset",
    "current_practice.call_level": 70,
    "current_practice.join_level": 40,
}


@pytest.mark.parametrize(
    ("name", "changes", "strategy"),
    [
        ("two-unit-base", FINE, "optimal/optimal"),
        ("two-unit-base", FINE, "block/optimal"),
        ("two-unit-base", FINE, "failure/equal"),
        ("unequal-units", FINE | THRESHOLDS, "current"),
        ("surplus-bonus", FINE, "optimal/optimal"),
        ("free-visits-may-cancel", FINE, "optimal/optimal"),
        ("firm-target-40", FINE | {"grid.levels": 200}, "optimal/subset"),
        ("single-half-period", {}, "threshold/equal"),
        ("three-unit-small-crew", {"grid.levels": 40}, "optimal/optimal"),
    ],
)
def test_simulation_agrees_with_the_exact_cost(name, changes, strategy):
    solution = solve(reference(name, changes), [strategy])
    exact, run = solution.result(), simulate(solution, periods=400_000)
    allowed = 4 * run.standard_error + exact.grid_error * exact.cost_rate
    assert abs(run.cost_rate - exact.cost_rate) <= allowed
    assert not run.warnings
    for key in ("production", "time_between_visits", "units_per_visit"):
        assert run.statistics[key] == pytest.approx(exact.statistics[key], rel=0.04)


def test_the_spread_of_one_periods_cost_is_that_of_the_simulation():
    solution = solve(reference("two-unit-base", FINE), ["optimal/optimal"])
    runs = [simulate(solution, periods=10_000, horizon=1, seed=seed) for seed in range(20)]
    spread = np.std([run.horizon_costs for run in runs])
    assert spread == pytest.approx(solution.result().statistics["cost_sd"], rel=0.02)


def test_a_seed_repeats_and_the_path_is_consistent():
    solution = solve(reference("unequal-units"), ["optimal/optimal"])
    first, again, other = (simulate(solution, periods=5000, seed=seed) for seed in (7, 7, 8))
    assert first.cost_rate == again.cost_rate != other.cost_rate
    path = first.path
    assert np.all((np.diff(path.wear, axis=0) >= 0) | path.renewed[:-1])
    assert np.array_equal(path.called[:-1], path.renewed[1:].any(axis=1))


def test_rare_costly_shortages_are_said_to_make_the_estimate_unreliable():
    scenario = reference(
        "redundant-planning-2", {"maintenance.planning_time": 4, "grid.levels": 40}
    )
    run = simulate(solve(scenario, ["optimal/optimal"]), periods=100_000)
    assert "shortages are rare but costly" in run.warnings[0]
