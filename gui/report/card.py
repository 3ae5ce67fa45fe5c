"""One page for the control room's wall: what to run, and when to call the crew."""

from collections.abc import Iterator
from pathlib import Path

from engine.findings.policies import (
    best_simple,
    hurried_share,
    is_simple,
    needs_readings,
    rules_of,
)
from engine.findings.saving import saving_of
from engine.results.solution import StrategyResult
from engine.scenario import MonitoredScenario
from engine.strategies import strategy_label
from engine.wording.cautions import cautions
from engine.wording.inspected import WallTable
from engine.wording.instructions import load_sentences, policy_sentences, reading_sentences
from engine.wording.run_table import run_table
from engine.wording.wall import wall_table
from gui.report.figures import studio
from gui.report.flow import MUTED, ROW, SMALL, Flow, Style
from gui.report.opening import add_warnings, origin_text
from gui.report.pages import paged_flow, printing_steps
from gui.views.pictures.year import YEAR
from gui.views.sheets import text_sheet
from gui.widgets.theme import LIGHT
from store.workspace.runs import Run

# A table that is the whole policy is never cut; one that only illustrates it is.
_MOST_ROWS, _FEW_ROWS = 14, 4
# Type that can be read on a wall.
_LARGE = 14
_PICTURE, _LEAST_PICTURE = 380, 200
# With this much height for each, two pictures go one above the other, to be read from afar.
_LEAST_STACKED = 290


def card_steps(run: Run, result: StrategyResult, path: Path) -> Iterator[None]:
    with studio(run.solution) as figures:
        flow = paged_flow(figures)
        add_card(flow, run, result)
        yield from printing_steps(flow, run.name, path)


def add_card(flow: Flow, run: Run, result: StrategyResult) -> None:
    solution, scenario = run.solution, run.solution.scenario
    flow.new_page()
    flow.text("Control-room card", Style(15, LIGHT.accent_hover, bold=True))
    flow.text(run.name, Style(24, bold=True))
    flow.text(f"{strategy_label(result.strategy)}. {origin_text(run)}", MUTED)
    add_warnings(flow, cautions(solution, [result])[:3])
    flow.skip(6)
    if (loads := run_table(scenario, result)) is not None:
        _add_table(flow, loads, _LARGE if len(loads.rows) <= _FEW_ROWS else SMALL + 1)
        flow.skip(8)
    sentences = policy_sentences(solution, result)
    if loads is not None and isinstance(scenario, MonitoredScenario):
        sentences = [own for own in sentences if own not in load_sentences(scenario, result)]
    for sentence in (*reading_sentences(solution, result), *sentences):
        flow.box(sentence, Style(_LARGE), LIGHT.info_fill, LIGHT.accent, padding=7)
    by_hand = is_simple(scenario, result)
    table = wall_table(solution, result)
    if table is not None and not (
        by_hand and scenario.kind == "monitored" and len(table.rows) <= 4
    ):
        _add_table(
            flow, table, most=None if by_hand or scenario.kind == "inspected" else _MOST_ROWS
        )
    # An inspected system's table is the whole of its policy.
    by_hand = by_hand or (table is not None and scenario.kind == "inspected")
    flow.skip(4)
    if rules_of(scenario, result).maintenance == "optimal" and hurried_share(result):
        flow.point("After a breakdown", ["Open Today: it says if an emergency visit pays."])
    if not by_hand:
        flow.point("To be exact", ["Type today's readings into Wearwise, under Today."])
        simple = best_simple(solution)
        if simple is not None and (saving := saving_of(solution, simple)) and saving.is_real:
            flow.point("Or, by hand", [" ".join(policy_sentences(solution, simple))])
            by_rule = run_table(scenario, simple) if loads is None else None
            if by_rule and flow.y + 2 * ROW * (len(by_rule.rows) + 2) < flow.height:
                _add_table(flow, by_rule)
    if by_hand and scenario.kind == "monitored" and not needs_readings(scenario, result):
        return
    for figure in flow.studio.year(result) or flow.studio.policy(result):
        one = figure.title.startswith(YEAR.title) or (by_hand and scenario.kind == "monitored")
        plots = figure.plots[: 1 if one else 2]
        if (room := int(flow.height - flow.y - 4 * MUTED.leading - 14)) < _LEAST_PICTURE:
            return
        rows = [[plot] for plot in plots] if room >= 2 * _LEAST_STACKED else [list(plots)]
        for row in rows:
            flow.plots(row, min(room // len(rows) - 4, _PICTURE))
        if figure.sheet is None and sentences[0] not in figure.caption:
            flow.text(figure.caption, MUTED)


def _add_table(flow: Flow, table: WallTable, size: float = SMALL, most: int | None = None) -> None:
    flow.skip(8)
    wordy = len(table.headings) == 3 and any(len(row[2]) > 40 for row in table.rows)
    widths = [share * flow.width for share in (0.24, 0.28, 0.48)] if wordy else []
    flow.table(text_sheet(table.headings, table.rows[:most]), widths, size)
    flow.text(table.note, MUTED)
    if most and len(table.rows) > most:
        flow.text(f"The workbook has all {len(table.rows)} rows.", MUTED)
