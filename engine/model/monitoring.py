"""How a plant is watched: its alarms, and what its readings cost."""

import math

from engine.model.wear import share_of
from engine.scenario import LoadedGroup, MonitoredScenario, per_group
from engine.strategies import Strategy


def alarm_share(scenario: MonitoredScenario, unit: LoadedGroup) -> float:
    """The share of damage from which the unit is past its alarm; infinite if it never is.

    With a running reserve, a failed unit is past its alarm even if it has no alarm level.
    """
    if unit.alarm_level is not None:
        return float(share_of(unit, unit.alarm_level))
    return 1.0 if scenario.contract.running_reserve else math.inf


def uses_readings(scenario: MonitoredScenario, strategy: Strategy) -> bool:
    """For its own decisions, or to heed an alarm, which the papers' `block` does not."""
    alarms = any(group.alarm_level is not None for group in scenario.units)
    watches = not strategy.is_simple or strategy.maintenance == "threshold"
    return watches or (alarms and strategy.maintenance != "block")


def reading_cost_rate(scenario: MonitoredScenario, period: float) -> float:
    """What reading every unit each `period` costs per time unit."""
    return sum(group.count * group.reading_cost for group in scenario.units) / period


def as_read_today(scenario: MonitoredScenario) -> MonitoredScenario:
    """The scenario with the current practice's own period, noise and cost of readings."""
    practice, groups = scenario.current_practice, scenario.units
    if practice is None:
        return scenario
    for name in ("reading_sd", "reading_cost"):
        if (given := getattr(practice, name)) is not None:
            pairs = zip(groups, per_group(given, scenario), strict=True)
            groups = tuple(group.model_copy(update={name: value}) for group, value in pairs)
    grid = scenario.grid.model_copy(update={"period": practice.period or scenario.grid.period})
    return scenario.model_copy(update={"units": groups, "grid": grid})
