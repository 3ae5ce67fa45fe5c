"""A plot of values over a grid, with a colour bar, labelled regions and outlines."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QWidget

from engine.numerics.arrays import Floats
from gui.plots.canvas import Axis
from gui.plots.colours import CHANCE, FAILURE, Colour, Ramp
from gui.plots.frame import Range
from gui.plots.plot import Plot

# A logarithmic colour scale spans this many powers of ten.
DECADES = 6
BAR_WIDTH = 12


def cell_edges(centres: ArrayLike) -> Floats:
    """The edges of cells around `centres`, which rise or fall, evenly or not."""
    middle = np.asarray(centres, dtype=np.float64)
    if len(middle) < 2:
        return np.concatenate([middle - 0.5, middle + 0.5])
    inner = (middle[1:] + middle[:-1]) / 2
    return np.concatenate([2 * middle[:1] - inner[0], inner, 2 * middle[-1:] - inner[-1]])


def cells_at(centres: ArrayLike, positions: ArrayLike) -> np.ndarray:
    """The index of the cell that holds each position: -1 before the first, or one past the last."""
    edges = cell_edges(centres)
    way = 1 if edges[-1] > edges[0] else -1
    return np.asarray(np.searchsorted(way * edges, way * np.asarray(positions), side="right") - 1)


def cell_at(centres: ArrayLike, position: float) -> int | None:
    """The index of the cell that holds `position`, if any does."""
    index = int(cells_at(centres, position))
    return index if 0 <= index < np.size(centres) else None


def _pixel_cells(centres: Floats) -> np.ndarray:
    """The cell of each of an image's even pixels, from the least position to the greatest."""
    edges, count = cell_edges(centres), len(centres)
    widths = np.abs(np.diff(edges))
    # Viewers of PDF and SVG smooth a small image, which would blur a coarse grid's cells.
    pixels = count * max(400 // count, 1)
    if np.ptp(widths) > 1e-6 * widths.max():
        pixels = int(np.clip(widths.sum() / widths.min(), max(count, 600), max(4 * count, 1000)))
    return cells_at(centres, edges.min() + (np.arange(pixels) + 0.5) * widths.sum() / pixels)


def _shades(ramp: Ramp) -> np.ndarray:
    colours = pg.ColorMap(None, [QColor(colour) for colour in ramp])
    return np.asarray(colours.getLookupTable(nPts=256, alpha=True))


class HeatMap(Plot):
    """Grids are indexed [x, y]; `x` and `y` are the cells' centres. Falling ones flip the axis."""

    def __init__(self, parent: QWidget | None = None) -> None:
        self.bar_axis = Axis("right")
        super().__init__(parent)
        self._bar = pg.ViewBox(enableMenu=False, enableMouse=False)
        self._bar_image = pg.ImageItem(axisOrder="col-major")
        self._bar.addItem(self._bar_image)
        self.bar_axis.linkToView(self._bar)
        grid = self.canvas.grid
        grid.addItem(self._bar, 0, 2)
        grid.addItem(self.bar_axis, 0, 3)
        self.values: tuple[Floats, Floats, Floats] | None = None
        self.layers: list[tuple[Floats, Floats, np.ndarray, dict[int, str]]] = []
        self._show_bar(False)

    def clear(self) -> None:
        super().clear()
        self.values = None
        self.layers.clear()
        self._show_bar(False)

    def heat(
        self,
        x: ArrayLike,
        y: ArrayLike,
        values: ArrayLike,
        label: str,
        *,
        ramp: Ramp = CHANCE,
        levels: Range | None = None,
        log: bool = False,
    ) -> None:
        """Values as colours, with a colour bar titled `label`. NaN is left blank.

        Values beyond `levels` (by default the least and the greatest) take the end colours.
        """
        xs, ys, grid = (np.asarray(part, dtype=np.float64) for part in (x, y, values))
        self.values = (xs, ys, grid)
        self._record_grid(xs, ys, label, grid)
        known = np.isfinite(grid)
        low, high = levels or ((grid[known].min(), grid[known].max()) if known.any() else (0, 1))
        if log:
            high = np.log10(high) if high > 0 else 0.0
            low = np.log10(low) if levels and low > 0 else high - DECADES
            grid = np.log10(np.maximum(grid, 10.0**low))
        if high - low <= 1e-12 * abs(high):
            high = low + (abs(low) * 0.01 or 1.0)
        shades = _shades(ramp)
        share = np.clip((np.where(known, grid, low) - low) / (high - low), 0, 1)
        pixels = shades[np.rint(share * 255).astype(np.intp)]
        pixels[~known] = 0
        self._add_image(xs, ys, pixels)
        self._bar_image.setImage(shades[None], autoLevels=False)
        self._bar_image.setRect(QRectF(0, low, 1, high - low))
        # The gap between the map and its bar is the empty left half of the bar's box.
        self._bar.setRange(xRange=(-1, 1), yRange=(low, high), padding=0)
        powers = range(int(np.ceil(low)), int(np.floor(high)) + 1) if log else ()
        self.bar_axis.setTicks([[(power, f"{10.0**power:g}") for power in powers]] if log else None)
        self.bar_axis.set_title(label)
        self._show_bar(True)

    def regions(
        self,
        x: ArrayLike,
        y: ArrayLike,
        codes: ArrayLike,
        kinds: Mapping[int, tuple[str, Colour]],
        name: str = "Region",
    ) -> None:
        """Cells in flat colours: `kinds` gives a code its label and colour; others stay clear."""
        xs, ys, grid = np.asarray(x, np.float64), np.asarray(y, np.float64), np.asarray(codes)
        pixels = np.zeros((*grid.shape, 4), dtype=np.uint8)
        places = np.zeros(grid.shape, dtype=np.intp)
        for place, (code, (label, colour)) in enumerate(kinds.items(), start=1):
            if (inside := grid == code).any():
                shade = QColor(colour)
                pixels[inside] = shade.red(), shade.green(), shade.blue(), shade.alpha()
                places[inside] = place
                self.key(label, colour)
        labels = {code: label for code, (label, _) in kinds.items()}
        self.layers.append((xs, ys, grid, labels))
        self._record_grid(xs, ys, name, np.array(["", *labels.values()], dtype=object)[places])
        self._add_image(xs, ys, pixels)

    def outline(
        self,
        x: ArrayLike,
        y: ArrayLike,
        inside: ArrayLike,
        label: str = "",
        colour: Colour = FAILURE,
    ) -> None:
        """The boundary between the cells that are `inside` and the others."""
        mask, across, up = np.asarray(inside, dtype=bool), cell_edges(x), cell_edges(y)
        i, j = np.nonzero(mask[1:] != mask[:-1])
        k, m = np.nonzero(mask[:, 1:] != mask[:, :-1])
        xs = np.r_[np.c_[across[i + 1], across[i + 1]], np.c_[across[k], across[k + 1]]].ravel()
        ys = np.r_[np.c_[up[j], up[j + 1]], np.c_[up[m + 1], up[m + 1]]].ravel()
        if len(xs):
            self.stroke(pg.PlotCurveItem(xs, ys, connect="pairs"), colour, 2)
            self.key(label, colour, "line")

    def text_at(self, x: float, y: float) -> str:
        if self.readout:
            return self.readout(x, y)
        place, lines = "", []
        if self.values is not None:
            xs, ys, values = self.values
            i, j = cell_at(xs, x), cell_at(ys, y)
            if i is not None and j is not None and np.isfinite(values[i, j]):
                place = self.position_text(xs[i], ys[j])
                lines.append(f"{self.bar_axis.title}: {values[i, j]:,.5g}")
        for xs, ys, codes, labels in self.layers:
            i, j = cell_at(xs, x), cell_at(ys, y)
            if i is not None and j is not None and int(codes[i, j]) in labels:
                place = self.position_text(xs[i], ys[j])
                lines.append(labels[int(codes[i, j])])
        return "\n".join([place, *lines]) if place else super().text_at(x, y)

    def restyle(self) -> None:
        super().restyle()
        self.bar_axis.restyle(self.ink, self.font())

    def _show_bar(self, shown: bool) -> None:
        self._bar.setFixedWidth(2 * BAR_WIDTH if shown else 0)
        self._bar.setVisible(shown)
        self.bar_axis.setVisible(shown)
        self.bar_axis.setWidth(None if shown else 0)
        self.canvas.grid.setContentsMargins(8, 8, 11 if shown else 14, 6)

    def _add_image(self, xs: Floats, ys: Floats, pixels: np.ndarray) -> None:
        (left, right), (bottom, top) = (np.sort(cell_edges(own)[[0, -1]]) for own in (xs, ys))
        pixels = pixels[_pixel_cells(xs)][:, _pixel_cells(ys)]
        self.canvas.box.invertX(bool(xs[-1] < xs[0]))
        self.canvas.box.invertY(bool(ys[-1] < ys[0]))
        image = pg.ImageItem(pixels, axisOrder="col-major", autoLevels=False)
        image.setRect(QRectF(left, bottom, right - left, top - bottom))
        self.add(image).setZValue(-10)
        self.canvas.box.setLimits(xMin=left, xMax=right, yMin=bottom, yMax=top)
        self.set_range((left, right), (bottom, top))

    def _record_grid(self, xs: Floats, ys: Floats, name: str, grid: np.ndarray) -> None:
        across, up = self.axis_titles[0] or "x", self.axis_titles[1] or "y"
        cells: Any = grid.ravel().tolist() if grid.dtype == object else grid.ravel()
        if self._tables and len(self._tables[-1].get(across, ())) == grid.size:
            self._tables[-1][name] = cells
            return
        up = f"{up} (y)" if up == across else up
        self.record({across: np.repeat(xs, len(ys)), up: np.tile(ys, len(xs)), name: cells})
