"""A live picture of how a unit wears, so that its figures can be checked by eye."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QStackedLayout, QVBoxLayout, QWidget

from engine.model.wear import wear_of
from engine.scenario import Heading, LoadedGroup, UnitGroup
from gui.widgets.basic import FormTabs, plain_label, tab_after

if TYPE_CHECKING:
    from engine.result import Floats
    from gui.plots import Plot

PATHS = 7
STEPS = 90
HEIGHT = 190
SETTLE_MILLISECONDS = 80


@dataclass(frozen=True)
class WearSample:
    """Lives at full load, one per row, each cut off at failure."""

    time: "Floats"
    paths: "Floats"


def sample_wear(unit: UnitGroup, life: float) -> WearSample:
    import numpy as np

    from engine.model.wear import gamma_increment

    time = np.linspace(0.0, 1.6 * life, STEPS + 1)
    shape, scale = gamma_increment(unit, 1.0, float(time[1]))
    # A fixed seed, so that the picture moves only when the figures do.
    steps = np.random.default_rng(4).gamma(shape, scale, (PATHS, STEPS))
    paths = np.hstack([np.zeros((PATHS, 1)), steps.cumsum(axis=1)])
    paths[:, 1:][paths[:, :-1] >= unit.failure_level] = np.nan
    return WearSample(time, np.minimum(paths, unit.failure_level))


class WearPreview(QWidget):
    """Draws nothing until `wake` says that the plotting libraries are loaded."""

    def __init__(self) -> None:
        super().__init__()
        self.plot: Plot | None = None
        self._shown: tuple[UnitGroup | None, Heading] = (None, Heading.model_construct())
        self.tabs = FormTabs()
        self.tabs.setAccessibleName("Wear preview")
        self.tabs.addTab("Wear over time")
        self.tabs.addTab("Wear against load")
        self.tabs.currentChanged.connect(self._draw)
        self._note = plain_label("Loading…", "vacant", wrap=True)
        self._note.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.life = plain_label(role="caption", wrap=True)
        stage = QWidget()
        stage.setFixedHeight(HEIGHT)
        self._stack = QStackedLayout(stage)
        self._stack.addWidget(self._note)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 2, 0, 0)
        column.setSpacing(3)
        for widget in (self.tabs, stage, self.life):
            column.addWidget(widget)
        self._timer = QTimer(self, singleShot=True, interval=SETTLE_MILLISECONDS)
        self._timer.timeout.connect(self._draw)

    def wake(self) -> None:
        from gui.plots import Plot

        if self.plot is None:
            self.plot = Plot()
            self.plot.canvas.wheel_zooms = False
            self._stack.addWidget(self.plot)
            tab_after(self.tabs, self.plot)
            self._timer.start()

    def show_unit(self, unit: UnitGroup | None, words: Heading) -> None:
        if unit is not None:
            self.tabs.setVisible(isinstance(unit, LoadedGroup))
        if (unit, words) != self._shown:
            self._shown = (unit, words)
            self._timer.start()

    def _draw(self) -> None:
        if self.plot is None:
            return
        from engine.model.wear import expected_life
        from engine.wording.sentences import number

        unit, words = self._shown
        self._stack.setCurrentWidget(self._note if unit is None else self.plot)
        if unit is None:
            self._note.setText("Give the failure level and the wear figures to see sample lives.")
            self.life.clear()
            return
        life = expected_life(unit)
        text = f"Expected life ({words.unit_text('{time}')}): {number(life, 3)}"
        if isinstance(unit, LoadedGroup) and math.isfinite(half := expected_life(unit, 0.5)):
            text += f" at full load, {number(half, 3)} at half load"
        self.life.setText(text)
        if isinstance(unit, LoadedGroup) and self.tabs.currentIndex() == 1:
            _draw_load_curve(self.plot, unit, words)
        else:
            _draw_lives(self.plot, unit, words, life)


def _draw_lives(plot: "Plot", unit: UnitGroup, words: Heading, life: float) -> None:
    from gui.plots import FAILURE, numbered_colour

    sample = sample_wear(unit, life)
    wear = f"Wear ({words.wear_unit})" if words.wear_unit else "Wear"
    plot.start("Sample lives at full load", words.unit_text("Age ({time})"), wear)
    for path in sample.paths:
        plot.line(sample.time, path, numbered_colour(0), "Wear", width=1.0)
    plot.rule(y=unit.failure_level, colour=FAILURE, label="Failure level")
    plot.set_range((0.0, float(sample.time[-1])), (0.0, 1.08 * unit.failure_level))


def _draw_load_curve(plot: "Plot", unit: LoadedGroup, words: Heading) -> None:
    from engine.model.wear import wear_rate
    from gui.plots import numbered_colour

    percent = range(101)
    rates = wear_rate(unit, [load / 100 for load in percent])
    plot.start("Mean wear at each load", "Load (%)", words.unit_text("{wear}/{time}"))
    plot.line(percent, rates, numbered_colour(0), "Mean wear")
    plot.set_range((0.0, 100.0), (0.0, 1.08 * wear_of(unit).full))
