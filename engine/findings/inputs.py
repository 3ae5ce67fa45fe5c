"""How the saving moves if an input is wrong, and the range that all inputs together give it.

Both policies stay as they are: the question is whether the advice, once followed, still pays.
A wrong price scales its own part of each cost, exactly. Wrong wear, or a wrong curve of the running
cost, has to be costed anew, which `engine.business_case` does.
"""

import math
from dataclasses import dataclass

from engine.findings.saving import Saving
from engine.scenario import Scenario

# How far each input is taken to be off, as a share, with 8 chances in 10 of no more.
WEAR_ERRORS = {
    "life": 0.25,
    "spread": 0.3,
    "load_effect": 0.3,
    "sudden": 0.5,
    "repair_time": 0.3,
    "running_curve": 0.3,
    "running_floor": 0.3,
}
PRICE_ERRORS = {
    **dict.fromkeys(("preventive", "setup", "emergency", "inspection", "running", "bonus"), 0.2),
    "corrective": 0.3,
    "shortage": 0.5,
    "downtime": 0.5,
}
# A normal error is within this many standard deviations 8 times in 10.
_EIGHT_IN_TEN = 1.28


@dataclass(frozen=True)
class Swing:
    """The saving per time unit if one input is lower, or higher, by the share `error`."""

    input: str
    error: float
    if_lower: float
    if_higher: float

    @property
    def least(self) -> float:
        return min(self.if_lower, self.if_higher)

    @property
    def most(self) -> float:
        return max(self.if_lower, self.if_higher)


def life_errors(scenario: Scenario) -> list[float]:
    """Per unit group. A life cannot be wrong by all of itself."""
    usual = WEAR_ERRORS["life"]
    return [min(usual if g.life_error is None else g.life_error, 0.9) for g in scenario.units]


def swings_of(saving: Saving) -> list[Swing]:
    """The widest first. None at all unless wear was costed too: prices alone would flatter."""
    before, after, amount = saving.baseline, saving.result, saving.amount
    own = {shift.input: shift for shift in after.case.cost_shifts}
    swings = [
        Swing(
            name, error, amount + lower - own[name].if_lower, amount + higher - own[name].if_higher
        )
        for name, error, lower, higher in before.case.cost_shifts
        if name in own
    ]
    if after is before or not swings:
        return []
    for part, error in PRICE_ERRORS.items():
        move = error * (before.cost_split.get(part, 0.0) - after.cost_split.get(part, 0.0))
        if abs(move) > 1e-6 * abs(amount):
            swings.append(Swing(part, error, amount - move, amount + move))
    return sorted(swings, key=lambda swing: min(swing.least, amount) - max(swing.most, amount))


def saving_range(saving: Saving) -> tuple[float, float] | None:
    """Where the saving lies with about 8 chances in 10, if the inputs err independently."""
    if not (swings := swings_of(saving)):
        return None
    both = (saving.baseline, saving.result)
    grid = max((result.grid_error or 0.0) * abs(result.cost_rate or 0.0) for result in both)
    noise = math.hypot(_EIGHT_IN_TEN * saving.standard_error, grid)
    down = math.hypot(noise, *(max(saving.amount - swing.least, 0.0) for swing in swings))
    up = math.hypot(noise, *(max(swing.most - saving.amount, 0.0) for swing in swings))
    return saving.amount - down, saving.amount + up
