"""Whether an investment in readings pays: its net present value and payback."""

import math
from dataclasses import dataclass

from engine.findings.inputs import saving_range
from engine.findings.ladder import advised, ladder
from engine.findings.objections import leaves_broken, objections
from engine.findings.policies import feasible, is_typed, needs_readings
from engine.findings.saving import Saving, saving_between, saving_of, yearly
from engine.results.policy_case import PolicyCase
from engine.results.solution import Solution, StrategyResult
from engine.scenario import MonitoredScenario, Scenario
from engine.scenario.appraisal import Investment


@dataclass(frozen=True)
class Appraisal:
    """Each range follows from that of the saving, and is None where that is."""

    # Of the policy that the investment allows, over the best step that needs none.
    saving: Saving
    # Whether that is a hand rule on today's readings, which is no result of the run.
    against_todays_readings: bool
    # A year's saving, before the yearly cost.
    yearly_saving: float
    net_present_value: float
    net_present_value_range: tuple[float, float] | None
    # None if the investment is never paid back.
    payback_years: float | None
    payback_range: tuple[float | None, float | None] | None


def appraisal_of(solution: Solution) -> Appraisal | None:
    scenario, saving = solution.scenario, invested_saving(solution)
    if (terms := scenario.investment) is None or saving is None:
        return None
    free = _on_todays_readings(solution, saving)
    saving = free or saving
    amount, values, paybacks = saving.amount * yearly(scenario), None, None
    if (ends := saving_range(scenario, saving)) is not None:
        low, high = (end * yearly(scenario) for end in ends)
        values = net_present_value(terms, low), net_present_value(terms, high)
        paybacks = payback(terms, high), payback(terms, low)
    value = net_present_value(terms, amount)
    return Appraisal(
        saving, free is not None, amount, value, values, payback(terms, amount), paybacks
    )


def _on_todays_readings(solution: Solution, saving: Saving) -> Saving | None:
    """The saving over a hand rule on the readings that are taken anyway, if that is the smaller."""
    rule, after = solution.result(solution.baseline).case.on_todays_readings, saving.result
    if rule is None or (amount := rule.cost.value - (after.cost_rate or 0.0)) >= saving.amount:
        return None
    case = PolicyCase(cost_shifts=rule.cost_shifts)
    before = StrategyResult(
        rule.strategy, "rule", rule.cost.value, cost_split=rule.cost_split, case=case
    )
    error = math.hypot(rule.cost.standard_error, after.standard_error or 0.0)
    return Saving(after, before, amount, error)


def reads_otherwise_today(scenario: Scenario) -> bool:
    """Whether the current practice says how the plant is read, apart from the scenario."""
    practice = scenario.current_practice if isinstance(scenario, MonitoredScenario) else None
    return practice is not None and (practice.period, practice.reading_sd) != (None, None)


def net_present_value(terms: Investment, yearly_saving: float) -> float:
    """Each year's net saving is discounted from the end of that year."""
    annuity = sum((1 + terms.discount_rate) ** -year for year in range(1, terms.years + 1))
    return (yearly_saving - terms.yearly_cost) * annuity - terms.cost


def payback(terms: Investment, yearly_saving: float) -> float | None:
    net = yearly_saving - terms.yearly_cost
    return terms.cost / net if net > 0 else None


def invested_saving(solution: Solution) -> Saving | None:
    """A policy needs the investment if it acts on readings other than today's."""
    scenario, whole = solution.scenario, saving_of(solution)
    if scenario.investment is None or whole is None:
        return None

    def is_free(result: StrategyResult) -> bool:
        return result is whole.baseline or is_typed(result) or not needs_readings(scenario, result)

    def cheapest(results: list[StrategyResult]) -> StrategyResult:
        return min(results, key=lambda result: result.cost_rate or 0.0)

    acceptable = [
        own
        for own in feasible(solution)
        if not objections(solution, own) and not leaves_broken(scenario, own)
    ]
    chosen, dear = advised(solution), [own for own in acceptable if not is_free(own)]
    if not dear:
        return saving_between(solution, whole.baseline, chosen)
    stops = [whole.baseline, chosen, *(step.result for step in ladder(solution))]
    free = [own for own in stops if is_free(own) and not objections(solution, own)]
    free = free or [own for own in acceptable if is_free(own)] or [whole.baseline]
    return saving_between(solution, cheapest(free), cheapest(dear) if is_free(chosen) else chosen)
