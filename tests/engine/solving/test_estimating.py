import re

import pytest

from engine import InputError, estimate, solve
from engine.solving.grids import resolve_grid
from engine.wording.summary import headline
from tests.references import reference

OPEN = {"grid.period": None}


@pytest.mark.parametrize(("count", "levels"), [(1, 10**7), (2, 10**5), (3, 2000), (4, 180)])
def test_a_grid_too_large_is_refused_with_one_that_fits(count, levels):
    changes = {"units.count": count, "grid.levels": levels}
    with pytest.raises(InputError, match=r"grid\.levels") as refusal:
        estimate(reference("two-unit-base", changes), ["optimal/optimal"])
    fitting = int(re.search(r"levels = (\d+)", str(refusal.value))[1])
    assert (
        estimate(
            reference("two-unit-base", changes | {"grid.levels": fitting}), ["optimal/optimal"]
        ).seconds
        < 400
    )


def test_four_units_on_an_ordinary_grid_that_does_not_fit_are_a_fleet():
    assert (
        estimate(reference("two-unit-base", {"units.count": 4, "grid.levels": 200})).method
        == "fleet"
    )
    with pytest.raises(InputError, match="would fit"):
        estimate(reference("two-unit-base", {"units.count": 4, "grid.levels": 500}))


def test_a_fleet_is_tuned_and_refuses_the_exact_strategies():
    fleet = reference("two-unit-base", {"units.count": 12, "contract.target": 9})
    assert estimate(fleet).method == "fleet"
    assert estimate(fleet).strategies[-1] == "tuned"
    with pytest.raises(InputError, match="use tuned"):
        estimate(fleet, ["optimal/optimal"])


def test_strategy_names_are_forgiving_and_a_wrong_one_gets_a_hint():
    scenario = reference("two-unit-base")
    plan = estimate(scenario, ["Optimal / Optimal"], baseline="BLOCK/equal")
    assert plan.strategies == ("optimal/optimal", "block/equal")
    with pytest.raises(InputError, match="did you mean optimal/equal"):
        estimate(scenario, ["optimal/equl"])
    with pytest.raises(InputError, match="current_practice"):
        estimate(scenario, ["current"])


def test_all_leaves_out_what_cannot_be_carried_out():
    solution = solve(reference("firm-target-20", {"grid.levels": 4}), ["all"])
    assert len(solution.results) == 9
    assert not any(result.infeasible for result in solution.results)


def test_the_simpler_strategy_is_the_baseline():
    solution = solve(reference("two-unit-base"), ["optimal/optimal", "optimal/equal"])
    assert solution.saving_percent("optimal/optimal") == pytest.approx(7.27, abs=0.005)
    assert "against optimal maintenance with equal load" in headline(solution)


@pytest.mark.parametrize(
    ("wear", "planning_time", "period"),
    [
        (5, 1, 1),
        (5, 1.5, 0.5),
        (5, 1 / 3, 1 / 3),
        (0.002, 0, 500),
        (0.002, 168, 168),
        (500, 0, 0.0025),
    ],
)
def test_the_period_for_given_levels_suits_the_life_and_divides_the_planning_time(
    wear, planning_time, period
):
    changes = {"units.wear_idle": 0, "units.wear_full": wear}
    changes |= {"maintenance.planning_time": planning_time}
    assert resolve_grid(reference("two-unit-base", OPEN | changes)).period == pytest.approx(period)
