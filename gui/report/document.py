"""The PDF report: a page for the manager; then assumptions, sensitivity, method and the card."""

from collections.abc import Iterator
from pathlib import Path

from engine.findings.inputs import swings_of
from engine.findings.policies import feasible
from engine.findings.saving import saving_of
from engine.results.solution import Solution, StrategyResult
from engine.strategies import strategy_label
from engine.wording.accuracy import method_text
from engine.wording.assumptions import assumptions
from engine.wording.cautions import cautions
from engine.wording.sensitivity import RANGE_TEXT, SOURCES_TEXT
from engine.wording.summary import baseline_name
from gui.report.card import add_card
from gui.report.figures import studio
from gui.report.flow import MUTED, ROW, SMALL, Flow, Style
from gui.report.inputs import add_inputs
from gui.report.opening import add_first_page, add_warnings
from gui.report.pages import WIDTH, paged_flow, printing_steps
from gui.views import sheets
from gui.views.pictures.costs import MOST_SWINGS, bars_height
from store.workspace.runs import Run

FIGURE_HEIGHT = 290
_TEXT = Style(SMALL + 0.5)


def report_steps(run: Run, result: StrategyResult, path: Path) -> Iterator[None]:
    solution = run.solution
    with studio(solution) as figures:
        flow = paged_flow(figures)
        add_first_page(flow, run, result)
        yield
        flow.new_page()
        flow.heading("Assumptions")
        for point in assumptions(solution):
            flow.text(point, _TEXT, bullet=True)
        _add_sensitivity(flow, solution, result)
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


def first_page_steps(run: Run, result: StrategyResult, path: Path) -> Iterator[None]:
    with studio(run.solution) as figures:
        flow = paged_flow(figures)
        add_first_page(flow, run, result, alone=True)
        yield from printing_steps(flow, run.name, path)


def _add_sensitivity(flow: Flow, solution: Solution, result: StrategyResult) -> None:
    saving = saving_of(solution, result)
    if saving is None or not (swings := swings_of(solution.scenario, saving)):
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
