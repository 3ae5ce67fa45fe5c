"""The scenario: every input of a system, frozen and declared once.

Build one with `validation.parse_scenario`, which also checks the fields against each other.
"""

import math
from typing import Literal, TypeAlias

from engine import limits, strategies
from engine.limits import SMALLEST_POSITIVE as POSITIVE
from engine.scenario.fields import Section, declare

FORMAT = 1

Levels: TypeAlias = float | tuple[float, ...]


class UnitGroup(Section):
    """Identical units: how they wear at full load and what renewing one costs."""

    name: str = declare("Name", "What these units are called.", kind="text", default="Unit")
    count: int = declare(
        "Number of units",
        "How many identical units the group has.",
        kind="integer",
        minimum=1,
        maximum=limits.MAX_UNITS,
        default=1,
    )
    failure_level: float = declare(
        "Failure level",
        "A unit has failed once its wear reaches this.",
        unit="{wear}",
        minimum=POSITIVE,
    )
    wear_full: float = declare(
        "Wear at full load",
        "Mean wear per time unit at full load.",
        unit="{wear}/{time}",
        minimum=POSITIVE,
    )
    wear_sd: float = declare(
        "Spread of wear",
        "Standard deviation of the wear over one time unit at full load.",
        unit="{wear}",
        minimum=POSITIVE,
    )
    preventive_cost: float = declare(
        "Preventive cost", "Cost of renewing one unit that still works.", unit="{money}"
    )
    corrective_cost: float = declare(
        "Corrective cost", "Cost of renewing one unit that has failed.", unit="{money}"
    )
    source: str = declare(
        "Source of the figures",
        "Where the wear figures came from, such as the log they were fitted to.",
        kind="long-text",
        default="",
    )


class LoadedGroup(UnitGroup):
    """Identical units whose wear depends on the load they carry."""

    capacity: float = declare(
        "Capacity",
        "Output of one unit at full load, in the same terms as the target.",
        minimum=POSITIVE,
        default=1.0,
    )
    wear_idle: float = declare(
        "Wear when idle", "Mean wear per time unit at no load.", unit="{wear}/{time}", default=0.0
    )
    load_exponent: float = declare(
        "Load exponent",
        "How wear grows from idle to full load: 1 is a straight line, above 1 high loads hurt "
        "most, below 1 any load hurts.",
        minimum=0.01,
        maximum=100.0,
        default=1.0,
    )
    load_changes: Literal["scale", "shape"] = declare(
        "Load changes",
        "scale: load makes each step of wear larger. shape: load makes steps more frequent, "
        "as if the clock ran faster.",
        kind="choice",
        choices=("scale", "shape"),
        default="scale",
    )


class Maintenance(Section):
    """What a maintenance visit costs."""

    setup_cost: float = declare(
        "Set-up cost",
        "Paid once per visit, however many units are renewed.",
        unit="{money}",
        default=0.0,
    )


class PlannedMaintenance(Maintenance):
    """Visits that are called ahead of time."""

    planning_time: float = declare(
        "Planning time",
        "Time from calling the crew to its arrival; a whole number of periods. 0 means at once.",
        unit="{time}",
        default=0.0,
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
        "The crew may arrive and renew nothing. The set-up cost is still paid.",
        kind="flag",
        default=False,
    )


class Contract(Section):
    """What must be produced, and what missing or passing it is worth."""

    target: float = declare("Target", "The total output promised, in the same terms as capacity.")
    shortage_fixed: float = declare(
        "Shortage penalty",
        "Cost per time unit of any output below the target. inf makes the target firm: it may "
        "never be missed, which needs a planning time of 0.",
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

    @property
    def firm(self) -> bool:
        return math.isinf(self.shortage_fixed)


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
        "Period",
        "Time between decisions. Left out, it is chosen to suit the wear and the planning time.",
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
        choices=strategies.MONITORED,
    )
    block_length: float | None = declare(
        "Time between visits",
        "For a fixed schedule: all units are renewed this often; a whole number of periods.",
        unit="{time}",
        minimum=POSITIVE,
        default=None,
    )
    call_level: Levels | None = declare(
        "Call level",
        "For a wear threshold: the crew is called when a unit reaches this wear. One number, or "
        "one per unit group.",
        kind="levels",
        unit="{wear}",
        default=None,
    )
    join_level: Levels | None = declare(
        "Join level",
        "For a wear threshold: the crew renews every unit at or above this wear. One number, or "
        "one per unit group. Left out, it is the call level.",
        kind="levels",
        unit="{wear}",
        default=None,
    )


