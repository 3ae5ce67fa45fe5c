"""Writes known readings as plants keep them, with the traps of such files mixed in."""

import csv
import io
import random
from dataclasses import dataclass
from datetime import datetime, timedelta

import xlsxwriter

# Headings and marks by language. The product knows few of the last two's.
_KEYS = "unit date wear limit previous point station measure remark quality good bad off note"
_LANGUAGES = (
    "Tag|Date|Vibration|Vibration limit|Previous reading|Point|Station|Unit|Remark|Quality|Good|"
    "Bad|standby|oil changed",
    "Pumpe|Datum|Schwingung|Grenzwert|Vorwert|Messpunkt|Standort|Einheit|Bemerkung|Qualität|gut|"
    "schlecht|Stillstand|Sensor getauscht",
    "Bomba|Fecha|Medido|Vibración límite|Lectura anterior|Punto|Planta|Unidad|Observaciones|"
    "Calidad|buena|mala|parada|aceite cambiado",
    "Pompe|Date|Valeur|Seuil|Valeur précédente|Point de mesure|Site|Unité|Commentaire|Qualité|bon|"
    "mauvais|arrêt|capteur remplacé",
    "Laite|Pvm|Tärinä|Hälytys|Viimeksi|Kohta|Laitos|Yksikkö|Lisätieto|Quality|Good|Bad|seis|öljy",
    "Gép|Nap|Rezgés|Határ|Előző|Hely|Telep|Egység|Megjegyzés|Quality|Good|Bad|áll|olajcsere",
)
_DATES = ("%Y-%m-%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%d %b %Y", "%y-%m-%d", "%Y%m%d")
TAGS = ("P-101A", "P-101B", "P-102")
STATION = "Elm"


@dataclass
class Written:
    path: object
    # What a right reading finds: the tag, the day and the value in `measure`.
    truth: list
    measure: str


