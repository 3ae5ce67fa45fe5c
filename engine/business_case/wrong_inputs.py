"""One-at-a-time sensitivity: what fixed policies cost when one input about wear is wrong."""

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from engine.business_case.recosting import Recoster
from engine.errors import InputError
from engine.findings.inputs import WEAR_ERRORS, life_errors
from engine.numerics.task import Task
from engine.results.policy_case import CostShift
from engine.results.solution import StrategyResult
from engine.scenario import LoadedGroup, Scenario, UnitGroup
from engine.scenario.paths import with_changes

# A life cannot vary more than an exponential one does.
_WIDEST_SPREAD = 0.97
# Each group adds to the time of every cost, so with many the inputs that matter least are left out.
_MANY_GROUPS, _MINOR = 24, ("sudden", "repair_time")


def cost_shifts(
    recoster: Recoster, results: Sequence[StrategyResult], task: Task
) -> list[tuple[CostShift, ...]]:
    """Per result, a shift for each input that the plant has."""
    scenario = recoster.solution.scenario
    usual = np.array([recoster.cost(result, scenario, task, care=2).mean() for result in results])
    shifts: list[list[CostShift]] = [[] for _ in results]
    for row, name in enumerate(WEAR_ERRORS):
        if len(scenario.units) > _MANY_GROUPS and name in _MINOR:
            continue
        task.report((row + 1) / (len(WEAR_ERRORS) + 1))
        errors = life_errors(scenario) if name == "life" else [WEAR_ERRORS[name]]
        costs = np.full((len(results), 2), np.nan)
        for column, sign in enumerate((-1, 1)):
            factors = np.broadcast_to(1 + sign * np.array(errors), len(scenario.units))
            with suppress(InputError):
                if (wrong := changed(scenario, name, factors.tolist())) is not None:
                    costs[:, column] = [recoster.cost(own, wrong, task).mean() for own in results]
        for own, moves in zip(shifts, costs - usual[:, None], strict=True):
            if np.isfinite(moves).all():
                own.append(CostShift(name, max(errors), *moves.tolist()))
    return [tuple(own) for own in shifts]


def changed(scenario: Scenario, name: str, factors: Sequence[float]) -> Scenario | None:
    """`scenario` with that input multiplied by each group's factor; None if nothing changes."""
    changes = {
        f"units.{number}.{field}": value
        for number, (unit, factor) in enumerate(zip(scenario.units, factors, strict=True), start=1)
        for field, value in _fields(unit, name, factor).items()
        if value != getattr(unit, field)
    }
    return with_changes(scenario, changes) if changes else None


def _fields(unit: UnitGroup, name: str, factor: float) -> dict[str, float]:
    loaded = isinstance(unit, LoadedGroup)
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
    if name.startswith("running_"):
        if not (isinstance(unit, LoadedGroup) and unit.running_cost):
            return {}
        if name == "running_floor":
            return {"no_load_share": min(unit.no_load_share * factor, 1.0)}
        return {"running_exponent": unit.running_exponent * factor}
    field = {
        "load_effect": "load_exponent",
        "sudden": "sudden_failure_rate",
        "repair_time": "corrective_time",
    }[name]
    return {field: getattr(unit, field) * factor} if loaded else {}
