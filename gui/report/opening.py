"""The report's first page, which is all that a manager needs to read."""

from engine.findings.policies import best_simple
from engine.findings.saving import deciding_results, saving_of
from engine.results.solution import Solution, StrategyResult
from engine.wording.accuracy import accuracy_sentence
from engine.wording.cautions import cautions
from engine.wording.summary import Summary, summarise
from gui.report.flow import MUTED, SMALL, Flow, Style
from gui.views.pictures.costs import bars_height
from gui.views.wording import run_title
from gui.widgets.theme import LIGHT
from store.workspace.runs import Run

# More warnings than this wait for the section on the method.
_MOST_WARNINGS = 3
_SIGNATURE_HEIGHT = 60
_LEAST_PICTURE = 150


def add_first_page(flow: Flow, run: Run, alone: bool = False) -> None:
    solution, summary = run.solution, summarise(run.solution)
    add_answer(flow, run, summary, _MOST_WARNINGS)
    # Long answers are set smaller, so that the picture stays on the page.
    length = sum(len(sentence) for point in summary.points for sentence in point.sentences)
    style = Style(13 if length < 900 else 12 if length < 1400 else 11)
    for place, (title, sentences) in enumerate(summary.points):
        flow.point(title, [" ".join(sentences)] if place else sentences, style)
    if not (named := _compared(solution, summary)):
        return
    room = int(flow.height - flow.y - _SIGNATURE_HEIGHT - 2 * MUTED.leading - 12)
    height = min(bars_height(len(named)) + 90, max(room, _LEAST_PICTURE))
    flow.plots([flow.studio.cost_split(named)], height)
    rest = "are in the full report" if alone else "follow"
    flow.text(f"{accuracy_sentence(solution)} Assumptions and sensitivity {rest}.", MUTED)
    if flow.y + _SIGNATURE_HEIGHT / 2 <= flow.height:
        flow.y = flow.height - MUTED.leading - 6
        flow.text(f"Approved by {'_' * 44}      Date {'_' * 22}", MUTED)


def add_answer(flow: Flow, run: Run, summary: Summary, most_warnings: int | None = None) -> None:
    """The title, the answer in a sentence, its warnings, and the figures before and after."""
    solution = run.solution
    flow.text(run.name, Style(24, bold=True))
    flow.text(origin_text(run), MUTED)
    flow.skip(6)
    flow.box(summary.headline, Style(16, bold=True), LIGHT.info_fill, LIGHT.accent)
    flow.text(summary.basis, Style(SMALL + 0.5, LIGHT.muted))
    notes = cautions(solution, deciding_results(solution) if most_warnings else None)
    if most_warnings and len(notes) > most_warnings:
        notes[most_warnings - 1 :] = ["There are further warnings, under “Method” in the report."]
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


def _compared(solution: Solution, summary: Summary) -> list[tuple[str, StrategyResult]]:
    """Before, the simple rule if it lies between, and after."""
    if (best := solution.best) is None:
        return []
    saving, simple = saving_of(solution), best_simple(solution)
    if saving is None or saving.baseline is best:
        return [("The advice", best)]
    named = [(summary.before, saving.baseline)]
    own = saving_of(solution, simple) if simple and simple.cost_rate != best.cost_rate else None
    if own is not None and own.is_real:
        named.append(("The simple rule", own.result))
    return [*named, ("The advice" if saving.is_real else "The next best", best)]
