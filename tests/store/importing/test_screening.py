"""What is not a reading, not wear, or not the same quantity, in the words that logs use."""

from datetime import datetime, timedelta

import numpy as np
import pytest
import xlsxwriter

from store.importing.histories import read_log
from store.importing.logs import propose
from store.importing.options import LogOptions, Question
from store.importing.proposing.tables import read_table

RNG = np.random.default_rng(0)
WEAR = (2 + RNG.gamma(4, 0.025, (2, 30)).cumsum(axis=1)).round(3)
OTHER = RNG.normal(60, 2, (2, 30)).round(1)
START = datetime(2024, 3, 14, 6)


def log(heading, line, usual="", odd=None):
    """Two units; `odd` is what row 12 has in place of `usual`."""
    lines = [
        line.format(
            u=u + 1,
            t=t,
            w=WEAR[u, t],
            x=OTHER[u, t],
            i=30 * u + t,
            left=29 - t,
            capped=min(29 - t, 20),
            d=START + timedelta(hours=7 * t, milliseconds=125 * (t % 8)),
            s=(usual if odd is None or (u, t) != (0, 10) else odd).format(w=WEAR[u, t]),
        )
        for u in range(2)
        for t in range(30)
    ]
    return "\n".join([*filter(None, [heading]), *lines])


@pytest.fixture
def table(tmp_path):
    def read(text):
        (path := tmp_path / "log.csv").write_text(text, encoding="utf-8")
        return read_table(path)

    return read


def listed(clean):
    return {
        key: clean.log.table.rows.gather(at).to_list() for key, at in clean.account.listed.items()
    }


@pytest.mark.parametrize(
    ("heading", "usual", "odd", "why"),
    [
        ("Quality", "Good", "Bad", "flagged bad"),
        ("Status", "GOOD", "Uncertain_LastUsable", "flagged bad"),
        ("Qualität", "gut", "schlecht", "flagged bad"),
        ("Flag", "", "suspect", "flagged bad"),
        ("Quality", "192", "0", "flagged bad"),
        ("QC", "0", "1", "flagged bad"),
        ("Quality", "1", "0", "flagged bad"),
        ("Q", "G", "B", "flagged bad"),
        ("Valid", "TRUE", "FALSE", "flagged bad"),
        ("Questionable", "False", "True", "flagged bad"),
        ("Running", "1", "0", "stopped"),
        ("State", "Running", "Stopped", "stopped"),
        ("Status", "OK", "Alarm", None),
        ("Condition", "good", "bad", None),
        ("Cleaned", "", "x", "replaced"),
        ("Overhauled", "0", "1", "replaced"),
        ("Filter changed", "No", "Yes", "replaced"),
        ("Gereinigt", "", "JK", "replaced"),
        ("Remark", "", "impeller changed", "replaced"),
        ("Note", "ok", "Washed", "replaced"),
        ("Remarque", "", "nettoyé", "replaced"),
        ("Action", "inspection", "Planned overhaul", "replaced"),
        ("Remark", "", "needs cleaning", None),
        ("Remark", "", "operator changed", None),
        ("Days since cleaning", "1", "2", None),
    ],
)
def test_what_a_column_says_about_a_row(table, heading, usual, odd, why):
    text = log(f"Unit,Day,Wear,{heading}", "{u},{t},{w},{s}", usual, odd)
    found = listed(read_log(table(text), LogOptions(time_column="Day")))
    assert found == ({why: [12]} if why else {})


@pytest.mark.parametrize(
    "odd", ["-9999", "32767", "3.4e38", "I/O Timeout", "Bad Input", "OFF", "0"]
)
def test_what_a_logger_writes_for_no_reading(table, odd):
    clean = read_log(table(log("Unit,Day,Wear", "{u},{t},{s}", "{w}", odd)))
    assert list(listed(clean).values()) == [[12]]
    assert np.isnan(clean.lives.wear).sum() == 1
    assert "row 12" in clean.account.warnings[0]


