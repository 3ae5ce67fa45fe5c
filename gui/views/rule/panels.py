"""A simple rule: what it does at each reading, and what the crew then finds."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtWidgets import QWidget

from engine.findings.policies import rules_of, settings_of
from engine.numerics.arrays import Floats
from engine.results.solution import Solution, StrategyResult
from engine.scenario import Scenario, per_group
from engine.wording.instructions import policy_sentences
from gui.plots import LOAD, Plot, renewal_colour
from gui.views.panels import Panel, PanelSet, mark_today
from gui.views.pictures.census import CensusPanel, draw_renewals
from gui.views.pictures.level_marks import level_marks
from gui.views.pictures.searches import SEARCHES
from gui.views.pictures.shutdown import SHUTDOWN
from gui.views.pictures.year import YEAR
from gui.views.scale import Scale
from gui.views.wording import group_names
from gui.widgets.controls import box

# More groups than this are drawn without names.
_MOST_NAMED = 12
_KEEP = {
    "block": "Run until the scheduled visit",
    "calendar": "Run until the scheduled visit",
    "age": "Run until it is of age",
}
# A failure is drawn as a strip beyond the failure level, this share of the axis wide.
_STRIP = 0.05
_BESIDE_BAR = 0.38
_FAILED = "#7a1f14"


class RulePanel(Panel):
    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.zones, self.found = Plot(), Plot()
        self._scenario: Scenario | None = None
        box(self, self.zones, self.found)

    def show_result(self, solution: Solution, result: StrategyResult) -> None:
        scenario = self._scenario = solution.scenario
        scale, plot, count = Scale.of(scenario), self.zones, len(scenario.units)
        rule = rules_of(scenario, result).maintenance
        new, failed = (np.full(count, end) for end in scale.at([0.0, 1.0]))
        call, join = _levels(scenario, result, scale) or (failed, failed)
        if rule != "block":
            call, join = (_before_alarms(scenario, scale, level) for level in (call, join))
        places, names = np.arange(count, dtype=np.float64)[::-1], group_names(scenario)
        after = "Failed: it waits" if rule == "block" else "Failed: call the crew"
        plot.start("What to do at each reading", scale.title, "")
        for start, end, colour, label in (
            (new, join, LOAD[1], _KEEP.get(rule, "Keep running")),
            (join, call, renewal_colour(1), "Overhaul if the crew comes"),
            (call, failed, renewal_colour(3), "Call the crew"),
            (failed, failed + _STRIP * (failed - new), _FAILED, after),
        ):
            if (start != end).any():
                plot.bars(places, start, end, colour, label, names=names)
        for number, (mark, readings) in enumerate(level_marks(scenario, result)):
            # Above and below the bar in turn, as two marks often share a level.
            beside = _BESIDE_BAR * (-1) ** number
            for group, place, reading in zip(scenario.units, places, readings, strict=True):
                if reading is not None:
                    at = [float(scale.place(group, reading))], [place + beside]
                    plot.points(*at, mark.colour, mark.label, symbol=mark.symbol, size=13)
        plot.name_ticks("y", *((list(places), names) if count <= _MOST_NAMED else ([], [])))
        room = 0.6 if count > 2 else 1.2
        scale.lay(plot, "x", (-room, count - 1 + room), (0.0, _STRIP))
        draw_renewals(self.found, solution, result)
        self.caption = " ".join(policy_sentences(solution, result))

    def show_readings(
        self, readings: Sequence[float], visit_in: float | None, at: float | None = None
    ) -> None:
        assert self._scenario is not None
        scale, groups, given = Scale.of(self._scenario), self._scenario.units, iter(readings)
        for place, group in enumerate(groups):
            for _ in range(group.count):
                mark_today(
                    self.zones, float(scale.place(group, next(given))), len(groups) - 1 - place
                )

    def readings_at(self, x: float, y: float) -> dict[int, float]:
        assert self._scenario is not None
        return {0: x} if len(self._scenario.each_unit) == 1 else {}


def _before_alarms(scenario: Scenario, scale: Scale, levels: Floats) -> Floats:
    """Each group's level on the axis, or its alarm if a unit reaches that first."""
    new, capped = float(scale.at(0.0)), levels.copy()
    for place, group in enumerate(scenario.units):
        if (alarm := getattr(group, "alarm_level", None)) is not None:
            both = (levels[place], float(scale.place(group, alarm)))
            capped[place] = min(both, key=lambda level: abs(level - new))
    return capped


def _levels(
    scenario: Scenario, result: StrategyResult, scale: Scale
) -> tuple[Floats, Floats] | None:
    """Each group's call and join level on the axis, if the rule has them."""
    settings = settings_of(scenario, result)
    if (call := settings.get("call_level")) is None:
        return None

    def placed(given: object) -> Floats:
        each = per_group(tuple(np.ravel(np.asarray(given)).tolist()), scenario)
        return np.array([scale.place(*pair) for pair in zip(scenario.units, each, strict=True)])

    return placed(call), placed(
        call if settings.get("join_level") is None else settings["join_level"]
    )


PANELS = PanelSet(policy=RulePanel, distribution=CensusPanel, extras=(SHUTDOWN, YEAR, *SEARCHES))
