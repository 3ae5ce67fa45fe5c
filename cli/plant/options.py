"""What the plant commands share."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cli.options import existing_workspace
from cli.printing import print_json, print_text
from engine.errors import InputError
from store.importing.options import LogOptions

if TYPE_CHECKING:
    from store.plants.journal import Journal
    from store.plants.plants import Plant, Plants

Name = Annotated[str, typer.Argument(metavar="NAME", help="The plant's name.")]
On = Annotated[str, typer.Option("--on", metavar="DATE", help="Such as 2025-03-31, or yesterday.")]


def open_plants(workspace: Path | None) -> "Plants":
    from store.plants.plants import Plants

    return Plants(existing_workspace(workspace))


def open_journal(name: str, workspace: Path | None) -> "Journal":
    from store.plants.journal import Journal

    plants = open_plants(workspace)
    return Journal(plants, plants.find(name))


def moment(text: str, option: str = "--on") -> datetime:
    from store.plants.dates import parse_moment

    return parse_moment(text, option)


@contextmanager
def reading_advice(options: LogOptions) -> Iterator[None]:
    """Adds the flags that would help to what stops a round from being read."""
    from store.importing.reading.rows import ChangedHeadings
    from store.plants.readings import UnknownTags
    from store.plants.rounds import ImpossibleRow

    try:
        yield
    except UnknownTags as error:
        how = "Use --alias THEIRS=OURS, or --skip-unknown to leave those out."
        raise InputError(f"{error} {how}") from None
    except ImpossibleRow as error:
        raise InputError(f"{error} Correct the file, or use --skip-unreadable.") from None
    except ChangedHeadings as error:
        if options.mapping is not None:
            raise
        raise InputError(f"{error.text} Use --afresh if this is another kind of file.") from None


def say_done(plant: "Plant", text: str, as_json: bool, **more: object) -> None:
    """Report a change. By now it is on the disk."""
    if as_json:
        from store.plants.documents import plant_document

        print_json({**plant_document(plant), "done": text, **more})
    else:
        print_text(text)
