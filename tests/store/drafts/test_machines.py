"""Kinds of machine and data sheets give the right curves, and say what was assumed."""

import pytest

from engine.model.loads import running_shape
from engine.model.wear import expected_life, life_moments, wear_rate
from engine.scenario.paths import with_changes
from store.drafts import draft as drafts
from store.drafts.machines import MACHINES
from store.drafts.reading import Reading
from store.drafts.typed import as_typed, with_typed, without_typed
from store.files.scenario_files import (
    read_scenario,
    scenario_from_toml,
    scenario_toml,
    update_scenario_file,
    write_scenario,
)

ANYTOWN = "Flow (gpm)\tHead (ft)\tEfficiency (%)\n0\t300\t0\n2,000\t292\t50\n4,000\t270\t65\n"
ANYTOWN += "6,000\t230\t55\n8,000\t181\t40\n"
FUEL = ((0.25, 75), (0.5, 140), (0.75, 200), (1, 265))


def draft_of(target="8000", **unit):
    unit = {"count": "3", "capacity": "4000 gpm", "mean_life": "3 years"} | unit
    unit |= {"preventive_cost": "18 €", "corrective_cost": "65"}
    changes = {f"units.1.{name}": text for name, text in unit.items()}
    return drafts.changed(drafts.blank(), changes | {"contract.target": target})


def unit_of(**typed):
    reading = Reading(draft_of(**typed))
    assert reading.problems == ()
    return reading.scenario.units[0]


@pytest.mark.parametrize(
    ("machine", "running", "kilowatts"),
    [("throttled pump", 2, 626.40), ("throttled pump", 3, 780.50), ("pump on a drive", 3, 734.98)],
)
@pytest.mark.parametrize("capacity", ["4000 gpm", "908.499 m³/h"])
def test_the_anytown_pumps_take_their_published_power(machine, running, kilowatts, capacity):
    unit = unit_of(machine=machine, running_curve=ANYTOWN, capacity=capacity)
    power = running * unit.power * running_shape(unit, 2 / running)
    assert power == pytest.approx(kilowatts, abs=0.015)
    assert "running_curve" not in unit.assumed and "wear_curve" in unit.assumed


@pytest.mark.parametrize(
    "text",
    [
        "75, 140, 200 and 265 L/h at a quarter, half, three quarters and full load",
        "75, 140, 200, 265 L/h at 25, 50, 75 and 100%",
        "Load;Fuel L/h\n25%;75\n50%;140\n75%;200\n100%;265\n110%;300",
        "load,L/h\n0.25,75\n0.5,140\n0.75,200\n1,265",
        "kW\t250\t500\t750\t1,000\nL/h\t75\t140\t200\t265",
        "100% 265 L/h; 75% 200 L/h; 50% 140 L/h; 25% 75 L/h",
    ],
)
def test_fuel_is_read_however_a_data_sheet_lays_it_out(text):
    unit = unit_of(capacity="1 MW", target="0.9", running_curve=text, fuel_price="1.10 €/L")
    assert unit.running_curve == FUEL
    assert unit.running_cost == pytest.approx(265 * 24 * 1.1)


def test_fuel_per_kwh_is_multiplied_by_the_load():
    sheet = "50% 220 g/kWh\n100% 200 g/kWh"
    unit = unit_of(capacity="1 MW", target="0.9", running_curve=sheet, fuel_price="900 €/t")
    assert running_shape(unit, 0.5) == pytest.approx(0.55)
    assert unit.running_cost == pytest.approx(0.2 * 24 * 900)


def test_fuel_with_no_price_asks_for_it():
    reading = Reading(draft_of(running_curve="75, 140, 200, 265 L/h"))
    assert [problem.path for problem in reading.problems] == ["units.1.fuel_price"]


def test_with_no_kind_sharing_the_load_gains_nothing():
    unit = unit_of(running_cost="300 € a day")
    assert 3 * running_shape(unit, 2 / 3) == pytest.approx(2)
    assert 3 * wear_rate(unit, 2 / 3) == pytest.approx(2 * wear_rate(unit, 1.0))
    assert life_moments(unit, 0.5) == pytest.approx([2 * own for own in life_moments(unit, 1.0)])
    assert set(unit.assumed.split(", ")) == {"load_exponent", "running_exponent", "life_sd"}


