"""Curves, bands, limits and shutdowns: closed forms, and the policy as it is really followed."""

import math

import numpy as np
import pytest
from hypothesis import given, settings

from engine import Task, advise, evaluate, parse_scenario, simulate, solve
from engine.exact import exact_method, policy_maps
from tests.engine.exact.systems import random_machines, seeds
from tests.references import reference


def test_a_power_bill_that_grows_in_a_straight_line_has_the_closed_form_overhaul_time():
    """The cost rate is overhaul / T + running · (1 + growth · T / (2 · life))."""
    overhaul, running, growth, life = 9.0, 2.0, 0.5, 200.0
    unit = {"failure_level": life, "wear_full": 1, "wear_sd": 0.3, "running_cost": running}
    unit |= {"preventive_cost": overhaul, "corrective_cost": 50, "worn_running_factor": 1 + growth}
    data = {
        "units": [unit],
        "contract": {"target": 1, "shortage_fixed": 100},
        "grid": {"levels": 800, "load_steps": 1, "period": 0.5},
    }
    block, optimal = solve(parse_scenario(data), ["block/equal", "optimal/equal"]).results
    best = math.sqrt(2 * overhaul * life / (running * growth))
    # Wear counts at the start of each period, which is half a period early.
    cost = running + 2 * overhaul / best - running * growth * 0.25 / life
    assert block.parameters["block_length"] == best == 60
    assert block.cost_rate == pytest.approx(cost, rel=1e-9)
    assert optimal.parameters["call_level"] == pytest.approx(best, abs=0.5)
    assert optimal.cost_rate == pytest.approx(cost, rel=2e-4)


def test_readings_and_minor_repairs_add_their_mean_cost():
    changes = {"units.reading_cost": 0.02, "units.minor_repair_every": 50}
    changes |= {"units.minor_repair_cost": 3, "units.min_load": 0, "contract.target": 1.3}
    plain = reference("machine-worn-power", {"grid.levels": 8, "contract.target": 1.3})
    dearer = reference("machine-worn-power", {"grid.levels": 8, **changes})
    names = ("failure/equal", "optimal/equal")
    grid = solve(plain, names[:1]).grid
    before, after = (exact_method.solve(own, grid, names, Task()) for own in (plain, dearer))
    assert [result.cost_split["readings"] for result in after] == [0, 0.04]
    running = 2 * (1 - before[0].statistics["out_share_1"])
    assert after[0].cost_rate == pytest.approx(before[0].cost_rate + running * 3 / 50)
    assert sum(after[1].cost_split.values()) == pytest.approx(after[1].cost_rate)


@settings(max_examples=12)
@given(seeds)
def test_following_the_tables_costs_what_was_solved(seed):
    solution = solve(parse_scenario(random_machines(seed)), ["optimal/optimal", "failure/subset"])
    again = evaluate(solution, solution.scenario)
    for result, followed in zip(solution.results, again.results, strict=True):
        assert followed.cost_rate == pytest.approx(result.cost_rate, rel=3e-6, abs=1e-9)


@pytest.mark.parametrize(
    "name", ["curves", "worn-power", "base-and-trim", "demand", "limits", "shutdowns"]
)
def test_the_simulator_agrees_within_the_error_of_the_grid(name):
    solution = solve(reference(f"machine-{name}", {"grid.levels": 60}), ["optimal/optimal"])
    result, run = solution.result(), simulate(solution, periods=200_000)
    allowed = result.grid_error * result.cost_rate + 3 * run.standard_error
    assert run.cost_rate == pytest.approx(result.cost_rate, abs=allowed)


def test_the_best_shutdown_level_beats_every_other_setting():
    changes = {"grid.levels": 4, "shutdowns.every": 6, "units.corrective_time": 1}
    best = solve(reference("machine-shutdowns", changes), ["threshold/equal"]).result()
    for call, join, shutdown in ((4, 2, 2), (3, 3, 3), (4, 4, 1), (3, 1, 2), (4, 3, 3), (3, 2, 2)):
        levels = {"call": call, "join": join, "shutdown": shutdown}
        typed = {f"current_practice.{name}_level": 25 * level for name, level in levels.items()}
        cost = solve(reference("machine-shutdowns", changes | typed), ["current"]).result()
        assert best.cost_rate <= cost.cost_rate * (1 + 1e-6)
    assert set(best.parameters) == {"call_level", "join_level", "shutdown_level"}


def test_the_table_and_the_map_give_the_advice_in_each_band_and_before_a_shutdown():
    changes = {"grid.levels": 10, "shutdowns.every": 8, "shutdowns.first": 3}
    solution = solve(reference("machine-demand", changes), ["optimal/optimal"])
    result = solution.result()
    table = exact_method.lookup_table(solution, result)
    assert set(table["shutdown_in"]) == set(range(8))
    unbooked = np.flatnonzero(np.isnan(table["visit_in"]) & (table["shutdown_in"] > 0))
    for row in np.random.default_rng(3).choice(unbooked, 15):
        own = {name: column[row] for name, column in table.items()}
        wear, at = (own["wear_1"], own["wear_2"]), (3 - own["shutdown_in"]) % 8
        advice, cell = advise(solution, wear, at=at), (int(wear[0] / 10), int(wear[1] / 10))
        assert (advice.call_visit, advice.loads[0]) == (own["call_visit"], own["load_1"])
        for band, name in enumerate(("Night", "Day", "Peak")):
            shown = policy_maps.policy_map(solution, result, at=at, band=band)
            assert shown.call[cell] == own["call_visit"]
            assert shown.loads[1][cell] == own[f"load_2_{name}"]
    renewed = table["renew_1"] & (table["shutdown_in"] == 0) & np.isnan(table["visit_in"])
    assert 0 < table["wear_1"][renewed].min() < 80
