"""The policy maps at three points of a study, side by side."""

from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtWidgets import QVBoxLayout, QWidget

from engine.errors import WearwiseError
from engine.studies.design import REFERENCE
from engine.wording.sentences import number
from gui.views.methods import panels_for
from gui.views.pair import PanelPair
from gui.views.panel_view import result_side
from gui.widgets.basic import error_text
from gui.widgets.controls import Choice, FlowLayout, Labelled, Text, shortened
from gui.worker import Worker
from store.workspace.studies_results import SavedStudy, point_label

if TYPE_CHECKING:
    from store.workspace.runs import Run, Workspace

_PLACES = ("First", "Second", "Third")
_MOST_OFFERED = 300


class PolicyStrip(QWidget):
    """Shows the first, the middle and the last finished point, until the user picks others."""

    def __init__(self) -> None:
        super().__init__()
        self.worker = Worker(self)
        self.choices = [Choice() for _ in _PLACES]
        self._labelled, row = Labelled("At", *self.choices), FlowLayout()
        row.addWidget(self._labelled)
        for choice, place in zip(self.choices, _PLACES, strict=True):
            choice.setAccessibleName(f"{place} point")
            choice.activated.connect(self._pick)
        self.pair, self.message = PanelPair(row), Text(role="muted")
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.addLayout(row)
        column.addWidget(self.message)
        column.addWidget(self.pair, 1)
        self._source: tuple[Workspace, SavedStudy, str] | None = None
        self._shown: object = None
        self._picked = False
        self.worker.finished.connect(self._draw)
        self.worker.failed.connect(self._fail)

    def show_study(self, workspace: "Workspace", saved: SavedStudy, strategy: str) -> None:
        if self._source is None or self._source[1] is not saved:
            self._picked = False
        self._source = workspace, saved, strategy
        solved = [
            point.index
            for point in saved.in_order()
            if (result := point.result(strategy)) and not result["infeasible"]
        ]
        solved = _spread(solved, _MOST_OFFERED)
        options = [(_short_label(saved, index), index) for index in solved]
        defaults = _spread([index for index in solved if index != REFERENCE] or solved, 3)
        tornado = saved.study.kind == "tornado"
        self._labelled.label.setText("At" if tornado else shortened(saved.study.varies, 44))
        for place, choice in enumerate(self.choices):
            used = place < len(defaults)
            choice.setVisible(used)
            if not choice.view().isVisible():
                choice.fill(options if used else [], used and defaults[place], self._picked)
        self._load()

    def shutdown(self) -> None:
        self.worker.shutdown()
        self.pair.shutdown()

    def _pick(self) -> None:
        self._picked = True
        self._load()

    def _load(self) -> None:
        assert self._source is not None
        workspace, saved, strategy = self._source
        indices = [choice.value for choice in self.choices if choice.value is not None]
        runs = [(_title(saved, index), saved.points[index].run) for index in indices]
        if self._shown != (wanted := (workspace.path, runs, strategy)):
            self._shown = wanted
            self.worker.start(lambda _: [(n, workspace.load_run(run)) for n, run in runs if run])

    def _draw(self, runs: "list[tuple[str, Run]]") -> None:
        assert self._source is not None
        sides = []
        for label, run in runs:
            result = run.solution.result(self._source[2])
            if (kind := panels_for(result.method).policy) is not None:
                owner = label if result.converged else f"Not converged. {label}"
                sides.append(result_side(kind, run.solution, result, owner))
        try:
            self.pair.show_sides(sides)
        except WearwiseError as error:
            self._fail(error)
        else:
            self.message.say("" if sides else "No finished point has a policy for this strategy.")

    def _fail(self, error: Exception) -> None:
        self._shown = None
        self.pair.show_sides([])
        self.message.say(error_text(error))


def _spread(indices: list[int], count: int) -> list[int]:
    """At most `count` of `indices`, evenly from the first to the last."""
    places = np.linspace(0, len(indices) - 1, min(count, len(indices))).round().astype(int)
    return [indices[place] for place in places]


def _title(saved: SavedStudy, index: int) -> str:
    """A third of the tab has room for the name of one field, but not of two."""
    if saved.study.kind == "robustness" and index != REFERENCE:
        return f"Believing {_short_label(saved, index)}"
    several = len(saved.study.values(index)) > 1
    return f"At {_short_label(saved, index)}" if several else point_label(saved.study, index)


def _short_label(saved: SavedStudy, index: int) -> str:
    if index == REFERENCE or saved.study.kind == "tornado":
        return point_label(saved.study, index)
    return ", ".join(number(value, 6) for value in saved.study.values(index).values())
