"""Visits, renewals and spending to expect, by simulating many futures from the day's state."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from engine import solving
from engine.errors import InputError
from engine.numerics.arrays import Floats
from engine.numerics.task import Task
from engine.register.calls import ages_for
from engine.register.clock import years_after
from engine.register.history import midnight
from engine.results.plant_outlook import (
    Budget,
    ForecastYear,
    Percentiles,
    PlantForecast,
    Spread,
    Today,
)
from engine.results.solution import Solution
from engine.scenario import InspectedScenario
from engine.strategies import CURRENT

USUAL_YEARS, MOST_YEARS = 5, 500
# Steps of one unit that a forecast spends on each strategy, and the most that it may need.
_USUAL_STEPS, _MOST_STEPS = 1e7, 2e9
_FEWEST_RUNS, _MOST_RUNS = 40, 2_000


def forecast(
    solution: Solution,
    today: Today,
    years: int = USUAL_YEARS,
    seed: int = 1,
    task: Task | None = None,
) -> PlantForecast:
    """Both strategies start from the same draws of each unit's state, and meet the same luck."""
    if not 1 <= years <= MOST_YEARS:
        raise InputError(f"years: must be from 1 to {MOST_YEARS}")
    if not 0 <= seed < 2**63:
        raise InputError(f"seed: must be a whole number from 0 to {2**63 - 1}")
    assert today.day is not None and today.clock is not None
    task, starts = task or Task(), [years_after(today.day, year) for year in range(years + 1)]
    horizons = [today.clock.between(midnight(today.day), midnight(end)) for end in starts[1:]]
    runs, random = _runs(solution, horizons[-1]), np.random.default_rng(seed)
    shares = np.column_stack(
        [
            np.ones(runs) if unit.failed else np.minimum(unit.outlook.sample(random, runs), 0.999)
            for unit in today.units
        ]
    )
    own, ages = today.advice.strategy, [unit.age for unit in today.units]
    strategies, budgets = [own, *_practice(solution, own)], []
    for index, strategy in enumerate(strategies):
        clock = (today.visit_in, today.at, ages_for(solution, strategy, ages))
        part = task.part(index / len(strategies), (index + 1) / len(strategies))
        futures = solving.futures(solution, strategy, shares, horizons, runs, seed, *clock, part)
        figures = (futures.visits, futures.renewals, futures.failures, futures.cost)
        first = np.quantile(futures.first_call, (0.1, 0.5, 0.9), method="nearest")
        total = _spread(futures.cost.sum(axis=1))
        budgets.append(
            Budget(strategy, _years(starts, figures), total, Percentiles(*first.tolist()))
        )
    return PlantForecast(today, budgets[0], budgets[1] if len(budgets) > 1 else None, runs, seed)


def _practice(solution: Solution, own: str) -> list[str]:
    costed = {result.strategy for result in solution.results if result.cost_rate is not None}
    found = CURRENT if CURRENT in costed else solution.baseline
    return [found] if found is not None and found in costed - {own} else []


def _runs(solution: Solution, length: float) -> int:
    scenario = solution.scenario
    if isinstance(scenario, InspectedScenario):
        period = scenario.inspection.step or 1.0
    else:
        period = solution.grid.period if solution.grid else 1.0
    steps = max(length / period, 1.0) * (len(scenario.each_unit) + 1)
    if steps * _FEWEST_RUNS > _MOST_STEPS:
        raise InputError("years: so many years of this plant would take too long to simulate")
    return int(np.clip(_USUAL_STEPS / steps, _FEWEST_RUNS, _MOST_RUNS))


def _years(starts: Sequence[date], figures: Sequence[Floats]) -> tuple[ForecastYear, ...]:
    return tuple(
        ForecastYear(start, *(_spread(own[:, year]) for own in figures))
        for year, start in enumerate(starts[:-1])
    )


def _spread(values: Floats) -> Spread:
    low, high = np.quantile(values, (0.1, 0.9), method="nearest").tolist()
    return Spread(float(values.mean()), low, high, float(values.std(ddof=1) / len(values) ** 0.5))
