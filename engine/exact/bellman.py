"""One Bellman step: the best decisions for given values, and the bracket that they prove.

With V the values when no visit is booked, g the gain per period, and t a step's length in periods:

    (T U)(x) = mean over bands of the min over loads of t · (cost(x) − g) + E U(next x)
    F = T V                                       running a period, with no visit booked
    Cₖ = min(F, min over jobs of cost + T…T Cₖ₊ⱼ)   the crew has done k renewals
    W₀ = C₀,  Wᵣ = min(T Wᵣ₋₁, surcharge + T…T C₀)  the crew is r steps away
    V′ = min(F, set-up cost + Wₛ)                   s steps make up the notice
    S = min over sets of units of cost + V        in place of U, where a step meets a shutdown

Alarms rule out some of these choices. Every choice in V′ moves on by at least one stage, and so
takes at least a period on average. So whatever V is, both the best gain that the rule allows and
the gain of the minimising policy lie in g + [min(0, V′ − V), max(0, V′ − V)].

A *rest* is a period with all units off that leaves the state as it is. Resting for ever is left out
here; it costs `GridModel.idle_cost`, and the caller compares the two. While the gain is above that
cost, a rest would look like a way to earn for ever, so it is then charged the idle cost in place
of the gain. That changes nothing about which of the two is cheaper.
"""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from engine.exact.discrete.grid_model import FREE, GridModel, Leg
from engine.exact.kernels.minimise import StepTerms
from engine.exact.kernels.tables import Choices, Flags, Masks
from engine.exact.maintenance_rules import MaintenanceRule
from engine.exact.markov_chain import Decisions
from engine.numerics.arrays import Floats
from engine.numerics.task import Task
from engine.results.notice import Notice, notice

# Output costs this share of the gain more, so that of equally good loads the lowest is taken.
_TIE_BREAK = 1e-11


class Infeasible(Exception):
    """The strategy cannot be carried out; `notice` says why."""

    def __init__(self, notice: Notice) -> None:
        super().__init__(notice)
        self.notice = notice


@dataclass(frozen=True)
class Values:
    """Values [stage, state] and a gain per period, from which a solve can start."""

    values: Floats
    gain: float
    # `MarkovChain.cycle` of a similar policy, if that is known.
    cycle: float = field(default=0.0, kw_only=True)


@dataclass(frozen=True)
class Optimum(Values):
    """The best policy that a rule allows, and a bracket on its gain."""

    lower: float
    upper: float
    decisions: Decisions
    # The value of calling less that of not calling.
    call_penalty: Floats | None = None


class Improvement(NamedTuple):
    optimum: Optimum
    # V′ − V if no visit is called, and if one is.
    waiting: Floats
    calling: Floats

    def residual(self, call: Flags) -> Floats:
        return np.where(call, self.calling, self.waiting)


def improve(
    model: GridModel, rule: MaintenanceRule, guess: Values, allowance: float, task: Task
) -> Improvement:
    """The minimising policy, with its bracket.

    The search for loads may skip vectors, and so widen the bracket by up to `allowance`.
    """
    values, gain = guess.values, float(guess.gain)
    giving_up = gain > model.idle_cost and may_give_up(model, rule)
    charged = model.idle_cost if giving_up else gain
    nudge = _TIE_BREAK * min(abs(gain), abs(charged))
    chooser = _Minimiser(model, rule, StepTerms(1.0, gain, nudge, False, False), allowance, task)
    stopped, renewed = chooser.shutdown(values)
    later = model.a_step_on(FREE, values, stopped)
    wait, rest = chooser.run(FREE, later), later + (model.plant.mean(model.idle_costs) - charged)
    resting = (rest < wait) & model.stuck & (rule.loads is None)
    after = np.where(resting, rest, wait)
    book = model.look_back(after, chooser, stopped) + model.scenario.maintenance.setup_cost
    call = _calls(model, rule, after, book)
    with np.errstate(invalid="ignore"):
        penalty = book - after
    penalty[:, model.alarmed] = -np.inf
    least = float((np.where(call, book, after) - values).min()) - chooser.overlooked
    lower = gain + min(least, 0.0) - 2 * nudge
    left_alone = True if renewed is None else renewed == 0
    if len(endless := np.flatnonzero((resting & ~call).all(axis=0) & left_alone)):
        # The policy stops resting at the stage in which that costs least, or in a shutdown.
        calls = _calls(model, rule, wait, book)[:, endless]
        extra = np.where(calls, book[:, endless], wait[:, endless]) - rest[:, endless]
        if model.shutdown and stopped is not None and renewed is not None and rule.shutdown is None:
            renewing, masks = model.shutdown.best(values[model.shutdown.stage], must_renew=True)
            if len(sooner := endless[(renewing - stopped)[endless] < extra.min(axis=0)]):
                renewed[sooner] = masks[sooner]
                step = improve(model, replace(rule, shutdown=renewed), guess, allowance, task)
                return step._replace(optimum=replace(step.optimum, lower=lower))
        first = extra.argmin(axis=0), np.arange(len(endless))
        at, call = (first[0], endless), call.copy()
        call[at] = resting[at] = calls[first]
        after[at] = np.where(resting[at], rest[at], wait[at])
    waiting, calling = after - values, book - values
    most = float(np.where(call, calling, waiting).max())
    if not np.isfinite(most):
        raise Infeasible(notice("firm_crew_too_small"))
    if rule.loads is None:
        np.copyto(chooser.loads[FREE], model.plant.all_off, where=resting)
    jobs = [chooser.jobs[done] for done in range(model.jobs.choices)]
    decisions = Decisions(
        call, chooser.hurries, jobs, chooser.loads, renewed, resting if giving_up else None
    )
    upper = gain + max(most, 0.0) + 2 * nudge
    optimum = Optimum(values, gain, lower, upper, decisions, penalty, cycle=guess.cycle)
    return Improvement(optimum, waiting, calling)


