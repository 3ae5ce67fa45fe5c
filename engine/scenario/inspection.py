"""The fields of an inspected system, and the dates on which it can be inspected."""

import math
from typing import Literal, NamedTuple

from engine import limits, strategies
from engine.features import Feature
from engine.limits import SMALLEST_POSITIVE as POSITIVE
from engine.scenario.fields import Section, declare
from engine.scenario.units import ANY_READING

# A step that is left open cuts the longest interval into about this many, and no fewer than that.
_USUAL_STEPS, _FEWEST_STEPS = 12, 10
# A year of 365 days holds twelve months of 30.4167, though their sum is a little more.
_ROUNDING = 1e-4


class Inspection(Section):
    """What looking costs, and what not looking risks."""

    cost: float = declare("Inspection cost", "Cost of inspecting all units once.", unit="{money}")
    downtime_cost: float = declare(
        "Downtime cost",
        "Cost per time unit from the first failure until the next inspection.",
        unit="{money}/{time}",
    )
    longest_interval: float = declare(
        "Longest interval",
        "The next inspection is never set further ahead than this.",
        unit="{time}",
        minimum=POSITIVE,
    )
    step: float | None = declare(
        "Rounds are every",
        "The time between possible inspection dates: every interval is a multiple of it, up to "
        f"{limits.MAX_LONGEST_INTERVAL} times. Left out, it is 1 if that fits the longest "
        "interval, and is otherwise chosen and reported.",
        unit="{time}",
        minimum=POSITIVE,
        default=None,
        since=2,
        feature=Feature.ROUNDS,
    )
    downtime: Literal["linear", "upper-bound"] = declare(
        "Downtime in the failing step",
        "linear takes wear as a straight line within the step in which a unit fails. upper-bound "
        "counts that whole step as down.",
        kind="choice",
        choices=("linear", "upper-bound"),
        default="linear",
    )
    threshold_steps: int = declare(
        "Threshold steps",
        "Thresholds are searched on this many equal steps of damage between new and failed.",
        kind="integer",
        minimum=1,
        maximum=limits.MAX_THRESHOLD_STEPS,
        default=20,
    )
    required_availability: float | None = declare(
        "Required uptime",
        "If given, each strategy is the cheapest of its kind that is up at least this share of "
        "the time, from 0 to 1.",
        maximum=1.0,
        default=None,
    )


class InspectedPractice(Section):
    """What the plant does today, evaluated as it stands."""

    strategy: str = declare(
        "Strategy",
        "The family that today's rule belongs to.",
        kind="choice",
        choices=tuple(name for name in strategies.INSPECTED if name != "optimal"),
        default="multi-threshold",
    )
    inspection_interval: float | None = declare(
        "Inspect every",
        "The fixed time between today's inspections. Left out, it is the longest interval.",
        unit="{time}",
        minimum=POSITIVE,
        default=None,
        since=2,
        feature=Feature.ROUNDS,
    )
    replace_level: float | tuple[float, ...] | None = declare(
        "Replace at",
        "With a fixed interval: a unit is replaced when an inspection finds it at or past this "
        "reading. One number, or one per unit group.",
        kind="levels",
        minimum=ANY_READING,
        unit="{wear}",
        default=None,
        since=2,
        feature=Feature.ROUNDS,
    )
    inspection_levels: tuple[tuple[float, ...], ...] | None = declare(
        "Inspection levels",
        "For intervals that shorten with wear. Per unit group, one reading for each step in the "
        "longest interval, from new towards failed. Each one reached shortens the next interval "
        "by a step; at the last the unit is replaced.",
        kind="level-table",
        minimum=ANY_READING,
        unit="{wear}",
        default=None,
    )
    join_level: float | tuple[float, ...] | None = declare(
        "Also replace from",
        "When one unit is replaced, so is any other at or past this reading. One number, or one "
        "per unit group. Left out, no unit is replaced early.",
        kind="levels",
        minimum=ANY_READING,
        unit="{wear}",
        default=None,
    )


# By strategy, the fields that a form offers. A file may also give any family its level lists.
PRACTICE_FIELDS = {
    "block": ("inspection_interval",),
    "failure-based": ("inspection_interval", "inspection_levels"),
    "periodic": ("inspection_interval", "replace_level", "join_level"),
    "no-opportunistic": ("inspection_levels",),
    "multi-threshold": ("inspection_levels", "join_level"),
}


class Rounds(NamedTuple):
    """The next inspection is set 1 to `most` steps ahead."""

    step: float
    most: int
    # The scenario left the step open, and 1 did not fit.
    chosen: bool = False

    @property
    def longest(self) -> float:
        return self.time(self.most)

    def time(self, steps: int) -> float:
        """So many steps in time units, without the stray last digits of arithmetic."""
        return float(f"{steps * self.step:.14g}")


def rounds_of(inspection: Inspection, practice: InspectedPractice | None) -> Rounds:
    longest = inspection.longest_interval
    if inspection.step is not None:
        return Rounds(inspection.step, math.floor(longest / inspection.step + _ROUNDING))
    if _is_whole(longest) and longest <= limits.MAX_LONGEST_INTERVAL:
        return Rounds(1.0, round(longest))
    if practice and practice.inspection_levels:
        most = len(practice.inspection_levels[0])
        return Rounds(longest / most, most, chosen=True)
    today = (practice and practice.inspection_interval) or longest

    def awkwardness(most: int) -> tuple[bool, bool, bool, int]:
        """Today's interval should be a choice, and the step a round number."""
        step = longest / most
        round_step = _is_whole(step) or (step < 1 and _is_whole(100 * step))
        return not _is_whole(today / step), not round_step, step % 7 != 0, abs(most - _USUAL_STEPS)

    most = min(range(_FEWEST_STEPS, limits.MAX_LONGEST_INTERVAL + 1), key=awkwardness)
    return Rounds(longest / most, most, chosen=True)


def rounds_within(interval: float, step: float) -> Rounds:
    """A fixed interval cut into equal steps, which are `step` long if that fits."""
    most = min(max(math.ceil(interval / step - _ROUNDING), 1), limits.MAX_LONGEST_INTERVAL)
    return Rounds(step if abs(interval / step - most) <= _ROUNDING else interval / most, most)


def _is_whole(number: float) -> bool:
    return abs(number - round(number)) <= 1e-9 * number
