"""A plant's day, forecast, review and entries as JSON."""

from collections.abc import Sequence
from datetime import date, datetime, time

from engine.register.urgency import urgency_of
from engine.results.plant_outlook import (
    Amount,
    Budget,
    ForecastPeriod,
    PlantForecast,
    PlantReview,
    Stock,
    Today,
)
from engine.wording import plants as words
from engine.wording.notices import notice_texts
from store.exporting.documents import advice_document
from store.files.json_values import Document
from store.plants.entries import JournalEntry
from store.plants.plants import Plant

_COUNTS = ("visits", "renewals", "failures")


def plant_document(plant: Plant) -> Document:
    about = {"plant": plant.name, "run": plant.run, "strategy": plant.strategy}
    return about | {"time_unit": plant.time_unit, "tags": list(plant.tags)}


def today_document(plant: Plant, today: Today, waiting: Amount | None = None) -> Document:
    """What `plant today` prints: the keys of `advise`, and each unit as `life` gives it."""
    verdict, *details = words.verdict_lines(today)
    actions = {
        work.number: words.action_text(today, work, unit) for work, unit in words.work_of(today)
    }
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
            "decided_on": unit.decided_on,
            "mean_of": unit.averaged or None,
            "shutdown_chance": unit.shutdown_chance,
            "risk_of_waiting_for_shutdown": unit.waiting_risk,
            "renewal_chance": unit.renewal_chance,
            "load": today.advice.loads[number - 1] if today.advice.loads else None,
            "life_load": unit.life_load,
            "remaining_life": unit.remaining_life._asdict(),
            "call_level": unit.call_level,
            "call_in": unit.call_in and unit.call_in._asdict(),
        }
        for number, unit in enumerate(today.units, start=1)
    ]
    urgency, due = urgency_of(today)
    move = None
    if (better := today.better_visit) is not None:
        move = {"to": _iso(better.day), "saving": better.saving.mean}
        move["standard_error"] = better.saving.standard_error
        move["failure_chance"] = better.failure_chance
    return {
        **plant_document(plant),
        "on": _iso(today.day),
        "verdict": verdict,
        "details": details,
        "attention": words.attention(today) or None,
        "readings": [unit.decided_on for unit in today.units],
        **advice_document(today.advice),
        "reasons": words.reasons(today),
        "booked_on": _iso(today.booked),
        "failure_chance_at_these_loads": today.steady_failure_chance,
        "shutdown_on": _iso(today.shutdown_on),
        "spares": [_stock_document(today, stock) for stock in today.stocks],
        "move_visit": move,
        "expected_work": list(today.expected_work),
        "urgency": urgency.value,
        "due_on": _iso(due),
        "cost_of_waiting": waiting and waiting._asdict(),
        "next_call_in": today.next_call and today.next_call._asdict(),
        "target_missed": today.short,
        "history_fits": not today.misfits,
        "warnings": all_warnings(today),
        "units": units,
    }


def forecast_document(plant: Plant, forecast: PlantForecast) -> Document:
    """What `plant forecast` prints. `practice` has the same keys as the plant's own strategy."""

    tags = [unit.tag for unit in forecast.today.units]
    return {
        **plant_document(plant),
        "on": _iso(forecast.today.day),
        **budget_document(forecast.own, tags),
        "practice": forecast.practice and budget_document(forecast.practice, tags),
        "futures": forecast.runs,
        "seed": forecast.seed,
        "warnings": [
            *all_warnings(forecast.today),
            *notice_texts(forecast.today.scenario, forecast.notices),
        ],
    }


def budget_document(budget: Budget, tags: Sequence[str]) -> Document:
    """`tags` name the units in the order of each period's `by_unit`."""
    return {
        "strategy": budget.strategy,
        "years": [period_document(own, tags) for own in budget.years],
        "quarters": [period_document(own, tags) for own in budget.quarters],
        "total_cost": budget.total._asdict(),
        "total_maintenance": budget.total_maintenance._asdict(),
        "first_call_in": budget.first_call._asdict(),
    }


def period_document(period: ForecastPeriod, tags: Sequence[str]) -> Document:
    return {
        "from": _iso(period.start),
        **{name: getattr(period, name).mean for name in _COUNTS},
        "cost": period.cost._asdict(),
        "maintenance": period.maintenance._asdict(),
        "maintenance_by_unit": dict(zip(tags, period.by_unit, strict=True)),
        "maintenance_shared": period.shared,
        "ranges": {name: getattr(period, name)._asdict() for name in _COUNTS},
    }


def review_document(plant: Plant, review: PlantReview) -> Document:
    """What `plant review` prints."""
    own, *former = (
        {"strategy": strategy, **period_document(period, plant.tags)}
        for strategy, period in review.expected.items()
    )
    return {
        **plant_document(plant),
        "from": _iso(review.start),
        "on": _iso(review.day),
        "actual": {**review.achieved._asdict(), "maintenance": review.achieved.maintenance},
        "forecast": own,
        "practice": next(iter(former), None),
        "too_short": review.too_short,
        "years_needed": review.years_needed,
        "details": [*words.review_lines(review), words.review_note(review)],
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


def _stock_document(today: Today, stock: Stock) -> Document:
    orders = [
        {"tag": today.units[own.place].tag, "ordered_on": _iso(own.placed), "due": _iso(own.due)}
        for own in stock.orders
    ]
    about = {"group": today.scenario.units[stock.group].name, "on_hand": stock.on_hand}
    return about | {"on_order": len(orders), "orders": orders, "assumed": not stock.recorded}


def _iso(moment: date | None) -> str | None:
    if isinstance(moment, datetime) and moment.time() == time():
        moment = moment.date()
    return moment.isoformat() if moment else None