def may_give_up(model: GridModel, rule: MaintenanceRule) -> bool:
    """Whether the rule allows never maintaining, and in the end producing nothing."""
    if rule.call is None:
        return not model.alarmed[-1] or bool((model.stuck.all(axis=0) & ~model.alarmed).any())
    # Under the other rules, only units that never wear can be left alone for ever.
    left_alone = rule.loads is None and (rule.shutdown is None or not rule.shutdown[0])
    return left_alone and bool((model.stuck[:, 0] & ~rule.call[:, 0]).all())


def _calls(model: GridModel, rule: MaintenanceRule, wait: Floats, book: Floats) -> Flags:
    return _clearly_less(book, wait) | model.alarmed if rule.call is None else rule.call


def _clearly_less(value: Floats, other: Floats) -> Flags:
    """Where the two differ by rounding alone, no visit is called or hurried."""
    return value + 1e-14 * np.abs(value) < other


class _Minimiser:
    """A `Chooser` that makes the best of each choice that the rule leaves open, and notes it."""

    def __init__(
        self,
        model: GridModel,
        rule: MaintenanceRule,
        terms: StepTerms,
        allowance: float,
        task: Task,
    ) -> None:
        self._model, self._rule, self._task = model, rule, task
        self._allowance = allowance / len(model.legs)
        self._terms = terms
        self.loads: dict[Leg, Choices] = {}
        self.jobs: dict[int, Masks] = {}
        self.hurries: dict[int, Flags] = {}
        self.overlooked = 0.0

    def run(self, leg: Leg, values: Floats) -> Floats:
        step, terms = self._model.step(leg), self._terms
        if self._rule.loads is not None:
            action = self.loads[leg] = self._rule.loads[leg]
            costs = step.length * step.running.mean(step.costs(action))
            return np.asarray(costs + step.expect(values, action, -terms.gain, self._task))
        terms = terms._replace(keep_moving=leg == FREE)
        least, self.loads[leg], overlooked = step.best(values, terms, self._allowance, self._task)
        self.overlooked += overlooked
        if leg == FREE and len(least) > 1:
            self._rest_in_some_bands(least, values)
        return step.running.mean(least)

    def _rest_in_some_bands(self, moving: Floats, values: Floats) -> None:
        """Only a period that rests in every band is left out, so all bands but one may rest."""
        model = self._model
        rest = values + (model.idle_costs - self._terms.gain)
        rests = model.may_rest & (rest < moving)
        stage, state = np.nonzero(rests.all(axis=0))
        extra = (moving[:, stage, state] - rest[:, stage, state]) * model.plant.bands[:, None]
        rests[extra.argmin(axis=0), stage, state] = False
        np.copyto(moving, rest, where=rests)
        np.copyto(self.loads[FREE], model.plant.all_off, where=rests)

    def shutdown(self, values: Floats) -> tuple[Floats, Masks] | tuple[None, None]:
        """Per state: its value as a shutdown finds it, and the units renewed."""
        if (shutdown := self._model.shutdown) is None:
            return None, None
        if (masks := self._rule.shutdown) is None:
            return shutdown.best(values[shutdown.stage])
        costs, ends = shutdown.priced(masks)
        return costs + values[shutdown.stage, ends], masks

    def next_job(self, done: int, pool: Floats) -> Floats:
        if self._rule.jobs is None:
            least, self.jobs[done] = self._model.jobs.best(done, pool)
            return least
        self.jobs[done] = self._rule.jobs[done]
        costs, entries = self._model.jobs.priced(done, self.jobs[done])
        return costs + pool.take(entries)

    def hurry(self, left: int, keeping: Floats, hurried: Floats) -> Floats:
        hurried = hurried + self._model.scenario.maintenance.emergency_surcharge
        given = self._rule.hurry
        self.hurries[left] = _clearly_less(hurried, keeping) if given is None else given[left]
        return np.where(self.hurries[left], hurried, keeping)
