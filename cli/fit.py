"""`wearwise fit`: wear parameters from an inspection log."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from cli.options import Json, load_scenario
from cli.printing import print_json, print_table, print_text, progress, tell, warn
from engine.errors import InputError

if TYPE_CHECKING:
    from engine.scenario import Scenario
    from store.importing.fitted import LogFit


def _option(panel: str, metavar: str | None, text: str, flag: str = "") -> Any:
    return typer.Option(*filter(None, [flag]), metavar=metavar, help=text, rich_help_panel=panel)


def fit(
    log: Annotated[Path, typer.Argument(metavar="LOG", help="A CSV, text or Excel file.")],
    unit_column: Annotated[
        str | None, _option("Columns", "C", "The column that names the unit, or none.")
    ] = None,
    time_column: Annotated[
        str | None, _option("Columns", "C", "The column of times or dates.")
    ] = None,
    wear_column: Annotated[
        list[str] | None, _option("Columns", "C", "The readings. Repeat for a column per unit.")
    ] = None,
    load_column: Annotated[str | None, _option("Columns", "C", "The load, or none.")] = None,
    replaced_column: Annotated[
        str | None,
        _option("Columns", "C", "The column that marks replacements; none if there were none."),
    ] = None,
    sheet: Annotated[str | None, _option("Columns", "NAME", "Read only this sheet.")] = None,
    load_range: Annotated[
        tuple[float, float] | None,
        _option("Load", "IDLE FULL", "The values of the load column at idle and at full load."),
    ] = None,
    load_changes: Annotated[
        Literal["scale", "shape"] | None,
        _option("Load", None, "The form of the model. Default: the scenario's, or scale."),
    ] = None,
    load_holds: Annotated[
        Literal["before", "after"],
        _option("Load", None, "Whether a row's load held before its reading or after it."),
    ] = "before",
    time_unit: Annotated[
        str | None,
        _option("Time", "UNIT", "Give the figures per this unit, such as week or '8 hours'."),
    ] = None,
    log_time_unit: Annotated[
        str | None, _option("Time", "UNIT", "What the log's times count, if not in the heading.")
    ] = None,
    time_step: Annotated[
        float | None, _option("Time", "STEP", "The time between rows, if there is no time column.")
    ] = None,
    date_order: Annotated[
        Literal["day-first", "month-first", "year-first"] | None,
        _option("Time", None, "How to read dates such as 01/02/03."),
    ] = None,
    since: Annotated[str | None, _option("Time", "TIME", "Leave out earlier readings.")] = None,
    until: Annotated[str | None, _option("Time", "TIME", "Leave out later readings.")] = None,
    from_zero: Annotated[
        bool,
        _option("Readings", None, "Wear is 0 at time 0, read or not.", "--from-zero"),
    ] = False,
    where: Annotated[
        list[str] | None,
        _option("Readings", "C=V", "Use only these rows; also !=, <, <=, >, >=. May be repeated."),
    ] = None,
    direction: Annotated[
        Literal["rises", "falls"] | None,
        _option("Readings", None, "Which way the indicator moves with wear."),
    ] = None,
    decimal: Annotated[
        Literal["point", "comma"] | None, _option("Readings", None, "The decimal mark.")
    ] = None,
    skip_unreadable: Annotated[
        bool, _option("Readings", None, "Take unreadable cells as blank.", "--skip-unreadable")
    ] = False,
    average_repeats: Annotated[
        bool,
        _option("Readings", None, "Average readings of one unit and time.", "--average-repeats"),
    ] = False,
    into: Annotated[
        Path | None, _option("Scenario", "FILE", "Write the fit into this scenario file.")
    ] = None,
    group: Annotated[
        str | None, _option("Scenario", "G", "Which unit group, by name or number from 1.")
    ] = None,
    failure_level: Annotated[
        float | None, _option("Scenario", "WEAR", "Also set the wear, from new, at failure.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Estimate wear parameters from an inspection log."""
    from store.importing.cells.table import read_table
    from store.importing.options import LogOptions

    if into is None and (group is not None or failure_level is not None):
        raise InputError("--group and --failure-level need a scenario file: add --into FILE")
    scenario = None if into is None else load_scenario(into)
    index = 0 if scenario is None else _group_index(scenario, group)
    options = LogOptions(
        sheet=sheet,
        unit_column=unit_column,
        time_column=time_column,
        wear_column=tuple(wear_column or ()),
        load_column=load_column,
        replaced_column=replaced_column,
        time_step=time_step,
        log_time_unit=log_time_unit,
        time_unit=time_unit,
        date_order=date_order,
        decimal=decimal,
        load_range=load_range,
        load_holds=load_holds,
        load_changes=load_changes,
        direction=direction,
        from_zero=from_zero,
        where=tuple(where or ()),
        since=since,
        until=until,
        skip_unreadable=skip_unreadable,
        average_repeats=average_repeats,
    )
    with progress() as task:
        task.report(0.0, "Reading the log")
        table = read_table(log, sheet)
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
