"""One log, kept in many ways, gives one fit or a question that names the cause."""

import random
from datetime import datetime, timedelta
from itertools import pairwise

import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from engine import InputError
from engine.fitting.hidden.path_plots import draw_model
from engine.fitting.hidden.recommendation import Recommendation
from engine.scenario.time_units import days_in
from store.files.examples import example_log
from store.importing.applying import provenance
from store.importing.cells import grids
from store.importing.documents import fit_document
from store.importing.fitted import fit_file
from store.importing.options import LogOptions, Question
from store.importing.proposing.tables import read_table

DAYS = [0, 14, 28, 42, 56, 70]
WEAR = {
    "A": [1000.5, 1012.25, 1030.5, 1041.75, 1060.5, 1069.25],
    "B": [1003.5, 1019.75, 1029.25, 1047.5, 1058.75, 1075.5],
    "C": [998.25, 1011.5, 1027.75, 1036.5, 1055.25, 1067.5],
}
ROWS = [(unit, day, wear) for unit in WEAR for day, wear in zip(DAYS, WEAR[unit], strict=True)]
RISES = [b - a for wear in WEAR.values() for a, b in pairwise(wear)]
SHAPE, _, SCALE = stats.gamma.fit(RISES, floc=0)
EXPECTED = pytest.approx({"wear_full": SHAPE * SCALE / 14, "wear_sd": (SHAPE / 14) ** 0.5 * SCALE})
START = datetime(2024, 1, 5, 14, 30)


def long(heading="Unit,Day,Wear", line="{u},{t},{w}", rows=ROWS):
    cells = [
        {"u": u, "n": ord(u) - 64, "t": t, "w": w, "c": str(w).replace(".", ","), "i": i + 1}
        | {"d": START + timedelta(t), "f": 2000 - w, "s": 45296 + t, "h": 24 * t}
        for i, (u, t, w) in enumerate(rows)
    ]
    return "\n".join([*filter(None, [heading]), *(line.format(**row) for row in cells)]) + "\n"


def wide(heading):
    rows = zip(DAYS, *WEAR.values(), strict=True)
    return "\n".join([heading, *(",".join(map(str, row)) for row in rows)])


def across(heading):
    return "\n".join([heading, *(f"Pump {u}," + ",".join(map(str, WEAR[u])) for u in WEAR)])


@pytest.fixture(autouse=True)
def steady_model_only(monkeypatch):
    """The search for a better model takes time, and has no part in reading a file."""
    monkeypatch.setattr(
        "store.importing.fitted.recommend",
        lambda tracks, fit, **_: Recommendation(tracks, exact=fit),
    )


@pytest.fixture
def fit(tmp_path):
    def fit_content(content, **options):
        path = tmp_path / "log [1].csv"
        if isinstance(content, dict):
            with xlsxwriter.Workbook(path, {"default_date_format": "dd/mm/yyyy"}) as book:
                for name, rows in content.items():
                    sheet = book.add_worksheet(name)
                    for at, row in enumerate(rows):
                        sheet.write_row(at, 1, row)
        else:
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return fit_file(read_table(path, options.get("sheet")), LogOptions(**options))

    return fit_content


