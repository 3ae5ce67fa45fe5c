"""Visits, renewals and spending to expect, by simulating many futures from the day's state."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from engine.errors import InputError
from engine.numerics.arrays import Floats
from engine.numerics.task import Task
from engine.register.clock import months_after, next_on
from engine.register.history import midnight
from engine.register.prospects import branches_from, draw_damages
from engine.results.plant_outlook import (
    Budget,
    ForecastPeriod,
    Percentiles,
    PlantForecast,
    Spread,
    Today,
)
from engine.results.simulated import Futures
from engine.results.solution import Solution
from engine.scenario import InspectedScenario
from engine.simulation.futures import run_futures
from engine.solving import support
from engine.strategies import CURRENT

USUAL_YEARS, MOST_YEARS = 5, 500
# Only the first years are split into quarters.
QUARTERED_YEARS = 5
# Steps of one unit that a forecast spends on each strategy, and the most that it may need.
_USUAL_STEPS, _MOST_STEPS = 1e7, 2e9
_FEWEST_RUNS, _MOST_RUNS = 40, 2_000


def forecast(
    solution: Solution,
    today: Today,
    years: int = USUAL_YEARS,
    seed: int = 1,
    task: Task | None = None,
    *,
    year_starts: str | None = None,
    runs: int | None = None,
) -> PlantForecast:
    """The years from the day itself, or from the next day that is `year_starts` ("MM-DD").

    Both strategies start from the same draws of each unit's state, and meet the same luck.
    """
    if not 1 <= years <= MOST_YEARS:
        raise InputError(f"years: must be from 1 to {MOST_YEARS}")
    assert today.day is not None
    first = today.day if year_starts is None else next_on(year_starts, today.day)
    quartered = 12 * min(years, QUARTERED_YEARS)
    months = [*range(0, quartered, 3), *range(quartered, 12 * years + 1, 12)]
    days = [months_after(first, own) for own in months]
    budgets, scenario = [], solution.scenario
    for strategy, futures in futures_until(solution, today, days, seed, task, runs).items():
        # The first stretch leads up to the first year, and may be empty.
        quarters = futures.grouped(range(1, quartered // 3 + 2))
        yearly = [place for place, own in enumerate(months) if own % 12 == 0]
        by_year = futures.grouped([place + 1 for place in yearly])
        budgets.append(budget_of(strategy, first, by_year, quarters))
    omitted = support.unmodelled(scenario, support.forecast_support(scenario))
    notices, count = support.left_out_notices(omitted, "forecast"), len(budgets[0].by_year.cost)
    return PlantForecast(today, budgets[0], next(iter(budgets[1:]), None), count, seed, notices)


def futures_until(
    solution: Solution,
    today: Today,
    days: Sequence[date],
    seed: int = 1,
    task: Task | None = None,
    runs: int | None = None,
) -> dict[str, Futures]:
    """Futures up to each of `days`: under the plant's strategy, and then its former practice."""
    if not 0 <= seed < 2**63:
        raise InputError(f"seed: must be a whole number from 0 to {2**63 - 1}")
    assert today.day is not None and today.clock is not None
    task, start = task or Task(), midnight(today.day)
    horizons = np.array([today.clock.between(start, midnight(day)) for day in days])
    runs, found = _runs(solution, horizons[-1], runs), {}
    strategies = [today.advice.strategy, *_practice(solution, today.advice.strategy)]
    for index, strategy in enumerate(strategies):
        part = task.part(index / len(strategies), (index + 1) / len(strategies))
        if isinstance(solution.scenario, InspectedScenario):
            from engine.inspected.inspected_method import futures

            damages, result = draw_damages(today, runs, seed), solution.result(strategy)
            found[strategy] = futures(solution, result, damages, horizons, runs, seed, part)
        else:
            branches = branches_from(solution, today, runs, seed, strategy)
            found[strategy] = run_futures(branches, horizons, part)
    return found


def budget_of(strategy: str, first: date, by_year: Futures, by_quarter: Futures) -> Budget:
    """Means and ranges of futures whose years and quarters count from the day `first`."""
    calls = np.quantile(by_year.first_call, (0.1, 0.5, 0.9), method="nearest")
    return Budget(
        strategy,
        periods_of(by_year, first, 12),
        periods_of(by_quarter, first, 3),
        spread_of(by_year.cost.sum(axis=1)),
        spread_of(by_year.maintenance.sum(axis=1)),
        Percentiles(*calls.tolist()),
        by_year,
        by_quarter,
    )


def periods_of(futures: Futures, first: date, months: int) -> tuple[ForecastPeriod, ...]:
    """A record for each stretch of the futures, which are `months` long from `first` on."""
    figures = (futures.visits, futures.renewals, futures.failures, futures.cost)
    visits, renewals, failures, cost = (list(map(spread_of, own.T)) for own in figures)
    return tuple(
        ForecastPeriod(
            months_after(first, months * place),
            *(visits[place], renewals[place], failures[place], cost[place]),
            spread_of(futures.maintenance[:, place]),
            tuple(by_unit),
        )
        for place, by_unit in enumerate(futures.unit_maintenance.mean(axis=0).tolist())
    )


def spread_of(values: Floats) -> Spread:
    ordered = np.sort(values)
    low, high = (float(ordered[round(share * (len(values) - 1))]) for share in (0.1, 0.9))
    return Spread(float(values.mean()), low, high, float(values.std(ddof=1) / len(values) ** 0.5))


def _practice(solution: Solution, own: str) -> list[str]:
    costed = {result.strategy for result in solution.results if result.cost_rate is not None}
    found = CURRENT if CURRENT in costed else solution.baseline
    return [found] if found is not None and found in costed - {own} else []


def _runs(solution: Solution, length: float, asked: int | None) -> int:
    scenario = solution.scenario
    if isinstance(scenario, InspectedScenario):
        period = scenario.inspection.step or 1.0
    else:
        period = solution.grid.period if solution.grid else 1.0
    steps = max(length / period, 1.0) * (len(scenario.each_unit) + 1)
    if steps * (asked or _FEWEST_RUNS) > _MOST_STEPS:
        raise InputError("years: so many years of this plant would take too long to simulate")
    return asked or int(np.clip(_USUAL_STEPS / steps, _FEWEST_RUNS, _MOST_RUNS))
