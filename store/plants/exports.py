"""A plant's day, forecast and history as JSON, as a workbook, as a log and as a calendar file."""

import hashlib
from datetime import UTC, date, datetime, time
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from engine.errors import InputError
from engine.register.history import start_of_life
from engine.results.plant_outlook import DAY, Budget, PlantForecast, Today
from engine.scenario import InspectedScenario, Scenario
from engine.strategies import strategy_label
from engine.version import __version__
from engine.wording import plants as words
from engine.wording.sentences import titled
from store.exporting.documents import advice_document
from store.files.atomic import atomic_path
from store.files.json_values import Document
from store.plants.entries import JournalEntry
from store.plants.journal import Journal
from store.plants.plants import Plant

if TYPE_CHECKING:
    import polars as pl

_COUNTS = {"visits": "Visits", "renewals": "Renewals", "failures": "Breakdowns"}


def plant_document(plant: Plant) -> Document:
    about = {"plant": plant.name, "run": plant.run, "strategy": plant.strategy}
    return about | {"time_unit": plant.time_unit, "tags": list(plant.tags)}


def today_document(plant: Plant, today: Today) -> Document:
    """What `plant today` prints: the keys of `advise`, and each unit as `life` gives it."""
    verdict, *details = words.verdict_lines(today)
    actions = {work.number: words.action_text(work, unit) for work, unit in words.work_of(today)}
    units = [
        {
            "name": unit.tag,
            "reading": unit.reading,
            "read_on": _iso(unit.read_at),
            "estimate": unit.estimate,
            "failed": unit.failed,
            "stale": unit.stale,
            "dead_sensor": unit.stuck is not None,
            "doubted_reading": unit.doubted and unit.doubted.value,
            "renewed_on": _iso(unit.renewed_at),
            "trend": unit.trend,
            "action": actions[number],
            "load": today.advice.loads[number - 1] if today.advice.loads else None,
            "life_load": unit.life_load,
            "remaining_life": unit.remaining_life._asdict(),
            "call_level": unit.call_level,
            "call_in": unit.call_in and unit.call_in._asdict(),
        }
        for number, unit in enumerate(today.units, start=1)
    ]
    return {
        **plant_document(plant),
        "on": _iso(today.day),
        "verdict": verdict,
        "details": details,
        "attention": words.attention(today) or None,
        "readings": [unit.estimate for unit in today.units],
        **advice_document(today.advice),
        "reasons": words.reasons(today),
        "booked_on": _iso(today.booked),
        "next_call_in": today.next_call and today.next_call._asdict(),
        "target_missed": today.short,
        "history_fits": not today.misfits,
        "warnings": all_warnings(today),
        "units": units,
    }


def forecast_document(plant: Plant, forecast: PlantForecast) -> Document:
    """What `plant forecast` prints. `practice` has the same keys as the plant's own strategy."""

    def budget(own: Budget) -> Document:
        years = [
            {
                "from": _iso(year.start),
                **{name: getattr(year, name).mean for name in _COUNTS},
                "cost": year.cost._asdict(),
                "ranges": {name: getattr(year, name)._asdict() for name in _COUNTS},
            }
            for year in own.years
        ]
        totals = {"total_cost": own.total._asdict(), "first_call_in": own.first_call._asdict()}
        return {"strategy": own.strategy, "years": years, **totals}

    return {
        **plant_document(plant),
        "on": _iso(forecast.today.day),
        **budget(forecast.own),
        "practice": forecast.practice and budget(forecast.practice),
        "futures": forecast.runs,
        "seed": forecast.seed,
        "warnings": all_warnings(forecast.today),
    }


def entry_document(entry: JournalEntry) -> Document:
    return {
        "entry": entry.number,
        "kind": entry.kind,
        "tag": entry.tag,
        "on": _iso(entry.dated),
        "reading": entry.reading,
        "load": entry.load,
        "due": _iso(entry.due),
        **{name: None if own == "" else own for name, own in entry.details._asdict().items()},
    }


def all_warnings(today: Today) -> list[str]:
    return [*filter(None, [words.misfit_text(today)]), *words.today_warnings(today)]


