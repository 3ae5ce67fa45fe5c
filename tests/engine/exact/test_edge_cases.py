import math

import pytest

from engine import Cancelled, Task, evaluate, solve, with_changes
from tests.references import reference

SMALL = {"grid.levels": 20, "grid.load_steps": 5, "grid.rounding": "mean-preserving"}
AUTOMATIC = dict.fromkeys(["grid.levels", "grid.load_steps", "grid.period", "grid.rounding"])
RULES = ["failure/equal", "block/optimal", "optimal/optimal"]


def base(changes):
    return reference("two-unit-base", SMALL | changes)


def test_leaving_the_units_failed_is_an_answer():
    cheap = base({"contract.shortage_fixed": 0, "contract.shortage_per_unit": 0.1})
    solution = solve(cheap, RULES)
    for name in RULES[1:]:
        result = solution.result(name)
        assert result.converged
        assert result.cost_rate == pytest.approx(0.16)
        assert result.statistics["time_between_visits"] is None
        assert result.arrays["distribution"][-1, -1] == pytest.approx(1)
    assert solution.result("block/optimal").parameters == {"block_length": None}
    assert any("failed for ever" in warning for warning in solution.warnings)
    again = evaluate(solution, with_changes(cheap, {"contract.shortage_per_unit": 1}))
    assert again.result("optimal/optimal").cost_rate == pytest.approx(1.6)


def test_idling_for_ever_is_an_answer():
    changes = {"contract.shortage_fixed": 0, "contract.shortage_per_unit": 0.1}
    solution = solve(base(changes | {"units.wear_idle": 0}), ["failure/subset"])
    assert solution.result().cost_rate == pytest.approx(0.16)
    assert any("idle for ever" in warning for warning in solution.warnings)


def test_a_unit_that_is_not_needed_is_left_failed():
    scenario = reference("unequal-units", {"contract.target": 0.5, "units.1.corrective_cost": 900})
    scenario = with_changes(scenario, {"units.1.preventive_cost": 500, "grid.levels": 12})
    assert "leave Unit 1 failed" in " ".join(solve(scenario, ["optimal/optimal"]).warnings)


def test_zero_costs_cost_nothing_and_save_an_unknown_share():
    paths = ["units.preventive_cost", "units.corrective_cost", "maintenance.setup_cost"]
    paths += ["contract.shortage_fixed", "contract.shortage_per_unit"]
    solution = solve(base(dict.fromkeys(paths, 0)), RULES)
    assert [result.cost_rate for result in solution.results] == [0, 0, 0]
    assert solution.saving_percent("optimal/optimal") is None


def test_a_target_above_capacity_is_always_missed_and_cannot_be_firm():
    solution = solve(base({"contract.target": 3}), RULES)
    assert solution.best.statistics["shortage_probability"] == pytest.approx(1)
    assert "above the total capacity" in solution.warnings[0]
    firm = solve(reference("firm-target-40", {"contract.target": 3}), RULES)
    assert all("above the total capacity" in result.infeasible for result in firm.results)


@pytest.mark.parametrize(
    ("name", "changes", "strategy", "reason"),
    [
        ("three-unit-small-crew", {}, "block/equal", "crew can do only 2"),
        ("firm-target-20", {}, "block/optimal", "firm"),
        ("firm-target-40", {"maintenance.max_units_per_visit": 1}, "optimal/optimal", "firm"),
        ("firm-target-40", {"maintenance.max_units_per_visit": 1}, "threshold/equal", "firm"),
    ],
)
def test_an_infeasible_strategy_has_a_reason_and_no_cost(name, changes, strategy, reason):
    result = solve(reference(name, changes | {"grid.levels": 6}), [strategy]).result()
    assert reason in result.infeasible
    assert result.cost_rate is None


def test_certain_wear_has_a_closed_form():
    changes = {"units.wear_sd": 1e-4, "units.wear_full": 5, "contract.target": 2}
    solution = solve(base(changes | {"grid.rounding": "nearest"}), ["failure/equal", "block/equal"])
    # Both units fail after 20 periods and stand for one; a schedule renews them after 19.
    assert solution.result("failure/equal").cost_rate == pytest.approx((43 + 12) / 21)
    assert solution.result("block/equal").cost_rate == pytest.approx(13 / 19)
    assert all(result.converged for result in solution.results)