class Inspection(Section):
    """What looking costs, and what not looking risks."""

    cost: float = declare("Inspection cost", "Cost of inspecting both units once.", unit="{money}")
    downtime_cost: float = declare(
        "Downtime cost",
        "Cost per time unit from the first failure until the next inspection.",
        unit="{money}/{time}",
    )
    longest_interval: int = declare(
        "Longest interval",
        "The next inspection is set between 1 and this many time units ahead.",
        kind="integer",
        unit="{time}",
        minimum=1,
        maximum=limits.MAX_LONGEST_INTERVAL,
    )
    downtime: Literal["linear", "upper-bound"] = declare(
        "Downtime in the failing period",
        "linear takes wear as a straight line within the time unit of the failure. upper-bound "
        "counts that whole time unit as down.",
        kind="choice",
        choices=("linear", "upper-bound"),
        default="linear",
    )
    threshold_steps: int = declare(
        "Threshold steps",
        "Thresholds are searched on this many equal steps up to the failure level.",
        kind="integer",
        minimum=1,
        maximum=limits.MAX_THRESHOLD_STEPS,
        default=20,
    )
    required_availability: float | None = declare(
        "Required availability",
        "If given, each strategy is the cheapest of its kind that is up at least this share of "
        "the time, from 0 to 1.",
        maximum=1.0,
        default=None,
    )


class InspectedPractice(Section):
    """What the plant does today, evaluated as it stands."""

    strategy: str = declare(
        "Strategy",
        "The family that today's thresholds belong to.",
        kind="choice",
        choices=tuple(name for name in strategies.INSPECTED if name != "optimal"),
        default="multi-threshold",
    )
    inspection_levels: tuple[tuple[float, ...], ...] | None = declare(
        "Inspection levels",
        "Per unit group, as many rising wear levels as the longest interval. Each level reached "
        "shortens the next interval by one; at the last the unit is replaced.",
        kind="level-table",
        unit="{wear}",
        default=None,
    )
    join_level: Levels | None = declare(
        "Join level",
        "When one unit is replaced, the other is too if it is at or above this wear. One number, "
        "or one per unit group. Left out, it is the last inspection level.",
        kind="levels",
        unit="{wear}",
        default=None,
    )


class Heading(Section):
    """The name of a scenario and the words for its units of measure."""

    format: int = declare(
        "Format", "The version of the file format.", kind="integer", minimum=1, default=FORMAT
    )
    name: str = declare("Name", "What the scenario is called.", kind="text", default="Untitled")
    time_unit: str = declare(
        "Time unit",
        "The word for one time unit, such as week. A label only.",
        kind="text",
        default="",
    )
    currency: str = declare(
        "Currency", "The unit of money, such as k€. A label only.", kind="text", default=""
    )
    wear_unit: str = declare(
        "Wear unit", "The unit of wear, such as mm. A label only.", kind="text", default=""
    )
    notes: str = declare("Notes", "Anything worth keeping.", kind="long-text", default="")

    def unit_text(self, unit: str) -> str:
        """A declared unit such as "{money}/{time}" in this scenario's words."""
        return (unit if self.currency else unit.replace("{money}/", "per ")).format(
            time=self.time_unit or "time unit",
            money=self.currency or "cost",
            wear=self.wear_unit or "wear",
        )


class MonitoredScenario(Heading):
    """Units whose wear is always known and whose load can be chosen."""

    kind: Literal["monitored"] = "monitored"
    units: tuple[LoadedGroup, ...]
    maintenance: PlannedMaintenance = PlannedMaintenance()
    contract: Contract
    grid: Grid = Grid()
    current_practice: MonitoredPractice | None = None

    @property
    def each_unit(self) -> tuple[LoadedGroup, ...]:
        """The group of every single unit, in order."""
        return tuple(group for group in self.units for _ in range(group.count))


class InspectedScenario(Heading):
    """Two units in series whose wear is seen only at inspections."""

    kind: Literal["inspected"] = "inspected"
    units: tuple[UnitGroup, ...]
    maintenance: Maintenance = Maintenance()
    inspection: Inspection
    grid: WearGrid = WearGrid()
    current_practice: InspectedPractice | None = None

    @property
    def each_unit(self) -> tuple[UnitGroup, ...]:
        """The group of every single unit, in order."""
        return tuple(group for group in self.units for _ in range(group.count))


Scenario: TypeAlias = MonitoredScenario | InspectedScenario

KINDS: dict[str, type[Scenario]] = {"monitored": MonitoredScenario, "inspected": InspectedScenario}

# The tables of each kind of scenario, in the order of the file and the form.
SECTIONS: dict[str, dict[str, type[Section]]] = {
    "monitored": {
        "units": LoadedGroup,
        "maintenance": PlannedMaintenance,
        "contract": Contract,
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
    """A distinct name for every single unit: "Pump 1", "Pump 2", "Spare"."""
    names = [unit.name.strip() or "Unit" for unit in scenario.each_unit]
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
