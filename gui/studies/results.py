"""One study's results: its plots, its table, and its policies side by side."""

import time
from typing import TYPE_CHECKING

from PySide6.QtCore import QTimer, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QStackedWidget

from engine.strategies import strategy_label
from engine.studies.axes import field_label
from engine.studies.design import REFERENCE
from gui.studies.plot import MOST_BARS, StudyPlot
from gui.studies.policies import PolicyStrip
from gui.views.base import View
from gui.widgets.controls import Choice, FlowLayout, Labelled, Text, shortened
from gui.widgets.frame_table import FrameTable
from gui.widgets.notices import Notices
from store.exporting.studies_text import (
    accuracy_in_short,
    answer_of,
    cell_text,
    default_measures,
    unmoved,
)
from store.workspace.studies_results import Measure, SavedPoint, SavedStudy, point_label

if TYPE_CHECKING:
    from store.workspace.runs import Workspace

CURVES, MAP, TORNADO, POLICIES, TABLE = "Curves", "Heat map", "Tornado", "Policies", "Table"

_LEAST_PAUSE = 150


def pictures_of(saved: SavedStudy) -> tuple[str, ...]:
    """The plots that suit a study, the most telling first."""
    if saved.study.kind == "tornado":
        return (TORNADO,)
    return (MAP, CURVES) if len(saved.study.axes) == 2 and not saved.study.question else (CURVES,)


def draw_study(
    plot: StudyPlot, saved: SavedStudy, picture: str, measure: Measure, strategy: str | None = None
) -> None:
    """Draw one strategy; with none named, all of them where they fit, or else the best."""
    if picture == CURVES and len(saved.study.axes) == 1:
        plot.draw_curves(saved, measure, [strategy] if strategy else saved.strategies_with(measure))
        return
    strategy = strategy or saved.leading_strategy(measure) or ""
    if picture == CURVES:
        plot.draw_curves(saved, measure, [strategy])
    elif picture == MAP:
        plot.draw_map(saved, measure, strategy)
    else:
        plot.draw_tornado(saved, measure, strategy)


