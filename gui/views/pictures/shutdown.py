"""The reading that calls the crew, against the time to the next shutdown."""

import numpy as np
from PySide6.QtWidgets import QWidget

from engine.findings.policies import call_levels, rules_of, settings_of
from engine.model.shutdowns import shutdown_times
from engine.model.wear import share_of
from engine.numerics.arrays import Floats
from engine.results.solution import Solution, StrategyResult
from engine.scenario import MonitoredScenario
from engine.wording.sentences import time_text, time_title
from gui.plots import FAILURE, Plot, numbered_colour
from gui.views.panels import Extra, Panel
from gui.views.scale import Scale
from gui.views.wording import group_names
from gui.widgets.controls import box

_MOST_GROUPS = 6
_MOST_OPTIONS = 26


class ShutdownPanel(Panel):
    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.plot = Plot()
        box(self, self.plot)

    def show_result(self, solution: Solution, result: StrategyResult) -> None:
        scenario, plot = solution.scenario, self.plot
        assert isinstance(scenario, MonitoredScenario)
        scale, names, every = (
            Scale.of(scenario),
            group_names(scenario),
            shutdown_times(scenario).every,
        )
        title = time_title("Time to the next shutdown", scenario)
        plot.start("Call level as the shutdown draws near", title, scale.title)
        curves, others = (
            _call_curves(scenario, result),
            ", others new" * (len(scenario.each_unit) > 1),
        )
        for place, (unit, (left, levels)) in enumerate(zip(scenario.units, curves, strict=False)):
            label = names[place] if len(names) > 1 else f"Call{others}"
            plot.line(left, scale.place(unit, levels), numbered_colour(place), label, marked=True)
        if (share := _renewed_from(scenario, result)) is not None:
            label = "The shutdown overhauls from"
            plot.points([0.0], [scale.at(share)], numbered_colour(2), label, symbol="d", size=14)
        plot.rule(y=float(scale.at(1.0)), colour=FAILURE, label="Failure")
        scale.lay(plot, "y", (-0.03 * every, every), (0.0, 0.05))
        plot.canvas.box.invertX(True)
        self.caption = "The crew is called at or past the line; otherwise the unit runs on."
        if any(np.isnan(levels).any() for _, levels in curves):
            self.caption += " Where it ends, even a failed unit waits for the shutdown."


def shutdown_options(scenario: MonitoredScenario, stages: int) -> list[tuple[str, float]]:
    """Times to choose from, the furthest from a shutdown first, each with its time on the clock."""
    every, first = shutdown_times(scenario)
    counts = np.linspace(stages, 1, min(stages, _MOST_OPTIONS)).round()
    return [
        (f"In {time_text(scenario, float(f'{left:.3g}'))}", (first - left * (1 - 1e-9)) % every)
        for left in (counts * every / stages).tolist()
    ]


def _call_curves(
    scenario: MonitoredScenario, result: StrategyResult
) -> list[tuple[Floats, Floats]]:
    """Per group: times to the shutdown, rising, and the call level at each."""
    times, curves = shutdown_times(scenario), []
    if rules_of(scenario, result).maintenance == "threshold":
        levels = np.broadcast_to(settings_of(scenario, result)["call_level"], len(scenario.units))
        return [(np.array([0.0, times.every]), np.full(2, own)) for own in levels[:_MOST_GROUPS]]
    for own in call_levels(scenario, result)[:_MOST_GROUPS]:
        left = np.array(list(map(times.time_to_next, own.times.tolist())))
        curves.append((np.sort(left), own.alone[np.argsort(left)]))
    return curves


def _renewed_from(scenario: MonitoredScenario, result: StrategyResult) -> float | None:
    """As a share of damage; of a rule, the first group's."""
    if (level := settings_of(scenario, result).get("shutdown_level")) is not None:
        return float(share_of(scenario.units[0], np.ravel(level)[0]))
    return result.case.typical_calls.in_shutdown if result.case.typical_calls else None


def _applies(solution: Solution, result: StrategyResult) -> bool:
    scenario = solution.scenario
    if not isinstance(scenario, MonitoredScenario) or not scenario.shutdowns:
        return False
    return "call_level" in result.parameters or bool(call_levels(scenario, result))


SHUTDOWN = Extra("Towards the shutdown", ShutdownPanel, _applies)
