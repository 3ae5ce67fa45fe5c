"""The tables of a solution and its cost split, as the Summary and the report both show them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import polars as pl
from PySide6.QtGui import QColor

from engine.result import Solution, StrategyResult
from engine.scenario import Scenario
from engine.strategies import strategy_label
from engine.wording.accuracy import cost_text, gap_to_optimal
from engine.wording.rules import parameters_text
from engine.wording.sentences import number, rate_unit, time_text, titled, with_error
from engine.wording.terms import COST_PARTS, STATISTICS, statistic_title
from gui.plots import Plot, strategy_colour
from gui.views.wording import feasible
from gui.widgets.basic import number_text
from gui.widgets.frame_table import FrameTable, cell_text

PART_COLOURS = {
    "setup": "#8d74d0",
    "preventive": "#2b83c6",
    "corrective": "#d55e00",
    "shortage": "#e69f00",
    "bonus": "#009e73",
    "inspection": "#56b4e9",
    "downtime": "#e69f00",
}


@dataclass(frozen=True)
class Sheet:
    """A table's values, the text of the cells that need more than a number, and its rows' looks."""

    frame: pl.DataFrame
    texts: Mapping[str, Sequence[str]] = field(default_factory=dict)
    colours: Sequence[QColor | None] = ()
    bold: Sequence[int] = ()

    def show_in(self, table: FrameTable) -> None:
        table.set_frame(self.frame, self.texts, colours=self.colours, bold=self.bold)

    def rows(self) -> list[tuple[str, ...]]:
        columns = (
            self.texts.get(name) or [cell_text(value) for value in self.frame[name]]
            for name in self.frame.columns
        )
        return list(zip(*columns, strict=True))


def numbers(values: Sequence[float | None]) -> pl.Series:
    return pl.Series(values=values, dtype=pl.Float64)


def savings_sheet(solution: Solution, *, with_accuracy: bool = True) -> Sheet:
    """A row per strategy. Columns that no strategy has a figure for are left out."""
    results, unit = solution.results, rate_unit(solution.scenario)
    base = solution.result(solution.baseline).cost_rate if solution.baseline else None
    cost, gap = titled("Cost", unit), "Above optimal (%)"
    up = statistic_title(solution.scenario, "availability")
    saved = [None if base is None or r.cost_rate is None else base - r.cost_rate for r in results]
    brackets = [_bracket(r) if with_accuracy else None for r in results]
    # An inspected system's bracket already covers the grid's error.
    shifts = [r.grid_error if with_accuracy and r.method == "monitored" else None for r in results]
    columns = {
        "Strategy": pl.Series([strategy_label(result.strategy) for result in results]),
        cost: numbers([result.cost_rate for result in results]),
        "Bracket": numbers(brackets),
        "Grid error (%)": numbers([_percent(shift) for shift in shifts]),
        "Saving (%)": numbers([solution.saving_percent(result.strategy) for result in results]),
        titled("Saving", unit): numbers(saved),
        up: numbers(
            # An estimated one is among the statistics, where there is room for its error.
            [None if r.method == "fleet" else statistic(r, "availability") for r in results]
        ),
        gap: numbers([_percent(gap_to_optimal(result)) for result in results]),
    }
    kept = {name: v for name, v in columns.items() if name == cost or v.null_count() < len(v)}
    texts = {
        cost: [cost_text(result) for result in results],
        "Bracket": [_bracket_text(width) for width in brackets],
        "Grid error (%)": [_grid_error_text(value) for value in columns["Grid error (%)"]],
        "Saving (%)": [saving_text(solution, result) for result in results],
        titled("Saving", unit): [
            _saved_text(solution, result, amount)
            for result, amount in zip(results, saved, strict=True)
        ],
        up: [_availability_text(value) for value in columns[up]],
        gap: ["–" if v is None else f"at most {v:.1f}" for v in columns[gap]],
    }
    return Sheet(pl.DataFrame(kept), texts, *_looks(solution, results))


def _bracket(result: StrategyResult) -> float | None:
    """How far a computed cost can be from the true one, rounded up to a digit."""
    cost, lower, upper = result.cost_rate, result.cost_lower, result.cost_upper
    if cost is None or lower is None or upper is None or result.standard_error is not None:
        return None
    # Closer than about a millionth of the cost is all the same to a reader.
    least = 10.0 ** math.ceil(math.log10(abs(cost)) - 6) if cost else 0.0
    width = max(upper - cost, cost - lower, least)
    if not 0 < width < math.inf:
        return width
    power = math.floor(math.log10(width))
    return float(f"{math.ceil(width / 10.0**power - 1e-9)}e{power}")


def _bracket_text(width: float | None) -> str:
    return "–" if width is None else f"± {number_text(width)}"


def _grid_error_text(percent: float | None) -> str:
    return "< 0.01" if percent is not None and percent < 0.01 else number(percent, 2)


def saving_text(solution: Solution, result: StrategyResult) -> str:
    if result.strategy == solution.baseline:
        return "baseline"
    saving = solution.saving_percent(result.strategy)
    if saving is None:
        return "–"
    error = solution.saving_error(result.strategy)
    places = 2 if 0.005 <= abs(saving) < 0.1 or (error is not None and error < 0.1) else 1
    text = f"{round(saving, places) + 0.0:,.{places}f}"
    return text if error is None else f"{text} ± {max(error, 0.01):.{places}f}"


def _saved_text(solution: Solution, result: StrategyResult, amount: float | None) -> str:
    if amount is None or result.strategy == solution.baseline:
        return "–"
    # Costs are certain to a millionth, so anything smaller is no saving.
    amount = amount if abs(amount) > 2e-6 * abs(result.cost_rate or 0.0) else 0.0
    error, base = solution.saving_error(result.strategy), amount + (result.cost_rate or 0.0)
    return with_error(amount, None if error is None else error * abs(base) / 100, 3)


def _percent(share: float | None) -> float | None:
    return None if share is None else 100 * share


def statistic(result: StrategyResult, key: str) -> float | None:
    """A statistic in the unit of its title."""
    value = result.statistics.get(key)
    return _percent(value) if _is_share(key) else value


def statistic_text(result: StrategyResult, key: str) -> str:
    """A statistic, with its standard error if it was simulated."""
    value, error = statistic(result, key), result.statistics.get(f"{key}_error")
    if value is None or not error:
        return number(value)
    return with_error(value, 100 * error if _is_share(key) else error)


def _is_share(key: str) -> bool:
    return key.startswith("out_share_") or (key in STATISTICS and STATISTICS[key].unit == "%")


def statistic_keys(results: Sequence[StrategyResult]) -> list[str]:
    known = [key for r in results for key, value in r.statistics.items() if value is not None]
    known = [key for key in known if not key.endswith("_error")]
    return list(dict.fromkeys([key for key in STATISTICS if key in known] + known))


def statistics_sheet(scenario: Scenario, results: Sequence[StrategyResult]) -> Sheet:
    """A row per statistic and a column per strategy."""
    keys = statistic_keys(results)
    columns = {
        "In the long run": pl.Series([statistic_title(scenario, k) for k in keys], dtype=pl.String)
    }
    for result in results:
        columns[strategy_label(result.strategy)] = numbers([statistic(result, k) for k in keys])
    texts = {strategy_label(r.strategy): [statistic_text(r, key) for key in keys] for r in results}
    return Sheet(pl.DataFrame(columns), texts)


def settings_sheet(solution: Solution) -> Sheet:
    """The numbers behind each simple rule; no rows if no strategy has any."""
    texts = [(result, parameters_text(solution.scenario, result)) for result in feasible(solution)]
    rows = [(strategy_label(result.strategy), text) for result, text in texts if text]
    frame = pl.DataFrame(rows, schema={"Strategy": str, "Settings": str}, orient="row")
    return Sheet(frame, colours=[strategy_colour(r.strategy) for r, text in texts if text])


def accuracy_sheet(solution: Solution) -> Sheet:
    """Each cost's bracket, or its standard error and the bound that no strategy can beat."""
    results = feasible(solution)
    exact = [result.standard_error is None for result in results]
    lowers = list(zip((result.cost_lower for result in results), exact, strict=True))
    columns = {
        "Cost at least": numbers([lower if sure else None for lower, sure in lowers]),
        "Cost at most": numbers([result.cost_upper for result in results]),
        "Standard error": numbers([result.standard_error for result in results]),
        "Optimum at least": numbers([None if sure else lower for lower, sure in lowers]),
        "Grid error (%)": numbers([_percent(result.grid_error) for result in results]),
    }
    texts = {
        name: [number(value, digits) for value in values]
        for (name, values), digits in zip(columns.items(), (7, 7, 2, 4, 2), strict=True)
    }
    texts["Grid error (%)"] = [_grid_error_text(value) for value in columns["Grid error (%)"]]
    frame = pl.DataFrame(
        {
            "Strategy": [strategy_label(result.strategy) for result in results],
            **{name: v for name, v in columns.items() if v.null_count() < len(v)},
            "Converged": ["yes" if result.converged else "NO" for result in results],
        }
    )
    return Sheet(frame, texts, _looks(solution, results)[0])