@pytest.mark.parametrize("machine", ["throttled pump", "pump on a drive"])
def test_a_pump_wears_least_at_its_best_load_and_a_third_one_wastes_power(machine):
    unit = unit_of(machine=machine, best_load="85%", running_cost="300 € a day")
    lives = {load: expected_life(unit, load) for load in (0.55, 0.7, 0.85, 1.0)}
    assert max(lives, key=lives.get) == 0.85 and lives[0.55] < 0.75 * lives[0.85]
    assert 3 * running_shape(unit, 0.6) > 1.05 * 2 * running_shape(unit, 0.9)


def test_a_lone_pump_with_no_static_head_nearly_follows_the_cube_law():
    unit = unit_of(machine="pump on a drive", count="1", static_head="0", target="3000")
    assert running_shape(unit, 0.5) == pytest.approx(0.125, rel=0.06)


def test_a_compressor_that_unloads_takes_the_power_of_its_source():
    unit = unit_of(machine="load/unload compressor", power="452.3 kW")
    assert unit.power * running_shape(unit, 0.24) == pytest.approx(162.74, abs=0.03)


@pytest.mark.parametrize("machine", MACHINES)
def test_the_file_holds_the_curves_and_gives_back_what_was_typed(machine):
    draft = draft_of(machine=machine, mean_life="24000 h", power="0.2 MW")
    scenario = scenario_from_toml(scenario_toml(with_typed(Reading(draft), draft)))
    unit = scenario.units[0]
    assert (unit.running_curve is not None) == ("running_curve" in unit.assumed)
    group = as_typed(scenario)["units"][0]
    assert (group["mean_life"], group["power"]) == ("24000 h", "0.2 MW")
    assert "wear_curve" not in group and "life_sd" not in group
    assert with_typed(Reading(as_typed(scenario)), as_typed(scenario)) == scenario
    bare = without_typed(scenario)
    assert Reading(as_typed(bare)).scenario == bare


def test_an_assumed_figure_is_ones_own_once_typed_and_another_kind_replaces_the_rest():
    draft = as_typed(Reading(draft_of(machine="throttled pump")).scenario)
    draft = drafts.changed(draft, {"units.1.min_load": "35", "units.1.machine": "gas turbine"})
    unit = Reading(draft).scenario.units[0]
    assert (unit.min_load, unit.running_curve[0]) == (0.35, (0.4, 0.54))
    assert "min_load" not in unit.assumed and "life_sd" in unit.assumed
    given = with_changes(Reading(draft).scenario, {"units.life_sd": 200})
    assert given.units[0].assumed == unit.assumed.removesuffix(", life_sd")


@pytest.mark.parametrize(
    "edit",
    [("mean_life = 1000.0", "mean_life = 900.0"), ('"24000 h"', '"soon"'), ("1.mean", "7.mean")],
)
def test_a_text_that_no_longer_gives_the_files_number_is_dropped(edit):
    draft = draft_of(machine="throttled pump", mean_life="24000 h", power="0.2 MW")
    text = scenario_toml(with_typed(Reading(draft), draft))
    assert edit[0] in text
    edited = scenario_from_toml(text.replace(*edit))
    assert Reading(as_typed(edited)).scenario == without_typed(edited)
    assert as_typed(edited)["units"][0]["power"] == "0.2 MW"


def test_saving_typed_texts_keeps_a_files_comments(tmp_path):
    write_scenario(scenario := Reading(draft_of()).scenario, path := tmp_path / "plant.toml")
    path.write_text("# Mine.\n" + path.read_text("utf-8"), "utf-8")
    typed = (("units.1.power", "0.2 MW"),)
    update_scenario_file(path, {"units.1.power": 200}, typed)
    assert path.read_text("utf-8").startswith("# Mine.") and read_scenario(path).typed == typed
    assert without_typed(read_scenario(path)) == with_changes(scenario, {"units.power": 200})
