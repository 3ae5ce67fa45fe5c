"""The scenario: every input of a system, frozen and declared once.

Build one with `validation.parse_scenario`, which also checks the fields against each other.
"""

import math
from typing import Any, Literal, TypeAlias

from engine import limits, strategies
from engine.features import Feature
from engine.limits import SMALLEST_POSITIVE as POSITIVE
from engine.scenario.fields import Section, declare, field_specs
from engine.scenario.inspection import InspectedPractice, Inspection, Rounds, rounds_of
from engine.scenario.tags import expand_tags
from engine.scenario.units import ANY_READING, LoadedGroup, UnitGroup

# The newest format of scenario files. A scenario that needs nothing from it is written as 1.
FORMAT = 2

Levels: TypeAlias = float | tuple[float, ...]


class Maintenance(Section):
    """What a maintenance visit costs."""

    setup_cost: float = declare(
        "Call-out cost",
        "Paid once per visit, however many units are renewed.",
        unit="{money}",
        default=0.0,
    )


class PlannedMaintenance(Maintenance):
    """Visits that are called ahead of time."""

    planning_time: float = declare(
        "Notice needed",
        "Time from calling the crew to its arrival. 0 means at once.",
        unit="{time}",
        default=0.0,
    )
    emergency_time: float | None = declare(
        "Emergency notice",
        "For the surcharge, a booked crew comes within this time. Left out, it cannot be hurried.",
        unit="{time}",
        default=None,
        since=2,
        feature=Feature.EMERGENCIES,
    )
    emergency_surcharge: float = declare(
        "Emergency surcharge",
        "What hurrying the crew costs, on top of the call-out.",
        unit="{money}",
        default=0.0,
        since=2,
        feature=Feature.EMERGENCIES,
    )
    units_at_once: int = declare(
        "Units at once",
        "How many units the crew works on side by side.",
        kind="integer",
        minimum=1,
        maximum=limits.MAX_UNITS,
        default=1,
        since=2,
        feature=Feature.JOB_TIMES,
    )
    max_units_per_visit: int | None = declare(
        "Most units per visit",
        "The most units that the crew can renew in one visit. Left out, there is no limit.",
        kind="integer",
        minimum=1,
        default=None,
    )
    may_cancel: bool = declare(
        "Visit may be left unused",
        "The crew may arrive and renew nothing. The call-out is still paid.",
        kind="flag",
        default=False,
    )


class Contract(Section):
    """What must be produced, and what missing or passing it is worth."""

    target: float = declare(
        "Target", "The total output promised, in the same terms as capacity.", unit="{output}"
    )
    shortage_fixed: float = declare(
        "Shortage penalty",
        "Cost per time unit of any output below the target. inf makes the target firm: it may "
        "never be missed, which needs a crew that comes at once and jobs that take no time.",
        unit="{money}/{time}",
        allow_infinite=True,
        default=0.0,
    )
    shortage_per_unit: float = declare(
        "Cost per output short",
        "Further cost per time unit for each unit of output below the target.",
        unit="{money}/{time}",
        default=0.0,
    )
    surplus_bonus: float = declare(
        "Income per output over",
        "Income per time unit for each unit of output above the target.",
        unit="{money}/{time}",
        default=0.0,
    )
    seasons_start: str = declare(
        "First season begins",
        "The date on which the first season begins, such as 2025-10-01. Its year is ignored.",
        kind="date",
        default="",
        since=2,
        feature=Feature.SEASONS,
    )

    @property
    def firm(self) -> bool:
        return math.isinf(self.shortage_fixed)


def _in_season(name: str) -> Any:
    """A term of the contract that a season may replace."""
    spec = field_specs(Contract)[name]
    help = "In this season. Left out, it is the contract's."
    return declare(
        spec.label, help, unit=spec.unit, allow_infinite=spec.allow_infinite, default=None
    )


class Season(Section):
    """A part of the year with terms of its own. Seasons follow each other in order, and repeat."""

    name: str = declare("Name", "What the season is called.", kind="text", default="")
    length: float = declare(
        "Length",
        "How long the season lasts.",
        unit="{time}",
        minimum=POSITIVE,
        feature=Feature.SEASONS,
    )
    target: float | None = _in_season("target")
    shortage_fixed: float | None = _in_season("shortage_fixed")
    shortage_per_unit: float | None = _in_season("shortage_per_unit")
    surplus_bonus: float | None = _in_season("surplus_bonus")
    running_cost_factor: float = declare(
        "Running cost factor", "Running costs are multiplied by this in the season.", default=1.0
    )


class WearGrid(Section):
    """How finely wear is represented."""

    levels: int | None = declare(
        "Wear levels",
        "Steps between new and failed. More is more accurate and slower. Left out, it is chosen "
        "to suit the system.",
        kind="integer",
        minimum=1,
        default=None,
    )

    @property
    def is_given(self) -> bool:
        """Whether costs are to be those of the file's own grid, and not of continuous wear."""
        return self.levels is not None


