import numpy as np
import pytest

from engine.model.wear import failure_chance, share_of
from store.files.scenario_files import read_scenario
from tests.cli.running import answer, printed, wearwise
from tests.public_logs import public_log

SCENARIO = """
format = 2
kind = "monitored"
time_unit = "week"
[[units]]
name = "Pipe"
new_level = 12.0
failure_level = 6.0
wear_full = 0.05
wear_sd = 0.1
life_load = 0.8
preventive_cost = 5.0
corrective_cost = 20.0
[maintenance]
setup_cost = 3.0
planning_time = 1
[contract]
target = 0.8
shortage_fixed = 10.0
"""
LOG = """Tag,Date,Thickness,Remark
A,2024-01-01,11.0,
A,2024-07-01,10.1,
A,2025-01-01,9.0,
B,2024-01-01,7.5,
B,2024-07-01,6.6,
B,2025-01-01,5.9,
C,2024-01-01,7.0,
C,2024-07-01,6.2,
C,2025-01-01,,replaced
"""


@pytest.fixture
def files(tmp_path):
    (tmp_path / "plant.toml").write_text(SCENARIO)
    (tmp_path / "log.csv").write_text(LOG)
    return tmp_path / "plant.toml", tmp_path / "log.csv"


@pytest.mark.parametrize(("flags", "load"), [((), 0.8), (("--load", "0.5"), 0.5)])
def test_each_unit_has_its_own_remaining_life(files, flags, load):
    (unit,) = read_scenario(files[0]).units
    worn, failed, renewed = answer("life", *files, *flags)["units"]
    assert (worn["name"], worn["reading"]) == ("A", pytest.approx(9.0))
    for row, reading in ((worn, 9.0), (renewed, 12.0)):
        times = row["remaining_life"].values()
        chances = [failure_chance(unit, share_of(unit, reading), load, time) for time in times]
        assert chances == pytest.approx([0.1, 0.5, 0.9], abs=1e-3)
    assert failed["remaining_life"] == {"p10": 0, "median": 0, "p90": 0}


def test_the_table_leads_with_what_is_most_urgent(files):
    lines = printed("life", *files).splitlines()
    assert [line[0] for line in lines[2:5]] == ["B", "A", "C"]
    assert "failed" in lines[2]
    assert answer("life", *files, "--load", "0")["units"][0]["remaining_life"]["median"] is None


def test_a_wrong_load_and_a_log_on_another_scale_are_named(files):
    assert wearwise("life", *files, "--load", "80")[0] == 2
    files[1].write_text("Week,Wear\n0,100\n1,90\n2,85\n")
    assert "far outside" in answer("life", *files)["warnings"][0]


@pytest.mark.parametrize(("column", "errors"), [(16, (30, 15, 9)), (17, (30, 15, 9.5))])
def test_half_of_the_turbofans_foretell_the_other_half(files, tmp_path, column, errors):
    rows = np.loadtxt(public_log("train_FD001.txt"))
    engines = [rows[rows[:, 0] == number] for number in range(1, 101)]
    np.savetxt(log := tmp_path / "engines.txt", np.vstack(engines[::2]), "%.10g")
    reading = np.mean([engine[-1, column - 1] for engine in engines[::2]])
    printed("fit", log, "--wear-column", column, "--failure-reading", reading, "--into", files[0])
    fitted = read_scenario(files[0])
    unit = fitted.units[0]
    assert fitted.grid.period == 1 and min(unit.reading_sd, unit.new_level_sd, unit.pace_sd) > 0
    for share, most_error in zip((0.5, 0.75, 0.9), errors, strict=True):
        seen = [engine[: int(share * len(engine))] for engine in engines[1::2]]
        left = np.array([len(a) - len(b) for a, b in zip(engines[1::2], seen, strict=True)])
        np.savetxt(log, np.vstack(seen), "%.10g")
        units = answer("life", files[0], log, "--wear-column", column)["units"]
        low, middle, high = np.array([[*unit["remaining_life"].values()] for unit in units]).T
        assert np.abs(middle - left).mean() <= most_error
        assert 0.7 <= np.mean((low <= left) & (left <= high)) <= 0.9
