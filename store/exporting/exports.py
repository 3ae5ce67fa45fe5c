"""Exports a run's numbers: a workbook, the policy as a look-up table, or the scenario."""

from pathlib import Path

import polars as pl

from engine.errors import InputError
from engine.findings.inputs import swings_of
from engine.findings.ladder import advised, ladder
from engine.findings.saving import saving_of, yearly
from engine.findings.year import year_of
from engine.results.solution import Solution, StrategyResult
from engine.scenario.paths import flatten
from engine.strategies import strategy_label
from engine.wording.amounts import yearly_unit
from engine.wording.cautions import cautions
from engine.wording.instructions import policy_sentences
from engine.wording.run_table import run_table
from engine.wording.sensitivity import input_label
from engine.wording.summary import summarise
from engine.wording.terms import figure_term
from engine.wording.wall import wall_table
from store.exporting.documents import figures_with_errors
from store.exporting.frames import inputs_frame, results_frame
from store.exporting.tables import write_table, write_workbook
from store.files.json_values import Document, curve_rows
from store.files.scenario_files import write_scenario
from store.workspace.records import Run

__all__ = ["DATA_SUFFIXES", "export_data", "policy_frame", "write_table", "write_workbook"]

DATA_SUFFIXES = (".xlsx", ".csv", ".parquet", ".toml")

# A longer policy makes a workbook slow to write and to open.
_POLICY_SHEET_ROWS = 20_000


def export_data(run: Run, path: Path | str, strategy: str | None = None) -> None:
    """Write `run` in the form that the suffix names. The policy is `strategy`'s, or the best's."""
    match Path(path).suffix.lower():
        case ".toml":
            write_scenario(run.solution.scenario, path)
        case ".xlsx":
            write_workbook(_sheets(run, strategy), path)
        case ".csv" | ".parquet":
            write_table(policy_frame(run.solution, strategy), path)
        case _:
            raise InputError(f"{path}: the name must end in one of {', '.join(DATA_SUFFIXES)}")


def policy_frame(
    solution: Solution, strategy: str | None = None, most_rows: int | None = None
) -> pl.DataFrame:
    """The policy as a look-up table, in the user's units; thinned to about `most_rows`."""
    from engine.solving import lookup_table

    return pl.DataFrame(lookup_table(solution, strategy, most_rows), nan_to_null=True)


def _sheets(run: Run, strategy: str | None) -> dict[str, pl.DataFrame]:
    solution, scenario = run.solution, run.solution.scenario
    result, summary = solution.result(strategy), summarise(solution, strategy)
    sheets = {
        "Results": _results_sheet(solution),
        "Cost split": _figures_sheet(solution, "cost_split"),
        "Statistics": _figures_sheet(solution, "statistics"),
        "Inputs": _inputs_sheet(solution),
    }
    sheets |= _case_sheets(solution, advised(solution, strategy))
    curves: dict[str, list[Document]] = {}
    for own in solution.results:
        for name, rows in curve_rows(solution, own).items():
            title = name.replace("_", " ").capitalize()
            curves.setdefault(title, []).extend({"strategy": own.strategy, **row} for row in rows)
    sheets |= {name: pl.DataFrame(rows, infer_schema_length=None) for name, rows in curves.items()}
    policy = strategy_label(result.strategy)
    if result.infeasible:
        policy += f": none, as it cannot be carried out. {result.infeasible}"
    else:
        sheets["Policy"] = policy_frame(solution, strategy, _POLICY_SHEET_ROWS)
    facts = [
        ("Run", f"{run.id}: {run.name}" if run.id else run.name),
        ("Result", summary.headline),
        ("Measured against", summary.basis),
        *((title, " ".join(sentences)) for title, sentences in summary.points),
        *(("Outcome", summary.outcome_text(outcome)) for outcome in summary.outcomes),
        *(("Warning", warning) for warning in cautions(solution)),
        ("Baseline", strategy_label(solution.baseline or "")),
        ("Costs are in", scenario.unit_text("{money} per {time}")),
        ("The summary is about", strategy_label(advised(solution, strategy).strategy)),
        ("Policy", policy),
        ("In words", "" if result.infeasible else " ".join(policy_sentences(solution, result))),
        ("Note", run.note),
        ("Solved", f"{run.created.astimezone():%Y-%m-%d %H:%M}, with Wearwise {run.version}"),
    ]
    if grid := solution.grid:
        text = f"{grid.levels} wear levels, {grid.load_steps} load steps, period {grid.period:g}"
        facts.append(("Grid", f"{text}, {grid.rounding} rounding"))
    opening = pl.DataFrame([fact for fact in facts if fact[1]], ["Item", "Value"], orient="row")
    return {"Summary": opening, **sheets}


