import pytest

from engine import advise, evaluate, solve, with_changes
from tests.references import NAMES, expected, reference

SINGLE_UNIT_POLICIES = ["block/equal", "block/optimal", "optimal/equal", "optimal/optimal"]


@pytest.mark.parametrize(
    "name",
    [name for name in NAMES if not name.startswith(("inspected", "plant-practice", "field"))],
)
def test_reference_case(name):
    answers = expected(name)
    for result in solve(reference(name), list(answers)).results:
        answer = answers[result.strategy]
        assert result.converged
        assert result.cost_rate == pytest.approx(answer["cost_rate"], rel=2e-6)
        assert result.cost_upper - result.cost_lower <= 1e-6 * result.cost_rate
        for key, value in answer.get("statistics", {}).items():
            assert result.statistics[key] == pytest.approx(value, rel=1e-4), key
        for key, value in answer.get("parameters", {}).items():
            assert result.parameters[key] == pytest.approx(value), key


@pytest.mark.parametrize(
    ("name", "loads"), [("two-unit-base", (1.0, 0.6)), ("two-unit-setup-2", (0.9, 0.7))]
)
def test_published_loads(name, loads):
    solution = solve(reference(name), ["optimal/optimal"])
    assert advise(solution, [10, 70]).loads == loads
    assert advise(solution, [70, 10]).loads == loads[::-1]


@pytest.mark.parametrize(("strategy", "joins"), [("optimal/equal", 45), ("optimal/optimal", 54)])
def test_published_level_from_which_the_second_unit_joins(strategy, joins):
    solution = solve(reference("two-unit-base"), [strategy])
    assert advise(solution, [90, joins - 1], visit_in=0).maintain == (1,)
    assert advise(solution, [90, joins], visit_in=0).maintain == (1, 2)


def test_policies_made_under_a_wrong_belief():
    truth = reference("single-base-s4")
    believed = with_changes(truth, {"units.wear_full": 1, "units.wear_sd": 2})
    results = evaluate(solve(believed, SINGLE_UNIT_POLICIES), truth).results
    assert all(result.converged for result in results)
    costs = [result.cost_rate for result in results]
    assert costs == pytest.approx([0.924625, 0.505234, 0.439983, 0.398029], abs=1e-6)
