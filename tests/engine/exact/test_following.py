"""A saved policy as advice, as pictures and as a table: all three must say the same."""

from dataclasses import replace

import numpy as np
import pytest

from engine import Task, advise, evaluate, simulate, solve, with_changes
from engine.exact import exact_effort, exact_method, policy_maps
from engine.results.solution import Resolution, Solution
from tests.references import reference

GRID = Resolution(12, 5, 30.5, "mean-preserving")


def solved(scenario, grid, strategy="optimal/optimal"):
    return Solution(
        scenario, grid, None, tuple(exact_method.solve(scenario, grid, (strategy,), Task()))
    )


@pytest.fixture(scope="module", params=[12, None], ids=["even", "crowded"])
def pumps(request):
    changes = {"grid.levels": request.param, "maintenance.planning_time": 70}
    return solved(reference("plant-three-pumps-seasons", changes), GRID)


@pytest.mark.parametrize("visit_in", [None, 0.0, 70 / 3, 70.0])
def test_the_map_shows_the_advice(pumps, visit_in):
    random, hurried = np.random.default_rng(2), 0
    for other, at in ((2.9, 40.0), (7.1, 300.0)):
        shown = policy_maps.policy_map(pumps, pumps.result(), (2, 0), [0, other, 0], visit_in, at)
        assert shown.x_wear[[0, -1]] == pytest.approx([1.8, 7.1])
        size = len(shown.x_wear)
        for x, y in [(size - 1, 1), *random.integers(size, size=(5, 2))]:
            advice = advise(pumps, [shown.y_wear[y], other, shown.x_wear[x]], visit_in, at=at)
            if visit_in is None and advice.call_visit != shown.call[x, y]:
                # Between the levels, the call is placed more finely than the map can show.
                assert pumps.scenario.grid.levels is None
                assert len(np.unique(shown.call[max(x - 9, 0) : x + 9, max(y - 9, 0) : y + 9])) == 2
                continue
            assert advice.hurry == shown.hurry[x, y]
            assert advice.loads == pytest.approx(shown.loads[:, x, y])
            hurried += advice.hurry
            if visit_in == 0:
                assert sum(1 << unit - 1 for unit in advice.next_job) == shown.first_job[x, y]
    assert hurried or visit_in == 0


@pytest.mark.parametrize("most_rows", [None, 3_000, 50])
def test_the_table_is_thinned_to_fit_and_still_gives_the_advice(pumps, most_rows):
    table = exact_method.lookup_table(pumps, pumps.result(), most_rows)
    rows = len(table["visit_in"])
    assert (most_rows or 100_000) / 10 < rows <= (most_rows or 250_000)
    if most_rows == 3_000:
        assert np.unique(table["wear_2"]).tolist() == [1.8, 2, 3, 4, 5, 6, 7, 7.1]
    for row in np.random.default_rng(1).integers(rows, size=12):
        own = {name: column[row] for name, column in table.items()}
        visit_in = None if np.isnan(own["visit_in"]) else own["visit_in"]
        readings = [own[f"wear_{unit}"] for unit in (1, 2, 3)]
        advice = advise(pumps, readings, visit_in, at=own["time_of_year"])
        assert (advice.call_visit, advice.hurry) == (own["call_visit"], own["hurry_visit"])
        assert advice.loads == tuple(own[f"load_{unit}"] for unit in (1, 2, 3))


def test_following_the_tables_costs_what_was_solved(pumps):
    result = pumps.result()
    again = exact_method.evaluate(pumps, result, pumps.scenario, Task())
    assert again.cost_rate == pytest.approx(result.cost_rate, rel=2e-6)
    assert policy_maps.pair_distribution(result).sum() == pytest.approx(1)
    assert len(policy_maps.marginal_distribution(result, 0)) == len(
        policy_maps.wear_axis(pumps, result, 0)
    )


def test_calling_alike_all_year_costs_more():
    solution = solve(reference("plant-seasons"), ["optimal/optimal"])
    blind = exact_method.season_blind(solution, solution.result())
    costs = [
        exact_method.evaluate(solution, own, solution.scenario, Task()).cost_rate for own in blind
    ]
    assert len(costs) == 2
    assert min(costs) > 1.05 * solution.result().cost_rate


def test_crowded_levels_give_a_better_policy_than_as_many_even_ones():
    plant = reference("two-unit-base", {"units.count": 3, "contract.target": 2.0})
    plant = with_changes(plant, {"units.wear_sd": 4, "grid.rounding": "mean-preserving"})
    grid = Resolution(8, 5, 1.0, "mean-preserving")
    even, crowded = (
        simulate(solved(with_changes(plant, {"grid.levels": levels}), grid), periods=200_000)
        for levels in (8, None)
    )
    assert crowded.cost_rate < even.cost_rate - 4 * even.standard_error


@pytest.mark.parametrize(
    ("believed", "true"),
    [
        ("plant-sudden-failures", "plant-seasons"),
        ("plant-seasons", "plant-emergency"),
        ("plant-emergency", "plant-repair-together"),
    ],
)
def test_a_policy_carried_to_a_plant_with_other_visits_is_no_better_than_its_own(believed, true):
    believed, true = (reference(name, {"grid.levels": 10}) for name in (believed, true))
    carried = evaluate(solve(believed, ["optimal/optimal"]), true).result()
    assert carried.converged
    assert carried.cost_rate > solve(true, ["optimal/optimal"]).result().cost_rate


def test_the_estimate_does_not_depend_on_the_time_unit():
    days = reference("plant-three-pumps")
    times = ["mean_life", "life_sd", "preventive_time", "corrective_time"]
    changes = {f"units.{name}": getattr(days.units[0], name) * 24 for name in times}
    changes |= {"maintenance.planning_time": 21 * 24, "maintenance.emergency_time": 2 * 24}
    hours = with_changes(days, changes | {"grid.period": 30.5 * 24})
    names = ["block/optimal", "threshold/equal", "optimal/optimal"]
    in_hours = exact_effort.size(hours, replace(GRID, period=30.5 * 24), names)
    assert in_hours == pytest.approx(exact_effort.size(days, GRID, names), rel=1e-6)
