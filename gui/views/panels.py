"""What a method of solving must draw. `gui.views.methods` picks the panels of each."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from engine.results.simulated import Simulation
from engine.results.solution import Solution, StrategyResult
from gui.plots import Plot
from gui.views.sheets import Sheet


class Panel(QWidget):
    """Pictures of one feasible result: a few `Plot`s in a layout with no margins.

    The view around it supplies the choice of strategy, the warnings and the caption's label.
    The report prints `plots()`, the caption and the sheet. A panel is made with no arguments.
    """

    # Emit after redrawing for one of the panel's own controls, so that the caption is read again.
    changed = Signal()

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        # One or two sentences on how to read the pictures; set it in `show_result`.
        self.caption = ""
        # A table that goes with them.
        self.sheet: Sheet | None = None

    @abstractmethod
    def show_result(self, solution: Solution, result: StrategyResult) -> None:
        """Draw `result`."""

    def plots(self) -> list[Plot]:
        """The plots that the last `show_result` filled, in reading order."""
        return [plot for plot in self.findChildren(Plot) if not plot.empty]

    def controls(self) -> Sequence[QWidget]:
        """Choices (see `gui.widgets.controls`) that the view puts in its own row."""
        return ()

    def follow(self, leader: "Panel") -> None:
        """Be the second of two side by side, and obey the controls of `leader`, of this class."""

    def show_readings(
        self, readings: Sequence[float], visit_in: float | None, at: float | None = None
    ) -> None:
        """Mark today's readings on the first plot, after `show_result`. `at`: the time of year."""
        if len(readings) == 2 and (plots := self.plots()):
            spans = zip(readings, plots[0].canvas.box.viewRange(), strict=True)
            mark_today(plots[0], *(min(max(reading, low), high) for reading, (low, high) in spans))

    def show_moment(self, visit_in: float | None, at: float | None) -> None:
        """Draw for today's visit and time of year while the readings are still to be typed."""

    def readings_at(self, x: float, y: float) -> dict[int, float]:
        """The readings, by unit from 0, that a click on the first plot stands for."""
        return {0: x, 1: y}

    def shutdown(self) -> None:
        """Stop any work in the background, and wait for it."""


def mark_today(plot: Plot, x: float, y: float) -> None:
    plot.points([x], [y], "#111111", "Today", symbol="d", size=16)


class PathPanel(Panel):
    """Pictures of the first periods of a simulation."""

    @abstractmethod
    def show_path(self, solution: Solution, simulation: Simulation) -> None:
        """Draw the sample path of `simulation`."""


@dataclass(frozen=True)
class Extra:
    """A further picture in the Policy view and the report, for the results that it applies to."""

    title: str
    panel: type[Panel]
    applies: Callable[[Solution, StrategyResult], bool]


@dataclass(frozen=True)
class PanelSet:
    """One method's panels."""

    policy: type[Panel] | None = None
    distribution: type[Panel] | None = None
    extras: tuple[Extra, ...] = ()
    # In place of the lines of wear and load over time.
    path: type[PathPanel] | None = None
