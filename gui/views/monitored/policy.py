"""The policy over two units' wear: load as colour, and where to call the crew for which units."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QWidget

from engine.exact import policy_maps
from engine.exact.policy_tables import PolicyTables, timing_of
from engine.model.demand import bands_of, main_band
from engine.model.seasons import season_at
from engine.model.shutdowns import shutdown_times
from engine.model.wear import reading_at, share_of
from engine.results.solution import Solution, StrategyResult
from engine.scenario import MonitoredScenario
from engine.wording.season_text import time_of_year_text
from engine.wording.sentences import joined, number, time_text, wear_text
from gui.plots import LOAD, HeatMap, renewal_colour
from gui.plots.heat_map import cell_at
from gui.views.monitored import single
from gui.views.monitored.slicer import Cut, Slicer
from gui.views.panels import Panel, mark_today
from gui.views.wording import short_names, wear_title
from gui.widgets.controls import box, shortened

NO_VISIT = -1
# Among the codes of regions, which are otherwise the bits of the units to renew.
HURRIED = 1 << 10


class PolicyPanel(Panel):
    """Two plots: the load of each unit on the axes, or for one unit the two states of the visit."""

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.maps = (HeatMap(), HeatMap())
        box(self, *self.maps)
        self.slicer = self._own = Slicer(self)
        self._shown: tuple[Solution, StrategyResult] | None = None
        self.slicer.changed.connect(self._redraw)

    def controls(self) -> Sequence[QWidget]:
        return self._own.widgets

    def follow(self, leader: Panel) -> None:
        assert isinstance(leader, PolicyPanel)
        self.slicer.changed.disconnect(self._redraw)
        self.slicer = leader._own
        self.slicer.changed.connect(self._redraw)

    def show_result(self, solution: Solution, result: StrategyResult) -> None:
        self._shown = solution, result
        if self.slicer is self._own:
            self.slicer.offer(solution, result)
        self._draw(self.slicer.cut(solution.scenario))

    def show_readings(
        self, readings: Sequence[float], visit_in: float | None, at: float | None = None
    ) -> None:
        assert self._shown is not None
        solution, result = self._shown
        if len(readings) == 1:
            self.caption = single.draw_today(self.maps, solution, result, readings[0], visit_in, at)
            self._hide_empty()
            return
        units = solution.scenario.each_unit
        shares = np.array([share_of(*pair) for pair in zip(units, readings, strict=True)])
        # The two most worn units are the ones that decide.
        first, second = sorted(int(unit) for unit in np.argsort(-shares, kind="stable")[:2])
        self._draw(Cut((first, second), readings, visit_in, at))
        for plot in self.maps:
            mark_today(plot, *(float(reading_at(units[u], shares[u])) for u in (first, second)))

    def show_moment(self, visit_in: float | None, at: float | None) -> None:
        assert self._shown is not None
        cut = self.slicer.cut(self._shown[0].scenario)
        if (visit_in, at) != (None, None):
            self._draw(cut._replace(visit_in=visit_in, at=at))

    def readings_at(self, x: float, y: float) -> dict[int, float]:
        assert self._shown is not None
        if len(self._shown[0].scenario.each_unit) > 1:
            return dict(zip(self._axes, (x, y), strict=True))
        return {0: y if self.plots()[0].values is not None else x}  # type: ignore[attr-defined]

    def _redraw(self) -> None:
        if self._shown is not None and not self.isHidden():
            with self.maps[0].keeping_zoom(), self.maps[1].keeping_zoom():
                self._draw(self.slicer.cut(self._shown[0].scenario))
            self.changed.emit()

    def _draw(self, cut: Cut) -> None:
        assert self._shown is not None
        solution, result = self._shown
        self._axes = cut.axes
        if len(solution.scenario.each_unit) == 1:
            self.caption = single.draw(self.maps, solution, result, cut.at, cut.band)
        else:
            drawing = _Drawing(solution, result, cut)
            for plot, unit in zip(self.maps, cut.axes, strict=True):
                drawing.draw(plot, unit)
            self.caption = drawing.caption()
        self._hide_empty()

    def _hide_empty(self) -> None:
        for plot in self.maps:
            plot.setVisible(not plot.empty)


class _Drawing:
    """One cut through a policy, and the words for it."""

    def __init__(self, solution: Solution, result: StrategyResult, cut: Cut) -> None:
        assert isinstance(solution.scenario, MonitoredScenario)
        self.scenario, self.cut = solution.scenario, cut
        bands = bands_of(self.scenario)
        known = cut.band is not None and cut.band < len(bands)
        self.band = bands[cut.band or 0 if known else main_band(self.scenario)]
        self.names = short_names(self.scenario)
        self.scheduled, times = timing_of(result).scheduled, PolicyTables.of(result).visit_times
        visit_in = cut.visit_in
        if len(times) == 1 and not self.scheduled:
            visit_in = None
        elif visit_in is not None or self.scheduled:
            visit_in = times[-1] if visit_in is None else times[np.abs(times - visit_in).argmin()]
        self.visit_in = None if visit_in is None else float(visit_in)
        self.map = policy_maps.policy_map(
            solution, result, cut.axes, cut.wear, self.visit_in, cut.at, cut.band
        )
        # A fixed schedule renews every unit whatever its wear, which leaves only the loads to show.
        acts = self.map.call & (not self.scheduled)
        self.codes = np.where(self.map.hurry, HURRIED, np.where(acts, self.map.renew, NO_VISIT))

    def draw(self, plot: HeatMap, unit: int) -> None:
        x, y, axes = self.map.x_wear, self.map.y_wear, self.cut.axes
        title = f"Load of {self.names[unit]}"
        if self.scenario.demand:
            title += f", {shortened(self.band.name, 18)}"
        if self.visit_in is not None:
            soon = f"visit in {time_text(self.scenario, self.visit_in)}"
            title += f", {soon if self.visit_in else 'crew here'}"
        plot.start(title, *(wear_title(self.scenario, axis) for axis in axes))
        plot.heat(x, y, 100 * self.map.loads[unit], "Load (%)", ramp=LOAD, levels=(0, 100))
        # Not np.unique, whose first use imports numpy.ma and doubles the time to draw.
        codes = np.flatnonzero(np.bincount(self.codes[self.codes != NO_VISIT])).tolist()
        kinds = {code: (self._renewed(code), renewal_colour(code, axes)) for code in codes}
        if kinds.keys() - {HURRIED}:
            plot.key("Call for:" if self.visit_in is None else "Work on:", None, "words")
        if HURRIED in kinds:
            hurry = "an emergency" if self.visit_in is None else "Hurry the visit"
            kinds[HURRIED] = hurry, QColor(single.HURRY)
        plot.regions(x, y, self.codes, kinds, "Work on")
        off = (self.map.loads[unit] == 0) & (self.codes == NO_VISIT)
        plot.regions(x, y, off.astype(int), {1: ("Off", single.OFF)}, "Off")
        plot.readout = self.readout

    def readout(self, x: float, y: float) -> str:
        i, j = cell_at(self.map.x_wear, x), cell_at(self.map.y_wear, y)
        if i is None or j is None:
            return ""
        lines = []
        for unit, wear, at in zip(
            self.cut.axes, (self.map.x_wear, self.map.y_wear), (i, j), strict=True
        ):
            state = (
                "failed"
                if at == len(wear) - 1
                else wear_text(self.scenario, float(f"{wear[at]:.3g}"))
            )
            lines.append(f"{self.names[unit]}: {state}")
        renewed = self._renewed(int(self.map.renew[i, j]))
        if self.visit_in is None:
            lines.append(f"Call the crew, for {renewed}" if self.map.call[i, j] else "Do not call")
        elif not self.visit_in:
            lines.append(f"Work on {renewed}")
        if self.map.hurry[i, j]:
            lines.append("Hurry the visit")
        loads = self.map.loads[:, i, j]
        pairs = zip(self.names, loads, strict=True)
        lines += [f"Run {name} at {load:.0%}" if load else f"{name} is off" for name, load in pairs]
        output = sum(
            load * u.capacity for load, u in zip(loads, self.scenario.each_unit, strict=True)
        )
        target = season_at(self.scenario, self.cut.at or 0.0).contract.target * self.band.factor
        lines.append(f"Output {number(output)}, target {number(target)}")
        return "\n".join(lines)

    def caption(self) -> str:
        if self.scheduled:
            text = "Visits follow a fixed schedule and overhaul every unit. Blue shows the load."
        elif self.visit_in:
            text = "The crew is on its way. Blue shows the load to run until it arrives."
        elif self.visit_in is not None:
            text = "The crew is here. The colours tell which units it works on."
        elif (self.codes == NO_VISIT).all():
            text = "The crew is not called at any wear shown here. Blue shows the load."
        else:
            text = (
                "Blue: keep running, at the load shown. Grey: off. Other colours: call the "
                "crew, which would work on the units named."
            )
        others = [
            f"{name} new"
            if wear == unit.new_level
            else f"{name} at {wear_text(self.scenario, wear)}"
            for place, (name, unit, wear) in enumerate(
                zip(self.names, self.scenario.each_unit, self.cut.wear or (), strict=False)
            )
            if place not in self.cut.axes
        ]
        if self.scenario.shutdowns:
            times = shutdown_times(self.scenario)
            left = float(f"{times.time_to_next(self.cut.at or 0.0) or times.every:.3g}")
            text = f"With the shutdown {time_text(self.scenario, left)} away. {text}"
        if self.scenario.seasons:
            text = f"In {time_of_year_text(self.scenario, self.cut.at or 0.0)}. {text}"
        return f"{text} Drawn with {joined(others)}." if others else text

    def _renewed(self, code: int) -> str:
        names = [name for unit, name in enumerate(self.names) if code >> unit & 1]
        if len(names) == len(self.names):
            return "both" if len(names) == 2 else "all"
        return " + ".join(names) or "no unit"
