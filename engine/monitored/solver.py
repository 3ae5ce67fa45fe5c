"""Policy iteration (Howard, 1960) for the long-run average cost, with a certificate.

With V the values when no visit is booked, g the gain per period and s the planning periods:

    (T U)(x) = min over loads of cost − g + E U(next x)
    F = T V                                 producing, with no visit booked
    W₀(x) = min over renewals of cost + F(x with those units new)
    Wᵣ = T Wᵣ₋₁                             the crew is r periods away
    V′ = min(F, set-up cost + Wₛ)

Every choice takes at least one period, so whatever V is, both the best gain that the rule allows
and the gain of the minimising policy lie in g + [min(0, V′ − V), max(0, V′ − V)]. That is the
bracket. Between two such steps, `Chain.correction` solves for the values of the minimising policy.

Staying for ever where nothing wears is left out here; it costs `Model.idle_cost`, and the caller
compares the two.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.monitored.chain import Chain, Decisions, expect
from engine.monitored.kernels.minimise import Choices
from engine.monitored.model import Model
from engine.monitored.rules import Fixed, Optimal, Prescribed, Rule, renewal_cost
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
# Output costs this share of the gain more, so that of equally good loads the lowest is taken.
_TIE_BREAK = 1e-11


class Infeasible(Exception):
    """The strategy cannot be carried out; the text says why."""


@dataclass(frozen=True)
class Guess:
    """Values and a gain per period, from which a solve can start."""

    values: Floats
    gain: float


@dataclass(frozen=True)
class Optimum(Guess):
    """The best policy that a rule allows, and a bracket on its gain."""

    lower: float
    upper: float
    decisions: Decisions
    # Per state: the value of calling less that of not calling.
    call_penalty: Floats | None = None


def tolerance(model: Model, gain: float) -> float:
    """The widest bracket on a gain per period that counts as converged."""
    return RELATIVE_TOLERANCE * abs(gain) + ABSOLUTE_TOLERANCE * model.grid.period


def optimise(
    model: Model, rule: Rule, start: Guess | None, task: Task, rough: bool = False
) -> Optimum:
    """Improve on `start` until the bracket closes; if `rough`, until the gain has four digits."""
    guess = start or Guess(np.zeros(model.states), 0.0)
    best, stalled, wild = None, 0, 1e3 * _dearest_cycle(model, rule)
    for number in range(_MOST_ROUNDS):
        step, residual = _improve(model, rule, guess, task)
        width, wanted = step.upper - step.lower, tolerance(model, guess.gain) / 2
        if best is None or width < best.upper - best.lower:
            best = step
        bracket = (best.lower / model.grid.period, best.upper / model.grid.period)
        task.report(1 - 0.6 ** (number + 1), bracket=None if rough else bracket)
        # Values that span very many digits leave a bracket that rounding keeps open.
        stalled += width < 1e-14 * np.abs(guess.values).max()
        if width <= wanted or stalled > 2:
            break
        if number == _FIXED_ROUNDS and _leaves_nothing_open(model, rule):
            return _from_new(model, step.decisions, task) or best
        share = _ROUGH_SHARE
        if np.abs(guess.values).max() > wild:
            # The last policy had closed classes of unlike gain, and left no digits to correct.
            guess, share = Guess(np.zeros(model.states), guess.gain), 1e-12
            residual = _improve(model, Fixed(model, step.decisions), guess, task)[1]
        chain = Chain(model, step.decisions, task)
        change, gain_change = chain.correction(residual, share, wanted / 4)
        guess = Guess(guess.values + (change - change[0]), guess.gain + gain_change)
        if rough and number and abs(gain_change) <= 1e-4 * abs(guess.gain):
            return replace(step, values=guess.values, gain=guess.gain)
    assert best is not None
    if isinstance(rule, Optimal) and best.gain > model.idle_cost:
        return replace(best, lower=_bound_near_idle(model, rule, best.values, task))
    return best


def coarse_to_fine(model: Model) -> list[Model]:
    """The model on ever finer grids, itself last. The one before it shows the grid's error."""
    models, levels = [model], model.grid.levels
    while len(models) == 1 or levels > _COARSEST_LEVELS:
        levels = levels // 2 or 2
        # The papers' rounding loses most of the wear on a coarse grid, which misleads.
        grid = replace(model.grid, levels=levels, rounding="mean-preserving")
        models.insert(0, replace(model, grid=grid))
    return models


def rough_optima(
    models: Sequence[Model], rule_for: Callable[[Model], Rule], task: Task
) -> list[Optimum]:
    """A rough solution on each of `models`, starting from that on the one before."""
    optima: list[Optimum] = []
    for number, model in enumerate(models):
        start = refined(optima[-1], model) if optima else None
        part = task.part(number / len(models), (number + 1) / len(models))
        optima.append(optimise(model, rule_for(model), start, part, rough=True))
    return optima


