"""Rounds in which a wrong guess would hide that P-101A reads 10.4, close to failure."""

import pytest

from store.importing.logs import mapping_for, open_log
from store.importing.options import Expected, Question
from store.importing.reading.rounds import read_round

OF_A_PLANT = Expected("day", "mm/s", True, ("P-101A", "P-101B"), (1.5, 11), stations=("Elm",))


def read(folder, heading, first, second):
    rows = [f"Date,Tag,{heading}", f"2026-12-24,P-101A,{first}", f"2026-12-24,P-101B,{second}"]
    (path := folder / "round.csv").write_text("\n".join(rows), "utf-8")
    table = open_log(path)
    return read_round(table, mapping_for(table, None, OF_A_PLANT)).frame


@pytest.mark.parametrize(
    "cells",
    [
        ("Vibration last week,This week", "8,10.4", "4.1,4.2"),
        ("Baseline vibration,Value", "1.6,10.4", "1.5,4.2"),
        ("Vibration (inches per second)", "0.40945", "0.17"),
        ("Vibration", "10.4*", "4.2"),
        ("Vibration", ">10.4", "not accessible"),
        ("Vibration,Action", "10.4,replaced", "4.2,"),
        ("Vibration,Status", "10.4,Overhaul", "4.2,Running"),
        ("Vibration,Filter changed", "10.4,yes", "4.2,no"),
        ("Vibration,Replacement", "10.4,sensor", "4.2,"),
        ("Vibration,Load %", "10.4,800", "4.2,80"),
    ],
    ids=lambda cells: f"{cells[0]}: {cells[1]}",
)
def test_the_bad_news_is_read(tmp_path, cells):
    first = read(tmp_path, *cells).row(0, named=True)
    assert (first["value"], first["event"]) == (pytest.approx(10.4, abs=1e-3), None)


@pytest.mark.parametrize(
    "cells",
    [
        ("Max vibration,Result", "7.1,10.4", "6.5,4.2"),
        ("Vibration (g)", "0.4", "0.2"),
        ("Temperature", "6.4", "6.1"),
        ("Vibration,Status", "10.4,Bad", "4.2,Good"),
    ],
    ids=lambda cells: cells[0],
)
def test_what_could_hide_it_is_asked(tmp_path, cells):
    with pytest.raises(Question):
        read(tmp_path, *cells)
