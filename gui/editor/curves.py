"""A small plot of a unit's wear and power against its load, with where they came from."""

from typing import TYPE_CHECKING

from PySide6.QtWidgets import QVBoxLayout, QWidget

from gui.widgets.basic import plain_label
from store.drafts.draft import Draft
from store.drafts.machines import machine_of
from store.drafts.notes import known

if TYPE_CHECKING:
    from gui.plots import Plot

HEIGHT = 170
_LINES = {"running_curve": "Power or fuel", "wear_curve": "Wear"}


class CurvesPlot(QWidget):
    """The plot appears once there is a curve, and `wake` says that its libraries are loaded."""

    def __init__(self) -> None:
        super().__init__()
        self.plot: Plot | None = None
        self._awake = False
        self._curves: dict[str, list[tuple[float, float]]] = {}
        self._least = 0.0
        self.source = plain_label(role="caption", wrap=True)
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(0, 0, 0, 2)
        self._column.setSpacing(3)
        self._column.addWidget(self.source)

    def wake(self) -> None:
        if not self._awake:
            self._awake = True
            self._draw()

    def show_group(self, group: Draft, assumed: bool) -> None:
        """`group` is as it was read, and `assumed` says if its kind supplied any of its curves."""
        source = machine_of(group.get("machine")).source
        self.source.setText(f"Assumed: {source[0].lower()}{source[1:]}" if assumed else "")
        self.source.setVisible(assumed)
        curves = {
            name: [(load, value) for load, value in points]
            for name in _LINES
            if isinstance(points := group.get(name), list | tuple) and points[-1][1] > 0
        }
        self.setVisible(assumed or bool(curves))
        if (curves, known(group, "min_load")) != (self._curves, self._least):
            self._curves, self._least = curves, known(group, "min_load")
            self._draw()

    def _draw(self) -> None:
        if self.plot is not None:
            self.plot.setVisible(bool(self._curves))
        if not (self._awake and self._curves):
            return
        from engine.model.curves import curve_at
        from gui.plots import Plot, numbered_colour

        if self.plot is None:
            self.plot = Plot()
            self.plot.canvas.wheel_zooms = False
            self.plot.setFixedHeight(HEIGHT)
            self._column.insertWidget(0, self.plot)
            self.plot.show()
        self.plot.start("Against load", "Load (%)", "% of full")
        highest = 100.0
        for number, (name, label) in enumerate(_LINES.items()):
            if curve := self._curves.get(name):
                loads = sorted({self._least, 1.0, *(u for u, _ in curve if u > self._least)})
                values = 100 * curve_at(tuple(curve), loads)
                self.plot.line([100 * u for u in loads], values, numbered_colour(number), label)
                highest = max(highest, values.max())
        self.plot.set_range((min(100 * self._least, 50.0), 100.0), (0.0, 1.08 * highest))
