"""The tables of a solution, as the Summary and the report both show them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import polars as pl
from PySide6.QtGui import QColor

from engine.findings.inputs import Swing
from engine.findings.ladder import advised
from engine.findings.policies import feasible
from engine.findings.saving import Saving, outcomes_of, saving_of, yearly
from engine.results.solution import Solution, StrategyResult
from engine.scenario import Scenario
from engine.strategies import strategy_label
from engine.wording.accuracy import (
    bounds_optimum,
    cost_text,
    error_share,
    error_text,
    gap_to_optimal,
)
from engine.wording.amounts import (
    LEAST_DAYS,
    LEAST_EVENTS,
    PageMoney,
    count_text,
    page_money,
    rounded,
    yearly_unit,
)
from engine.wording.instructions import policy_sentences
from engine.wording.sensitivity import input_label
from engine.wording.sentences import number, rate_unit, titled
from engine.wording.terms import STATISTICS, outcome_labels, statistic_title
from gui.plots import strategy_colour
from gui.widgets.frame_table import FrameTable, cell_text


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


def text_sheet(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> Sheet:
    # A frame's columns need distinct names, which the headings may lack.
    names = [name + " " * headings[:at].count(name) for at, name in enumerate(headings)]
    return Sheet(pl.DataFrame(rows, schema=dict.fromkeys(names, pl.String), orient="row"))


def savings_sheet(solution: Solution) -> Sheet:
    """A row per strategy. Columns that no strategy has a figure for are left out."""
    scenario, results = solution.scenario, solution.results
    year, unit, labels = yearly(scenario), yearly_unit(scenario), outcome_labels(scenario)
    savings = [saving_of(solution, result) for result in results]
    outcomes = [outcomes_of(scenario, result) for result in results]
    money = page_money(solution)
    cost, saved = titled("Cost", unit), titled("Saving", unit)
    columns = {
        "Strategy": pl.Series([strategy_label(result.strategy) for result in results]),
        cost: numbers([result.cost_rate for result in results]) * year,
        "Error (%)": numbers([error_share(result) for result in results]) * 100,
        saved: numbers([saving.amount if saving else None for saving in savings]) * year,
        "Saving (%)": numbers([saving.share if saving else None for saving in savings]) * 100,
        labels.breakdowns_column: numbers([own.breakdowns for own in outcomes]) * year,
        labels.short_column: numbers([own.short_share for own in outcomes]) * labels.short_scale,
    }
    if len(results) == 1:
        del columns[saved], columns["Saving (%)"]
    kept = {name: v for name, v in columns.items() if name == cost or v.null_count() < len(v)}
    texts = {
        cost: ["not possible" if v is None else money.number(v) for v in columns[cost]],
        "Error (%)": [error_text(result).removesuffix("%") for result in results],
        saved: [_saved_text(money, saving) for saving in savings],
        "Saving (%)": [_share_text(money, saving) for saving in savings],
    }
    for name, least in (
        (labels.breakdowns_column, LEAST_EVENTS),
        (labels.short_column, LEAST_DAYS),
    ):
        texts[name] = ["–" if v is None else count_text(scenario, v, least) for v in columns[name]]
    return Sheet(pl.DataFrame(kept), texts, *_looks(solution, results))


def _saved_text(money: PageMoney, saving: Saving | None) -> str:
    if saving is None or saving.result is saving.baseline:
        return "–" if saving is None else "baseline"
    return money.number(money.saved(saving))


def _share_text(money: PageMoney, saving: Saving | None) -> str:
    """Of the figures as they are shown, as under the headline."""
    if saving is None or saving.share is None or saving.result is saving.baseline:
        return "–"
    percent = 100 * money.saved(saving) / (money.cost(saving.baseline) or math.inf)
    return f"{percent:z,.{0 if abs(percent) >= 9.95 else 1}f}"


def swings_sheet(scenario: Scenario, swings: Sequence[Swing]) -> Sheet:
    year, unit = yearly(scenario), yearly_unit(scenario)
    ends = {
        titled("Saving if lower", unit): [swing.if_lower * year for swing in swings],
        titled("Saving if higher", unit): [swing.if_higher * year for swing in swings],
    }
    like = max(abs(value) for values in ends.values() for value in values)
    columns = {
        "Input": [input_label(swing) for swing in swings],
        "Taken as known to": [f"± {swing.error:.0%}" for swing in swings],
    }
    texts = {name: [rounded(v, 3, like) for v in values] for name, values in ends.items()}
    return Sheet(pl.DataFrame({**columns, **ends}), texts)


def accuracy_sheet(solution: Solution) -> Sheet:
    """Each cost per time unit with its bounds, or its standard error and the optimum's bound."""
    results, cost = feasible(solution), titled("Cost", rate_unit(solution.scenario))
    exact = [not bounds_optimum(result) for result in results]
    lowers = list(zip((result.cost_lower for result in results), exact, strict=True))
    columns = {
        cost: numbers([result.cost_rate for result in results]),
        "At least": numbers([lower if sure else None for lower, sure in lowers]),
        "At most": numbers([result.cost_upper for result in results]),
        "Optimum at least": numbers([None if sure else lower for lower, sure in lowers]),
        "Above optimal (%)": numbers([_percent(gap_to_optimal(result)) for result in results]),
        "Grid error (%)": numbers([_percent(result.grid_error) for result in results]),
    }
    texts = {
        cost: [cost_text(result) for result in results],
        **{
            name: [
                number(v, 4 if r.standard_error else 7)
                for r, v in zip(results, columns[name], strict=True)
            ]
            for name in ("At least", "At most")
        },
        "Above optimal (%)": [
            "–" if v is None else f"at most {v:.1f}" for v in columns["Above optimal (%)"]
        ],
        "Grid error (%)": [_grid_error_text(value) for value in columns["Grid error (%)"]],
    }
    frame = pl.DataFrame(
        {
            "Strategy": [strategy_label(result.strategy) for result in results],
            **{name: v for name, v in columns.items() if v.null_count() < len(v)},
        }
    )
    return Sheet(frame, texts, _looks(solution, results)[0])


