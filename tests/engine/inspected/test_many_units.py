"""Three to twelve units, tuned by simulation."""

import numpy as np
import pytest

from engine import Cancelled, InputError, Task, advise, evaluate, simulate, solve, with_changes
from engine.inspected import inspection_effort, inspection_maps
from engine.inspected.tuned.many_unit_solver import TunedSolver
from engine.scenario.validation import parse_scenario, scenario_data
from engine.solving import lookup_table
from tests.engine.inspected import plain
from tests.references import expected, reference

LEVELS, JOINS = [[0.4, 0.9, 1.45], [1.0, 1.0, 2.2]], [0.8, 1.3]


@pytest.fixture(scope="module", autouse=True)
def short_trials():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(inspection_effort, "TRIAL_UNIT_STEPS", (40_000, 40_000))
        yield


def four_units(**changes):
    scenario = plain.system(
        [(2.0, 0.1, 0.2, 40.0, 100.0), (3.0, 0.2, 0.15, 25.0, 90.0)], 4.5, step=1.5,
        practice=(LEVELS, JOINS),
    )  # fmt: skip
    return with_changes(scenario, {"units.1.count": 3, **changes})


def each_unit(rows):
    return [rows[0]] * 3 + [rows[1]]


@pytest.fixture(scope="module")
def solution(short_trials):
    return solve(four_units())


@pytest.mark.parametrize("name", ["inspected-linear", "inspected-upper-bound"])
def test_tuning_comes_within_a_per_cent_of_the_exact_thresholds(name):
    solver = TunedSolver(reference(name), Task())
    for strategy in ("block", "periodic", "multi-threshold"):
        result = solver.result(strategy, Task())
        assert result.cost_rate == pytest.approx(expected(name)[strategy]["cost_rate"], rel=0.01)


@pytest.mark.parametrize("name", ["inspected-unequal-n2", "inspected-identical-n3-dear-inspection"])
def test_simulated_costs_of_given_levels_match_the_references(name):
    result, answer = TunedSolver(reference(name), Task()).result("current", Task()), expected(name)
    assert abs(result.cost_rate - answer["current"]["cost_rate"]) < 4 * result.standard_error
    assert result.standard_error < 0.002 * result.cost_rate
    uptime = answer["current"]["statistics"]["availability"]
    assert 1 - result.statistics["availability"] == pytest.approx(1 - uptime, rel=0.03)


@pytest.mark.parametrize("strategy", ["current", "failure-based", "multi-threshold"])
def test_four_units_cost_what_a_plain_simulation_says(solution, strategy):
    result = solution.result(strategy)
    levels, joins = (each_unit(result.parameters[k]) for k in ("inspection_levels", "join_level"))
    cost, error, uptime = plain.simulated(solution.scenario, levels, joins, 1500)
    assert abs(result.cost_rate - cost) < 4 * np.hypot(error, result.standard_error)
    assert 1 - result.statistics["availability"] == pytest.approx(1 - uptime, rel=0.05)
    assert sum(result.cost_split.values()) == pytest.approx(result.cost_rate)
    run = simulate(solution, strategy, periods=400_000)
    assert not run.warnings
    for key, value in run.statistics.items():
        assert result.statistics[key] == pytest.approx(value, rel=0.04), key


def test_block_replacement_of_twelve_matches_its_closed_form():
    scenario = reference("inspected-upper-bound", {"units.count": 12})
    unit, result = scenario.units[0], solve(scenario, ["block"]).result()
    first, second = (plain.survival(unit, periods, 1) for periods in (0, 1))
    downtime = 2 - first**12 - second**12
    cost = (36 + 12 * (40 * second + 100 * (1 - second)) + 150 * downtime) / 2
    assert abs(result.cost_rate - cost) < 4 * result.standard_error < 0.002 * cost


def test_failures_too_rare_to_be_seen_are_still_costed():
    changes = {"units.count": 3, "units.wear_sd": 0.18, "inspection.downtime_cost": 1e8}
    scenario = reference("inspected-upper-bound", changes)
    chance = 1 - plain.survival(scenario.units[0], 0, 1)
    scenario = with_changes(scenario, {"inspection.longest_interval": 1})
    assert 3 * chance < 1e-5
    cost = 36 + 3 * (40 + 60 * chance) + 1e8 * 3 * chance
    assert solve(scenario, ["block"]).result().cost_rate == pytest.approx(cost, rel=0.005)


def test_a_third_unit_that_never_wears_changes_nothing():
    data = scenario_data(reference("inspected-linear"))
    data["units"].append(data["units"][0] | {"count": 1, "wear_full": 1e-8, "wear_sd": 1e-8})
    result = solve(parse_scenario(data), ["periodic"]).result()
    exact = expected("inspected-linear")["periodic"]["cost_rate"]
    assert result.cost_rate == pytest.approx(exact, rel=0.01)


