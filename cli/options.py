"""The arguments and options that commands share, and reading what they name."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cli.printing import warn
from engine.errors import InputError, ScenarioError

if TYPE_CHECKING:
    from engine.scenario import Scenario
    from store.workspace.records import Run
    from store.workspace.runs import Workspace

ScenarioFile = Annotated[Path, typer.Argument(metavar="FILE", help="A scenario file (TOML).")]
RunArgument = Annotated[
    str, typer.Argument(metavar="RUN", help="A number from `wearwise runs`, or `last`.")
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON instead of tables.")]
Curves = Annotated[
    bool, typer.Option("--curves", help="Also print an inspected system's cost curves.")
]
WorkspaceOption = Annotated[
    Path | None,
    typer.Option(
        "--workspace",
        metavar="FILE",
        help="The workspace. Default: WEARWISE_WORKSPACE, or the one in your data folder.",
    ),
]
Strategy = Annotated[
    list[str] | None,
    typer.Option(
        "--strategy",
        metavar="S",
        help="A strategy such as optimal/equal, or `current`, or `all`. May be repeated.",
    ),
]
OneStrategy = Annotated[
    str | None,
    typer.Option("--strategy", metavar="S", help="Whose policy to use. Default: the cheapest."),
]
Baseline = Annotated[
    str | None,
    typer.Option("--baseline", metavar="S", help="The strategy that savings are measured against."),
]
Set = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change a field, as in maintenance.setup_cost=2. May be repeated.",
    ),
]


def load_scenario(path: Path, sets: Sequence[str] | None = None) -> "Scenario":
    """The scenario in the file at `path`, with each KEY=VALUE of `--set` applied."""
    from engine.scenario.paths import with_changes
    from store.files.scenario_files import read_scenario

    try:
        scenario = read_scenario(path, warn)
    except ScenarioError as error:
        raise InputError("\n".join(f"{path}: {problem}" for problem in error.problems)) from None
    changes: dict[str, object] = {}
    for setting in sets or ():
        key, equals, value = (part.strip() for part in setting.partition("="))
        if not key or not equals:
            raise InputError(f"--set {setting}: write KEY=VALUE, as in maintenance.setup_cost=2")
        # Settings apply in the order given, so a repeated key moves to the end.
        changes.pop(key, None)
        changes[key] = _set_value(value)
    return with_changes(scenario, changes) if changes else scenario


def _set_value(text: str) -> object:
    """Lists and quoted text are read as TOML; the field itself reads anything else."""
    import tomllib

    if text.startswith(("[", '"', "'")):
        try:
            return tomllib.loads(f"value = {text}")["value"]
        except (ValueError, RecursionError):
            return text
    return text or None


def existing_workspace(path: Path | None) -> "Workspace":
    """A workspace to read. A misspelt name is refused, not shown as an empty workspace."""
    from store.workspace.runs import Workspace

    workspace = Workspace(path)
    if path is not None and not workspace.path.exists():
        raise InputError(f"{path}: there is no such workspace")
    return workspace


def run_number(text: str, workspace: "Workspace") -> int:
    """The id that a RUN argument names."""
    if re.fullmatch(r"#?[0-9]{1,18}", text.strip()):
        return int(text.strip().lstrip("#"))
    if text.strip().lower() not in ("last", "latest"):
        raise InputError(f"RUN must be a number from `wearwise runs`, or `last`, not {text!r}")
    if (latest := workspace.latest()) is None:
        raise InputError(f"there are no runs in {workspace.path}; `wearwise solve FILE` makes one")
    return latest


def load_run(text: str, path: Path | None) -> "Run":
    """The saved run that a RUN argument and `--workspace` name."""
    workspace = existing_workspace(path)
    return workspace.load_run(run_number(text, workspace))
