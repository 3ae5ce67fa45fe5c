import math

import numpy as np
import pytest
from scipy.special import gammainc

from engine import Task, parse_scenario, solve, with_changes
from engine.numerics.compiling import kernel
from engine.numerics.draws import branch, gamma, gamma_table, tabled_gamma, uniform
from engine.simulation.costing import Effort, cost_policy
from engine.simulation.simple_rules import rule_runner
from engine.strategies import parse_strategy
from tests.engine.simulation.plain import plain_cost
from tests.references import expected, reference

PUMP = {
    "failure_level": 100.0,
    "wear_idle": 0.5,
    "wear_full": 9.0,
    "wear_sd": 8.0,
    "load_exponent": 2.0,
    "min_load": 0.6,
    "running_cost": 0.5,
    "no_load_share": 0.3,
    "running_exponent": 2.0,
    "sudden_failure_rate": 0.01,
    "preventive_cost": 5.0,
    "corrective_cost": 20.0,
    "preventive_time": 0.4,
    "corrective_time": 2.5,
}
PLANT = {
    "units": [PUMP | {"count": 2}, PUMP | {"capacity": 0.7, "load_changes": "shape"}],
    "maintenance": {
        "setup_cost": 3.0,
        "planning_time": 2.5,
        "emergency_time": 0.3,
        "emergency_surcharge": 4.0,
    },
    "contract": {
        "target": 1.5,
        "shortage_fixed": 4.0,
        "shortage_per_unit": 2.0,
        "surplus_bonus": 0.3,
    },
    "seasons": [{"length": 7.5, "target": 0.9}, {"length": 4.5, "running_cost_factor": 1.5}],
    "grid": {"period": 1.0},
}


@pytest.mark.parametrize("name", ["age", "breakdowns-wait", "calendar", "run-to-failure"])
def test_the_practices_of_the_three_pumps_cost_what_was_computed_apart(name):
    result = solve(reference(f"plant-practice-{name}"), ["current"]).results[0]
    wanted = expected(f"plant-practice-{name}")["current"]
    assert result.method == "rule"
    error = math.hypot(result.standard_error, wanted["standard_error"])
    assert result.cost_rate == pytest.approx(wanted["cost_rate"], abs=4 * error)
    assert sum(result.cost_split.values()) == pytest.approx(result.cost_rate)
    assert result.cost_lower < result.cost_rate < result.cost_upper


@pytest.mark.parametrize(
    ("practice", "visits"),
    [
        ({"strategy": "failure/standby", "rotate": False}, {}),
        ({"strategy": "block/equal", "block_length": 12.0, "block_start": 8.0}, {}),
        ({"strategy": "calendar/standby", "block_length": 24.0}, {"units_at_once": 2}),
        ({"strategy": "age/equal", "overhaul_age": 17.3}, {}),
        (
            {"strategy": "threshold/equal", "call_level": 71.0, "join_level": 43.0},
            {"max_units_per_visit": 2},
        ),
    ],
    ids=lambda value: value.get("strategy", ""),
)
def test_every_rule_costs_what_a_plain_simulation_finds(practice, visits):
    data = PLANT | {"current_practice": practice, "maintenance": PLANT["maintenance"] | visits}
    result = solve(parse_scenario(data), ["current"]).results[0]
    cost, error = plain_cost(data, 1.0, 20_000)
    assert error < 0.026 * cost
    assert result.cost_rate == pytest.approx(cost, abs=4 * math.hypot(error, result.standard_error))


def _one_unit(practice, **unit):
    given = {"mean_life": 100, "life_sd": 30, "preventive_cost": 2, "corrective_cost": 9} | unit
    contract = {"target": 1, "shortage_fixed": 1}
    data = {"units": [given], "contract": contract, "grid": {"period": 0.25}}
    return parse_scenario(data | {"current_practice": practice})


def test_run_to_failure_has_its_closed_form():
    scenario = _one_unit({"strategy": "failure/standby"}, corrective_time=5)
    result = solve(scenario, ["current"]).results[0]
    # A failure counts at the end of its step.
    cycle = 100 + 0.125 + 5
    assert result.cost_rate == pytest.approx((9 + 5) / cycle, abs=4 * result.standard_error)
    assert result.statistics["out_share_1"] == pytest.approx(5 / cycle, rel=0.02)
    assert result.statistics["time_between_failures"] == pytest.approx(cycle, rel=0.02)


def test_running_age_is_clock_age_for_a_unit_that_always_runs_and_less_for_a_standby():
    def overhauls(counts, count):
        practice = {"strategy": "age/standby", "overhaul_age": 30, "age_counts": counts}
        result = solve(_one_unit(practice, count=count), ["current"]).results[0]
        return result.cost_split["preventive"] / 2

    assert overhauls("running", 1) == pytest.approx(overhauls("clock", 1))
    assert overhauls("clock", 2) == pytest.approx(2 / 30, rel=0.03)
    assert overhauls("running", 2) == pytest.approx(1 / 30, rel=0.03)


