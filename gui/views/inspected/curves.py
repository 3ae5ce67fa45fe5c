"""An inspected system's cost against its uptime, and against each threshold."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtWidgets import QWidget

from engine.findings.policies import feasible
from engine.findings.saving import yearly
from engine.inspected import inspection_maps
from engine.inspected.inspection_effort import inspected
from engine.numerics.arrays import Floats
from engine.results.solution import Solution, StrategyResult
from engine.strategies import strategy_label
from engine.wording.amounts import yearly_unit
from engine.wording.sentences import joined, number, titled
from gui.plots import Plot, numbered_colour, strategy_colour
from gui.views.panels import Panel
from gui.widgets.controls import Choice, Labelled, box, shortened

# More inspection levels than this are shown a few at a time.
LEVELS_AT_ONCE = 4
# The policy that is up most can cost many times the cheapest, which would flatten the rest.
COST_SPAN = 3.0
NEARLY_AS_CHEAP = 1.5


def _cost_title(solution: Solution) -> str:
    return titled("Cost", yearly_unit(solution.scenario))


def _curve(solution: Solution, result: StrategyResult, name: str) -> dict[str, np.ndarray]:
    """One of the result's curves, with its costs for a year; empty if it has none."""
    table, year = (
        inspection_maps.curve_tables(solution, result).get(name, {}),
        yearly(solution.scenario),
    )
    return {key: own * year if key.startswith("cost_") else own for key, own in table.items()}


def _cost(solution: Solution, result: StrategyResult) -> float:
    return (result.cost_rate or 0.0) * yearly(solution.scenario)


def _accuracy(table: dict[str, np.ndarray]) -> str:
    shares = (table["cost_upper"] - table["cost_rate"]) / np.maximum(table["cost_upper"], 1e-300)
    return f"Costs are within {number(max(100 * float(shares.max()), 0.01), 1)}%."


def _cost_range(costs: Floats) -> tuple[float, float] | None:
    low, high = float(costs.min()), min(float(costs.max()), COST_SPAN * float(costs.min()))
    margin = 0.06 * (high - low) or 0.05 * high
    return (low - margin, high + margin) if margin else None


def _is_near(other: StrategyResult, result: StrategyResult) -> bool:
    """Whether `other` can share a plot with `result` without squeezing its frontier."""
    down, own = (1 - (each.statistics["availability"] or 0.0) for each in (other, result))
    cost, own_cost = other.cost_rate or 0.0, result.cost_rate or 0.0
    return cost <= own_cost * (COST_SPAN if down <= COST_SPAN * own else NEARLY_AS_CHEAP)


class FrontierPanel(Panel):
    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.own, self.all = Plot(), Plot()
        box(self, self.own, self.all)

    def show_result(self, solution: Solution, result: StrategyResult) -> None:
        titles = "Uptime (%)", _cost_title(solution)
        table, colour = _curve(solution, result, "frontier"), strategy_colour(result.strategy)
        x = 100 * table["availability"]
        self.own.start("What more uptime costs", *titles)
        self.own.line(x, table["cost_rate"], colour, "Best policies of this kind", marked=True)
        self._mark(self.own, solution, result, "Chosen")
        required = inspected(solution.scenario).inspection.required_availability
        if required is not None:
            self.own.rule(x=100 * required, label="Required")
        self.own.set_range(
            None, _cost_range(np.append(table["cost_rate"], _cost(solution, result)))
        )

        self.caption = (
            "Each point is the cheapest policy found that is up at least that share of the time; "
            f"its cost includes the downtime. {_accuracy(table)}"
        )
        results = feasible(solution)
        near = [other for other in results if _is_near(other, result)]
        self.all.clear()
        self.all.setVisible(len(near) > 1)
        if len(near) > 1:
            self.all.start("Beside other strategies", *titles)
            self._draw_others(solution, near)
            if far := [strategy_label(r.strategy).lower() for r in results if r not in near]:
                self.caption += f" Too far off to draw: {joined(far)}."

    def _draw_others(self, solution: Solution, results: list[StrategyResult]) -> None:
        for result in results:
            if curve := _curve(solution, result, "frontier"):
                colour = strategy_colour(result.strategy)
                self.all.line(100 * curve["availability"], curve["cost_rate"], colour, width=1.5)
            self._mark(self.all, solution, result, strategy_label(result.strategy))
        costs = [_cost(solution, result) for result in results]
        if min(costs) > 0:
            self.all.set_range(None, (0.9 * min(costs), max(1.1 * max(costs), 2 * min(costs))))

    @staticmethod
    def _mark(plot: Plot, solution: Solution, result: StrategyResult, label: str) -> None:
        x, y = 100 * (result.statistics["availability"] or 0.0), _cost(solution, result)
        plot.points([x], [y], strategy_colour(result.strategy), label, symbol="d", size=14)


class FixedThresholdPanel(Panel):
    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.groups = Plot(), Plot()
        box(self, *self.groups)
        self.levels = Choice()
        self._levels = Labelled("Inspection levels", self.levels)
        self._shown: tuple[Solution, StrategyResult] | None = None
        self._leader = self
        self.levels.currentIndexChanged.connect(self._redraw)

    def controls(self) -> Sequence[QWidget]:
        return [self._levels]

    def follow(self, leader: Panel) -> None:
        assert isinstance(leader, FixedThresholdPanel)
        self._leader.levels.currentIndexChanged.disconnect(self._redraw)
        self._leader = leader
        leader.levels.currentIndexChanged.connect(self._redraw)

    def show_result(self, solution: Solution, result: StrategyResult) -> None:
        self._shown = solution, result
        early = len(inspection_maps.level_names(solution.scenario)) - 2
        # The last levels come first: they are the ones that decide the cost.
        spans = [(max(end - LEVELS_AT_ONCE, 0), end) for end in range(early, 0, -LEVELS_AT_ONCE)]
        self.levels.fill((f"{a + 1} to {b}" if b > a + 1 else str(b), (a, b)) for a, b in spans)
        self._levels.set_needed(len(spans) > 1)
        self._draw(solution, result)

    def _redraw(self) -> None:
        if self._shown is not None and not self.isHidden():
            self._draw(*self._shown)
            self.changed.emit()

    def _draw(self, solution: Solution, result: StrategyResult) -> None:
        scenario = solution.scenario
        table = _curve(solution, result, "fixed_thresholds")
        groups, names = inspection_maps.group_names(scenario), inspection_maps.level_names(scenario)
        shown = [*names[-2:], *names[slice(*(self._leader.levels.value or (0, 0)))]]
        self.groups[1].clear()
        self.groups[1].setVisible(len(groups) > 1)
        for plot, group in zip(self.groups, groups, strict=False):
            title = f"{shortened(group)}: best cost with one level held"
            plot.start(title, titled("Level held", scenario.wear_unit), _cost_title(solution))
            for place, name in enumerate(shown):
                rows = (table["units"] == group) & (table["threshold"] == name)
                if rows.any():
                    levels, costs = table["level"][rows], table["cost_rate"][rows]
                    plot.line(levels, costs, numbered_colour(place), name.capitalize(), marked=True)
                    at = np.flatnonzero(costs == _cost(solution, result))[:1]
                    plot.points(levels[at], costs[at], numbered_colour(place), symbol="d", size=15)
            plot.set_range(None, _cost_range(table["cost_rate"]))
        self.caption = (
            "Each curve holds one level fixed and chooses the others anew; a diamond marks the "
            f"level chosen. {_accuracy(table)} {inspection_maps.search_text(result)}"
        )
