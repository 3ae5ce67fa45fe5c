"""Looking after a workspace: `wearwise label`, `delete`, `restore`, `purge`, `copy`, `backup`."""

from pathlib import Path
from typing import Annotated

import typer

from cli.options import Json, RunArgument, WorkspaceOption, existing_workspace, run_number
from cli.printing import print_json, tell
from engine.errors import InputError

Runs = Annotated[list[str], typer.Argument(metavar="RUN...", help="One or more runs.")]


def label(
    run: RunArgument,
    name: Annotated[str | None, typer.Option(metavar="TEXT", help="The new name.")] = None,
    note: Annotated[str | None, typer.Option(metavar="TEXT", help="The new note.")] = None,
    workspace: WorkspaceOption = None,
) -> None:
    """Rename a run, or give it a note."""
    if name is None and note is None:
        raise InputError("give --name TEXT, --note TEXT or both")
    source = existing_workspace(workspace)
    number = run_number(run, source)
    if name is not None:
        source.rename(number, name)
    if note is not None:
        source.note(number, note)


def delete(runs: Runs, workspace: WorkspaceOption = None) -> None:
    """Take runs off the list. They can be restored."""
    source = existing_workspace(workspace)
    numbers = [run_number(run, source) for run in runs]
    source.delete(numbers)
    tell(f"Deleted. To undo that: wearwise restore {' '.join(map(str, numbers))}")


def restore(runs: Runs, workspace: WorkspaceOption = None) -> None:
    """Bring deleted runs back."""
    source = existing_workspace(workspace)
    source.restore([run_number(run, source) for run in runs])
    tell("Restored.")


def purge(workspace: WorkspaceOption = None) -> None:
    """Remove the deleted runs, studies and plants for good, so that their room is reused."""
    from store import workflows

    tell(workflows.purge(existing_workspace(workspace)))


def copy(
    runs: Runs,
    to: Annotated[Path, typer.Option(metavar="FILE", help="A workspace; made if it is new.")],
    as_json: Json = False,
    workspace: WorkspaceOption = None,
) -> None:
    """Copy runs into another workspace, with the plants that follow them."""
    source = existing_workspace(workspace)
    numbers = [run_number(run, source) for run in runs]
    pairs = list(zip(numbers, source.copy_runs(numbers, to), strict=True))
    if as_json:
        print_json({"to": str(to), "copies": [{"run": old, "copy": new} for old, new in pairs]})
    else:
        print("\n".join(f"Run {old} is run {new} in {to}" for old, new in pairs))


def backup(
    to: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A new file, such as backup.duckdb.")
    ] = None,
    source: Annotated[
        Path | None,
        typer.Option(
            "--restore", metavar="FILE", help="Put this backup in place; what it replaces is kept."
        ),
    ] = None,
    set_log_aside: Annotated[
        bool,
        typer.Option("--set-log-aside", help="Rename a crash's .wal file that does not match."),
    ] = False,
    workspace: WorkspaceOption = None,
) -> None:
    """Write the whole workspace to one new file, or put such a file back."""
    from store.workspace import backups
    from store.workspace.runs import Workspace

    path = Workspace(workspace).path
    if sum((to is not None, source is not None, set_log_aside)) != 1:
        found = "".join(f"\nAutomatic backup: {each}" for each in backups.automatic(path))
        raise InputError(f"give one of --to FILE, --restore FILE and --set-log-aside{found}")
    if to is not None:
        if to.exists():
            raise InputError(
                f"{to}: exists already, and may hold runs of its own; use another name"
            )
        existing_workspace(workspace).backup(to)
        tell(f"Backed up {path} to {to}")
    elif source is not None:
        kept = backups.restore(path, source)
        tell(f"Restored {source} as {path}" + (f"\nWhat it replaced is in {kept}" if kept else ""))
    else:
        tell(f"The log is now {backups.set_log_aside(path)}")
