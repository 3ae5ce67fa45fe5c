"""The fields of format 3, and their formulas."""

from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

from engine import ScenarioError, parse_scenario, with_changes
from engine.model.loads import running_cost, shared_loads
from engine.model.shutdowns import clock_origin, shutdown_stages, shutdown_times
from engine.model.wear import life_moments, wear_rate
from engine.scenario.validation import scenario_data
from store.files.scenario_files import scenario_from_toml, scenario_toml

PUMP = {"count": 2, "mean_life": 1000, "life_sd": 300, "preventive_cost": 1, "corrective_cost": 4}
SEASONS = [{"length": 200}, {"length": 165.25}]


def plant(unit=None, contract=None, **tables):
    contract = {"target": 1, "shortage_fixed": 5, **(contract or {})}
    units = [PUMP | (unit or {})]
    return parse_scenario({"time_unit": "day", "units": units, "contract": contract, **tables})


@pytest.mark.parametrize(
    ("made", "message"),
    [
        ({"unit": {"wear_curve": [[0.5, 1], [0.4, 1]]}}, "wear_curve: point 2: loads must rise"),
        ({"unit": {"wear_curve": [[0, 1]]}}, "point 1: its load must be above 0"),
        ({"unit": {"running_curve": [[1, 0]]}}, "point 1: its value must be above 0"),
        ({"unit": {"running_curve": [1, 2]}}, "running_curve: must be points"),
        ({"unit": {"wear_curve": [[1, 1]], "load_exponent": 2}}, "cannot go with wear_curve"),
        ({"unit": {"power": 5}, "time_unit": "cycle"}, "power: needs a time_unit"),
        ({"unit": {"alarm_level": 101}}, "alarm_level: must lie past"),
        ({"unit": {"spare_lead_time": 9}}, "spares: is required with spare_lead_time"),
        ({"unit": {"minor_repair_cost": 9}}, "minor_repair_every: is required"),
        ({"contract": {"running_reserve": 1}}, "min_load: must be above 0"),
        ({"contract": {"running_reserve": 2}, "unit": {"min_load": 0.3}}, "below the number"),
        ({"demand": [{"share": 0.5}, {"share": 0.4}]}, "must add up to 1, not 0.9"),
        ({"demand": [{"share": 1 / 25}] * 25}, "at most 24"),
        ({"shutdowns": {"every": 500}, "seasons": SEASONS}, "whole number of the seasons"),
        ({"shutdowns": {"every": 365, "next_on": "10-05"}}, "must have its year"),
        ({"shutdowns": {"every": 9, "first": 1, "next_on": "2027-10-05"}}, "cannot go with first"),
        (
            {"current_practice": {"strategy": "threshold/duty", "call_level": 9, "order_level": 5}},
            "order_level: needs units.spares",
        ),
        ({"typed": 3}, "typed: must be a table"),
    ],
)
def test_a_fault_names_its_field(made, message):
    with pytest.raises(ScenarioError, match=message):
        plant(**made)


@pytest.mark.parametrize(
    ("made", "version"),
    [
        ({}, 2),
        ({"unit": {"worn_running_factor": 1}, "energy": {"price": 0}, "investment": {}}, 2),
        ({"unit": {"spares": 0}}, 3),
        ({"unit": {"wear_curve": [[0.5, 2], [1, 1]]}}, 3),
        ({"current_practice": {"strategy": "failure/duty"}}, 3),
        ({"investment": {"cost": 60}, "typed": {"investment.cost": "60 k€"}}, 3),
        ({"demand": [{"share": 1}], "shutdowns": {"every": 9, "next_on": "2027-10-05"}}, 3),
    ],
)
def test_a_file_has_the_oldest_format_that_holds_it_and_reads_back(made, version):
    scenario = plant(**made)
    assert scenario_data(scenario)["format"] == version
    assert scenario_from_toml(scenario_toml(scenario)) == scenario


@pytest.mark.parametrize("text", ["[[0.5, 0.7], [1, 1]]", "0.5:0.7;1:1", "0,5 0,7; 1 1"])
def test_a_curve_can_be_set_as_text(text):
    changed = with_changes(plant(), {"units.wear_curve": text})
    assert changed.units[0].wear_curve == ((0.5, 0.7), (1, 1))


def test_a_change_forgets_how_that_figure_was_typed():
    scenario = plant(typed={"units.1.mean_life": "24000 h", "contract.target": "1 MW"})
    assert dict(with_changes(scenario, {"units.mean_life": 9e2}).typed) == {
        "contract.target": "1 MW"
    }


@pytest.mark.parametrize("changes", ["scale", "shape"])
def test_a_known_life_is_met_at_the_usual_load_of_a_curve_that_falls(changes):
    curve = {"wear_curve": [[0.4, 3], [0.8, 1], [1, 1.5]], "life_load": 0.8, "wear_idle": 0.01}
    (unit,) = plant(curve | {"load_changes": changes}).units
    assert life_moments(unit, 0.8) == pytest.approx((1000, 300))
    rates = wear_rate(unit, [0, 0.1, 0.6, 0.8])
    assert rates == pytest.approx([0.01, 3 * rates[3], 2 * rates[3], rates[3]])


def test_power_adds_to_the_running_cost_along_the_same_curve():
    unit = {"power": 100, "running_cost": 60, "running_curve": [[0.5, 7], [1, 10]]}
    scenario = plant(unit, energy={"price": 0.1})
    costs = running_cost(scenario, scenario.units[0], [0, 0.2, 0.75, 1])
    assert costs == pytest.approx([0, 210, 255, 300])


@given(
    st.lists(st.tuples(st.floats(0.5, 3), st.floats(0, 1)), min_size=1, max_size=5),
    st.floats(0.01, 8),
)
def test_units_take_the_least_common_load_that_meets_the_target(pairs, target):
    (pump,) = plant().units
    units = [pump.model_copy(update={"capacity": size, "min_load": least}) for size, least in pairs]

    def surplus(common):
        return sum(size * max(common, least) for size, least in pairs) - target

    common = 0 if surplus(0) >= 0 else 1 if surplus(1) <= 0 else brentq(surplus, 0, 1)
    expected = [max(common, least) for _, least in pairs]
    assert shared_loads(target, units) == pytest.approx(expected, abs=1e-9)


def test_a_dated_shutdown_falls_on_its_day_in_the_seasons():
    shutdowns = {"every": 730, "next_on": "2028-02-10"}
    scenario = plant(contract={"seasons_start": "05-01"}, seasons=SEASONS, shutdowns=shutdowns)
    assert clock_origin(scenario) == date(2027, 5, 1)
    assert shutdown_times(scenario) == (730.5, 285)
    assert shutdown_times(scenario).time_to_next(300) == pytest.approx(715.5)
    assert shutdown_stages(scenario, 30.0) == (26, 10)
