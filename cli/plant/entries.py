"""The commands that keep a plant's history: from `wearwise plant read` to `undo`."""

from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cli.log_options import with_log_options
from cli.options import Json, WorkspaceOption
from cli.plant.options import Name, On, moment, open_journal, reading_advice, say_done
from cli.printing import print_json, print_table, progress, tell, warn
from engine.errors import InputError
from store.importing.options import LogOptions

if TYPE_CHECKING:
    from store.plants.entries import Details
    from store.plants.journal import Journal
    from store.plants.plants import Plant
    from store.plants.readings import Import

Tags = Annotated[list[str], typer.Argument(metavar="TAG...", help="One or more units.")]
Cost = Annotated[
    str | None,
    typer.Option(metavar="X", help="What it really cost in all, with the call-out."),
]
Cause = Annotated[str, typer.Option(metavar="TEXT", help="Why it came about.")]
WorkOrder = Annotated[str, typer.Option(metavar="TEXT", help="Its number in your own records.")]


@with_log_options
def read(
    name: Name,
    log: Annotated[Path, typer.Argument(metavar="LOG", help="A CSV, text or Excel file.")],
    options: LogOptions,
    skip_unknown: Annotated[
        bool, typer.Option("--skip-unknown", help="Leave out tags that are not the plant's.")
    ] = False,
    afresh: Annotated[
        bool, typer.Option("--afresh", help="Do not use the mappings that the plant has kept.")
    ] = False,
    as_json: Json = False,
    workspace: WorkspaceOption = None,
) -> None:
    """Add the dated readings of a log. Reading a file twice adds nothing."""
    from store.plants.readings import read_log

    journal = open_journal(name, workspace)
    with reading_advice(options), progress() as task:
        done = read_log(journal, log, options, skip_unknown, task, afresh)
    _say_added(journal.plant, done, as_json)


def enter(
    name: Name,
    readings: Annotated[
        list[str], typer.Argument(metavar="TAG=READING...", help="Such as P-101A=4.2.")
    ],
    on: On = "today",
    as_json: Json = False,
    workspace: WorkspaceOption = None,
) -> None:
    """Type in readings of some or all of the units."""
    from store.plants.readings import add_typed

    journal, values = open_journal(name, workspace), dict[int, float]()
    for text in readings:
        tag, equals, value = text.rpartition("=")
        if not equals:
            raise InputError(f"{text}: write TAG=READING, as in {journal.plant.tags[0]}=4.2")
        if (place := journal.plant.place_of(tag)) in values:
            raise InputError(f"{tag}: is given twice")
        values[place] = _number(tag, value)
    _say_added(journal.plant, add_typed(journal, values, moment(on)), as_json)


def renewed(
    name: Name,
    tags: Tags,
    on: On = "today",
    cost: Cost = None,
    cause: Cause = "",
    work_order: WorkOrder = "",
    same: Annotated[
        bool | None,
        typer.Option("--same/--another", help="Whether a renewal that a log showed is this one."),
    ] = None,
    as_json: Json = False,
    workspace: WorkspaceOption = None,
) -> None:
    """Record that units were overhauled, repaired or replaced."""
    from store.plants.entries import PossibleRepeat

    journal, details = open_journal(name, workspace), _details(cost, cause, work_order)
    try:
        done = journal.record("renewal", tags, moment(on), details, same)
    except PossibleRepeat as error:
        raise InputError(f"{error} Use --same, or --another if there were two.") from None
    say_done(journal.plant, done, as_json)


def breakdown(
    name: Name,
    tags: Tags,
    on: On = "today",
    cost: Cost = None,
    cause: Cause = "",
    work_order: WorkOrder = "",
    as_json: Json = False,
    workspace: WorkspaceOption = None,
) -> None:
    """Record that units broke down. They count as failed until they are renewed."""
    journal, details = open_journal(name, workspace), _details(cost, cause, work_order)
    say_done(journal.plant, journal.record("breakdown", tags, moment(on), details), as_json)


