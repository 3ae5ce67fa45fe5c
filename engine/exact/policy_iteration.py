"""Policy iteration (Howard, 1960) for the long-run average cost, with a certificate.

Each round takes one step of `bellman`, which gives a policy and a bracket on the best gain. Then
`MarkovChain.correction` solves for the values of that policy.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from engine.exact.bellman import Improvement, Optimum, Values, improve, may_give_up
from engine.exact.discrete.grid_model import FREE, GridModel
from engine.exact.kernels.tables import Flags
from engine.exact.krylov import RecycledPreconditioner
from engine.exact.maintenance_rules import MaintenanceRule, fixed_rule, threshold_rule
from engine.exact.markov_chain import Decisions, MarkovChain
from engine.exact.stationary import long_run_gain
from engine.numerics.task import Task

RELATIVE_TOLERANCE = 1e-6
ABSOLUTE_TOLERANCE = 1e-12

_MOST_ROUNDS = 80
# The share of a policy's residual that its evaluation may leave; the next round takes it up.
_ROUGH_SHARE = 1e-3
# Once the bracket is narrower than this share of the gain, the next policy may well be the last.
_CLOSE = 0.05
# A policy with nothing to improve has its values after this many rounds, if it has any.
_FIXED_ROUNDS = 6
# The call and join levels of the policy to start from, as shares of a life.
_FIRST_LEVELS = (0.7, 0.5)
# Coarser grids are halved until they have no more levels than this.
_COARSEST_LEVELS = 30


def tolerance(model: GridModel, gain: float) -> float:
    """The widest bracket on a gain per period that counts as converged."""
    return RELATIVE_TOLERANCE * abs(gain) + ABSOLUTE_TOLERANCE * model.grid.period


def optimise(
    model: GridModel, rule: MaintenanceRule, start: Values | None, task: Task, rough: bool = False
) -> Optimum:
    """Improve on `start` until the bracket closes; if `rough`, until the gain has four digits."""
    guess = start or Values(np.zeros(model.shape), 0.0)
    best, stalled, evaluator = None, 0, _PolicyEvaluator(model, task)
    if start is None and rule.call is None and np.isfinite(model.idle_cost):
        # From no values at all, the first few policies would be absurd.
        call, join = (round(share * model.grid.levels) for share in _FIRST_LEVELS)
        first = threshold_rule(model, call, join)
        guess = evaluator.values_of(
            first, improve(model, first, guess, 0.0, task), _ROUGH_SHARE, 0.0
        )
    # Under the optimal rule values nearly always rise with wear, once they are right.
    allowance = np.inf if rule.call is None else 0.0
    # If never maintaining is cheaper, that is the cost which the bracket must hold.
    ceiling = model.idle_cost if may_give_up(model, rule) else np.inf
    for number in range(_MOST_ROUNDS):
        wanted = tolerance(model, min(guess.gain, ceiling)) / 2
        step = improve(model, rule, guess, max(allowance, wanted / 4), task)
        found = step.optimum
        width = found.upper - found.lower
        if best is None or width < best.upper - best.lower:
            best = found
        bracket = (best.lower / model.grid.period, best.upper / model.grid.period)
        task.report(1 - 0.6 ** (number + 1), bracket=None if rough else bracket)
        # Values that span very many digits leave a bracket that rounding keeps open.
        stalled += width < 1e-14 * np.abs(guess.values).max()
        if width <= wanted or stalled > 2:
            break
        if number == _FIXED_ROUNDS and _leaves_nothing_open(model, rule):
            return _from_new(model, found.decisions, task) or best
        allowance = min(allowance / 2, width)
        closing = not rough and width < _CLOSE * abs(guess.gain)
        share = 0.0 if closing or _leaves_nothing_open(model, rule) else _ROUGH_SHARE
        guess = evaluator.values_of(rule, step, share, wanted / 4)
        if rough and number and abs(guess.gain - found.gain) <= 1e-4 * abs(guess.gain):
            return replace(found, values=guess.values, gain=guess.gain, cycle=guess.cycle)
    assert best is not None
    if best.gain > ceiling:
        return replace(best, lower=ceiling + (best.lower - best.gain))
    return best


class _PolicyEvaluator:
    """Finds the values of each improved policy in turn."""

    def __init__(self, model: GridModel, task: Task) -> None:
        self._model, self._task = model, task
        self._implausible = 1e3 * _dearest_cycle(model)
        self._preconditioner: RecycledPreconditioner | None = None

    def values_of(
        self, rule: MaintenanceRule, step: Improvement, share: float, enough: float
    ) -> Values:
        model, task, found = self._model, self._task, step.optimum
        values, decisions = found.values, found.decisions
        if np.abs(values).max() > self._implausible:
            # The last policy had closed classes of unlike gain, and left no digits to correct.
            values, share, decisions = np.zeros(model.shape), 0.0, replace(decisions, timeless=None)
            step = improve(model, fixed_rule(decisions), Values(values, found.gain), 0.0, task)
        elif rule.call is None and found.gain:
            decisions = replace(decisions, call=self._best_calls(step, 1e-3 * enough))
        chain = MarkovChain(model, decisions, task, self._preconditioner)
        self._preconditioner = chain.preconditioner
        residual, cycle = step.residual(decisions.call), found.cycle or chain.cycle()
        change, gain = chain.correction(residual, cycle, max(share, 1e-12), enough)
        # A policy that costs much less or more than the last has visits at other intervals.
        cycle *= abs(gain) <= 0.3 * abs(found.gain)
        return Values(values + (change - change[0, 0]), found.gain + gain, cycle=cycle)

    def _best_calls(self, step: Improvement, margin: float) -> Flags:
        """One Bellman step would move the edge of the calls by only one step of wear or stage."""
        model, decisions = self._model, step.optimum.decisions
        waiting, loads = np.where(model.alarmed, np.inf, step.waiting), decisions.loads[FREE]
        if model.shutdown:
            loads = loads.copy()
            loads[:, model.shutdown.before] = -1
        call = model.step(FREE).best_calls(waiting, step.calling + margin, loads, self._task)
        if decisions.shutdown is not None:
            # The sweep stops at the shutdown, and so does not see a rest that goes on through it.
            endless = (decisions.shutdown == 0) & (model.stuck & ~call).all(axis=0)
            call[:, endless] = decisions.call[:, endless]
        return call


def coarse_to_fine(model: GridModel) -> list[GridModel]:
    """The model on ever finer grids, itself last. The one before it shows the grid's error."""
    models, levels = [model], model.grid.levels
    # The papers' rounding loses most of the wear on a coarse grid, which misleads.
    rounding = "mean-preserving" if model.grid.rounding == "nearest" else model.grid.rounding
    while len(models) == 1 or levels > _COARSEST_LEVELS:
        levels = levels // 2 or 2
        models.insert(0, replace(model, grid=replace(model.grid, levels=levels, rounding=rounding)))
    return models


