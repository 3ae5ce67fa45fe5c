"""Maintenance rules: what each fixes, and what it leaves to be optimised."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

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


OPTIMAL = MaintenanceRule()


def fixed_rule(decisions: Decisions) -> MaintenanceRule:
    return MaintenanceRule(decisions.call, decisions.hurry, decisions.jobs, decisions.loads)


def threshold_rule(
    model: GridModel, call_levels: Sequence[int], join_levels: Sequence[int]
) -> MaintenanceRule:
    """Call once a unit is at its call level; renew those at their join level, worst first."""

    def all_year(choice: np.ndarray) -> np.ndarray:
        return np.tile(choice, (model.plant.stages, 1))

    call = np.zeros(len(model.states), np.bool_)
    for levels, least in zip(model.states.levels.T, call_levels, strict=True):
        call |= levels >= least
    hurry = (
        dict.fromkeys(model.hurry_points, _cannot_meet_target(model)) if model.hurry_points else {}
    )
    jobs = [all_year(_due_units(model, join_levels, done)) for done in range(model.jobs.choices)]
    return MaintenanceRule(all_year(call), hurry, jobs)


def _cannot_meet_target(model: GridModel) -> Flags:
    capacity = ~model.states.failed @ np.array([unit.capacity for unit in model.scenario.each_unit])
    short = [falls_short(terms.contract, capacity) for terms in model.loading.seasons]
    return np.asarray(np.array(short)[model.seasons])


def _due_units(model: GridModel, join_levels: Sequence[int], done: int) -> Masks:
    """Units that are due come first; if none is, a visit that must be used takes the most worn."""
    jobs, units = model.jobs, range(model.count)
    levels = jobs.levels(done).T.astype(np.int32, order="C")
    due = levels >= np.array(join_levels)[:, None]
    urgency = levels + due * np.int32(model.grid.levels + 1)
    masks = np.zeros(levels.shape[1], np.uint8)
    for unit in units:
        ahead = np.zeros(len(masks), np.uint8)
        for other in units:
            ahead += urgency[other] >= urgency[unit] + (other >= unit)
        room = np.where(due[unit], jobs.room(done), not jobs.may_leave(done))
        masks |= (ahead < room).astype(np.uint8) << unit
    return masks
