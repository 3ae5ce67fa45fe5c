"""When shutdowns fall: on the true clock, on the calendar and among a grid's stages.

The clock starts when the first season begins. With no seasons it starts at `next_on`, or else at
`contract.seasons_start`.
"""

import math
from datetime import date
from typing import NamedTuple

from engine.model.seasons import stage_counts
from engine.scenario import MonitoredScenario
from engine.scenario.time_units import days_in


class ShutdownTimes(NamedTuple):
    """Shutdowns fall at `first` plus any multiple of `every`. With none, both are infinite."""

    every: float
    first: float

    def time_to_next(self, at: float) -> float:
        """From `at` on the clock; 0 at the very moment of a shutdown."""
        return (self.first - at) % self.every if self.every < math.inf else math.inf


def shutdown_times(scenario: MonitoredScenario) -> ShutdownTimes:
    """`first` lies below `every`, which with seasons is exactly a whole number of their rounds."""
    shutdowns, origin = scenario.shutdowns, clock_origin(scenario)
    if shutdowns is None:
        return ShutdownTimes(math.inf, math.inf)
    every, first = shutdowns.every, shutdowns.first
    if round_length := sum(season.length for season in scenario.seasons):
        every = round(every / round_length) * round_length
    if shutdowns.next_on and origin:
        days = (date.fromisoformat(shutdowns.next_on) - origin).days
        first = days / (days_in(scenario.time_unit) or 1.0)
    return ShutdownTimes(every, first % every)


def clock_origin(scenario: MonitoredScenario) -> date | None:
    """A date on which the clock reads 0, if the scenario ties it to the calendar."""
    start, shutdowns = scenario.contract.seasons_start, scenario.shutdowns
    if not shutdowns or not shutdowns.next_on:
        return date.fromisoformat(start) if start else None
    shutdown = date.fromisoformat(shutdowns.next_on)
    if not scenario.seasons:
        return shutdown
    begins = date.fromisoformat(start)
    year = shutdown.year - ((begins.month, begins.day) > (shutdown.month, shutdown.day))
    return date(year, begins.month, min(begins.day, 28) if begins.month == 2 else begins.day)


def shutdown_stages(scenario: MonitoredScenario, period: float) -> tuple[int, int | None]:
    """The stages in a grid's round, and the one that a shutdown comes on entering, if any does."""
    stages = sum(stage_counts(scenario, period))
    if scenario.shutdowns is None:
        return stages, None
    every, first = shutdown_times(scenario)
    if scenario.seasons:
        stages *= round(every / sum(season.length for season in scenario.seasons))
    else:
        stages = max(math.floor(every / period + 0.5 + 1e-9), 1)
    if not scenario.shutdowns.next_on:
        first = scenario.shutdowns.first
    return stages, math.floor(first / period + 0.5 + 1e-9) % stages
