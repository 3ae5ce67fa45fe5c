"""The PDF report: a page for the manager; then assumptions, sensitivity, method and the card."""

from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

import polars as pl

from engine.findings.inputs import swings_of
from engine.findings.policies import feasible
from engine.findings.saving import saving_of
from engine.result import Solution, StrategyResult
from engine.scenario import Scenario
from engine.scenario.paths import spec_at, value_at
from engine.scenario.time_units import shortest_duration
from engine.strategies import strategy_label
from engine.wording.accuracy import method_text
from engine.wording.assumptions import assumptions
from engine.wording.cautions import cautions
from engine.wording.sensitivity import RANGE_TEXT, SOURCES_TEXT
from engine.wording.sentences import time_text, titled
from engine.wording.summary import baseline_name
from gui.report.card import add_card
from gui.report.figures import studio
from gui.report.flow import MUTED, ROW, SMALL, Flow, Style
from gui.report.opening import add_first_page, add_warnings
from gui.report.pages import WIDTH, paged_flow, printing_steps
from gui.views import sheets
from gui.views.pictures.costs import MOST_SWINGS, bars_height
from store.exporting.frames import input_text, inputs_frame
from store.workspace.runs import Run

FIGURE_HEIGHT = 290
GROUPS_ACROSS = 4
_TEXT = Style(SMALL + 0.5)


def report_steps(run: Run, result: StrategyResult, path: Path) -> Iterator[None]:
    solution = run.solution
    with studio(solution) as figures:
        flow = paged_flow(figures)
        add_first_page(flow, run)
        yield
        flow.new_page()
        flow.heading("Assumptions")
        for point in assumptions(solution):
            flow.text(point, _TEXT, bullet=True)
        _add_sensitivity(flow, solution)
        yield
        _add_method(flow, solution, result)
        for make in (figures.policy, figures.distribution, figures.extras):
            yield
            for figure in make(result):
                flow.figure(figure, FIGURE_HEIGHT)
                yield
        if notes := "\n\n".join(filter(None, (solution.scenario.notes.strip(), run.note.strip()))):
            flow.heading("Notes")
            flow.text(notes, _TEXT)
        add_inputs(flow, solution.scenario)
        yield
        if result.cost_rate is not None:
            add_card(flow, run, result)
        yield from printing_steps(flow, run.name, path)


def _add_sensitivity(flow: Flow, solution: Solution) -> None:
    saving = saving_of(solution)
    if saving is None or not (swings := swings_of(saving)):
        return
    height = bars_height(len(swings[:MOST_SWINGS])) - 20
    flow.heading("Sensitivity", keep=height + 70)
    flow.text(RANGE_TEXT, _TEXT)
    flow.plots([flow.studio.swings(saving.amount, swings[:MOST_SWINGS])], height)
    flow.need(ROW * (len(swings) + 1))
    flow.table(sheets.swings_sheet(solution.scenario, swings))


def _add_method(flow: Flow, solution: Solution, result: StrategyResult) -> None:
    flow.heading("Method", keep=260)
    add_warnings(flow, cautions(solution))
    compared = solution.baseline and len(solution.results) > 1
    against = f" Savings are against {baseline_name(solution)}. {SOURCES_TEXT}" if compared else ""
    flow.text(f"Each strategy was costed on the same model of the plant.{against}", _TEXT)
    flow.need(ROW * (len(solution.results) + 2))
    flow.table(sheets.savings_sheet(solution))
    if not (results := feasible(solution)):
        return
    if (settings := sheets.settings_sheet(solution)).frame.height:
        flow.table(settings, [0.34 * WIDTH, 0.66 * WIDTH])
    named = [(strategy_label(own.strategy), own) for own in results]
    flow.plots([flow.studio.cost_split(named)], min(bars_height(len(named)), 400))
    shown = [result, *(r for r in results if r.strategy == solution.baseline and r is not result)]
    statistics = sheets.statistics_sheet(solution.scenario, shown)
    if statistics.frame.height:
        flow.heading("What to expect", keep=ROW * (statistics.frame.height + 1))
        flow.table(statistics)
    flow.heading("Accuracy of the calculation", keep=80 + ROW * len(results))
    flow.text(method_text(solution), MUTED)
    flow.table(sheets.accuracy_sheet(solution))


def add_inputs(flow: Flow, scenario: Scenario) -> None:
    rows = [
        row | {"value": input_text(row["path"], row["value"]) or ""}
        for row in inputs_frame(scenario).rows(named=True)
        if _is_worth_listing(scenario, row["path"])
    ]
    for row in rows:
        value, spec = value_at(scenario, row["path"]), spec_at(scenario, row["path"])
        if spec.is_share and isinstance(value, float):
            row["value"] = f"{100 * value:.6g}%"
        elif spec.unit == "{time}" and isinstance(value, int | float):
            short = shortest_duration(value, scenario.time_unit)
            row["value"] = "{:g} {}".format(*short) if short else time_text(scenario, value)
            row["unit"] = ""
    # They keep to one page if they can, and otherwise start where there is room.
    height = 1.2 * ROW * len({(row["label"], row["path"].split(".")[0]) for row in rows})
    flow.heading(
        "Inputs", keep=min(height, flow.height - 50) if height < 1.1 * flow.height else 280
    )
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
    seasons = [row for row in rows if row["path"].startswith("seasons.")]
    rest = [row for row in rows if "." in row["path"] and row not in units + seasons]
    for section, own in groupby(rest, key=lambda row: row["section"]):
        cells = [(titled(row["label"], row["unit"]), row["value"]) for row in own]
        flow.need(ROW * (len(cells) + 1))
        frame = pl.DataFrame(cells, schema=[section, " "], orient="row")
        flow.table(sheets.Sheet(frame), [WIDTH / 2] * 2)
    if seasons:
        heads = {row["label"]: titled(row["label"], row["unit"]) for row in seasons}
        each = [
            {row["label"]: row["value"] for row in own}
            for _, own in groupby(seasons, key=lambda row: row["section"])
        ]
        table = [
            [own.get("Name", ""), *(own.get(label, "–") for label in heads if label != "Name")]
            for own in each
        ]
        flow.need(ROW * (len(table) + 2))
        flow.table(
            sheets.text_sheet(
                ["Season", *(h for label, h in heads.items() if label != "Name")], table
            )
        )


def _is_worth_listing(scenario: Scenario, path: str) -> bool:
    """An optional part of the model that is not used is only noise."""
    if path == "kind":
        return False
    spec = spec_at(scenario, path)
    return (spec.since == 1 and not path.startswith("grid.")) or value_at(
        scenario, path
    ) != spec.default
