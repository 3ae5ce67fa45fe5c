"""One axis of wear for all of a plant's units, whose readings may differ, fall or speed up."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from engine.model.wear import reading_at, share_of
from engine.numerics.arrays import Floats
from engine.scenario import Scenario, UnitGroup
from gui.plots import Plot
from gui.plots.heat_map import cell_edges
from gui.views.wording import wear_title

_MOST_BARS = 120


@dataclass(frozen=True)
class Scale:
    """Readings, if all groups read alike; otherwise the per cent of a life that is used up."""

    title: str
    common: UnitGroup | None

    @classmethod
    def of(cls, scenario: Scenario) -> "Scale":
        kinds = {(g.new_level, g.failure_level, g.acceleration) for g in scenario.units}
        if len(kinds) == 1:
            return cls(wear_title(scenario), scenario.units[0])
        return cls("Life used (%)", None)

    def at(self, shares: ArrayLike) -> Floats:
        """Where these shares of damage lie on the axis."""
        return reading_at(self.common, shares) if self.common else 100 * np.asarray(shares, float)

    def place(self, unit: UnitGroup, readings: ArrayLike) -> Floats:
        return self.at(share_of(unit, readings))

    def lay(
        self,
        plot: Plot,
        axis: Literal["x", "y"],
        other: tuple[float, float] | None,
        margins: tuple[float, float] = (0.0, 0.0),
    ) -> None:
        """Show new to failed, which runs from left to right; `margins` are shares of that."""
        new, failed = self.at([0.0, 1.0]).tolist()
        ends = (new - margins[0] * (failed - new), failed + margins[1] * (failed - new))
        span = (min(ends), max(ends))
        plot.canvas.box.invertX(axis == "x" and failed < new)
        plot.set_range(*((span, other) if axis == "x" else (other, span)))


def even_bars(readings: Floats, chances: Floats) -> tuple[Floats, Floats]:
    """Edges, and heights in per cent. Bars of unequal width would mislead the eye."""
    edges, so_far = cell_edges(readings), np.r_[0.0, np.cumsum(chances)]
    step = -(-len(readings) // _MOST_BARS)
    even = np.linspace(edges[0], edges[-1], -(-len(readings) // step) + 1)
    way = np.sign(edges[-1] - edges[0])
    return even, 100 * np.diff(np.interp(way * even, way * edges, so_far))