BY_ROUND = sorted(ROWS, key=lambda row: row[1])
HEAD = ("Unit", "Day", "Wear")
ACCENTED = long("Gerät;Tage;Verschleiß (µm)", "{u};{t};{c}")
SAME = {
    "clean": long(),
    **{code: ACCENTED.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "cp1251": long("Насос;Дата;Износ", "{u};{d:%d.%m.%Y};{c}").encode("cp1251"),
    "crlf": long().replace("\n", "\r\n"),
    "cr": long().replace("\n", "\r"),
    "tabs": long().replace(",", "\t"),
    "bars": long().replace(",", " | "),
    "spaces": long("Unit Day Wear (mm)", "{u} {t} {c}"),
    "aligned": long("Pump name   Days run   Wall loss", "Pump {u}   {t:6}   {w:9}"),
    "sep line": "sep=;\n" + ACCENTED,
    "quoted commas": long(line='"{u}","{t}","{c}"'),
    "padded quotes": long(line='"{u}" , "{t}" , "{w}"'),
    "inch marks": long("Unit,Day,Wear,Size", '{u},{t},{w},6" pipe'),
    "two-line note": long("Unit,Day,Wear,Note", '{u},{t},{w},"seen,\nfine"'),
    "thousands": long(line='{u},{t},"{w:,}"'),
    "thousands points": ACCENTED.replace(";10", ";1.0"),
    "thousands spaces": ACCENTED.replace(";10", ";1\u00a00"),
    "unit in cells": long("Unit,Time,Wear", "{u},{t} d,{w} mm"),
    "titles": "Pump survey, 2024\nSite:,North\nExported:,2024-05-01\n\n" + long(),
    "full title": "Report,Plant 7,March\n\n" + long(),
    "units row": long("Unit,Time,Wear\n-,days,mm"),
    "group row": long("Where,Measured,\nUnit,Day,Wear"),
    "padded": long(" UNIT , day ,Wear ,", " {u} , {t} , {w} ,").replace("\n B", "\n\n,,,\n B"),
    "footer": long() + "Total,630,18000\nChecked by the night shift\n",
    "heading again": long().replace("B,0,", "Unit,Day,Wear\nB,0,"),
    "shuffled": long(rows=random.Random(1).sample(ROWS, len(ROWS))),
    "newest first": long(rows=ROWS[::-1]),
    "merged cells": "\n".join(
        line if ",0," in line or "Day" in line else line[1:] for line in long().splitlines()
    ),
    "name case": long().replace("A,14", "a ,14"),
    "row counter": long("No,Pump,Day,Wear", "{i},{u},{t},{w}"),
    "unit of measure": long("Tag,Day,Value,Unit", "{u},{t},{w},mm"),
    "other numbers": long("Pump,Day,Wear,Temperature,Inspector", "{u},{t},{w},{i}.5,JK"),
    "unknown words": long("Laite,Aika,Kuluma", "{u},{t},{w}"),
    "unknown words, numbered": long("Laite,Aika,Kuluma", "{n},{t},{w}"),
    "no heading": long(""),
    "unknown words, by round": long("Laite,Aika,Kuluma", "{n},{t},{w}", BY_ROUND),
    "no heading, by round": long("", "{w},{n},{t}", BY_ROUND),
    "limit beside it": long("Unit,Day,Wear limit,Reading", "{u},{t},200{n},{w}"),
    "nominal beside it": long("Unit,Day,Nominal wall,Wall,Least wall", "{u},{t},1100,{f},500"),
    "zone by name": long("Unit,Date,Wear", "{u},{d:%Y-%m-%d %H:%M} CEST,{w}"),
    "uhr": long("Unit,Date,Wear", "{u},{d:%d.%m.%Y %H:%M} Uhr,{w}"),
    "russian months": long("Unit,Date,Wear", "{u},{d:%d *%m* %Y} г.,{w}")
    .replace("*01*", "января")
    .replace("*02*", "февр.")
    .replace("*03*", "марта"),
    "rate in cells": long("Tag,Day,Vibration", "{u},{t},{w} mm/s"),
    "falls": long("Unit,Day,Thickness", "{u},{t},{f}"),
    "clock restarts": long("Day,Wear", "{t},{w}"),
    "wide": wide("Day,Pump 1,Pump 2,Pump 3"),
    "wide names": wide("Day,North,South,Spare"),
    "wide letters": wide("Day,Pump D,Pump H,Pump T"),
    "wide bare letters": wide("Day,A,B,D"),
    "wide codes": wide("Day,T1,T2,T3"),
    "wide numbers": wide("Day,101,102,103"),
    "wide unnamed time": wide(",P1,P2,P3"),
    "across": across("Pump," + ",".join(map(str, DAYS))),
    "across dates": across("," + ",".join(f"{START + timedelta(t):%Y-%m-%d}" for t in DAYS)),
    "serials": long("Unit,Date,Wear", "{u},{s},{w}"),
    "date and time": long("Unit,Date,Time,Wear", "{u},{d:%d/%m/%Y},{d:%H:%M},{w}"),
    **{
        spelling: long("Unit;Taken;Wear", "{u};{d:" + spelling + "};{w}")
        for spelling in (
            *("%Y-%m-%d", "%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M:%SZ", "%Y-%m-%dT%H:%M:%S.%f+02:00"),
            *("%Y/%m/%d", "%d/%m/%Y", "%m/%d/%Y %I:%M %p", "%d.%m.%y", "%d-%m-%Y %H:%M:%S"),
            *("%d-%b-%y", "%d %B %Y", "%b %d, %Y", "%A, %B %d, %Y", "%Y%m%d", "%Y年%m月%d日"),
        )
    },
    "workbook": {"Notes": [["Read me"]], "Log": [["Survey"], [], HEAD, *ROWS]},
    "workbook dates": {
        "Log": [("Unit", "On", "Wear"), *((u, START + timedelta(t), w) for u, t, w in ROWS)]
    },
    "sheet per unit": {u: [HEAD[1:], *zip(DAYS, WEAR[u], strict=True)] for u in WEAR},
    "sheet per period": {
        "Early": [HEAD, *(row for row in ROWS if row[1] < 40)],
        "Late": [HEAD, *(row for row in ROWS if row[1] > 40)],
    },
}


@pytest.mark.parametrize("way", SAME)
def test_the_same_log_gives_the_same_fit(fit, way):
    fitted = fit(SAME[way])
    assert fitted.fit.values == EXPECTED
    assert len(fitted.fit.data) == 15
    assert bool(fitted.warnings) == (way == "clock restarts")


def test_naming_the_wear_column_leaves_the_time_to_be_found(fit):
    assert fit(SAME["unknown words"], wear_column=("Kuluma",)).fit.values == EXPECTED


@pytest.mark.parametrize(
    ("right", "typed", "row"), [("1075.5", "10755", 13), ("998.25", "98.25", 15)]
)
def test_a_typing_error_at_either_end_of_a_unit_is_pointed_out(fit, right, typed, row):
    warnings = fit(long().replace(right, typed)).warnings
    assert any("One rise" in text and f"row {row} " in text for text in warnings)


def test_between_semicolons_a_comma_is_decimal(fit):
    fitted = fit("Tag;Tage;Wanddicke\nA;0;12,000\nA;1;11,750\nA;2;11,400")
    assert fitted.fit.values["wear_full"] == pytest.approx(0.3)


MONTHLY = "Unit,Date,Wear\nA,01/01/2024,0\nA,01/02/2024,3\nA,01/03/2024,7\nA,01/04/2024,9\n"


@pytest.mark.parametrize(
    ("content", "message", "answer", "rate"),
    [
        (MONTHLY, "--date-order", {"date_order": "day-first"}, 9 / 91),
        (MONTHLY, "day or the month", {"date_order": "month-first"}, 3),
        (long("Unit,Date,Wear", "{u},{d:%y-%m-%d},{w}"), "year", {"date_order": "year-first"}, 1),
        ("Day\tWear\n0\t1,000\n1\t1,250\n2\t1,600", "--decimal", {"decimal": "comma"}, 0.3),
        ("Day;Wear\n0;750\n1;1.000\n2;1.350", "--decimal", {"decimal": "comma"}, 300),
        (long("Unit,Date,Hours,Wear", "{u},{s},{h},{w}"), "--time-col", {"time_column": "date"}, 1),
        (long("Unit,Day,P,Q", "{u},{t},{w},{f}"), "--wear-column", {"wear_column": ("p",)}, 1),
        (long("Unit,Wear", "{u},{w}"), "--time-step", {"time_step": 14}, 1),
        (long().replace("1030.5", "<LOD"), "row 4.*<LOD", {"skip_unreadable": True}, 1),
        ("Unit,Day,Wear\nA,2,3\nB,4,6.5\nC,4,5.5", "--from-zero", {"from_zero": True}, 1.5),
        (
            long(line="{u},{t},{w}\n{u},{t},{w}1"),
            "share their unit and time",
            {"average_repeats": True},
            1,
        ),
    ],
)
def test_what_is_unclear_is_asked(fit, content, message, answer, rate):
    with pytest.raises(Question, match=message):
        fit(content)
    assert fit(content, **answer).fit.values["wear_full"] == pytest.approx(rate, rel=1e-3)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "empty"),
        ("Unit,Day,Wear\n", {}, "no rows of data"),
        (b"\x89PNG\x00\x01\x00\x00\x00\x07abcdefgh", {}, "not a text file"),
        (b"PK\x03\x04 cut short", {}, "damaged"),
        (long(line="{u},{t},{c}"), {}, "row 2 has more cells"),
        (long().replace("B,14", '"B,14'), {}, "row 9 has a quotation mark"),
        (long(), {"wear_column": ("Waer",)}, "did you mean Wear"),
        (long(), {"where": ("Unit=Z",)}, 'has "A", "B" and "C"'),
        (long(), {"since": "soon"}, "--since"),
        (long(), {"since": "500"}, "no readings are left"),
        (long(), {"load_range": (0, 1)}, "--load-column"),
        (long("Unit,Day,Wear,Load", "{u},{t},{w},{i}"), {"load_range": (0, 10)}, "13 in row 14"),
        (SAME["serials"], {"time_unit": "shift"}, "How long"),
        (SAME["serials"], {"from_zero": True}, "no time 0"),
        (long("Unit,Time,Wear", "{u},{s},{w}"), {"time_unit": "week"}, "--log-time-unit"),
        (SAME["%d/%m/%Y"].replace("19/01", "01/19", 1), {}, "mixed"),
        (SAME["%Y-%m-%d"].replace("02-16", "02-30", 1), {}, "row 5.*not a date"),
        (SAME["workbook"], {"sheet": "Other"}, '"Log"'),
        ("Day,Wear\n0,1\n1,1\n2,1", {}, "no increments remain"),
    ],
)
def test_what_cannot_be_used_is_refused_by_cause(fit, content, options, message):
    with pytest.raises(InputError, match=message):
        fit(content, **options)


