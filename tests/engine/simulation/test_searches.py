"""No typed setting beats a searched one, however rare and dear a shortage is."""

import math
import tomllib
from pathlib import Path

import numpy as np
import pytest

from engine import Task, parse_scenario, solve, with_changes
from engine.simulation import searching
from engine.simulation.costing import Effort, cost_policy
from engine.simulation.simple_rules import rule_runner
from tests.references import reference

pytestmark = pytest.mark.usefixtures("brief")

PLANTS = Path(__file__).parents[2] / "plants"


def plant(name, changes=None):
    data = tomllib.loads((PLANTS / f"{name}.toml").read_text(encoding="utf-8"))
    return with_changes(parse_scenario(data), changes or {})


def typed(scenario, strategy, **settings):
    changes = {f"current_practice.{name}": value for name, value in settings.items()}
    changes["current_practice.strategy"] = strategy
    return solve(with_changes(scenario, changes), ["current"]).results[0]


def assert_not_beaten(found, other):
    error = math.hypot(found.standard_error or 0, other.standard_error or 0)
    assert found.cost_rate < other.cost_rate + 2 * error


def test_shortages_that_no_run_meets_cost_what_the_exact_solver_finds():
    changes = {"grid.period": 2, "contract.shortage_fixed": 1e8}
    changes |= {"current_practice.strategy": "threshold/equal", "current_practice.call_level": 20}
    scenario = plant("dear-shortage", changes)
    exact = solve(with_changes(scenario, {"grid.levels": 200}), ["current"]).results[0]
    runner = rule_runner(scenario, 2.0, scenario.strategy("current"), {"call_level": 20})
    found = cost_policy(runner, scenario, Task(), Effort(2_000, 0.01, 6e6))
    assert exact.statistics["shortage_probability"] < 1e-8 < 0.5 < exact.cost_split["shortage"]
    assert found.cost_rate == pytest.approx(exact.cost_rate, rel=0.06)
    assert not found.misses_rare_shortages


def test_the_schedule_heeds_a_rare_and_dear_shortage():
    scenario = plant("dear-shortage")
    found = solve(scenario, ["calendar/equal"]).results[0]
    assert 29 < found.parameters["block_length"] < 38
    assert_not_beaten(found, typed(scenario, "calendar/equal", block_length=26))


def test_one_units_call_level_is_no_worse_than_a_typed_one():
    scenario = plant("one-unit")
    found = solve(scenario, ["threshold/standby"]).results[0]
    assert_not_beaten(found, typed(scenario, "threshold/standby", call_level=75.2))


def test_a_schedule_is_sought_over_the_long_lives_of_units_that_take_turns():
    scenario = plant("four-minload")
    found = solve(scenario, ["calendar/standby"]).results[0]
    assert_not_beaten(found, typed(scenario, "calendar/standby", block_length=340))


def test_units_that_are_hardly_loaded_have_their_true_long_run_cost():
    found = solve(plant("tiny-target"), ["calendar/equal"]).results[0]
    # Wear at a load of 0.005 is steady, and takes 40,000 times as long as at full load.
    assert found.cost_rate == pytest.approx((3 + 2 * 5) / (40_000 * 95.6), rel=0.03)


def test_the_shutdown_level_is_searched_and_a_schedule_moves_into_the_shutdowns():
    scenario = reference("field-shutdowns", {"contract.shortage_fixed": 1})
    today, levels, schedule = solve(
        scenario, ["current", "threshold/standby", "calendar/standby"]
    ).results
    assert_not_beaten(levels, today)
    assert 3 < levels.parameters["shutdown_level"] < levels.parameters["call_level"]
    assert schedule.parameters["block_length"] % 365.25 == 0
    assert schedule.parameters["block_start"] == 273


def test_noisy_readings_are_averaged_and_spares_are_ordered_ahead():
    noisy = {"units.reading_sd": 0.8, "grid.period": 14}
    today, found = solve(
        reference("field-no-spare", noisy), ["current", "threshold/standby"]
    ).results
    assert found.cost_rate < 0.97 * today.cost_rate
    assert found.parameters["average_of"] > 1
    assert found.parameters["order_level"] < found.parameters["call_level"]


@pytest.mark.parametrize("steepness", [10, 300])
def test_the_search_finds_the_foot_of_a_wall_through_noise(steepness):
    random = np.random.default_rng(steepness)

    def true_cost(call, join, other):
        wall = np.exp(steepness * (call - 0.8)) / steepness
        return 1 / call + wall + (join - 0.6 * call) ** 2 + (other - call / 2) ** 2

    def costs(points, round_):
        error = 0.01 / 1.5**round_
        return np.array([(true_cost(*own) + random.normal(0, error), error) for own in points])

    best, _ = searching.best_levels(costs, 2, more=[searching.Axis(0.0, 1.0, 0.9, 0.1)])
    calls = np.linspace(0.5, 1, 2_000)
    assert true_cost(*best) < true_cost(calls, 0.6 * calls, calls / 2).min() + 0.008
