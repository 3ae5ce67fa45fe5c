"""How the cost of a simple rule depends on its settings: the schedule, or the thresholds."""

from typing import Any

import numpy as np
from PySide6.QtWidgets import QWidget

from engine.findings.saving import yearly
from engine.numerics.arrays import Floats
from engine.results.profiles import SearchScan
from engine.results.solution import Solution, StrategyResult
from engine.wording.amounts import span_text, yearly_unit
from engine.wording.sentences import number, time_text, time_title, titled
from gui.plots import CHANCE, HeatMap, Plot, strategy_colour
from gui.views.panels import Extra, Panel
from gui.views.scale import Scale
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
        scenario, curve = solution.scenario, SearchScan.of(result).block_curve
        assert curve is not None
        lengths, costs = np.asarray(curve[0]), yearly(scenario) * np.asarray(curve[1])
        by_age = "overhaul_age" in result.parameters
        name = "Age at overhaul" if by_age else "Time between visits"
        cost = titled("Cost", yearly_unit(scenario))
        self.plot.start(f"Cost by {name.lower()}", time_title(name, scenario), cost)
        _draw_curve(self.plot, solution, result, lengths, costs)
        self.caption = "No time that was tried is cheaper than doing without planned overhauls."
        if (
            length := result.parameters.get("overhaul_age" if by_age else "block_length")
        ) is not None:
            self.plot.points([length], [yearly(scenario) * (result.cost_rate or 0.0)], **CHOSEN)
            near = lengths[_nearly_best(costs)]
            self.caption = (
                f"The best {name.lower()} is {span_text(scenario, float(f'{length:.3g}'))}."
            )
            if len(near) > 1:
                longest = float(f"{near.max():.3g}")
                self.caption += (
                    f" From {number(near.min(), 3)} to {time_text(scenario, longest)} "
                    f"the cost is within {NEARLY:.0%} of the least."
                )
            if not by_age and scenario.kind == "monitored" and scenario.seasons:
                self.caption += (
                    " A schedule that keeps to one time of year can lie below the curve."
                )
            # Times are scanned over powers of ten, and the far end says nothing.
            self.plot.set_range((0.0, min(float(lengths.max()), 4 * length)), self.plot.home[1])


class ThresholdPanel(Panel):
    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.map, self.curve = HeatMap(), Plot()
        box(self, self.map, self.curve)

    def show_result(self, solution: Solution, result: StrategyResult) -> None:
        scenario, scan = solution.scenario, SearchScan.of(result)
        assert scan.threshold_shares is not None and scan.threshold_costs is not None
        scanned = None if scan.threshold_levels is None else int(scan.threshold_levels[0])
        scale, year, group = Scale.of(scenario), yearly(scenario), scenario.units[0]
        unit = scenario.wear_unit if scale.common else "% of life"
        levels, cost = scale.at(scan.threshold_shares[...]), titled("Cost", yearly_unit(scenario))
        costs = np.nan_to_num(year * scan.threshold_costs[...], nan=np.inf, posinf=np.inf)
        # The search refines the scan, so the chosen pair can lie between its cells.
        call, join = (
            [float(scale.place(group, np.ravel(level)[0]))] if level is not None else []
            for level in map(result.parameters.get, ("call_level", "join_level"))
        )
        least, several = costs.min(axis=1), len(scenario.each_unit) > 1
        self.curve.start("Cost by call level", titled("Call level", unit), cost)
        _draw_curve(self.curve, solution, result, levels, least)
        if call:
            self.curve.points(call, [year * (result.cost_rate or 0.0)], **CHOSEN)
        scale.lay(self.curve, "x", self.curve.home[1], (0.02, 0.02))
        self.map.start("Cost by thresholds", titled("Call level", unit), titled("Join level", unit))
        self.map.setVisible(several)
        self.caption = "The crew is called when a unit reaches the call level"
        self.caption += ", and overhauls those at or past the join level." if several else "."
        if several:
            span = (float(least.min()), _ceiling(costs))
            self.map.heat(levels, levels, costs, cost, ramp=CHANCE[::-1], levels=span)
            if call and join:
                self.map.points(call, join, **CHOSEN)
            self.caption += " The curve is at the best join level."
            self.caption += f" The darkest colour is {number(span[1])} or more;"
            self.caption += " blank pairs were not tried."
        if result.method == "rule":
            self.caption += " The scan is rough; the chosen levels were then refined."
        elif solution.grid and scanned and scanned != solution.grid.levels:
            self.caption += (
                f" This scan used a coarser grid of {scanned} levels, so its costs "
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
    year = yearly(solution.scenario)
    if best is not result and best.cost_rate is not None:
        colour = strategy_colour(best.strategy)
        plot.rule(y=year * best.cost_rate, colour=colour, label="Cheapest strategy")
        low = min(low, year * best.cost_rate)
    low = min(low, low if result.cost_rate is None else year * result.cost_rate)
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


SEARCHES = (
    Extra("Cost by schedule", BlockPanel, lambda _, r: SearchScan.of(r).block_curve is not None),
    Extra(
        "Cost by threshold",
        ThresholdPanel,
        lambda _, r: SearchScan.of(r).threshold_costs is not None,
    ),
)
