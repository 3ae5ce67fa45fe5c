"""The papers' figures beside ours, as JSON and as a Markdown page."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from engine.version import __version__
from store.exporting.studies import study_document
from store.exporting.studies_text import accuracy_note, cell_text, measure_title
from store.files.json_values import Document
from store.papers.experiments import Experiment, Part
from store.papers.figures import VERDICTS, Comparison, note_number
from store.workspace.studies_results import SavedStudy


class Outcome(NamedTuple):
    """An experiment that has been run: a study per part, and a comparison per figure."""

    experiment: Experiment
    studies: Sequence[SavedStudy]
    comparisons: Sequence[Comparison]

    def headings(self) -> tuple[str, ...]:
        """The second says where the figures beside ours come from."""
        sources = dict.fromkeys(figure.source for figure in self.experiment.figures)
        return ("Figure", " or ".join(sources), "Computed", "Verdict", "Note")

    def rows(self) -> list[tuple[str, ...]]:
        """A row per figure, under `headings`."""
        return [
            (
                *(own.figure.label, own.figure.published or "–", own.text, own.verdict),
                str(note_number(self.experiment, own) or ""),
            )
            for own in self.comparisons
        ]

    def accuracy(self) -> str:
        return accuracy_note(*self.studies)


def tally(outcomes: Iterable[Outcome]) -> str:
    """Such as "90 figures: 61 the same, 12 close, 17 different"."""
    counts = Counter(own.verdict for o in outcomes for own in o.comparisons if own.verdict)
    words = {"same": "the same", "close": "close", "differs": "different", "missing": "not solved"}
    parts = [f"{counts[verdict]} {word}" for verdict, word in words.items() if counts[verdict]]
    total = counts.total()
    return f"{total} figure{'' if total == 1 else 's'} compared: {', '.join(parts)}."


def validation_document(outcomes: Sequence[Outcome], was_saved: bool) -> Document:
    """What `reproduce --json` prints."""
    return {
        "version": __version__,
        "summary": tally(outcomes),
        "experiments": [
            {
                "key": experiment.key,
                "title": experiment.title,
                "paper": experiment.paper.title,
                "citation": experiment.paper.citation,
                "figures": [_figure_document(own) for own in comparisons],
                "notes": experiment.notes,
                "studies": [study_document(saved, was_saved) for saved in studies],
            }
            for experiment, studies, comparisons in outcomes
        ],
    }


def _figure_document(comparison: Comparison) -> Document:
    figure = comparison.figure
    published: float | str | None = figure.published or None
    if figure.published and not isinstance(comparison.computed, str | None):
        published = float(figure.published)
    return {
        "label": figure.label,
        "published": published,
        "source": figure.source,
        "computed": comparison.computed,
        "text": comparison.text,
        "verdict": comparison.verdict or None,
        "note": figure.note or None,
    }


def validation_page(outcomes: Sequence[Outcome]) -> str:
    """The page docs/validation.md. It has no dates or timings, so it changes only with a result."""
    blocks = [
        "# Validation: the papers beside Wearwise",
        "Every computed figure on this page was solved afresh by this command, which also writes "
        "the page:",
        "```sh\nwearwise reproduce --to docs/validation.md\n```",
        f"{tally(outcomes)} {VERDICTS} Wearwise reports what it computes; the "
        "notes say what is known about each difference, and keep what was measured apart from "
        "what is inferred. [Studies](studies.md) shows how to run one experiment and plot it.",
    ]
    paper = None
    for outcome in outcomes:
        experiment = outcome.experiment
        if experiment.paper != paper:
            paper = experiment.paper
            blocks += [f"## {paper.title}", f"Source: {paper.citation}.", paper.about]
        blocks += [
            f"### {experiment.title} (`{experiment.key}`)",
            _table(outcome.headings(), outcome.rows()),
        ]
        blocks.append("\n".join(f"{n}. {text}" for n, text in enumerate(experiment.notes, start=1)))
        for part, saved in zip(experiment.parts, outcome.studies, strict=True):
            blocks += _curve(experiment, part, saved)
        blocks.append(outcome.accuracy())
    return "\n\n".join(filter(None, blocks)) + "\n"


def _curve(experiment: Experiment, part: Part, saved: SavedStudy) -> list[str]:
    """The study's points as a table, with its first axis along the top."""
    first, *second = saved.study.axes
    if len(first.values) < 3 or not saved.strategies:
        return []
    measure, names = saved.measure(part.show), experiment.paper.names
    others = second[0].values if second else (None,)
    rows = [
        (
            names.get(name, name) if other is None else f"`{second[0].path}` {other:g}",
            *(
                cell_text(saved, place * len(others) + offset, name, measure)
                for place in range(len(first.values))
            ),
        )
        for name in saved.strategies_with(measure)
        for offset, other in enumerate(others)
    ]
    title = measure_title(saved, measure)
    headings = (f"`{first.path}`", *(f"{value:g}" for value in first.values))
    return [f"{part.title}. {title}:", _table(headings, rows)]


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
