"""The fields of what a monitored plant does today."""

from typing import Literal, TypeAlias

from engine import limits, strategies
from engine.features import Feature
from engine.limits import SMALLEST_POSITIVE as POSITIVE
from engine.scenario.fields import Section, declare
from engine.scenario.units import ANY_READING

# One reading for all units, or one per unit group.
Levels: TypeAlias = float | tuple[float, ...]


class MonitoredPractice(Section):
    """What the plant does today, evaluated as it stands."""

    strategy: str = declare(
        "Strategy",
        "Today's maintenance rule and load rule.",
        kind="choice",
        choices=strategies.PRACTICES,
    )
    block_length: float | None = declare(
        "Time between visits",
        "For a fixed schedule: all units are renewed this often.",
        unit="{time}",
        minimum=POSITIVE,
        default=None,
    )
    block_start: float = declare(
        "First visit",
        "For a calendar: the time from the start of the first season to a scheduled visit.",
        unit="{time}",
        default=0.0,
        since=2,
        feature=Feature.CLOCK_RULES,
    )
    overhaul_age: float | None = declare(
        "Overhaul at age",
        "For overhauls by age: the crew arrives when a unit is this old.",
        unit="{time}",
        minimum=POSITIVE,
        default=None,
        since=2,
        feature=Feature.CLOCK_RULES,
    )
    age_counts: Literal["clock", "running"] = declare(
        "Age counts",
        "clock: all the time since a unit's overhaul. running: only the time that it ran.",
        kind="choice",
        choices=("clock", "running"),
        default="clock",
        since=2,
        feature=Feature.CLOCK_RULES,
    )
    rotate: bool = declare(
        "Standby duty rotates",
        "The units take turns to stand by. Otherwise the first ones always run.",
        kind="flag",
        default=True,
        since=2,
        feature=Feature.CLOCK_RULES,
    )
    call_level: Levels | None = declare(
        "Call level",
        "For a wear threshold: the crew is called when a unit reaches this reading. One number, or "
        "one per unit group.",
        kind="levels",
        minimum=ANY_READING,
        unit="{wear}",
        default=None,
    )
    join_level: Levels | None = declare(
        "Also overhaul from",
        "For a wear threshold: the crew renews every unit at or past this reading. One number, or "
        "one per unit group. Left out, it is the call level.",
        kind="levels",
        minimum=ANY_READING,
        unit="{wear}",
        default=None,
    )
    shutdown_level: Levels | None = declare(
        "In a shutdown, overhaul from",
        "For a wear threshold: a shutdown renews every unit at or past this reading. Left out, "
        "it is the level from which units are also overhauled.",
        kind="levels",
        minimum=ANY_READING,
        unit="{wear}",
        default=None,
        since=3,
        feature=Feature.SHUTDOWNS,
    )
    order_level: Levels | None = declare(
        "Order a spare at",
        "For a wear threshold: a spare is ordered when a unit reaches this reading. Left out, "
        "it is the call level, or the shutdown's if that comes earlier.",
        kind="levels",
        minimum=ANY_READING,
        unit="{wear}",
        default=None,
        since=3,
        feature=Feature.SPARES,
    )
    average_of: int = declare(
        "Readings averaged",
        "For a wear threshold: its levels are compared with the mean of this many readings.",
        kind="integer",
        minimum=1,
        maximum=limits.MAX_AVERAGE_OF,
        default=1,
        since=3,
        feature=Feature.READINGS,
    )
    period: float | None = declare(
        "Read today every",
        "The time between today's readings, if it differs from the scenario's.",
        unit="{time}",
        minimum=POSITIVE,
        default=None,
        since=3,
        feature=Feature.READINGS,
    )
    reading_sd: Levels | None = declare(
        "Noise today",
        "The noise on today's readings, if it differs from the units' own. One number, or one "
        "per unit group.",
        kind="levels",
        unit="{wear}",
        default=None,
        since=3,
        feature=Feature.READINGS,
    )
    reading_cost: Levels | None = declare(
        "Cost of a reading today",
        "What one of today's readings costs, if it differs from the units' own. One number, or "
        "one per unit group.",
        kind="levels",
        unit="{money}",
        default=None,
        since=3,
        feature=Feature.READINGS,
    )
