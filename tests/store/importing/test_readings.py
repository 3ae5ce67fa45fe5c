import polars as pl
import pytest

from engine import InputError
from store.importing.readings import parse_readings, read_readings, readings_text
from tests.references import reference

PUMPS = reference("two-unit-base", {"units.count": 5, "units.name": "Pump"})
WEAR = (12.5, 0.0, 80.0, 33.25, 100.0)


@pytest.mark.parametrize(
    "text",
    [
        "12.5\n0\n80\n33.25\n100\n",
        "12,5\r\n0\r\n80\r\n33,25\r\n100",
        "12,5\n0,0\n80,0\n33,25\n100,0",
        "Wear (µm)\n12,5\n0\n80\n33,25\nfailed",
        "12.5 µm\n0 µm\n80 µm\n33.25 µm\n100 µm",
        "12.5, 0, 80, 33.25, 100",
        "12.5,0,80,33.25,100",
        "12,5; 0; 80; 33,25; 100",
        "12,5 0 80 33,25 100",
        "12.5\t0\t80\t33.25\t100",
        "unit,wear\n5,100\n1,12.5\n2,0\n3,80\n4,33.25",
        "5,100\n1,12.5\n2,0\n3,80\n4,33.25",
        ",wear\n0,12.5\n1,0\n2,80\n3,33.25\n4,100",
        "PUMP-03\t80\npump 1\t12.5\nPump 2\t0\nPump 5\t100\nPump 4\t33.25",
        "P2;0\nP1;12,5\nP3;80\nP4;33,25\nP5;100",
        "Round of 3 March\n\nDate;Name;Hours;Wear (mm);Note\n2026-03-03;Pump 2;10;0;new\n"
        "2026-03-03;Pump 1;900;12,5;\n2026-03-03;Pump 3;40;80;\n2026-03-03;Pump 4;7;33,25;\n"
        "2026-03-03;Pump 5;70;100;",
        "Date,Pump 2,Pump 1,Pump 3,Pump 4,Pump 5\n2026-03-03,0,12.5,80,33.25,100",
        readings_text(WEAR),
    ],
)
def test_ordinary_layouts_read_alike(text):
    assert parse_readings(text, PUMPS) == WEAR


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_reads_in_any_encoding(tmp_path, encoding):
    rows = [f"Pump {unit};{wear}".replace(".", ",") for unit, wear in enumerate(WEAR, start=1)]
    path = tmp_path / "today.csv"
    path.write_text("\r\n".join(["Gerät;Verschleiß (µm)", *rows]), encoding=encoding)
    assert read_readings(path, PUMPS) == WEAR


def test_a_workbook_reads(tmp_path):
    frame = pl.DataFrame({"Unit": [5, 4, 3, 2, 1], "Wear": WEAR[::-1]})
    frame.write_excel(tmp_path / "today.xlsx")
    assert read_readings(tmp_path / "today.xlsx", PUMPS) == WEAR


def test_readings_that_happen_to_count_upwards_are_still_readings():
    assert parse_readings("2\n1\n3\n4\n5", PUMPS) == (2, 1, 3, 4, 5)
    assert parse_readings(readings_text([2.0, 1.0, 3.0, 4.0, 5.0]), PUMPS) == (2, 1, 3, 4, 5)
    named = "Pump 2,9\nPump 1,12\nPump 3,6\nPump 4,4\nPump 5,77"
    assert parse_readings(named, PUMPS) == (12, 9, 6, 4, 77)
    assert parse_readings("1,250\n2,500\n2,500\n4,000\n7,125", PUMPS)[0] == 1.25


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("  ", "no readings"),
        ("1\n2\n3\n4", "4 readings, but the system has 5 units"),
        ("wear\n1\n2\n3\n4", "4 readings"),
        ("1 2 3", "3 readings"),
        ("1\n2\nabc\n4\n5", r'row 3 \(Pump 3\): "abc" is not a number'),
        ("1\n2\n-3\n4\n5", "row 3 .* 0 or more"),
        ("1\n2\ninf\n4\n5", "row 3"),
        ("unit,wear\n1,5\n2,\n3,6\n4,7\n5,8", r"row 3 \(Pump 2\): has no reading"),
        ("unit,wear\n1,5\n2,9\n2,6\n4,7\n5,8", "row 4: Pump 2 has a reading already, in row 3"),
        ("Pump 1,5\nPump 2,9\nPump 3,6\nPump 4,7\nFan,8", 'row 5: there is no unit "Fan"'),
        ("Pump 1,5\nPump 2,9\nPump 3,6", "no reading for Pump 4 and Pump 5"),
        ("Tag,Reading\nA-17,12.5\nB-3,0\nC-9,80\nA-1,33.25\nD-4,100", 'no unit "A-17"'),
        ("a,b\n10,20\n10,20\n10,20\n10,20\n10,20", 'could be in "a" and "b"'),
    ],
)
def test_a_fault_is_named(text, message):
    with pytest.raises(InputError, match=message):
        parse_readings(text, PUMPS)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"nothing\.csv"):
        read_readings(tmp_path / "nothing.csv", PUMPS)
