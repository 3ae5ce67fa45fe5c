"""Fixed schedules, by backward induction from the visit.

With J₀ the cost of the visit and Jₜ = T Jₜ₋₁, a block of t periods costs Jₜ(all new) / t. The least
of Jₜ − Jₜ₋₁ over the states never falls as t grows, so once it reaches the best cost so far, no
longer block can be better.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from engine.monitored.chain import Decisions
from engine.monitored.kernels.minimise import Choices, minimise
from engine.monitored.model import Model
from engine.monitored.solver import Infeasible, Optimum
from engine.numerics.task import Task
from engine.result import Floats

# Of equally good loads the lowest is taken: output costs this share of a period's cost more.
_TIE_BREAK = 1e-13
# The cost curve is followed this far past its lowest point, for the picture.
_CURVE = 1.5


@dataclass(frozen=True)
class BlockSearch:
    best: Optimum
    # The gain of each length from one period on.
    gains: Floats
    # No block longer than those tried has a lower gain than this.
    beyond: float


def check_feasible(model: Model, periods: int | None = None) -> None:
    """Raise `Infeasible` if blocks of `periods`, or of any length, cannot be carried out."""
    if model.crew < model.count:
        raise Infeasible(
            f"A fixed schedule renews all {model.count} units in one visit, but the crew can "
            f"renew only {model.crew}."
        )
    if np.isinf(model.idle_cost) and periods != 1:
        raise Infeasible(
            "The target is firm, but on a fixed schedule a unit that fails stays failed until "
            "the next visit."
        )


def fixed_block(model: Model, periods: int, task: Task) -> Optimum:
    """The best loads for a block of this many periods."""
    actions, cost = [], 0.0
    for values, action in islice(_steps(model, task), periods):
        actions.append(action)
        cost = values[0]
        task.report(len(actions) / periods)
    return _optimum(model, actions, cost / periods)


def search_blocks(model: Model, most: int, task: Task) -> BlockSearch:
    """Try every length up to `most` periods, or until no longer one can be better."""
    actions: list[Choices] = []
    gains: list[float] = []
    before, best, rise = _visit_cost(model), 0, -np.inf
    for values, action in islice(_steps(model, task), most):
        actions.append(action.astype(np.min_scalar_type(len(model.costs))))
        gains.append(values[0] / len(actions))
        best = len(gains) - 1 if gains[-1] < gains[best] else best
        rise, before = float((values - before).min()), values
        task.report(len(gains) / (len(gains) + 20))
        settled = rise >= min(gains[best], model.idle_cost - 1e-8 * abs(model.idle_cost))
        drawn = len(gains) >= _CURVE * (best + 2) or gains[best] > model.idle_cost
        if settled and drawn:
            break
    optimum = _optimum(model, actions[: best + 1], gains[best])
    return BlockSearch(optimum, np.array(gains), min(gains[-1], rise))


def _visit_cost(model: Model) -> Floats:
    return model.flat(sum(model.renewal_costs, np.array(model.scenario.maintenance.setup_cost)))


def _steps(model: Model, task: Task) -> Iterator[tuple[Floats, Choices]]:
    values = _visit_cost(model)
    costs = model.costs + _nudge(model) * model.output / (model.output.max() or 1.0)
    while True:
        values, action = minimise(model, values, costs, task)
        yield values, action


def _nudge(model: Model) -> float:
    return _TIE_BREAK * float(_visit_cost(model)[0])


def _optimum(model: Model, actions: list[Choices], gain: float) -> Optimum:
    """The block as a policy that books the next visit in the period after each."""
    renew = np.full(model.states, 2**model.count - 1, np.uint8)
    action = np.array([actions[-1], *actions[:-1]], np.int32)
    slack = 2 * _nudge(model) + 1e-13 * abs(gain)
    decisions = Decisions(np.ones(model.states, np.bool_), renew, action)
    return Optimum(np.zeros(0), gain, gain - slack, gain + slack, decisions)
