"""`wearwise advise`, `simulate` and `replay`, which put a saved policy to work."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from cli.fit import group_index
from cli.log_options import with_log_options
from cli.options import (
    Json,
    OneStrategy,
    RunArgument,
    WorkspaceOption,
    existing_workspace,
    load_run,
)
from cli.printing import print_json, print_table, print_text, progress, warn
from cli.runs import figure_text
from engine.errors import InputError
from engine.strategies import ALL, strategy_label
from store.importing.options import LogOptions

if TYPE_CHECKING:
    from engine.results.advice import Advice
    from engine.results.simulated import Simulation
    from engine.results.solution import StrategyResult
    from engine.scenario import Scenario

# With more units than this, the advice is easier to read as a work list than as sentences.
_FEW_UNITS = 4


def advise(
    run: RunArgument,
    wear: Annotated[
        list[str] | None,
        typer.Option(
            metavar="X", help="Today's reading of one unit. Repeat it for each, in order."
        ),
    ] = None,
    readings: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A CSV or Excel file with a reading for every unit."),
    ] = None,
    visit_in: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="Time until a booked visit; 0 if the crew is here."),
    ] = None,
    at: Annotated[
        str | None, typer.Option(metavar="TIME", help="Time since the first season began.")
    ] = None,
    strategy: OneStrategy = None,
    as_json: Json = False,
    workspace: WorkspaceOption = None,
) -> None:
    """Say what to do today, for these wear readings."""
    if bool(wear) == (readings is not None):
        raise InputError("give either --wear X once for each unit, or --readings FILE")
    from engine import api
    from engine.wording.advice_text import advice_lines
    from store.exporting.documents import advice_document

    values = tuple(_number("--wear", text) for text in wear or ())
    booked = None if visit_in is None else _number("--visit-in", visit_in)
    since = None if at is None else _number("--at", at)
    saved = load_run(run, workspace)
    scenario = saved.solution.scenario
    if readings is not None:
        from store.importing.readings import read_readings

        values = read_readings(readings, scenario)
    advice = api.advise(saved.solution, values, booked, strategy, since)
    if as_json:
        print_json({"run": saved.id, "readings": values, **advice_document(advice)})
    else:
        print_text(f"Run {saved.id}: {saved.name} ({strategy_label(advice.strategy)})\n")
        print_text("\n".join(advice_lines(scenario, advice)))
        if len(values) > _FEW_UNITS:
            _print_work_list(scenario, values, advice)
    for warning in advice.warnings:
        warn(warning)


def simulate(
    run: RunArgument,
    strategy: OneStrategy = None,
    periods: Annotated[
        str | None, typer.Option(metavar="N", help="How long to run. Default: to suit the system.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Picks the random numbers.")] = 1,
    horizon: Annotated[
        str | None, typer.Option(metavar="TIME", help="Show the spread of cost over this long.")
    ] = None,
    as_json: Json = False,
    workspace: WorkspaceOption = None,
) -> None:
    """Run a saved policy on the continuous wear process."""
    from engine import api
    from engine.wording.accuracy import accuracy_text
    from engine.wording.sentences import number, time_text
    from engine.wording.terms import STATISTICS, statistic_term
    from store.exporting.documents import simulation_document

    length = None if periods is None else _count("--periods", periods)
    stretch = None if horizon is None else _number("--horizon", horizon)
    saved = load_run(run, workspace)
    with progress() as task:
        simulation = api.simulate(saved.solution, strategy, length, seed, stretch, task)
    document, result = simulation_document(simulation), saved.solution.result(simulation.strategy)
    if as_json:
        print_json({"run": saved.id, **document, "solved_cost_rate": result.cost_rate})
    else:
        words = saved.solution.scenario.unit_text
        print_text(
            f"Run {saved.id}: {saved.name} ({strategy_label(result.strategy)})\n\n"
            f"Simulated cost: {number(simulation.cost_rate, 6)} {words('{money}/{time}')}, "
            f"standard error {number(simulation.standard_error, 2)} "
            f"({simulation.periods:,} periods, seed {simulation.seed})\n"
            f"Solved cost:    {number(result.cost_rate, 6)} ({accuracy_text(result)})"
        )
        if spread := document["horizon_cost"]:
            print_text(
                f"Cost over {time_text(saved.solution.scenario, simulation.horizon)}: "
                f"{number(spread['mean'])} on average, and 9 times in 10 between "
                f"{number(spread['p5'])} and {number(spread['p95'])}"
            )
        both: tuple[Simulation, StrategyResult] = (simulation, result)
        rows = [
            (
                label,
                *(
                    figure_text(own.statistics.get(name), own.statistics.get(f"{name}_error"), unit)
                    for own in both
                ),
                words(unit),
            )
            for name in STATISTICS
            if name in simulation.statistics
            for label, unit in [statistic_term(saved.solution.scenario, name)]
        ]
        if rows:
            print_text()
            print_table(("Statistic", "Simulated", "Solved", "Unit"), rows)
    for warning in simulation.warnings:
        warn(warning)


@with_log_options
def replay(
    run: RunArgument,
    log: Annotated[Path, typer.Argument(metavar="LOG", help="A CSV, text or Excel file.")],
    options: LogOptions,
    strategy: Annotated[
        list[str] | None,
        typer.Option(metavar="S", help="Whose policy to follow. May be repeated. Default: all."),
    ] = None,
    group: Annotated[
        str | None, typer.Option(metavar="G", help="Which unit group, by name or number from 1.")
    ] = None,
    endings: Annotated[
        Literal["judged", "failed", "cut-short"],
        typer.Option(help="How the lives ended, if the log does not say."),
    ] = "judged",
    cross_validate: Annotated[
        bool | None,
        typer.Option(help="Fit and solve without each unit in turn. Default: if LOG made the fit."),
    ] = None,
    no_save: Annotated[
        bool, typer.Option("--no-save", help="Leave the run's summary as it is.")
    ] = False,
    as_json: Json = False,
    workspace: WorkspaceOption = None,
) -> None:
    """Follow a run's policies through the lives in a log."""
    from engine.wording.replays import replay_table
    from store.errors import WorkspaceError
    from store.importing.logs import keep_mapping, open_log
    from store.replays import replay_document, replay_file

    saved = load_run(run, workspace)
    scenario = saved.solution.scenario
    index = group_index(scenario, group)
    names = None if ALL in map(str.lower, strategy or ()) else strategy
    with progress() as task:
        task.report(0.0, "Reading the log")
        table = open_log(log, options)
        found = replay_file(
            saved.solution, table, options, names, index, endings, cross_validate, task
        )
    if found.mapping:
        keep_mapping(found.mapping, options)
    if as_json:
        print_json({"run": saved.id, **replay_document(found)})
    else:
        print_text(f"Run {saved.id}: {saved.name}, replayed on {log.name}\n")
        print_text("\n".join(found.verdict) + "\n")
        print_table(*replay_table(scenario, found.replay))
        print_text("\n" + "\n".join(found.notes))
    for warning in found.warnings:
        warn(warning)
    try:
        if not no_save:
            existing_workspace(workspace).keep_business_case(saved.id, found.solution)
    except WorkspaceError as error:
        warn(f"The run's summary does not have this replay: {error}")


def _print_work_list(scenario: "Scenario", readings: tuple[float, ...], advice: "Advice") -> None:
    from engine.wording.advice_text import work_list

    rows = [
        (*row[:4], *(None if share is None else f"{share:.1%}" for share in row[5:]))
        for row in work_list(scenario, readings, advice)
    ]
    print_text()
    print_table(("Unit", "Name", "Reading", "Work", "Load", "Chance of failure"), rows, "Work list")


def _number(option: str, text: str) -> float:
    from engine.scenario.fields import parse_number

    try:
        return parse_number(text)
    except ValueError as error:
        raise InputError(f"{option}: {error}") from None


def _count(option: str, text: str) -> int:
    """A whole number, which may be written as 1e6 or 1,000,000."""
    value = _number(option, text)
    if not value.is_integer():
        raise InputError(f"{option}: must be a whole number, not {text}")
    return int(value)
