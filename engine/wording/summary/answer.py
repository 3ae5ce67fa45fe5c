"""The headline: what to change, what that saves, and against what."""

import re

from engine.findings.inputs import saving_range
from engine.findings.ladder import NEARLY_ALL, Step, ladder, recommended
from engine.findings.objections import objections
from engine.findings.policies import (
    calls_on_readings,
    feasible,
    gives_up,
    is_typed,
    readings_foretell,
    rules_of,
)
from engine.findings.saving import Saving, saving_of, yearly
from engine.findings.sources import sources_of
from engine.model.seasons import seasons_of
from engine.results.notice import has_notice
from engine.results.solution import Solution, StrategyResult
from engine.scenario import MonitoredScenario, Scenario
from engine.strategies import CURRENT, SIMPLE_LOADS, strategy_label
from engine.wording.amounts import PageMoney, page_money, rounded, short_time_text
from engine.wording.sentences import joined

_CHANGES = {
    "failure": "waiting for breakdowns",
    "block": "overhauling on a fixed schedule",
    "calendar": "overhauling on a fixed schedule",
    "age": "overhauling by age",
    "threshold": "calling the crew on the readings",
    "optimal": "calling the crew on the readings",
}
_ADJUSTMENTS = {
    "block": "changing the time between overhauls",
    "calendar": "changing the schedule of overhauls",
    "age": "changing the age of overhaul",
    "threshold": "calling the crew at better readings",
    "optimal": "calling the crew at better readings",
}
_LOAD_CHANGES = {
    "equal": "running all units at equal load",
    "standby": "letting spare units stand by",
    "duty": "running the cheapest set of units",
    "subset": "choosing which units run",
    "optimal": "sharing the load by wear",
}
_INSPECTED_CHANGES = {
    "block": "replacing at every inspection",
    "failure-based": "replacing only on failure",
    "best-interval": "inspecting at the best fixed interval",
    "periodic": "inspecting regularly and replacing at the right reading",
}
_GERUNDS = {
    "call": "calling ",
    "run": "running ",
    "overhaul": "overhauling ",
    "replace": "replacing ",
}
_DROPPING = "dropping the planned overhauls"
# A change is named in the headline if it brings at least this share of the saving.
_WORTH_NAMING = 0.1


def answer_text(solution: Solution, shown: StrategyResult) -> str:
    if solution.best is None:
        return f"No strategy can be carried out. {solution.results[0].infeasible}"
    saving = saving_of(solution, shown)
    converged = shown.converged and (saving is None or saving.baseline.converged)
    text = _answer(solution, shown, saving)
    return text[0].upper() + text[1:] + ("." if converged else " (not converged).")


def baseline_name(solution: Solution) -> str:
    """What savings are measured against, as it stands in a sentence."""
    return policy_name(solution.scenario, solution.result(solution.baseline))


def policy_name(scenario: Scenario, result: StrategyResult) -> str:
    """By what the policy does: a schedule that never overhauls is running to failure."""
    if result.strategy == CURRENT:
        return "today's practice"
    rules = rules_of(scenario, result)
    strategy = rules.name if rules.is_simple and not is_typed(result) else result.strategy
    name = (
        strategy_label(strategy)
        .replace(", ", " with ")
        .lower()
        .replace("with cheapest", "with the cheapest")
    )
    name = re.sub("^(call|run|overhaul|replace) ", lambda verb: _GERUNDS[verb[1]], name)
    return re.sub("^(?=fixed)", "a ", name)


def _answer(solution: Solution, shown: StrategyResult, saving: Saving | None) -> str:
    scenario, money = solution.scenario, page_money(solution)
    if gives_up(scenario, shown):
        if _is_unpenalised(scenario):
            return "Missing the target costs nothing here, so the cheapest course is to stop"
        return "With these costs, it is cheaper to stop producing than to keep the units running"
    if saving is None or sum(r.cost_rate is not None for r in solution.results) == 1:
        return f"{policy_name(scenario, shown)} {_cost_phrase(money, shown)}"
    base, amount = baseline_name(solution), money.saved(saving)
    if (limited := _limit_answer(solution, money, saving)) is not None:
        return limited
    if not saving.is_real:
        whole = saving_of(solution)
        allowed = " that can be recommended" if whole and whole.is_real else ""
        if shown is not saving.baseline and amount < 0:
            return f"{policy_name(scenario, shown)} costs {money.a_year(-amount)} more than {base}"
        return (
            f"No strategy here{allowed} beats {base}, which {_cost_phrase(money, saving.baseline)}"
        )
    text = money.a_year(amount)
    if saving.is_slight:
        return f"{base} is nearly the best: changing it would save only about {text}"
    if (ends := saving_range(scenario, saving)) is not None:
        low, high = (_end_text(money, end * yearly(scenario), amount) for end in ends)
        text += f" ({low} to {high})" if low != high else ""
    return f"{_change(solution, saving)} saves about {text} against {base}"


