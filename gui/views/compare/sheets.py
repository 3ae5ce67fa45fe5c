"""The tables of a comparison: a row per input, strategy or statistic, and a column per run."""

from collections.abc import Callable, Sequence

import polars as pl

from engine.result import StrategyResult
from engine.scenario import Scenario
from engine.strategies import strategy_label
from engine.wording.accuracy import cost_text
from engine.wording.sentences import number, rate_unit, titled
from engine.wording.terms import statistic_title
from gui.plots import strategy_colour
from gui.views.sheets import Sheet, numbers, statistic, statistic_keys, statistic_text
from gui.views.wording import run_title
from gui.widgets.controls import shortened
from store.exporting.frames import compare_frames, run_column
from store.workspace.runs import Run


def inputs_sheet(runs: Sequence[Run]) -> Sheet:
    inputs = compare_frames(runs).inputs
    labels = [
        titled(f"{shortened(section)}: {label}" if section != "Scenario" else label, unit)
        for section, label, unit in inputs.select("section", "label", "unit").iter_rows()
    ]
    columns = {_heading(run): inputs[run_column(run)] for run in runs}
    return Sheet(
        pl.DataFrame({"Input that differs": pl.Series(labels, dtype=pl.String), **columns})
    )


def costs_sheet(runs: Sequence[Run]) -> Sheet:
    """Every strategy that any of the runs has; a run without it leaves a dash."""
    names = list(dict.fromkeys(r.strategy for run in runs for r in run.solution.results))
    title = _common(runs, lambda scenario: titled("Cost", rate_unit(scenario)))
    columns, texts = {title: pl.Series([strategy_label(name) for name in names])}, {}
    for run in runs:
        own = {result.strategy: result for result in run.solution.results}
        found = [own.get(name) for name in names]
        columns[_heading(run)] = numbers([result.cost_rate if result else None for result in found])
        texts[_heading(run)] = [cost_text(result) if result else "–" for result in found]
    return Sheet(pl.DataFrame(columns), texts, [strategy_colour(name) for name in names])


def statistics_sheet(runs: Sequence[Run]) -> Sheet:
    bests = [run.solution.best or StrategyResult("", "monitored") for run in runs]
    keys = statistic_keys(bests)
    labels = [
        _common(runs, lambda scenario, key=key: statistic_title(scenario, key)) for key in keys
    ]
    columns = {"With each run's best strategy": pl.Series(["Saving (%)", *labels])}
    texts = {}
    for run, best in zip(runs, bests, strict=True):
        saving = run.solution.saving_percent(best.strategy) if best.strategy else None
        values = [saving, *(statistic(best, key) for key in keys)]
        columns[_heading(run)] = numbers(values)
        error = run.solution.saving_error(best.strategy) if best.strategy else None
        shown = number(saving, 3) + (f" ± {number(error, 1)}" if error else "")
        texts[_heading(run)] = [shown, *(statistic_text(best, key) for key in keys)]
    return Sheet(pl.DataFrame(columns), texts)


def _heading(run: Run) -> str:
    return f"{run_title(run)}: {shortened(run.name, 44)}"


def _common(runs: Sequence[Run], title: Callable[..., str]) -> str:
    """A title with its unit if the runs agree on that, and without if they do not."""
    scenarios: list[Scenario] = [run.solution.scenario for run in runs]
    titles = {title(scenario) for scenario in scenarios}
    return titles.pop() if len(titles) == 1 else min(titles).split(" (")[0]