def write_plan(name: str, today: Today, forecast: PlantForecast | None, path: Path | str) -> None:
    """A workbook with the verdict, the work list and the forecast."""
    import polars as pl

    from store.exporting.tables import write_workbook

    verdict, *details = words.verdict_lines(today)
    lines: list[tuple[str, object]] = [("Plant", name)]
    lines += [("Day", today.day)] if today.day else []
    lines += [("Strategy", strategy_label(today.advice.strategy)), ("Verdict", verdict)]
    lines += [("", line) for line in details] + [("Warning", own) for own in all_warnings(today)]
    if forecast is not None:
        told = [*words.forecast_lines(forecast), words.forecast_note(forecast)]
        lines += [("Forecast" * (not at), line) for at, line in enumerate(told)]
    items, texts = zip(*lines, strict=True)
    summary = pl.DataFrame({"Item": items, "Answer": pl.Series(texts, dtype=pl.Object)})
    sheets = {"Today": summary, "Work list": work_frame(today)}
    if forecast is not None:
        sheets["Forecast"] = _forecast_frame(forecast)
    write_workbook(sheets, path)


def work_frame(today: Today) -> "pl.DataFrame":
    """The work list with a number or a date in every cell."""
    import polars as pl

    scenario, rows = today.scenario, []
    wear, duration = scenario.wear_unit, scenario.unit_text("{time}")
    life = f"Life left {words.life_load_text(today)}".strip()
    for work, unit in words.work_of(today):
        row: dict[str, Any] = {
            "No.": work.number,
            "Unit": unit.tag,
            "Action": words.action_text(work, unit),
            "Load (%)": words.percent(work.load),
            titled("Reading", wear): unit.reading,
            "Read on": unit.read_at,
            titled("Estimate for the day", wear): unit.estimate if today.day else None,
            titled("Trend", f"{wear} per {duration}".strip()): unit.trend,
            "Risk (%)": words.percent(work.failure_chance),
            titled("Call level", wear): unit.call_level,
        }
        for label, band in ((life, unit.remaining_life), ("Call likely in", unit.call_in)):
            for end, own in zip((", low", "", ", high"), band or [None] * 3, strict=True):
                row[titled(label + end, duration)] = own
        row["Call likely on"] = today.day_after(unit.call_in.median if unit.call_in else None)
        rows.append(row)
    frame = pl.DataFrame(rows, infer_schema_length=None)
    return frame.drop(column.name for column in frame if column.null_count() == frame.height)


def write_history(journal: Journal, path: Path | str, group: int | None = None) -> None:
    """The readings and renewals as a log that `fit` and `plant read` take.

    With a `group`, from 0, it is for fitting that group: it has only those units, and a load that
    was not logged is the one that the plant's decisions assume.
    """
    import polars as pl

    from engine.register.conditions import likely_loads
    from store.exporting.tables import write_table

    scenario, frames = journal.solution.scenario, []
    owners, assumed = group_numbers(scenario), np.nan
    if group is not None and not isinstance(scenario, InspectedScenario):
        result = journal.solution.result(journal.plant.strategy)
        assumed = round(likely_loads(scenario, result, scenario.units[group]).high, 3)
    for tag, owner, record in zip(journal.plant.tags, owners, journal.history().units, strict=True):
        if group not in (None, owner):
            continue
        starts = [start_of_life(scenario.units[owner], record, at) for at in record.renewals]
        moments, places = [at for at, _ in starts], [place for _, place in starts]
        rows = np.array(places, np.intp)
        columns = {
            "date": np.insert(record.times, rows, np.array(moments, "datetime64[us]")),
            "reading": np.insert(record.readings, rows, np.nan),
            "load": np.insert(np.nan_to_num(record.loads, nan=assumed), rows, np.nan),
        }
        frame = pl.DataFrame(columns, nan_to_null=True)
        renewed = pl.when(pl.col("reading").is_null()).then(pl.lit("yes"))
        frames.append(frame.select(pl.lit(tag).alias("unit"), pl.all(), replaced=renewed))
    log = pl.concat(frames)
    # A load for only some of the readings would be taken for the others too.
    if log.filter(pl.col("replaced").is_null())["load"].null_count() or log.is_empty():
        log = log.drop("load")
    if (log["date"].dt.time() == time()).all():
        log = log.with_columns(pl.col("date").dt.date())
    write_table(log, path)