def write_records(folder, seed, *, is_round):
    """A plant's round has one or two dates and may list other stations; a log has many dates."""
    rng = random.Random(seed)
    say = dict(zip(_KEYS.split(), rng.choice(_LANGUAGES).split("|"), strict=True))
    traps = {
        trap
        for trap in (
            *("limit", "previous", "points", "inches", "remark", "quality", "odd cell", "title"),
            *("stations", "quantities", "installed", "merged", "workbook", "temperature"),
        )
        if rng.random() < 0.25
    }
    layout = rng.choice(["long"] * 4 + ["wide", "across"])
    if layout != "long":
        traps &= {"odd cell", "title", "workbook", "inches"}
    if not is_round:
        traps -= {"stations"}
    count = rng.choice([1, 2]) if is_round else 10
    last = datetime(2026, 11, rng.randint(1, 28))
    days = [last - timedelta(9 * back) for back in range(count)][::-1]
    records = _records(rng, say, traps, days)
    in_inches = rng.choice([TAGS, TAGS[1:]]) if "inches" in traps else ()
    stated = rng.choice(["column", "cells"]) if layout == "long" else "cells"
    if in_inches == TAGS and layout == "long":
        stated = rng.choice(["column", "cells", "heading"])
    stated = "column" if "quantities" in traps else stated if in_inches else ""
    separator, spelling = rng.choice(",;\t"), rng.choice(_DATES)

    def figure(value, tag, suffix=False):
        if not isinstance(value, float):
            return value
        number = round(value / 25.4, 7) if tag in in_inches else value
        if "workbook" in traps and not suffix:
            return number
        text = str(number).replace(".", "," if separator == ";" else ".")
        return f"{text} {'in/s' if tag in in_inches else 'mm/s'}" if suffix else text

    def when(day):
        return day if "workbook" in traps else day.strftime(spelling)

    for record in records:
        own = record["tag"] if record["quantity"] == "Velocity" else None
        record["shown"] = figure(record["cell"], own, stated == "cells")
        record["in"] = "°C" if own is None else "in/s" if own in in_inches else "mm/s"
    if layout == "long":
        wear = say["wear"] + " (in/s)" * (stated == "heading")
        columns = {say["unit"]: lambda it: it["tag"], say["date"]: lambda it: when(it["day"])}
        columns["Value" if "quantities" in traps else wear] = lambda it: it["shown"]
        for trap, name, cell in (
            ("limit", say["limit"], lambda it: figure(7.1 + TAGS.index(it["tag"]) % 2, None)),
            ("previous", say["previous"], lambda it: figure(it["previous"], None)),
            ("points", say["point"], lambda it: it["point"]),
            ("stations", say["station"], lambda it: it["station"]),
            ("quantities", "Parameter", lambda it: it["quantity"]),
            ("remark", say["remark"], lambda it: say["note"] * (rng.random() < 0.3)),
            ("quality", say["quality"], lambda it: say["bad" if it["bad"] else "good"]),
            ("installed", "Install date", lambda it: when(datetime(2019, 5, 20))),
            ("temperature", "Temp (°C)", lambda it: rng.randint(55, 75)),
        ):
            if trap in traps:
                columns[name] = cell
        if stated == "column":
            columns[say["measure"]] = lambda it: it["in"]
        names = rng.sample(list(columns), len(columns))
        rows = [names, *([columns[name](record) for name in names] for record in records)]
        if "merged" in traps and count > 1:
            at = names.index(say["date"])
            for row, above in zip(rows[:1:-1], rows[-2:0:-1], strict=True):
                row[at] = "" if row[at] == above[at] else row[at]
    else:
        cells = [[it["shown"] for it in records if it["day"] == day] for day in days]
        rows = [[say["date"], *TAGS], *([when(d), *it] for d, it in zip(days, cells, strict=True))]
        if layout == "across":
            rows = [list(column) for column in zip([say["unit"], *TAGS], *rows[1:], strict=True)]
    rows = [["Condition survey"], []] * ("title" in traps) + rows
    truth = [(it["tag"], it["day"], it["cell"]) for it in records if it["counts"]]
    return Written(_save(folder, rows, "workbook" in traps, separator), truth, "mm/s")


def _records(rng, say, traps, days):
    series = [
        {"station": station, "tag": tag, "point": point, "quantity": quantity}
        for station in ([STATION, "Oak"] if "stations" in traps else [STATION])
        for tag in TAGS
        for point in (["DE", "NDE"] if "points" in traps else [""])
        for quantity in (["Velocity", "Temperature"] if "quantities" in traps else ["Velocity"])
    ]
    levels = [round(rng.uniform(2, 3) + 3 * (it["point"] == "DE"), 2) for it in series]
    records = []
    for day in days:
        for at, labels in enumerate(series):
            previous, levels[at] = levels[at], round(levels[at] + rng.uniform(0.1, 0.4), 2)
            wanted = labels["station"] == STATION and labels["quantity"] == "Velocity"
            cell = levels[at] + 60.0 * (labels["quantity"] != "Velocity")
            said = {"day": day, "cell": cell, "previous": previous, "counts": wanted, "bad": False}
            records.append(labels | said)
    flagged, odd = rng.sample(records, 2)
    if "quality" in traps:
        flagged |= {"bad": True, "cell": 0.4, "counts": False}
    if "odd cell" in traps:
        odd |= {"cell": rng.choice([say["off"], "#VALUE!", "n/a", ""]), "counts": False}
    return records


def _save(folder, rows, as_workbook, separator):
    if as_workbook:
        options = {"default_date_format": "dd/mm/yyyy", "in_memory": True}
        with xlsxwriter.Workbook(path := folder / "records.xlsx", options) as book:
            sheet = book.add_worksheet()
            for at, row in enumerate(rows):
                sheet.write_row(at, 0, row)
        return path
    csv.writer(text := io.StringIO(), delimiter=separator).writerows(rows)
    (path := folder / "records.csv").write_text(text.getvalue(), "utf-8", newline="")
    return path
