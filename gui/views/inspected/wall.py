"""A policy that depends on each reading by itself: its steps as a plot, and the wall table."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QWidget

from engine.inspected import inspection_maps
from engine.inspected.reading_ranges import ReadingRange, reading_ranges, rises
from engine.results.solution import Solution, StrategyResult
from engine.scenario import Scenario
from engine.wording.inspected import policy_sentences, wall_table
from engine.wording.sentences import time_title, titled
from gui.plots import FAILURE, Plot, numbered_colour
from gui.views.panels import Panel
from gui.views.sheets import text_sheet
from gui.widgets.controls import box, shortened
from gui.widgets.frame_table import FrameTable

JOIN_COLOUR = "#8d74d0"
NARROWEST_WITH_TABLE = 620
# A table of several groups is wider, and below this has the panel to itself.
NARROWEST_WITH_GROUPS = 860


def face_failure(plot: Plot, scenario: Scenario, top: float) -> None:
    """Mark the failure levels and show all readings, with failure to the right where it can be."""
    levels = [unit.failure_level for unit in scenario.units]
    if len(set(levels)) == 1:
        plot.rule(x=levels[0], colour=FAILURE, label="Failure level")
    else:
        for group, level in enumerate(levels):
            plot.rule(x=level, colour=numbered_colour(group))
        plot.key("Failure levels", None, "dash")
    ends = [level for unit in scenario.units for level in (unit.new_level, unit.failure_level)]
    margin = 0.04 * (max(ends) - min(ends))
    plot.set_range((min(ends) - margin, max(ends) + margin), (0.0, 1.1 * top))
    plot.canvas.box.invertX(not any(map(rises, scenario.units)))


def _mark(
    plot: Plot, places: list[tuple[float, float]], colour: str, label: str, symbol: str, size: int
) -> None:
    across, up = np.transpose(places)
    plot.points(across, up, colour, label, symbol=symbol, size=size)


class WallPanel(Panel):
    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.steps, self.table = Plot(), FrameTable("Wall table")
        # The order of the rows is part of what they say.
        self.table.setSortingEnabled(False)
        self._row = box(self, self.steps, self.table)
        self._wants_table = True
        self._shown: tuple[Scenario, list[ReadingRange]] | None = None

    def show_result(self, solution: Solution, result: StrategyResult) -> None:
        scenario, wall = solution.scenario, wall_table(solution, result)
        assert wall is not None
        self._shown = scenario, reading_ranges(scenario, result)
        self._draw(*self._shown)
        self.sheet = text_sheet(wall.headings, wall.rows)
        self.sheet.show_in(self.table)
        self._row.setStretch(0, 3)
        self._row.setStretch(1, 3 if len(scenario.units) == 1 else 5)
        self._want_table(True)
        told = policy_sentences(solution, result) if len(scenario.units) == 1 else []
        self.caption = " ".join([*told, wall.note, inspection_maps.search_text(result)]).strip()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._want_table(self._wants_table)

    def _want_table(self, wanted: bool) -> None:
        """Beside another strategy there is room for the plot alone."""
        self._wants_table = wanted
        self.table.setVisible(wanted and self.width() >= NARROWEST_WITH_TABLE)
        groups = self._shown is not None and len(self._shown[0].units) > 1
        crowded = groups and self.width() < NARROWEST_WITH_GROUPS
        self.steps.setVisible(self.table.isHidden() or not crowded)

    def show_readings(
        self, readings: Sequence[float], visit_in: float | None, at: float | None = None
    ) -> None:
        assert self._shown is not None
        (scenario, bands), marks = self._shown, []
        groups = np.repeat(range(len(scenario.units)), [unit.count for unit in scenario.units])
        for group, reading in zip(groups, readings, strict=True):
            unit = scenario.units[group]
            shown = float(np.clip(reading, *sorted([unit.new_level, unit.failure_level])))
            sign = 1 if rises(unit) else -1
            band = [b for b in bands if b.group == group and sign * b.start <= sign * shown][-1]
            marks.append((shown, 0.0 if band.replace else band.interval))
        _mark(self.steps, marks, "#111111", "Today", "d", 16)
        self._want_table(False)

    def readings_at(self, x: float, y: float) -> dict[int, float]:
        return {0: x} if self._shown and len(self._shown[0].each_unit) == 1 else {}

    def _draw(self, scenario: Scenario, bands: list[ReadingRange]) -> None:
        plot, several = self.steps, len(scenario.each_unit) > 1
        titles = titled("Reading", scenario.wear_unit), time_title("Come back in", scenario)
        plot.start("When to inspect next", *titles)
        joins, ends = [], []
        for group, name in enumerate(inspection_maps.group_names(scenario)):
            own = [band for band in bands if band.group == group]
            kept = [band for band in own if not band.replace]
            readings = [reading for band in kept for reading in (band.start, band.end)]
            waits = np.repeat([band.interval for band in kept], 2)
            if kept:
                plot.line(np.array(readings), waits, numbered_colour(group), shortened(name))
            joins += [(band.start, band.interval) for band in kept if band.joins][:1]
            first = next(band for band in own if band.replace)
            ends.append((first.start, kept[-1].interval if kept else own[0].interval))
        if joins and several:
            _mark(plot, joins, JOIN_COLOUR, "Replace with others", "o", 12)
        _mark(plot, ends, FAILURE, "Replace", "s", 12)
        face_failure(plot, scenario, max(band.interval for band in bands))
