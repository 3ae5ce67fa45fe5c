"""What inspections decide, as maps over two units' readings, and what they find."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QWidget

from engine.inspected import inspection_maps
from engine.inspected.damage import damage_of
from engine.inspected.inspection_policy import step_of
from engine.inspected.reading_ranges import rises
from engine.numerics.arrays import Floats
from engine.results.solution import Solution, StrategyResult
from engine.scenario import Scenario
from engine.wording.inspected import interval_text
from engine.wording.sentences import number, time_title, titled
from gui.plots import LOAD, HeatMap, Plot, link_zoom, numbered_colour, renewal_colour
from gui.plots.colours import blend, faded
from gui.views.inspected.wall import face_failure
from gui.views.panels import Panel, mark_today
from gui.views.wording import short_names, wear_title
from gui.widgets.controls import Choice, Labelled, box, shortened

DECISION_CELLS, CHANCE_CELLS = 160, 40
# Failed is drawn as a strip beyond the failure level, this share of it wide.
FAILED_STRIP = 0.05
# Up to this many intervals are named in a legend; more get a colour bar.
MOST_NAMED_INTERVALS = 4
SHARE = "Share of inspections (%)"
TOP_QUANTILE = 0.99


class _Picture:
    """A result on even cells of readings, with the failed state widened so that it can be seen."""

    def __init__(self, scenario: Scenario, result: StrategyResult, cells: int) -> None:
        units = scenario.each_unit
        first, second = (inspection_maps.even_readings(unit, cells)[1] for unit in units)
        self.scenario, self.map = scenario, inspection_maps.policy_map(result, (first, second))
        self._strip = round(cells * FAILED_STRIP)
        # Starting a hair before new keeps the tick there from being rounded off the axis.
        middles = (np.arange(cells + self._strip) + 0.5 - 1e-9) / cells
        across, up = (u.new_level + middles * (u.failure_level - u.new_level) for u in units)
        self.axes = across, up

    def widened(self, table: np.ndarray) -> np.ndarray:
        return np.pad(table, (0, self._strip - 1), mode="edge")

    def start(self, plot: HeatMap, title: str) -> None:
        plot.start(title, wear_title(self.scenario, 0), wear_title(self.scenario, 1))

    def mark_failure(self, plot: HeatMap, colour: str, label: str = "") -> None:
        first, second = self.scenario.each_unit
        plot.rule(x=first.failure_level, colour=colour, label=label)
        plot.rule(y=second.failure_level, colour=colour)


def _choices(scenario: Scenario) -> tuple[str, ...]:
    return "Nothing", *short_names(scenario), "Both"


class MapsPanel(Panel):
    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.replace, self.interval = HeatMap(), HeatMap()
        box(self, self.replace, self.interval)
        link_zoom(self.replace, self.interval)

    def show_result(self, solution: Solution, result: StrategyResult) -> None:
        scenario, exact = solution.scenario, inspection_maps.policy_map(result)
        picture = _Picture(scenario, result, DECISION_CELLS)
        picture.start(self.replace, "What to replace")
        colours = [faded(renewal_colour(0), 0.25), *map(renewal_colour, (1, 2, 3))]
        kinds = dict(enumerate(zip(_choices(scenario), colours, strict=True)))
        self.replace.regions(*picture.axes, picture.widened(picture.map.replace), kinds, "Replace")
        self._draw_intervals(picture, step_of(result))
        for plot in (self.replace, self.interval):
            picture.mark_failure(plot, "#111111")
            plot.readout = lambda x, y: self._decision_at(scenario, exact, step_of(result), x, y)
        self.caption = (
            "Find both readings on the maps; past a dashed line that unit has failed. "
            "The next inspection counts from after any replacement. "
            + inspection_maps.search_text(result)
        ).strip()

    def show_readings(
        self, readings: Sequence[float], visit_in: float | None, at: float | None = None
    ) -> None:
        for plot in self.plots():
            x, y = (
                np.clip(reading, *(end + (other - end) * 0.01 for end, other in (ends, ends[::-1])))
                for reading, ends in zip(readings, plot.canvas.box.viewRange(), strict=True)
            )
            mark_today(plot, float(x), float(y))

    def _draw_intervals(self, picture: _Picture, step: float) -> None:
        scenario, plot = picture.scenario, self.interval
        picture.start(plot, "When to inspect next")
        intervals = picture.widened(picture.map.next_interval)
        used = np.unique(intervals).tolist()
        if len(used) > MOST_NAMED_INTERVALS:
            label = time_title("Time to next inspection", scenario)
            plot.heat(*picture.axes, intervals * step, label, ramp=LOAD[-2::-1])
            return
        kinds: dict[int, tuple[str, QColor]] = {}
        for place, steps in enumerate(reversed(used)):
            colour = blend(LOAD[1], LOAD[3], place / max(len(used) - 1, 1))
            kinds[steps] = f"In {interval_text(scenario, steps * step)}", colour
        plot.regions(*picture.axes, intervals, kinds, "Next inspection")

    def _decision_at(
        self,
        scenario: Scenario,
        found: inspection_maps.InspectionMap,
        step: float,
        x: float,
        y: float,
    ) -> str:
        first, second = scenario.each_unit
        cell = found.cell_of(float(damage_of(first, x)), float(damage_of(second, y)))
        choice = int(found.replace[cell])
        what = _choices(scenario)[choice]
        return (
            f"{self.replace.position_text(x, y)}\n"
            f"Replace {what if choice in (1, 2) else what.lower()}\n"
            f"Inspect again in {interval_text(scenario, step * int(found.next_interval[cell]))}"
        )


class DistributionPanel(Panel):
    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.joint, self.each = HeatMap(), Plot()
        box(self, self.joint, self.each)
        self.scale = Choice([("Linear", False), ("Logarithmic", True)])
        self._scale = Labelled("Scale", self.scale)
        self._leader = self
        self._shown: tuple[Solution, StrategyResult] | None = None
        self.scale.currentIndexChanged.connect(self._redraw)

    def controls(self) -> Sequence[QWidget]:
        return [self._scale]

    def follow(self, leader: Panel) -> None:
        assert isinstance(leader, DistributionPanel)
        self._leader.scale.currentIndexChanged.disconnect(self._redraw)
        self._leader = leader
        leader.scale.currentIndexChanged.connect(self._redraw)

    def show_result(self, solution: Solution, result: StrategyResult) -> None:
        self._shown = solution, result
        scenario = solution.scenario
        self.joint.clear()
        self.joint.setVisible(pair := len(scenario.each_unit) == 2)
        if pair:
            picture = _Picture(scenario, result, CHANCE_CELLS)
            fine = _Picture(scenario, result, DECISION_CELLS)
            self._draw_joint(picture, 100 * picture.map.chance, fine)
        self._scale.set_needed(pair)
        self._draw_each(scenario, result)
        between = result.statistics["time_between_inspections"] or 0.0
        visits, failures = (
            number(100 * between / (result.statistics[f"time_between_{events}"] or np.inf), 2)
            for events in ("visits", "failures")
        )
        self.caption = (
            "The readings that inspections find, before any replacement"
            + ("; the brighter, the more often. " if pair else ". ")
            + f"Per 100 inspections, replacement visits: {visits}; failures: {failures}."
        )

    def _redraw(self) -> None:
        if self._shown is not None and not self.isHidden():
            with self.joint.keeping_zoom():
                self.show_result(*self._shown)
            self.changed.emit()

    def _draw_joint(self, picture: _Picture, shares: Floats, fine: _Picture) -> None:
        plot, log = self.joint, self._leader.scale.value
        picture.start(plot, "Wear found at inspections")
        top = float(np.quantile(shares[shares >= shares.max() * 1e-3], TOP_QUANTILE))
        levels = None if log else (0.0, top)
        plot.heat(*picture.axes, picture.widened(shares), SHARE, levels=levels, log=log)
        plot.outline(*fine.axes, fine.widened(fine.map.replace) > 0, "Replacement starts")
        picture.mark_failure(plot, "#b0b0b0", "Failure level")

    def _draw_each(self, scenario: Scenario, result: StrategyResult) -> None:
        plot, top = self.each, 0.0
        plot.start("Readings found at inspections", titled("Reading", scenario.wear_unit), SHARE)
        # Units of one group share a policy, so their histograms would hide each other.
        firsts = np.cumsum([0] + [group.count for group in scenario.units])
        for group, name in enumerate(inspection_maps.group_names(scenario)):
            unit, own = scenario.units[group], range(firsts[group], firsts[group + 1])
            found = [
                inspection_maps.found_at_inspections(scenario, result, u, CHANCE_CELLS) for u in own
            ]
            shares, edges = (
                100 * np.mean(found, axis=0),
                inspection_maps.even_readings(unit, CHANCE_CELLS)[0],
            )
            # The last bar, past the failure level, is for failed.
            edges, order = np.append(edges, 2 * edges[-1] - edges[-2]), 1 if rises(unit) else -1
            plot.histogram(edges[::order], shares[::order], numbered_colour(group), shortened(name))
            top = max(top, shares.max())
        face_failure(plot, scenario, top)
