"""`wearwise sweep`, `robustness`, `tornado`, `ask` and `studies`."""

import re
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cli.options import (
    Baseline,
    Json,
    ScenarioFile,
    Set,
    Strategy,
    WorkspaceOption,
    existing_workspace,
    load_scenario,
)
from cli.printing import print_json, print_text, progress, tell
from engine.errors import Cancelled, InputError, WearwiseError

if TYPE_CHECKING:
    from engine.scenario import Scenario
    from engine.studies.axes import Axis
    from engine.studies.design import Study
    from engine.studies.points import Runner
    from store.workspace.studies import Studies
    from store.workspace.studies_results import SavedStudy

_VALUES = "KEY=START:STOP:STEP or KEY=A,B,C. Given twice, every pair of values is a point."

Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Solve on a Dask cluster, as in tcp://HOST:8786."),
]
Follower = Annotated[
    str | None,
    typer.Option(
        "--with", metavar="KEY", help="A field that moves with the first, at the file's ratio."
    ),
]
Show = Annotated[
    list[str] | None,
    typer.Option(
        metavar="MEASURE",
        help="What to tabulate or draw: cost, saving, a statistic or a policy parameter, such as "
        "call_level. May be repeated.",
    ),
]
Name = Annotated[str | None, typer.Option(metavar="TEXT", help="A name for the study.")]
Fresh = Annotated[
    bool, typer.Option("--fresh", help="Start anew, even if the same study was cut short.")
]
NoSave = Annotated[bool, typer.Option("--no-save", help="Do not keep the study.")]


def sweep(
    file: ScenarioFile,
    vary: Annotated[list[str], typer.Option(metavar="KEY=VALUES", help=_VALUES)],
    follower: Follower = None,
    strategy: Strategy = None,
    baseline: Baseline = None,
    sets: Set = None,
    show: Show = None,
    name: Name = None,
    scheduler: Scheduler = None,
    fresh: Fresh = False,
    no_save: NoSave = False,
    as_json: Json = False,
    workspace: WorkspaceOption = None,
) -> None:
    """Solve a scenario over the values of one or two fields."""
    from engine.studies import design

    scenario = load_scenario(file, sets)
    study = design.sweep(scenario, _axes(scenario, vary, follower), strategy, baseline)
    _carry_out(study, name, scheduler, fresh, not no_save, show, as_json, workspace)


def robustness(
    file: ScenarioFile,
    believe: Annotated[list[str], typer.Option(metavar="KEY=VALUES", help=_VALUES)],
    follower: Follower = None,
    strategy: Strategy = None,
    baseline: Baseline = None,
    sets: Set = None,
    show: Show = None,
    name: Name = None,
    scheduler: Scheduler = None,
    fresh: Fresh = False,
    no_save: NoSave = False,
    as_json: Json = False,
    workspace: WorkspaceOption = None,
) -> None:
    """Optimise for each believed value, then cost that policy under the file's own."""
    from engine.studies import design

    scenario = load_scenario(file, sets)
    study = design.robustness(scenario, _axes(scenario, believe, follower), strategy, baseline)
    _carry_out(study, name, scheduler, fresh, not no_save, show, as_json, workspace)


def tornado(
    file: ScenarioFile,
    percent: Annotated[float, typer.Option(metavar="P", help="How far to move each input.")] = 10,
    strategy: Strategy = None,
    baseline: Baseline = None,
    sets: Set = None,
    show: Show = None,
    name: Name = None,
    scheduler: Scheduler = None,
    fresh: Fresh = False,
    no_save: NoSave = False,
    as_json: Json = False,
    workspace: WorkspaceOption = None,
) -> None:
    """Move every input down and up by a percentage, and rank them by their effect."""
    from engine.studies import design

    study = design.tornado(load_scenario(file, sets), percent, strategy, baseline)
    _carry_out(study, name, scheduler, fresh, not no_save, show, as_json, workspace)


