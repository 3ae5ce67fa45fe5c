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
    from store.importing.fitted import Fitted

_FIRST_MESSAGES = 3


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
    """Estimate wear from a log of readings, or a life from failures."""
    from store.importing.logs import keep_mapping, open_log

    if into is None and (group is not None or failure_level is not None):
        raise InputError("--group and --failure-level need a scenario file: add --into FILE")
    if failure_level is not None and options.failure_reading is not None:
        raise InputError("Give --failure-reading or --failure-level, not both.")
    scenario = None if into is None else load_scenario(into)
    index = 0 if scenario is None else group_index(scenario, group)
    with progress() as task:
        task.report(0.0, "Reading the log")
        table = open_log(log, options)
        from store.importing.applying import check_against, scenario_changes
        from store.importing.documents import fit_document
        from store.importing.fitted import fit_file

        fitted = fit_file(table, options, scenario, index, task.part(0.1, 1.0))
    keep_mapping(fitted.mapping, options)
    changes = {} if scenario is None else scenario_changes(fitted, scenario, index, failure_level)
    doubts = [] if scenario is None else check_against(fitted, scenario, index, changes)
    warnings = [*doubts, *fitted.warnings]
    if as_json:
        print_json(fit_document(fitted) | {"warnings": warnings})
    else:
        _print_fit(fitted)
    for warning in warnings[:_FIRST_MESSAGES]:
        warn(warning)
    for warning in warnings[_FIRST_MESSAGES:]:
        tell(f"Also: {warning}")
    if into is not None:
        _write(fitted, into, index, changes)


def _write(fitted: "Fitted", into: Path, index: int, changes: dict[str, object]) -> None:
    from engine.wording.sentences import time_text
    from store.files.scenario_files import update_scenario_file
    from store.importing.lifetimes.fitted import LivesFit

    scenario = update_scenario_file(into, changes)
    unit = scenario.units[index]
    if scenario.kind == "monitored" and scenario.grid.rounding == "nearest":
        warn(
            "The file's [grid] rounds to the nearest level, which loses small steps of wear and "
            "may not suit the fitted figures. Remove that table to have a grid chosen for them."
        )
    if not isinstance(fitted, LivesFit):
        what = "steady fit" if fitted.options.failure_reading is None else "recommended model"
        tell(f"Wrote the {what} into {unit.name} in {into}, which fails at {unit.failure_level:g}.")
    elif fitted.analysis.random and hasattr(unit, "sudden_failure_rate"):
        tell(
            f"Wrote the rate of sudden failures into {unit.name} in {into}, with a life by wear "
            "so long that it ends none."
        )
    else:
        load = f", at {unit.life_load:.0%} load" if hasattr(unit, "life_load") else ""
        also = " and the rate of sudden failures" * bool(getattr(unit, "sudden_failure_rate", 0))
        tell(f"Wrote the life{also} into {unit.name} in {into}{load}.")
    if "grid.period" in changes and scenario.kind == "monitored":
        if scenario.grid.is_given:
            warn("With grid.levels, costs leave out the readings' noise. Remove it to count that.")
        else:
            apart = time_text(scenario, scenario.grid.period or 0.0)
            tell(f"Costs will allow for noisy readings, {apart} apart.")
    if any(path.startswith("current_practice") for path in changes):
        tell("The levels of current practice keep their share of the way to failure.")


def group_index(scenario: "Scenario", group: str | None) -> int:
    from store.importing.applying import find_group

    index = 0 if group is None and len(scenario.units) == 1 else find_group(scenario, group or "")
    if index is None:
        names = ", ".join(f"{n} ({unit.name})" for n, unit in enumerate(scenario.units, start=1))
        raise InputError(f"Which unit group is it for? Use --group with one of {names}.")
    return index


def _print_fit(fitted: "Fitted") -> None:
    from store.importing.applying import estimate_rows
    from store.importing.fitted import LogFit
    from store.importing.lifetimes.document import SPLIT_HEADINGS, split_rows

    def table(title: str, recommended: bool) -> None:
        rows = estimate_rows(fitted, recommended)
        print_table(
            ["Parameter", "Field", "Estimate", "95% interval"],
            [(row.label, row.field, row.estimate, row.interval) for row in rows],
            title=title,
        )
        print_text()

    what = {
        "readings": "readings of wear",
        "lives": "a table of lives",
        "events": "a list of events",
        "batches": "a table of batches",
    }
    per = f", per {fitted.time_unit}" if fitted.time_unit else ""
    print_text(f"Read as {what[fitted.kind]}. {fitted.why}")
    print_text()
    if isinstance(fitted, LogFit):
        if not fitted.model.steady or fitted.model.failure_reading is not None:
            table(f"Recommended: {fitted.model_name}{per}", recommended=True)
        table(f"Steady wear read exactly, fitted to {fitted.extent}{per}", recommended=False)
        suggested = fitted.model.suggested_failure_reading
        if suggested is not None and fitted.options.failure_reading is None:
            print_text(
                f"The units seem to have run to failure: try --failure-reading {suggested:g}"
            )
    else:
        table(f"Fitted to {fitted.extent}{per}", recommended=True)
        for title, rows in split_rows(fitted).items():
            print_table([title, *SPLIT_HEADINGS], rows, title=f"By {title}")
            print_text()
    for note in fitted.notes:
        print_text(note)
