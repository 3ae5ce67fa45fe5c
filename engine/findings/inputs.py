"""How the saving moves if an input is wrong, and the range that all inputs together give it.

Both policies stay as they are: the question is whether the advice, once followed, still pays.
A wrong price scales its own part of each cost, exactly. Wrong wear, or a wrong curve of the running
cost, has to be costed anew, which `engine.business_case` does.
"""

import math
from dataclasses import dataclass

from engine.findings.policies import calls_on_readings, feasible, rules_of
from engine.findings.saving import Saving, saving_between
from engine.results.solution import Solution, StrategyResult
from engine.scenario import Scenario, UnitGroup

# How far each input is taken to be off, as a share, with 8 chances in 10 of no more.
WEAR_ERRORS = {
    "life": 0.25,
    "spread": 0.3,
    "load_effect": 0.3,
    "sudden": 0.5,
    "repair_time": 0.3,
    "minor": 0.3,
    "running_curve": 0.3,
    "running_floor": 0.3,
    "worn_running": 0.3,
    # Of the running cost at half load, against that at full load.
    "part_load": 0.1,
}
PRICE_ERRORS = {
    **dict.fromkeys(("preventive", "setup", "emergency", "inspection", "running", "bonus"), 0.2),
    **dict.fromkeys(("readings", "spares"), 0.2),
    "corrective": 0.3,
    "shortage": 0.5,
    "downtime": 0.5,
}
# The inputs that shape the curves against load.
CURVE_INPUTS = ("load_effect", "running_curve", "running_floor", "part_load")
# The field of `[known_to]` for an input that has none of its own name.
_KNOWN_AS = {
    **dict.fromkeys(("running_floor", "part_load", "worn_running"), "running_curve"),
    "emergency": "setup",
}
# A curve that the form filled in is known this many times less well than one that was typed.
_IF_ASSUMED = 2
# No input can be wrong by all of itself.
_MOST_ERROR = 0.9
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


def input_errors(scenario: Scenario, name: str) -> list[float]:
    """Per unit group: how far that input may be off, as the user says or else as is usual."""
    given = getattr(scenario.known_to, _KNOWN_AS.get(name, name), None)
    errors = []
    for group in scenario.units:
        own, usual = (
            group.life_error if name == "life" else given,
            (WEAR_ERRORS | PRICE_ERRORS)[name],
        )
        usual *= _IF_ASSUMED if name == "part_load" and "running_curve" in assumed(group) else 1
        errors.append(min(usual if own is None else own, _MOST_ERROR))
    return errors


def assumed(group: UnitGroup) -> list[str]:
    """The group's fields that the form filled in, and nobody typed."""
    return [name for part in group.assumed.split(",") if (name := part.strip())]


def swings_of(scenario: Scenario, saving: Saving) -> list[Swing]:
    """The widest first. None at all unless wear was costed too: prices alone would flatter."""
    swings, amount = _wear_swings(saving), saving.amount
    if not any(swing.input == "life" for swing in swings):
        return []
    for part in PRICE_ERRORS:
        error = max(input_errors(scenario, part))
        move = error * saving.fall_in(part)
        if abs(move) > 1e-6 * abs(amount):
            swings.append(Swing(part, error, amount - move, amount + move))
    return sorted(swings, key=lambda swing: min(swing.least, amount) - max(swing.most, amount))


def _wear_swings(saving: Saving) -> list[Swing]:
    own, amount = {shift.input: shift for shift in saving.result.case.cost_shifts}, saving.amount
    return [
        Swing(name, error, amount + low - own[name].if_lower, amount + high - own[name].if_higher)
        for name, error, low, high in saving.baseline.case.cost_shifts
        if name in own and saving.result is not saving.baseline
    ]


def saving_range(scenario: Scenario, saving: Saving) -> tuple[float, float] | None:
    """Where the saving lies with about 8 chances in 10, if the inputs err independently."""
    if not (swings := swings_of(scenario, saving)):
        return None
    both = (saving.baseline, saving.result)
    grid = max((result.grid_error or 0.0) * abs(result.cost_rate or 0.0) for result in both)
    noise = math.hypot(_EIGHT_IN_TEN * saving.standard_error, grid)
    down = math.hypot(noise, *(max(saving.amount - swing.least, 0.0) for swing in swings))
    up = math.hypot(noise, *(max(swing.most - saving.amount, 0.0) for swing in swings))
    return saving.amount - down, saving.amount + up


def load_rival(solution: Solution, result: StrategyResult) -> StrategyResult | None:
    """The cheapest policy like `result` but with another simple load rule, if `result` beats it."""
    scenario, rules = solution.scenario, rules_of(solution.scenario, result)
    rivals = [
        other
        for other in feasible(solution)
        if (own := rules_of(scenario, other)).is_simple
        and own.load != rules.load
        and calls_on_readings(own) == calls_on_readings(rules)
        and saving_between(solution, other, result).is_real
        and not _runs_alike(result, other)
    ]
    return min(rivals, key=lambda other: other.cost_rate or 0.0, default=None)


def _runs_alike(result: StrategyResult, other: StrategyResult) -> bool:
    """Whether two load rules come to the same, as `duty` does with `equal` or `standby`."""
    own, theirs = (each.cost_split.get("running", 0.0) for each in (result, other))
    return own != 0 and math.isclose(own, theirs, rel_tol=2e-3)


def load_reversal(solution: Solution, result: StrategyResult) -> tuple[Saving, Swing] | None:
    """The saving over the rival load rule, if a plausible other curve turns it into a loss."""
    if (rival := load_rival(solution, result)) is None:
        return None
    saving = saving_between(solution, rival, result)
    curves = [own for own in _wear_swings(saving) if own.input in CURVE_INPUTS]
    worst = min(curves, key=lambda swing: swing.least, default=None)
    return (saving, worst) if worst and worst.least < -2 * saving.standard_error else None
