"""The faults that lie between a scenario's fields. Each is reported at one of them."""

from collections.abc import Iterator

from engine import limits
from engine.errors import Problem
from engine.numerics.passage import WIDEST_SPREAD, level_with_spread, passage_moments
from engine.scenario.fields import field_specs
from engine.scenario.practice import Levels, MonitoredPractice
from engine.scenario.sections import (
    MonitoredScenario,
    Scenario,
    per_group,
)
from engine.scenario.tags import expand_tags
from engine.scenario.time_units import year_length
from engine.scenario.units import LoadedGroup, UnitGroup
from engine.strategies import parse_strategy

# By maintenance rule: the fields of a current practice that it needs, and those that it may have.
_PRACTICE_FIELDS = {
    "block": (("block_length",), ("block_start",)),
    "calendar": (("block_length",), ("block_start",)),
    "age": (("overhaul_age",), ("age_counts",)),
    "threshold": (("call_level",), ("join_level", "shutdown_level", "order_level", "average_of")),
}
# Seasons make up a year if they are within this share of it: 12 months of 30 days do.
_YEAR_TOLERANCE = 0.02
_NARROWEST_SPREAD = 1e-6


def practice_fields(strategy: str) -> tuple[str, ...]:
    """The fields that a monitored current practice with this strategy uses."""
    rules = parse_strategy(strategy)
    needed, optional = _PRACTICE_FIELDS.get(rules.maintenance, ((), ()))
    turns = ("rotate",) if rules.load in ("standby", "duty") else ()
    # Any simple rule steps at its own period, and sees an alarm through its own instrument.
    readings = ("period", "reading_sd", "reading_cost") if rules.is_simple else ()
    return (*needed, *optional, *turns, *readings)


def unit_conflicts(scenario: Scenario) -> Iterator[Problem]:
    count = sum(group.count for group in scenario.units)
    if not 1 <= count <= limits.MAX_UNITS:
        yield Problem("units", f"a system has 1 to {limits.MAX_UNITS} units, not {count}")
    for number, group in enumerate(scenario.units, start=1):
        faults = wear_conflicts(group, scenario.format)
        yield from (Problem(f"units.{number}.{name}", message) for name, message in faults)
    yield from _tags(scenario)


def wear_conflicts(group: UnitGroup, version: int = 2) -> list[tuple[str, str]]:
    """The faults in how a group wears, each with the name of its field."""
    faults = list(_life_or_rates(group)) or list(_readings(group, version))
    return list(_idle_wear(group)) if isinstance(group, LoadedGroup) and not faults else faults


def _tags(scenario: Scenario) -> Iterator[Problem]:
    taken: set[str] = set()
    for number, group in enumerate(scenario.units, start=1):
        path, tags = f"units.{number}.tags", expand_tags(group.tags)
        if tags and len(tags) != group.count:
            yield Problem(path, f"needs one tag per unit ({group.count}), but has {len(tags)}")
        for tag in tags:
            if tag.casefold() in taken:
                yield Problem(path, f"{tag} is given twice")
            taken.add(tag.casefold())


def _life_or_rates(unit: UnitGroup) -> Iterator[tuple[str, str]]:
    life, rates = ("mean_life", "life_sd"), ("wear_full", "wear_sd")
    given = [name for name in (*life, *rates) if getattr(unit, name) is not None]
    by_life = bool(set(given) & set(life))
    if by_life and set(given) & set(rates):
        yield given[0], f"cannot go with {given[-1]}: give either a life or the wear rates"
    elif missing := [name for name in (life if by_life else rates) if name not in given]:
        instead = "" if given else ", or else mean_life and life_sd"
        yield from ((name, f"is required{instead}") for name in missing)
    elif unit.mean_life and unit.life_sd and unit.life_sd > WIDEST_SPREAD * unit.mean_life:
        yield (
            "life_sd",
            f"must be below mean_life ({unit.mean_life:g}): a life that ends by wear cannot vary "
            "more than an exponential one. For failures at random, use sudden_failure_rate",
        )
    elif unit.mean_life and unit.life_sd and unit.life_sd < _NARROWEST_SPREAD * unit.mean_life:
        yield "life_sd", "must be at least a millionth of mean_life"


def _readings(unit: UnitGroup, version: int) -> Iterator[tuple[str, str]]:
    started = "new_level" in unit.model_fields_set
    if abs(unit.failure_level - unit.new_level) < limits.SMALLEST_POSITIVE:
        if started:
            yield "new_level", f"must differ from failure_level ({unit.failure_level:g})"
        else:
            yield "failure_level", "must be above 0, or differ from a new_level that is given"
    elif unit.failure_level < 0 and version == 1 and not started:
        yield "failure_level", "must be above 0; for a reading that falls, give new_level too"


def _idle_wear(unit: LoadedGroup) -> Iterator[tuple[str, str]]:
    if not unit.wear_idle:
        return
    if unit.wear_idle_share:
        yield "wear_idle_share", "cannot go with wear_idle: give one of the two"
    name, most = "wear_full", unit.wear_full or 0.0
    if unit.mean_life and unit.life_sd:
        level = level_with_spread(unit.life_sd / unit.mean_life)
        span = abs(unit.failure_level - unit.new_level)
        name = "the wear that mean_life implies"
        most = passage_moments(level)[0] / unit.mean_life * span / level
    if unit.wear_curve and unit.wear_idle:
        import numpy as np  # Late, as the window checks a scenario before it has loaded NumPy.

        # Wear may fall with load, so the bound is the curve's highest point.
        loads, values = zip(*unit.wear_curve, strict=True)
        most *= max(values) / float(
            np.interp(unit.life_load if unit.mean_life else 1, loads, values)
        )
    if unit.wear_idle > most:
        yield "wear_idle", f"must not be above {name} ({most:g}), but is {unit.wear_idle:g}"


