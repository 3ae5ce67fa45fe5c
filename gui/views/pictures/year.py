"""A policy through the year: the reading that calls the crew, and when things happen."""

import numpy as np
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QWidget

from engine.findings.policies import call_levels
from engine.findings.year import year_of
from engine.model.seasons import season_ends, seasons_of
from engine.results.solution import Solution, StrategyResult
from engine.scenario import MonitoredScenario
from engine.wording.season_text import date_at, season_sentences, time_of_year_text
from gui.plots import FAILURE, Plot, numbered_colour
from gui.views.panels import Extra, Panel
from gui.views.scale import Scale
from gui.views.wording import group_names
from gui.widgets.controls import TALL, box, shortened, stack_if

# More seasons than this are months, which the axis names already.
_MOST_NAMED = 6


class YearPanel(Panel):
    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.levels, self.events = Plot(), Plot()
        self._row = box(self, self.levels, self.events)

    def resizeEvent(self, event: QResizeEvent) -> None:
        stack_if(self.height() >= TALL, self._row)

    def show_result(self, solution: Solution, result: StrategyResult) -> None:
        scenario = solution.scenario
        assert isinstance(scenario, MonitoredScenario)
        self._draw_levels(scenario, result)
        self._draw_events(scenario, result)
        for plot in (self.levels, self.events):
            plot.setVisible(not plot.empty)
        self.caption = " ".join(season_sentences(scenario, result))

    def _draw_levels(self, scenario: MonitoredScenario, result: StrategyResult) -> None:
        plot, scale, levels = self.levels, Scale.of(scenario), call_levels(scenario, result)
        plot.clear()
        if not levels:
            return
        plot.start("Call level through the year", "Time of year", scale.title)
        several, names = len(scenario.each_unit) > 1, group_names(scenario)
        for place, (unit, own) in enumerate(
            zip(scenario.units, levels[:_MOST_NAMED], strict=False)
        ):
            colour, label = numbered_colour(place), "Call, others new" if several else "Call"
            plot.line(
                own.times,
                scale.place(unit, own.alone),
                colour,
                label if len(names) == 1 else names[place],
                marked=True,
            )
            if several and len(names) == 1:
                plot.line(
                    own.times,
                    scale.place(unit, own.together),
                    numbered_colour(2),
                    "Call, all as worn",
                )
            if own.waiting is not None and len(names) == 1:
                waiting = scale.place(unit, np.nan_to_num(own.waiting, nan=unit.failure_level))
                plot.line(own.times, waiting, numbered_colour(1), "Call, one other fairly worn")
            if several:
                label = "Also overhaul from" if len(names) == 1 else ""
                plot.line(
                    own.times, scale.place(unit, own.join), colour, label, width=1.5, dashed=True
                )
        plot.key("Also overhaul from" if several else "", None, "dash")
        plot.rule(y=float(scale.at(1.0)), colour=FAILURE, label="Failure")
        scale.lay(plot, "y", _mark_seasons(plot, scenario), (0.0, 0.05))

    def _draw_events(self, scenario: MonitoredScenario, result: StrategyResult) -> None:
        plot, year = self.events, year_of(scenario, result)
        plot.clear()
        if year is None:
            return
        plot.start("When things happen", "Time of year", "Against the year's mean (%)")
        top = 100.0
        for rates, colour, label in (
            (year.visits, numbered_colour(0), "Visits"),
            (year.breakdowns, numbered_colour(5), "Breakdowns"),
            (year.short * year.is_ever_short, numbered_colour(1), "Time short"),
        ):
            if (mean := float(np.average(rates, weights=np.diff(year.edges)))) > 0:
                heights = 100 * rates / mean
                plot.line(np.repeat(year.edges, 2)[1:-1], np.repeat(heights, 2), colour, label)
                top = max(top, float(heights.max()))
        plot.rule(y=100.0, label="Evenly spread")
        plot.set_range(_mark_seasons(plot, scenario), (0.0, 1.08 * top))


def year_options(scenario: MonitoredScenario) -> list[tuple[str, float]]:
    """Times of the year to choose from, by name: the months, or the thirds of each season."""
    times = np.linspace(0.0, season_ends(scenario)[-1], 240, endpoint=False) + 1e-9
    if len(scenario.seasons) > _MOST_NAMED and date_at(scenario, 0.0) is None:
        pairs = zip(seasons_of(scenario), season_ends(scenario), strict=True)
        return [(season.name, float(end - season.length / 2)) for season, end in pairs]
    spans: dict[str, list[float]] = {}
    for time in times.tolist():
        spans.setdefault(time_of_year_text(scenario, time), []).append(time)
    return [(name[0].upper() + name[1:], own[len(own) // 2]) for name, own in spans.items()]


def _mark_seasons(plot: Plot, scenario: MonitoredScenario) -> tuple[float, float]:
    """Names the time axis by month or by season, and gives its range."""
    seasons, ends = seasons_of(scenario), season_ends(scenario)
    if len(seasons) <= _MOST_NAMED:
        for end in ends[:-1]:
            plot.rule(x=float(end), colour="#8a9099")
    if date_at(scenario, 0.0) is not None:
        ticks = [(time, name[:3]) for name, time in year_options(scenario)[::2]]
    else:
        pairs = zip(seasons, ends, strict=True)
        ticks = [(float(end - own.length / 2), shortened(own.name, 14)) for own, end in pairs]
        ticks = ticks[:: -(-len(ticks) // _MOST_NAMED)]
    plot.name_ticks("x", *zip(*ticks, strict=True))
    plot.readout = lambda x, y: _readout(plot, scenario, x)
    return 0.0, float(ends[-1])


def _readout(plot: Plot, scenario: MonitoredScenario, x: float) -> str:
    lines = [f"In {time_of_year_text(scenario, x)}"]
    for label, xs, ys in plot.series:
        if label and np.isfinite(value := ys[np.abs(xs - x).argmin()]):
            lines.append(f"{label}: {value:.3g}")
    return "\n".join(lines)


YEAR = Extra(
    "Through the year",
    YearPanel,
    lambda solution, result: year_of(solution.scenario, result) is not None,
)
