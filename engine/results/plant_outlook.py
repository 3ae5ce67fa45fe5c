"""What the engine answers about a real plant: the day's decision, and a forecast.

Durations are in the scenario's time units and count from the day in question.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from enum import StrEnum
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from engine.numerics.arrays import Floats
from engine.results.advice import Advice, KnownState
from engine.results.notice import Notice
from engine.results.simulated import Futures
from engine.scenario import Scenario

Moments: TypeAlias = NDArray[np.datetime64]

DAY = timedelta(days=1)
# Dates further off than this mean nothing to anyone, and soon leave the calendar.
_FURTHEST_DAYS = 200 * 365
MONTH_DAYS = 30
# Over fewer renewals than this, spending depends on when they happen to fall.
_TELLING_RENEWALS = 5


@dataclass(frozen=True)
class Clock:
    """Converts between the calendar and a scenario's time units."""

    days_per_unit: float

    def between(self, start: datetime, end: datetime) -> float:
        return (end - start) / DAY / self.days_per_unit

    def since(self, start: datetime, moments: Moments) -> Floats:
        days = (moments - np.datetime64(start)) / np.timedelta64(1, "D")
        return np.asarray(days / self.days_per_unit)

    def day_after(self, start: date, duration: float | None) -> date | None:
        """The day nearest to `duration` after `start`; None if that is never, or as good as."""
        if duration is None or not abs(days := duration * self.days_per_unit) < _FURTHEST_DAYS:
            return None
        return start + timedelta(days=math.floor(days + 0.5))


class Percentiles(NamedTuple):
    """Eight outcomes in ten lie between the two ends."""

    p10: float
    median: float
    p90: float


class Spread(NamedTuple):
    mean: float
    p10: float
    p90: float
    # Of the mean, from the simulation.
    standard_error: float


class Amount(NamedTuple):
    """A sum of money that was estimated by simulation."""

    mean: float
    standard_error: float


class BetterVisit(NamedTuple):
    """Another day for the booked visit, what it saves, and the chance of a failure before it."""

    day: date
    saving: Amount
    failure_chance: float


class SpareOrder(NamedTuple):
    """A spare that has been ordered for the unit at `place`, and has not come."""

    place: int
    placed: date
    due: date


class Stock(NamedTuple):
    """The spares of one unit group, whose number and whose units' places count from 0."""

    group: int
    places: range
    on_hand: int
    orders: tuple[SpareOrder, ...]
    # Those on hand and on order, less the number that the plant is meant to hold.
    surplus: int
    # A count, an order or a delivery is on record. Otherwise all this is assumed.
    recorded: bool


class Urgency(StrEnum):
    """Why a plant needs a look, the worst first."""

    FAILED = "failed"
    TOO_LATE = "too late"
    CALL_NOW = "call now"
    ORDER_NOW = "order now"
    DUE_SOON = "due soon"
    STALE = "stale"
    FINE = "fine"

    @property
    def rank(self) -> int:
        return list(Urgency).index(self)


class Reading(NamedTuple):
    at: datetime
    value: float


class Outlook(Protocol):
    """The states that a unit may be in."""

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        """Shares of damage, drawn at random."""

    def fan(self, durations: ArrayLike, load: float, quantiles: Sequence[float]) -> Floats:
        """Readings after each duration, in a row per quantile."""


@dataclass(frozen=True)
class UnitToday:
    """One unit on the day. What its record cannot tell is None."""

    tag: str
    # What it would read now without noise. Its risks and its life left rest on this.
    estimate: float
    failed: bool
    outlook: Outlook = field(repr=False)
    # The steady load at which its life is counted, and the time that is then left.
    life_load: float
    remaining_life: Percentiles
    # Its last reading since it was new.
    reading: float | None = None
    read_at: datetime | None = None
    renewed_at: datetime | None = None
    # When its reading fell as it does at a renewal, although none is on record.
    fell_at: datetime | None = None
    # What the policy goes by, if not `estimate`: the mean of `averaged` readings, or a filter's.
    seen: float | None = None
    averaged: int = 0
    # The share of its life so far in which it ran, if its loads are logged.
    running_share: float = 1.0
    # A later reading that is not used: one that fell and has not lasted yet, or a dead sensor's.
    doubted: Reading | None = None
    stuck: Reading | None = None
    # Its last reading rose faster than wear explains, and is taken by itself.
    jumped: bool = False
    # The time since it was new, from its wear if no renewal is on record.
    age: float = 0.0
    # The recent change of its reading per time unit.
    trend: float | None = None
    stale: bool = False
    # Nothing at all is on record, so `estimate` is a guess.
    unknown: bool = False
    # The reading at which it would bring a call, with the others as they are, and when.
    call_level: float | None = None
    call_in: Percentiles | None = None
    # The chance that the crew renews it on the visit that is ahead.
    renewal_chance: float | None = None
    # The chance that it is renewed in the next shutdown, and that it fails if it is left till then.
    shutdown_chance: float | None = None
    waiting_risk: float | None = None

    @property
    def decided_on(self) -> float:
        """The reading that the advice is for."""
        return self.estimate if self.seen is None else self.seen


