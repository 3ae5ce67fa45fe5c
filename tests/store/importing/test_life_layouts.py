"""Known lives, written down in many ways and with traps, give the true lives or a fair question."""

import json
from collections import Counter
from datetime import date, timedelta
from functools import reduce
from pathlib import Path

import numpy as np
import pytest

from cli.app import run
from store.importing.account import Account
from store.importing.lifetimes.fitted import read_lives
from store.importing.mapping_files import mapping_from_toml, mapping_toml
from store.importing.options import LogOptions, Question
from store.importing.proposing.kinds import kind_of
from store.importing.proposing.lives.propose import propose_lives
from store.importing.proposing.tables import read_table

RECORDS = Path(__file__).parents[2] / "records" / "lives"
CASES = json.loads((RECORDS / "cases.json").read_text("utf-8"))
FIRST, DAYS = date(2016, 3, 1), 2400
UNTIL = f"{FIRST + timedelta(DAYS)}"

# Headings and codes. The product has no Finnish words, so there it has only the cells.
TONGUES = {
    "en": "Asset|Date|Work type|Stage|Part|Completed|Breakdown|Overhaul|Inspection|Installed|Done|"
    "Cancelled|Planned|Hours|Status|Failed|Running|Installed|Removed|Start km|End km|Qty",
    "sap": "Functional Loc.|Created On|Order Type|User status|Object part|Ref. date|PM01|PM02|PM03|"
    "PM04|TECO|DLFL|CRTD|Op. hours|Event|F|S|Start-up date|Dismantled|Odometer in|Odometer out|N",
    "de": "Anlage|Datum|Art|Stand|Bauteil|Fertig|Ausfall|Überholung|Inspektion|Einbau|erledigt|"
    "storniert|geplant|Betriebsstunden|Zustand|defekt|läuft|Einbaudatum|Ausbau|km von|"
    "km bis|Anzahl",
    "es": "Equipo|Fecha|Tipo|Estado|Componente|Cierre|Avería|Revisión|Inspección|Instalación|"
    "Cerrada|Anulada|Programada|Horas|Estado|Falla|En servicio|Instalado|Retirado|Km inicial|"
    "Km final|Cantidad",
    "fi": "Laite|Pvm|Laji|Tila|Osa|Valmis|Vika|Huolto|Kierros|Asennus|Tehty|Peruttu|Tulossa|Tunnit|"
    "Tila|rikki|ehjä|Asennettu|Poistettu|Alku|Loppu|Kpl",
}
FIELDS = (
    "unit date type stage part back failure overhaul minor start done cancelled planned hours "
    "status failed running installed removed low high count"
)


def words(tongue):
    return dict(zip(FIELDS.split(), TONGUES[tongue].split("|"), strict=True))


def written(path, rng, columns):
    """The columns in any order, with any separator and spelling of dates."""
    names = [*rng.permutation([*columns])]
    separator, form = rng.choice([",", ";", "\t"]), rng.choice(["%Y-%m-%d", "%d.%m.%Y"])

    def cell(value):
        if isinstance(value, date):
            return value.strftime(form)
        return "" if value is None else str(value)

    rows = [names, *zip(*(map(cell, columns[name]) for name in names), strict=True)]
    path.write_text("\n".join(map(separator.join, rows)), encoding="utf-8")
    return read_table(path)


def reading(table, options):
    kind, question = kind_of(table, options)
    if question or kind == "readings":
        raise question or Question("It is taken for readings of wear.", "kind")
    mapping, question, *_ = propose_lives(table, options, kind)
    if question:
        raise question
    account = Account()
    lives = read_lives(table, mapping_from_toml(mapping_toml(mapping)), "", account)[1].lives
    found = Counter()
    for low, high, count in zip(lives.low.round(3), lives.high.round(3), lives.count, strict=True):
        found[low, high] += count
    return found


def check(table, truth, options, answers):
    """With no answers the lives are true or there is a question, and true answers lead to them.

    `answers` are those that the user could give truly, by option. They are given only when asked.
    """
    truth, asked = Counter(truth), []
    while len(asked) < 9:
        try:
            found = reading(table, options)
        except Question as question:
            asked.append(str(question))
            true = answers(question)
            assert true is not None, asked
            options = question.answered(options, true) if not isinstance(true, dict) else (
                LogOptions(**vars(options) | true)
            )  # fmt: skip
        else:
            assert found == truth, asked
            return len(asked)
    raise AssertionError(asked)


