"""A site's work list and budget as JSON and as a workbook."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from engine.results.plant_outlook import Budget, ForecastPeriod
from engine.results.site_outlook import SiteForecast, WorkItem
from engine.strategies import strategy_label
from engine.wording.plants import site_text as words
from engine.wording.sentences import titled
from store.files.json_values import Document
from store.plants.documents import period_document

if TYPE_CHECKING:
    import polars as pl


def forecast_document(forecast: SiteForecast, warnings: Sequence[str]) -> Document:
    """The keys of `plant forecast` for the site, and under `plants` for each of them."""
    names = [station.name for station in forecast.stations]

    def of_site(period: ForecastPeriod) -> Document:
        document = period_document(period, names)
        document["maintenance_by_plant"] = document.pop("maintenance_by_unit")
        del document["maintenance_shared"]
        return document

    def whole(budget: Budget) -> Document:
        return {
            "years": [*map(of_site, budget.years)],
            "quarters": [*map(of_site, budget.quarters)],
            "total_cost": budget.total._asdict(),
            "total_maintenance": budget.total_maintenance._asdict(),
        }

    def part(tags: Sequence[str], strategy: str, *periods: Sequence[ForecastPeriod]) -> Document:
        years, quarters = ([period_document(own, tags) for own in each] for each in periods)
        return {"strategy": strategy, "years": years, "quarters": quarters}

    plants = [
        {"name": own.name, **part(own.tags, own.strategy, own.years, own.quarters)}
        | {"practice": part(own.tags, own.former_strategy, own.former_years, own.former_quarters)}
        for own in forecast.stations
    ]
    return {
        "on": forecast.day.isoformat(),
        "currency": forecast.currency,
        **whole(forecast.own),
        "practice": whole(forecast.practice) if forecast.has_practice else None,
        "plants": plants,
        "futures": forecast.runs,
        "seed": forecast.seed,
        "warnings": list(warnings),
    }


def write_workbook(
    items: Sequence[WorkItem], forecast: SiteForecast, warnings: Sequence[str], path: Path | str
) -> None:
    """The work list, and the budget by year, by station, and by unit and quarter."""
    import polars as pl

    from store.exporting import tables

    told = [("Day", forecast.day), ("Work", words.work_headline(items))]
    told += [("Budget" * (not at), line) for at, line in enumerate(words.budget_lines(forecast))]
    told += [("Method", words.budget_note(forecast)), *(("Warning", own) for own in warnings)]
    names, texts = zip(*told, strict=True)
    by_unit = {column.heading: column.values for column in words.unit_columns(forecast)}
    sheets = {
        "Summary": pl.DataFrame({"Item": names, "Answer": pl.Series(texts, dtype=pl.Object)}),
        "Work list": _work_frame(items),
        "Budget by station": _station_frame(forecast),
        "Budget by unit": pl.DataFrame(by_unit),
        "By year": _year_frame(forecast),
        "Every quarter": _quarter_frame(forecast),
    }
    tables.write_workbook(sheets, path)


def _work_frame(items: Sequence[WorkItem]) -> "pl.DataFrame":
    import polars as pl

    rows = [
        {
            "Plant": item.name,
            "State": words.state_text(item),
            "Action": words.action_text(item),
            "Units": ", ".join(item.units),
            "Date": item.due,
            "Cost of waiting a month": item.waiting and item.waiting.mean,
            "Its standard error": item.waiting and item.waiting.standard_error,
            "Currency": item.currency,
            "Last entry": item.last_entry,
            "Warnings": " ".join(item.warnings),
        }
        for item in items
    ]
    return pl.DataFrame(rows, infer_schema_length=None)


def _ranges(label: str, period: ForecastPeriod, money: str) -> dict[str, float]:
    ends = ("", ", low", ", high", ", standard error")
    return {
        titled(label + end, money): own for end, own in zip(ends, period.maintenance, strict=True)
    }


def _station_frame(forecast: SiteForecast) -> "pl.DataFrame":
    import polars as pl

    frame = pl.DataFrame({own.heading: own.values for own in words.station_columns(forecast)[:5]})
    years = [(own.years[0], own.former_years[0]) for own in forecast.stations]
    rows = [
        _ranges("The year", own, forecast.currency)
        | (_ranges(words.FORMER, former, forecast.currency) if forecast.has_practice else {})
        for own, former in (*years, (forecast.own.years[0], forecast.practice.years[0]))
    ]
    policies = [*(strategy_label(own.strategy) for own in forecast.stations), None]
    return frame.hstack(pl.DataFrame(rows)).with_columns(pl.Series("Policy", policies))


def _year_frame(forecast: SiteForecast) -> "pl.DataFrame":
    import polars as pl

    rows, money = [], forecast.currency
    for own, former in zip(forecast.own.years, forecast.practice.years, strict=True):
        row = {"Year from": own.start, "Visits": own.visits.mean, "Jobs": own.renewals.mean}
        row |= {"Breakdowns": own.failures.mean, **_ranges("Maintenance", own, money)}
        row[titled("Running and shortages", money)] = own.cost.mean - own.maintenance.mean
        if forecast.has_practice:
            row |= _ranges(words.FORMER, former, money)
            other = former.cost.mean - former.maintenance.mean
            row[titled("Running and shortages, formerly", money)] = other
        rows.append(row)
    return pl.DataFrame(rows)


def _quarter_frame(forecast: SiteForecast) -> "pl.DataFrame":
    """The mean spending of each unit in each quarter, in rows that a pivot table takes."""
    import polars as pl

    rows = [
        (station.name, unit, own.start, spent, formerly)
        for station in forecast.stations
        for own, former in zip(station.quarters, station.former_quarters, strict=True)
        for unit, spent, formerly in zip(
            (*station.tags, words.SHARED),
            (*own.by_unit, own.shared),
            (*former.by_unit, former.shared),
            strict=True,
        )
    ]
    money = [titled(label, forecast.currency) for label in ("Maintenance", words.FORMER)]
    frame = pl.DataFrame(rows, ["Station", "Unit", "Quarter from", *money], orient="row")
    return frame if forecast.has_practice else frame.drop(money[1])
