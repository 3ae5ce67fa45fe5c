"""The inputs: their fields, declared once; their validation; and changes by dotted path."""

from engine.scenario.inspection import InspectedPractice, Inspection
from engine.scenario.sections import (
    FORMAT,
    KINDS,
    LISTED,
    SECTIONS,
    Contract,
    Grid,
    Heading,
    InspectedScenario,
    Levels,
    Maintenance,
    MonitoredPractice,
    MonitoredScenario,
    PlannedMaintenance,
    Scenario,
    Season,
    WearGrid,
    per_group,
    unit_names,
)
from engine.scenario.units import LoadedGroup, UnitGroup

__all__ = [
    "FORMAT",
    "KINDS",
    "LISTED",
    "SECTIONS",
    "Contract",
    "Grid",
    "Heading",
    "InspectedPractice",
    "InspectedScenario",
    "Inspection",
    "Levels",
    "LoadedGroup",
    "Maintenance",
    "MonitoredPractice",
    "MonitoredScenario",
    "PlannedMaintenance",
    "Scenario",
    "Season",
    "UnitGroup",
    "WearGrid",
    "per_group",
    "unit_names",
]
