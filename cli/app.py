"""The `wearwise` command: its commands, and the exit status of each kind of failure."""

import os
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated

import typer

from cli import decide, export, fit, keep, life, reproduce, runs, solve, studies, window
from cli.plant import commands as plant
from cli.plant import site
from cli.printing import tell
from engine.errors import Cancelled, InputError, WearwiseError
from engine.version import __version__

app = typer.Typer(
    name="wearwise",
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    subcommand_metavar="[FILE] | COMMAND [ARGS]...",
    epilog="Exit status: 0 done, 2 bad input, 1 anything else, 130 interrupted.",
)

COMMANDS: dict[str, Callable[..., None]] = {
    "open": window.open_window,
    "solve": solve.solve,
    "runs": runs.runs,
    "show": runs.show,
    "compare": runs.compare,
    "advise": decide.advise,
    "simulate": decide.simulate,
    "replay": decide.replay,
    "sweep": studies.sweep,
    "robustness": studies.robustness,
    "tornado": studies.tornado,
    "ask": studies.ask,
    "studies": studies.studies,
    "fit": fit.fit,
    "life": life.life,
    "export": export.export,
    "examples": export.examples,
    "reproduce": reproduce.reproduce,
    "label": keep.label,
    "delete": keep.delete,
    "restore": keep.restore,
    "purge": keep.purge,
    "copy": keep.copy,
    "backup": keep.backup,
}
for _name, _command in COMMANDS.items():
    # Left to itself, the list of commands cuts a long summary short.
    app.command(_name, short_help=(_command.__doc__ or "").partition("\n")[0])(_command)
app.add_typer(plant.app, name="plant")
app.add_typer(site.app, name="site")


def _print_version(asked: bool) -> None:
    if asked:
        print(f"wearwise {__version__}")
        raise typer.Exit


@app.callback()
def _wearwise(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """When to call maintenance, which units to service, and how to share the load.

    With no command, opens the window, on the scenario FILE if one is given.
    """


def run(arguments: Sequence[str] | None = None) -> int:
    """Run one command line and give its exit status."""
    try:
        try:
            app(_command_first(sys.argv[1:] if arguments is None else arguments), "wearwise")
        finally:
            sys.stdout.flush()
    except SystemExit as done:
        return int(done.code or 0)
    except (KeyboardInterrupt, Cancelled):
        tell("Interrupted.")
        return 130
    except WearwiseError as error:
        tell(
            "\n".join(
                line if line[:1] == " " else f"Error: {line}" for line in str(error).splitlines()
            )
        )
        return 2 if isinstance(error, InputError) else 1
    except MemoryError:
        tell("Error: the computer ran out of memory; use fewer grid.levels")
        return 1
    except OSError as error:
        if not isinstance(error, BrokenPipeError):
            tell(f"Error: {error}")
        # Python flushes once more on the way out, which must not fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        return 1
    return 0


def _command_first(arguments: Sequence[str]) -> list[str]:
    """`wearwise [FILE]` means `wearwise open [FILE]`, and `--workspace` may lead."""
    words, leading = list(arguments), 0
    if words and words[0].startswith("--workspace"):
        leading = 1 if "=" in words[0] else 2
    options, words = words[:leading], words[leading:]
    first = words[0] if words else ""
    if first in ("plant", "site"):
        return [*words[:2], *options, *words[2:]]
    if first in COMMANDS:
        return [first, *options, *words[1:]]
    # A bare word that is no file is more likely a misspelt command, and gets a suggestion.
    if first.startswith("-") or (first.isalpha() and not Path(first[:200]).is_file()):
        return words
    return ["open", *options, *words]
