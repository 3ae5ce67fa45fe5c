"""A saved study as JSON, as tables, and as files."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from engine.errors import InputError
from engine.scenario.validation import scenario_data
from engine.strategies import strategy_label
from engine.studies.axes import field_label
from engine.studies.design import QUESTIONS, REFERENCE
from store.exporting.documents import json_text
from store.exporting.studies_text import answer_of
from store.files.atomic import atomic_path
from store.files.json_values import Document
from store.files.scenario_files import write_scenario
from store.workspace.studies_results import COST, EXTRA_COST, SavedPoint, SavedStudy

if TYPE_CHECKING:
    import polars as pl

DATA_SUFFIXES = (".xlsx", ".csv", ".parquet", ".json", ".toml")
PICTURE_SUFFIXES = (".pdf", ".png", ".svg")

_ACCURACY = ("cost_lower", "cost_upper", "standard_error", "saving_standard_error", "grid_error")


def study_document(saved: SavedStudy, was_saved: bool = True) -> Document:
    """What `sweep`, `robustness`, `tornado` and `studies STUDY` print. Points count from 1."""
    study = saved.study
    # The numbers of a study and its runs mean nothing once their workspace is thrown away.
    blank = {} if was_saved else {"run": None}
    points = {point.index: _point_document(saved, point) | blank for point in saved.in_order()}
    document: Document = {
        "study": saved.id if was_saved else None,
        "kind": study.kind,
        "name": saved.name,
        "note": saved.note,
        "created": saved.created,
        "version": saved.version,
        "finished": not saved.remaining,
        "baseline": saved.baseline,
        "warnings": saved.warnings(),
        "points": [point for index, point in points.items() if index != REFERENCE],
    }
    if study.question:
        document["answer"] = answer_of(saved)
    if REFERENCE in saved.points:
        document["reference"] = points[REFERENCE]
    if study.kind == "tornado":
        document["percent"] = study.percent
    return document | {"scenario": scenario_data(study.scenario)}


def _point_document(saved: SavedStudy, point: SavedPoint) -> Document:
    results = point.results
    if saved.study.kind != "sweep":
        results = [
            result | {EXTRA_COST: saved.extra_cost_percent(point.index, result["strategy"])}
            for result in results
        ]
    return {
        "point": point.index + 1,
        "values": saved.study.values(point.index),
        "state": point.state,
        "error": point.reason,
        "run": point.run,
        "baseline": point.baseline,
        "warnings": point.warnings,
        "results": results,
    }


def points_frame(saved: SavedStudy) -> "pl.DataFrame":
    """A row per point and strategy, with the varied fields and every figure under its key."""
    import polars as pl

    values = {point.index: saved.study.values(point.index) for point in saved.in_order()}
    measures = [measure._replace(scale=1.0) for measure in saved.measures()]
    schema: dict[str, Any] = {"point": pl.Int64}
    schema |= {path: pl.Float64 for own in values.values() for path in own}
    schema |= {"strategy": pl.String, "baseline": pl.String}
    schema |= dict.fromkeys([*(measure.key for measure in measures), *_ACCURACY], pl.Float64)
    schema |= {"converged": pl.Boolean, "run": pl.Int64, "reason": pl.String}
    rows = []
    for point in saved.in_order():
        own = {"point": point.index + 1, "run": point.run, "baseline": point.baseline}
        rows += [
            {**own, **values[point.index], "reason": result["infeasible"]}
            | {key: result[key] for key in ("strategy", "converged", *_ACCURACY)}
            | {m.key: saved.value(point.index, result["strategy"], m) for m in measures}
            for result in point.results
        ] or [{**own, **values[point.index], "reason": point.reason}]
    return pl.DataFrame(rows, schema=schema)


def export_study(saved: SavedStudy, path: Path | str) -> None:
    """Write the study's numbers, or with `.toml` its scenario, in the form the suffix names."""
    from store.exporting.tables import write_table, write_workbook

    match Path(path).suffix.lower():
        case ".xlsx":
            write_workbook(_sheets(saved), path)
        case ".csv" | ".parquet":
            write_table(points_frame(saved), path)
        case ".json":
            with atomic_path(path) as temporary:
                temporary.write_text(json_text(study_document(saved)), encoding="utf-8")
        case ".toml":
            write_scenario(saved.study.scenario, path)
        case _:
            raise InputError(f"{path}: the name must end in one of {', '.join(DATA_SUFFIXES)}")


def study_facts(saved: SavedStudy) -> list[tuple[str, str]]:
    """What a reader of an exported study needs to know about it."""
    total, asked = len(saved.study.indices), saved.study.question
    facts = [
        ("Study", f"{saved.id}: {saved.name}"),
        ("Question", QUESTIONS[asked])
        if asked
        else (saved.study.kind.capitalize(), saved.study.varies),
        ("Answer", (answer_of(saved) or {}).get("text", "")),
        ("Points", f"{total - len(saved.remaining):,} of {total:,} finished"),
        ("Baseline", "" if asked else strategy_label(saved.baseline or "")),
        ("Note", saved.note),
        ("Started", f"{saved.created.astimezone():%Y-%m-%d %H:%M}, with Wearwise {saved.version}"),
    ]
    return [fact for fact in facts if fact[1]]


def _sheets(saved: SavedStudy) -> "dict[str, pl.DataFrame]":
    import polars as pl

    from store.exporting.frames import inputs_frame

    scenario = saved.study.scenario
    facts = study_facts(saved) + [("Warning", text) for text in saved.warnings()]
    sheets = {"Summary": pl.DataFrame(facts, ["Item", "Value"], orient="row")}
    if saved.study.kind == "tornado" and (best := saved.best_strategy):
        rows = [
            (field_label(scenario, bar.axis.path, unit=True), best, *bar.axis.values, *bar[2:])
            for bar in saved.bars(best, saved.measure(COST))
        ]
        names = ["Input", "Strategy", "Low", "High", "Cost at low", "Cost at high", "Swing"]
        sheets["Tornado"] = pl.DataFrame(rows, names, orient="row", infer_schema_length=None)
    return sheets | {"Points": points_frame(saved), "Inputs": inputs_frame(scenario)}
