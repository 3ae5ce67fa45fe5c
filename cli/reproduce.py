"""`wearwise reproduce`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cli.options import Json, WorkspaceOption
from cli.printing import print_json, print_table, print_text, progress, tell
from cli.studies import Scheduler, open_studies
from engine.errors import InputError, WearwiseError

if TYPE_CHECKING:
    from store.papers.experiments import Experiment
    from store.papers.validation import Outcome


def reproduce(
    names: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[EXPERIMENT]...",
            help="Keys from --list, or their first word for a whole paper. Default: all.",
        ),
    ] = None,
    listing: Annotated[bool, typer.Option("--list", help="List the experiments.")] = False,
    to: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write a Markdown page (.md).")
    ] = None,
    save: Annotated[
        bool, typer.Option("--save", help="Keep the studies in the workspace.")
    ] = False,
    scheduler: Scheduler = None,
    as_json: Json = False,
    workspace: WorkspaceOption = None,
) -> None:
    """Run the papers' experiments afresh, and put each published figure beside ours."""
    from engine.numerics.formatting import duration_text
    from engine.studies.cluster import open_runner
    from store.files.atomic import atomic_path
    from store.papers.experiments import experiments_named, run_experiment
    from store.papers.figures import VERDICTS, compare
    from store.papers.validation import Outcome, tally, validation_document, validation_page

    chosen = experiments_named(names or ())
    if listing:
        _print_list(chosen, as_json)
        return
    if to and (to.suffix.lower() != ".md" or not to.absolute().parent.is_dir()):
        raise InputError(f"--to {to}: must end in .md, and be in a folder that exists")
    points, seconds = sum(e.point_count for e in chosen), sum(e.seconds() for e in chosen)
    tell(f"{points:,} points: {duration_text(seconds)}")
    outcomes: list[Outcome] = []
    with open_runner(scheduler) as runner, open_studies(workspace, save) as kept:
        for place, experiment in enumerate(chosen, start=1):
            if as_json:
                tell(f"{place} of {len(chosen)}: {experiment.key}")
            with progress() as task:
                studies = run_experiment(experiment, kept, task, runner)
            comparisons = compare(experiment, studies, kept.workspace)
            outcomes.append(Outcome(experiment, studies, comparisons))
            if not as_json:
                first = place == 1 or chosen[place - 2].paper != experiment.paper
                _print_outcome(outcomes[-1], with_paper=first)
    if as_json:
        print_json(validation_document(outcomes, was_saved=save))
    else:
        print_text(f"{tally(outcomes)}\n{VERDICTS}")
    if any(own.verdict == "missing" for outcome in outcomes for own in outcome.comparisons):
        ran = (saved for outcome in outcomes for saved in outcome.studies)
        reasons = (point.reason for saved in ran for point in saved.in_order() if point.reason)
        raise WearwiseError(f"some figures could not be computed. {next(reasons, '')}")
    if to:
        with atomic_path(to) as temporary:
            temporary.write_text(validation_page(outcomes), encoding="utf-8")
        tell(f"Wrote {to}")


def _print_list(chosen: "list[Experiment]", as_json: bool) -> None:
    rows = [(e.key, e.paper.title, e.title, e.point_count) for e in chosen]
    if as_json:
        keys = ("key", "paper", "title", "points")
        print_json({"experiments": [dict(zip(keys, row, strict=True)) for row in rows]})
    else:
        print_table(("Key", "Paper", "Experiment", "Points"), rows)


def _print_outcome(outcome: "Outcome", with_paper: bool) -> None:
    experiment = outcome.experiment
    if with_paper:
        paper = experiment.paper
        print_text(paper.title.upper())
        print_text(f"{paper.citation}. {paper.about}\n")
    print_table(outcome.headings(), outcome.rows(), f"{experiment.title} ({experiment.key})")
    for place, note in enumerate(experiment.notes, start=1):
        print_text(f"{place}. {note}")
    print_text(outcome.accuracy() + "\n")
