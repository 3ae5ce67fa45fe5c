"""The readings besides the call and join levels that a picture of a policy marks."""

from typing import NamedTuple

import numpy as np

from engine.findings.policies import settings_of
from engine.results.solution import StrategyResult
from engine.scenario import Scenario


class Mark(NamedTuple):
    label: str
    colour: str
    symbol: str


_SETTINGS = {
    "order_level": Mark("Order a spare", "#1b7f5c", "s"),
    "shutdown_level": Mark("Overhaul in a shutdown from", "#7355d6", "t1"),
}
_ALARM = Mark("Alarm", "#7a1f14", "t")


def level_marks(
    scenario: Scenario, result: StrategyResult
) -> list[tuple[Mark, list[float | None]]]:
    """Each mark's reading per unit group; None for a group that it does not apply to."""
    settings, groups, marks = settings_of(scenario, result), scenario.units, []
    for name, mark in _SETTINGS.items():
        if settings.get(name) is not None:
            levels = np.broadcast_to(settings[name], len(groups)).tolist()
            stocked = [
                name != "order_level" or getattr(own, "spares", None) is not None for own in groups
            ]
            marks.append(
                (mark, [at if own else None for at, own in zip(levels, stocked, strict=True)])
            )
    if result.followed.maintenance != "block":
        marks.append((_ALARM, [getattr(group, "alarm_level", None) for group in groups]))
    return marks
