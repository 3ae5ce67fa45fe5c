"""Policy iteration (Howard, 1960) for the long-run average cost, with a certificate.

Each round takes one step of `bellman`, which gives a policy and a bracket on the best gain. Then
`Chain.correction` solves for the values of that policy.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from engine.monitored.analysis import long_run_gain
from engine.monitored.bellman import Guess, Optimum, improve
from engine.monitored.chain import Chain, Decisions
from engine.monitored.discrete.model import Model
from engine.monitored.rules import Rule, fixed_rule
from engine.numerics.task import Task
from engine.result import Floats

RELATIVE_TOLERANCE = 1e-6
ABSOLUTE_TOLERANCE = 1e-12

_MOST_ROUNDS = 80
# The share of a policy's residual that its evaluation may leave; the next round takes it up.
_ROUGH_SHARE = 1e-4
# A policy with nothing to improve has its values after this many rounds, if it has any.
_FIXED_ROUNDS = 6
# Coarser grids are halved until they have no more levels than this.
_COARSEST_LEVELS = 30


def tolerance(model: Model, gain: float) -> float:
    """The widest bracket on a gain per period that counts as converged."""
    return RELATIVE_TOLERANCE * abs(gain) + ABSOLUTE_TOLERANCE * model.grid.period


def optimise(
    model: Model, rule: Rule, start: Guess | None, task: Task, rough: bool = False
) -> Optimum:
    """Improve on `start` until the bracket closes; if `rough`, until the gain has four digits."""
    guess = start or Guess(np.zeros(model.shape), 0.0)
    best, stalled, wild = None, 0, 1e3 * _dearest_cycle(model)
    # Under the optimal rule values nearly always rise with wear, once they are right.
    allowance, cycle = np.inf if rule.call is None else 0.0, 0.0
    for number in range(_MOST_ROUNDS):
        wanted = tolerance(model, guess.gain) / 2
        step, residual = improve(model, rule, guess, max(allowance, wanted / 4), task)
        width = step.upper - step.lower
        if best is None or width < best.upper - best.lower:
            best = step
        bracket = (best.lower / model.grid.period, best.upper / model.grid.period)
        task.report(1 - 0.6 ** (number + 1), bracket=None if rough else bracket)
        # Values that span very many digits leave a bracket that rounding keeps open.
        largest = np.abs(guess.values).max()
        stalled += width < 1e-14 * largest
        if width <= wanted or stalled > 2:
            break
        if number == _FIXED_ROUNDS and _leaves_nothing_open(model, rule):
            return _from_new(model, step.decisions, task) or best
        allowance = min(allowance / 2, float(np.ptp(residual)))
        share = _ROUGH_SHARE
        if largest > wild:
            # The last policy had closed classes of unlike gain, and left no digits to correct.
            guess, share = Guess(np.zeros(model.shape), guess.gain), 1e-12
            residual = improve(model, fixed_rule(step.decisions), guess, 0.0, task)[1]
        chain = Chain(model, step.decisions, task)
        if start is None or number == 0 or number > 3:
            cycle = chain.cycle()
        change, gain_change = chain.correction(residual, cycle, share, wanted / 4)
        guess = Guess(guess.values + (change - change[0, 0]), guess.gain + gain_change)
        if rough and number and abs(gain_change) <= 1e-4 * abs(guess.gain):
            return replace(step, values=guess.values, gain=guess.gain)
    assert best is not None
    if rule.call is None and best.gain > model.idle_cost:
        return replace(best, lower=_bound_near_idle(model, rule, best.values, task))
    return best


def coarse_to_fine(model: Model) -> list[Model]:
    """The model on ever finer grids, itself last. The one before it shows the grid's error."""
    models, levels = [model], model.grid.levels
    # The papers' rounding loses most of the wear on a coarse grid, which misleads.
    rounding = "mean-preserving" if model.grid.rounding == "nearest" else model.grid.rounding
    while len(models) == 1 or levels > _COARSEST_LEVELS:
        levels = levels // 2 or 2
        models.insert(0, replace(model, grid=replace(model.grid, levels=levels, rounding=rounding)))
    return models


def rough_optima(
    models: Sequence[Model], rule_for: Callable[[Model], Rule], task: Task
) -> list[Optimum]:
    """A rough solution on each of `models`, starting from that on the one before."""
    optima: list[Optimum] = []
    for number, model in enumerate(models):
        start = refined(optima[-1], models[number - 1], model) if optima else None
        part = task.part(number / len(models), (number + 1) / len(models))
        optima.append(optimise(model, rule_for(model), start, part, rough=True))
        model.release()
    return optima


def refined(guess: Guess, coarse: Model, model: Model) -> Guess:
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
    return Guess(fine, guess.gain)


def _bound_near_idle(model: Model, rule: Rule, values: Floats, task: Task) -> float:
    """A lower bound at the idle cost, which also allows for every rest."""
    wanted = tolerance(model, model.idle_cost) / 2
    for _ in range(_MOST_ROUNDS + 4 * len(values)):
        step, residual = improve(model, rule, Guess(values, model.idle_cost), wanted / 4, task)
        if model.idle_cost - step.lower <= wanted:
            break
        values = values + np.minimum(residual, 0.0)
    return step.lower


def _dearest_cycle(model: Model) -> float:
    """The most that a call, its wait and its visit can cost: the scale of sensible values."""
    costs, visits = model.plant.actions.costs, model.scenario.maintenance
    renewals = sum(max(u.preventive_cost, u.corrective_cost) for u in model.scenario.each_unit)
    periods = len(model.legs) + model.plant.stages - 1
    lumps = renewals + visits.setup_cost + visits.emergency_surcharge
    return float(np.abs(costs[np.isfinite(costs)]).max(initial=0.0) * periods) + lumps


def _leaves_nothing_open(model: Model, rule: Rule) -> bool:
    return rule.loads is not None or (rule.call is not None and model.loading.rule == "equal")


def _from_new(model: Model, decisions: Decisions, task: Task) -> Optimum | None:
    """The gain of a policy whose long run depends on where it starts, as when wear is certain."""
    run = Chain(model, decisions, task).occupancy()
    gain = long_run_gain(model, decisions, run)
    slack, values = 1e-8 * abs(gain), np.zeros(model.shape)
    return Optimum(values, gain, gain - slack, gain + slack, decisions) if run.settled else None
