"""Wear, loads, visits and failures over the first steps of a simulation, which may be uneven."""

from dataclasses import replace

import numpy as np
from PySide6.QtGui import QColor, QResizeEvent
from PySide6.QtWidgets import QWidget

from engine.model.wear import expected_life
from engine.numerics.arrays import Floats
from engine.results.simulated import SamplePath, Simulation
from engine.results.solution import Solution
from engine.scenario import MonitoredScenario, Scenario
from engine.wording.amounts import axis_time
from engine.wording.sentences import wear_text
from gui.plots import CHANCE, FAILURE, HeatMap, Plot, numbered_colour
from gui.plots.heat_map import cell_at
from gui.views.panels import PathPanel
from gui.views.scale import Scale
from gui.views.wording import short_names
from gui.widgets.controls import TALL, box, stack_if

# The first view spans about this many lives of the longest-lived unit at full load.
LIVES = 7
# More units than this would tangle as lines.
MOST_LINES = 4
MOST_CELLS = 120_000
_VISIT, _OUT = "#8a9099", "#d9d9d9"


def path_panel(scenario: Scenario) -> type[PathPanel]:
    return LinesPanel if len(scenario.each_unit) <= MOST_LINES else HistoryPanel


class LinesPanel(PathPanel):
    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.wear, self.loads = Plot(), Plot()
        self._row = box(self, self.wear, self.loads)

    def resizeEvent(self, event: QResizeEvent) -> None:
        stack_if(self.height() >= TALL, self._row)

    def show_path(self, solution: Solution, simulation: Simulation) -> None:
        scenario, scale = solution.scenario, Scale.of(solution.scenario)
        path, clock, span = _on_axis(scenario, simulation.path)
        loaded, time, ends = isinstance(scenario, MonitoredScenario), path.time, _ends(path)
        wear, out, (new, failed) = _placed(scenario, path), _out(path), scale.at([0.0, 1.0])
        self.wear.start("Wear", clock, scale.title)
        self.loads.start("Load", clock, "Load (%)")
        for unit, name in enumerate(short_names(scenario)):
            # Two points per step: before and after any maintenance. A job is a gap in the line.
            taken, away, colour = path.renewed[:, unit], out[:, unit], numbered_colour(unit)
            before = np.where(away & ~taken, np.nan, wear[:, unit])
            after = np.where(away, np.nan, np.where(taken, new, wear[:, unit]))
            self.wear.line(
                np.repeat(time, 2), np.c_[before, after].ravel(), colour, name, width=1.5
            )
            if loaded:
                held = np.repeat(100 * path.loads[:, unit], 2)
                self.loads.line(np.c_[time, ends].ravel(), held, colour, name, width=1.5)
        if (working := out.any(axis=1)).any():
            middles = (time + ends)[working] / 2
            self.loads.points(
                middles, np.full(len(middles), -5.0), _VISIT, "Crew at work", symbol="s", size=6
            )
        if path.called.any():
            label, at = "Call" if loaded else "Inspection", time[path.called]
            height = np.full(len(at), failed + 0.07 * (failed - new))
            self.wear.points(at, height, _VISIT, label, symbol="t", size=7)
        still_failed = path.failed & (out | ~path.renewed)
        newly_failed = path.failed & ~np.r_[np.zeros_like(out[:1]), still_failed[:-1]]
        for label, marks, colour, symbol, size in (
            ("Overhaul", path.renewed & ~path.failed, numbered_colour(6), "o", 7),
            ("Failure", newly_failed, QColor(FAILURE), "x", 12),
        ):
            rows, units = np.nonzero(marks)
            if len(rows):
                self.wear.points(
                    time[rows], wear[rows, units], colour, label, symbol=symbol, size=size
                )
        scale.lay(self.wear, "y", span, (0.0, 0.12))
        self.loads.set_range(span, (-9 if working.any() else -3, 105))
        self.loads.setVisible(loaded)
        self.caption = "Drag a plot to move through time."