def ask(
    file: ScenarioFile,
    question: Annotated[str, typer.Argument(help="readings, spares or shutdowns.")],
    group: Annotated[
        str | None, typer.Option(metavar="G", help="Whose spares: a group's name or number.")
    ] = None,
    better_sd: Annotated[
        float | None,
        typer.Option(metavar="X", help="A better instrument's noise. Left out, half of today's."),
    ] = None,
    sets: Set = None,
    show: Show = None,
    name: Name = None,
    scheduler: Scheduler = None,
    fresh: Fresh = False,
    no_save: NoSave = False,
    as_json: Json = False,
    workspace: WorkspaceOption = None,
) -> None:
    """How often to read, how many spares to hold, or how often to shut down."""
    from engine.studies import questions
    from engine.studies.design import QUESTIONS
    from store.importing.applying import find_group

    scenario = load_scenario(file, sets)
    asked = next((known for known in QUESTIONS if known == question.strip().lower()), None)
    if asked is None:
        raise InputError(f"QUESTION must be one of {', '.join(QUESTIONS)}, not {question[:40]!r}")
    places = questions.groups_with_spares(scenario) if asked == "spares" else []
    if group is not None:
        if (place := find_group(scenario, group)) is None:
            raise InputError(f"--group: give one of {', '.join(u.name for u in scenario.units)}")
        places = [place]
    if as_json and len(places) > 1:
        raise InputError("--group: several groups hold spares; with --json, name one")
    for place in places or [0]:
        study = questions.ask(scenario, asked, place, better_sd)
        _carry_out(study, name, scheduler, fresh, not no_save, show, as_json, workspace)


def studies(
    study: Annotated[
        str | None, typer.Argument(metavar="[STUDY]", help="A number from the list, or `last`.")
    ] = None,
    resume: Annotated[bool, typer.Option("--resume", help="Solve the missing points.")] = False,
    scheduler: Scheduler = None,
    to: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Export: .xlsx, .csv, .parquet or .json numbers, .pdf, .png or .svg plots, or "
            "the .toml scenario.",
        ),
    ] = None,
    show: Show = None,
    keep: Annotated[
        int | None, typer.Option(metavar="POINT", help="Put this point on the list of runs.")
    ] = None,
    name: Name = None,
    note: Annotated[str | None, typer.Option(metavar="TEXT", help="A note on the study.")] = None,
    delete: Annotated[bool, typer.Option("--delete", help="Take it off the list.")] = False,
    restore: Annotated[bool, typer.Option("--restore", help="Undo --delete.")] = False,
    deleted: Annotated[bool, typer.Option("--deleted", help="List the deleted studies.")] = False,
    as_json: Json = False,
    workspace: WorkspaceOption = None,
) -> None:
    """List the saved studies; or show, resume, export, rename or delete one."""
    from cli.study_tables import print_listing, print_study
    from engine.studies.cluster import open_runner
    from store.exporting.studies import DATA_SUFFIXES, PICTURE_SUFFIXES
    from store.workspace.studies import Studies

    kept = Studies(existing_workspace(workspace))
    edits = delete or restore or any(given is not None for given in (name, note, keep))
    if scheduler is not None and not resume:
        raise InputError("--scheduler: only --resume solves anything")
    if to and to.suffix.lower() not in (suffixes := DATA_SUFFIXES + PICTURE_SUFFIXES):
        raise InputError(f"--to {to}: must end in one of {', '.join(suffixes)}")
    if study is None:
        if edits or resume or to or show:
            raise InputError("say which study, as in `wearwise studies last --resume`")
        print_listing(kept, deleted, as_json)
        return
    number = _study_number(study, kept)
    if delete:
        kept.delete(number)
        tell(f"Deleted. To undo that: wearwise studies {number} --restore")
        return
    if restore:
        kept.restore(number)
    if name is not None:
        kept.rename(number, name)
    if note is not None:
        kept.note(number, note)
    saved = kept.load(number)
    if resume and saved.remaining:
        with open_runner(scheduler) as runner:
            saved = _finish(kept, saved, runner, scheduler, save=True)
    if keep is not None:
        if keep - 1 not in saved.points:
            raise InputError(f"--keep: study {number} has no finished point {keep}")
        run = kept.list_point(saved.points[keep - 1])
        _say({"study": number, "run": run}, f"Point {keep} is listed as run {run}", as_json)
    elif to:
        _export(saved, to, show)
        _say({"study": number, "file": str(to)}, f"Wrote {to}", as_json)
    elif resume or as_json or not edits:
        print_study(saved, show, as_json)
    if resume:
        _require_finished(saved)


