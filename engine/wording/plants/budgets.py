"""A plant's forecast and its review, in sentences and as tables."""

import math
from collections.abc import Sequence
from datetime import timedelta

from engine.results.plant_outlook import (
    MONTH_DAYS,
    ForecastPeriod,
    PlantForecast,
    PlantReview,
    Spread,
)
from engine.strategies import CURRENT, strategy_label
from engine.wording.advice_text import MOST_NAMED
from engine.wording.amounts import amount_text, rounded
from engine.wording.dates import day_text, month_text
from engine.wording.notices import notice_texts
from engine.wording.plants.plant_terms import (
    RANGES,
    Column,
    ranged,
)
from engine.wording.sentences import joined, titled


def forecast_lines(forecast: PlantForecast) -> list[str]:
    """The first year's budget, then the whole span against the current practice."""
    today, own, practice = forecast.today, forecast.own, forecast.practice
    first, money = own.years[0], today.scenario.currency
    year = (
        "next twelve months" if first.start == today.day else f"year from {day_text(first.start)}"
    )
    lines = [
        f"Maintenance in the {year} should cost about {spread_text(first.maintenance, money)}, for "
        f"{_count(first.visits.mean)} visits and {_count(first.renewals.mean)} jobs on average."
    ]
    if _has_other_costs(forecast):
        lines.append(f"With running and shortages it comes to {spread_text(first.cost, money)}.")
    if practice is not None:
        span = "that year" if len(own.years) == 1 else f"{len(own.years)} years"
        former = practice_name(practice.strategy).lower()
        lines.append(
            f"Over {span}, all costs come to about {spread_text(own.total, money)}, against "
            f"{spread_text(practice.total, money)} under {former}."
        )
    if today.advice.visit_in is None and not today.advice.call_visit:
        early, likely, late = map(today.day_after, own.first_call)
        if likely is not None and early is not None:
            end = f"to {month_text(late)}" if late else "or much later"
            sure = late is not None and month_text(late) == month_text(early)
            span = f" ({month_text(early)} {end})" * (not sure)
            lines.append(f"The next call is likely around {month_text(likely)}{span}.")
    return lines


def forecast_note(forecast: PlantForecast) -> str:
    scenario = forecast.today.scenario
    amount = amount_text(scenario, max(year.cost.standard_error for year in forecast.own.years))
    return " ".join(
        [
            f"{RANGES} From {forecast.runs:,} simulated futures; the standard error of a year's "
            f"mean cost is at most {amount}.",
            *["Maintenance has no power or shortage in it."] * _has_other_costs(forecast),
            *notice_texts(scenario, forecast.notices),
        ]
    )


def forecast_columns(forecast: PlantForecast) -> list[Column]:
    """A row per year."""
    years, money = forecast.own.years, forecast.today.scenario.currency
    columns = [
        _starts("Year from", years),
        _counts("Visits", [year.visits for year in years]),
        _counts("Jobs", [year.renewals for year in years]),
        _counts("Breakdowns", [year.failures for year in years]),
    ]

    def costs(heading: str, spreads: Sequence[Spread]) -> None:
        means, texts = [own.mean for own in spreads], list(map(spread_text, spreads))
        columns.append(Column(titled(heading, money), means, texts))

    costs("Maintenance", [year.maintenance for year in years])
    if (practice := forecast.practice) is not None:
        former = practice_name(practice.strategy).lower()
        costs(f"Under {former}", [year.maintenance for year in practice.years])
    if _has_other_costs(forecast):
        costs("All costs", [year.cost for year in years])
    return columns


def quarter_columns(forecast: PlantForecast) -> list[Column]:
    """The mean spending in each quarter of the first year: a row per unit, and then the sums."""
    today, periods = forecast.today, [*forecast.own.quarters[:4], forecast.own.years[0]]
    rows = [*(unit.tag for unit in today.units), "Call-outs and the like", "All maintenance"]
    values = [[*own.by_unit, own.shared, own.maintenance.mean] for own in periods]
    if (practice := forecast.practice) is not None:
        rows.append(practice_name(practice.strategy))
        for column, own in zip(values, [*practice.quarters[:4], practice.years[0]], strict=True):
            column.append(own.maintenance.mean)
    largest = max(values[-1]) or 1.0
    headings = [*(f"From {day_text(own.start)}" for own in periods[:4]), "The year"]
    return [
        Column(titled("Mean spending", today.scenario.currency), rows, rows),
        *(
            Column(heading, column, [rounded(own, 3, largest) for own in column])
            for heading, column in zip(headings, values, strict=True)
        ),
    ]