@pytest.mark.parametrize(
    ("heading", "line", "roles"),
    [
        ("Day,Pump North,Pump South", "{t},{w:.0f},{w:.0f}", ["time", "wear", "wear"]),
        ("ID,Day,Wear", "{i},{t},{w}", [None, "time", "wear"]),
        ("Day,Last reading,Duty %", "{t},{w},80", ["time", "wear", "load"]),
        ("Day,Wear,Remark", "{t},{w},not replaced", ["time", "wear", "remark"]),
    ],
)
def test_columns_are_told_apart(fit, heading, line, roles):
    fitted = fit(long(heading, line, ROWS[:6]))
    assert [fitted.mapping.roles.get(name) for name in heading.split(",")] == roles
    assert len(fitted.fit.data) == 5 * roles.count("wear")


def test_rows_are_listed_as_the_file_numbers_them(fit):
    text = long().replace("1030.5", "n/a").replace("1047.5", "1027.5").replace("C,28", "C,")
    document = fit_document(fit("Survey\n\n" + text + "C,70,1067.5\nD,0,5\n"))
    assert document["rows"] == {
        "blank": [6],
        "no rise": [13],
        "merged": [13],
        "no time": [18],
        "copies": [22],
        "lone": [23],
    }
    assert document["wear_full"] == pytest.approx(1.0)


