"""The lower bound, against exact optima."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine import Task, parse_scenario, solve
from engine.fleet import fleet_effort
from engine.fleet.bound import lower_bound
from engine.solving.grids import fleet_grid
from tests.engine.fleet.fleets import BANDS, pumps, real_pumps, with_seasons
from tests.references import NAMES, expected, reference


def bound_of(scenario):
    grids = fleet_effort.fleet_grids(scenario, fleet_grid(scenario))
    return lower_bound(scenario, grids, Task()).cost_rate


def optimum_of(scenario):
    return solve(scenario, ["optimal/optimal"]).results[0]


@pytest.mark.parametrize("name", [n for n in NAMES if "optimal/optimal" in expected(n)])
def test_the_bound_is_below_every_reference_optimum_but_not_far(name):
    scenario = reference(name)
    if scenario.grid.levels > 600:
        scenario = reference(name, {"grid.levels": 100})
        optimum = optimum_of(scenario).cost_rate
    else:
        optimum = expected(name)["optimal/optimal"]["cost_rate"]
    # A price on output cannot see the fixed penalty of a job that leaves the plant short.
    # Nor can it see the fuel that a running reserve burns.
    least = 0.55 if name in ("plant-seasons", "plant-repair-together", "machine-limits") else 0.75
    assert least * optimum < bound_of(scenario) <= optimum * 1.000002


def test_the_bound_is_the_optimum_of_one_unit_that_sells_everything():
    changes = {"grid.levels": 60, "maintenance.may_cancel": True, "maintenance.setup_cost": 2}
    scenario = reference("single-half-period", changes)
    assert bound_of(scenario) == pytest.approx(optimum_of(scenario).cost_rate, rel=2e-6)


def test_a_sample_of_the_equal_loads_gives_a_slightly_lower_bound(monkeypatch):
    scenario = pumps(300 // 2, {"contract.target": 77.7, "units.running_cost": 0.1})
    full = bound_of(scenario)
    monkeypatch.setattr(fleet_effort, "most_equal_loads", lambda scenario, grid: 64)
    assert 0.97 * full < bound_of(scenario) < full


def test_ranges_of_steps_give_a_lower_bound_than_each_length(monkeypatch):
    scenario = real_pumps(3, {"grid.levels": 20, "grid.period": 14})
    full = bound_of(scenario)
    monkeypatch.setattr(fleet_effort, "most_lengths", lambda scenario: 3)
    assert 0.5 * full < bound_of(scenario) < full


def test_seasons_that_are_all_alike_give_the_bound_without_them():
    alike = with_seasons(reference("plant-running-cost"), [{"length": 5}, {"length": 9}])
    assert bound_of(alike) == pytest.approx(bound_of(reference("plant-running-cost")), rel=0.005)


def test_without_a_grid_the_bound_is_below_that_of_a_very_fine_one():
    fine = bound_of(pumps(20, {"grid.levels": 1000, "grid.rounding": "mean-preserving"}))
    assert 0.985 * fine < bound_of(pumps(20, {"grid.levels": None})) < fine


CURVES = st.lists(st.floats(0.3, 3), min_size=3, max_size=3).map(
    lambda values: [[load, value] for load, value in zip((0.2, 0.55, 1.0), values, strict=True)]
)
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
    },
    optional={
        "min_load": st.floats(0.1, 0.9),
        "running_cost": st.floats(0, 2),
        "no_load_share": st.floats(0, 1),
        "running_exponent": st.floats(0.5, 3),
        "sudden_failure_rate": st.floats(0, 0.05),
        "preventive_time": st.sampled_from([0.3, 1.0, 1.7]),
        "corrective_time": st.sampled_from([0.6, 2.5]),
        "wear_curve": CURVES,
        "running_curve": CURVES,
        "worn_running_factor": st.floats(1, 2),
        "alarm_level": st.floats(3, 9),
    },
)

SEASONS = st.fixed_dictionaries(
    {"length": st.floats(0.6, 4), "target": st.floats(0, 3)},
    optional={
        "shortage_per_unit": st.floats(0, 6),
        "surplus_bonus": st.floats(0, 2),
        "running_cost_factor": st.floats(0.2, 3),
    },
)


@settings(max_examples=60)
@given(
    units=st.lists(GROUPS, min_size=1, max_size=3),
    maintenance=st.fixed_dictionaries(
        {
            "setup_cost": st.sampled_from([0.0, 2.0, 15.0]),
            "planning_time": st.sampled_from([0, 0.4, 1, 2.5, 3]),
            "max_units_per_visit": st.integers(1, 3),
            "may_cancel": st.booleans(),
            "units_at_once": st.integers(1, 2),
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
    hurried=st.sampled_from([None, 0.0, 0.3]),
    seasons=st.lists(SEASONS, max_size=3),
    demand=st.sampled_from([[], BANDS]),
    reserve=st.booleans(),
    shutdown=st.sampled_from([None, None, 1, 3]),
    sampled=st.booleans(),
    rounding=st.sampled_from(["nearest", "mean-preserving"]),
)
def test_the_bound_is_never_above_the_optimum(
    units, maintenance, contract, hurried, seasons, demand, reserve, shutdown, sampled, rounding
):
    grid = {"levels": 5, "load_steps": 3, "period": 1, "rounding": rounding}
    if hurried is not None and maintenance["planning_time"]:
        maintenance = maintenance | {"emergency_time": hurried, "emergency_surcharge": 1.0}
    units = [_without_replaced_fields(unit) for unit in units]
    if reserve:
        units = [{"min_load": 0.3} | unit for unit in units]
        contract = contract | {"running_reserve": int(len(units) > 1)}
    data = {"units": units, "maintenance": maintenance, "contract": contract, "grid": grid}
    if shutdown:
        data["shutdowns"] = {"every": shutdown * (sum(own["length"] for own in seasons) or 2.0)}
    scenario = parse_scenario(data | {"seasons": seasons, "demand": demand})
    optimum = optimum_of(scenario).cost_upper
    with pytest.MonkeyPatch.context() as patch:
        if sampled:
            patch.setattr(fleet_effort, "most_equal_loads", lambda scenario, grid: 2)
        assert bound_of(scenario) <= optimum + 1e-9 * (1 + abs(optimum))


def _without_replaced_fields(unit):
    replaced = ["load_exponent"] * ("wear_curve" in unit)
    replaced += ["no_load_share", "running_exponent"] * ("running_curve" in unit)
    return {name: value for name, value in unit.items() if name not in replaced}
