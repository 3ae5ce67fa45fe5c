"""`wearwise plant stock`, `ordered` and `delivered`."""

from typing import Annotated

import typer

from cli.options import Json, WorkspaceOption
from cli.plant.options import Name, On, moment, open_journal, say_done

Tags = Annotated[
    list[str], typer.Argument(metavar="TAG...", help="The units that they are for, or their group.")
]
Count = Annotated[int, typer.Option(metavar="N", help="How many, for each tag.")]


def stock(
    name: Name,
    tag: Annotated[str, typer.Argument(metavar="TAG", help="A unit group, or any of its units.")],
    count: Annotated[int, typer.Argument(metavar="N", help="How many are on hand.")],
    on: On = "today",
    as_json: Json = False,
    workspace: WorkspaceOption = None,
) -> None:
    """Record a count of a group's spares."""
    journal = open_journal(name, workspace)
    done = journal.record_spares("stock", [tag], moment(on).date(), count)
    say_done(journal.plant, done, as_json)


def ordered(
    name: Name,
    tags: Tags,
    on: On = "today",
    due: Annotated[
        str | None, typer.Option(metavar="DATE", help="When it comes. Default: the lead time on.")
    ] = None,
    count: Count = 1,
    as_json: Json = False,
    workspace: WorkspaceOption = None,
) -> None:
    """Record that spares were ordered."""
    journal, day = open_journal(name, workspace), moment(due, "--due").date() if due else None
    done = journal.record_spares("order", tags, moment(on).date(), count, day)
    say_done(journal.plant, done, as_json)


def delivered(
    name: Name,
    tags: Tags,
    on: On = "today",
    count: Count = 1,
    as_json: Json = False,
    workspace: WorkspaceOption = None,
) -> None:
    """Record that spares have come."""
    journal = open_journal(name, workspace)
    done = journal.record_spares("delivery", tags, moment(on).date(), count)
    say_done(journal.plant, done, as_json)
