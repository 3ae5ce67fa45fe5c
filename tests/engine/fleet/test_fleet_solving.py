"""Fleets through the public functions."""

import math
from dataclasses import replace

import numpy as np
import pytest

from engine import (
    Cancelled,
    InputError,
    ScenarioError,
    Task,
    advise,
    estimate,
    evaluate,
    parse_scenario,
    simulate,
    solve,
    with_changes,
)
from engine.fleet import fleet_effort, fleet_method
from engine.solving import lookup_table
from engine.solving.grids import fleet_grid
from tests.engine.fleet.fleets import QUICK, pumps, real_pumps, with_seasons

pytestmark = pytest.mark.usefixtures("quick")

FIRM = {"maintenance.planning_time": 0, "contract.shortage_fixed": math.inf}
PRACTICE = {
    "current_practice.strategy": "threshold/equal",
    "current_practice.call_level": 70,
    "current_practice.join_level": 50,
}


def unlike(groups, **contract):
    units = [
        {
            "count": 2,
            "capacity": 1 + math.sqrt(number) / 7,
            "failure_level": 50 + 10 * number,
            "wear_idle": 0.3,
            "wear_full": 3,
            "wear_sd": 3,
            "load_exponent": 2,
            "load_changes": ("scale", "shape")[number % 2],
            "preventive_cost": 4 + number,
            "corrective_cost": 30,
        }
        for number in range(groups)
    ]
    data = {"units": units, "maintenance": {"setup_cost": 6, "planning_time": 2}}
    grid = {"levels": 30, "load_steps": 8}
    return parse_scenario(data | {"contract": contract, "grid": grid})


def test_a_fleet_gets_estimates_on_common_random_numbers():
    solution = solve(pumps(10, PRACTICE))
    names = [result.strategy for result in solution.results]
    assert names == ["current", "failure/equal", "block/equal", "threshold/equal", "tuned"]
    assert "estimate" in solution.warnings[0]
    costs = [result.cost_rate for result in solution.results[1:]]
    assert costs == sorted(costs, reverse=True)
    for result in solution.results:
        assert result.cost_lower == pytest.approx(2.090, abs=0.001)
        assert 0 < result.standard_error < 0.02 * result.cost_rate
    assert solution.saving_percent("tuned") > 10 * solution.saving_error("tuned") > 0
    # The same rule meets the same luck at other prices.
    nudged = solve(pumps(10, PRACTICE | {"maintenance.setup_cost": 3.3}), "current").results[0]
    assert np.corrcoef(solution.results[0].batch_costs, nudged.batch_costs)[0, 1] > 0.95
    with pytest.raises(InputError, match="use tuned"):
        solve(pumps(10), ["optimal/optimal"])


def test_the_result_does_not_depend_on_the_threads(monkeypatch):
    scenario, results = unlike(3, target=5, shortage_fixed=1e5), []
    for threads in ("1", "3"):
        monkeypatch.setenv("WEARWISE_THREADS", threads)
        results.append(solve(scenario, ["tuned"]).results[0])
    assert results[0].batch_costs == results[1].batch_costs
    assert np.array_equal(results[0].arrays["worth"], results[1].arrays["worth"])


def test_many_unlike_groups_meet_the_target_and_beat_equal_load():
    solution = solve(unlike(9, target=15, shortage_fixed=30), ["threshold/equal", "tuned"])
    equal, tuned = solution.results
    assert tuned.cost_lower < tuned.cost_rate < equal.cost_rate
    assert equal.statistics["production"] == pytest.approx(15, rel=1e-3)
    assert 14.98 < tuned.statistics["production"] < 15.2


def test_a_small_crew_is_never_overworked_and_cannot_keep_a_schedule():
    scenario = pumps(12, {"maintenance.max_units_per_visit": 2})
    solution = solve(scenario, ["block/equal", "tuned"])
    assert "only 2" in solution.result("block/equal").infeasible
    assert simulate(solution, periods=500).path.renewed.sum(axis=1).max() == 2
    assert advise(solution, [100] * 3 + [90] * 9, visit_in=0).maintain == (1, 2)


