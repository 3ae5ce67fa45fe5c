"""A live picture of how a unit wears, so that its figures can be checked by eye."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QStackedLayout, QVBoxLayout, QWidget

from engine.scenario import Heading, LoadedGroup, UnitGroup
from engine.scenario.time_units import year_length
from gui.widgets.basic import FormTabs, plain_label, tab_after
from store.drafts.life import half_load_life
from store.drafts.quantities import time_words

if TYPE_CHECKING:
    from engine.numerics.arrays import Floats
    from gui.plots import Plot

PATHS = 7
DRAWN = 350
STEPS = 90
HEIGHT = 190
SETTLE_MILLISECONDS = 80


@dataclass(frozen=True)
class WearSample:
    """Readings at the usual load, a life per row, each cut off at failure."""

    time: "Floats"
    paths: "Floats"


def sample_wear(unit: UnitGroup, life: float) -> WearSample:
    import numpy as np

    from engine.model.wear import gamma_increment, reading_at, wear_of

    time = np.linspace(0.0, 1.7 * life, STEPS + 1)
    shape, scale = gamma_increment(unit, _usual_load(unit), float(time[1]))
    # A fixed seed, so that the picture moves only when the figures do.
    steps = np.random.default_rng(4).gamma(shape, scale, (DRAWN, STEPS))
    shares = np.hstack([np.zeros((DRAWN, 1)), steps.cumsum(axis=1)]) / wear_of(unit).span
    # A few lives drawn at random can mislead; these are spread evenly from short to long.
    by_life = np.argsort((shares < 1).sum(axis=1), kind="stable")
    shares = shares[by_life[DRAWN // PATHS // 2 :: DRAWN // PATHS]]
    shares[:, 1:][shares[:, :-1] >= 1] = np.nan
    return WearSample(time, reading_at(unit, np.minimum(shares, 1.0)))


class WearPreview(QWidget):
    """Draws nothing until `wake` says that the plotting libraries are loaded."""

    # How many times as long the unit on show lasts at half load, as text.
    half_load_life = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.plot: Plot | None = None
        self._shown: tuple[UnitGroup | None, Heading] = (None, Heading.model_construct())
        self.tabs = FormTabs()
        self.tabs.setAccessibleName("Wear preview")
        self.tabs.addTab("Readings over time")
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
            self._note.setText("Say how long a unit lasts to see sample lives.")
            self.life.clear()
            self.half_load_life.emit("")
            return
        usual = _usual_load(unit)
        life = expected_life(unit, usual)
        length, time = _handy_time(life, words)
        text = f"Lasts about {number(life / length, 3)} {time}"
        if isinstance(unit, LoadedGroup):
            others = (
                f"{number(other / length, 3)} at {load:.0%}"
                for load in (1.0, 0.5)
                if unit.min_load <= load != usual
                and math.isfinite(other := expected_life(unit, load))
            )
            text = ", ".join([f"{text} at {usual:.0%} load", *others])
            self.half_load_life.emit(number(half_load_life(unit), 2))
        self.life.setText(f"{text}.")
        if isinstance(unit, LoadedGroup) and self.tabs.currentIndex() == 1:
            _draw_load_curve(self.plot, unit, words)
        else:
            _draw_lives(self.plot, unit, words, life)


def _usual_load(unit: UnitGroup) -> float:
    return unit.life_load if isinstance(unit, LoadedGroup) and unit.mean_life else 1.0


def _handy_time(life: float, words: Heading) -> tuple[float, str]:
    """Years for a long life, and otherwise the scenario's unit: its length and its name."""
    year = year_length(words.time_unit)
    return (year, "years") if year and life >= 2 * year else (1.0, time_words(words))


def _draw_lives(plot: "Plot", unit: UnitGroup, words: Heading, life: float) -> None:
    from gui.plots import FAILURE, numbered_colour

    sample, (length, time) = sample_wear(unit, life), _handy_time(life, words)
    load = f" at {_usual_load(unit):.0%} load" if isinstance(unit, LoadedGroup) else ""
    reading = words.wear_unit or "Reading"
    plot.start(f"Sample lives{load}", f"Age ({time})", reading)
    for path in sample.paths:
        plot.line(sample.time / length, path, numbered_colour(0), "Reading", width=1.0)
    plot.rule(y=unit.failure_level, colour=FAILURE, label="Failure")
    beyond = unit.failure_level + 0.08 * (unit.failure_level - unit.new_level)
    low, high = sorted((unit.new_level, beyond))
    plot.set_range((0.0, float(sample.time[-1]) / length), (low, high))


def _draw_load_curve(plot: "Plot", unit: LoadedGroup, words: Heading) -> None:
    from engine.model.wear import wear_of, wear_rate
    from gui.plots import numbered_colour

    percent = range(101)
    rates = wear_rate(unit, [load / 100 for load in percent])
    plot.start("Mean wear at each load", "Load (%)", words.unit_text("{wear}/{time}"))
    plot.line(percent, rates, numbered_colour(0), "Mean wear")
    plot.set_range((0.0, 100.0), (0.0, 1.08 * wear_of(unit).full))
