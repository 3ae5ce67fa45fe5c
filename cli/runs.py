"""`wearwise runs`, `show` and `compare`, which read saved runs and never solve again."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from cli.options import (
    Baseline,
    Curves,
    Json,
    RunArgument,
    WorkspaceOption,
    existing_workspace,
    load_run,
)
from cli.printing import print_json, print_table, print_text, tell, warn
from engine.errors import InputError
from engine.strategies import strategy_label

if TYPE_CHECKING:
    from engine.results.solution import Solution, StrategyResult
    from engine.scenario import Scenario
    from store.workspace.records import Run


def runs(
    search: Annotated[
        str, typer.Option(metavar="TEXT", help="Only runs with this in their name or note.")
    ] = "",
    limit: Annotated[
        int | None, typer.Option(min=1, max=10**9, metavar="N", help="Only the newest N.")
    ] = None,
    deleted: Annotated[bool, typer.Option("--deleted", help="List the deleted runs.")] = False,
    as_json: Json = False,
    workspace: WorkspaceOption = None,
) -> None:
    """List the saved runs, newest first."""
    from engine.wording.sentences import number

    source = existing_workspace(workspace)
    found = [
        row
        for row in source.runs(deleted).to_dicts()
        if search.casefold() in f"{row['name']}\n{row['note']}".casefold()
    ][:limit]
    if as_json:
        print_json({"workspace": str(source.path), "runs": [{"run": r["id"], **r} for r in found]})
        return
    if not found:
        hint = "" if search or deleted else "; `wearwise solve FILE` makes one"
        tell(f"No {'such ' if search or deleted else ''}runs in {source.path}{hint}.")
        return
    rows = []
    for row in found:
        cost = "" if row["best_cost"] is None else number(row["best_cost"])
        unit = f"{row['currency']}/{row['time_unit'] or 'time unit'}" if row["currency"] else ""
        note = " ".join(filter(None, ["" if row["converged"] else "(not converged)", row["note"]]))
        # A percentage means nothing once the cost has gone, or turned into an income.
        telling = (row["best_cost"] or 0) > 0 and (row["saving_percent"] or 0) < 99.5
        saving = _percent(row["saving_percent"]) if telling else ""
        saved = f"{row['created']:%Y-%m-%d %H:%M}"
        rows.append((row["id"], row["name"], saved, row["units"], cost, unit, saving, note[:60]))
    _print_filled(("Run", "Name", "Saved", "Units", "Best cost", "", "Saving", "Note"), rows)


def show(
    run: RunArgument,
    baseline: Baseline = None,
    curves: Curves = False,
    as_json: Json = False,
    workspace: WorkspaceOption = None,
) -> None:
    """Show a saved run, with its cost split and statistics."""
    from dataclasses import replace

    saved = load_run(run, workspace)
    if baseline is not None:
        chosen = saved.solution.result(baseline).strategy
        saved = replace(saved, solution=replace(saved.solution, baseline=chosen))
    print_run(saved, as_json, curves)
    if not as_json:
        results = [result for result in saved.solution.results if result.cost_rate is not None]
        headings = [result.strategy for result in results]
        _print_figures(headings, [(saved.solution.scenario, result) for result in results])
        solved = f"{saved.created.astimezone():%Y-%m-%d %H:%M}"
        print_text(f"\nSolved {solved} with Wearwise {saved.version}.")


def compare(
    names: Annotated[list[str], typer.Argument(metavar="RUN RUN...", help="Two or more runs.")],
    as_json: Json = False,
    workspace: WorkspaceOption = None,
) -> None:
    """Put saved runs side by side: the inputs that differ, costs and statistics."""
    if len(names) < 2:
        raise InputError("compare needs two or more runs, as in `wearwise compare 1 2`")
    from store.exporting.documents import run_document
    from store.exporting.frames import compare_frames, run_column

    chosen = list({run.id: run for run in (load_run(name, workspace) for name in names)}.values())
    headings, inputs = [run_column(run) for run in chosen], compare_frames(chosen).inputs
    for run in chosen:
        for warning in run.solution.warnings:
            warn(f"run {run.id}: {warning}")
    if as_json:
        differences = [
            {"path": row["path"], "values": [row[heading] for heading in headings]}
            for row in inputs.to_dicts()
        ]
        print_json({"runs": [run_document(run) for run in chosen], "differences": differences})
        return
    for run, heading in zip(chosen, headings, strict=True):
        print_text(f"{heading}: {run.name}")
    print_text("" if inputs.height else "\nTheir inputs are the same.")
    if inputs.height:
        print_table(("Inputs that differ", *headings), inputs.select("path", *headings).rows())
    costs = [
        {r.strategy: _cost_cell(run.solution, r) for r in run.solution.results} for run in chosen
    ]
    print_text()
    print_table(
        ("Cost per time unit (saving)", *headings),
        [
            (strategy_label(strategy), *(own.get(strategy) for own in costs))
            for strategy in dict.fromkeys(strategy for own in costs for strategy in own)
        ],
    )
    _print_figures(headings, [(run.solution.scenario, run.solution.result()) for run in chosen])


def print_run(run: "Run", as_json: bool, curves: bool = False) -> None:
    """What `solve` and `show` have in common."""
    from store.exporting.documents import run_document

    if as_json:
        print_json(run_document(run))
    else:
        print_text(f"Run {run.id}: {run.name}" if run.id else run.name)
        print_text(f"{run.note}\n" if run.note else "")
        _print_summary(run.solution)
        _print_strategies(run.solution)
        if remarks := list(_remarks(run.solution)):
            print_text("\n" + "\n".join(remarks))
        if curves:
            _print_curves(run.solution)
    for warning in run.solution.warnings:
        warn(warning)


def _print_summary(solution: "Solution") -> None:
    from engine.findings.ladder import advised
    from engine.wording.inspected import wall_table
    from engine.wording.run_table import run_table
    from engine.wording.summary import summarise

    summary, shown = summarise(solution), advised(solution)
    print_text("\n".join(filter(None, [summary.headline, summary.basis])) + "\n")
    for place, point in enumerate(summary.points):
        lines = point.text.splitlines()
        print_text(
            f"{point.title}:" + ("\n  " if len(lines) > 1 else " ") + "\n  ".join(lines) + "\n"
        )
        if place == 0 and (
            table := wall_table(solution, shown) or run_table(solution.scenario, shown)
        ):
            print_table(table.headings, table.rows)
            print_text(table.note and f"{table.note}\n")
        if place == 0 and summary.outcomes:
            print_text("\n".join(map(summary.outcome_text, summary.outcomes)) + "\n")


def _print_strategies(solution: "Solution") -> None:
    from engine.findings.ladder import recommended
    from engine.wording.accuracy import accuracy_text
    from engine.wording.sentences import with_error
    from engine.wording.terms import statistic_term
    from store.exporting.documents import figures_with_errors

    scenario, chosen = solution.scenario, recommended(solution)
    rows = [
        (
            strategy_label(result.strategy) + " *" * (result is chosen),
            result.strategy,
            None
            if result.cost_rate is None
            else with_error(result.cost_rate, result.standard_error, 6).partition(" ±")[0],
            _saving(solution, result),
            figure_text(
                *figures_with_errors(result, "statistics").get("availability", (None, None)), "%"
            )
            if result.method == "inspected"
            else None,
            "not possible" if result.infeasible else accuracy_text(result),
        )
        for result in solution.results
    ]
    cost = f"Cost, {scenario.unit_text('{money}/{time}')}"
    up = f"{statistic_term(scenario, 'availability').label}, %"
    _print_filled(("Strategy", "Key", cost, "Saving", up, "Accuracy"), rows)
    if chosen:
        print_text("* recommended")


def _remarks(solution: "Solution") -> Iterator[str]:
    from engine.wording.instructions import parameters_text

    for result in solution.results:
        if remark := result.infeasible or parameters_text(solution.scenario, result):
            yield f"{result.strategy}: {remark}"
    if grid := solution.grid:
        yield (
            f"Grid: {grid.levels} wear levels, {grid.load_steps} load steps, "
            f"period {grid.period:g}, {grid.rounding} rounding"
        )


def _print_figures(
    headings: Sequence[str], columns: Sequence[tuple["Scenario", "StrategyResult"]]
) -> None:
    """The cost split and the statistics, a column per result and a few columns at a time."""
    from engine.wording.accuracy import accuracy_text
    from engine.wording.terms import figure_term
    from store.exporting.documents import figures_with_errors

    for start in range(0, len(columns), 4):
        own, names = columns[start : start + 4], headings[start : start + 4]
        rows: list[Sequence[object]] = []
        if list(names) != [result.strategy for _, result in own]:
            rows.append(("Best strategy", *(result.strategy for _, result in own)))
            rows.append(("Accuracy", *(accuracy_text(result) for _, result in own)))
        for field in ("cost_split", "statistics"):
            figures = [figures_with_errors(result, field) for _, result in own]
            for name in dict.fromkeys(name for figure in figures for name in figure):
                label, unit = figure_term(own[0][0], field, name)
                units = " or ".join(dict.fromkeys(scenario.unit_text(unit) for scenario, _ in own))
                label = f"{label}, {units}" if units else label
                pairs = [figure.get(name, (None, None)) for figure in figures]
                rows.append((label, *(figure_text(*pair, unit) for pair in pairs)))
        print_text()
        print_table(("Cost split and statistics", *names), rows)


def figure_text(value: float | None, error: float | None, unit: str) -> str:
    """A figure as it is shown under the unit of its `Term`, where "%" marks a share of 1."""
    from engine.wording.sentences import number

    scale = 100 if unit == "%" else 1
    if value is None:
        return ""
    return number(scale * value) + (f" ± {number(scale * error, 2)}" if error else "")


def _print_curves(solution: "Solution") -> None:
    from engine.wording.sentences import number
    from store.files.json_values import curve_rows

    for result in solution.results:
        for name, rows in curve_rows(solution, result).items():
            cells = [
                [number(v, 6) if isinstance(v, float) else v for v in r.values()] for r in rows
            ]
            if rows:
                title = f"\n{name.replace('_', ' ').capitalize()}, {result.strategy}"
                print_table(list(rows[0]), cells, title)


def _print_filled(headers: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """A table without its empty columns."""
    kept = [at for at in range(len(headers)) if any(row[at] not in (None, "") for row in rows)]
    print_table([headers[at] for at in kept], [[row[at] for at in kept] for row in rows])


def _cost_cell(solution: "Solution", result: "StrategyResult") -> str:
    from engine.wording.sentences import number

    if result.cost_rate is None:
        return "not possible"
    error = ""
    if result.standard_error is not None:
        error = f" ± {number(result.standard_error, 2)}"
    elif result.cost_lower is not None and result.cost_upper is not None:
        width = max(result.cost_upper - result.cost_rate, result.cost_rate - result.cost_lower)
        error = f" ± {number(width, 1)}"
    notes = [_saving(solution, result), "" if result.converged else "not converged"]
    said = ", ".join(filter(None, notes))
    return number(result.cost_rate, 6) + error + (f" ({said})" if said else "")


def _saving(solution: "Solution", result: "StrategyResult") -> str:
    from engine.findings.saving import saving_of
    from engine.wording.amounts import money_a_year

    if (saving := saving_of(solution, result)) is None or result is saving.baseline:
        return "baseline" if saving else ""
    if saving.share is None:
        return money_a_year(solution.scenario, saving.amount, 3)
    error = solution.saving_error(result.strategy)
    return _percent(100 * saving.share) + ("" if error is None else f" ± {error:.2f}")


def _percent(value: float | None) -> str:
    return "" if value is None else f"{value:z.2f}%"
