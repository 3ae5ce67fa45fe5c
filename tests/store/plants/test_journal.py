from datetime import date, datetime, time, timedelta

import numpy as np
import pytest

from engine import InputError
from engine.register.today import decide
from store import Workspace, workflows
from store.importing.options import LogOptions
from store.plants.dates import parse_moment
from store.plants.entries import Details, PossibleRepeat
from store.plants.exports import write_history
from store.plants.journal import Journal
from store.plants.plants import Plants
from store.plants.readings import UnknownTags, read_log, read_text
from tests.plants import AWKWARD, day, enter, kept_open, moment, new_plant, solved

LOG = "Tag;Date;Wear (mm)\np-1;13.01.2020;10,5\nP-2;13.01.2020;20\nP-1;20.01.2020;14\n"


@pytest.fixture
def journal(tmp_path):
    with kept_open(workspace := Workspace(tmp_path / "plants.duckdb")):
        yield new_plant(workspace.path, tags=["P-1", "P-2"])


def read(journal, text, **options):
    (path := journal.plants.workspace.path.with_name("log.csv")).write_text(text, "utf-8")
    skip_unknown = options.pop("skip_unknown", False)
    return read_log(journal, path, LogOptions(**options), skip_unknown)


def readings(journal):
    return [record.readings.tolist() for record in journal.history().units]


def again(journal, name="Boosters"):
    return Journal(journal.plants, journal.plants.find(name))


def test_a_log_is_matched_by_tag_and_counts_once(journal):
    assert read(journal, LOG).added.readings == 3
    assert read(journal, LOG).added == (0, 3, 0, 0, 0)
    assert read(journal, LOG + "P-2;20.01.2020;25\n").added == (1, 3, 0, 0, 0)
    assert readings(journal) == [[10.5, 14], [20, 25]]
    assert journal.history().units[0].times.tolist() == [moment(7), moment(14)]
    journal.plants.undo(journal.plant)
    journal.plants.undo(journal.plant)
    assert journal.entries() == []


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("P-3;20.01.2020;5", '"P-3" is not a tag of Boosters; it has P-1 and P-2'),
        (f"P-2;{date.today() + timedelta(2):%d.%m.%Y};25", "row 5: .* is in the future"),
        ("P-2;20.01.2020;2500", "row 5: P-2 reads 2500, far outside"),
        ("P-2;20.01.2020;999", "row 5: P-2 reads 999, far outside"),
        ("P-2;20.01.2020;-45", "row 5: P-2 reads -45, far outside"),
    ],
)
def test_one_wrong_row_is_named_and_nothing_is_imported(journal, row, message):
    with pytest.raises(InputError, match=message):
        read(journal, LOG + row)
    assert journal.entries() == []
    assert journal.plants.last_change(journal.plant) is None


def test_other_tags_are_left_out_only_on_request(journal):
    with pytest.raises(UnknownTags):
        read(journal, LOG + "Fan;20.01.2020;5")
    done = read(journal, LOG + "Fan;20.01.2020;5", skip_unknown=True)
    assert (done.added.readings, "Fan" in done.warnings[0]) == (3, True)
    assert read(journal, LOG + "Fan;27.01.2020;5\nP-2;27.01.2020;25").added.readings == 1


def test_a_column_per_unit_and_a_fall_that_is_a_renewal(journal):
    rows = [f"{day(7 * n)},{(12 * n) % 84},{3 * n}" for n in range(1, 11)]
    done = read(journal, "\n".join(["date,P-1,P-2", *rows]))
    assert done.added == (20, 0, 0, 1, 0)
    assert done.warnings[0].endswith("P-1 on 24 Feb 2020.")
    assert [record.renewals for record in journal.history().units] == [(moment(49),), ()]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("p-2\t4,5", [[], [4.5]]),
        ("Tag,Reading\nP-2,7\nP-1,3.5", [[3.5], [7]]),
        ("P-1\t\nP-2 = 8", [[], [8]]),
        ("3\n4", [[3], [4]]),
        (LOG, [[10.5, 14], [20]]),
    ],
)
def test_pasted_readings(journal, text, expected):
    read_text(journal, text, moment(0))
    assert readings(journal) == expected


@pytest.mark.parametrize("text", ["P-1 3\nP-9 4", "X 3\nY 4", "P-1 3\nP-1 4", "P-1 3\nP-2 high"])
def test_wrong_pasted_readings_add_nothing(journal, text):
    with pytest.raises(InputError, match=r"not a tag|already"):
        read_text(journal, text, moment(0))
    assert journal.entries() == []


@pytest.mark.parametrize(
    "text",
    [
        "Pump B 70\nPump A 10",
        "Pump B\t70 mm\nPump A\t10 mm",
        "Pumpe B: 70\nPumpe A: 10",
        "70\tPump B\n10\tPump A",
        "Pump B\tPump A\n70\t10",
        "Pump 2;70;ok\nPump 1;10;ok",
        "Name,Wear,Note\nNorth,70,\nSouth,10,",
        "1042\t70\n1041\t10",
    ],
)
def test_labelled_readings_never_go_by_position(journal, text):
    journal = Journal(journal.plants, journal.plants.add("Lifts", 1, ["P-101A", "P-101B"]))
    with pytest.raises(InputError):
        read_text(journal, text, moment(0))


