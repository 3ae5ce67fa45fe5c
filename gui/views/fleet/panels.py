"""The pictures of a fleet, which has too many units to draw one against another."""

import numpy as np
from PySide6.QtWidgets import QWidget

from engine.fleet import maps
from engine.model.wear import wear_of
from engine.result import Simulation, Solution, StrategyResult
from engine.scenario import Scenario
from engine.wording.sentences import titled
from gui.plots import CHANCE, FAILURE, HeatMap, Plot, numbered_colour
from gui.plots.heat_map import cell_at, cell_edges
from gui.views.fleet.today import WorkListPanel
from gui.views.panels import Panel, PanelSet, PathPanel
from gui.views.wording import short_names, wear_title
from gui.widgets.controls import box, shortened

# More groups than this are drawn without names.
MOST_NAMED = 6
SHARE_TITLE = "Wear (% of failure level)"
# The heat map opens on about this many lives at full load, and holds at most so many cells.
LIVES = 7
MOST_CELLS = 120_000


def wear_scale(scenario: Scenario) -> tuple[str, float]:
    """The title of a wear axis that all units share, and where failure lies on it."""
    levels = {group.failure_level for group in scenario.units}
    return (wear_title(scenario), levels.pop()) if len(levels) == 1 else (SHARE_TITLE, 100.0)


class PolicyPanel(Panel):
    """Load against wear, and what makes the policy call and renew."""

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.loads, self.calls = Plot(), Plot()
        box(self, self.loads, self.calls)

    def show_result(self, solution: Solution, result: StrategyResult) -> None:
        scenario = solution.scenario
        title, top = wear_scale(scenario)
        scheduled = maps.block_length(solution, result) is not None
        self.loads.start("Load against wear", title, "Mean load (%)")
        self.calls.start("Calling and renewing", title, "Share of a call (%)")
        named, highest = 1 < len(scenario.units) <= MOST_NAMED, 1.0
        names, joins = [shortened(group.name) for group in scenario.units], False
        for index, group in enumerate(scenario.units):
            curves, colour = maps.group_map(solution, result, index), numbered_colour(index)
            wear = curves.wear * top / group.failure_level
            name = names[index] if named else ""
            name = f"{name} (group {index + 1})" if named and names.count(name) > 1 else name
            self.loads.line(wear[:-1], 100 * curves.mean_load[:-1], colour, name)
            if scheduled:
                continue
            share = 100 * np.minimum(curves.urgency, 1.0)
            highest = max(highest, float(share.max()))
            self.calls.line(wear, share, colour, name)
            if curves.renewed_on_visit.any() and len(scenario.units) <= MOST_NAMED:
                join = float(wear[curves.renewed_on_visit.argmax()])
                self.calls.rule(x=join, colour=colour if named else None)
                joins = True
        self.calls.key("Renewed from" if joins else "", None, "dash")
        self.loads.set_range((0, top), (0, 105))
        self.calls.setVisible(not scheduled)
        self.caption = "A unit's load also depends on the others' wear; this is its long-run mean."
        if scheduled:
            self.calls.clear()
            self.caption += " Every visit of the fixed schedule renews all units."
            return
        lowest = min((float(ys.min()) for _, _, ys in self.calls.series), default=0.0)
        self.calls.set_range((0, top), (min(lowest, 0) - 0.03 * highest, 1.05 * highest))
        self.caption += " A visit is called when the units' shares add up to 100%"
        self.caption += ", or sooner if a shortage threatens." if maps.heeds_risk(result) else "."


class DistributionPanel(Panel):
    """The wear of all units together, over time and when they are renewed."""

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.wear, self.renewals = Plot(), Plot()
        box(self, self.wear, self.renewals)

    def show_result(self, solution: Solution, result: StrategyResult) -> None:
        title, top = wear_scale(solution.scenario)
        share, seen, renewed = maps.pooled_distribution(result)
        edges = np.maximum(cell_edges(share * top)[:-1], 0.0)
        for plot, heading, whole, chances in (
            (self.wear, "Wear of all units", "time", seen),
            (self.renewals, "Wear at renewal", "renewals", renewed),
        ):
            plot.start(heading, title, f"Share of {whole} (%)")
            plot.histogram(edges, 100 * chances[:-1], numbered_colour(0), "Working")
            failed = 100 * float(chances[-1])
            plot.points([top], [failed], FAILURE, f"Failed: {failed:.2g}%".replace("1e+02", "100"))
            plot.set_range((0, 1.03 * top), (0, 108 * float(chances.max()) or 1.0))
        self.caption = "Estimated shares per wear level, pooled over all units."


class HistoryPanel(PathPanel):
    """Every unit's wear over time, with the visits marked."""

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.map = HeatMap()
        box(self, self.map)

    def show_path(self, solution: Solution, simulation: Simulation) -> None:
        scenario, path, plot = solution.scenario, simulation.path, self.map
        names, (title, top) = short_names(scenario), wear_scale(scenario)
        shown = slice(MOST_CELLS // len(names))
        time, failed, renewed = path.time[shown], path.failed[shown], path.renewed[shown]
        ends = np.array([unit.failure_level for unit in scenario.each_unit])
        units, count = np.arange(1, len(names) + 1), len(names)
        plot.start("Wear of every unit", titled("Time", scenario.time_unit), "Unit")
        plot.heat(time, units, path.wear[shown] / ends * top, title, ramp=CHANCE, levels=(0, top))
        plot.regions(time, units, failed.astype(int), {1: ("Failed", FAILURE)}, "State")
        visits, strip = time[renewed.any(axis=1)], 0.07 * count
        if len(visits):
            height = np.full(len(visits), count + 0.5 + strip / 2)
            plot.points(visits, height, "#8a9099", "Visit", symbol="t", size=7)
        step = time[1] - time[0]
        life = max(unit.failure_level / wear_of(unit).full for unit in scenario.each_unit)
        span = (-step / 2, float(min(time[-1], max(LIVES * life, 20 * step))) + step / 2)
        plot.canvas.box.setLimits(yMax=count + 0.5 + strip)
        plot.set_range(span, (0.5, count + 0.5 + strip))
        if count <= 12:
            plot.name_ticks("y", units.tolist(), names)

        def readout(x: float, y: float) -> str:
            at, unit = cell_at(time, x), cell_at(units, y)
            if at is None:
                return ""
            when = f"{plot.axis_titles[0]}: {time[at]:g}"
            if unit is None:
                return f"{when}\nUnits renewed: {renewed[at].sum()}"
            state = (
                "Failed"
                if failed[at, unit]
                else f"{wear_title(scenario)}: {path.wear[at, unit]:.4g}"
            )
            state += ", renewed" if renewed[at, unit] else ""
            return f"{names[unit]}\n{when}\n{state}\nLoad: {path.loads[at, unit]:.0%}"

        plot.readout = readout
        self.caption = "Each row is a unit; it turns dark when renewed. Drag to move through time."


PANELS = PanelSet(
    policy=PolicyPanel, distribution=DistributionPanel, path=HistoryPanel, today=WorkListPanel
)
