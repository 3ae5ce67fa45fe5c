"""The PDF report: the answer first, then the policy, its accuracy, the inputs and assumptions."""

import re
from itertools import groupby
from pathlib import Path

import polars as pl
from PySide6.QtCore import QBuffer, QIODevice, QMarginsF, QRectF, Qt
from PySide6.QtGui import QFontMetricsF, QPageSize, QPainter, QPdfWriter

from engine.result import Solution, StrategyResult
from engine.scenario import Scenario
from engine.scenario.paths import spec_at
from engine.strategies import strategy_label
from engine.wording.cautions import cautions
from engine.wording.sentences import titled
from engine.wording.summary import headline
from gui.plots.pictures import save_buffer, screen_resolution
from gui.report.assumptions import assumptions, strategy_meanings
from gui.report.figures import studio
from gui.report.flow import MUTED, SMALL, Flow, Style, rule, write
from gui.views import sheets
from gui.views.wording import feasible, run_title
from gui.widgets.theme import LIGHT
from store.exporting.frames import inputs_frame
from store.workspace.runs import Run

# A4 in the 96 units to the inch in which everything is laid out.
PAGE_WIDTH, PAGE_HEIGHT, MARGIN, FOOTER = 794, 1123, 56, 20
WIDTH = PAGE_WIDTH - 2 * MARGIN
FIGURE_HEIGHT = 290
GROUPS_ACROSS = 4


def write_report(run: Run, result: StrategyResult, path: Path) -> None:
    solution = run.solution
    with studio(solution) as figures:
        flow = Flow(figures, WIDTH, PAGE_HEIGHT - 2 * MARGIN - FOOTER)
        add_opening(flow, run)
        _add_savings(flow, solution, result)
        for figure in (*figures.policy(result), *figures.distribution(result)):
            flow.figure(figure, FIGURE_HEIGHT)
        for figure in figures.extras(result):
            flow.figure(figure, FIGURE_HEIGHT - 40)
        _add_accuracy(flow, solution)
        if notes := "\n\n".join(filter(None, (solution.scenario.notes.strip(), run.note.strip()))):
            flow.heading("Notes")
            flow.text(notes, Style(SMALL + 0.5))
        add_inputs(flow, solution.scenario)
        for title, points in (
            ("The strategies", strategy_meanings(solution)),
            ("Assumptions", assumptions(solution)),
        ):
            flow.heading(title, keep=32 * len(points))
            for point in points:
                flow.text(point, Style(SMALL + 0.5), bullet=True)
        print_pages(flow, run.name, path)


def add_opening(flow: Flow, run: Run) -> None:
    """The title, the answer in a sentence, and every warning."""
    solution, scenario = run.solution, run.solution.scenario
    flow.text(run.name, Style(24, bold=True))
    count = len(scenario.each_unit)
    system = f"{count} {scenario.kind} unit{'s' if count > 1 else ''}"
    when = run.created.astimezone()
    origin = f"{run_title(run)}, solved" if run.id else "Solved"
    flow.text(
        f"Maintenance study of {system}. {origin} on {when.day} {when:%B %Y} "
        f"with Wearwise {run.version}.",
        MUTED,
    )
    flow.skip(6)
    flow.box(headline(solution), Style(14, bold=True), LIGHT.info_fill, LIGHT.accent)
    for note in cautions(solution):
        flow.box(note, Style(SMALL), LIGHT.warning_fill, LIGHT.warning, padding=5)


def _add_savings(flow: Flow, solution: Solution, result: StrategyResult) -> None:
    flow.heading("Cost and saving")
    if solution.baseline and len(solution.results) > 1:
        flow.text(f"Savings are against: {strategy_label(solution.baseline)}.", MUTED)
    flow.table(sheets.savings_sheet(solution, with_accuracy=False))
    if not (results := feasible(solution)):
        return
    if (settings := sheets.settings_sheet(solution)).frame.height:
        flow.table(settings)
    plot, height = flow.studio.cost_split()
    flow.plots([plot], min(height, 340))
    shown = [result, *(r for r in results if r.strategy == solution.baseline and r is not result)]
    statistics = sheets.statistics_sheet(solution.scenario, shown)
    if statistics.frame.height:
        flow.heading("What to expect", keep=24 * (statistics.frame.height + 1))
        flow.table(statistics)


def _add_accuracy(flow: Flow, solution: Solution) -> None:
    if feasible(solution):
        flow.heading("How sure the figures are", keep=130)
        flow.text(sheets.method_text(solution), MUTED)
        flow.table(sheets.accuracy_sheet(solution))


def add_inputs(flow: Flow, scenario: Scenario) -> None:
    rows = inputs_frame(scenario).rows(named=True)
    for row in rows:
        if re.fullmatch(r"\d+\.\d{9,}", row["value"]) and spec_at(scenario, row["path"]).unit:
            row["value"] = f"{float(row['value']):.7g}"
    flow.heading("Inputs", keep=280)
    units = [row for row in rows if row["path"].startswith("units.")]
    groups = [list(own) for _, own in groupby(units, key=lambda row: row["path"].split(".")[1])]
    labels = {row["label"]: titled(row["label"], row["unit"]) for row in units}
    del labels["Name"]
    for start in range(0, len(groups), GROUPS_ACROSS):
        columns: dict[str, list[str | None]] = {"Units ": list(labels.values())}
        for group in groups[start : start + GROUPS_ACROSS]:
            values = {row["label"]: row["value"] for row in group}
            columns[group[0]["section"].strip()] = [values.get(label) for label in labels]
        first = WIDTH * (0.5 if len(columns) == 2 else 0.32)
        others = [(WIDTH - first) / (len(columns) - 1)] * (len(columns) - 1)
        flow.table(sheets.Sheet(pl.DataFrame(columns)), [first, *others])
    rest = [row for row in rows if "." in row["path"] and row not in units]
    for section, own in groupby(rest, key=lambda row: row["section"]):
        cells = [(titled(row["label"], row["unit"]), _worded(row)) for row in own]
        flow.need(24 * (len(cells) + 1))
        frame = pl.DataFrame(cells, schema=[section, " "], orient="row")
        flow.table(sheets.Sheet(frame), [WIDTH / 2] * 2)


def _worded(row: dict[str, str]) -> str:
    if row["path"] == "contract.shortage_fixed" and row["value"] == "inf":
        return "the target is firm"
    return strategy_label(row["value"]) if row["path"].endswith(".strategy") else row["value"]


def print_pages(flow: Flow, title: str, path: Path) -> None:
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    writer.setPageMargins(QMarginsF(0, 0, 0, 0))
    writer.setResolution(screen_resolution())
    writer.setTitle(title)
    writer.setCreator("Wearwise")
    name = " ".join(title.split())
    name = QFontMetricsF(MUTED.font).elidedText(name, Qt.TextElideMode.ElideRight, WIDTH - 120)
    with QPainter(writer) as painter:
        painter.setRenderHint(QPainter.RenderHint.LosslessImageRendering)
        painter.scale(screen_resolution() / 96, screen_resolution() / 96)
        painter.translate(MARGIN, MARGIN)
        for page, drawings in enumerate(flow.pages, start=1):
            if page > 1:
                writer.newPage()
            for draw in drawings:
                draw(painter)
            foot = QRectF(0, flow.height + FOOTER, WIDTH, FOOTER)
            rule(painter, foot.top() - 2, WIDTH)
            write(painter, name, MUTED, foot)
            write(painter, f"Page {page} of {len(flow.pages)}", MUTED, foot, right=True)
    save_buffer(buffer, path)
