"""The commands under `wearwise site`."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cli.log_options import with_log_options
from cli.options import Json, Strategy, WorkspaceOption, load_scenario
from cli.plant.answers import Seed, Years, YearStarts
from cli.plant.options import On, moment, open_plants, reading_advice
from cli.printing import print_json, print_table, print_text, progress, tell, warn
from cli.studies import Scheduler
from engine.errors import Cancelled, InputError, WearwiseError
from store.importing.options import LogOptions

if TYPE_CHECKING:
    from engine.wording.plants import Column
    from store.site.setting_up import Outcome, SetUp

app = typer.Typer(
    help="All plants together: set them up from a table, feed them from one file, and see where "
    "to send people and what to budget.",
    no_args_is_help=True,
    rich_markup_mode=None,
)
_FIRST_WARNINGS = 40


def add(
    table: Annotated[
        Path, typer.Argument(metavar="TABLE", help="A row per station or unit group.")
    ],
    like: Annotated[Path, typer.Option(metavar="FILE", help="The scenario that each row changes.")],
    strategy: Strategy = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The table's sheet.")] = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
    workspace: WorkspaceOption = None,
) -> None:
    """Solve and register a plant per row. Doing so again solves only what has changed."""
    from store.plants.plants import Plants
    from store.site.setting_up import plan_set_up, set_up
    from store.workspace.runs import Workspace

    plants, template = Plants(Workspace(workspace)), load_scenario(like)

    def saved(outcome: "Outcome") -> None:
        if outcome.plant and outcome.state != "failed":
            tell(f"Saved {outcome.name}, which follows run {outcome.plant.run}.")

    with progress() as task:
        plan = plan_set_up(plants, table, template, strategy, sheet, task)
    tell(plan.text)
    try:
        with progress() as task:
            done = set_up(plants, plan, task, scheduler, saved)
    except (KeyboardInterrupt, Cancelled):
        tell("The stations that were saved are kept. The same command goes on with the rest.")
        raise
    _say_set_up(done, as_json)


def example(
    to: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Only write its three files, to try them.")
    ] = None,
    as_json: Json = False,
    workspace: WorkspaceOption = None,
) -> None:
    """Add an example site of eight stations, with a made-up history."""
    from store.plants.plants import Plants
    from store.site import example as site
    from store.workspace.runs import Workspace

    if to is None:
        with progress() as task:
            done = site.add_example(Plants(Workspace(workspace)), task)
        _say_set_up(done, as_json)
        return
    paths = [to / name for name in (site.TABLE, site.TEMPLATE, site.ROUTE)]
    if taken := next((path for path in paths if path.exists()), None):
        raise InputError(f"{taken}: exists already; give --to another folder")
    site.write_example(to)
    if as_json:
        print_json({"files": [*map(str, paths)]})
    else:
        print_text(
            'Try:\n  wearwise site add "{}" --like "{}"\n  wearwise site read "{}"'.format(*paths)
        )


def _say_set_up(done: "SetUp", as_json: bool) -> None:
    from engine.strategies import strategy_label
    from store.plants.documents import plant_document

    if as_json:
        rows = [
            {"name": own.name, "state": own.state, "reason": own.reason or None}
            | (plant_document(own.plant) if own.plant else {})
            for own in done.outcomes
        ]
        print_json({"done": done.text, "solved": done.solves, "plants": rows})
    else:
        cells = [
            (
                own.name,
                own.state,
                plant.run,
                strategy_label(plant.strategy),
                ", ".join(plant.tags[:8]),
            )
            for own in done.outcomes
            if (plant := own.plant)
        ]
        print_table(("Plant", "State", "Run", "Follows", "Tags"), cells)
        print_text(f"\n{done.text}")
    if done.failed:
        raise InputError("\n".join(own.reason for own in done.failed))


@with_log_options
def read(
    log: Annotated[Path, typer.Argument(metavar="LOG", help="A CSV, text or Excel file.")],
    options: LogOptions,
    plant_column: Annotated[
        str | None, typer.Option(metavar="C", help="The column that names the plant.")
    ] = None,
    skip_unknown: Annotated[
        bool, typer.Option("--skip-unknown", help="Leave out stations and tags that are not here.")
    ] = False,
    afresh: Annotated[
        bool, typer.Option("--afresh", help="Do not use the mappings that the site has kept.")
    ] = False,
    as_json: Json = False,
    workspace: WorkspaceOption = None,
) -> None:
    """Give each plant its own readings from one file. All of it is added, or none."""
    from store.site.feeding import read_site

    if plant_column is not None:
        options = replace(options, role=(*options.role, f"{plant_column}=station"))
    with reading_advice(options), progress() as task:
        done = read_site(open_plants(workspace), log, options, skip_unknown, task, afresh)
    if as_json:
        plants = [
            {
                "name": name,
                **own.added._asdict(),
                "newly_due": own.newly_due,
                "not_read": own.unread,
            }
            for name, own in done.by_plant.items()
        ]
        print_json(
            {"done": " ".join(done.lines), **done.added._asdict(), "plants": plants}
            | {"newly_due": done.newly_due, "not_read": done.unread_plants}
            | {"notes": done.notes, "warnings": done.warnings}
        )
    else:
        print_text("\n".join(done.lines))
        for note in done.file_notes:
            tell(note)
    _warn_of(done.warnings)


def undo(as_json: Json = False, workspace: WorkspaceOption = None) -> None:
    """Take back the last file that was read, in every plant at once."""
    text = f"Undone: {open_plants(workspace).undo_together()}."
    print_json({"done": text}) if as_json else print_text(text)


def today(on: On = "today", as_json: Json = False, workspace: WorkspaceOption = None) -> None:
    """List where to send people, the worst first."""
    from engine.wording.plants import site_text as words
    from store.site.work_list import work_list

    day = moment(on).date()
    with progress() as task:
        verdicts = work_list(open_plants(workspace), day, task)
    items = [own.item for own in verdicts]
    if as_json:
        plants = [own.document for own in verdicts]
        print_json({"on": day.isoformat(), "summary": words.work_headline(items), "plants": plants})
    elif items:
        print_text(f"{day}: {words.work_headline(items)}\n")
        _print_columns(words.work_columns(items))
        print_text(f"\n{words.WORK_NOTE}")
    else:
        tell("There are no plants. `wearwise site add` or `wearwise site example` makes some.")
    _warn_of([f"{item.name}: {text}" for item in items for text in item.warnings])


def forecast(
    on: On = "today",
    years: Years = 5,
    seed: Seed = 1,
    year_starts: YearStarts = None,
    by_unit: Annotated[bool, typer.Option("--by-unit", help="Also print a row per unit.")] = False,
    as_json: Json = False,
    workspace: WorkspaceOption = None,
) -> None:
    """The maintenance budget by station and quarter, beside the former practice."""
    from engine.wording.plants import site_text as words
    from store.site.budget import site_forecast
    from store.site.exports import forecast_document

    day = moment(on).date()
    with progress() as task:
        ahead, warnings = site_forecast(open_plants(workspace), day, years, year_starts, seed, task)
    if as_json:
        print_json(forecast_document(ahead, warnings))
    else:
        print_text("\n".join(words.budget_lines(ahead)) + "\n")
        for columns in (words.year_columns, words.station_columns, *[words.unit_columns] * by_unit):
            _print_columns(columns(ahead))
            print_text()
        print_text(words.budget_note(ahead))
    _warn_of(warnings)


def export(
    to: Annotated[Path, typer.Option(metavar="FILE", help="A workbook (.xlsx) or a PDF.")],
    on: On = "today",
    years: Years = 5,
    seed: Seed = 1,
    year_starts: YearStarts = None,
    as_json: Json = False,
    workspace: WorkspaceOption = None,
) -> None:
    """Write the work list and the budget to one workbook or PDF."""
    from store.site.budget import site_forecast
    from store.site.exports import write_workbook
    from store.site.work_list import work_list

    if (suffix := to.suffix.lower()) not in (".xlsx", ".pdf"):
        raise InputError(f"--to {to}: must end in .xlsx or .pdf")
    day, plants = moment(on).date(), open_plants(workspace)
    with progress() as task:
        ahead, warnings = site_forecast(plants, day, years, year_starts, seed, task.part(0.0, 0.5))
        items = [own.item for own in work_list(plants, day, task.part(0.5, 1.0))]
    if suffix == ".xlsx":
        write_workbook(items, ahead, warnings, to)
    else:
        try:
            from gui.today.site.report import write_report
        except ImportError as error:
            message = f"drawing needs Qt's system libraries, listed in docs/install.md: {error}"
            raise WearwiseError(message) from error
        write_report(items, ahead, warnings, to)
    _warn_of(warnings)
    print_json({"done": f"Wrote {to}", "file": str(to)}) if as_json else print_text(f"Wrote {to}")


def _print_columns(columns: Sequence["Column"]) -> None:
    cells = zip(*(column.texts for column in columns), strict=True)
    print_table([column.heading for column in columns], cells)


def _warn_of(warnings: Sequence[str]) -> None:
    for warning in warnings[:_FIRST_WARNINGS]:
        warn(warning)
    if (more := len(warnings) - _FIRST_WARNINGS) > 0:
        tell(f"There are {more:,} more warnings, which --json lists.")


COMMANDS: dict[str, Callable[..., None]] = {
    "add": add,
    "example": example,
    "read": read,
    "undo": undo,
    "today": today,
    "forecast": forecast,
    "export": export,
}
for _name, _command in COMMANDS.items():
    app.command(_name, short_help=(_command.__doc__ or "").partition("\n")[0])(_command)
