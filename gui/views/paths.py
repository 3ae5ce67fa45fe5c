"""Wear, loads, visits and failures over the first periods of a simulation."""

import numpy as np
from PySide6.QtGui import QColor, QResizeEvent
from PySide6.QtWidgets import QWidget

from engine.model.wear import wear_of
from engine.result import Simulation, Solution
from engine.wording.sentences import titled
from gui.plots import FAILURE, Plot, numbered_colour
from gui.views.panels import PathPanel
from gui.views.wording import short_names, wear_title
from gui.widgets.controls import TALL, box, stack_if

# The first view spans about this many lives of the longest-lived unit at full load.
LIVES = 7


class LinesPanel(PathPanel):
    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.wear, self.loads = Plot(), Plot()
        self._row = box(self, self.wear, self.loads)

    def resizeEvent(self, event: QResizeEvent) -> None:
        stack_if(self.height() >= TALL, self._row)

    def show_path(self, solution: Solution, simulation: Simulation) -> None:
        scenario, path = solution.scenario, simulation.path
        inspected, time = scenario.kind == "inspected", path.time
        clock = titled("Time", scenario.time_unit)
        ends = np.array([unit.failure_level for unit in scenario.each_unit])
        wear = np.where(path.failed, ends, np.minimum(path.wear, ends))
        self.wear.start("Wear", clock, wear_title(scenario))
        self.loads.start("Load", clock, "Load (%)")
        step = time[1] - time[0] if len(time) > 1 else 1.0
        for unit, name in enumerate(short_names(scenario)):
            # Two points per period: before and after any maintenance.
            after = np.where(path.renewed[:, unit], 0.0, wear[:, unit])
            saw, colour = np.c_[wear[:, unit], after].ravel(), numbered_colour(unit)
            self.wear.line(np.repeat(time, 2), saw, colour, name, width=1.5)
            if not inspected:
                held = np.repeat(100 * path.loads[:, unit], 2)
                self.loads.line(np.c_[time, time + step].ravel(), held, colour, name, width=1.5)
        newly_failed = path.failed & ~np.roll(path.failed & ~path.renewed, 1, axis=0)
        top = float(ends.max())
        if path.called.any():
            label, at = "Inspection" if inspected else "Call", time[path.called]
            self.wear.points(at, np.full(len(at), 1.07 * top), "#8a9099", label, symbol="t", size=7)
        for label, marks, colour, symbol, size in (
            ("Renewal", path.renewed & ~path.failed, numbered_colour(6), "o", 7),
            ("Failure", newly_failed, QColor(FAILURE), "x", 12),
        ):
            rows, units = np.nonzero(marks)
            if len(rows):
                self.wear.points(
                    time[rows], wear[rows, units], colour, label, symbol=symbol, size=size
                )
        life = max(unit.failure_level / wear_of(unit).full for unit in scenario.each_unit)
        span = (float(time[0]), float(min(time[-1] + step, time[0] + max(LIVES * life, 20 * step))))
        self.wear.set_range(span, (0, 1.12 * top))
        self.loads.set_range(span, (-3, 105))
        self.loads.setVisible(not inspected)
        self.caption = "Drag a plot to move through time."
