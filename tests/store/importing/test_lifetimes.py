"""One set of lives, kept in many ways, gives one fit or a question that names the cause."""

from datetime import date, timedelta

import numpy as np
import pytest

from engine import InputError
from engine.fitting.survival.lifetimes import Lifetimes
from store.importing.fitted import fit_file
from store.importing.lifetimes import fitted
from store.importing.logs import propose
from store.importing.options import LogOptions, Question
from store.importing.proposing.tables import read_table

AGES = [412, 980, 655, 1310, 1200, 730, 1045, 388, 871, 1500, 590, 1122]
FAILED = [1, 1, 0, 1, 0, 1, 1, 0, 1, 0, 1, 1]
PAIRS = sorted(zip(AGES, FAILED, strict=True))
NOW = date(2024, 6, 30)


class Read(Exception):
    pass


@pytest.fixture
def table(tmp_path):
    def read(text):
        (path := tmp_path / "lives.csv").write_text(text, encoding="utf-8")
        return read_table(path)

    return read


@pytest.fixture
def lives(table, monkeypatch):
    """The lives that a file is read as. The fit itself has tests of its own."""

    def stop(found, *_):
        raise Read(found)

    def read(text, **options) -> Lifetimes:
        monkeypatch.setattr(fitted, "analyse_lives", stop)
        with pytest.raises(Read) as caught:
            fit_file(table(text), LogOptions(**options))
        return caught.value.args[0]

    return read


def pairs(found):
    each = found.count.astype(int)
    return sorted(zip(found.low.round(6).repeat(each), found.failed.repeat(each), strict=True))


def rows(heading, line, yes="1", no="0"):
    lines = [
        line.format(
            i=i + 1,
            t=t,
            s=yes if f else no,
            x=20 + i * 7 % 11 + 0.5,
            a=NOW - timedelta(t + 9 * i * f),
            b=NOW - timedelta(9 * i * f),
            e=NOW - timedelta(9 * i) if f else "",
            m=t + 100 * i,
            n=100 * i,
        )
        for i, (t, f) in enumerate(zip(AGES, FAILED, strict=True))
    ]
    return "\n".join([*filter(None, [heading]), *lines]) + "\n"


SAME = {
    "plain": rows("ID,Hours,Failed", "{i},{t},{s}"),
    "censored is one": rows("time,censored", "{t},{s}", "0", "1"),
    "still running": rows("Pump,Age (days),Still running", "P{i},{t},{s}", "no", "yes"),
    "true and false": rows("duration,event,time", "{i},{s},{t}", "True", "False"),
    "letters": rows("Serial,Cycles,F/S", "{i},{t},{s}", "F", "S"),
    "words": rows("km\tState", "{t}\t{s}", "Failed", "Not failed"),
    "modes": rows("Distance,Failure mode", "{t},{s}", "Mode1", "Censored"),
    "marks": rows("Tag,Running hours,Failure", "A{i},{t},{s}", "x", ""),
    "reasons": rows("Bearing,Life,Reason for removal", "{i},{t},{s}", "Seized", "Planned overhaul"),
    "german": rows("Nr;Betriebsstunden;Zustand", "{i};{t},0;{s}", "ausgefallen", "läuft noch"),
    "german yes": rows("Pumpe;Laufzeit;Ausgefallen", "{i};{t};{s}", "ja", "nein"),
    "french": rows("Pompe;Durée de vie (h);État", "P{i};{t};{s}", "Panne", "En service"),
    "spanish": rows("Equipo,Horas,Estado", "E{i},{t},{s}", "Falla", "Suspensión"),
    "dutch": rows("Pomp;Draaiuren;Status", "P{i};{t};{s}", "defect", "in bedrijf"),
    "plus": rows("Hours", "{t}{s}", "", "+"),
    "no heading": rows("", "{t},{s}", "F", "C"),
    "covariates": rows("time,event,temperature,maker", "{t},{s},{x},ACME"),
    "title": "Bearing lives\nSite:,North\n\n" + rows("No,TTF,Status", "{i},{t},{s}"),
    "two dates": rows("Unit,Installed,Removed,Failed", "U{i},{a},{b},{s}"),
    "open end": rows("Unit,Install date,Failure date", "U{i},{a},{e}") + f"U0,{NOW},\n",
    "hour meter": rows("Unit,Installed at (h),Removed at (h),Failed", "U{i},{n},{m},{s}"),
    "age beside a date": rows("Unit,Installed,Age,Failed", "U{i},{a},{t},{s}"),
    "hours beside a date": rows(
        "Unit,Failure date,Hours to failure,Status", "U{i},{b},{t},{s}", "F", "S"
    ),
    "head count": rows("Hours,Type,Number of units", "{t},{s},1", "Fail", "Right"),
    "counts side by side": rows("Hours,Failures,Suspensions", "{t},{s}", "1,0", "0,1") + "7,0,0\n",
    "ages side by side": "Failures,Right censored\n"
    + "\n".join(f"{t}," if f else f",{t}" for t, f in PAIRS),
}


