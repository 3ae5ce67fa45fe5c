"""The site as a PDF: where to send people, and the budget by station, unit and quarter."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from engine.results.site_outlook import SiteForecast, WorkItem
from engine.version import __version__
from engine.wording.dates import day_text
from engine.wording.plants import site_text as words
from gui.plots import Plot
from gui.report import ensure_application
from gui.report.figures import studio
from gui.report.flow import MUTED, SMALL, Style
from gui.report.pages import WIDTH, paged_flow, print_pages
from gui.today.parts import sheet_of
from gui.today.site.pictures import MOST_BARS, draw_stations, state_colour
from gui.widgets.theme import LIGHT

# The shares of the page's width for the plant, state, units, date, cost and action.
_WORK_WIDTHS = (0.17, 0.14, 0.09, 0.13, 0.13, 0.34)


def write_report(
    items: Sequence[WorkItem], forecast: SiteForecast, warnings: Sequence[str], path: Path
) -> None:
    """It makes widgets, so in the window call it on the GUI thread."""
    ensure_application()
    title = f"Work list and budget, {day_text(forecast.day)}"
    with studio(None) as figures:
        flow = paged_flow(figures)
        flow.text(title, Style(24, bold=True))
        flow.text(f"For all plants of the site. Made with Wearwise {__version__}.", MUTED)
        flow.skip(6)
        needy = [row for row, item in enumerate(items) if item.needs_attention]
        colours = (LIGHT.warning_fill, LIGHT.warning) if needy else (LIGHT.info_fill, LIGHT.accent)
        flow.box(words.work_headline(items), Style(13, bold=True), *colours)
        headline, *details = words.budget_lines(forecast)
        flow.box(headline, Style(13, bold=True), LIGHT.info_fill, LIGHT.accent)
        flow.text(" ".join(details))
        for warning in warnings:
            flow.box(warning, Style(SMALL), LIGHT.warning_fill, LIGHT.warning, padding=5)

        flow.heading("Where to send people")
        columns = [own for own in words.work_columns(items) if own.heading != "Last entry"]
        dots = [state_colour(item.urgency, item.needs_attention) for item in items]
        flow.table(replace(sheet_of(columns), colours=dots), [WIDTH * it for it in _WORK_WIDTHS])
        flow.text(words.WORK_NOTE, MUTED)

        flow.heading("Maintenance by station and quarter", keep=160)
        flow.table(sheet_of(words.station_columns(forecast), [len(forecast.stations)]))
        flow.text(words.budget_note(forecast), MUTED)
        draw_stations(plot := Plot(figures.stage), forecast)
        flow.plots([plot], 110 + 22 * min(len(forecast.stations), MOST_BARS))
        flow.heading("Year by year")
        flow.table(sheet_of(words.year_columns(forecast)))
        flow.heading("Mean maintenance by unit and quarter")
        flow.table(sheet_of(words.unit_columns(forecast)))
        print_pages(flow, title, path)
