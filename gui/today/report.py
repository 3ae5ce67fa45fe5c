"""A plant's day as a PDF: the verdict, the work list, the forecast and the units' pictures."""

from pathlib import Path

from engine.register.today import RegisteredPlant
from engine.results.plant_outlook import PlantForecast, Today
from engine.strategies import strategy_label
from engine.version import __version__
from engine.wording import plants as words
from engine.wording.cautions import cautions
from engine.wording.dates import day_text
from gui.plots import Plot
from gui.report import ensure_application
from gui.report.figures import studio
from gui.report.flow import MUTED, SMALL, Style
from gui.report.pages import paged_flow, print_pages
from gui.today.parts import sheet_of
from gui.today.pictures import draw_costs, draw_unit
from gui.widgets.theme import LIGHT
from store.plants.documents import all_warnings
from store.plants.plants import Plant

# Of a fleet, only the units at the top of the work list are drawn.
MOST_PICTURES = 6


def write_report(
    plant: Plant, following: RegisteredPlant, today: Today, forecast: PlantForecast, path: Path
) -> None:
    """It makes widgets, so in the window call it on the GUI thread."""
    ensure_application()
    assert today.day is not None
    solution, work = following.solution, words.work_of(today)
    verdict, *details = words.verdict_lines(today)
    with studio(solution) as figures:
        flow = paged_flow(figures)
        flow.text(plant.name, Style(24, bold=True))
        flow.text(
            f"Work list and forecast for {day_text(today.day)}, by run {plant.run} "
            f"({strategy_label(plant.strategy).lower()}). Made with Wearwise {__version__}.",
            MUTED,
        )
        flow.skip(6)
        alarms = {
            "error": (LIGHT.error_fill, LIGHT.error),
            "warning": (LIGHT.warning_fill, LIGHT.warning),
        }
        colours = alarms.get(words.tone(today), (LIGHT.info_fill, LIGHT.accent))
        flow.box(verdict, Style(14, bold=True), *colours)
        doubts = cautions(solution, [solution.result(plant.strategy)])
        for note in dict.fromkeys([*all_warnings(today), *doubts]):
            flow.box(note, Style(SMALL), LIGHT.warning_fill, LIGHT.warning, padding=5)
        for line in details:
            flow.text(line, bullet=True)
        flow.heading("Work list")
        due = range(sum(row.due for row, _ in work))
        flow.table(sheet_of(words.unit_columns(today), due))
        flow.text(words.units_note(today), MUTED)
        flow.heading("Forecast", keep=200)
        flow.text(" ".join(words.forecast_lines(forecast)))
        flow.table(sheet_of(words.forecast_columns(forecast)))
        flow.table(sheet_of(words.quarter_columns(forecast)))
        flow.text(words.forecast_note(forecast), MUTED)
        draw_costs(costs := Plot(figures.stage), forecast)
        flow.plots([costs], 220)
        flow.heading("Each unit" if len(work) <= MOST_PICTURES else "The most urgent units", 240)
        for row, _ in work[:MOST_PICTURES]:
            draw_unit(plot := Plot(figures.stage), today, row.number - 1, following.history)
            flow.plots([plot], 240)
        print_pages(flow, f"{plant.name}, {day_text(today.day)}", path)