def _end_text(money: PageMoney, end: float, saved: float) -> str:
    return rounded(end) if abs(end) > 10 * saved else money.number(end)


def _limit_answer(solution: Solution, money: PageMoney, saving: Saving) -> str | None:
    """Where the limit on shortage, and not money, is what the answer is about."""
    scenario = solution.scenario
    before, after = (
        has_notice(objections(solution, own), "misses_short_limit")
        for own in (saving.baseline, saving.result)
    )
    if not isinstance(scenario, MonitoredScenario) or not (
        after or (before and not saving.is_real)
    ):
        return None
    limit = short_time_text(scenario, scenario.contract.most_time_short or 0.0)
    missing = saving.result if after else saving.baseline
    short = short_time_text(scenario, missing.statistics.get("shortage_probability") or 0.0)
    text = f"{policy_name(scenario, missing)} is short {short}, above the limit of {limit}"
    if not after:
        extra = -money.saved(saving)
        price = f"about {money.a_year(extra)} more" if extra > 0 else "no more"
        return f"{text}. Keeping to the limit costs {price}"
    return (
        text if recommended(solution) else f"No strategy here keeps to the limit: at best, {text}"
    )


def _cost_phrase(money: PageMoney, result: StrategyResult) -> str:
    if not result.cost_rate:
        return "costs nothing"
    verb = "costs" if result.cost_rate > 0 else "earns"
    return f"{verb} about {money.a_year(abs(money.cost(result)))}"


def _is_unpenalised(scenario: Scenario) -> bool:
    return isinstance(scenario, MonitoredScenario) and not any(
        season.contract.shortage_fixed or season.contract.shortage_per_unit
        for season in seasons_of(scenario)
    )


def _change(solution: Solution, saving: Saving) -> str:
    """The changes that bring the saving, the larger first."""
    scenario, steps = solution.scenario, ladder(solution)
    before, after = rules_of(scenario, saving.baseline), rules_of(scenario, saving.result)
    reached = [step.result.strategy for step in steps]
    if saving.result.strategy not in reached:
        return policy_name(scenario, saving.result)
    steps = steps[: reached.index(saving.result.strategy) + 1]
    parts = sources_of(solution, steps)
    if not isinstance(scenario, MonitoredScenario):
        if after.maintenance == before.maintenance:
            return "inspecting and replacing at better readings"
        timing = "timing inspections by the readings"
        if parts["replacing"] > saving.amount / 4:
            timing += " and replacing at the right level"
        return _INSPECTED_CHANGES.get(after.maintenance, timing)
    same = before.maintenance == after.maintenance or all(map(calls_on_readings, (before, after)))
    visits = (_ADJUSTMENTS if same else _CHANGES).get(after.maintenance, "")
    if after.maintenance == "failure" and before.is_time_based:
        visits = _DROPPING
    elif calls_on_readings(after) and not readings_foretell(scenario):
        visits = _DROPPING if before.is_time_based else "grouping repairs"
    alone = len(scenario.each_unit) == 1
    loads = (
        "setting the load by the wear"
        if alone
        else _LOAD_CHANGES[_load_that_counts(solution, saving, steps)]
    )
    loads = "producing above the target" if saving.is_from_income else loads
    rest = saving.amount - parts["load"]
    gains = {loads: parts["load"], visits: rest}
    if calls_on_readings(after) and parts["schedule"] > rest / 2:
        # Most of this can be had with no readings, so they do not get the credit.
        stops = [rules_of(scenario, step.result).maintenance for step in steps]
        timing = _DROPPING if "failure" in stops else "timing overhauls better"
        gains |= {visits: rest - parts["schedule"], timing: parts["schedule"]}
    changes = sorted(((gain, text) for text, gain in gains.items()), reverse=True)
    named = [text for gain, text in changes if text and gain >= _WORTH_NAMING * saving.amount]
    return joined(named) or policy_name(scenario, saving.result)


def _load_that_counts(solution: Solution, saving: Saving, steps: list[Step]) -> str:
    """The policy's load rule; or another simple one than today's, if that brings most of it."""
    scenario = solution.scenario
    before, after = (rules_of(scenario, own).load for own in (saving.baseline, saving.result))
    near = (saving.result.cost_rate or 0.0) + (1 - NEARLY_ALL) * saving.amount
    loads = [
        rules_of(scenario, own).load for own in feasible(solution) if (own.cost_rate or 0.0) <= near
    ]
    if (
        len(steps) > 1
        and 2 * sources_of(solution, steps[:-1])["load"] > sources_of(solution, steps)["load"]
    ):
        loads.append(rules_of(scenario, steps[-2].result).load)
    simple = (load for load in loads if load in SIMPLE_LOADS and load != before)
    return after if after in SIMPLE_LOADS else next(simple, after)