class StudyResults(View):
    """`point_opened` and `point_kept` give a `SavedPoint` that has a run."""

    placeholder = "Choose a saved study above, or start a new one."
    point_opened = Signal(object)
    point_kept = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.saved: SavedStudy | None = None
        self._workspace: Workspace | None = None
        self.picture, self.measure, self.strategy = Choice(), Choice(), Choice()
        self._measure = Labelled("Show", self.measure)
        self._strategy = Labelled("Strategy", self.strategy)
        row = FlowLayout()
        for widget in (Labelled("View", self.picture), self._measure, self._strategy):
            row.addWidget(widget)
        self.notices, self.caption = Notices(room=110), Text(role="caption")
        self.plot, self.table = StudyPlot(), FrameTable("Points of the study")
        self.policies, self._stack = PolicyStrip(), QStackedWidget()
        for page in (self.plot, self.table, self.policies):
            self._stack.addWidget(page)
        self.column.setContentsMargins(0, 0, 0, 0)
        self.column.setSpacing(6)
        self.answer = Text()
        self.column.addWidget(self.answer)
        self.column.addLayout(row)
        self.column.addWidget(self.notices)
        self.column.addWidget(self._stack, 1)
        self.column.addWidget(self.caption)
        self._rows: list[int] = []
        self._picked: set[Choice] = set()
        self._timer = QTimer(self, singleShot=True, interval=_LEAST_PAUSE)
        self._timer.timeout.connect(self._catch_up)
        for choice in (self.picture, self.measure, self.strategy):
            choice.currentIndexChanged.connect(self._on_choice)
        self.plot.chosen.connect(self._open)
        self.table.row_activated.connect(self._open_row)
        self.keep_action = QAction("Add to the list of runs", self.table)
        self.keep_action.triggered.connect(self._keep)
        self.table.addAction(self.keep_action)

    def show_study(self, workspace: "Workspace | None", saved: SavedStudy | None) -> None:
        self._workspace, self.saved = workspace, saved
        self._picked.clear()
        self.refresh()

    def points_arrived(self) -> None:
        """Draw again soon; many points that come at once cost one drawing."""
        if not self._timer.isActive():
            self._timer.start()

    def shutdown(self) -> None:
        self._timer.stop()
        self.policies.shutdown()

    def _catch_up(self) -> None:
        # Refilling a list that is open would move it under the pointer.
        if any(c.view().isVisible() for c in (self.picture, self.measure, self.strategy)):
            self._timer.start()
            return
        start = time.perf_counter()
        with self.plot.keeping_zoom():
            self.refresh()
        self._timer.setInterval(max(_LEAST_PAUSE, round(10_000 * (time.perf_counter() - start))))

    def _on_choice(self) -> None:
        if isinstance(choice := self.sender(), Choice):
            self._picked.add(choice)
        self.refresh()

    def _fill(self) -> str | None:
        if (saved := self.saved) is None or self._workspace is None:
            return self.placeholder
        names = (*pictures_of(saved), POLICIES, TABLE)
        self.picture.fill(((name, name) for name in names), keep=self.picture in self._picked)
        picture, measures = self.picture.value, saved.measures()
        default = default_measures(saved)[
            0 if saved.study.kind == "tornado" or saved.study.question else -1
        ]
        self.measure.fill(((m.label, m) for m in measures), default, self.measure in self._picked)
        measure = self.measure.value
        known = saved.strategies if picture == POLICIES else saved.strategies_with(measure)
        options: list[tuple[str, str | None]] = [(strategy_label(name), name) for name in known]
        together = picture == CURVES and len(saved.study.axes) == 1
        if together:
            options.insert(0, ("All", None))
        leading = saved.best_strategy if picture == POLICIES else saved.leading_strategy(measure)
        self.strategy.fill(options, None if together else leading, self.strategy in self._picked)
        self._measure.setVisible(picture != POLICIES)
        self._strategy.setVisible(picture != TABLE and len(known) > 1)
        accuracy, answer = accuracy_in_short(saved), answer_of(saved)
        self.answer.say(answer["text"] if answer else "")
        self.answer.setVisible(bool(answer))
        unsure = any(
            not own["converged"] for point in saved.points.values() for own in point.results
        )
        self.notices.show_notes(saved.warnings(), grave=unsure)
        if picture == POLICIES:
            self._stack.setCurrentWidget(self.policies)
            self.policies.show_study(self._workspace, saved, self.strategy.value or "")
            self.caption.say("")
            return None
        if picture == TABLE:
            self._stack.setCurrentWidget(self.table)
            self._fill_table(saved, measure)
            hint = "Enter or a double click opens a point as a run."
        else:
            self._stack.setCurrentWidget(self.plot)
            draw_study(self.plot, saved, picture, measure, self.strategy.value)
            hint = "Click a point to open it as a run."
            if picture == TORNADO and len(saved.study.axes) > MOST_BARS:
                hint = f"Drag upwards for the lesser inputs. {hint}"
        note = f"Note: {shortened(saved.note, 160)}." if saved.note else ""
        self.caption.say(" ".join(filter(None, (note, hint, accuracy, unmoved(saved.study)))))
        return None

    def _fill_table(self, saved: SavedStudy, measure: Measure) -> None:
        import polars as pl

        study, rows = saved.study, sorted(saved.points)
        columns, texts = [], {}
        if study.kind == "tornado":
            columns.append(pl.Series("Change", [point_label(study, i) for i in rows], pl.String))
        for place, axis in enumerate(study.axes if study.kind != "tornado" else ()):
            values = [
                None if index == REFERENCE else axis.values[study.positions(index)[place]]
                for index in rows
            ]
            name = field_label(study.scenario, axis.path, unit=True)
            columns.append(pl.Series(name, values, pl.Float64))
            texts[name] = ["true" if value is None else f"{value:.12g}" for value in values]
        for strategy in saved.strategies_with(measure):
            name = strategy_label(strategy)
            figures = [saved.value(index, strategy, measure) for index in rows]
            columns.append(pl.Series(name, figures, pl.Float64))
            texts[name] = [cell_text(saved, index, strategy, measure) for index in rows]
        if any(reasons := [saved.points[index].reason or "" for index in rows]):
            columns.append(pl.Series("Not solved because", reasons))
        self._rows = rows
        self.table.set_frame(pl.DataFrame(columns), texts)

    def _with_run(self, index: int) -> SavedPoint | None:
        point = self.saved.points.get(index) if self.saved else None
        return point if point is not None and point.run is not None else None

    def _open(self, index: int) -> None:
        if point := self._with_run(index):
            self.point_opened.emit(point)

    def _open_row(self, row: int) -> None:
        self._open(self._rows[row])

    def _keep(self) -> None:
        for chosen in self.table.selectionModel().selectedRows():
            if point := self._with_run(self._rows[self.table.rows.order[chosen.row()]]):
                self.point_kept.emit(point)
