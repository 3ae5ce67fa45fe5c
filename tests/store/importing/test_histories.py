"""Logs read without a fit, for remaining life and for a plant's record."""

from datetime import datetime

import pytest

from engine import InputError
from store.importing.histories import read_dated, read_histories
from store.importing.options import Question
from store.importing.proposing.tables import read_table


@pytest.fixture
def table(tmp_path):
    def read(text):
        (path := tmp_path / "log.csv").write_text(text, encoding="utf-8")
        return read_table(path)

    return read


def day(number, *clock):
    return datetime(2024, 3, number, *clock)


@pytest.mark.parametrize(
    "text",
    [
        "Tag,Date,Value\nP-1,2024-03-15,2.5\nP-2,2024-03-15,4.1",
        "Pumpe;Datum;Schwingung\np-2;15.03.2024;4,1\np-1;15.03.2024;2,5",
        "Date,P-1,P-2\n2024-03-15,2.5,4.1",
        "Date,P-2,Ambient,P-1\n15 Mar 2024,4.1,18,2.5",
        "Asset,Date,Running hours,Vibration\nP-1,2024-03-15,900,2.5\nP-2,2024-03-15,70,4.1",
        "Tag,Date,Value\nP-1,2024-03-15,2.5\nP-2,2024-03-15,4.1\nP-1.TEMP,2024-03-15,61",
    ],
)
def test_one_day_with_one_reading_per_tag(table, text):
    dated = read_dated(table(text), tags=["P-1", "P-2"])
    expected = [("P-1", day(15), 2.5), ("P-2", day(15), 4.1)]
    assert dated.readings.select("tag", "at", "value").rows() == expected
    assert dated.renewals.is_empty()


def test_a_single_row(table):
    dated = read_dated(table("Tag,Timestamp,Value\nP-1,2024-03-15 06:30:01.250,2.5"))
    assert dated.readings.rows() == [("P-1", day(15, 6, 30, 1, 250_000), 2.5, None, 2)]


MARKED = """Tag,Date,Wear,Remark,Quality
A,2024-03-01,1.0,,Good
A,2024-03-02,2.0,,Good
A,2024-03-03,0.1,overhauled,Good
A,2024-03-04,-9999,,Good
A,2024-03-05,1.3,,Good
B,2024-03-01,1.5,,Good
B,2024-03-02,7.0,,Bad
B,2024-03-03,3.0,replaced,Good
C,2024-03-02,,cleaned,Good
C,2024-03-03,0.4,,Good
"""


def test_renewals_and_what_was_left_out(table):
    dated = read_dated(table(MARKED))
    assert dated.renewals.rows() == [
        ("A", day(3), 4, True),
        ("B", day(3, 0, 0, 1), 9, True),
        ("C", day(2), 10, True),
    ]
    assert dated.left_out == {"no reading": [5], "flagged bad": [8]}
    assert dated.readings["row"].to_list() == [2, 3, 4, 6, 7, 9, 11]


def test_a_history_is_the_present_life(table):
    a, b, c = read_histories(table(MARKED), time_unit="hour").units
    assert (a.name, a.renewed_at, a.time.tolist()) == ("A", 48, [48, 96])
    assert a.value.tolist() == [0.1, 1.3]
    assert (b.renewed_at, len(b.value), c.renewed_at, c.rows.tolist()) == (48, 0, 24, [11])


def test_a_wobble_in_a_short_log_is_no_renewal(table):
    text = "Tag,Date,Value\nA,2024-03-01,4.0\nA,2024-03-02,4.02\nA,2024-03-03,4.05\n"
    assert read_dated(table(text + "A,2024-03-04,3.9")).renewals.is_empty()


def test_what_a_plant_cannot_use(table):
    with pytest.raises(Question, match="dates"):
        read_dated(table("Tag,Day,Value\nA,1,2.5\nA,2,2.7"))
    with pytest.raises(InputError, match=r'none of its tags \("A", "B" and "C"\)'):
        read_dated(table(MARKED), tags=["P-1"])
