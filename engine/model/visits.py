"""The times and limits of a maintenance visit.

The plant goes round these phases, in steps that each choose loads, pay and wear:

1. No visit booked: call one, or run one period.
2. Booked: run the `notice`. While more than the `emergency` time is left, the visit may be hurried.
3. On site: one job after another, each of `job_time`, until the crew leaves.
4. Run one period, and go to 1.

`engine/simulation/step.py` carries this out, and the exact solver's recursion is held to it by
tests/engine/simulation/test_agreement.py.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

from engine.scenario import LoadedGroup, MonitoredScenario

# Times that differ by less than this share are the same time.
TIME_TOLERANCE = 1e-9


class Steps(NamedTuple):
    """A span of time as equal steps."""

    number: int
    length: float


def step_count(span: float, period: float) -> int:
    """The fewest equal steps of at most a period that make up `span`. Kernels compile this."""
    return math.ceil(span / period * (1 - TIME_TOLERANCE))


def cut(span: float, period: float) -> Steps:
    number = step_count(span, period)
    whole = abs(number * period - span) <= TIME_TOLERANCE * span
    return Steps(number, period if whole else span / number)


def notice(scenario: MonitoredScenario, period: float) -> Steps:
    """From a call to the crew's arrival."""
    return cut(scenario.maintenance.planning_time, period)


def emergency(scenario: MonitoredScenario, period: float) -> Steps | None:
    """From hurrying a visit to the crew's arrival; None if that cannot be done."""
    time = scenario.maintenance.emergency_time
    return None if time is None else cut(time, period)


def may_hurry(time_left: float, emergency_time: float) -> bool:
    """Whether hurrying would bring the crew sooner. Kernels compile this."""
    return time_left * (1 - TIME_TOLERANCE) > emergency_time


def job_time(work: Iterable[tuple[LoadedGroup, bool]]) -> float:
    """How long a job takes, given each of its units and whether that has failed."""
    return max(unit.corrective_time if failed else unit.preventive_time for unit, failed in work)


def jobs_take_time(scenario: MonitoredScenario) -> bool:
    return any(unit.preventive_time or unit.corrective_time for unit in scenario.units)


def most_renewals(scenario: MonitoredScenario) -> int:
    """The renewals that one visit may do. If jobs take time, a unit may be renewed twice."""
    count = len(scenario.each_unit)
    most = scenario.maintenance.max_units_per_visit or count
    return most if jobs_take_time(scenario) else min(most, count)
