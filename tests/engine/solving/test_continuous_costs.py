"""Plants as users type them, with no grid. The continuous costs were simulated apart."""

import math
import tomllib
from pathlib import Path

import pytest
from scipy.special import gammaincc

from benchmarks.accuracy import measure
from benchmarks.varied_plants import in_time_unit, varied_plants
from engine import advise, estimate, parse_scenario, simulate, solve, with_changes
from engine.solving import rough
from engine.solving.lineup import default_strategies, window_strategies
from tests.references import reference

FOLDER = Path(__file__).parents[2] / "plants"
NO_GRID = dict.fromkeys(("grid.levels", "grid.period", "grid.load_steps", "grid.rounding"))
PLANTS = list(varied_plants())


def shared_plant(name):
    return parse_scenario(tomllib.loads((FOLDER / f"{name}.toml").read_text(encoding="utf-8")))


@pytest.fixture(scope="module")
def compressors():
    return solve(
        shared_plant("four-unlike-compressors"), ["current", "block/equal", "optimal/optimal"]
    )


def test_the_compressors_headline_is_true(compressors):
    current, schedule, best = compressors.results
    assert current.cost_rate == pytest.approx(0.1298, rel=0.01)
    assert best.cost_rate == pytest.approx(0.0705, rel=0.01)
    assert compressors.saving_percent("optimal/optimal") == pytest.approx(45.7, abs=1)
    # The release advised shortening the schedule from 640 days.
    assert schedule.parameters["block_length"] > 640
    assert schedule.cost_rate < current.cost_rate
    assert not compressors.warnings
    run = simulate(compressors)
    assert run.cost_rate == pytest.approx(best.cost_rate, rel=0.015)
    assert not run.warnings


def test_a_worn_compressor_is_all_but_safe_and_the_advice_says_why(compressors):
    advice = advise(compressors, [6.75, 1, 1, 1])
    assert advice.call_visit
    rate = 0.0005 + 0.0115 * advice.loads[0] ** 2
    shape = (0.012 / 0.05) ** 2
    chance = gammaincc(30 * shape, 0.25 * shape / rate)
    assert advice.unit_failure_chances[0] == pytest.approx(chance)
    assert chance < 1e-3
    nearly_failed = advise(compressors, [6.93, 1, 1, 1])
    assert nearly_failed.loads[0] == 0
    assert "Stopping Old 1 avoids a breakdown" in nearly_failed.reasons[0]
    assert advise(compressors, [6.75, 1, 1, 1], visit_in=11.3).visit_in == 11.3


def test_the_blowers_headline_is_true():
    solution = solve(shared_plant("four-blowers"), ["current", "optimal/optimal"])
    assert solution.result("current").cost_rate == pytest.approx(0.0426, rel=0.01)
    assert solution.best.cost_rate < 1.01 * 0.0279
    assert not solution.warnings


@pytest.mark.parametrize(("number", "unit"), [(0, "week"), (5, "hour")])
def test_costs_are_true_best_and_the_same_in_another_time_unit(number, unit):
    gaps = measure(PLANTS[number], unit, rivals=False)
    assert gaps.met, gaps
    assert not gaps.warnings


@pytest.mark.parametrize("plant", PLANTS, ids=lambda plant: plant["name"])
def test_the_grid_does_not_depend_on_the_time_unit(plant):
    hours, weeks = (estimate(parse_scenario(in_time_unit(plant, own))) for own in ("hour", "week"))
    assert hours.grid.levels == weeks.grid.levels
    assert hours.grid.period == pytest.approx(168 * weeks.grid.period, rel=1e-4)


def test_the_load_steps_let_unequal_loads_add_up_to_the_target():
    scenario = reference("three-unit-coarse", NO_GRID | {"contract.target": 2.21})
    steps = estimate(scenario).grid.load_steps
    assert math.ceil(2.21 * steps) / steps < 2.21 * 1.003
    assert estimate(with_changes(scenario, {"contract.target": 2.2})).grid.load_steps == 10


def test_a_typed_threshold_is_not_moved_to_a_level():
    def cost(level):
        practice = {"current_practice.strategy": "threshold/equal"}
        practice["current_practice.call_level"] = level
        scenario = reference("single-base-s4", NO_GRID | practice)
        return solve(scenario, ["current"]).results[0].cost_rate

    assert cost(30.001) > cost(30.02) > cost(30.04)


def test_a_shortage_too_rare_to_simulate_is_weighed_on_the_grid():
    scenario = reference("redundant-sd-6", NO_GRID | {"grid.period": 1.0})
    automatic = solve(scenario, ["optimal/optimal"]).results[0]
    fine = solve(with_changes(scenario, {"grid.levels": 300}), ["optimal/optimal"]).results[0]
    assert automatic.cost_rate == pytest.approx(fine.cost_rate, rel=0.01)


def test_nothing_is_called_optimal_beside_something_cheaper():
    scenario = reference("plant-three-pumps", NO_GRID | {"units.count": 2, "contract.target": 500})
    names = ["threshold/equal", "threshold/standby", "optimal/equal", "optimal/subset"]
    threshold, standby, equal, subset = (own.cost_rate for own in solve(scenario, names).results)
    assert equal <= threshold
    assert subset <= min(equal, standby)


def test_the_rough_answer_is_near_and_only_given_where_it_saves_time():
    first = rough(shared_plant("four-blowers"))
    assert first.result("current").cost_rate == pytest.approx(0.0426, rel=0.05)
    assert first.best.cost_rate == pytest.approx(0.0279, rel=0.15)
    assert rough(reference("two-unit-base"), ["optimal/optimal"]) is None


def test_a_real_plant_is_compared_with_a_schedule_that_repairs_breakdowns():
    papers, pumps = reference("two-unit-base"), reference("plant-three-pumps-seasons")
    assert "block/equal" in default_strategies(papers)
    assert "calendar/equal" not in default_strategies(papers)
    assert "calendar/equal" in window_strategies(papers)
    assert "block/equal" not in default_strategies(pumps)
    pumps = with_changes(pumps, {"time_unit": "day"})
    solution = solve(pumps, ["failure/equal", "calendar/equal", "age/equal"])
    timed = solution.results[1:]
    assert solution.baseline == min(timed, key=lambda own: own.cost_rate).strategy
    figures = timed[0].statistics
    assert figures["failures_per_year"] * figures["time_between_failures"] == pytest.approx(365.25)
    assert figures["days_short_per_year"] == pytest.approx(365.25 * figures["shortage_probability"])