@pytest.mark.parametrize("speed", [6e-6, 1000])
def test_the_automatic_grid_suits_any_time_scale(speed):
    def cost_rate(speed):
        changes = {"units.count": 1, "contract.target": 0.8, "maintenance.planning_time": 1 / speed}
        changes |= {"units.wear_full": 5 * speed, "units.wear_idle": 0.5 * speed}
        changes |= {"units.wear_sd": 6 * math.sqrt(speed), "contract.shortage_fixed": 10 * speed}
        changes |= {"contract.shortage_per_unit": speed}
        solution = solve(reference("two-unit-base", AUTOMATIC | changes), ["optimal/optimal"])
        assert solution.result().converged
        assert not solution.warnings
        return solution.result().cost_rate / speed

    # A shorter period sees a failure sooner, so the two models differ a little.
    assert cost_rate(speed) == pytest.approx(cost_rate(1), rel=0.06)


def test_a_life_of_millions_of_periods():
    slow = {"units.wear_full": 3e-5, "units.wear_idle": 3e-6, "units.wear_sd": 0.01}
    solution = solve(base(slow), RULES)
    assert all(result.converged for result in solution.results)
    assert 1e6 < solution.result("block/optimal").parameters["block_length"] < 5e6


@pytest.mark.parametrize("rounding", ["nearest", "mean-preserving"])
def test_the_grid_error_covers_the_true_one_and_is_warned_of(rounding):
    changes = {"contract.target": 0.5, "grid.levels": 25, "grid.rounding": rounding}
    solution = solve(reference("two-unit-base", changes), ["optimal/optimal"])
    result = solution.result()
    assert abs(result.cost_rate - 0.1101) <= result.grid_error * result.cost_rate
    assert "grid is coarse" in solution.warnings[0]


def test_current_practice_is_costed_as_it_stands_and_is_the_baseline():
    best = solve(base({}), ["threshold/equal", "block/equal"])
    for result in best.results:
        given = {f"current_practice.{key}": value for key, value in result.parameters.items()}
        scenario = base(given | {"current_practice.strategy": result.strategy})
        solution = solve(scenario, ["optimal/equal", "current"])
        assert solution.baseline == "current"
        assert solution.result("current").cost_rate == pytest.approx(result.cost_rate, rel=1e-6)
    lengths, costs = best.result("block/equal").arrays["block_curve"]
    longer = solve(with_changes(scenario, {"current_practice.block_length": 25}), ["current"])
    assert longer.result().cost_rate == pytest.approx(costs[lengths == 25][0])


def test_stopping():
    task = Task(lambda progress: progress.bracket and task.cancel())
    with pytest.raises(Cancelled):
        solve(reference("two-unit-base"), ["optimal/optimal"], task=task)


def test_a_policy_that_misses_a_firm_target_is_infeasible_under_it():
    solution = solve(reference("firm-target-20"), ["optimal/optimal"])
    assert "firm" in evaluate(solution, reference("firm-target-40")).result().infeasible


def test_a_search_that_passes_through_abandoning_a_unit_still_converges():
    changes = {"maintenance.may_cancel": True, "maintenance.setup_cost": 0, "grid.levels": 5}
    changes |= {"contract.shortage_fixed": 0, "contract.shortage_per_unit": 0.3}
    for corrective_cost in (20, 60, 200):
        scenario = reference(
            "unequal-units", changes | {"units.1.corrective_cost": corrective_cost}
        )
        assert all(
            r.converged for r in solve(scenario, ["optimal/equal", "optimal/subset"]).results
        )


@pytest.mark.parametrize(("per_unit", "pays"), [(0.1, False), (1.5, True)])
def test_resting_through_a_season_is_not_resting_for_ever(per_unit, pays):
    changes = {"units.wear_idle": 0, "grid.levels": 3, "grid.load_steps": 2}
    changes |= {"contract.shortage_fixed": 0, "contract.shortage_per_unit": per_unit}
    changes |= {"seasons.1.target": 0, "seasons.2.shortage_fixed": 0}
    scenario = reference("plant-seasons", changes)
    idle = per_unit * 1.8 * 4 / 12
    for result in solve(scenario, ["failure/subset", "optimal/optimal"]).results[pays:]:
        assert result.converged
        assert result.cost_rate < 0.9 * idle if pays else result.cost_rate == pytest.approx(idle)


def test_a_block_that_is_no_whole_number_of_periods_is_cut_into_equal_steps():
    practice = {"current_practice.strategy": "block/optimal", "current_practice.block_length": 10.5}
    cut, whole = (
        solve(base(practice | {"format": 2, "grid.period": period}), ["current"]).result()
        for period in (1.0, 10.5 / 11)
    )
    assert cut.parameters["block_length"] == 10.5
    assert cut.cost_rate == pytest.approx(whole.cost_rate, rel=1e-9)


@pytest.mark.parametrize(("time", "reason"), [(0.5, "take time"), (0.0, "seasons")])
def test_the_best_loads_for_a_block_are_not_available_where_blocks_differ(time, reason):
    times = {"units.preventive_time": time, "units.corrective_time": time}
    assert reason in solve(reference("plant-seasons", times), ["block/optimal"]).result().infeasible
