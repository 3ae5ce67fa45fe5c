"""Adds plants' forecasts future by future, since the ends of their ranges cannot be added."""

from dataclasses import replace
from datetime import date

import numpy as np

from engine.register.forecasting import budget_of
from engine.results.plant_outlook import Budget, PlantForecast
from engine.results.simulated import Futures
from engine.results.site_outlook import SiteForecast, StationBudget

_MONEY = ("cost", "maintenance", "unit_maintenance")
_ADDED = ("visits", "renewals", "failures", "cost", "maintenance")


class SiteSums:
    """Takes the plants one at a time, so that memory does not grow with their number.

    All need the same number of futures and the same periods, and each a seed of its own.
    """

    def __init__(self) -> None:
        self._stations: list[StationBudget] = []
        # By year and by quarter: under the plants' own strategies, and then their former practice.
        self._sums: list[Futures] = []

    def add(self, name: str, forecast: PlantForecast, money: float = 1.0) -> None:
        """`money` turns the plant's currency into the site's."""
        today = forecast.today
        assert today.clock is not None
        own, former = (
            _in_site_terms(budget, money, today.clock.days_per_unit)
            for budget in (forecast.own, forecast.practice or forecast.own)
        )
        self._stations.append(
            StationBudget(
                name,
                tuple(unit.tag for unit in today.units),
                *(own.strategy, own.years, own.quarters),
                *(former.strategy, former.years, former.quarters),
                today.taken_as_new,
            )
        )
        parts = (own.by_year, own.by_quarter, former.by_year, former.by_quarter)
        whole = [_as_one_unit(part) for part in parts]
        self._sums = list(map(_added, self._sums, whole)) if self._sums else whole

    def forecast(self, day: date, currency: str, seed: int) -> SiteForecast:
        """Times until the first call are in days."""
        first, sums = self._stations[0].years[0].start, self._sums
        own, former = budget_of("", first, *sums[:2]), budget_of("", first, *sums[2:])
        runs = len(sums[0].cost)
        return SiteForecast(day, currency, own, former, tuple(self._stations), runs, seed)


def _in_site_terms(budget: Budget, money: float, days: float) -> Budget:
    by_year, by_quarter = (
        replace(
            futures,
            first_call=futures.first_call * days,
            **{name: getattr(futures, name) * money for name in _MONEY},
        )
        for futures in (budget.by_year, budget.by_quarter)
    )
    if money == 1:
        return replace(budget, by_year=by_year, by_quarter=by_quarter)
    return budget_of(budget.strategy, budget.years[0].start, by_year, by_quarter)


def _as_one_unit(futures: Futures) -> Futures:
    """Only the mean of each station's spending is needed in the sum."""
    return replace(futures, unit_maintenance=futures.maintenance.mean(axis=0)[None, :, None])


def _added(first: Futures, second: Futures) -> Futures:
    return replace(
        first,
        unit_maintenance=np.concatenate([first.unit_maintenance, second.unit_maintenance], axis=2),
        first_call=np.minimum(first.first_call, second.first_call),
        **{name: getattr(first, name) + getattr(second, name) for name in _ADDED},
    )