def review_lines(review: PlantReview) -> list[str]:
    """What was spent against what was to be expected, and whether that can tell anything yet."""
    scenario, done = review.scenario, review.achieved
    own, *former = review.expected.items()
    money, expected = scenario.currency, own[1].maintenance
    lines = [
        f"Since {day_text(review.start)}, maintenance has cost "
        f"{amount_text(scenario, done.maintenance, 3)}."
    ]
    place = "within what was to be expected"
    if not expected.p10 * (1 - 1e-9) <= done.maintenance <= expected.p90 * (1 + 1e-9):
        place = f"{'more' if done.maintenance > expected.p90 else 'less'} than was to be expected"
    lines.append(f"That is {place} of its policy: {spread_text(expected, money)}.")
    for strategy, other in former:
        cost = spread_text(other.maintenance, money)
        lines.append(f"{practice_name(strategy)} would have cost about {cost}.")
    if review.too_short:
        needed = review.years_needed
        lines.append("The time is too short to tell whether the policy pays.")
        if needed is not None and review.years < needed:
            many = "over 50" if needed > 50 else f"about {math.ceil(needed)}"
            lines.append(
                f"It takes {many} year{'s' * (needed > 1)} of spending to tell them apart."
            )
    elif former:
        before = former[0][1].maintenance
        gap = before.mean - done.maintenance
        told = f"about {amount_text(scenario, abs(gap))} {'less' if gap >= 0 else 'more'}"
        if (
            before.p10 <= done.maintenance <= before.p90
            or abs(gap) < abs(before.mean - expected.mean) / 4
        ):
            told = "about the same"
        lines.append(f"The time is long enough to tell: {told} has been spent.")
    if review.registered and review.start + timedelta(MONTH_DAYS) < review.registered <= review.day:
        lines.append(
            f"The plant was added on {day_text(review.registered)}, so the time before that may "
            "show the former practice."
        )
    if done.causes:
        causes = (f"{cause} ({count})" for cause, count in list(done.causes.items())[:MOST_NAMED])
        lines.append(f"Causes on record: {joined(causes)}.")
    return lines


def review_note(review: PlantReview) -> str:
    note = f"{RANGES} Power and shortages are not on record, so they are not compared."
    if assumed := review.achieved.assumed:
        amount = amount_text(review.scenario, assumed, 3)
        note += f" Of the spending, {amount} is at the scenario's prices, as no cost is on record."
    return note


def review_columns(review: PlantReview) -> list[Column]:
    done = review.achieved
    rows = ["Visits", "Jobs", "Breakdowns", titled("Maintenance", review.scenario.currency)]
    values = [done.visits, done.renewals, done.failures, done.maintenance]
    texts = [*map(str, values[:3]), rounded(done.maintenance, 3)]
    columns = [Column("Figure", rows, rows), Column("On record", values, texts)]
    for place, (strategy, own) in enumerate(review.expected.items()):
        heading = practice_name(strategy) if place else "Forecast"
        counts = _counts(heading, [own.visits, own.renewals, own.failures])
        texts = [*counts.texts, spread_text(own.maintenance)]
        columns.append(Column(heading, [*counts.values, own.maintenance.mean], texts))
    return columns


def practice_name(strategy: str) -> str:
    return "Current practice" if strategy == CURRENT else strategy_label(strategy)


def _count(mean: float) -> str:
    if 0 < mean < 0.005:
        return "< 0.01"
    return f"{mean:,.0f}" if mean >= 20 or not mean else f"{mean:.{2 if mean < 0.095 else 1}f}"


def spread_text(spread: Spread, unit: str = "") -> str:
    """All three figures are rounded alike, to three digits of the largest."""
    largest = max(abs(spread.mean), abs(spread.p10), abs(spread.p90))
    places = 2 - math.floor(math.log10(largest)) if largest >= 1e-6 else 0
    mean, low, high = (
        f"{round(own, places) + 0.0:,.{min(max(places, 0), 6)}f}" for own in spread[:3]
    )
    return ranged(f"{mean} {unit}".strip(), low, high)


def _has_other_costs(forecast: PlantForecast) -> bool:
    budgets = filter(None, (forecast.own, forecast.practice))
    return any(not math.isclose(own.total.mean, own.total_maintenance.mean) for own in budgets)


def _starts(heading: str, periods: Sequence[ForecastPeriod]) -> Column:
    starts = [own.start for own in periods]
    return Column(heading, starts, list(map(day_text, starts)))


def _counts(heading: str, spreads: Sequence[Spread]) -> Column:
    texts = [ranged(_count(own.mean), f"{own.p10:,.0f}", f"{own.p90:,.0f}") for own in spreads]
    return Column(heading, [own.mean for own in spreads], texts)
