"""The search for a family's thresholds, by an evolution strategy (CMA-ES) on simulated costs.

Twelve unit groups can have 300 levels between them, far too many to search through noise. So the
levels come from a few *settings*: a level lies where the loss that a unit risks by waiting reaches
a price. That suits unlike units from the start; later rounds also shift each group on its own.
Policies are arrays [unit group, level], counted in threshold steps.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from engine.inspected.damage import rough_life
from engine.inspected.families import JOIN, REPLACE, Family, Integers, cheapest
from engine.inspected.inspection_effort import trial_steps
from engine.inspected.tuned.batch_means import cost_of, cost_policies
from engine.inspected.tuned.risks import CHANCE, risks_ahead, steps_down
from engine.inspected.tuned.trials import Trials
from engine.limits import MAX_INSPECTED_UNITS
from engine.numerics.arrays import Floats
from engine.numerics.evolution import EvolutionarySearch
from engine.numerics.task import Task
from engine.scenario import UnitGroup
from engine.scenario.inspection import Rounds

# Columns of the settings. Row 0 holds for all groups; row g + 1 is added to it for group g.
# Prices are logarithms. `GROWTH` is the power of the interval with which a wait's price rises,
# `SHIFT` moves the replacement level, and `JOIN_SHARE` is the join level as a share of that.
REPLACE_PRICE, WAIT_PRICE, GROWTH, SHIFT, JOIN_SHARE = range(5)
START = (0.0, 0.0, 0.5, 0.0, 0.7)
SPREAD = (1.5, 2.0, 1.0, 0.12, 0.3)
GROUP_SPREAD = (0.0, 0.6, 0.0, 0.06, 0.12)
SHARED_ROUNDS, CANDIDATES = 10, 32
TUNING_SEED, FINAL_SEED, FINAL_BATCHES = 1, 2, 5
# Each safer variant of a policy halves the losses that it puts up with.
SAFER_VARIANTS = 6
ROUGH_PRICES, ROUGH_JOINS = (-5.0, -3.5, -2.4, -1.6, -0.8, 0.0, 0.8, 1.6), (0.25, 0.5, 0.75)


class TunedThresholds(NamedTuple):
    policy: Integers
    # Policies of the family that are down less and less.
    safer: Integers
    tried: int


@lru_cache(maxsize=2 * MAX_INSPECTED_UNITS)
def _risks_on_steps(group: UnitGroup, rounds: Rounds, linear: bool, steps: int) -> Floats:
    return risks_ahead(group, rounds, linear, np.linspace(1, 0, steps + 1))


class RiskPrices:
    """Turns settings into policies of a family."""

    def __init__(self, trials: Trials, family: Family) -> None:
        scenario, rounds = trials.scenario, trials.rounds
        self.family = family
        losses, usual = [], []
        for group in scenario.units:
            extra = max(group.corrective_cost - group.preventive_cost, 0.0)
            stop = scenario.inspection.downtime_cost * rounds.step
            risks = _risks_on_steps(group, rounds, trials.linear, family.steps)
            losses.append(extra * risks[..., CHANCE] + stop * steps_down(risks))
            renewal = group.preventive_cost + scenario.maintenance.setup_cost / 2
            usual.append(max(renewal, 1e-3 * extra, 1e-3 * stop) / rough_life(group, rounds.step))
        # [group, interval − 1, level]: the loss risked by leaving a unit at that level so long.
        self._losses = np.array(losses)[:, : family.longest]
        # Per group: about what it costs per step, and what an inspection for its sake does.
        self._usual = np.array(usual)
        self._look = np.maximum(scenario.inspection.cost / 2, self._usual / 50)

    def policies(self, settings: Floats) -> Integers:
        """For a stack of settings."""
        family, own = self.family, settings[:, :1] + settings[:, 1:]
        waits = np.arange(1, family.longest + 1)
        allowed = (self._look * np.exp(own[..., WAIT_PRICE]))[..., None]
        allowed = allowed * waits ** own[..., GROWTH, None]
        too_risky = (self._losses <= allowed[..., None]).sum(axis=-1)
        wait = family.longest if family.name == "periodic" else 1
        worth = wait * self._usual * np.exp(own[..., REPLACE_PRICE])
        replace = (self._losses[:, wait - 1, :-1] <= worth[..., None]).sum(axis=-1)
        replace = np.clip(replace + own[..., SHIFT] * family.steps, 0, family.steps)
        # Past its first level a unit cannot wait the longest interval, and so on down to two steps.
        early, last = too_risky[..., :0:-1], np.stack([replace, replace * own[..., JOIN_SHARE]], -1)
        return family.conform(np.concatenate([early, last], axis=-1).round().astype(np.int64))


def tune(trials: Trials, family: Family, rivals: list[Integers], task: Task) -> TunedThresholds:
    """The best policy found, which may be one of `rivals`."""
    if not family.free:
        only = family.conform(np.zeros((1, family.groups, family.longest + 1), np.int64))
        return TunedThresholds(only[0], only[:0], 1)
    settings = RiskPrices(trials, family)
    mean, spread = np.zeros((2, family.groups + 1, len(START)))
    mean[0], spread[0] = START, SPREAD
    search = EvolutionarySearch(mean, spread, CANDIDATES, (TUNING_SEED,))
    rounds = SHARED_ROUNDS + (3 if family.groups == 1 else 6 + family.groups)
    if family.name == "failure-based":
        # Only the price of waiting is open, and the cost hardly depends on it.
        rounds = SHARED_ROUNDS // 2 + 2
    finalists, tried = list(rivals), set()
    for number in range(rounds):
        task.report(0.8 * number / rounds)
        if number == SHARED_ROUNDS and family.groups > 1:
            spread[0], spread[1:] = spread[0] / 2, GROUP_SPREAD
            search = EvolutionarySearch(mean, spread, CANDIDATES, (TUNING_SEED, number))
        policies, places = np.unique(settings.policies(search.ask()), axis=0, return_inverse=True)
        tried |= {policy.tobytes() for policy in policies}
        scores = _scores(trials, policies / family.steps, number)
        search.tell(scores[places.ravel()], pace=1.0)
        mean = search.best
        if number == SHARED_ROUNDS - 1 or number >= rounds - 4:
            finalists += [policies[np.argmin(scores)], settings.policies(mean[None])[0]]
    safer = np.repeat(mean[None], SAFER_VARIANTS, axis=0)
    safer[:, 0, [REPLACE_PRICE, WAIT_PRICE]] -= np.log(2) * np.arange(1, len(safer) + 1)[:, None]
    variants = settings.policies(safer)
    near = _neighbours(family, finalists[-1])
    finalists += list(near)
    if trials.scenario.inspection.required_availability is not None:
        # The cheapest policy lies on the edge of what is allowed, where single steps lead nowhere.
        finalists += [further for policy in near for further in _neighbours(family, policy)]
        finalists += [*variants, family.conform(np.zeros_like(finalists[-1]))]
    task.report(0.8)
    tried |= {policy.tobytes() for policy in finalists}
    return TunedThresholds(_winner(trials, family, np.array(finalists)), variants, len(tried))


def rough_best(trials: Trials, family: Family) -> float:
    """About the best score in a family, from a small grid of the two settings that matter most."""
    candidates = np.zeros((len(ROUGH_PRICES), len(ROUGH_JOINS), family.groups + 1, len(START)))
    candidates[:, :, 0] = START
    candidates[:, :, 0, REPLACE_PRICE] = np.array(ROUGH_PRICES)[:, None]
    candidates[:, :, 0, JOIN_SHARE] = ROUGH_JOINS
    policies = RiskPrices(trials, family).policies(np.concatenate(candidates))
    return float(_scores(trials, np.unique(policies, axis=0) / family.steps, 0).min())


def _scores(trials: Trials, policies: Floats, number: int) -> Floats:
    """Lower is better. The first rounds have large differences to find, and get less time."""
    steps = trial_steps(trials.scenario) // (3 if number < SHARED_ROUNDS // 2 else 1)
    tallies = trials.tallies(policies, steps, (TUNING_SEED, number))
    counts = [trials.counts(tally) for tally in tallies]
    costs = np.array([cost_of(trials, each) for each in counts])
    return _ranked(trials, costs, np.array([1 - each.uptime for each in counts]) * 1.02)


def _winner(trials: Trials, family: Family, finalists: Integers) -> Integers:
    """The best in a longer trial. Among equals the highest levels win, which ask for least."""
    policies = np.unique(finalists, axis=0)[::-1]
    costed = cost_policies(trials, policies / family.steps, FINAL_SEED, FINAL_BATCHES)
    downtimes = np.array([1 - each.counts.uptime + 3 * each.uptime_error for each in costed])
    best: Integers = policies[
        np.argmin(_ranked(trials, np.array([c.cost for c in costed]), downtimes))
    ]
    return best


def _ranked(trials: Trials, costs: Floats, downtimes: Floats) -> Floats:
    return cheapest(trials.scenario.inspection.required_availability)(
        costs, np.minimum(downtimes, 1.0)
    )


def _neighbours(family: Family, policy: Integers) -> Integers:
    """A step up and down, in all groups at once, of the replacement, join and earlier levels."""
    steps = np.zeros((4, 1, family.longest + 1), np.int64)
    steps[0, :, REPLACE] = steps[1, :, JOIN] = steps[2, :, :REPLACE] = steps[3] = 1
    return family.conform(policy + np.concatenate([steps, -steps]))
