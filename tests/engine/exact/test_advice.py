import numpy as np
import pytest
from scipy import stats

from engine import InputError, advise, solve
from engine.solving import lookup_table
from tests.references import reference


@pytest.fixture(scope="module")
def solution():
    scenario = reference("two-unit-base", {"maintenance.planning_time": 3, "grid.levels": 50})
    return solve(scenario, ["block/optimal", "optimal/equal", "optimal/optimal"])


def test_a_worn_unit_calls_the_crew_and_the_other_choice_costs_more(solution):
    fresh, worn = advise(solution, [5, 10]), advise(solution, [5, 90])
    assert (fresh.call_visit, fresh.visit_in) == (False, None)
    assert (worn.call_visit, worn.visit_in, worn.maintain) == (True, 3, ())
    assert worn.would_maintain == (2,)
    assert min(fresh.other_choice_cost, worn.other_choice_cost) > 0
    assert fresh.failure_chance < worn.failure_chance < worn.failure_chance_if_waiting


def test_on_arrival_loads_are_those_after_maintenance(solution):
    here = advise(solution, [20, 130], visit_in=0)
    assert (here.call_visit, here.maintain) == (False, (2,))
    assert here.loads == advise(solution, [20, 0]).loads
    assert advise(solution, [20, 100], visit_in=1).loads[1] == 0


def test_failure_chance_matches_the_gamma_distribution(solution):
    advice = advise(solution, [0, 80], visit_in=1, strategy="optimal/equal")
    # At 80% load the mean wear is 3.38, and 20 is left.
    shape = (5 / 6) ** 2
    assert advice.unit_failure_chances[1] == pytest.approx(
        stats.gamma.sf(20, shape, 0, 3.38 / shape)
    )


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ({"readings": [1]}, "one reading per unit"),
        ({"readings": [1, -2]}, "unit 2"),
        ({"readings": [float("nan"), 2]}, "unit 1"),
        ({"readings": [1, 2], "strategy": "failure/equal"}, "not in this run"),
    ],
)
def test_bad_questions_are_refused(solution, arguments, named):
    with pytest.raises(InputError, match=named):
        advise(solution, **arguments)


@pytest.mark.parametrize("strategy", ["optimal/optimal", "block/optimal"])
def test_the_lookup_table_gives_the_same_advice(solution, strategy):
    table = lookup_table(solution, strategy)
    for row in np.random.default_rng(1).integers(len(table["visit_in"]), size=25):
        time = table["visit_in"][row]
        wear = [table["wear_1"][row], table["wear_2"][row]]
        advice = advise(solution, wear, None if np.isnan(time) else time, strategy)
        assert advice.call_visit == table["call_visit"][row]
        assert advice.loads == (table["load_1"][row], table["load_2"][row])
        assert advice.maintain == tuple(unit for unit in (1, 2) if table[f"renew_{unit}"][row])
