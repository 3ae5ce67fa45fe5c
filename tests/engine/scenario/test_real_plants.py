import pytest

from engine import ScenarioError, parse_scenario, with_changes
from engine.scenario.oddities import oddities
from engine.scenario.validation import scenario_data
from tests.references import reference


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"units.wear_full": 0.1}, "units.1.mean_life: cannot go with wear_full"),
        ({"units.life_sd": None}, "units.1.life_sd: is required"),
        ({"units.life_sd": 1200}, "sudden_failure_rate"),
        ({"units.new_level": 7.1}, "units.1.new_level: must differ from failure_level"),
        ({"units.wear_idle": 1}, "units.1.wear_idle: must not be above the wear that mean_life"),
        ({"units.wear_idle": 1e-4, "units.wear_idle_share": 0.1}, "units.1.wear_idle_share"),
        ({"maintenance.emergency_time": 30}, "maintenance.emergency_time: must not be longer"),
        ({"maintenance.emergency_time": None}, "maintenance.emergency_time: is required"),
        (
            {
                "contract.shortage_fixed": "inf",
                "maintenance.planning_time": 0,
                "maintenance.emergency_time": 0,
            },
            "while a unit is out for units.1.preventive_time; use a large finite penalty",
        ),
        ({"seasons.2.shortage_fixed": "inf"}, "seasons.2.shortage_fixed: a firm target"),
        ({"seasons.3.target": 1}, "seasons count from 1, and this scenario has 2"),
        ({"contract.seasons_start": "2025-10-01"}, "contract.seasons_start: needs a time_unit"),
        ({"contract.seasons_start": "01/02"}, "must be a date with the year first"),
        (
            {"contract.seasons_start": "10-01", "time_unit": "week"},
            "seasons: their lengths add up to 366",
        ),
        ({"current_practice.strategy": "age/equal"}, "overhaul_age: is required"),
        (
            {"current_practice.strategy": "threshold/equal", "current_practice.call_level": 1},
            "call_level: 1 is below a new unit's reading",
        ),
        (
            {"current_practice.strategy": "failure/equal", "current_practice.rotate": False},
            "rotate: is not used by failure/equal",
        ),
    ],
)
def test_what_contradicts_itself_is_refused_by_name(changes, fault):
    with pytest.raises(ScenarioError) as refusal:
        reference("plant-three-pumps-seasons", changes)
    assert fault in str(refusal.value)


def test_a_falling_reading_has_its_levels_the_other_way_round():
    wall = {"units.new_level": 12, "units.failure_level": 8}
    levels = {"current_practice.call_level": 9, "current_practice.join_level": 10}
    assert reference("plant-three-pumps", wall | levels).current_practice.join_level == 10
    with pytest.raises(ScenarioError, match=r"8.5 is below call_level"):
        reference("plant-three-pumps", wall | levels | {"current_practice.join_level": 8.5})


def test_a_scenario_is_format_2_only_once_it_needs_to_be():
    papers = reference("two-unit-base")
    data = scenario_data(papers)
    assert data["format"] == 1
    assert "min_load" not in data["units"][0]
    for changes in ({"units.min_load": 0.4}, {"maintenance.planning_time": 1.5}):
        changed = with_changes(papers, changes)
        assert changed.format == 2
        assert parse_scenario(scenario_data(changed)) == changed
    with pytest.raises(ScenarioError, match="failure_level: must be above 0"):
        with_changes(papers, {"units.failure_level": -5})


@pytest.mark.parametrize(
    ("changes", "path"),
    [
        ({"units.preventive_cost": 70}, "units.1.preventive_cost"),
        ({"contract.target": 1400}, "contract.target"),
        ({"seasons.1.target": 1400}, "seasons.1.target"),
        (
            {"contract.shortage_fixed": 0, "contract.shortage_per_unit": 0},
            "contract.shortage_fixed",
        ),
        ({"grid.period": 365}, "grid.period"),
        (
            {"current_practice.strategy": "calendar/equal", "current_practice.block_length": 2}
            | {"current_practice.call_level": None, "current_practice.join_level": None},
            "current_practice.block_length",
        ),
    ],
)
def test_what_is_merely_odd_is_pointed_out(changes, path):
    assert not list(oddities(reference("plant-three-pumps-seasons")))
    assert [odd.path for odd in oddities(reference("plant-three-pumps-seasons", changes))] == [path]
