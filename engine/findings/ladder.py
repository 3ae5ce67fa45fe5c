"""The steps from the baseline to the best policy, and the one that is recommended.

Every step is a result of the run, so a plant can stop at it, and the steps' savings add up to the
whole. Of each kind of policy, from the simplest up, the ladder takes the cheapest.
"""

from dataclasses import dataclass
from enum import IntEnum
from itertools import pairwise

from engine.findings.objections import leaves_broken, objections
from engine.findings.policies import feasible, gives_up, is_simple, needs_readings, rules_of
from engine.findings.saving import Saving, saving_between, saving_of
from engine.results.solution import Solution, StrategyResult
from engine.scenario import MonitoredScenario
from engine.strategies import CURRENT_WITH_LOAD

# The recommended step gets this share of what the best acceptable policy saves.
NEARLY_ALL = 0.95
# Advice that is worth less than this share of the saving is left out.
WORTH_SAYING = 0.01


class Kind(IntEnum):
    """What a step asks of the plant, from the least to the most."""

    # Other units run, and maintenance stays as it is.
    LOADS = 1
    # Overhauls by the clock, or none.
    SCHEDULE = 2
    HAND_RULE = 3
    # An inspected system's table of readings and intervals.
    TABLE = 4
    # A decision on all readings together, which takes the program.
    OPTIMUM = 5


@dataclass(frozen=True)
class Step:
    kind: Kind
    # Of this step's result, over the step before.
    saving: Saving
    needs_readings: bool

    @property
    def result(self) -> StrategyResult:
        return self.saving.result


def ladder(solution: Solution) -> list[Step]:
    """No steps if there is no baseline, or nothing beats it."""
    whole = saving_of(solution)
    if whole is None or not whole.is_positive:
        return []
    scenario, chosen = solution.scenario, recommended(solution)
    stops = [whole.baseline]
    for result in _cheapest_of_each_kind(solution):
        gain = saving_between(solution, stops[-1], result)
        counts = gain.is_real and gain.amount >= WORTH_SAYING * whole.amount
        if counts or (result is chosen and gain.is_positive):
            stops.append(result)
    if saving_between(solution, stops[-1], whole.result).is_positive:
        stops.append(whole.result)
    return [
        Step(
            kind_of(solution, result),
            saving_between(solution, before, result),
            needs_readings(scenario, result),
        )
        for before, result in pairwise(stops)
    ]


def recommended(solution: Solution) -> StrategyResult | None:
    """The simplest policy that gets nearly all of the saving; None if each meets an objection."""
    whole, options = saving_of(solution), _cheapest_of_each_kind(solution)
    if whole and not objections(solution, whole.baseline):
        options.insert(0, whole.baseline)
    if not options:
        return None
    cheapest = min(options, key=_cost)
    stake = abs(_cost(whole.baseline) - _cost(cheapest)) if whole else 0.0
    gaps = (saving_between(solution, option, cheapest) for option in options)
    return next(
        gap.baseline for gap in gaps if not gap.is_real or gap.amount <= (1 - NEARLY_ALL) * stake
    )


def advised(solution: Solution, strategy: str | None = None) -> StrategyResult:
    """What the page, the card and a new plant follow: `strategy`, or the recommended policy.

    If none can be recommended, it is the cheapest in a replay that broke a promise, or else the
    one that is short least often.
    """
    if strategy is not None or solution.best is None:
        return solution.result(strategy)
    if chosen := recommended(solution):
        return chosen
    replays = {own.strategy: own.case.replay for own in feasible(solution) if own.case.replay}
    if any(own.contradicts for own in replays.values()):
        return solution.result(min(replays, key=lambda name: replays[name].cost_rate))
    return min(
        feasible(solution),
        key=lambda own: (own.statistics.get("shortage_probability") or 0.0, _cost(own)),
    )


def deciding_results(
    solution: Solution, shown: StrategyResult | None = None
) -> list[StrategyResult]:
    """The baseline and the steps, on which the page rests; all, if none can be carried out."""
    if solution.best is None:
        return list(solution.results)
    names = {step.result.strategy for step in ladder(solution)}
    names |= {(shown or advised(solution)).strategy, solution.baseline or ""}
    return [result for result in solution.results if result.strategy in names]


def kind_of(solution: Solution, result: StrategyResult) -> Kind:
    scenario, rules = solution.scenario, rules_of(solution.scenario, result)
    if not is_simple(scenario, result):
        monitored = isinstance(scenario, MonitoredScenario)
        return Kind.OPTIMUM if monitored or rules.maintenance == "optimal" else Kind.TABLE
    if solution.baseline and rules.load:
        before = rules_of(scenario, solution.result(solution.baseline))
        if before.maintenance == rules.maintenance and (
            rules.maintenance == "failure" or result.strategy in CURRENT_WITH_LOAD
        ):
            return Kind.LOADS
    by_the_clock = rules.is_time_based or rules.maintenance in ("failure", "failure-based", "block")
    return Kind.SCHEDULE if by_the_clock else Kind.HAND_RULE


def _cheapest_of_each_kind(solution: Solution) -> list[StrategyResult]:
    """From the simplest. Only the best of all may give a unit up, which the page then says."""
    scenario, kinds = solution.scenario, dict[Kind, StrategyResult]()
    acceptable = [own for own in feasible(solution) if not objections(solution, own)]
    least = min(map(_cost, acceptable), default=0.0)
    for result in acceptable:
        gives_up_a_unit = leaves_broken(scenario, result) or gives_up(scenario, result)
        if result.strategy == solution.baseline or (gives_up_a_unit and _cost(result) > least):
            continue
        kind = Kind.OPTIMUM if gives_up_a_unit else kind_of(solution, result)
        # An optimal strategy that adopted a rule is that rule, under a less telling name.
        wins_ties = kind is Kind.OPTIMUM and result is solution.best
        if (
            wins_ties
            or kind not in kinds
            or saving_between(solution, kinds[kind], result).is_positive
        ):
            kinds[kind] = result
    return [kinds[kind] for kind in sorted(kinds)]


def _cost(result: StrategyResult) -> float:
    return result.cost_rate or 0.0
