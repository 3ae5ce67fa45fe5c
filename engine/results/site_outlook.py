"""What is answered about all the plants of a site together: the work list, and the budget."""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from engine.results.plant_outlook import Amount, Budget, ForecastPeriod, Urgency


class WorkItem(NamedTuple):
    """One plant's row in the work list, as it was worked out for `day`."""

    number: int  # the plant's id
    name: str
    day: date
    urgency: Urgency
    attention: str  # empty if the plant needs none
    verdict: str
    due: date | None
    # What putting everything off for a month would cost, in `currency`.
    waiting: Amount | None
    currency: str
    last_entry: date | None
    warnings: tuple[str, ...]
    # The tags of the units that have failed, or that the coming visit or call is for.
    units: tuple[str, ...] = ()
    awaits_call: bool = False  # `due` is when a call is likely, and not a day that is set

    @property
    def needs_attention(self) -> bool:
        return bool(self.attention) or self.urgency != Urgency.FINE


class StationBudget(NamedTuple):
    """One plant's part of the budget. A plant with no former practice has its own in that place."""

    name: str
    tags: tuple[str, ...]
    strategy: str
    years: tuple[ForecastPeriod, ...]
    quarters: tuple[ForecastPeriod, ...]
    former_strategy: str
    former_years: tuple[ForecastPeriod, ...]
    former_quarters: tuple[ForecastPeriod, ...]
    taken_as_new: bool


@dataclass(frozen=True)
class SiteForecast:
    """The sums of the stations' futures. Their periods' `by_unit` are by station."""

    day: date
    currency: str
    own: Budget
    practice: Budget
    stations: tuple[StationBudget, ...]
    runs: int
    seed: int

    @property
    def has_practice(self) -> bool:
        return any(own.former_strategy != own.strategy for own in self.stations)
