"""A site stops and resumes, is fed whole or not at all, and adds futures and not percentiles."""

import shutil
from datetime import timedelta

import numpy as np
import pytest

from engine import Cancelled, InputError, Task, with_changes
from engine.register.forecasting import forecast
from engine.register.history import midnight
from engine.register.today import advice_for
from store.importing.options import LogOptions, Question
from store.plants.journal import Journal
from store.plants.plants import Plants
from store.site import budget, work_list
from store.site.feeding import UnknownStations, read_site
from store.site.setting_up import plan_set_up, set_up
from store.workspace.runs import Workspace
from tests import sites
from tests.plants import kept_open
from tests.sites import TODAY, template, write_route
from tests.store import kills

pytestmark = pytest.mark.usefixtures("few_futures")
STRATEGIES = ("current", "optimal/optimal")


def plan(plants, folder, text=sites.TABLE, like=None):
    return plan_set_up(plants, sites.write_files(folder, text)[0], like or template(), STRATEGIES)


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    plants = Plants(Workspace(folder / "site.duckdb"))
    set_up(plants, plan(plants, folder))
    return plants.workspace.path


@pytest.fixture
def plants(made, tmp_path):
    workspace = Workspace(shutil.copy(made, tmp_path))
    with kept_open(workspace):
        yield Plants(workspace)


def readings(plants):
    return {own.name: Journal(plants, own).reading_count() for own in plants.listed()}


def test_a_stopped_set_up_goes_on_where_it_was(tmp_path, monkeypatch):
    monkeypatch.setenv("WEARWISE_THREADS", "1")
    plants, task = Plants(Workspace(tmp_path / "site.duckdb")), Task()
    with pytest.raises(Cancelled):
        set_up(plants, plan(plants, tmp_path), task, saved=lambda _: task.cancel())
    assert [own.name for own in plants.listed()] == ["Elm"]
    done = set_up(plants, plan(plants, tmp_path))
    assert (done.solves, done.text) == (1, "4 stations: 3 added, 1 unchanged.")
    assert [own.run for own in plants.listed()] == [2, 2, 1, 1]


def test_a_changed_row_keeps_its_history_and_can_be_undone(plants, tmp_path):
    read_site(plants, write_route(tmp_path / "route.csv"))
    table, before = sites.TABLE.replace("Oak,1.6,", "Oak,1.2,5"), plants.find("Oak").run
    done = set_up(plants, plan(plants, tmp_path, table))
    assert (done.solves, plants.find("Oak").run) == (0, plants.find("Ash").run)
    assert readings(plants)["Oak"] == 2
    plants.undo_together()
    assert plants.find("Oak").run == before
    assert [own.name for (own,) in plan(plants, tmp_path, table).waiting.values()] == ["Oak"]
    with pytest.raises(InputError, match=r"row 2 \(Oak\).*no history would be kept"):
        plan(plants, tmp_path, 'Plant,Tags\nOak,"X, Y"')


def test_one_bad_reading_keeps_the_whole_file_out(plants, tmp_path):
    path = write_route(tmp_path / "route.csv", sites.READ | {"Oak": (93, 8000)})
    with pytest.raises(InputError, match=r"Oak: route.csv, row 12.*Nothing was added"):
        read_site(plants, path)
    assert not any(readings(plants).values())


def test_unknown_stations_are_named_and_then_remembered(plants, tmp_path):
    path = write_route(tmp_path / "route.csv", {"Elm": (20, 25), "Oak Tree": (30,), "Yew": (9, 9)})
    with pytest.raises(UnknownStations, match='"OAK TREE" and "YEW"'):
        read_site(plants, path)
    done = read_site(plants, path, LogOptions(alias=("Oak tree=Oak",)), skip_unknown=True)
    assert (done.unread_plants, done.unread_units) == (("=Fir", "Ash"), {"Oak": ("P2",)})
    assert read_site(plants, path).added[:2] == (0, 3)


def test_tags_that_several_plants_have_need_a_station(plants, tmp_path):
    (path := tmp_path / "route.csv").write_text(f"Machine,Date,Velocity (mm/s)\nP1,{TODAY},30")
    with pytest.raises(Question, match="Which column names the plant"):
        read_site(plants, path)
    plants.rename(plants.find("Oak"), tags=["K1", "K2"])
    path.write_text(path.read_text().replace("P1", "K1"))
    assert list(read_site(plants, path).by_plant) == ["Oak"]


def test_a_verdict_is_kept_until_its_plant_or_the_day_changes(plants, tmp_path):
    read_site(plants, write_route(tmp_path / "route.csv", {"Elm": (20, 25), "Oak": (21, 22)}))
    first, again = work_list.work_list(plants, TODAY), []
    assert work_list.work_list(plants, TODAY, each=again.append) == first
    Journal(plants, plants.find("Elm")).record("breakdown", ["P2"], midnight(TODAY))
    worst = work_list.work_list(plants, TODAY, each=again.append)[0]
    assert (again, worst.item.urgency, worst.item.units[-1]) == ([worst], "failed", "P2")
    tomorrow = work_list.kept_verdicts(plants, TODAY + timedelta(1))
    assert not any(own.current for own in tomorrow.values())


def test_the_range_comes_from_adding_futures_in_one_currency(plants, tmp_path):
    in_euros = {"currency": "€", "units.preventive_cost": 5e3, "units.corrective_cost": 2e4}
    in_euros |= {"contract.shortage_fixed": 1e4, "contract.shortage_per_unit": 1e3}
    like = with_changes(template(), in_euros | {"maintenance.setup_cost": 3e3})
    set_up(plants, plan(plants, tmp_path, "Plant\nYew", like))
    site, warnings = budget.site_forecast(plants, TODAY, 1, "04-01")
    total = 0
    for plant in plants.listed():
        following = Journal(plants, plant).following()
        today, seed = advice_for(following, TODAY, new_if_unknown=True), 1 + 1_000_003 * plant.id
        own = forecast(following.solution, today, 1, seed, year_starts="04-01", runs=site.runs).own
        total += own.by_year.maintenance[:, 0] / (1000 if plant.name == "Yew" else 1)
    year, parts = site.own.years[0].maintenance, [it.years[0].maintenance for it in site.stations]
    assert year[:3] == pytest.approx([total.mean(), *np.quantile(total, [0.1, 0.9])], rel=0.01)
    assert year.p90 - year.p10 < 0.7 * sum(own.p90 - own.p10 for own in parts)
    assert "taken as new" in warnings[0]


def test_a_kill_leaves_nothing_half_read(made, tmp_path):
    path = shutil.copy(made, tmp_path)
    assert kills.assert_routes_whole(path, kills.kill_while_saving(path, 1, 0.3, "routes"))


def test_a_kill_loses_no_station_that_was_reported(tmp_path):
    path = tmp_path / "site.duckdb"
    reported = kills.kill_while_saving(path, 0, 0.15, "stations", after_one=True)
    assert kills.assert_stations_whole(path, reported)