class Grid(WearGrid):
    """How finely wear, load and time are represented."""

    load_steps: int | None = declare(
        "Load steps",
        "Steps between idle and full load. Left out, it is chosen to suit the system.",
        kind="integer",
        minimum=1,
        maximum=limits.MAX_LOAD_STEPS,
        default=None,
    )
    period: float | None = declare(
        "Readings are taken every",
        "The time between readings, and so between decisions. Left out, it is chosen to suit the "
        "wear.",
        unit="{time}",
        minimum=POSITIVE,
        default=None,
    )
    rounding: Literal["mean-preserving", "nearest"] = declare(
        "Rounding of wear",
        "mean-preserving keeps the mean wear exact. nearest is the papers' rule; it loses small "
        "steps of wear, so it understates cost on a coarse grid.",
        kind="choice",
        choices=("mean-preserving", "nearest"),
        default="mean-preserving",
    )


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


class Heading(Section):
    """The name of a scenario and the words for its units of measure."""

    format: int = declare(
        "Format", "The version of the file format.", kind="integer", minimum=1, default=1
    )
    name: str = declare("Name", "What the scenario is called.", kind="text", default="Untitled")
    time_unit: str = declare(
        "Time unit",
        "The word for one time unit, such as week. Dates and yearly figures rely on it.",
        kind="text",
        default="",
    )
    currency: str = declare(
        "Currency", "The unit of money, such as k€. A label only.", kind="text", default=""
    )
    wear_unit: str = declare(
        "Wear unit", "The unit of wear, such as mm. A label only.", kind="text", default=""
    )
    output_unit: str = declare(
        "Output unit",
        "The unit of capacity and target, such as m³/h. A label only.",
        kind="text",
        default="",
        since=2,
        feature=Feature.REPORTING,
    )
    notes: str = declare("Notes", "Anything worth keeping.", kind="long-text", default="")

    def unit_text(self, unit: str) -> str:
        """A declared unit such as "{money}/{time}" in this scenario's words."""
        return (unit if self.currency else unit.replace("{money}/", "per ")).format(
            time=self.time_unit or "time unit",
            money=self.currency or "cost",
            wear=self.wear_unit or "wear",
            output=self.output_unit,
        )


class MonitoredScenario(Heading):
    """Units whose wear is always known and whose load can be chosen."""

    kind: Literal["monitored"] = "monitored"
    units: tuple[LoadedGroup, ...]
    maintenance: PlannedMaintenance = PlannedMaintenance()
    contract: Contract
    seasons: tuple[Season, ...] = ()
    grid: Grid = Grid()
    current_practice: MonitoredPractice | None = None

    @property
    def each_unit(self) -> tuple[LoadedGroup, ...]:
        """The group of every single unit, in order."""
        return tuple(group for group in self.units for _ in range(group.count))

    def strategy(self, name: str) -> strategies.Strategy:
        """The rules that a canonical name stands for; `current` is the current practice's."""
        practice = self.current_practice if name == strategies.CURRENT else None
        return strategies.parse_strategy(practice.strategy if practice else name)


class InspectedScenario(Heading):
    """Units in series whose wear is seen only at inspections."""

    kind: Literal["inspected"] = "inspected"
    units: tuple[UnitGroup, ...]
    maintenance: Maintenance = Maintenance()
    inspection: Inspection
    grid: WearGrid = WearGrid()
    current_practice: InspectedPractice | None = None

    @property
    def rounds(self) -> Rounds:
        """The dates on which an inspection can be set."""
        return rounds_of(self.inspection, self.current_practice)

    @property
    def each_unit(self) -> tuple[UnitGroup, ...]:
        """The group of every single unit, in order."""
        return tuple(group for group in self.units for _ in range(group.count))


Scenario: TypeAlias = MonitoredScenario | InspectedScenario

KINDS: dict[str, type[Scenario]] = {"monitored": MonitoredScenario, "inspected": InspectedScenario}

# The tables that a scenario may have several of. Paths number them from 1.
LISTED = ("units", "seasons")

# The tables of each kind of scenario, in the order of the file and the form.
SECTIONS: dict[str, dict[str, type[Section]]] = {
    "monitored": {
        "units": LoadedGroup,
        "maintenance": PlannedMaintenance,
        "contract": Contract,
        "seasons": Season,
        "grid": Grid,
        "current_practice": MonitoredPractice,
    },
    "inspected": {
        "units": UnitGroup,
        "maintenance": Maintenance,
        "inspection": Inspection,
        "grid": WearGrid,
        "current_practice": InspectedPractice,
    },
}


def unit_names(scenario: Scenario) -> tuple[str, ...]:
    """A distinct name for every single unit: its tag, or else "Pump 1", "Pump 2", "Spare"."""
    names = [
        name
        for group in scenario.units
        for name in expand_tags(group.tags) or [group.name.strip() or "Unit"] * group.count
    ]
    shown = [
        f"{name} {number}" if names.count(name) > 1 else name
        for number, name in enumerate(names, start=1)
    ]
    if len(set(shown)) < len(shown):
        shown = [f"{name} ({number})" for number, name in enumerate(names, start=1)]
    return tuple(shown)


def per_group(levels: Levels, scenario: Scenario) -> tuple[float, ...]:
    """A level given once, or once per unit group, as one per group."""
    given = levels if isinstance(levels, tuple) else (levels,)
    return given * len(scenario.units) if len(given) == 1 else given
