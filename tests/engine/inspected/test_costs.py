"""Costs of given policies, against references, closed forms and simulation."""

import pytest

from engine import Cancelled, ScenarioError, Task, evaluate, simulate, solve, with_changes
from tests.engine.inspected import plain
from tests.engine.inspected.plain import system
from tests.references import NAMES, expected, reference

ERRATIC = (2.0, 0.3, 1.5, 30.0, 80.0)
STEADY = (5.0, 0.7, 0.15, 20.0, 90.0)
USUAL = (3.0, 0.5, 0.4, 25.0, 70.0)
OFF_GRID = [[0.31, 0.777, 1.403], [1.05, 2.9, 3.71]], [0.66, 2.123]


@pytest.mark.parametrize("name", [name for name in NAMES if name.startswith("inspected")])
def test_reference_scenarios(name):
    answers = expected(name)
    for result in solve(reference(name), answers).results:
        answer = answers[result.strategy]
        assert result.converged
        assert result.cost_rate == pytest.approx(answer["cost_rate"], rel=3e-4)
        # The reference is rounded, and has a small error of its own.
        assert result.cost_lower * (1 - 1e-5) < answer["cost_rate"] < result.cost_upper * (1 + 1e-5)
        assert sum(result.cost_split.values()) == pytest.approx(result.cost_rate)
        for key, value in answer.get("statistics", {}).items():
            assert result.statistics[key] == pytest.approx(value, rel=1e-4)


@pytest.mark.parametrize(
    ("units", "longest", "downtime"),
    [
        ([USUAL], 1, "linear"),
        ([USUAL, STEADY], 4, "linear"),
        ([ERRATIC, STEADY], 6, "upper-bound"),
        ([(1.0, 0.03, 0.05, 5.0, 50.0)], 24, "upper-bound"),
        ([(1.0, 0.01, 1.0, 5.0, 50.0)], 3, "upper-bound"),
        ([(1.0, 20.0, 10.0, 5.0, 50.0)], 1, "linear"),
    ],
)
def test_block_replacement_matches_its_closed_form(units, longest, downtime):
    scenario = system(units, longest, downtime=downtime)
    cost, availability = plain.block(scenario)
    result = solve(scenario, ["block"]).result()
    assert result.converged
    assert result.cost_lower <= cost <= result.cost_upper
    assert result.statistics["availability"] == pytest.approx(availability, abs=1e-5)
    assert result.statistics["time_between_inspections"] == pytest.approx(longest)


@pytest.mark.parametrize("downtime", ["linear", "upper-bound"])
def test_simulation_agrees_on_increments_that_are_not_exponential(downtime):
    scenario = system([ERRATIC, STEADY], practice=OFF_GRID, downtime=downtime)
    solution = solve(scenario, ["current", "periodic", "optimal"])
    for result in solution.results:
        run = simulate(solution, result.strategy, periods=600_000)
        assert abs(run.cost_rate - result.cost_rate) < 4 * run.standard_error
        assert run.standard_error < 0.005 * run.cost_rate
        assert not run.warnings
        for key, value in run.statistics.items():
            assert result.statistics[key] == pytest.approx(value, rel=0.02), key


@pytest.mark.parametrize(
    ("mean", "spread"), [(0.2, 4.0), (0.1999, 1e-5), (0.21, 0.004), (0.002, 0.003)]
)
def test_the_bracket_holds_for_extreme_wear(mean, spread):
    scenario = system([(1.0, mean, spread, 10.0, 40.0)], 2, practice=([[0.33, 0.8]], [0.5]))
    solution = solve(scenario, ["current"])
    result, run = solution.result(), simulate(solution, periods=1_000_000, seed=5)
    noise = 4 * run.standard_error
    assert result.cost_lower - noise <= run.cost_rate <= result.cost_upper + noise
    width = (result.cost_upper - result.cost_lower) / result.cost_rate
    assert width < 2e-3 if result.converged else any("converge" in w for w in solution.warnings)


