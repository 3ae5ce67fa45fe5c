"""The controls that choose a flat cut through a policy: the units, the time and the demand."""

from collections.abc import Sequence
from typing import NamedTuple

from PySide6.QtCore import QObject, QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QSlider, QWidget

from engine.exact import policy_maps
from engine.exact.policy_tables import PolicyTables, timing_of
from engine.model.demand import bands_of, main_band
from engine.model.wear import reading_at
from engine.results.solution import Solution, StrategyResult
from engine.scenario import MonitoredScenario, Scenario, UnitGroup
from engine.wording.sentences import time_text
from gui.views.pictures.shutdown import shutdown_options
from gui.views.pictures.year import year_options
from gui.views.wording import short_names
from gui.widgets.basic import plain_label
from gui.widgets.controls import Choice, Labelled, shortened


class Cut(NamedTuple):
    axes: tuple[int, int] = (0, 1)
    wear: Sequence[float] | None = None
    visit_in: float | None = None
    # The time since the first season began.
    at: float | None = None
    # By default, the band with the largest share.
    band: int | None = None


def visit_options(scenario: Scenario, result: StrategyResult) -> list[tuple[str, float | None]]:
    """The states of the visit that a policy tells apart; the first is the usual one."""
    times = [float(time) for time in PolicyTables.of(result).visit_times]
    booked = [(f"In {time_text(scenario, t)}" if t else "Crew is here", t) for t in reversed(times)]
    if timing_of(result).scheduled:
        return list(booked)
    return [("Not booked", None), *(booked if len(times) > 1 else ())]


class Axes(QObject):
    """Which two of three or more units are drawn."""

    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.across, self.up = Choice(), Choice()
        self.widgets = [Labelled("Across", self.across), Labelled("Up", self.up)]
        self._names: tuple[str, ...] = ()
        self.across.currentIndexChanged.connect(self._on_across)
        self.up.currentIndexChanged.connect(self.changed)

    def offer(self, scenario: Scenario) -> None:
        names = short_names(scenario)
        keep, self._names = len(names) == len(self._names), names
        self.across.fill(((shortened(n, 18), unit) for unit, n in enumerate(names)), keep=keep)
        self._offer_up(keep)
        for widget in self.widgets:
            widget.set_needed(len(names) > 2)

    def among(self, count: int) -> tuple[int, int]:
        """The chosen units, if a system of `count` units has them."""
        chosen = (self.across.value or 0, self.up.value or 0)
        return chosen if chosen[0] != chosen[1] and max(chosen) < count else (0, 1)

    def _offer_up(self, keep: bool = True) -> None:
        names = enumerate(self._names)
        others = [(shortened(name, 18), unit) for unit, name in names if unit != self.across.value]
        self.up.fill(others, keep=keep)

    def _on_across(self) -> None:
        self._offer_up()
        self.changed.emit()


class WearSlider(Labelled):
    """The wear of a unit that is on neither axis, level by level."""

    def __init__(self) -> None:
        self.slider, self.reading = QSlider(Qt.Orientation.Horizontal), plain_label()
        super().__init__("Wear", self.slider, self.reading)
        self.slider.setFixedWidth(110)
        self._offered: tuple[UnitGroup, str] | None = None
        self.slider.valueChanged.connect(self._show_reading)

    @property
    def share(self) -> float:
        return self.slider.value() / self.slider.maximum()

    def offer(self, scenario: Scenario, unit: int, levels: int) -> None:
        self._offered = scenario.each_unit[unit], scenario.wear_unit[:12]
        self.rename(f"{shortened(short_names(scenario)[unit], 18)} at")
        share = self.share
        with QSignalBlocker(self.slider):
            self.slider.setRange(0, levels)
            self.slider.setPageStep(max(levels // 10, 1))
            self.slider.setValue(round(share * levels))
        # A steady width keeps the row from rewrapping under the pointer.
        widest = max(map(self._text, range(levels + 1)), key=len)
        self.reading.setFixedWidth(self.fontMetrics().horizontalAdvance(widest) + 8)
        self._show_reading()

    def _text(self, level: int) -> str:
        assert self._offered is not None
        (unit, word), top = self._offered, self.slider.maximum()
        return "failed" if level == top else f"{reading_at(unit, level / top):.3g} {word}"

    def _show_reading(self) -> None:
        self.reading.setText(self._text(self.slider.value()))


class Slicer(QObject):
    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.visit, self.season, self.axes = Choice(), Choice(), Axes(self)
        self.band = Choice()
        self._band = Labelled("Demand", self.band)
        self.band.currentIndexChanged.connect(self.changed)
        self.sliders: list[WearSlider] = []
        self._visit = Labelled("Visit", self.visit)
        self._season = Labelled("Time of year", self.season)
        self._offered: tuple[Scenario, int] | None = None
        self.visit.currentIndexChanged.connect(self.changed)
        self.season.currentIndexChanged.connect(self.changed)
        self.axes.changed.connect(self._on_axes)

    @property
    def widgets(self) -> list[QWidget]:
        return [self._season, self._band, self._visit, *self.axes.widgets, *self.sliders]

    def offer(self, solution: Solution, result: StrategyResult) -> None:
        scenario = solution.scenario
        options = visit_options(scenario, result)
        self.visit.fill(options, keep=options == self.visit.options)
        self._visit.set_needed(len(options) > 1 and len(scenario.each_unit) > 1)
        assert isinstance(scenario, MonitoredScenario)
        if scenario.shutdowns:
            self.season.fill(shutdown_options(scenario, timing_of(result).stages))
        else:
            self.season.fill(year_options(scenario) if len(scenario.seasons) > 1 else [])
        self._season.rename("Shutdown" if scenario.shutdowns else "Time of year")
        bands = [(shortened(own.name, 18), at) for at, own in enumerate(bands_of(scenario))]
        self.band.fill(bands, main_band(scenario), keep=bands == self.band.options)
        self._band.set_needed(len(bands) > 1)
        self._season.set_needed(bool(self.season.options))
        self.axes.offer(scenario)
        self._offered = scenario, len(policy_maps.wear_axis(solution, result, 0)) - 1
        self._offer_sliders()

    def cut(self, scenario: Scenario) -> Cut:
        """The chosen cut, as far as it applies to `scenario`, which may be another run's."""
        units = scenario.each_unit
        axes, shares = self.axes.among(len(units)), (slider.share for slider in self.sliders)
        wear = [
            float(reading_at(unit, 0.0 if index in axes else next(shares, 0.0)))
            for index, unit in enumerate(units)
        ]
        return Cut(axes, wear, self.visit.value, self.season.value, self.band.value)

    def _offer_sliders(self) -> None:
        assert self._offered is not None
        scenario, levels = self._offered
        count = len(scenario.each_unit)
        others = [unit for unit in range(count) if unit not in self.axes.among(count)]
        while len(self.sliders) < len(others):
            self.sliders.append(WearSlider())
            self.sliders[-1].slider.valueChanged.connect(self.changed)
        for place, slider in enumerate(self.sliders):
            slider.set_needed(place < len(others))
            if place < len(others):
                slider.offer(scenario, others[place], levels)

    def _on_axes(self) -> None:
        self._offer_sliders()
        self.changed.emit()
