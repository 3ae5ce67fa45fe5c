"""The pictures of an inspected system."""

from collections.abc import Sequence

from PySide6.QtWidgets import QWidget

from engine.inspected.inspection_maps import curve_tables
from engine.results.solution import Solution, StrategyResult
from gui.plots import Plot
from gui.views.inspected.curves import FixedThresholdPanel, FrontierPanel
from gui.views.inspected.maps import DistributionPanel, MapsPanel
from gui.views.inspected.wall import WallPanel
from gui.views.panels import Extra, Panel, PanelSet
from gui.widgets.controls import box


class PolicyPanel(Panel):
    """Maps over both readings for two units, and the wall table for any other number."""

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.maps, self.wall = MapsPanel(), WallPanel()
        self._active: Panel = self.maps
        box(self, self.maps, self.wall)

    def show_result(self, solution: Solution, result: StrategyResult) -> None:
        self._active = self.maps if len(solution.scenario.each_unit) == 2 else self.wall
        for panel in (self.maps, self.wall):
            panel.setVisible(panel is self._active)
        self._active.show_result(solution, result)
        self.caption, self.sheet = self._active.caption, self._active.sheet

    def plots(self) -> list[Plot]:
        return self._active.plots()

    def show_readings(
        self, readings: Sequence[float], visit_in: float | None, at: float | None = None
    ) -> None:
        self._active.show_readings(readings, visit_in)

    def readings_at(self, x: float, y: float) -> dict[int, float]:
        return self._active.readings_at(x, y)


def _two_with_thresholds(solution: Solution, result: StrategyResult) -> bool:
    return len(solution.scenario.each_unit) == 2 and "inspection_levels" in result.parameters


PANELS = PanelSet(
    policy=PolicyPanel,
    distribution=DistributionPanel,
    extras=(
        Extra("Wall table", WallPanel, _two_with_thresholds),
        Extra("Cost and uptime", FrontierPanel, lambda s, r: "frontier" in curve_tables(s, r)),
        Extra(
            "Cost by threshold",
            FixedThresholdPanel,
            lambda s, r: "fixed_thresholds" in curve_tables(s, r),
        ),
    ),
)
