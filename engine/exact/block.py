"""Fixed schedules, by backward induction from the visit.

With J₀ the cost of the visit and Jₜ = T Jₜ₋₁, a block of t periods costs Jₜ(all new) / t. The least
of Jₜ − Jₜ₋₁ over the states never falls as t grows, so once it reaches the best cost so far, no
longer block can be better.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from engine.exact.bellman import Infeasible, Optimum
from engine.exact.discrete.grid_model import FREE, GridModel, Leg
from engine.exact.kernels.minimise import StepTerms
from engine.exact.kernels.tables import Choices, Masks
from engine.exact.markov_chain import Decisions
from engine.model.visits import jobs_take_time, most_renewals
from engine.numerics.arrays import Floats
from engine.numerics.task import Task
from engine.results.notice import notice
from engine.scenario import MonitoredScenario

# Of equally good loads the lowest is taken: output costs this share of a visit's cost more.
_TIE_BREAK = 1e-13
# The cost curve is followed this far past its lowest point, for the picture.
_CURVE = 1.5


@dataclass(frozen=True)
class BlockSearch:
    periods: int
    best: Optimum
    # The gain of each length from one period on.
    gains: Floats
    # No block longer than those tried has a lower gain than this.
    beyond: float


def check_available(scenario: MonitoredScenario) -> None:
    """Raise `Infeasible` unless every block is the same, as backward induction needs."""
    count, crew = len(scenario.each_unit), most_renewals(scenario)
    if crew < count:
        raise Infeasible(notice("block_crew_too_small", count=count, crew=crew))
    if jobs_take_time(scenario):
        raise Infeasible(notice("block_job_times"))
    if scenario.seasons:
        raise Infeasible(notice("block_seasons"))
    if scenario.shutdowns:
        raise Infeasible(notice("block_shutdowns"))


def check_feasible(model: GridModel, periods: int | None = None) -> None:
    """Raise `Infeasible` if blocks of `periods`, or of any length, cannot be carried out."""
    check_available(model.scenario)
    if np.isinf(model.idle_cost) and periods != 1:
        raise Infeasible(notice("block_firm"))


def fixed_block(model: GridModel, periods: int, task: Task) -> Optimum:
    """The best loads for a block of this many periods."""
    actions, cost = [], 0.0
    for values, action in islice(_steps(model, task), periods):
        actions.append(action)
        cost = values[0, 0]
        task.report(len(actions) / periods)
    return _optimum(model, actions, cost / periods)


def search_blocks(model: GridModel, most: int, task: Task, for_picture: bool = True) -> BlockSearch:
    """Try every length up to `most` periods, or until no longer one can be better."""
    actions: list[Choices] = []
    gains: list[float] = []
    before, best, rise = _visit_cost(model), 0, -np.inf
    for values, action in islice(_steps(model, task), most):
        actions.append(action.astype(np.min_scalar_type(len(model.plant.actions.costs))))
        gains.append(values[0, 0] / len(actions))
        best = len(gains) - 1 if gains[-1] < gains[best] else best
        rise, before = float((values - before).min()), values
        task.report(len(gains) / (len(gains) + 20))
        settled = rise >= min(gains[best], model.idle_cost - 1e-8 * abs(model.idle_cost))
        drawn = len(gains) >= _CURVE * (best + 2) or gains[best] > model.idle_cost
        if settled and (drawn or not for_picture):
            break
    optimum = _optimum(model, actions[: best + 1], gains[best])
    return BlockSearch(best + 1, optimum, np.array(gains), min(gains[-1], rise))


def _renew_all(model: GridModel) -> Masks:
    return np.full(model.shape, 2**model.count - 1, np.uint8)


def _visit_cost(model: GridModel) -> Floats:
    return model.jobs.priced(0, _renew_all(model))[0] + model.scenario.maintenance.setup_cost


def _steps(model: GridModel, task: Task) -> Iterator[tuple[Floats, Choices]]:
    values, step = _visit_cost(model), model.step(FREE)
    nudge = _TIE_BREAK * float(values[0, 0])
    while True:
        least, action, _ = step.best(values, StepTerms(1.0, 0.0, nudge, False, False), nudge, task)
        values = step.running.mean(least)
        yield values, action


def _optimum(model: GridModel, actions: list[Choices], gain: float) -> Optimum:
    """The block as a policy that books the next visit in the period after each."""
    legs = [*(Leg("notice", left) for left in range(1, len(actions))), FREE]
    loads = {leg: own.astype(np.int32, copy=False) for leg, own in zip(legs, actions, strict=True)}
    slack = 3 * _TIE_BREAK * _visit_cost(model)[0, 0] + 1e-13 * abs(gain)
    decisions = Decisions(np.ones(model.shape, np.bool_), {}, [_renew_all(model)], loads)
    return Optimum(np.zeros(0), gain, gain - slack, gain + slack, decisions)
