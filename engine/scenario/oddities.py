"""Inputs that are valid, but odd enough to be a slip of the keyboard."""

from collections.abc import Iterator

from engine.errors import Problem
from engine.limits import TARGET_TOLERANCE
from engine.scenario.sections import MonitoredScenario, Scenario

# In one life of a unit.
_MOST_OVERHAULS = 20


def oddities(scenario: Scenario) -> Iterator[Problem]:
    """Each at its field, as a sentence that also makes sense by itself."""
    for number, group in enumerate(scenario.units, start=1):
        if group.preventive_cost > group.corrective_cost:
            yield Problem(
                f"units.{number}.preventive_cost",
                f"An overhaul of {group.name} costs more ({group.preventive_cost:g}) than a "
                f"breakdown ({group.corrective_cost:g}). Check that the two are not swapped.",
            )
    if isinstance(scenario, MonitoredScenario):
        yield from _targets(scenario)
        yield from _times(scenario)
        yield from _schedule(scenario)


def _targets(scenario: MonitoredScenario) -> Iterator[Problem]:
    contract, capacity = scenario.contract, sum(unit.capacity for unit in scenario.each_unit)
    targets = {
        f"seasons.{number}.target": (season.target, f" in {season.name or f'season {number}'}")
        for number, season in enumerate(scenario.seasons, start=1)
        if season.target is not None
    }
    if len(targets) < max(len(scenario.seasons), 1):
        targets["contract.target"] = (contract.target, "")
    peak = max((band.factor for band in scenario.demand), default=1.0)
    for path, (usual, when) in targets.items():
        target, when = usual * peak, when + " at its peak" * bool(scenario.demand)
        if capacity < target * (1 - TARGET_TOLERANCE):
            yield Problem(
                path,
                f"The target{when} ({target:g}) is above the total capacity ({capacity:g}), so it "
                "is always missed. Check both, and that they are in the same unit.",
            )
    prices = ("shortage_fixed", "shortage_per_unit", "surplus_bonus")
    priced = any(getattr(own, price) for own in (contract, *scenario.seasons) for price in prices)
    if not priced and contract.most_time_short is None:
        yield Problem(
            "contract.shortage_fixed",
            "There is no penalty for missing the target, so it is cheapest to produce nothing. "
            "Give what a shortage costs.",
        )


def _times(scenario: MonitoredScenario) -> Iterator[Problem]:
    period = scenario.grid.period
    # With given levels, noise alone is left out, and another notice says so.
    noisy = not scenario.grid.is_given and any(own.reading_sd for own in scenario.units)
    if period is None and (noisy or any(own.reading_cost for own in scenario.units)):
        yield Problem(
            "grid.period",
            "Readings have noise or a cost, so it matters how often they are taken, and that was "
            "assumed. Give the time between readings (grid.period).",
        )
    if (
        any(own.power for own in scenario.units)
        and not scenario.energy.price
        and not any(own.running_cost for own in scenario.units)
    ):
        yield Problem(
            "energy.price",
            "The units' power is given but not its price, so it plays no part in the advice.",
        )
    for group in scenario.units:
        if period and group.mean_life and period > group.mean_life / 4:
            yield Problem(
                "grid.period",
                f"Readings are taken only a few times in the life of {group.name}, and a failure "
                "is seen only at the next one. Check the time between readings.",
            )


def _schedule(scenario: MonitoredScenario) -> Iterator[Problem]:
    life = min(
        group.mean_life or abs(group.failure_level - group.new_level) / (group.wear_full or 1.0)
        for group in scenario.units
    )
    life = 1 / (1 / life + max(group.sudden_failure_rate for group in scenario.units))
    for name in ("block_length", "overhaul_age"):
        time = getattr(scenario.current_practice, name, None)
        if time and time < life / _MOST_OVERHAULS:
            yield Problem(
                f"current_practice.{name}",
                f"Current practice overhauls a unit about {life / time:,.0f} times in its typical "
                "life. Check the time between overhauls, and its unit.",
            )
