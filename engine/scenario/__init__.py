"""The inputs: their fields, declared once; their validation; and changes by dotted path."""

from engine.scenario.appraisal import Investment, KnownTo
from engine.scenario.inspection import InspectedPractice, Inspection
from engine.scenario.operation import DemandBand, Energy, Shutdowns
from engine.scenario.practice import Levels, MonitoredPractice
from engine.scenario.sections import (
    FORMAT,
    KINDS,
    LISTED,
    SECTIONS,
    Contract,
    Grid,
    Heading,
    InspectedScenario,
    Maintenance,
    MonitoredScenario,
    PlannedMaintenance,
    Scenario,
    Season,
    WearGrid,
    per_group,
    unit_names,
)
from engine.scenario.units import Curve, LoadedGroup, UnitGroup

__all__ = [
    "FORMAT",
    "KINDS",
    "LISTED",
    "SECTIONS",
    "Contract",
    "Curve",
    "DemandBand",
    "Energy",
    "Grid",
    "Heading",
    "InspectedPractice",
    "InspectedScenario",
    "Inspection",
    "Investment",
    "KnownTo",
    "Levels",
    "LoadedGroup",
    "Maintenance",
    "MonitoredPractice",
    "MonitoredScenario",
    "PlannedMaintenance",
    "Scenario",
    "Season",
    "Shutdowns",
    "UnitGroup",
    "WearGrid",
    "per_group",
    "unit_names",
]
