"""Adds each part of the business case that applies to a solution."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from engine.business_case import alternatives, wrong_inputs
from engine.business_case.recosting import Recoster
from engine.errors import InputError
from engine.findings.policies import calls_on_readings, feasible, gives_up, is_simple, rules_of
from engine.findings.saving import saving_of
from engine.numerics.task import Task
from engine.results.policy_case import PolicyCase
from engine.results.solution import Solution
from engine.scenario import MonitoredScenario

# A strategy, and parts of its `PolicyCase` by name.
Addition = tuple[str, dict[str, Any]]


def with_business_case(solution: Solution, task: Task | None = None) -> Solution:
    """`solution` with the levels at which its policies act, and the range and parts of its saving.

    This takes a few seconds. Costs and policies stay as they are.
    """
    task, cases = task or Task(), {result.strategy: PolicyCase() for result in solution.results}
    parts = (
        (_levels, 0.0, 0.1, "Putting the policy into words"),
        (_sensitivity, 0.1, 0.8, "Trying the advice with wrong inputs"),
        (_alternatives, 0.8, 1.0, "Finding where the saving comes from"),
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
    from engine.business_case.probing import probe

    for result in feasible(solution):
        if calls_on_readings(rules_of(scenario, result)) and not is_simple(scenario, result):
            yield result.strategy, vars(probe(solution, result, task))


def _sensitivity(solution: Solution, task: Task) -> Iterator[Addition]:
    saving = saving_of(solution)
    if saving is None or not saving.is_real or gives_up(solution.scenario, saving.result):
        return
    both = (saving.baseline, saving.result)
    shifts = wrong_inputs.cost_shifts(Recoster(solution, saving.amount), both, task)
    for result, own in zip(both, shifts, strict=True):
        yield result.strategy, {"cost_shifts": own}


def _alternatives(solution: Solution, task: Task) -> Iterator[Addition]:
    best, saving = solution.result(), saving_of(solution)
    if not isinstance(solution.scenario, MonitoredScenario) or gives_up(solution.scenario, best):
        return
    recoster = Recoster(solution, saving.amount if saving else 0.0)
    if saving and saving.is_real:
        gain = alternatives.grouping_gain(recoster, saving, task.silent())
        yield saving.baseline.strategy, {"grouping": gain}
    extra = alternatives.season_blind_cost(recoster, best, task.part(0.4, 1.0))
    yield best.strategy, {"season_blind": extra}
