"""A plant's day and forecast as a workbook, and its history as a log."""

from datetime import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from engine.register.history import start_of_life
from engine.results.plant_outlook import (
    PlantForecast,
    Today,
)
from engine.scenario import InspectedScenario, Scenario
from engine.strategies import strategy_label
from engine.wording import plants as words
from engine.wording.sentences import titled
from store.plants.documents import all_warnings
from store.plants.journal import Journal

if TYPE_CHECKING:
    import polars as pl

_COUNTS = {"visits": "Visits", "renewals": "Renewals", "failures": "Breakdowns"}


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
        sheets["By quarter"] = _quarter_frame(forecast)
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
            "Action": words.action_text(today, work, unit),
            "Load (%)": words.percent(work.load),
            **{
                f"{band} load (%)": words.percent(loads[work.number - 1])
                for band, loads in today.advice.loads_by_band.items()
            },
            "Due at visit (%)": words.percent(unit.renewal_chance),
            "Due in shutdown (%)": words.percent(unit.shutdown_chance),
            "Risk of waiting for it (%)": words.percent(unit.waiting_risk),
            titled("Reading", wear): unit.reading,
            titled("Mean of the last readings", wear): unit.seen if unit.averaged > 1 else None,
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


def _forecast_frame(forecast: PlantForecast) -> "pl.DataFrame":
    import polars as pl

    rows = []
    labels = {**_COUNTS, "maintenance": "Maintenance", "cost": "Cost"}
    for budget in filter(None, (forecast.own, forecast.practice)):
        for year in budget.years:
            row: dict[str, object] = {"Strategy": strategy_label(budget.strategy)}
            row["Year from"] = year.start
            for name, label in labels.items():
                unit = forecast.today.scenario.currency if name not in _COUNTS else ""
                ends = ("", ", low", ", high", ", standard error")[: 3 if name in _COUNTS else 4]
                for end, value in zip(ends, getattr(year, name), strict=False):
                    row[titled(label + end, unit)] = value
            rows.append(row)
    return pl.DataFrame(rows)


def _quarter_frame(forecast: PlantForecast) -> "pl.DataFrame":
    """The mean spending of each unit in each quarter, in rows that a pivot table takes."""
    import polars as pl

    names = [*(unit.tag for unit in forecast.today.units), "Call-outs and the like"]
    rows = [
        (strategy_label(budget.strategy), quarter.start, name, spent)
        for budget in filter(None, (forecast.own, forecast.practice))
        for quarter in budget.quarters
        for name, spent in zip(names, (*quarter.by_unit, quarter.shared), strict=True)
    ]
    spent = titled("Maintenance", forecast.today.scenario.currency)
    return pl.DataFrame(rows, ["Strategy", "Quarter from", "Unit", spent], orient="row")
