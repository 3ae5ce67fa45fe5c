"""Maps over both units' wear at an inspection: what is decided, and what is found."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QWidget

from engine.inspected import maps
from engine.result import Floats, Solution, StrategyResult
from engine.scenario import Scenario
from engine.wording.sentences import number, time_text, titled
from gui.plots import FAILURE, LOAD, HeatMap, Plot, link_zoom, numbered_colour, renewal_colour
from gui.plots.colours import blend, faded
from gui.plots.heat_map import cell_edges
from gui.views.panels import Panel, mark_today
from gui.views.wording import short_names, wear_title
from gui.widgets.controls import Choice, Labelled, box

DECISION_CELLS, CHANCE_CELLS = 160, 40
# Failed is drawn as a strip beyond the failure level, this share of it wide.
FAILED_STRIP = 0.05
# Up to this many intervals are named in a legend; more get a colour bar.
MOST_NAMED_INTERVALS = 4
SHARE = "Share of inspections (%)"
TOP_QUANTILE = 0.99


class _Picture:
    """A result on even cells, with the failed state widened so that it can be seen."""

    def __init__(self, scenario: Scenario, result: StrategyResult, cells: int) -> None:
        self.scenario, self.map = scenario, maps.policy_map(result, cells)
        self._strip = round(cells * FAILED_STRIP)
        # Starting a hair below 0 keeps the tick at 0 from being rounded off the axis.
        middles = (np.arange(cells + self._strip) + 0.5 - 1e-9) / cells
        self.axes = middles * self.map.x_edges[-1], middles * self.map.y_edges[-1]

    def widened(self, table: np.ndarray) -> np.ndarray:
        return np.pad(table, (0, self._strip - 1), mode="edge")

    def start(self, plot: HeatMap, title: str) -> None:
        plot.start(title, wear_title(self.scenario, 0), wear_title(self.scenario, 1))

    def mark_failure(self, plot: HeatMap, colour: str, label: str = "") -> None:
        plot.rule(x=self.map.x_edges[-1], colour=colour, label=label)
        plot.rule(y=self.map.y_edges[-1], colour=colour)


def _choices(scenario: Scenario) -> tuple[str, ...]:
    return "Nothing", *short_names(scenario), "Both"


class PolicyPanel(Panel):
    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.replace, self.interval = HeatMap(), HeatMap()
        box(self, self.replace, self.interval)
        link_zoom(self.replace, self.interval)

    def show_result(self, solution: Solution, result: StrategyResult) -> None:
        scenario, exact = solution.scenario, maps.policy_map(result)
        picture = _Picture(scenario, result, DECISION_CELLS)
        picture.start(self.replace, "What to replace")
        colours = [faded(renewal_colour(0), 0.25), *map(renewal_colour, (1, 2, 3))]
        kinds = dict(enumerate(zip(_choices(scenario), colours, strict=True)))
        self.replace.regions(*picture.axes, picture.widened(picture.map.replace), kinds, "Replace")
        self._draw_intervals(picture)
        for plot in (self.replace, self.interval):
            picture.mark_failure(plot, "#111111")
            plot.readout = lambda x, y: self._decision_at(scenario, exact, x, y)
        self.caption = (
            "Find both readings on the maps; past a dashed line that unit has failed. "
            f"The next inspection counts from after any replacement. {maps.search_text(result)}"
        ).strip()

    def show_readings(self, readings: Sequence[float], visit_in: float | None) -> None:
        for plot in self.plots():
            across, up = plot.canvas.box.viewRange()
            inset = 1 - FAILED_STRIP / 2
            mark_today(plot, min(readings[0], across[1] * inset), min(readings[1], up[1] * inset))

    def _draw_intervals(self, picture: _Picture) -> None:
        scenario, plot = picture.scenario, self.interval
        picture.start(plot, "When to inspect next")
        intervals = picture.widened(picture.map.next_interval)
        used = np.unique(intervals).tolist()
        if len(used) > MOST_NAMED_INTERVALS:
            label = titled("Time to next inspection", scenario.time_unit)
            plot.heat(*picture.axes, intervals, label, ramp=LOAD[-2::-1])
            return
        kinds: dict[int, tuple[str, QColor]] = {}
        for place, periods in enumerate(reversed(used)):
            colour = blend(LOAD[1], LOAD[3], place / max(len(used) - 1, 1))
            kinds[periods] = f"In {time_text(scenario, periods)}", colour
        plot.regions(*picture.axes, intervals, kinds, "Next inspection")

    def _decision_at(
        self, scenario: Scenario, found: maps.InspectionMap, x: float, y: float
    ) -> str:
        if min(x, y) < 0:
            return ""
        cell = found.cell_of(x, y)
        choice = int(found.replace[cell])
        what = _choices(scenario)[choice]
        return (
            f"{self.replace.position_text(x, y)}\n"
            f"Replace {what if choice in (1, 2) else what.lower()}\n"
            f"Inspect again in {time_text(scenario, int(found.next_interval[cell]))}"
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
        picture = _Picture(solution.scenario, result, CHANCE_CELLS)
        shares = 100 * picture.map.chance
        self._draw_joint(picture, shares, _Picture(solution.scenario, result, DECISION_CELLS))
        self._draw_each(picture, shares)
        failed = shares[-1].sum() + shares[:-1, -1].sum()
        between, visits = (
            result.statistics[f"time_between_{k}"] for k in ("inspections", "visits")
        )
        self.caption = (
            "The wear that inspections find, before any replacement; the brighter, the more often. "
            f"{number(100 * (between or 0) / (visits or np.inf), 3)}% of inspections lead to a "
            f"replacement, and {number(failed, 2)}% find a unit failed."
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

    def _draw_each(self, picture: _Picture, shares: Floats) -> None:
        plot, scenario = self.each, picture.scenario
        plot.start("Each unit", wear_title(scenario), SHARE)
        # Units of one group share a policy, so their histograms would hide each other.
        names = short_names(scenario) if len(scenario.units) > 1 else ("Either unit",)
        for unit, name in enumerate(names):
            edges = cell_edges(picture.axes[unit])[: CHANCE_CELLS + 2]
            plot.histogram(edges, shares.sum(axis=1 - unit), numbered_colour(unit), name)
        for level in {unit.failure_level for unit in scenario.units}:
            plot.rule(x=level, colour=FAILURE, label="Failure level")
