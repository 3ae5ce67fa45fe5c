"""Draws where two plots of the same thing differ, on the part of the axes that both cover."""

import numpy as np

from engine.numerics.arrays import Floats
from gui.plots.colours import DIFFERENCE, numbered_colour
from gui.plots.heat_map import HeatMap, cells_at
from gui.plots.plot import Plot

NOWHERE = -1


def draw_difference(target: HeatMap, first: Plot, second: Plot, names: tuple[str, str]) -> None:
    """Fill `target` with `second` less `first`; it stays empty if they have nothing in common."""
    target.start(f"{names[1]} less {names[0]}", *first.axis_titles)
    if isinstance(first, HeatMap) and isinstance(second, HeatMap):
        if first.values is not None and second.values is not None:
            _draw_values(target, first, second)
        if first.layers and second.layers:
            _draw_regions(target, first, second, names)
    if target.empty:
        _draw_lines(target, first, second)


def _draw_values(target: HeatMap, first: HeatMap, second: HeatMap) -> None:
    assert first.values is not None and second.values is not None
    x, y, own = first.values
    change = _resampled(*second.values, x, y, np.nan) - own
    if np.isfinite(change).any():
        reach = float(np.nanmax(np.abs(change))) or 1.0
        label = f"Change in {first.bar_axis.title[:1].lower()}{first.bar_axis.title[1:]}"
        target.heat(x, y, change, label, ramp=DIFFERENCE, levels=(-reach, reach))


def _draw_regions(target: HeatMap, first: HeatMap, second: HeatMap, names: tuple[str, str]) -> None:
    (x, y, codes, labels), (other_x, other_y, other_codes, others) = (
        plot.layers[0] for plot in (first, second)
    )
    own = np.where(np.isin(codes, list(labels)), codes, NOWHERE)
    other = np.where(np.isin(other_codes, list(others)), other_codes, NOWHERE)
    other = _resampled(other_x, other_y, other, x, y, np.nan)
    cases = [np.isnan(other) | (own == other), other == NOWHERE, own == NOWHERE]
    kinds = {
        1: (f"Only {names[0]} acts", "#009e73"),
        2: (f"Only {names[1]} acts", "#cc79a7"),
        3: ("They act differently", "#6f58b8"),
    }
    target.regions(x, y, np.select(cases, [0, 1, 2], 3), kinds, "Difference")
    if not target.legend:
        target.key("Both act alike everywhere", DIFFERENCE[2])


def _draw_lines(target: Plot, first: Plot, second: Plot) -> None:
    curves = {label: (x, y) for label, x, y in second.series if _is_curve(x)}
    shared = [(label, x, y) for label, x, y in first.series if _is_curve(x) and label in curves]
    for index, (label, x, y) in enumerate(shared):
        other_x, other_y = curves[label]
        order = np.argsort(other_x)
        change = np.interp(x, other_x[order], other_y[order], left=np.nan, right=np.nan) - y
        target.line(x, change, numbered_colour(index), label)


def _is_curve(x: Floats) -> bool:
    return len(x) > 2 and bool((np.diff(x) > 0).all() or (np.diff(x) < 0).all())


def _resampled(
    x: Floats, y: Floats, grid: np.ndarray, at_x: Floats, at_y: Floats, outside: float
) -> Floats:
    """`grid` at other cell centres, and `outside` beyond its edges."""
    padded = np.pad(grid.astype(np.float64), 1, constant_values=outside)
    rows, columns = cells_at(x, at_x) + 1, cells_at(y, at_y) + 1
    return np.asarray(padded[np.ix_(rows, columns)])