def test_time_is_converted_filtered_and_windowed(fit):
    hours = long("Unit,Time (h),Wear", "{u},{h},{w}")
    assert fit(hours, time_unit="week").fit.values["wear_full"] == pytest.approx(7.0)
    assert fit(SAME["serials"], time_unit="8 hours").fit.values["wear_full"] == pytest.approx(1 / 3)
    assert "cannot be converted" in fit(long("Unit,Cycles,Wear"), time_unit="week").warnings[0]
    window = {"since": "19 Jan 2024", "until": "2024-02-16", "where": ("unit=a", "Unit=B")}
    assert fit(SAME["%Y-%m-%d %H:%M"], **window).fit.data.rise.tolist() == [
        18.25,
        11.25,
        9.5,
        18.25,
    ]
    assert len(fit(long(), where=("Unit!=A", "Day>=28")).fit.data) == 6


@pytest.mark.parametrize(
    ("text", "days"),
    [("Weeks", 7), ("t (h)", 1 / 24), ("Time [1,000 h]", 1000 / 24), ("run_hours", 1 / 24)]
    + [(text, None) for text in ("cycle", "Speed (km/h)", "starts per day", "")],
)
def test_time_units(text, days):
    assert days_in(text) == (days and pytest.approx(days))


def test_tiny_numbers_in_a_workbook_keep_their_digits(fit):
    fitted = fit({"Log": [HEAD, *((u, t, w * 1e-12) for u, t, w in ROWS)]})
    assert fitted.fit.values["wear_full"] * 1e12 == pytest.approx(1.0)


