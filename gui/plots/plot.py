"""A plot of lines, points, bands and bars."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPainter, QPen
from PySide6.QtWidgets import QGraphicsPathItem, QWidget

from engine.numerics.arrays import Floats
from gui.plots.colours import Colour, faded
from gui.plots.frame import PlotFrame
from gui.plots.heading import Key

# How near, in pixels, the pointer must be for a point to be read out.
REACH = 40
NO_PEN = QPen(Qt.PenStyle.NoPen)


def _floats(values: ArrayLike) -> Floats:
    array = np.atleast_1d(np.asarray(values, dtype=np.float64))
    return np.where(np.isfinite(array), array, np.nan)


def _pen(colour: Colour, width: float, dashed: bool = False) -> QPen:
    style = Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine
    return QPen(pg.mkPen(QColor(colour), width=width, style=style))


class Plot(PlotFrame):
    """Call `start`, then add what is to be drawn. A `label` puts it in the legend.

    Something drawn with no colour has that of the text, and follows the theme.
    """

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.series: list[tuple[str, Floats, Floats]] = []
        self._strokes: list[tuple[Any, Colour | None, float, bool]] = []
        self._linked: list[Plot] = []
        self._link_y = True
        self._following = False
        self.canvas.box.sigRangeChanged.connect(self._lead_zoom)
        self.restyle()

    def start(self, title: str, x: str, y: str) -> None:
        """Empty the plot, and name it and its axes."""
        self.clear()
        self.set_titles(title, x, y)

    def clear(self) -> None:
        self.canvas.box.clear()
        for kept in (self.series, self._strokes, self._tables, self.heading.keys):
            kept.clear()
        self.readout = None
        self.tip.hide()
        self.heading.refresh()
        for axis in (self.canvas.x_axis, self.canvas.y_axis):
            axis.setTicks(None)
        self.canvas.box.setLimits(xMin=None, xMax=None, yMin=None, yMax=None)
        self.canvas.box.invertX(False)
        self.canvas.box.invertY(False)
        self.set_range()

    def add(self, item: Any) -> Any:
        """Add any pyqtgraph item; `clear` removes it."""
        self.canvas.box.addItem(item)
        return item

    def stroke(self, item: Any, colour: Colour | None, width: float, dashed: bool = False) -> None:
        """Add an item that is drawn with a pen, which then follows the theme and the device."""
        self._strokes.append((self.add(item), colour, width, dashed))
        self._set_pens(self.devicePixelRatioF(), first=-1)

    def key(
        self,
        label: str,
        colour: Colour | None,
        shape: Literal["line", "dash", "area", "point", "words"] = "area",
        symbol: str = "o",
    ) -> None:
        """Add an entry to the legend, unless it is there already."""
        if label and label not in self.legend:
            shade = None if colour is None else QColor(colour)
            self.heading.keys.append(Key(label, shade, shape, symbol))
            self.heading.refresh()

    def line(
        self,
        x: ArrayLike,
        y: ArrayLike,
        colour: Colour | None = None,
        label: str = "",
        *,
        width: float = 2.0,
        dashed: bool = False,
        marked: bool = False,
    ) -> None:
        """A line, broken where a value is NaN; `marked` puts a dot on every point."""
        xs, ys = self._keep(label, x, y)
        curve = pg.PlotCurveItem(xs, ys, connect="finite", antialias=True)
        self.stroke(curve, colour, width, dashed)
        if marked:
            self._scatter(xs, ys, colour or self.ink.muted, "o", 7)
        self.key(label, colour, "dash" if dashed else "line")

    def points(
        self,
        x: ArrayLike,
        y: ArrayLike,
        colour: Colour,
        label: str = "",
        *,
        symbol: str = "o",
        size: float = 10,
    ) -> None:
        """Markers; `symbol` is one of pyqtgraph's: o, s, t, t1, d, x, +, star."""
        xs, ys = self._keep(label, x, y)
        self._scatter(xs, ys, colour, symbol, size)
        self.key(label, colour, "point", symbol)

    def band(
        self, x: ArrayLike, low: ArrayLike, high: ArrayLike, colour: Colour, label: str = ""
    ) -> None:
        """A see-through area between two curves."""
        xs, lows, highs = _floats(x), _floats(low), _floats(high)
        self.record({**self._columns(label, xs), "From": lows, "To": highs})
        known = np.isfinite(xs + lows + highs)
        xs, lows, highs = xs[known], lows[known], highs[known]
        self._area(np.r_[xs, xs[::-1]], np.r_[lows, highs[::-1]], faded(colour, 0.3))
        self.key(label, faded(colour, 0.45))

    def histogram(
        self, edges: ArrayLike, heights: ArrayLike, colour: Colour, label: str = ""
    ) -> None:
        """A see-through stepped area, so that several can overlap. `edges` has one more."""
        bounds = _floats(edges)
        _, ys = self._keep(label, (bounds[1:] + bounds[:-1]) / 2, heights)
        if len(filled := np.flatnonzero(ys)):
            bounds, ys = bounds[filled[0] : filled[-1] + 2], ys[filled[0] : filled[-1] + 1]
        steps = (np.repeat(bounds, 2), np.r_[0.0, np.repeat(ys, 2), 0.0])
        self._area(*steps, faded(colour, 0.28))
        self.stroke(pg.PlotCurveItem(*steps), colour, 1.5)
        self.key(label, colour)

    def bars(
        self,
        places: ArrayLike,
        starts: ArrayLike,
        ends: ArrayLike,
        colour: Colour,
        label: str = "",
        *,
        thickness: float = 0.62,
        names: Sequence[str] = (),
    ) -> None:
        """Horizontal bars at the heights `places`; name those with `name_ticks("y", …)`."""
        ys, lefts, rights = _floats(places), _floats(starts), _floats(ends)
        self.record(
            {"Series": label or self.title, "Bar": list(names) or ys, "From": lefts, "To": rights}
        )
        shape = {"x0": lefts, "x1": rights, "y": ys, "height": thickness}
        self.add(pg.BarGraphItem(**shape, brush=QColor(colour), pen=NO_PEN))
        self.key(label, colour)

    def rule(
        self,
        *,
        x: float | None = None,
        y: float | None = None,
        colour: Colour | None = None,
        label: str = "",
    ) -> None:
        """A dashed line right across the plot, at `x` or at `y`."""
        at, angle = (y, 0) if x is None else (x, 90)
        self.stroke(pg.InfiniteLine(at, angle=angle), colour, 1.2, dashed=True)
        self.key(label, colour, "dash")

    def name_ticks(
        self, axis: Literal["x", "y"], places: Sequence[float], names: Sequence[str]
    ) -> None:
        """Label an axis with names in place of numbers."""
        shown = [name if len(name) <= 58 else f"{name[:28]}…{name[-28:]}" for name in names]
        target = self.canvas.x_axis if axis == "x" else self.canvas.y_axis
        target.setTicks([list(zip(places, shown, strict=True))])

    def nearest(self, x: float, y: float) -> tuple[str, float, float] | None:
        """The label and position of the drawn point nearest to a position, if one is near."""
        across, up = self.canvas.box.viewPixelSize()
        found, least = None, float(REACH)
        for label, xs, ys in self.series:
            distances = np.nan_to_num(np.hypot((xs - x) / across, (ys - y) / up), nan=np.inf)
            if len(distances) and distances[index := int(distances.argmin())] <= least:
                found, least = (label, float(xs[index]), float(ys[index])), distances[index]
        return found

    def text_at(self, x: float, y: float) -> str:
        if self.readout:
            return self.readout(x, y)
        if (point := self.nearest(x, y)) is None:
            return ""
        return f"{point[0]}\n{self.position_text(*point[1:])}".strip()

    def position_text(self, x: float, y: float) -> str:
        pairs = zip(self.axis_titles, (x, y), strict=True)
        return "\n".join(f"{title}: {value:,.5g}" for title, value in pairs if title)

    def restyle(self) -> None:
        super().restyle()
        self._set_pens(self.devicePixelRatioF())

    def draw(self, painter: QPainter) -> None:
        self._set_pens(painter.deviceTransform().m11())
        try:
            super().draw(painter)
        finally:
            self._set_pens(self.devicePixelRatioF())

    def _set_pens(self, sharpness: float, first: int = 0) -> None:
        """A pen's width counts the device's own pixels, so a sharper device needs a wider pen."""
        for item, colour, width, dashed in self._strokes[first:]:
            item.setPen(_pen(colour or self.ink.text, width * sharpness, dashed))

    def _area(self, xs: Floats, ys: Floats, colour: QColor) -> None:
        # One path: pyqtgraph fills a curve in strips, whose seams show in a PDF.
        area = QGraphicsPathItem(pg.arrayToQPath(xs, ys))
        area.setPen(NO_PEN)
        area.setBrush(colour)
        self.add(area)

    def _scatter(self, xs: Floats, ys: Floats, colour: Colour, symbol: str, size: float) -> None:
        known = np.isfinite(xs + ys)
        pen = _pen("white", 1) if size >= 8 else NO_PEN
        look = {"symbol": symbol, "size": size, "brush": QColor(colour), "pen": pen}
        self.add(pg.ScatterPlotItem(xs[known], ys[known], **look, antialias=True)).setZValue(5)

    def _columns(self, label: str, xs: Floats) -> dict[str, Any]:
        return {"Series": label or self.title, self.axis_titles[0] or "x": xs}

    def _keep(self, label: str, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
        xs, ys = _floats(x), _floats(y)
        self.series.append((label, xs, ys))
        columns, name = self._columns(label, xs), self.axis_titles[1] or "y"
        self.record({**columns, f"{name} (y)" if name in columns else name: ys})
        return xs, ys

    def _lead_zoom(self) -> None:
        if self._following:
            return
        across, up = self.canvas.box.viewRange()
        for other in self._linked:
            if other.isVisible() and self.isVisible() and not (self.empty or other.empty):
                other._following = True
                other.canvas.box.setRange(
                    xRange=across, yRange=up if self._link_y else None, padding=0
                )
                other._following = False


def link_zoom(*plots: Plot, y: bool = True) -> None:
    """Make plots zoom and pan together, and with nothing else; with `y`, line them up too."""
    for plot in plots:
        plot._linked = [other for other in plots if other is not plot]
        plot._link_y = y
        plot.heading.peers = [other.heading for other in plot._linked] if y else []
        plot.heading.refresh()
