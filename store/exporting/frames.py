"""Results and inputs as Polars frames, for views, comparisons and spreadsheets."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import polars as pl

from engine.results.solution import Solution
from engine.scenario import Scenario
from engine.scenario.paths import flatten, spec_at
from engine.strategies import strategy_label
from engine.wording.instructions import parameters_text

if TYPE_CHECKING:
    from store.workspace.records import Run

_RESULT_SCHEMA = pl.Schema(
    {
        "strategy": pl.String(),
        "label": pl.String(),
        "cost_rate": pl.Float64(),
        "cost_lower": pl.Float64(),
        "cost_upper": pl.Float64(),
        "standard_error": pl.Float64(),
        "saving_percent": pl.Float64(),
        "saving_error": pl.Float64(),
        "converged": pl.Boolean(),
        "grid_error": pl.Float64(),
        "solve_seconds": pl.Float64(),
        "parameters": pl.String(),
        "infeasible": pl.String(),
    }
)
_INPUT_COLUMNS = ("path", "section", "label", "value", "unit")


class Comparison(NamedTuple):
    """Runs side by side.

    `inputs` has path, section, label and unit of each input that differs, then a text column per
    run, named by `run_column`. `results` stacks the runs' `results_frame`s under `run` and `name`.
    """

    inputs: pl.DataFrame
    results: pl.DataFrame


def results_frame(solution: Solution, baseline: str | None = None) -> pl.DataFrame:
    """A row per strategy: cost, accuracy and saving, each statistic, and `<part>_cost` per part."""
    results = solution.results
    rows = [
        (
            *(result.strategy, strategy_label(result.strategy)),
            *(result.cost_rate, result.cost_lower, result.cost_upper, result.standard_error),
            solution.saving_percent(result.strategy, baseline),
            solution.saving_error(result.strategy, baseline),
            *(bool(result.converged), result.grid_error, result.solve_seconds),
            *(parameters_text(solution.scenario, result), result.infeasible),
        )
        for result in results
    ]
    figures = [
        {**result.statistics, **{f"{part}_cost": cost for part, cost in result.cost_split.items()}}
        for result in results
    ]
    return pl.DataFrame(rows, schema=_RESULT_SCHEMA, orient="row").with_columns(
        pl.Series(name, [own.get(name) for own in figures], dtype=pl.Float64)
        for name in dict.fromkeys(name for own in figures for name in own)
    )


def inputs_frame(scenario: Scenario) -> pl.DataFrame:
    """A row per input that is not blank: path, section, label, value (as text) and unit."""
    rows: list[tuple[str, ...]] = [("kind", "Scenario", "Kind of system", scenario.kind, "")]
    for path, value in flatten(scenario).items():
        if value not in (None, "") and path != "format":
            spec = spec_at(scenario, path)
            section, unit = _section(scenario, path), scenario.unit_text(spec.unit)
            rows.append((path, section, spec.label, _value_text(value), unit))
    return pl.DataFrame(rows, schema=dict.fromkeys(_INPUT_COLUMNS, pl.String), orient="row")


def input_text(path: str, value: str | None) -> str | None:
    """A value of `inputs_frame` for a reader, who need not know the file's words."""
    if value is None:
        return None
    if path.endswith(".shortage_fixed") and value == "inf":
        return "the target is firm"
    if path.endswith(".load_changes"):
        return "the size of each step of wear" if value == "scale" else "how often steps come"
    if re.fullmatch(r"-?\d+\.\d{9,}", value) and not path.endswith(("name", "notes", "source")):
        return f"{float(value):.7g}"
    return strategy_label(value) if path.endswith(".strategy") else value


def compare_frames(runs: Sequence["Run"]) -> Comparison:
    """The inputs that differ between one or more runs, and all their results."""
    described: dict[str, tuple[str, ...]] = {}
    values: dict[str, dict[str, str]] = {}
    for run in runs:
        own = values[run_column(run)] = {}
        for path, section, label, value, unit in inputs_frame(run.solution.scenario).iter_rows():
            described.setdefault(path, (path, section, label, unit))
            own[path] = value
    rows = [
        (*description, *cells)
        for path, description in described.items()
        if len(set(cells := [own.get(path) for own in values.values()])) > 1
    ]
    columns = dict.fromkeys(("path", "section", "label", "unit", *values), pl.String)
    results = [
        results_frame(run.solution).select(
            pl.lit(run.id, pl.Int64).alias("run"), pl.lit(run.name).alias("name"), pl.all()
        )
        for run in runs
    ]
    inputs = pl.DataFrame(rows, schema=columns, orient="row")
    return Comparison(inputs, pl.concat(results, how="diagonal"))


def run_column(run: "Run") -> str:
    """The heading of a run in a comparison."""
    return f"Run {run.id}"


def _section(scenario: Scenario, path: str) -> str:
    match path.split("."):
        case ["units", number, _]:
            name = scenario.units[int(number) - 1].name
            return name if len(scenario.units) == 1 else f"{name} (group {number})"
        case ["seasons", number, _]:
            return f"Season {number}"
        case ["demand", number, _]:
            return f"Demand band {number}"
        case ["grid", _]:
            return "Accuracy"
        case [section, _]:
            return section.replace("_", " ").capitalize()
    return "Scenario"


def _value_text(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, tuple):
        return ("; " if isinstance(value[0], tuple) else ", ").join(map(_value_text, value))
    return f"{value:.15g}" if isinstance(value, float) else str(value)
