"""The best policy of each family, the optimum, and the curves around them."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine import Task, simulate, solve, with_changes
from engine.inspected import inspection_effort, inspection_maps
from engine.inspected.exact import thresholds
from engine.inspected.exact.inspection_chain import TwoUnitSystem
from engine.inspected.families import Family
from engine.inspected.inspection_effort import NARROWER, family_size
from engine.strategies import INSPECTED
from tests.engine.inspected import plain
from tests.engine.inspected.plain import system
from tests.references import reference

FAMILIES = INSPECTED[:-1]
UNLIKE = [(2.0, 0.3, 0.2, 30.0, 80.0), (3.0, 0.35, 0.3, 15.0, 90.0)]


@st.composite
def groups(draw):
    level, life = draw(st.floats(0.1, 100)), draw(st.floats(2, 12))
    spread, cost = draw(st.floats(0.6, 2.5)), draw(st.floats(1, 50))
    return level, level / life, spread * level / life, cost, cost * draw(st.floats(0.8, 5))


@pytest.fixture(scope="module")
def paper():
    return solve(reference("inspected-linear", {"inspection.threshold_steps": 10}), ["all"])


def as_practice(scenario, levels, joins):
    changes = {"current_practice.inspection_levels": levels, "current_practice.join_level": joins}
    return solve(with_changes(scenario, changes), ["current"]).result()


@settings(max_examples=7)
@given(
    units=st.lists(groups(), min_size=1, max_size=2),
    longest=st.integers(1, 3),
    setup=st.floats(0, 60),
    downtime=st.sampled_from(["linear", "upper-bound"]),
)
def test_no_family_beats_a_wider_one_or_the_optimum(units, longest, setup, downtime):
    scenario = system(units, longest, setup, downtime=downtime, threshold_steps=4)
    # Solved apart, so that the optimum cannot borrow a family's policy.
    optimal = solve(scenario, ["optimal"]).result()
    costs = {result.strategy: result.cost_rate for result in solve(scenario, FAMILIES).results}
    assert optimal.converged
    assert optimal.cost_rate <= min(costs.values()) * (1 + 1e-5)
    for wide, narrow in NARROWER.items():
        assert all(costs[wide] <= costs[name] * (1 + 1e-8) for name in narrow)


def test_the_optimum_matches_plain_value_iteration():
    scenario = system(UNLIKE, 4, downtime="upper-bound")
    result = solve(scenario, ["optimal"]).result()
    assert result.cost_rate == pytest.approx(plain.optimal_cost(scenario, 160), rel=3e-4)


@pytest.mark.parametrize("name", FAMILIES)
@pytest.mark.parametrize(("units", "longest"), [(UNLIKE, 2), (UNLIKE[:1], 1), (UNLIKE[:1], 4)])
def test_a_family_lists_each_member_once(name, units, longest):
    members = Family(name, len(units), longest, 3).members()
    assert len(np.unique(members, axis=0)) == len(members)
    assert len(members) == family_size(system(units, longest, threshold_steps=3), name, 3)


@pytest.mark.parametrize("required", [None, 0.998])
def test_descent_finds_what_the_full_search_finds(required, monkeypatch):
    scenario = system(UNLIKE, 2, threshold_steps=5, required_availability=required)
    full = thresholds.search_family(TwoUnitSystem(scenario, Task()), "multi-threshold", {}, Task())
    monkeypatch.setattr(inspection_effort, "EXHAUSTIVE_EFFORT", 0)
    local = thresholds.search_family(TwoUnitSystem(scenario, Task()), "multi-threshold", {}, Task())
    assert full.exhaustive and len(local.search) < len(full.search) / 3
    assert local.costing.meets(required)
    assert local.costing.cost == pytest.approx(full.costing.cost, rel=1e-7)


def test_fine_steps_are_searched_roughly_and_then_closely(monkeypatch):
    scenario = reference("inspected-linear", {"inspection.threshold_steps": 37})
    full = solve(scenario, ["periodic"]).result()
    monkeypatch.setattr(inspection_effort, "EXHAUSTIVE_EFFORT", 300)
    solution = solve(scenario, ["periodic"])
    assert "All 741" in inspection_maps.search_text(
        full
    ) and "local" in inspection_maps.search_text(solution.result())
    assert solution.result().parameters == full.parameters
    steps = (
        inspection_maps.curve_tables(solution, solution.result())["fixed_thresholds"]["level"]
        * 37
        / 2
    )
    assert steps == pytest.approx(steps.round())


def test_a_local_search_reports_its_gap_to_the_optimum():
    scenario = system(UNLIKE[:1], 24, threshold_steps=4)
    found, optimal = solve(scenario, ["multi-threshold", "optimal"]).results
    gap = found.cost_rate / optimal.cost_rate - 1
    assert found.statistics["gap_to_optimal"] == pytest.approx(gap)
    assert "local search" in inspection_maps.search_text(found)
    # Waiting 24 periods after a joint replacement is far too long for these units.
    assert any("with that as the longest interval" in warning for warning in found.warnings)


def test_the_levels_reported_cost_what_is_reported(paper):
    for name in FAMILIES:
        result = paper.result(name)
        levels, joins = result.parameters["inspection_levels"], result.parameters["join_level"]
        again = as_practice(paper.scenario, levels, joins)
        assert again.cost_rate == pytest.approx(result.cost_rate, rel=1e-8)


def test_the_frontier_rises_from_the_cheapest_policy(paper):
    for result in paper.results:
        frontier = inspection_maps.curve_tables(paper, result)["frontier"]
        assert frontier["cost_rate"][0] == pytest.approx(result.cost_rate)
        assert all(np.diff(frontier["cost_rate"]) >= 0)
        assert all(np.diff(frontier["availability"]) > 0)
    frontier = inspection_maps.curve_tables(paper, paper.result("multi-threshold"))["frontier"]
    point = {key: column[len(column) // 2].item() for key, column in frontier.items()}
    levels = [[point["inspection_level_1"], point["replacement_level"]]]
    again = as_practice(paper.scenario, levels, [point["join_level"]])
    assert point["cost_lower"] <= again.cost_rate <= point["cost_upper"]
    assert again.statistics["availability"] == pytest.approx(point["availability"], abs=1e-6)


def test_holding_a_level_gives_the_best_of_the_rest(paper):
    result = paper.result("multi-threshold")
    held = inspection_maps.curve_tables(paper, result)["fixed_thresholds"]
    curves = {
        name: held["cost_rate"][held["threshold"] == name]
        for name in ("inspection level 1", "replacement level", "join level")
    }
    assert all(len(c) == 11 and c.min() == result.cost_rate for c in curves.values())
    # Held at either end, a level leaves only a simpler family.
    block, failure = (paper.result(name).cost_rate for name in ("block", "failure-based"))
    assert curves["replacement level"][0] == pytest.approx(block, rel=1e-6)
    assert curves["join level"][-1] == pytest.approx(failure, rel=1e-6)


def test_a_required_availability_is_met_at_the_least_cost(paper):
    changes = {"inspection.required_availability": 0.996, "grid.levels": 60}
    solution = solve(with_changes(paper.scenario, changes), INSPECTED)
    assert "99.6%" in solution.result("failure-based").infeasible
    grid_sizes = [solution.result(n) for n in ("optimal", "multi-threshold", "periodic", "block")]
    assert all(result.statistics["availability"] >= 0.996 for result in grid_sizes)
    assert all(cheap.cost_rate < dear.cost_rate for cheap, dear in pairwise(grid_sizes))
    for result in grid_sizes:
        frontier = inspection_maps.curve_tables(paper, paper.result(result.strategy))["frontier"]
        enough = frontier["availability"] >= 0.996
        assert result.cost_rate <= frontier["cost_upper"][enough].min()
    optimal, run = grid_sizes[0], simulate(solution, "optimal")
    assert optimal.converged
    assert optimal.statistics["availability"] == pytest.approx(0.996, abs=1e-5)
    assert abs(run.cost_rate - optimal.cost_rate) < 4 * run.standard_error


def test_an_availability_out_of_reach_is_an_answer():
    scenario = reference("inspected-unequal-n2", {"inspection.required_availability": 0.99999})
    current, optimal = solve(scenario, ["current", "optimal"]).results
    assert optimal.cost_rate is None and "the most is 99.9" in optimal.infeasible
    assert current.cost_rate == pytest.approx(27.11061)
    assert "below the required 99.999%" in current.warnings[0]
