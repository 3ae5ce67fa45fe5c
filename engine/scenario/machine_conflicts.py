"""The faults between the fields of curves, demand, limits, shutdowns, spares and readings."""

import math
from collections.abc import Iterator

from engine import limits
from engine.errors import Problem
from engine.scenario.fields import field_specs
from engine.scenario.sections import MonitoredScenario, per_group
from engine.scenario.time_units import year_length
from engine.scenario.units import LoadedGroup

# Shares typed as 0.333 add up to 1 this closely, and are then scaled to add up exactly.
_SHARE_TOLERANCE = 2e-3
# A shutdown every 365 days is yearly in seasons of 365.25.
_ROUND_TOLERANCE = 0.02
# A curve, and the fields that it replaces.
_REPLACED = {
    "wear_curve": ("load_exponent",),
    "running_curve": ("no_load_share", "running_exponent"),
}
# A field, and the one without which it would be ignored.
_NEEDS = {
    "spare_lead_time": "spares",
    "spare_holding_cost": "spares",
    "minor_repair_cost": "minor_repair_every",
    "minor_repair_time": "minor_repair_every",
}
_NEEDS_TIME_UNIT = "needs a time_unit such as hour, day or week"


def machine_conflicts(scenario: MonitoredScenario) -> Iterator[Problem]:
    for number, group in enumerate(scenario.units, start=1):
        faults = _group(scenario, group)
        yield from (Problem(f"units.{number}.{name}", message) for name, message in faults)
    yield from _demand(scenario)
    yield from _shutdowns(scenario)
    yield from _practice(scenario)
    reserve, count = scenario.contract.running_reserve, len(scenario.each_unit)
    if reserve >= count:
        yield Problem("contract.running_reserve", f"must be below the number of units ({count})")


def _group(scenario: MonitoredScenario, unit: LoadedGroup) -> Iterator[tuple[str, str]]:
    given = {
        name for name, own in field_specs(type(unit)).items() if getattr(unit, name) != own.default
    }
    for curve, names in _REPLACED.items():
        for name in names:
            if {curve, name} <= given:
                yield name, f"cannot go with {curve}: give one of the two"
    for name, needed in _NEEDS.items():
        if name in given and needed not in given:
            yield needed, f"is required with {name}"
    if unit.power and year_length(scenario.time_unit) is None:
        yield "power", _NEEDS_TIME_UNIT
    if scenario.contract.running_reserve and not unit.min_load:
        yield "min_load", "must be above 0 with contract.running_reserve"
    if unit.alarm_level is not None:
        way = (unit.alarm_level - unit.new_level) / (unit.failure_level - unit.new_level)
        if not 0 < way <= 1:
            yield (
                "alarm_level",
                f"must lie past a new unit's reading ({unit.new_level:g}), and not past "
                f"failure_level ({unit.failure_level:g})",
            )
    if scenario.contract.firm or any(own.shortage_fixed == math.inf for own in scenario.seasons):
        for name in sorted(given & {"spare_lead_time", "minor_repair_time"}):
            yield name, "cannot go with a firm target (inf); use a large finite penalty instead"


def _demand(scenario: MonitoredScenario) -> Iterator[Problem]:
    total = sum(band.share for band in scenario.demand)
    if len(scenario.demand) > limits.MAX_BANDS:
        yield Problem("demand", f"there may be at most {limits.MAX_BANDS} bands")
    elif scenario.demand and abs(total - 1) > _SHARE_TOLERANCE:
        yield Problem("demand", f"the shares must add up to 1, not {total:.4g}")
    names = [band.name.strip().casefold() for band in scenario.demand]
    for number, name in enumerate(names, start=1):
        if name and name in names[: number - 1]:
            yield Problem(f"demand.{number}.name", "is given twice")


def _shutdowns(scenario: MonitoredScenario) -> Iterator[Problem]:
    shutdowns, period = scenario.shutdowns, scenario.grid.period
    if shutdowns is None:
        return
    if round_length := sum(season.length for season in scenario.seasons):
        rounds = shutdowns.every / round_length
        if round(rounds) < 1 or abs(rounds / round(rounds) - 1) > _ROUND_TOLERANCE:
            message = f"must be a whole number of the seasons' rounds ({round_length:g})"
            yield Problem("shutdowns.every", message)
    if period and shutdowns.every / period > limits.MAX_STAGES:
        message = f"must be at most {limits.MAX_STAGES:,} periods; use a longer grid.period"
        yield Problem("shutdowns.every", message)
    if not shutdowns.next_on:
        return
    if shutdowns.first:
        yield Problem("shutdowns.next_on", "cannot go with first: give one of the two")
    elif year_length(scenario.time_unit) is None:
        yield Problem("shutdowns.next_on", _NEEDS_TIME_UNIT)
    # A date that is typed with no year is given the year 2000.
    elif shutdowns.next_on.startswith("2000"):
        yield Problem("shutdowns.next_on", "must have its year, as 2027-10-05")
    elif scenario.seasons and not scenario.contract.seasons_start:
        yield Problem("contract.seasons_start", "is required with seasons and shutdowns.next_on")


def _practice(scenario: MonitoredScenario) -> Iterator[Problem]:
    practice = scenario.current_practice
    if practice is None:
        return
    if practice.shutdown_level is not None and scenario.shutdowns is None:
        yield Problem("current_practice.shutdown_level", "needs [shutdowns]")
    if practice.order_level is not None and all(own.spares is None for own in scenario.units):
        yield Problem("current_practice.order_level", "needs units.spares")
    if practice.average_of > 1 and not scenario.strategy("current").is_simple:
        yield Problem("current_practice.average_of", f"is not used by {practice.strategy}")
    for name in ("reading_sd", "reading_cost"):
        given, groups = getattr(practice, name), len(scenario.units)
        if given is not None and len(per_group(given, scenario)) != groups:
            message = f"needs one number, or one per [[units]] table ({groups})"
            yield Problem(f"current_practice.{name}", message)