def life(age, failed):
    return (age, age if failed else np.inf)


def truthful(flags, statements):
    """Answers by a flag if the question is about one, or else by the choice that is true."""

    def answer(question):
        if question.option in flags:
            return {question.option: flags[question.option]} | flags.get("and", {})
        for choice in question.choices:
            said = choice.value if isinstance(choice.value, tuple) else (choice.value,)
            if set(said) <= statements:
                return choice.value
        return None

    return answer


TRAPS = ["none", "cancelled", "planned", "repeats", "repair", "parts", "rounds", "start column"]


@pytest.mark.parametrize("seed", [*range(0, 40, 3), 13, 32])
def test_a_list_of_events(tmp_path, seed):
    rng, trap = np.random.default_rng(seed), TRAPS[seed % 8]
    w, rows, truth = words([*TONGUES][seed // 8]), [], []
    parts = ["Gearbox", "Motor", "Brake"] if trap == "parts" else [None]
    for unit in range(7):
        born = int(rng.integers(0, 200))
        if trap != "start column":
            rows.append((unit, born, "start", "done", None, born, born))
        for part in parts:
            now = born
            while (end := now + min(age := 20 + round(330 * rng.weibull(3.5)), 450)) < DAYS:
                truth.append(life(end - now, age <= 450))
                now = min(end + int(rng.integers(25, 60)) * (trap == "repair"), DAYS)
                rows.append(
                    (unit, end, "failure" if age <= 450 else "overhaul", "done", part, now, born)
                )
                if trap == "repeats" and age <= 450 and rng.random() < 0.5 and end + 3 < DAYS:
                    rows.append(
                        (unit, end + int(rng.integers(1, 4)), "failure", "done", part, 0, born)
                    )
            truth += [life(DAYS - now, False)] * (now < DAYS)
        extra = {"cancelled": ("failure", "cancelled", 3), "rounds": ("minor", "done", 12)}
        what, stage, count = extra.get(trap, ("", "", 0))
        rows += [
            (unit, int(day), what, stage, None, 0, born) for day in rng.integers(200, DAYS, count)
        ]
        rows += [(unit, 5200 + 30 * unit, "overhaul", "planned", None, 0, born)] * (
            trap == "planned"
        )
    rows.sort(key=lambda row: row[1] if seed % 3 else row[0])
    unit, day, what, stage, part, back, born = zip(*rows, strict=True)

    def dates(days):
        return [FIRST + timedelta(each) for each in days]

    columns = {w["unit"]: [f"P-{101 + it}" for it in unit], w["date"]: dates(day)}
    columns[w["type"]] = [w[it] for it in what]
    columns |= {w["stage"]: [w[it] for it in stage]} if len({*stage}) > 1 else {}
    columns |= {w["part"]: part} if trap == "parts" else {}
    columns |= {w["back"]: dates(back)} if trap == "repair" else {}
    columns |= {"COD": dates(born)} if trap == "start column" else {}
    meanings = {"failure": "failure", "overhaul": "overhaul", "minor": "nothing", "start": "start"}
    codes = tuple(f"{w['type']}:{w[it]}={meanings[it]}" for it in {*what})
    flags = {"kind": "events", "unit_column": w["unit"], "status_column": w["type"]}
    flags |= {"same_failure_within": 4.0 * (trap == "repeats")}
    true = {f"{w['stage']}:{w[it]}=not done" for it in ("cancelled", "planned")}
    true |= {*codes, f"{w['part']}=part", f"{w['back']}=back in service"}

    def answer(question):
        if question.option == "failed_value":
            return {"meaning": codes} if w["type"] in question.text else None
        return truthful(flags, true)(question)

    table = written(tmp_path / "orders.csv", rng, columns)
    asked = check(table, truth, LogOptions(observed_until=UNTIL), answer)
    assert asked == 0 or seed >= 8 or trap in ("repeats", "parts")


LAYOUTS = ["status", "bounds", "dates", "one meter", "every round", "parts replaced", "grouped"]


@pytest.mark.parametrize("seed", [*range(0, 35, 2), 11])
def test_a_table_of_lives(tmp_path, seed):
    rng, layout, w = np.random.default_rng(seed), LAYOUTS[seed % 7], words([*TONGUES][seed // 7])
    lives, watched = 30 + (900 * rng.weibull(3, 36)).round(), rng.integers(300, 1500, 36)
    ages, failed = np.minimum(lives, watched).astype(int).tolist(), (lives < watched).tolist()
    units, truth = [f"B-{200 + it}" for it in range(36)], [*map(life, ages, failed)]
    said = [w["failed" if it else "running"] for it in failed]
    columns, options = {w["unit"]: units, w["hours"]: ages, w["status"]: said}, LogOptions()
    flags = {"kind": "lives", "failed_value": (w["failed"],), "status_column": w["status"]}
    flags |= {"life_column": w["hours"], "count_column": "none", "unit_column": w["unit"]}
    true = set()
    if layout == "bounds":
        cells = [
            "<600" if f and a < 600 else a if f else f"> {a}"
            for a, f in zip(ages, failed, strict=True)
        ]
        truth = [(0, 600) if cell == "<600" else it for cell, it in zip(cells, truth, strict=True)]
        columns = {w["hours"]: cells}
    elif layout == "dates":
        never = [None, date(9999, 12, 31), date(2099, 1, 1), date(1900, 1, 1)][seed // 7 % 4]
        ends = [FIRST + timedelta(DAYS - 7 * at * f) for at, f in enumerate(failed)]
        starts = [end - timedelta(age) for end, age in zip(ends, ages, strict=True)]
        starts[:3], truth = [[date(1900, 1, 1), date(1970, 1, 1)][seed % 2]] * 3, truth[3:]
        ends = [end if f else never for end, f in zip(ends, failed, strict=True)]
        columns = {w["unit"]: units, w["installed"]: starts, w["removed"]: ends}
        flags |= {"life_column": w["removed"], "entry_column": w["installed"]}
        options = LogOptions(observed_until=UNTIL)
    elif layout == "one meter":
        ends = (rng.integers(1, 9000, (9, 1)) + np.reshape(ages, (9, 4)).cumsum(1)).ravel()
        buses = [f"Bus {it // 4}" for it in range(36)]
        columns = {w["unit"]: buses, w["low"]: ends - ages, w["high"]: ends}
        truth = [life(age, True) for age in ages]
    elif layout == "every round":
        each = [
            (u, t, w["running"]) for u, a in zip(units, ages, strict=True) for t in range(0, a, 250)
        ]
        each += zip(units, ages, said, strict=True)
        columns = dict(
            zip(columns, zip(*sorted(each, key=lambda row: row[1]), strict=True), strict=True)
        )
    elif layout == "parts replaced":
        columns[w["count"]] = [int(rng.integers(1, 3)) * it for it in failed]
    elif layout == "grouped":
        counts = np.where(rng.random(36) < 0.6, 1, rng.integers(2, 9, 36))
        columns = {w["hours"]: ages, w["status"]: said, w["count"]: counts}
        truth = [it for it, count in zip(truth, counts, strict=True) for _ in range(count)]
        flags["count_column"] = w["count"]
    table = written(tmp_path / "lives.csv", rng, columns)
    asked = check(table, truth, options, truthful(flags, true))
    assert asked == 0 or seed >= 7 or layout == "parts replaced"


@pytest.mark.parametrize(
    ("text", "answer"),
    [
        ("Lot,Verkauft,Feb 2025,Mär 2025,Apr 2025\n"
         "Jan 2025,100,1,3,2\nFeb 2025,80,,2,1\nMär 2025,90,,,4", None),
        ("Built,Qty,2025-02-01,2025-03-01,2025-04-01\n"
         "2025-01-01,100,1,3,2\n2025-02-01,80,0,2,1\n2025-03-01,90,0,0,4", None),
        ("Batch,Shipped,1,2,3\nA,100,1,3,2\nB,80,2,1,\nC,90,4,,", None),
        ("Month,Units,2025-02,2025-03,2025-04\n"
         "2025-01,100,1,4,6\n2025-02,80,,2,3\n2025-03,90,,,4", "totals"),
    ],
)  # fmt: skip
def test_batches(tmp_path, text, answer):
    (path := tmp_path / "returns.csv").write_text(text, encoding="utf-8")
    truth = {(0, 1): 7, (1, 2): 4, (2, 3): 2, (3, np.inf): 94, (2, np.inf): 77, (1, np.inf): 86}
    asked = check(read_table(path), truth, LogOptions(), truthful({"counts": answer}, set()))
    assert asked == bool(answer)


def test_units_found_cracked_at_inspections(tmp_path):
    (path := tmp_path / "wheels.csv").write_text(
        "Hours,Inspected,Cracked\n400,39,0\n1000,53,4\n1400,33,2\n1800,73,7"
    )
    truth = {(400, np.inf): 39, (1000, np.inf): 49, (1400, np.inf): 31, (1800, np.inf): 66}
    truth |= {(0, 1000): 4, (0, 1400): 2, (0, 1800): 7}
    assert reading(read_table(path), LogOptions()) == truth


def without(column):
    def changed(text):
        rows = (line.split(",") for line in text.splitlines())
        return "\n".join(",".join(row[:column] + row[column + 1 :]) for row in rows)

    return changed


def as_downtime(text):
    rows = [line.split(",") for line in text.splitlines()[1:]]
    days = ((date.fromisoformat(end) - date.fromisoformat(start)).days for _, start, end in rows)
    lines = (
        f"{unit},{start},{24 * down}" for (unit, start, _), down in zip(rows, days, strict=True)
    )
    return "\n".join(["Asset,Failure Date,Downtime (h)", *lines])


def respelt(**words):
    return lambda text: reduce(lambda said, pair: said.replace(*pair), words.items(), text)


@pytest.mark.parametrize(
    ("name", "change", "asks"),
    [
        ("cracked-by-inspection", respelt(Left="Cracked", Right="Not cracked"), 1),
        (
            "cancelled-repairs",
            lambda text: without(2)(respelt(Completed="A", Cancelled="B")(text)),
            1,
        ),
        ("repair-completed-on", as_downtime, 0),
        ("orders-not-yet-done", without(3), 1),
    ],
)
def test_a_record_in_another_form_gives_the_same_lives(tmp_path, name, change, asks):
    (path := tmp_path / "other.csv").write_text(change((RECORDS / f"{name}.csv").read_text()))
    truth = reading(read_table(RECORDS / f"{name}.csv"), LogOptions())
    assert check(read_table(path), truth, LogOptions(), lambda it: it.choices[0].value) == asks


def test_a_meter_that_starts_again_shows_without_dates(tmp_path):
    (path := tmp_path / "other.csv").write_text(
        without(1)((RECORDS / "new-hour-meter.csv").read_text())
    )
    with pytest.raises(Question, match="falls in rows 5, 17, 29 and 41"):
        reading(read_table(path), LogOptions(kind="events"))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_records_that_plants_keep(case, capsys):
    command = ["fit", str(RECORDS / case["file"]), *case["args"], "--json"]
    if word := case["expect"].get("refusal") or (case.get("answer") and case["or_asks"]):
        assert run(command) == 2
        assert word in capsys.readouterr().err.replace(case["file"], "")
        if "answer" not in case:
            return
    assert run([*command, *case.get("answer", [])]) == 0
    document = json.loads(capsys.readouterr().out)
    for key, (low, high) in case["expect"].items():
        assert low <= reduce(dict.get, key.split("."), document) <= high
    assert not any("will not help" in warning for warning in document["warnings"])


def test_ways_of_failing_groups_and_a_given_shape_reach_the_terminal(tmp_path, capsys):
    assert run(["fit", str(RECORDS / "two-failure-modes.csv")]) == 0
    printed = capsys.readouterr().out
    assert "By Failure mode" in printed
    assert "are pooled" in printed
    assert (
        run(["fit", str(RECORDS / "two-failure-modes.csv"), "--failed-value=seal", "--json"]) == 0
    )
    assert json.loads(capsys.readouterr().out)["weibull_shape"] == pytest.approx(4.582, abs=0.001)
    (path := tmp_path / "new.csv").write_text("Hours,Status\n300,S\n400,S\n500,S")
    assert run(["fit", str(path)]) == 2
    assert "--weibull-shape" in capsys.readouterr().err
    assert run(["fit", str(path), "--weibull-shape=3", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["weibull_scale"] == pytest.approx(600)