def test_a_firm_target_is_always_met_or_refused_with_the_reason():
    solution = solve(pumps(8, FIRM), ["block/equal", "failure/equal", "tuned"])
    assert "firm" in solution.result("block/equal").infeasible
    for result in solution.results[1:]:
        assert result.statistics["shortage_probability"] == 0
        assert simulate(solution, result.strategy, 2000).path.loads.sum(axis=1).min() > 6.4 - 1e-9
    small_crew = pumps(8, FIRM | {"maintenance.max_units_per_visit": 6})
    assert "repairs 6" in solve(small_crew, ["tuned"]).results[0].infeasible
    too_high = pumps(8, FIRM | {"contract.target": 9})
    assert "capacity" in solve(too_high, ["tuned"]).results[0].infeasible


def test_neglect_is_an_answer():
    scenario = pumps(8, {"contract.shortage_fixed": 0, "contract.shortage_per_unit": 0.01})
    solution = solve(scenario, ["block/equal", "tuned"])
    for result in solution.results:
        assert result.cost_rate == pytest.approx(0.064)
        assert "block_length" not in result.parameters
        assert "Never maintaining" in result.warnings[0]
    assert not advise(solution, [100] * 8).call_visit


def test_surplus_units_are_left_to_fail():
    result = solve(pumps(30, {"contract.target": 3, "units.wear_idle": 2}), ["tuned"]).results[0]
    assert len(result.parameters["retired_units"]) > 15
    assert result.cost_rate < 2 * result.cost_lower


def test_a_current_practice_with_standby_units_runs_only_some():
    changes = {"current_practice.strategy": "threshold/subset", "units.load_exponent": 0.5}
    solution = solve(pumps(8, PRACTICE | changes | {"contract.target": 3}), ["current"])
    loads = np.array(advise(solution, range(0, 40, 5)).loads)
    assert loads.sum() == pytest.approx(3)
    assert len(set(loads)) == 2
    assert loads.min() == 0


def test_advice_follows_the_thresholds():
    solution = solve(pumps(6, PRACTICE), ["current"])
    assert not advise(solution, [69, 60, 0, 0, 0, 0]).call_visit
    readings = [70, 50, 49, 0, 0, 130]
    advice = advise(solution, readings)
    assert (advice.call_visit, advice.visit_in, advice.would_maintain) == (True, 1, (1, 2, 6))
    assert advice.loads == pytest.approx([0.96] * 5 + [0])
    assert advice.unit_failure_chances[0] > advice.unit_failure_chances[1] > 0
    assert advice.failure_chance < advice.failure_chance_if_waiting
    arrival = advise(solution, readings, visit_in=0)
    assert (arrival.maintain, arrival.loads) == ((1, 2, 6), pytest.approx([0.8] * 6))
    assert advise(solution, readings, visit_in=0.37).visit_in == 0.37
    assert not advise(solution, [69.9, 60, 0, 0, 0, 0]).call_visit
    table = lookup_table(solution)
    assert table["wear"][table["renewed_on_visit"]].min() == 50


@pytest.mark.parametrize("load_changes", ["scale", "shape"])
def test_the_continuous_process_costs_about_what_the_grid_does(load_changes):
    changes = {"units.load_changes": load_changes, "grid.period": 0.5}
    solution = solve(pumps(6, PRACTICE | changes | {"grid.rounding": "mean-preserving"}), "current")
    run, solved = simulate(solution, periods=40_000, horizon=50), solution.results[0]
    error = math.hypot(run.standard_error, solved.standard_error)
    assert run.cost_rate == pytest.approx(solved.cost_rate, abs=3 * error)
    assert run.horizon_costs[0] == pytest.approx(run.path.cost[:100].sum())
    assert simulate(solution, periods=500).cost_rate == simulate(solution, periods=500).cost_rate
    assert simulate(solution, periods=500, seed=2).cost_rate != run.cost_rate


def test_a_policy_is_costed_unchanged_under_other_figures():
    scenario = pumps(6, PRACTICE)
    solution = solve(scenario, ["current", "tuned"])
    assert evaluate(solution, scenario).results[1].batch_costs == solution.results[1].batch_costs
    for changes in ({"units.wear_sd": 9}, {"units.failure_level": 200}):
        truth = with_changes(scenario, changes)
        carried, own = evaluate(solution, truth).results[0], solve(truth, "current").results[0]
        assert carried.cost_rate == pytest.approx(own.cost_rate, rel=0.01)
    firm = with_changes(scenario, FIRM | {"contract.target": 5})
    assert "which is firm" in evaluate(solution, firm).results[0].infeasible


