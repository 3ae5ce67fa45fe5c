"""Runs side by side in figures: the inputs that differ, the costs and the statistics."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from engine.findings.saving import Saving
from engine.strategies import strategy_label
from engine.wording.amounts import money_a_year
from engine.wording.cautions import cautions
from engine.wording.sentences import percent_text, rate_unit
from gui.plots import Plot
from gui.views.compare import sheets
from gui.views.pictures.costs import bars_height, draw_cost_split
from gui.views.wording import run_title
from gui.widgets.controls import Page, Text, shortened
from gui.widgets.frame_table import FrameTable
from gui.widgets.notices import Notices

if TYPE_CHECKING:
    from store.workspace.runs import Run

FEW_INPUTS = 6


class FiguresPage(Page):
    def __init__(self) -> None:
        super().__init__()
        self.headline, self.notices = Text(role="heading"), Notices(room=400)
        self.inputs = FrameTable("Inputs that differ", fit_rows=True)
        self.costs = FrameTable("Cost of each strategy", fit_rows=True)
        self.split = Plot()
        self.split.canvas.wheel_zooms = False
        self.statistics = FrameTable("Statistics of the best strategies", fit_rows=True)
        self.names, self.same = Text(role="muted"), Text(role="muted")
        self.add(self.headline, self.names, self.notices, self.inputs, self.same, self.costs)
        self.add(self.split, self.statistics)
        self.column.addStretch()

    def show_runs(self, runs: Sequence["Run"]) -> None:
        units = {rate_unit(run.solution.scenario) for run in runs}
        notes = [f"{run_title(run)}: {note}" for run in runs for note in cautions(run.solution)]
        if len(units) > 1:
            notes.insert(0, f"These runs count cost differently ({', '.join(sorted(units))}).")
        converged = all(result.converged for run in runs for result in run.solution.results)
        self.notices.show_notes(notes, grave=not converged)
        self.headline.say(_headline(runs) if len(units) == 1 else "")
        names = [f"{run_title(run)}: {shortened(run.name, 90)}" for run in runs]
        self.names.say("\n".join(names) if len({run.name for run in runs}) > 1 else "")
        inputs = sheets.inputs_sheet(runs)
        inputs.show_in(self.inputs)
        # A long list of inputs would push the costs out of sight.
        self.column.removeWidget(self.inputs)
        before = self.same if inputs.frame.height <= FEW_INPUTS else self.statistics
        self.column.insertWidget(self.column.indexOf(before) + 1, self.inputs)
        self.inputs.setVisible(inputs.frame.height > 0)
        self.same.say("" if inputs.frame.height else "These runs have the same inputs.")
        sheets.costs_sheet(runs).show_in(self.costs)
        named = [
            (f"{run_title(run)}: {strategy_label(best.strategy)}", best)
            for run in runs
            if (best := run.solution.best)
        ]
        self.statistics.setVisible(bool(named))
        self.split.setVisible(bool(named) and len(units) == 1)
        if named:
            sheets.statistics_sheet(runs).show_in(self.statistics)
            draw_cost_split(self.split, named, runs[0].solution.scenario)
            self.split.setFixedHeight(bars_height(len(named)))


def _headline(runs: Sequence["Run"]) -> str:
    """How the cheapest run's best cost stands against the dearest's."""
    bests = [(best.cost_rate or 0.0, run, best) for run in runs if (best := run.solution.best)]
    if len(bests) < 2:
        return ""
    bests.sort(key=lambda entry: entry[0])
    (low, cheap, first), (high, dear, last) = bests[0], bests[-1]
    scenario = cheap.solution.scenario
    noise = math.hypot(first.standard_error or 0.0, last.standard_error or 0.0)
    saving = Saving(first, last, high - low, noise)
    doubt = "" if first.converged and last.converged else " (not converged)"
    if not saving.is_real:
        within = ", within the noise of the estimates" if noise else ""
        cost = money_a_year(scenario, low, 3)
        return f"At their best these runs cost the same{within}: {cost}{doubt}."
    amount = money_a_year(scenario, saving.amount)
    share = "" if saving.share is None else f" ({percent_text(saving.share)})"
    return (
        f"{run_title(cheap)}, {shortened(cheap.name, 40)}, is the cheapest: about "
        f"{amount}{share} less than {run_title(dear).lower()}{doubt}."
    )
