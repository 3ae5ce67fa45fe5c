"""One-at-a-time sensitivity: what fixed policies cost when one input about wear is wrong."""

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np

from engine.business_case.recosting import Recoster
from engine.errors import InputError
from engine.findings.inputs import CURVE_INPUTS, WEAR_ERRORS, input_errors
from engine.model.loads import full_running_cost
from engine.numerics.task import Task
from engine.results.policy_case import CostShift
from engine.results.solution import StrategyResult
from engine.scenario import Curve, LoadedGroup, MonitoredScenario, Scenario, UnitGroup
from engine.scenario.paths import with_changes

# A life cannot vary more than an exponential one does.
_WIDEST_SPREAD = 0.97
# Each group adds to the time of every cost, so with many the inputs that matter least are left out.
_MANY_GROUPS, _MINOR = 24, ("sudden", "repair_time", "minor")
# The cost is so nearly linear in these that one side tells the other.
_LINEAR = ("sudden", "repair_time", "minor", "worn_running", "running_floor")
# These change no wear and no decision, so a far shorter simulation finds their effect.
_SAME_PATHS, _BRIEF = ("running_curve", "running_floor", "part_load", "worn_running"), 0.1


def cost_shifts(
    recoster: Recoster, result: StrategyResult, task: Task, curves_only: bool = False
) -> tuple[CostShift, ...]:
    """A shift for each input that the plant has."""
    scenario, shifts = recoster.solution.scenario, []
    many = len(scenario.units) > _MANY_GROUPS
    names = [
        n for n in (CURVE_INPUTS if curves_only else WEAR_ERRORS) if not many or n not in _MINOR
    ]
    usual = cache(lambda care: recoster.cost(result, scenario, task, care).mean())

    def move(name: str, wrong: Scenario | None) -> float:
        care = _BRIEF if name in _SAME_PATHS else 1.0
        return (
            float(recoster.cost(result, wrong, task, care).mean() - usual(care)) if wrong else 0.0
        )

    for done, name in enumerate(names):
        task.report(done / len(names))
        errors = np.array(input_errors(scenario, name))
        if name == "life" and not errors.any():
            shifts.append(CostShift(name, 0.0, 0.0, 0.0))
        with suppress(InputError):
            lower, higher = (changed(scenario, name, (1 + s * errors).tolist()) for s in (-1, 1))
            if lower is None and higher is None:
                continue
            up = move(name, higher)
            moves = [-up if name in _LINEAR and lower else move(name, lower), up]
            if math.isfinite(sum(moves)):
                shifts.append(CostShift(name, float(errors.max()), *moves))
    return tuple(shifts)


def changed(scenario: Scenario, name: str, factors: Sequence[float]) -> Scenario | None:
    """`scenario` with that input multiplied by each group's factor; None if nothing changes."""
    changes = {
        f"units.{number}.{field}": value
        for number, (unit, factor) in enumerate(zip(scenario.units, factors, strict=True), start=1)
        for field, value in _fields(scenario, unit, name, factor).items()
        if value != getattr(unit, field)
    }
    return with_changes(scenario, changes) if changes else None


def _fields(scenario: Scenario, unit: UnitGroup, name: str, factor: float) -> dict[str, Any]:
    if name == "life":
        # The same wear on a slower clock.
        idle = {"wear_idle": unit.wear_idle / factor} if isinstance(unit, LoadedGroup) else {}
        if unit.mean_life is not None and unit.life_sd is not None:
            return idle | {"mean_life": unit.mean_life * factor, "life_sd": unit.life_sd * factor}
        assert unit.wear_full is not None and unit.wear_sd is not None
        sd = unit.wear_sd / math.sqrt(factor)
        return idle | {"wear_full": unit.wear_full / factor, "wear_sd": sd}
    if name == "spread":
        if unit.mean_life is not None and unit.life_sd is not None:
            widest = max(_WIDEST_SPREAD * unit.mean_life, unit.life_sd)
            return {"life_sd": min(unit.life_sd * factor, widest)}
        return {"wear_sd": (unit.wear_sd or 0.0) * factor}
    if not isinstance(unit, LoadedGroup):
        return {}
    assert isinstance(scenario, MonitoredScenario)
    powered = full_running_cost(scenario, unit) > 0
    match name:
        case "load_effect" if unit.wear_curve:
            return {"wear_curve": _tilted(unit.wear_curve, 1 / factor)}
        case "load_effect":
            return {"load_exponent": unit.load_exponent * factor}
        case "sudden":
            return {"sudden_failure_rate": unit.sudden_failure_rate * factor}
        case "repair_time":
            return {"corrective_time": unit.corrective_time * factor}
        case "minor" if unit.minor_repair_every:
            return {"minor_repair_every": unit.minor_repair_every / factor}
        case "worn_running" if powered:
            return {"worn_running_factor": unit.worn_running_factor**factor}
        case "part_load" if powered and unit.running_curve:
            return {"running_curve": _tilted(unit.running_curve, factor)}
        case "running_curve" if powered and not unit.running_curve:
            return {"running_exponent": unit.running_exponent * factor}
        case "running_floor" if powered and not unit.running_curve:
            return {"no_load_share": min(unit.no_load_share * factor, 1.0)}
    return {}


def _tilted(curve: Curve, factor: float) -> Curve:
    """The curve times `factor` at half load, and as it was at full load."""
    return tuple((load, value * factor ** (2 * (1 - load))) for load, value in curve)
