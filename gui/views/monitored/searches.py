"""How the cost of a simple rule depends on its settings: the schedule, or the thresholds."""

from typing import Any

import numpy as np
from PySide6.QtWidgets import QWidget

from engine.monitored import maps
from engine.result import Floats, Solution, StrategyResult
from engine.wording.sentences import number, rate_unit, time_text, titled
from gui.plots import CHANCE, HeatMap, Plot, strategy_colour
from gui.views.panels import Panel
from gui.widgets.controls import box

# Settings that cost at most this share more than the best are called nearly as good.
NEARLY = 0.01
CHOSEN: dict[str, Any] = {"colour": "#111111", "label": "Chosen", "symbol": "d", "size": 15}


class BlockPanel(Panel):
    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.plot = Plot()
        box(self, self.plot)

    def show_result(self, solution: Solution, result: StrategyResult) -> None:
        scenario, curve = solution.scenario, maps.block_curve(result)
        assert curve is not None
        lengths, costs = curve
        self.plot.start(
            "Cost by time between visits",
            titled("Time between visits", scenario.time_unit),
            titled("Cost", rate_unit(scenario)),
        )
        _draw_curve(self.plot, solution, result, lengths, costs)
        self.caption = "No schedule is cheaper than leaving the units unmaintained."
        if (length := result.parameters.get("block_length")) is not None:
            self.plot.points([length], [result.cost_rate or 0.0], **CHOSEN)
            near = lengths[_nearly_best(costs)]
            self.caption = f"The chosen schedule has a visit every {time_text(scenario, length)}."
            if len(near) > 1:
                self.caption += (
                    f" From {near.min():g} to {time_text(scenario, near.max())} the cost is within "
                    f"{NEARLY:.0%} of the least."
                )


class ThresholdPanel(Panel):
    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.map, self.curve = HeatMap(), Plot()
        box(self, self.map, self.curve)

    def show_result(self, solution: Solution, result: StrategyResult) -> None:
        scenario, search = solution.scenario, maps.threshold_costs(result)
        assert search is not None
        ends = {unit.failure_level for unit in scenario.each_unit}
        scale, unit = (min(ends), scenario.wear_unit) if len(ends) == 1 else (100, "% of failure")
        levels, cost = scale * search.shares, titled("Cost", rate_unit(scenario))
        costs = np.where(np.isfinite(search.costs), search.costs, np.inf)
        # The search refines the scan, so the chosen pair can lie between its cells.
        first = scenario.units[0].failure_level
        call, join = (
            [scale * float(np.ravel(level)[0]) / first] if level is not None else []
            for level in map(result.parameters.get, ("call_level", "join_level"))
        )
        least, several = costs.min(axis=1), len(scenario.each_unit) > 1
        title = "Cost by call level" + (", at the best join level" if several else "")
        self.curve.start(title, titled("Call level", unit), cost)
        _draw_curve(self.curve, solution, result, levels, least)
        if call:
            self.curve.points(call, [result.cost_rate or 0.0], **CHOSEN)
        self.map.start("Cost by thresholds", titled("Call level", unit), titled("Join level", unit))
        self.map.setVisible(several)
        self.caption = "The crew is called when a unit reaches the call level"
        self.caption += ", and renews those at or above the join level." if several else "."
        if several:
            even = np.linspace(levels[0], levels[-1], _even_count(levels))
            at = np.abs(even[:, None] - levels).argmin(axis=1)
            span = (float(least.min()), _ceiling(costs))
            self.map.heat(even, even, costs[np.ix_(at, at)], cost, ramp=CHANCE[::-1], levels=span)
            if call and join:
                self.map.points(call, join, **CHOSEN)
            self.caption += f" The darkest colour is {number(span[1])} or more;"
            self.caption += " blank pairs were not tried."
        if solution.grid and search.levels != solution.grid.levels:
            self.caption += (
                f" This scan used a coarser grid of {search.levels} levels, so its costs "
                "may differ a little from the Summary's."
            )


def _draw_curve(
    plot: Plot, solution: Solution, result: StrategyResult, settings: Floats, costs: Floats
) -> None:
    tried = np.isfinite(costs)
    colour, label = strategy_colour(result.strategy), "This rule"
    plot.line(settings[tried], costs[tried], colour, label, marked=bool(tried.sum() < 30))
    if not tried.any():
        return
    low, high, best = float(costs[tried].min()), _ceiling(costs), solution.result()
    if best is not result and best.cost_rate is not None:
        colour = strategy_colour(best.strategy)
        plot.rule(y=best.cost_rate, colour=colour, label="Cheapest strategy")
        low = min(low, best.cost_rate)
    low = min(low, low if result.cost_rate is None else result.cost_rate)
    margin = 0.06 * ((high - low) or abs(low) or 1.0)
    plot.set_range(y=(low - margin, high + margin))


def _ceiling(costs: Floats) -> float:
    """The greatest cost worth showing: silly settings would flatten all the sensible ones."""
    known = costs[np.isfinite(costs)]
    if not len(known):
        return 1.0
    return float(min(known.max(), max(known.min() + abs(known.min()), np.quantile(known, 0.3))))


def _nearly_best(costs: Floats) -> np.ndarray:
    least = np.min(costs, where=np.isfinite(costs), initial=np.inf)
    return np.asarray(costs <= least + NEARLY * abs(least))


def _even_count(levels: Floats) -> int:
    """How many evenly spaced cells give each of `levels` at least one."""
    if len(levels) < 2:
        return 1
    return min(round(float((levels[-1] - levels[0]) / np.diff(levels).min())) + 1, 1000)