def refined(coarse: Guess, model: Model) -> Guess:
    """`coarse` interpolated to the model's grid; values jump at failure, so not across that."""
    size = round(len(coarse.values) ** (1 / model.count))
    values = coarse.values.reshape((size,) * model.count)
    place = np.linspace(0, size - 1, model.shape[0])
    below = np.clip(place.astype(np.int64), 0, max(size - 3, 0))
    above, weight = np.minimum(below + 1, size - 2), place - below
    below[-1] = above[-1] = size - 1
    for unit in range(model.count):
        low = values.take(below, axis=unit)
        values = low + model.along(unit, weight) * (values.take(above, axis=unit) - low)
    return Guess(values.ravel(), coarse.gain)


def _bound_near_idle(model: Model, rule: Rule, values: Floats, task: Task) -> float:
    """A lower bound at the idle cost, which also allows for rests in the period of a visit."""
    for _ in range(_MOST_ROUNDS):
        step, residual = _improve(model, rule, Guess(values, model.idle_cost), task)
        if model.idle_cost - step.lower <= tolerance(model, model.idle_cost) / 2:
            break
        values = values + np.minimum(residual, 0.0)
    return step.lower


def _dearest_cycle(model: Model, rule: Rule) -> float:
    """The most that a call, its wait and its visit can cost: the scale of sensible values."""
    costs = np.abs(model.costs[np.isfinite(model.costs)])
    renewals = sum(float(own.max()) for own in model.renewal_costs)
    return float(costs.max() * (rule.lead + 1)) + renewals + model.scenario.maintenance.setup_cost


def _leaves_nothing_open(model: Model, rule: Rule) -> bool:
    return isinstance(rule, Fixed) or (isinstance(rule, Prescribed) and model.actions.forced)


def _from_new(model: Model, decisions: Decisions, task: Task) -> Optimum | None:
    """The gain of a policy whose long run depends on where it starts, as when wear is certain."""
    run = Chain(model, decisions, task).occupancy()
    visit = renewal_cost(model, decisions.renew) + model.scenario.maintenance.setup_cost
    met = run.producing > 0
    gain = float(run.producing[met] @ model.costs[decisions.action[met]] + run.visited @ visit)
    slack = 1e-8 * abs(gain)
    values = np.zeros(model.states)
    return Optimum(values, gain, gain - slack, gain + slack, decisions) if run.settled else None


def _improve(model: Model, rule: Rule, guess: Guess, task: Task) -> tuple[Optimum, Floats]:
    """One Bellman step: the minimising policy with its bracket, and V′ − V."""
    values, gain = guess.values, guess.gain
    nudge = _TIE_BREAK * abs(gain)
    # The nudge rises with load, which pruning may overlook; the bracket allows for that.
    costs = model.costs - gain + nudge * model.output / (model.output.max() or 1.0)
    action = np.empty((rule.lead + 1, model.states), np.int32)
    if isinstance(rule, Fixed):
        wait, action[0] = rule.produce(values, costs, 0, task)
    else:
        wait, action[0] = _keep_wearing(model, rule, values, costs, task)
    rest = np.where(model.stuck & rule.may_rest(gain), values + (model.idle_cost - gain), np.inf)
    after = np.minimum(wait, rest)
    book, renew = rule.renew(after)
    for phase in range(1, rule.lead + 1):
        book, action[phase] = rule.produce(book, costs, phase, task)
    book = book + model.scenario.maintenance.setup_cost
    if not np.isfinite(wait[~np.isfinite(book)]).all():
        raise Infeasible(
            "The target is firm, but after some failures one visit cannot bring back enough "
            "units to meet it."
        )
    call = rule.call(wait, book)
    action[0, call & (rest < wait)] = 0
    residual = np.where(call, book, wait) - values
    lower = gain + min(float(residual.min()), 0.0) - 2 * nudge
    upper = gain + max(float(residual.max()), 0.0) + 2 * nudge
    decisions = Decisions(call, renew, action)
    return Optimum(values, gain, lower, upper, decisions, book - after), residual


def _keep_wearing(
    model: Model, rule: Rule, values: Floats, costs: Floats, task: Task
) -> tuple[Floats, Choices]:
    """`rule.produce` without the all-idle action in the states where that changes nothing."""
    if model.actions.forced or all(unit.wear_idle > 0 for unit in model.scenario.units):
        least, action = rule.produce(values, costs, 0, task)
        least[-1] = np.inf
        return least, action
    least, action = rule.produce(values, np.concatenate([[np.inf], costs[1:]]), 0, task)
    idle = costs[0] + expect(model, values, np.zeros_like(action), task)
    better = ~model.stuck & (idle <= least)
    return np.where(better, idle, least), np.where(better, 0, action)
