"""One Bellman step: the best decisions for given values, and the bracket that they prove.

With V the values when no visit is booked, g the gain per period, and t a step's length in periods:

    (T U)(x) = min over loads of t · (cost − g) + E U(next x)
    F = T V                                       running a period, with no visit booked
    Cₖ = min(F, min over jobs of cost + T…T Cₖ₊ⱼ)   the crew has done k renewals
    W₀ = C₀,  Wᵣ = min(T Wᵣ₋₁, surcharge + T…T C₀)  the crew is r steps away
    V′ = min(F, set-up cost + Wₛ)                   s steps make up the notice

Every choice in V′ takes at least one period, so whatever V is, both the best gain that the rule
allows and the gain of the minimising policy lie in g + [min(0, V′ − V), max(0, V′ − V)].

Resting for ever where nothing wears is left out here; it costs `Model.idle_cost`, and the caller
compares the two.
"""

from dataclasses import dataclass

import numpy as np

from engine.monitored.chain import Decisions
from engine.monitored.discrete.model import FREE, Leg, Model
from engine.monitored.kernels.minimise import Terms
from engine.monitored.kernels.tables import Choices, Flags, Masks
from engine.monitored.rules import Rule
from engine.numerics.task import Task
from engine.result import Floats
from engine.wording.notices import notice

# Output costs this share of the gain more, so that of equally good loads the lowest is taken.
_TIE_BREAK = 1e-11


class Infeasible(Exception):
    """The strategy cannot be carried out; the text says why."""


@dataclass(frozen=True)
class Guess:
    """Values [stage, state] and a gain per period, from which a solve can start."""

    values: Floats
    gain: float


@dataclass(frozen=True)
class Optimum(Guess):
    """The best policy that a rule allows, and a bracket on its gain."""

    lower: float
    upper: float
    decisions: Decisions
    # The value of calling less that of not calling.
    call_penalty: Floats | None = None


def improve(
    model: Model, rule: Rule, guess: Guess, allowance: float, task: Task
) -> tuple[Optimum, Floats]:
    """The minimising policy with its bracket, and V′ − V.

    The search for loads may cut corners that widen the bracket by up to `allowance`.
    """
    values, gain = guess.values, guess.gain
    planner = _Minimiser(model, rule, gain, allowance, task)
    wait = planner.run(FREE, values)
    rest = _rest(model, rule, guess)
    after = np.minimum(wait, rest)
    book = model.look_back(after, planner) + model.scenario.maintenance.setup_cost
    if not np.isfinite(book).all() and not np.isfinite(after[~np.isfinite(book)]).all():
        raise Infeasible(notice("firm_crew_too_small"))

    resting, moving = rest < wait, _calls(rule, wait, book)
    call, proven = moving, None
    if len(values) > 1 and resting.any():
        # A rest through part of the year is a choice like any other, but not one through all of it.
        call = _calls(rule, after, book)
        proven = np.where(call, book, after) - values
        endless = np.flatnonzero((resting & ~call).all(axis=0))
        regret = np.where(moving, book, wait)[:, endless] - rest[:, endless]
        at = regret.argmin(axis=0), endless
        call = call.copy()
        call[at], resting[at] = moving[at], moving[at]
    else:
        resting &= call
    residual = np.where(call, book, np.where(resting, rest, wait)) - values
    if rule.loads is None:
        np.copyto(planner.loads[FREE], model.plant.all_off, where=resting)
    if proven is None or gain > model.idle_cost:
        proven = residual
    lower = gain + min(float(proven.min()) - planner.overlooked, 0.0) - 2 * planner.terms.nudge
    upper = gain + max(float(residual.max()), 0.0) + 2 * planner.terms.nudge
    jobs = [planner.jobs[done] for done in range(model.jobs.choices)]
    decisions = Decisions(call, planner.hurries, jobs, planner.loads)
    return Optimum(values, gain, lower, upper, decisions, book - after), residual


def _calls(rule: Rule, wait: Floats, book: Floats) -> Flags:
    return _clearly_less(book, wait) if rule.call is None else rule.call


def _clearly_less(value: Floats, other: Floats) -> Flags:
    """Where the two differ by rounding alone, the crew is left in peace."""
    return value + 1e-14 * np.abs(value) < other


def _rest(model: Model, rule: Rule, guess: Guess) -> Floats:
    """The value of a period with all units off, where that leaves the state as it is."""
    allowed = model.stuck & (rule.loads is None)
    if len(guess.values) == 1:
        # While the gain is above the idle cost, resting would look like a way to earn for ever.
        allowed &= guess.gain <= model.idle_cost if rule.call is None else rule.call
    later = model.step(FREE).a_step_on(guess.values)
    return np.where(allowed, later + (model.idle_costs - guess.gain), np.inf)


class _Minimiser:
    """A `Planner` that makes the best of each choice that the rule leaves open, and notes it."""

    def __init__(self, model: Model, rule: Rule, gain: float, allowance: float, task: Task) -> None:
        self._model, self._rule, self._task = model, rule, task
        self._allowance = allowance / len(model.legs)
        self.terms = Terms(1.0, float(gain), _TIE_BREAK * abs(float(gain)), False, False)
        self.loads: dict[Leg, Choices] = {}
        self.jobs: dict[int, Masks] = {}
        self.hurries: dict[int, Flags] = {}
        self.overlooked = 0.0

    def run(self, leg: Leg, values: Floats) -> Floats:
        step, terms = self._model.step(leg), self.terms
        if self._rule.loads is not None:
            action = self.loads[leg] = self._rule.loads[leg]
            costs = step.length * step.running.actions.costs[action]
            return np.asarray(costs + step.expect(values, action, -terms.gain, self._task))
        terms = terms._replace(keep_moving=leg == FREE)
        least, self.loads[leg], overlooked = step.best(values, terms, self._allowance, self._task)
        self.overlooked += overlooked
        return least

    def next_job(self, done: int, pool: Floats) -> Floats:
        if self._rule.jobs is None:
            least, self.jobs[done] = self._model.jobs.best(done, pool)
            return least
        self.jobs[done] = self._rule.jobs[done]
        costs, entries = self._model.jobs.priced(done, self.jobs[done])
        return costs + pool.take(entries)

    def hurry(self, left: int, keeping: Floats, hurried: Floats) -> Floats:
        hurried, given = (
            hurried + self._model.scenario.maintenance.emergency_surcharge,
            self._rule.hurry,
        )
        self.hurries[left] = _clearly_less(hurried, keeping) if given is None else given[left]
        return np.where(self.hurries[left], hurried, keeping)
