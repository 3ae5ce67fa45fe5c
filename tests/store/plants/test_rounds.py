"""Ordinary rounds of pumps that read 1.5 mm/s when new, bring a call at 9.6, and fail at 11."""

import time
from datetime import date, datetime
from functools import cache
from pathlib import Path

import pytest

from engine import InputError, solve, with_changes
from engine.register.today import advice_for
from store import Workspace, read_scenario
from store.importing.mapping_files import read_mapping
from store.importing.options import LogOptions, Question
from store.importing.reading.rows import ChangedHeadings
from store.plants.dates import parse_moment
from store.plants.exports import write_history
from store.plants.journal import Journal
from store.plants.plants import Plants
from store.plants.readings import add_typed, read_log
from tests.plants import AWKWARD, kept_open

ROUNDS = Path(__file__).parent / "rounds"
DAY, FOUR = date(2026, 12, 24), ("P1", "P2", "P3", "P4")
RULE = {"current_practice.strategy": "threshold/equal", "current_practice.call_level": 9.6}


@cache
def pumps(count=2, **changes):
    scenario = read_scenario(ROUNDS / "pumps.toml")
    own = {f"units.{name}": value for name, value in changes.items()}
    scenario = with_changes(scenario, RULE | own | {"units.tags": "", "units.count": count})
    return solve(scenario, ["current"])


@pytest.fixture(autouse=True)
def after_the_rounds(monkeypatch):
    """The files are dated, and no reading may lie in the future."""

    class Calendar(date):
        @classmethod
        def today(cls):
            return DAY

    for module in ("dates", "rounds", "mappings"):
        monkeypatch.setattr(f"store.plants.{module}.date", Calendar)


@pytest.fixture
def plant(tmp_path):
    plants = Plants(Workspace(tmp_path / "plants.duckdb"))

    def add(tags=("P-101A", "P-101B"), name="Pumps", **changes):
        run = plants.workspace.save_run(pumps(len(tags), **changes))
        return Journal(plants, plants.add(name, run, tags))

    with kept_open(plants.workspace):
        yield add


@pytest.fixture
def read(tmp_path):
    def reading(journal, log, afresh=False, **options):
        if "\n" in log:
            (tmp_path / "round.csv").write_text(log, "utf-8")
        path = tmp_path / "round.csv" if "\n" in log else ROUNDS / log
        done = read_log(journal, path, LogOptions(**options), afresh=afresh)
        return " ".join([done.text, *done.notes, *done.warnings])

    return reading


def today(journal):
    return advice_for(journal.following(), DAY)


def latest(journal):
    return [own.readings[-1] if len(own.readings) else None for own in journal.history().units]


@pytest.mark.parametrize(
    ("log", "readings", "said"),
    [
        ("oil.csv", [10.4, 4.2], ""),
        ("Datum;Pumpe;Schwingung;Bemerkung\n24.12.2026;P-101A;10,4;Sensor neu\n", [10.4, None], ""),
        ("Date,Tag,Vibration,Note\n2026-12-24,P-101A,10.4,filter replaced\n", [10.4, None], ""),
        ("inches.csv", [10.414, 4.318], ""),
        ("mixed.csv", [10.414, 4.3], ""),
        ("limit.csv", [10.4, 4.2], ""),
        ("previous.csv", [10.4, 4.2], ""),
        ("points.csv", [10.3, 4.2], "the worst counts; in the last round, P-101A at DE (10.3)"),
        (
            "Date,Tag,Vibration\n2026-12-24,P-101A,10.3\n2026-12-24,P-101A,2.1\n",
            [10.3, None],
            "the worst counts",
        ),
        ("blank.csv", [10.4, None], "No reading for P-101B (row 2: blank)"),
        ("standby.csv", [None, 10.4], 'No reading for P-101A (row 2: "standby")'),
        ("Date,P-101A,P-101B\n2026-12-24,10.4,-999\n", [10.4, None], "P-101B at -999"),
        ("one-date.csv", [3.3, 10.4], ""),
    ],
)
def test_a_worn_pump_brings_a_call(plant, read, log, readings, said):
    assert said in read(journal := plant(), log)
    assert latest(journal) == pytest.approx(readings)
    assert today(journal).advice.call_visit
    assert not any(record.renewals for record in journal.history().units)


@pytest.mark.parametrize(
    ("log", "said"),
    [
        ("stopped.csv", "Left out as a stopped machine: P-101A at 0"),
        (
            "Date,Tag,Vibration\n2026-12-22,P-101A,.9\n2026-12-23,P-101A,.8\n2026-12-24,P-101A,.9\n",
            "",
        ),
        ("Date,Tag,Vibration\n2026-12-24,P-101A,2.1\n", "Wear does not go back"),
        ("error-cell.csv", 'No reading for P-101B (row 3: "#VALUE!")'),
    ],
)
def test_no_guess_clears_a_worn_pump(plant, read, log, said):
    add_typed(journal := plant(), {0: 10.3, 1: 4.1}, datetime(2026, 12, 17))
    assert said in read(journal, log)
    assert today(journal).advice.call_visit


def test_an_import_that_ends_a_call_says_so_and_why(plant, read):
    journal, head = plant(), "Date,Tag,Vibration\n"
    assert "now needed" in read(journal, head + "2026-12-01,P-101A,10.3\n2026-12-01,P-101B,3\n")
    said = read(journal, head + "2026-12-01,P-101A,3.3\n")
    assert '"call the crew" to "do not call": P-101A now reads 3.3, in place of 10.3' in said
    journal.plants.undo(journal.plant)
    said = read(journal, head + "".join(f"2026-12-{on},P-101A,1.{on}\n" for on in (10, 17, 24)))
    assert '"do not call": P-101A counts as renewed on 10 Dec 2026' in said


