"""Two runs' policy maps side by side, and their difference."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QWidget

from engine.findings.policies import feasible
from engine.wording.cautions import cautions
from gui.plots import HeatMap
from gui.plots.difference import draw_difference
from gui.views.base import View
from gui.views.methods import panels_for
from gui.views.pair import PanelPair, link_alike
from gui.views.panel_view import result_side
from gui.views.wording import run_title
from gui.widgets.controls import Choice, FlowLayout, Labelled, Text, box, shortened
from gui.widgets.notices import Notices

if TYPE_CHECKING:
    from store.workspace.runs import Run


class PoliciesPage(View):
    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._runs: dict[int, Run] = {}
        self._shown: list[Run] = []
        self.runs, self.strategies = (Choice(), Choice()), (Choice(), Choice())
        row = FlowLayout()
        for name, run, strategy in zip(
            ("First", "Second"), self.runs, self.strategies, strict=True
        ):
            strategy.setAccessibleName(f"{name} strategy")
            row.addWidget(Labelled(name, run, strategy))
            run.currentIndexChanged.connect(self.refresh)
            strategy.currentIndexChanged.connect(self.refresh)
        self.notices, self.pair, self.difference = Notices(room=120), PanelPair(row), HeatMap()
        self.caption = Text(role="caption")
        pictures = box(None, self.pair, self.difference)
        pictures.setStretch(0, 2)
        self.column.addLayout(row)
        self.column.addWidget(self.notices)
        self.column.addLayout(pictures, 1)
        self.column.addWidget(self.caption)
        self.pair.changed.connect(self._draw_difference)

    def show_runs(self, runs: Sequence["Run"]) -> None:
        self._runs = {run.id: run for run in runs if feasible(run.solution)}
        for place, choice in enumerate(self.runs):
            choice.fill(((run_title(run), run.id) for run in self._runs.values()), keep=False)
            choice.blockSignals(True)
            choice.setCurrentIndex(place * (len(self._runs) - 1))
            choice.blockSignals(False)
        self.refresh()

    def shutdown(self) -> None:
        self.pair.shutdown()

    def _fill(self) -> str | None:
        if len(self._runs) < 2:
            return "Fewer than two of these runs have a strategy that can be carried out."
        self._shown = [self._runs[choice.value] for choice in self.runs]
        sides, notes, converged = [], [], True
        for run, choice in zip(self._shown, self.strategies, strict=True):
            solution = run.solution
            choice.offer_strategies(feasible(solution), solution.result().strategy)
            result = solution.result(choice.value)
            notes += [f"{run_title(run)}: {note}" for note in cautions(solution, [result])]
            converged &= result.converged
            if (kind := panels_for(result.method).policy) is None:
                return f"{run_title(run)} has no picture of its policy."
            sides.append(result_side(kind, solution, result, run_title(run)))
        self.notices.show_notes(notes, grave=not converged)
        self.pair.show_sides(sides)
        return None

    def _draw_difference(self) -> None:
        plots, (first, second) = self.pair.plots(), self._shown
        alike = len(plots) == 2 and type(self.pair.shown[0]) is type(self.pair.shown[1])
        shapes = {min(len(run.solution.scenario.each_unit), 2) for run in self._shown}
        self.difference.clear()
        if alike and len(shapes) == 1 and _same_axes(plots[0].axis_titles, plots[1].axis_titles):
            names = (run_title(first), run_title(second))
            draw_difference(
                self.difference,
                plots[0],
                plots[1],
                ("first", "second") if first is second else names,
            )
        self.difference.setVisible(not self.difference.empty)
        link_alike([*plots, self.difference])
        text = " ".join(f"{run_title(run)}: {shortened(run.name, 50)}." for run in self._shown)
        lacking = " Their pictures have different axes, so there is no difference to draw."
        self.caption.say(text + (lacking if self.difference.empty else ""))


def _same_axes(first: Sequence[str], second: Sequence[str]) -> bool:
    """Whether two plots show the same quantities in the same units, whatever the units' names."""

    def quantity(title: str) -> list[str]:
        return title.split()[:1] + re.findall(r"\([^()]*\)$", title)

    return list(map(quantity, first)) == list(map(quantity, second))
