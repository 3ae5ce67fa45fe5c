"""Simulated costs and tuned policies, against exact answers and closed forms."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import gammaincc

from engine import Task, solve, with_changes
from engine.fleet import fleet_cost, fleet_effort
from engine.fleet.grid_simulator import continuous_runner
from engine.fleet.policy.fleet_rules import FleetRules
from engine.model.visits import jobs_take_time
from engine.simulation.advising import state_today
from engine.simulation.state import new_state
from tests.engine.fleet.fleets import (
    BANDS,
    costed,
    pumps,
    real_pumps,
    solver_of,
    untuned,
    with_tables,
)
from tests.references import expected, reference

COARSE = {"grid.levels": 12, "grid.load_steps": 5, "grid.rounding": "mean-preserving"}


def decided(solver, rules, shares, visit_in=None, at=0.0):
    """The state after the decisions of one step."""
    policy = solver.builder.policy(rules)
    runner = continuous_runner(rules, policy, solver.scenario, solver.grid.period)
    state = state_today(runner.plant, 0, shares, visit_in, at)
    runner.decide(state)
    return state


@pytest.mark.parametrize(
    ("name", "strategy", "changes"),
    [
        ("unequal-units", "failure/equal", {"contract.target": 1.73}),
        ("three-unit-small-crew", "failure/equal", {"grid.levels": 7}),
        ("firm-target-40", "failure/equal", {}),
        ("plant-emergency", "current", {}),
        ("plant-min-load", "current", {}),
        ("plant-repair-time", "current", {}),
        ("plant-repair-together", "current", {}),
        ("plant-running-cost", "current", {}),
        ("plant-seasons", "current", {}),
        ("plant-sudden-failures", "current", {}),
        ("plant-wall-thickness", "current", {}),
        ("plant-three-pumps-seasons", "failure/equal", {"grid.levels": 8}),
        ("machine-base-and-trim", "current", {}),
        ("machine-demand", "current", {"units.worn_running_factor": 1.3}),
        ("machine-limits", "current", {"units.alarm_level": 75, "units.wear_sd": 12}),
        ("machine-shutdowns", "current", {}),
    ],
)
def test_simulated_figures_agree_with_exact_ones(name, strategy, changes):
    scenario = reference(name, COARSE | changes)
    result = solver_of(scenario, trial_periods=5000, batch_periods=6000).solve(strategy, Task())
    exact = solve(scenario, [strategy]).results[0]
    assert exact.method == "monitored"
    assert result.standard_error < 0.006 * exact.cost_rate
    assert result.cost_rate == pytest.approx(exact.cost_rate, abs=3.5 * result.standard_error)
    assert sum(result.cost_split.values()) == pytest.approx(result.cost_rate)
    parts = {f"{key}_cost": value for key, value in result.cost_split.items()}
    exact_parts = {f"{key}_cost": value for key, value in exact.cost_split.items()}
    assert parts.keys() == exact_parts.keys()
    for key, value in (exact.statistics | exact_parts).items():
        # The methods book a job's cost in different steps, which only the spread sees.
        if f"{key}_error" in result.statistics and (
            key != "cost_sd" or not jobs_take_time(scenario)
        ):
            error, found = result.statistics[f"{key}_error"], (result.statistics | parts)[key]
            assert found == pytest.approx(value, abs=4 * (error or 0) + 1e-5), key
    if scenario.seasons:
        year, exact_year = result.arrays["through_year"], exact.arrays["through_year"]
        assert year[1] == pytest.approx(exact_year[1], rel=0.15, abs=0.02 * year[1].max())


@pytest.mark.parametrize("rounding", ["nearest", "mean-preserving"])
def test_steps_without_a_table_wear_as_those_with_one(monkeypatch, rounding):
    scenario = reference("plant-repair-time", COARSE | {"grid.rounding": rounding})
    exact = solve(scenario, ["current"]).results[0].cost_rate
    monkeypatch.setattr(fleet_effort, "most_lengths", lambda scenario: 1)
    result = solver_of(scenario, trial_periods=5000, batch_periods=8000).solve("current", Task())
    assert result.cost_rate == pytest.approx(exact, abs=3.5 * result.standard_error)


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


def test_side_paths_count_the_shortages_of_jobs_and_hurried_visits():
    changes = {"contract.shortage_fixed": 1e5, "current_practice.call_level": 50}
    changes |= {"maintenance.emergency_time": 0.4, "maintenance.emergency_surcharge": 2}
    scenario = reference("plant-repair-time", changes | {"grid.levels": 25})
    exact = solve(scenario, ["current"]).results[0]
    result = solver_of(scenario, trial_periods=5000, batch_periods=12_000).solve("current", Task())
    assert exact.statistics["shortage_probability"] < 1e-5
    assert result.cost_split["shortage"] == pytest.approx(exact.cost_split["shortage"], rel=0.2)


def test_rare_shortages_are_counted_without_a_grid():
    changes = {"maintenance.planning_time": 3, "contract.shortage_fixed": 1e9}
    changes |= {"current_practice.strategy": "threshold/equal", "current_practice.call_level": 70}
    changes |= {"grid.rounding": "mean-preserving", "grid.period": 1}
    exact = solve(reference("redundant-sd-6", changes | {"grid.levels": 250}), "current").results[0]
    scenario = reference("redundant-sd-6", changes | {"grid.levels": None})
    result = solver_of(scenario, batch_periods=40_000).solve("current", Task())
    assert result.cost_split["shortage"] == pytest.approx(exact.cost_split["shortage"], rel=0.3)


def test_a_fixed_schedule_costs_what_the_gamma_distribution_says():
    # With no spare capacity every working unit runs at full load, so the units are independent.
    changes = {"contract.target": 30, "contract.shortage_fixed": 0, "contract.shortage_per_unit": 0}
    solver = solver_of(pumps(30, changes | {"grid.rounding": "mean-preserving"}), batch_periods=900)
    result = costed(solver, solver.simple.block(14))
    fails = gammaincc(14 * (5 / 6) ** 2, 99.5 / 7.2)
    exact = (3 + 30 * (5 + 15 * fails)) / 14
    assert result.cost_rate == pytest.approx(exact, abs=3.5 * result.standard_error)


@pytest.mark.parametrize(
    ("name", "margin"),
    [
        ("two-unit-base", 0.01),
        ("plant-emergency", 0.02),
        ("plant-repair-time", 0.02),
        ("plant-sudden-failures", 0.02),
        ("plant-three-pumps", 0.02),
        ("plant-seasonal-price", 0.03),
        ("machine-curves", 0.02),
        ("machine-demand", 0.02),
        ("machine-shutdowns", 0.03),
    ],
)
def test_even_a_short_search_comes_close_to_the_optimum(name, margin):
    lengths = {"rounds": 16, "candidates": 16, "trial_periods": 5000, "batch_periods": 8000}
    result = solver_of(reference(name), **lengths).solve("tuned", Task())
    optimum = expected(name)["optimal/optimal"]["cost_rate"]
    assert optimum - 3.5 * result.standard_error < result.cost_rate < (1 + margin) * optimum


@pytest.mark.parametrize("strategy", ["threshold/equal", "block/equal"])
def test_simple_rules_are_searched_as_well_as_by_the_exact_solver(strategy):
    solver = solver_of(reference("two-unit-base"), trial_periods=15_000, batch_periods=5000)
    result = solver.solve(strategy, Task())
    best = expected("two-unit-base")[strategy]["cost_rate"]
    assert result.cost_rate == pytest.approx(best, rel=0.015)


def test_a_search_on_a_longer_period_meets_the_wear_of_the_true_one():
    solver = solver_of(pumps(6, {"grid.period": 0.1, "grid.levels": 40}), batch_periods=4000)
    tuning = solver.grids.tuning
    rules, simulator = (
        solver.simple.block(7 * tuning.period),
        solver.simulator(tuning, solver.builder, True),
    )
    stretched = fleet_cost.cost_on_grid(
        simulator, rules, solver.builder.policy(rules), solver.effort, 1, Task()
    )
    true = costed(solver, rules)
    assert tuning.period > 0.5
    assert stretched.cost_rate == pytest.approx(true.cost_rate, rel=0.01)


@pytest.mark.parametrize(
    "changes",
    [
        {"contract.target": 1.8},
        {"contract.target": 0.9, "units.1.min_load": 0.5, "units.2.min_load": 0.33}
        | {"units.1.running_cost": 0.4, "units.1.no_load_share": 0.5},
        {"contract.target": 0.9, "units.1.load_exponent": None, "units.1.min_load": 0.2}
        | {"units.1.wear_curve": [[0.2, 3.0], [0.8, 0.7], [1.0, 1.0]], "units.2.running_cost": 0.3}
        | {"units.2.running_curve": [[0.2, 0.8], [0.6, 0.85], [0.8, 0.6], [1.0, 1.0]]},
    ],
)
def test_two_units_get_the_cheapest_loads_that_there_are(changes):
    solver = solver_of(reference("unequal-units", COARSE | changes))
    fleet, rules, target = solver.builder.fleet, untuned(solver), changes["contract.target"]
    chances, ladder = -np.diff(fleet.all_tails(1.0), axis=2, append=0.0), fleet.top + 1
    output = 1.5 * fleet.loads[0, :, None] + fleet.loads[1]
    for levels in np.ndindex(12, 12):
        rows = decided(solver, rules, np.array(levels) / 12, visit_in=1).units["row"]
        later = [
            chances[unit] @ rules.worth[0, 1, unit, np.minimum(level + np.arange(13), 12)]
            + fleet.running[unit]
            for unit, level in enumerate(levels)
        ]
        penalty = np.where(output < target - 1e-9, 10 + target - output, 0)
        costs = later[0][:, None] + later[1] + penalty
        assert costs[tuple(rows)] <= costs[:ladder, :ladder].min() + 1e-9


def test_a_fleet_shares_its_load_within_a_step_of_the_target():
    solver = solver_of(pumps(40, {"contract.target": 29.93, "contract.shortage_fixed": 1e3}))
    rules = untuned(solver)
    for levels in np.random.default_rng(1).integers(0, 104, (30, 40)).clip(0, 100):
        loads = decided(solver, rules, levels / 100, visit_in=1).units["load"]
        assert math.fsum(loads) == pytest.approx(29.95)
        assert not loads[levels == 100].any()


def test_pumps_are_off_or_above_their_least_load_and_dear_idling_stops_some():
    solver = solver_of(real_pumps(12, {"contract.target": 1900, "units.no_load_share": 0.7}))
    rules = untuned(solver)
    for shares in np.random.default_rng(1).uniform(0, 0.7, (20, 12)):
        loads = decided(solver, rules, shares, visit_in=10).units["load"]
        assert 1900 - 1e-6 < 450 * loads.sum() < 1900 + 450 / 20
        assert loads[loads > 0].min() >= 0.4
        assert np.count_nonzero(loads) in (5, 6)


def test_the_crew_takes_no_more_pumps_out_than_can_be_spared():
    solver = solver_of(real_pumps(12, {"maintenance.units_at_once": 6}))
    rules = replace(untuned(solver), reserve=0.0)
    shares = np.linspace(0.9, 0.95, 12)
    assert np.flatnonzero(decided(solver, rules, shares, 0).units["out"]).tolist() == [8, 9, 10, 11]
    shares[:2] = 1.0
    assert np.flatnonzero(decided(solver, rules, shares, 0).units["out"]).tolist() == [0, 1, 10, 11]


def test_a_visit_is_hurried_when_the_shortage_outweighs_the_surcharge():
    solver = solver_of(real_pumps(3))
    rules = untuned(solver)
    assert decided(solver, rules, [1, 1, 0], 15).now["hurried"][0]
    assert not decided(solver, rules, [1, 1, 0], 2.1).now["hurried"][0]
    assert not decided(solver, rules, [1, 0, 0], 15).now["hurried"][0]


@pytest.mark.parametrize(("count", "load"), [(3, "optimal"), (9, "optimal"), (9, "subset")])
def test_every_band_is_met_with_the_running_reserve(count, load):
    changes = {"contract.running_reserve": 1, "units.no_load_share": 0.7}
    scenario = with_tables(real_pumps(count, changes), demand=BANDS)
    solver = solver_of(scenario)
    rules = untuned(solver, load)
    runner = continuous_runner(rules, solver.builder.policy(rules), scenario, solver.grid.period)
    for shares in np.random.default_rng(1).uniform(0, 1.2, (30, count)).clip(0, 1):
        state = decided(solver, rules, shares, visit_in=1.9)
        for number, band in enumerate(BANDS):
            loads, target = (
                runner.loads_in(state, number),
                scenario.contract.target * band["factor"],
            )
            needed = min(math.ceil(target / 450) + 1, (shares < 1).sum())
            assert np.count_nonzero(loads) >= needed and not loads[shares == 1].any()
            assert 450 * loads.sum() >= min(target, 450 * (shares < 1).sum()) - 1e-6


def test_no_crew_is_called_that_a_shutdown_would_drop():
    solver = solver_of(with_tables(real_pumps(6), shutdowns={"every": 365.0}))
    rules, shares = untuned(solver), [0.97, 0.97, 0.1, 0.1, 0.1, 0.1]
    assert decided(solver, rules, shares, at=100.0).now["called"][0]
    assert not decided(solver, rules, shares, at=364.0).now["called"][0]
    runner = continuous_runner(rules, solver.builder.policy(rules), solver.scenario, 7.0)
    runner.decide(state := new_state(runner.plant, 0, shares, at=365.0))
    assert state.units["renewals"].tolist() == [1, 1, 0, 0, 0, 0]


@pytest.mark.parametrize("lives", [{}, {"units.pace_sd": 0.25, "units.new_level_sd": 0.2}])
def test_a_policy_tuned_under_noise_beats_one_that_takes_readings_as_exact(lives):
    lengths = {"rounds": 5, "candidates": 10, "trial_periods": 2000, "batch_periods": 4000}
    exact = real_pumps(3, {"grid.period": 28.0, "units.running_cost": 0.0})
    noisy = solver_of(with_changes(exact, {"units.reading_sd": 4.0} | lives), **lengths)
    naive = solver_of(exact, **lengths).solve("tuned", Task())
    result = noisy.solve("tuned", Task())
    assert result.cost_rate < costed(noisy, FleetRules.from_arrays(naive.arrays, None)).cost_rate
    assert (result.cost_lower is None) if lives else result.cost_lower < result.cost_rate


def test_the_order_level_is_searched_and_followed():
    spares = {"units.spares": 0, "units.spare_lead_time": 200.0, "units.spare_holding_cost": 0.01}
    minor = {"units.minor_repair_every": 900.0, "units.minor_repair_cost": 3.0}
    lengths = {"rounds": 5, "candidates": 10, "trial_periods": 2000, "batch_periods": 4000}
    solver = solver_of(real_pumps(3, spares | minor), **lengths)
    result = solver.solve("tuned", Task())
    rules = FleetRules.from_arrays(result.arrays, None)
    assert result.parameters["order_level"] == pytest.approx(rules.order_level[0])
    assert min(result.cost_split["spares"], result.cost_split["minor"]) > 0
    for level in (1.8, 7.1):
        assert (
            result.cost_rate
            < costed(solver, replace(rules, order_level=np.array([level]))).cost_rate
        )