def test_all_can_be_kept(table):
    text = log("Unit,Day,Wear", "{u},{t},{s}", "{w}", "0")
    assert not np.isnan(read_log(table(text), LogOptions(keep_all=True)).lives.wear).any()


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("RUL", "{left}"),
        ("Remaining life (days)", "{left}"),
        ("Reading no", "{i}"),
        ("Count", "{t}"),
        ("Run", "{i}"),
        ("Jäljellä", "{left}"),
        ("label", "{capped}"),
        ("kWh", "{t}00.0"),
    ],
)
def test_counters_and_life_left_are_never_wear(table, heading, cell):
    found = propose(table(log(f"Unit,Day,{heading},Kuluma", f"{{u}},{{t}},{cell},{{w}}")))
    assert (found.mapping.roles, found.question) == (
        {"Unit": "unit", "Day": "time", "Kuluma": "wear"},
        None,
    )
    alone = propose(table(log(f"Unit,Day,{heading}", f"{{u}},{{t}},{cell}")))
    assert alone.question
    assert "wear" not in alone.mapping.roles.values()


@pytest.mark.parametrize("heading", ["Run", "Test no", "Sample number", ""])
def test_a_run_number_is_not_offered_as_time(table, heading):
    question = propose(table(log(f"{heading},Tool,Wear", "{i},T{u},{w}"))).question
    assert (question.option, question.choices) == ("time_step", ())


@pytest.mark.parametrize(("heading", "best"), [("unit,cycle,s1,s2,failed", "s2"), ("", "Column 4")])
def test_sensors_are_ranked(table, heading, best):
    found = propose(table(log(heading, "{u},{t},{x},{w},{s}", "0", "1")))
    assert (found.mapping.kind, found.sensors[0], found.question.choices[0].value) == (
        "readings",
        (best, 1, False),
        best,
    )
    assert found.question.answered(LogOptions(), best).wear_column == (best,)


@pytest.mark.parametrize("heading", ["Day,sensor 1,sensor 2", "Day,Ch1,Ch2", "Day,P1.AMPS,P1.TEMP"])
def test_columns_of_different_quantities_are_not_units(table, heading):
    text = "\n".join(log(heading, "{t},{w},{x}").splitlines()[:31])
    assert propose(table(text)).question.choices[0].value == heading.split(",")[1]


@pytest.mark.parametrize(
    ("heading", "worn", "other", "where"),
    [
        ("Tag,Day,Value", "P{u}.VIB,{t},{w}", "P{u}.TEMP,{t},{w}", ("Tag=P1.VIB", "Tag=P2.VIB")),
        ("Tag,Day,Value", "VT-10{u},{t},{w}", "TT-10{u},{t},{x}", ("Tag=VT-101", "Tag=VT-102")),
        ("Name,Day,Wert", "AI00{u},{t},{w}", "AI01{u},{t},{x}", ("Name=AI001", "Name=AI002")),
        ("Tag,Day,Value,UoM", "A{u},{t},{w},mm/s", "B{u},{t},{w},bar", ("Tag=A1", "Tag=A2")),
        (
            "Asset,Signal,Day,Value",
            "P{u},Vibration,{t},{w}",
            "P{u},Flow,{t},{x}",
            ("Signal=Vibration",),
        ),
    ],
)
def test_tags_of_different_quantities_are_not_pooled(table, heading, worn, other, where):
    mixed = table(log(heading, f"{worn}\n{other}"))
    with pytest.raises(Question, match="different quantities") as asked:
        read_log(mixed)
    best = asked.value.choices[0].value
    assert sorted(best) == sorted(where)
    assert read_log(mixed, asked.value.answered(LogOptions(), best)).lives.wear == pytest.approx(
        WEAR.ravel()
    )


def test_units_of_different_size_are_pooled(table):
    text = log("Pipe,Day,Thickness", "A{u},{t},{w}\nB{u},{t},3{w}")
    assert len(read_log(table(text)).log.unit_names()) == 4


HOURS = 7.0 * np.arange(30)