def rough_optima(
    models: Sequence[GridModel], rule_for: Callable[[GridModel], MaintenanceRule], task: Task
) -> list[Optimum]:
    """A rough solution on each of `models`, starting from that on the one before."""
    optima: list[Optimum] = []
    for number, model in enumerate(models):
        start = refined(optima[-1], models[number - 1], model) if optima else None
        part = task.part(number / len(models), (number + 1) / len(models))
        optima.append(optimise(model, rule_for(model), start, part, rough=True))
        model.release()
    return optima


def refined(guess: Values, coarse: GridModel, model: GridModel) -> Values:
    """`guess` interpolated to the model's grid; values jump at failure, so not across that."""
    top = coarse.grid.levels
    place = np.linspace(0, top, model.grid.levels + 1)
    below = np.clip(place.astype(np.int64), 0, max(top - 2, 0))
    above, weight = np.minimum(below + 1, top - 1), place - below
    below[-1] = above[-1] = top
    fine = np.empty(model.shape)
    for stage, own in enumerate(guess.values):
        values = coarse.states.on_grid(own)
        for unit in reversed(range(model.count)):
            low, values = values.take(below, axis=unit), values.take(above, axis=unit)
            values -= low
            values *= weight.reshape((-1,) + (1,) * (model.count - 1 - unit))
            values += low
        fine[stage] = values.take(model.states.point)
    return Values(fine, guess.gain, cycle=guess.cycle)


def _dearest_cycle(model: GridModel) -> float:
    """The most that a call, its wait and its visit can cost: the scale of sensible values."""
    actions, visits = model.plant.actions, model.scenario.maintenance
    costs = np.abs(actions.costs) + np.abs(actions.worn).sum(axis=1)
    renewals = sum(max(u.preventive_cost, u.corrective_cost) for u in model.scenario.each_unit)
    periods = len(model.legs) + model.plant.stages - 1
    lumps = renewals + visits.setup_cost + visits.emergency_surcharge
    return float(costs[np.isfinite(costs)].max(initial=0.0) * periods) + lumps


def _leaves_nothing_open(model: GridModel, rule: MaintenanceRule) -> bool:
    return rule.loads is not None or (rule.call is not None and model.loading.rule == "equal")


def _from_new(model: GridModel, decisions: Decisions, task: Task) -> Optimum | None:
    """The gain of a policy whose long run depends on where it starts, as when wear is certain."""
    run = MarkovChain(model, decisions, task).occupancy()
    gain = long_run_gain(model, decisions, run)
    slack, values = 1e-8 * abs(gain), np.zeros(model.shape)
    return Optimum(values, gain, gain - slack, gain + slack, decisions) if run.settled else None
