"""Whether the investment pays, in words."""

from engine.findings.investment import (
    Appraisal,
    appraisal_of,
    net_present_value,
    payback,
    reads_otherwise_today,
)
from engine.findings.policies import needs_readings
from engine.results.solution import Solution
from engine.scenario import MonitoredScenario
from engine.wording.amounts import page_money, rounded
from engine.wording.sentences import number
from engine.wording.summary.answer import policy_name


def investment_sentences(solution: Solution) -> list[str]:
    scenario, found = solution.scenario, appraisal_of(solution)
    if (terms := scenario.investment) is None or found is None:
        return []
    money, saving = page_money(solution), found.saving
    saved = money.saved(saving)
    # From the saving as it is shown, so that a reader who checks the sum gets the same.
    basis = saved if abs(saved - found.yearly_saving) <= 0.06 * abs(saved) else found.yearly_saving
    value, years = net_present_value(terms, basis), payback(terms, basis)
    if (value > 0) != (found.net_present_value > 0):
        value, years = found.net_present_value, found.payback_years
    price = f"{number(terms.cost, 6)} {scenario.currency}".strip()
    if terms.yearly_cost:
        price += f" and {number(terms.yearly_cost, 6)} a year"
    gain = f"saves {money.a_year(saved)} over" if saved > 0 else "saves nothing over"
    rate = f" at {number(100 * terms.discount_rate, 3)}%" if terms.discount_rate else ""
    without = policy_name(scenario, saving.baseline)
    without = "a hand rule on today's readings" if found.against_todays_readings else without
    ends = found.net_present_value_range
    like = max(abs(value), *map(abs, ends or (0.0,)))
    like = min(like, 10 * abs(value)) or like
    worth = f"{rounded(value, like=like)} {scenario.currency}".strip()
    worth += " ({} to {})".format(*(rounded(end, like=like) for end in ends)) if ends else ""
    return [
        f"{_verdict(found)} For {price}, it {gain} the best that can be done without it, which is "
        f"{without}.",
        f"{_payback_text(years, found)} Its net present value over {terms.years} "
        f"year{'s' * (terms.years > 1)}{rate} is {worth}.",
        *_premise(solution, found),
    ]


def _verdict(found: Appraisal) -> str:
    low, high = found.net_present_value_range or (found.net_present_value,) * 2
    if found.net_present_value > 0:
        return "It pays." if low > 0 else "It probably pays, but may not."
    return "It does not pay." if high <= 0 else "It probably does not pay."


def _payback_text(years: float | None, found: Appraisal) -> str:
    if years is None:
        return "It is never paid back."
    text = f"It is paid back in {rounded(years)} years" if years else "There is nothing to pay back"
    if years and found.payback_range:
        soonest, latest = ("never" if end is None else rounded(end) for end in found.payback_range)
        text += f" ({soonest} to {latest})"
    return f"{text}."


def _premise(solution: Solution, found: Appraisal) -> list[str]:
    """A plant that takes readings already could act on them, without buying anything."""
    scenario, saving = solution.scenario, found.saving
    tried = solution.result(solution.baseline).case.on_todays_readings is not None
    if tried or found.yearly_saving <= 0 or not needs_readings(scenario, saving.result):
        return []
    if reads_otherwise_today(scenario) or not isinstance(scenario, MonitoredScenario):
        return ["A better rule on today's readings may get some of this for nothing."]
    return [
        "This takes it that the readings come with the investment. If you take some already, "
        "enter them under today's practice."
    ]
