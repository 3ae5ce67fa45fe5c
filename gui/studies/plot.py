"""Draws a study as curves, a heat map or a tornado, and knows which point is where."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QWidget

from engine.numerics.arrays import Floats
from engine.strategies import strategy_label
from engine.studies.axes import Axis, field_label
from engine.studies.design import REFERENCE
from engine.wording.sentences import number
from gui.plots import FAILURE, HeatMap, numbered_colour, strategy_colour
from gui.plots.heat_map import cell_at
from gui.widgets.controls import shortened
from store.exporting.studies_text import cell_text, measure_title
from store.workspace.studies_results import Measure, SavedStudy, own_value, point_label

MOST_CURVES = 8
MOST_MARKS = 60
MOST_BARS = 14
_MOST_TICKS = 11
_REACH = 24


class _Scale:
    """Where an axis's values lie: at themselves if that can be read, else in equal steps."""

    def __init__(self, axis: Axis, *, cells: bool = False) -> None:
        self.order = np.argsort(axis.values)
        self.values: Floats = np.asarray(axis.values)[self.order]
        gaps = np.diff(self.values)
        most = 1 + 1e-6 if cells else 40
        finite = bool(np.isfinite(self.values).all())
        self.ranked = not finite or bool(len(gaps) and gaps.max() > most * gaps.min())
        self.places: Floats = np.arange(len(gaps) + 1.0) if self.ranked else self.values

    def place_of(self, value: float) -> float | None:
        known = np.isfinite(self.values)
        if not self.values[0] <= value <= self.values[-1] or not known.any():
            return None
        return float(np.interp(value, self.values[known], self.places[known]))

    def ticks(self) -> tuple[list[float], list[str]]:
        step = -(-len(self.values) // _MOST_TICKS)
        return list(self.places[::step]), [number(value, 6) for value in self.values[::step]]


class StudyPlot(HeatMap):
    """`chosen` gives the index of a point that was clicked."""

    chosen = Signal(int)

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._saved: SavedStudy | None = None
        self._measure = Measure("", "", "")
        # Each drawn point: x, y, its index and its strategy.
        self._marks: list[tuple[float, float, int, str]] = []
        self._cells: tuple[_Scale, _Scale, str] | None = None
        self._reach = _REACH
        self.clicked.connect(self._choose)

    def draw_curves(self, saved: SavedStudy, measure: Measure, strategies: Sequence[str]) -> None:
        """A curve per strategy; with a second axis, a curve per value of it for one strategy."""
        first, *second = saved.study.axes
        scale = _Scale(first)
        owner = strategy_label(strategies[0]) if second and strategies else ""
        self._begin(saved, measure, owner, self._axis_title(saved, first), measure.title)
        if not second:
            for name in strategies:
                self._curve(scale, scale.order, name, strategy_colour(name), strategy_label(name))
        elif strategies:
            others, label = _Scale(second[0]), field_label(saved.study.scenario, second[0].path)
            picks = np.unique(np.linspace(0, len(others.order) - 1, MOST_CURVES).round())
            for place, pick in enumerate(picks.astype(int)):
                indices = scale.order * len(others.order) + others.order[pick]
                name = f"{label} {number(others.values[pick], 6)}"
                self._curve(scale, indices, strategies[0], numbered_colour(place), name)
        own = own_value(saved.study, first)
        if own is not None and (at := scale.place_of(own)) is not None:
            self.rule(x=at, label="True value" if saved.study.kind == "robustness" else "Scenario")
        if scale.ranked:
            self.name_ticks("x", *scale.ticks())
        low, high = scale.places[0], scale.places[-1]
        margin = 0.03 * (high - low) or 0.5
        self.set_range((low - margin, high + margin))

    def draw_map(self, saved: SavedStudy, measure: Measure, strategy: str) -> None:
        """The measure over both axes; cells stay blank until their points are finished."""
        axes = saved.study.axes
        across, up = (_Scale(axis, cells=True) for axis in axes)
        x_title, y_title = (self._axis_title(saved, axis) for axis in axes)
        self._begin(saved, measure, strategy_label(strategy), x_title, y_title)
        indices = across.order[:, None] * len(up.order) + up.order
        values = self._series_of(indices.ravel(), strategy).reshape(indices.shape)
        self.heat(across.places, up.places, values, measure.title)
        codes = np.array([self._trouble(index, strategy) for index in indices.ravel()])
        kinds = {1: ("No result", "#8a9099"), 2: ("Not converged", FAILURE)}
        self.regions(across.places, up.places, codes.reshape(indices.shape), kinds)
        if across.ranked or len(across.values) <= _MOST_TICKS:
            self.name_ticks("x", *across.ticks())
        if up.ranked or len(up.values) <= _MOST_TICKS:
            self.name_ticks("y", *up.ticks())
        self._cells = across, up, strategy
        self._tables.clear()
        xs, ys = np.meshgrid(across.values, up.values, indexing="ij")
        self.record({x_title: xs.ravel(), y_title: ys.ravel(), measure.title: values.ravel()})

    def draw_tornado(self, saved: SavedStudy, measure: Measure, strategy: str) -> None:
        """A pair of bars per input, from the measure with nothing changed."""
        self._begin(saved, measure, strategy_label(strategy), measure.title, "")
        base = saved.value(REFERENCE, strategy, measure)
        if base is None:
            return
        bars = saved.bars(strategy, measure)
        places = np.arange(len(bars), 0, -1.0)
        scenario, self._reach = saved.study.scenario, 10_000
        labels = [field_label(scenario, bar.axis.path) for bar in bars]
        ends = np.array([(bar.low, bar.high) for bar in bars], dtype=np.float64)
        # Where both moves push the same way, one bar would hide the other.
        split = np.nan_to_num((ends - base).prod(axis=1)) > 0
        for side, name in enumerate(("Input lower", "Input higher")):
            heights = places + np.where(split, 0.17 - 0.34 * side, 0.0)
            for chosen, thickness in ((~split, 0.66), (split, 0.32)):
                if (drawn := chosen & np.isfinite(ends[:, side])).any():
                    lefts, rights = np.sort([np.full(drawn.sum(), base), ends[drawn, side]], axis=0)
                    colour = numbered_colour(side)
                    self.bars(heights[drawn], lefts, rights, colour, name, thickness=thickness)
            self._marks += [
                (base if np.isnan(end) else end, height, bar.indices[side], strategy)
                for bar, end, height in zip(bars, ends[:, side], heights, strict=True)
            ]
        self.rule(
            x=base, label=f"Nothing changed: {cell_text(saved, REFERENCE, strategy, measure)}"
        )
        spans = [" to ".join(number(value, 3) for value in bar.axis.values) for bar in bars]
        names = [f"{shortened(a, 24)}, {b}" for a, b in zip(labels, spans, strict=True)]
        self.name_ticks("y", list(places), names)
        self.set_range(y=(max(len(bars) - MOST_BARS, 0) + 0.4, len(bars) + 0.6))
        self._tables.clear()
        low, high = np.array([bar.axis.values for bar in bars]).T
        figures = {"At low": ends[:, 0], "At high": ends[:, 1], "Nothing changed": base}
        self.record({"Input": labels, "Low": low, "High": high, **figures})

    def point_at(self, x: float, y: float) -> tuple[int, str] | None:
        """The index and the strategy of what is drawn at a position in the data."""
        if self._cells is not None:
            across, up, strategy = self._cells
            i, j = cell_at(across.places, x), cell_at(up.places, y)
            if i is None or j is None:
                return None
            return int(across.order[i] * len(up.order) + up.order[j]), strategy
        marks = self._marks
        if self._reach > _REACH:
            marks = [mark for mark in marks if round(mark[1]) == round(y)]
        if not marks:
            return None
        offsets = np.array([mark[:2] for mark in marks]) - (x, y)
        distances = np.hypot(*(offsets / self.canvas.box.viewPixelSize()).T)
        return marks[int(distances.argmin())][2:] if distances.min() <= self._reach else None

    def _begin(self, saved: SavedStudy, measure: Measure, owner: str, x: str, y: str) -> None:
        self.start(measure_title(saved, measure), x, y)
        self.set_owner(owner)
        self._saved, self._measure = saved, measure
        self._marks, self._cells, self._reach = [], None, _REACH
        self.readout = self._read

    def _curve(
        self, scale: _Scale, indices: np.ndarray, strategy: str, colour: QColor, label: str
    ) -> None:
        assert self._saved is not None
        xs, ys, recorded = scale.places, self._series_of(indices, strategy), len(self._tables)
        errors = np.array(
            [self._saved.standard_error(index, strategy, self._measure) for index in indices],
            dtype=np.float64,
        )
        if np.nan_to_num(errors).any():
            self.band(xs, ys - 2 * errors, ys + 2 * errors, colour)
        self.line(xs, ys, colour, label, marked=len(xs) <= MOST_MARKS)
        unsure = np.array([self._trouble(index, strategy) == 2 for index in indices])
        if unsure.any():
            self.points(xs[unsure], ys[unsure], FAILURE, "Not converged", symbol="x", size=13)
        self._marks += [
            (x, y, int(index), strategy)
            for x, y, index in zip(xs, ys, indices, strict=True)
            if np.isfinite(y)
        ]
        # What is copied or saved holds the values themselves, wherever they were drawn.
        del self._tables[recorded:]
        x_title, y_title = self.axis_titles
        figures = {y_title: ys} | ({"Standard error": errors} if np.isfinite(errors).any() else {})
        self.record({"Series": label, x_title: scale.values, **figures})

    def _series_of(self, indices: np.ndarray, strategy: str) -> Floats:
        assert self._saved is not None
        values = [self._saved.value(index, strategy, self._measure) for index in indices.tolist()]
        return np.array(values, dtype=np.float64)

    def _trouble(self, index: int, strategy: str) -> int:
        """1 for a finished point that has no result, 2 for one that did not converge, else 0."""
        if self._saved is None or (point := self._saved.points.get(index)) is None:
            return 0
        if (result := point.result(strategy)) is None or result["infeasible"]:
            return 1
        return 0 if result["converged"] else 2

    def _axis_title(self, saved: SavedStudy, axis: Axis) -> str:
        title = field_label(saved.study.scenario, axis.path, unit=True)
        if saved.study.kind == "robustness":
            title = f"Believed {title[0].lower()}{title[1:]}"
        if axis.follower:
            title += f", {field_label(saved.study.scenario, axis.follower).lower()} in proportion"
        return title

    def _read(self, x: float, y: float) -> str:
        if self._saved is None or (found := self.point_at(x, y)) is None:
            return ""
        index, strategy = found
        lines, point = [point_label(self._saved.study, index)], self._saved.points.get(index)
        if point is None or point.reason:
            reason = "Not solved yet" if point is None else f"Not solved: {point.reason}"
            return "\n".join([*lines, shortened(reason, 90)])
        value = cell_text(self._saved, index, strategy, self._measure)
        lines += [strategy_label(strategy), f"{self._measure.title}: {value}"]
        return "\n".join([*lines, "Click to open as a run"])

    def _choose(self, x: float, y: float) -> None:
        if (found := self.point_at(x, y)) is not None:
            self.chosen.emit(found[0])