def test_the_run_says_that_it_is_not_proven_optimal(solution):
    names = [result.strategy for result in solution.results]
    assert names == [
        "current",
        "block",
        "failure-based",
        "periodic",
        "best-interval",
        "multi-threshold",
    ]
    assert solution.best.strategy == "multi-threshold"
    assert solution.saving_percent("multi-threshold") > 4 * solution.saving_error("multi-threshold")
    assert any("not proven optimal" in warning for warning in solution.warnings)
    assert all(result.cost_lower is None and result.converged for result in solution.results)
    with pytest.raises(InputError, match="use multi-threshold"):
        solve(solution.scenario, ["optimal"])


def test_advice_and_the_table_follow_the_levels_to_the_letter(solution):
    table, random = lookup_table(solution, "current"), np.random.default_rng(1)
    groups = np.array(each_unit(inspection_maps.group_names(solution.scenario)))
    for wear in random.choice([0, 0.39, 0.4, 0.8, 0.9, 1.0, 1.3, 1.45, 2.2, 3.5], (150, 4)):
        due = any(x >= own[-1] for x, own in zip(wear, each_unit(LEVELS), strict=True))
        replaced = due & (wear >= each_unit(JOINS))
        asks = np.where(replaced, 3, (wear[:, None] < each_unit(LEVELS)).sum(axis=1))
        advice = advise(solution, wear, strategy="current")
        assert advice.maintain == tuple(np.flatnonzero(replaced) + 1)
        assert advice.next_inspection_in == 1.5 * asks.min()
        holds = (wear[:, None] >= table["Reading from"]) & ~(
            wear[:, None] >= table["Reading until"]
        )
        rows = np.nonzero(holds & (groups[:, None] == table["Units"]))[1]
        assert table["Replace"][rows].any() == due
        assert (due & table["Replace if another is"][rows] == replaced).all()
        assert (table["Next inspection in"][rows] == 1.5 * asks)[~replaced].all()


def test_a_policy_is_costed_unchanged_under_other_wear(solution):
    truth = four_units(**{"units.wear_full": 0.3, "units.1.failure_level": 1.8})
    moved = evaluate(solution, truth).result("current")
    assert moved.cost_rate == pytest.approx(solve(truth, ["current"]).result().cost_rate)
    assert evaluate(solution, solution.scenario).best.cost_rate == pytest.approx(
        solution.best.cost_rate
    )


def test_a_required_uptime_is_met_or_said_to_be_out_of_reach(solution):
    periodic = solution.result("periodic")
    required = (1 + periodic.statistics["availability"]) / 2
    scenario = four_units(**{"inspection.required_availability": required})
    safer, failures = solve(scenario, ["periodic", "failure-based"]).results
    assert safer.statistics["availability"] >= required
    assert periodic.cost_rate < safer.cost_rate < solution.result("block").cost_rate
    assert "was found to reach" in failures.infeasible


def test_units_too_slow_to_simulate_are_refused_at_once():
    with pytest.raises(InputError, match=r"inspection\.step: units that last more than"):
        solve(four_units(**{"units.wear_full": 1e-5, "units.wear_sd": 1e-3}))


def test_stop_ends_the_tuning():
    task = Task(lambda progress: progress.fraction > 0.2 and task.cancel())
    with pytest.raises(Cancelled):
        solve(four_units(), task=task)


def test_simulation_finds_the_fixed_interval_that_the_exact_method_does():
    scenario = reference("inspected-one-unit", {"units.count": 2, "inspection.cost": 12})
    exact = solve(scenario, ["best-interval"]).result().parameters["inspection_interval"]
    assert 1 < TunedSolver(scenario, Task()).best_fixed_steps(Task()) == exact < 6


@pytest.mark.parametrize("spread", [0.12, 0.2, 0.3])
def test_rare_downtime_within_a_step_matches_the_exact_method(spread):
    scenario = plain.system([(2.0, 0.2, spread, 10.0, 50.0)], 2, downtime_cost=1e7)
    simulated = TunedSolver(scenario, Task()).result("block", Task())
    exact = solve(scenario, ["block"]).result()
    assert simulated.cost_split["downtime"] == pytest.approx(exact.cost_split["downtime"], rel=0.03)


def test_units_that_are_nearly_always_down_get_the_longest_interval():
    scenario = four_units(**{"units.wear_full": 300, "units.wear_sd": 50})
    assert TunedSolver(scenario, Task()).best_fixed_steps(Task()) == 3
