import shlex
import zipfile
from datetime import date
from functools import cache
from xml.sax.saxutils import escape

import numpy as np
import polars as pl
import pytest
import typer.main

from engine.model.wear import gamma_increment, wear_rate
from store import Workspace, read_scenario
from tests.cli.running import answer, printed, wearwise
from tests.plants import AWKWARD, day, kept_open, solved

pytestmark = pytest.mark.usefixtures("few_futures")

TAGS = ("P-1", "P-2")


_built_once = cache(typer.main.get_command)


@pytest.fixture(autouse=True)
def quick_commands(monkeypatch):
    """These tests would mostly build the same commands and open the same file again."""
    monkeypatch.setattr(typer.main, "get_command", _built_once)
    with kept_open(Workspace()):
        yield


def add(case="pair", tags=TAGS):
    run = Workspace().save_run(solved(case))
    return answer("plant", "add", "Boosters", "--run", run, *(f"--tag={tag}" for tag in tags))


def plant(command, *arguments):
    return answer("plant", command, "boosters", *arguments)


def _worn(random, wear, loads):
    increment = gamma_increment(solved("pair").scenario.units[0], loads, 2.0)
    return np.minimum(wear + random.gamma(*increment), 100)


def test_two_years_of_a_plant_by_the_commands(tmp_path):
    """Every fortnight or two: read the gauges, do as told, and let the true wear go on."""
    add()
    random = np.random.default_rng(3)
    wear, broken, visits, told = np.zeros(2), None, 0, {}
    for days in range(0, 730, 14):
        on = ("--on", day(days))
        if days % 28 and wear.max() < 50 and not told[days - 14]["visit_in"]:
            wear = _worn(random, wear, told[days - 14]["loads"])
            continue
        rows = [f"{tag.lower()},{day(days)},{own:.2f}" for tag, own in zip(TAGS, wear, strict=True)]
        (tmp_path / "round.csv").write_text("\n".join(["tag,date,wear", *rows]))
        assert plant("read", tmp_path / "round.csv")["added"] == 2
        if broken is None and days > 300 and wear.max() < 40:
            broken, wear[0] = days, 100
            plant("breakdown", "P-1", *on)
        today = plant("today", *on)
        assert [own["failed"] for own in today["units"]] == (wear >= 100).tolist()
        if today["maintain"]:
            visits += 1
            plant("renewed", *(TAGS[number - 1] for number in today["maintain"]), *on)
            wear[np.array(today["maintain"]) - 1] = 0
            today = plant("today", *on)
            assert (today["maintain"], today["booked_on"]) == ([], None)
        if today["call_visit"]:
            plant("booked", "--on", day(days + 7 * today["visit_in"]))
        assert today["readings"] == pytest.approx(wear, abs=0.006)
        assert today["history_fits"]
        told[days] = today
        wear = _worn(random, wear, today["loads"])
    assert told[broken]["verdict"].startswith("P-1 has failed. The target is missed. Call the crew")
    assert told[broken + 14]["units"][0]["renewed_on"] == str(day(broken + 14))
    assert 3 <= visits <= 8
    # With two years on record, an earlier day still gets the answer that it got then.
    for days in [days for days, today in told.items() if not today["call_visit"]][::6]:
        assert plant("today", "--on", day(days)) == told[days]

    ahead = plant("forecast", "--on", day(728), "--years", 40)
    assert [year["from"] for year in ahead["years"][:2]] == ["2022-01-03", "2023-01-03"]
    for own in (ahead, ahead["practice"]):
        result = solved("pair").result(own["strategy"])
        weekly = np.mean([year["cost"]["mean"] for year in own["years"][3:]]) / (365.25 / 7)
        assert weekly == pytest.approx(result.cost_rate, rel=0.02)
    between = solved("pair").best.statistics["time_between_visits"]
    visits = np.mean([year["visits"] for year in ahead["years"][3:]])
    assert visits == pytest.approx(365.25 / 7 / between, rel=0.02)


def test_entries_are_listed_corrected_removed_and_undone():
    add()
    plant("enter", "P-1=10,5", "p-2=20", "--on", day(0))
    second, first = plant("history")["entries"]
    assert (first["tag"], first["reading"], first["on"]) == ("P-1", 10.5, "2020-01-06")
    plant("correct", first["entry"], "--reading", 12)
    plant("remove", second["entry"])
    today = plant("today", "--on", day(0))
    assert [unit["reading"] for unit in today["units"]] == [12, None]
    assert "Nothing is on record for P-2" in today["warnings"][0]
    assert plant("undo")["done"] == f"Undone: Removed entry {second['entry']}."
    assert "P-2   Reading       20" in printed("plant", "history", "Boosters")


