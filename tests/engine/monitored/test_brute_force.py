import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine import parse_scenario, solve
from tests.engine.monitored.brute_force import BruteForce
from tests.engine.monitored.systems import random_system, seeds

load_rules = st.sampled_from(["equal", "subset", "optimal"])


def small_system(seed, most_states):
    """The papers' rounding can leave chances of moving too small for the plain solver."""
    data = random_system(seed, most_states)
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
