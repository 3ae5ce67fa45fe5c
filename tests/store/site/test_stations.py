"""A table of stations, as people write one, gives each station's scenario or names the bad row."""

import pytest

from engine import InputError, with_changes
from engine.scenario import unit_names
from store.site.stations import read_stations
from tests.sites import template


@pytest.fixture
def stations(tmp_path):
    def read(text, like=None):
        (path := tmp_path / "stations.csv").write_text(text, encoding="utf-8")
        return {own.name: own.scenario for own in read_stations(path, like or template())}

    return read


@pytest.mark.parametrize(
    "text",
    [
        "Plant,contract.target,units.life_load,units.preventive_cost,maintenance.planning_time\n"
        "Elm,1.5,0.8,7.5,3",
        "Our stations\n\nTarget;PLANT;Usual load;Overhaul cost;Notice needed\n"
        "1,5;Elm;80%;7500 €;21 days",
        "Station\ttarget\tUsual load\tOverhaul cost (€)\tNotice needed (days)\n"
        "Elm\t1.5\t0.8\t7500\t21",
    ],
)
def test_keys_labels_and_units_mean_the_same(stations, text):
    changes = {"contract.target": 1.5, "units.life_load": 0.8, "units.preventive_cost": 7.5}
    changes |= {"maintenance.planning_time": 3, "name": "Elm"}
    assert stations(text) == {"Elm": with_changes(template(), changes)}


def test_rows_that_share_a_name_are_unit_groups(stations):
    found = stations(
        "Plant,Name,Tags,Capacity,Number of units,Target\n"
        'North Quay,Large,"A1, A2, A3",2,,4\nOak,,,,1,0.8\nnorth quay,Small,B1,0.5,,\nWest End,,,,,'
    )
    groups = [(own.name, own.count, own.capacity) for own in found["North Quay"].units]
    assert groups == [("Large", 3, 2), ("Small", 1, 0.5)]
    assert unit_names(found["North Quay"]) == ("A1", "A2", "A3", "B1")
    assert unit_names(found["Oak"]) == ("P1",)
    assert found["West End"] == with_changes(template(), {"name": "West End"})


def test_a_life_takes_the_place_of_the_templates_wear_rates(stations):
    unit = stations("Plant,Typical life,Give or take\nElm,70 days,14")["Elm"].units[0]
    assert (unit.mean_life, unit.life_sd, unit.wear_full) == (10, 2, None)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "Plant,Target\nElm,1\nOak,lots\nAsh,-1",
            r'(?s)row 3 \(Oak\), column "Target".*row 4 \(Ash\)',
        ),
        ("Plant,Targte\nElm,1", '"Targte" names no field.*Target'),
        ("Plant,units.3.capacity\nElm,1", "units.3.capacity.*has 1"),
        ("Plant,Target,Tags\nElm,1,A\nElm,2,B", "row 3.*row 2 gives another value"),
        ("Plant,Target\nElm,1\nElm,1", "row 3.*row 2 names the same plant"),
        ("Plant,Target\nElm,1\n,2", "row 3 does not name its plant"),
        ("Plant,Target,contract.target\nElm,1,1", "set the same field"),
        ("Plant,Time unit\nElm,cycle", "row 2.*time_unit such as day"),
        ("Name,Target\nElm,1", 'no column "Plant"'),
    ],
)
def test_what_is_wrong_is_named(stations, text, message):
    with pytest.raises(InputError, match=message):
        stations(text)
