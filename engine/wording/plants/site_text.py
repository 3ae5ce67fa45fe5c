"""A site's work list and budget, in sentences and as tables."""

import statistics
from collections import Counter
from collections.abc import Sequence
from datetime import date

from engine.results.plant_outlook import ForecastPeriod, Spread, Urgency
from engine.results.site_outlook import SiteForecast, StationBudget, WorkItem
from engine.wording.amounts import rounded
from engine.wording.dates import day_text, month_text
from engine.wording.plants.budgets import spread_text
from engine.wording.plants.plant_terms import RANGES, Column, ranged
from engine.wording.sentences import joined, titled

STATES = {urgency: urgency.value.capitalize() for urgency in Urgency}
STATES[Urgency.STALE] = "Needs readings"
SHARED, FORMER = "Call-outs etc.", "Former practice"
WORK_NOTE = (
    "The date is that of the next thing to do or to expect. The cost of waiting is what putting "
    "everything off for a month would add, simulated, with its standard error."
)
_COUNTED = {
    Urgency.FAILED: "with a breakdown",
    Urgency.TOO_LATE: "too late",
    Urgency.CALL_NOW: "to call now",
    Urgency.ORDER_NOW: "to order for",
    Urgency.DUE_SOON: "due soon",
    Urgency.STALE: "needing readings",
    Urgency.FINE: "to look at",
}


def some_names(names: Sequence[str], most: int = 8) -> str:
    more = len(names) - most
    return joined([*names[:most], *[f"{more:,} more"] * (more > 0)])


def work_headline(items: Sequence[WorkItem]) -> str:
    counts = Counter(item.urgency for item in items if item.needs_attention)
    if not counts:
        return (
            f"None of the {len(items):,} plants needs attention."
            if len(items) > 1
            else ("The plant needs no attention." if items else "There are no plants yet.")
        )
    parts = [f"{counts[urgency]:,} {_COUNTED[urgency]}" for urgency in Urgency if counts[urgency]]
    needy = counts.total()
    verb = "needs" if needy == 1 else "need"
    plants = f"{len(items):,} plant{'s' * (len(items) > 1)}"
    return f"{needy:,} of {plants} {verb} attention: {joined(parts)}."


def work_columns(items: Sequence[WorkItem]) -> list[Column]:
    """A row per plant. The states sort from the worst."""
    currencies = {item.currency for item in items if item.waiting}
    money = currencies.pop() if len(currencies) == 1 else ""
    costs = [item.waiting and item.waiting.mean for item in items]
    largest = max((abs(cost or 0.0) for cost in costs), default=0.0) or 1.0

    def cost_text(item: WorkItem) -> str:
        if item.waiting is None:
            return "–"
        like = max(abs(item.waiting.mean), largest / 100) if money else item.waiting.mean or 1.0
        mean, error = (rounded(figure, 2, like) for figure in item.waiting)
        if not float(mean.replace(",", "")):
            return "0"
        error = f" ± {error}" if float(error.replace(",", "")) else ""
        return f"{mean}{error}" + f" {item.currency}" * (not money and bool(item.currency))

    def days(heading: str, values: list[date | None]) -> Column:
        return Column(heading, values, [day_text(day) if day else "–" for day in values])

    names, actions = [item.name for item in items], [*map(action_text, items)]
    units = [some_names(item.units, 3) for item in items]
    states = [*map(state_text, items)]
    return [
        Column("Plant", names, names),
        Column("State", [f"{it.urgency.rank} {it.urgency.value}" for it in items], states),
        Column("Units", units, units),
        days("Date", [item.due for item in items]),
        Column(titled("Waiting a month", money), costs, [*map(cost_text, items)]),
        days("Last entry", [item.last_entry for item in items]),
        Column("Action", actions, actions),
    ]


def state_text(item: WorkItem) -> str:
    return "Look at it" if item.urgency == Urgency.FINE and item.attention else STATES[item.urgency]


def action_text(item: WorkItem) -> str:
    """The verdict, after whatever needs a look that it does not say itself."""
    unsaid = item.urgency in (Urgency.DUE_SOON, Urgency.STALE, Urgency.FINE)
    if item.urgency == Urgency.DUE_SOON and item.due and item.awaits_call:
        item = item._replace(
            verdict=f"{item.verdict} A call is likely around {day_text(item.due)}."
        )
    if not (unsaid and item.attention):
        return item.verdict
    # A verdict that rests on old or doubtful readings must not read as an all-clear.
    if item.urgency == Urgency.STALE and item.last_entry:
        return f"{item.attention}. By what is on record: {item.verdict}"
    return f"{item.attention}. {item.verdict}"


def budget_lines(forecast: SiteForecast) -> list[str]:
    """The first year's maintenance, and then all costs, beside the former practice."""
    first, former, money = forecast.own.years[0], forecast.practice.years[0], forecast.currency
    year = f"year from {day_text(first.start)}"
    year = "next twelve months" if first.start == forecast.day else year
    lines = [
        f"Maintenance in the {year} should cost about {spread_text(first.maintenance, money)}, for "
        f"about {rounded(first.visits.mean)} visits and {rounded(first.renewals.mean)} jobs."
    ]
    if forecast.has_practice:
        lines.append(
            f"Under the former practice it would be {spread_text(former.maintenance, money)}."
        )
    if _has_other_costs(forecast):
        against = f", against {spread_text(former.cost, money)}" * forecast.has_practice
        lines.append(
            f"With running and shortages it comes to {spread_text(first.cost, money)}{against}."
        )
    # A fixed schedule spends in lumps, so one year alone may flatter either side.
    if forecast.has_practice and (years := len(forecast.own.years)) > 1:
        own, other = (
            spread_text(it.total_maintenance, money) for it in (forecast.own, forecast.practice)
        )
        lines.append(f"Over {years} years, maintenance comes to {own}, against {other}.")
    return lines


