"""A run's answer, led by the decision. The window, the terminal and the report all print this."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from engine.findings.inputs import saving_range, swings_of
from engine.findings.policies import best_simple, calls_on_readings, gives_up, is_simple, rules_of
from engine.findings.saving import (
    Saving,
    load_rule_that_counts,
    outcomes_of,
    saving_of,
    sources_of,
    yearly,
)
from engine.model.seasons import seasons_of
from engine.results.solution import Solution, StrategyResult
from engine.scenario import MonitoredScenario, Scenario
from engine.scenario.time_units import year_length
from engine.strategies import CURRENT, strategy_label
from engine.wording import instructions
from engine.wording.amounts import (
    LEAST_DAYS,
    LEAST_EVENTS,
    count_text,
    money,
    money_a_year,
    per_year,
    rounded,
    rounded_parts,
)
from engine.wording.season_text import season_sentences
from engine.wording.sensitivity import key_input_sentences
from engine.wording.sentences import joined, number, percent_text
from engine.wording.terms import outcome_labels

_CHANGES = {
    "failure": "waiting for breakdowns",
    "block": "overhauling on a fixed schedule",
    "calendar": "overhauling on a fixed schedule",
    "age": "overhauling by age",
    "threshold": "calling the crew on the readings",
    "optimal": "calling the crew on the readings",
}
_GIVEN_UP = {name: _CHANGES[name] for name in ("block", "calendar", "age")}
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
    "subset": "choosing which units run",
    "optimal": "sharing the load by wear",
}
_INSPECTED_CHANGES = {
    "block": "replacing at every inspection",
    "failure-based": "replacing only on failure",
    "best-interval": "inspecting at the best fixed interval",
    "periodic": "inspecting regularly and replacing at the right reading",
}
_SOURCES = {
    "condition": "calling on condition",
    "grouping": "grouping visits",
    "condition and grouping": "calling on condition and grouping visits",
    "load": "sharing the load",
    "replacing": "the right interval and replacement level",
    "inspecting": "timing inspections by the readings",
}
_GERUNDS = {
    "call": "calling ",
    "run": "running ",
    "overhaul": "overhauling ",
    "replace": "replacing ",
}
_GIVING_UP = "If the output is needed, say what being short of it costs, and solve again."
# More trouble is worth a remark from this many times as much, if the rise is at least so many
# breakdowns a year or this share of the time.
_MUCH_MORE, _FEW, _BRIEF = 1.2, 0.01, 2e-4


class Point(NamedTuple):
    title: str
    sentences: tuple[str, ...]


class Outcome(NamedTuple):
    """A figure under the baseline, if there is another than the best, and under the best."""

    label: str
    before: str | None
    after: str


@dataclass(frozen=True)
class Summary:
    headline: str
    # What the saving is measured against.
    basis: str = ""
    # The heads of the outcomes' columns.
    before: str = ""
    outcomes: tuple[Outcome, ...] = ()
    points: tuple[Point, ...] = ()

    def outcome_text(self, outcome: Outcome) -> str:
        was = "" if outcome.before is None else f" ({self.before.lower()}: {outcome.before})"
        return f"{outcome.label}: {outcome.after}{was}"


def summarise(solution: Solution) -> Summary:
    scenario, best = solution.scenario, solution.best
    if best is None:
        return Summary(headline(solution))
    if gives_up(scenario, best):
        return Summary(headline(solution), _GIVING_UP)
    saving = saving_of(solution)
    if saving is not None and saving.baseline is best:
        saving = None
    points = [_what_to_do(solution, best, saving)]
    if saving is not None and saving.is_real:
        points += [
            ("Why it saves", [*_source_sentences(solution), *_rarity_sentences(scenario, saving)]),
            ("The catch", _catch_sentences(scenario, saving)),
            ("A simple rule", _simple_sentences(solution, saving)),
            ("If an input is wrong", key_input_sentences(scenario, swings_of(saving))),
        ]
    points.insert(1, ("Through the year", season_sentences(scenario, best)))
    return Summary(
        headline(solution),
        _basis(solution, saving),
        "Today" if solution.baseline == CURRENT else "Baseline",
        _outcomes(scenario, saving.baseline if saving else None, best),
        tuple(Point(title, tuple(lines)) for title, lines in points if lines),
    )


def headline(solution: Solution) -> str:
    """The answer in one sentence: what to change, what that saves, and against what."""
    best = solution.best
    if best is None:
        return f"No strategy can be carried out. {solution.results[0].infeasible}"
    saving = saving_of(solution)
    converged = best.converged and (saving is None or saving.baseline.converged)
    text = _answer(solution, best, saving)
    return text[0].upper() + text[1:] + ("." if converged else " (not converged).")


def baseline_name(solution: Solution) -> str:
    """What savings are measured against, as it stands in a sentence."""
    return _named(solution.baseline or "")


def _named(strategy: str) -> str:
    name = strategy_label(strategy).replace(", ", " with ").lower()
    name = re.sub("^(call|run|overhaul|replace) ", lambda verb: _GERUNDS[verb[1]], name)
    return "today's practice" if strategy == CURRENT else re.sub("^(?=fixed)", "a ", name)


def _answer(solution: Solution, best: StrategyResult, saving: Saving | None) -> str:
    scenario, base = solution.scenario, baseline_name(solution)
    if gives_up(scenario, best):
        if _is_unpenalised(scenario):
            return "Missing the target costs nothing here, so the cheapest course is to stop"
        return "With these costs, it is cheaper to stop producing than to keep the units running"
    cost = _cost_phrase(scenario, best)
    if saving is None or sum(r.cost_rate is not None for r in solution.results) == 1:
        return f"{_named(best.strategy)} {cost}"
    if not saving.is_real:
        return f"No strategy here beats {base}, which {_cost_phrase(scenario, saving.baseline)}"
    amount = money_a_year(scenario, saving.amount)
    if saving.is_slight:
        return f"{base} is nearly the best: changing it would save only about {amount}"
    if (ends := saving_range(saving)) is not None:
        year = yearly(scenario)
        low, high = (rounded(end * year, like=max(abs(end), saving.amount) * year) for end in ends)
        amount += f" ({low} to {high})" if low != high else ""
    return f"{_change(solution, saving)} saves about {amount} against {base}"


def _cost_phrase(scenario: Scenario, result: StrategyResult) -> str:
    cost = result.cost_rate or 0.0
    if cost == 0:
        return "costs nothing"
    return f"{'costs' if cost > 0 else 'earns'} about {money_a_year(scenario, abs(cost), 3)}"


def _is_unpenalised(scenario: Scenario) -> bool:
    return isinstance(scenario, MonitoredScenario) and not any(
        season.contract.shortage_fixed or season.contract.shortage_per_unit
        for season in seasons_of(scenario)
    )


def _change(solution: Solution, saving: Saving) -> str:
    scenario = solution.scenario
    before, after = rules_of(scenario, saving.baseline), rules_of(scenario, saving.result)
    if not isinstance(scenario, MonitoredScenario):
        if after.maintenance == before.maintenance:
            return "inspecting and replacing at better readings"
        timing = "timing inspections by the readings"
        if sources_of(solution).get("replacing", 0.0) > saving.amount / 4:
            timing += " and replacing at the right level"
        return _INSPECTED_CHANGES.get(after.maintenance, timing)
    changes = []
    if before.maintenance == after.maintenance or (
        calls_on_readings(before) and calls_on_readings(after)
    ):
        if before.maintenance not in ("optimal", "failure"):
            changes.append(_ADJUSTMENTS[after.maintenance])
    else:
        changes.append(_CHANGES[after.maintenance])
    if (load := load_rule_that_counts(solution, saving)) != before.load:
        alone = len(scenario.each_unit) == 1
        change = "setting the load by the wear" if alone else _LOAD_CHANGES[load]
        changes.append("producing above the target" if saving.is_from_income else change)
    return joined(changes) or _named(saving.result.strategy)


def _basis(solution: Solution, saving: Saving | None) -> str:
    scenario = solution.scenario
    hint = "" if scenario.current_practice else "Describe your current practice to compare with it."
    if saving is None:
        return hint
    base, lines = saving.baseline, []
    if saving.is_real and saving.share is not None:
        cost = money_a_year(scenario, base.cost_rate or 0.0, 3)
        lines.append(f"That is {percent_text(saving.share)} of {cost}.")
    if isinstance(scenario, MonitoredScenario):
        told = instructions.maintenance_sentences(scenario, base)[:1]
        if len(scenario.each_unit) > 1:
            told += instructions.load_sentences(scenario, base, example=False)
    else:
        told = instructions.policy_sentences(solution, base)[:2]
    who = "Today" if base.strategy == CURRENT else "The baseline"
    how = " ".join(told)
    return " ".join(filter(None, [*lines, how and f"{who}: {how[0].lower()}{how[1:]}", hint]))


def _what_to_do(
    solution: Solution, best: StrategyResult, saving: Saving | None
) -> tuple[str, list[str]]:
    title = "What to do"
    if saving is not None and saving.is_real:
        title = "If you change" if saving.is_slight else "What to change"
    elif saving is not None:
        best = saving.baseline
    lines, scenario = instructions.policy_sentences(solution, best), solution.scenario
    if title == "What to change" and saving and saving.baseline.strategy == CURRENT:
        old = _GIVEN_UP.get(rules_of(scenario, saving.baseline).maintenance)
        if (
            old
            and isinstance(scenario, MonitoredScenario)
            and calls_on_readings(rules_of(scenario, best))
        ):
            lines.insert(0, f"Stop {old}.")
    return title, lines


def _source_sentences(solution: Solution) -> list[str]:
    parts, scenario = sources_of(solution), solution.scenario
    # To the saving's own last digit, so that the parts add up before the reader's eyes.
    texts = rounded_parts([part * yearly(scenario) for part in parts.values()])
    shown = {source: text for source, text in zip(parts, texts, strict=True) if text.strip("0.")}
    if len(shown) < 2:
        much = "All" if len(parts) == 1 else "Nearly all"
        return [f"{much} of it comes from {_SOURCES[source]}." for source in shown]
    items = [
        f"{text} {scenario.currency}".strip() + f" from {_SOURCES[source]}"
        for source, text in shown.items()
    ]
    items += [f"next to nothing from {_SOURCES[source]}" for source in parts if source not in shown]
    return [f"{joined(items)}."]


def _rarity_sentences(scenario: Scenario, saving: Saving) -> list[str]:
    """Few readers have a feel for "0.016 a year"."""
    before, after = (
        (outcomes_of(scenario, own).breakdowns or 0.0) * yearly(scenario)
        for own in (saving.baseline, saving.result)
    )
    rare = LEAST_EVENTS <= after < min(before / _MUCH_MORE, 0.1) and before < 0.5
    if not (rare and year_length(scenario.time_unit)):
        return []
    new, old = (number(1 / rate, 2) for rate in (after, before))
    return [f"A breakdown comes once in about {new} years, not once in {old}."]


def _catch_sentences(scenario: Scenario, saving: Saving) -> list[str]:
    """The cheapest policy may accept more trouble, which whoever signs for it should know."""
    before, after = (outcomes_of(scenario, own) for own in (saving.baseline, saving.result))
    short = "time short of target" if isinstance(scenario, MonitoredScenario) else "downtime"
    worse = [
        name
        for name, old, new, least in (
            ("breakdowns", before.breakdowns, after.breakdowns, _FEW / yearly(scenario)),
            (short, before.short_share, after.short_share, _BRIEF),
        )
        if old is not None and new is not None and new > max(_MUCH_MORE * old, old + least)
    ]
    if not worse:
        return []
    return [f"The advice accepts more {joined(worse)}. The saving is after the cost of that."]


def _simple_sentences(solution: Solution, saving: Saving) -> list[str]:
    if is_simple(solution.scenario, saving.result):
        return ["The advice above is itself a simple rule, and can be followed by hand."]
    simple = best_simple(solution)
    if simple is None or (own := saving_of(solution, simple)) is None:
        return []
    if not own.is_real:
        return [f"No simple rule that was tried beats {baseline_name(solution)}."]
    share = own.amount / saving.amount
    if share < 0.05:
        return ["No simple rule that was tried gets even 5% of the saving."]
    gets = "nearly all" if share >= 0.985 else f"{share:.0%}"
    amount = money_a_year(solution.scenario, own.amount)
    return [
        instructions.simple_rule_text(solution, simple),
        f"That alone gets {gets} of the saving, about {amount}.",
    ]


def _outcomes(
    scenario: Scenario, before: StrategyResult | None, after: StrategyResult
) -> tuple[Outcome, ...]:
    words, each = outcome_labels(scenario), per_year(scenario)
    labels = (f"Cost {each}", words.breakdowns, words.short, f"Call-outs {each}")

    def texts(result: StrategyResult | None) -> list[str | None]:
        if result is None:
            return [None] * len(labels)
        own = outcomes_of(scenario, result)
        breakdowns, visits = (
            None if rate is None else count_text(scenario, rate * yearly(scenario))
            for rate in own[:2]
        )
        time = (
            None
            if own.short_share is None
            else count_text(scenario, own.short_share * words.short_scale, LEAST_DAYS)
        )
        return [money(scenario, result.cost_rate or 0.0, 3), breakdowns, time, visits]

    rows = zip(labels, texts(before), texts(after), strict=True)
    return tuple(Outcome(label, old, new) for label, old, new in rows if new is not None)
