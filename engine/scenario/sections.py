"""The scenario: every input of a system, frozen and declared once.

Build one with `validation.parse_scenario`, which also checks the fields against each other.
"""

import math
from collections.abc import Mapping
from typing import Any, Literal, TypeAlias

from pydantic import field_validator

from engine import limits, strategies
from engine.features import Feature
from engine.limits import SMALLEST_POSITIVE as POSITIVE
from engine.scenario.appraisal import Investment, KnownTo
from engine.scenario.fields import Section, declare, field_specs
from engine.scenario.inspection import InspectedPractice, Inspection, Rounds, rounds_of
from engine.scenario.operation import DemandBand, Energy, Shutdowns
from engine.scenario.practice import Levels, MonitoredPractice
from engine.scenario.tags import expand_tags
from engine.scenario.units import LoadedGroup, UnitGroup

# The newest format of scenario files. A scenario is written in the oldest that holds it.
FORMAT = 3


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
    running_reserve: int = declare(
        "Running reserve",
        "How many running units may trip with no shortage: 1 is N+1. Every unit then needs a "
        "minimum load.",
        kind="integer",
        maximum=limits.MAX_UNITS,
        default=0,
        since=3,
        feature=Feature.LIMITS,
    )
    most_time_short: float | None = declare(
        "Short for at most",
        "The largest share of the time that output may be below the target.",
        minimum=POSITIVE,
        maximum=1.0,
        default=None,
        since=3,
        feature=Feature.SHORTAGE_LIMIT,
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
    # Figures as they were typed into the form, by dotted path, so that it can give them back.
    typed: tuple[tuple[str, str], ...] = ()

    @field_validator("typed", mode="before")
    @classmethod
    def _pairs(cls, table: object) -> object:
        if not isinstance(table, Mapping):
            return table
        text = field_specs(cls)["notes"].read
        return tuple(sorted((text(path), text(typed)) for path, typed in table.items()))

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
    demand: tuple[DemandBand, ...] = ()
    shutdowns: Shutdowns | None = None
    energy: Energy = Energy()
    grid: Grid = Grid()
    current_practice: MonitoredPractice | None = None
    investment: Investment | None = None
    known_to: KnownTo = KnownTo()

    @property
    def each_unit(self) -> tuple[LoadedGroup, ...]:
        """The group of every single unit, in order."""
        return tuple(group for group in self.units for _ in range(group.count))

    def strategy(self, name: str) -> strategies.Strategy:
        """The rules that a canonical name stands for."""
        practice = self.practice_for(name)
        return strategies.parse_strategy(practice.strategy if practice else name)

    def practice_for(self, name: str) -> MonitoredPractice | None:
        """The typed settings behind `current`; for `current/duty`, with that load rule."""
        asked, practice = strategies.parse_strategy(name), self.current_practice
        if practice is None or asked.maintenance != strategies.CURRENT:
            return None
        if not asked.load:
            return practice
        changed = strategies.parse_strategy(practice.strategy).with_load(asked.load)
        return practice.model_copy(update={"strategy": changed.name, "rotate": True})


class InspectedScenario(Heading):
    """Units in series whose wear is seen only at inspections."""

    kind: Literal["inspected"] = "inspected"
    units: tuple[UnitGroup, ...]
    maintenance: Maintenance = Maintenance()
    inspection: Inspection
    grid: WearGrid = WearGrid()
    current_practice: InspectedPractice | None = None
    investment: Investment | None = None
    known_to: KnownTo = KnownTo()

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
LISTED = ("units", "seasons", "demand")

# The tables of each kind of scenario, in the order of the file and the form.
SECTIONS: dict[str, dict[str, type[Section]]] = {
    "monitored": {
        "units": LoadedGroup,
        "maintenance": PlannedMaintenance,
        "contract": Contract,
        "seasons": Season,
        "demand": DemandBand,
        "shutdowns": Shutdowns,
        "energy": Energy,
        "grid": Grid,
        "current_practice": MonitoredPractice,
        "investment": Investment,
        "known_to": KnownTo,
    },
    "inspected": {
        "units": UnitGroup,
        "maintenance": Maintenance,
        "inspection": Inspection,
        "grid": WearGrid,
        "current_practice": InspectedPractice,
        "investment": Investment,
        "known_to": KnownTo,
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