@pytest.mark.parametrize(
    "spelling",
    [
        *(
            "%Y-%m-%d %H:%M:%S.%f",
            "%d.%m.%Y %H:%M:%S,%f",
            "%d-%b-%y %H:%M:%S.%f",
            "%Y%m%dT%H%M%S.%fZ",
        ),
        *("%m/%d/%Y %I:%M:%S.%f %p", "%Y-%m-%d-%H.%M.%S.%f", "%d/%m/%Y %H:%M:%S:%f"),
        *("%Y-%m-%d %H:%M:%S.%f +01:00", "%Y-%m-%dT%H:%M:%S.%f+01:00[Europe/Berlin]"),
        *("%Y.%m.%d.%H.%M.%S", "%Y%m%d%H%M%S", "%Y%m%d_%H%M", "%Y-%m-%d_%H-%M-%S", "%Y%m%d %H%M%S"),
        *("%a %b %d %H:%M:%S %Y", "%a %b %d %H:%M:%S UTC %Y", "%d/%b/%Y:%H:%M:%S +0000"),
        *("%d%b%Y:%H:%M:%S", "%H:%M %d/%m/%Y", "%d/%m/%Y %Hh%M", "%a, %d %b %Y %H:%M:%S GMT"),
        *("%d.%m.%Y - %H:%M", "%Y-%m-%d %H:%M UTC+1", "%Y-%m-%d 00:00:00;%H:%M:%S.%f"),
        *("%Y-%m-%d;1899-12-30 %H:%M:%S", "%Y%m%d;%H%M", "%d.%m.%Y;%I:%M %p"),
    ],
)
def test_timestamps(table, spelling):
    heading = "Unit;Date;Time;Wear" if ";" in spelling else "Unit;Timestamp;Wear"
    clean = read_log(table(log(heading, "{u};{d:" + spelling + "};{w}")), time_unit="hour")
    fraction = np.arange(30) % 8 / 8 / 3600 * ("%f" in spelling)
    assert clean.lives.time[:30] == pytest.approx(HOURS + fraction, abs=1e-7)


@pytest.mark.parametrize("scale", [1, 1000, 10**6, 10**9])
def test_unix_times(table, scale):
    lines = [f"{(1_700_000_000 + 25_200 * t) * scale},{WEAR[0, t]}" for t in range(30)]
    clean = read_log(table("\n".join(["ts,Wear", *lines])), time_unit="hour")
    assert clean.lives.time == pytest.approx(HOURS)


@pytest.mark.parametrize("from_1904", [False, True])
@pytest.mark.parametrize(
    ("headings", "formats", "cells", "hours"),
    [
        (["Date", "Time"], ["dd/mm/yy", "hh:mm"], lambda d: (45_000 + d // 1, d % 1), HOURS),
        (
            ["Date", "Time"],
            ["dd/mm/yy", "0.00"],
            lambda d: (45_000 + d // 1, d % 1),
            HOURS // 7 * 6,
        ),
        (["Hour meter"], ["[h]:mm"], lambda d: (d,), 1_350 + HOURS),
        (["Run time"], ["[h]:mm:ss"], lambda d: (d,), 60_000 + HOURS),
        (["Stamp"], ["yyyy-mm-dd hh:mm:ss.000"], lambda d: (45_000 + d,), HOURS / 100_800),
    ],
)
def test_times_in_workbooks(tmp_path, from_1904, headings, formats, cells, hours):
    with xlsxwriter.Workbook(path := tmp_path / "log.xlsx", {"date_1904": from_1904}) as book:
        sheet, styles = book.add_worksheet(), [book.add_format({"num_format": f}) for f in formats]
        sheet.write_row(0, 0, ["Wear", *headings])
        for row, hour in enumerate(hours):
            sheet.write(row + 1, 0, WEAR[0, row])
            for at, cell in enumerate(cells(hour / 24)):
                sheet.write(row + 1, at + 1, cell, styles[at])
    assert read_log(read_table(path), time_unit="hour").lives.time == pytest.approx(hours, abs=1e-7)


@pytest.mark.parametrize(
    ("usual", "odd"), [("0", "1"), ("1", "0"), ("OK", "NOK"), ("hyvä", "huono")]
)
def test_a_status_in_unknown_words_counts_if_its_values_are_out_of_line(table, usual, odd):
    def read(value):
        text = log("Unit,Day,Wear,Status", "{u},{t},{s}", "{w}," + usual, f"{value},{odd}")
        return listed(read_log(table(text)))

    assert (read("7.7"), read("{w}")) == ({"flagged bad": [12]}, {})


def test_year_month_and_day_in_columns_of_their_own(table):
    text = log("Unit,Year,Month,Day,Hour,Wear", "{u},{d.year},{d.month},{d.day},{d.hour},{w}")
    assert read_log(table(text), time_unit="hour").lives.time[:30] == pytest.approx(HOURS)
