import copy

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine import evaluate, parse_scenario, solve, with_changes
from engine.strategies import MONITORED
from tests.engine.exact.systems import random_plant, random_system, seeds

LADDER = ["failure/subset", "block/optimal", "optimal/equal", "optimal/optimal"]
few = settings(max_examples=12)
makers = st.sampled_from([random_system, random_plant])


def costs(data):
    return [r.cost_rate for r in solve(parse_scenario(data), LADDER).results if not r.infeasible]


@few
@given(seeds, makers)
def test_every_strategy_is_consistent_and_none_beats_the_optimum(seed, make):
    scenario = parse_scenario(make(seed, 100))
    solution = solve(scenario, MONITORED)
    best = solution.result("optimal/optimal")
    for result in solution.results:
        if result.infeasible:
            assert result.strategy.startswith("block")
            continue
        if result.method == "rule":
            continue
        assert result.converged
        assert result.cost_lower <= result.cost_rate <= result.cost_upper
        # The split is computed from the distribution, and the bracket from the values.
        slack = 1e-8 * abs(result.cost_rate) + 1e-12
        own = sum(result.cost_split.values())
        assert result.cost_lower - slack <= own <= result.cost_upper + slack
        assert result.arrays["distribution"].sum() == pytest.approx(1)
        assert result.arrays["distribution"].min() >= 0
        block = result.parameters.get("block_length") or np.inf
        if block > scenario.maintenance.planning_time:
            assert result.cost_upper >= best.cost_lower - 1e-12


@few
@given(seeds)
def test_scaling_all_costs_scales_the_answer(seed):
    data = random_system(seed, 200)
    dear = copy.deepcopy(data)
    for table in (*dear["units"], dear["maintenance"], dear["contract"]):
        for key in table:
            if key.endswith("_cost") or key.startswith(("shortage", "surplus")):
                table[key] *= 1000
    assert costs(dear) == pytest.approx([1000 * c for c in costs(data)], rel=2e-6, abs=1e-7)


@few
@given(seeds)
def test_rescaling_wear_or_reordering_or_ungrouping_units_changes_nothing(seed):
    data = random_system(seed, 200)
    other = copy.deepcopy(data)
    other["units"] = [g | {"count": 1} for g in other["units"][::-1] for _ in range(g["count"])]
    for group in other["units"]:
        for key in ("failure_level", "wear_idle", "wear_full", "wear_sd"):
            group[key] *= 1e-4
    # With a small crew, `failure` breaks ties between failed units by their order.
    first = int("max_units_per_visit" in data["maintenance"])
    assert costs(other)[first:] == pytest.approx(costs(data)[first:], rel=2e-6, abs=1e-10)


@few
@given(seeds)
def test_a_policy_costs_the_same_under_its_own_scenario_and_no_less_than_the_best_of_another(seed):
    scenario = parse_scenario(random_system(seed, 200))
    solution = solve(scenario, LADDER)
    for own, again in zip(solution.results, evaluate(solution, scenario).results, strict=True):
        assert again.converged
        assert own.infeasible or again.cost_rate == pytest.approx(own.cost_rate, 2e-6, 1e-10)
    other = with_changes(scenario, {"units.wear_full": 3.5, "units.failure_level": 11})
    carried = evaluate(solution, other).result("optimal/optimal")
    assert carried.cost_upper >= solve(other, ["optimal/optimal"]).result().cost_lower - 1e-12


@few
@given(seeds)
def test_a_policy_for_a_plant_with_every_field_costs_the_same_when_it_is_followed(seed):
    scenario = parse_scenario(random_plant(seed, 100))
    solution = solve(scenario, ["failure/subset", "optimal/optimal"])
    for own, again in zip(solution.results, evaluate(solution, scenario).results, strict=True):
        assert again.converged
        assert own.infeasible or again.cost_rate == pytest.approx(own.cost_rate, 2e-6, 1e-10)


@few
@given(seeds)
def test_seasons_that_are_all_alike_change_nothing(seed):
    data = random_plant(seed, 100)
    data.pop("seasons", None)
    seasonal = data | {"seasons": [{"length": 3.0}, {"length": 4.2}]}
    names = ["failure/subset", "optimal/optimal"]
    plain, alike = (solve(parse_scenario(own), names).results for own in (data, seasonal))
    assert [r.cost_rate for r in alike] == pytest.approx([r.cost_rate for r in plain], 2e-6, 1e-10)