def _case_sheets(solution: Solution, result: StrategyResult) -> dict[str, pl.DataFrame]:
    """The steps; and of the policy that the summary is about, its tables and sensitivity."""
    scenario, sheets = solution.scenario, {}
    unit, year = yearly_unit(scenario), yearly(scenario)
    if steps := ladder(solution):
        sheets["Steps"] = pl.DataFrame(
            {
                "Step": [strategy_label(step.result.strategy) for step in steps],
                f"Saving over the step before ({unit})": [year * s.saving.amount for s in steps],
                f"Cost ({unit})": [year * (step.result.cost_rate or 0.0) for step in steps],
                "Needs readings": [step.needs_readings for step in steps],
            }
        )
    if not result.infeasible and (table := run_table(scenario, result)):
        sheets["What to run"] = pl.DataFrame(table.rows, list(table.headings), orient="row")
    if not result.infeasible and (wall := wall_table(solution, result)):
        sheets["Wall table"] = pl.DataFrame(wall.rows, list(wall.headings), orient="row")
    if (saving := saving_of(solution, result)) and (swings := swings_of(scenario, saving)):
        sheets["Sensitivity"] = pl.DataFrame(
            {
                "Input": [input_label(swing) for swing in swings],
                "Taken as known to (± %)": [100 * swing.error for swing in swings],
                f"Saving if lower ({unit})": [year * swing.if_lower for swing in swings],
                f"Saving if higher ({unit})": [year * swing.if_higher for swing in swings],
            }
        )
    if (course := year_of(scenario, result)) is not None:
        sheets["Through the year"] = pl.DataFrame(
            {
                scenario.unit_text("From ({time})"): course.edges[:-1],
                scenario.unit_text("Visits per {time}"): course.visits,
                "Time short (%)": 100 * course.short,
                scenario.unit_text("Breakdowns per {time}"): course.breakdowns,
            }
        )
    return sheets


def _results_sheet(solution: Solution) -> pl.DataFrame:
    unit = solution.scenario.unit_text("{money}/{time}")
    headings = {
        "label": "Strategy",
        "strategy": "Key",
        "cost_rate": f"Cost ({unit})",
        "cost_lower": "Lower bound",
        "cost_upper": "Upper bound",
        "standard_error": "Standard error",
        "saving_percent": "Saving (%)",
        "saving_error": "Standard error of saving (%)",
        "converged": "Converged",
        "grid_error": "Grid error (%)",
        "parameters": "Settings",
        "infeasible": "Cannot be carried out",
    }
    frame = results_frame(solution).with_columns(pl.col("grid_error") * 100)
    filled = [name for name in headings if frame[name].null_count() < frame.height]
    return frame.select(filled).rename(headings, strict=False)


def _figures_sheet(solution: Solution, field: str) -> pl.DataFrame:
    figures = [figures_with_errors(result, field) for result in solution.results]
    columns = [pl.Series("Strategy", [strategy_label(r.strategy) for r in solution.results])]
    for name in dict.fromkeys(name for own in figures for name in own):
        term = figure_term(solution.scenario, field, name)
        unit = solution.scenario.unit_text(term.unit)
        heading = f"{term.label} ({unit})" if unit else term.label
        scale = 100 if term.unit == "%" else 1
        values, errors = zip(*(own.get(name, (None, None)) for own in figures), strict=True)
        columns.append(pl.Series(heading, values, dtype=pl.Float64) * scale)
        if any(errors):
            columns.append(
                pl.Series(f"{heading}, standard error", errors, dtype=pl.Float64) * scale
            )
    return pl.DataFrame(columns)


def _inputs_sheet(solution: Solution) -> pl.DataFrame:
    frame, given = inputs_frame(solution.scenario), flatten(solution.scenario)
    # Numbers go in as numbers, so that a formula can use them.
    values = [
        given[path] if type(given.get(path)) in (int, float) else text
        for path, text in frame.select("path", "value").iter_rows()
    ]
    return frame.select(
        Section="section",
        Input="label",
        Value=pl.Series(values, dtype=pl.Object),
        Unit="unit",
        Key="path",
    )
