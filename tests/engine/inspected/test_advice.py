"""Using a solved policy: advice, the look-up table and simulation."""

import math
from itertools import product

import numpy as np
import pytest

from engine import advise, simulate, solve
from engine.solving import lookup_table
from tests.engine.inspected import plain
from tests.engine.inspected.plain import system

LEVELS, JOINS = [[0.0, 0.3, 1.43], [1.1, 1.1, 2.1]], [0.7, 1.3]
READINGS = list(product([0, 0.1, 0.3, 0.699, 0.7, 1.43, 2, 9], [0, 1.099, 1.1, 1.3, 2.1, 2.99, 3]))


@pytest.fixture(scope="module")
def solution():
    units = [(2.0, 0.25, 0.25, 40.0, 100.0), (3.0, 0.4, 0.4, 25.0, 90.0)]
    return solve(system(units, practice=(LEVELS, JOINS)), ["current", "optimal"])


def test_advice_follows_the_levels_to_the_letter(solution):
    for wear in READINGS:
        replaced, interval = plain.threshold_decision(solution.scenario, LEVELS, JOINS, wear)
        advice = advise(solution, wear, strategy="current")
        assert [unit in advice.maintain for unit in (1, 2)] == replaced, wear
        assert (advice.call_visit, advice.next_inspection_in) == (any(replaced), interval), wear


def test_the_chance_of_failure_is_that_of_the_gamma_process(solution):
    advice = advise(solution, [1.0, 1.5], strategy="current")
    first, second = math.exp(-1.0 / 0.25), math.exp(-1.5 / 0.4)
    assert advice.next_inspection_in == 1
    assert advice.unit_failure_chances == pytest.approx((first, second))
    assert advice.failure_chance == pytest.approx(1 - (1 - first) * (1 - second))


def test_no_other_choice_is_cheaper_than_the_optimal_one(solution):
    extra = solution.result("optimal").arrays["other_choice"]
    assert np.nanmin(extra) > -1e-3
    assert np.nanmin(solution.result("current").arrays["other_choice"]) < -1
    assert advise(solution, [2, 3]).other_choice_cost is None
    # Replacing an all but new unit wastes the set-up and the cheaper unit.
    assert advise(solution, [0, 0]).other_choice_cost == pytest.approx(20 + 25, abs=0.5)


@pytest.mark.parametrize("strategy", ["current", "optimal"])
def test_the_lookup_table_has_one_row_for_any_readings(solution, strategy):
    x_from, x_below, y_from, y_below, *decisions = lookup_table(solution, strategy).values()
    for x, y in READINGS:
        (row,) = np.flatnonzero((x >= x_from) & ~(x >= x_below) & (y >= y_from) & ~(y >= y_below))
        advice = advise(solution, [x, y], strategy=strategy)
        told = [1 in advice.maintain, 2 in advice.maintain, advice.next_inspection_in]
        assert [column[row] for column in decisions] == told


def test_the_simulated_path_follows_the_levels(solution):
    path = simulate(solution, "current", periods=2000).path
    inspections = np.flatnonzero(path.called)
    assert inspections[0] == 3
    assert not path.renewed[~path.called].any()
    for now, wait in zip(inspections, np.diff(inspections), strict=False):
        decision = plain.threshold_decision(solution.scenario, LEVELS, JOINS, path.wear[now])
        assert decision == (path.renewed[now].tolist(), wait)


def test_a_simulation_repeats_with_its_seed_and_adds_up(solution):
    one, same, other = (simulate(solution, periods=250_000, seed=s, horizon=50) for s in (3, 3, 4))
    assert one.cost_rate == same.cost_rate != other.cost_rate
    assert len(one.horizon_costs) == 5000
    assert one.horizon_costs.mean() / 50 == pytest.approx(one.cost_rate)
    assert "too few" in simulate(solution, periods=100).warnings[0]
