"""`wearwise export` and `examples`, which write files."""

from pathlib import Path
from typing import Annotated

import typer

from cli.options import Json, OneStrategy, RunArgument, WorkspaceOption, load_run
from cli.printing import print_json, print_table, print_text, tell, warn
from engine.errors import InputError, WearwiseError

_DRAWN = (".pdf", ".png", ".svg")


def export(
    run: RunArgument,
    to: Annotated[
        Path,
        typer.Option(
            metavar="FILE",
            help=".pdf report, .xlsx workbook, .csv or .parquet policy table, .toml scenario, "
            ".png or .svg picture.",
        ),
    ],
    strategy: OneStrategy = None,
    card: Annotated[
        bool, typer.Option("--card", help="Only the one-page card for the control room (.pdf).")
    ] = False,
    first_page: Annotated[
        bool, typer.Option("--first-page", help="Only the report's page for a manager (.pdf).")
    ] = False,
    as_json: Json = False,
    workspace: WorkspaceOption = None,
) -> None:
    """Export a saved run, in the form that the file's suffix names."""
    from store.exporting.exports import DATA_SUFFIXES, export_data

    suffix = to.suffix.lower()
    if suffix not in _DRAWN + DATA_SUFFIXES:
        raise InputError(f"--to {to}: must end in one of {', '.join(_DRAWN + DATA_SUFFIXES)}")
    if card and first_page:
        raise InputError("give --card or --first-page, not both")
    if (card or first_page) and suffix != ".pdf":
        raise InputError(f"--to {to}: must end in .pdf for --{'card' if card else 'first-page'}")
    saved = load_run(run, workspace)
    saved.solution.result(strategy)  # Refuses one that the run does not have.
    if suffix in DATA_SUFFIXES:
        export_data(saved, to, strategy)
    else:
        try:
            from gui.report import export_run
        except ImportError as error:
            message = f"drawing needs Qt's system libraries, listed in docs/install.md: {error}"
            raise WearwiseError(message) from error
        export_run(saved, to, strategy, "card" if card else "first" if first_page else None)
    for warning in saved.solution.warnings:
        warn(warning)
    if as_json:
        print_json({"run": saved.id, "file": str(to)})
    else:
        print_text(f"Wrote {to}")


def examples(
    to: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write the files into this folder.")
    ] = None,
    as_json: Json = False,
) -> None:
    """List the bundled scenarios, or write them into a folder."""
    from store.files.examples import examples, write_examples

    written = {} if to is None else write_examples(to)
    for path in (path for path, fresh in written.items() if not fresh):
        warn(f"{path} differs from the example, so it was left as it is")
    rows = [
        (str((to or Path()) / f"{e.key}.toml"), e.scenario.name, e.scenario.kind, count)
        for e in examples()
        for count in [len(e.scenario.each_unit)]
    ]
    if as_json:
        keys = ("file", "name", "kind", "units")
        print_json({"examples": [dict(zip(keys, row, strict=True)) for row in rows]})
        return
    print_table(("File", "Name", "Kind", "Units"), rows)
    if to is None:
        tell("\n`wearwise examples --to DIR` writes these files into DIR.")