@contextmanager
def open_studies(workspace: Path | None, save: bool) -> Iterator["Studies"]:
    """The studies of the workspace; without `save`, of one that is thrown away afterwards."""
    from store.workspace.runs import Workspace
    from store.workspace.studies import Studies

    if save:
        yield Studies(Workspace(workspace))
        return
    with tempfile.TemporaryDirectory(prefix="wearwise-", ignore_cleanup_errors=True) as folder:
        yield Studies(Workspace(Path(folder) / "studies.duckdb"))


def _axes(scenario: "Scenario", texts: Sequence[str], follower: str | None) -> "list[Axis]":
    from engine.studies.axes import make_axis, parse_axis

    axes = [parse_axis(scenario, text) for text in texts]
    if follower is not None:
        axes[0] = make_axis(scenario, axes[0].path, axes[0].values, follower)
    return axes


def _carry_out(
    study: "Study",
    name: str | None,
    scheduler: str | None,
    fresh: bool,
    save: bool,
    show: Sequence[str] | None,
    as_json: bool,
    workspace: Path | None,
) -> None:
    from cli.study_tables import print_study
    from engine.studies.cluster import open_runner
    from engine.studies.points import require_solvable
    from store.workspace.studies_results import measure_word

    for measure in show or ():
        measure_word(measure)
    require_solvable(study)
    with open_runner(scheduler) as runner, open_studies(workspace, save) as kept:
        saved = None if fresh else kept.unfinished(study)
        saved = _finish(kept, saved or kept.create(study, name), runner, scheduler, save)
        if save and not as_json:
            tell(f"Saved as study {saved.id} in {kept.workspace.path}\n")
        print_study(saved, show, as_json, was_saved=save)
        _require_finished(saved)


def _finish(
    kept: "Studies", saved: "SavedStudy", runner: "Runner", scheduler: str | None, save: bool
) -> "SavedStudy":
    from engine.studies.points import estimate_study

    if saved.points:
        total, left = len(saved.study.indices), len(saved.remaining)
        tell(f"Resuming study {saved.id}: {total - left:,} of {total:,} points are finished.")
    estimate = estimate_study(saved.study, saved.remaining).text
    tell(estimate if scheduler is None else f"{estimate} on this machine; using {scheduler}")
    try:
        with progress() as task:
            kept.run(saved, task, runner)
    except (KeyboardInterrupt, Cancelled, WearwiseError):
        if save:
            tell(f"The finished points are saved. To go on: wearwise studies {saved.id} --resume")
        raise
    return kept.load(saved.id)


def _require_finished(saved: "SavedStudy") -> None:
    if failed := len(saved.remaining):
        raise WearwiseError(f"{failed:,} of the points failed; resuming tries them again")


def _study_number(text: str, kept: "Studies") -> int:
    if match := re.fullmatch(r"#?([0-9]{1,18})", text.strip()):
        return int(match[1])
    if text.strip().lower() not in ("last", "latest"):
        raise InputError(f"STUDY must be a number from `wearwise studies`, or `last`, not {text!r}")
    if not (rows := kept.listed()):
        raise InputError(f"there are no studies in {kept.workspace.path}")
    return int(rows[0]["id"])


def _export(saved: "SavedStudy", to: Path, show: Sequence[str] | None) -> None:
    from store.exporting.studies import DATA_SUFFIXES, export_study

    if to.suffix.lower() in DATA_SUFFIXES:
        export_study(saved, to)
        return
    measures = [saved.measure(name) for name in show or ()]
    try:
        from gui.studies.pictures import export_pictures
    except ImportError as error:
        message = f"drawing needs Qt's system libraries, listed in docs/install.md: {error}"
        raise WearwiseError(message) from error
    export_pictures(saved, to, measures)


def _say(document: object, text: str, as_json: bool) -> None:
    if as_json:
        print_json(document)
    else:
        print_text(text)