def test_the_list_puts_plants_that_need_attention_first():
    add()
    plant("enter", "P-1=10", "P-2=20")
    answer("plant", "add", "Lifts", "--run", "last")
    answer("plant", "enter", "Lifts", "Pump 1=90", "Pump 2=80")
    listed = [(own["plant"], own["attention"]) for own in answer("plant", "list")["plants"]]
    assert listed == [("Lifts", "Call the crew"), ("Boosters", None)]
    assert printed("--workspace", Workspace().path, "plant", "list").count("\n") == 4


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("today Booster", "did you mean Boosters?"),
        ("today Boosters", "no reading or renewal"),
        ("renewed Boosters P-7", '"P-7" is not a tag'),
        ("renewed Boosters P-1 --on tomorrow", "in the future"),
        ("enter Boosters P-1=high", "P-1: "),
        ("booked Boosters --cancel", "no booked visit"),
        ("forecast Boosters --years 0", "years: must be from 1"),
        ("export Boosters --to plan.doc", "must end in"),
    ],
)
def test_bad_input_is_named(arguments, message):
    add()
    status, _, said = wearwise("plant", *arguments.split())
    assert (status, message in said) == (2, True), said


def test_exports_keep_tags_as_text(tmp_path, qapp):
    add(tags=AWKWARD)
    plant("enter", f"{AWKWARD[0]}=90", f"{AWKWARD[1]}=85")
    plant("booked", "--on", "tomorrow")
    assert all(tag in printed("plant", "today", "Boosters") for tag in AWKWARD)
    for suffix in ("xlsx", "pdf", "ics", "csv"):
        plant("export", "--to", tmp_path / f"plan.{suffix}", "--years", 2)
    sheets = pl.read_excel(tmp_path / "plan.xlsx", sheet_name=["Work list", "Forecast"])
    assert sheets["Work list"]["Unit"].to_list() == list(AWKWARD)
    years = plant("forecast", "--years", 2)["years"]
    assert sheets["Forecast"]["Cost (k€)"][:2].to_list() == pytest.approx(
        [year["cost"]["mean"] for year in years]
    )
    with zipfile.ZipFile(tmp_path / "plan.xlsx") as book:
        assert not any(b"<f>" in book.read(name) for name in book.namelist())
        assert escape(AWKWARD[1]) in book.read("xl/sharedStrings.xml").decode()
    assert "'=SUM" in (tmp_path / "plan.csv").read_text("utf-8")
    assert (tmp_path / "plan.pdf").stat().st_size > 15_000
    calendar = (tmp_path / "plan.ics").read_bytes()
    assert max(map(len, calendar.split(b"\r\n"))) <= 75
    tomorrow = date.fromordinal(date.today().toordinal() + 1)
    assert f"DTSTART;VALUE=DATE:{tomorrow:%Y%m%d}\r\n".encode() in calendar
    assert rb"<b>P\;2</b>\, \\n" in calendar.replace(b"\r\n ", b"")


def test_a_mapping_is_saved_used_and_kept(tmp_path):
    def read(name, heading, days, *flags):
        (log := tmp_path / "round.csv").write_text(f"Date,Tag,{heading}\n{day(days)},P-1,20,30\n")
        return wearwise("plant", "read", name, log, *flags)

    add()
    answer("plant", "add", "Lifts", "--run", 1, "--tag", "P-1", "--tag", "P-2")
    saved = tmp_path / "mapping.toml"
    assert read("Boosters", "A,B", 0).status == 2
    assert read("Boosters", "A,B", 0, "--wear-column", "B", "--save-mapping", saved).status == 0
    assert read("Lifts", "A,B", 0, "--mapping", saved).status == read("Lifts", "A,B", 7).status == 0
    assert [own["reading"] for own in answer("plant", "history", "Lifts")["entries"]] == [30, 30]
    assert "--afresh" in read("Lifts", "A,C", 14).err


