"""Simulated costs and the bound, against the exact solver and closed forms."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import gammaincc

from engine import Task, parse_scenario, solve
from engine.fleet import simple
from engine.fleet.bound import lower_bound
from engine.fleet.decisions import decide_today, new_state
from engine.fleet.policy import Rules, compile_policy
from engine.fleet.search import Search
from engine.fleet.tuning import Family
from tests.engine.fleet.exact import exact_analysis, fleet_of, pumps, solver_of
from tests.references import NAMES, expected, reference

COARSE = {"grid.levels": 12, "grid.load_steps": 5, "grid.rounding": "mean-preserving"}


def untuned(solver, load="optimal"):
    family = Family(solver.fleet, solver.bound, load=load)
    return family.rules(family.starts()[0][0])


def costed(solver, rules):
    return solver.cost("tuned", rules, compile_policy(solver.fleet, rules), Task())


@pytest.mark.parametrize(
    ("name", "changes", "load"),
    [
        ("unequal-units", {"contract.target": 1.73}, "optimal"),
        ("three-unit-small-crew", {"grid.levels": 7}, "optimal"),
        ("firm-target-40", {}, "optimal"),
        ("surplus-bonus", {"grid.period": 0.5}, "optimal"),
        ("free-visits-may-cancel", {"contract.target": 0.7}, "subset"),
        ("redundant-sd-6", {"maintenance.planning_time": 4}, "optimal"),
    ],
)
def test_simulated_figures_agree_with_exact_ones(name, changes, load):
    solver = solver_of(reference(name, COARSE | changes), batch_periods=6000)
    rules = untuned(solver, load)
    result, exact = costed(solver, rules), exact_analysis(solver.fleet, rules)
    assert result.standard_error < (0.06 if "redundant" in name else 0.005) * exact.cost_rate
    assert result.cost_rate == pytest.approx(exact.cost_rate, abs=3.5 * result.standard_error)
    assert sum(result.cost_split.values()) == pytest.approx(result.cost_rate)
    for key, value in exact.statistics.items():
        error = result.statistics[f"{key}_error"]
        assert result.statistics[key] == pytest.approx(value, abs=4 * error + 1e-6), key


@pytest.mark.parametrize("strategy", ["threshold/equal", "block/equal"])
def test_rare_shortages_are_counted_though_no_run_meets_one(strategy):
    practice = {"block_length": 28} if strategy == "block/equal" else {"call_level": 70}
    practice = {f"current_practice.{key}": value for key, value in practice.items()}
    changes = {"maintenance.planning_time": 3, "contract.shortage_fixed": 1e9, "grid.levels": 30}
    scenario = reference(
        "redundant-sd-6", changes | {"current_practice.strategy": strategy} | practice
    )
    exact = solve(scenario, ["current"]).results[0]
    result = solver_of(scenario, batch_periods=12_000).solve("current", Task())
    assert exact.statistics["shortage_probability"] < 1e-7
    assert exact.cost_split["shortage"] > 0.02 * exact.cost_rate
    assert result.cost_split["shortage"] == pytest.approx(exact.cost_split["shortage"], rel=0.4)
    assert result.cost_rate == pytest.approx(exact.cost_rate, abs=3.5 * result.standard_error)


def test_a_fixed_schedule_costs_what_the_gamma_distribution_says():
    # With no spare capacity every working unit runs at full load, so the units are independent.
    changes = {"contract.target": 30, "contract.shortage_fixed": 0, "contract.shortage_per_unit": 0}
    solver = solver_of(pumps(30, changes | {"grid.rounding": "mean-preserving"}), batch_periods=900)
    result = costed(solver, simple.block_rules(solver.fleet, 14))
    fails = gammaincc(14 * (5 / 6) ** 2, 99.5 / 7.2)
    exact = (3 + 30 * (5 + 15 * fails)) / 14
    assert result.cost_rate == pytest.approx(exact, abs=3.5 * result.standard_error)


def test_tuning_comes_within_one_percent_of_the_optimum():
    scenario = reference("two-unit-base", COARSE)
    solver = solver_of(scenario, rounds=14, candidates=16, trial_periods=10_000, batch_periods=100)
    rules = Rules.from_arrays(solver.solve("tuned", Task()).arrays)
    optimum = solve(scenario, ["optimal/optimal"]).results[0].cost_rate
    assert optimum * (1 - 1e-6) <= exact_analysis(solver.fleet, rules).cost_rate < 1.01 * optimum


@pytest.mark.parametrize("strategy", ["threshold/equal", "block/equal"])
def test_simple_rules_are_searched_as_well_as_by_the_exact_solver(strategy):
    solver = solver_of(reference("two-unit-base"), trial_periods=15_000, batch_periods=5000)
    result = solver.solve(strategy, Task())
    best = expected("two-unit-base")[strategy]["cost_rate"]
    assert result.cost_rate == pytest.approx(best, rel=0.015)


def test_two_units_get_the_cheapest_loads_that_there_are():
    solver = solver_of(reference("unequal-units", COARSE | {"contract.target": 1.8}))
    fleet, rules = solver.fleet, untuned(solver)
    policy = compile_policy(fleet, rules)
    chances = -np.diff(fleet.tails, axis=2, append=0.0)
    for levels in np.ndindex(12, 12):
        state = new_state(np.array(levels))
        decide_today(policy, state, 1)
        later = [
            chances[unit] @ rules.worth[1, unit, np.minimum(level + np.arange(13), 12)]
            for unit, level in enumerate(levels)
        ]
        output = 1.5 * fleet.loads[:, None] + fleet.loads
        costs = later[0][:, None] + later[1] + np.where(output < 1.8 - 1e-9, 11.8 - output, 0)
        assert costs[tuple(state.row)] <= costs[:6, :6].min() + 1e-9


@pytest.mark.parametrize("name", [n for n in NAMES if "optimal/optimal" in expected(n)])
def test_the_bound_is_below_every_reference_optimum_but_not_far(name):
    scenario = reference(name)
    if scenario.grid.levels > 600:
        scenario = reference(name, {"grid.levels": 100})
        optimum = solve(scenario, ["optimal/optimal"]).results[0].cost_rate
    else:
        optimum = expected(name)["optimal/optimal"]["cost_rate"]
    assert 0.75 * optimum < lower_bound(fleet_of(scenario), Task()).cost_rate <= optimum * 1.000002


def test_the_bound_is_the_optimum_of_one_unit_that_sells_everything():
    changes = {"grid.levels": 60, "maintenance.may_cancel": True, "maintenance.setup_cost": 2}
    scenario = reference("single-half-period", changes)
    optimum = solve(scenario, ["optimal/optimal"]).results[0].cost_rate
    assert lower_bound(fleet_of(scenario), Task()).cost_rate == pytest.approx(optimum, rel=2e-6)


def test_a_sample_of_the_equal_loads_gives_a_slightly_lower_bound():
    fleet = fleet_of(pumps(10, {"contract.target": 7.7}))
    full = lower_bound(fleet, Task()).cost_rate
    sampled = fleet_of(fleet.scenario)
    sampled.every_equal_load = False
    sampled.loads = np.r_[fleet.loads[:21], np.geomspace(0.77, 1, 256)]
    assert 0.995 * full < lower_bound(sampled, Task()).cost_rate <= full


GROUPS = st.fixed_dictionaries(
    {
        "capacity": st.sampled_from([1.0, 0.6, 2.3]),
        "failure_level": st.floats(10, 100),
        "wear_idle": st.sampled_from([0.0, 0.4]),
        "wear_full": st.floats(1, 8),
        "wear_sd": st.floats(1, 9),
        "load_exponent": st.floats(0.4, 3),
        "load_changes": st.sampled_from(["scale", "shape"]),
        "preventive_cost": st.floats(0.5, 10),
        "corrective_cost": st.floats(0.5, 40),
    }
)


@settings(max_examples=30)
@given(
    units=st.lists(GROUPS, min_size=1, max_size=3),
    maintenance=st.fixed_dictionaries(
        {
            "setup_cost": st.sampled_from([0.0, 2.0, 15.0]),
            "planning_time": st.integers(0, 3),
            "max_units_per_visit": st.integers(1, 3),
            "may_cancel": st.booleans(),
        }
    ),
    contract=st.fixed_dictionaries(
        {
            "target": st.floats(0.2, 3),
            "shortage_fixed": st.sampled_from([0.0, 5.0, 1e4]),
            "shortage_per_unit": st.floats(0, 4),
            "surplus_bonus": st.sampled_from([0.0, 0.5, 3.0]),
        }
    ),
)
def test_the_bound_is_never_above_the_optimum(units, maintenance, contract):
    grid = {"levels": 6, "load_steps": 3, "period": 1}
    data = {"units": units, "maintenance": maintenance, "contract": contract, "grid": grid}
    scenario = parse_scenario(data)
    optimum = solve(scenario, ["optimal/optimal"]).results[0].cost_upper
    assert lower_bound(fleet_of(scenario), Task()).cost_rate <= optimum + 1e-9 * (1 + abs(optimum))


def test_a_fleet_shares_its_load_within_a_step_of_the_target():
    solver = solver_of(pumps(40, {"contract.target": 29.93, "contract.shortage_fixed": 1e3}))
    policy = compile_policy(solver.fleet, replace(untuned(solver), risk_weight=0.0))
    for levels in np.random.default_rng(1).integers(0, 104, (30, 40)).clip(0, 100):
        state = new_state(levels)
        decide_today(policy, state, 1)
        assert math.fsum(state.load) == pytest.approx(29.95)
        assert not state.load[levels == 100].any()


def test_the_search_follows_a_narrow_noisy_valley():
    search, noise = Search(np.zeros(3), np.ones(3), 16, [1]), np.random.default_rng(2)
    for _ in range(40):
        x, y, z = search.propose().T
        search.learn(
            50 * (x - y) ** 2 + (x + y - 8) ** 2 + (z + 1) ** 2 + noise.normal(0, 0.01, 16)
        )
    assert search.best == pytest.approx([4, 4, -1], abs=0.1)