def test_a_solve_reports_progress_and_stops():
    seen = []

    def watch(progress):
        seen.append(progress.fraction)
        if progress.fraction > 0.5:
            task.cancel()

    task = Task(watch)
    with pytest.raises(Cancelled):
        solve(pumps(6, {"grid.levels": None}), ["tuned"], task=task)
    assert 0.5 < max(seen) < 0.9


def test_a_grid_that_cannot_fit_is_refused_at_once():
    with pytest.raises(ScenarioError, match=r"grid\.levels"):
        estimate(pumps(50, {"grid.levels": 20_000, "grid.load_steps": 500}))


def test_twelve_real_pumps_beat_their_calendar():
    solution = solve(real_pumps(12), ["current", "tuned"])
    tuned = solution.result("tuned")
    assert tuned.cost_lower < tuned.cost_rate < 1.06 * tuned.cost_lower
    assert solution.saving_percent("tuned") > 5
    assert {"running", "emergency"} < tuned.cost_split.keys()
    assert 0.003 < tuned.statistics["out_share_1"] < 0.02
    table = lookup_table(solution, "tuned")
    assert table["wear"][[0, 50, -1]] == pytest.approx([1.8, 1.8 + 5.3 * (6**0.5 - 1) / 5, 7.1])
    assert table["wear"][table["renewed_on_visit"]].min() == pytest.approx(
        tuned.parameters["join_level"]
    )
    advice = advise(solution, [7.1, 6.9] + [2.0] * 10, strategy="tuned")
    assert (advice.call_visit, advice.would_maintain, advice.next_job) == (True, (1, 2), (1,))
    run = simulate(solution, "tuned", periods=60_000)
    error = math.hypot(run.standard_error, tuned.standard_error)
    assert run.cost_rate == pytest.approx(tuned.cost_rate, abs=3.5 * error)


def test_without_a_grid_the_time_unit_changes_nothing():
    days = real_pumps(6)
    times = ["units.1." + n for n in ("mean_life", "life_sd", "preventive_time", "corrective_time")]
    times += ["maintenance.planning_time", "maintenance.emergency_time"]
    rates = ["units.1.running_cost", "units.1.sudden_failure_rate"]
    rates += ["contract.shortage_fixed", "contract.shortage_per_unit"]

    def value(path):
        section, *_, name = path.split(".")
        return getattr(days.units[0] if section == "units" else getattr(days, section), name)

    changes = {path: value(path) * 24 for path in times} | {
        path: value(path) / 24 for path in rates
    }
    by_day, by_hour = (solve(s, "tuned").results[0] for s in (days, with_changes(days, changes)))
    assert 24 * by_hour.cost_rate == pytest.approx(by_day.cost_rate, rel=0.003)
    assert 24 * by_hour.cost_lower == pytest.approx(by_day.cost_lower, rel=1e-5)


def test_overhauls_move_to_the_quiet_season(monkeypatch):
    longer = replace(QUICK, rounds=8, trial_periods=1500, batch_periods=3000)
    monkeypatch.setattr(fleet_effort, "effort", lambda scenario, grid: longer)
    seasons = [{"name": "Quiet", "length": 200, "target": 1200}, {"length": 165, "target": 2600}]
    solution = solve(with_seasons(real_pumps(6), seasons), "tuned")
    result = solution.results[0]
    starts, visits = result.arrays["through_year"][:2]
    assert visits[starts < 200].mean() > 3 * visits[starts > 225].mean()
    table = lookup_table(solution)
    assert set(table["season_name"]) == {"Quiet", "Season 2"}
    (blind,) = fleet_method.season_blind(solution, result)
    ignoring = evaluate(replace(solution, results=(blind,)), solution.scenario).results[0]
    assert ignoring.cost_rate > 1.05 * result.cost_rate


def test_a_rough_answer_is_usable():
    scenario = real_pumps(12)
    (result,) = fleet_method.solve(scenario, fleet_grid(scenario), ("tuned",), Task(), roughly=True)
    assert result.cost_lower < result.cost_rate < 1.1 * result.cost_lower