def test_a_typed_reading_is_later_than_the_mornings(plant, read):
    read(journal := plant(), "morning.csv")
    add_typed(journal, {0: 10.6}, datetime(2026, 12, 24))
    assert today(journal).units[0].estimate == pytest.approx(10.6, abs=0.1)


def test_a_frozen_sensor_is_aged_from_its_last_live_reading(plant, read):
    wear = {"new_level": 0, "failure_level": 100, "mean_life": 28, "life_sd": 4, "reading_sd": 0}
    read(journal := plant(("P-1", "P-2"), **wear), "frozen.csv")
    live, dead = today(journal).units
    assert (live.stuck, dead.read_at.date(), dead.estimate > 55) == (None, date(2026, 10, 2), True)


def test_dates_are_read_as_written_or_asked_about(plant, read, monkeypatch):
    read(journal := plant(), "install.csv")
    assert journal.history().latest.date() == DAY
    with pytest.raises(Question) as asked:
        read(journal, "yymmdd.csv", afresh=True)
    assert asked.value.option == "date_order"
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "Australia/Sydney")
        getattr(time, "tzset", list)()
        read(journal, "zone.csv", afresh=True)
        typed = parse_moment("2026-12-01T08:00:00+11:00", "--on")
    getattr(time, "tzset", list)()
    assert journal.history().earliest == typed == datetime(2026, 12, 1, 8)


def test_loads_keep_one_scale(plant, read):
    read(journal := plant(), "load.csv")
    read(journal, "Tag,Date,Vibration,Load,Who\nP-101A,2026-12-20,3,1,JB\n")
    assert [own.loads.tolist() for own in journal.history().units] == [[0.01, 0.4], [0.6]]


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_a_plants_own_export_reads_back(plant, tmp_path, suffix):
    tags = ('P "1", east', AWKWARD[0])
    journal, twin = plant(tags), plant(tags, "Twin")
    add_typed(journal, {0: 10.4, 1: 4.2}, datetime(2026, 12, 1))
    journal.record("renewal", tags[:1], datetime(2026, 12, 10))
    add_typed(journal, {0: 1.6}, datetime(2026, 12, 17))
    write_history(journal, tmp_path / f"history.{suffix}")
    read_log(twin, tmp_path / f"history.{suffix}")
    assert [{own[1:5] for own in each.entries()} for each in (twin,)] == [
        {own[1:5] for own in journal.entries()}
    ]


def test_a_route_gives_the_worst_point_of_the_plants_quantity(plant, read):
    read(journal := plant(FOUR), "route.xlsx")
    assert latest(journal)[2] == 6.11


def test_a_file_of_all_stations_gives_a_plant_only_its_own(plant, read):
    assert read(plant(FOUR, "Station 02"), "all-stations.csv").startswith("Added 24 readings")
    with pytest.raises(Question, match="Station") as asked:
        read(journal := plant(FOUR, "Elm"), "all-stations.csv")
    chosen = asked.value.answered(LogOptions(), asked.value.choices[0].value)
    assert read(journal, "all-stations.csv", where=chosen.where).startswith("Added 24 readings")
    assert read(journal, "all-stations.csv").startswith("Added 0 readings; 24 had been read")


def test_a_plant_keeps_its_mapping(plant, read, tmp_path):
    journal, head, saved = plant(), "When,Pump,A,B\n", tmp_path / "mapping.toml"
    told = {"wear_column": ("B",), "date_order": "day-first", "alias": ("East=P-101A",)}
    read(journal, head + "01/10/2026,East,3,4\n", save_mapping=saved, **told)
    read(journal, head + "01/11/2026,East,4,5\n")
    read(other := plant(name="Other"), head + "01/11/2026,East,4,5\n", mapping=read_mapping(saved))
    assert latest(journal) == latest(other) == [5, None]
    assert journal.history().latest == datetime(2026, 11, 1)
    with pytest.raises(ChangedHeadings, match='"B" is missing'):
        read(journal, "When,Pump,A,C\n01/12/2026,East,5,6\n")
    for _ in range(2):
        journal.plants.undo(journal.plant)
    with pytest.raises(InputError):
        read(journal, head + "01/11/2026,East,4,5\n")


@pytest.mark.parametrize(
    "text",
    [
        "Tag,Date,Value\nP-1,2024-03-15,2.5\nP-2,2024-03-15,4.1",
        "Pumpe;Datum;Schwingung\np-2;15.03.2024;4,1\np-1;15.03.2024;2,5",
        "Date,P-1,P-2\n2024-03-15,2.5,4.1",
        "Date,P-2,Ambient,P-1\n15 Mar 2024,4.1,18,2.5",
        "Asset,Date,Running hours,Vibration\nP-1,2024-03-15,900,2.5\nP-2,2024-03-15,70,4.1",
    ],
)
def test_layouts_of_one_day(plant, read, text):
    read(journal := plant(("P-1", "P-2")), text)
    assert (latest(journal), journal.history().latest) == ([2.5, 4.1], datetime(2024, 3, 15))


def test_a_remark_renews_only_once_it_has_been_given_that_meaning(plant, read):
    log = "Tag,Date,Wear,Remark\nP-101A,2026-12-01,10.2,\nP-101A,2026-12-24,1.6,overhauled\n"
    read(journal := plant(), log)
    assert today(journal).advice.call_visit
    read(journal, log, meaning=("Remark:overhauled=renewed",))
    assert not today(journal).advice.call_visit