def test_the_standard_error_is_honest():
    scenario = parse_scenario(PLANT | {"current_practice": {"strategy": "failure/equal"}})
    runner = rule_runner(
        scenario, 1.0, parse_strategy("threshold/equal"), {"call_level": 80.0, "join_level": 50.0}
    )
    short = Effort(lives=2_000, precision=1.0)
    costings = [cost_policy(runner, scenario, Task(), short, seed) for seed in range(40)]
    truth = cost_policy(runner, scenario, Task(), Effort(precision=0.001), seed=99).cost_rate
    misses = np.array([(own.cost_rate - truth) / own.standard_error for own in costings])
    assert abs(misses.mean()) < 0.6
    assert 0.7 < misses.std() < 1.5


@pytest.mark.parametrize(
    ("strategy", "setting"),
    [("calendar/equal", "block_length"), ("age/equal", "overhaul_age")],
)
def test_a_searched_time_is_cheaper_than_a_much_shorter_or_longer_one(strategy, setting):
    scenario = reference("plant-practice-age")
    found = solve(scenario, [strategy]).results[0]
    for factor in (0.6, 1.6):
        changes = {"current_practice.overhaul_age": None, "current_practice.strategy": strategy}
        changes[f"current_practice.{setting}"] = factor * found.parameters[setting]
        other = solve(with_changes(scenario, changes), ["current"]).results[0]
        assert other.cost_rate > found.cost_rate + 2 * other.standard_error


def test_the_best_level_is_found_at_the_edge_of_a_cliff():
    steady = {"units.count": 1, "contract.target": 1, "units.wear_sd": 0.05}
    scenario = reference("two-unit-base", steady | {"grid.levels": None, "grid.period": 0.1})
    searched, exact = solve(scenario, ["threshold/standby", "optimal/equal"]).results
    assert searched.cost_rate == pytest.approx(exact.cost_rate, rel=0.01)


def test_a_schedule_moves_into_the_quiet_season():
    seasons = [{"length": 40, "target": 1.0}, {"length": 20, "target": 0.0}]
    unit = {"mean_life": 100, "life_sd": 20, "preventive_cost": 2, "corrective_cost": 9}
    scenario = parse_scenario(
        {
            "units": [unit | {"preventive_time": 5, "corrective_time": 5}],
            "contract": {"target": 1, "shortage_fixed": 3},
            "seasons": seasons,
            "grid": {"period": 1},
        }
    )
    found = solve(scenario, ["calendar/equal"]).results[0]
    assert found.parameters["block_length"] % 60 == 0
    assert 40 <= found.parameters["block_start"] <= 55
    starts, visits = found.arrays["through_year"][:2]
    assert visits[starts >= 40].sum() > 2 * visits[starts < 40].sum()


def test_a_schedule_in_step_with_the_year_delivers_each_seasons_target_for_its_true_length():
    practice = {"strategy": "calendar/equal", "block_length": 20}
    scenario = _one_unit(practice).model_dump(exclude_defaults=True)
    seasons = [{"length": 11, "target": 0.2}, {"length": 9}]
    scenario = parse_scenario(scenario | {"seasons": seasons, "grid": {"period": 5}})
    output = solve(scenario, ["current"]).results[0].statistics["production"]
    assert output == pytest.approx((11 * 0.2 + 9) / 20, rel=1e-4)


def test_no_schedule_is_given_where_none_pays():
    scenario = _one_unit({"strategy": "failure/standby"}, preventive_cost=9)
    solution = solve(scenario, ["current", "calendar/equal"])
    schedule = solution.result("calendar/equal")
    assert schedule.parameters["block_length"] is None
    assert schedule.cost_rate == pytest.approx(solution.result("current").cost_rate)
    assert "No overhaul by the clock pays" in schedule.warnings[0]


def test_a_schedule_that_the_crew_cannot_do_is_infeasible():
    scenario = reference("plant-practice-calendar", {"maintenance.max_units_per_visit": 2})
    assert "only 2" in solve(scenario, ["current"]).results[0].infeasible


@kernel
def _draw(shape, tables, drawn):
    for index in range(len(drawn)):
        if len(tables):
            drawn[index] = tabled_gamma(tables, 0, uniform(7, index))
        else:
            drawn[index] = gamma(shape, branch(7, index))


@pytest.mark.parametrize("tabled", [False, True])
@pytest.mark.parametrize("shape", [0.003, 0.1, 0.9, 1.0, 12.0])
def test_gamma_draws_have_the_gamma_distribution(shape, tabled):
    drawn = np.empty(400_000)
    _draw(shape, gamma_table(shape)[None][: int(tabled)], drawn)
    points = np.array([1e-4, 0.05, 0.5, 1.0, 3.0]) * max(shape, 1)
    seen = (drawn[:, None] <= points).mean(axis=0)
    chances = gammainc(shape, points)
    assert np.all(
        np.abs(seen - chances) <= 4 * np.sqrt(chances * (1 - chances) / len(drawn)) + 1e-5
    )
