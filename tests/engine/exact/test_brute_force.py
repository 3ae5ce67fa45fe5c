import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine import parse_scenario, solve
from tests.engine.exact.brute_force import BruteForce, share_of
from tests.engine.exact.systems import random_machines, random_system, seeds

load_rules = st.sampled_from(["equal", "subset", "optimal"])


def small_system(seed, most_states, make=random_system):
    """The papers' rounding can leave chances of moving too small for the plain solver."""
    data = make(seed, most_states)
    if data["grid"]["rounding"] == "nearest":
        for group in data["units"]:
            group.update(load_changes="shape", wear_sd=2 + group["wear_sd"])
    return data


def cost_of(data, strategy):
    result = solve(parse_scenario(data), [strategy]).result()
    assert result.converged
    return result.cost_rate


def close(value):
    return pytest.approx(value, rel=5e-6, abs=1e-6)


@given(seeds, load_rules)
def test_optimal_maintenance(seed, load_rule):
    data = small_system(seed, 30)
    assert cost_of(data, f"optimal/{load_rule}") == close(BruteForce(data, load_rule).cost_rate())


@settings(max_examples=12)
@given(seeds, load_rules)
def test_best_thresholds_and_run_to_failure(seed, load_rule):
    data = small_system(seed, 28)
    top = data["grid"]["levels"] = min(data["grid"]["levels"], 3)
    plain = BruteForce(data, load_rule)
    costs = [plain.cost_rate((call, join)) for call in range(top + 1) for join in range(call + 1)]
    assert cost_of(data, f"failure/{load_rule}") == close(costs[-1])
    if sum(group["count"] for group in data["units"]) == 1:
        costs = [plain.cost_rate((call, call)) for call in range(top + 1)]
    assert cost_of(data, f"threshold/{load_rule}") == close(min(costs))


@given(seeds, load_rules)
def test_best_block(seed, load_rule):
    data = small_system(seed, 28)
    data["maintenance"].pop("max_units_per_visit", None)
    terms = data["contract"]
    terms["shortage_fixed"] = min(terms["shortage_fixed"], 500.0)
    never = terms["shortage_fixed"] + terms["shortage_per_unit"] * terms["target"]
    best = min(never, *BruteForce(data, load_rule).block_cost_rates(150))
    assert cost_of(data, f"block/{load_rule}") == close(best)


@given(seeds, load_rules)
def test_optimal_maintenance_of_a_plant_with_every_field(seed, load_rule):
    data = small_system(seed, 30, random_machines)
    assert cost_of(data, f"optimal/{load_rule}") == close(BruteForce(data, load_rule).cost_rate())


def with_practice(data, seed, load_rule):
    """Thresholds in readings that lie between the grid's levels, and those levels per unit."""
    random, levels = np.random.default_rng(seed), []
    practice = data["current_practice"] = {"strategy": f"threshold/{load_rule}"}
    ways = [*np.sort(random.uniform(0.1, 1, (2, len(data["units"]))), axis=0)[::-1]]
    ways += [random.uniform(0.1, 1, len(data["units"]))] * ("shutdowns" in data)
    for name, own in zip(("call_level", "join_level", "shutdown_level"), ways, strict=False):
        levels.append([])
        for group, way in zip(data["units"], own.tolist(), strict=True):
            reading = group["new_level"] * (1 - way) + group["failure_level"] * way
            practice.setdefault(name, []).append(reading)
            levels[-1] += [np.ceil(share_of(group, reading) * data["grid"]["levels"])] * group[
                "count"
            ]
    return levels


@given(seeds, st.sampled_from(["subset", "optimal"]))
def test_the_best_loads_under_a_practice_in_readings(seed, load_rule):
    data = small_system(seed, 30, random_machines)
    levels = with_practice(data, seed, load_rule)
    assert cost_of(data, "current") == close(BruteForce(data, load_rule).solve(levels)[0])


@given(seeds)
def test_every_statistic_of_a_practice(seed):
    data = small_system(seed, 30, random_machines)
    cost, by_stage = BruteForce(data, "equal").solve(with_practice(data, seed, "equal"))
    rates = {name: own.sum() for name, own in by_stage.items()}
    result = solve(parse_scenario(data), ["current"]).result()
    expected = {"production": rates["output"], "shortage_probability": rates["short"]}
    # Every visit may be dropped by a shutdown.
    if rates.get("visits", 0) > 1e-3:
        expected["time_between_visits"] = 1 / rates["visits"]
        expected["units_per_visit"] = rates["renewals"] / rates["visits"]
        if "emergency_time" in data["maintenance"]:
            expected["hurried_share"] = rates.get("hurries", 0) / rates["visits"]
    if any(group["power"] for group in data["units"]):
        expected["energy_per_year"] = rates["energy"] * 24 * 365.25
    if "running_reserve" in data["contract"]:
        expected["time_without_reserve"] = rates["no reserve"]
    if any("alarm_level" in group for group in data["units"]):
        expected["time_past_alarm"] = rates["past alarm"]
    if "shutdowns" in data:
        cycle = len(by_stage["time"]) * data["grid"]["period"]
        expected["units_per_shutdown"] = rates["in shutdowns"] * cycle
    units = iter(range(3))
    for number, group in enumerate(data["units"], start=1):
        own = [rates[f"out {next(units)}"] for _ in range(group["count"])]
        expected[f"out_share_{number}"] = np.mean(own)
    assert {key: result.statistics[key] for key in expected} == close(expected)
    assert result.cost_split.get("running", 0) == close(rates["running"])
    assert sum(result.cost_split.values()) == close(cost)
    if "seasons" in data:
        year, names = result.arrays["through_year"], ("time", "visits", "short", "failures")
        rows = np.array([by_stage.get(name, 0 * by_stage["time"]) for name in names])
        rows = rows.reshape(4, -1, year.shape[1]).sum(axis=1)
        assert year[1:] == close(rows[1:] / rows[0])


@pytest.mark.parametrize("counts", [(4,), (2, 1, 1)])
def test_four_units(counts):
    group = random_system(5)["units"][0] | {"running_cost": 1.0, "no_load_share": 0.5}
    data = {
        "units": [
            group | {"count": count, "wear_full": 2.0 + number, "capacity": 1 + number / 4}
            for number, count in enumerate(counts)
        ],
        "maintenance": {"setup_cost": 4.0, "planning_time": 1.0, "may_cancel": False},
        "contract": {
            "target": 2.6,
            "shortage_fixed": 20.0,
            "shortage_per_unit": 5.0,
            "surplus_bonus": 0.0,
        },
        "grid": {"levels": 2, "load_steps": 2, "period": 1.0, "rounding": "mean-preserving"},
        "format": 2,
    }
    assert cost_of(data, "optimal/optimal") == close(BruteForce(data, "optimal").cost_rate())