def test_corrections_and_removals_outlast_the_file_and_can_be_undone(journal):
    read(journal, LOG)
    numbers = {entry.reading: entry.number for entry in journal.entries()}
    journal.correct(numbers[14], 15, moment(15))
    journal.remove([numbers[20]])
    assert read(journal, LOG).added.readings == 0
    assert enter(journal, 7, 11).added == (1, 0, 1, 0, 0)
    for expected in ([[11, 15], []], [[10.5, 15], []], [[10.5, 15], [20]], [[10.5, 14], [20]]):
        assert readings(journal) == expected
        journal.plants.undo(journal.plant)
    with pytest.raises(InputError, match="nothing to undo"):
        journal.plants.undo(journal.plant)


def test_the_last_file_read_holds(journal):
    for log in (LOG, LOG.replace("14", "41"), LOG):
        read(journal, log)
    assert readings(journal) == [[10.5, 14], [20]]


def failed(journal, days):
    return decide(journal.following(), day(days)).units[0].failed


def test_entries_of_one_day_go_in_the_order_made(journal):
    enter(journal, 0.25, 60, 20)
    enter(journal, 0, 96)
    assert readings(journal) == [[60, 96], [20]]
    for kind in ("renewal", "breakdown", "renewal", "breakdown"):
        assert journal.record(kind, ["P-1"], moment(1)).startswith("Recorded")
        assert failed(journal, 1) == (kind == "breakdown")
    journal.record("renewal", ["P-1"], moment(2.7))
    journal.record("breakdown", ["P-1"], moment(2.3))
    assert not failed(journal, 2)


def test_a_renewal_that_a_log_showed_is_moved_to_its_true_day(journal):
    rows = [f"{day(30 * n)},{(12 * n) % 84},{3 * n}" for n in range(1, 11)]
    log = "\n".join(["date,P-1,P-2", *rows])
    read(journal, log)
    with pytest.raises(PossibleRepeat, match="P-1 on 3 Aug 2020"):
        journal.record("renewal", ["P-1"], moment(185))
    journal.record("renewal", ["P-1"], moment(185), same=True)
    read(journal, log)
    assert journal.history().units[0].renewals == (moment(185),)


def test_an_event_keeps_its_cost_and_cause(journal):
    def details():
        return [entry.details for entry in journal.entries()]

    journal.record("renewal", ["P-1", "P-2"], moment(0), Details(work_order="WO-7"))
    journal.record("renewal", ["P-1", "P-2"], moment(0), Details(18, "worn rings"))
    assert details() == [(9, "worn rings", "WO-7")] * 2
    journal.plants.undo(journal.plant)
    assert details() == [(None, "", "WO-7")] * 2
    with pytest.raises(InputError, match="cost: must be from 0"):
        journal.record("breakdown", ["P-1"], moment(1), Details(-1))


def test_a_correction_is_checked_like_a_new_entry(journal):
    read(journal, LOG)
    newest = journal.entries()[0].number
    for wrong, message in (
        ((newest, 1e6), "far outside"),
        ((newest, float("nan")), "far outside"),
        ((newest, None, moment(7)), "is that unit's reading"),
        ((newest, None, datetime(2190, 1, 1)), "future"),
        ((99, 5), "no entry 99"),
    ):
        with pytest.raises(InputError, match=message):
            journal.correct(*wrong)
    assert readings(journal) == [[10.5, 14], [20]]


def test_a_booking_entered_afterwards_counts_from_its_call(journal):
    enter(journal, 70, 80, 80)
    journal.book(day(80))
    enter(journal, 73, 90, 100)
    journal.book(day(75))
    journal.record("renewal", ["p-1", "P-2"], moment(75))
    journal.book(day(85))
    journal.book(None)
    expected = [(66, day(80)), (73, day(75)), (75, day(85)), (75, None)]
    assert list(journal.history().bookings) == [(moment(made), due) for made, due in expected]


def test_a_move_keeps_each_tags_history(journal):
    plants, workspace = journal.plants, journal.plants.workspace
    read(journal, LOG)
    assert plants.move(journal.plant, workspace.save_run(solved("dearer"))).run == 2
    three = workspace.save_run(solved("three"))
    with pytest.raises(InputError, match=r"one tag per unit of the run \(3\)"):
        plants.move(journal.plant, three)
    with pytest.raises(InputError, match="does not suit Boosters: P-1 last read 14"):
        plants.move(journal.plant, workspace.save_run(solved("inspected")))
    plants.move(journal.plant, three, ["p-2", "New", "P-1"])
    assert readings(again(journal)) == [[20], [], [10.5, 14]]
    plants.rename(again(journal).plant, "Lifts", ["B", "C", "A"])
    assert [entry.tag for entry in again(journal, "lifts").entries("a")] == ["A", "A"]
    assert [plants.undo(journal.plant) for _ in "12"] == ["Renamed", "Moved to run 3"]
    assert (again(journal).plant.run, again(journal).plant.tags) == (2, ("P-1", "P-2"))


