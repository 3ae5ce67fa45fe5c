import pytest

from engine import ScenarioError, parse_scenario, with_changes
from engine.scenario.validation import scenario_data
from tests.references import NAMES, reference


@pytest.mark.parametrize("name", NAMES)
def test_a_scenario_survives_a_round_trip(name):
    assert parse_scenario(scenario_data(reference(name))) == reference(name)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"units.wear_sd": -1}, "units.1.wear_sd: must be above 0"),
        ({"contract.target": float("nan")}, "contract.target: must be a number"),
        ({"units.wear_idle": 6}, "units.1.wear_idle: must not be above wear_full"),
        ({"maintenance.setup_cots": 1}, "did you mean setup_cost"),
        ({"format": 4}, "newer Wearwise"),
        ({"format": "4"}, "newer Wearwise"),
        ({"contract.shortage_fixed": "inf"}, "planning_time = 0"),
        ({"units.count": 2.5}, "units.1.count: must be a whole number"),
        ({"units.count": 201}, "at most 200"),
        ({"units.3.wear_sd": 1}, "this scenario has 1"),
        ({"contract.target": "1,600"}, "ambiguous"),
        ({"current_practice.strategy": "block/equal"}, "block_length: is required"),
        ({"inspection.cost": 1}, 'needs kind = "inspected"'),
    ],
)
def test_a_fault_names_its_field(changes, message):
    with pytest.raises(ScenarioError, match=message):
        reference("two-unit-base", changes)


def test_letter_case_and_decimal_commas_read_like_clean_input():
    changes = {"Units.Wear_SD": "6,0", "grid.rounding": " Nearest", "maintenance.may_cancel": "No"}
    assert reference("two-unit-base", changes) == reference("two-unit-base")


def test_a_path_names_every_group_or_one():
    scenario = reference("unequal-units")
    assert [g.wear_sd for g in with_changes(scenario, {"units.wear_sd": 2}).units] == [2, 2]
    assert [g.wear_sd for g in with_changes(scenario, {"units.2.wear_sd": 2}).units] == [5, 2]