class Misfit(NamedTuple):
    """Units whose history the model is unlikely to have made."""

    tags: tuple[str, ...]
    # The wear that was seen, over the expected; None if it is the noise that is too large.
    pace: float | None


@dataclass(frozen=True)
class Today:
    """The decision and its grounds. Readings that were only typed have no `day`."""

    scenario: Scenario
    advice: Advice
    units: tuple[UnitToday, ...]
    # The time since the first season began, and the time until a visit that is booked.
    at: float | None = None
    visit_in: float | None = None
    # The loads miss the target.
    short: bool = False
    # For a fleet with no visit ahead: the time until it calls one.
    next_call: Percentiles | None = None
    day: date | None = None
    clock: Clock | None = None
    booked: date | None = None
    # A booked visit that has passed with nothing renewed, or an inspection that is overdue.
    missed: date | None = None
    # A booked visit that is taken to be over, as the units that it was for were renewed before it.
    done_early: date | None = None
    # The advice's chance of a failure, were the day's loads kept whatever the readings showed.
    steady_failure_chance: float | None = None
    stocks: tuple[Stock, ...] = ()
    # What the simulator is told beside the readings; and the day of the next shutdown.
    known: KnownState | None = None
    shutdown_on: date | None = None
    better_visit: BetterVisit | None = None
    misfits: tuple[Misfit, ...] = ()
    # Nothing was on record, and the caller asked for an answer all the same.
    taken_as_new: bool = False

    def day_after(self, duration: float | None) -> date | None:
        return self.clock.day_after(self.day, duration) if self.day and self.clock else None

    @property
    def expected_work(self) -> tuple[int, ...]:
        """The units, from 1, that the crew is likely to renew, as they will be on its day."""
        chances = [unit.renewal_chance for unit in self.units]
        if chances[0] is None:
            return self.advice.would_maintain
        return tuple(n for n, chance in enumerate(chances, start=1) if (chance or 0.0) >= 0.5)

    @property
    def orders_now(self) -> bool:
        return any(self.advice.spares_to_order)

    @property
    def too_late(self) -> bool:
        """Whether the booked visit should be brought forward."""
        sooner = self.better_visit and self.booked and self.better_visit.day < self.booked
        return bool(sooner or (self.booked and self.advice.hurry))


class AdviceChange(NamedTuple):
    """What new entries have done to the advice."""

    scenario: Scenario
    units: tuple[UnitToday, ...] = ()
    # If the crew was needed and no longer is: the units that it was needed for, as they were.
    cleared: tuple[UnitToday, ...] = ()
    newly_due: bool = False


class ForecastPeriod(NamedTuple):
    """A year or a quarter from `start`."""

    start: date
    visits: Spread
    renewals: Spread
    failures: Spread
    # All that the run counts; and the part of it that is spent on maintenance.
    cost: Spread
    maintenance: Spread
    # The mean that is spent on each unit's jobs. The rest of `maintenance` is for them all.
    by_unit: tuple[float, ...]

    @property
    def shared(self) -> float:
        """The mean spending on call-outs and on whatever else is no one unit's."""
        return max(self.maintenance.mean - sum(self.by_unit), 0.0)


@dataclass(frozen=True)
class Budget:
    """What one strategy brings: year by year, quarter by quarter in the first years, and in all."""

    strategy: str
    years: tuple[ForecastPeriod, ...]
    quarters: tuple[ForecastPeriod, ...]
    total: Spread
    total_maintenance: Spread
    # The time until a visit is first called.
    first_call: Percentiles
    # The futures themselves. Those of several plants can be added, which their ranges cannot.
    by_year: Futures = field(repr=False, compare=False)
    by_quarter: Futures = field(repr=False, compare=False)


@dataclass(frozen=True)
class PlantForecast:
    today: Today
    own: Budget
    # The same future under the current practice, or else under the run's baseline.
    practice: Budget | None
    runs: int
    seed: int
    notices: tuple[Notice, ...] = ()


class Achieved(NamedTuple):
    """What a plant's record shows for some time."""

    visits: int
    renewals: int
    failures: int
    # The costs that are on record, and the scenario's prices for the work that has none.
    recorded: float
    assumed: float
    # How many events had each cause, the commonest first.
    causes: dict[str, int]

    @property
    def maintenance(self) -> float:
        return self.recorded + self.assumed


@dataclass(frozen=True)
class PlantReview:
    """The time from `start` to the end of `day`, as it was and as it might have been."""

    scenario: Scenario
    start: date
    day: date
    achieved: Achieved
    # By strategy: the plant's own, and then its former practice if the run has one.
    expected: dict[str, ForecastPeriod]
    years: float
    # About how many years of record it takes to tell the two apart by their spending.
    years_needed: float | None
    # The day on which the plant was added to its workspace.
    registered: date | None = None

    @property
    def too_short(self) -> bool:
        """Whether chance could hide the difference, or too little was expected to happen."""
        little = max(own.renewals.mean for own in self.expected.values()) < _TELLING_RENEWALS
        if len(self.expected) == 1:
            return little
        return little or self.years_needed is None or self.years_needed > self.years