def booked(
    name: Name,
    on: Annotated[
        str | None, typer.Option(metavar="DATE", help="The day on which the crew comes.")
    ] = None,
    cancel: Annotated[bool, typer.Option("--cancel", help="Call the booked visit off.")] = False,
    called: Annotated[
        str | None, typer.Option(metavar="DATE", help="When that was agreed, if in the past.")
    ] = None,
    as_json: Json = False,
    workspace: WorkspaceOption = None,
) -> None:
    """Record the day on which a booked crew comes, in place of any other."""
    if (on is None) != cancel:
        raise InputError("give either --on DATE or --cancel")
    journal = open_journal(name, workspace)
    due = None if on is None else moment(on).date()
    made = None if called is None else moment(called, "--called").date()
    say_done(journal.plant, journal.book(due, made), as_json)
    if due is not None and due > date.today():
        _judge_visit(journal)


def history(
    name: Name,
    tag: Annotated[str | None, typer.Option(metavar="T", help="Only this unit.")] = None,
    last: Annotated[
        int, typer.Option(metavar="N", min=0, max=10**9, help="The most readings; 0 for all.")
    ] = 50,
    as_json: Json = False,
    workspace: WorkspaceOption = None,
) -> None:
    """List a plant's entries with their numbers, the newest first."""
    from engine.wording.dates import day_text
    from store.plants.documents import entry_document, plant_document

    journal = open_journal(name, workspace)
    entries, total = journal.entries(tag, last or None), journal.reading_count(tag)
    if as_json:
        listed = list(map(entry_document, entries))
        print_json({**plant_document(journal.plant), "readings": total, "entries": listed})
    else:
        rows = [
            (
                e.number,
                day_text(e.dated),
                e.tag,
                e.text,
                f"{e.reading:.10g}" if e.kind == "reading" else None,
            )
            for e in entries
        ]
        print_table(("Entry", "Date", "Unit", "What", "Reading"), rows)
    if 0 < last < total:
        tell(f"The last {last:,} of {total:,} readings are listed; --last 0 lists all.")


def correct(
    name: Name,
    entry: Annotated[int, typer.Argument(metavar="ENTRY", help="From `wearwise plant history`.")],
    reading: Annotated[str | None, typer.Option(metavar="X", help="The right reading.")] = None,
    on: Annotated[str | None, typer.Option(metavar="DATE", help="The right date.")] = None,
    as_json: Json = False,
    workspace: WorkspaceOption = None,
) -> None:
    """Change an entry's reading or date."""
    journal = open_journal(name, workspace)
    value = None if reading is None else _number("--reading", reading)
    done = journal.correct(entry, value, None if on is None else moment(on))
    say_done(journal.plant, done, as_json)


def remove(
    name: Name,
    entries: Annotated[
        list[int], typer.Argument(metavar="ENTRY...", help="From `wearwise plant history`.")
    ],
    as_json: Json = False,
    workspace: WorkspaceOption = None,
) -> None:
    """Remove entries. Reading their file again does not bring them back."""
    journal = open_journal(name, workspace)
    say_done(journal.plant, journal.remove(entries), as_json)


def undo(name: Name, as_json: Json = False, workspace: WorkspaceOption = None) -> None:
    """Take back the plant's last change. Repeat it to go further back."""
    journal = open_journal(name, workspace)
    undone = journal.plants.undo(journal.plant)
    (plant,) = (own for own in journal.plants.listed() if own.id == journal.plant.id)
    say_done(plant, f"Undone: {undone}.", as_json)


def _say_added(plant: "Plant", done: "Import", as_json: bool) -> None:
    counts = done.added._asdict()
    counts["added"] = counts.pop("readings")
    counts |= {"newly_due": done.newly_due, "not_read": done.unread}
    say_done(plant, done.text, as_json, **counts, notes=done.notes, warnings=done.warnings)
    for note in () if as_json else done.notes:
        tell(note)
    for warning in done.warnings:
        warn(warning)


def _judge_visit(journal: "Journal") -> None:
    from engine.register.today import decide
    from engine.wording.plants import verdict_lines

    with suppress(InputError):
        if (today := decide(journal.following(), date.today())).too_late:
            warn(" ".join(verdict_lines(today)[:2]))


def _details(cost: str | None, cause: str, work_order: str) -> "Details":
    from store.plants.entries import Details

    return Details(None if cost is None else _number("--cost", cost), cause, work_order)


def _number(name: str, text: str) -> float:
    from engine.scenario.fields import parse_number

    try:
        return parse_number(text)
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None
