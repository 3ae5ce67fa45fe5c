"""The long-run wear: of two units together, of each by itself, and the gap between two."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QWidget

from engine.exact import policy_maps
from engine.exact.policy_tables import timing_of
from engine.numerics.arrays import Floats
from engine.results.solution import Solution, StrategyResult
from engine.wording.sentences import joined, titled
from gui.plots import FAILURE, HeatMap, Plot, numbered_colour
from gui.views.monitored.slicer import Axes
from gui.views.panels import Panel
from gui.views.scale import Scale, even_bars
from gui.views.wording import short_names, wear_title
from gui.widgets.controls import TALL, Choice, Labelled, box, stack_if

SHARE = "Share of time (%)"
# A few states, such as all new, hold far more than any other; a linear scale stops short of them.
TOP_QUANTILE = 0.99


class DistributionPanel(Panel):
    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.joint, self.each, self.gap = HeatMap(), Plot(), Plot()
        self._row, self._side = box(self, self.joint), box(None, self.each, self.gap)
        self._row.addLayout(self._side, 1)
        self.scale = Choice([("Linear", False), ("Logarithmic", True)])
        self._scale, self.axes = Labelled("Scale", self.scale), Axes(self)
        self._leader = self
        self._shown: tuple[Solution, StrategyResult] | None = None
        self.scale.currentIndexChanged.connect(self.axes.changed)
        self.axes.changed.connect(self._redraw)

    def controls(self) -> Sequence[QWidget]:
        return [self._scale, *self.axes.widgets]

    def plots(self) -> list[Plot]:
        return [plot for plot in (self.joint, self.each, self.gap) if not plot.empty]

    def follow(self, leader: Panel) -> None:
        assert isinstance(leader, DistributionPanel)
        self._leader.axes.changed.disconnect(self._redraw)
        self._leader = leader
        leader.axes.changed.connect(self._redraw)

    def show_result(self, solution: Solution, result: StrategyResult) -> None:
        self._shown = solution, result
        self.axes.offer(solution.scenario)
        self._scale.set_needed(len(solution.scenario.each_unit) > 1)
        self._draw(solution, result)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._lay_out()

    def _lay_out(self) -> None:
        tall = self.height() >= TALL and not self.joint.empty
        stack_if(tall, self._side)
        self._row.setStretch(0, 5)
        self._row.setStretch(1, 4 if tall else 7)

    def _redraw(self) -> None:
        if self._shown is not None and not self.isHidden():
            with self.joint.keeping_zoom():
                self._draw(*self._shown)
            self.changed.emit()

    def _draw(self, solution: Solution, result: StrategyResult) -> None:
        count = len(solution.scenario.each_unit)
        failed = self._draw_each(solution, result)
        self.joint.setVisible(count > 1)
        if count == 1:
            self.joint.clear()
            self._draw_tail(solution, result)
            self.caption = f"The unit stands failed {_percent(failed)} of the time."
        else:
            axes = self._leader.axes.among(count)
            self._draw_joint(solution, result, axes)
            self.caption = (
                "The brighter the map, the more time the units spend at that wear. "
                f"{self._draw_gap(solution, result, axes)} "
                f"A unit stands failed {_percent(failed)} of the time."
            )
        self._lay_out()

    def _draw_joint(
        self, solution: Solution, result: StrategyResult, axes: tuple[int, int]
    ) -> None:
        scenario, plot, log = solution.scenario, self.joint, self._leader.scale.value
        shares = 100 * policy_maps.pair_distribution(result, axes)
        x, y = (policy_maps.wear_axis(solution, result, unit) for unit in axes)
        plot.start("Wear of two units", *(wear_title(scenario, unit) for unit in axes))
        usual = np.sort(shares[shares >= shares.max() * 1e-3])
        top = float(usual[int(TOP_QUANTILE * (len(usual) - 1))])
        plot.heat(x, y, shares, SHARE, levels=None if log else (0, top), log=log)
        # With seasons there is no one boundary for the whole year.
        if not timing_of(result).scheduled and not timing_of(result).stages:
            label = "Call boundary" + (", others new" if len(scenario.each_unit) > 2 else "")
            plot.outline(x, y, policy_maps.policy_map(solution, result, axes).call, label)

    def _draw_each(self, solution: Solution, result: StrategyResult) -> float:
        """Returns the per cent of periods that the average unit starts failed."""
        scenario, plot = solution.scenario, self.each
        names, scale, failed = short_names(scenario), Scale.of(scenario), []
        plot.start("Each unit" if len(names) > 1 else "Wear", scale.title, SHARE)
        # Units that wear alike would hide each other, so they share one outline.
        alike: list[tuple[list[int], Floats, Floats]] = []
        for unit in range(len(names)):
            chances = policy_maps.marginal_distribution(result, unit)
            wear = scale.at(np.linspace(0.0, 1.0, len(chances)))
            failed.append(100 * float(chances[-1]))
            for units, _, others in alike:
                if np.abs(chances - others).sum() < 0.01:
                    units.append(unit)
                    break
            else:
                alike.append(([unit], wear, chances))
        for units, wear, chances in alike:
            label = "All alike" if len(units) == len(names) > 2 else joined(names[u] for u in units)
            plot.histogram(*even_bars(wear, chances), numbered_colour(units[0]), label)
        if len(names) == 1 and not (timing_of(result).scheduled or timing_of(result).stages):
            policy = policy_maps.single_unit_map(solution, result)
            if policy.call is not None and policy.call.any():
                plot.rule(x=policy.wear[policy.call.argmax()], colour=FAILURE, label="Call level")
        scale.lay(plot, "x", None, (0.03, 0.03))
        return float(np.mean(failed))

    def _draw_gap(self, solution: Solution, result: StrategyResult, axes: tuple[int, int]) -> str:
        scenario, names = solution.scenario, short_names(solution.scenario)
        gaps, chances = policy_maps.gap_distribution(result, axes)
        common = Scale.of(scenario).common
        scale, unit = 100.0, "% of life"
        # Where readings speed up, a gap between them says nothing without knowing where it lies.
        if common is not None and common.acceleration == 1:
            scale, unit = abs(common.failure_level - common.new_level), scenario.wear_unit
        self.gap.start("Their gap", titled("Gap in wear", unit), SHARE)
        label = " and ".join(names[axis] for axis in axes)
        self.gap.histogram(*even_bars(scale * gaps, chances), numbered_colour(6), label)
        mean = f"{scale * float(gaps @ chances):.3g} {unit}".strip().replace(" %", "%")
        return f"Their mean gap is {mean}."

    def _draw_tail(self, solution: Solution, result: StrategyResult) -> None:
        beyond = 100 * np.cumsum(policy_maps.marginal_distribution(result, 0)[::-1])[::-1]
        self.gap.start("Time at or past each wear", wear_title(solution.scenario), SHARE)
        name = short_names(solution.scenario)[0]
        self.gap.line(policy_maps.wear_axis(solution, result, 0), beyond, numbered_colour(0), name)
        Scale.of(solution.scenario).lay(self.gap, "x", (0, 104))


def _percent(value: float) -> str:
    return "under 0.001%" if value < 0.001 else f"{value:.{3 if value >= 10 else 2}g}%"