def test_wear_sharper_than_any_grid_is_not_called_converged():
    # After four periods the wear is a hair short of the level, which no grid can see.
    scenario = system([(1.0, 0.19999, 1e-6, 10.0, 40.0)], 1, practice=([[0.8]], [0.8]))
    result = solve(scenario, ["current"]).result()
    assert not result.converged
    assert result.cost_lower <= 2 + 40 / 5 <= result.cost_upper


def test_a_simulation_says_when_it_has_missed_rare_failures():
    changes = {"inspection.downtime_cost": 1e9, "units.wear_sd": 0.1}
    solution = solve(reference("inspected-linear", changes), ["periodic"])
    run = simulate(solution, periods=100_000)
    assert run.cost_rate < solution.result().cost_lower - 4 * run.standard_error
    assert "too rare" in run.warnings[0]


def test_a_coarse_grid_brackets_the_cost_on_a_fine_one():
    coarse, fine = (
        solve(system([ERRATIC, STEADY], practice=OFF_GRID, levels=n), ["current", "optimal"])
        for n in (40, 200)
    )
    for rough, close in zip(coarse.results, fine.results, strict=True):
        assert rough.cost_lower <= close.cost_rate <= rough.cost_upper
        assert close.grid_error < rough.grid_error


@pytest.mark.parametrize("factor", [1e-9, 1e9])
def test_the_scale_of_wear_changes_nothing(factor):
    scaled = (*(factor * value for value in USUAL[:3]), *USUAL[3:])
    usual, other = (solve(system([unit]), ["periodic"]).result() for unit in (USUAL, scaled))
    assert other.cost_rate == pytest.approx(usual.cost_rate, rel=1e-9)
    assert other.parameters["join_level"][0] == pytest.approx(
        factor * usual.parameters["join_level"][0]
    )


def test_a_policy_keeps_its_levels_under_another_scenario():
    believed = system([USUAL], practice=([[0.7, 1.3, 2.2]], [1.1]))
    solution = solve(believed, ["current", "optimal"])
    for again, result in zip(evaluate(solution, believed).results, solution.results, strict=True):
        assert again.cost_rate == pytest.approx(result.cost_rate, rel=1e-6)
    truth = with_changes(believed, {"units.wear_full": 0.6, "units.failure_level": 2.45})
    moved, solved = evaluate(solution, truth), solve(truth, ["current", "optimal"])
    cost = solved.result("current").cost_rate
    assert moved.result("current").cost_rate == pytest.approx(cost, rel=1e-6)
    assert moved.result("optimal").cost_rate > solved.result("optimal").cost_upper


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"inspection_levels": [[1.0, 0.5, 1.5]]},
            "inspection_levels: the levels are out of order",
        ),
        ({"inspection_levels": [[0.5, 1.0, 2.5]]}, "inspection_levels: 2.5 is above failure_level"),
        ({"inspection_levels": [[0.5, 1.0]]}, "each of longest_interval"),
        ({"join_level": [1.6]}, "join_level: 1.6 is above the last inspection level"),
        ({"strategy": "periodic"}, "must be equal"),
        ({"strategy": "block"}, "must all be 0"),
        ({"strategy": "failure-based"}, "must end at failure_level"),
        ({"strategy": "no-opportunistic"}, "join_level: must be the last inspection level"),
    ],
)
def test_levels_that_make_no_sense_are_refused(changes, words):
    changes = {f"current_practice.{key}": value for key, value in changes.items()}
    with pytest.raises(ScenarioError, match=words):
        reference("inspected-identical-n3-dear-inspection", changes)


@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        ("grid.levels", 401, "grid.levels: must be at most 400"),
        ("units.wear_full", 1e-12, "units.1.wear_full"),
        ("units.wear_sd", 1e6, "units.1.wear_sd"),
    ],
)
def test_input_past_a_limit_is_refused(path, value, words):
    with pytest.raises(ScenarioError, match=words):
        solve(reference("inspected-linear", {path: value}))


def test_progress_rises_and_stop_ends_the_solve():
    seen = []

    def stop_half_way(progress):
        seen.append(progress.fraction)
        if progress.fraction > 0.3:
            task.cancel()

    task = Task(stop_half_way)
    with pytest.raises(Cancelled):
        solve(reference("inspected-linear"), ["all"], task=task)
    assert seen == sorted(seen)
    assert seen[-1] < 1
