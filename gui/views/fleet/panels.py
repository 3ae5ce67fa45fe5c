"""The pictures of a fleet, which has too many units to draw one against another."""

import numpy as np
import polars as pl
from PySide6.QtWidgets import QWidget

from engine.fleet import group_curves
from engine.model.demand import bands_of
from engine.numerics.arrays import Floats
from engine.results.profiles import Census
from engine.results.solution import Solution, StrategyResult
from engine.scenario import MonitoredScenario, Scenario
from engine.solving.methods import on_own_grid
from gui.plots import Plot, numbered_colour
from gui.views.panels import Extra, Panel, PanelSet
from gui.views.pictures.census import CensusPanel
from gui.views.pictures.level_marks import level_marks
from gui.views.pictures.shutdown import SHUTDOWN
from gui.views.pictures.year import YEAR
from gui.views.scale import Scale
from gui.views.sheets import Sheet
from gui.views.wording import group_names
from gui.widgets.controls import box

# More groups than this are drawn without names.
MOST_NAMED = 6


class PolicyPanel(Panel):
    """Load against wear, and what makes the policy call and renew."""

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.loads, self.calls = Plot(), Plot()
        box(self, self.loads, self.calls)

    def show_result(self, solution: Solution, result: StrategyResult) -> None:
        scenario = solution.scenario
        scale = Scale.of(scenario)
        rules = group_curves.saved_rules(on_own_grid(solution, result), result)
        title, scheduled, census = scale.title, rules.block > 0, Census.of(result)
        self.loads.start("Load against wear", title, "Mean load (%)")
        self.calls.start("Calling and overhauling", title, "Share of a call (%)")
        named, highest = 1 < len(scenario.units) <= MOST_NAMED, 1.0
        names, joins, drawn = group_names(scenario), False, []
        for index, group in enumerate(scenario.units):
            curves = group_curves.group_map(solution, rules, census, index)
            colour = numbered_colour(index)
            wear, name = scale.place(group, curves.wear), names[index] if named else ""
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
            drawn.append((index, wear, share))
        self.calls.key("Overhauled from" if joins else "", None, "dash")
        for curve in drawn if len(drawn) <= MOST_NAMED else ():
            self._mark_levels(scenario, result, *curve)
        scale.lay(self.loads, "x", (0, 105))
        self.calls.setVisible(not scheduled)
        self.caption = "A unit's load also depends on the others' wear; this is its long-run mean."
        if scheduled:
            self.calls.clear()
            self.caption += " Every visit of the fixed schedule overhauls all units."
            return
        lowest = min((float(ys.min()) for _, _, ys in self.calls.series), default=0.0)
        scale.lay(self.calls, "x", (min(lowest, 0) - 0.03 * highest, 1.05 * highest))
        self.caption += " A visit is called when the units' shares add up to 100%"
        self.caption += ", or sooner if a shortage threatens." if rules.risk_weight.any() else "."
        if scenario.kind == "monitored" and scenario.seasons:
            self.caption += " These are the year's means."
        if rules.countdown_call.size:
            self.caption += " Calls are drawn for when the next shutdown is far off."

    def _mark_levels(
        self, scenario: Scenario, result: StrategyResult, group: int, wear: Floats, shares: Floats
    ) -> None:
        """On the group's curve."""
        for mark, readings in level_marks(scenario, result):
            if (reading := readings[group]) is not None:
                at = float(Scale.of(scenario).place(scenario.units[group], reading))
                height = shares[np.abs(wear - at).argmin()]
                self.calls.points(
                    [at], [height], mark.colour, mark.label, symbol=mark.symbol, size=13
                )


class BandPanel(Panel):
    """Which groups meet each band of demand."""

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.output = Plot()
        box(self, self.output)

    def show_result(self, solution: Solution, result: StrategyResult) -> None:
        scenario, found = solution.scenario, group_curves.BandLoads.of(result)
        assert isinstance(scenario, MonitoredScenario)
        assert found.band_running is not None and found.band_load is not None
        running, load = np.asarray(found.band_running[...]), np.asarray(found.band_load[...])
        bands, groups = [band.name for band in bands_of(scenario)], group_names(scenario)
        output = running * load * [group.capacity for group in scenario.units]
        ends, places = output.cumsum(axis=1), np.arange(len(bands), dtype=np.float64)[::-1]
        self.output.start("Output in each band of demand", "Mean output", "")
        for index, name in enumerate(groups):
            label, end = name if 1 < len(groups) <= MOST_NAMED else "", ends[:, index]
            colour = numbered_colour(index)
            self.output.bars(places, end - output[:, index], end, colour, label, names=bands)
        self.output.name_ticks("y", list(places), bands)
        self.output.set_range((0.0, 1.05 * ends.max() or 1.0), (-0.6, len(bands) - 0.4))
        columns = {"Band": bands, "Units running": [f"{own:.1f}" for own in running.sum(axis=1)]}
        for index, name in enumerate(groups if len(groups) <= MOST_NAMED else ()):
            pairs = zip(running[:, index], load[:, index], strict=True)
            heading = f"{index + 1}. {name}" if len(groups) > 1 else "Mean load"
            columns[heading] = [_running_text(*pair, len(groups) > 1) for pair in pairs]
        self.sheet = Sheet(pl.DataFrame(columns))
        self.caption = (
            "These are long-run means. Which units run on a given day depends on their wear."
        )


def _running_text(running: float, load: float, counted: bool) -> str:
    if running < 0.05:
        return "off"
    return f"{running:.1f} at {load:.0%}" if counted else f"{load:.0%}"


BANDS = Extra(
    "Through the day",
    BandPanel,
    lambda solution, result: group_curves.BandLoads.of(result).band_load is not None,
)


PANELS = PanelSet(policy=PolicyPanel, distribution=CensusPanel, extras=(SHUTDOWN, YEAR, BANDS))
