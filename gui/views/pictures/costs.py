"""Pictures of money: where a cost comes from, and how wrong inputs move a saving."""

from collections.abc import Sequence

import numpy as np

from engine.findings.inputs import Swing
from engine.findings.saving import yearly
from engine.results.solution import StrategyResult
from engine.scenario import Scenario
from engine.wording.amounts import rounded, yearly_unit
from engine.wording.sensitivity import input_label
from engine.wording.sentences import titled
from engine.wording.summary import StepText
from engine.wording.terms import COST_PARTS, figure_term
from gui.plots import Plot

PART_COLOURS = {
    "running": "#9aa7b8",
    "setup": "#8d74d0",
    "emergency": "#cc79a7",
    "preventive": "#2b83c6",
    "corrective": "#d55e00",
    "shortage": "#e69f00",
    "minor": "#a8323e",
    "spares": "#77772a",
    "readings": "#56b4e9",
    "bonus": "#009e73",
    "inspection": "#56b4e9",
    "downtime": "#e69f00",
}
# The inputs that matter less than these have bars too short to see.
MOST_SWINGS = 7
_LOWER, _HIGHER, _FURTHER = "#e69f00", "#2b83c6", "#9aa7b8"


def draw_cost_split(
    plot: Plot, named: Sequence[tuple[str, StrategyResult]], scenario: Scenario
) -> None:
    """A stacked bar for each result, the first on top. Incomes stack to the left of zero."""
    plot.start("Where the money goes", titled("Cost", yearly_unit(scenario)), "")
    names = [name if r.converged else f"{name} (not converged)" for name, r in named]
    places, year = np.arange(len(named), dtype=np.float64)[::-1], yearly(scenario)
    spent, earned = np.zeros(len(named)), np.zeros(len(named))
    totals = [year * (result.cost_rate or 0.0) for _, result in named]
    drawn = {}
    for part in dict.fromkeys([*COST_PARTS, *(part for _, r in named for part in r.cost_split)]):
        costs = year * np.array([result.cost_split.get(part) or 0.0 for _, result in named])
        if not costs.any():
            continue
        label = figure_term(scenario, "cost_split", part).label
        starts, drawn[label] = np.where(costs < 0, earned, spent), costs
        colour = PART_COLOURS.get(part, "#8a9099")
        plot.bars(places, starts, starts + costs, colour, label, names=names)
        spent, earned = spent + np.maximum(costs, 0), earned + np.minimum(costs, 0)
    if earned.any() or not drawn:
        plot.points(totals, places, "#1d2430", "Net cost", symbol="d", size=12)
    plot.name_ticks("y", list(places), names)
    low, high = 1.04 * earned.min(initial=0), 1.04 * spent.max(initial=0)
    plot.set_range((low, high if high > low else 1.0), (-0.6, len(named) - 0.4))

    def readout(x: float, y: float) -> str:
        if not 0 <= (row := len(named) - 1 - round(y)) < len(named):
            return ""
        like = spent[row] - earned[row]
        parts = (f"{label}: {rounded(costs[row], 3, like)}" for label, costs in drawn.items())
        return "\n".join([names[row], *parts, f"In all: {rounded(totals[row], 3, like)}"])

    plot.readout = readout


def draw_ladder(plot: Plot, scenario: Scenario, steps: Sequence[StepText]) -> None:
    """A bar per step, which starts where the one before it ends."""
    plot.start("The saving, step by step", titled("Saving", yearly_unit(scenario)), "")
    places, amounts = np.arange(len(steps), dtype=np.float64)[::-1], [s.amount for s in steps]
    ends, taken = np.cumsum(amounts), np.array([step.taken for step in steps])
    names = np.array([f"{step.title}: {step.amount_text}" for step in steps])
    for chosen, colour, label in ((taken, _HIGHER, "Advised"), (~taken, _FURTHER, "Further")):
        if chosen.any():
            starts, told = (ends - amounts)[chosen], names[chosen].tolist()
            plot.bars(places[chosen], starts, ends[chosen], colour, label, names=told)
    plot.name_ticks("y", list(places), names.tolist())
    plot.set_range((0.0, 1.04 * ends[-1]), (-0.6, len(steps) - 0.4))

    def readout(x: float, y: float) -> str:
        if not 0 <= (row := len(steps) - 1 - round(y)) < len(steps):
            return ""
        return "\n".join([names[row], *steps[row].changes.split(", ")])

    plot.readout = readout


def draw_swings(plot: Plot, scenario: Scenario, saving: float, swings: Sequence[Swing]) -> None:
    """A pair of bars per input, from the saving to what it would be, the widest on top."""
    year, places = yearly(scenario), np.arange(len(swings), dtype=np.float64)[::-1]
    plot.start("The saving if an input is wrong", titled("Saving", yearly_unit(scenario)), "")
    names = [f"{input_label(swing)} ± {swing.error:.0%}" for swing in swings]
    middle = np.full(len(swings), saving * year)
    lower, higher = year * np.array([(swing.if_lower, swing.if_higher) for swing in swings]).T
    # Both ends can lie on one side, so the bars stand apart.
    for ends, shift, colour, label in (
        (lower, 0.17, _LOWER, "If lower"),
        (higher, -0.17, _HIGHER, "If higher"),
    ):
        plot.bars(places + shift, middle, ends, colour, label, thickness=0.34, names=names)
    plot.rule(x=saving * year, label="As entered")
    plot.name_ticks("y", list(places), names)
    low, high = min(0.0, lower.min(), higher.min()), max(middle[0], lower.max(), higher.max())
    plot.set_range((1.1 * low, high + 0.05 * (high - low)), (-0.6, len(swings) - 0.4))

    def readout(x: float, y: float) -> str:
        if not 0 <= (row := len(swings) - 1 - round(y)) < len(swings):
            return ""
        ends = (rounded(own[row], 3, high) for own in (lower, higher))
        return "{}\nIf lower: {}\nIf higher: {}".format(names[row], *ends)

    plot.readout = readout


def bars_height(bars: int) -> int:
    """The height in pixels that suits a picture of this many bars."""
    return 104 + 28 * max(bars, 2)
