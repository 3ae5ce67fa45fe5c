"""A mapping that was saved reads next month's file with no question, or stops."""

import json

import pytest

from cli.app import run

HEADING = "Pump;Date;Velocity (in/s);Quality;Remark"


def log(month, heading=HEADING, quality="Good", remark=""):
    rows = [
        f"{pump};0{day}/0{month}/2026;0,{10 + 2 * day + day % 2};{quality if day == 3 else 'Good'};"
        + remark
        for pump in "AB"
        for day in range(1, 6)
    ]
    return "\n".join([heading, *rows])


@pytest.fixture
def fit(tmp_path, capsys):
    def fit_text(text, *flags):
        (path := tmp_path / "log.csv").write_text(text, "utf-8")
        status, printed = run(["fit", str(path), "--json", *flags]), capsys.readouterr()
        return json.loads(printed.out) if status == 0 else (status, printed.err)

    return fit_text


@pytest.fixture
def saved(fit, tmp_path):
    path = tmp_path / "mapping.toml"
    assert fit(log(3), "--date-order=day-first", f"--save-mapping={path}")["units"] == 2
    return path


def test_a_question_says_what_each_answer_would_give(fit):
    status, said = fit(log(3))
    assert status == 2 and "--date-order" in said
    assert "Day, month, year: 10 readings of 2 units from 2026-03-01 to 2026-03-05" in said
    assert "Month, day, year: 10 readings of 2 units from 2026-01-03 to 2026-05-03" in said


def test_the_next_file_needs_no_question_and_no_word_is_guessed(fit, saved):
    document = fit(log(4, HEADING.upper(), remark="replaced"), f"--mapping={saved}")
    assert (document["wear_full"], document["increments"]) == (pytest.approx(0.02), 8)


def test_a_new_code_or_heading_stops_the_read(fit, saved):
    status, said = fit(log(4, quality="Bad"), f"--mapping={saved}")
    assert status == 2 and "row 4" in said and '[columns."Quality".codes]' in said
    answered = fit(log(4, quality="Bad"), f"--mapping={saved}", "--meaning=Quality:Bad=bad")
    assert answered["rows"] == {"flagged bad": [4, 9]}
    status, said = fit(log(4, HEADING.replace("in/s", "mm/s")), f"--mapping={saved}")
    assert status == 2 and '"Velocity (in/s)" is missing, and "Velocity (mm/s)" is new' in said


def test_a_filter_does_not_hide_a_new_point(fit, tmp_path):
    def export(*names):
        rows = [f"P1,{name},{day},{day + day % 2 / 2}" for day in range(6) for name in names]
        return "\n".join(["Pump,Parameter,Day,Value", *rows])

    path, first = tmp_path / "mapping.toml", ("Vibration DE", "Flow")
    fit(export(*first), "--where=Parameter=Vibration DE", f"--save-mapping={path}")
    assert fit(export(*first), f"--mapping={path}")["units"] == 1
    status, said = fit(export(*first, "Vibration NDE"), f"--mapping={path}")
    assert status == 2 and 'also lists "Vibration NDE"' in said


def test_a_mapping_is_not_written_over_the_log(fit, tmp_path):
    status, _ = fit(log(3), "--date-order=day-first", f"--save-mapping={tmp_path / 'log.csv'}")
    assert (status, (tmp_path / "log.csv").read_text("utf-8")) == (2, log(3))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("date_order", "date_ordre", "did you mean date_order"),
        ('"wear"', '"worn"', "Velocity (in/s).role"),
        ("format = 1", "format = 9", "format 9"),
        ("[columns.Pump]", "[columns.Pump", "line"),
    ],
)
def test_a_bad_mapping_is_refused_by_its_key(fit, saved, old, new, message):
    saved.write_text(saved.read_text("utf-8").replace(old, new), "utf-8")
    status, said = fit(log(4), f"--mapping={saved}")
    assert status == 2 and message in said