def budget_warnings(forecast: SiteForecast) -> list[str]:
    found = []
    if new := [own.name for own in forecast.stations if own.taken_as_new]:
        found.append(
            f"Nothing is on record for {some_names(new)}, so those units are taken as new, which "
            "makes the first years too cheap."
        )
    same = [own.name for own in forecast.stations if own.former_strategy == own.strategy]
    if same and forecast.has_practice:
        found.append(f"The former practice of {some_names(same)} is taken to be what they do now.")
    return found


def budget_note(forecast: SiteForecast) -> str:
    error = max(year.maintenance.standard_error for year in forecast.own.years)
    return (
        f"{RANGES} The site's ranges come from adding {forecast.runs:,} simulated futures of each "
        "station, taken as independent and with their figures as given; the standard error of a "
        f"year's mean maintenance is at most {f'{rounded(error)} {forecast.currency}'.strip()}."
        + " Maintenance has no power or shortage in it."
        * _has_other_costs(forecast)
    )


def year_columns(forecast: SiteForecast) -> list[Column]:
    years, money = forecast.own.years, forecast.currency
    starts = [year.start for year in years]
    columns = [Column("Year from", starts, [*map(day_text, starts)])]
    for heading, name in (("Visits", "visits"), ("Jobs", "renewals"), ("Breakdowns", "failures")):
        means = [getattr(year, name).mean for year in years]
        columns.append(Column(heading, means, [f"{mean:,.1f}" for mean in means]))
    columns.append(_spreads(titled("Maintenance", money), [year.maintenance for year in years]))
    if forecast.has_practice:
        former = [year.maintenance for year in forecast.practice.years]
        columns.append(_spreads(titled(FORMER, money), former))
    if _has_other_costs(forecast):
        columns.append(_spreads(titled("All costs", money), [year.cost for year in years]))
    return columns


def station_columns(forecast: SiteForecast) -> list[Column]:
    """The first year's maintenance: a row per station, and last the site's."""
    stations, money = forecast.stations, forecast.currency
    names = [*(own.name for own in stations), "The site"]
    quarters = [*(own.quarters for own in stations), forecast.own.quarters]
    years = [*(own.years[0].maintenance for own in stations), forecast.own.years[0].maintenance]
    like = max(max(year.mean, year.p90) for year in years[:-1]) or 1.0
    columns = [Column("Station", names, names)]
    for at, heading in enumerate(_quarters(forecast)):
        columns.append(_means(heading, [own[at].maintenance.mean for own in quarters], like))
    columns.append(_spreads(titled("The year", money), years))
    if forecast.has_practice:
        former = [*(own.former_years[0] for own in stations), forecast.practice.years[0]]
        columns.append(_spreads(titled(FORMER, money), [year.maintenance for year in former]))
    return columns


def unit_columns(forecast: SiteForecast) -> list[Column]:
    """The first year's mean maintenance: a row per unit, and one per station for the rest."""

    def parts(period: ForecastPeriod) -> tuple[float, ...]:
        return (*period.by_unit, period.shared)

    def periods(own: StationBudget) -> list[ForecastPeriod]:
        return [*own.quarters[:4], own.years[0], own.former_years[0]]

    stations, money = forecast.stations, forecast.currency
    names = [own.name for own in stations for _ in (*own.tags, SHARED)]
    units = [tag for own in stations for tag in (*own.tags, SHARED)]
    means = [[it for own in stations for it in parts(periods(own)[at])] for at in range(6)]
    headings = [*_quarters(forecast), titled("The year", money)]
    headings += [titled(FORMER, money)] * forecast.has_practice
    like = max(means[4]) or 1.0
    return [
        Column("Station", names, names),
        Column("Unit", units, units),
        *(_means(heading, own, like) for heading, own in zip(headings, means, strict=False)),
    ]


def _quarters(forecast: SiteForecast) -> list[str]:
    """The headings of the first year's quarters, each with its first month or day."""
    starts = [own.start for own in forecast.own.quarters[:4]]
    texts = [month_text(day) if day.day == 1 else day_text(day)[:-5] for day in starts]
    return [f"Q{number} ({text})" for number, text in enumerate(texts, start=1)]


def _means(heading: str, means: list[float], like: float) -> Column:
    return Column(heading, means, [rounded(mean, 3, like) for mean in means])


def _spreads(heading: str, spreads: Sequence[Spread]) -> Column:
    """All are rounded alike, to two digits of a typical row's range."""
    like = statistics.median_high(max(own.mean, own.p90) for own in spreads)
    width = statistics.median_high(own.p90 - own.p10 for own in spreads)
    like = max(min(like, width or like), max(own.mean for own in spreads) / 30) or 1.0
    texts = [ranged(*(rounded(figure, 2, like) for figure in own[:3])) for own in spreads]
    return Column(heading, [own.mean for own in spreads], texts)


def _has_other_costs(forecast: SiteForecast) -> bool:
    whole, part = forecast.own.total.mean, forecast.own.total_maintenance.mean
    return abs(whole - part) > 1e-9 * abs(whole)
