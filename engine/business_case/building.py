"""Adds each part of the business case that applies to a solution."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from engine.business_case import alternatives, wrong_inputs
from engine.business_case.recosting import Recoster
from engine.errors import InputError
from engine.findings.inputs import load_rival
from engine.findings.investment import invested_saving, reads_otherwise_today
from engine.findings.ladder import advised
from engine.findings.policies import (
    feasible,
    gives_up,
    is_simple,
    is_typed,
)
from engine.findings.saving import saving_of
from engine.numerics.task import Task
from engine.results.policy_case import PolicyCase
from engine.results.solution import Solution, StrategyResult
from engine.scenario import MonitoredScenario

# A strategy, and parts of its `PolicyCase` by name.
Addition = tuple[str, dict[str, Any]]


def with_business_case(solution: Solution, task: Task | None = None) -> Solution:
    """`solution` with the levels at which its policies act, and the range and parts of its saving.

    This takes a few seconds. Costs and policies stay as they are.
    """
    task, cases = (
        task or Task(),
        {r.strategy: PolicyCase(replay=r.case.replay) for r in solution.results},
    )
    parts = (
        (_levels, 0.0, 0.1, "Putting the policy into words"),
        (_sensitivity, 0.1, 0.7, "Trying the advice with wrong inputs"),
        (_without_investment, 0.7, 0.9, "Trying a rule on today's readings"),
        (_alternatives, 0.9, 1.0, "Finding where the saving comes from"),
    )
    for work, start, end, message in parts if solution.best else ():
        part = task.part(start, end, message)
        part.report(0.0)
        # The Summary says less without a part; the answer itself must not be lost to one.
        with suppress(InputError):
            for strategy, found in work(solution, part):
                cases[strategy] = replace(cases[strategy], **found)
    task.report(1.0, "Done")
    results = tuple(replace(result, case=cases[result.strategy]) for result in solution.results)
    return replace(solution, results=results)


def _levels(solution: Solution, task: Task) -> Iterator[Addition]:
    scenario = solution.scenario
    if not isinstance(scenario, MonitoredScenario):
        return
    from engine.business_case.observing import observe
    from engine.business_case.probing import probe

    for result in feasible(solution):
        if not is_simple(scenario, result) and result.statistics.get("time_between_visits", 1):
            yield result.strategy, probe(solution, result, task) | observe(solution, result, task)


def _sensitivity(solution: Solution, task: Task) -> Iterator[Addition]:
    """For each policy that a range on the page or in JSON is about."""
    saving, chosen = saving_of(solution), advised(solution)
    if saving is None or gives_up(solution.scenario, saving.result):
        return
    pairs = [saving] * saving.is_real + list(filter(None, [invested_saving(solution)]))
    whole = [own for pair in pairs for own in (pair.baseline, pair.result)]
    whole += [saving.baseline, chosen] if chosen is not saving.baseline else []
    rival = load_rival(solution, chosen)
    wanted = [(own, False) for own in whole] + [
        (own, True) for own in (chosen, rival) if rival and own
    ]
    stake = max(abs(saving.amount), abs((saving.baseline.cost_rate or 0) - (chosen.cost_rate or 0)))
    recoster, found = Recoster(solution, stake), {}
    for done, (result, curves_only) in enumerate(wanted):
        # An optimal strategy that adopted a rule has just that rule's figures.
        policy = (result.followed, result.cost_rate)
        if policy not in found:
            part = task.part(done / len(wanted), (done + 1) / len(wanted))
            found[policy] = wrong_inputs.cost_shifts(recoster, result, part, curves_only)
        yield result.strategy, {"cost_shifts": found[policy]}


def _without_investment(solution: Solution, task: Task) -> Iterator[Addition]:
    if reads_otherwise_today(solution.scenario) and (saving := invested_saving(solution)):
        rule = alternatives.on_todays_readings(solution, saving, task)
        yield solution.baseline or "", {"on_todays_readings": rule}


def _alternatives(solution: Solution, task: Task) -> Iterator[Addition]:
    scenario, best, saving = solution.scenario, solution.result(), saving_of(solution)
    if not isinstance(scenario, MonitoredScenario) or gives_up(scenario, best):
        return
    recoster = Recoster(solution, saving.amount if saving else 0.0)
    rules = list(filter(_is_hand_rule, feasible(solution)))
    if saving and saving.is_real and rules and len(scenario.each_unit) > 1:
        rule = min(rules, key=lambda result: result.cost_rate or 0.0)
        yield rule.strategy, {"grouping": alternatives.grouping_gain(recoster, rule, task.silent())}
    if advised(solution) is best:
        extra = alternatives.season_blind_cost(recoster, best, task.part(0.4, 1.0))
        yield best.strategy, {"season_blind": extra}


def _is_hand_rule(result: StrategyResult) -> bool:
    has_level = result.parameters.get("call_level") is not None and not is_typed(result)
    return has_level and result.followed.is_simple and result.followed.maintenance == "threshold"