@pytest.mark.parametrize("way", SAME)
def test_the_same_lives(lives, way):
    assert pairs(lives(SAME[way])) == PAIRS


@pytest.mark.parametrize("heading", ["", "Hours", "Time to failure", "Lebensdauer", "x"])
def test_a_bare_column_is_of_failures(lives, heading):
    assert pairs(lives(rows(heading, "{t}"))) == [(t, True) for t in sorted(AGES)]


@pytest.mark.parametrize(
    "text",
    [
        "From,To,Count\n0,10,2\n10,20,5\n20,,3",
        "lower,upper,n\n,10,2\n10,20,5\n20,inf,3",
        "HoursL,HoursU,Status,Count\n0,10,Left,2\n10,20,Interval,5\n20,20,Right,3",
        "Start (h),End (h),Number of units\n0,10,2\n10,20,5\n20,,3",
        "Last seen OK (h),Found failed (h),Qty\n0,10,2\n10,20,5\n20,-,3",
    ],
)
def test_lives_known_only_to_an_interval(lives, text):
    found = lives(text)
    assert [found.low.tolist(), found.high.tolist(), found.count.tolist()] == [
        [0, 10, 20],
        [10, 20, np.inf],
        [2, 5, 3],
    ]


@pytest.mark.parametrize(
    "heading", ["time,event,entry", "Age,Failed,Age at entry", "stop,status,start"]
)
def test_late_entry(lives, heading):
    found = lives(rows(heading, "{t},{s},{x}"))
    assert (pairs(found), found.entry[1]) == (PAIRS, 27.5)


def test_ages_are_converted(lives):
    assert lives(SAME["plain"], time_unit="day").low[0] == pytest.approx(412 / 24)


# Unit, day, and failure, overhaul or minor work.
EVENTS = [("A", 0, 0), ("B", 20, 1), ("A", 300, 0), ("B", 350, 0), ("A", 400, 2), ("A", 550, 1)]
EVENTS += [("B", 760, 0), ("A", 900, 0), ("B", 1000, 2)]
BETWEEN = [(100, 0), (240, 0), (250, 0), (300, 1), (330, 1), (350, 1), (410, 1)]


def events(heading, line, *said):
    lines = [
        line.format(
            i=4000 + i,
            u=u,
            d=NOW + timedelta(t),
            s=said[what],
            c=70.5 * (i % 4),
            f=NOW + timedelta(t + 2),
        )
        for i, (u, t, what) in enumerate(EVENTS)
    ]
    return "\n".join([heading, *lines])


LISTS = {
    "plain": events("Asset,Date,Event", "{u},{d},{s}", "Failure", "Overhaul", "Inspection"),
    "work orders": events(
        "WO number,Equipment,Reported,Completed,Work type,Cost,Downtime (h)",
        "{i},{u},{d},{f},{s},{c},{c}",
        *("Corrective", "Preventive", "Lubrication"),
    ),
    "codes": events("Tag,Date,Type", "{u},{d:%d/%m/%Y},{s}", "CM", "PM", "INSP"),
    "free text": events(
        "Machine,Date,Description",
        "{u},{d},{s}",
        *("Bearing seized and replaced", "Planned rebuild", "Checked: no fault found"),
    ),
    "german": events(
        "Anlage;Datum;Art", "{u};{d:%d.%m.%Y};{s}", "Ausfall", "Überholung", "Ölwechsel"
    ),
    "french": events("Équipement;Date;Type", "{u};{d};{s}", "Panne", "Révision", "Graissage"),
}


@pytest.mark.parametrize("way", LISTS)
def test_the_same_events(lives, way):
    assert pairs(lives(LISTS[way])) == BETWEEN


def test_the_end_of_observation_can_be_given(lives):
    found = lives(LISTS["plain"], observed_until=f"{NOW + timedelta(1100)}")
    assert sorted(found.low[~found.failed]) == [200, 250, 340]