def group_to_fit(today: Today) -> int:
    """The unit group, from 0, whose history does not fit; the first if they all do."""
    tags = [unit.tag for unit in today.units]
    return group_numbers(today.scenario)[
        tags.index(today.misfits[0].tags[0]) if today.misfits else 0
    ]


def group_numbers(scenario: Scenario) -> list[int]:
    """Each unit's group, from 0."""
    return [number for number, group in enumerate(scenario.units) for _ in range(group.count)]


def write_calendar(plant: Plant, today: Today, path: Path | str) -> None:
    """The booked visit, or the next inspection, as an all-day event that a new export updates."""
    inspected = isinstance(today.scenario, InspectedScenario)
    day = today.day_after(today.advice.next_inspection_in) if inspected else today.booked
    if day is None:
        raise InputError(f"{plant.name} has no booked visit to put in a calendar")
    due = [unit.tag for work, unit in words.work_of(today) if work.due and not inspected]
    renew = f"\nRenew, at the readings of {today.day}: {', '.join(due)}" if due else ""
    # The same visit keeps its identity when it is hurried or put off; the next has another.
    since = max(filter(None, (unit.renewed_at for unit in today.units)), default="")
    identity = f"{plant.name}\n{plant.tags}\n{day if inspected else since}"
    stamp = datetime.now(UTC)
    lines = [
        *("BEGIN:VCALENDAR", "VERSION:2.0", f"PRODID:-//Wearwise//Wearwise {__version__}//EN"),
        "BEGIN:VEVENT",
        f"UID:{hashlib.sha256(identity.encode()).hexdigest()[:32]}@wearwise",
        f"DTSTAMP:{stamp:%Y%m%dT%H%M%SZ}",
        f"DTSTART;VALUE=DATE:{day:%Y%m%d}",
        f"DTEND;VALUE=DATE:{day + DAY:%Y%m%d}",
        f"SUMMARY:{'Inspection' if inspected else 'Maintenance visit'}: {_escaped(plant.name)}",
        f"DESCRIPTION:{_escaped(words.verdict_lines(today)[0] + renew)}",
        *("END:VEVENT", "END:VCALENDAR"),
    ]
    with atomic_path(path) as temporary:
        temporary.write_bytes(b"".join(map(_folded, lines)))


def _forecast_frame(forecast: PlantForecast) -> "pl.DataFrame":
    import polars as pl

    rows = []
    labels = {**_COUNTS, "cost": "Cost"}
    for budget in filter(None, (forecast.own, forecast.practice)):
        for year in budget.years:
            row: dict[str, object] = {"Strategy": strategy_label(budget.strategy)}
            row["Year from"] = year.start
            for name, label in labels.items():
                unit = forecast.today.scenario.currency if name == "cost" else ""
                ends = ("", ", low", ", high", ", standard error")[: 4 if name == "cost" else 3]
                for end, value in zip(ends, getattr(year, name), strict=False):
                    row[titled(label + end, unit)] = value
            rows.append(row)
    return pl.DataFrame(rows)


def _iso(moment: date | None) -> str | None:
    if isinstance(moment, datetime) and moment.time() == time():
        moment = moment.date()
    return moment.isoformat() if moment else None


def _escaped(text: str) -> str:
    for mark in "\\;,":
        text = text.replace(mark, f"\\{mark}")
    return "\\n".join(text.splitlines())


def _folded(line: str) -> bytes:
    """A calendar file's lines hold at most 75 bytes, and go on after a space."""
    parts = [b""]
    for letter in (character.encode() for character in line):
        if len(parts[-1]) + len(letter) > 75:
            parts.append(b" ")
        parts[-1] += letter
    return b"\r\n".join(parts) + b"\r\n"
