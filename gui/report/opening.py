"""The report's first page, which is all that a manager needs to read."""

import math

from engine.findings.ladder import deciding_results
from engine.findings.saving import saving_of
from engine.results.solution import Solution, StrategyResult
from engine.wording.accuracy import accuracy_sentence
from engine.wording.cautions import cautions
from engine.wording.summary import Summary, summarise
from gui.report.flow import MUTED, SMALL, Flow, Style
from gui.views.pictures.costs import bars_height
from gui.views.wording import run_title
from gui.widgets.theme import LIGHT
from store.workspace.runs import Run

_SIGNATURE_HEIGHT = 50
# The sizes of type to try, for the answer to fit on one page with its picture.
_SIZES = (13, 12, 11, 10.5, 10)


def add_first_page(flow: Flow, run: Run, shown: StrategyResult, alone: bool = False) -> None:
    solution, summary = run.solution, summarise(run.solution, shown.strategy)
    add_answer(flow, run, summary, cautions(solution, deciding_results(solution, shown)))
    foot = _SIGNATURE_HEIGHT + 2 * MUTED.leading
    picture = bars_height(len(summary.steps)) - 20 if len(summary.steps) > 1 else 0

    def add_points(target: Flow, size: float) -> None:
        for point in summary.points:
            target.point(point.title, [point.text], Style(size))

    def room_left(size: float) -> float:
        trial = Flow(flow.studio, flow.width, math.inf)
        add_points(trial, size)
        return flow.height - flow.y - trial.y - foot

    add_points(flow, next((size for size in _SIZES if room_left(size) >= picture), _SIZES[-1]))
    if shown.cost_rate is None:
        return
    room = int(flow.height - flow.y - foot)
    if picture and room >= picture:
        flow.plots([flow.studio.ladder(summary.steps)], min(picture + 60, room))
    elif not picture and room >= bars_height(2) and (named := _compared(solution, summary, shown)):
        flow.plots([flow.studio.cost_split(named)], min(bars_height(2) + 40, room))
    rest = "are in the full report" if alone else "follow"
    sure = accuracy_sentence(solution, shown.strategy)
    flow.text(f"{sure} Assumptions and sensitivity {rest}.", MUTED)
    if flow.y + _SIGNATURE_HEIGHT / 2 <= flow.height:
        flow.y = flow.height - MUTED.leading - 6
        flow.text(f"Approved by {'_' * 44}      Date {'_' * 22}", MUTED)


def add_answer(flow: Flow, run: Run, summary: Summary, notes: list[str]) -> None:
    """The title, the answer in a sentence, its warnings, and the figures before and after."""
    flow.text(run.name, Style(24, bold=True))
    flow.text(origin_text(run), MUTED)
    flow.skip(6)
    flow.box(summary.headline, Style(16, bold=True), LIGHT.info_fill, LIGHT.accent)
    flow.text(summary.basis, Style(SMALL + 0.5, LIGHT.muted))
    add_warnings(flow, notes)
    flow.skip(4)
    if summary.outcomes:
        flow.tiles(
            [
                (label, after, "" if before is None else f"{summary.before}: {before}")
                for label, before, after in summary.outcomes
            ]
        )


def add_warnings(flow: Flow, notes: list[str]) -> None:
    for note in notes:
        flow.box(note, Style(SMALL), LIGHT.warning_fill, LIGHT.warning, padding=5)


def origin_text(run: Run) -> str:
    scenario, when = run.solution.scenario, run.created.astimezone()
    count = len(scenario.each_unit)
    origin = f"{run_title(run)}, solved" if run.id else "Solved"
    return (
        f"Maintenance study of {count} {scenario.kind} unit{'s' if count > 1 else ''}. "
        f"{origin} on {when.day} {when:%B %Y} with Wearwise {run.version}."
    )


def _compared(
    solution: Solution, summary: Summary, shown: StrategyResult
) -> list[tuple[str, StrategyResult]]:
    """Before and after, whose cost splits stand in for a ladder of one step or none."""
    saving = saving_of(solution, shown)
    before = [(summary.before, saving.baseline)] if saving and saving.baseline is not shown else []
    return [*before, ("The advice", shown)]