def test_failures_on_an_hour_meter(lives):
    text = "Engine,Hours,Event\n1,300,Failure\n1,700,Failure\n1,750,End\n2,500,Failure\n2,620,End"
    assert pairs(lives(text)) == [(50, 0), (120, 0), (300, 1), (400, 1), (500, 1)]


def test_a_list_that_does_not_follow_its_units_to_the_end(table):
    gaps = np.random.default_rng(0).normal(300, 30, (6, 4)).round()
    starts = 400 * np.arange(6)[:, None]
    lines = [
        f"P{u},{NOW + timedelta(t)}" for u, each in enumerate(starts + gaps.cumsum(1)) for t in each
    ]
    fit = fit_file(table("\n".join(["Equipment,Failure date", *lines])))
    assert fit.recommended["mean_life"] == pytest.approx(gaps[:, 1:].mean(), rel=0.005)
    assert "until when it was observed" in fit.warnings[0]


@pytest.mark.parametrize(
    ("text", "option", "answer", "expected"),
    [
        (rows("time,status", "{t},{s}", "2", "1"), "failed_value", "2", PAIRS),
        (rows("time,cens", "{t},{s}"), "failed_value", "1", PAIRS),
        (rows("Hours,Status", "{t},{s}", "rikki", "ehjä"), "failed_value", "rikki", PAIRS),
        ("\n".join(map(str, sorted(AGES))), "kind", "lives", [(t, 1) for t in sorted(AGES)]),
        (rows("Hours,Cycles,Failed", "{t},{m},{s}"), "life_column", "Hours", PAIRS),
        (rows("Unit,Hours,Wear,Failed", "U{i},{t},{x},{s}"), "kind", "lives", PAIRS),
    ],
)
def test_what_is_unclear_is_asked(table, lives, text, option, answer, expected):
    with pytest.raises(Question) as asked:
        fit_file(table(text))
    assert asked.value.option == option
    assert answer in [choice.value for choice in asked.value.choices]
    assert pairs(lives(text, **vars(asked.value.answered(LogOptions(), answer)))) == expected


def test_codes_of_a_maintenance_system_can_be_named(table, lives):
    text = events("Equipment,Date,Order type", "{u},{d},{s}", "ZM01", "ZM02", "ZM03")
    assert propose(table(text)).question.option == "failed_value"
    assert pairs(lives(text, failed_value=("zm01",), overhaul_value=("ZM02",))) == BETWEEN


def test_an_unknown_column_of_two_values_is_asked_about(table, lives):
    text = rows("Hours,Vika", "{t},{s}")
    with pytest.raises(Question, match=r'"Vika" say which units failed'):
        fit_file(table(text))
    assert pairs(lives(text, status_column="Vika", failed_value=("1",))) == PAIRS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SAME["plain"].replace("655", "-655"), "row 4, the age is below 0"),
        (SAME["plain"].replace("655", "soon"), 'row 4.*"soon" is not an age'),
        (rows("time,event,entry", "{t},{s},{n}"), "entered the records after"),
        (SAME["head count"].replace("Right,1", "Right,-1", 1), "row 4.*not a head count"),
        (rows("Hours,Failed", "{t},0"), "no failure"),
        (rows("Equipment,Failure date", "U{i},{a}"), "at least two"),
    ],
)
def test_what_cannot_be_is_refused(table, text, message):
    with pytest.raises(InputError, match=message):
        fit_file(table(text))


def test_a_running_total_of_survivors_is_counted_once(lives):
    found = lives("Month,Failures,Still running\n6,2,33\n12,5,28\n18,9,17\n24,7,10")
    assert (found.failures, found.survivors) == (23, 12)


def test_what_could_be_a_head_count_is_asked_about(table, lives):
    text = "Hours,Kpl,Status\n5,1,F\n9,3,S\n12,1,F\n20,2,F\n31,1,S"
    assert propose(table(text)).question.option == "count_column"
    assert lives(text, count_column="Kpl").count.sum() == 8


def test_many_events_in_unknown_words_are_asked_about(table, lives):
    text = LISTS["plain"].replace("Failure", "Tripped", 2)
    with pytest.raises(Question, match=r'"Tripped"\. Are those failures') as asked:
        fit_file(table(text))
    answer = asked.value.answered(LogOptions(), asked.value.choices[0].value)
    assert pairs(lives(text, **vars(answer))) == BETWEEN
