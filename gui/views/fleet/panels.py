"""The pictures of a fleet, which has too many units to draw one against another."""

import numpy as np
from PySide6.QtWidgets import QWidget

from engine.fleet import group_curves
from engine.results.profiles import Census
from engine.results.solution import Solution, StrategyResult
from engine.solving.methods import on_own_grid
from gui.plots import Plot, numbered_colour
from gui.views.panels import Panel, PanelSet
from gui.views.pictures.census import CensusPanel
from gui.views.pictures.year import YEAR
from gui.views.scale import Scale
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
        self.calls.start("Calling and renewing", title, "Share of a call (%)")
        named, highest = 1 < len(scenario.units) <= MOST_NAMED, 1.0
        names, joins = group_names(scenario), False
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
        self.calls.key("Renewed from" if joins else "", None, "dash")
        scale.lay(self.loads, "x", (0, 105))
        self.calls.setVisible(not scheduled)
        self.caption = "A unit's load also depends on the others' wear; this is its long-run mean."
        if scheduled:
            self.calls.clear()
            self.caption += " Every visit of the fixed schedule renews all units."
            return
        lowest = min((float(ys.min()) for _, _, ys in self.calls.series), default=0.0)
        scale.lay(self.calls, "x", (min(lowest, 0) - 0.03 * highest, 1.05 * highest))
        self.caption += " A visit is called when the units' shares add up to 100%"
        self.caption += ", or sooner if a shortage threatens." if rules.risk_weight.any() else "."
        if scenario.kind == "monitored" and scenario.seasons:
            self.caption += " These are the year's means."


PANELS = PanelSet(policy=PolicyPanel, distribution=CensusPanel, extras=(YEAR,))
