"""The ladder in words: each step, what it saves, what it takes and which costs fall."""

from typing import NamedTuple

from engine.findings.ladder import NEARLY_ALL, WORTH_SAYING, Kind, Step, advised, kind_of, ladder
from engine.findings.objections import leaves_broken, objections
from engine.findings.policies import feasible, needs_readings, readings_foretell, rules_of
from engine.findings.saving import Saving, saving_between, saving_of
from engine.results.solution import Solution, StrategyResult
from engine.scenario import MonitoredScenario
from engine.wording.amounts import PageMoney, page_money
from engine.wording.instructions import policy_sentences
from engine.wording.terms import figure_term

_LOAD_STEPS = {
    "equal": "run all units at equal load",
    "standby": "let spare units stand by",
    "duty": "run the cheapest set of units",
}
_STEPS = {
    "failure": "drop the planned overhauls",
    "block": "overhaul on a better schedule",
    "calendar": "overhaul on a better schedule",
    "age": "overhaul at a better age",
}
_INSPECTED_STEPS = {
    "block": "replace at every inspection",
    "failure-based": "replace only on failure",
    "periodic": "replace at the right reading",
    "best-interval": "inspect at the best fixed interval",
    "optimal": "follow the optimum",
}
# The parts of a step's saving beyond this many are told together.
_MOST_PARTS = 3


class StepText(NamedTuple):
    strategy: str
    title: str
    # A year's saving over the step before, as the page shows it.
    amount: float
    amount_text: str
    # What it takes to do, and which costs fall.
    takes: str
    changes: str
    # Whether it is on the way to the policy that the page follows.
    taken: bool


def step_texts(solution: Solution, shown: StrategyResult) -> list[StepText]:
    """The steps whose saving shows in the page's digits. They add up to the best policy's."""
    whole, money, steps = saving_of(solution), page_money(solution), ladder(solution)
    if whole is None or not whole.is_real:
        return []
    steps = [step for step in steps if money.saved(step.saving) > 0]
    return [
        StepText(
            step.result.strategy,
            _title(solution, step),
            money.saved(step.saving),
            money.text(money.saved(step.saving)),
            _takes(solution, step),
            _changes(money, step.saving),
            money.cost(step.result) >= money.cost(shown),
        )
        for step in steps
    ]


def step_sentences(solution: Solution, shown: StrategyResult) -> list[str]:
    steps = step_texts(solution, shown)
    lines = [
        f"{at}. " * (len(steps) > 1)
        + f"{step.title}: {step.amount_text}"
        + f" ({step.changes})" * bool(step.changes)
        + f". {step.takes}"
        for at, step in enumerate(steps, start=1)
    ]
    return lines + _stopping(solution, shown, steps) + _monitoring(solution)


def by_hand_sentences(solution: Solution, shown: StrategyResult) -> list[str]:
    """Where the advice takes the program: the last step before it that does not."""
    money, whole = page_money(solution), saving_of(solution, shown)
    simple = [step.result for step in ladder(solution) if step.kind < Kind.OPTIMUM]
    if kind_of(solution, shown) is not Kind.OPTIMUM or not simple or whole is None:
        return []
    saved = money.saved(saving_between(solution, whole.baseline, simple[-1]))
    if not 0 < saved < money.saved(whole):
        return []
    rule = policy_sentences(solution, simple[-1])
    share = f"{money.number(saved)} of the {money.text(money.saved(whole))}"
    return [*rule, f"That alone saves {share}."]


def _stopping(solution: Solution, shown: StrategyResult, steps: list[StepText]) -> list[str]:
    taken = sum(step.taken for step in steps)
    if not 0 < taken < len(steps) or shown is not advised(solution):
        return []
    share = sum(step.amount for step in steps[:taken]) / sum(step.amount for step in steps)
    if objections(solution, solution.result(steps[-1].strategy)):
        return [f"Stop at step {taken}."]
    # Rounding to the page's digits may bring a share that is enough to just under the mark.
    why = "nearly all of the saving" if share >= NEARLY_ALL - 0.04 else "as much, within the errors"
    return [f"Stop at step {taken}: it is simpler, and gets {why}."]


def _monitoring(solution: Solution) -> list[str]:
    """Whoever was about to buy sensors should hear if they would add nothing."""
    scenario, whole = solution.scenario, saving_of(solution)
    if not readings_foretell(scenario):
        return ["No reading foretells these failures, so monitoring would not pay."]
    results = feasible(solution)
    free = [own.cost_rate or 0.0 for own in results if not needs_readings(scenario, own)]
    if whole is None or not whole.is_real or not free or len(free) == len(results):
        return []
    gain = min(free) - (whole.result.cost_rate or 0.0)
    is_monitored = isinstance(scenario, MonitoredScenario)
    if (
        is_monitored
        and gain < WORTH_SAYING * whole.amount
        and not needs_readings(scenario, advised(solution))
    ):
        return ["Acting on readings adds next to nothing here, so monitoring would not pay."]
    return []


def _title(solution: Solution, step: Step) -> str:
    scenario = solution.scenario
    before, after = rules_of(scenario, step.saving.baseline), rules_of(scenario, step.result)
    if not isinstance(scenario, MonitoredScenario):
        text = _INSPECTED_STEPS.get(after.maintenance, "time inspections by the readings")
    elif step.kind is Kind.OPTIMUM:
        text = "follow the optimum"
    elif step.kind is Kind.LOADS:
        text = _LOAD_STEPS[after.load]
    else:
        again = "better " if before.maintenance == "threshold" else ""
        text = _STEPS.get(after.maintenance, f"call on {again}readings, by a hand rule")
        if after.maintenance == "failure" and not before.is_time_based:
            text = "wait for breakdowns"
        if after.load != before.load and len(scenario.each_unit) > 1:
            text += f"{',' * (',' in text)} and {_LOAD_STEPS[after.load]}"
    return text[0].upper() + text[1:]


def _takes(solution: Solution, step: Step) -> str:
    scenario = solution.scenario
    if objections(solution, step.result):
        return "It is not recommended: see the warning."
    if leaves_broken(scenario, step.result):
        return "It takes Wearwise, and leaves a unit broken for good."
    if step.kind is Kind.OPTIMUM:
        return f"It takes Wearwise at every {'reading' if step.needs_readings else 'breakdown'}."
    if step.kind is Kind.LOADS:
        return "Maintenance stays as it is."
    return "It takes readings and the card." if step.needs_readings else "It takes no readings."


def _changes(money: PageMoney, saving: Saving) -> str:
    """Such as "395 less on running, 5 more on breakdowns". They add up to the step's saving."""
    names = list(dict.fromkeys([*saving.baseline.cost_split, *saving.result.cost_split]))
    falls = money.parts([saving.fall_in(name) for name in names], money.saved(saving))
    parts = sorted(
        (own for own in zip(names, falls, strict=True) if own[1]), key=lambda own: -abs(own[1])
    )
    if len(parts) > _MOST_PARTS + 1:
        rest = round(sum(fall for _, fall in parts[_MOST_PARTS:]), money.places)
        parts[_MOST_PARTS:] = [("the rest", rest)] if rest else []

    def told(name: str, fall: float) -> str:
        if name == "bonus":
            return f"{money.number(abs(fall))} {'more' if fall > 0 else 'less'} income"
        label = figure_term(money.scenario, "cost_split", name).label.lower()
        return f"{money.number(abs(fall))} {'less' if fall > 0 else 'more'} on {label}"

    return ", ".join(told(*part) for part in parts)
