"""`wearwise fit`: wear parameters from an inspection log."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cli.log_options import option, with_fit_options
from cli.options import Json, load_scenario
from cli.printing import print_json, print_table, print_text, progress, tell, warn
from engine.errors import InputError
from store.importing.options import LogOptions

if TYPE_CHECKING:
    from engine.scenario import Scenario
    from store.importing.fitted import LogFit


@with_fit_options
def fit(
    log: Annotated[Path, typer.Argument(metavar="LOG", help="A CSV, text or Excel file.")],
    options: LogOptions,
    into: Annotated[
        Path | None, option("Scenario", "FILE", "Write the fit into this scenario file.")
    ] = None,
    group: Annotated[
        str | None, option("Scenario", "G", "Which unit group, by name or number from 1.")
    ] = None,
    failure_level: Annotated[
        float | None, option("Scenario", "WEAR", "Also set the wear, from new, at failure.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Estimate wear parameters from an inspection log."""
    from store.importing.cells.table import read_table

    if into is None and (group is not None or failure_level is not None):
        raise InputError("--group and --failure-level need a scenario file: add --into FILE")
    scenario = None if into is None else load_scenario(into)
    index = 0 if scenario is None else _group_index(scenario, group)
    with progress() as task:
        task.report(0.0, "Reading the log")
        table = read_table(log, options.sheet)
        from store.importing.applying import fit_document, scenario_changes
        from store.importing.fitted import fit_log

        fitted = fit_log(table, options, scenario, index, task.part(0.2, 1.0))
    if as_json:
        print_json(fit_document(fitted))
    else:
        _print_fit(fitted)
    for warning in fitted.warnings:
        warn(warning)
    if into is not None and scenario is not None:
        from store.files.scenario_files import update_scenario_file

        changes = scenario_changes(fitted, scenario, index, failure_level)
        unit = update_scenario_file(into, changes).units[index]
        tell(f"Wrote the fit into {unit.name} in {into}, which fails at {unit.failure_level:g}.")
        if any(path.startswith("current_practice") for path in changes):
            tell("The levels of current practice keep their share of the failure level.")


def _group_index(scenario: "Scenario", group: str | None) -> int:
    from store.importing.applying import find_group

    index = 0 if group is None and len(scenario.units) == 1 else find_group(scenario, group or "")
    if index is None:
        names = ", ".join(f"{n} ({unit.name})" for n, unit in enumerate(scenario.units, start=1))
        raise InputError(f"Which unit group is the fit for? Use --group with one of {names}.")
    return index


def _print_fit(fitted: "LogFit") -> None:
    from store.importing.applying import estimate_rows

    per = f", per {fitted.log.time_unit}" if fitted.log.time_unit else ""
    print_table(
        ["Parameter", "Field", "Estimate", "95% interval"],
        [(row.label, row.field, row.estimate, row.interval) for row in estimate_rows(fitted)],
        title=f"Fitted to {fitted.extent}{per}",
    )
    print_text()
    for note in fitted.notes:
        print_text(note)
