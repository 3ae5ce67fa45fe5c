"""The statistics, cost split and parameters of a result, whether it was solved or simulated."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from engine.inspected.damage import as_readings
from engine.numerics.arrays import Floats
from engine.numerics.tallies import per_event
from engine.results.notice import Notice, notice
from engine.results.solution import StrategyResult
from engine.scenario import InspectedScenario
from engine.scenario.inspection import Rounds


class Counts(NamedTuple):
    """What happens in a stretch of `time`. Times are in time units."""

    time: float
    downtime: float
    inspections: float
    # Inspections at which something is replaced.
    visits: float
    # Per unit: replacements while it worked, and after it had failed.
    overhauls: Floats
    failures: Floats
    # The sum of the readings of the units replaced.
    readings_replaced: float = 0.0

    @property
    def uptime(self) -> float:
        return float(1 - self.downtime / self.time)


def statistics_of(counts: Counts) -> dict[str, float | None]:
    failures = float(counts.failures.sum())
    renewals = float(counts.overhauls.sum()) + failures
    return {
        "availability": counts.uptime,
        "time_between_inspections": per_event(counts.time, counts.inspections),
        "time_between_visits": per_event(counts.time, counts.visits),
        "units_per_visit": per_event(renewals, counts.visits),
        "time_between_failures": per_event(counts.time, failures),
        "wear_at_maintenance": per_event(counts.readings_replaced, renewals),
    }


def cost_split_of(scenario: InspectedScenario, counts: Counts) -> dict[str, float]:
    """The parts of the cost per time unit."""
    units = scenario.each_unit
    costs = {
        "inspection": counts.inspections * scenario.inspection.cost,
        "setup": counts.visits * scenario.maintenance.setup_cost,
        "preventive": float(counts.overhauls @ [unit.preventive_cost for unit in units]),
        "corrective": float(counts.failures @ [unit.corrective_cost for unit in units]),
        "downtime": counts.downtime * scenario.inspection.downtime_cost,
    }
    return {part: float(cost / counts.time) for part, cost in costs.items()}


def step_parameter(rounds: Rounds) -> dict[str, Any]:
    """The parameter that `step_of` reads back."""
    return {} if rounds.step == 1 and not rounds.chosen else {"inspection_step": rounds.step}


def level_parameters(
    scenario: InspectedScenario, rounds: Rounds, levels: Floats, fixed_interval: bool
) -> dict[str, Any]:
    """A threshold policy, with a row of damage per unit group, in the user's units."""
    readings = as_readings(scenario.units, levels)
    parameters = {"inspection_levels": readings[:, :-1].tolist()}
    if len(scenario.each_unit) > 1:
        parameters["join_level"] = readings[:, -1].tolist()
    parameters["replace_level"] = readings[:, -2].tolist()
    interval = {"inspection_interval": rounds.longest} if fixed_interval else {}
    return parameters | interval | step_parameter(rounds)


def short_of_required(scenario: InspectedScenario, uptime: float) -> Sequence[Notice]:
    """A warning if a policy is not up as much as is required."""
    required = scenario.inspection.required_availability
    if required is None or uptime >= required:
        return ()
    return (notice("uptime_below_required", uptime=uptime, required=required),)


def out_of_reach(
    scenario: InspectedScenario, strategy: str, uptime: float, certain: bool
) -> StrategyResult:
    """The result of a strategy whose highest `uptime` is below what is required."""
    reason = notice(
        "uptime_out_of_reach" if certain else "uptime_not_found",
        uptime=uptime,
        required=scenario.inspection.required_availability or 0.0,
    )
    return StrategyResult(strategy, "inspected", obstacle=reason)
