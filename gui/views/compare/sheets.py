"""The tables of a comparison: a row per input, strategy or statistic, and a column per run."""

from collections.abc import Callable, Sequence

import polars as pl

from engine.findings.saving import saving_of, yearly
from engine.results.solution import StrategyResult
from engine.scenario import Scenario
from engine.strategies import strategy_label
from engine.wording.accuracy import error_text
from engine.wording.amounts import rounded, yearly_unit
from engine.wording.sentences import titled
from engine.wording.terms import statistic_title
from gui.plots import strategy_colour
from gui.views.sheets import Sheet, numbers, statistic, statistic_keys, statistic_text
from gui.views.wording import run_title
from gui.widgets.controls import shortened
from store.drafts.typed import typed_figures
from store.exporting.frames import compare_frames, input_text, run_column
from store.workspace.runs import Run


def inputs_sheet(runs: Sequence[Run]) -> Sheet:
    inputs = compare_frames(runs).inputs
    as_typed = [typed_figures(run.solution.scenario) for run in runs]
    labels, cells = [], {run_title(run): list[str | None]() for run in runs}
    for row in inputs.iter_rows(named=True):
        path, section, label = row["path"], row["section"], row["label"]
        label = f"{shortened(section)}: {label}" if section != "Scenario" else label
        own = [figures.get(path) for figures in as_typed]
        labels.append(label if any(own) else titled(label, row["unit"]))
        for run, typed in zip(runs, own, strict=True):
            plain = input_text(path, row[run_column(run)])
            with_unit = f"{plain} {row['unit']}".strip() if plain and any(own) else plain
            cells[run_title(run)].append(typed or with_unit)
    columns = {"Input that differs": labels, **cells}
    return Sheet(pl.DataFrame(columns, dict.fromkeys(columns, pl.String)))


def costs_sheet(runs: Sequence[Run]) -> Sheet:
    """Every strategy that any of the runs has; a run without it leaves a dash."""
    names = list(dict.fromkeys(r.strategy for run in runs for r in run.solution.results))
    title = _common(runs, lambda scenario: titled("Cost", yearly_unit(scenario)))
    columns, texts = {title: pl.Series([strategy_label(name) for name in names])}, {}
    for run in runs:
        own = {result.strategy: result for result in run.solution.results}
        found, year = [own.get(name) for name in names], yearly(run.solution.scenario)
        columns[run_title(run)] = numbers([r.cost_rate if r else None for r in found]) * year
        texts[run_title(run)] = [_cost_text(result, year) if result else "–" for result in found]
    return Sheet(pl.DataFrame(columns), texts, [strategy_colour(name) for name in names])


def _cost_text(result: StrategyResult, year: float) -> str:
    if result.cost_rate is None:
        return "not possible"
    error = f"± {error_text(result)}" if result.converged else "(not converged)"
    return f"{rounded(result.cost_rate * year, 4)} {error}"


def statistics_sheet(runs: Sequence[Run]) -> Sheet:
    bests = [run.solution.best or StrategyResult("", "monitored") for run in runs]
    keys = statistic_keys(bests)
    labels = [
        _common(runs, lambda scenario, key=key: statistic_title(scenario, key)) for key in keys
    ]
    saved = _common(runs, lambda scenario: titled("Saving on its baseline", yearly_unit(scenario)))
    columns = {"With each run's best strategy": pl.Series([saved, *labels])}
    texts = {}
    for run, best in zip(runs, bests, strict=True):
        saving = saving_of(run.solution)
        amount = saving.amount * yearly(run.solution.scenario) if saving else None
        columns[run_title(run)] = numbers([amount, *(statistic(best, key) for key in keys)])
        shown = "–" if amount is None else rounded(amount, 3)
        texts[run_title(run)] = [shown, *(statistic_text(best, key) for key in keys)]
    return Sheet(pl.DataFrame(columns), texts)


def _common(runs: Sequence[Run], title: Callable[..., str]) -> str:
    """A title with its unit if the runs agree on that, and without if they do not."""
    scenarios: list[Scenario] = [run.solution.scenario for run in runs]
    titles = {title(scenario) for scenario in scenarios}
    return titles.pop() if len(titles) == 1 else min(titles).split(" (")[0]