def method_text(solution: Solution) -> str:
    """One or two sentences on how the figures were found."""
    methods, grid = {result.method for result in solution.results}, solution.grid
    text = (
        "Costs are computed, not simulated. The bounds hold on a grid of wear levels; the grid "
        "error estimates how far that grid is from continuous wear."
    )
    if "inspected" in methods:
        text = (
            "Costs are computed, not simulated. The bounds are a cautious estimate, from ever "
            "finer grids, of where the cost lies for continuous wear."
        )
    if "fleet" in methods:
        which = "Every figure" if len(methods) == 1 else "Each figure with a ±"
        text = f"{which} is an estimate from simulation; ± is one standard error."
        text += " No policy can cost less than the bound on the optimum."
    if grid is None:
        return text
    period = time_text(solution.scenario, grid.period)
    return (
        f"{text} Grid: {grid.levels:,} wear levels, {grid.load_steps:,} load steps, "
        f"a period of {period}, {grid.rounding} rounding."
    )


def draw_cost_split(plot: Plot, named: Sequence[tuple[str, StrategyResult]], unit: str) -> None:
    """A stacked bar for each result, the first on top. Incomes stack to the left of zero."""
    plot.start("Where the cost comes from", titled("Cost", unit), "")
    names = [name if r.converged else f"{name} (not converged)" for name, r in named]
    places = np.arange(len(named), dtype=np.float64)[::-1]
    spent, earned = np.zeros(len(named)), np.zeros(len(named))
    labels = {}
    for part in dict.fromkeys(part for _, result in named for part in result.cost_split):
        costs = np.array([result.cost_split.get(part) or 0.0 for _, result in named])
        if not costs.any():
            continue
        label = labels[part] = COST_PARTS[part].label if part in COST_PARTS else part
        starts = np.where(costs < 0, earned, spent)
        colour = PART_COLOURS.get(part, "#8a9099")
        plot.bars(places, starts, starts + costs, colour, label, names=names)
        spent, earned = spent + np.maximum(costs, 0), earned + np.minimum(costs, 0)
    if earned.any() or not labels:
        totals = [result.cost_rate or 0.0 for _, result in named]
        plot.points(totals, places, "#1d2430", "Net cost", symbol="d", size=12)
    plot.name_ticks("y", list(places), names)
    low, high = 1.04 * earned.min(initial=0), 1.04 * spent.max(initial=0)
    plot.set_range((low, high if high > low else 1.0), (-0.6, len(named) - 0.4))

    def readout(x: float, y: float) -> str:
        if not 0 <= (row := len(named) - 1 - round(y)) < len(named):
            return ""
        result = named[row][1]
        errors = {part: result.statistics.get(f"{part}_cost_error") or None for part in labels}
        parts = [
            f"{label}: {with_error(result.cost_split.get(part) or 0.0, errors[part])}"
            for part, label in labels.items()
        ]
        return "\n".join([named[row][0], *parts, f"In all: {cost_text(result)}"])

    plot.readout = readout


def split_height(bars: int) -> int:
    """The height in pixels that suits a cost split."""
    return 104 + 28 * max(bars, 2)


def _looks(solution: Solution, results: Sequence[StrategyResult]) -> tuple[list[QColor], list[int]]:
    best = [row for row, result in enumerate(results) if result is solution.best]
    return [strategy_colour(result.strategy) for result in results], best


def _availability_text(percent: float | None) -> str:
    return "–" if percent is None else f"{percent:.{4 if 99.99 < percent < 100 else 2}f}"
