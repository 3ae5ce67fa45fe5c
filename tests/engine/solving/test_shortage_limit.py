"""A limit on the time short is kept by a raised penalty, which no cost shown includes."""

import pytest

from engine import simulate, solve, with_changes
from tests.references import reference

SMALL = {"grid.levels": 24, "grid.load_steps": 5, "grid.rounding": "mean-preserving"}
CHEAP = SMALL | {"contract.shortage_fixed": 1.0, "maintenance.planning_time": 2}
BEST, LIMIT = "optimal/optimal", 0.004


def short(result):
    return result.statistics["shortage_probability"]


@pytest.fixture(scope="module")
def limited():
    scenario = reference("two-unit-base", CHEAP | {"contract.most_time_short": LIMIT})
    return solve(scenario, ["failure/equal", BEST])


def test_the_optimum_keeps_the_limit_with_a_raise_that_is_just_enough(limited):
    result, free = limited.result(BEST), reference("two-unit-base", CHEAP)
    raised = result.parameters["implied_penalty"]

    def with_raise(amount):
        return solve(with_changes(free, {"contract.shortage_fixed": 1 + amount}), BEST).best

    assert short(result) <= LIMIT < short(with_raise(raised / 2))
    charged = with_raise(raised)
    assert result.cost_rate == pytest.approx(charged.cost_rate - raised * short(charged), rel=1e-5)
    assert result.cost_rate > with_raise(0).cost_rate
    assert simulate(limited, BEST).cost_rate == pytest.approx(result.cost_rate, rel=0.06)


def test_a_rule_with_nothing_to_choose_says_that_it_misses_the_limit(limited):
    assert "more than the limit of 0.4%" in limited.result("failure/equal").warnings[0]
    assert not limited.result(BEST).warnings


def test_a_limit_that_is_kept_anyway_changes_nothing():
    free = solve(reference("two-unit-base", CHEAP), BEST).best
    loose = solve(reference("two-unit-base", CHEAP | {"contract.most_time_short": 0.9}), BEST).best
    assert (loose.cost_rate, loose.parameters["implied_penalty"]) == (free.cost_rate, 0)
