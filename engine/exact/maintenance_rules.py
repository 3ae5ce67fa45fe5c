"""Maintenance rules: what each fixes, and what it leaves to be optimised."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import permutations

import numpy as np
from numpy.typing import ArrayLike

from engine.exact.discrete.grid_model import GridModel, Leg
from engine.exact.kernels.tables import Choices, Flags, Masks
from engine.exact.markov_chain import Decisions
from engine.model.contract import falls_short


@dataclass(frozen=True)
class MaintenanceRule:
    """The parts of `Decisions` that are given. The others are optimised."""

    call: Flags | None = None
    hurry: Mapping[int, Flags] | None = None
    jobs: Sequence[Masks] | None = None
    loads: Mapping[Leg, Choices] | None = None
    shutdown: Masks | None = None


OPTIMAL = MaintenanceRule()


def fixed_rule(decisions: Decisions) -> MaintenanceRule:
    parts = decisions.call, decisions.hurry, decisions.jobs, decisions.loads
    return MaintenanceRule(*parts, decisions.shutdown)


def threshold_rule(
    model: GridModel, call: ArrayLike, join: ArrayLike, shutdown: ArrayLike | None = None
) -> MaintenanceRule:
    """Call once a unit is at its `call` level, and renew those at their `join` level, worst first.

    A shutdown renews from its own level, or else from `join`. Each level is one number or one per
    unit, and is capped at the unit's alarm.
    """

    def all_year(choice: np.ndarray) -> np.ndarray:
        return np.tile(choice, (model.plant.stages, 1))

    def reached(levels: ArrayLike) -> Masks:
        masks = np.zeros(len(model.states), np.uint8)
        for unit, least in enumerate(np.minimum(levels, model.alarms).tolist()):
            masks |= (model.states.levels[:, unit] >= least).astype(np.uint8) << unit
        return masks

    hurry = (
        dict.fromkeys(model.hurry_points, _cannot_meet_target(model)) if model.hurry_points else {}
    )
    jobs = [all_year(_due_units(model, join, done)) for done in range(model.jobs.choices)]
    renewed = reached(join if shutdown is None else shutdown) if model.shutdown else None
    return MaintenanceRule(all_year(reached(call) > 0), hurry, jobs, shutdown=renewed)


def _cannot_meet_target(model: GridModel) -> Flags:
    """In the highest band."""
    capacity = ~model.states.failed @ np.array([unit.capacity for unit in model.scenario.each_unit])
    short = np.array([falls_short(terms.contract, capacity) for terms in model.loading.regimes])
    return np.asarray(short[model.plant.regimes].any(axis=0))


def _due_units(model: GridModel, join: ArrayLike, done: int) -> Masks:
    """Units that are due come first; if none is, a visit that must be used takes the most worn."""
    jobs = model.jobs
    levels = jobs.levels(done).T.astype(np.int32, order="C")
    due = levels >= np.minimum(join, model.alarms)[:, None]
    if model.alarmed.any():
        # Renewals are kept for the units that are past their alarm.
        past = levels >= model.alarms[:, None]
        spare = jobs.most - done - past.sum(axis=0)
        due &= past | (_ranks(np.where(past, -1, levels + due * (model.grid.levels + 1))) < spare)
    ranks = _ranks(levels + due * np.int32(model.grid.levels + 1))
    taken = ranks < np.where(due, jobs.room(done), not jobs.may_leave(done))
    return np.asarray((1 << np.arange(model.count, dtype=np.uint8)) @ taken.view(np.uint8))


def _ranks(urgency: np.ndarray) -> np.ndarray:
    """[unit, state]: how many units are more urgent, with ties to the first."""
    ahead = np.zeros(urgency.shape, np.uint8)
    for unit, other in permutations(range(len(urgency)), 2):
        ahead[unit] += urgency[other] >= urgency[unit] + (other > unit)
    return ahead