def test_spares_by_the_commands():
    add("station", ())
    plant("enter", "P1=80", "P2=79", "P3=75", "P4=81", "--on", day(0))
    plant("stock", "fixed-speed", 2, "--on", day(0))
    plant("ordered", "P3", "--count", 2, "--due", day(50), "--on", day(0))
    plant("delivered", "P3", "--on", day(1))
    fixed, variable = plant("today", "--on", day(1))["spares"]
    assert (fixed["on_hand"], variable["on_hand"]) == (2, 2)
    assert [order["due"] for order in variable["orders"]] == [str(day(50))]


def test_a_calendar_keeps_one_event_for_a_visit_that_moves(tmp_path):
    def event(days):
        plant("export", "--to", tmp_path / "visit.ics", "--on", day(days))
        lines = (tmp_path / "visit.ics").read_text("utf-8").splitlines()
        return [line.partition(":")[2] for line in lines if line.startswith(("UID", "SEQUENCE"))]

    add()
    plant("enter", "P-1=90", "P-2=20", "--on", day(0))
    plant("booked", "--on", day(21), "--called", day(0))
    identity, _ = event(0)
    plant("renewed", "P-2", "--on", day(10))
    assert event(10) == [identity, "0"]
    plant("booked", "--on", day(28), "--called", day(11))
    assert event(11) == [identity, "1"]
    plant("undo")
    assert event(11) == [identity, "2"]
    plant("renewed", "P-1", "--on", day(21))
    plant("booked", "--on", day(90), "--called", day(60))
    assert (event(60)[0] != identity, event(60)[1]) == (True, "0")


def test_a_review_adds_the_recorded_costs_to_the_prices_of_the_rest():
    add()
    plant("renewed", "P-1", "P-2", "--on", day(0))
    plant("renewed", "P-1", "P-2", "--on", day(120))
    plant("breakdown", "P-1", "--on", day(200), "--cause", "seal", "--work-order", "WO-1")
    plant("renewed", "P-1", "--on", day(214), "--cost", "31,5")
    found = plant("review", "--on", day(364))
    assert found["actual"] == {
        "visits": 2,
        "renewals": 3,
        "failures": 1,
        "causes": {"seal": 1},
        "recorded": 31.5,
        "assumed": 2 * 5 + 3,
        "maintenance": 44.5,
    }
    # The practice comes every 18 weeks, so twice in these 52, and renews both units.
    assert (found["practice"]["visits"], found["practice"]["renewals"]) == (2, 4)
    year = plant("forecast", "--on", day(0), "--years", 1)["years"][0]
    assert found["forecast"]["maintenance"]["mean"] == pytest.approx(
        year["maintenance"]["mean"], rel=0.02
    )
    assert plant("review", "--on", day(130))["too_short"]


def test_a_history_that_no_longer_fits_is_fitted_again(tmp_path, monkeypatch):
    add("fleet", ())
    random = np.random.default_rng(1)
    wear = random.gamma(3 * 25 / 36, 36 / 5 * 0.6, (8, 12)).cumsum(axis=0)
    rows = [f"Pump {n + 1},{day(7 * week)},{own:.2f}" for (week, n), own in np.ndenumerate(wear)]
    (tmp_path / "log.csv").write_text("\n".join(["unit,date,wear", *rows]))
    plant("read", tmp_path / "log.csv")
    said = wearwise("plant", "today", "Boosters", "--on", day(49)).err
    assert "no longer fits" in said
    monkeypatch.chdir(tmp_path)
    for step in said.splitlines():
        if step.startswith("  wearwise "):
            printed(*shlex.split(step)[1:])
    unit = read_scenario("scenario.toml").units[0]
    assert wear_rate(unit, 0.75) == pytest.approx(9, rel=0.2)
    printed("solve", "scenario.toml", "--strategy", "current")
    assert plant("move", "--run", "last")["run"] == 2
    assert plant("today", "--on", day(49))["history_fits"]


def test_the_example_has_a_history_that_fits_and_is_up_to_date():
    name = answer("plant", "example")["plant"]
    assert answer("plant", "example")["run"] == 1
    today = answer("plant", "today", name)
    assert (today["warnings"], today["attention"]) == ([], None)
    assert [unit["name"] for unit in today["units"]] == ["P-101A", "P-101B", "P-101C"]
    worn = today["units"][1]
    assert worn["estimate"] < worn["call_level"] < 7.1
    assert worn["call_in"]["median"] < worn["remaining_life"]["median"] < 365
