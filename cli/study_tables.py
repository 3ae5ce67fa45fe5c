"""Prints studies as tables."""

from collections.abc import Sequence

from cli.printing import print_json, print_table, print_text, tell, warn
from engine.errors import InputError
from engine.strategies import strategy_label
from engine.studies.axes import field_label
from engine.studies.design import QUESTIONS, REFERENCE
from engine.wording.sentences import number
from store.exporting.studies import study_document
from store.exporting.studies_text import (
    accuracy_in_short,
    accuracy_note,
    answer_of,
    cell_text,
    default_measures,
    measure_title,
    unmoved,
)
from store.workspace.studies import Studies
from store.workspace.studies_results import Measure, SavedStudy

_MOST_WARNINGS = 20


def print_listing(kept: Studies, deleted: bool, as_json: bool) -> None:
    found, path = kept.listed(deleted), kept.workspace.path
    if as_json:
        print_json({"workspace": str(path), "studies": [{"study": r["id"], **r} for r in found]})
    elif not found:
        tell(f"No {'deleted ' if deleted else ''}studies in {path}.")
    else:
        rows = [
            (
                *(row["id"], row["name"], f"{row['created'].astimezone():%Y-%m-%d %H:%M}"),
                *(row["kind"], row["varies"], f"{row['finished']} of {row['points']}"),
                row["note"][:60],
            )
            for row in found
        ]
        print_table(("Study", "Name", "Started", "Kind", "Varies", "Points", "Note"), rows)


def print_study(
    saved: SavedStudy, show: Sequence[str] | None, as_json: bool, was_saved: bool = True
) -> None:
    """Print a table per measure, or JSON with everything."""
    warnings = saved.warnings()
    if as_json:
        print_json(study_document(saved, was_saved))
    else:
        study = saved.study
        about = f"{study.kind} of {study.varies.lower()}"
        print_text(f"{saved.name}: {QUESTIONS[study.question] if study.question else about}")
        if answer := answer_of(saved):
            print_text(f"\n{answer['text']}")
        for measure in _measures(saved, show):
            print_text()
            if saved.study.kind == "tornado":
                _print_tornado(saved, measure)
            else:
                _print_points(saved, measure, was_saved)
        for note in filter(
            None,
            ((accuracy_in_short if study.question else accuracy_note)(saved), unmoved(saved.study)),
        ):
            print_text(f"\n{note}")
    for warning in warnings[:_MOST_WARNINGS]:
        warn(warning)
    if len(warnings) > _MOST_WARNINGS:
        warn(f"and {len(warnings) - _MOST_WARNINGS:,} more, which --json and the exports list")
    if left := len(saved.remaining):
        warn(f"{left:,} points are missing; `wearwise studies {saved.id} --resume` solves them")


def _measures(saved: SavedStudy, show: Sequence[str] | None) -> list[Measure]:
    found = []
    for name in show or ():
        try:
            found.append(saved.measure(name))
        except InputError as error:
            # The study may have taken hours, so its figures are shown all the same.
            warn(str(error))
    return found or default_measures(saved)


def _print_points(saved: SavedStudy, measure: Measure, with_runs: bool) -> None:
    study, points = saved.study, saved.in_order()
    paths = list(dict.fromkeys(path for point in points for path in study.values(point.index)))
    strategies = saved.strategies_with(measure)
    rows = []
    for point in points:
        values = [number(study.values(point.index).get(path), 6) for path in paths]
        cells = [cell_text(saved, point.index, name, measure) for name in strategies]
        first = ["true"] * len(paths) if point.index == REFERENCE else values
        rows.append([point.index + 1, *first, *cells, *[point.run] * with_runs])
    believed = "Believed: " if study.kind == "robustness" else ""
    labels = [believed + field_label(study.scenario, path, unit=True) for path in paths]
    headers = ["Point", *labels, *map(strategy_label, strategies), *["Run"] * with_runs]
    print_table(headers, rows, measure_title(saved, measure))


def _print_tornado(saved: SavedStudy, measure: Measure) -> None:
    strategy = saved.leading_strategy(measure)
    if strategy is None:
        return
    rows = [
        (
            field_label(saved.study.scenario, bar.axis.path, unit=True),
            *(number(value, 6) for value in bar.axis.values),
            *(cell_text(saved, index, strategy, measure) for index in bar.indices),
            bar.swing,
        )
        for bar in saved.bars(strategy, measure)
    ]
    base = cell_text(saved, REFERENCE, strategy, measure)
    name = f"{strategy_label(strategy)}. {measure_title(saved, measure)}"
    title = f"{name}: {base} with nothing changed"
    print_table(("Input", "Low", "High", "At low", "At high", "Swing"), rows, title)
