"""A study as a PDF report, or as one picture. Neither needs a display."""

import math
from collections.abc import Sequence
from pathlib import Path

from engine.results.solution import Solution
from gui.report import ensure_application
from gui.report.figures import studio
from gui.report.flow import MUTED, SMALL, Flow, Style
from gui.report.inputs import add_inputs
from gui.report.pages import FOOTER, MARGIN, PAGE_HEIGHT, WIDTH, print_pages
from gui.report.poster import WIDTH as POSTER_WIDTH
from gui.report.poster import save_poster
from gui.studies.plot import MOST_BARS, StudyPlot
from gui.studies.results import draw_study, pictures_of
from gui.widgets.theme import LIGHT
from store.exporting.studies import study_facts
from store.exporting.studies_text import accuracy_in_short, default_measures, unmoved
from store.workspace.studies_results import Measure, SavedStudy

_PLOT_HEIGHT = 340
_MOST_WARNINGS = 6
# As many of a tornado's inputs as fit on a page.
_MOST_BARS = 45


def export_pictures(
    saved: SavedStudy, path: Path, measures: Sequence[Measure] = (), strategy: str | None = None
) -> None:
    """Write a plot of each measure to a .pdf, .png or .svg file; call it on the GUI thread."""
    ensure_application()
    paged, scenario = path.suffix.lower() == ".pdf", saved.study.scenario
    size = (WIDTH, PAGE_HEIGHT - 2 * MARGIN - FOOTER) if paged else (POSTER_WIDTH, math.inf)
    with studio(Solution(scenario, None, None, ())) as figures:
        flow = Flow(figures, *size)
        flow.text(saved.name, Style(24, bold=True))
        facts = dict(study_facts(saved)[1:])
        if "Answer" in facts:
            flow.text(f"{facts.pop('Question')} {facts.pop('Answer')}", Style(15, bold=True))
        flow.text("\n".join(f"{item}: {value}" for item, value in facts.items()), MUTED)
        warnings = saved.warnings()
        if len(warnings) > _MOST_WARNINGS:
            warnings[_MOST_WARNINGS:] = [f"And {len(warnings) - _MOST_WARNINGS:,} more warnings."]
        for warning in warnings:
            flow.box(warning, Style(SMALL), LIGHT.warning_fill, LIGHT.warning, padding=5)
        for measure in measures or default_measures(saved):
            plot = StudyPlot(figures.stage)
            draw_study(plot, saved, pictures_of(saved)[0], measure, strategy)
            bars = min(len(saved.study.axes), _MOST_BARS)
            if bars > MOST_BARS:
                plot.set_range(y=(len(saved.study.axes) - bars + 0.4, len(saved.study.axes) + 0.6))
            flow.plots([plot], max(_PLOT_HEIGHT, 100 + 17 * bars))
        flow.text(f"{accuracy_in_short(saved)} {unmoved(saved.study)}".strip(), MUTED)
        if paged:
            add_inputs(flow, scenario)
            print_pages(flow, saved.name, path)
        else:
            save_poster(flow, saved.name, path)