@pytest.mark.parametrize(
    ("name", "tags", "message"),
    [
        ("BOOSTERS", (), "already"),
        (" ", (), "blank"),
        ("New", ("a", "A"), "the same tag"),
        ("New", ("a", " "), "blank"),
        ("New", ("a",), "one tag per unit"),
    ],
)
def test_a_plant_that_cannot_be_is_refused(journal, name, tags, message):
    with pytest.raises(InputError, match=message):
        journal.plants.add(name, 1, tags)


def test_a_followed_run_is_safe_until_its_plant_is_purged(journal):
    plants, workspace = journal.plants, journal.plants.workspace
    read(journal, LOG)
    with pytest.raises(InputError, match='the plant "Boosters" follows it'):
        workspace.delete(1)
    plants.delete(journal.plant)
    workspace.delete(1)
    plants.restore(plants.find("boosters", deleted=True))
    assert workspace.purge() == 0
    assert readings(again(journal)) == [[10.5, 14], [20]]
    plants.delete(journal.plant)
    workspace.delete(1)
    assert workflows.purge(workspace).endswith("runs 1, plants 1.")
    with workspace.connect() as con:
        assert con.execute("SELECT count(*) FROM plant_entries").fetchall() == [(0,)]
    with pytest.raises(InputError, match="deleted"):
        enter(journal, 0, 5)


def test_backup_and_copy_carry_plants_with_any_tags(tmp_path):
    journal = new_plant(tmp_path / "plants.duckdb", tags=AWKWARD, name=AWKWARD[1])
    enter(journal, 0, 5, 6)
    enter(journal, 0, 7)
    journal.record("breakdown", [AWKWARD[1]], moment(3))
    journal.book(day(17))
    other = new_plant(tmp_path / "other.duckdb", "dearer", name=AWKWARD[1]).plants
    journal.plants.workspace.backup(tmp_path / "backup.duckdb")
    assert journal.plants.workspace.copy_runs([1], other.workspace) == [2]
    backup = Plants(Workspace(tmp_path / "backup.duckdb"))
    for plants, name in ((backup, AWKWARD[1]), (other, f"{AWKWARD[1]} (2)")):
        copy = Journal(plants, plants.find(name))
        assert (copy.plant.tags, copy.entries()) == (AWKWARD, journal.entries())
        assert copy.solution == journal.solution


@pytest.mark.parametrize("tags", [("P-1", "P-2"), AWKWARD])
def test_an_exported_history_reads_back_as_the_same_lives(tmp_path, tags):
    journal, twin = (new_plant(tmp_path / f"{name}.duckdb", tags=tags) for name in "ab")
    for week, wear in enumerate((30, 55, 80, 9, 17)):
        enter(journal, 7 * week, wear, 4 * week)
    journal.record("renewal", tags[:1], moment(14))
    write_history(journal, tmp_path / "history.csv")
    read_log(twin, tmp_path / "history.csv")
    assert readings(twin) == readings(journal)
    (renewed,) = twin.history().units[0].renewals
    assert renewed.date() == day(14)
    assert np.all(np.isnan(twin.history().units[0].loads))


@pytest.mark.parametrize("text", ["2020-01-13", "13.01.2020", "13 Jan 2020", "1/13/2020"])
def test_dates_in_ordinary_spellings(text):
    assert parse_moment(text, "--on") == moment(7)
    assert parse_moment("12:30", "--on") == datetime.combine(date.today(), time(12, 30))


@pytest.mark.parametrize(
    "text", ["02/03/2020", "2020-02-30", "soon", "0001-01-01", "", "25:00", "1:30 pm"]
)
def test_a_doubtful_date_is_refused(text):
    with pytest.raises(InputError, match="--on"):
        parse_moment(text, "--on")


def test_changes_to_several_plants_are_kept_and_undone_as_one(journal):
    plants = journal.plants
    both = [journal.plant, plants.add("Lifts", 1)]

    def feed(last):
        with plants.together("Read the route") as batch:
            batch.keep(None, "mapping", "text")
            for plant, reading in zip(both, (10, last), strict=True):
                enter(Journal(batch, plant), 0, reading)
        return [readings(Journal(plants, plant))[0] for plant in both]

    with pytest.raises(InputError, match="far outside"):
        feed(900)
    assert (journal.entries(), plants.last_change(None)) == ([], None)
    assert (feed(20), plants.kept(None, "mapping")) == ([[10], [20]], "text")
    enter(journal, 7, 15)
    with pytest.raises(InputError, match="Boosters has been changed since"):
        plants.undo_together()
    plants.undo(journal.plant)
    assert plants.undo_together() == "Read the route"
    assert [Journal(plants, plant).entries() for plant in both] == [[], []]
    assert plants.kept(None, "mapping") is None