class HistoryPanel(PathPanel):
    """Every unit's wear over time, with the visits marked."""

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.map = HeatMap()
        box(self, self.map)

    def show_path(self, solution: Solution, simulation: Simulation) -> None:
        scenario, plot = solution.scenario, self.map
        path, clock, (start, end) = _on_axis(scenario, simulation.path)
        names, scale, out = short_names(scenario), Scale.of(scenario), _out(path)
        units, count = np.arange(1, len(names) + 1), len(names)
        times, rows = _even_times(path, MOST_CELLS // count)
        new, failed = scale.at([0.0, 1.0]).tolist()
        plot.start("Wear of every unit", clock, "Unit")
        ramp, levels = (
            CHANCE if failed > new else CHANCE[::-1],
            (min(new, failed), max(new, failed)),
        )
        plot.heat(
            times, units, _placed(scenario, path)[rows], scale.title, ramp=ramp, levels=levels
        )
        states = np.where(out, 2, path.failed)[rows]
        plot.regions(
            times, units, states, {1: ("Failed", FAILURE), 2: ("Worked on", _OUT)}, "State"
        )
        working = out.any(axis=1)
        arrives = (
            path.renewed.any(axis=1)
            & ~np.r_[False, np.asarray(working)[:-1]]
            & (path.time <= times[-1])
        )
        strip = 0.07 * count
        if arrives.any():
            height = np.full(arrives.sum(), count + 0.5 + strip / 2)
            plot.points(path.time[arrives], height, _VISIT, "Visit", symbol="t", size=7)
        plot.canvas.box.setLimits(yMax=count + 0.5 + strip)
        plot.set_range((start, min(end, float(times[-1]))), (0.5, count + 0.5 + strip))
        if count <= 12:
            plot.name_ticks("y", units.tolist(), names)

        def readout(x: float, y: float) -> str:
            cell, unit = cell_at(times, x), cell_at(units, y)
            if cell is None:
                return ""
            at = rows[cell]
            when = f"{plot.axis_titles[0]}: {path.time[at]:.5g}"
            if unit is None:
                return f"{when}\nUnits worked on: {path.renewed[at].sum()}"
            state = "Failed" if path.failed[at, unit] else wear_text(scenario, path.wear[at, unit])
            state += ", worked on" if out[at, unit] else ", as new" * int(path.renewed[at, unit])
            return f"{names[unit]}\n{when}\n{state}\nLoad: {path.loads[at, unit]:.0%}"

        plot.readout = readout
        self.caption = (
            "Each row is a unit; it turns dark when it is as new. Drag to move through time."
        )


def _out(path: SamplePath) -> np.ndarray:
    return np.zeros_like(path.failed) if path.out is None else path.out


def _ends(path: SamplePath) -> Floats:
    """When each step ends; the last is taken to be like the one before."""
    last = path.time[-1] - path.time[-2] if len(path.time) > 1 else 1.0
    return np.append(path.time[1:], path.time[-1] + last)


def _placed(scenario: Scenario, path: SamplePath) -> Floats:
    """[step, unit]: the readings on the plant's one scale."""
    scale = Scale.of(scenario)
    each = [scale.place(*pair) for pair in zip(scenario.each_unit, path.wear.T, strict=True)]
    return np.where(path.failed, scale.at(1.0), np.column_stack(each))


def _even_times(path: SamplePath, most: int) -> tuple[Floats, np.ndarray]:
    """The middles of even cells of time, fine enough for short jobs, and the step of each."""
    ends = _ends(path)
    lengths = ends - path.time
    width = max(float(lengths.min()), float(np.median(lengths)) / 4)
    cells = int(np.clip(round((ends[-1] - path.time[0]) / width), 1, most))
    times = path.time[0] + width * (np.arange(cells) + 0.5)
    return times, np.searchsorted(path.time, times, side="right") - 1


def _on_axis(scenario: Scenario, path: SamplePath) -> tuple[SamplePath, str, tuple[float, float]]:
    """The path in the time of its axis, that axis's title, and the stretch to show first."""
    life = max(expected_life(group) for group in scenario.units[:20])
    start, ends = float(path.time[0]), _ends(path)
    end = float(min(ends[-1], max(start + LIVES * life, ends[min(19, len(ends) - 1)])))
    title, unit = axis_time(scenario, end - start)
    return replace(path, time=path.time / unit), title, (start / unit, end / unit)