def _grid_error_text(percent: float | None) -> str:
    return "< 0.01" if percent is not None and percent < 0.01 else number(percent, 2)


def _percent(share: float | None) -> float | None:
    return None if share is None else 100 * share


def statistic(result: StrategyResult, key: str) -> float | None:
    """A statistic in the unit of its title."""
    value = result.statistics.get(key)
    return _percent(value) if _is_share(key) else value


def statistic_text(result: StrategyResult, key: str) -> str:
    """A statistic, with its standard error if it was simulated."""
    value, error = statistic(result, key), result.statistics.get(f"{key}_error") or 0.0
    error *= 100 if _is_share(key) else 1
    nearly_all = _is_share(key) and (value or 0) > 90
    if value is None or error < (1e-5 if nearly_all else 1e-3) * abs(value) or not error:
        return number(value, 5 if nearly_all else 3)
    return f"{rounded(value, 1, error)} ± {rounded(error, 1)}"


def _is_share(key: str) -> bool:
    return key.startswith("out_share_") or (key in STATISTICS and STATISTICS[key].unit == "%")


def statistic_keys(results: Sequence[StrategyResult]) -> list[str]:
    known = [key for r in results for key, value in r.statistics.items() if value is not None]
    known = [key for key in known if not key.endswith("_error")]
    if "out_share_1" in known:
        # The time out says the same, and every method gives it.
        known = [key for key in known if key != "availability"]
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
    """Each strategy that can be carried out, as instructions."""
    results = feasible(solution)
    rows = [(strategy_label(r.strategy), " ".join(policy_sentences(solution, r))) for r in results]
    frame = text_sheet(("Strategy", "In words"), rows).frame
    return Sheet(frame, colours=_looks(solution, results)[0])


def _looks(solution: Solution, results: Sequence[StrategyResult]) -> tuple[list[QColor], list[int]]:
    chosen = advised(solution) if solution.best else None
    best = [row for row, result in enumerate(results) if result is chosen]
    return [strategy_colour(result.strategy) for result in results], best
