import numpy as np
import pytest
from scipy.special import gammaincc

from engine import InputError, Task, advise, parse_scenario, simulate, solve, with_changes
from engine.simulation.advising import state_today
from engine.simulation.futures import Branches, run_futures
from engine.solving.methods import runner_for
from tests.references import reference

WATCHED = {
    "current_practice.strategy": "threshold/standby",
    "current_practice.overhaul_age": None,
    "current_practice.call_level": 4.5,
    "current_practice.join_level": 3.0,
    "current_practice.rotate": False,
}


@pytest.fixture(scope="module")
def watched():
    return solve(reference("plant-practice-age", WATCHED), ["current"])


@pytest.fixture(scope="module")
def scheduled():
    return solve(reference("plant-practice-calendar"), ["current"])


def test_a_threshold_compares_the_readings_as_typed(watched):
    assert not advise(watched, [4.4999, 2, 2]).call_visit
    advice = advise(watched, [3.0, 4.5, 2.9999])
    assert (advice.call_visit, advice.visit_in, advice.hurry) == (True, 21, False)
    assert (advice.would_maintain, advice.next_job, advice.maintain) == ((1, 2), (2,), ())


def test_a_visit_is_hurried_only_when_the_target_is_lost_and_there_is_time_to_gain(watched):
    assert not advise(watched, [7.1, 2, 2], visit_in=10).hurry
    assert not advise(watched, [7.1, 7.1, 2], visit_in=2).hurry
    advice = advise(watched, [7.1, 7.1, 2], visit_in=9.37)
    assert (advice.hurry, advice.visit_in, advice.loads) == (True, 2, (0, 0, 1))
    assert "Output is 450 against a target of 800" in advice.reasons[0]


def test_the_crew_takes_the_most_worn_first_and_the_others_carry_the_load(watched):
    advice = advise(watched, [3.5, 7.5, 2], visit_in=0)
    assert (advice.maintain, advice.next_job) == ((1, 2), (2,))
    assert advice.loads == pytest.approx((8 / 9, 0, 8 / 9))


def test_a_unit_that_stands_by_is_explained_and_cannot_fail(watched):
    advice = advise(watched, [2, 2, 4.4])
    assert advice.loads[2] == advice.unit_failure_chances[2] == 0
    assert "without Pump 3" in advice.reasons[0]


def test_a_breakdown_waits_for_a_scheduled_visit_that_comes_sooner(scheduled):
    assert not advise(scheduled, [7.1, 2, 2], visit_in=20.5).call_visit
    assert advise(scheduled, [7.1, 2, 2], visit_in=21.5).call_visit
    assert advise(scheduled, [7.1, 7.1, 2], visit_in=20.5).hurry
    by_age = advise(scheduled, [2, 2, 2], ages=[700, 30, 700])
    assert (by_age.visit_in, by_age.would_maintain, by_age.warnings) == (30, (1, 2, 3), ())


@pytest.mark.parametrize("reading", [90.0, 95.0, 97.3, 99.9])
def test_the_chance_of_a_failure_is_that_of_the_reading_and_not_of_its_level(reading):
    changes = {"grid.levels": 4, "units.count": 1, "contract.target": 1, "units.wear_sd": 1}
    solution = solve(reference("two-unit-base", changes), ["failure/equal"])
    advice = advise(solution, [reading], visit_in=0.77)
    assert advice.visit_in == 0.77
    assert advice.failure_chance == pytest.approx(gammaincc(25 * 0.77, (100 - reading) * 5))


def test_a_falling_reading_calls_on_its_way_down():
    unit = {"new_level": 0, "failure_level": -4, "mean_life": 50, "life_sd": 10}
    scenario = parse_scenario(
        {
            "units": [unit | {"preventive_cost": 1, "corrective_cost": 4}],
            "contract": {"target": 1, "shortage_fixed": 1},
            "current_practice": {"strategy": "threshold/equal", "call_level": -3},
        }
    )
    solution = solve(scenario, ["current"])
    assert [advise(solution, [at]).call_visit for at in (0.1, -2.9, -3, -9)] == [0, 0, 1, 1]
    path = simulate(solution, periods=2_000).path
    assert path.wear.max() == 0
    assert path.wear[path.renewed].max() <= -3
    with pytest.raises(InputError, match="finite"):
        advise(solution, [np.nan])


def test_the_season_sets_the_load():
    seasonal = {"current_practice.strategy": "failure/standby"}
    solution = solve(reference("plant-three-pumps-seasons", seasonal), ["current"])
    output = [450 * sum(advise(solution, [2, 2, 2], at=at).loads) for at in (10, 300, 376)]
    assert output == pytest.approx([550, 800, 550])
    assert "no time of year was given" in advise(solution, [2, 2, 2]).warnings[0]


def test_simulation_runs_until_its_error_is_small_and_can_be_repeated(scheduled):
    run, solved = simulate(scheduled), scheduled.results[0]
    assert run.standard_error < 0.004 * run.cost_rate
    assert not run.warnings
    error = np.hypot(run.standard_error, solved.standard_error)
    assert run.cost_rate == pytest.approx(solved.cost_rate, abs=4 * error)
    assert simulate(scheduled, periods=run.periods).cost_rate == run.cost_rate
    assert not run.path.loads[run.path.out].any()
    assert set(np.diff(run.path.time).round(6)) >= {7.0, 5.0, round(20 / 3, 6)}


def test_a_long_future_tends_to_the_solved_cost(watched):
    runner, shares = runner_for(watched, watched.result()), np.array([0.95, 0, 0])
    branches = Branches(runner, state_today(runner.plant, 0, shares), np.tile(shares, (60, 1)), 1)
    ahead = run_futures(branches, np.array([30.0, 10_000, 110_000]), Task())
    assert ahead.first_call.max() == 0
    assert ahead.visits[:, 0].min() == 1
    late = ahead.cost[:, 2] / 100_000
    assert late.mean() == pytest.approx(watched.results[0].cost_rate, abs=4 * late.std() / 60**0.5)


def test_a_rule_keeps_its_readings_under_another_truth(watched):
    from engine import evaluate

    faster = with_changes(watched.scenario, {"units.mean_life": 800})
    direct = solve(faster, ["current"]).results[0]
    assert evaluate(watched, faster).results[0].cost_rate == direct.cost_rate