def monitored_conflicts(scenario: MonitoredScenario) -> Iterator[Problem]:
    yield from _visits(scenario)
    yield from _firm_target(scenario)
    yield from _seasons(scenario)
    if scenario.current_practice:
        yield from _practice(scenario, scenario.current_practice)


def _visits(scenario: MonitoredScenario) -> Iterator[Problem]:
    maintenance, period = scenario.maintenance, scenario.grid.period
    notice, emergency = maintenance.planning_time, maintenance.emergency_time
    if emergency is not None and emergency > notice:
        message = f"must not be longer than the normal notice, planning_time ({notice:g})"
        yield Problem("maintenance.emergency_time", message)
    if emergency is None and maintenance.emergency_surcharge:
        yield Problem("maintenance.emergency_time", "is required with an emergency_surcharge")
    spans = {"maintenance.planning_time": notice} | _job_times(scenario)
    for path, span in spans.items() if period else ():
        if period and span / period > limits.MAX_PLANNING_PERIODS + 0.5:
            most = f"{limits.MAX_PLANNING_PERIODS:,}"
            yield Problem(path, f"must be at most {most} periods; use a longer grid.period")


def _job_times(scenario: MonitoredScenario) -> dict[str, float]:
    return {
        f"units.{number}.{name}": getattr(group, name)
        for number, group in enumerate(scenario.units, start=1)
        for name in ("preventive_time", "corrective_time")
        if getattr(group, name)
    }


def _firm_target(scenario: MonitoredScenario) -> Iterator[Problem]:
    firm = ["contract"] if scenario.contract.firm else []
    firm += [
        f"seasons.{number}"
        for number, season in enumerate(scenario.seasons, start=1)
        if season.shortage_fixed == float("inf")
    ]
    for table in firm:
        if scenario.maintenance.planning_time > 0:
            why = (
                "needs maintenance.planning_time = 0, because units can fail while the crew is on "
                "its way"
            )
        elif jobs := _job_times(scenario):
            why = f"cannot be kept while a unit is out for {next(iter(jobs))}"
        else:
            continue
        message = f"a firm target (inf) {why}; use a large finite penalty instead"
        yield Problem(f"{table}.shortage_fixed", message)


def _seasons(scenario: MonitoredScenario) -> Iterator[Problem]:
    total, period = sum(season.length for season in scenario.seasons), scenario.grid.period
    if len(scenario.seasons) > limits.MAX_SEASONS:
        yield Problem("seasons", f"there may be at most {limits.MAX_SEASONS}")
    elif period and total / period > limits.MAX_STAGES:
        message = (
            f"must last at most {limits.MAX_STAGES:,} periods in all; use a longer grid.period"
        )
        yield Problem("seasons", message)
    if not scenario.contract.seasons_start:
        return
    year = year_length(scenario.time_unit)
    if not scenario.seasons and not scenario.shutdowns:
        yield Problem("contract.seasons_start", "needs [[seasons]] or [shutdowns]")
    elif year is None:
        yield Problem("contract.seasons_start", "needs a time_unit such as hour, day or week")
    elif scenario.seasons and abs(total - year) > _YEAR_TOLERANCE * year:
        yield Problem(
            "seasons",
            f"their lengths add up to {total:g}, but with contract.seasons_start they must make "
            f"up a year, which is {year:.4g}",
        )


def _practice(scenario: MonitoredScenario, practice: MonitoredPractice) -> Iterator[Problem]:
    used = practice_fields(practice.strategy)
    needed = _PRACTICE_FIELDS.get(parse_strategy(practice.strategy).maintenance, ((), ()))[0]
    for name, spec in field_specs(MonitoredPractice).items():
        given = name != "strategy" and getattr(practice, name) != spec.default
        if given and name not in used:
            yield Problem(f"current_practice.{name}", f"is not used by {practice.strategy}")
        elif not given and name in needed:
            yield Problem(f"current_practice.{name}", f"is required for {practice.strategy}")
    if practice.call_level is not None:
        failure = tuple(group.failure_level for group in scenario.units)
        call, join = practice.call_level, practice.join_level
        faults = list(level_conflicts("call_level", call, failure, "failure_level", scenario))
        yield from faults
        if join is not None and not faults:
            ends = per_group(call, scenario)
            yield from level_conflicts("join_level", join, ends, "call_level", scenario)
        for name in ("shutdown_level", "order_level"):
            if (levels := getattr(practice, name)) is not None:
                yield from level_conflicts(name, levels, failure, "failure_level", scenario)


def level_conflicts(
    name: str, levels: Levels, ends: tuple[float, ...], end_name: str, scenario: Scenario
) -> Iterator[Problem]:
    """A practice's readings must lie between that of a new unit and `ends`, group by group."""
    path, given = f"current_practice.{name}", per_group(levels, scenario)
    if len(given) != len(ends):
        yield Problem(path, f"needs one number, or one per [[units]] table ({len(ends)})")
        return
    for level, end, group in zip(given, ends, scenario.units, strict=True):
        rises = group.failure_level > group.new_level
        past, before = ("above", "below") if rises else ("below", "above")
        if level != end and (level > end) == rises:
            yield Problem(path, f"{level:g} is {past} {end_name} ({end:g})")
        elif level != group.new_level and (level < group.new_level) == rises:
            yield Problem(path, f"{level:g} is {before} a new unit's reading ({group.new_level:g})")