@pytest.mark.parametrize("limit", ["MAX_BYTES", "MAX_ROWS", "MAX_COLUMNS", "MAX_CELLS"])
@pytest.mark.parametrize("way", ["clean", "workbook"])
def test_a_file_past_a_limit_is_refused(fit, monkeypatch, limit, way):
    monkeypatch.setattr(grids, limit, 2)
    with pytest.raises(InputError, match="limit"):
        fit(SAME[way])


def test_the_example_is_marked_synthetic_and_fits_its_own_truth():
    assert "Synthetic" in example_log().read_text("utf-8").splitlines()[0]
    fitted = fit_file(read_table(example_log()), LogOptions(time_unit="week"))
    assert not fitted.warnings
    for (low, high), true in zip(fitted.fit.intervals.values(), (5, 3, 0.5, 2), strict=True):
        assert low < true < high


JUNK = [
    *',;\t"\n -.:*^$%0',
    "",
    "1e300",
    "1e-300",
    "-5",
    "nan",
    "inf",
    "\x00",
    "99/99/9999",
    "٣",
    "²",
]
TEXTS = [text for text in SAME.values() if isinstance(text, str)]
TEXTS += [long("Unit,Day,Wear,Load,Event", "{u},{t},{w},{i},")] * 10


def mangled(seed):
    rng = random.Random(seed)
    text = rng.choice(TEXTS)
    for _ in range(rng.choice([1, 2, 4, 12])):
        at = rng.randrange(len(text) + 1)
        text = text[:at] + rng.choice(JUNK) + text[at + rng.choice([0, 0, 1, 4, 30, 300]) :]
    options = {"skip_unreadable": True, "average_repeats": True, "from_zero": True, "time_step": 2}
    options |= {"time_column": "2", "load_column": "1", "time_unit": "week", "since": "14"}
    options |= {"wear_column": ("3",), "where": ("2>1",), "decimal": "comma", "unit_column": "1"}
    chosen = {name: value for name, value in options.items() if rng.random() < 0.1}
    return text, {"skip_unreadable": rng.random() < 0.7} | chosen


def fit_or_refuse(path, options):
    try:
        fitted = fit_file(read_table(path), LogOptions(**options))
    except InputError as error:
        assert str(error)
    else:
        document = fit_document(fitted)
        assert (document["wear_full"] or document["recommended"]["mean_life"]) > 0
        assert path.name in provenance(fitted)
        assert fitted.kind != "readings" or draw_model(fitted.model).lives


@settings(max_examples=120)
@given(seed=st.integers(0, 10**6))
def test_mangled_logs_raise_only_our_own_errors(tmp_path, seed):
    text, options = mangled(seed)
    (path := tmp_path / "log.csv").write_text(text, encoding="utf-8")
    fit_or_refuse(path, options)


@given(at=st.integers(4, 5000), junk=st.binary(max_size=8))
def test_damaged_workbooks_raise_only_our_own_errors(fit, at, junk):
    path = fit(SAME["workbook"]).log.table.path
    data = path.read_bytes()
    path.write_bytes(data[:at] + junk + data[at + len(junk) :])
    fit_or_refuse(path, {})
